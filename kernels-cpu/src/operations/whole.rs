//! The two ways to run a primitive operation on whole expansions.

use crate::lanes::{outlined, padded};
use crate::operations::{finite, integer, order, range};
use crate::{Lane, MAX_TERMS, Op};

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
