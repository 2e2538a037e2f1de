//! Proves that a cycle exists, has its least period, and is stable or is not.

use std::iter::zip;

use super::Doubt;
use super::tube::Tube;
use crate::dynamics::shooting::precise::Orbit;
use crate::dynamics::shooting::system::Condition;
use crate::linalg::precise::roots_inside;

type Verdict<T> = Result<T, Doubt>;

/// The box of the test is this many bits wider than the distance that it expects.
const ROOM: f64 = 12.0;

/// How often the precision doubles before a test gives up.
const MOST_DOUBLINGS: usize = 3;

/// What a proof shows of a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::dynamics) enum Property {
    Exists,
    IsStable,
}

/// As base-2 logarithms: the cycle is within `distance` of the orbit's first point, and no other is within `radius`.
pub(super) struct Enclosure {
    pub distance: f64,
    pub radius: f64,
}

/// Tries `test` at rising precisions, for as long as more bits may help.
pub(super) fn insist<T>(
    orbit: &mut Orbit<'_>,
    condition: Option<Condition>,
    test: impl Fn(&Orbit<'_>) -> Verdict<T>,
) -> Verdict<T> {
    let mut verdict = test(orbit);
    for _ in 0..MOST_DOUBLINGS {
        if matches!(verdict, Ok(_) | Err(Doubt::Unstable)) || orbit.deepen(condition).is_err() {
            break;
        }
        verdict = test(orbit);
    }
    verdict
}

/// Proves a refined orbit, whose precision may rise meanwhile.
pub(in crate::dynamics) fn prove(orbit: &mut Orbit<'_>, property: Property) -> Verdict<()> {
    insist(orbit, None, |orbit| enclose(&Tube::new(orbit)?, property).map(drop))
}

/// The test in the smallest box that the orbit's precision allows.
pub(super) fn enclose(tube: &Tube<'_>, property: Property) -> Verdict<Enclosure> {
    let (orbit, size) = (tube.orbit, tube.orbit.shooter.dimension());
    let (bits, parameters) = (orbit.bits, orbit.values(orbit.bits));
    let mut radius = orbit.noise() + ROOM - 8.0;
    let mut lap = tube.lap(radius, &parameters)?;
    let mut distance = tube.distance(&lap)?;
    if distance > radius - 4.0 {
        radius = distance + ROOM;
        lap = tube.lap(radius, &parameters)?;
        distance = tube.distance(&lap)?;
    }
    let is_apart = |state| zip(state, &lap.boxes).any(|(x, y)| bits.sub(x, y).excludes_zero());
    let mut states = lap.boxes.chunks(size).enumerate().skip(1);
    let is_least =
        states.all(|(step, state)| !orbit.period().is_multiple_of(step) || is_apart(state));
    if !(distance <= radius - 4.0 && is_least) {
        return Err(Doubt::Precision);
    } else if property == Property::Exists {
        return Ok(Enclosure { distance, radius });
    }
    let polynomial = orbit.polynomial(lap.jacobian, bits)?;
    // The test at the unit circle fails for multipliers whose product is one, and one further out does not.
    let further = (orbit.multiplier()?.ln() / 2.0).clamp(0.0, 1.0);
    match [0.0, further]
        .map(|radius| roots_inside(&polynomial, radius, bits).map(|count| count == size))
    {
        [Some(true), _] => Ok(Enclosure { distance, radius }),
        [Some(false), _] | [_, Some(false)] => Err(Doubt::Unstable),
        _ => Err(Doubt::Marginal),
    }
}

/// Whether at most one point within 2^`radius` of the first returns to itself after a lap.
pub(super) fn is_alone(tube: &Tube<'_>, radius: f64) -> bool {
    tube.lap(radius, &tube.orbit.values(tube.orbit.bits))
        .and_then(|lap| tube.distance(&lap))
        .is_ok()
}
