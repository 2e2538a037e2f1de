//! The logarithm, and the functions that are made from it.

use std::f64::consts::SQRT_2;

use vecsum_kernels::ball::Fault;
use vecsum_kernels::power_of_two;
use vecsum_kernels::program::{Action, Tabulated};

use super::number::Number;
use super::record::Float;
use super::{series, tabulated};
use crate::big::constants;

/// ln(`argument`) = `twos`·ln 2 + `fraction`, and that is ln(1 + `excess`), where 1 + excess is within a factor √2 of one.
pub(super) struct Logarithm<'r> {
    argument: Number<'r>,
    pub twos: Float<'r>,
    excess: Number<'r>,
    fraction: Number<'r>,
}

impl<'r> Logarithm<'r> {
    pub fn of(x: Number<'r>) -> Self {
        Self::new(x, None)
    }

    fn of_one_plus(x: Number<'r>) -> Self {
        Self::new(x.nudged(1.0), Some(x))
    }

    /// Near one, `less_one` has digits that the argument has lost.
    fn new(argument: Number<'r>, less_one: Option<Number<'r>>) -> Self {
        let (lead, binade) = (argument.lead(), argument.lead().exponent());
        let twos = binade + lead.with(Action::Scale, -binade).is_above(SQRT_2).0;
        let excess = argument.scaled(-twos) - 1.0;
        let excess = less_one.map_or(excess, |exact| exact.if_else(twos.is_zero(), excess));
        let fraction = tabulated::value(Tabulated::Log1p, excess, || excess * slope(excess));
        Self {
            argument,
            twos,
            excess,
            fraction: fraction.only_where(argument.is_surely_positive(), Fault::Domain),
        }
    }

    fn with_special_values(&self, value: Number<'r>) -> Number<'r> {
        let lead = self.argument.lead();
        let value = value.special(lead.is_infinite(), f64::INFINITY);
        value.special(lead.is_zero(), f64::NEG_INFINITY).special(lead.is_below(0.0), f64::NAN)
    }

    pub fn value(&self) -> Number<'r> {
        let whole = self.excess.constant(constants::ln_2()).times_moderate(Number::of(self.twos.0));
        self.with_special_values(self.fraction.if_else(self.twos.is_zero(), whole + self.fraction))
    }

    /// `factor` times the value, and times two to the `lift`. If that is not zero, the factor must be so large that only an
    /// argument near one matters.
    pub fn times(&self, factor: Number<'r>, lift: i32) -> Number<'r> {
        let (&Self { excess, twos, .. }, format) = (self, factor.format());
        // The value itself may be too small to have all its digits.
        let least =
            power_of_two(format.min_exponent() + format.precision * excess.terms() as i32 + 4);
        let is_small =
            twos.is_zero() & !excess.lead().is_zero() & !excess.lead().abs().is_above(least);
        (factor * self.value()).except_rarely(is_small, || {
            let lifted = if lift == 0 { excess } else { excess.scaled(twos.constant(lift.into())) };
            (factor * lifted * slope(excess))
                .only_where(self.argument.is_surely_positive(), Fault::Domain)
        })
    }
}

/// ln(1 + f)/f, from ln(1 + f) = 2 atanh(f/(2 + f)).
fn slope(f: Number<'_>) -> Number<'_> {
    let factor = 2.0 / (2.0 + f);
    factor * series::odd_reciprocals((f * factor).square(), 0.125, 1, 4)
}

pub(super) fn ln(x: Number<'_>) -> Number<'_> {
    tabulated::value(Tabulated::Ln, x, || Logarithm::of(x).value())
}

pub(super) fn log2(x: Number<'_>) -> Number<'_> {
    let parts = Logarithm::of(x);
    let fraction = parts.fraction * x.constant(&constants::ln_2().recip());
    parts.with_special_values(Number::of(parts.twos.0) + fraction)
}

pub(super) fn log10(x: Number<'_>) -> Number<'_> {
    ln(x) * x.constant(&constants::ln_10().recip())
}

pub(super) fn log1p(x: Number<'_>) -> Number<'_> {
    Logarithm::of_one_plus(x).value()
}

/// ln(x + `root`), which is 1 + `less_one` if x is small. If it is large, a quarter of the sum is
/// taken, which cannot overflow; `root` is then a quarter too.
fn ln_of_sum<'r>(x: Number<'r>, less_one: Number<'r>, quarter_root: Number<'r>) -> Number<'r> {
    let is_large = x.lead().is_above(8.0);
    let mut logarithm =
        Logarithm::of_one_plus((x * 0.25 + quarter_root - 1.0).if_else(is_large, less_one));
    logarithm.twos = logarithm.twos + is_large.0 * 2.0;
    logarithm.value()
}

pub(super) fn asinh(x: Number<'_>) -> Number<'_> {
    let size = x.unsigned();
    let is_large = size.lead().is_above(8.0);
    let root = (1.0 + (1.0 / size).if_else(is_large, size).square()).sqrt();
    ln_of_sum(size, size * (1.0 + size / (1.0 + root)), size * 0.25 * root)
        .negated_if(x.is_negative())
}

pub(super) fn acosh(x: Number<'_>) -> Number<'_> {
    // Two roots, since the product under one could leave the range.
    let quarter_root = x.nudged(-1.0).sqrt_of_any() * 0.25 * x.nudged(1.0).sqrt();
    ln_of_sum(x, (x - 1.0) + quarter_root * 4.0, quarter_root)
}

pub(super) fn atanh(x: Number<'_>) -> Number<'_> {
    let whole = log1p(x) - log1p(-x);
    whole.scaled(x.lead().constant(-1.0))
}
