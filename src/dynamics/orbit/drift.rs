//! Estimates how many decimals of an orbit are still right.
//!
//! Each operation adds an independent error of about its rounding, and the start and the constants
//! are each off by theirs. The covariance of those errors is carried forward through the map's
//! Jacobian. This is a first-order estimate, not a bound.
//!
//! Once a stretch of the orbit is known, the Jacobians of all its steps are found together, on vectors. They
//! are computed in `f64` whatever the base, for its range.

use std::f64::consts::LOG10_2;
use std::iter::zip;

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Type};

use super::Orbit;
use crate::backend::Job;
use crate::backend::cpu::Cpu;
use crate::base::BaseType;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::derivative::Accuracy;
use crate::compiler::graph::{Graph, NodeId, Operation};
use crate::compiler::{Compiled, Request};
use crate::{Base, F64x2, Result};

/// The Jacobians of a stretch take about this many floats at most.
const MOST_FLOATS: usize = 1 << 20;

pub(super) struct Drift {
    /// The bits of a number, and those that it guarantees.
    bits: [i32; 2],
    /// The count of the state's variables, and of the sources of error, which are those and the constants.
    size: [usize; 2],
    /// For each variable, its derivative by each source and then the variance that one step adds.
    slopes: Compiled<f64>,
    /// Its outputs for the current stretch.
    stretch: Vec<Tiles<f64>>,
    /// Over the sources, in units of 4^`scale` times the squared precision.
    covariance: Vec<f64>,
    /// Room for the outputs of one step, and for the Jacobian times the covariance.
    room: [Vec<f64>; 2],
    scale: i32,
    /// Set for good once the error is as large as the state, where first order says nothing.
    lost: bool,
}

/// A number in terms of `f64`. Two hold all the digits of a narrower base.
fn widened<B: Base>(number: &Number<B>) -> Number<f64> {
    let sum = || number[..4].iter().fold(F64x2::ZERO, |sum, term| sum + term.to_double());
    if B::TYPE == BaseType::F64 { number.map(B::to_double) } else { tiles::number(&sum().terms()) }
}

/// A node for the variance that one step's roundings add to a value, which has these slopes by each node.
fn added_variance(graph: &mut Graph, slopes: &[Option<NodeId>], terms: usize) -> NodeId {
    let (mut variance, looseness) = (graph.literal(0), graph.literal(terms.min(8).pow(2) as i64));
    let has_choices = graph.has_choices();
    for (id, &slope) in slopes.iter().enumerate() {
        let (is_by_row, op) = (graph.nodes[id].is_by_row(), graph.nodes[id].op());
        let Some(slope) = slope.filter(|_| is_by_row && op.is_none_or(Op::is_rounded)) else {
            continue;
        };
        let mut apply = |op, x, y| graph.act(Action::Apply(op), &[x, y], Type::FLOAT);
        let is_tight = matches!(op, Some(Op::Add | Op::Sub | Op::Mul | Op::Square));
        let rounding = if is_tight { id } else { apply(Op::Mul, id, looseness) };
        let error = apply(Op::Mul, slope, rounding);
        let mut square = apply(Op::Mul, error, error);
        if has_choices {
            square = graph.act(Action::Select, &[square, slope, slope], Type::FLOAT);
        }
        variance = graph.act(Action::Apply(Op::Add), &[variance, square], Type::FLOAT);
    }
    variance
}

impl Drift {
    /// `constants` are those of the map's program.
    pub fn new<B: Base>(orbit: &Orbit<'_, B>, parameters: &[Number<B>], constants: &[B]) -> Self {
        let &Orbit { map, terms, start, .. } = orbit;
        let (graph, (state, nodes)) = (&mut map.graph.clone(), map.nodes());
        let needed = graph.needed(&map.roots, |_| false);
        let is_literal = |&id: &usize| matches!(graph.nodes[id].operation, Operation::Literal(_));
        let literals = (0..needed.len()).filter(|&id| needed[id]).filter(is_literal);
        let sources = Vec::from_iter(graph.variables.iter().copied().chain(literals));
        let (zero, mut roots) = (graph.literal(0), Vec::new());
        for &root in &map.roots {
            let found = graph.sensitivities(Accuracy::Finite, root);
            roots.extend(sources.iter().map(|&id| found.get(id).and_then(|x| *x).unwrap_or(zero)));
            roots.push(added_variance(graph, &found, terms));
        }
        let given = Vec::from_iter(nodes.iter().copied().zip(parameters.iter().map(widened)));
        let number = Type::Terms(if B::TYPE == BaseType::F64 { terms } else { 2 });
        let slopes = graph.compile(Request::new(state, &roots, number).given(&given));

        let size @ [dimension, sources] = [state.len(), sources.len()];
        let mut covariance = vec![0.0; sources * sources];
        let leads = start.iter().map(|x| &x[0]).chain(constants.iter().step_by(terms));
        let diagonal = covariance.iter_mut().step_by(sources + 1);
        zip(diagonal, leads).for_each(|(variance, lead)| *variance = lead.to_double().powi(2));
        let room = [roots.len(), dimension * sources].map(|count| vec![0.0; count]);
        let bits = [B::FORMAT.precision * terms as i32, B::FORMAT.accurate_bits(terms)];
        let lost = start.iter().any(|x| !x[0].is_finite());
        Self { bits, size, slopes, stretch: Vec::new(), covariance, room, scale: 0, lost }
    }

    /// The most steps in a stretch.
    pub fn most_steps(&self) -> usize {
        (MOST_FLOATS / (self.room[0].len() * self.slopes.program.number.width())).max(1)
    }

    /// Takes in a stretch that leads from `start` through the rows of `trail`.
    pub fn prepare<B: Base>(
        &mut self,
        cpu: &Cpu,
        start: &[Number<B>],
        trail: &[Tiles<B>],
    ) -> Result<()> {
        if !self.lost {
            let (job, rows) = (Job::from(&self.slopes), trail[0].rows);
            let mut before = vec![Tiles::zeros(rows, job.width()); start.len()];
            for ((column, first), later) in before.iter_mut().zip(start).zip(trail) {
                column.set(0, &widened(first));
                (1..rows).for_each(|row| column.set(row, &widened(&later.get(row - 1))));
            }
            self.stretch = job.outputs(cpu, &before, rows)?.0;
        }
        Ok(())
    }

    /// Takes the step that leads to this row of the stretch's `trail`.
    #[inline]
    pub fn advance<B: Base>(&mut self, trail: &[Tiles<B>], row: usize) {
        if !self.lost {
            let sizes = || trail.iter().map(|column| column.lead(row).to_double().abs());
            self.lost = !sizes().all(f64::is_finite);
            self.carry(row, sizes().fold(1.0, f64::max));
        }
    }

    /// Carries the covariance through a step to a state of this `size`.
    fn carry(&mut self, row: usize, size: f64) {
        let ([dimension, sources], [step, mixed]) = (self.size, &mut self.room);
        zip(&mut *step, &self.stretch).for_each(|(value, column)| *value = column.lead(row));
        let slopes = |i: usize| &step[i * (sources + 1)..][..=sources];
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        for (i, mixed) in mixed.chunks_mut(sources).enumerate() {
            let columns = self.covariance.chunks(sources);
            zip(mixed, columns).for_each(|(x, column)| *x = dot(slopes(i), column));
        }
        let mut largest = 0.0_f64;
        for (i, mixed) in mixed.chunks(sources).enumerate() {
            for j in 0..sources {
                let mut value = if j < dimension { dot(mixed, slopes(j)) } else { mixed[j] };
                if i == j {
                    value += libm::scalbn(slopes(i)[sources], -2 * self.scale);
                    largest = largest.max(value);
                }
                self.lost |= !value.is_finite();
                self.covariance[i * sources + j] = value;
                if j >= dimension {
                    self.covariance[j * sources + i] = value;
                }
            }
        }
        self.lost |= libm::scalbn(largest, 2 * self.error_exponent()) > size * size;

        // Squared errors span more than the range of an `f64`.
        if largest > 1e100 || largest < 1e-100 && self.scale > 0 {
            let shift = if largest > 1.0 { 100 } else { -100 };
            self.scale += shift;
            self.covariance.iter_mut().for_each(|value| *value = libm::scalbn(*value, -2 * shift));
        }
    }

    /// log₂ of four standard deviations, where the covariance has one.
    fn error_exponent(&self) -> i32 {
        2 + self.scale - self.bits[0]
    }

    /// The decimal places that are right, up to the digits that the precision guarantees.
    pub fn decimals(&self) -> u32 {
        let diagonal = self.covariance.iter().step_by(self.size[1] + 1).take(self.size[0]);
        let variance = diagonal.fold(0.0, |most, x| x.max(most));
        let bits = -(variance.log2() / 2.0 + f64::from(self.error_exponent()));
        if self.lost { 0 } else { (bits.min(self.bits[1].into()) * LOG10_2) as u32 }
    }
}
