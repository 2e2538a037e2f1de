//! Power series, summed by Horner's rule with as few terms per number as each coefficient needs.

use vecsum_kernels::SHORT;
use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Action;

use super::number::Number;
use crate::big::{BigFloat, Ratio};

/// Σ cₖzᵏ, for |z| ≤ `bound` ≤ 0.85. c₀ is `first`, which is at most one in magnitude, and `ratio(k)`
/// gives cₖ/cₖ₋₁ as a numerator and a denominator, which is too.
///
/// It stops where |cₖ|·boundᵏ ≤ uᴺ/16, so that the rest is below uᴺ/2. A ball takes that up in its
/// radius, and is invalid unless it is within the bound.
pub(super) fn sum<'r>(
    z: Number<'r>,
    bound: f64,
    first: Ratio,
    ratio: impl Fn(i64) -> (i64, u64),
) -> Number<'r> {
    let (terms, precision) = (z.terms(), f64::from(z.format().precision));
    let (mut coefficients, mut next, mut bits) =
        (Vec::new(), first, precision * terms as f64 + 4.01);
    while bits > 0.0 {
        let (numerator, denominator) = ratio(coefficients.len() as i64 + 1);
        let following = &next * &Ratio::new(numerator, denominator);
        coefficients.push((bits, std::mem::replace(&mut next, following)));
        bits += libm::log2(bound * numerator.abs() as f64 / denominator as f64);
    }
    let total = horner(z, &coefficients);
    if !z.is_ball() {
        return total;
    }
    let size = z.0.magnitude();
    let rest = size.constant(libm::exp2(-precision * terms as f64 - 1.0));
    // The bound is rounded to the base, perhaps up.
    total.widened(rest).only_where(size.is_below(bound * 0.999), Fault::Overflow).or_fault_of(z)
}

/// A polynomial in `z`, from the constant on. Each coefficient comes with the bits that its term needs, which must not rise.
pub(super) fn horner<'r>(z: Number<'r>, coefficients: &[(f64, Ratio)]) -> Number<'r> {
    let (terms, precision) = (z.terms(), f64::from(z.format().precision));
    // A long result has few lengths, since a shader has a loop for each.
    let length = |&(bits, _): &(f64, Ratio)| {
        let wanted = ((bits / precision).ceil() as usize).min(terms);
        if terms <= SHORT { wanted } else { wanted.next_power_of_two() }.clamp(1, terms)
    };
    let (recorder, mut total) = (z.0.recorder, None::<Number<'r>>);
    for stage in coefficients.chunk_by(|a, b| length(a) == length(b)).rev() {
        let length = length(&stage[0]);
        let mut rows = stage.iter().rev().map(|(_, coefficient)| z.floats_of(coefficient, length));
        let start =
            total.unwrap_or_else(|| Number(recorder.constant(&rows.next().unwrap_or_default())));
        let (start, table) =
            (start.padded(length), recorder.table(&rows.flatten().collect::<Vec<_>>()));
        total = Some(if table.is_empty() {
            start
        } else {
            Number(recorder.step(Action::Horner(table), &[start.0, z.cut(length).0], start.ty()))
        });
    }
    total.expect("a polynomial has a constant")
}

/// The same with all terms in each step. If `z` and the coefficients are positive, its error is a few roundings a step.
pub(super) fn polynomial<'r>(z: Number<'r>, coefficients: &[BigFloat]) -> Number<'r> {
    horner(z, &Vec::from_iter(coefficients.iter().map(|c| (f64::INFINITY, c.to_dyadic().into()))))
}

/// Multiplies a polynomial by 1 + `slope`·z.
pub(super) fn times_linear(coefficients: &mut Vec<BigFloat>, slope: &BigFloat) {
    coefficients.push(0.into());
    for k in (1..coefficients.len()).rev() {
        coefficients[k] = &coefficients[k] + &(&coefficients[k - 1] * slope);
    }
}

/// Σ (`sign`·z/`scale`)ᵏ/(2k + 1), the series of atan and atanh.
pub(super) fn odd_reciprocals(z: Number<'_>, bound: f64, sign: i64, scale: u64) -> Number<'_> {
    sum(z, bound, 1.into(), |k| (sign * (2 * k - 1), scale * (2 * k as u64 + 1)))
}
