//! Newton's method for a cycle, at one precision.

use std::rc::Rc;
use std::sync::Arc;

use vecsum_kernels::{Signals, power_of_two};

use super::laps::{Course, Lap, Laps};
use crate::base::interrupt;
use crate::big::form;
use crate::dynamics::value::Value;
use crate::linalg::small::{Modulus, Terms, Wide, largest};

/// A term more is trusted to shrink an error by this, which is half of its bits.
pub(super) const GAIN: f64 = power_of_two(-26);

/// Underflow hides what is smaller.
pub(super) const LEAST_ERROR: f64 = f64::MIN_POSITIVE * power_of_two(-40);

const MOST_STEPS: usize = 64;

/// Each corner on a cycle doubles the ways round it.
const MOST_CORNERS: usize = 10;

/// A map at one precision and one point of the grid.
pub(super) struct Level<'a> {
    pub laps: &'a Laps<'a>,
    pub terms: Terms,
    pub parameters: Rc<[Wide]>,
}

pub(super) enum Failure {
    /// The steps are small and stopped shrinking, for want of precision or of a cycle.
    Stalled,
    Diverged,
}

impl Lap {
    pub fn multiplier(&self, terms: Terms) -> Modulus {
        self.jacobian.clone().spectral_radius(terms)
    }
}

impl<'a> Level<'a> {
    pub fn new(laps: &'a Laps<'a>, parameters: &[Arc<Value>], terms: usize) -> Self {
        let parameters = parameters
            .iter()
            .map(|value| form::ratio(&value.exact, terms, &mut Signals::default()))
            .collect();
        Self { laps, terms: Terms(terms), parameters }
    }

    async fn lap(&self, start: &[Wide], period: usize, flipped: Vec<usize>) -> Lap {
        let (terms, parameters) = (self.terms, Rc::clone(&self.parameters));
        self.laps.take(Course { terms, start: start.to_vec(), parameters, period, flipped }).await
    }

    /// The largest multiplier over both sides of each of these branches, unless there are too many.
    pub async fn worst_multiplier(&self, lap: &Lap, corners: &[usize]) -> Option<Modulus> {
        let (start, period, mut found) = (lap.points().next()?, lap.points().count(), Vec::new());
        for way in (corners.len() <= MOST_CORNERS).then(|| 0..1_usize << corners.len())? {
            let flipped =
                (0..corners.len()).filter(|bit| way >> bit & 1 == 1).map(|bit| corners[bit]);
            found.push(self.lap(start, period, flipped.collect()).await.multiplier(self.terms));
        }
        found.into_iter().max_by(|a, b| a.to_f64().abs().total_cmp(&b.to_f64().abs()))
    }

    /// Improves `guess` for as long as the steps shrink, and returns its lap. The first step may be as
    /// long as `reach`. Where rounding flattens the map, steps shrink slowly and for ever.
    pub async fn newton(
        &self,
        guess: &mut [Wide],
        period: usize,
        reach: f64,
    ) -> Result<Lap, Failure> {
        let precision = power_of_two(4 - 53 * self.terms.0 as i32);
        let rounding = |scale: f64| (scale * precision).max(LEAST_ERROR);
        let (mut first, mut limits) = (None, vec![reach; guess.len()]);
        for left in (0..MOST_STEPS).rev().take_while(|_| !interrupt::is_requested()) {
            let mut lap = self.lap(guess, period, Vec::new()).await;
            let gap = |i| lap.centred(i, self.terms.sub(&lap.end[i], &guess[i]), self.terms);
            let gap = (0..guess.len()).map(gap).collect();
            let step = lap.jacobian.solve_shifted(gap, self.terms);
            lap.untaken = step.iter().map(|x| x[0].abs()).collect();
            let (size, scale) = (largest(&step), largest(lap.states.iter().chain(&lap.circles)));
            if !(size.is_finite() && scale.is_finite()) {
                break;
            }

            let first = *first.get_or_insert(size);
            let is_shrinking = limits.iter().any(|&limit| size <= limit);
            if size <= rounding(scale) || size < first * GAIN {
                // A variable that is far smaller than the others may have further to go.
                let is_gaining =
                    |(i, scale)| rounding(scale) < lap.untaken[i] && lap.untaken[i] <= limits[i];
                if left == 0 || !lap.scales().enumerate().any(is_gaining) {
                    return Ok(lap);
                }
            } else if !is_shrinking {
                return Err(if size < 1e-9 * scale { Failure::Stalled } else { Failure::Diverged });
            }
            guess.iter_mut().zip(&step).for_each(|(x, step)| *x = self.terms.sub(x, step));
            limits.iter_mut().zip(lap.untaken).for_each(|(limit, step)| *limit = 0.75 * step);
        }
        Err(Failure::Diverged)
    }
}
