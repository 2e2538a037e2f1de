//! The oracle, and the contract as a check against it.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod functions;
mod hard;

#[allow(unused_imports)]
pub use hard::{Hard, edge_values};
use rug::Float;
use rug::float::Round;
use vecsum::Base;
use vecsum_kernels::Op;

/// Enough bits to hold any sum of floats exactly.
pub const EXACT: u32 = 2300;

/// `count` times the value of `VECSUM_TEST_EFFORT`, which scales every random test.
pub fn cases(count: usize) -> usize {
    let effort = std::env::var("VECSUM_TEST_EFFORT").map_or(1.0, |text| text.parse().unwrap());
    (count as f64 * effort).ceil() as usize
}

pub fn exact<B: Base>(terms: &[B]) -> Float {
    let mut sum = Float::with_val(EXACT, terms[0].to_double());
    for term in terms[1..].iter().filter(|term| !term.is_zero()) {
        sum += term.to_double();
    }
    sum
}

pub fn two_to(exponent: i32) -> Float {
    Float::with_val(53, 1) << exponent
}

pub fn bits<B: Base>(terms: &[B]) -> Vec<u64> {
    terms.iter().map(|term| term.bit_pattern()).collect()
}

/// MPFR's result, exact for all but products, quotients and roots, which have `precision` bits.
pub fn oracle(op: Op, x: &Float, y: &Float, precision: u32) -> Float {
    match op {
        Op::Add => Float::with_val(EXACT, x + y),
        Op::Sub => Float::with_val(EXACT, x - y),
        Op::Mul => Float::with_val(precision, x * y),
        Op::Square => Float::with_val(precision, x.square_ref()),
        Op::Div => Float::with_val(precision, x / y),
        Op::Recip => Float::with_val(precision, x.recip_ref()),
        Op::Sqrt => Float::with_val(precision, x.sqrt_ref()),
        // IEEE 754 gives −∞ for −0, where MPFR gives +∞.
        Op::Rsqrt => Float::with_val(precision, x.sqrt_ref()).recip(),
        Op::Neg => -x.clone(),
        Op::Abs => x.clone().abs(),
        Op::Min => x.clone().min(y),
        Op::Max => x.clone().max(y),
        Op::Floor => x.clone().floor(),
        Op::Ceil => x.clone().ceil(),
        Op::Round => x.clone().round(),
    }
}

/// log₂ of the relative error; −∞ if there is none.
pub fn error_bits(found: &Float, wanted: &Float) -> f64 {
    let error = Float::with_val(64, found - wanted);
    if error.is_zero() {
        return f64::NEG_INFINITY;
    }
    let (fraction, exponent) = (error / wanted).abs().to_f64_exp();
    fraction.log2() + f64::from(exponent)
}

/// Whether terms have the form that the kernels need, and one bit pattern for zeros.
pub fn is_in_form<B: Base>(terms: &[B]) -> bool {
    terms.windows(2).all(|pair| {
        let (upper, lower) = (pair[0], pair[1]);
        if lower.is_zero() {
            lower.bit_pattern() == 0
        } else if terms.len() <= 4 {
            upper.is_finite() && upper + lower == upper
        } else {
            let upper = upper.to_double().abs();
            upper.is_normal() && lower.to_double().abs() <= ulp::<B>(upper)
        }
    })
}

pub fn ulp<B: Base>(x: f64) -> f64 {
    let exponent = (x.to_bits() >> 52 & 0x7ff) as i32 - 1023;
    scaled(1.0, exponent.max(B::FORMAT.min_exponent()) + 1 - B::FORMAT.precision)
}

pub fn scaled(x: f64, exponent: i32) -> f64 {
    (Float::with_val(53, x) << exponent).to_f64_round(Round::Nearest)
}

/// Below the range of full accuracy, the error beyond the relative bound, in smallest subnormals.
const SUBNORMALS: u32 = 4;

/// Checks one result, and returns log₂ of its relative error if it is in the range of full accuracy.
pub fn check<B: Base>(op: Op, x: &[B], y: &[B], found: &[B]) -> f64 {
    let (format, count) = (B::FORMAT, found.len());
    let precision = (format.precision * count as i32 + 64) as u32;
    let wanted = oracle(op, &exact(x), &exact(y), precision);
    let value = exact(found);
    let case = || format!("{op:?} of {x:?} and {y:?} gave {found:?}, not {wanted:.20}");
    assert!(is_in_form(found), "form: {}", case());

    let ulp_of_largest = two_to(format.max_exponent + 1 - format.precision);
    let largest = two_to(format.max_exponent + 1) - &ulp_of_largest;
    let magnitude = wanted.clone().abs();
    if wanted.is_nan() {
        assert!(value.is_nan(), "{}", case());
        return f64::NEG_INFINITY;
    }
    assert!(value.is_sign_negative() == wanted.is_sign_negative(), "sign: {}", case());
    if value.is_infinite() || magnitude >= two_to(format.max_exponent + 1) {
        assert!(value.is_infinite() && magnitude > largest, "overflow: {}", case());
        return f64::NEG_INFINITY;
    }
    if wanted.is_zero() || !op.is_rounded() {
        assert!(value == wanted, "{}", case());
        return f64::NEG_INFINITY;
    }

    let bound = format.accurate_bits(count);
    if magnitude >= two_to(format.min_exponent() + format.precision * count as i32) {
        let error = error_bits(&value, &wanted);
        assert!(error <= -f64::from(bound), "error 2^{error:.1}: {}", case());
        return error;
    }
    let allowed = (magnitude >> bound) + two_to(format.least_exponent()) * SUBNORMALS;
    assert!(Float::with_val(64, &value - &wanted).abs() <= allowed, "underflow: {}", case());
    f64::NEG_INFINITY
}

/// Checks a device's result, which underflow has made differ from the CPU's, against the bound in
/// `docs/gpu.md`.
pub fn check_device<B: Base>(op: Op, x: &[B], y: &[B], found: &[B], flushes: bool) {
    if !flushes {
        check(op, x, y, found);
        return;
    }
    let (format, count) = (B::FORMAT, found.len());
    let (smallest, value) = (two_to(format.min_exponent()), exact(found));
    let moved = |terms: &[B]| {
        let exact = exact(terms);
        let flushed = if exact.clone().abs() < smallest {
            Float::new(53).copysign(&exact)
        } else {
            exact.clone()
        };
        [exact.clone() - smallest.clone() * 2, exact.clone() + smallest.clone() * 2, exact, flushed]
    };
    let precision = (format.precision * count as i32 + 64) as u32;
    let results: Vec<Float> =
        moved(x).iter().flat_map(|x| moved(y).map(|y| oracle(op, x, &y, precision))).collect();
    let slack = |wanted: &Float| {
        (wanted.clone().abs() >> format.accurate_bits(count)) + smallest.clone() * 4 * count as u32
    };
    let above_one =
        results.iter().any(|wanted| value == *wanted || value >= wanted - slack(wanted));
    let below_one =
        results.iter().any(|wanted| value == *wanted || value <= wanted + slack(wanted));
    let may_be_nan = value.is_nan() && results.iter().any(Float::is_nan);
    assert!(
        above_one && below_one || may_be_nan,
        "{op:?} of {x:?} and {y:?} gave {found:?}, not {:.20}",
        results[10]
    );
}
