//! Quotients and roots of short expansions by Newton's method, with widths that double.
//!
//! These are Algorithms 10 and 11 of Joldes, Marty, Muller and Popescu (2015), rearranged to add a
//! small correction to the estimate, so that only the residual needs the full width. Quotients and
//! square roots are refined directly, after Karp and Markstein; that saves the final product, and
//! keeps a result exact when its first term already is.
//!
//! Operands must be in form, nonzero, and far enough from the ends of the range that no step
//! overflows or underflows; `range` sees to that. Bounds are observed; see `docs/accuracy.md`.

use crate::Lane;
use crate::algorithms::network::{product, sum};
use crate::algorithms::op::code::{DIV, RECIP, RSQRT, SQRT};
use crate::lanes::{leading, padded};

/// One step: widens the estimate in `out[..known]` to all of `out`, which has `N` terms, by a
/// correction of `C`.
///
/// The correction is the residual times the first `width` terms of `inverse`, the reciprocal of `y`
/// or of √`x`. A reciprocal or reciprocal root is its own `inverse`. A quotient or a root divides
/// instead when one term will do, which is more accurate.
#[cfg_attr(optimized, inline(always))]
fn step<L: Lane, const OP: u8, const N: usize, const C: usize>(
    [x, y, inverse]: [&[L]; 3],
    known: usize,
    width: usize,
    out: &mut [L],
) {
    let count = out.len();
    let estimate = padded::<L, N>(&out[..known]);
    let estimate = &estimate[..known];
    let one = [out[0].splat(1.0)];
    let [mut first, mut second] = [[out[0].zero_like(); N]; 2];

    let image = &mut first[..count];
    match OP {
        DIV | RECIP => product::<L, N>(estimate, y, image),
        SQRT => product::<L, N>(estimate, estimate, image),
        _ => {
            product::<L, N>(estimate, estimate, &mut second[..count]);
            product::<L, N>(&second[..count], x, image);
        }
    }
    for term in image.iter_mut() {
        *term = -*term;
    }
    let residual = &mut second[..width];
    sum::<L, N>(if OP == DIV || OP == SQRT { leading(x, count) } else { &one }, image, residual);

    let correction = &mut first[..width];
    if const { OP == RECIP || OP == RSQRT } {
        if const { N == 2 } {
            // The series' next term. It is cheap here, and later steps square this step's error.
            let e = residual[0];
            residual[0] = e + if OP == RECIP { e * e } else { e * e * e.splat(0.75) };
        }
        product::<L, C>(residual, estimate, correction);
    } else if const { C == 1 } {
        correction[0] = residual[0] / if OP == DIV { y[0] } else { estimate[0] };
    } else {
        product::<L, C>(residual, inverse, correction);
    }
    if OP == SQRT || OP == RSQRT {
        let half = one[0].splat(0.5);
        for term in correction.iter_mut() {
            *term = *term * half;
        }
    }
    sum::<L, N>(estimate, correction, out);
}

/// `x / y`, `1 / y`, `√x` or `1 / √x` to `N` terms.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn short<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let mut inverse = [x[0].zero_like(); 2];
    if const { N == 4 && OP == DIV } {
        up_to_two_terms::<L, RECIP, 2>(x, y, &mut inverse);
    } else if const { N == 4 && OP == SQRT } {
        up_to_two_terms::<L, RSQRT, 2>(x, y, &mut inverse);
    }
    up_to_two_terms::<L, OP, N>(x, y, out);
    match N {
        3 => step::<L, OP, 3, 1>([x, y, &inverse], 2, 1, &mut out[..3]),
        4 => step::<L, OP, 4, 2>([x, y, &inverse], 2, 2, &mut out[..4]),
        _ => {}
    }
}

#[cfg_attr(optimized, inline(always))]
fn up_to_two_terms<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    out[0] = match OP {
        DIV => x[0] / y[0],
        RECIP => y[0].splat(1.0) / y[0],
        SQRT => x[0].square_root(),
        _ => x[0].splat(1.0) / x[0].square_root(),
    };
    if const { N > 1 && (OP == DIV || OP == SQRT) } {
        // A rounded quotient or root leaves a remainder that is a float, so no network is needed.
        let divisor = if OP == DIV { y[0] } else { out[0] };
        let (product, error) = out[0].two_prod(divisor);
        let mut remainder = (x[0] - product) - error;
        if let Some(&low) = x.get(1) {
            remainder = remainder + low;
        }
        if let (DIV, Some(&low)) = (OP, y.get(1)) {
            remainder = remainder - out[0] * low;
        }
        let correction = remainder / if OP == DIV { divisor } else { divisor + divisor };
        (out[0], out[1]) = out[0].fast_two_sum(correction);
    } else if const { N > 1 } {
        step::<L, OP, 2, 1>([x, y, &[]], 1, 1, &mut out[..2]);
    }
}
