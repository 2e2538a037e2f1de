//! Exact fractions, for the values of a grid.

use std::cmp::Ordering;
use std::f64::consts::LOG10_2;
use std::ops::{Add, Mul, Sub};

use dashu_int::ops::{BitTest, Gcd, UnsignedAbs};
use dashu_int::{IBig, Sign, UBig};

use vecsum_kernels::Signals;

use super::constants::BITS;
use super::literal::round_floor;
use super::{BigFloat, Digits, Dyadic, Round, Style, power, print};
use crate::Base;

/// A decimal that ends is printed in full up to this length, which holds any `f64`.
const LONGEST_IN_FULL: usize = 1100;

/// The exact value `numerator`/`denominator`, not always in lowest terms.
#[derive(Clone, Debug)]
pub(crate) struct Ratio {
    pub(super) numerator: IBig,
    pub(super) denominator: UBig,
}

impl From<i64> for Ratio {
    fn from(value: i64) -> Self {
        Self { numerator: value.into(), denominator: UBig::ONE }
    }
}

impl From<Dyadic> for Ratio {
    fn from(Dyadic { mantissa, exponent }: Dyadic) -> Self {
        let (up, down) = (exponent.max(0) as usize, (-exponent).max(0) as usize);
        Self { numerator: mantissa << up, denominator: UBig::ONE << down }
    }
}

impl Ratio {
    pub fn new(numerator: i64, denominator: u64) -> Self {
        Self { numerator: numerator.into(), denominator: denominator.into() }
    }

    /// Reads `P/Q`, whose integers may be hexadecimal.
    pub fn parse(text: &str) -> Option<Self> {
        let (numerator, denominator) = text.split_once('/')?;
        let numerator = IBig::from_str_with_radix_prefix(numerator.trim()).ok()?.0;
        let denominator = UBig::from_str_with_radix_prefix(denominator.trim()).ok()?.0;
        (!denominator.is_zero()).then_some(Self { numerator, denominator })
    }

    /// Ten to this power.
    pub fn power_of_ten(exponent: i64) -> Self {
        let power = Self {
            numerator: IBig::from(10).pow(exponent.unsigned_abs() as usize),
            denominator: UBig::ONE,
        };
        if exponent < 0 { power.recip() } else { power }
    }

    /// Of a value that is not zero.
    pub fn recip(&self) -> Self {
        let (sign, magnitude) = self.numerator.clone().into_parts();
        Self { numerator: IBig::from_parts(sign, self.denominator.clone()), denominator: magnitude }
    }

    pub fn abs(&self) -> Self {
        Self {
            numerator: (&self.numerator).unsigned_abs().into(),
            denominator: self.denominator.clone(),
        }
    }

    /// The nearest multiple of a positive `unit`.
    pub fn rounded_to(&self, unit: &Self) -> Self {
        let count = ((self * &unit.recip()).floor(1).0 + 1_u8) >> 1;
        &Self { numerator: IBig::from_parts(self.numerator.sign(), count), denominator: UBig::ONE }
            * unit
    }

    /// The value that lies `part`/`whole` of the way from this one to `end`.
    pub fn toward(&self, end: &Self, part: u64, whole: u64) -> Self {
        let [from, to] = self.over_common_denominator(end);
        Self {
            numerator: from * (whole - part) + to * part,
            denominator: &self.denominator * &end.denominator * whole,
        }
    }

    fn over_common_denominator(&self, other: &Self) -> [IBig; 2] {
        [&self.numerator * &other.denominator, &other.numerator * &self.denominator]
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let [a, b] = self.over_common_denominator(other);
        a.cmp(&b)
    }

    /// log₂ of a nonzero value, to within one.
    fn top(&self) -> i64 {
        (&self.numerator).unsigned_abs().bit_len() as i64 - self.denominator.bit_len() as i64
    }

    /// ⌊|value|·2^`bits`⌋, and whether that is exact.
    fn floor(&self, bits: i64) -> (UBig, bool) {
        power::quotient(&(&self.numerator).unsigned_abs(), bits, &self.denominator)
    }

    /// Rounds to `out.len()` terms, as [`Dyadic::round`] does.
    pub fn round<B: Base>(&self, out: &mut [B]) -> Signals {
        let negative = self.numerator.sign() == Sign::Negative;
        round_floor(negative, self.top(), out, |bits| self.floor(bits))
    }

    pub fn to_f64(&self) -> f64 {
        let mut nearest = [0.0];
        self.round(&mut nearest);
        nearest[0]
    }

    /// The nearest big float of this precision, and whether it is exact.
    pub fn to_big(&self, bits: u32) -> (BigFloat, bool) {
        let (mut value, scale) = (BigFloat::zero(bits), i64::from(bits) + 3 - self.top());
        let negative = self.numerator.sign() == Sign::Negative;
        let ternary = value.set_floor(negative, self.floor(scale), -scale, Round::Nearest);
        (value, ternary.is_eq())
    }

    /// About how many bits it was written with.
    pub fn bits(&self) -> u32 {
        (&self.numerator).unsigned_abs().bit_len().max(self.denominator.bit_len()) as u32
    }

    /// Whether it may have been made from the fraction that stands for π, which is no decimal's.
    pub fn may_hold_pi(&self) -> bool {
        self.denominator.trailing_zeros() >= Some(BITS)
            && !(&self.denominator % UBig::from(5_u8).pow(BITS)).is_zero()
    }

    /// For a rounded value: one that no terms can tell from it, and whose [`text`](Self::text) is not in full.
    pub fn with_endless_decimals(&self) -> Self {
        let whole = UBig::from(3_u8) << BITS;
        self * &Self { numerator: (&whole + 1_u8).into(), denominator: whole }
    }

    /// In full. Its decimals must end.
    pub fn decimal(&self) -> String {
        self.text(self.decimal_length().unwrap_or(LONGEST_IN_FULL))
    }

    /// The value in full if its decimals end, and else to `digits` significant digits.
    pub fn text(&self, digits: usize) -> String {
        let digits = match self.decimal_length() {
            Some(length) if length <= LONGEST_IN_FULL.max(digits) => length,
            _ => digits,
        };
        let bits = (digits as f64 / LOG10_2) as i64 + 64 - self.top();
        let mantissa = IBig::from_parts(self.numerator.sign(), self.floor(bits).0);
        print::dyadic_text(
            Dyadic { mantissa, exponent: -bits },
            Style::General(Digits::Most(digits)),
        )
    }

    /// Enough significant digits to hold the value, if any number is.
    fn decimal_length(&self) -> Option<usize> {
        let mut rest = &self.denominator / (&self.numerator).unsigned_abs().gcd(&self.denominator);
        let twos = rest.trailing_zeros()?;
        rest >>= twos;
        let fives = rest.remove(&5_u8.into())?;
        let whole = ((self.top() + 1) as f64 * LOG10_2).floor() as i64 + 1;
        rest.is_one().then(|| (whole + twos.max(fives) as i64).max(1) as usize)
    }
}

impl Add for &Ratio {
    type Output = Ratio;

    fn add(self, other: Self) -> Ratio {
        let [a, b] = self.over_common_denominator(other);
        Ratio { numerator: a + b, denominator: &self.denominator * &other.denominator }
    }
}

impl Sub for &Ratio {
    type Output = Ratio;

    fn sub(self, other: Self) -> Ratio {
        let [a, b] = self.over_common_denominator(other);
        Ratio { numerator: a - b, denominator: &self.denominator * &other.denominator }
    }
}

impl Mul for &Ratio {
    type Output = Ratio;

    fn mul(self, other: Self) -> Ratio {
        Ratio {
            numerator: &self.numerator * &other.numerator,
            denominator: &self.denominator * &other.denominator,
        }
    }
}
