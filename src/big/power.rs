//! Powers that may be too long to write out: exact scaling by ten, and integer roots.

use std::cmp::Ordering;
use std::f64::consts::LOG2_10;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, DivRem};

/// Powers of five up to this are always written out.
const SHORT_POWER: u64 = 2000;

/// ⌊`value`·2^`shift`⌋.
pub(super) fn shifted(value: &UBig, shift: i64) -> UBig {
    let count = usize::try_from(shift.unsigned_abs()).unwrap_or(usize::MAX);
    if shift < 0 { value >> count } else { value << count }
}

/// ⌊`numerator`·2^`shift`/`denominator`⌋, and whether it is exact.
pub(super) fn quotient(numerator: &UBig, shift: i64, denominator: &UBig) -> (UBig, bool) {
    let (quotient, remainder) = shifted(numerator, shift).div_rem(denominator);
    (quotient, remainder.is_zero() && shifts_exactly(numerator, shift))
}

pub(super) fn shifts_exactly(value: &UBig, shift: i64) -> bool {
    shift >= 0 || value.trailing_zeros().is_none_or(|zeros| zeros as i64 >= -shift)
}

/// A power lies from `low`·2^`shift` to (`low` + `slack`)·2^`shift`.
struct Power {
    low: UBig,
    slack: u64,
    shift: i64,
}

impl Power {
    /// By squaring, with every result cut to `bits` bits, at least 64. A cut loses under 2^(1 − bits)
    /// of the value, and the later steps multiply those losses by less than 4·`exponent` in all. So the
    /// power is short by under 16·`exponent` units.
    fn of(base: &UBig, exponent: u64, bits: usize) -> Self {
        let mut is_exact = true;
        let mut cut = |value: UBig, shift: i64| {
            let excess = value.bit_len().saturating_sub(bits);
            is_exact &= shifts_exactly(&value, -(excess as i64));
            (value >> excess, shift + excess as i64)
        };
        let (base, base_shift) = cut(base.clone(), 0);
        let (mut low, mut shift) = (base.clone(), base_shift);
        for bit in (0..exponent.ilog2()).rev() {
            (low, shift) = cut(low.sqr(), 2 * shift);
            if exponent >> bit & 1 == 1 {
                (low, shift) = cut(low * &base, shift + base_shift);
            }
        }
        Self { low, slack: if is_exact { 0 } else { 16 * exponent }, shift }
    }
}

/// log₂ of `digits`·2^`twos`·10^`tens`, to within one.
pub(super) fn rough_log2(digits: &UBig, twos: i64, tens: i64) -> f64 {
    digits.bit_len() as f64 + twos as f64 + tens as f64 * LOG2_10
}

/// ⌊`digits`·2^`twos`·10^`tens`⌋, and whether it is exact. The cost follows the lengths of `digits` and
/// of the result, however large the exponents.
pub(super) fn scaled(digits: &UBig, twos: i64, tens: i64) -> (UBig, bool) {
    let (fives, size) = (tens.unsigned_abs(), rough_log2(digits, twos, tens));
    if digits.is_zero() || size < -2.0 {
        return (UBig::ZERO, digits.is_zero());
    }
    let times = |power: &UBig, shift: i64| match tens {
        ..0 => quotient(digits, twos + tens - shift, power),
        _ => {
            let (product, shift) = (digits * power, twos + tens + shift);
            (shifted(&product, shift), shifts_exactly(&product, shift))
        }
    };
    let (five, mut bits) = (UBig::from(5_u8), size as usize + 128);
    if fives <= SHORT_POWER.max((digits.bit_len() + bits) as u64 / 2) {
        return times(&five.pow(fives as usize), 0);
    }
    // The power of five is longer than both `digits` and the result, so the value is no integer, and
    // bounds on it come to share a floor.
    loop {
        let Power { low, slack, shift } = Power::of(&five, fives, bits);
        let floor = times(&low, shift).0;
        if floor == times(&(low + slack), shift).0 {
            return (floor, false);
        }
        bits *= 2;
    }
}

/// `digits`·2^`twos`·10^`tens` as a numerator and a denominator.
pub(super) fn fraction(digits: &UBig, twos: i64, tens: i64) -> (UBig, UBig) {
    let fives = UBig::from(5_u8).pow(tens.unsigned_abs() as usize);
    let (numerator, denominator) =
        if tens >= 0 { (digits * fives, UBig::ONE) } else { (digits.clone(), fives) };
    (shifted(&numerator, (twos + tens).max(0)), shifted(&denominator, (-twos - tens).max(0)))
}

/// ⌊(`value`·2^`shift`)^(1/`degree`)⌋, and whether it is exact. The radicand is at least one and the
/// degree at least two. The cost grows with the logarithm of the degree.
///
/// Newton's method only proposes the root. Comparisons of its powers with the radicand decide.
pub(super) fn root(value: &UBig, shift: i64, degree: u32) -> (UBig, bool) {
    const GUARD: i64 = 32;
    let degree = i64::from(degree);
    let whole = (value.bit_len() as i64 - 1 + shift) / degree;
    let estimate = unit_root(value, shift - whole * degree, degree, whole + GUARD);
    let mut root = shifted(&estimate, -GUARD).max(UBig::ONE);
    let compare = |root: &UBig| compare_power(root, degree as u64, value, shift);
    let mut order = compare(&root);
    if order.is_gt() {
        while order.is_gt() {
            root -= 1_u8;
            order = compare(&root);
        }
        return (root, order.is_eq());
    }
    while order.is_lt() {
        let next = &root + 1_u8;
        order = compare(&next);
        root = if order.is_gt() { root } else { next };
    }
    (root, order.is_eq())
}

/// About 2^`bits` times the root of `value`·2^`shift`, where that root is from 1 to 2.
fn unit_root(value: &UBig, shift: i64, degree: i64, bits: i64) -> UBig {
    if bits <= 48 {
        let length = value.bit_len() as i64;
        let lead = shifted(value, 53 - length).to_f64().value();
        let log2 = (lead / (1_u64 << 53) as f64).log2() + (length + shift) as f64;
        return UBig::from(((log2 / degree as f64).exp2() * (1_u64 << bits) as f64) as u64);
    }
    // A step squares the error, and multiplies it by half the degree.
    let known = (bits + i64::from(degree.ilog2())) / 2 + 5;
    let root = unit_root(value, shift, degree, known);
    let power = Power::of(&root, degree as u64 - 1, bits as usize + 64);
    let scale = shift + bits + known * (degree - 1) - power.shift;
    let cofactor = quotient(value, scale, &power.low).0;
    (shifted(&root, bits - known) * (degree as u64 - 1) + cofactor) / degree as u64
}

/// The order of `base`^`exponent` and `value`·2^`shift`. If they are equal, the power has no more
/// significant bits than `value`, so it is soon exact.
fn compare_power(base: &UBig, exponent: u64, value: &UBig, shift: i64) -> Ordering {
    let mut bits = base.bit_len() + 64;
    loop {
        let power = Power::of(base, exponent, bits);
        let gap = power.low.bit_len() as i64 + power.shift - value.bit_len() as i64 - shift;
        if gap.abs() > 1 {
            return gap.cmp(&0);
        }
        let floor = shifted(value, shift - power.shift);
        if floor < power.low {
            return Ordering::Greater;
        } else if floor > &power.low + power.slack {
            return Ordering::Less;
        } else if power.slack == 0 {
            let is_equal = shifts_exactly(value, shift - power.shift);
            return if is_equal { Ordering::Equal } else { Ordering::Less };
        }
        bits *= 2;
    }
}
