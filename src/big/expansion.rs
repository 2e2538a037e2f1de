//! Expansions of any length, whose sums and products are exact.

use std::cmp::Ordering;
use std::ops::Neg;

use super::nonoverlapping::{self, MOST_MONOTONE};
use super::{BigFloat, Round, sum};
use crate::{Error, Result};

/// A sum of any number of doubles that do not overlap. Nothing is ever rounded.
///
/// It holds every multiple of 2⁻¹⁰⁷⁴ below 2¹⁰²⁴ in magnitude. An operation whose result is not one fails.
///
/// ```
/// use vecsum::BigFloat;
/// use vecsum::exact::ExactExpansion;
///
/// let x = ExactExpansion::from_terms(&[1.0, -1e-40])?;
/// let rest = x.mul(&x)?.sub(&x)?;
/// assert!(rest.sign().is_lt());
/// assert!(x.monotonize().terms().all(|term| term > 0.0));
/// assert_eq!(BigFloat::from(&rest).to_f64(), -1e-40);
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ExactExpansion {
    /// As [`nonoverlapping`] describes.
    terms: Vec<f64>,
}

impl ExactExpansion {
    /// The exact sum of any terms. Those that come largest first and do not overlap are kept, less zeros.
    ///
    /// # Errors
    ///
    /// If a term is not finite, or the sum is out of range.
    pub fn from_terms(terms: &[f64]) -> Result<Self> {
        let terms: Vec<f64> = terms.iter().rev().copied().filter(|&term| term != 0.0).collect();
        if terms.iter().all(|term| term.is_finite()) && nonoverlapping::is_expansion(&terms) {
            return Ok(Self { terms });
        }
        Self::try_from(&sum(&terms))
    }

    /// The terms, largest first. None is zero.
    pub fn terms(&self) -> impl ExactSizeIterator<Item = f64> + DoubleEndedIterator {
        self.terms.iter().rev().copied()
    }

    /// How the value compares with zero.
    pub fn sign(&self) -> Ordering {
        nonoverlapping::sign(&self.terms)
    }

    /// The exact sum, in at most as many terms as both have.
    ///
    /// # Errors
    ///
    /// If it is out of range.
    pub fn add(&self, other: &Self) -> Result<Self> {
        let fill = |out: &mut [f64]| nonoverlapping::add(&self.terms, &other.terms, 1.0, out);
        Self::filled(self.terms.len() + other.terms.len(), fill)
            .map_or_else(|| Self::try_from(&sum(&[&self.terms[..], &other.terms].concat())), Ok)
    }

    /// The exact difference.
    ///
    /// # Errors
    ///
    /// If it is out of range.
    pub fn sub(&self, other: &Self) -> Result<Self> {
        self.add(&-other.clone())
    }

    /// The exact product. Of m and n terms it may have 2mn, so [`compress`](Self::compress) long operands.
    ///
    /// # Errors
    ///
    /// If it is out of range, or has a bit below 2⁻¹⁰⁷⁴.
    pub fn mul(&self, other: &Self) -> Result<Self> {
        let most = 2 * self.terms.len() * other.terms.len();
        let fill = |out: &mut [f64]| {
            nonoverlapping::multiply(&self.terms, &other.terms, out, &mut vec![0.0; most])
        };
        if let Some(product) = Self::filled(most, fill) {
            return Ok(product);
        }
        let (x, y) = (BigFloat::from(self), BigFloat::from(other));
        let mut product = BigFloat::zero(x.precision() + y.precision());
        product.set_mul(&x, &y, Round::Zero);
        Self::try_from(&product)
    }

    /// The same value in fewer terms, or as many.
    #[must_use]
    pub fn compress(&self) -> Self {
        let fill = |out: &mut [f64]| {
            out.copy_from_slice(&self.terms);
            nonoverlapping::compress(out)
        };
        Self::filled(self.terms.len(), fill).unwrap_or_else(|| self.clone())
    }

    /// The same value in at most 40 terms of one sign. Each is what the larger ones leave, rounded toward
    /// zero, so a value has only one such form.
    #[must_use]
    pub fn monotonize(&self) -> Self {
        Self::filled(MOST_MONOTONE, |out| nonoverlapping::monotonize(&self.terms, out))
            .unwrap_or_else(|| Self::truncated(self.into()).0)
    }

    fn filled(most: usize, fill: impl FnOnce(&mut [f64]) -> Option<usize>) -> Option<Self> {
        let mut terms = vec![0.0; most];
        let count = fill(&mut terms)?;
        terms.truncate(count);
        Some(Self { terms })
    }

    /// The monotone form of a value below 2¹⁰²⁴, and whether it holds all of it.
    fn truncated(mut rest: BigFloat) -> (Self, bool) {
        let mut terms = Vec::new();
        loop {
            let term: f64 = rest.to_float(Round::Zero);
            if term == 0.0 {
                terms.reverse();
                return (Self { terms }, rest.is_zero());
            }
            terms.push(term);
            rest -= BigFloat::from(term);
        }
    }
}

impl Neg for ExactExpansion {
    type Output = Self;

    fn neg(mut self) -> Self {
        self.terms.iter_mut().for_each(|term| *term = -*term);
        self
    }
}

/// Exact. Terms of one sign are copied into place, and others are split by sign.
impl From<&ExactExpansion> for BigFloat {
    fn from(ExactExpansion { terms }: &ExactExpansion) -> Self {
        if terms.iter().all(|&term| (term < 0.0) == (terms[0] < 0.0)) {
            Self::from_monotone(terms)
        } else {
            sum(terms)
        }
    }
}

/// Gives the monotone form, and fails if doubles cannot hold every bit.
impl TryFrom<&BigFloat> for ExactExpansion {
    type Error = Error;

    fn try_from(value: &BigFloat) -> Result<Self> {
        let cause = if !value.is_finite() {
            "a value is infinite or NaN"
        } else if value.exponent() > Some(f64::MAX_EXP.into()) {
            "a value reaches the limit of 2^1024"
        } else if let (expansion, true) = Self::truncated(value.clone()) {
            return Ok(expansion);
        } else {
            "a value has a bit below the limit of 2^-1074"
        };
        Err(invalid!("{cause}, so no sum of doubles holds it"))
    }
}
