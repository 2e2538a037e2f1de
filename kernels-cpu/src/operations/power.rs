//! Integer powers, from the primitive operations.

use crate::Op;

/// `x` to an integer power, by squaring from the top bit, or `None` for the power zero. `apply` takes a
/// primitive operation on a number, or records it.
///
/// A negative power inverts first, so that every step lies between the operand or its inverse and
/// the result, and none leaves the range. To first order the relative error is at most 2|exponent|
/// times that of one operation.
pub fn powi<A: Copy>(x: A, exponent: i32, mut apply: impl FnMut(Op, A, A) -> A) -> Option<A> {
    let (bits, top_bit) = (exponent.unsigned_abs(), exponent.unsigned_abs().checked_ilog2()?);
    let base = if exponent < 0 { apply(Op::Recip, x, x) } else { x };
    Some((0..top_bit).rev().fold(base, |power, bit| {
        let square = apply(Op::Square, power, power);
        if bits >> bit & 1 == 1 { apply(Op::Mul, square, base) } else { square }
    }))
}
