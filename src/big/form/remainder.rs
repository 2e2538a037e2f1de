//! The remainder of a division.

use dashu_int::Sign;
use vecsum_kernels::MAX_TERMS;

use super::{resolve_ties, settle};
use crate::Base;
use crate::big::Dyadic;

/// How x/y becomes an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quotient {
    /// The remainder has the sign of x, as in C's `fmod`.
    Truncated,
    /// It has the sign of y, as in Python's `%`.
    Floor,
}

/// Fills `out` with x less y times that integer, which is found exactly and rounded once. Special values are those of
/// the same functions.
pub(crate) fn remainder<B: Base>(quotient: Quotient, x: &[B], y: &[B], out: &mut [B]) {
    let sign = if quotient == Quotient::Floor { y[0] } else { x[0] };
    if !x[0].is_finite() || y[0].is_nan() || y[0].is_zero() {
        return settle(&[B::from_double(f64::NAN)], out);
    } else if !y[0].is_finite() {
        settle(if x[0].is_zero() || x[0].is_negative() == sign.is_negative() { x } else { y }, out);
    } else {
        let [a, b] = [x, y].map(Dyadic::from_terms);
        let exponent = a.exponent.min(b.exponent);
        let [a, b] = [a, b].map(|value| value.mantissa << (value.exponent - exponent) as usize);
        let rest = a % &b;
        let is_opposite = !rest.is_zero() && (rest.sign() == Sign::Negative) != sign.is_negative();
        Dyadic { mantissa: if is_opposite { rest + b } else { rest }, exponent }.round(out);
        resolve_ties(out);
    }
    out[0] = out[0].with_sign_of(sign);
}

/// [`remainder`] by the floor, on terms of `B` that are held in doubles.
pub(crate) fn modulo<B: Base>(x: &[f64], y: &[f64], out: &mut [f64]) {
    let ([x, y], mut found) = (
        [x, y].map(|terms| Vec::from_iter(terms.iter().map(|&term| B::from_double(term)))),
        [B::ZERO; MAX_TERMS],
    );
    remainder(Quotient::Floor, &x, &y, &mut found[..out.len()]);
    out.iter_mut().zip(found).for_each(|(slot, term)| *slot = term.to_double());
}
