//! Gathers the picture of one orbit, in bounded memory.

use crate::Map;
use crate::base::scramble::scramble;
use crate::io::plot::Figure;

const MOST_POINTS: usize = 1_000_000;

/// The first two variables, or the only one against its next value.
pub(crate) struct Attractor {
    /// The steps that are left out, while the orbit is still on its way to the attractor.
    transient: u64,
    previous: f64,
    points: Vec<[f64; 2]>,
}

impl Attractor {
    pub fn new(steps: u64) -> Self {
        Self { transient: (steps / 10).min(1000), previous: f64::NAN, points: Vec::new() }
    }

    /// Past the limit, points are kept at random. Every n-th could miss part of a cycle.
    pub fn add(&mut self, step: u64, first: f64, second: Option<f64>) {
        let point = second.map_or([self.previous, first], |second| [first, second]);
        self.previous = first;
        let Some(seen) = step.checked_sub(self.transient) else { return };
        if self.points.len() < MOST_POINTS {
            self.points.push(point);
        } else if let Some(kept) = self.points.get_mut((scramble(step) % (seen + 1)) as usize) {
            *kept = point;
        }
    }

    pub fn figure(self, map: &Map) -> Figure {
        let mut names = map.variables().map(str::to_owned);
        let first = names.next().unwrap_or_default();
        let second = names.next().unwrap_or_else(|| format!("next {first}"));
        Figure::Attractor { labels: [first, second], points: self.points }
    }
}
