//! Stacks of matrices.

use std::iter::zip;

use super::{Planar, PlanarMut};
use crate::backend::cpu::Cpu;
use crate::base::interrupt;
use crate::linalg::Algebra;
use crate::linalg::dense::Dense;
use crate::{Engine, Result};

/// So many small matrices are done side by side, each on one thread.
const TOGETHER: usize = 1024;

/// Matrices of one shape, one after another.
pub struct Stack<'a> {
    /// The real parts, and any imaginary ones.
    pub parts: Vec<Planar<'a, f64>>,
    /// Of each.
    pub shape: [usize; 2],
    /// For each result, the matrix that goes into it.
    pub places: &'a [usize],
}

impl Stack<'_> {
    fn get(&self, index: usize) -> Dense {
        let ([rows, columns], len) = (self.shape, self.shape[0] * self.shape[1]);
        let own =
            self.parts.iter().flatten().map(|plane| &plane[self.places[index] * len..][..len]);
        Dense {
            rows,
            columns,
            terms: self.parts[0].len(),
            is_complex: self.parts.len() == 2,
            floats: Vec::from_iter(own).concat(),
        }
    }
}

/// The results of the task with this name. What its `option` means depends on the task.
fn results(
    algebra: Algebra<'_>,
    (task, option): (&str, f64),
    mut operands: Vec<Dense>,
) -> Result<Vec<Dense>> {
    let a = operands.remove(0);
    let (b, is_set) = (operands.pop().unwrap_or_else(|| a.blank(0, 0)), option != 0.0);
    let [real, complex] = [false, true].map(|is_complex| Dense::zeros([0, 0], a.terms, is_complex));
    Ok(match task {
        "product" => vec![algebra.product(&a, &b)?],
        "solve" => vec![algebra.solve(a, b)?],
        "inverse" => vec![algebra.inverse(a)?],
        "fit" => vec![algebra.fit(a, b)?],
        // A negative option is the usual cutoff, in place of one that was asked for.
        "least squares" => {
            let (solution, rank, values) = algebra.least_squares(
                [a, b],
                option.is_sign_positive().then_some(option),
                -option,
            )?;
            vec![solution, real.column_of(&[rank as f64]), real.column_of(&values)]
        }
        "pseudoinverse" => vec![algebra.pseudoinverse(&a, option)?],
        // With the option, it is left as a fraction and an exponent.
        "determinant" => {
            let (fraction, exponent) = algebra.determinant(a)?;
            let scaled = if is_set {
                fraction
            } else {
                fraction.times_two_to(exponent.clamp(-9999, 9999) as i32)
            };
            vec![complex.column_of(&[scaled]), real.column_of(&[exponent as f64])]
        }
        "cholesky" => vec![algebra.cholesky(&a)?],
        "qr" => algebra.qr(&a, option as usize)?.into_iter().rev().collect(),
        "eigh" => algebra.eigh(&a, is_set).map(|(values, vectors)| {
            [real.column_of(&values)].into_iter().chain(vectors).collect()
        })?,
        "eig" => algebra.eig(&a, is_set).map(|(values, vectors)| {
            [complex.column_of(&values)].into_iter().chain(vectors).collect()
        })?,
        "singular values" => vec![real.column_of(&algebra.singular_values(&a)?)],
        "svd" => algebra
            .svd(&a, is_set)
            .map(|(left, values, right)| vec![left, real.column_of(&values), right])?,
        "power" => vec![algebra.power(a, option as i64)?],
        "exponential" => vec![algebra.exponential(&a)?],
        "fft" => vec![algebra.fft(a, is_set)?],
        _ => return Err(invalid!("there is no task `{task}`")),
    })
}

/// Does a task on each matrix of some stacks. `outputs` has the parts of as many of its results as are wanted. Only a
/// product uses a GPU.
pub fn matrices(
    engine: &Engine,
    task: (&str, f64),
    stacks: &[Stack<'_>],
    outputs: &mut [Vec<PlanarMut<'_, f64>>],
) -> Result<()> {
    let algebra =
        if task.0 == "product" { Algebra::of(engine) } else { Algebra::on_cpu(&engine.cpu) };
    let (count, serial) = (stacks[0].places.len(), Cpu::serial_with(engine.cpu.set));
    let is_small = stacks.iter().all(|stack| stack.shape[0].max(stack.shape[1]) <= 32);
    let together =
        if is_small && count > 1 && engine.choice.named().is_none() { TOGETHER } else { 1 };
    let algebra = if together > 1 { Algebra::on_cpu(&serial) } else { algebra };
    // The first write to a page of memory costs as much as many operations.
    let copying = 16 * stacks[0].shape[0] * stacks[0].shape[1];
    for first in (0..count).step_by(together) {
        let work = |index| {
            interrupt::check().and_then(|()| {
                let operands =
                    algebra.map(copying, stacks.iter().collect(), |stack| stack.get(index));
                results(algebra, task, operands)
            })
        };
        for (index, found) in
            zip(first.., engine.cpu.map((first..count.min(first + together)).collect(), work))
        {
            for (output, result) in zip(&mut *outputs, found?) {
                let result = result.of_kind(output.len() == 2);
                algebra.map(
                    copying,
                    zip(output.iter_mut().flatten(), result.planes()).collect(),
                    |(to, from)| to[index * from.len()..][..from.len()].copy_from_slice(from),
                );
            }
        }
    }
    interrupt::check()
}
