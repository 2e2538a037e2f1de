//! The circular functions and their inverses.

use std::f64::consts::SQRT_2;

use vecsum_kernels::program::{Action, Tabulated, Type};
use vecsum_kernels::reduce::Reduction;

use super::number::Number;
use super::record::Float;
use super::{series, tabulated};
use crate::big::{Ratio, constants};

/// `quarters` times π/4, with as many terms as `like`.
pub(super) fn eighth_turns(like: Number<'_>, quarters: i64) -> Number<'_> {
    like.constant(&(constants::pi_ratio() * &Ratio::new(quarters, 4)))
}

/// What is left of `x` past the nearest quarter turn, in quarter turns and lifted by a power of two;
/// that quarter turn modulo 4, from −2 to 2; and the exponent of the lift.
fn reduced(x: Number<'_>) -> (Number<'_>, Float<'_>, Float<'_>) {
    let (recorder, reduction) = (x.0.recorder, Reduction::new(x.format(), x.terms()));
    let digits =
        recorder.table(&constants::two_over_pi(reduction.width as usize, reduction.digits()));
    let parts =
        recorder.step(Action::Reduce(digits), &[x.mid()], Type::Floats(reduction.terms() + 1));
    let mut fraction = parts.slice(0..reduction.terms());
    if x.is_ball() {
        // 2/π is below one, so the radius is no larger in quarter turns.
        let lost = x.mid().measure(Action::FlushLoss(7));
        let spread = x.radius().0.then(lost.0).magnitude() * libm::exp2(reduction.lift().into());
        let error = recorder.constant(&[libm::exp2(reduction.error_exponent().into())]);
        let underflows = recorder
            .constant(&[libm::exp2(x.format().min_exponent().into())])
            .measure(Action::FlushLoss(8));
        fraction = fraction.then(error.then(spread.0).then(underflows.0).magnitude().0);
    }
    let (fraction, quadrant) = (Number(fraction).cut(x.terms()), parts.get(reduction.terms()));
    (fraction, quadrant, x.lead().constant(reduction.lift().into()))
}

pub(super) fn sin(x: Number<'_>) -> Number<'_> {
    tabulated::value(Tabulated::Sin, x, || sin_cos_tan(x)[0])
}

pub(super) fn cos(x: Number<'_>) -> Number<'_> {
    tabulated::value(Tabulated::Cos, x, || sin_cos_tan(x)[1])
}

pub(super) fn tan(x: Number<'_>) -> Number<'_> {
    if x.is_ball() {
        return sin_cos_tan(x)[2];
    }
    let [sine, cosine] = [Tabulated::Sin, Tabulated::Cos]
        .map(|part| tabulated::value(part, x, || x.exact(f64::NAN)));
    let tangent = sine / cosine;
    tangent.except_rarely(tangent.lead().is_nan(), || sin_cos_tan(x)[2])
}

/// The sine, the cosine and the tangent of any angle, by their series.
pub(super) fn sin_cos_tan(x: Number<'_>) -> [Number<'_>; 3] {
    let (is_far, zero) = (!x.lead().abs().is_below(0.78), x.lead().constant(0.0));
    let (angle, quarters, normalized, twos) = is_far.guard(|| {
        let (fraction, quarters, lift) = reduced(x);
        let (radians, binade) = (fraction * eighth_turns(x, 2), fraction.lead().exponent());
        (radians.scaled(-lift), quarters, radians.scaled(-binade), lift - binade)
    });
    let (angle, quarters) = (angle.if_else(is_far, x), Float(is_far.pick(quarters.0, zero.0)));

    // The digits of `f16` are so short that its fraction can be well over a half.
    let (z, bound) = (angle.square(), if x.format().precision > 11 { 0.63 } else { 0.85 });
    let sine_ratio = series::sum(z, bound, 1.into(), |k| (-1, (2 * k * (2 * k + 1)) as u64));
    let cosine_ratio =
        series::sum(z, bound, Ratio::new(-1, 2), |k| (-1, ((2 * k + 1) * (2 * k + 2)) as u64));
    let (sine, cosine, is_odd) =
        (angle * sine_ratio, 1.0 + z * cosine_ratio, (quarters.abs() - 1.0).is_zero());

    // Near a pole, the angle itself may be too small to have all its digits.
    let divisor = cosine.except(is_odd, || normalized.if_else(is_far, x) * sine_ratio);
    let tangent =
        ((-cosine).if_else(is_odd, sine) / divisor).scaled(Float(is_odd.pick(twos.0, zero.0)));
    [
        cosine.if_else(is_odd, sine).negated_if(quarters.is_below(-0.5) | quarters.is_above(1.5)),
        sine.if_else(is_odd, cosine).negated_if(quarters.is_above(0.5) | quarters.is_below(-1.5)),
        tangent,
    ]
    .map(|value| value.special(x.lead().abs().is_infinite(), f64::NAN))
}

/// `x` and `y` scaled so that the larger is near one, and the exponent that was taken out.
fn scaled_together<'r>(x: Number<'r>, y: Number<'r>) -> (Number<'r>, Number<'r>, Float<'r>) {
    let twos = x.lead().with(Action::Largest, y.lead()).exponent();
    (x.scaled(-twos), y.scaled(-twos), twos)
}

pub(super) fn hypot<'r>(x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let (a, b, twos) = scaled_together(x, y);
    let is_infinite = x.lead().is_infinite() | y.lead().is_infinite();
    (a.square() + b.square()).sqrt().scaled(twos).special(is_infinite, f64::INFINITY)
}

/// For a ball, `y` must have one sign or be exactly zero, unless `x` is positive.
pub(super) fn atan2<'r>(y: Number<'r>, x: Number<'r>) -> Number<'r> {
    let (rise, run, _) = scaled_together(y.unsigned(), x.unsigned().padded(y.terms()));
    // Beside an infinity, which stands for one, a finite number stands for zero.
    let [is_tall, is_long] = [y, x].map(|side| side.lead().is_infinite());
    let rise = rise.special(is_long & !y.lead().is_nan(), 0.0).special(is_tall, 1.0);
    let run = run.special(is_tall & !x.lead().is_nan(), 0.0);
    let run = run.special(is_long | (x.lead().is_zero() & y.lead().is_zero()), 1.0);

    // The angle is taken from the nearest of 0, π/4 and π/2.
    let is_flat = !(run.lead() * (SQRT_2 - 1.0)).less(rise.lead());
    let is_steep = run.lead().less(rise.lead() * (SQRT_2 - 1.0));
    let choose = |flat: Number<'r>, between, steep: Number<'r>| {
        flat.if_else(is_flat, steep.if_else(is_steep, between))
    };
    let slope = choose(rise, rise - run, -run) / choose(run, rise + run, rise);
    let offset = slope * series::odd_reciprocals(slope.square(), 0.18, -1, 1);
    let angle =
        offset.if_else(is_flat, eighth_turns(y, 2).if_else(is_steep, eighth_turns(y, 1)) + offset);
    (eighth_turns(y, 4) - angle).if_else(x.is_negative(), angle).negated_if(y.is_negative())
}

/// √(1 − x²), as two roots, since the product under one could be too small to have all its digits.
fn complement(x: Number<'_>) -> Number<'_> {
    (1.0 - x).sqrt_of_any() * (1.0 + x).sqrt_of_any()
}

pub(super) fn asin(x: Number<'_>) -> Number<'_> {
    atan2(x, complement(x))
}

pub(super) fn acos(x: Number<'_>) -> Number<'_> {
    atan2(complement(x), x)
}
