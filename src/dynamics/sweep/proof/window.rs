//! Follows a sink along one parameter until it is lost. The ends are computed, not proved.

use std::rc::Rc;
use std::sync::Arc;

use vecsum_kernels::{Op, power_of_two};

use crate::base::tiles;
use crate::big::{self, Digits, Style};
use crate::dynamics::sweep::grid::Value;
use crate::dynamics::sweep::newton::Level;
use crate::dynamics::sweep::refine::{Cycle, Refiner, is_stable};
use crate::linalg::small::{Wide, largest};

/// An end is found to this share of its distance, and printed to this share of the window.
const RESOLUTION: f64 = 1e-10;
const PRINTED: f64 = 1e-6;

/// A window that reaches this many times past its parameter, or past one, has no end.
const FARTHEST: f64 = 1e30;

const MOST_TRIALS: usize = 5000;

/// The ends of the window in the parameter with this index, unless the cycle cannot be followed.
pub(super) fn ends(
    refiner: &Refiner,
    parameters: &[Arc<Value>],
    cycle: &Cycle,
    index: usize,
) -> Option<[String; 2]> {
    let [low, high] =
        [-1.0, 1.0].map(|direction| end(refiner, parameters, cycle, index, direction));
    let ends = [low?, high?];
    let width: f64 = ends.iter().map(|end| end.1).filter(|distance| distance.is_finite()).sum();
    Some(ends.map(|(value, _)| {
        let digits = libm::log10(value[0].abs() / (PRINTED * width)).floor() + 1.0;
        let most =
            big::guaranteed_digits(<f64 as vecsum_kernels::Lane>::FORMAT, cycle.terms) as f64;
        if digits < 1.0 {
            "0".to_owned()
        } else {
            big::text(&value, Style::General(Digits::Most(digits.min(most) as usize)))
        }
    }))
}

/// The last value at which the cycle is stable, and its distance. Steps grow while Newton's method finds
/// the cycle from a secant's guess, and shrink when it does not.
fn end(
    refiner: &Refiner,
    parameters: &[Arc<Value>],
    cycle: &Cycle,
    index: usize,
    direction: f64,
) -> Option<(Wide, f64)> {
    // A guess can be so good that no step improves it. It must still be finer than the test of the least
    // period, or a cycle of half the period would pass for this one.
    let enough = refiner.tolerance * power_of_two(-24);
    let (laps, stepper) = (refiner.laps(), &refiner.stepper);
    let mut level = Level { enough, ..Level::new(&laps, parameters, cycle.terms) };
    let is_smooth = !stepper.nodes().any(|(_, node)| node.jumps());
    let (terms, mut value) = (level.terms, level.parameters[index]);
    let scale = if value[0] == 0.0 { 1.0 } else { value[0].abs() };
    let least = scale * power_of_two(-53 * (cycle.terms as i32 - 1));
    let (mut point, mut multiplier) = (cycle.point.clone(), cycle.multiplier.to_f64());
    let mut slope = vec![tiles::number(&[]); point.len()];
    let (mut step, mut distance, mut growth) = (least, 0.0, 8.0_f64);
    for _ in 0..MOST_TRIALS {
        if distance > FARTHEST * scale.max(1.0) {
            return Some((tiles::number(&[direction * f64::INFINITY]), f64::INFINITY));
        } else if step < least.max(RESOLUTION * distance) {
            // A smooth map loses a sink only where its multiplier reaches one.
            return (multiplier > 0.99 || !is_smooth).then_some((value, distance));
        }
        let change = tiles::number(&[direction * step]);
        Rc::make_mut(&mut level.parameters)[index] = terms.apply(Op::Add, &value, &change);
        let moved = |(x, slope)| terms.apply(Op::Add, x, &terms.apply(Op::Mul, slope, &change));
        let (mut guess, mut period): (Vec<_>, _) =
            (point.iter().zip(&slope).map(moved).collect(), cycle.period as usize);
        let reach = 0.1 * largest(&point).max(1.0);
        let solution = laps.alone(refiner.solve(&level, &mut guess, &mut period, reach));
        let found = solution.ok().map(|solution| solution.cycle);
        // A leap of the multiplier may be one to another cycle.
        match found.filter(|found| found.period == cycle.period && is_stable(found.multiplier)) {
            Some(found) if (found.multiplier.to_f64() - multiplier).abs() < 0.25 => {
                let secant = |(new, old)| terms.apply(Op::Div, &terms.sub(new, old), &change);
                slope = guess.iter().zip(&point).map(secant).collect();
                let rise = found.multiplier.to_f64() - multiplier;
                (point, value, multiplier) =
                    (guess, level.parameters[index], found.multiplier.to_f64());
                distance += step;
                if rise.abs() > 1e-3 || distance > 1e-3 * scale {
                    growth = growth.min(2.0);
                }
                // Past a multiplier of one there may be another stable branch, so go only half way there.
                step *=
                    if rise > 0.0 { growth.min(0.5 * (1.0 - multiplier) / rise) } else { growth };
            }
            _ => (step, growth) = (step / 4.0, 1.5),
        }
    }
    None
}
