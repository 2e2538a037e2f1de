//! Seeds that need no known cycle: close returns of orbits, and points drawn in a box.

use std::iter::zip;

use vecsum_kernels::Signals;
use vecsum_kernels::program::Type;

use super::known::Metric;
use crate::Map;
use crate::base::scramble::scramble;
use crate::base::tiles;
use crate::big::{Ratio, form};

const ORBITS: u64 = 16;
const STEPS: usize = 2200;

/// An orbit's first steps may lie far from all cycles.
const TRANSIENT: usize = 50;

const ESCAPE: f64 = 1e12;

/// A cycle is kept if it lies within this many widths from the box and the orbits. A map may have endless copies further out.
const MARGIN: f64 = 3.0;

pub(super) struct Samples {
    /// The points of each orbit that stayed bounded.
    orbits: Vec<Vec<f64>>,
    /// Where seeds are drawn, in turn.
    boxes: [Vec<[f64; 2]>; 2],
    region: Vec<[f64; 2]>,
    pub metric: Metric,
}

/// A value in the range, by a `key`.
pub(in crate::dynamics) fn draw([low, high]: [f64; 2], key: u64) -> f64 {
    low + (high - low) * ((scramble(key) >> 11) as f64 / (1_u64 << 53) as f64)
}

/// Orbits in doubles from starts in these ranges, unless they escape.
pub(in crate::dynamics) fn orbits(
    map: &Map,
    parameters: &[Ratio],
    ranges: &[[f64; 2]],
) -> Vec<Vec<f64>> {
    let values = Vec::from_iter(
        parameters.iter().map(|x| form::ratio::<f64>(x, 1, &mut Signals::default())),
    );
    let compiled = map.compile(&values, Type::Terms(1));
    let follow = |orbit: u64| {
        let start = Vec::from_iter(
            zip(ranges, 8 * orbit..).map(|(&range, key)| tiles::number(&[draw(range, key)])),
        );
        let (mut points, mut is_bounded) = (Vec::new(), true);
        compiled.steps(&start, |next| {
            points.extend(next.iter().map(|x| x[0]));
            is_bounded = next.iter().all(|x| x[0].abs() < ESCAPE);
            is_bounded && points.len() < STEPS * ranges.len()
        });
        is_bounded.then(|| points.split_off(TRANSIENT * ranges.len()))
    };
    (0..ORBITS).filter_map(follow).collect()
}

/// Where orbits start if the user gives no box, as in a sweep.
pub(in crate::dynamics) const USUAL_RANGE: [f64; 2] = [0.0, 0.5];

impl Samples {
    pub fn new(map: &Map, parameters: &[Ratio], given: Option<&[[f64; 2]]>) -> Self {
        let size = map.roots.len();
        let mut hull = given.map_or_else(|| vec![USUAL_RANGE; size], <[_]>::to_vec);
        let orbits = orbits(map, parameters, &hull);
        for (&x, variable) in orbits.iter().flat_map(|orbit| zip(orbit, (0..size).cycle())) {
            hull[variable] = [hull[variable][0].min(x), hull[variable][1].max(x)];
        }
        let around_zero =
            |&[low, high]: &[f64; 2]| [-2.0, 2.0].map(|side| side * high.max(-low).max(1.0));
        let wide = given.map_or_else(|| hull.iter().map(around_zero).collect(), <[_]>::to_vec);
        let widened = |(a, b): (&[f64; 2], &[f64; 2])| {
            let (low, high) = (a[0].min(b[0]), a[1].max(b[1]));
            [low - MARGIN * (high - low), high + MARGIN * (high - low)]
        };
        let region = zip(&hull, &wide).map(widened).collect();
        // Rounding blurs a range that lies far from zero.
        let weights = hull
            .iter()
            .map(|[low, high]| 1.0 / (high - low).max(1e-3 * high.abs()).max(1e-300))
            .collect();
        Self { orbits, boxes: [wide, hull], region, metric: Metric { weights } }
    }

    /// The width of the widest range in which seeds lie, by the metric.
    pub fn width(&self) -> f64 {
        let widths = zip(self.boxes.iter().flatten(), self.metric.weights.iter().cycle());
        widths.map(|([low, high], weight)| (high - low) * weight).fold(1.0, f64::max)
    }

    pub fn holds(&self, points: &[f64]) -> bool {
        zip(points, self.region.iter().cycle()).all(|(x, [low, high])| low <= x && x <= high)
    }

    /// The pieces of orbits that have this many points, those that return closest first.
    pub fn returns(&self, period: usize) -> Vec<&[f64]> {
        let size = self.region.len();
        let pieces =
            self.orbits.iter().flat_map(|orbit| orbit.windows((period + 1) * size).step_by(size));
        let mut pieces = Vec::from_iter(
            pieces.map(|piece| (self.metric.distance(piece, &piece[period * size..]), piece)),
        );
        pieces.sort_by(|a, b| a.0.total_cmp(&b.0));
        // An orbit that rests on a sink has the same piece many times.
        pieces.dedup_by(|a, b| self.metric.distance(a.1, b.1) < 1e-6);
        pieces.into_iter().map(|(_, piece)| &piece[..period * size]).collect()
    }

    /// Fills `points` with the drawn seed that has this index.
    pub fn draw(&self, index: usize, points: &mut [f64]) {
        let first = scramble(index as u64 ^ (points.len() as u64) << 40);
        for ((x, &range), place) in zip(points, self.boxes[index % 2].iter().cycle()).zip(0..) {
            *x = draw(range, first.wrapping_add(place));
        }
    }
}
