//! Quotients and square roots of long expansions, a digit at a time, on the grid of [`digits`].
//!
//! This is schoolbook division with signed digits. The remainder is exact, and is built a level at a
//! time, one level ahead of the digit that is being chosen. A digit is its top times a rounded
//! reciprocal, which is off by under a fifth of a unit; so no digit needs correcting, and each is
//! below 0.7 of the unit of the one before. All of it costs little more than one product.
//!
//! Operands must be ulp-non-overlapping and nonzero, and the result's last digit must not underflow.
//! The result is ulp-non-overlapping, and its relative error is a few uⁿ (observed).

use crate::Lane;
use crate::algorithms::digits::{
    self, Layout, Room, column, cut, cut_operand, excess, square_column,
};
use crate::lanes::eft::nearest_integer;

/// `x / y`, or without `x`, `1 / y`. The operands are used up.
#[inline(always)]
pub(crate) fn quotient<L: Lane>(
    x: Option<&mut [L]>,
    y: &mut [L],
    room: &mut Room<L>,
    out: &mut [L],
) {
    let layout = Layout::of::<L>(out.len());
    let [levels, divisor] = room;
    let (levels, divisor) = (&mut levels[..layout.count], &mut divisor[..layout.count]);
    let exponent = if let Some(x) = x {
        L::enter("digit_quotient", &mut [x, y]);
        let exponent = excess(x[0]);
        cut::<L, true>(x, exponent, layout, levels);
        exponent
    } else {
        L::enter("digit_reciprocal", &mut [y]);
        cut_one(levels)
    };
    let scale = (exponent - excess(y[0])).raise_two();
    cut_operand(y, layout, divisor);
    divide(levels, divisor, layout);
    digits::pack(levels, scale, out);
    L::leave(out);
}

/// `√x`, or `1 / √x` if `inverted`. `x` must be positive, and is used up.
#[inline(always)]
pub(crate) fn root<L: Lane>(x: &mut [L], inverted: bool, room: &mut Room<L>, out: &mut [L]) {
    L::enter(if inverted { "digit_reciprocal_root" } else { "digit_root" }, &mut [x]);
    let layout = Layout::of::<L>(out.len());
    let [levels, inverse] = room;
    let (levels, inverse) = (&mut levels[..layout.count], &mut inverse[..layout.count]);

    // This leaves x in [4, 16], and its root in [2, 4].
    let half = nearest_integer(x[0].exponent() * x[0].splat(0.5) - x[0].splat(1.25));
    cut::<L, true>(x, half + half, layout, levels);
    extract_root(levels, layout);
    if inverted {
        let scale = (cut_one(inverse) - half).raise_two();
        divide(inverse, levels, layout);
        digits::pack(inverse, scale, out);
    } else {
        digits::pack(levels, half.raise_two(), out);
    }
    L::leave(out);
}

/// Fills `levels` with the number one, and returns the exponent that was taken out.
#[inline(always)]
fn cut_one<L: Lane>(levels: &mut [L]) -> L {
    levels.fill(levels[0].zero_like());
    levels[0] = levels[0].splat(4.0);
    levels[0].splat(-2.0)
}

/// What is left of the dividend: its top, and the level below as a biased accumulator.
struct Remainder<L> {
    top: L,
    /// The dividend's next level, less what the last level's products rounded off.
    next: L,
    /// Products that are still to be subtracted.
    high: L,
    low: L,
    bias: L,
}

impl<L: Lane> Remainder<L> {
    #[inline(always)]
    fn new(levels: &[L]) -> Self {
        let zero = levels[0].zero_like();
        Self { top: levels[0], next: zero, high: zero, low: zero, bias: zero }
    }

    /// Takes in the level after `place`: the dividend's, and the `products` of the digits so far.
    #[inline(always)]
    fn descend(&mut self, levels: &[L], place: usize, bias: L, products: (L, L)) {
        self.next = *levels.get(place + 1).unwrap_or(&bias.zero_like()) - self.low;
        ((self.high, self.low), self.bias) = (products, bias);
    }

    /// The value, to a rounding.
    #[inline(always)]
    fn estimate(&self) -> L {
        self.top + (self.next - (self.high - self.bias))
    }

    /// Subtracts a product on the top level, whose bias is given, and one on the next. What is left
    /// of both is small enough for one float.
    #[inline(always)]
    fn subtract(&mut self, top_bias: L, first: [L; 2], second: [L; 2]) {
        let (upper, rest) = top_bias.accumulate(first[0], first[1]);
        let (high, low) = self.high.accumulate(second[0], second[1]);
        self.low = self.low + low;
        self.top = (self.top - (upper - top_bias)) + (self.next - (high - self.bias)) - rest;
    }
}

/// The digit for `place` that is nearest to `value`.
#[inline(always)]
fn digit<L: Lane>(value: L, layout: Layout, place: usize) -> L {
    let bias = layout.digit_bias(value, place);
    (bias + value) - bias
}

/// Replaces the `levels` of a dividend with the digits of its quotient.
#[inline(always)]
pub(crate) fn divide<L: Lane>(levels: &mut [L], divisor: &[L], layout: Layout) {
    let (count, inverse) = (levels.len(), divisor[0].splat(1.0) / (divisor[0] + divisor[1]));
    let mut remainder = Remainder::new(levels);
    for place in 0..count {
        // The divisor has no digit to pair with the first at the very last level.
        let (bias, first) =
            (layout.level_bias(inverse, place + 1), usize::from(place + 1 == count));
        let products =
            column((bias, bias.zero_like()), &levels[first..place], &divisor[2..place + 2 - first]);
        remainder.descend(levels, place, bias, products);
        let digit = digit(remainder.estimate() * inverse, layout, place);
        remainder.subtract(
            layout.level_bias(digit, place),
            [digit, divisor[0]],
            [digit, divisor[1]],
        );
        levels[place] = digit;
    }
}

/// Replaces the `levels` of a number with the digits of its square root.
#[inline(always)]
pub(crate) fn extract_root<L: Lane>(levels: &mut [L], layout: Layout) {
    let root = (levels[0] + levels[1]).square_root();
    let (first, inverse) = (digit(root, layout, 0), root.splat(0.5) / root);
    let mut remainder = Remainder::new(levels);
    for place in 0..levels.len() {
        let bias = layout.level_bias(root, place + 1);
        remainder.descend(
            levels,
            place,
            bias,
            square_column((bias, bias.zero_like()), &levels[place.min(2)..place]),
        );
        // The remainder is the rest of the root times the sum of the root and its digits so far.
        let (digit, factor, second) = match place {
            0 => (first, first, [root.zero_like(); 2]),
            1 => {
                let digit = digit(remainder.estimate() / (root + first), layout, place);
                (digit, first + first, [digit; 2])
            }
            _ => {
                let digit = digit(remainder.estimate() * inverse, layout, place);
                (digit, first + first, [digit + digit, levels[1]])
            }
        };
        remainder.subtract(layout.level_bias(root, place), [digit, factor], second);
        levels[place] = digit;
    }
}
