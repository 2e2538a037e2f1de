//! Error-free transforms: a rounded result and its exact error.
//!
//! The error of a sum is never −0, so the zero terms of results have one bit pattern.

use crate::Lane;

/// TwoSum (Møller and Knuth; the paper's Algorithm 1). Exact unless a step overflows. 6 operations.
#[inline(always)]
pub fn two_sum<L: Lane>(a: L, b: L) -> (L, L) {
    let sum = a + b;
    let a_part = sum - b;
    let b_part = sum - a_part;
    (sum, a.minus_aside(a_part).plus_aside(b.minus_aside(b_part)))
}

/// FastTwoSum (Dekker). Exact if `a` is a multiple of ulp(`b`), as when |`a`| ≥ |`b`| or `a` is
/// zero, and the sum is finite. 3 operations.
#[inline(always)]
pub fn fast_two_sum<L: Lane>(a: L, b: L) -> (L, L) {
    let sum = a + b;
    (sum, a.minus_aside(sum).plus_aside(b))
}

/// TwoProd by a fused multiply-add (the paper's Algorithm 2). Exact if the product is finite and
/// its error does not underflow. 2 operations.
#[inline(always)]
pub fn two_prod<L: Lane>(a: L, b: L) -> (L, L) {
    let product = a * b;
    (product, a.fused(b, -product))
}

/// Dekker's TwoProd with Veltkamp's split, for machines without a fused multiply-add. It gives the
/// bits of [`two_prod`] if nothing underflows and the operands and the product are below
/// 2^(emax − ⌈p/2⌉). 17 operations.
#[inline(always)]
pub fn two_prod_dekker<L: Lane>(a: L, b: L) -> (L, L) {
    let (a_high, a_low) = split(a);
    let (b_high, b_low) = split(b);
    let product = a * b;
    let error = (a_high * b_high - product) + a_high * b_low + a_low * b_high + a_low * b_low;
    (product, error)
}

#[inline(always)]
fn split<L: Lane>(a: L) -> (L, L) {
    let half = (L::FORMAT.precision + 1) / 2;
    let spread = a * a.splat(crate::power_of_two(half) + 1.0);
    let high = spread - (spread - a);
    (high, a - high)
}

/// Adds `a * b` to a biased accumulator, and returns the new accumulator and what it rounded off.
/// Exact if the accumulator stays in its binade and the part rounded off fits a float.
/// 3 operations.
#[inline(always)]
pub fn accumulate<L: Lane>(accumulator: L, a: L, b: L) -> (L, L) {
    let total = a.fused(b, accumulator);
    (total, a.fused(b, accumulator - total))
}

/// The integer nearest `x`, ties to even, for |x| ≤ 2^(p−1).
#[inline(always)]
pub(crate) fn nearest_integer<L: Lane>(x: L) -> L {
    let bias = x.power(L::FORMAT.precision - 1).with_sign_of(x);
    (x + bias) - bias
}
