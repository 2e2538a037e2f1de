//! The exponential, the logarithm and the sine from tables, which are computed from integers.
//!
//! A short expansion takes one instruction, whose recipe is made here. A long one takes the same steps in digit form. Either
//! way, the rows that a table does not serve go to the series that balls use.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, SQRT_2};
use std::sync::Arc;

use vecsum_kernels::program::Tabulated::{self, Cos, Exp, Expm1, Ln, Log1p, Sin};
use vecsum_kernels::program::{Action, Recipe, Series};
use vecsum_kernels::{Element, SHORT, power_of_two};

use super::digits::Digits;
use super::number::Number;
use super::record::{Float, Truth};
use crate::base::BaseType;
use crate::big::{Dyadic, Ratio, constants, tables};

/// [`Expm1`] serves arguments up to this size, which is a little over ln(2)/2.
const SMALL: f64 = 0.39;

/// `function` of `x`, or what `otherwise` gives where no table serves.
pub(super) fn value<'r>(
    function: Tabulated,
    x: Number<'r>,
    otherwise: impl FnOnce() -> Number<'r>,
) -> Number<'r> {
    let plan = Plan { function, x, base: x.0.recorder.base };
    if x.is_ball() || x.terms() > x.format().max_terms {
        otherwise()
    } else if x.terms() <= SHORT {
        Number::attempt(Action::Tabulated(Arc::new(plan.recipe())), &[x], otherwise)
    } else {
        let (value, serves) = plan.in_digits();
        value.except_rarely(!serves, otherwise)
    }
}

/// A power series: its first coefficient, and each later one over the one before, as a numerator and a denominator.
#[derive(Clone, Copy)]
pub(super) struct Coefficients((i64, u64), fn(u64) -> (i64, u64));

impl Coefficients {
    /// Each coefficient, with log₂ of its term at `bound`, as long as that is above `least`.
    pub fn down_to(self, bound: f64, least: f64) -> Vec<(Ratio, f64)> {
        let size = |(up, down): (i64, u64)| libm::log2(up.abs() as f64 / down as f64);
        let mut all = vec![(Ratio::new(self.0.0, self.0.1), size(self.0))];
        loop {
            let (ratio, (last, bits)) = (self.1(all.len() as u64), &all[all.len() - 1]);
            let next =
                (last * &Ratio::new(ratio.0, ratio.1), bits + size(ratio) + libm::log2(bound));
            if next.1 <= least {
                return all;
            }
            all.push(next);
        }
    }
}

struct Plan<'r> {
    function: Tabulated,
    x: Number<'r>,
    base: BaseType,
}

impl<'r> Plan<'r> {
    /// K.
    fn cells(&self) -> i32 {
        match self.base {
            BaseType::F64 => 512,
            BaseType::F32 => 64,
            BaseType::F16 => 8,
        }
    }

    /// The bits after the point of a table's entry, before it is rounded.
    fn bits(&self) -> usize {
        self.x.format().precision as usize * self.x.terms() + 130
    }

    fn step(&self) -> Ratio {
        let share = Ratio::new(1, self.cells() as u64);
        match self.function {
            Exp | Expm1 => constants::ln_2() * &share,
            Ln | Log1p => constants::ln_2().clone(),
            Sin | Cos => constants::pi_ratio() * &share,
        }
    }

    /// The largest argument that is left for a series. Rounding may choose a cell that is not quite the nearest.
    fn bound(&self) -> f64 {
        let cell = match self.function {
            Ln | Log1p => SQRT_2 / f64::from(self.cells()),
            _ => self.step().to_f64(),
        };
        cell * if self.base == BaseType::F16 { 0.65 } else { 0.52 }
    }

    /// The least and the greatest j of a row.
    fn reach(&self) -> (i32, i32) {
        let cells = f64::from(self.cells());
        let around = |reach: i32| (-reach, reach);
        match self.function {
            Ln | Log1p => {
                (((FRAC_1_SQRT_2 - 1.0) * cells) as i32 - 1, ((SQRT_2 - 1.0) * cells) as i32 + 1)
            }
            Expm1 => around((SMALL / LN_2 * cells) as i32 + 1),
            _ => around(self.cells() / 2),
        }
    }

    /// The arguments that are served lie between these. An exponential then has all its digits, and a count of steps has
    /// bits to spare.
    fn domain(&self) -> [f64; 2] {
        let (format, terms) = (self.x.format(), self.x.terms());
        let around = |limit: f64| [-limit, limit];
        match self.function {
            Exp if terms > SHORT => around(700.0),
            Exp => around(f64::from(-1 - format.underflow_exponent(terms)) * LN_2),
            Expm1 => around(SMALL),
            Ln => [power_of_two(format.min_exponent() + 1), power_of_two(format.max_exponent - 2)],
            Log1p => [FRAC_1_SQRT_2 - 1.0, SQRT_2 - 1.0]
                .map(|end| end * (1.0 + 0.25 / f64::from(self.cells()))),
            Sin | Cos if terms > SHORT => around(power_of_two(30)),
            Sin | Cos => around(self.step().to_f64() * power_of_two((format.precision - 8).max(4))),
        }
    }

    fn exponentials(&self) -> Vec<[Dyadic; 2]> {
        tables::exponentials(&self.step(), self.reach().1 as usize, self.bits())
    }

    fn sines(&self) -> Vec<[Dyadic; 2]> {
        tables::sines(&self.step(), self.reach().1 as usize, self.bits())
    }

    /// For each row, the logarithm of its `point` over that of row zero.
    fn logarithms(&self, point: impl Fn(i32) -> u64) -> Vec<Dyadic> {
        let (first, last) = self.reach();
        tables::logarithms(
            &Vec::from_iter((first..=last).map(point)),
            first.unsigned_abs() as usize,
            self.bits(),
        )
    }

    fn floats(&self, value: Dyadic, terms: usize) -> Vec<f64> {
        with_base!(self.base, B => {
            let mut floats = vec![B::ZERO; terms];
            value.round(&mut floats);
            floats.into_iter().map(B::to_double).collect()
        })
    }

    fn recipe(&self) -> Recipe {
        let (&Self { function, x, base }, cells, bound) = (self, self.cells(), self.bound());
        let (terms, step, first) = (x.terms(), self.step(), self.reach().0);
        let floats = |value| self.floats(value, terms);
        let rows: Vec<f64> = match function {
            Exp => self.exponentials().into_iter().flat_map(|[value, _]| floats(value)).collect(),
            Expm1 => self.exponentials().into_iter().flatten().flat_map(floats).collect(),
            Sin | Cos => self.sines().into_iter().flatten().flat_map(floats).collect(),
            Ln | Log1p => {
                let factor = |j| base.round(f64::from(cells) / f64::from(cells + j));
                let logarithms = self
                    .logarithms(|j| (factor(j) * power_of_two(53)) as u64)
                    .into_iter()
                    .zip(first..);
                let row = |(entry, j): (Dyadic, _)| {
                    [floats(Dyadic { mantissa: -entry.mantissa, ..entry }), vec![factor(j)]]
                };
                logarithms.flat_map(row).flatten().collect()
            }
        };
        let square = bound * bound;
        let series = match function {
            Exp => [
                self.series(Coefficients((1, 2), |k| (1, k + 2)), bound, square),
                Series::default(),
            ],
            Expm1 => {
                [self.series(Coefficients((1, 2), |k| (1, k + 2)), bound, bound), Series::default()]
            }
            Ln | Log1p => [
                self.series(Coefficients((-1, 2), |k| (-(k as i64) - 1, k + 2)), bound, bound),
                Series::default(),
            ],
            Sin | Cos => [
                self.series(
                    Coefficients((-1, 6), |k| (-1, (2 * k + 2) * (2 * k + 3))),
                    square,
                    square,
                ),
                self.series(
                    Coefficients((-1, 2), |k| (-1, (2 * k + 1) * (2 * k + 2))),
                    square,
                    2.0 * square,
                ),
            ],
        };
        let constants = [
            &self.domain()[..],
            &[step.recip().to_f64()],
            &self.floats(step.fixed(self.bits()), terms + 1),
        ];
        let [rows, constants] =
            [rows, constants.concat()].map(|floats| x.0.recorder.table(&floats));
        Recipe { function, cells, first, rows, constants, series }
    }

    /// The stages of a series up to `bound`, whose sum has this `weight` in the result.
    fn series(&self, coefficients: Coefficients, bound: f64, weight: f64) -> Series {
        let (terms, precision) = (self.x.terms(), f64::from(self.x.format().precision));
        let whole = precision * terms as f64 + libm::log2(weight);
        let mut stages: [Vec<f64>; SHORT] = Default::default();
        for (coefficient, bits) in coefficients.down_to(bound, -whole - 2.0).into_iter().rev() {
            let levels = (((whole + bits + 5.0) / precision).ceil() as usize).clamp(1, terms);
            if levels > 1 && stages[0].is_empty() {
                stages[0].push(0.0);
            }
            stages[levels - 1].extend(self.floats(coefficient.fixed(2 * self.bits()), levels));
        }
        stages.map(|floats| self.x.0.recorder.table(&floats))
    }

    /// The value for a long expansion, and where it is right.
    fn in_digits(&self) -> (Number<'r>, Truth<'r>) {
        let (lead, [low, high]) = (self.x.lead(), self.domain());
        let is_inside = lead.is_above(low) & lead.is_below(high);
        let (value, serves) = match self.function {
            Exp | Expm1 => (self.exponential(), is_inside),
            Ln | Log1p => self.logarithm(is_inside),
            Sin | Cos => self.wave(is_inside),
        };
        let keeps_zero = matches!(self.function, Expm1 | Log1p | Sin);
        (if keeps_zero { self.x.if_else(lead.is_zero(), value) } else { value }, serves)
    }

    /// The nearest count of steps, and what is left past them, with the precision of this many terms.
    fn reduce(&self, terms: usize) -> (Float<'r>, Digits<'r>) {
        let (step, x) = (self.step(), Digits::of(self.x.0, terms));
        let steps = (self.x.lead() * step.recip().to_f64()).nearest();
        (steps, x - x.multiple(&step, steps))
    }

    /// Whole rounds of the cells, and the index of the row for what is left.
    fn rounds(&self, steps: Float<'r>) -> (Float<'r>, Float<'r>) {
        let cells = f64::from(self.cells());
        let rounds = (steps * cells.recip()).nearest();
        (rounds, steps - rounds * cells + cells / 2.0)
    }

    fn exponential(&self) -> Number<'r> {
        let ((steps, r), rows) = (self.reduce(self.x.terms()), self.exponentials());
        let entry = |column: usize, index| r.look_up(rows.iter().map(|row| &row[column]), index);
        if self.function == Expm1 {
            let index = steps - f64::from(self.reach().0);
            let growth = r * r.series(self.bound(), Coefficients((1, 1), |k| (1, k + 1)));
            return (entry(1, index) + entry(0, index) * growth).to_terms();
        }
        let (twos, index) = self.rounds(steps);
        (entry(0, index) * r.series(self.bound(), Coefficients((1, 1), |k| (1, k))))
            .to_terms()
            .scaled(twos)
    }

    /// With J = K + j, the argument is (J + d)/K, and ln(1 + d/J) = 2 atanh(d/(d + 2J)).
    fn logarithm(&self, is_inside: Truth<'r>) -> (Number<'r>, Truth<'r>) {
        let (Self { x, .. }, cells) = (self, self.cells());
        let twos = if self.function == Ln {
            (x.lead() * SQRT_2).exponent()
        } else {
            x.lead().constant(0.0)
        };
        let scaled = x.scaled(-twos + f64::from(cells.ilog2()));
        let nearest = scaled.lead().nearest();
        let centre = if self.function == Ln { nearest } else { nearest + f64::from(cells) };
        // On terms, since digits would drop what lies below a wide gap.
        let d = Digits::of((scaled - Number::of(nearest.0)).0, x.terms());
        let s = d / (d + Digits::of((centre * 2.0).0, x.terms()));
        let atanh = Coefficients((2, 1), |k| (2 * k as i64 - 1, 2 * k + 1));
        let (rows, index) =
            (self.logarithms(|j| (cells + j) as u64), centre - f64::from(cells + self.reach().0));
        let fraction = d.look_up(rows.iter(), index)
            + s * s.square().series(self.bound().powi(2) / 3.9, atanh);
        let value =
            if self.function == Ln { d.multiple(&self.step(), twos) + fraction } else { fraction };
        // The lead of s must not underflow.
        (
            value.to_terms(),
            is_inside & (d.lead().is_zero() | d.lead().abs().is_above(power_of_two(-1000))),
        )
    }

    fn wave(&self, is_inside: Truth<'r>) -> (Number<'r>, Truth<'r>) {
        // With a digit more, which covers all but the angles that are very near a zero.
        let ((steps, r), rows) = (self.reduce(self.x.terms() + 1), self.sines());
        let offset = if self.function == Cos { self.cells() / 2 } else { 0 };
        let ((half_turns, index), r) =
            (self.rounds(steps + f64::from(offset)), r.cut(self.x.terms()));
        let [sine, cosine] =
            [0, 1].map(|column| r.look_up(rows.iter().map(|row| &row[column]), index));
        let (z, bound) = (r.square(), self.bound().powi(2));
        let rise = r * z.series(bound, Coefficients((1, 1), |k| (-1, 2 * k * (2 * k + 1))));
        let run = z.series(bound, Coefficients((1, 1), |k| (-1, (2 * k - 1) * 2 * k)));
        let value = sine * run + cosine * rise;
        let is_even = (half_turns - (half_turns * 0.5).nearest() * 2.0).is_zero();
        let lacks_digits = value.lead().abs().less(self.x.lead().abs() * power_of_two(-36));
        (value.to_terms().negated_if(!is_even), is_inside & !lacks_digits)
    }
}
