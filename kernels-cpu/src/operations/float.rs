//! Operations on plain floats, for bookkeeping that needs no more than one term.
//!
//! A NaN's bits differ between devices, so only the arithmetic ones can return one.

use crate::{Lane, Op};

/// The base's own sum, difference or product, or one of these:
///
/// - [`Op::Recip`] gives an infinity or a zero where `x` or `1 / x` is near the ends of the range.
/// - [`Op::Min`] and [`Op::Max`] ignore a `y` that is not finite. `x` must be finite.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn apply<L: Lane>(op: Op, x: L, y: L) -> L {
    match op {
        Op::Add => x + y,
        Op::Sub => x - y,
        Op::Mul => x * y,
        Op::Recip => {
            let least = L::FORMAT.min_exponent();
            let (tiny, moderate) = (x.smaller(x.power(least)), x.smaller(x.power(-least)));
            let limit = L::select(tiny, x.splat(f64::INFINITY), x.zero_like()).with_sign_of(x);
            L::select(x.is_nan(), x, L::select(moderate & !tiny, x.splat(1.0) / x, limit))
        }
        Op::Min => L::select(y.is_finite() & y.less(x), y, x),
        Op::Max => L::select(y.is_finite() & x.less(y), y, x),
        _ => unreachable!("plain floats have no such operation"),
    }
}

/// One where `mask` holds, and else zero.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn truth<L: Lane>(like: L, mask: L::Mask) -> L {
    L::select(mask, like.splat(1.0), like.zero_like())
}

/// Whether `x < y`, by signs and magnitudes, which no device gets wrong. Never for NaN.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn is_less<L: Lane>(x: L, y: L) -> L::Mask {
    let ordered = (x.is_negative() & y.smaller(x)) | (!y.is_negative() & x.smaller(y));
    let straddles = x.is_negative() & !y.is_negative() & x.zero_like().smaller(x);
    (ordered | straddles) & !x.is_nan() & !y.is_nan()
}

/// The largest magnitude, or infinity if any is NaN. A lone float is left as it is.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn largest<L: Lane>(floats: &[L]) -> L {
    if let [first, second, third] = *floats {
        return first.largest_magnitude(second, third);
    }
    let mut largest = floats[0];
    for &float in &floats[1..] {
        largest = largest.larger_magnitude(float);
    }
    largest
}

/// Divides all floats but the last by the power of two that brings the largest near one, and adds its
/// exponent to the last. A float that is not finite becomes infinity.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn rescale<L: Lane>(floats: &mut [L]) {
    let [vector @ .., twos] = floats else { return };
    let (length, least) = (largest(vector), L::FORMAT.min_exponent());
    let mut exponent = length.exponent();
    // Both the power and its reciprocal must be normal.
    let most = length.splat(f64::from(-least));
    let is_ordinary = exponent.smaller(most);
    if !L::surely(is_ordinary) {
        exponent = L::select(is_ordinary, exponent, most.with_sign_of(exponent));
        for part in vector.iter_mut() {
            *part = L::select(part.is_finite(), *part, length.splat(f64::INFINITY));
        }
    }
    let factor = (-exponent).raise_two();
    for part in vector {
        *part = *part * factor;
    }
    *twos = *twos + exponent;
}
