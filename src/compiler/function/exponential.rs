//! The exponential, and the functions that are made from it.

use std::f64::consts::{LN_2, LOG2_E};

use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Tabulated;

use super::logarithm::Logarithm;
use super::number::Number;
use super::record::Float;
use super::{series, tabulated};
use crate::big::{Ratio, constants};

/// The value (1 + `excess`)·2^`twos`, where the excess is small and has a small relative error.
struct Power<'r> {
    excess: Number<'r>,
    twos: Float<'r>,
}

impl<'r> Power<'r> {
    /// Two to more than this power overflows, and its reciprocal is far below every subnormal.
    fn limit(x: Number<'r>) -> i32 {
        x.format().max_exponent + x.format().precision + 8
    }

    /// e^`r`·2^`twos`, for |r| up to a little over ln(2)/2.
    fn of_reduced(r: Number<'r>, twos: Float<'r>) -> Self {
        let by_series = || r * series::sum(r, 0.38, 1.into(), |k| (1, k as u64 + 1));
        Self { excess: tabulated::value(Tabulated::Expm1, r, by_series), twos }
    }

    /// e^`x` to this many terms, which may be fewer than `x` has.
    fn of(x: Number<'r>, terms: usize) -> Self {
        let limit = Self::limit(x);
        let x = x.clamped((f64::from(limit) * LN_2).floor());
        let twos = (x.lead() * LOG2_E).nearest().clamp(limit.into());
        // Cody and Waite: the first part of ln 2 is so short that its multiples are exact.
        let bits = x.format().precision - limit.ilog2() as i32 - 1;
        let scale = libm::exp2(bits.into());
        let high = (LN_2 * scale).floor();
        let near = (x - Number::of((twos * (high / scale)).0)).cut(terms);
        let low = near.constant(&(constants::ln_2() - &Ratio::new(high as i64, 1 << bits)));
        Self::of_reduced(near - low.times_moderate(Number::of(twos.0)), twos)
    }

    /// The value times 2^`more`.
    fn times_two_to(&self, more: Float<'r>) -> Number<'r> {
        (1.0 + self.excess).scaled(self.twos + more)
    }

    fn value(&self) -> Number<'r> {
        (1.0 + self.excess).scaled(self.twos)
    }

    fn less_one(&self) -> Number<'r> {
        self.excess.if_else(self.twos.is_zero(), self.value() - 1.0)
    }

    /// Half the value, half its reciprocal, and 1/(1 + excess).
    fn halves(&self) -> [Number<'r>; 3] {
        let inverse = 1.0 / (1.0 + self.excess);
        [self.times_two_to(self.twos.constant(-1.0)), inverse.scaled(-self.twos - 1.0), inverse]
    }
}

pub(super) fn exp(x: Number<'_>) -> Number<'_> {
    tabulated::value(Tabulated::Exp, x, || exp_to(x, x.terms()))
}

/// To this many terms. Those that `x` has beyond them keep a large argument from magnifying its rounding.
pub(super) fn exp_to(x: Number<'_>, terms: usize) -> Number<'_> {
    Power::of(x, terms).value()
}

pub(super) fn exp2(x: Number<'_>) -> Number<'_> {
    let limit = Power::limit(x).into();
    let x = x.clamped(limit);
    let twos = x.lead().nearest().clamp(limit);
    Power::of_reduced((x - Number::of(twos.0)) * x.constant(constants::ln_2()), twos).value()
}

pub(super) fn expm1(x: Number<'_>) -> Number<'_> {
    Power::of(x, x.terms()).less_one()
}

pub(super) fn sinh(x: Number<'_>) -> Number<'_> {
    let power = Power::of(x.unsigned(), x.terms());
    let [up, down, inverse] = power.halves();
    let small = power.excess * ((1.0 + inverse) * 0.5);
    small.if_else(power.twos.is_zero(), up - down).negated_if(x.is_negative())
}

pub(super) fn cosh(x: Number<'_>) -> Number<'_> {
    let [up, down, _] = Power::of(x.unsigned(), x.terms()).halves();
    up + down
}

pub(super) fn tanh(x: Number<'_>) -> Number<'_> {
    let decay = expm1(x.unsigned().clamped(Power::limit(x).into()) * -2.0);
    (-decay / (2.0 + decay)).negated_if(x.is_negative())
}

pub(super) fn pow<'r>(x: Number<'r>, y: Number<'r>) -> Number<'r> {
    // The exponential magnifies its argument's error up to a thousand times. From seven terms, the
    // bound has room for that; and two of `f16` have no room for a third.
    let terms = x.terms();
    let is_spare =
        terms < 7 && x.format().precision * (terms as i32 + 1) <= -x.format().least_exponent();
    let base = x.unsigned();
    let logarithm = Logarithm::of(base.padded(terms + usize::from(is_spare)));
    let size = Power::of(logarithm.times(y, 0), terms).value();

    let [is_even, is_odd] = y.parity();
    let size = x.exact(0.0).if_else(x.is_surely_zero() & y.is_surely_positive(), size);
    let is_complex = x.lead().is_below(0.0) & !(is_even | is_odd);
    let signed = size.negated_if(x.is_negative() & is_odd).only_where(!is_complex, Fault::Domain);
    let signed =
        signed.special(is_complex & !x.lead().is_infinite() & !y.lead().is_infinite(), f64::NAN);
    let is_unit = (base - 1.0).is_surely_zero() & (!x.is_negative() | y.lead().is_infinite());
    x.exact(1.0)
        .if_else(is_unit | y.is_surely_zero(), x.if_else((y - 1.0).is_surely_zero(), signed))
}

/// An integer power by way of the logarithm. The exponent may be beyond the base's range.
pub(super) fn by_logarithm(x: Number<'_>, exponent: i32) -> Number<'_> {
    let twos = (exponent.unsigned_abs().ilog2() as i32 + 1 - x.format().max_exponent).max(0);
    let factor = x.constant(&Ratio::new(exponent.into(), 1 << twos));
    let argument = Logarithm::of(x.unsigned()).times(factor, twos);
    let size = Power::of(argument, x.terms()).value();
    if exponent % 2 == 0 { size } else { size.negated_if(x.is_negative()) }
}

/// Whole powers of two are rooted exactly, which leaves the exponential a small argument.
pub(super) fn root(x: Number<'_>, degree: i32) -> Number<'_> {
    let mut logarithm = Logarithm::of(x.unsigned());
    let (mut twos, n) = (x.lead().constant(0.0), f64::from(degree));
    if degree.unsigned_abs() <= 4 * x.format().max_exponent as u32 {
        twos = (logarithm.twos * n.recip()).nearest();
        logarithm.twos = logarithm.twos - twos * n;
    }
    let inverse = x.constant(&Ratio::new(degree.signum().into(), degree.unsigned_abs().into()));
    let size = Power::of(logarithm.value() * inverse, x.terms()).times_two_to(twos);
    let size = if degree > 0 { x.exact(0.0).if_else(x.is_surely_zero(), size) } else { size };
    if degree % 2 != 0 {
        return size.negated_if(x.is_negative());
    }
    let is_complex = x.lead().is_below(0.0);
    size.special(is_complex, f64::NAN).only_where(!is_complex, Fault::Domain)
}
