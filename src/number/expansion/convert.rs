//! Conversions between sizes, bases, floats and integers.

use dashu_int::IBig;

use crate::big::{Dyadic, form};
use crate::{Base, Error, Expansion};

impl<B: Base, const N: usize> Expansion<B, N> {
    /// The same number in `M` terms: exact if `M` is at least `N`, and rounded otherwise.
    pub fn resize<const M: usize>(self) -> Expansion<B, M> {
        self.convert()
    }

    /// The same number in another base and size, rounded if it does not fit.
    pub fn convert<C: Base, const M: usize>(self) -> Expansion<C, M> {
        Expansion::filled(|out| form::convert(&self.0, out))
    }

    /// The nearest `f64`.
    pub fn to_f64(self) -> f64 {
        self.nearest()
    }

    /// The nearest `f32`.
    pub fn to_f32(self) -> f32 {
        self.nearest()
    }

    fn nearest<C: Base>(self) -> C {
        let (lead, next) = (self.0[0].to_double(), self.0.get(1).map_or(0.0, |x| x.to_double()));
        let clear_of_ties = B::FORMAT == C::FORMAT && {
            let lead = C::from_double(lead);
            lead + C::from_double(next * 1.01) == lead
        };
        if next == 0.0 && B::FORMAT.precision <= C::FORMAT.precision
            || clear_of_ties
            || !self.is_finite()
            || lead == 0.0
        {
            return C::from_double(lead);
        }
        let mut nearest = [C::ZERO];
        Dyadic::from_terms(&self.0).round(&mut nearest);
        nearest[0]
    }

    fn from_integer(mantissa: IBig) -> Self {
        Self::filled(|out| {
            Dyadic { mantissa, exponent: 0 }.round(out);
            form::resolve_ties(out);
        })
    }
}

impl<B: Base, const N: usize> From<B> for Expansion<B, N> {
    #[inline]
    fn from(value: B) -> Self {
        Self::filled(|out| out[0] = if value.is_nan() { B::from_double(f64::NAN) } else { value })
    }
}

macro_rules! integers {
    ($($integer:ident)+) => {$(
        /// Exact if the integer fits, and rounded otherwise.
        impl<B: Base, const N: usize> From<$integer> for Expansion<B, N> {
            fn from(value: $integer) -> Self {
                Self::from_integer(value.into())
            }
        }

        /// Fails unless the value is an integer in range; round it first.
        impl<B: Base, const N: usize> TryFrom<Expansion<B, N>> for $integer {
            type Error = Error;
            fn try_from(value: Expansion<B, N>) -> Result<Self, Error> {
                let exact = value.is_finite().then(|| Dyadic::from_terms(&value.0));
                exact.and_then(|exact| exact.to_integer()?.try_into().ok()).ok_or_else(|| {
                    Error::Integer { value: value.to_string(), target: stringify!($integer) }
                })
            }
        }
    )+};
}
integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);
