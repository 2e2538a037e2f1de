//! Power series, summed by Horner's rule with as few terms per number as each coefficient needs.

use vecsum_kernels::SHORT;
use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Action;

use super::number::Number;
use crate::big::Ratio;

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
    // A long result has few lengths, since a shader has a loop for each.
    let allowed = |wanted: usize| {
        if terms <= SHORT { wanted } else { wanted.next_power_of_two() }.clamp(1, terms)
    };

    let (mut coefficients, mut next, mut bits) =
        (Vec::new(), first, precision * terms as f64 + 4.01);
    while bits > 0.0 {
        let (numerator, denominator) = ratio(coefficients.len() as i64 + 1);
        let following = &next * &Ratio::new(numerator, denominator);
        let length = allowed((bits / precision).ceil() as usize);
        coefficients.push((length, std::mem::replace(&mut next, following)));
        bits += libm::log2(bound * numerator.abs() as f64 / denominator as f64);
    }

    let (recorder, mut total) = (z.0.recorder, None::<Number<'r>>);
    for stage in coefficients.chunk_by(|a, b| a.0 == b.0).rev() {
        let length = stage[0].0;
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
    let total = total.expect("a series has a first coefficient");
    if !z.is_ball() {
        return total;
    }
    let size = z.0.magnitude();
    let rest = size.constant(libm::exp2(-precision * terms as f64 - 1.0));
    // The bound is rounded to the base, perhaps up.
    total.widened(rest).only_where(size.is_below(bound * 0.999), Fault::Overflow).or_fault_of(z)
}

/// Σ (`sign`·z/`scale`)ᵏ/(2k + 1), the series of atan and atanh.
pub(super) fn odd_reciprocals(z: Number<'_>, bound: f64, sign: i64, scale: u64) -> Number<'_> {
    sum(z, bound, 1.into(), |k| (sign * (2 * k - 1), scale * (2 * k as u64 + 1)))
}
