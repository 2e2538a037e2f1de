//! Sums and differences, after Lefèvre, "The Generic Multiple-Precision Floating-Point Addition With
//! Exact Rounding" (2004).
//!
//! The *main term* is the sum of those limbs that lie beside the result's, and of two guard limbs. The
//! *tails* below them are read only if the guard's low bits are all zeros or all ones, and then only until
//! they decide. The paper leaves out differences. Here the leading limbs that cancel are skipped, after
//! which less than one limb is lost, and the guard makes up for it.

use std::cmp::Ordering;

use super::{BigFloat, Class};
use crate::big::{Round, limbs};

/// The guard's bits that stay below the rounding bit, however the main term is shifted.
const FOLLOWING: u64 = u64::MAX >> 2;

impl BigFloat {
    /// Sets this to `x` + `y`, rounded.
    ///
    /// The cost follows this number's precision, not the operands' lengths or the gap between their
    /// exponents. More is read only while bits cancel, or while they leave the rounding or the ternary
    /// value open.
    pub fn set_add(&mut self, x: &Self, y: &Self, round: Round) -> Ordering {
        self.set_signed_sum(x, y, y.negative, round)
    }

    /// Sets this to `x` − `y`, rounded, at the cost of [`set_add`](Self::set_add).
    pub fn set_sub(&mut self, x: &Self, y: &Self, round: Round) -> Ordering {
        self.set_signed_sum(x, y, !y.negative, round)
    }

    fn set_signed_sum(&mut self, x: &Self, y: &Self, y_negative: bool, round: Round) -> Ordering {
        let subtracts = x.negative != y_negative;
        let cancelled = |out: &mut Self| out.set_special(Class::Zero, round == Round::Down);
        match (x.class, y.class) {
            (Class::Regular, Class::Regular) => {}
            (Class::Infinite, Class::Infinite) if subtracts => {
                return self.set_special(Class::Nan, false);
            }
            (Class::Zero, Class::Zero) if subtracts => return cancelled(self),
            _ if x.class >= y.class => return self.set(x, round),
            _ => return self.set_with_sign(y, y_negative, round),
        }
        if x.precision.max(y.precision).max(self.precision) <= u128::BITS {
            return self.set_short_sum(x, y, y_negative, round);
        }
        let order = if subtracts { x.compare_regular(y) } else { x.exponent.cmp(&y.exponent) };
        if subtracts && order.is_eq() {
            return cancelled(self);
        }
        let (large, small, negative) =
            if order.is_lt() { (y, x, y_negative) } else { (x, y, x.negative) };
        let operands = Operands::aligned(large, small);
        let (growth, guard, sticky) = operands.main_term(subtracts, self.room());
        self.finish(negative, large.exponent + growth, guard, sticky, round)
    }

    /// The sum of regular numbers, where they and the result fit two limbs. It reads all bits at once, since the
    /// loops of the general way would take longer than that.
    #[inline]
    fn set_short_sum(&mut self, x: &Self, y: &Self, y_negative: bool, round: Round) -> Ordering {
        let parts = |number: &Self| match number.limbs[..] {
            [low, high] => (number.exponent, join(high, low)),
            _ => (number.exponent, join(number.limbs[0], 0)),
        };
        let (a, b) = (parts(x), parts(y));
        let is_swapped = (a.0 < b.0) | (a.0 == b.0) & (a.1 < b.1);
        let ((mut exponent, large), (small_exponent, small), negative) =
            if is_swapped { (b, a, y_negative) } else { (a, b, x.negative) };
        // Of what falls below 256 bits, it only matters that there is some.
        let (upper, mut low) = match exponent - small_exponent {
            gap @ 0..64 => (small >> gap, join((small as u64) << 1 << (63 - gap), 0)),
            gap @ ..128 => (small >> gap, small << 1 << (127 - gap)),
            gap @ ..256 => (0, small >> (gap - 128) | u128::from(small << 1 << (255 - gap) != 0)),
            _ => (0, 1),
        };
        let mut high;
        if x.negative == y_negative {
            let carry;
            (high, carry) = large.overflowing_add(upper);
            if carry {
                (high, low) = (high >> 1 | 1 << 127, high << 127 | low >> 1 | low & 1);
                exponent += 1;
            }
        } else {
            (high, low) = (large - upper - u128::from(low != 0), low.wrapping_neg());
            if high == 0 && low == 0 {
                return self.set_special(Class::Zero, round == Round::Down);
            }
            while high >> 64 == 0 {
                (high, low, exponent) = (high << 64 | low >> 64, low << 64, exponent - 64);
            }
            let lost = ((high >> 64) as u64).leading_zeros() % 64;
            (high, low) =
                (high << lost | u128::from((low >> 65) as u64 >> (63 - lost)), low << lost);
            exponent -= i64::from(lost);
        }
        let (guard, sticky) = match self.room() {
            [lower, upper] => {
                (*lower, *upper) = (high as u64, (high >> 64) as u64);
                ((low >> 64) as u64, low as u64 != 0)
            }
            only => {
                only[0] = (high >> 64) as u64;
                (high as u64, low != 0)
            }
        };
        self.finish(negative, exponent, guard, sticky, round)
    }

    /// The order of two regular magnitudes.
    #[inline]
    pub(super) fn compare_regular(&self, other: &Self) -> Ordering {
        (self.exponent.cmp(&other.exponent))
            .then_with(|| Operands::aligned(self, other).compare_tails())
    }
}

#[inline]
fn join(high: u64, low: u64) -> u128 {
    u128::from(high) << 64 | u128::from(low)
}

/// Two significands, and a cut through both at one weight.
#[derive(Clone, Copy)]
struct Operands<'a> {
    x: &'a [u64],
    y: &'a [u64],
    /// The limbs of `x` below the cut.
    x_limbs: i64,
    /// The bits of `y` below the cut.
    y_place: i64,
}

impl<'a> Operands<'a> {
    /// With the cut above `x`, whose exponent is no less.
    #[inline]
    fn aligned(x: &'a BigFloat, y: &'a BigFloat) -> Self {
        let y_place = limbs::width(&y.limbs) + x.exponent - y.exponent;
        Self { x: &x.limbs, y: &y.limbs, x_limbs: x.limbs.len() as i64, y_place }
    }

    /// Moves the cut down a limb, and returns the limbs that it passed.
    #[inline(always)]
    fn next(&mut self) -> (u64, u64) {
        (self.x_limbs, self.y_place) = (self.x_limbs - 1, self.y_place - 64);
        (limbs::limb(self.x, self.x_limbs), limbs::at(self.y, self.y_place))
    }

    #[inline]
    fn both_go_on(&self) -> bool {
        self.x_limbs > 0 && self.y_place > 0
    }

    /// Whether a bit below the cut is set. If all of `y` is there, its first bit answers.
    #[inline]
    fn has_tails(&self) -> bool {
        limbs::any_below(self.y, self.y_place) || limbs::any_below(self.x, 64 * self.x_limbs)
    }

    /// The order of what lies below the cut.
    #[inline]
    fn compare_tails(mut self) -> Ordering {
        while self.both_go_on() {
            let (x, y) = self.next();
            if x != y {
                return x.cmp(&y);
            }
        }
        limbs::any_below(self.x, 64 * self.x_limbs).cmp(&limbs::any_below(self.y, self.y_place))
    }

    /// The order of the tails' sum and one unit. It is open while their limbs add up to all ones.
    fn compare_tails_with_unit(mut self) -> Ordering {
        while self.both_go_on() {
            let (x, y) = self.next();
            match x.overflowing_add(y) {
                (u64::MAX, _) => {}
                (_, false) => break,
                (0, true) if !self.has_tails() => return Ordering::Equal,
                (_, true) => return Ordering::Greater,
            }
        }
        Ordering::Less
    }

    /// Moves the cut down while the difference above it is at most one unit. Returns that difference.
    /// `x` must be the greater.
    #[inline(always)]
    fn skip_cancelled(&mut self) -> bool {
        let mut above = false;
        loop {
            let mut lower = *self;
            let (x, y) = lower.next();
            match join(above.into(), x) - u128::from(y) {
                difference @ 0..=1 => (*self, above) = (lower, difference == 1),
                _ => return above,
            }
        }
    }

    /// Fills `out` with the leading bits of the sum or the positive difference. Returns its exponent
    /// less that of `x`, the limb below `out`, and whether anything is below that.
    #[inline(always)]
    fn main_term(mut self, subtracts: bool, out: &mut [u64]) -> (i64, u64, bool) {
        let above = subtracts && self.skip_cancelled();
        let growth = 64 * (self.x_limbs - self.x.len() as i64);
        let x_above = &self.x[..self.x_limbs.max(0) as usize];
        (self.x_limbs, self.y_place) =
            (self.x_limbs - out.len() as i64, self.y_place - limbs::width(out));

        // A difference is the sum of x, the complement of y, and a carry.
        let flip = if subtracts { u64::MAX } else { 0 };
        limbs::extract(self.y, self.y_place, flip, out);
        let (high, low) = (self.next(), self.next());
        let (carry, sticky) = self.weigh_tails(subtracts, low);
        let (guard, first) = join(high.0, low.0).overflowing_add(join(high.1 ^ flip, low.1 ^ flip));
        let (guard, second) = guard.overflowing_add(carry.into());

        let shared = x_above.len().min(out.len());
        let (past_x, beside_x) = out.split_at_mut(out.len() - shared);
        let carry = limbs::increase(past_x, (first | second).into());
        let carry = limbs::add(beside_x, &x_above[x_above.len() - shared..], carry);

        if carry && (above || !subtracts) {
            let below = out[0] << 63 | (guard >> 65) as u64;
            limbs::halve_with_carry(out);
            return (growth + 1, below, sticky | (guard << 63 != 0));
        }
        let lost = out[out.len() - 1].leading_zeros();
        if lost > 0 {
            limbs::shift_up(out, lost, (guard >> 64) as u64);
        }
        let guard = guard << lost;
        (growth - i64::from(lost), (guard >> 64) as u64, sticky | (guard as u64 != 0))
    }

    /// The carry into the guard, whose low limbs are `x` and `y`, and whether the tails leave a rest
    /// (the paper's Table 2). Where the guard's own bits decide the rounding, the tails count as zero.
    #[inline(always)]
    fn weigh_tails(self, subtracts: bool, (x, y): (u64, u64)) -> (bool, bool) {
        let following = if subtracts { x.wrapping_sub(y) } else { x.wrapping_add(y) } & FOLLOWING;
        match (subtracts, following) {
            (true, 0) => {
                let order = self.compare_tails();
                (order.is_ge(), order.is_ne())
            }
            (false, 0) => (false, self.has_tails()),
            (false, FOLLOWING) => {
                let order = self.compare_tails_with_unit();
                (order.is_ge(), order.is_ne())
            }
            _ => (subtracts, true),
        }
    }
}
