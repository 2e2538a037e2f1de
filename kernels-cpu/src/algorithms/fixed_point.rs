//! Fixed-point numbers of 48-bit digits in doubles: carries, shifts and products.
//!
//! With B = 2⁴⁸, digit k is a multiple of its *unit*, 2⁻²⁴B⁻ᵏ. It is *carried* if it has at most B/2 + 2²⁹ units. The first
//! digit then holds the values from 2⁻²⁵ to 2²³, so that numbers of everyday size all start in the same place.
//!
//! Every step is exact, but for the digits that are said to be dropped.

use super::digits::{Layout, any_column};
use crate::Lane;
use crate::lanes::outlined;

/// The bits of a digit.
pub const WIDTH: i32 = 48;

/// The exponent of the first digit's unit.
pub const UNIT: i32 = -WIDTH / 2;

/// The grid of the digits. Level k of a product has the unit B⁻ᵏ, which lies midway between two of theirs.
pub(crate) const GRID: Layout = Layout::with_unit(WIDTH, UNIT);

/// The digit before the first, and the one after the last.
pub(crate) type Ends<L> = [L; 2];

/// The constant B to this power.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn radix<L: Lane>(like: L, power: i32) -> L {
    like.power(WIDTH * power)
}

/// The part of `value` that stays in digit `k`, and the part that goes to the digit before.
#[cfg_attr(optimized, inline(always))]
fn split<L: Lane>(value: L, k: usize) -> (L, L) {
    let bias = const { Layout::with_unit(WIDTH, UNIT + WIDTH) }.digit_bias(value, k);
    let carried = (bias + value) - bias;
    (value.minus_aside(carried), carried)
}

/// Fills `digits` with the sum of `guard`, which is for the place after the last, and of a `value` for each digit. That gets
/// the digit's index and what it holds. If no value has more than 2⁷⁷ of its place's units, the digits are carried.
#[inline(always)]
pub(crate) fn carry<L: Lane>(digits: &mut [L], guard: L, value: impl Fn(usize, L) -> L) -> Ends<L> {
    let (after, mut carried) = split(guard, digits.len());
    for k in (0..digits.len()).rev() {
        let (own, upper) = split(value(k, digits[k]), k);
        (digits[k], carried) = (own + carried, upper);
    }
    [carried, after]
}

/// [`carry`] of the first `values` times a power of two, which may be up to B. Returns the digit before the first.
#[inline(always)]
pub(crate) fn carry_scaled<L: Lane>(values: &[L], factor: L, digits: &mut [L]) -> L {
    let (zero, mut before) = (factor.zero_like(), factor);
    outlined!(zero, {
        let values = &values[..digits.len()];
        before = carry(
            digits,
            zero,
            #[inline(always)]
            |k, _| values[k] * factor,
        )[0];
        before = before
            + carry(
                digits,
                zero,
                #[inline(always)]
                |_, digit| digit,
            )[0];
    });
    before
}

/// Moves `digits` to later places, and drops those that pass the last.
#[inline(always)]
pub(crate) fn shift_down<L: Lane>(digits: &mut [L], mut places: L) {
    let (zero, mut reach) = (places.zero_like(), (digits.len() + 1).next_power_of_two() / 2);
    while reach > 0 {
        let (distance, factor) = (zero.splat(reach as f64), radix(zero, -(reach as i32)));
        let stays = places.less(distance);
        if !L::surely(stays) {
            places = L::select(stays, places, places - distance);
            for k in (0..digits.len()).rev() {
                digits[k] = L::select(
                    stays,
                    digits[k],
                    if k < reach { zero } else { digits[k - reach] * factor },
                );
            }
        }
        reach /= 2;
    }
}

/// Fills `digits`, of which there are n ≤ 20, with the product of the carried digits `x` and `y`, or without `y` with the
/// square of `x`, plus an `addend`. That may be empty, and its float k is a multiple of B⁻ᵏ⁻¹.
///
/// Level k sums the products of the digits whose indices add up to k, and the last level comes first. So `IN_PLACE`, `digits`
/// holds `x` at the start. An accumulator takes at most n products of about 2⁹⁴ units, so it stays in its binade. Level n
/// keeps only what its accumulator holds, and later levels are dropped. So the error is below (3n/4)·B⁻ⁿ.
#[inline(always)]
pub(crate) fn multiply<L: Lane, const IN_PLACE: bool>(
    (x, y): (&[L], Option<&[L]>),
    addend: &[L],
    digits: &mut [L],
) -> Ends<L> {
    let zero = y.unwrap_or(x)[0].zero_like();
    let (mut below, mut carried, mut after) = (zero, zero, zero);
    for level in (0..digits.len() + 1).rev() {
        let x = if IN_PLACE { &*digits } else { x };
        let (bias, end) = (GRID.level_bias(zero, level), x.len().min(level + 1));
        let first = (level + 1).saturating_sub(y.unwrap_or(x).len()).min(end);
        let (x, y) = (&x[first..end], y.map(|y| &y[level + 1 - end..level + 1 - first]));
        if level == digits.len() {
            below = any_column((bias, zero), x, y).0 - bias;
            continue;
        }
        let start = if let Some(&float) = addend.get(level) { below + float } else { below };
        let (high, low) = any_column((bias, start), x, y);
        let (own, upper) = split(low, level + 1);
        match digits.get_mut(level + 1) {
            Some(digit) => *digit = own + carried,
            None => after = own,
        }
        (below, carried) = (high - bias, upper);
    }
    let (own, before) = split(below, 0);
    digits[0] = own + carried;
    [before, after]
}
