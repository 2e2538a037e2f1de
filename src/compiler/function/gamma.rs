//! The gamma function and its logarithm, by Stirling's series.
//!
//! A small argument is first shifted up by a fixed count, and a negative one is reflected. The terms of the logarithm reach 2¹¹
//! and then cancel, or go into the exponential. From eight terms the bound has room for that, and fewer take a term more.

use vecsum_kernels::Op;

use super::exponential::exp_to;
use super::logarithm::ln;
use super::number::Number;
use super::record::Truth;
use super::{Function, Relation, series};
use crate::big::{BigFloat, Literal, Ratio, constants};
use crate::compiler::derivative::Value;

/// With a term more, unless the bound has room for an error that is magnified a few thousand times.
pub(super) fn widened(x: Number<'_>) -> Number<'_> {
    x.padded(x.terms() + usize::from(x.terms() < 8))
}

/// An even count, from which on Stirling's series reaches these bits, and the B₂ₖ/2k that it needs.
fn stirling(bits: f64) -> (i64, Vec<Ratio>) {
    let shift = 2 * (bits / 10.0).ceil() as i64;
    let mut all = constants::bernoulli_ratios(shift as usize);
    let is_needed = |(k, ratio): (usize, &Ratio)| {
        ratio.to_big(8).0.log2() - (2 * k + 1) as f64 * libm::log2(shift as f64) > -bits
    };
    all.truncate(all.iter().enumerate().take_while(|&pair| is_needed(pair)).count());
    (shift, all)
}

/// ln|Γ(x)| with the terms of [`widened`], whether x is an integer, and whether Γ(x) is negative. `x` must be finite.
fn logarithm(x: Number<'_>) -> (Number<'_>, Truth<'_>, Truth<'_>) {
    let bits = f64::from(x.format().precision) * x.terms() as f64 + 8.0;
    let ((shift, ratios), is_negative) = (stirling(bits), x.lead().is_below(0.0));
    let (y, count) = (widened(x.unsigned()), shift as f64);
    let is_small = y.lead().is_below(count);

    // ln Γ(z) = (z − ½)·ln z − z + ½·ln 2π + Σ B₂ₖ/(2k·(2k − 1)·z²ᵏ⁻¹), with the sum in powers of shift/z.
    let (z, mut power) = ((y + count).if_else(is_small, y), Ratio::from(shift));
    let coefficients = ratios.iter().zip((1..).step_by(2)).map(|(ratio, odd)| {
        power = &power * &Ratio::new(1, (shift * shift) as u64);
        let coefficient = &(ratio * &power) * &Ratio::new(1, odd);
        (bits + coefficient.to_big(8).0.log2() + 8.0, coefficient)
    });
    let (share, ln_z) = (count / z, ln(z));
    let rest = share * series::horner(share.square(), &Vec::from_iter(coefficients));

    // y·(y + 1)···(y + shift − 1) is (shift − 2)!·u·∏(1 + u/(i·(shift − 1 − i))), where u = y·(y + shift − 1).
    let (unit, mut product, mut factorial) = (
        (shift * shift / 7 + 1).cast_unsigned().next_power_of_two(),
        vec![BigFloat::from(1)],
        Ratio::from(1),
    );
    for pair in (1..shift / 2).map(|i| i * (shift - 1 - i)) {
        series::times_linear(
            &mut product,
            &Ratio::new(unit as i64, pair as u64).to_big(bits as u32 + 128).0,
        );
        factorial = &factorial * &pair.into();
    }
    let (small, one) = (y.if_else(is_small, x.exact(1.0)), x.exact(1.0));
    let last = small + (count - 1.0);
    let rising = last * series::polynomial(small * last * (unit as f64).recip(), &product);
    let half_ln_tau = &constants::ln(&(constants::pi_ratio() * &2.into())) * &Ratio::new(1, 2);
    let constant = y
        .constant(&(&half_ln_tau - &constants::ln(&factorial)))
        .if_else(is_small, y.constant(&half_ln_tau));

    // Γ(x)·Γ(1 + y) is 1/(±r·sinc), where r is the distance from x to the nearest integer.
    let nearest = x.operate(Op::Round, x);
    let distance = widened(x - nearest);
    let sinc = is_negative.guard(|| {
        let quarter_angle = distance * y.constant(&(constants::pi_ratio() * &Ratio::new(1, 2)));
        series::sum(quarter_angle.square(), 0.62, 1.into(), |k| (-2, (k * (2 * k + 1)) as u64))
    });
    let divisor = rising
        .if_else(is_small, one)
        .except(is_negative, || rising.if_else(is_small, 1.0 / y) / sinc);
    let whole = z * (ln_z - 1.0) - ln_z * 0.5 + (constant + rest - ln(divisor));
    let value = whole.negated_if(is_negative) - ln(distance.unsigned().if_else(is_negative, small));

    let (is_odd, is_below) = (nearest.parity()[1], distance.lead().is_below(0.0));
    (value, distance.lead().is_zero(), is_negative & ((is_odd & !is_below) | (is_below & !is_odd)))
}

/// One in place of a value that is not finite.
fn finite(x: Number<'_>) -> Number<'_> {
    x.if_else(x.lead().abs().is_below(f64::INFINITY), x.exact(1.0))
}

pub(super) fn lgamma(x: Number<'_>) -> Number<'_> {
    let (value, is_integer, _) = logarithm(finite(x));
    let overflows = value.lead().is_infinite();
    let is_pole = x.lead().is_infinite() | (is_integer & !x.lead().is_above(0.0));
    let value = value
        .cut(x.terms())
        .special(is_integer & x.lead().is_below(2.5), 0.0)
        .special(overflows & x.lead().is_below(0.0), f64::NEG_INFINITY);
    let is_infinite = is_pole | (overflows & x.lead().is_above(0.0));
    value.special(is_infinite, f64::INFINITY).special(x.lead().is_nan(), f64::NAN)
}

pub(super) fn gamma(x: Number<'_>) -> Number<'_> {
    let (logarithm, is_integer, is_negative) = logarithm(finite(x));
    let size = exp_to(logarithm, x.terms());
    // So factorials are exact, as far as the bound allows.
    let value = size
        .except(is_integer, || size.operate(Op::Round, size))
        .negated_if(is_negative | (x.lead().is_zero() & x.is_negative()));
    let has_none = x.lead().is_nan() | (is_integer & x.lead().is_below(0.0));
    value.special(x.lead().is_infinite(), f64::INFINITY).special(has_none, f64::NAN)
}

/// The slope of `lgamma`, in elementary functions, so that it has slopes and series of its own.
pub(super) fn digamma<'g>(x: Value<'g>) -> Value<'g> {
    let (shift, ratios) = stirling(53.0 * x.terms() as f64 + 4.0);
    let [add, sub, mul, div] = [Op::Add, Op::Sub, Op::Mul, Op::Div]
        .map(|op| move |a: Value<'g>, b: Value<'g>| a.with(Function::Basic(op), b));
    let (one, pi, is_negative) = (
        x.number(1),
        x.number(Literal::PI),
        x.with(Function::Compare(Relation::Less), x.number(0)),
    );
    let y = add(x, mul(is_negative, sub(one, add(x, x))));
    let z = add(y, x.number(shift));
    let (inverse, decimal) =
        (div(one, z), |ratio: &Ratio| x.number(Literal::near(ratio, 17 * x.terms())));
    let square = mul(inverse, inverse);
    // Ratios of neighbouring coefficients stay in every base's range.
    let nested = ratios.windows(2).rfold(one, |later, pair| {
        add(one, mul(mul(decimal(&(&pair[1] * &pair[0].recip())), square), later))
    });
    let series = add(div(inverse, x.number(2)), mul(mul(decimal(&ratios[0]), square), nested));
    let shifted = (0..shift).rfold(series, |sum, i| add(sum, div(one, add(y, x.number(i)))));
    // Unless it counts, the angle is one whose cotangent is harmless.
    let angle = add(mul(is_negative, mul(pi, x)), sub(one, is_negative));
    let reflected =
        mul(mul(is_negative, pi), div(angle.of(Function::Cos), angle.of(Function::Sin)));
    sub(sub(z.of(Function::Ln), shifted), reflected)
}
