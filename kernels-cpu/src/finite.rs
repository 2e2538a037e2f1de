//! Picks the algorithm for a rounded operation whose steps all stay in range.

use crate::lane::padded;
use crate::op::code::{ADD, DIV, MUL, RECIP, RSQRT, SQRT, SQUARE, SUB};
use crate::{Lane, MAX_TERMS, Op, SHORT, digits, merge, network, newton};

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
        MUL | SQUARE => network::product::<L, N>(x, y, out),
        _ => newton::short::<L, OP, N>(x, y, out),
    }
}

/// [`short`] for an operation and a length that are known only at run time.
#[inline(always)]
pub(crate) fn short_any<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || match op {
            Op::Add => short_sized::<L, ADD>(x, y, out),
            Op::Sub => short_sized::<L, ADD>(x, &negated::<L, SHORT>(y), out),
            Op::Mul | Op::Square => short_sized::<L, MUL>(x, y, out),
            Op::Div => short_sized::<L, DIV>(x, y, out),
            Op::Recip => short_sized::<L, RECIP>(x, y, out),
            Op::Sqrt => short_sized::<L, SQRT>(x, y, out),
            _ => short_sized::<L, RSQRT>(x, y, out),
        },
    );
}

#[inline(always)]
fn short_sized<L: Lane, const OP: u8>(x: &[L], y: &[L], out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || match out.len() {
            1 => short_padded::<L, OP, 1>(x, y, out),
            2 => short_padded::<L, OP, 2>(x, y, out),
            3 => short_padded::<L, OP, 3>(x, y, out),
            _ => short_padded::<L, OP, 4>(x, y, out),
        },
    );
}

#[inline(always)]
fn short_padded<L: Lane, const OP: u8, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let mut result = [x[0].zero(); N];
    short::<L, OP, N>(&padded::<L, N>(x), &padded::<L, N>(y), &mut result);
    out[..N].copy_from_slice(&result);
}

#[inline(always)]
fn long<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || match op {
            Op::Add => merge::sum(x, y, out),
            Op::Sub => merge::sum(x, &negated::<L, MAX_TERMS>(y)[..y.len()], out),
            Op::Mul => digits::product(x, y, out),
            Op::Square => digits::square(x, out),
            Op::Div => newton::long::<L, DIV>(x, y, out),
            Op::Recip => newton::long::<L, RECIP>(x, y, out),
            Op::Sqrt => newton::long::<L, SQRT>(x, y, out),
            _ => newton::long::<L, RSQRT>(x, y, out),
        },
    );
}

#[inline(always)]
fn negated<L: Lane, const ROOM: usize>(x: &[L]) -> [L; ROOM] {
    let mut copy = [x[0].zero(); ROOM];
    for (slot, &term) in copy.iter_mut().zip(x) {
        *slot = -term;
    }
    copy
}
