//! The rows of the functions' tables, from integers, and numbers as the digits that kernels take.
//!
//! Each row comes from the one before, in fixed point with so many bits after the point. All are off by less than 2¹⁶ units.

use std::iter::successors;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, Sign, UBig};
use vecsum_kernels::digit_form::{self, HEAD, NO_EXPONENT, UNIT, WIDTH};
use vecsum_kernels::power_of_two;

use super::{Dyadic, Ratio};

impl Ratio {
    /// Cut to so many bits after the point.
    pub fn fixed(&self, bits: usize) -> Dyadic {
        dyadic((&self.numerator << bits) / &self.denominator, bits)
    }
}

fn dyadic(mantissa: IBig, bits: usize) -> Dyadic {
    Dyadic { mantissa, exponent: -(bits as i64) }
}

/// The terms of the series of eˣ, until they vanish. `x` must be positive.
fn taylor_terms(x: &Ratio, bits: usize) -> Vec<IBig> {
    let (x, mut k) = (x.fixed(bits).mantissa, 0);
    let next = |term: &IBig| {
        k += 1;
        Some(((term * &x) >> bits) / k).filter(|term: &IBig| !term.is_zero())
    };
    successors(Some(IBig::ONE << bits), next).collect()
}

/// The sum of the terms, each times the next of `signs` in turn.
fn signed_sum(terms: &[IBig], signs: &[i8]) -> IBig {
    terms.iter().zip(signs.iter().cycle()).map(|(term, &sign)| term * sign).sum()
}

/// e^(j·`step`) and that less one, for j from −`reach` to `reach`.
pub(crate) fn exponentials(step: &Ratio, reach: usize, bits: usize) -> Vec<[Dyadic; 2]> {
    let (terms, one) = (taylor_terms(step, bits), IBig::ONE << bits);
    let [down, up] = [[1, -1], [1, 1]].map(|signs| {
        let factor = signed_sum(&terms, &signs);
        Vec::from_iter(
            successors(Some(one.clone()), |x| Some((x * &factor) >> bits)).take(reach + 1),
        )
    });
    let row = |x: &IBig| [x.clone(), x - &one].map(|x| dyadic(x, bits));
    down[1..].iter().rev().chain(&up).map(row).collect()
}

/// The sine and the cosine of j·`step`, for j from −`reach` to `reach`. So many steps must be a quarter turn.
pub(crate) fn sines(step: &Ratio, reach: usize, bits: usize) -> Vec<[Dyadic; 2]> {
    let terms = taylor_terms(step, bits);
    let [sine, cosine] = [[0, 1, 0, -1], [1, 0, -1, 0]].map(|signs| signed_sum(&terms, &signs));
    let turned = |[y, x]: &[IBig; 2]| {
        Some([(y * &cosine + x * &sine) >> bits, (x * &cosine - y * &sine) >> bits])
    };
    let mut rises = Vec::from_iter(
        successors(Some([IBig::ZERO, IBig::ONE << bits]), turned).take(reach).map(|[y, _]| y),
    );
    rises.push(IBig::ONE << bits);
    let row =
        |j: isize| [&rises[j.unsigned_abs()] * j.signum(), rises[reach - j.unsigned_abs()].clone()];
    (-reach.cast_signed()..=reach.cast_signed()).map(|j| row(j).map(|x| dyadic(x, bits))).collect()
}

/// The logarithm of each of `points` over the one at `unit`. Neighbours must be near each other.
pub(crate) fn logarithms(points: &[u64], unit: usize, bits: usize) -> Vec<Dyadic> {
    let mut sums = vec![IBig::ZERO];
    for pair in points.windows(2) {
        // ln(b/a) = 2 atanh((b − a)/(b + a)).
        let (gap, total) = (IBig::from(pair[1]) - pair[0], IBig::from(pair[1]) + pair[0]);
        let (up, down) = (gap.sqr(), total.sqr());
        let next = |power: &IBig| Some(power * &up / &down).filter(|power| !power.is_zero());
        let powers = successors(Some((gap << (bits + 1)) / total), next);
        let step: IBig = powers.zip((1_u32..).step_by(2)).map(|(power, odd)| power / odd).sum();
        sums.push(&sums[sums.len() - 1] + step);
    }
    sums.iter().map(|sum| dyadic(sum - &sums[unit], bits)).collect()
}

impl Dyadic {
    /// Fills `digits` with this over B to the `exponent`, rounded. The first is a multiple of two to the `unit`.
    pub fn cut(&self, exponent: i64, unit: i32, digits: &mut [f64]) {
        let last = unit - WIDTH * (digits.len() as i32 - 1);
        let shift = self.exponent - exponent * i64::from(WIDTH) - i64::from(last) + 1;
        let (sign, magnitude) = self.mantissa.clone().into_parts();
        let halves =
            if shift >= 0 { magnitude << shift as usize } else { magnitude >> -shift as usize };
        let mut rest: UBig = (halves + 1_u8) >> 1;
        for (place, slot) in digits.iter_mut().enumerate().rev() {
            // The first digit takes all that is left.
            let (half, mask) =
                if place == 0 { (0, u64::MAX) } else { (1_u64 << (WIDTH - 1), (1 << WIDTH) - 1) };
            rest += half;
            let digit = (&rest & mask).cast_signed() - half.cast_signed();
            let digit = if sign == Sign::Negative { -digit } else { digit };
            *slot = digit as f64 * power_of_two(unit - WIDTH * place as i32);
            rest >>= WIDTH as usize;
        }
    }

    /// A number of moderate size, in the digit form of this many terms.
    pub fn in_digit_form(&self, terms: usize) -> Vec<f64> {
        let mut floats = vec![0.0; HEAD + digit_form::count(terms)];
        floats[1] = NO_EXPONENT;
        if !self.mantissa.is_zero() {
            let bits = self.mantissa.clone().into_parts().1.bit_len() as i64 + self.exponent;
            let exponent = (bits - i64::from(UNIT)).div_euclid(WIDTH.into());
            self.cut(exponent, UNIT, &mut floats[HEAD..]);
            let lead = floats[HEAD] + (floats[HEAD + 1] + floats[HEAD + 2]);
            (floats[0], floats[1]) =
                (lead * power_of_two(WIDTH * exponent as i32), exponent as f64);
        }
        floats
    }
}
