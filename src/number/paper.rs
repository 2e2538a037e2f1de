//! The algorithms of the paper that this crate follows, as published, to reproduce and compare.
//!
//! Mioara Joldes, Olivier Marty, Jean-Michel Muller and Valentina Popescu, *Arithmetic algorithms
//! for extended precision using floating-point expansions*, 2015 (hal-01111551).
//!
//! These work on bare terms, which must not overlap, as those from
//! [`Expansion::terms`](crate::Expansion::terms) do not. They do not handle infinities, NaN,
//! overflow or underflow. The bounds are the paper's, for `N` a power of two; p is the base's
//! precision.
//!
//! ```
//! use vecsum::{F64x4, paper};
//!
//! let three = F64x4::from(3);
//! let third = F64x4::from_terms(paper::recip(three.terms()));
//! assert!((third - three.recip()).abs() < 1e-62);
//! ```

use vecsum_kernels::{eft, paper, renormalize};

use crate::{Base, Expansion};

fn result<B: Base, const N: usize>(fill: impl FnOnce(&mut [B])) -> [B; N] {
    Expansion::filled(fill).terms()
}

/// Algorithm 1, TwoSum: the rounded sum and its exact error.
pub fn two_sum<B: Base>(a: B, b: B) -> (B, B) {
    eft::two_sum(a, b)
}

/// FastTwoSum: [`two_sum`] for |`a`| ≥ |`b`|.
pub fn fast_two_sum<B: Base>(a: B, b: B) -> (B, B) {
    eft::fast_two_sum(a, b)
}

/// Algorithm 2, TwoProd by a fused multiply-add: the rounded product and its exact error.
pub fn two_prod<B: Base>(a: B, b: B) -> (B, B) {
    eft::two_prod(a, b)
}

/// Dekker's [`two_prod`], which needs no fused multiply-add. It overflows 2^⌈p/2⌉ times sooner.
pub fn two_prod_dekker<B: Base>(a: B, b: B) -> (B, B) {
    eft::two_prod_dekker(a, b)
}

/// Algorithm 3, VecSum: keeps the exact sum of `terms`, and leaves its approximation in the first.
pub fn vec_sum<B: Base>(terms: &mut [B]) {
    if !terms.is_empty() {
        renormalize::vec_sum(terms);
    }
}

/// Algorithm 4: `a + b`. It is accurate relative to the larger operand only, so it loses digits
/// under cancellation.
pub fn add<B: Base, const N: usize>(a: [B; N], b: [B; N]) -> [B; N] {
    result(|out| paper::add(&a, &b, out))
}

/// Algorithm 5: `a * b`, in cubic time.
pub fn mul<B: Base, const N: usize>(a: [B; N], b: [B; N]) -> [B; N] {
    result(|out| paper::mul(&a, &b, out))
}

/// Algorithm 6: the first `N` non-overlapping terms of the sum of `terms`, whose neighbours may
/// overlap by at most p − 2 bits.
pub fn renormalize<B: Base, const M: usize, const N: usize>(mut terms: [B; M]) -> [B; N] {
    const { assert!(M > 0, "there must be a term") };
    result(|out| paper::renormalize_into(&mut terms, out))
}

/// Algorithm 9, Priest's long division: `a / b`.
pub fn div_priest<B: Base, const N: usize>(a: [B; N], b: [B; N]) -> [B; N] {
    result(|out| paper::div_priest(&a, &b, out))
}

/// Algorithm 10: `1 / a`, with a relative error of at most 2^(−N(p−3)−1).
pub fn recip<B: Base, const N: usize>(a: [B; N]) -> [B; N] {
    result(|out| paper::recip(&a, out))
}

/// Algorithm 11: `1 / √a`, with a relative error of at most 2^(−N(p−3)−1).
pub fn rsqrt<B: Base, const N: usize>(a: [B; N]) -> [B; N] {
    result(|out| paper::rsqrt(&a, out))
}

/// Algorithm 12, Heron's iteration: `√a`, with a relative error of at most 3·2^(−N(p−3)−2).
pub fn sqrt_heron<B: Base, const N: usize>(a: [B; N]) -> [B; N] {
    result(|out| paper::sqrt_heron(&a, out))
}

/// Algorithm 13, Bailey's iteration: `1 / √a`, with a relative error of at most 2^(−N(p−3)−1).
pub fn rsqrt_bailey<B: Base, const N: usize>(a: [B; N]) -> [B; N] {
    result(|out| paper::rsqrt_bailey(&a, out))
}
