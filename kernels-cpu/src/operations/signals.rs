//! What IEEE 754 calls exceptions.

use core::ops::{BitOr, BitOrAssign};

use crate::Lane;

/// A set of the things that may have happened to some values, which their results need not show.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Signals(pub u8);

impl Signals {
    /// Nothing.
    pub const NONE: Self = Self(0);
    /// Underflow may have cost digits.
    pub const UNDERFLOW: Self = Self(1);
    /// Finite operands gave an infinity, and not at a pole.
    pub const OVERFLOW: Self = Self(2);
    /// They gave one at a pole, as in 1/0 or ln(0).
    pub const DIVISION: Self = Self(4);
    /// Operands that are not NaN gave NaN.
    pub const INVALID: Self = Self(8);

    /// Whether it has any of these.
    pub const fn has(self, others: Self) -> bool {
        self.0 & others.0 != 0
    }

    /// These if `happened` holds, and else none.
    #[must_use]
    pub const fn when(self, happened: bool) -> Self {
        if happened { self } else { Self::NONE }
    }

    /// These, but for `others`.
    #[must_use]
    pub const fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    /// Where an operation has raised each, other than underflow, by the leading terms of its operands and its result.
    ///
    /// Every function's poles are at zero, or at ±1 if it has one operand, and nothing overflows there. A `group` of
    /// sums and products has no pole, and makes NaN of finite operands only by way of an overflow.
    #[inline(always)]
    pub fn raised<L: Lane>(operands: &[L], result: L, is_group: bool) -> [(Self, L::Mask); 3] {
        let (first, one) = (operands[0], result.splat(1.0));
        let (mut are_finite, mut has_nan, mut is_pole) =
            (first.is_finite(), first.is_nan(), first.is_zero());
        for &operand in &operands[1..] {
            (are_finite, has_nan) = (are_finite & operand.is_finite(), has_nan | operand.is_nan());
            is_pole = is_pole | operand.is_zero();
        }
        if operands.len() == 1 {
            is_pole = is_pole | first.magnitude().equals(one);
        }
        let (is_lost, is_invalid) = (are_finite & !result.is_finite(), result.is_nan() & !has_nan);
        let is_infinite = is_lost & !result.is_nan();
        let [overflows, divides] = if is_group {
            [is_lost, one.is_zero()]
        } else {
            [is_infinite & !is_pole, is_infinite & is_pole]
        };
        [(Self::OVERFLOW, overflows), (Self::DIVISION, divides), (Self::INVALID, is_invalid)]
    }
}

impl BitOr for Signals {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Signals {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
