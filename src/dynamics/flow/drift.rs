//! Estimates how far an orbit is off.
//!
//! A few samples of the error follow the linearized equations. Each begins with a random rounding of the start, has its own
//! rounding of the constants, and gains a random error at every step. This is a first-order estimate, not a bound.

use crate::base::scramble::scramble;

/// With three, the chance that all are forty times too small is 2·10⁻⁵.
pub(super) const SAMPLES: usize = 3;

/// A number of mean zero and variance one, which depends on the keys alone.
pub(super) fn random(keys: [u64; 3]) -> f64 {
    let bits =
        scramble(keys[0].wrapping_mul(1 << 24).wrapping_add(keys[1] << 20).wrapping_add(keys[2]));
    (((bits >> 44) as f64 + 0.5) / f64::from(1 << 19) - 1.0) * 3.0_f64.sqrt()
}

/// The samples themselves are an orbit's first tangents, in units of two to the `exponent`.
pub(super) struct Drift {
    exponent: i32,
    /// One rounding's relative error, in those units.
    pub gain: f64,
    /// The largest [`error`](Self::error) so far.
    pub peak: f64,
    /// Set for good once the error is as large as the state, where first order says nothing.
    pub is_lost: bool,
}

impl Drift {
    pub fn new(terms: usize) -> Self {
        Self { exponent: -53 * terms as i32, gain: 1.0, peak: f64::NEG_INFINITY, is_lost: false }
    }

    /// log₂ of four standard deviations, from a quantity's samples and from what the current step adds to it, in roundings.
    pub fn error(&self, samples: impl Iterator<Item = f64>, noise: f64) -> f64 {
        let spread =
            samples.fold(
                0.0,
                |most: f64, sample| {
                    if sample.is_nan() { f64::INFINITY } else { most.max(sample.abs()) }
                },
            );
        libm::log2(spread + noise * self.gain) + 2.0 + f64::from(self.exponent)
    }

    /// Adds what a step has cost each variable, in roundings, to a state of this size. Returns whether the gain has changed.
    pub fn add(&mut self, samples: &mut [f64], noise: &[f64], (step, size): (u64, f64)) -> bool {
        for (sample, errors) in (0..).zip(samples.chunks_mut(noise.len())) {
            for ((index, error), noise) in (0..).zip(errors).zip(noise) {
                *error += noise * self.gain * random([step, sample, index]);
            }
        }
        let (error, before) = (self.error(samples.iter().copied(), 0.0), self.gain);
        self.peak = self.peak.max(error);
        self.is_lost |= error > 0.0 && error > libm::log2(size);
        let excess = (error - f64::from(self.exponent)).min(2000.0) as i32;
        if excess > 64 {
            samples.iter_mut().for_each(|error| *error = libm::scalbn(*error, -excess));
            self.exponent = self.exponent.saturating_add(excess);
            self.gain = if self.is_lost { 0.0 } else { libm::scalbn(self.gain, -excess) };
        }
        self.gain != before
    }
}
