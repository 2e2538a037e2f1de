//! Binary fractions of any length, and their rounding to expansions.

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign, UBig};
use vecsum_kernels::{Signals, power_of_two};

use crate::Base;

/// The exact value `mantissa`·2^`exponent`.
#[derive(Clone, Debug)]
pub(crate) struct Dyadic {
    pub mantissa: IBig,
    pub exponent: i64,
}

impl Dyadic {
    /// The exact sum of finite floats.
    pub fn from_terms<B: Base>(terms: &[B]) -> Self {
        let parts = || terms.iter().map(|term| decode(term.to_double())).filter(|part| part.0 != 0);
        let exponent = parts().map(|part| part.1).min().unwrap_or(0);
        let mantissa = parts().map(|(m, e)| IBig::from(m) << (e - exponent) as usize).sum();
        Self { mantissa, exponent }
    }

    /// `17b-2` for 17·2⁻², with an odd mantissa.
    pub fn binary_text(&self) -> String {
        match self.mantissa.trailing_zeros() {
            Some(zeros) => format!("{}b{}", &self.mantissa >> zeros, self.exponent + zeros as i64),
            None => "0".to_owned(),
        }
    }

    /// The value, if it is an integer.
    pub fn to_integer(&self) -> Option<IBig> {
        let shift = self.exponent.unsigned_abs() as usize;
        if self.exponent >= 0 {
            return Some(&self.mantissa << shift);
        }
        (self.mantissa.trailing_zeros().is_none_or(|zeros| zeros >= shift))
            .then(|| &self.mantissa >> shift)
    }

    /// Fills `out` so that each term is the float nearest to what the ones before it leave.
    ///
    /// The terms may still hold a tie that `form::settle` must resolve.
    pub fn round<B: Base>(self, out: &mut [B]) -> Signals {
        self.try_round(false, out).expect("an exact value has all its bits")
    }

    /// [`round`](Self::round). If `truncated`, the last bit stands for an unknown nonzero rest, and
    /// `None` means that a term depends on it.
    pub(super) fn try_round<B: Base>(self, truncated: bool, out: &mut [B]) -> Option<Signals> {
        let format = B::FORMAT;
        out.fill(B::ZERO);
        let (mut sign, mut rest) = self.mantissa.into_parts();
        for (place, term) in out.iter_mut().enumerate() {
            if rest.is_zero() {
                break;
            }
            let top = self.exponent + rest.bit_len() as i64;
            let unit = (top - i64::from(format.precision)).max(format.least_exponent().into());
            if truncated && unit < self.exponent + 2 {
                return None;
            }
            let unit = unit.max(self.exponent);
            let term_sign = sign;
            let (count, rounded_up);
            (count, rest, rounded_up) = divide_to_nearest(rest, (unit - self.exponent) as usize);
            if rounded_up {
                sign = -sign;
            }
            if count == 0 && place > 0 {
                break;
            }
            let magnitude = B::from_double(encode(count, unit));
            *term = if term_sign == Sign::Negative { -magnitude } else { magnitude };
            if !magnitude.is_finite() {
                return Some(Signals::OVERFLOW);
            }
        }
        let tiny = out[0].to_double().abs() < power_of_two(format.underflow_exponent(out.len()));
        Some(Signals::UNDERFLOW.when(tiny && !rest.is_zero()))
    }
}

/// `value / 2^shift` to the nearest integer, ties to even; the magnitude of what that leaves; and
/// whether the quotient was rounded up. The quotient must fit.
fn divide_to_nearest(value: UBig, shift: usize) -> (u64, UBig, bool) {
    let (low, high) = value.split_bits(shift);
    let quotient = u64::try_from(high).expect("a term has at most 53 bits");
    let half_or_more = shift > 0 && low.bit_len() == shift;
    if half_or_more && (quotient % 2 == 1 || low.trailing_zeros() != Some(shift - 1)) {
        (quotient + 1, (UBig::ONE << shift) - low, true)
    } else {
        (quotient, low, false)
    }
}

/// A finite float as an odd integer, or zero, times a power of two.
#[inline]
pub(super) fn decode(value: f64) -> (i64, i64) {
    let field = (value.to_bits() >> 52 & 0x7ff) as i64;
    let fraction = (value.to_bits() & ((1 << 52) - 1)) as i64;
    let mantissa = if field == 0 { fraction } else { fraction | 1 << 52 };
    let zeros = mantissa.trailing_zeros().min(52);
    let mantissa = if value < 0.0 { -(mantissa >> zeros) } else { mantissa >> zeros };
    (mantissa, field.max(1) - 1075 + i64::from(zeros))
}

/// `count`·2^`unit`, which must be an `f64` or overflow.
pub(super) fn encode(count: u64, unit: i64) -> f64 {
    let unit = unit.min(2046) as i32;
    count as f64 * power_of_two(unit / 2) * power_of_two(unit - unit / 2)
}
