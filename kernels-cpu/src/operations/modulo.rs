//! x − y·⌊x/y⌋, rounded once, for the operands whose quotient fits a float.
//!
//! The products of that quotient with the terms of y are exact, so the result is the sum of 3N floats. Passes of VecSum
//! bring its terms forward, and a test then shows that each is the float nearest to what those before it leave. No bound is
//! needed: a row that fails any test is marked, and is done on big integers, with the same bits.

use crate::algorithms::renormalize::vec_sum;
use crate::lanes::eft::nearest_integer;
use crate::{Lane, MAX_TERMS};

/// Fills `out`, with NaN in front where the operands are not served. All three have one length.
#[inline(always)]
pub(crate) fn attempt<L: Lane>(x: &[L], y: &[L], out: &mut [L]) {
    let (format, count, zero, one) = (L::FORMAT, out.len(), x[0].zero_like(), x[0].splat(1.0));
    let (top, ratio) = (zero.power(format.max_exponent - 2), x[0] / y[0]);
    let nearest = nearest_integer(ratio);
    let quotient = nearest - L::select(ratio.less(nearest), one, zero);
    let mut serves = x[0].smaller(top) & y[0].smaller(top) & !y[0].is_zero();
    serves = serves & ratio.smaller(zero.power(format.precision - 2));

    let mut all = [zero; 3 * MAX_TERMS];
    let parts = &mut all[..3 * count];
    for (i, part) in parts.as_chunks_mut().0.iter_mut().enumerate() {
        let (product, error) = (-quotient).two_prod(y[i]);
        *part = [x[i], product, error];
    }
    vec_sum(parts);
    vec_sum(parts);
    for first in 0..=count {
        vec_sum(&mut parts[first..]);
    }

    let (mut rest, margin) = (zero, one + zero.power(3 - format.precision));
    for &part in &parts[count + 1..] {
        rest = rest + part.magnitude();
    }
    for i in (0..count).rev() {
        let (term, next) = (parts[i], parts[i + 1]);
        let (far, doubt) = (L::select(rest.is_zero(), next, next * margin), rest + rest);
        serves = serves & (term + (far + doubt)).equals(term) & (term + (far - doubt)).equals(term);
        rest = rest + next.magnitude();
        out[i] = L::select(term.is_zero(), zero, term);
    }

    // The quotient is right if the result lies from zero to y. It may round to y if x is just short of zero.
    // The leading term of a long y may be an ulp from the nearest.
    let is_below = (out[0] * margin).smaller(y[0]) | (quotient.equals(-one) & x[0].smaller(y[0]));
    let signed = out[0].with_sign_of(y[0]);
    out[0] = signed.nan_unless(serves & is_below & signed.equals(out[0]));
}
