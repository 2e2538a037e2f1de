//! A number in digit form that records what is done to it.

use std::ops::{Add, Div, Mul, Sub};

use vecsum_kernels::Op;
use vecsum_kernels::digit_form::{self, HEAD, UNIT, WIDTH};
use vecsum_kernels::program::{Action, Type};

use super::number::Number;
use super::record::{Float, Floats};
use super::tabulated::Coefficients;
use crate::big::{Dyadic, Ratio};

/// A series has a stage for each count of digits up to this, and else for every other one.
const MOST_STAGES: usize = 10;

#[derive(Clone, Copy)]
pub(super) struct Digits<'r> {
    floats: Floats<'r>,
    terms: usize,
}

impl<'r> Digits<'r> {
    /// An expansion, with the precision of this many terms.
    pub fn of(x: Floats<'r>, terms: usize) -> Self {
        Self { floats: x.recorder.step(Action::ToDigits, &[x], Type::Digits(terms)), terms }
    }

    pub fn to_terms(self) -> Number<'r> {
        Number(self.floats.recorder.step(Action::ToTerms, &[self.floats], Type::Terms(self.terms)))
    }

    pub fn lead(self) -> Float<'r> {
        self.floats.get(0)
    }

    /// With the precision of fewer terms.
    pub fn cut(self, terms: usize) -> Self {
        Self { floats: self.floats.slice(0..Type::Digits(terms).width()), terms }
    }

    fn apply(self, op: Op, other: Floats<'r>) -> Self {
        let operands = &[self.floats, other][..=usize::from(op.is_binary())];
        Self {
            floats: other.recorder.step(Action::Apply(op), operands, Type::Digits(self.terms)),
            ..self
        }
    }

    pub fn square(self) -> Self {
        self.apply(Op::Square, self.floats)
    }

    /// A `constant` times an integer below 2⁴⁷, with the precision of this.
    pub fn multiple(self, constant: &Ratio, integer: Float<'r>) -> Self {
        let bits = WIDTH as usize * (digit_form::count(self.terms) + 2);
        let floats = self.floats.recorder.constant(&constant.fixed(bits).in_digit_form(self.terms));
        Self { floats, ..self }.apply(Op::Mul, Self::of(integer.0, 1).floats.slice(0..HEAD + 2))
    }

    /// The one of `values` that has this index, with the precision of this.
    pub fn look_up<'a>(self, values: impl Iterator<Item = &'a Dyadic>, index: Float<'r>) -> Self {
        let recorder = self.floats.recorder;
        let table = recorder
            .table(&Vec::from_iter(values.flat_map(|value| value.in_digit_form(self.terms))));
        Self {
            floats: recorder.step(Action::LookUp(table), &[index.0], Type::Digits(self.terms)),
            ..self
        }
    }

    /// Σ cₖzᵏ at this z, which is at most `bound`. The sum must be near c₀, and no coefficient may be above two.
    ///
    /// It is found in fixed point, each step with as many digits as its weight needs.
    pub fn series(self, bound: f64, coefficients: Coefficients) -> Self {
        let (recorder, count) = (self.floats.recorder, digit_form::count(self.terms));
        let precision = 53.0 * self.terms as f64;
        let all = coefficients.down_to(bound, -precision - 4.0);
        let digits_for =
            |bits: f64| (((bits - f64::from(UNIT)) / f64::from(WIDTH)).ceil() as usize).max(1);
        let most = digits_for(precision + 4.0);
        let length = |k: usize| {
            let needed = digits_for(precision + 4.0 + k as f64 * (libm::log2(bound) + 1.0));
            if most <= MOST_STAGES { needed } else { needed + (most - needed) % 2 }
        };
        let steps = Vec::from_iter(
            all.iter().enumerate().map(|(k, (coefficient, _))| (length(k), coefficient)).rev(),
        );

        let z = recorder.step(Action::Align, &[self.floats], Type::Floats(count));
        let mut sum = z.slice(0..0);
        for stage in steps.chunk_by(|a, b| a.0 == b.0) {
            let (length, mut rows) = (stage[0].0, vec![0.0; stage[0].0 * stage.len()]);
            for (row, (_, coefficient)) in rows.chunks_mut(length).zip(stage) {
                coefficient.fixed(WIDTH as usize * (length + 1)).cut(0, -WIDTH, row);
            }
            let action = Action::DigitHorner(recorder.table(&rows));
            sum = recorder.step(action, &[sum, z.slice(0..length)], Type::Floats(length));
        }
        Self {
            floats: recorder.constant(&[all[0].0.to_f64(), 0.0]).join(Some(sum), HEAD + count),
            ..self
        }
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)+) => {$(
        impl $trait for Digits<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.apply(Op::$trait, other.floats)
            }
        }
    )+};
}
operators!(Add add Sub sub Mul mul Div div);
