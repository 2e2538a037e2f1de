//! Turns a near return into a stable cycle, or rejects it.
//!
//! Newton's method solves fᵖ(x) = x at the exact parameters, with one term more than the search had.
//! It does so again with more terms, until two precisions agree on the least period, the point and
//! the multiplier. This is evidence, not proof.

use std::borrow::Cow;
use std::f64::consts::LOG10_2;
use std::sync::Arc;

use vecsum_kernels::{MAX_TERMS, power_of_two};

use super::laps::{Lap, Laps, Stepper};
use super::newton::{Failure, GAIN, LEAST_ERROR, Level};
use super::search::Ending;
use crate::Map;
use crate::base::tiles;
use crate::big::{Digits, form};
use crate::dynamics::value::Value;
use crate::linalg::small::{Modulus, Terms, Wide, largest};

/// As shares of the orbit's peak: a return this close is always tried, and one this close if the
/// tangent has hardly grown. Newton's method may move this far.
const CLOSE: f64 = 1e-9;
const NEAR: f64 = 1e-2;
const REACH: f64 = 0.1;

/// An orbit is on a cycle within this share of its peak, or within a thousand roundings if that is more.
/// Otherwise its distance must have shrunk by this factor since the transient.
const ON_CYCLE: f64 = 1e-6;
const APPROACH: f64 = 1.0 / 16.0;

/// The logarithm of the most growth that an orbit's place on its cycle is taken to explain.
const SLIGHT_GROWTH: f64 = 12.0;

/// A multiplier nearer to one than this does not count as stable.
const MARGIN: f64 = 1e-12;

/// A stable cycle.
pub(super) struct Cycle {
    /// The least period.
    pub period: u32,
    /// The point with the largest first variable. Ties go to the next variable.
    pub point: Vec<Wide>,
    /// How many significant digits of each variable are right.
    pub digits: Vec<usize>,
    /// For each variable, values that differ by no more than this are the same.
    pub resolution: Vec<f64>,
    pub multiplier: Modulus,
    /// Those with which it was confirmed.
    pub terms: usize,
    pub is_proved: bool,
    /// The exponents after the first, where they have been asked for and found.
    pub lower_exponents: Vec<f64>,
}

impl Cycle {
    pub fn lyapunov(&self) -> f64 {
        self.multiplier.ln() / f64::from(self.period)
    }
}

pub(super) struct Refiner {
    pub stepper: Stepper,
    /// The numbers of terms to try.
    ladder: Vec<usize>,
    /// Relative to a variable's size, the search cannot have told points this near apart.
    resolution: f64,
    /// The relative error that a point may have.
    tolerance: f64,
    on_cycle: f64,
}

/// A cycle at one precision.
struct Solution {
    cycle: Cycle,
    lap: Lap,
}

impl Refiner {
    /// For cycles that were found with this many bits, and are to have these digits.
    pub fn new(map: &Map, searched: i32, digits: Digits) -> Self {
        let wanted = match digits {
            Digits::Count(count) => searched.max((count.min(300) as f64 / LOG10_2) as i32),
            _ => searched,
        };
        let first = ((wanted as usize).div_ceil(53) + 1).min(MAX_TERMS - 1);
        let higher = [4, 8, 12, MAX_TERMS].into_iter().filter(|&terms| terms > first + 1);
        Self {
            stepper: Stepper::new(map),
            ladder: [first, first + 1].into_iter().chain(higher).collect(),
            resolution: power_of_two(-(searched + 26).min(700)),
            tolerance: power_of_two(-wanted - 12),
            on_cycle: power_of_two(10 - searched).clamp(ON_CYCLE, NEAR),
        }
    }

    /// The stable cycle at which an orbit has ended, if there is one.
    pub async fn refine(
        &self,
        laps: &Laps<'_>,
        parameters: &[Arc<Value>],
        ending: &Ending,
    ) -> Option<Cycle> {
        let (mut guess, mut period, reach) =
            (ending.state.clone(), period_to_try(ending)?, REACH * ending.peak);
        let (mut previous, mut stalls) = (None::<Solution>, 0);
        for &terms in &self.ladder {
            let level = Level::new(laps, parameters, terms);
            guess.iter_mut().for_each(|x| *x = form::resized(x, terms));
            let mut solution = match self.solve(&level, &mut guess, &mut period, reach).await {
                Ok(solution) => solution,
                Err(Failure::Stalled) if stalls == 0 => {
                    stalls += 1;
                    continue;
                }
                Err(_) => return None,
            };
            if !is_stable(solution.cycle.multiplier)
                || !is_approached(&solution.lap, ending, self.on_cycle)
            {
                return None;
            }
            if let Some(rougher) =
                previous.filter(|rougher| rougher.cycle.period == solution.cycle.period)
                && let Some(multiplier) = confirmed_multiplier(&level, &solution, &rougher).await
                && self.confirm_point(&mut solution, &rougher.cycle)
            {
                let cycle = Cycle { multiplier, ..solution.cycle };
                return is_stable(multiplier).then_some(cycle);
            }
            previous = Some(solution);
        }
        None
    }

    /// Moves `guess` onto a cycle, and lowers `period` to the least.
    async fn solve(
        &self,
        level: &Level<'_>,
        guess: &mut [Wide],
        period: &mut usize,
        reach: f64,
    ) -> Result<Solution, Failure> {
        loop {
            let lap = level.newton(guess, *period, reach).await?;
            // A variable that is nothing but noise is never confirmed, and so comes to many terms.
            let noise =
                if level.terms.0 >= 12 { power_of_two(-570) * largest(&lap.states) } else { 0.0 };
            let finest = |scale: f64| (self.resolution * scale).max(noise).max(LEAST_ERROR);
            let resolution = Vec::from_iter(lap.scales().map(finest));
            let difference =
                |a: &[Wide], b: &[Wide]| first_difference(a, b, &resolution, level.terms);
            let canonical =
                |(&x, i): (&Wide, usize)| lap.canonical(i, x, resolution[i], level.terms);
            let states: Cow<'_, [Wide]> = match lap.circles.len() {
                0 => (&lap.states).into(),
                size => lap.states.iter().zip((0..size).cycle()).map(canonical).collect(),
            };
            let points: Vec<&[Wide]> = states.chunks(lap.end.len()).collect();
            let is_period = |&shorter: &usize| {
                period.is_multiple_of(shorter) && difference(points[shorter], points[0]).is_none()
            };
            if let Some(least) = (1..*period).find(is_period) {
                *period = least;
                continue;
            }
            let higher = |best, &next| if difference(next, best) > Some(0.0) { next } else { best };
            let (point, digits) = (points.iter().fold(points[0], higher).to_vec(), Vec::new());
            let (period, multiplier) = (*period as u32, lap.multiplier(level.terms));
            let (terms, is_proved, lower_exponents) = (level.terms.0, false, Vec::new());
            let cycle = Cycle {
                period,
                point,
                digits,
                resolution,
                multiplier,
                terms,
                is_proved,
                lower_exponents,
            };
            return Ok(Solution { cycle, lap });
        }
    }

    /// Whether a `rougher` cycle shows that the point is accurate enough. With the most terms, what is
    /// not confirmed is dropped: the last digits of a value, or all of one that may be zero.
    fn confirm_point(&self, Solution { cycle, lap }: &mut Solution, rougher: &Cycle) -> bool {
        let terms = Terms(cycle.terms);
        let error = |i: usize| {
            let change = terms.sub(&cycle.point[i], &rougher.point[i])[0].abs();
            (change * GAIN).max(lap.untaken[i]).max(LEAST_ERROR)
        };
        let errors: Vec<f64> = (0..cycle.point.len()).map(error).collect();
        let is_enough = |(i, &error): (usize, &f64)| {
            let wanted = (self.tolerance * cycle.point[i][0].abs()).min(cycle.resolution[i]);
            error <= wanted.max(LEAST_ERROR)
                || terms.0 == MAX_TERMS
                    && error <= power_of_two(-300).max(CLOSE * largest(&lap.states))
        };
        if !errors.iter().enumerate().all(is_enough) {
            return false;
        }
        for ((x, resolution), error) in
            cycle.point.iter_mut().zip(&mut cycle.resolution).zip(errors)
        {
            let stored = f64::from(51 * terms.0 as i32) * LOG10_2;
            let digits = (libm::log10(x[0].abs()) - libm::log10(8.0 * error)).min(stored) as usize;
            if digits == 0 {
                *x = tiles::number(&[]);
            }
            cycle.digits.push(if digits == 0 { usize::MAX } else { digits });
            *resolution = resolution.max(8.0 * error);
        }
        true
    }
}

/// The period of an orbit's closest return, if that is close enough to try.
pub(super) fn period_to_try(ending: &Ending) -> Option<usize> {
    let nearest = if ending.growth < SLIGHT_GROWTH { NEAR } else { CLOSE };
    (ending.period > 0 && ending.distance <= nearest * ending.peak)
        .then_some(ending.period as usize)
}

fn is_stable(multiplier: Modulus) -> bool {
    multiplier.to_f64() < 1.0 - MARGIN
}

/// Whether the orbit is on the cycle, or has been closing in on it. One on a closed curve around a
/// sink nearly returns too, and Newton's method goes from there to the sink.
fn is_approached(lap: &Lap, ending: &Ending, on_cycle: f64) -> bool {
    let distance = |state: &dyn Fn(usize) -> f64| {
        let from = |point: &[Wide]| {
            let gap = |i: usize| match (point[i][0] - state(i), lap.circles.get(i)) {
                (gap, Some(circle)) if circle[0] != 0.0 => libm::remainder(gap, circle[0]),
                (gap, _) => gap,
            };
            (0..point.len()).map(|i| gap(i).abs()).fold(0.0, f64::max)
        };
        lap.points().map(from).fold(f64::INFINITY, f64::min)
    };
    let now = distance(&|i| ending.state[i][0] + ending.state[i][1]);
    now <= on_cycle * ending.peak || now <= APPROACH * distance(&|i| ending.earlier[i])
}

/// The multiplier, if a `rougher` solution confirms it. With the most terms, a tiny one that is still
/// changing is zero, and a branch that is still in doubt is a corner.
async fn confirmed_multiplier(
    level: &Level<'_>,
    solution: &Solution,
    rougher: &Solution,
) -> Option<Modulus> {
    let is_last = level.terms.0 == MAX_TERMS;
    let mut corners = Vec::new();
    for (index, (new, old)) in solution.lap.branches.iter().zip(&rougher.lap.branches).enumerate() {
        let is_in_doubt = (new - old).abs() > 1e-6 * new.abs();
        if is_in_doubt && !is_last {
            return None;
        }
        corners.extend((is_in_doubt || *new == 0.0).then_some(index));
    }
    if !corners.is_empty() {
        return level.worst_multiplier(&solution.lap, &corners).await;
    }
    let [new, old] = [solution, rougher].map(|solution| solution.cycle.multiplier.ln());
    if new == old || (new - old).abs() <= 1e-10 * old.abs().min(1.0) {
        return Some(solution.cycle.multiplier);
    }
    (is_last && new.max(old) < -55.0).then_some(Modulus::ZERO)
}

/// `a - b` in the first variable in which they differ by more than its `resolution`.
pub(super) fn first_difference(
    a: &[Wide],
    b: &[Wide],
    resolution: &[f64],
    terms: Terms,
) -> Option<f64> {
    let difference = |(x, y): (&Wide, &Wide)| match x[0] - y[0] {
        rough if rough.abs() > 1e-12 * x[0].abs() => rough,
        _ => terms.sub(x, y)[0],
    };
    let mut differences = a.iter().zip(b).map(difference).zip(resolution);
    differences.find(|&(difference, &finest)| difference.abs() > finest).map(|pair| pair.0)
}
