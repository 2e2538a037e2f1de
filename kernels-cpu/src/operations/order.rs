//! Sign and order. All of these are exact, for all operands.

use crate::lanes::padded;
use crate::operations::range;
use crate::{Lane, MAX_TERMS, Op};

/// Negates `terms` where `flip` holds. Zeros after the first term stay positive.
#[inline(always)]
pub(crate) fn negate_where<L: Lane>(flip: L::Mask, terms: &mut [L]) {
    terms[0] = L::select(flip, -terms[0], terms[0]);
    for term in &mut terms[1..] {
        *term = L::select(flip & !term.is_zero(), -*term, *term);
    }
}

/// `|x|` for [`Op::Abs`], else `-x`.
#[inline(always)]
pub fn change_sign<L: Lane>(op: Op, x: &[L], out: &mut [L]) {
    let negative = x[0].is_negative();
    out.copy_from_slice(x);
    negate_where(if op == Op::Abs { negative } else { negative | !negative }, out);
}

/// A float with the sign of `x - y`: zero if they are equal, and NaN if either is NaN.
///
/// One value can have two forms, so terms cannot be compared one by one. A difference is accurate
/// relative to itself, so its sign is right.
#[inline(always)]
pub fn compare<L: Lane>(x: &[L], y: &[L]) -> L {
    let count = x.len();
    let (mut a, mut b) = (padded::<L, MAX_TERMS>(x), padded::<L, MAX_TERMS>(y));
    let (x, y) = (&mut a[..count], &mut b[..count]);
    L::enter("compare", &mut [x, y]);
    let (p, q) = (x[0], y[0]);
    let mut difference = [p.zero_like(); MAX_TERMS];
    range::extended_sum(Op::Sub, x, y, &mut difference[..count]);
    let same_infinity = difference[0].is_nan() & !p.is_nan() & !q.is_nan();
    let mut sign = [L::select(same_infinity, p.zero_like(), difference[0])];
    L::leave(&mut sign);
    sign[0]
}

/// The smaller operand for [`Op::Min`], else the larger. As IEEE 754's `minimumNumber`: a number
/// beats a NaN, and −0 is below +0.
#[inline(always)]
pub(crate) fn extreme<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    extreme_by(op, compare(x, y), [x, y], out);
}

/// [`extreme`], given the `sign` of `x - y`.
#[inline(always)]
pub(crate) fn extreme_by<L: Lane>(op: Op, sign: L, [x, y]: [&[L]; 2], out: &mut [L]) {
    let x_is_below = (sign.is_zero() & x[0].is_negative()) | (!sign.is_zero() & sign.is_negative());
    let x_wins = if op == Op::Min { x_is_below } else { !x_is_below };
    let take_x = y[0].is_nan() | (x_wins & !x[0].is_nan());
    for (slot, (&a, &b)) in out.iter_mut().zip(x.iter().zip(y)) {
        *slot = L::select(take_x, a, b);
    }
}
