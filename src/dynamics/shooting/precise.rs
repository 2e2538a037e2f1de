//! One cycle in big floats: Newton's method, its precision, and the digits that two precisions confirm.
//!
//! Magnitudes are base-2 logarithms, as a long cycle's are far outside the range of a double.

use std::f64::consts::{LN_2, LOG2_10};
use std::iter::zip;
use std::sync::Arc;

use super::Shooter;
use super::system::{Condition, Stage, System};
use super::tape::{FUNCTION_BITS, Tape};
use crate::BigFloat;
use crate::base::interrupt;
use crate::big::Ratio;
use crate::big::constants;
use crate::dynamics::proof::Doubt;
use crate::dynamics::value::Value;
use crate::linalg::precise::{identity, largest_root, product, root_sizes};
use crate::linalg::small::Modulus;
use crate::real::ball::{Bits, Precise};

type Outcome<T> = Result<T, Doubt>;

/// The bits of one number, and of all points of a cycle, at most.
const MOST_BITS: f64 = (1 << 20) as f64;
const MOST_BITS_IN_ALL: f64 = (1 << 29) as f64;

/// A value that still shrinks with the precision at this many bits is zero.
const BITS_FOR_ZERO: u32 = 1200;

/// A cycle lies within this share of its size, or of one, from the start that is given for it.
const REACH: f64 = 0.1;

/// Points that are a cycle, or nearly.
#[derive(Clone)]
pub(in crate::dynamics) struct Orbit<'a> {
    pub shooter: &'a Shooter,
    pub parameters: Vec<Ratio>,
    /// One after another.
    pub points: Vec<BigFloat>,
    pub bits: Bits,
    /// The most by which a part of a lap amplifies an error.
    pub growth: f64,
    /// About how far the points are off.
    pub error: f64,
    /// The largest magnitude of a variable, at the outset.
    scale: f64,
    /// The bits that the map and the parameters are good for.
    ceiling: u32,
    /// The Jacobian of the last lap.
    matrix: Vec<BigFloat>,
}

pub(in crate::dynamics) fn largest<'a>(numbers: impl IntoIterator<Item = &'a BigFloat>) -> f64 {
    numbers.into_iter().map(BigFloat::log2).fold(f64::NEG_INFINITY, f64::max)
}

pub(in crate::dynamics) fn bits_of(digits: usize) -> f64 {
    digits as f64 * LOG2_10
}

impl<'a> Orbit<'a> {
    pub fn new(
        shooter: &'a Shooter,
        parameters: &[Arc<Value>],
        points: Vec<BigFloat>,
    ) -> Outcome<Self> {
        let mut ceiling = if shooter.is_algebraic { u32::MAX } else { FUNCTION_BITS };
        if parameters.iter().any(|value| value.exact.may_hold_pi()) {
            ceiling = ceiling.min(constants::BITS as u32 - 100);
        }
        let parameters = parameters.iter().map(|value| value.exact.clone()).collect();
        let (bits, growth, error, scale) = (Bits(64), 0.0, 0.0, 0.0);
        let orbit = Self {
            shooter,
            parameters,
            points,
            bits,
            growth,
            error,
            scale,
            ceiling,
            matrix: Vec::new(),
        };
        orbit.measured()
    }

    fn measured(mut self) -> Outcome<Self> {
        self.scale = Some(largest(&self.points)).filter(|scale| scale.is_finite()).unwrap_or(0.0);
        self.error = self.scale;
        self.measure_growth().map(|()| self)
    }

    /// The cycle near `start` that has this period, or a condition too. Its first point is the one near the start.
    pub fn near(
        shooter: &'a Shooter,
        parameters: &[Arc<Value>],
        (start, period): (&[Ratio], usize),
        condition: Option<Condition>,
    ) -> Outcome<Self> {
        let given = start.iter().chain(parameters.iter().map(|value| &value.exact));
        // Digits that were given may be what parts the cycle from its twin, and their square what parts the multipliers.
        let mut bits = 2 * given.map(Ratio::bits).fold(0, u32::max).min(1 << 16) + 64;
        let first = |bits| Vec::from_iter(start.iter().map(|x| x.to_big(bits).0));
        let blank = Self::new(shooter, parameters, Vec::new())?;
        let reach = largest(&first(53)).max(0.0) + libm::log2(REACH);
        let mut orbit = loop {
            let bits_used = Bits(bits.min(blank.most_bits(period)));
            let mut points =
                blank.follow(first(bits_used.0), period + 1, bits_used).or(Err(Doubt::NoCycle))?;
            let end = points.split_off(period * start.len());
            let orbit = Self { points, ..blank.clone() }.measured()?;
            let gap = largest(&Vec::from_iter(zip(&end, &orbit.points).map(|(x, y)| x - y)));
            let is_open = gap > reach + 3.0 && shooter.map.circles.iter().all(Option::is_none);
            if is_open && condition.is_none() && period > 100 {
                return Err(Doubt::NoCycle);
            } else if f64::from(bits) >= orbit.growth + 32.0 || bits_used.0 < bits {
                break Self { bits: bits_used, ..orbit };
            }
            bits = 2 * bits.max(orbit.growth as u32 / 2);
        };
        let seed = orbit.points[..start.len()].to_vec();
        orbit.refine(condition, 0.0)?;
        // A move on a circle may be a whole turn.
        let mut moves = zip(&orbit.points, &seed).zip(&shooter.map.circles);
        let is_near = moves.all(|((x, y), circle)| circle.is_some() || (x - y).log2() <= reach);
        if is_near || condition.is_some() { Ok(orbit) } else { Err(Doubt::NoCycle) }
    }

    /// This many points of the orbit of `start`.
    pub fn follow(&self, start: Vec<BigFloat>, count: usize, bits: Bits) -> Outcome<Vec<BigFloat>> {
        let (size, mut points) = (start.len(), start);
        let mut advance = self.tape(&self.shooter.plain, &self.shooter.plain.advance, bits);
        for _ in 1..count {
            interrupt::check().or(Err(Doubt::Precision))?;
            let next = advance.run(points[points.len() - size..].iter().cloned())?;
            points.extend(next);
        }
        Ok(points)
    }

    pub fn period(&self) -> usize {
        self.points.len() / self.shooter.dimension()
    }

    pub fn point(&self, index: usize) -> &[BigFloat] {
        let size = self.shooter.dimension();
        &self.points[index % self.period() * size..][..size]
    }

    /// The parameter that conditions move.
    pub fn varied(&self) -> BigFloat {
        self.parameters[self.shooter.varied].to_big(self.bits.0).0
    }

    /// About how far that is off, once it has been solved for.
    pub fn varied_error(&self) -> f64 {
        self.error - self.scale + self.varied().log2().max(0.0)
    }

    pub fn set_varied(&mut self, value: Ratio) {
        self.parameters[self.shooter.varied] = value;
        self.error = self.scale;
    }

    /// A system's parameters, rounded or enclosed.
    pub fn values<T: Precise>(&self, bits: Bits) -> Vec<T> {
        let slack = BigFloat::two_to(-f64::from(bits.0.min(self.ceiling) / 2));
        self.parameters
            .iter()
            .map(|value| bits.rounded(value.to_big(bits.0)))
            .chain([slack.into()])
            .collect()
    }

    pub fn tape<'s, T: Precise>(
        &self,
        system: &'s System,
        stage: &'s Stage,
        bits: Bits,
    ) -> Tape<'s, T> {
        Tape::new(&system.graph, stage, zip(system.parameters.clone(), self.values(bits)), bits)
    }

    /// Carries a matrix round the lap, and adds a unit error at each step.
    fn measure_growth(&mut self) -> Outcome<()> {
        let (plain, size, bits) = (&self.shooter.plain, self.shooter.dimension(), Bits(64));
        let (mut slopes, unit) =
            (self.tape(plain, &plain.slopes, bits), identity::<BigFloat>(size));
        let (mut errors, mut growth) = (unit.clone(), 0.0_f64);
        for point in self.points.chunks(size) {
            let outputs = slopes.run(point.iter().cloned()).or(Err(Doubt::NoCycle))?;
            errors = product(&outputs[size..], &errors, bits);
            growth = growth.max(largest(&errors));
            if largest(&errors) < 0.0 {
                errors = zip(&errors, &unit).map(|(x, one)| bits.add(x, one)).collect();
            }
        }
        self.growth = growth;
        Ok(())
    }

    fn most_bits(&self, period: usize) -> u32 {
        let fitting = MOST_BITS_IN_ALL / (period * self.shooter.dimension()) as f64;
        (fitting.min(MOST_BITS) as u32).min(self.ceiling.saturating_add(32))
    }

    /// The error that rounding leaves in the points.
    pub fn noise(&self) -> f64 {
        self.scale + self.growth + 8.0 - f64::from(self.bits.0.min(self.ceiling))
    }

    /// Solves for points that are right to this many bits, and for a multiplier that is right to a double, if the limits
    /// allow as much.
    pub fn refine(&mut self, condition: Option<Condition>, wanted: f64) -> Outcome<()> {
        let least = 3.0 * self.growth + 96.0;
        self.raise(condition, least.max(wanted + self.growth + 32.0) as u32)
    }

    /// Doubles the precision, unless it is at its limit.
    pub fn deepen(&mut self, condition: Option<Condition>) -> Outcome<()> {
        let is_at_limit = self.bits.0 >= self.most_bits(self.period());
        if is_at_limit { Err(Doubt::Precision) } else { self.raise(condition, 2 * self.bits.0) }
    }

    /// Newton's method at rising precisions, up to at least these bits.
    fn raise(&mut self, condition: Option<Condition>, bits: u32) -> Outcome<()> {
        let most = self.most_bits(self.period());
        if self.growth + 64.0 > f64::from(most) {
            return Err(Doubt::Precision);
        }
        let goal = bits.next_multiple_of(64).max(self.bits.0).min(most);
        let least = (2.0 * self.growth) as u32 + 256;
        loop {
            self.bits = Bits(goal.min(least.max(2 * self.bits.0)));
            self.newton(self.shooter.system(condition))?;
            if self.bits.0 == goal {
                return Ok(());
            }
        }
    }

    /// Takes steps until they are as small as rounding, or stop shrinking.
    fn newton(&mut self, system: &System) -> Outcome<()> {
        let most_steps = self.bits.0.ilog2() + if system.aim.is_some() { 24 } else { 64 };
        let (mut least, mut setbacks) = (f64::INFINITY, 0);
        for _ in 0..most_steps {
            let step = self.step(system).or(Err(Doubt::NoCycle));
            interrupt::check().or(Err(Doubt::Precision))?;
            let step = step?;
            setbacks += u32::from(step > least - 0.3);
            least = least.min(step);
            self.error = step.max(self.noise());
            let is_stalled = setbacks > 3;
            if step <= self.noise() || is_stalled && step < (self.noise() + self.scale) / 2.0 {
                return Ok(());
            } else if is_stalled || step > self.scale.max(0.0) + 3.0 {
                break;
            }
        }
        Err(Doubt::NoCycle)
    }

    /// What a lap round these points gathers.
    pub fn gather<T: Precise>(
        system: &System,
        mut tape: Tape<'_, T>,
        points: &[T],
    ) -> Outcome<Vec<T>> {
        let (size, mut carried) = (system.dimension, identity::<T>(system.dimension));
        carried.resize(system.carried(), BigFloat::zero(1).into());
        for (point, next) in zip(points.chunks(size), points.chunks(size).cycle().skip(1)) {
            interrupt::check().or(Err(Doubt::Precision))?;
            carried = tape.run(carried.into_iter().chain(point.iter().chain(next).cloned()))?;
        }
        Ok(carried)
    }

    /// One step of Newton's method. Returns its size.
    fn step(&mut self, system: &System) -> Outcome<f64> {
        let (size, bits) = (system.dimension, self.bits);
        let carried = Self::gather(system, self.tape(system, &system.gather, bits), &self.points)?;
        self.matrix = carried[..size * size].to_vec();
        let mut correction = self.tape(system, &system.solution, bits).run(carried)?;
        let shift = correction.split_off(size).swap_remove(0);

        let mut correct = self.tape(system, &system.correct, bits);
        let (mut points, mut step) = (Vec::with_capacity(self.points.len()), f64::NEG_INFINITY);
        for index in 0..self.period() {
            step = step.max(largest(&correction));
            let around = [&shift].into_iter().chain(self.point(index)).chain(self.point(index + 1));
            correction = correct.run(correction.into_iter().chain(around.cloned()))?;
            points.extend(correction.drain(size..));
        }
        self.points = points;
        if system.aim.is_some() {
            let value = bits.add(&self.varied(), &shift);
            step = step.max(shift.log2() - value.log2().max(0.0) + self.scale);
            if value.exponent().is_some_and(|top| top.abs() > 1 << 21) {
                return Err(Doubt::NoCycle);
            }
            self.set_varied(value.to_dyadic().into());
        }
        Ok(step)
    }

    /// `a − b` in the first variable in which two points differ by more than their errors.
    fn difference(&self, a: usize, b: usize) -> Option<BigFloat> {
        let differences = zip(self.point(a), self.point(b)).map(|(x, y)| x - y);
        { differences }.find(|difference| difference.log2() > self.error + 24.0)
    }

    pub fn least_period(&self) -> usize {
        let period = self.period();
        let is_period = |&shorter: &usize| {
            period.is_multiple_of(shorter) && self.difference(shorter, 0).is_none()
        };
        (1..period).find(is_period).unwrap_or(period)
    }

    /// Cuts the points to their least period, and starts at the one with the largest first variable.
    pub fn normalize(&mut self) -> Outcome<()> {
        let (period, least, size) = (self.period(), self.least_period(), self.shooter.dimension());
        let is_higher =
            |a, b| self.difference(a, b).is_some_and(|difference| !difference.is_sign_negative());
        let first =
            (1..least).fold(0, |best, next| if is_higher(next, best) { next } else { best });
        self.points.truncate(least * size);
        self.points.rotate_left(first * size);
        if least < period {
            self.measure_growth()?;
            return self.refine(None, 0.0);
        }
        if first == 0 { Ok(()) } else { self.measure_growth() }
    }

    /// The characteristic polynomial of a matrix.
    pub fn polynomial<T: Precise>(&self, matrix: Vec<T>, bits: Bits) -> Outcome<Vec<T>> {
        self.tape(&self.shooter.plain, &self.shooter.plain.polynomial, bits).run(matrix)
    }

    /// The largest modulus of a multiplier, as the last step saw it.
    pub fn multiplier(&self) -> Outcome<Modulus> {
        Ok(largest_root(&self.polynomial(self.matrix.clone(), self.bits)?))
    }

    /// Raises the precision until two agree on these digits of the first point and of the varied parameter, and on the
    /// multiplier, which it returns. What only shrinks meanwhile is zero.
    pub fn confirm(&mut self, condition: Option<Condition>, digits: usize) -> Outcome<Modulus> {
        let shown = |orbit: &Self| {
            Vec::from_iter(orbit.point(0).iter().cloned().chain(condition.map(|_| orbit.varied())))
        };
        let wanted = bits_of(digits) + 12.0;
        self.refine(condition, wanted)?;
        let (enough, most) = (BITS_FOR_ZERO.max(2 * self.bits.0), self.most_bits(self.period()));
        if self.bits.0 + 64 > most {
            self.bits = Bits(most - 48);
            self.newton(self.shooter.system(condition))?;
        }
        for round in 0.. {
            let (rougher, old) = (shown(self), self.multiplier()?.ln());
            let bits = if round == 0 { self.bits.0 + 64 } else { 2 * self.bits.0 };
            self.raise(condition, bits)?;
            let (finer, multiplier, is_last) =
                (shown(self), self.multiplier()?, self.bits.0 >= enough.min(most));
            // Sixteen terms leave only a few bits between two precisions.
            let needed = wanted.min(f64::from(self.ceiling) - self.growth - 40.0);
            let right_bits =
                Vec::from_iter(zip(&finer, &rougher).map(|(x, y)| x.log2() - (x - y).log2()));
            let is_zero = |index: usize| {
                is_last && right_bits[index] < 4.0 && finer[index].log2() < self.error + 32.0
            };
            let is_right = |index: usize| {
                finer[index] == rougher[index] || right_bits[index] >= needed || is_zero(index)
            };
            let new = multiplier.ln();
            let is_steady = condition.is_some()
                || new == old
                || (new - old).abs() <= 1e-15 * new.abs().clamp(1e-30, 1.0).max(1e-3 * new.abs());
            let has_vanished = is_last && new.max(old) < -55.0;
            if (0..finer.len()).all(is_right) && (is_steady || has_vanished) {
                for index in Vec::from_iter((0..finer.len()).filter(|&index| is_zero(index))) {
                    match self.points[..self.shooter.dimension()].get_mut(index) {
                        Some(x) => *x = BigFloat::zero(1),
                        None => self.parameters[self.shooter.varied] = 0.into(),
                    }
                }
                return Ok(if is_steady { multiplier } else { Modulus::ZERO });
            } else if is_last {
                break;
            }
        }
        Err(Doubt::Precision)
    }

    /// The cycle's Lyapunov exponents, largest first. The least may be far smaller than the entries of the lap's
    /// Jacobian, so that product is taken with more bits until two precisions agree.
    pub fn spectrum(&self) -> Outcome<Vec<f64>> {
        let (plain, size) = (&self.shooter.plain, self.shooter.dimension());
        let mut tape = self.tape(plain, &plain.slopes, self.bits);
        let slopes = self
            .points
            .chunks(size)
            .map(|point| Ok(tape.run(point.iter().cloned())?.split_off(size)));
        let slopes = slopes.collect::<Outcome<Vec<Vec<BigFloat>>>>()?;
        let (mut bits, mut rougher) = (self.bits, vec![f64::NAN; size]);
        loop {
            interrupt::check().or(Err(Doubt::Precision))?;
            let matrix =
                slopes.iter().fold(identity(size), |matrix, slope| product(slope, &matrix, bits));
            let polynomial = self.polynomial(matrix, bits)?;
            let sizes = root_sizes(&polynomial, bits);
            let agrees = |(new, old): (&f64, &f64)| {
                new == old || (new - old).abs() <= 1e-13 * new.abs().max(1.0)
            };
            // A zero is believed only with so many bits that it would take a contraction of 2⁻⁶⁴ a step.
            let is_last =
                bits.0 as usize >= (64 * self.period() + 2 * self.bits.0 as usize).min(1 << 18);
            if is_last || zip(&sizes, &rougher).all(agrees) && sizes[size - 1].is_finite() {
                let exponent = |pair| {
                    if agrees(pair) {
                        pair.0 * LN_2 / self.period() as f64
                    } else {
                        f64::NEG_INFINITY
                    }
                };
                return Ok(zip(&sizes, &rougher).map(exponent).collect());
            }
            (bits, rougher) = (Bits(2 * bits.0), sizes);
        }
    }
}
