//! The length of a step.
//!
//! The coefficients propose it, as in Jorba and Zou (2005), but for each variable by its own size. It stands only if the
//! polynomial still satisfies the equations at its end. That *defect* also shows what the last coefficients cannot: a series
//! with gaps.

use std::f64::consts::E;

use vecsum_kernels::power_of_two;

use super::memory::Lane;
use super::model::Model;
use crate::compiler::taylor::{Orders, ROUGH_ORDER};

/// The place at which a step is meant to end. The coefficients and its powers then shrink alike.
const USUAL_PLACE: f64 = 1.0 / E;

/// The powers of a later place could magnify what underflow costs the coefficients.
const LAST_PLACE: f64 = 1.5;

/// So many orders give a quantity's size.
const SIZE_ORDERS: usize = 6;

/// The last orders of a tangent must lie so many bits below it.
const TANGENT_BITS: f64 = 26.0;

/// What underflow may cost a variable in one step.
pub(super) const UNDERFLOW: f64 = power_of_two(-1000) * power_of_two(-64);

/// In one step, a function's argument moves by at most this, or by a quarter of itself.
const ARGUMENT_MOVE: f64 = 12.0;

const MOST_STEPS: f64 = 1e12;

/// How an orbit's steps have gone.
pub(super) struct Pace {
    /// The unit of time of the current series.
    pub scale: f64,
    /// The share of a proposed step that is tried. It falls with each step that fails.
    pub caution: f64,
    pub steps: u64,
    /// When the steps last doubled, the time that they had gained since the doubling before, and how often in a row that shrank.
    doubled: (f64, f64, u32),
}

impl Default for Pace {
    fn default() -> Self {
        Self { scale: 1.0, caution: 1.0, steps: 0, doubled: (0.0, 0.0, 0) }
    }
}

impl Pace {
    /// Scales the next series for a step of this length.
    pub fn expect(&mut self, step: f64) {
        self.scale = step / USUAL_PLACE;
    }

    /// Counts a step that ended at this time. Returns whether the end can still be reached.
    pub fn count(&mut self, time: f64, end: f64) -> bool {
        (self.steps, self.caution) = (self.steps + 1, (1.02 * self.caution).min(1.0));
        if !self.steps.is_power_of_two() || self.steps < 1 << 10 {
            return true;
        }
        let (then, earlier, shrinking) = self.doubled;
        let (gain, left) = (time - then, end - time);
        self.doubled = (time, gain, if gain < 0.75 * earlier { shrinking + 1 } else { 0 });
        let converges = self.doubled.2 >= 5 && 8.0 * gain < left;
        let crawls = self.steps >= 1 << 16
            && gain < 4.0 * earlier
            && left * self.steps as f64 > 2.0 * MOST_STEPS * gain;
        !(converges || crawls)
    }
}

/// Whether a step is too short to get on from this time.
pub(super) fn is_hopeless(step: f64, time: f64, terms: usize) -> bool {
    step < (time * power_of_two(if terms == 1 { -45 } else { -90 })).max(1e-280)
}

/// Before this place, the coefficients are so large that the underflow of its powers would count.
pub(super) fn first_place(Orders { terms, last }: Orders) -> f64 {
    libm::exp2(-2.9 - (1060 - 53 * terms) as f64 / last as f64).max(1.0 / 256.0)
}

/// How far an argument of this size may move in a step. A power uⁿ counts as the exponential of n·ln|u|.
fn allowed_move(size: f64, exponent: Option<u32>, terms: usize) -> f64 {
    let Some(exponent) = exponent.map(f64::from) else { return ARGUMENT_MOVE.max(size / 4.0) };
    // A power below the square of the precision may grow that far at once.
    let logarithm = (exponent * libm::log(size)).max(-74.0 * terms as f64);
    let reach = libm::exp((logarithm + ARGUMENT_MOVE.max(logarithm.abs() / 4.0)) / exponent);
    (reach - size).min(0.5 * size.max(2.0))
}

/// The place up to which the series are good, unless they are not finite. It fills `sizes` with those of the tracked quantities.
pub(super) fn propose(model: &Model, lane: Lane<'_>, scale: f64, sizes: &mut [f64]) -> Option<f64> {
    let mut reach = |guess: f64| {
        for (index, (size, &first)) in sizes.iter_mut().zip(&model.tracked).enumerate() {
            let rounding = lane.rounding(model, index)
                * if index < model.dimension { guess * scale } else { 1.0 };
            *size = (0..=SIZE_ORDERS)
                .rfold(0.0_f64, |later, order| lane.size(first + order).max(later * guess))
                .max(rounding);
        }
        // A quantity that begins with many zeros has no size to go by.
        let largest = sizes.iter().copied().fold(0.0, f64::max);
        let least = power_of_two(-53) * if largest == 0.0 { 1.0 } else { largest.min(1.0) };
        sizes.iter_mut().for_each(|size| *size = size.max(least).max(f64::MIN_POSITIVE));
        let precise = model.limits.iter().map(|&(order, bits)| {
            let shares = model
                .tracked
                .iter()
                .zip(&*sizes)
                .map(|(first, size)| lane.size(first + order) / size);
            (-bits - libm::log2(shares.fold(0.0, f64::max))) / order as f64
        });
        let mut shares = [0.0_f64; 2];
        for tangent in model.expansion.series[1][..model.tangent_floats()].chunks(model.dimension) {
            let size =
                |order| tangent.iter().map(|first| lane.size(first + order)).fold(0.0, f64::max);
            let own = size(0).max(guess * size(1)).max(f64::MIN_POSITIVE);
            shares = [0, 1].map(|back| shares[back].max(size(ROUGH_ORDER - back) / own));
        }
        let rough = [0, 1]
            .map(|back| (-TANGENT_BITS - libm::log2(shares[back])) / (ROUGH_ORDER - back) as f64);
        let exponent = precise.chain(rough).fold(f64::INFINITY, f64::min);
        (largest.is_finite() && exponent > f64::NEG_INFINITY)
            .then(|| libm::exp2(exponent).min(LAST_PLACE))
    };
    let mut place = reach(USUAL_PLACE)
        .and_then(|place| if place < USUAL_PLACE / 2.0 { reach(place) } else { Some(place) })?;
    // Far from a pulse such as exp(−t²), its series is too small to foretell it. Its argument's is not.
    for &(first, exponent) in &model.arguments {
        let (most, orders) =
            (allowed_move(lane.size(first), exponent, model.terms()), 1..=2 * SIZE_ORDERS);
        let moved = |place: f64| {
            orders.clone().rfold(0.0, |later, order| (lane.size(first + order) + later) * place)
        };
        while place > f64::EPSILON && moved(place) > most {
            place *= 0.75;
        }
    }
    Some(place)
}

/// The share of a step that is to be tried in its place, unless it stands. Then `noise` is filled with the error that it adds to
/// each tracked quantity, in roundings.
pub(super) fn judge(
    model: &Model,
    lane: Lane<'_>,
    (place, pace): (f64, &Pace),
    sizes: &[f64],
    noise: &mut [f64],
) -> Option<f64> {
    let (terms, mut worst) = (model.terms() as i32, 0.0_f64);
    // Errors that all have one sign add up as the steps do, and random ones only as their root.
    let bias = (1.0 + pace.steps as f64 / 16.0).sqrt();
    // What the short orders lose, in roundings. The defect can miss that, since it has their terms too.
    noise.fill(0.0);
    let logarithm = libm::log2(place);
    for (own, orders) in &model.short {
        let weight =
            libm::exp2(orders.start as f64 * logarithm + 53.0 * (model.terms() - own) as f64);
        for (lost, first) in noise.iter_mut().zip(&model.tracked) {
            *lost += weight
                * orders
                    .clone()
                    .rfold(0.0, |later, order| lane.size(first + order) + later * place);
        }
    }
    for (index, (noise, size)) in noise.iter_mut().zip(sizes).enumerate() {
        let own = lane.size(model.values.first + index).max(lane.size(model.tracked[index]));
        let (rounding, rate) = (lane.rounding(model, index), lane.size(model.rates + index));
        worst = worst.max(*noise / (4.0 * own.max(*size)));
        if !(own + rate).is_finite() {
            return Some(0.25);
        } else if index == model.dimension {
            *noise += 2.0 * (own + rounding);
            continue;
        }
        let (floor, defect) =
            (own + place * pace.scale * rounding, place * lane.size(model.defects.first + index));
        worst = worst
            .max(defect / (floor.max(*size) * power_of_two(6 - 52 * terms) + 256.0 * UNDERFLOW));
        // An error in the order k has k times that defect.
        *noise = bias * (*noise + floor + (defect / 8.0 + UNDERFLOW) * power_of_two(53 * terms));
    }
    (worst > 1.0).then(|| libm::pow(worst, -1.0 / 16.0).clamp(1.0 / 16.0, 0.8))
}
