//! Times calls.

use std::time::{Duration, Instant};

use crate::Result;

/// A shorter batch would time the clock too.
const LEAST_BATCH_SECONDS: f64 = 1e-3;

pub(super) fn seconds(call: impl FnOnce() -> Result<()>) -> Result<f64> {
    let start = Instant::now();
    call()?;
    Ok(start.elapsed().as_secs_f64())
}

/// The seconds per call in the least disturbed batch of those that fit `time`, after a warm-up.
pub(super) fn best_seconds(time: Duration, mut call: impl FnMut() -> Result<()>) -> Result<f64> {
    call()?;
    let (start, mut calls, mut best) = (Instant::now(), 1_u32, f64::INFINITY);
    while best.is_infinite() || start.elapsed() < time {
        let batch = seconds(|| (0..calls).try_for_each(|_| call()))?;
        if batch > 0.0 {
            best = best.min(batch / f64::from(calls));
        }
        if batch < LEAST_BATCH_SECONDS {
            calls *= 2;
        }
    }
    Ok(best)
}
