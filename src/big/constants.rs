//! Mathematical constants to any length.

use std::ops::Range;
use std::sync::LazyLock;

use dashu_int::{IBig, UBig};

use super::Ratio;
use crate::base::fork;

/// A ratio for a constant is off by less than two to minus this, which is far below every subnormal.
pub(crate) const BITS: usize = 1400;

/// Each series is off by less than two units, and these bits absorb that.
const GUARD: usize = 64;

/// ⌊π·2^`bits`⌋, by Machin's formula.
pub(super) fn pi(bits: usize) -> UBig {
    let mut guard = GUARD;
    loop {
        let series = |x| odd_series(x, -1, bits + guard);
        let pi: IBig = series(5) * 16 - series(239) * 4;
        let [low, high] = [-40, 40].map(|error: i32| (&pi + error) >> guard);
        if low == high {
            return low.into_parts().1;
        }
        guard *= 2;
    }
}

/// arctan(1/`x`)·2^`bits` if `sign` is −1, or artanh(1/`x`)·2^`bits` if it is 1, to within two.
fn odd_series(x: u32, sign: i32, bits: usize) -> IBig {
    let terms = (bits as f64 / (2.0 * f64::from(x).log2())) as usize + 2;
    let [sum, odds, power] = odd_terms(0..terms, sign * (x * x) as i32);
    ((sum * (sign * x as i32)) << bits) / (odds * power)
}

/// The sum of 1/((2j + 1)·`ratio`^(j + 1 − start)) over a range of j, by binary splitting. It is the
/// first result over the product of the others: the odd numbers, and the last power.
fn odd_terms(range: Range<usize>, ratio: i32) -> [IBig; 3] {
    if range.len() == 1 {
        return [IBig::ONE, (2 * range.start + 1).into(), ratio.into()];
    }
    let middle = range.start + range.len() / 2;
    let [sum, odds, power] = odd_terms(range.start..middle, ratio);
    let [later_sum, later_odds, later_power] = odd_terms(middle..range.end, ratio);
    [sum * &later_odds * &later_power + later_sum * &odds, odds * later_odds, power * later_power]
}

/// The sum of ln((x + 1)/(x − 1)), so many times for each x.
fn logarithm(parts: &[(u32, i32)]) -> Ratio {
    let part = |&(x, times): &(u32, i32)| odd_series(x, 1, BITS + GUARD) * 2 * times;
    Ratio { numerator: parts.iter().map(part).sum(), denominator: UBig::ONE << (BITS + GUARD) }
}

pub(crate) fn pi_ratio() -> &'static Ratio {
    static PI: LazyLock<Ratio> =
        LazyLock::new(|| Ratio { numerator: pi(BITS).into(), denominator: UBig::ONE << BITS });
    fork::meanwhile_none(|| &*PI)
}

pub(crate) fn ln_2() -> &'static Ratio {
    static LN_2: LazyLock<Ratio> = LazyLock::new(|| logarithm(&[(3, 1)]));
    fork::meanwhile_none(|| &*LN_2)
}

/// 10 is 2³·5/4.
pub(crate) fn ln_10() -> Ratio {
    logarithm(&[(3, 3), (9, 1)])
}

/// Of a positive value, by the series of 2·artanh((x − 1)/(x + 1)) once the powers of two are taken out.
pub(crate) fn ln(value: &Ratio) -> Ratio {
    let (bits, twos) = (BITS + GUARD, value.to_big(8).0.log2().round() as isize);
    let [above, below] = [
        &value.numerator << (-twos).max(0) as usize,
        IBig::from(&value.denominator << twos.max(0) as usize),
    ];
    let first = ((&above - &below) << bits) / (above + below);
    let square = (&first * &first) >> bits;
    let powers = std::iter::successors(Some(first), |power| {
        Some(power * &square / (IBig::ONE << bits)).filter(|power| !power.is_zero())
    });
    let sum: IBig = powers.zip((1_u32..).step_by(2)).map(|(power, odd)| power / odd).sum();
    &Ratio { numerator: sum * 2, denominator: UBig::ONE << bits }
        + &(ln_2() * &(twos as i64).into())
}

/// B₂ₖ/2k for k from one to `count`, from the tangent numbers as in Brent and Harvey (2011).
pub(crate) fn bernoulli_ratios(count: usize) -> Vec<Ratio> {
    let mut tangents = vec![IBig::ONE];
    (1..count).for_each(|k| tangents.push(&tangents[k - 1] * k));
    for k in 1..count {
        for j in k..count {
            tangents[j] = &tangents[j - 1] * (j - k) + &tangents[j] * (j - k + 2);
        }
    }
    let ratio = |(k, tangent): (usize, IBig)| {
        let power = UBig::ONE << (2 * k + 2);
        Ratio {
            numerator: if k.is_multiple_of(2) { tangent } else { -tangent },
            denominator: (&power - 1_u8) * power,
        }
    };
    tangents.into_iter().enumerate().map(ratio).collect()
}

/// The first `count` digits of 2/π after its point, of `width` bits each.
pub(crate) fn two_over_pi(width: usize, count: usize) -> Vec<f64> {
    let bits = width * count;
    let mut rest = (UBig::ONE << (2 * bits + GUARD + 1)) / pi(bits + GUARD);
    let mut digits = vec![0.0; count];
    for digit in digits.iter_mut().rev() {
        *digit = (&rest % (1_u64 << width)) as f64;
        rest >>= width;
    }
    digits
}
