//! Rounding to an integer. Exact, for all operands.

use crate::lanes::eft::nearest_integer;
use crate::operations::order::negate_where;
use crate::operations::range;
use crate::{Lane, MAX_TERMS, Op};

/// [`Op::Floor`], [`Op::Ceil`], or [`Op::Round`] with ties away from zero. `x` is used up.
///
/// The terms before the first fractional one are kept. That one and the rest need only be placed
/// on one side of the nearest boundary between results.
#[inline(always)]
pub(crate) fn to_integer<L: Lane>(op: Op, x: &mut [L], out: &mut [L]) {
    let lead = x[0];
    let (zero, half, one) = (lead.zero_like(), lead.splat(0.5), lead.splat(1.0));
    if op == Op::Round {
        negate_where(lead.is_negative(), x);
    }

    let mut after = [zero; MAX_TERMS];
    let mut seen = is_fractional(x[0]);
    let mut pivot = L::select(seen, x[0], zero);
    x[0] = L::select(seen, zero, x[0]);
    for (term, rest) in x.iter_mut().zip(&mut after).skip(1) {
        let fractional = is_fractional(*term);
        *rest = L::select(seen, *term, zero);
        pivot = L::select(fractional & !seen, *term, pivot);
        seen = seen | fractional;
        *term = L::select(seen, zero, *term);
    }

    let after = &after[1..x.len()];

    // The fraction must lie less than one from the boundary.
    let boundary = if op == Op::Round {
        let nearest = nearest_integer(pivot);
        nearest + L::select(pivot.less(nearest), -half, half)
    } else {
        // In a long expansion the pivot and the rest can each be a half.
        nearest_integer(plus_all(pivot, after))
    };
    // Summed from the top, the sign is exact: a step rounds only if the rest can no longer matter.
    let excess = plus_all(pivot - boundary, after);
    let adjustment = match op {
        Op::Floor => L::select(excess.less(zero), -one, zero),
        Op::Ceil => L::select(zero.less(excess), one, zero),
        _ => L::select(excess.less(zero), -half, half),
    };

    range::extended_sum(Op::Add, x, &[boundary + adjustment], out);
    // The result has the operand's sign, even if it is zero.
    let (negative, wanted) = (out[0].is_negative(), lead.is_negative());
    negate_where((negative & !wanted) | (wanted & !negative), out);
}

#[inline(always)]
fn plus_all<L: Lane>(mut sum: L, terms: &[L]) -> L {
    for &term in terms {
        sum = sum + term;
    }
    sum
}

#[inline(always)]
fn is_fractional<L: Lane>(x: L) -> L::Mask {
    x.smaller(x.power(L::FORMAT.precision - 1)) & !nearest_integer(x).equals(x)
}
