//! Newton's method for many cycles of one period, each in a row of vector lanes. A row that is done takes the next seed.
//! No row affects another.

use std::iter::zip;

use vecsum_kernels::program::Span;
use vecsum_kernels::{InstructionSet, Machine, Signals, power_of_two};

use super::system::System;
use crate::base::{interrupt, tiles};
use crate::big::{Ratio, form};

const ROWS: usize = 128;

/// From one plane to the next. A power of two would put all of a row's floats in one set of the cache.
const STRIDE: usize = ROWS + 8;

const MOST_STEPS: u32 = 24;

/// After this many steps, one that is longer than the last ends the try.
const FREE_STEPS: u32 = 4;

/// Nearer to a multiplier of one, doubles cannot tell cycles apart.
const LEAST_DETERMINANT: f64 = 1e-7;

/// A cycle is too unstable for the terms if rounding spoils this share of a step. It is tried again with twice as many,
/// up to a limit.
const MOST_SPOILT: f64 = 1e-2;
const MOST_TERMS: usize = 4;

/// What the rows have in common.
#[derive(Clone, Copy)]
pub(in crate::dynamics) struct Batch<'a> {
    pub system: &'a System,
    pub set: InstructionSet,
    pub terms: usize,
    pub period: usize,
    pub parameters: &'a [Ratio],
    /// A step's size is that of its largest variable, each times its weight.
    pub weights: &'a [f64],
    /// A step this short ends a row with a cycle, and one this long ends it with none.
    pub steps: [f64; 2],
    /// So does a varied parameter that has moved this far, after so many steps or more.
    pub farthest_shift: (f64, u32),
}

/// A seed's cycle. Each number has `terms` floats.
pub(in crate::dynamics) struct Found<'a> {
    pub seed: usize,
    pub terms: usize,
    pub points: &'a [f64],
    /// The Jacobian of a lap.
    pub matrix: &'a [f64],
    /// The varied parameter.
    pub parameter: f64,
}

/// Writes the points of the seed with this index, as doubles.
pub(in crate::dynamics) type Seeds<'a> = dyn FnMut(usize, &mut [f64]) + 'a;

#[derive(Clone, Copy)]
struct Row {
    seed: usize,
    steps: u32,
    last_step: f64,
    parameter: f64,
}

/// The rows under way.
struct Rows<'a> {
    batch: Batch<'a>,
    rows: Vec<Row>,
    /// A plane for each term of each variable of each point.
    points: Vec<f64>,
    gather: Machine<'a, f64>,
    solve: Machine<'a, f64>,
    correct: Machine<'a, f64>,
}

fn registers(spans: &[Span]) -> impl Iterator<Item = usize> + '_ {
    spans.iter().flat_map(|span| span.range())
}

impl Batch<'_> {
    /// Shows `found` the cycle of each of these seeds that leads to one, and returns the others.
    pub fn solve(
        self,
        seeds: &mut dyn Iterator<Item = usize>,
        write: &mut Seeds<'_>,
        found: &mut dyn FnMut(Found<'_>),
    ) -> Vec<usize> {
        let (mut seeds, mut failed) = (seeds.peekable(), [Vec::new(), Vec::new()]);
        if seeds.peek().is_none() {
            return Vec::new();
        }
        let (mut rows, mut floats) =
            (Rows::new(self), vec![0.0; self.period * self.system.dimension]);
        let first = self.system.aim.map_or(0.0, |aim| self.parameters[aim.parameter].to_f64());
        while !interrupt::is_requested() {
            for seed in seeds.by_ref().take(ROWS - rows.rows.len()) {
                write(seed, &mut floats);
                rows.add(
                    Row { seed, steps: 0, last_step: f64::INFINITY, parameter: first },
                    &floats,
                );
            }
            if rows.rows.is_empty() {
                break;
            }
            rows.step();
            rows.retire(first, found, &mut failed);
        }
        let [mut lost, steep] = failed;
        lost.extend(Self { terms: 2 * self.terms, ..self }.solve(
            &mut steep.into_iter(),
            write,
            found,
        ));
        lost
    }
}

impl<'a> Rows<'a> {
    fn new(batch: Batch<'a>) -> Self {
        let Batch { system, terms, .. } = batch;
        let rounded = |value| form::ratio::<f64>(value, terms, &mut Signals::default());
        let slack = tiles::number(&[power_of_two(-33 * terms.min(8) as i32)]);
        let values = Vec::from_iter(batch.parameters.iter().map(rounded).chain([slack]));
        let [gather, solve, mut correct] = system.programs(terms).each_ref().map(|compiled| {
            let (mut machine, inputs) =
                (compiled.on(batch.set).machine(ROWS), &compiled.program.inputs);
            for (span, value) in zip(&inputs[inputs.len() - values.len()..], &values) {
                zip(span.range(), value).for_each(|(at, &term)| machine.floats(at).fill(term));
            }
            machine
        });
        let inputs = &correct.program.inputs;
        for (span, &weight) in
            zip(&inputs[inputs.len() - values.len() - system.dimension..], batch.weights)
        {
            span.range()
                .for_each(|at| correct.floats(at).fill(if at == span.at { weight } else { 0.0 }));
        }
        let points = vec![0.0; batch.period * system.dimension * terms * STRIDE];
        Self { batch, rows: Vec::new(), points, gather, solve, correct }
    }

    fn add(&mut self, row: Row, points: &[f64]) {
        let terms = self.batch.terms;
        for (planes, &x) in zip(self.points.chunks_exact_mut(terms * STRIDE), points) {
            planes[self.rows.len()] = x;
            (1..terms).for_each(|term| planes[term * STRIDE + self.rows.len()] = 0.0);
        }
        self.rows.push(row);
    }

    /// Gives a machine the point with this index and the next, as its inputs from the `first` on.
    fn load(
        (machine, first): (&mut Machine<'_, f64>, usize),
        batch: Batch<'_>,
        points: &[f64],
        index: usize,
        rows: usize,
    ) {
        let size = batch.system.dimension;
        let spans = &machine.program.inputs[first..][..2 * size];
        let planes = points
            .chunks_exact(STRIDE)
            .skip(index * size * batch.terms)
            .chain(points.chunks_exact(STRIDE));
        for (at, plane) in zip(registers(spans), planes) {
            machine.floats(at)[..rows].copy_from_slice(&plane[..rows]);
        }
    }

    /// One step of Newton's method for all rows. Its size is left in the first input of `correct`.
    fn step(&mut self) {
        let Self { batch, rows, points, gather, solve, correct } = self;
        let (Batch { system, terms, period, .. }, count) = (*batch, rows.len());
        let (size, carried) = (system.dimension, &gather.program.inputs[..system.carried()]);
        if let Some(aim) = system.aim {
            for machine in [&mut *gather, &mut *correct] {
                let inputs = &machine.program.inputs;
                let span = inputs[inputs.len() - system.parameters.len() + aim.parameter];
                span.range().for_each(|at| machine.floats(at).fill(0.0));
                zip(machine.floats(span.at), &*rows).for_each(|(x, row)| *x = row.parameter);
            }
        }
        registers(carried).for_each(|at| gather.floats(at).fill(0.0));
        carried[..size * size]
            .iter()
            .step_by(size + 1)
            .for_each(|span| gather.floats(span.at).fill(1.0));
        for index in 0..period {
            Self::load((gather, carried.len()), *batch, points, index, count);
            gather.step(count);
            gather.feed_back(carried.len());
        }
        for (from, to) in zip(registers(carried), registers(&solve.program.inputs)) {
            solve.floats(to)[..count].copy_from_slice(&gather.floats(from)[..count]);
        }
        solve.step(count);

        let (inputs, outputs) = (&correct.program.inputs, &correct.program.outputs);
        correct.floats(inputs[0].at).fill(0.0);
        for (from, to) in zip(registers(&solve.program.outputs[..=size]), registers(&inputs[1..])) {
            correct.floats(to)[..count].copy_from_slice(&solve.floats(from)[..count]);
        }
        for index in 0..period {
            Self::load((correct, size + 2), *batch, points, index, count);
            correct.step(count);
            let planes = points.chunks_exact_mut(STRIDE).skip(index * size * terms);
            for (at, plane) in zip(registers(&outputs[1 + size..]), planes) {
                plane[..count].copy_from_slice(&correct.floats(at)[..count]);
            }
            correct.feed_back(1 + size);
        }
    }

    /// Takes out the rows that are done. Seeds without a cycle go to the first of `failed`, or the second if they may only lack terms.
    fn retire(
        &mut self,
        first_parameter: f64,
        found: &mut dyn FnMut(Found<'_>),
        failed: &mut [Vec<usize>; 2],
    ) {
        let Self { batch, rows, points, gather, solve, correct } = self;
        let (Batch { system, terms, steps: [shortest, longest], .. }, mut floats) =
            (*batch, Vec::new());
        let (size, step_at) = (system.dimension, correct.program.inputs[0].at);
        let (matrix, solution) = (&gather.program.inputs[..size * size], &solve.program.outputs);
        for index in (0..rows.len()).rev() {
            let (row, step) = (&mut rows[index], correct.floats(step_at)[index]);
            let shift = solve.floats(solution[size].at)[index];
            (row.steps, row.parameter) = (row.steps + 1, row.parameter + shift);
            let is_near = (row.parameter - first_parameter).abs() <= batch.farthest_shift.0;
            // The share of a step that rounding has spoilt.
            let growth =
                matrix.iter().fold(0.0, |most, span| gather.floats(span.at)[index].abs().max(most));
            let spoilt = growth * power_of_two(4 - 53 * terms as i32);
            // In doubles, a last step that only confirms would be a fifth of the work. So the next one is predicted.
            let is_predictable = terms == 1 && row.steps > 1 && step <= 1e3 * shortest;
            let left = if step <= shortest {
                0.0
            } else if is_predictable {
                (step / row.last_step).powi(2)
            } else {
                1.0
            };
            // Beside a multiple root, the step's own length can make the system look regular.
            let determinant = if system.aim.is_some() {
                1.0
            } else {
                solve.floats(solution[size + 1].at)[index].abs()
            };
            let has_converged = step * (left + spoilt) <= 1e-4 * shortest
                && step <= 1e-3 * determinant
                && shift.abs() <= 1e-12 * row.parameter.abs().max(1.0);
            let is_steep = spoilt > MOST_SPOILT && terms < MOST_TERMS;
            let is_shrinking = row.steps <= FREE_STEPS || step < row.last_step;
            let has_hope = step < longest && is_shrinking && row.steps < MOST_STEPS && !is_steep;
            row.last_step = step;
            if (is_near || row.steps < batch.farthest_shift.1) && has_hope && !has_converged {
                continue;
            }
            let (seed, parameter) = (row.seed, row.parameter);
            if is_near && has_converged && determinant >= LEAST_DETERMINANT {
                floats.clear();
                floats.extend(registers(matrix).map(|at| gather.floats(at)[index]));
                floats.extend(points[index..].iter().step_by(STRIDE));
                let (matrix, points) = floats.split_at(size * size * terms);
                found(Found { seed, terms, points, matrix, parameter });
            } else {
                failed[usize::from(is_steep)].push(seed);
            }
            rows.swap_remove(index);
            if index < rows.len() {
                points.chunks_exact_mut(STRIDE).for_each(|plane| plane[index] = plane[rows.len()]);
            }
        }
    }
}
