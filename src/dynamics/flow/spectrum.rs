//! Lyapunov exponents, by Benettin's method: tangent vectors are made orthonormal after each step.

use std::iter::zip;

/// The logarithms of each vector's growth since some time.
#[derive(Clone)]
pub(super) struct Spectrum {
    sums: Vec<f64>,
    since: f64,
}

impl Spectrum {
    pub fn new(dimension: usize, since: f64) -> Self {
        Self { sums: vec![0.0; dimension], since }
    }

    /// Makes the vectors orthonormal, by the modified Gram–Schmidt process, and adds up what that takes out.
    pub fn add(&mut self, vectors: &mut [f64]) {
        let (dot, size) =
            (|a: &[f64], b: &[f64]| zip(a, b).map(|(x, y)| x * y).sum::<f64>(), self.sums.len());
        for (index, sum) in self.sums.iter_mut().enumerate() {
            let (vector, later) = vectors[index * size..].split_at_mut(size);
            let length = dot(vector, vector).sqrt();
            vector.iter_mut().for_each(|x| *x /= length);
            *sum += libm::log(length);
            for other in later.chunks_mut(size) {
                let share = dot(vector, other);
                zip(other, &*vector).for_each(|(x, y)| *x -= share * y);
            }
        }
    }

    /// Those up to a time at which the vectors are these, largest first. They are NaN until some time has passed.
    pub fn exponents(mut self, mut vectors: Vec<f64>, time: f64) -> Vec<f64> {
        self.add(&mut vectors);
        self.sums.sort_by(|a, b| b.total_cmp(a));
        self.sums
            .iter()
            .map(|sum| if time > self.since { sum / (time - self.since) } else { f64::NAN })
            .collect()
    }
}
