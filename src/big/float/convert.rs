//! Conversions to and from floats, integers and exact binary fractions.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign};

use super::{BigFloat, Class};
use crate::big::dyadic::{decode, encode};
use crate::big::{Dyadic, Round, limbs};
use crate::{Base, Error};

impl BigFloat {
    /// The value rounded once to an `f64`, `f32` or `f16`, with its subnormals and its overflow.
    pub fn to_float<B: Base>(&self, round: Round) -> B {
        let magnitude = match self.class {
            Class::Zero => B::ZERO,
            Class::Regular => self.float_magnitude(round),
            Class::Infinite => B::from_double(f64::INFINITY),
            Class::Nan => B::from_double(f64::NAN),
        };
        if self.negative { -magnitude } else { magnitude }
    }

    /// The nearest `f64`.
    pub fn to_f64(&self) -> f64 {
        self.to_float(Round::Nearest)
    }

    fn float_magnitude<B: Base>(&self, round: Round) -> B {
        let format = B::FORMAT;
        let unit =
            (self.exponent - i64::from(format.precision)).max(format.least_exponent().into());
        let place = unit - self.scale();
        let count = limbs::at(&self.limbs, place);
        let half = limbs::at(&self.limbs, place - 1) % 2 == 1;
        let sticky = limbs::any_below(&self.limbs, place - 1);
        let away = round.goes_away(self.negative, count % 2 == 1, half, sticky);
        let magnitude = B::from_double(encode(count + u64::from(away), unit));
        let stays_finite =
            !magnitude.is_finite() && !round.goes_away(self.negative, true, true, true);
        B::from_bit_pattern(magnitude.bit_pattern() - u64::from(stays_finite))
    }

    /// The value of a finite number, with an odd mantissa or zero.
    pub(crate) fn to_dyadic(&self) -> Dyadic {
        if self.class != Class::Regular {
            return Dyadic { mantissa: IBig::ZERO, exponent: 0 };
        }
        let (magnitude, scale) = self.magnitude();
        let zeros = magnitude.trailing_zeros().unwrap_or(0);
        let mantissa = IBig::from_parts(self.negative.into(), magnitude >> zeros);
        Dyadic { mantissa, exponent: scale + zeros as i64 }
    }

    /// The exact sum of finite terms.
    pub(crate) fn from_terms(terms: &[f64]) -> Self {
        Self::from_dyadic(Dyadic::from_terms(terms)).expect("doubles are well within the range")
    }

    /// Two to this power, to the precision of a double.
    pub(crate) fn two_to(power: f64) -> Self {
        let whole = power.floor().clamp(Self::MIN_EXPONENT as f64, Self::MAX_EXPONENT as f64 - 2.0);
        let mut value = Self::from(libm::exp2((power - whole).clamp(0.0, 1.0)));
        value.exponent += whole as i64;
        value
    }

    /// The greatest integer that is not above a finite value.
    pub(crate) fn floor(&self) -> Self {
        match self.exponent() {
            Some(..=0) => Self::from(-i8::from(self.negative)),
            Some(top) if top < i64::from(self.precision) => {
                let mut floor = Self::zero(top as u32);
                floor.set(self, Round::Down);
                floor
            }
            _ => self.clone(),
        }
    }

    /// The same value, unless it is too long or out of range.
    pub(crate) fn from_dyadic(Dyadic { mantissa, exponent }: Dyadic) -> Option<Self> {
        let (sign, magnitude) = mantissa.into_parts();
        let bits = magnitude.bit_len() - magnitude.trailing_zeros().unwrap_or(0);
        let mut number = Self::new(bits.max(1).try_into().ok()?).ok()?;
        let ternary =
            number.set_floor(sign == Sign::Negative, (magnitude, true), exponent, Round::Zero);
        ternary.is_eq().then_some(number)
    }

    /// ±`magnitude`·2^`scale`, which must be in range, at a precision of at least `least` bits that holds it.
    pub(in crate::big) fn from_limbs(
        negative: bool,
        magnitude: &[u64],
        scale: i64,
        least: u32,
    ) -> Self {
        let is_set = |&limb: &u64| limb != 0;
        let ends = magnitude.iter().position(is_set).zip(magnitude.iter().rposition(is_set));
        let bits = ends.map_or(0, |(first, last)| {
            let zeros = magnitude[first].trailing_zeros() + magnitude[last].leading_zeros();
            64 * (last + 1 - first) as u32 - zeros
        });
        let mut number = Self::zero(bits.max(least));
        number.set_limbs(negative, magnitude, scale, false, Round::Zero);
        number
    }

    /// Copies the significands of a monotone expansion into limbs (Mörig and Weging 2011, Algorithm 25).
    /// The terms are finite, nonzero, of one sign, do not overlap, and come smallest first.
    pub(in crate::big) fn from_monotone(terms: &[f64]) -> Self {
        let (Some(&smallest), Some(&largest)) = (terms.first(), terms.last()) else {
            return 0.0.into();
        };
        let (lead, lead_scale) = decode(largest.abs());
        let exponent = lead_scale + i64::from(lead.ilog2()) + 1;
        let precision = (exponent - decode(smallest).1).max(53) as u32;
        let mut number = Self {
            class: Class::Regular,
            negative: largest < 0.0,
            exponent,
            ..Self::zero(precision)
        };
        number.room().fill(0);
        let lowest = number.scale();
        for &term in terms {
            let (significand, scale) = decode(term.abs());
            limbs::deposit(&mut number.limbs, (scale - lowest) as usize, significand as u64);
        }
        number
    }
}

/// Exact, with the precision of the float's type.
impl<B: Base> From<B> for BigFloat {
    fn from(value: B) -> Self {
        let (value, precision) = (value.to_double(), B::FORMAT.precision as u32);
        if !value.is_finite() {
            let mut special = Self::zero(precision);
            special.set_special(
                if value.is_nan() { Class::Nan } else { Class::Infinite },
                value < 0.0,
            );
            return special;
        }
        let (significand, scale) = decode(value.abs());
        Self::from_limbs(value.is_sign_negative(), &[significand as u64], scale, precision)
    }
}

macro_rules! integers {
    ($($integer:ident)+) => {$(
        /// Exact, with a precision of 64 bits, or 128 for a type of that width.
        impl From<$integer> for BigFloat {
            fn from(value: $integer) -> Self {
                let (sign, magnitude) = IBig::from(value).into_parts();
                let mut number = Self::zero($integer::BITS.max(64));
                number.set_floor(sign == Sign::Negative, (magnitude, true), 0, Round::Zero);
                number
            }
        }

        /// Fails unless the value is an integer in range.
        impl TryFrom<&BigFloat> for $integer {
            type Error = Error;
            fn try_from(value: &BigFloat) -> Result<Self, Error> {
                value.small_integer().and_then(|integer| integer.try_into().ok()).ok_or_else(|| {
                    Error::Integer { value: value.brief(), target: stringify!($integer) }
                })
            }
        }
    )+};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl BigFloat {
    /// The value, if it is an integer of at most 128 bits.
    fn small_integer(&self) -> Option<IBig> {
        let is_small = self.is_zero() || self.exponent()? <= 128;
        is_small.then(|| self.to_dyadic().to_integer())?
    }
}
