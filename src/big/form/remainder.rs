//! The remainder of a division.

use super::{resolve_ties, settle};
use crate::Base;
use crate::big::Dyadic;

/// Fills `out` with x − y·trunc(x/y), which is found exactly and rounded once. It has the sign of `x`,
/// and special values are those of C's `fmod`.
pub(crate) fn remainder<B: Base>(x: &[B], y: &[B], out: &mut [B]) {
    if !x[0].is_finite() || y[0].is_nan() || y[0].is_zero() {
        return settle(&[B::from_double(f64::NAN)], out);
    } else if !y[0].is_finite() {
        return settle(x, out);
    }
    let [a, b] = [x, y].map(Dyadic::from_terms);
    let exponent = a.exponent.min(b.exponent);
    let [a, b] = [a, b].map(|value| value.mantissa << (value.exponent - exponent) as usize);
    Dyadic { mantissa: a % b, exponent }.round(out);
    resolve_ties(out);
    out[0] = out[0].with_sign_of(x[0]);
}
