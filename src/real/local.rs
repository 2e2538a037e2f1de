//! The first stage: a value as an exact sum of a few doubles, stored in the number itself (Mörig,
//! Rössling and Schirra 2010, Section 3).
//!
//! An operation that is inexact, too long or near the ends of the range gives `None`, and becomes a node.

use vecsum_kernels::eft::{two_prod, two_sum};

use super::Operation;
use super::policy::{Compression, Policy};
use crate::big::nonoverlapping::{self, LEAST_EXACT_PRODUCT};

const MOST_TERMS: usize = 32;

pub(super) struct Local<P: Policy> {
    terms: P::Terms,
    count: u8,
}

impl<P: Policy> Clone for Local<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Policy> Copy for Local<P> {}

impl<P: Policy> Local<P> {
    #[inline]
    pub fn zero() -> Self {
        Self { terms: P::Terms::default(), count: 0 }
    }

    #[inline]
    fn room() -> usize {
        Self::zero().terms.as_ref().len().min(MOST_TERMS)
    }

    /// As [`nonoverlapping`] describes.
    #[inline]
    pub fn terms(&self) -> &[f64] {
        &self.terms.as_ref()[..self.count.into()]
    }

    #[inline]
    pub fn single(value: f64) -> Option<Self> {
        Self::pair((value, 0.0))
    }

    /// The result of an error-free transform.
    #[inline]
    fn pair((high, low): (f64, f64)) -> Option<Self> {
        let mut local = Self::zero();
        local.count = u8::from(high != 0.0) + u8::from(low != 0.0);
        if usize::from(local.count) > Self::room() || !(high + low).is_finite() {
            return None;
        }
        let terms = if low == 0.0 { [high, 0.0] } else { [low, high] };
        local.terms.as_mut().iter_mut().zip(terms).for_each(|(slot, term)| *slot = term);
        Some(local)
    }

    #[inline]
    fn lead(&self) -> f64 {
        self.terms().last().copied().unwrap_or(0.0)
    }

    /// A unary operation ignores `other`.
    #[inline(always)]
    pub fn apply(&self, operation: Operation, other: &Self) -> Option<Self> {
        let are_single = self.count <= 1 && other.count <= 1;
        let (a, b) = (self.lead(), other.lead());
        let is_product =
            |x: f64, y: f64| a.abs() >= LEAST_EXACT_PRODUCT && two_prod(x, y) == (a, 0.0);
        match operation {
            Operation::Abs if a >= 0.0 => Some(*self),
            Operation::Neg | Operation::Abs => {
                let mut negated = *self;
                negated.terms.as_mut().iter_mut().for_each(|term| *term = -*term);
                Some(negated)
            }
            Operation::Add if are_single => Self::pair(two_sum(a, b)),
            Operation::Sub if are_single => Self::pair(two_sum(a, -b)),
            Operation::Mul if a == 0.0 || b == 0.0 => Some(Self::zero()),
            Operation::Mul if are_single && (a * b).abs() < LEAST_EXACT_PRODUCT => None,
            Operation::Mul if are_single => Self::pair(two_prod(a, b)),
            Operation::Div if a == 0.0 && b != 0.0 => Some(Self::zero()),
            Operation::Div if are_single && is_product(a / b, b) => Self::single(a / b),
            Operation::Root(2) if self.count <= 1 && is_product(a.sqrt(), a.sqrt()) => {
                Self::single(a.sqrt())
            }
            Operation::Div | Operation::Root(_) => None,
            _ if self.may_fit(operation, other) => self.apply_long(operation, other),
            _ if P::COMPRESSION == Compression::Lazy && Self::room() > 2 => {
                let (x, y) = (self.compressed()?, other.compressed()?);
                x.may_fit(operation, &y).then(|| x.apply_long(operation, &y))?
            }
            _ => None,
        }
    }

    #[inline]
    fn may_fit(&self, operation: Operation, other: &Self) -> bool {
        let (m, n) = (usize::from(self.count), usize::from(other.count));
        Self::room() >= if operation == Operation::Mul { 2 * m * n } else { m + n }
    }

    fn apply_long(&self, operation: Operation, other: &Self) -> Option<Self> {
        let (x, y, mut result) = (self.terms(), other.terms(), Self::zero());
        let out = result.terms.as_mut();
        result.count = match operation {
            Operation::Mul => nonoverlapping::multiply(x, y, out, Self::zero().terms.as_mut()),
            Operation::Sub => nonoverlapping::add(x, y, -1.0, out),
            _ => nonoverlapping::add(x, y, 1.0, out),
        }? as u8;
        if P::COMPRESSION == Compression::Always { result.compressed() } else { Some(result) }
    }

    fn compressed(mut self) -> Option<Self> {
        if self.count > 1 {
            self.count =
                nonoverlapping::compress(&mut self.terms.as_mut()[..self.count.into()])? as u8;
        }
        Some(self)
    }
}
