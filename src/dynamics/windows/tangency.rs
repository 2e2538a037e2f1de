//! Windows as near to a parameter as is asked, for chaotic maps of one or two variables.
//!
//! At a tangency, the direction that the past has stretched is the one that the future shrinks. In one variable it is a
//! critical point. Its orbit is followed until it comes near its own past, and is closed there. That is nearly a
//! superstable cycle. The longer it is, the less the parameter must move to make it one.

use std::iter::zip;

use vecsum_kernels::program::Type;

use super::Windows;
use super::by_period::Candidate;
use crate::BigFloat;
use crate::base::interrupt;
use crate::compiler::derivative::Accuracy;
use crate::compiler::graph::Graph;
use crate::dynamics::cycles::samples::{self, USUAL_RANGE};
use crate::dynamics::shooting::precise::{Orbit, largest};
use crate::dynamics::shooting::system::Stage;
use crate::dynamics::shooting::tape::Tape;
use crate::linalg::precise::product;
use crate::real::ball::Bits;

/// The steps of an orbit that are searched for tangencies, after those that serve as their past.
const SEARCHED: usize = 3000;

/// A tangent's shrinking is watched for this many steps.
const HORIZON: usize = 24;

/// The points of the past, beyond those needed, at which an orbit may be closed; and the steps for which it may wait.
const SPARE_PAST: usize = 200;
const SPARE_FUTURE: usize = 400;

/// A return is close within this share of the orbit's size.
const CLOSE: f64 = 0.03;

/// An orbit whose exponent is below this many bits a step would need too long a cycle.
const LEAST_EXPONENT: f64 = 0.01;

/// How many tangencies a shard tries, and how many returns of each.
const TANGENCIES: usize = 12;
const RETURNS: usize = 4;

/// Takes a curve through a point one step on: its point, its tangent and its second derivative.
struct Curves<'a> {
    blank: Orbit<'a>,
    graph: Graph,
    stage: Stage,
    size: usize,
}

/// A chaotic orbit, with the logarithms of its tangent's length and of the area that it carries.
struct Course {
    points: Vec<BigFloat>,
    tangents: Vec<BigFloat>,
    lengths: Vec<f64>,
    areas: Vec<f64>,
}

impl<'a> Curves<'a> {
    fn new(blank: Orbit<'a>) -> Self {
        let map = &blank.shooter.map;
        let (mut graph, point, size) = (map.graph.clone(), map.nodes().0, map.roots.len());
        let [tangent, bend] =
            [(); 2].map(|()| Vec::from_iter((0..size).map(|_| graph.variable(Type::Number))));
        let mut seeds = Vec::from_iter(zip(point.to_vec(), tangent.clone()));
        let next_tangent = graph.rates(Accuracy::Full, &map.roots, &seeds);
        seeds.extend(zip(tangent.clone(), bend.clone()));
        let next_bend = graph.rates(Accuracy::Full, &next_tangent, &seeds);
        let stage = Stage::new(&[point, &tangent, &bend], &[&map.roots, &next_tangent, &next_bend]);
        Self { blank, graph, stage, size }
    }

    /// The curve after each of some steps from the line through `point` along `tangent`.
    fn follow(
        &self,
        point: Vec<BigFloat>,
        tangent: &[BigFloat],
        steps: usize,
        bits: Bits,
    ) -> Option<Vec<Vec<BigFloat>>> {
        let parameters = zip(self.blank.shooter.map.nodes().1.to_vec(), self.blank.values(bits));
        let mut tape = Tape::new(&self.graph, &self.stage, parameters, bits);
        let mut curves = vec![[point, tangent.to_vec(), vec![0.into(); self.size]].concat()];
        for _ in 0..steps {
            interrupt::check().ok()?;
            curves.push(tape.run(curves[curves.len() - 1].clone()).ok()?);
        }
        Some(curves)
    }

    fn course(&self, start: &[f64], steps: usize, bits: Bits) -> Option<Course> {
        let (plain, size) = (&self.blank.shooter.plain, self.size);
        let points =
            self.blank.follow(start.iter().map(|&x| x.into()).collect(), steps, bits).ok()?;
        let mut slopes = self.blank.tape::<BigFloat>(plain, &plain.slopes, Bits(64));
        let mut tangents = Vec::from_iter([1.0, 0.73][..size].iter().map(|&x| BigFloat::from(x)));
        let (mut lengths, mut areas) = (vec![0.0], vec![0.0]);
        for (step, point) in points.chunks(size).enumerate() {
            let slope = slopes.run(point.iter().cloned()).ok()?.split_off(size);
            let next = product(&slope, &tangents[step * size..], Bits(64));
            // One variable forgets its past at once.
            let area = if let [a, c, b, d] = &slope[..] {
                (a * d - b * c).log2()
            } else {
                f64::NEG_INFINITY
            };
            lengths.push(largest(&next));
            areas.push(areas[step] + area.max(-1000.0));
            tangents.extend(next);
        }
        Some(Course { points, tangents, lengths, areas })
    }
}

impl Course {
    /// Each step after `first` at which the tangent starts to shrink, with the steps for which it does, deepest first.
    fn near_tangencies(&self, first: usize) -> Vec<(usize, usize)> {
        let fall = |step: usize| {
            let after = (1..=HORIZON)
                .min_by(|a, b| self.lengths[step + a].total_cmp(&self.lengths[step + b]))
                .unwrap_or(1);
            (self.lengths[step + after] - self.lengths[step], step, after)
        };
        let mut falls = Vec::from_iter((first..self.lengths.len() - HORIZON).map(fall));
        falls.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut found: Vec<(usize, usize)> = Vec::new();
        for (_, step, after) in falls.into_iter().take_while(|fall| fall.0 < -3.0) {
            if found.iter().all(|other| other.0.abs_diff(step) > HORIZON) {
                found.push((step, after));
            }
        }
        found
    }

    /// How many steps before `step` shrink what lies across the tangent by these bits.
    fn past_for(&self, step: usize, bits: f64) -> Option<usize> {
        let across = |step: usize| self.areas[step] - self.lengths[step];
        (1..=step).find(|&back| across(step) - across(step - back) < -bits)
    }
}

/// Shows `accept` superstable cycles that should lie within the distance, until it takes one.
pub(super) fn search<T>(
    windows: &Windows,
    progress: &mut dyn FnMut(f64),
    accept: &mut dyn FnMut(Candidate) -> Option<T>,
) -> Option<T> {
    let (shooter, size) = (&windows.shooter, windows.shooter.dimension());
    let curves = Curves::new(Orbit::new(shooter, &windows.parameters, Vec::new()).ok()?);
    let usual = vec![USUAL_RANGE; size];
    let orbits = samples::orbits(
        &shooter.map,
        &curves.blank.parameters,
        windows.ranges.as_deref().unwrap_or(&usual),
    );
    let start = orbits.first().map(|orbit| &orbit[orbit.len() - size..])?;
    let trial = curves.course(start, SEARCHED, Bits(128))?;
    if let Some(points) = sink(&trial.points, size) {
        return accept(Candidate { parameter: windows.centre().clone(), points, is_centre: false });
    }

    let depth = (windows.centre().to_f64().abs().max(1.0).log2()
        - windows.within.to_big(53).0.log2())
    .max(0.0)
        + 2.0;
    let exponent = Some(trial.lengths[SEARCHED] / SEARCHED as f64)
        .filter(|&exponent| exponent > LEAST_EXPONENT)?;
    let per_bit = trial.past_for(SEARCHED, 64.0)? as f64 / 64.0;
    let (past, future) = (
        (1.5 * per_bit * depth) as usize + SPARE_PAST,
        (1.25 * depth / exponent) as usize + SPARE_FUTURE,
    );
    let bits = Bits((1.25 * exponent * (past + future) as f64) as u32 + 128);
    let course = curves.course(start, past + SEARCHED, bits)?;
    let (index, count) = (windows.shard.0 as usize, windows.shard.1 as usize);
    let tangencies =
        course.near_tangencies(past).into_iter().skip(index).step_by(count).take(TANGENCIES);
    tangencies.enumerate().find_map(|(tried, (step, shrinking))| {
        progress(tried as f64 / TANGENCIES as f64);
        let first = step - past;
        let line = [&course.points, &course.tangents].map(|all| &all[first * size..][..size]);
        let orbit = tangent_orbit(&curves, line, [past, shrinking, future], bits)?;
        let needed = course.past_for(step, depth).filter(|&needed| needed < past)?;
        closings(&orbit, [past, needed], depth).take(RETURNS).find_map(|[from, to]| {
            let points = orbit[from..to].iter().flat_map(|curve| curve[..size].to_vec()).collect();
            accept(Candidate { parameter: windows.centre().clone(), points, is_centre: true })
        })
    })
}

/// The cycle on which an orbit has come to rest, if any.
fn sink(points: &[BigFloat], size: usize) -> Option<Vec<BigFloat>> {
    let (last, scale) = (points.len() - size, largest(points));
    let returns = |&period: &usize| {
        (last..points.len())
            .all(|at| (&points[at] - &points[at - period * size]).log2() < scale - 20.0)
    };
    (1..SEARCHED / 3).find(returns).map(|period| points[points.len() - period * size..].to_vec())
}

/// Moves along a line until the tangent of its image, `past` steps on, shrinks for ever. That is Newton's method on the
/// tangent after `shrinking` more steps, and then after twice as many, and so on. Returns all steps' curves.
fn tangent_orbit(
    curves: &Curves<'_>,
    [point, along]: [&[BigFloat]; 2],
    [past, shrinking, future]: [usize; 3],
    bits: Bits,
) -> Option<Vec<Vec<BigFloat>>> {
    let (size, mut point, mut steps) = (curves.size, point.to_vec(), shrinking);
    loop {
        let mut orbit = Vec::new();
        for _ in 0..if steps < 32 { 5 } else { 2 } {
            orbit = curves.follow(point.clone(), along, past + steps, bits)?;
            let (tangent, bend) = orbit[past + steps][size..].split_at(size);
            let shift: BigFloat =
                bits.div(&bits.dot(zip(tangent, bend)), &bits.dot(zip(bend, bend)))?;
            zip(&mut point, along)
                .for_each(|(x, along)| *x = bits.sub(x, &bits.mul(&shift, along)));
        }
        if steps == future {
            return Some(orbit);
        }
        steps = (steps + steps / 2 + 1).min(future);
    }
}

/// The ranges of steps that nearly close, shortest first. They start at least `needed` steps before the tangency, which is
/// at `past`, and end where the future has stretched a move of the tangency by `depth` bits.
fn closings(
    orbit: &[Vec<BigFloat>],
    [past, needed]: [usize; 2],
    depth: f64,
) -> impl Iterator<Item = [usize; 2]> {
    let size = orbit[0].len() / 3;
    let points = Vec::from_iter(
        orbit.iter().map(|curve| Vec::from_iter(curve[..size].iter().map(BigFloat::to_f64))),
    );
    let spread = |i: usize| {
        points.iter().fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x[i]), high.max(x[i])])
    };
    let extent = (0..size).map(spread).map(|[low, high]| high - low).fold(0.0, f64::max);
    let stretch = move |step: usize| {
        largest(&orbit[step][2 * size..]) - 2.0 * largest(&orbit[past][size..2 * size])
    };
    let mut next = past;
    (past + 1..orbit.len()).filter(move |&to| stretch(to) > depth - 6.0).filter_map(move |to| {
        let is_close = |&from: &usize| {
            zip(&points[from], &points[to]).all(|(x, y)| (x - y).abs() < CLOSE * extent)
        };
        // A wait of one step is worth a few of the past.
        let from = (0..=past - needed)
            .rev()
            .take(4 + 4 * to.saturating_sub(next).min(SPARE_PAST))
            .find(is_close);
        next = if next == past { to } else { next };
        from.map(|from| [from, to])
    })
}
