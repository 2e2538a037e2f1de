//! Mathematical constants to any length.

use std::sync::LazyLock;

use dashu_int::{IBig, UBig};

use super::Ratio;

/// A ratio for a constant is off by less than two to minus this, which is far below every subnormal.
pub(super) const BITS: usize = 1400;

/// Each series is off by less than one unit per term, and these bits absorb that.
const GUARD: usize = 64;

/// ⌊π·2^`bits`⌋, by Machin's formula. It would be one off if π had a run of over forty equal bits
/// just there; it has none in the lengths that expansions use.
pub(super) fn pi(bits: usize) -> UBig {
    let pi: IBig = odd_series(5, -1, bits + GUARD) * 16 - odd_series(239, -1, bits + GUARD) * 4;
    (pi >> GUARD).into_parts().1
}

/// arctan(1/`x`)·2^`bits` if `sign` is −1, or artanh(1/`x`)·2^`bits` if it is 1.
fn odd_series(x: u32, sign: i32, bits: usize) -> IBig {
    let mut power = (IBig::ONE << bits) / x;
    let mut sum = IBig::ZERO;
    let mut odd = 1_u32;
    while !power.is_zero() {
        sum += &power / odd;
        power = power * sign / (x * x);
        odd += 2;
    }
    sum
}

/// The sum of ln((x + 1)/(x − 1)), so many times for each x.
fn logarithm(parts: &[(u32, i32)]) -> Ratio {
    let part = |&(x, times): &(u32, i32)| odd_series(x, 1, BITS + GUARD) * 2 * times;
    Ratio { numerator: parts.iter().map(part).sum(), denominator: UBig::ONE << (BITS + GUARD) }
}

pub(crate) fn pi_ratio() -> &'static Ratio {
    static PI: LazyLock<Ratio> =
        LazyLock::new(|| Ratio { numerator: pi(BITS).into(), denominator: UBig::ONE << BITS });
    &PI
}

pub(crate) fn ln_2() -> &'static Ratio {
    static LN_2: LazyLock<Ratio> = LazyLock::new(|| logarithm(&[(3, 1)]));
    &LN_2
}

/// 10 is 2³·5/4.
pub(crate) fn ln_10() -> Ratio {
    logarithm(&[(3, 3), (9, 1)])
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
