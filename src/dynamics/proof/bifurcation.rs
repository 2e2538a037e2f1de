//! Proves that a cycle meets a condition on its multipliers at some value of a parameter near a given one.

use std::iter::zip;

use super::Doubt;
use super::cycle::insist;
use super::tube::{Lap, Tube, highest};
use crate::BigFloat;
use crate::dynamics::shooting::precise::Orbit;
use crate::dynamics::shooting::system::{Condition, System};
use crate::dynamics::shooting::tape::Tape;
use crate::linalg::precise::solve;
use crate::real::ball::{BigBall, Precise};

type Verdict<T> = Result<T, Doubt>;

/// The orbit's parameters, with the varied one as `value` ± 2^`radius`.
fn parameters(orbit: &Orbit<'_>, value: &BigFloat, radius: f64) -> Vec<BigBall> {
    let mut values = orbit.values(orbit.bits);
    values[orbit.shooter.varied] = BigBall::around(value.clone(), radius);
    values
}

/// The matrix of the system over a lap's boxes, and the value of its condition.
fn equations(
    orbit: &Orbit<'_>,
    system: &System,
    lap: &Lap,
    values: &[BigBall],
) -> Verdict<(Vec<BigBall>, BigBall)> {
    let tape = |stage| {
        Tape::new(&system.graph, stage, zip(system.parameters.clone(), values.to_vec()), orbit.bits)
    };
    let mut matrix =
        tape(&system.equations).run(Orbit::gather(system, tape(&system.gather), &lap.boxes)?)?;
    let value = matrix.pop().ok_or(Doubt::Precision)?;
    Ok((matrix, value))
}

/// For an orbit that was solved for `condition`: log₂ of a bound on its parameter's error, which is at most `wanted`.
/// This is the interval Newton test on the first point and the parameter together.
pub(super) fn enclose(orbit: &mut Orbit<'_>, condition: Condition, wanted: f64) -> Verdict<f64> {
    insist(orbit, Some(condition), |orbit| {
        let (tube, system, value) =
            (Tube::new(orbit)?, orbit.shooter.system(Some(condition)), orbit.varied());
        let over = |radius: f64| {
            let values = parameters(orbit, &value, radius);
            let lap = tube.lap(radius, &values)?;
            equations(orbit, system, &lap, &values).map(|(matrix, value)| (matrix, value, lap))
        };
        let (matrix, value, lap) = over(f64::NEG_INFINITY)?;
        let residuals = [tube.miss(&lap), vec![value]].concat();
        let distance = |matrix: &[BigBall]| {
            solve(matrix, &residuals, orbit.bits).map(|step| highest(&step)).ok_or(Doubt::Precision)
        };
        let radius = distance(&matrix)?.max(orbit.noise() - 8.0) + 4.0;
        let (matrix, _, lap) = over(radius)?;
        // Two multipliers whose product is one are on the circle only if their sum is below two.
        let is_on_circle = condition != Condition::Torus
            || orbit.polynomial(lap.jacobian, orbit.bits)?[0].high() < 1.0;
        (radius <= wanted && is_on_circle && distance(&matrix)? < radius)
            .then_some(radius)
            .ok_or(Doubt::Precision)
    })
}

/// Where two branches cross, Newton's method is singular. But one of them is often a cycle that stands still, such as a
/// fixed point at zero. If short binary fractions near the orbit are exactly such a cycle, and it has a multiplier
/// that passes 1 between `ends`, this bisects for that parameter, to within 2^`wanted`.
pub(super) fn crossing(
    orbit: &Orbit<'_>,
    mut ends: [BigFloat; 2],
    wanted: f64,
) -> Option<BigFloat> {
    let (mut orbit, bits) = (orbit.clone(), orbit.bits);
    let short = |x: &BigFloat| {
        (x * BigFloat::from(256) + BigFloat::from(0.5)).floor() / BigFloat::from(256)
    };
    orbit.points = orbit.points.iter().map(short).collect();
    let (tube, system) = (Tube::new(&orbit).ok()?, orbit.shooter.system(Some(Condition::Fold)));
    let middle = |ends: &[BigFloat; 2]| bits.mul(&bits.add(&ends[0], &ends[1]), &0.5.into());
    let width = |ends: &[BigFloat; 2]| bits.sub(&ends[0], &ends[1]).log2();
    let lap =
        tube.lap(f64::NEG_INFINITY, &parameters(&orbit, &middle(&ends), width(&ends))).ok()?;
    if highest(&tube.miss(&lap))
        .max(lap.boxes.iter().map(Precise::radius).fold(f64::NEG_INFINITY, f64::max))
        > f64::NEG_INFINITY
    {
        return None;
    }
    let side = |value: &BigFloat| {
        equations(&orbit, system, &lap, &parameters(&orbit, value, f64::NEG_INFINITY))
            .ok()?
            .1
            .sign()
    };
    let first =
        side(&ends[0]).filter(|&first| first.is_ne() && side(&ends[1]) == Some(first.reverse()))?;
    while width(&ends) > wanted {
        // Off centre, so as not to hit the zero of a ball that is not exact.
        let cut = bits.add(&ends[0], &bits.mul(&bits.sub(&ends[1], &ends[0]), &0.49.into()));
        let index = usize::from(side(&cut).filter(|_| cut != ends[0] && cut != ends[1])? != first);
        ends[index] = cut;
    }
    Some(middle(&ends))
}
