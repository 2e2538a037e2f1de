//! Rigorous intervals, as a midpoint and a radius.

mod array;
mod invalids;
mod text;

use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use vecsum_kernels::Op;
use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Type;

pub use self::array::BallArray;
pub(crate) use self::invalids::Invalids;
pub(crate) use self::text::{end_terms, end_texts};
use crate::base::tiles::{self, Number};
use crate::big::{Dyadic, Ratio, form};
use crate::compiler::function::{Function, elementary_functions, methods};
use crate::{Base, Expansion};

/// All real numbers within a radius of a midpoint of `N` terms.
///
/// Every result contains the exact result for all numbers of its operands. If there is none, or none
/// in the base's range, the result is [invalid](Self::invalid), and so is all that is made from it.
/// `docs/intervals.md` gives the guarantee and its argument.
///
/// ```
/// use vecsum::{Ball, Invalid};
///
/// let x: Ball<f64, 2> = "0.1".parse()?;
/// let y = (x * 10.0).exp();
/// assert_eq!(format!("{y:.20}"), "[2.71828182845904523536, 2.71828182845904523537]");
/// assert_eq!(y.less_than(3.into()), Some(true));
/// assert_eq!((x * 10.0).equals(1.into()), None);
/// assert_eq!((x - x).recip().invalid(), Some(Invalid::DivisionByZero));
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Ball<B, const N: usize> {
    /// Their exact sum is the midpoint. They need not be in form.
    terms: [B; N],
    radius: B,
}

/// Why a [`Ball`] is invalid.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Invalid {
    /// A value may be beyond the base's range.
    Overflow,
    /// An argument may be outside a function's domain.
    Domain,
    /// A divisor may be zero, or an argument may be a pole.
    DivisionByZero,
    /// An input was infinite or NaN.
    NotFinite,
}

impl Invalid {
    /// Why the ball that ends with this radius is invalid, if it is.
    pub(crate) fn of<B: Base>(radius: B) -> Option<Self> {
        let is = |fault: Fault| radius.to_double() == -f64::from(fault as u8);
        [
            (Fault::Overflow, Self::Overflow),
            (Fault::Domain, Self::Domain),
            (Fault::DivisionByZero, Self::DivisionByZero),
            (Fault::NotFinite, Self::NotFinite),
        ]
        .into_iter()
        .find_map(|(fault, reason)| is(fault).then_some(reason))
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Overflow => "a value may be beyond the base's range",
            Self::Domain => "an argument may be outside a function's domain",
            Self::DivisionByZero => "a divisor may be zero",
            Self::NotFinite => "an input is infinite or NaN",
        })
    }
}

/// The exact least and greatest number of a ball's floats, unless it is invalid.
pub(crate) fn ends<B: Base>(ball: &[B]) -> Option<[Dyadic; 2]> {
    let (&radius, terms) = ball.split_last()?;
    let end = |offset: B| Dyadic::from_terms(&[terms, &[offset]].concat());
    Invalid::of(radius).is_none().then(|| [end(-radius), end(radius)])
}

macro_rules! primitives {
    ($($(#[$doc:meta])* $method:ident $op:ident($($other:ident)?);)+) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $method(self $(, $other: Self)?) -> Self {
            let [.., last] = [self $(, $other)?];
            self.call(Function::Basic(Op::$op), last)
        }
    )+};
}

impl<B: Base, const N: usize> Ball<B, N> {
    /// All numbers within `|radius|` of `mid`.
    pub fn new(mid: Expansion<B, N>, radius: B) -> Self {
        if mid.is_finite() && radius.is_finite() {
            return Self { terms: mid.terms(), radius: radius.magnitude() };
        }
        Self::filled(|out| form::invalid(Fault::NotFinite, out))
    }

    /// All numbers from `low` to `high`, which is invalid if `low` is surely the greater.
    pub fn between(low: Self, high: Self) -> Self {
        low.call(Function::Interval, high)
    }

    fn filled(fill: impl FnOnce(&mut [B])) -> Self {
        let mut floats = tiles::number(&[]);
        fill(&mut floats[..=N]);
        Self::from_number(&floats)
    }

    pub(crate) fn from_number(floats: &[B]) -> Self {
        const { crate::base::assert_terms::<B>(N) };
        Self { terms: std::array::from_fn(|k| floats[k]), radius: floats[N] }
    }

    pub(crate) fn number(self) -> Number<B> {
        let mut floats = tiles::number(&self.terms);
        floats[N] = self.radius;
        floats
    }

    fn call(self, function: Function, other: Self) -> Self {
        Self::from_number(&function.apply(Type::Ball(N), &[&self.number(), &other.number()]))
    }

    /// Why this is invalid, if it is.
    pub fn invalid(self) -> Option<Invalid> {
        Invalid::of(self.radius)
    }

    /// The midpoint, or NaN if this is invalid.
    pub fn mid(self) -> Expansion<B, N> {
        Expansion::from_terms(self.terms)
    }

    /// The radius, or NaN if this is invalid.
    pub fn radius(self) -> B {
        if self.invalid().is_some() { B::from_double(f64::NAN) } else { self.radius }
    }

    /// The least and the greatest number, rounded outward to `M` terms; NaN if this is invalid.
    pub fn bounds<const M: usize>(self) -> [Expansion<B, M>; 2] {
        end_terms(&self.number()[..=N], M).map(|end| Expansion::from_number(&end))
    }

    /// An upper bound on the magnitude, or NaN if this is invalid.
    pub fn magnitude(self) -> B {
        let [low, high] = self.bounds::<1>().map(|end| end.terms()[0].magnitude());
        if low > high { low } else { high }
    }

    fn exact_ends(self) -> Option<[Ratio; 2]> {
        ends(&self.number()[..=N]).map(|ends| ends.map(Ratio::from))
    }

    /// Whether each number of this is below each of `other`: `Some(true)` if all are, `Some(false)`
    /// if none is, and `None` if that is unknown or a ball is invalid.
    pub fn less_than(self, other: Self) -> Option<bool> {
        let ([a, b], [c, d]) = (self.exact_ends()?, other.exact_ends()?);
        if b.compare(&c).is_lt() { Some(true) } else { a.compare(&d).is_ge().then_some(false) }
    }

    /// `>`, as [`less_than`](Self::less_than).
    pub fn greater_than(self, other: Self) -> Option<bool> {
        other.less_than(self)
    }

    /// `≤`, as [`less_than`](Self::less_than).
    pub fn at_most(self, other: Self) -> Option<bool> {
        other.less_than(self).map(|is_less| !is_less)
    }

    /// `≥`, as [`less_than`](Self::less_than).
    pub fn at_least(self, other: Self) -> Option<bool> {
        other.at_most(self)
    }

    /// `Some(true)` if both are the same single number, `Some(false)` if they have none in common, and
    /// else `None`.
    pub fn equals(self, other: Self) -> Option<bool> {
        match [self.at_most(other), self.at_least(other)] {
            [Some(true), Some(true)] => Some(true),
            [Some(false), _] | [_, Some(false)] => Some(false),
            _ => None,
        }
    }

    /// Whether both are valid, and each number of `other` is one of this.
    pub fn contains(self, other: Self) -> bool {
        let both = self.exact_ends().zip(other.exact_ends());
        both.is_some_and(|([a, b], [c, d])| a.compare(&c).is_le() && d.compare(&b).is_le())
    }

    primitives! {
        /// The square.
        square Square();
        /// The reciprocal.
        recip Recip();
        /// The square root.
        sqrt Sqrt();
        /// The reciprocal of the square root.
        rsqrt Rsqrt();
        /// The magnitudes of its numbers.
        abs Abs();
        /// The lesser of two numbers, one from each.
        min Min(other);
        /// The greater of two numbers, one from each.
        max Max(other);
        /// The floors of its numbers.
        floor Floor();
        /// The ceilings of its numbers.
        ceil Ceil();
        /// The nearest integers, with ties away from zero.
        round Round();
    }

    /// An integer power.
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        self.call(Function::Power(exponent), self)
    }

    /// The root of this degree, which is invalid for degree zero.
    #[must_use]
    pub fn root(self, degree: i32) -> Self {
        match degree {
            0 => Self::filled(|out| form::invalid(Fault::Domain, out)),
            _ => self.call(Function::root(degree), self),
        }
    }

    elementary_functions!(methods);
}

impl<B: Base, const N: usize> From<Expansion<B, N>> for Ball<B, N> {
    fn from(value: Expansion<B, N>) -> Self {
        Self::new(value, B::ZERO)
    }
}

impl<B: Base, const N: usize> From<B> for Ball<B, N> {
    fn from(value: B) -> Self {
        Expansion::from(value).into()
    }
}

macro_rules! from_integers {
    ($($integer:ty)+) => {$(
        /// Encloses an integer that has more bits than the terms.
        impl<B: Base, const N: usize> From<$integer> for Ball<B, N> {
            fn from(value: $integer) -> Self {
                Self::filled(|out| form::enclose(&i64::from(value).into(), out))
            }
        }
    )+};
}
from_integers!(i32 u32 i64);

/// Exactly zero.
impl<B: Base, const N: usize> Default for Ball<B, N> {
    fn default() -> Self {
        B::ZERO.into()
    }
}

macro_rules! operators {
    ($($op:ident $method:ident, $assign:ident $assign_method:ident;)+) => {$(
        impl<B: Base, const N: usize, Other: Into<Self>> $op<Other> for Ball<B, N> {
            type Output = Self;
            fn $method(self, other: Other) -> Self {
                self.call(Function::Basic(Op::$op), other.into())
            }
        }

        impl<B: Base, const N: usize, Other: Into<Self>> $assign<Other> for Ball<B, N> {
            fn $assign_method(&mut self, other: Other) {
                *self = $op::$method(*self, other);
            }
        }

        operators!(@ $op $method, f64, f32, half::f16);
    )+};
    (@ $op:ident $method:ident, $($base:ty),+) => {$(
        impl<const N: usize> $op<Ball<$base, N>> for $base {
            type Output = Ball<$base, N>;
            fn $method(self, other: Self::Output) -> Self::Output {
                $op::$method(Ball::from(self), other)
            }
        }
    )+};
}
operators! {
    Add add, AddAssign add_assign;
    Sub sub, SubAssign sub_assign;
    Mul mul, MulAssign mul_assign;
    Div div, DivAssign div_assign;
}

impl<B: Base, const N: usize> Neg for Ball<B, N> {
    type Output = Self;
    fn neg(self) -> Self {
        self.call(Function::Basic(Op::Neg), self)
    }
}
