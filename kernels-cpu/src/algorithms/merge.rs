//! The sum of long expansions: merge the terms by magnitude, then renormalize.

use crate::Lane;
use crate::algorithms::renormalize::{vec_sum, vec_sum_err_branch};

/// The first terms of the sum of `terms[..split]` and `terms[split..]`, which are used up. With `room` for
/// as many, the usual merge is quicker.
///
/// Operands must be ulp-non-overlapping, and nothing may overflow. The result is
/// ulp-non-overlapping. Every step is exact but the final cut, so the relative error is at most
/// about (2u)ⁿ under any cancellation (observed).
#[inline(always)]
pub(crate) fn sum_in_place<L: Lane>(terms: &mut [L], split: usize, room: &mut [L], out: &mut [L]) {
    let (x, y) = terms.split_at_mut(split);
    L::enter("merged_sum", &mut [x, y]);
    let terms = if interleave(x, y, room) {
        &mut room[..2 * split]
    } else {
        merge(terms, split);
        terms
    };
    vec_sum(terms);
    vec_sum_err_branch::<L, true>(terms, out);
    L::leave(out);
}

/// Tries the merge that operands of like size have: pair by pair. It gives up at a tie too, whose order
/// is the network's to choose, and at once on a lane that cannot branch.
#[inline(always)]
fn interleave<L: Lane>(x: &[L], y: &[L], merged: &mut [L]) -> bool {
    if !L::CAN_BRANCH || x.len() != y.len() || merged.len() < 2 * x.len() {
        return false;
    }
    let mut below = x[0].zero_like();
    for ((&a, &b), pair) in x.iter().zip(y).zip(merged.as_chunks_mut().0).rev() {
        let swap = a.smaller(b);
        let (upper, lower) = (L::select(swap, b, a), L::select(swap, a, b));
        if !L::surely(below.smaller(lower) & lower.smaller(upper)) {
            return false;
        }
        (*pair, below) = ([upper, lower], upper);
    }
    true
}

/// Batcher's odd-even merge of two runs of falling magnitude.
///
/// The network is the one for two runs of `half` terms, a power of two. The first run is thought
/// of as led by infinities and the second as followed by zeros; those never move, so their
/// comparators are left out.
#[inline(always)]
pub(crate) fn merge<L: Lane>(terms: &mut [L], split: usize) {
    let count = terms.len();
    let half = split.max(count - split).next_power_of_two();
    let missing = half - split;
    let mut distance = half;
    while distance > 0 {
        // Past the first round, pairs start at places whose `distance` bit is set.
        let starts = if distance == half { 0 } else { distance };
        for upper in 0..count.saturating_sub(distance) {
            if (upper + missing) & distance == starts {
                let (a, b) = (terms[upper], terms[upper + distance]);
                let swap = a.smaller(b);
                terms[upper] = L::select(swap, b, a);
                terms[upper + distance] = L::select(swap, a, b);
            }
        }
        distance /= 2;
    }
}
