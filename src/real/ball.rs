//! Big floats and balls of them, as the numbers of one computation at a chosen precision.

use std::cmp::Ordering;

use super::approximation::Approximation;
use super::{Operation, log};
use crate::big::{BigFloat, Round};

/// A big float, or a ball around one.
pub(crate) trait Precise: Clone + From<BigFloat> + 'static {
    const IS_BALL: bool;

    /// The result, rounded to `bits`. A divisor or a radicand must have a [`sign`](Self::sign) that allows it.
    fn of(operation: Operation, x: &Self, y: &Self, bits: u32) -> Self;

    /// The ball of radius 2^`radius`, or its midpoint.
    fn around(mid: BigFloat, radius: f64) -> Self;

    fn mid(&self) -> &BigFloat;

    /// log₂ of the radius.
    fn radius(&self) -> f64;

    /// Of a ball, only if it is an exact zero or is well clear of zero.
    fn sign(&self) -> Option<Ordering>;

    fn is_bounded(&self) -> bool {
        self.mid().is_finite() && self.radius() < f64::INFINITY
    }
}

impl Precise for BigFloat {
    const IS_BALL: bool = false;

    fn of(operation: Operation, x: &Self, y: &Self, bits: u32) -> Self {
        let mut value = Self::zero(bits);
        operation.set(&mut value, x, y);
        value
    }

    fn around(mid: BigFloat, _: f64) -> Self {
        mid
    }

    fn mid(&self) -> &BigFloat {
        self
    }

    fn radius(&self) -> f64 {
        log::ZERO
    }

    fn sign(&self) -> Option<Ordering> {
        let sign = if self.is_sign_negative() { Ordering::Less } else { Ordering::Greater };
        (!self.is_nan()).then_some(if self.is_zero() { Ordering::Equal } else { sign })
    }
}

impl Operation {
    /// Sets `value` to its result, rounded to nearest, and returns the ternary value.
    pub(super) fn set(self, value: &mut BigFloat, x: &BigFloat, y: &BigFloat) -> Ordering {
        let nearest = Round::Nearest;
        match self {
            Self::Abs if !x.is_sign_negative() => value.set(x, nearest),
            Self::Neg | Self::Abs => value.set(&-x, nearest),
            Self::Add => value.set_add(x, y, nearest),
            Self::Sub => value.set_sub(x, y, nearest),
            Self::Mul => value.set_mul(x, y, nearest),
            Self::Div => value.set_div(x, y, nearest),
            Self::Root(degree) => value.set_root(x, degree, nearest),
        }
    }
}

/// Holds every result of the numbers that its operands hold. Magnitudes are base-2 logarithms.
#[derive(Clone)]
pub(crate) struct BigBall(Approximation);

impl BigBall {
    /// At least the magnitude of all that it holds.
    pub fn high(&self) -> f64 {
        self.0.high()
    }

    pub fn excludes_zero(&self) -> bool {
        self.sign().is_some_and(Ordering::is_ne)
    }
}

impl From<BigFloat> for BigBall {
    fn from(value: BigFloat) -> Self {
        Self(Approximation::exact(value))
    }
}

impl Precise for BigBall {
    const IS_BALL: bool = true;

    fn of(operation: Operation, x: &Self, y: &Self, bits: u32) -> Self {
        let unbounded = |_| Self::around(0.into(), f64::INFINITY);
        Approximation::of(operation, &x.0, &y.0, bits).map_or_else(unbounded, Self)
    }

    fn around(mid: BigFloat, radius: f64) -> Self {
        Self(Approximation::new(mid, radius))
    }

    fn mid(&self) -> &BigFloat {
        &self.0.value
    }

    fn radius(&self) -> f64 {
        self.0.error
    }

    fn sign(&self) -> Option<Ordering> {
        self.0.sign()
    }
}

/// Arithmetic to this many bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Bits(pub u32);

impl Bits {
    pub fn add<T: Precise>(self, x: &T, y: &T) -> T {
        T::of(Operation::Add, x, y, self.0)
    }

    pub fn sub<T: Precise>(self, x: &T, y: &T) -> T {
        T::of(Operation::Sub, x, y, self.0)
    }

    pub fn mul<T: Precise>(self, x: &T, y: &T) -> T {
        T::of(Operation::Mul, x, y, self.0)
    }

    /// Unless the divisor may be zero.
    pub fn div<T: Precise>(self, x: &T, y: &T) -> Option<T> {
        y.sign().is_some_and(Ordering::is_ne).then(|| T::of(Operation::Div, x, y, self.0))
    }

    pub fn dot<'a, T: Precise>(self, pairs: impl Iterator<Item = (&'a T, &'a T)>) -> T {
        let is_zero = |x: &T| x.sign() == Some(Ordering::Equal);
        let products = pairs.filter(|(x, y)| !is_zero(x) && !is_zero(y));
        let sum = products.map(|(x, y)| self.mul(x, y)).reduce(|sum, part| self.add(&sum, &part));
        sum.unwrap_or_else(|| BigFloat::zero(1).into())
    }

    /// A value that has been rounded to these bits, with a whole unit of its last place for a radius.
    pub fn rounded<T: Precise>(self, (value, is_exact): (BigFloat, bool)) -> T {
        let unit = value.exponent().filter(|_| !is_exact).map(|top| top - i64::from(self.0));
        T::around(value, unit.map_or(log::ZERO, |unit| unit as f64))
    }
}
