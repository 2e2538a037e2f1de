//! A big float and a bound on its error.
//!
//! Errors are worked out from the operands as they are (equation 1 of Mörig, Rössling and Schirra, and
//! its like). So no answer depends on the precisions having been chosen well.

use std::cmp::Ordering;

use super::{Operation, log};
use crate::big::BigFloat;
use crate::{Error, Result};

/// Magnitudes are logarithms, as [`log`] describes.
#[derive(Clone)]
pub(super) struct Approximation {
    pub value: BigFloat,
    /// The magnitude of `value`, within rounding.
    size: f64,
    /// At least the distance to the exact value.
    pub error: f64,
}

/// The refusal of a magnitude that no big float holds.
pub(super) fn out_of_range() -> Error {
    Error::Undecided(format!(
        "a magnitude is past the exponent limit, which is 2^±{} or about 1e±323228496",
        BigFloat::MAX_EXPONENT
    ))
}

impl Approximation {
    pub fn exact(value: BigFloat) -> Self {
        Self::new(value, log::ZERO)
    }

    pub fn new(mut value: BigFloat, error: f64) -> Self {
        if error == log::ZERO {
            value.trim();
        }
        Self { size: value.log2(), value, error }
    }

    pub fn is_exact(&self) -> bool {
        self.error == log::ZERO
    }

    /// The sign, if the value is an exact zero or at least four times its error.
    pub fn sign(&self) -> Option<Ordering> {
        if self.value.is_zero() {
            return self.is_exact().then_some(Ordering::Equal);
        }
        let sign = if self.value.is_sign_negative() { Ordering::Less } else { Ordering::Greater };
        (log::below(self.size) >= self.error + 2.0).then_some(sign)
    }

    /// At least the exact magnitude.
    pub fn high(&self) -> f64 {
        log::plus(log::above(self.size), self.error)
    }

    /// At most the exact magnitude. The error must be at most half of the value.
    pub fn low(&self) -> f64 {
        log::minus(log::below(self.size), self.error)
    }

    /// The operation at a precision of at most `bits`. A divisor or radicand must have had a
    /// [`sign`](Self::sign) that allows it, and no larger error since.
    pub fn of(operation: Operation, x: &Self, y: &Self, bits: u32) -> Result<Self> {
        let (a, b) = (&x.value, &y.value);
        let mut value = BigFloat::zero(exact_bits(operation, a, b).clamp(1, bits.into()) as u32);
        let ternary = operation.set(&mut value, a, b);
        let rounding = match value.exponent() {
            _ if ternary.is_eq() => log::ZERO,
            Some(exponent) if exponent > BigFloat::MIN_EXPONENT => {
                (exponent - i64::from(value.precision()) - 1) as f64
            }
            _ if x.sign().is_some() && y.sign().is_some() => return Err(out_of_range()),
            // Only noise may have left the range.
            _ if value.is_finite() => BigFloat::MIN_EXPONENT as f64,
            _ => return Ok(Self::new(BigFloat::zero(1), f64::INFINITY)),
        };
        let size = || log::plus(log::above(value.log2()), rounding);
        let inherited = match operation {
            _ if x.is_exact() && y.is_exact() => log::ZERO,
            Operation::Neg | Operation::Abs => x.error,
            Operation::Add | Operation::Sub => log::plus(x.error, y.error),
            Operation::Mul => {
                log::plus(log::times(log::above(x.size), y.error), log::times(y.high(), x.error))
            }
            Operation::Div => log::times(log::plus(x.error, log::times(size(), y.error)), -y.low()),
            Operation::Root(degree) => log::times(x.error, root_slope(size(), x, degree)),
        };
        Ok(Self::new(value, log::plus(inherited, rounding)))
    }

    /// At least the factors by which errors of the operands enter this, their result.
    pub fn slopes(&self, operation: Operation, x: &Self, y: &Self) -> [f64; 2] {
        match operation {
            Operation::Neg | Operation::Abs => [0.0, log::ZERO],
            Operation::Add | Operation::Sub => [0.0, 0.0],
            Operation::Mul => [y.high(), x.high()],
            Operation::Div => [-y.low(), log::times(self.high(), -y.low())],
            Operation::Root(degree) => [root_slope(self.high(), x, degree), log::ZERO],
        }
    }
}

/// At least the slope of a root over the range of `radicand`, given the root of its middle.
fn root_slope(root: f64, radicand: &Approximation, degree: u32) -> f64 {
    log::times(log::times(root, -radicand.low()), -f64::from(degree).log2())
}

/// A precision at which the operation is exact, if there is a plain one.
fn exact_bits(operation: Operation, x: &BigFloat, y: &BigFloat) -> i64 {
    let (x_bits, y_bits) = (i64::from(x.precision()), i64::from(y.precision()));
    match (operation, x.exponent(), y.exponent()) {
        (Operation::Neg | Operation::Abs, ..) => x_bits,
        (Operation::Add | Operation::Sub, Some(a), Some(b)) => {
            a.max(b) + 1 - (a - x_bits).min(b - y_bits)
        }
        (Operation::Add | Operation::Sub | Operation::Mul, ..) => x_bits + y_bits,
        (Operation::Div | Operation::Root(_), ..) => i64::MAX,
    }
}
