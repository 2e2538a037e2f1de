//! Picks the algorithm for a rounded operation whose steps all stay in range.

use crate::algorithms::digits::Room;
use crate::algorithms::op::code::{ADD, DIV, MUL, RECIP, RSQRT, SQRT, SQUARE, SUB};
use crate::algorithms::{digits, long_division, merge, network, newton};
use crate::lanes::{MAX_ROW, leading, outlined, padded};
use crate::{Lane, MAX_TERMS, Op, SHORT};

/// `op` on expansions of any length, as a call.
#[inline(always)]
pub(crate) fn any<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    if out.len() <= SHORT { short_any(op, x, y, out) } else { long(op, x, y, out) }
}

/// The operation `OP` to `N` terms, inline.
#[inline(always)]
pub(crate) fn short<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    match OP {
        ADD => network::sum::<L, N>(x, y, out),
        SUB => network::sum::<L, N>(x, &negated::<L, N>(y)[..y.len()], out),
        MUL => network::product::<L, N>(x, y, out),
        SQUARE => network::product_gates::<L, N, false, true>([x; 2], &mut Default::default(), out),
        _ => newton::short::<L, OP, N>(x, y, out),
    }
}

/// [`short`] for an operation and a length that are known only at run time.
#[inline(always)]
fn short_any<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    outlined!(
        x[0],
        match op {
            Op::Add => short_sized::<L, ADD>(x, y, out),
            Op::Sub => short_sized::<L, ADD>(x, &negated::<L, SHORT>(y), out),
            Op::Mul | Op::Square => short_sized::<L, MUL>(x, y, out),
            Op::Div => short_sized::<L, DIV>(x, y, out),
            Op::Recip => short_sized::<L, RECIP>(x, y, out),
            Op::Sqrt => short_sized::<L, SQRT>(x, y, out),
            _ => short_sized::<L, RSQRT>(x, y, out),
        }
    );
}

#[inline(always)]
fn short_sized<L: Lane, const OP: u8>(x: &[L], y: &[L], out: &mut [L]) {
    outlined!(
        x[0],
        match out.len() {
            1 => short_padded::<L, OP, 1>(x, y, out),
            2 => short_padded::<L, OP, 2>(x, y, out),
            3 => short_padded::<L, OP, 3>(x, y, out),
            _ => short_padded::<L, OP, 4>(x, y, out),
        }
    );
}

#[inline(always)]
fn short_padded<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let mut result = [x[0].zero_like(); N];
    short::<L, OP, N>(&padded::<L, N>(x), &padded::<L, N>(y), &mut result);
    out[..N].copy_from_slice(&result);
}

/// `op` on long expansions, as a call.
#[inline(always)]
fn long<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    outlined!(x[0], {
        let (x, y) = (leading(x, out.len()), leading(y, out.len()));
        let mut terms = padded::<L, { 2 * MAX_TERMS }>(x);
        terms[x.len()..][..y.len()].copy_from_slice(y);
        let room = &mut [[x[0].zero_like(); MAX_ROW]; 2];
        long_in_place(op, &mut terms[..x.len() + y.len()], x.len(), room, out);
    });
}

/// [`long`] of `terms[..split]` and `terms[split..]`, which are used up.
#[inline(always)]
pub(crate) fn long_in_place<L: Lane>(
    op: Op,
    terms: &mut [L],
    split: usize,
    room: &mut Room<L>,
    out: &mut [L],
) {
    let (like, (x, y)) = (terms[0], terms.split_at_mut(split));
    match op {
        Op::Add | Op::Sub => {
            if op == Op::Sub {
                for term in y {
                    *term = -*term;
                }
            }
            outlined!(like, merge::sum_in_place(terms, split, room.as_flattened_mut(), out));
        }
        Op::Mul => outlined!(like, digits::multiply(x, Some(y), room, out)),
        Op::Square => outlined!(like, digits::multiply(x, None, room, out)),
        Op::Div | Op::Recip => {
            let (x, y) = if op == Op::Div { (Some(x), y) } else { (None, x) };
            outlined!(like, long_division::quotient(x, y, room, out));
        }
        _ => outlined!(like, long_division::root(x, op == Op::Rsqrt, room, out)),
    }
}

#[inline(always)]
pub(crate) fn negated<L: Lane, const ROOM: usize>(x: &[L]) -> [L; ROOM] {
    let mut copy = [x[0].zero_like(); ROOM];
    for (slot, &term) in copy.iter_mut().zip(x) {
        *slot = -term;
    }
    copy
}
