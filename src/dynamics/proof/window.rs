//! The ends of a sink's window in one parameter.
//!
//! A narrow window's ends are solved for directly, from its superstable centre. In any other, the sink is followed
//! until it is lost, and then the end is solved for from there.

use super::bifurcation;
use crate::BigFloat;
use crate::base::interrupt;
use crate::big::Ratio;
use crate::dynamics::shooting::precise::{Orbit, bits_of, largest};
use crate::dynamics::shooting::system::Condition;
use crate::dynamics::value::{leading_place, to_place};

/// An end is followed to this share of its distance, as a base-2 logarithm.
const RESOLUTION: f64 = -33.0;

/// An end is printed to this many places below the window's width, at least.
const PLACES: i64 = 6;

/// A window that reaches 2 to this power times past its parameter, or past one, has no end.
const FARTHEST: f64 = 100.0;

/// A window is narrow below this share of its parameter, likewise.
const NARROW: f64 = -13.0;

const MOST_TRIALS: usize = 5000;

pub(in crate::dynamics) struct Window {
    /// The text of the lower and the upper end.
    pub ends: [String; 2],
    /// Whether each finite end is proved to lie within a unit of its last place from a bifurcation.
    pub is_proved: bool,
    /// The decimal place that is about a millionth of the width.
    pub place: i64,
}

enum End<'a> {
    /// A cycle that meets the condition.
    Solved(Orbit<'a>, Condition),
    /// The last sink on the way, and a value past the end.
    Followed(Orbit<'a>, BigFloat),
    Infinite,
}

impl End<'_> {
    fn value(&self) -> Option<BigFloat> {
        match self {
            Self::Solved(orbit, _) | Self::Followed(orbit, _) => Some(orbit.varied()),
            Self::Infinite => None,
        }
    }
}

/// The window of a refined sink, unless that cannot be followed. `digits` may ask for finer ends than a millionth.
pub(in crate::dynamics) fn of(
    sink: &Orbit<'_>,
    digits: Option<usize>,
    proves: bool,
) -> Option<Window> {
    let ends = match narrow_ends(sink) {
        Some(ends) => ends,
        None => [followed_end(sink, -1.0)?, followed_end(sink, 1.0)?],
    };
    // A window with no end has the scale of its other one.
    let width = match ends.each_ref().map(End::value) {
        [Some(low), Some(high)] => (high - low).log2(),
        [low, high] => low.or(high).map_or(0.0, |end| end.log2().max(0.0)),
    };
    let (place, mut is_proved, mut signs) =
        (leading_place(width) - PLACES, proves, ["-inf", "inf"].into_iter());
    let ends = ends.map(|end| {
        let infinite = signs.next().unwrap_or_default();
        let Some(rough) = end.value() else { return infinite.to_owned() };
        let asked =
            digits.map(|digits| leading_place(rough.log2().max(width - 20.0)) + 1 - digits as i64);
        let fine = place.min(asked.unwrap_or(place));
        let (value, place, is_shown) = finish(end, fine, proves).unwrap_or((rough, place, false));
        is_proved &= is_shown;
        to_place(&value, place).decimal()
    });
    Some(Window { ends, is_proved, place })
}

/// The end's value, the decimal place that it is good to, which is `place` if that can be had, and whether it is proved.
fn finish(end: End<'_>, place: i64, proves: bool) -> Option<(BigFloat, i64, bool)> {
    let wanted = bits_of(1) * place as f64 - 4.0;
    match end {
        End::Solved(mut orbit, condition) => {
            let size = orbit.varied().log2().max(largest(&orbit.points)).max(0.0);
            orbit.refine(Some(condition), size - wanted).ok()?;
            let attainable = wanted.max(orbit.varied_error() + 8.0);
            let is_proved =
                proves && bifurcation::enclose(&mut orbit, condition, attainable).is_ok();
            let place = if attainable > wanted { leading_place(attainable) + 2 } else { place };
            Some((orbit.varied(), place, is_proved))
        }
        End::Followed(mut orbit, outside) => {
            let inside = orbit.varied();
            orbit.bits.0 = orbit.bits.0.max((inside.log2().max(0.0) - wanted) as u32 + 64);
            Some((bifurcation::crossing(&orbit, [inside, outside], wanted)?, place, true))
        }
        End::Infinite => None,
    }
}

/// The cycle near `orbit` that meets `condition` with the same least period, and has no multiplier outside the circle.
fn solved<'a>(orbit: &Orbit<'a>, condition: Condition) -> Option<Orbit<'a>> {
    let mut found = orbit.clone();
    found.refine(Some(condition), 0.0).ok()?;
    let is_least = found.least_period() == orbit.period();
    (is_least && found.multiplier().ok()?.ln() < 1e-18).then_some(found)
}

/// The flip of the cycle of half the period, at which this one is born.
fn birth<'a>(orbit: &Orbit<'a>) -> Option<Orbit<'a>> {
    let mut half = orbit.clone();
    half.points.truncate(orbit.points.len() / 2);
    orbit.period().is_multiple_of(2).then(|| solved(&half, Condition::Flip))?
}

/// In a narrow window the lap is nearly x² + c, which folds at c = ¼ and flips at −¾.
fn narrow_ends<'a>(sink: &Orbit<'a>) -> Option<[End<'a>; 2]> {
    let centre = (sink.growth > 5.0 && sink.shooter.is_smooth())
        .then(|| solved(sink, Condition::Superstable))??;
    let (value, flip) = (centre.varied(), solved(&centre, Condition::Flip)?);
    let to_flip = flip.varied() - &value;
    let fold =
        (to_flip.log2() < value.log2() + NARROW).then(|| solved(&centre, Condition::Fold))??;
    let share = |orbit: &Orbit<'_>| ((orbit.varied() - &value) / &to_flip).to_f64();
    let is_usual =
        (-0.5..-0.2).contains(&share(&fold)) && (share(&fold)..1.0).contains(&share(sink));
    let mut ends = [End::Solved(fold, Condition::Fold), End::Solved(flip, Condition::Flip)];
    ends.rotate_left(usize::from(to_flip.is_sign_negative()));
    is_usual.then_some(ends)
}

/// Follows the sink up or down. Steps grow while Newton's method finds it from a secant's guess, and shrink when not.
fn followed_end<'a>(sink: &Orbit<'a>, direction: f64) -> Option<End<'a>> {
    let (origin, bits) = (sink.varied(), sink.bits);
    let scale = if origin.is_zero() { 0.0 } else { origin.log2() };
    let least = scale + sink.noise() - largest(&sink.points).max(0.0) + 16.0;
    let (mut last, mut multiplier) = (sink.clone(), sink.multiplier().ok()?.to_f64());
    let mut slopes = vec![BigFloat::from(0); sink.points.len()];
    let (mut step, mut growth) = ((scale - 2.0 * sink.growth - 24.0).max(least + 8.0), 3.0_f64);
    for _ in 0..MOST_TRIALS {
        let (value, change) = (last.varied(), BigFloat::two_to(step) * BigFloat::from(direction));
        let distance = (&value - &origin).log2();
        if distance > FARTHEST + scale.max(0.0) {
            return Some(End::Infinite);
        } else if step < least.max(distance + RESOLUTION) {
            // A smooth map loses a sink only where its multiplier reaches one.
            let is_end = multiplier > 0.99 || !sink.shooter.is_smooth();
            return is_end
                .then(|| polished(last, bits.add(&value, &(change * BigFloat::from(1 << 12)))));
        }
        let mut next = last.clone();
        next.set_varied(Ratio::from(bits.add(&value, &change).to_dyadic()));
        next.points = last
            .points
            .iter()
            .zip(&slopes)
            .map(|(x, slope)| bits.add(x, &(slope * &change)))
            .collect();
        let is_found = next.refine(None, 0.0).is_ok() && next.least_period() == sink.period();
        let found = next.multiplier().ok().filter(|_| is_found).map(|modulus| modulus.to_f64());
        // A leap of the multiplier may be one to another cycle.
        match found.filter(|&found| found < 1.0 - 1e-12 && (found - multiplier).abs() < 0.25) {
            Some(found) => {
                let (rise, secant) = (found - multiplier, |(new, old): (&BigFloat, &BigFloat)| {
                    (new - old) / &change
                });
                slopes = next.points.iter().zip(&last.points).map(secant).collect();
                (last, multiplier) = (next, found);
                if rise.abs() > 1e-3 || distance.max(step) > scale - 10.0 {
                    growth = growth.min(1.0);
                }
                // Past a multiplier of one there may be another stable branch, so go only half way there.
                step += if rise > 0.0 {
                    growth.min(libm::log2(0.5 * (1.0 - multiplier) / rise))
                } else {
                    growth
                };
            }
            None => (step, growth) = (step - 2.0, 0.6),
        }
        interrupt::check().ok()?;
    }
    None
}

/// The bifurcation between the `last` sink and a value `outside`, if there is one that Newton's method can find.
fn polished(last: Orbit<'_>, outside: BigFloat) -> End<'_> {
    let (value, is_plane) = (last.varied(), last.shooter.dimension() == 2);
    let is_between =
        |found: &Orbit<'_>| (found.varied() - &value).log2() <= (&outside - &value).log2();
    let born = || Some(End::Solved(birth(&last).filter(is_between)?, Condition::Flip));
    let meets =
        |condition| Some(End::Solved(solved(&last, condition).filter(is_between)?, condition));
    let found = meets(Condition::Flip)
        .or_else(born)
        .or_else(|| is_plane.then(|| meets(Condition::Torus))?);
    // At a crossing of branches this could creep to the end, where its test would fail.
    let crosses =
        || bifurcation::crossing(&last, [value.clone(), outside.clone()], f64::INFINITY).is_some();
    let found = found.or_else(|| (!crosses()).then(|| meets(Condition::Fold))?);
    found.unwrap_or(End::Followed(last, outside))
}
