//! The algorithms of Joldes, Marty, Muller and Popescu (2015), as published.
//!
//! `vecsum::paper` wraps them and states their bounds. Operands must be non-overlapping; nothing
//! may overflow or underflow. The paper's truncated operations `AddRoundE` and `MulRoundE` are its
//! Algorithms 4 and 5 here, as in its own operation counts.

use crate::algorithms::merge::sum_in_place;
use crate::algorithms::renormalize::{renormalize, vec_sum};
use crate::lanes::padded;
use crate::{Lane, MAX_TERMS};

type Terms<L> = [L; MAX_TERMS];

/// Algorithm 6 from `terms`, which is used up, to `out`.
pub fn renormalize_into<L: Lane>(terms: &mut [L], out: &mut [L]) {
    let mut with_spare = [terms[0].zero_like(); MAX_TERMS + 1];
    renormalize(terms, &mut with_spare[..=out.len()]);
    out.copy_from_slice(&with_spare[..out.len()]);
}

/// Algorithm 4: `a + b`, from as many terms of each as `out` has.
pub fn add<L: Lane>(a: &[L], b: &[L], out: &mut [L]) {
    let k = out.len();
    let (a, b): (Terms<L>, Terms<L>) = (padded(a), padded(b));
    let mut result = [a[0].zero_like(); MAX_TERMS + 1];
    // The level's own sum, and then the errors left by the levels above.
    let mut pending = result;
    for n in 0..k {
        (pending[0], pending[n + 1]) = a[n].two_sum(b[n]);
        vec_sum(&mut pending[..=n]);
        result[n] = pending[0];
    }
    result[k] = pending[1..=k].iter().fold(result[k], |sum, &error| sum + error);
    renormalize_into(&mut result[..=k], out);
}

/// Algorithm 5: `a * b`, from as many terms of each as `out` has.
pub fn mul<L: Lane>(a: &[L], b: &[L], out: &mut [L]) {
    let k = out.len();
    let (a, b): (Terms<L>, Terms<L>) = (padded(a), padded(b));
    let zero = a[0].zero_like();
    let mut result = [zero; MAX_TERMS + 1];
    let mut errors = [zero; MAX_TERMS * MAX_TERMS];
    exact_levels(&a, &b, &mut result[..k], &mut errors);
    let products = (1..k).fold(zero, |sum, i| sum + a[i] * b[k - i]);
    result[k] = errors[..k * k].iter().fold(products, |sum, &error| sum + error);
    renormalize_into(&mut result[..=k], out);
}

/// The first levels of Algorithm 5, which round nothing: the k `levels` and the first k² `errors` sum to
/// the products aᵢbⱼ with i + j < k.
#[inline(always)]
pub(crate) fn exact_levels<L: Lane>(a: &[L], b: &[L], levels: &mut [L], errors: &mut [L]) {
    let mut product_errors = [a[0].zero_like(); MAX_TERMS];
    for (n, level) in levels.iter_mut().enumerate() {
        // Before this level `errors` holds n² terms, and after it (n + 1)².
        let summands = n * n + n + 1;
        errors.copy_within(..n * n, n + 1);
        for i in 0..=n {
            (errors[i], product_errors[i]) = a[i].two_prod(b[n - i]);
        }
        vec_sum(&mut errors[..summands]);
        *level = errors[0];
        errors.copy_within(1..summands, 0);
        errors[summands - 1..summands + n].copy_from_slice(&product_errors[..=n]);
    }
}

/// Algorithm 9: Priest's long division, with an exact remainder.
pub fn div_priest<L: Lane>(a: &[L], b: &[L], out: &mut [L]) {
    /// Non-overlapping terms enough to span the whole range of `f64`.
    const EXACT: usize = 42;
    let mut remainder: [L; EXACT] = padded(a);
    let mut quotient = [a[0].zero_like(); MAX_TERMS];
    let quotient = &mut quotient[..out.len()];
    for digit in quotient.iter_mut() {
        *digit = remainder[0] / b[0];
        for &term in b {
            let mut both: [L; EXACT + 2] = padded(&remainder);
            (both[EXACT], both[EXACT + 1]) = (-*digit).two_prod(term);
            sum_in_place(&mut both, EXACT, &mut [], &mut remainder);
        }
    }
    renormalize_into(quotient, out);
}

/// Starts from `seed` and doubles the width until it fills `out`. A step gets the estimate and the
/// new width.
fn iterate<L: Lane>(seed: L, out: &mut [L], step: impl Fn(&[L], usize) -> Terms<L>) {
    out[0] = seed;
    let mut known = 1;
    while known < out.len() {
        let width = out.len().min(2 * known);
        let next = step(&out[..known], width);
        out[..width].copy_from_slice(&next[..width]);
        known = width;
    }
}

fn rounded<L: Lane>(op: fn(&[L], &[L], &mut [L]), a: &[L], b: &[L], width: usize) -> Terms<L> {
    let mut out = [a[0].zero_like(); MAX_TERMS];
    op(a, b, &mut out[..width]);
    out
}

fn subtracted_from<L: Lane>(constant: f64, terms: Terms<L>, width: usize) -> Terms<L> {
    rounded(add, &[terms[0].splat(constant)], &terms.map(|term| -term), width)
}

fn halved<L: Lane>(terms: Terms<L>) -> Terms<L> {
    terms.map(|term| term * term.splat(0.5))
}

/// `x·(constant − a·x²)/2`, the heart of Algorithms 11 and 13.
fn root_step<L: Lane>(constant: f64, a: &[L], x: &[L], width: usize) -> Terms<L> {
    let near_one = rounded(mul, x, &rounded(mul, x, a, width), width);
    halved(rounded(mul, x, &subtracted_from(constant, near_one, width), width))
}

/// Algorithm 10: `1 / a` by x ← x·(2 − a·x).
pub fn recip<L: Lane>(a: &[L], out: &mut [L]) {
    iterate(a[0].splat(1.0) / a[0], out, |x, width| {
        rounded(mul, x, &subtracted_from(2.0, rounded(mul, x, a, width), width), width)
    });
}

/// Algorithm 11: `1 / √a` by x ← x·(3 − a·x²)/2.
pub fn rsqrt<L: Lane>(a: &[L], out: &mut [L]) {
    iterate(a[0].splat(1.0) / a[0].square_root(), out, |x, width| root_step(3.0, a, x, width));
}

/// Algorithm 12: `√a` by Heron's x ← (x + a/x)/2. The quotient is Algorithm 10 and a product.
pub fn sqrt_heron<L: Lane>(a: &[L], out: &mut [L]) {
    iterate(a[0].square_root(), out, |x, width| {
        let mut inverse = [a[0].zero_like(); MAX_TERMS];
        recip(x, &mut inverse[..width]);
        halved(rounded(add, x, &rounded(mul, a, &inverse, width), width))
    });
}

/// Algorithm 13: `1 / √a` by Bailey's x ← x + x·(1 − a·x²)/2.
pub fn rsqrt_bailey<L: Lane>(a: &[L], out: &mut [L]) {
    iterate(a[0].splat(1.0) / a[0].square_root(), out, |x, width| {
        rounded(add, x, &root_step(1.0, a, x, width), width)
    });
}
