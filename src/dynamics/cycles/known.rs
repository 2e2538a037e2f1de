//! The distinct cycles of one period, as doubles.

use std::collections::HashMap;
use std::iter::zip;

/// As shares of each variable's range: points this near are the same. Newton's method leaves far less.
const SAME: f64 = 1e-9;

/// The width of a bucket of signatures. Those of one cycle differ by a thousandth of it at most.
const BUCKET: f64 = 1e-9;

/// Measures distances in shares of each variable's range.
#[derive(Clone)]
pub(super) struct Metric {
    pub weights: Vec<f64>,
}

impl Metric {
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        zip(a, b)
            .zip(&self.weights)
            .fold(0.0, |most, ((x, y), weight)| most.max((x - y).abs() * weight))
    }

    /// Whether the points of `a`, from the one with this index on and round, are those of `b`.
    fn matches(&self, a: &[f64], first: usize, b: &[f64]) -> bool {
        let (early, late) = a.split_at(first * self.weights.len());
        self.are_near(late, b) && self.are_near(early, &b[late.len()..])
    }

    fn are_near(&self, a: &[f64], b: &[f64]) -> bool {
        let size = self.weights.len();
        (0..a.len() / size).all(|k| {
            (0..size).all(|i| (a[k * size + i] - b[k * size + i]).abs() * self.weights[i] <= SAME)
        })
    }

    /// Whether no shorter period fits the points.
    pub fn is_primitive(&self, points: &[f64]) -> bool {
        let period = points.len() / self.weights.len();
        !(1..=period / 2)
            .any(|shorter| period.is_multiple_of(shorter) && self.matches(points, shorter, points))
    }

    /// A number that is the same from whichever point a cycle starts. It is the mean of a function that no symmetry of
    /// a map is likely to preserve.
    fn signature(&self, points: &[f64]) -> f64 {
        let part = |point: &[f64]| {
            let mixed = zip(point, &self.weights)
                .fold(0.3, |sum, (x, weight)| 0.61 * sum + 2.0 * x * weight);
            1.0 / (1.0 + mixed * mixed)
        };
        let size = self.weights.len();
        points.chunks(size).map(part).sum::<f64>() / (points.len() / size) as f64 / BUCKET
    }
}

#[derive(Default)]
pub(in crate::dynamics) struct Known {
    /// The floats of one cycle.
    len: usize,
    pub(super) points: Vec<f64>,
    /// The last cycle of each bucket, and for each cycle the one before it there.
    buckets: HashMap<i32, u32>,
    earlier: Vec<Option<u32>>,
}

impl Known {
    pub(super) fn new(len: usize) -> Self {
        Self { len, ..Self::default() }
    }

    pub fn count(&self) -> usize {
        self.points.len() / self.len
    }

    pub fn cycle(&self, index: usize) -> &[f64] {
        &self.points[index * self.len..][..self.len]
    }

    pub(super) fn contains(&self, metric: &Metric, points: &[f64]) -> bool {
        let (signature, period) = (metric.signature(points), self.len / metric.weights.len());
        let (size, near) = (metric.weights.len(), SAME / metric.weights[0]);
        let is_same = |index: u32| {
            let other = self.cycle(index as usize);
            (0..period).any(|first| {
                (other[first * size] - points[0]).abs() <= near
                    && metric.matches(other, first, points)
            })
        };
        ((signature - 0.05) as i32..=(signature + 0.05) as i32).any(|bucket| {
            std::iter::successors(self.buckets.get(&bucket).copied(), |&index| {
                self.earlier[index as usize]
            })
            .any(is_same)
        })
    }

    pub(super) fn add(&mut self, metric: &Metric, points: &[f64]) {
        if !self.contains(metric, points) {
            self.earlier
                .push(self.buckets.insert(metric.signature(points) as i32, self.count() as u32));
            self.points.extend_from_slice(points);
        }
    }

    /// Frees what only adding needs.
    pub(super) fn close(&mut self) {
        (self.buckets, self.earlier) = Default::default();
        self.points.shrink_to_fit();
    }
}
