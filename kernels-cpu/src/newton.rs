//! Quotients and roots by Newton's method, with widths that double.
//!
//! These are Algorithms 10 and 11 of Joldes, Marty, Muller and Popescu (2015), rearranged to add a
//! small correction to the estimate, so that only the residual needs the full width. Quotients and
//! square roots are refined directly, after Karp and Markstein; that saves the final product, and
//! keeps a result exact when its first term already is.
//!
//! Operands must be in form, nonzero, and far enough from the ends of the range that no step
//! overflows or underflows; `range` sees to that. Bounds are observed; see `docs/accuracy.md`.

use crate::lane::{leading, padded};
use crate::op::code::{DIV, RECIP, RSQRT, SQRT};
use crate::{Lane, MAX_TERMS, Op, SHORT, digits, finite, merge, network};

// `N` is the exact length of a short result, or `MAX_TERMS` for any long one.

#[cfg_attr(optimized, inline(always))]
fn sum<L: Lane, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    if const { N <= SHORT } { network::sum::<L, N>(x, y, out) } else { merge::sum(x, y, out) }
}

#[cfg_attr(optimized, inline(always))]
fn product<L: Lane, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    if const { N <= SHORT } {
        network::product::<L, N>(x, y, out);
    } else {
        digits::product(x, y, out);
    }
}

#[cfg_attr(optimized, inline(always))]
fn square<L: Lane, const N: usize>(x: &[L], out: &mut [L]) {
    if const { N <= SHORT } { network::product::<L, N>(x, x, out) } else { digits::square(x, out) }
}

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
    let [mut first, mut second] = [[out[0].zero(); N]; 2];

    let image = &mut first[..count];
    match OP {
        DIV | RECIP => product::<L, N>(estimate, y, image),
        SQRT => square::<L, N>(estimate, image),
        _ => {
            square::<L, N>(estimate, &mut second[..count]);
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

/// `x / y`, `1 / y`, `√x` or `1 / √x` to `N` terms, for short expansions.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn short<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let mut inverse = [x[0].zero(); 2];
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
        SQRT => x[0].sqrt(),
        _ => x[0].splat(1.0) / x[0].sqrt(),
    };
    if const { N > 1 } {
        step::<L, OP, 2, 1>([x, y, &[]], 1, 1, &mut out[..2]);
    }
}

/// `x / y`, `1 / y`, `√x` or `1 / √x`, for long expansions.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn long<L: Lane, const OP: u8>(x: &[L], y: &[L], out: &mut [L]) {
    let mut inverse = [x[0].zero(); MAX_TERMS / 2];
    let inverse = &mut inverse[..out.len() / 2];
    match OP {
        DIV => refine::<L, RECIP>([y, y, &[]], inverse),
        SQRT => refine::<L, RSQRT>([x, x, &[]], inverse),
        _ => {}
    }
    refine::<L, OP>([x, y, inverse], out);
}

/// Starts from a short estimate and takes long steps until `out` is full.
#[cfg_attr(optimized, inline(always))]
fn refine<L: Lane, const OP: u8>([x, y, inverse]: [&[L]; 3], out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || {
            // Plain doubling squares an inverse's error constant at every step. A spare term
            // absorbs it. A quotient or a root only multiplies its constant by the inverse's.
            let spare = usize::from(OP == RECIP || OP == RSQRT);
            let (mut widths, mut first) = ([out.len(); 4], 3);
            while widths[first] > SHORT {
                widths[first - 1] = (widths[first] + spare).div_ceil(2);
                first -= 1;
            }

            let mut a = [x[0].zero(); SHORT];
            network::narrow(x, &mut a);
            let mut b = a;
            if const { OP == DIV } {
                network::narrow(y, &mut b);
            }
            finite::short_any(Op::ALL[OP as usize], &a, &b, &mut out[..widths[first]]);

            for pair in widths[first..].windows(2) {
                let (known, count) = (pair[0], pair[1]);
                let width = count - known + spare;
                step::<L, OP, MAX_TERMS, MAX_TERMS>(
                    [x, y, inverse],
                    known,
                    width,
                    &mut out[..count],
                );
            }
        },
    );
}
