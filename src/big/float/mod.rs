//! Binary floats with a precision of their own, and how a result is rounded into one.

mod add;
mod convert;
mod multiply;
mod operators;
mod text;

use std::cmp::Ordering;

use dashu_int::UBig;

pub(crate) use self::text::check_digits;
use super::{Round, limbs};
use crate::Result;

/// A binary floating-point number with a precision of its own, and correctly rounded operations.
///
/// Each `set` method rounds an exact result once, to the precision of the number that it is called on.
/// It returns the *ternary value*: how the stored result compares with the exact one. Operators round
/// to nearest, at the larger precision of their operands. Conversions with `From` are exact.
///
/// Infinities, NaN and signed zeros behave as in IEEE 754. There are no subnormals: a result past
/// [the range](Self::MAX_EXPONENT) goes to an infinity, a zero or the end of the range, as the mode says.
///
/// ```
/// use std::cmp::Ordering;
/// use vecsum::{BigFloat, Round};
///
/// let mut root = BigFloat::new(200)?;
/// assert_eq!(root.set_sqrt(&2.into(), Round::Down), Ordering::Less);
/// assert_eq!(root.to_decimal(30, Round::Nearest)?, "1.41421356237309504880168872421");
/// assert!(root > 1.4142.into());
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone)]
pub struct BigFloat {
    class: Class,
    negative: bool,
    precision: u32,
    /// A regular magnitude is from 2^(`exponent` − 1) to below 2^`exponent`.
    exponent: i64,
    /// Of a regular number: as many as the precision needs, with the top bit set and zeros past the
    /// precision.
    limbs: Vec<u64>,
}

/// In the order of magnitude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Class {
    Zero,
    Regular,
    Infinite,
    Nan,
}

impl BigFloat {
    /// The most bits of a number.
    pub const MAX_PRECISION: u32 = 1 << 28;
    /// The largest [`exponent`](Self::exponent). Magnitudes end near 10^323,228,496.
    pub const MAX_EXPONENT: i64 = (1 << 30) - 1;
    /// The least [`exponent`](Self::exponent).
    pub const MIN_EXPONENT: i64 = -Self::MAX_EXPONENT;
    /// The most decimal digits that can be asked for.
    pub const MAX_DIGITS: usize = 50_000_000;

    /// A zero with this many bits of precision.
    ///
    /// # Errors
    ///
    /// Unless the precision is from 1 to [`MAX_PRECISION`](Self::MAX_PRECISION).
    pub fn new(precision: u32) -> Result<Self> {
        let most = Self::MAX_PRECISION;
        let fits = (1..=most).contains(&precision);
        ensure!(fits, "a precision is limited to 1 to {most} bits, so it cannot be {precision}");
        Ok(Self::zero(precision))
    }

    /// The precision must be at least one.
    pub(crate) fn zero(precision: u32) -> Self {
        Self { class: Class::Zero, negative: false, precision, exponent: 0, limbs: Vec::new() }
    }

    /// The bits of the significand.
    pub fn precision(&self) -> u32 {
        self.precision
    }

    /// The e for which the magnitude is from 2^(e − 1) to below 2^e, unless it is zero, infinite or NaN.
    pub fn exponent(&self) -> Option<i64> {
        (self.class == Class::Regular).then_some(self.exponent)
    }

    /// Whether it is NaN.
    pub fn is_nan(&self) -> bool {
        self.class == Class::Nan
    }

    /// Whether it is neither infinite nor NaN.
    pub fn is_finite(&self) -> bool {
        self.class <= Class::Regular
    }

    /// Whether it is a zero of either sign.
    pub fn is_zero(&self) -> bool {
        self.class == Class::Zero
    }

    /// Whether it is negative or −0. NaN has no sign.
    pub fn is_sign_negative(&self) -> bool {
        self.negative
    }

    /// The magnitude, which is exact.
    #[must_use]
    pub fn abs(self) -> Self {
        Self { negative: false, ..self }
    }

    /// Sets this to `x`, rounded.
    pub fn set(&mut self, x: &Self, round: Round) -> Ordering {
        self.set_with_sign(x, x.negative, round)
    }

    fn set_with_sign(&mut self, x: &Self, negative: bool, round: Round) -> Ordering {
        match x.class {
            Class::Regular => self.set_limbs(negative, &x.limbs, x.scale(), false, round),
            class => self.set_special(class, negative),
        }
    }

    /// The exponent of the lowest limb's lowest bit.
    fn scale(&self) -> i64 {
        self.exponent - limbs::width(&self.limbs)
    }

    /// The bits from the highest one to the lowest.
    pub(crate) fn significant_bits(&self) -> i64 {
        let lowest = self.limbs.iter().position(|&limb| limb != 0);
        lowest.filter(|_| self.class == Class::Regular).map_or(0, |index| {
            limbs::width(&self.limbs[index..]) - i64::from(self.limbs[index].trailing_zeros())
        })
    }

    /// Lowers the precision to what the value needs.
    pub(crate) fn trim(&mut self) {
        self.precision = self.significant_bits().max(1) as u32;
        let unused = self.limbs.len().saturating_sub(self.precision.div_ceil(64) as usize);
        if unused > 0 {
            self.limbs = self.limbs[unused..].to_vec();
        }
    }

    /// log₂ of a finite magnitude, with an error below 2⁻⁵⁰ plus 2⁻⁵³ of the result.
    pub(crate) fn log2(&self) -> f64 {
        match (self.class, self.limbs.last()) {
            (Class::Regular, Some(&lead)) => {
                (lead as f64 * (0.5 / (1_u64 << 63) as f64)).log2() + self.exponent as f64
            }
            _ => f64::NEG_INFINITY,
        }
    }

    fn set_special(&mut self, class: Class, negative: bool) -> Ordering {
        (self.class, self.negative) = (class, negative && class != Class::Nan);
        Ordering::Equal
    }

    /// The limbs, to be written.
    #[inline]
    fn room(&mut self) -> &mut [u64] {
        let count = self.precision.div_ceil(64) as usize;
        if self.limbs.len() != count {
            self.allocate(count);
        }
        &mut self.limbs
    }

    /// Zeroed memory would come by a slower way.
    #[inline(never)]
    fn allocate(&mut self, count: usize) {
        self.limbs = vec![u64::MAX; count];
    }

    /// Rounds ±`magnitude`·2^`scale`. With `sticky` it is larger by less than one unit, and must then
    /// be longer than the precision.
    fn set_limbs(
        &mut self,
        negative: bool,
        magnitude: &[u64],
        scale: i64,
        sticky: bool,
        round: Round,
    ) -> Ordering {
        let Some(last) = magnitude.iter().rposition(|&limb| limb != 0) else {
            return self.set_special(Class::Zero, negative);
        };
        let length = limbs::width(&magnitude[..=last]) - i64::from(magnitude[last].leading_zeros());
        let out = self.room();
        let place = length - limbs::width(out);
        limbs::extract(magnitude, place, 0, out);
        let guard = limbs::at(magnitude, place - 64);
        let sticky = sticky || guard << 1 != 0 || limbs::any_below(magnitude, place - 64);
        self.finish(negative, scale + length, guard, sticky, round)
    }

    /// [`set_limbs`](Self::set_limbs) for the floor of a magnitude, and whether that is exact.
    pub(crate) fn set_floor(
        &mut self,
        negative: bool,
        (floor, exact): (UBig, bool),
        scale: i64,
        round: Round,
    ) -> Ordering {
        limbs::with_limbs(&floor, |limbs| self.set_limbs(negative, limbs, scale, !exact, round))
    }

    /// Rounds the limbs, whose top bit is set. `guard` is the limb below them, and `sticky` says whether
    /// anything is below that.
    #[inline(always)]
    fn finish(
        &mut self,
        negative: bool,
        exponent: i64,
        guard: u64,
        sticky: bool,
        round: Round,
    ) -> Ordering {
        (self.class, self.negative, self.exponent) = (Class::Regular, negative, exponent);
        let spare = self.precision.wrapping_neg() % 64;
        let (unit, lowest) = (1 << spare, self.limbs[0]);
        let cut = (u128::from(lowest) << 64 | u128::from(guard)) << (64 - spare);
        let (half, sticky) = (cut >> 127 == 1, sticky | (cut << 1 != 0));
        let away = round.goes_away(negative, lowest & unit != 0, half, sticky);
        self.limbs[0] = lowest & !(unit - 1);
        if limbs::increase(&mut self.limbs, u64::from(away) << spare) {
            self.set_power_of_two(exponent + 1);
        }
        let mut growth = (2 * u8::from(away)).cmp(&u8::from(half | sticky));
        if !(Self::MIN_EXPONENT..=Self::MAX_EXPONENT).contains(&self.exponent) {
            growth = self.leave_range(growth, round);
        }
        if negative { growth.reverse() } else { growth }
    }

    fn set_power_of_two(&mut self, exponent: i64) {
        self.exponent = exponent;
        if let Some((top, rest)) = self.limbs.split_last_mut() {
            *top = 1 << 63;
            rest.fill(0);
        }
    }

    /// Overflows or underflows. `growth` and the result say how the magnitude compares with the exact
    /// one.
    #[cold]
    fn leave_range(&mut self, growth: Ordering, round: Round) -> Ordering {
        let is_large = self.exponent > 0;
        let is_past_half = is_large
            || self.exponent == Self::MIN_EXPONENT - 1
                && (growth.is_lt() || self.significant_bits() > 1);
        let away = round.goes_away(self.negative, false, is_past_half, true);
        match (is_large, away) {
            (true, true) => self.class = Class::Infinite,
            (true, false) => {
                self.exponent = Self::MAX_EXPONENT;
                self.limbs.fill(u64::MAX);
                self.limbs[0] <<= self.precision.wrapping_neg() % 64;
            }
            (false, true) => self.set_power_of_two(Self::MIN_EXPONENT),
            (false, false) => self.class = Class::Zero,
        }
        if away { Ordering::Greater } else { Ordering::Less }
    }
}
