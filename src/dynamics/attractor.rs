//! Gathers the points of a picture, in bounded memory.

use crate::base::scramble::scramble;

/// A picture has no more.
pub(super) const MOST_POINTS: usize = 1_000_000;

pub(super) struct Attractor {
    most: usize,
    seen: u64,
    pub points: Vec<[f64; 2]>,
}

impl Attractor {
    pub fn new(most: usize) -> Self {
        Self { most, seen: 0, points: Vec::new() }
    }

    /// Past the limit, points are kept at random. Every n-th could miss part of a cycle.
    pub fn add(&mut self, point: [f64; 2]) {
        self.seen += 1;
        if self.points.len() < self.most {
            self.points.push(point);
        } else if let Some(kept) = self.points.get_mut((scramble(self.seen) % self.seen) as usize) {
            *kept = point;
        }
    }
}
