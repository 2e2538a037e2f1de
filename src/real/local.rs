//! The first stage: a value as an exact sum of a few doubles, stored in the number itself (Mörig,
//! Rössling and Schirra 2010, Section 3).
//!
//! An operation that is inexact, too long or near the ends of the range gives `None`, and becomes a node.

use std::cmp::Ordering;

use vecsum_kernels::eft::{two_prod, two_sum};

use super::Operation;
use super::policy::{Compression, Policy};
use crate::big::nonoverlapping::{self, LEAST_EXACT_PRODUCT};

/// An expansion as [`nonoverlapping`] describes, after zeros. So the largest term has a fixed place.
pub(super) struct Local<P: Policy>(P::Terms);

impl<P: Policy> Clone for Local<P> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<P: Policy> Copy for Local<P> {}

/// Whether two significands are short enough for their product to be a double.
#[inline]
fn may_be_exact(a: f64, b: f64) -> bool {
    a.to_bits().trailing_zeros() + b.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1
}

impl<P: Policy> Local<P> {
    #[inline]
    pub fn zero() -> Self {
        Self(P::Terms::default())
    }

    #[inline]
    fn room(&self) -> usize {
        self.0.as_ref().len()
    }

    /// The term that has this many larger ones, or zero.
    #[inline]
    pub fn term(&self, larger: usize) -> f64 {
        self.0.as_ref().iter().rev().nth(larger).copied().unwrap_or(0.0)
    }

    /// Without the zeros.
    #[inline]
    pub fn terms(&self) -> &[f64] {
        let all = self.0.as_ref();
        &all[all.iter().filter(|&&term| term == 0.0).count()..]
    }

    #[inline]
    pub fn sign(&self) -> Ordering {
        self.term(0).partial_cmp(&0.0).unwrap_or(Ordering::Equal)
    }

    #[inline]
    pub fn single(value: f64) -> Option<Self> {
        Self::pair((value, 0.0))
    }

    /// The result of an error-free transform.
    #[inline]
    fn pair((high, low): (f64, f64)) -> Option<Self> {
        let mut local = Self::zero();
        local.0.as_mut().iter_mut().rev().zip([high, low]).for_each(|(slot, term)| *slot = term);
        let fits = match local.room() {
            0 => high == 0.0,
            1 => low == 0.0,
            _ => true,
        };
        (fits && (high + low).is_finite()).then_some(local)
    }

    /// A unary operation ignores `other`.
    #[inline(always)]
    pub fn apply(&self, operation: Operation, other: &Self) -> Option<Self> {
        let are_single = (self.term(1) == 0.0) & (other.term(1) == 0.0);
        let (a, b) = (self.term(0), other.term(0));
        let is_product = |x: f64, y: f64, product: f64| {
            let (high, low) = two_prod(x, y);
            (product.abs() >= LEAST_EXACT_PRODUCT) & (high == product) & (low == 0.0)
        };
        match operation {
            Operation::Abs if a >= 0.0 => Some(*self),
            Operation::Neg | Operation::Abs => {
                let mut negated = *self;
                negated.0.as_mut().iter_mut().for_each(|term| *term = -*term);
                Some(negated)
            }
            Operation::Add if are_single => Self::pair(two_sum(a, b)),
            Operation::Sub if are_single => Self::pair(two_sum(a, -b)),
            Operation::Mul if (a == 0.0) | (b == 0.0) => Some(Self::zero()),
            // One branch for all of it, since differences of nearby points are single as often as not.
            Operation::Mul if are_single & may_be_exact(a, b) && is_product(a, b, a * b) => {
                Self::single(a * b)
            }
            Operation::Div if a == 0.0 && b != 0.0 => Some(Self::zero()),
            Operation::Div if are_single && is_product(a / b, b, a) => Self::single(a / b),
            Operation::Root(2) if are_single && is_product(a.sqrt(), a.sqrt(), a) => {
                Self::single(a.sqrt())
            }
            Operation::Div | Operation::Root(_) => None,
            // In two terms, a longer result could take part in nothing more.
            _ if self.room() <= 2 => None,
            _ => self.apply_long(operation, other),
        }
    }

    fn apply_long(&self, operation: Operation, other: &Self) -> Option<Self> {
        let attempt = |x: &[f64], y: &[f64]| match operation {
            Operation::Mul if 2 * x.len() * y.len() <= self.room() => {
                Self::filled(|out| nonoverlapping::multiply(x, y, out, Self::zero().0.as_mut()))
            }
            Operation::Add | Operation::Sub if x.len() + y.len() <= self.room() => {
                let sign = if operation == Operation::Add { 1.0 } else { -1.0 };
                Self::filled(|out| nonoverlapping::add(x, y, sign, out))
            }
            _ => None,
        };
        let result = attempt(self.terms(), other.terms());
        match P::COMPRESSION {
            Compression::Never => result,
            Compression::Lazy => {
                result.or_else(|| attempt(self.compressed()?.terms(), other.compressed()?.terms()))
            }
            Compression::Always => result?.compressed(),
        }
    }

    fn compressed(&self) -> Option<Self> {
        let terms = self.terms();
        Self::filled(|out| {
            out[..terms.len()].copy_from_slice(terms);
            nonoverlapping::compress(&mut out[..terms.len()])
        })
    }

    /// `fill` writes terms to the start, and returns their number.
    fn filled(fill: impl FnOnce(&mut [f64]) -> Option<usize>) -> Option<Self> {
        let mut local = Self::zero();
        let all = local.0.as_mut();
        let count = fill(all)?;
        let zeros = all.len() - count;
        all.copy_within(..count, zeros);
        all[..zeros].fill(0.0);
        Some(local)
    }
}
