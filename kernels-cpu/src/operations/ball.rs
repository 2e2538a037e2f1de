//! Rigorous sums and products of balls. `docs/intervals.md` gives the argument for each radius.
//!
//! A *ball* is the terms of its midpoint and then its radius. An *invalid* one leads with NaN, and has
//! minus its [`Fault`] for a radius. Every step is an error-free transform or has its error added to the
//! radius, so containment does not depend on the form of the terms; only tightness does.

use crate::algorithms::network::{self, Losses};
use crate::algorithms::renormalize::{vec_sum, vec_sum_err_branch};
use crate::algorithms::{merge, paper};
use crate::lanes::{outlined, padded};
use crate::{Lane, MAX_TERMS, MAX_WIDTH, SHORT, power_of_two};

/// Why a ball is invalid. Of two, the later wins. Stored balls hold these numbers, so they must not change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Fault {
    Overflow = 1,
    Domain = 2,
    DivisionByZero = 3,
    NotFinite = 4,
}

/// An upper bound on the exact value of `computed`, which took at most `roundings` roundings of sums and
/// products of positive numbers, none of which underflowed.
#[cfg_attr(optimized, inline(always))]
pub(super) fn inflated<L: Lane>(computed: L, roundings: usize) -> L {
    let ulps = (roundings + 2) as f64;
    computed * computed.splat(1.0 + ulps * power_of_two(1 - L::FORMAT.precision))
}

/// A power of two above the underflows that a sum or a product of this many terms can have.
const fn underflows(terms: usize) -> i32 {
    (16 * (terms + 1).pow(3)).next_power_of_two().ilog2() as i32
}

/// What `2^count` underflows may lose where `mask` holds: a subnormal each, or a normal on a device that
/// flushes.
#[cfg_attr(optimized, inline(always))]
fn underflow_loss<L: Lane>(like: L, mask: L::Mask, count: i32) -> L {
    if L::surely(!mask) {
        return like.zero_like();
    }
    let least = L::FORMAT.least_exponent() + count;
    let loss = like.splat(power_of_two(least / 2) * power_of_two(least - least / 2));
    L::select(mask, loss, like.zero_like()) + like.flush_loss(mask, count)
}

/// The least magnitude of `terms` that is not zero, or infinity.
#[cfg_attr(optimized, inline(always))]
fn least_nonzero<L: Lane>(terms: &[L]) -> L {
    let mut least = terms[0].splat(f64::INFINITY);
    for &term in terms {
        let is_less = term.zero_like().smaller(term) & term.smaller(least);
        least = L::select(is_less, term.magnitude(), least);
    }
    least
}

/// What a device that flushes may lose of `terms`, in `2^count` steps. Larger terms are multiples of the
/// smallest normal, and so are their halves and sums.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn flush_loss<L: Lane>(sum: L, terms: &[L], count: i32) -> L {
    if !L::MAY_FLUSH {
        return sum;
    }
    let tiny = sum.power(L::FORMAT.min_exponent() + L::FORMAT.precision);
    sum + sum.flush_loss(least_nonzero(terms).smaller(tiny), count)
}

#[cfg_attr(optimized, inline(always))]
pub(super) fn plus_magnitudes<L: Lane>(mut sum: L, terms: &[L]) -> L {
    for term in terms {
        sum = sum + term.magnitude();
    }
    sum
}

/// An upper bound on the sum of the magnitudes of `terms`, and so on the magnitude of a ball. It is
/// exact if all but the first are zero, and NaN for an invalid ball.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn magnitude<L: Lane>(terms: &[L]) -> L {
    let rest = plus_magnitudes(flush_loss(terms[0].zero_like(), terms, 7), &terms[1..]);
    let lead = terms[0].magnitude();
    L::select(rest.is_zero(), lead, inflated(lead + rest, terms.len() + 1))
}

/// A lower bound on the magnitude of a ball, from its leading term: zero if that does not outweigh the
/// rest, or is NaN.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn least_magnitude<L: Lane>(ball: &[L]) -> L {
    let (lead, rest) = (ball[0].magnitude(), magnitude(&ball[1..]));
    let deflated = (lead - rest) * lead.splat(1.0 - power_of_two(2 - L::FORMAT.precision));
    L::select(!rest.is_nan() & rest.smaller(lead) & lead.is_finite(), deflated, lead.zero_like())
}

/// An upper bound on `x / y`, for numbers that are not negative. It is zero if `x` is, which must come
/// from [`magnitude`].
#[cfg_attr(optimized, inline(always))]
pub(crate) fn quotient_bound<L: Lane>(x: L, y: L) -> L {
    let quotient = inflated(x / y, 8);
    let is_tiny = quotient.smaller(x.power(L::FORMAT.min_exponent() + 2));
    let bound = quotient + underflow_loss(x, is_tiny & x.zero_like().smaller(x), 3);
    let bound = L::select(y.is_zero(), x.splat(f64::INFINITY), bound);
    L::select(x.zero_like().smaller(x) | x.is_nan(), bound, x.zero_like())
}

/// Ends `out` with `radius`, or makes it invalid if anything is not finite. `codes` are the operands'
/// radii.
#[cfg_attr(optimized, inline(always))]
fn close<L: Lane>(out: &mut [L], radius: L, codes: [L; 2]) {
    let (last, zero) = (out.len() - 1, radius.zero_like());
    let is_valid = out[0].is_finite() & plus_magnitudes(radius, &out[1..last]).is_finite();
    out[last] = radius;
    if !L::surely(is_valid) {
        let mut code = radius.splat(-f64::from(Fault::Overflow as u8));
        for other in codes {
            code = L::select(other.is_negative() & code.smaller(other), other, code);
        }
        for term in &mut out[1..last] {
            *term = L::select(is_valid, *term, zero);
        }
        out[0] = L::select(is_valid, out[0], zero.splat(f64::NAN));
        out[last] = L::select(is_valid, radius, code);
    }
}

/// `ball`, with `extra` added to its radius.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn widen<L: Lane>(ball: &[L], extra: L, out: &mut [L]) {
    let radius = ball[ball.len() - 1];
    for (slot, &term) in out.iter_mut().zip(ball) {
        *slot = term;
    }
    close(out, magnitude(&[extra, radius]), [radius; 2]);
}

/// `x + y`, or `x - y`, for balls of `N` terms.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn short_sum<L: Lane, const N: usize>(x: &[L], y: &[L], subtracts: bool, out: &mut [L]) {
    let (x, y, out) = (&x[..=N], &y[..=N], &mut out[..=N]);
    let (mut losses, mut addend) = (Losses::<L, true>::default(), padded::<L, N>(y));
    if subtracts {
        for term in &mut addend {
            *term = term.zero_like() - *term;
        }
    }
    network::sum_gates::<L, N, true>([&x[..N], &addend], &mut losses, &mut out[..N]);
    close_sum(x, y, losses.total(x[0]), 8, out);
}

#[cfg_attr(optimized, inline(always))]
fn close_sum<L: Lane>(x: &[L], y: &[L], lost: L, losses: usize, out: &mut [L]) {
    let count = out.len() - 1;
    let radius = flush_loss(x[count] + y[count] + lost, x, underflows(count));
    let radius = flush_loss(radius, y, underflows(count));
    close(out, inflated(radius, losses + 4), [x[count], y[count]]);
}

/// `x * y`, for balls of `N` terms, or of any number if that is above [`SHORT`].
#[cfg_attr(optimized, inline(always))]
pub(crate) fn product<L: Lane, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let count = if N <= SHORT { N } else { out.len() - 1 };
    let (x, y, out) = (&x[..=count], &y[..=count], &mut out[..=count]);
    let (format, one, slack) = (L::FORMAT, x[0].splat(1.0), underflows(count));

    // Dekker's product could overflow on the way to the top binades.
    let is_huge = !(x[0] * y[0]).smaller(one.power(format.max_exponent - 1));
    let mut a = padded::<L, MAX_WIDTH>(x);
    let a = &mut a[..=count];
    let least = least_nonzero(x);
    if !L::surely(!is_huge) {
        for term in a.iter_mut() {
            *term = *term * L::select(is_huge, one.splat(0.25), one);
        }
        let is_rounded = is_huge & least.smaller(one.power(format.min_exponent() + 2));
        a[count] = a[count] + underflow_loss(one, is_rounded, 6);
    }

    let (mut lost, roundings) = if const { N <= SHORT } {
        let mut losses = Losses::<L, true>::default();
        network::product_gates::<L, N, true, false>([&a[..N], &y[..N]], &mut losses, &mut out[..N]);
        (losses.total(one), N * N + 4)
    } else {
        (long_product(&a[..count], &y[..count], &mut out[..count]), count * count)
    };
    // The products that were left out, and those with a radius.
    let (mut tail, radius) = (flush_loss(y[count], y, 7), flush_loss(a[count], x, 7));
    for i in 0..count {
        lost = lost + a[i].magnitude() * tail;
        tail = tail + y[count - 1 - i].magnitude();
    }
    let is_tiny = (least * least_nonzero(y))
        .smaller(one.power(format.min_exponent() + 2 * format.precision + 4));
    let mut radius = inflated(
        lost + radius * tail + underflow_loss(one, is_tiny, slack),
        roundings + 2 * count + 6,
    );

    if !L::surely(!is_huge) {
        let factor = L::select(is_huge, one.splat(4.0), one);
        for term in &mut out[..count] {
            *term = *term * factor;
        }
        radius = radius * factor;
    }
    close(out, radius, [x[count], y[count]]);
}

/// The exact levels of the paper's Algorithm 5. Returns the magnitudes of what they leave over.
#[inline(always)]
fn long_product<L: Lane>(x: &[L], y: &[L], out: &mut [L]) -> L {
    let mut lost = [x[0].zero_like()];
    outlined!(x[0], {
        let (count, [mut a, mut b]) = (out.len(), [padded::<L, MAX_TERMS>(x), padded(y)]);
        L::enter("ball_levels", &mut [&mut a[..count], &mut b[..count]]);
        let (mut levels, mut errors) = ([lost[0]; MAX_WIDTH], [lost[0]; MAX_TERMS * MAX_TERMS]);
        paper::exact_levels(&a, &b, &mut levels[..count], &mut errors);
        levels[count] = plus_magnitudes(a[0].zero_like(), &errors[..count * count]);
        L::leave(&mut levels[..=count]);
        lost[0] = levels[count];
        vec_sum(&mut levels[..count]);
        vec_sum_err_branch::<L, false>(&mut levels[..count], out);
    });
    lost[0]
}

/// `x + y`, or `x - y`, for balls with as many terms as `out`.
#[inline(always)]
pub(crate) fn sum<L: Lane>(x: &[L], y: &[L], subtracts: bool, out: &mut [L]) {
    L::function(
        if subtracts { "ball_difference" } else { "ball_sum" },
        [x, y],
        out,
        #[inline(always)]
        |x, y, out| match out.len() - 1 {
            1 => short_sum::<L, 1>(x, y, subtracts, out),
            2 => short_sum::<L, 2>(x, y, subtracts, out),
            3 => short_sum::<L, 3>(x, y, subtracts, out),
            4 => short_sum::<L, 4>(x, y, subtracts, out),
            count => {
                let (mut both, mut all) =
                    (padded::<L, { 2 * MAX_TERMS }>(x), [x[0].zero_like(); 2 * MAX_TERMS]);
                for (slot, &term) in both[count..].iter_mut().zip(&y[..count]) {
                    *slot = if subtracts { term.zero_like() - term } else { term };
                }
                let (both, all) = (&mut both[..2 * count], &mut all[..2 * count]);
                merge::merge(both, count);
                vec_sum(both);
                vec_sum_err_branch::<L, false>(both, all);
                out[..count].copy_from_slice(&all[..count]);
                close_sum(x, y, plus_magnitudes(x[0].zero_like(), &all[count..]), count, out);
            }
        },
    );
}

/// [`product`] for any length, as a call.
#[inline(always)]
pub(crate) fn any_product<L: Lane>(x: &[L], y: &[L], out: &mut [L]) {
    L::function(
        "ball_product",
        [x, y],
        out,
        #[inline(always)]
        |x, y, out| match out.len() - 1 {
            1 => product::<L, 1>(x, y, out),
            2 => product::<L, 2>(x, y, out),
            3 => product::<L, 3>(x, y, out),
            4 => product::<L, 4>(x, y, out),
            _ => product::<L, MAX_TERMS>(x, y, out),
        },
    );
}
