//! Turns a near return into a stable cycle, or rejects it.
//!
//! Newton's method solves fᵖ(x) = x at the exact parameters, with one term more than the search had.
//! It does so again with more terms, until two precisions agree on the least period, the point and
//! the multiplier. This is evidence, not proof.

use std::f64::consts::LOG10_2;
use std::sync::{Arc, OnceLock};

use vecsum_kernels::{LeadOp, MAX_TERMS, power_of_two};

use super::Sweep;
use super::grid::Value;
use super::matrix::{Matrix, Modulus, Terms, Wide, largest};
use super::search::Ending;
use crate::array::tiles;
use crate::big::{Digits, Literal};
use crate::program::derivative::Differentiator;
use crate::program::{Operation, Program, rounded};
use crate::{cpu, form};

/// As shares of the orbit's peak: a return this close is always tried, and one this close if the
/// tangent has hardly grown. Newton's method may move this far.
const CLOSE: f64 = 1e-9;
const NEAR: f64 = 1e-2;
const REACH: f64 = 0.1;

/// The logarithm of the most growth that an orbit's place on its cycle is taken to explain.
const SLIGHT_GROWTH: f64 = 12.0;

/// A multiplier nearer to one than this does not count as stable.
const MARGIN: f64 = 1e-12;

/// A term more is trusted to shrink an error by this, which is half of its bits.
const GAIN: f64 = power_of_two(-26);

/// Underflow hides what is smaller.
const LEAST_ERROR: f64 = f64::MIN_POSITIVE * power_of_two(-40);

const MOST_NEWTON_STEPS: usize = 64;

/// A stable cycle.
pub(super) struct Cycle {
    /// The least period.
    pub period: u32,
    /// The point with the largest first variable. Ties go to the next variable.
    pub point: Vec<Wide>,
    /// How many significant digits of each variable are right.
    pub digits: Vec<usize>,
    /// Points that differ by no more than this are the same.
    pub resolution: f64,
    pub multiplier: Modulus,
}

pub(super) struct Refiner {
    /// One step of the state and of a matrix of tangents, row by row.
    program: Program,
    literals: Vec<Literal>,
    /// The literals, for each number of terms.
    constants: [OnceLock<Vec<Wide>>; MAX_TERMS],
    /// The numbers of terms to try.
    ladder: Vec<usize>,
    /// Relative to a cycle's size, the search cannot have told points this near apart.
    resolution: f64,
    /// The relative error that a point may have.
    tolerance: f64,
}

/// The program at one precision and one point of the grid.
struct Level<'a> {
    program: &'a Program,
    terms: Terms,
    constants: Vec<Wide>,
}

/// An orbit over one period.
struct Lap {
    /// Those at which each step began, one after another.
    states: Vec<Wide>,
    end: Vec<Wide>,
    jacobian: Matrix,
    /// Whether it met a corner of `abs`, `min` or `max` exactly.
    is_cornered: bool,
}

enum Failure {
    /// The steps are small and stopped shrinking, for want of precision or of a cycle.
    Stalled,
    Diverged,
}

impl Refiner {
    pub fn new(sweep: &Sweep) -> Self {
        let (graph, next) = (&mut sweep.map.graph.clone(), &sweep.map.roots);
        let ((state, parameters), size) = (sweep.map.nodes(), next.len());
        let mut inputs = state.clone();
        inputs.resize_with(size + size * size, || graph.new_variable());
        let mut outputs = [&next[..], &inputs[size..]].concat();
        for column in 0..size {
            let places = (size + column..inputs.len()).step_by(size);
            let seeds: Vec<_> =
                state.iter().copied().zip(places.clone().map(|at| inputs[at])).collect();
            let moved = Differentiator { graph, roughly: false }.along(next, &seeds);
            places.zip(moved).for_each(|(at, node)| outputs[at] = node);
        }
        let (program, literals) = Program::with_literals(graph, &outputs, &inputs, &parameters);

        let searched = sweep.format.precision * sweep.terms as i32;
        let wanted = match sweep.digits {
            Digits::Count(count) => searched.max((count.min(300) as f64 / LOG10_2) as i32),
            _ => searched,
        };
        let first = ((wanted as usize).div_ceil(53) + 1).min(MAX_TERMS - 1);
        let higher = [4, 8, 12, MAX_TERMS].into_iter().filter(|&terms| terms > first + 1);
        Self {
            program,
            literals,
            constants: Default::default(),
            ladder: [first, first + 1].into_iter().chain(higher).collect(),
            resolution: power_of_two(-(searched + 26).min(700)),
            tolerance: power_of_two(-wanted - 12),
        }
    }

    fn level(&self, parameters: &[Arc<Value>], terms: usize) -> Level<'_> {
        let round = |literal| rounded(literal, terms, &mut false);
        let literals =
            self.constants[terms - 1].get_or_init(|| self.literals.iter().map(round).collect());
        let parameters =
            parameters.iter().map(|value| form::ratio(&value.exact, terms, &mut false));
        let constants = parameters.chain(literals.iter().copied()).collect();
        Level { program: &self.program, terms: Terms(terms), constants }
    }

    /// The stable cycle at which an orbit has ended, if there is one.
    pub fn refine(&self, parameters: &[Arc<Value>], ending: &Ending) -> Option<Cycle> {
        let nearest = if ending.growth < SLIGHT_GROWTH { NEAR } else { CLOSE };
        if ending.period == 0 || ending.distance > nearest * ending.peak {
            return None;
        }
        let (mut guess, mut period) = (ending.state.clone(), ending.period as usize);
        let (mut previous, mut stalls) = (None::<Cycle>, 0);
        for &terms in &self.ladder {
            let level = self.level(parameters, terms);
            guess.iter_mut().for_each(|x| *x = form::resized(x, terms));
            let mut cycle = match self.solve(&level, &mut guess, &mut period, REACH * ending.peak) {
                Ok(cycle) => cycle,
                Err(Failure::Stalled) if stalls == 0 => {
                    stalls += 1;
                    continue;
                }
                Err(_) => return None,
            };
            if !(..1.0 - MARGIN).contains(&cycle.multiplier.to_f64()) {
                return None;
            }
            let rougher = previous.filter(|rougher| rougher.period == cycle.period);
            if rougher.is_some_and(|rougher| self.confirm(&mut cycle, &rougher, level.terms)) {
                return Some(cycle);
            }
            previous = Some(cycle);
        }
        None
    }

    /// Moves `guess` onto a cycle, and lowers `period` to the least.
    fn solve(
        &self,
        level: &Level<'_>,
        guess: &mut [Wide],
        period: &mut usize,
        reach: f64,
    ) -> Result<Cycle, Failure> {
        loop {
            let lap = level.newton(guess, *period, reach)?;
            let resolution = (self.resolution * largest(&lap.states)).max(LEAST_ERROR);
            let difference =
                |a: &[Wide], b: &[Wide]| first_difference(a, b, resolution, level.terms);
            let points: Vec<&[Wide]> = lap.states.chunks(guess.len()).collect();
            let is_period = |&shorter: &usize| {
                period.is_multiple_of(shorter) && difference(points[shorter], points[0]).is_none()
            };
            if let Some(least) = (1..*period).find(is_period) {
                *period = least;
                continue;
            }

            let mut multiplier = lap.jacobian.spectral_radius(level.terms);
            if lap.is_cornered {
                let other =
                    level.lap(points[0], *period, -1.0).jacobian.spectral_radius(level.terms);
                multiplier = if other.ln() > multiplier.ln() { other } else { multiplier };
            }
            let higher = |best, &next| if difference(next, best) > Some(0.0) { next } else { best };
            let point = points.iter().fold(points[0], higher).to_vec();
            return Ok(Cycle {
                period: *period as u32,
                point,
                digits: Vec::new(),
                resolution,
                multiplier,
            });
        }
    }

    /// Whether a `rougher` solution shows that `cycle` is accurate enough. With the most terms, what
    /// is not confirmed is dropped: the last digits of a value, or all of one that may be zero.
    fn confirm(&self, cycle: &mut Cycle, rougher: &Cycle, terms: Terms) -> bool {
        let is_last = terms.0 == MAX_TERMS;
        let [new, old] = [cycle.multiplier.ln(), rougher.multiplier.ln()];
        if new != old && (new - old).abs() > 1e-10 * old.abs().min(1.0) {
            if !(is_last && new.max(old) < -55.0) {
                return false;
            }
            cycle.multiplier = Modulus::ZERO;
        }
        let errors = cycle.point.iter().zip(&rougher.point).map(|(x, y)| terms.sub(x, y)[0].abs());
        let errors: Vec<f64> = errors.map(|change| (change * GAIN).max(LEAST_ERROR)).collect();
        let is_accurate = |(x, &error): (&Wide, &f64)| {
            error <= (self.tolerance * x[0].abs()).min(cycle.resolution).max(LEAST_ERROR)
        };
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let is_usable = is_last && worst <= CLOSE * largest(&cycle.point);
        if !(is_usable || cycle.point.iter().zip(&errors).all(is_accurate)) {
            return false;
        }
        cycle.resolution = cycle.resolution.max(worst);
        for (x, error) in cycle.point.iter_mut().zip(errors) {
            let stored = f64::from(51 * terms.0 as i32) * LOG10_2;
            let digits = (libm::log10(x[0].abs()) - libm::log10(8.0 * error)).min(stored) as usize;
            if digits == 0 {
                *x = tiles::number(&[]);
            }
            cycle.digits.push(if digits == 0 { usize::MAX } else { digits });
        }
        true
    }
}

/// `a - b` in the first variable in which they differ by more than `resolution`.
pub(super) fn first_difference(
    a: &[Wide],
    b: &[Wide],
    resolution: f64,
    terms: Terms,
) -> Option<f64> {
    let difference = |(x, y): (&Wide, &Wide)| match x[0] - y[0] {
        rough if rough.abs() > 1e-12 * x[0].abs() => rough,
        _ => terms.sub(x, y)[0],
    };
    a.iter().zip(b).map(difference).find(|difference| difference.abs() > resolution)
}

impl Level<'_> {
    /// At a corner, the slope is that on the side with the sign of `side`.
    fn lap(&self, start: &[Wide], period: usize, side: f64) -> Lap {
        let (size, jacobian) = (start.len(), Matrix::identity(start.len()));
        let mut lap = Lap { states: Vec::new(), end: start.to_vec(), jacobian, is_cornered: false };
        for _ in 0..period {
            lap.states.extend_from_slice(&lap.end);
            lap.end.append(&mut lap.jacobian.entries);
            lap.end = self.program.interpret(&lap.end, &self.constants, |op, x, y| {
                let is_corner = op == Operation::Lead(LeadOp::Sign) && x[0] == 0.0;
                lap.is_cornered |= is_corner;
                if is_corner {
                    tiles::number(&[side])
                } else {
                    cpu::perform(op, [x, y], self.terms.0)
                }
            });
            lap.jacobian.entries.extend(lap.end.drain(size..));
            lap.jacobian.rescale(self.terms);
        }
        lap
    }

    /// Improves `guess` for as long as the steps shrink, and returns its lap. Where rounding
    /// flattens the map, they shrink slowly and for ever.
    fn newton(&self, guess: &mut [Wide], period: usize, reach: f64) -> Result<Lap, Failure> {
        let (mut first, mut limit) = (None, reach);
        for left in (0..MOST_NEWTON_STEPS).rev() {
            let lap = self.lap(guess, period, 1.0);
            let gap = lap.end.iter().zip(&*guess).map(|(end, x)| self.terms.sub(end, x)).collect();
            let step = lap.jacobian.solve_shifted(gap, self.terms);
            let (size, scale) = (largest(&step), largest(&lap.states));
            let rounding = (scale * power_of_two(4 - 53 * self.terms.0 as i32)).max(LEAST_ERROR);
            let first = *first.get_or_insert(size);
            if !(size.is_finite() && scale.is_finite()) {
                break;
            } else if size <= rounding || (size > limit || left == 0) && size < first * GAIN {
                return Ok(lap);
            } else if size > limit {
                return Err(if size < CLOSE * scale {
                    Failure::Stalled
                } else {
                    Failure::Diverged
                });
            }
            guess.iter_mut().zip(&step).for_each(|(x, step)| *x = self.terms.sub(x, step));
            limit = 0.75 * size;
        }
        Err(Failure::Diverged)
    }
}
