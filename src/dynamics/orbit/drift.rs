//! Estimates how many decimals of an orbit are still right.
//!
//! Each operation adds an independent error of about its rounding, and the start and the constants
//! are each off by theirs. The covariance of those errors is carried forward through the map's
//! Jacobian, which comes from differentiating the program on leading terms. This is a first-order
//! estimate, not a bound.

use std::f64::consts::LOG10_2;

use vecsum_kernels::{Format, Op};

use crate::backend::cpu;
use crate::base::tiles;
use crate::compiler::Operation;
use crate::compiler::derivative::{Calculus, Slope, slopes};
use crate::compiler::function::{Function, Kind};

/// A value's sensitivity to the state and the constants, and its own squared error in this step.
#[derive(Clone, Copy)]
pub(super) struct Tangent(usize);

pub(super) struct Drift {
    format: Format,
    terms: usize,
    /// The state's variables.
    dimension: usize,
    /// Those and the constants.
    sources: usize,
    /// Over the sources, in units of 4^`scale` times the squared precision.
    covariance: Vec<f64>,
    scale: f64,
    /// For each tangent, a derivative by each source, and then the variance added in this step.
    tangents: Vec<f64>,
    /// Set for good once the error is as large as the state, where first order says nothing.
    lost: bool,
}

impl Drift {
    /// `leads` holds the leading terms of the start, and then of the constants.
    pub fn new(format: Format, terms: usize, dimension: usize, leads: &[f64]) -> Self {
        let sources = leads.len();
        let mut covariance = vec![0.0; sources * sources];
        let mut tangents = vec![0.0; sources * (sources + 1)];
        for (i, lead) in leads.iter().enumerate() {
            covariance[i * sources + i] = lead * lead;
            tangents[i * (sources + 1) + i] = 1.0;
        }
        let lost = leads[..dimension].iter().any(|lead| !lead.is_finite());
        Self { format, terms, dimension, sources, covariance, scale: 0.0, tangents, lost }
    }

    /// The tangent of a state variable, or of a constant, which follow those.
    pub fn source(index: usize) -> Tangent {
        Tangent(index)
    }

    fn row(&self, Tangent(index): Tangent) -> &[f64] {
        &self.tangents[index * (self.sources + 1)..][..=self.sources]
    }

    /// The tangent of `result` = `op`(`x`, `y`), all given by their leading terms.
    pub fn apply(
        &mut self,
        op: Operation,
        (x, dx): (f64, Tangent),
        (y, dy): (f64, Tangent),
        result: f64,
    ) -> Tangent {
        if self.lost {
            return dx;
        }
        let [by_x, by_y] = slopes(&mut Leads, op, [x, y, result]).map(|slope| match slope {
            Some(Slope { negated: false, factor }) => factor.unwrap_or(1.0),
            Some(Slope { negated: true, factor }) => -factor.unwrap_or(1.0),
            None => 0.0,
        });
        let rounding = match op {
            Operation::Whole(Op::Add | Op::Sub | Op::Mul | Op::Square) => result,
            Operation::Whole(op) if !op.is_rounded() => 0.0,
            _ => result * self.terms.min(8).pow(2) as f64,
        };
        let width = self.sources + 1;
        for k in 0..width {
            let (a, b) = (self.row(dx)[k], self.row(dy)[k]);
            let is_variance = k == self.sources;
            let value = if is_variance {
                by_x * by_x * a + by_y * by_y * b + rounding * rounding
            } else {
                by_x * a + by_y * b
            };
            self.tangents.push(value);
        }
        Tangent(self.tangents.len() / width - 1)
    }

    /// Ends a step whose outputs have these leading terms and tangents.
    pub fn advance(&mut self, outputs: &[(f64, Tangent)]) {
        if self.lost {
            return;
        }
        let (sources, dimension) = (self.sources, self.dimension);
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let mixed: Vec<f64> = (outputs.iter())
            .flat_map(|output| {
                self.covariance.chunks(sources).map(|column| dot(self.row(output.1), column))
            })
            .collect();
        let fresh = (-2.0 * self.scale).exp2();
        let mut largest = 0.0_f64;
        for (i, mixed) in mixed.chunks(sources).enumerate() {
            for j in 0..sources {
                let mut value =
                    outputs.get(j).map_or(mixed[j], |output| dot(mixed, self.row(output.1)));
                if i == j {
                    value += fresh * self.row(outputs[i].1)[sources];
                    largest = largest.max(value);
                }
                self.lost |= !value.is_finite();
                self.covariance[i * sources + j] = value;
                if j >= dimension {
                    self.covariance[j * sources + i] = value;
                }
            }
        }
        self.tangents.truncate(sources * (sources + 1));

        // Squared errors span more than the range of an `f64`.
        let shift = if largest > 1e100 {
            100.0
        } else if largest < 1e-100 && self.scale > 0.0 {
            -100.0
        } else {
            0.0_f64
        };
        if shift != 0.0 {
            self.scale += shift;
            self.covariance.iter_mut().for_each(|value| *value *= (-2.0 * shift).exp2());
        }
        let size = outputs.iter().fold(1.0_f64, |size, output| size.max(output.0.abs()));
        self.lost |=
            outputs.iter().any(|output| !output.0.is_finite()) || self.error_bits() > size.log2();
    }

    /// log₂ of four standard deviations of the worst variable.
    fn error_bits(&self) -> f64 {
        let variance =
            (0..self.dimension).map(|i| self.covariance[i * self.sources + i]).fold(0.0, f64::max);
        variance.log2() / 2.0 + 2.0 + self.scale
            - f64::from(self.format.precision) * self.terms as f64
    }

    /// The decimal places that are right, up to the digits that the precision guarantees.
    pub fn decimals(&self) -> u32 {
        let bits = (-self.error_bits()).min(self.format.accurate_bits(self.terms).into());
        if self.lost { 0 } else { (bits * LOG10_2) as u32 }
    }
}

struct Leads;

impl Calculus for Leads {
    type Value = f64;

    fn integer(&mut self, value: i32) -> f64 {
        value.into()
    }
    /// A negative number has no logarithm, but its powers have integer exponents, which are exact.
    fn call(&mut self, function: Function, x: f64, y: f64) -> f64 {
        let [x, y] = [x, y].map(|value| tiles::number(&[value]));
        let value = cpu::perform(Operation::Call(function, Kind::Plain), [&x, &y], 1)[0];
        if function == Function::Ln && x[0] <= 0.0 { 0.0 } else { value }
    }
    fn half(&mut self) -> f64 {
        0.5
    }
    fn add(&mut self, x: f64, y: f64) -> f64 {
        x + y
    }
    fn sub(&mut self, x: f64, y: f64) -> f64 {
        x - y
    }
    fn mul(&mut self, x: f64, y: f64) -> f64 {
        x * y
    }
    /// The root of an exact zero has no error, which an infinite slope would make NaN.
    fn recip(&mut self, x: f64) -> f64 {
        if x == 0.0 { f64::MAX.sqrt().sqrt() } else { x.recip() }
    }
    fn sign(&mut self, x: f64, y: Option<f64>) -> f64 {
        (x - y.unwrap_or(0.0)).signum()
    }
}
