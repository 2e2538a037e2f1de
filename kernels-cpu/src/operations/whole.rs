//! The two ways to run a primitive operation on whole expansions.

use crate::algorithms::op::code::{ADD, MUL, SQUARE, SUB};
use crate::lanes::{outlined, padded};
use crate::operations::{finite, integer, order, range};
use crate::{Lane, MAX_TERMS, Op, SHORT};

/// The quick way: runs the bare kernel, and says where its result stands. Elsewhere the caller must
/// turn to [`complete`].
///
/// A unary operation takes its operand twice. An operand may have fewer terms than `out`, which
/// must be short.
#[inline(always)]
pub fn attempt<L: Lane, const OP: u8, const N: usize>(
    x: &[L],
    y: &[L],
    out: &mut [L; N],
) -> L::Mask {
    finite::short::<L, OP, N>(x, y, out);
    range::is_ordinary(const { Op::ALL[OP as usize] }, N, x[0], y[0])
}

/// `attempt` for any length, as a call. `None` means that `op` has no quick way.
#[inline(always)]
pub fn attempt_any<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) -> Option<L::Mask> {
    if !op.is_rounded() {
        return None;
    }
    finite::any(op, x, y, out);
    Some(range::is_ordinary(op, out.len(), x[0], y[0]))
}

/// [`attempt_any`] for a shader, which pays for a second way with a second dispatch. So it also serves the zeros
/// that give a finite result: any summand or factor, a dividend, and the operand of a square root. `op` must be
/// rounded.
pub fn attempt_with_zeros<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) -> L::Mask {
    let (a, b, zero) = (x[0], y[0], x[0].zero_like());
    let is_ordinary = range::is_ordinary(op, out.len(), a, b);
    let (is_zero, signed_zero) = match op {
        Op::Add | Op::Sub => (a.is_zero() & b.is_zero(), range::plain(op, a, b)),
        Op::Mul | Op::Square => ((a.is_zero() | b.is_zero()) & (a * b).is_finite(), a * b),
        Op::Div => (a.is_zero() & range::is_ordinary(op, out.len(), b, b), a * b),
        Op::Sqrt => (a.is_zero(), a),
        _ => {
            finite::any(op, x, y, out);
            return is_ordinary;
        }
    };
    match (op, out.len()) {
        // The root of one has the zero terms that are wanted, and needs no division by zero.
        (Op::Sqrt, _) => {
            let mut terms = padded::<L, MAX_TERMS>(x);
            terms[0] = L::select(is_zero, a.splat(1.0), a);
            finite::any(op, &terms[..x.len()], &terms[..x.len()], out);
        }
        (Op::Div, _) => finite::any(op, x, y, out),
        (_, 2) => unpadded::<L, 2>(op, x, y, out),
        (_, 3) => unpadded::<L, 3>(op, x, y, out),
        (_, 4) => unpadded::<L, 4>(op, x, y, out),
        _ => finite::any(op, x, y, out),
    }
    out[0] = L::select(is_zero, signed_zero, out[0]);
    // A network's low terms are errors of sums, which are never −0. Digits are scaled, by what a zero makes wild.
    if out.len() > SHORT && op.can_underflow() {
        out[1..].iter_mut().for_each(|term| *term = L::select(is_zero, zero, *term));
    }
    is_ordinary | is_zero
}

/// A short sum or product, with only the gates that its operands' lengths need.
fn unpadded<L: Lane, const N: usize>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    match op {
        Op::Add => finite::short::<L, ADD, N>(x, y, out),
        Op::Sub => finite::short::<L, SUB, N>(x, y, out),
        Op::Mul => finite::short::<L, MUL, N>(x, y, out),
        _ => finite::short::<L, SQUARE, N>(x, y, out),
    }
}

/// The sure way: right for all operands, and branch-free. Where `attempt` succeeds, this gives
/// the same bits.
#[inline(always)]
pub fn complete<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    outlined!(x[0], {
        let count = out.len();
        let (mut a, mut b) = (padded::<L, MAX_TERMS>(x), padded::<L, MAX_TERMS>(y));
        let (x, y) = (&mut a[..count], &mut b[..count]);
        if !op.is_binary() {
            y.copy_from_slice(x);
        }
        match op {
            Op::Neg | Op::Abs => order::change_sign(op, x, out),
            Op::Min | Op::Max => order::extreme(op, x, y, out),
            Op::Floor | Op::Ceil | Op::Round => integer::to_integer(op, x, out),
            _ => range::extended(op, x, y, out),
        }
    });
}

/// Whether an operation that [can underflow](Op::can_underflow) took finite, nonzero operands to a result
/// too small for this many terms. All three are leading terms.
#[inline(always)]
pub fn underflowed<L: Lane>(terms: usize, [x, y, result]: [L; 3]) -> L::Mask {
    let threshold = x.power(L::FORMAT.underflow_exponent(terms));
    result.smaller(threshold) & range::is_regular(x) & range::is_regular(y)
}
