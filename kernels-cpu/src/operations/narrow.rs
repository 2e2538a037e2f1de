//! Quotients and roots of short, narrow balls, away from the ends of the range. `docs/intervals.md` gives the argument.

use super::ball::{flush_loss, inflated, plus_magnitudes};
use super::{finite, range};
use crate::algorithms::lazy::residual_bound;
use crate::algorithms::op::code::{DIV, SQRT};
use crate::lanes::{outlined, padded};
use crate::{Lane, Op, power_of_two};

/// The radius of a narrow ball is below its leading term times two to this power.
pub const NARROW: i32 = -8;

/// `x / y`, or else `√x`. It leads with NaN where the operands are not served.
#[inline(always)]
pub(crate) fn attempt<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    let count = out.len() - 1;
    finite::any(op, &x[..count], &y[..count], &mut out[..count]);
    macro_rules! sized {
        ($OP:ident) => {
            match count {
                1 => outlined!(x[0], enclose::<L, $OP, 1>(x, y, out)),
                2 => outlined!(x[0], enclose::<L, $OP, 2>(x, y, out)),
                3 => outlined!(x[0], enclose::<L, $OP, 3>(x, y, out)),
                _ => outlined!(x[0], enclose::<L, $OP, 4>(x, y, out)),
            }
        };
    }
    if op == Op::Div { sized!(DIV) } else { sized!(SQRT) }
}

/// A lower bound on the magnitude of a number that differs from `lead` by at most `rest`, which is at most half of it and
/// has had a few roundings.
#[cfg_attr(optimized, inline(always))]
fn least<L: Lane>(lead: L, rest: L) -> L {
    (lead.magnitude() - rest) * lead.splat(1.0 - power_of_two(5 - L::FORMAT.precision))
}

/// Gives a radius to the guess in `out`, which may be any floats.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn enclose<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let (x, y, zero, guess) = (&x[..=N], &y[..=N], x[0].zero_like(), padded::<L, N>(&out[..N]));
    let factor = if OP == DIV { &y[..N] } else { &guess };
    let factor_radius = flush_loss(if OP == DIV { y[N] } else { zero }, factor, 7);

    // The residual x − guess·factor: its large products, those that were left out, and those with a radius.
    let mut residual = residual_bound::<L, N>([&finite::negated::<L, N>(&guess), factor], &x[..N]);
    let mut tail = factor_radius;
    for i in 0..N {
        if i >= 2 {
            tail = tail + factor[N + 1 - i].magnitude();
        }
        residual = residual + guess[i].magnitude() * tail;
    }
    residual = residual + flush_loss(x[N], x, 7);
    let rest = plus_magnitudes(factor_radius, &factor[1..]);
    if L::MAY_FLUSH {
        residual = residual + flush_loss(zero, &guess, 7) * (factor[0].magnitude() + rest);
    }
    let is_exact = plus_magnitudes(residual + rest, &guess[1..]).is_zero();
    // A longer result that may be exact is left to the steps that can show it.
    let is_settled = is_exact | !residual.is_zero();
    let underflows = L::select(is_exact, zero, zero.power(L::FORMAT.min_exponent() + 9));
    let residual = inflated(residual + underflows, 4 * N + 10);

    let mut divisor = least(factor[0], rest);
    let mut is_narrow = rest.smaller(factor[0] * zero.power(NARROW));
    if OP == SQRT {
        // The true root is within this of the guess.
        let rough = residual / divisor;
        is_narrow =
            is_narrow & !guess[0].is_negative() & rough.smaller(divisor * zero.power(NARROW - 1));
        divisor = least(divisor + divisor, rough);
    }
    let radius = inflated(residual / divisor + underflows, 10);

    let has_exact_products =
        !x[0].smaller(zero.power(L::FORMAT.min_exponent() + 2 * L::FORMAT.precision + 4));
    let is_ordinary = range::is_ordinary(Op::ALL[OP as usize], N, x[0], y[0]) & has_exact_products;
    out[0] = L::select(
        is_ordinary & is_narrow & is_settled & radius.is_finite(),
        guess[0],
        zero.splat(f64::NAN),
    );
    out[N] = radius;
}
