//! The error function: by its power series near zero, and else from the trapezoidal rule of Chiarella and Reichel (1968):
//!
//! erfc(x) = (2hx/π)·exp(−x²)·(1/2x² + Σ exp(−k²h²)/(k²h² + x²)) − 2/(exp(2πx/h) − 1).
//!
//! The last part counts only below π/h, and the relative error is about exp(−π²/h²). The sum is taken as a quotient of two
//! polynomials with positive coefficients, so a shader needs only two loops for it.

use std::f64::consts::{E, LN_2, PI};

use vecsum_kernels::Op;

use super::exponential::{exp, exp_to};
use super::gamma::widened;
use super::number::Number;
use super::record::Truth;
use super::{Function, series};
use crate::big::{BigFloat, Literal, Ratio, Round, constants, tables};
use crate::compiler::derivative::Value;

/// The series serves up to here.
const NEAR: f64 = 0.9;

/// The step is a multiple of one over this.
const STEP_UNITS: u64 = 256;

/// 2/√π.
fn factor() -> Ratio {
    let mut root = BigFloat::zero(constants::BITS as u32);
    root.set_sqrt(&constants::pi_ratio().to_big(constants::BITS as u32).0, Round::Nearest);
    &Ratio::from(root.to_dyadic()).recip() * &2.into()
}

/// erfc(`x`), from [`NEAR`] on. `work` is `x` with the terms to compute in.
fn tail<'r>(x: Number<'r>, work: Number<'r>) -> Number<'r> {
    let nats = (f64::from(x.format().precision) * x.terms() as f64 + 6.0) * LN_2;
    let (units, bits) = ((PI / nats.sqrt() * STEP_UNITS as f64) as i64, 2 * nats as u32 + 128);
    let (step, h) = (Ratio::new(units, STEP_UNITS), units as f64 / STEP_UNITS as f64);
    // In this unit of x², no coefficient is far below one.
    let (count, unit) =
        ((nats.sqrt() / h).ceil() as i64, ((nats / (E * E)).ceil() as u64).next_power_of_two());
    let big = |value: &Ratio| value.to_big(bits).0;
    let decay = big(&tables::exponentials(&(&step * &step), 1, bits as usize)[0][0].clone().into());
    let (mut weight, mut rate, mut numerator, mut denominator) =
        (BigFloat::from(1), decay.clone(), Vec::new(), vec![BigFloat::from(1)]);
    for k in 1..=count {
        let inverse = Ratio::new((STEP_UNITS * STEP_UNITS) as i64, (k * units).pow(2) as u64);
        (weight, rate) = (&weight * &rate, &(&rate * &decay) * &decay);
        let (slope, share) = (big(&(&inverse * &(unit as i64).into())), &weight * &big(&inverse));
        series::times_linear(&mut numerator, &slope);
        numerator
            .iter_mut()
            .zip(&denominator)
            .for_each(|(sum, part)| *sum = &*sum + &(part * &share));
        series::times_linear(&mut denominator, &slope);
    }
    let (scaled, ratio) =
        (work.square() * (unit as f64).recip(), &step * &constants::pi_ratio().recip());
    let sum = series::polynomial(scaled, &numerator) / series::polynomial(scaled, &denominator);
    let main = (work * 2.0 * sum + 1.0 / work)
        * work.constant(&ratio)
        * exp_to(-widened(x).square(), work.terms());
    main.except(x.lead().is_below(PI / h), || {
        let pole = exp(work.cut(x.terms()) * x.constant(&(&ratio.recip() * &(-2).into())));
        main - pole * 2.0 / (1.0 - pole)
    })
}

/// Whether `x` is near zero, and there erf(`x`), and elsewhere erfc(|`x`|). Up to three terms, they have one more.
fn parts(x: Number<'_>) -> (Truth<'_>, Number<'_>) {
    let work = |own| if x.terms() < 4 { widened(own) } else { own };
    let is_near = x.lead().abs().is_below(NEAR);
    let near = is_near.guard(|| {
        let sum = series::sum(work(x).square(), 0.82, 1.into(), |k| {
            (1 - 2 * k, (k * (2 * k + 1)) as u64)
        });
        work(x) * (sum * work(x).constant(&factor()))
    });
    // Beyond this, the result is far below every subnormal.
    let size =
        x.unsigned().clamped((f64::from(4 - x.format().least_exponent()) * LN_2).sqrt().ceil());
    (is_near, near.except(!is_near, || tail(size, work(size))))
}

pub(super) fn erf(x: Number<'_>) -> Number<'_> {
    let (is_near, part) = parts(x);
    let value = part.if_else(is_near, (1.0 - part).negated_if(x.is_negative())).cut(x.terms());
    x.if_else(x.lead().is_zero() | x.lead().is_nan(), value)
}

pub(super) fn erfc(x: Number<'_>) -> Number<'_> {
    let (is_near, part) = parts(x);
    let value =
        (1.0 - part).if_else(is_near, (2.0 - part).if_else(x.is_negative(), part)).cut(x.terms());
    x.if_else(x.lead().is_nan(), value)
}

/// That of `erf`.
pub(super) fn slope(x: Value<'_>) -> Value<'_> {
    let square = x.with(Function::Basic(Op::Mul), x);
    x.number(Literal::near(&factor(), 17 * x.terms()))
        * square.of(Function::Basic(Op::Neg)).of(Function::Exp)
}
