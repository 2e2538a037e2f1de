//! Distillation and renormalization, from Section 3 of Joldes, Marty, Muller and Popescu (2015).

use crate::Lane;

/// VecSum (Algorithm 3): a chain of TwoSum from the last term to the first. Keeps the exact sum of
/// any terms that do not overflow, and leaves its approximation in the first.
#[inline(always)]
pub fn vec_sum<L: Lane>(terms: &mut [L]) {
    L::enter("vec_sum", &mut [terms]);
    let mut sum = terms[terms.len() - 1];
    for i in (1..terms.len()).rev() {
        (sum, terms[i]) = terms[i - 1].two_sum(sum);
    }
    terms[0] = sum;
    L::leave(terms);
}

/// VecSumErr (Algorithm 8): a chain from the first term to the last that carries the error.
///
/// The terms must be ulp-non-overlapping. They stay so and keep their exact sum, and the second
/// becomes at most (1/2 + 4u) ulp of the first (Proposition 3.8).
#[inline(always)]
pub fn vec_sum_err<L: Lane>(terms: &mut [L]) {
    L::enter("vec_sum_err", &mut [terms]);
    let mut error = terms[0];
    for i in 1..terms.len() {
        (terms[i - 1], error) = error.two_sum(terms[i]);
    }
    terms[terms.len() - 1] = error;
    L::leave(terms);
}

/// VecSumErrBranch (Algorithm 7) with selects in place of its branch. `terms` is used up.
///
/// Each term must be smaller than the lowest set bit of every nonzero term before it. The result
/// is ulp-non-overlapping, with zeros last (Proposition 3.6). It is exact but for what does not
/// fit in `out`, which is at most about an ulp of the last term.
///
/// Under that condition FastTwoSum is exact (Remark 3.7), and `FAST` uses it.
#[inline(always)]
pub fn vec_sum_err_branch<L: Lane, const FAST: bool>(terms: &mut [L], out: &mut [L]) {
    L::enter(if FAST { "fast_vec_sum_err_branch" } else { "vec_sum_err_branch" }, &mut [terms]);
    let zero = terms[0].zero_like();
    let last = terms.len() - 1;

    // A sum is finished once it leaves an error. Unfinished sums leave a zero in their place.
    let mut carried = terms[0];
    for i in 0..last {
        let next = terms[i + 1];
        let (sum, error) = if FAST { carried.fast_two_sum(next) } else { carried.two_sum(next) };
        let unfinished = error.is_zero();
        terms[i] = L::select(unfinished, zero, sum);
        carried = L::select(unfinished, sum, error);
    }

    // From the last to the first, each finished sum pushes the ones after it down a place.
    out[0] = carried;
    let (first, groups) = terms[..last].as_rchunks::<GROUP>();
    let mut filled = 1;
    for &group in groups.iter().rev() {
        filled = push_nonzero(group, out, filled);
    }
    for &term in first.iter().rev() {
        filled = push_nonzero([term], out, filled);
    }
    if filled < out.len() {
        out[filled..].fill(zero);
    }
    L::leave(out);
}

/// Terms that are pushed in one pass, which saves loads and stores. More would run out of
/// registers.
const GROUP: usize = 3;

/// Puts the nonzero ones of `terms` in front of `out[..filled]`, and returns how much of `out` is then
/// filled, with zeros last. What does not fit drops off.
#[inline(always)]
fn push_nonzero<L: Lane, const COUNT: usize>(
    terms: [L; COUNT],
    out: &mut [L],
    filled: usize,
) -> usize {
    let mut skip = [terms[0].is_zero(); COUNT];
    for i in 1..COUNT {
        skip[i] = terms[i].is_zero();
    }
    let (mut incoming, reach) = (terms, out.len().min(filled + COUNT));
    for (place, slot) in out[..reach].iter_mut().enumerate() {
        let mut held = if place < filled { *slot } else { terms[0].zero_like() };
        for i in (0..COUNT).rev() {
            (held, incoming[i]) = (L::select(skip[i], held, incoming[i]), held);
        }
        *slot = held;
    }
    reach
}

/// The renormalization of Algorithm 6. `terms` is used up; the result is the first `out.len() - 1`
/// terms of `out`, whose last is a spare.
///
/// Neighbouring terms may overlap by at most p − 2 bits. Each term of the result is at most
/// (1/2 + 5u) ulp of the one before (Proposition 3.3). Every level uses TwoSum, since
/// Algorithms 4 and 5 pass it terms that are out of order when their operands have gaps.
#[inline(always)]
pub fn renormalize<L: Lane>(terms: &mut [L], out: &mut [L]) {
    L::enter("renormalize", &mut [terms]);
    let count = out.len() - 1;
    vec_sum(terms);
    vec_sum_err_branch::<L, false>(terms, out);
    for first in 0..count - 1 {
        vec_sum_err(&mut out[first..]);
    }
    L::leave(&mut out[..count]);
}
