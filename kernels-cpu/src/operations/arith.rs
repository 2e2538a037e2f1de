//! Operations on whole numbers, for algorithms that are composed from the primitives.

use crate::Op;

/// A whole number, or a stand-in that records what is done to it.
pub trait Arith: Copy {
    /// A constant of the same kind as `self`.
    fn integer(self, value: i32) -> Self;

    /// A primitive operation. A unary one ignores `other`.
    fn apply(self, op: Op, other: Self) -> Self;
}

/// `x` to an integer power, by squaring from the top bit.
///
/// A negative power inverts first, so that every step lies between the operand or its inverse and
/// the result, and none leaves the range. To first order the relative error is at most 2|exponent|
/// times that of one operation.
pub fn powi<A: Arith>(x: A, exponent: i64) -> A {
    let Some(top_bit) = exponent.unsigned_abs().checked_ilog2() else {
        return x.integer(1);
    };
    let base = if exponent < 0 { x.apply(Op::Recip, x) } else { x };
    (0..top_bit).rev().fold(base, |power, bit| {
        let square = power.apply(Op::Square, power);
        if exponent.unsigned_abs() >> bit & 1 == 1 { square.apply(Op::Mul, base) } else { square }
    })
}
