//! Exact sums of any floats, split by sign.
//!
//! The positive terms go into one string of bits and the negative into another, and one subtraction
//! ends it (Mörig and Weging 2011, Algorithm 26). Terms are added in place of being copied, so they may
//! overlap and come in any order. Over the whole range of the floats, that is Kulisch's long accumulator.

use std::ops::Range;

use super::dyadic::decode;
use super::{BigFloat, limbs};
use crate::{Base, Error, Result};

/// The exponents of the bits of an `f64`.
const DOUBLE: Range<i64> = -1074..1024;

/// Below this many terms, it pays to find the exponents that they use.
const FEW: usize = 256;

/// Limbs for a sum of doubles, and for one of their products.
const SUM_LIMBS: usize = limbs_for(&DOUBLE);
const DOT_LIMBS: usize = 2 * SUM_LIMBS;

/// Limbs for these exponents, and for the carries of 2⁶⁴ terms.
const fn limbs_for(span: &Range<i64>) -> usize {
    (span.end - span.start) as usize / 64 + 2
}

/// The sums of the positive and of the negative terms, in units of 2^`scale`.
struct Halves<'a> {
    halves: [&'a mut [u64]; 2],
    scale: i64,
}

impl<'a> Halves<'a> {
    fn new(zeros: &'a mut [u64], span: Range<i64>) -> Self {
        let count = limbs_for(&span);
        Self { halves: zeros[..2 * count].split_at_mut(count).into(), scale: span.start }
    }

    #[inline]
    fn add(&mut self, negative: bool, magnitude: u64, scale: i64) {
        limbs::deposit(
            self.halves[usize::from(negative)],
            (scale - self.scale) as usize,
            magnitude,
        );
    }

    /// A zero is negative if `is_minus_zero` says so.
    fn total(self, is_minus_zero: impl FnOnce() -> bool) -> BigFloat {
        let [positive, negative] = self.halves;
        let order = positive.iter().rev().cmp(negative.iter().rev());
        let (large, small) =
            if order.is_lt() { (negative, positive) } else { (positive, negative) };
        small.iter_mut().for_each(|limb| *limb = !*limb);
        limbs::add(large, small, true);
        let is_negative = order.is_lt() || order.is_eq() && is_minus_zero();
        BigFloat::from_limbs(is_negative, large, self.scale, f64::MANTISSA_DIGITS)
    }
}

/// The exact sum, at a precision that holds it. So it does not depend on the order, nothing overflows on
/// the way, and converting it rounds once. Infinities, NaN and zeros add as in IEEE 754.
///
/// ```
/// assert_eq!(vecsum::exact::sum(&[1e308, 1e308, 0.1, -1e308, -1e308]).to_f64(), 0.1);
/// ```
pub fn sum<B: Base>(terms: &[B]) -> BigFloat {
    let terms = || terms.iter().map(|term| term.to_double());
    let span = if terms().len() < FEW { span(terms()) } else { DOUBLE };
    let (mut zeros, mut special) = ([0; 2 * SUM_LIMBS], 0.0);
    let mut halves = Halves::new(&mut zeros, span);
    for term in terms() {
        if !term.is_finite() {
            special += term;
        } else if term != 0.0 {
            let (magnitude, scale) = decode(term.abs());
            halves.add(term < 0.0, magnitude as u64, scale);
        }
    }
    if special == 0.0 { halves.total(|| are_minus_zeros(terms())) } else { special.into() }
}

/// The exact sum of the exact products, as [`sum`] gives it.
///
/// # Errors
///
/// If the lengths differ.
pub fn dot<B: Base>(x: &[B], y: &[B]) -> Result<BigFloat> {
    if x.len() != y.len() {
        return Err(Error::Length { name: "y".to_owned(), expected: x.len(), found: y.len() });
    }
    let pairs = || x.iter().zip(y).map(|(a, b)| (a.to_double(), b.to_double()));
    let (mut zeros, mut special) = ([0; 2 * DOT_LIMBS], 0.0);
    let mut halves = Halves::new(&mut zeros, 2 * DOUBLE.start..2 * DOUBLE.end);
    for (a, b) in pairs() {
        if !(a.is_finite() && b.is_finite()) {
            special += a * b;
            continue;
        }
        let ((a, a_scale), (b, b_scale)) = (decode(a), decode(b));
        let (negative, scale) = ((a < 0) != (b < 0), a_scale + b_scale);
        let product = u128::from(a.unsigned_abs()) * u128::from(b.unsigned_abs());
        halves.add(negative, product as u64, scale);
        halves.add(negative, (product >> 64) as u64, scale + 64);
    }
    let is_minus_zero = || are_minus_zeros(pairs().map(|(a, b)| a * b));
    Ok(if special == 0.0 { halves.total(is_minus_zero) } else { special.into() })
}

/// Exponents that cover the bits of all finite terms.
fn span(terms: impl Iterator<Item = f64>) -> Range<i64> {
    let fields =
        terms.filter(|&term| term != 0.0).map(|term| (term.to_bits() >> 52 & 0x7ff) as i64);
    let (least, most) =
        fields.fold((i64::MAX, 1), |(least, most), field| (least.min(field), most.max(field)));
    least.clamp(1, most) - 1075..most - 1022
}

/// Of terms whose sum is zero: whether there are some, and none is positive or +0.
fn are_minus_zeros(mut terms: impl ExactSizeIterator<Item = f64>) -> bool {
    terms.len() > 0 && terms.all(f64::is_sign_negative)
}
