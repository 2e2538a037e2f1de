//! One number of several terms.

mod compare;
mod convert;
mod functions;
mod operators;
mod text;

use half::f16;
use vecsum_kernels::op::code::{RECIP, RSQRT, SQRT, SQUARE};
use vecsum_kernels::{MAX_TERMS, Op, order, powi};

use crate::Base;
use crate::base::assert_terms;
use crate::big::form;
use crate::compiler::function::{Function, is_large_power};

/// A number held as the exact sum of `N` floats of type `B`, largest first.
///
/// `+ - * /`, [`square`](Self::square), [`recip`](Self::recip), [`sqrt`](Self::sqrt) and
/// [`rsqrt`](Self::rsqrt) have a relative error of at most 2^−(p−2)N under any cancellation, where
/// p is the precision of `B`. Infinities, NaN, signed zeros, overflow and underflow behave as in
/// `B`. See [`Base`] for the values of `N` and the range of full accuracy.
///
/// ```
/// use vecsum::F64x4;
///
/// let x: F64x4 = "0.1".parse()?;
/// let y = (x * x + 1.0).sqrt();
/// assert_eq!(format!("{y:.40}"), "1.0049875621120890270219264912759576186945");
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// One value can have two lists of terms, so `==`, ordering and hashing go by value.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Expansion<B, const N: usize>([B; N]);

/// Two `f64` terms: 30 digits.
pub type F64x2 = Expansion<f64, 2>;
/// Three `f64` terms: 46 digits.
pub type F64x3 = Expansion<f64, 3>;
/// Four `f64` terms: 61 digits.
pub type F64x4 = Expansion<f64, 4>;
/// Eight `f64` terms: 122 digits.
pub type F64x8 = Expansion<f64, 8>;
/// Sixteen `f64` terms: 245 digits.
pub type F64x16 = Expansion<f64, 16>;
/// Two `f32` terms: 13 digits.
pub type F32x2 = Expansion<f32, 2>;
/// Three `f32` terms: 19 digits.
pub type F32x3 = Expansion<f32, 3>;
/// Four `f32` terms: 26 digits.
pub type F32x4 = Expansion<f32, 4>;
/// Two `f16` terms: 5 digits, with full accuracy only from 256 up.
pub type F16x2 = Expansion<f16, 2>;

impl<B: Base, const N: usize> Expansion<B, N> {
    /// Positive zero.
    pub const ZERO: Self = Self::in_form([B::ZERO; N]);

    /// Wraps terms that are known to be in form.
    pub(crate) const fn in_form(terms: [B; N]) -> Self {
        const { assert_terms::<B>(N) };
        Self(terms)
    }

    /// Wraps the terms, in form, that `fill` writes.
    pub(crate) fn filled<T>(fill: impl FnOnce(&mut [B]) -> T) -> Self {
        let mut terms = [B::ZERO; N];
        fill(&mut terms);
        Self::in_form(terms)
    }

    /// Wraps the first `N` of some terms that are in form.
    pub(crate) fn from_number(number: &[B]) -> Self {
        Self::filled(|out| out.copy_from_slice(&number[..N]))
    }

    /// The sum of any terms, in any order. They may overlap or cancel.
    pub fn from_terms(terms: [B; N]) -> Self {
        Self::filled(|out| form::settle(&terms, out))
    }

    /// The terms, largest first. They do not overlap, and zeros come last. An infinity or a NaN
    /// stands in the first.
    pub const fn terms(self) -> [B; N] {
        self.0
    }

    /// Whether this is NaN.
    pub fn is_nan(self) -> bool {
        self.0[0].is_nan()
    }

    /// Whether this is neither infinite nor NaN.
    pub fn is_finite(self) -> bool {
        self.0[0].is_finite()
    }

    /// Whether this is an infinity.
    pub fn is_infinite(self) -> bool {
        !self.is_finite() && !self.is_nan()
    }

    /// Whether the sign bit is set, as it is in −0.
    pub fn is_sign_negative(self) -> bool {
        self.0[0].is_negative()
    }

    #[inline]
    fn rounded<const OP: u8>(x: &[B], y: &[B]) -> Self {
        Self::in_form(B::apply::<OP, N>(x, y))
    }

    fn apply(self, op: Op, other: Self) -> Self {
        Self::filled(|out| B::apply_any(op, &self.0, &other.0, out))
    }

    /// `self * self`.
    #[inline]
    #[must_use]
    pub fn square(self) -> Self {
        Self::rounded::<SQUARE>(&self.0, &self.0)
    }

    /// `1 / self`.
    #[inline]
    #[must_use]
    pub fn recip(self) -> Self {
        Self::rounded::<RECIP>(&self.0, &self.0)
    }

    /// The square root; NaN below zero.
    #[inline]
    #[must_use]
    pub fn sqrt(self) -> Self {
        Self::rounded::<SQRT>(&self.0, &self.0)
    }

    /// `1 / self.sqrt()`.
    #[inline]
    #[must_use]
    pub fn rsqrt(self) -> Self {
        Self::rounded::<RSQRT>(&self.0, &self.0)
    }

    /// `self` to an integer power. The error is at most that of an elementary function.
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        if is_large_power(N, exponent) {
            return self.call(Function::Power(exponent), self);
        }
        powi(self, exponent, |op, x, y| x.apply(op, y)).unwrap_or_else(|| 1.into())
    }

    /// The magnitude.
    #[inline]
    #[must_use]
    pub fn abs(self) -> Self {
        Self::filled(|out| order::change_sign(Op::Abs, &self.0, out))
    }

    /// The smaller of the two. A number beats a NaN, and −0 is below +0.
    #[must_use]
    pub fn min(self, other: Self) -> Self {
        self.apply(Op::Min, other)
    }

    /// The larger of the two. A number beats a NaN, and +0 is above −0.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        self.apply(Op::Max, other)
    }

    /// The greatest integer that is not above `self`.
    #[must_use]
    pub fn floor(self) -> Self {
        self.apply(Op::Floor, self)
    }

    /// The least integer that is not below `self`.
    #[must_use]
    pub fn ceil(self) -> Self {
        self.apply(Op::Ceil, self)
    }

    /// The nearest integer, with ties away from zero.
    #[must_use]
    pub fn round(self) -> Self {
        self.apply(Op::Round, self)
    }

    /// The integer part, toward zero.
    #[must_use]
    pub fn trunc(self) -> Self {
        if self.is_sign_negative() { self.ceil() } else { self.floor() }
    }

    /// The magnitude of `self`, with the sign of `sign`.
    #[must_use]
    pub fn copysign(self, sign: Self) -> Self {
        if self.is_sign_negative() == sign.is_sign_negative() { self } else { -self }
    }

    /// `x + y` to `N` terms, from operands of any sizes. They are not rounded first.
    ///
    /// ```
    /// use vecsum::{F64x2, F64x4};
    ///
    /// let third = F64x4::from(3).recip();
    /// let tail = F64x2::from_difference(third, third.resize::<2>());
    /// assert_eq!(tail.terms(), [third.terms()[2], third.terms()[3]]);
    /// ```
    pub fn from_sum<const X: usize, const Y: usize>(
        x: Expansion<B, X>,
        y: Expansion<B, Y>,
    ) -> Self {
        Self::mixed(Op::Add, &x.0, &y.0)
    }

    /// `x - y` to `N` terms, from operands of any sizes.
    pub fn from_difference<const X: usize, const Y: usize>(
        x: Expansion<B, X>,
        y: Expansion<B, Y>,
    ) -> Self {
        Self::mixed(Op::Sub, &x.0, &y.0)
    }

    /// `x * y` to `N` terms, from operands of any sizes.
    pub fn from_product<const X: usize, const Y: usize>(
        x: Expansion<B, X>,
        y: Expansion<B, Y>,
    ) -> Self {
        Self::mixed(Op::Mul, &x.0, &y.0)
    }

    /// `x / y` to `N` terms, from operands of any sizes.
    pub fn from_quotient<const X: usize, const Y: usize>(
        x: Expansion<B, X>,
        y: Expansion<B, Y>,
    ) -> Self {
        Self::mixed(Op::Div, &x.0, &y.0)
    }

    /// Works at the widest of the three sizes. A shorter expansion is in form at any greater one.
    fn mixed(op: Op, x: &[B], y: &[B]) -> Self {
        let mut wide = [B::ZERO; MAX_TERMS];
        let wide = &mut wide[..N.max(x.len()).max(y.len())];
        B::apply_any(op, x, y, wide);
        Self::filled(|out| form::settle(wide, out))
    }
}

impl<B: Base, const N: usize> Default for Expansion<B, N> {
    fn default() -> Self {
        Self::ZERO
    }
}
