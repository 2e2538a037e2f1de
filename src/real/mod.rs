//! Real algebraic numbers with exact signs, after Mörig, Rössling and Schirra, "On the Design and
//! Implementation of a Generic Number Type for Real Algebraic Number Computations Based on Expression
//! Dags" (2010).
//!
//! A sign comes from the first of three stages that knows it: [`local`], [`filter`] and [`evaluation`].

mod approximation;
pub(crate) mod ball;
mod convert;
mod evaluation;
mod filter;
mod handle;
mod local;
mod log;
mod node;
mod operators;
mod plan;
mod policy;
mod rounding;
mod separation;

use std::borrow::Borrow;
use std::cmp::Ordering;

use self::filter::Filter;
pub use self::handle::RealOf;
use self::handle::Value;
use self::node::Node;
pub use self::policy::{Compression, Decider, DefaultPolicy, Policy, Separation};
use crate::big::{BigFloat, Dyadic, Round};
use crate::{Error, Result};

/// An exact real number, made from integers, floats and decimals by `+ − × ÷` and roots.
///
/// It records how it was made, and computes only as many bits as a question needs. Making one never fails.
/// A division by zero, an even root of a negative number, and an infinity or NaN give
/// [`Error::Undefined`] when a question is asked. An answer past the limits of the [`Decider`] is
/// [`Error::Undecided`].
///
/// A comparison operator is true only if that is proved. Where [`compare`](RealOf::compare) fails, all six
/// are false, `!=` too.
///
/// ```
/// use vecsum::{Real, Round};
///
/// let a = Real::from(2).sqrt();
/// let b = 3 - &a - (11 - 6 * &a).sqrt();
/// assert!(b.sign()?.is_eq());
/// assert!("0.1".parse::<Real>()? < Real::from(0.1));
/// assert_eq!(a.to_decimal(20, Round::Down)?, "1.4142135623730950488");
/// assert!((1 / b).sign().is_err());
/// # Ok::<(), vecsum::Error>(())
/// ```
pub type Real = RealOf<DefaultPolicy>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Neg,
    Abs,
    Add,
    Sub,
    Mul,
    Div,
    /// Of a degree from 2 up.
    Root(u32),
}

impl Operation {
    fn operands(self) -> usize {
        if matches!(self, Self::Neg | Self::Abs | Self::Root(_)) { 1 } else { 2 }
    }
}

impl<P: Policy> RealOf<P> {
    /// The result, if it needs no node. A unary operation ignores `other`.
    #[inline(always)]
    fn apply_locally(&self, operation: Operation, other: &Self) -> Option<Self> {
        let (Value::Local(x), Value::Local(y)) = (self.value(), other.value()) else { return None };
        match x.apply(operation, &y) {
            Some(local) => Some(Self::local(local)),
            None => (operation == Operation::Mul).then(|| Self::of_factors([x, y])),
        }
    }

    /// Each operand is a number or a reference, which is cloned only for a node.
    #[inline(always)]
    fn apply(
        x: impl Borrow<Self> + Into<Self>,
        operation: Operation,
        y: impl Borrow<Self> + Into<Self>,
    ) -> Self {
        match x.borrow().apply_locally(operation, y.borrow()) {
            Some(local) => local,
            None => Node::apply(operation, x, y),
        }
    }

    #[inline(always)]
    fn filter(&self) -> Filter {
        match self.value() {
            Value::Local(local) => Filter::of_local(&local),
            Value::Product([x, y]) => {
                Filter::of_local(&x).apply(Operation::Mul, Filter::of_local(&y))
            }
            Value::Node(node) => node.filter,
        }
    }

    #[inline(always)]
    fn known_sign(&self) -> Option<Ordering> {
        match self.value() {
            Value::Local(local) => Some(local.sign()),
            Value::Product([x, y]) => {
                Some(if x.sign().is_lt() { y.sign().reverse() } else { y.sign() })
            }
            Value::Node(node) => node.known_sign(),
        }
    }

    /// The magnitude.
    #[must_use]
    pub fn abs(&self) -> Self {
        Self::apply(self, Operation::Abs, Self::default())
    }

    /// The square root.
    #[must_use]
    pub fn sqrt(&self) -> Self {
        self.root(2)
    }

    /// The root of this degree. An odd root of a negative number is negative, and degree 0 is undefined.
    #[must_use]
    pub fn root(&self, degree: u32) -> Self {
        match degree {
            0 => Node::fault(Error::Undefined("a root of degree 0".to_owned())),
            1 => self.clone(),
            _ => Self::apply(self, Operation::Root(degree), Self::default()),
        }
    }

    /// An integer power. Any number to the power 0 is 1.
    #[must_use]
    pub fn powi(&self, exponent: i64) -> Self {
        let Some(top_bit) = exponent.unsigned_abs().checked_ilog2() else {
            // This keeps an undefined number undefined.
            return self * Self::default() + 1;
        };
        let power = (0..top_bit).rev().fold(self.clone(), |power, bit| {
            let square = &power * &power;
            if exponent.unsigned_abs() >> bit & 1 == 1 { square * self } else { square }
        });
        if exponent < 0 { Self::from(1) / power } else { power }
    }

    /// [`Decider::sign`], by the policy's decider.
    ///
    /// # Errors
    ///
    /// If the number is undefined, or the answer is past a limit. The same holds for the methods below.
    #[inline(always)]
    pub fn sign(&self) -> Result<Ordering> {
        P::DECIDER.sign(self)
    }

    /// [`Decider::compare`], by the policy's decider.
    #[inline(always)]
    pub fn compare(&self, other: &Self) -> Result<Ordering> {
        P::DECIDER.compare(self, other)
    }

    /// [`Decider::floor`], by the policy's decider.
    pub fn floor(&self) -> Result<Self> {
        P::DECIDER.floor(self)
    }

    /// [`Decider::to_f64`], by the policy's decider.
    pub fn to_f64(&self) -> Result<f64> {
        P::DECIDER.to_f64(self)
    }

    /// [`Decider::to_big_float`], by the policy's decider.
    pub fn to_big_float(&self, precision: u32, round: Round) -> Result<(BigFloat, Ordering)> {
        P::DECIDER.to_big_float(self, precision, round)
    }

    /// [`Decider::to_decimal`], by the policy's decider.
    pub fn to_decimal(&self, digits: usize, round: Round) -> Result<String> {
        P::DECIDER.to_decimal(self, digits, round)
    }
}

/// Each of these fails with [`Error::Undefined`] if a number has no value, and with [`Error::Undecided`] if
/// the answer is past a limit.
impl Decider {
    /// How `x` compares with zero.
    #[inline(always)]
    pub fn sign<P: Policy>(self, x: &RealOf<P>) -> Result<Ordering> {
        x.known_sign().map_or_else(|| self.evaluate_sign(x.clone()), Ok)
    }

    #[inline(never)]
    fn evaluate_sign<P: Policy>(self, x: RealOf<P>) -> Result<Ordering> {
        let (mut evaluation, id) = node::enter(&x, self)?;
        let sign = evaluation.sign(id)?;
        if let Value::Node(node) = x.value() {
            node.note_sign(sign);
        }
        Ok(sign)
    }

    /// How `x` compares with `y`.
    #[inline(always)]
    pub fn compare<P: Policy>(self, x: &RealOf<P>, y: &RealOf<P>) -> Result<Ordering> {
        match x.filter().apply(Operation::Sub, y.filter()).sign() {
            Some(order) if P::FILTER => Ok(order),
            _ => self.sign_of_difference(x.clone(), y.clone()),
        }
    }

    #[inline(never)]
    fn sign_of_difference<P: Policy>(self, x: RealOf<P>, y: RealOf<P>) -> Result<Ordering> {
        self.sign(&(x - y))
    }

    /// The largest integer that is at most `x`.
    pub fn floor<P: Policy>(self, x: &RealOf<P>) -> Result<RealOf<P>> {
        let (mut evaluation, id) = node::enter(x, self)?;
        Ok(RealOf::from_dyadic(Dyadic { mantissa: evaluation.floor(id)?.0, exponent: 0 }))
    }

    /// The nearest `f64`.
    pub fn to_f64<P: Policy>(self, x: &RealOf<P>) -> Result<f64> {
        let (mut evaluation, id) = node::enter(x, self)?;
        evaluation.double(id)
    }

    /// `x` correctly rounded to this many bits, and how that compares with `x`.
    pub fn to_big_float<P: Policy>(
        self,
        x: &RealOf<P>,
        precision: u32,
        round: Round,
    ) -> Result<(BigFloat, Ordering)> {
        let (mut evaluation, id) = node::enter(x, self)?;
        evaluation.big_float(id, precision, round)
    }

    /// `x` correctly rounded to this many significant digits, as [`BigFloat::to_decimal`] writes them.
    pub fn to_decimal<P: Policy>(
        self,
        x: &RealOf<P>,
        digits: usize,
        round: Round,
    ) -> Result<String> {
        let (mut evaluation, id) = node::enter(x, self)?;
        evaluation.decimal(id, digits, round)
    }
}
