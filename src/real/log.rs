//! Bounds on magnitudes, as base-2 logarithms in doubles. Zero is −∞, and no bound at all is +∞.
//!
//! Every result is moved outward by far more than `log2`, `exp2` and rounding can miss by.

use vecsum_kernels::power_of_two;

pub(super) const ZERO: f64 = f64::NEG_INFINITY;

fn slack(log: f64) -> f64 {
    log.abs().min(f64::MAX) * power_of_two(-50) + power_of_two(-40)
}

/// An upper bound, from a value that a few roundings have touched. NaN gives no bound.
pub(super) fn above(log: f64) -> f64 {
    if log.is_nan() { f64::INFINITY } else { log + slack(log) }
}

/// A lower bound, likewise.
pub(super) fn below(log: f64) -> f64 {
    -above(-log)
}

/// An upper bound on a product. Magnitudes are finite even where their bounds are not, so zero wins.
pub(super) fn times(a: f64, b: f64) -> f64 {
    if a == ZERO || b == ZERO { ZERO } else { above(a + b) }
}

/// An upper bound on a sum.
pub(super) fn plus(a: f64, b: f64) -> f64 {
    let (large, small) = if a < b { (b, a) } else { (a, b) };
    match small - large {
        _ if small == ZERO => large,
        ..-41.0 => above(large),
        gap => above(large + (1.0 + gap.exp2()).log2()),
    }
}

/// A lower bound on a difference, where `small` is at most half of `large`.
pub(super) fn minus(large: f64, small: f64) -> f64 {
    below(large + (1.0 - (small - large).exp2()).log2())
}
