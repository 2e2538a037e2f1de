//! Making exact numbers, and showing them.

use std::fmt;
use std::str::FromStr;

use dashu_int::IBig;

use super::RealOf;
use super::approximation::out_of_range;
use super::local::Local;
use super::node::Node;
use super::policy::Policy;
use crate::big::{BigFloat, Dyadic, ExactExpansion, Literal, Magnitude, Round};
use crate::{Base, Error, Result};

impl<P: Policy> RealOf<P> {
    pub(super) fn from_dyadic(value: Dyadic) -> Self {
        BigFloat::from_dyadic(value).map_or_else(|| Node::fault(out_of_range()), Self::from)
    }

    /// A power of ten stays a graph, so that even a huge one costs little until its digits are needed.
    pub(crate) fn from_literal(Literal { negative, magnitude }: &Literal) -> Result<Self> {
        let (digits, twos, tens) = match magnitude {
            Magnitude::Finite { digits, .. } if digits.is_zero() => return Ok(Self::default()),
            Magnitude::Finite { digits, twos, tens } => (digits, *twos, *tens),
            Magnitude::Pi => return Err(Error::Undefined("`pi` is not algebraic".to_owned())),
            Magnitude::Infinite | Magnitude::Nan => return Err(not_finite()),
        };
        let mantissa = IBig::from_parts((*negative).into(), digits.clone());
        let binary = Dyadic { mantissa, exponent: twos + tens };
        let binary = Self::from(BigFloat::from_dyadic(binary).ok_or_else(out_of_range)?);
        Ok(match tens {
            0 => binary,
            1.. => binary * Self::from(5).powi(tens),
            _ => binary / Self::from(5).powi(-tens),
        })
    }
}

fn not_finite() -> Error {
    Error::Undefined("infinity and NaN have no exact value".to_owned())
}

/// Reads `0.1`, `-1e-320`, `1.234_567`, `0x1.8p-3` or `17b-2` (17·2⁻²), and rounds nothing.
impl<P: Policy> FromStr for RealOf<P> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::from_literal(&text.parse()?)
    }
}

/// The float's own value: `Real::from(0.1)` is not one tenth.
impl<P: Policy, B: Base> From<B> for RealOf<P> {
    #[inline]
    fn from(value: B) -> Self {
        Local::single(value.to_double()).map_or_else(|| BigFloat::from(value).into(), Self::local)
    }
}

impl<P: Policy> From<BigFloat> for RealOf<P> {
    fn from(value: BigFloat) -> Self {
        let is_double = value.is_zero()
            || value.significant_bits() <= i64::from(f64::MANTISSA_DIGITS)
                && value.exponent().is_some_and(|exponent| exponent.abs() < 1000);
        match is_double.then(|| Local::single(value.to_f64())).flatten() {
            Some(local) => Self::local(local),
            None if value.is_finite() => Node::leaf(value),
            None => Node::fault(not_finite()),
        }
    }
}

impl<P: Policy> From<&ExactExpansion> for RealOf<P> {
    fn from(value: &ExactExpansion) -> Self {
        BigFloat::from(value).into()
    }
}

macro_rules! integers {
    ($($integer:ident)+) => {$(
        impl<P: Policy> From<$integer> for RealOf<P> {
            #[inline]
            fn from(value: $integer) -> Self {
                let double = value as f64;
                if double.abs() < 9e15 { double.into() } else { BigFloat::from(value).into() }
            }
        }
    )+};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl<P: Policy> From<&Self> for RealOf<P> {
    #[inline(always)]
    fn from(value: &Self) -> Self {
        value.clone()
    }
}

/// Twenty digits, or why there are none.
impl<P: Policy> fmt::Debug for RealOf<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = self.to_decimal(20, Round::Nearest);
        write!(f, "Real({})", digits.unwrap_or_else(|error| error.to_string()))
    }
}
