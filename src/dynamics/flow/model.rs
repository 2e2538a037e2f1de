//! A system, compiled for the steps of its orbits.

use std::collections::BTreeSet;
use std::iter::zip;
use std::ops::Range;

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Type};

use super::drift;
use crate::Result;
use crate::backend::Sums;
use crate::big::Literal;
use crate::compiler::derivative::Accuracy;
use crate::compiler::graph::{Graph, NodeId};
use crate::compiler::system::Equations;
use crate::compiler::taylor::{Evaluation, Expansion, Slot, Tier};
use crate::compiler::{Compiled, Request};

/// A *tracked* quantity is a variable, or after those the section's expression. Beside their series there are rough ones of
/// *tangents*: the samples of the error, and then the vectors of any spectrum.
pub(super) struct Model {
    pub dimension: usize,
    pub has_time: bool,
    pub has_spectrum: bool,
    pub expansion: Expansion,
    /// The first slot of each tracked quantity's series.
    pub tracked: Vec<Slot>,
    /// The same for each of the [`arguments`], with its exponent.
    pub arguments: Vec<(Slot, Option<u32>)>,
    /// The orders that limit a step.
    pub limits: Vec<(usize, f64)>,
    /// The runs of orders that lack some terms, with those that they have.
    pub short: Vec<(usize, Range<usize>)>,

    /// Its inputs are the state, the parameters, the samples' gain and any time. It fills the slots of `targets`.
    pub start: Compiled<f64>,
    pub targets: Vec<Slot>,
    /// For each tracked quantity, a variable's rate or the section's value; and then for each, its rounding.
    pub rates: Slot,
    pub roundings: Slot,

    pub place: Slot,
    pub powers: Evaluation,
    /// Of the tracked quantities, of their derivatives, and of the tangents.
    pub values: Evaluation,
    pub slopes: Evaluation,
    pub tangents: Evaluation,
    pub defects: Evaluation,
    /// The value and the derivative of the section alone.
    pub section: [Evaluation; 2],
}

/// How far the rounding of each constant that varying nodes read moves it, in one sample.
fn constant_errors(
    graph: &mut Graph,
    constants: &[(NodeId, NodeId)],
    gain: NodeId,
    sample: usize,
) -> Vec<(NodeId, NodeId)> {
    let (zero, huge) = (graph.literal(0), graph.literal(Literal::power_of_two(1000)));
    let error = |(index, &(node, rounding)): (usize, &(NodeId, NodeId))| {
        let share = graph.literal(Literal::of_double(drift::random([
            u64::MAX,
            sample as u64,
            index as u64,
        ])));
        let is_finite = graph.act(Action::Less, &[rounding, huge], Type::FLOAT);
        let size = graph.act(Action::Select, &[rounding, zero, is_finite], Type::FLOAT);
        (
            node,
            [gain, share]
                .into_iter()
                .fold(size, |x, y| graph.act(Action::Apply(Op::Mul), &[x, y], Type::FLOAT)),
        )
    };
    constants.iter().enumerate().map(error).collect()
}

/// The varying arguments of functions, and the varying bases of high powers, each of those with its exponent's magnitude.
fn arguments(graph: &Graph, needed: &[bool], varies: &[bool]) -> BTreeSet<(NodeId, Option<u32>)> {
    let calls =
        zip(&graph.nodes, needed).filter(|&(node, &is_needed)| is_needed && node.op().is_none());
    let powers = graph.powers.iter().filter(|power| needed[power.0] && power.2.unsigned_abs() > 16);
    let bases = powers.map(|&(_, base, exponent)| (base, Some(exponent.unsigned_abs())));
    let all = calls.flat_map(|(node, _)| &node.operands).map(|x| (x.node, None)).chain(bases);
    all.filter(|argument| varies[argument.0]).collect()
}

impl Model {
    pub fn new(
        Equations { mut graph, rates, time, section }: Equations,
        parameters: usize,
        has_spectrum: bool,
        terms: usize,
    ) -> Result<Self> {
        let (dimension, graph) = (rates.len(), &mut graph);
        let (state, mut inputs) = (
            graph.variables[..dimension].to_vec(),
            graph.variables[..dimension + parameters].to_vec(),
        );
        let roots = Vec::from_iter(rates.iter().copied().chain(section));
        let (varies, needed) = (
            graph.depending_on(state.iter().copied().chain(time)),
            graph.needed(&roots, |_| false),
        );
        let readers = graph.nodes.iter().enumerate().filter(|&(id, _)| needed[id] && varies[id]);
        let mut read = Vec::from_iter(
            readers.flat_map(|(_, node)| node.operands.iter().map(|x| x.node)).chain(roots.clone()),
        );
        read.sort_unstable();
        read.dedup();
        let (roundings, gain) = (graph.roundings(&roots), graph.variable(Type::Number));
        let constants = Vec::from_iter(
            read.into_iter().filter(|&id| !varies[id]).filter_map(|id| Some((id, roundings[id]?))),
        );
        inputs.extend([gain].into_iter().chain(time));

        let (arguments, exponents): (Vec<_>, Vec<_>) =
            arguments(graph, &needed, &varies).into_iter().unzip();
        let (zero, one, mut rough) = (graph.literal(0), graph.literal(1), Tier::default());
        for sample in 0..drift::SAMPLES + dimension * usize::from(has_spectrum) {
            let (tangent, is_error) = (
                Vec::from_iter(state.iter().map(|_| graph.variable(Type::FLOAT))),
                sample < drift::SAMPLES,
            );
            let mut seeds = if is_error {
                constant_errors(graph, &constants, gain, sample)
            } else {
                Vec::new()
            };
            seeds.extend(zip(state.clone(), tangent.clone()));
            let found = graph.rates(Accuracy::Series(1), &roots, &seeds);
            rough.equations.extend(zip(tangent, found.clone()).map(<[NodeId; 2]>::from));
            rough.observed.extend(found.get(dimension).filter(|_| is_error));
        }
        let equations =
            zip(state, rates).chain(time.zip(Some(one))).map(<[NodeId; 2]>::from).collect();
        let mut expansion = Expansion::new(
            graph,
            &[Tier { equations, observed: section.into_iter().chain(arguments).collect() }, rough],
            terms,
        )?;
        let mut tracked = expansion.series[0].clone();
        tracked.drain(dimension..dimension + usize::from(time.is_some()));
        let arguments = zip(tracked.split_off(roots.len()), exponents).collect();

        let [rates, of_roundings, place] =
            [roots.len(), roots.len(), 1].map(|count| expansion.reserve(count));
        let targets = (expansion.given.end - expansion.nodes.len()..expansion.given.end)
            .chain(rates..place)
            .collect();
        let outputs = [
            &expansion.nodes[..],
            &roots,
            &Vec::from_iter(roots.iter().map(|&id| roundings[id].unwrap_or(zero))),
        ]
        .concat();
        let powers = expansion.powers(place);
        let [values, slopes] =
            [false, true].map(|is_derivative| expansion.values(&tracked, &powers, is_derivative));
        Ok(Self {
            dimension,
            has_time: time.is_some(),
            has_spectrum,
            limits: expansion.orders.limits(),
            short: expansion.orders.stages().skip(1).collect(),
            start: graph.compile(Request::new(&inputs, &outputs, Type::Terms(terms))),
            targets,
            rates,
            roundings: of_roundings,
            place,
            tangents: expansion.rough_values(&powers),
            defects: expansion.defects([slopes.first, rates], dimension),
            section: [false, true].map(|is_derivative| {
                expansion.values(&tracked[dimension..], &powers, is_derivative)
            }),
            powers,
            values,
            slopes,
            tracked,
            arguments,
            expansion,
        })
    }

    pub fn terms(&self) -> usize {
        self.expansion.orders.terms
    }

    /// The floats of all tangents.
    pub fn tangent_floats(&self) -> usize {
        (drift::SAMPLES + self.dimension * usize::from(self.has_spectrum)) * self.dimension
    }

    /// About the work of a step, in products of two terms.
    pub fn work(&self) -> f64 {
        let products = |stage: &vecsum_kernels::sums::Stage| {
            stage.runs.iter().map(|run| f64::from(run.count + 1)).sum::<f64>()
        };
        self.expansion
            .stages
            .iter()
            .map(|stage| products(stage) * (stage.terms as f64 / 2.0).powi(3))
            .sum()
    }

    /// The expansion, for a GPU.
    pub fn sums(&self) -> Sums<'_> {
        let Expansion { stages, shared, given, .. } = &self.expansion;
        Sums { stages, width: self.terms(), shared, slots: [given.len(), self.rates] }
    }
}
