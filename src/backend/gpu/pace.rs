//! Sizes a kernel's dispatches by the time that its last one took.
//!
//! Long dispatches use a GPU well, but a watchdog kills one of two seconds, and Ctrl-C has to wait for it.

/// The operations per second that are assumed until a kernel has been timed: those of a slow GPU.
const CAUTIOUS_RATE: f64 = 5e9;

/// Fewer rows than this leave even that GPU idle, and take no less time.
const LEAST_ROWS: f64 = 512.0;

/// On a device that is busy with other work, dispatches shrink to this share of the cautious size at most.
const LEAST_SHARE: f64 = 1.0 / 16.0;

pub(super) struct Pace {
    /// The time that a dispatch should take.
    seconds: f64,
    /// The steps of all rows together that fill this time at the cautious rate.
    cautious: f64,
    last: Option<Timing>,
}

#[derive(Clone, Copy)]
pub(super) struct Timing {
    pub rows: usize,
    pub steps: usize,
    /// From its submission until the host saw it done, so never too little.
    pub seconds: f64,
}

impl Pace {
    /// For a kernel with this many operations in a step.
    pub fn new(operations: u64, seconds: f64) -> Self {
        Self { seconds, cautious: seconds * CAUTIOUS_RATE / operations as f64, last: None }
    }

    pub fn record(&mut self, timing: Timing) {
        self.last = Some(timing);
    }

    /// The steps that the last dispatch's rows could take in the time, those rows, and the steps of all rows
    /// together that are allowed in any case. A brief dispatch has timed little but the latency.
    fn allowance(&self) -> (f64, f64, f64) {
        let Some(Timing { rows, steps, seconds }) = self.last else {
            return (0.0, 1.0, self.cautious);
        };
        let share = if seconds < self.seconds / 4.0 { 1.0 } else { LEAST_SHARE };
        (steps as f64 * self.seconds / seconds, rows as f64, share * self.cautious)
    }

    /// The most rows that may take one step.
    pub fn most_rows(&self) -> usize {
        let (steps, timed_rows, floor) = self.allowance();
        (steps * timed_rows).max(floor) as usize
    }

    /// The most steps that `rows` rows may take. Fewer rows than were timed may be no quicker.
    pub fn most_steps(&self, rows: usize) -> usize {
        let ((steps, timed_rows, floor), rows) = (self.allowance(), rows as f64);
        (steps / (rows / timed_rows).max(1.0)).max(floor / rows.max(LEAST_ROWS)).max(1.0) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The times of twenty dispatches on a device with this rate, which takes no less time for fewer than
    /// `lanes` rows.
    fn times(pace: &mut Pace, rows: usize, (rate, lanes): (f64, usize)) -> Vec<f64> {
        let dispatch = |_| {
            let steps = pace.most_steps(rows);
            let seconds = 1e-4 + (rows.max(lanes) * steps) as f64 * 1000.0 / rate;
            pace.record(Timing { rows, steps, seconds });
            seconds
        };
        (0..20).map(dispatch).collect()
    }

    #[test]
    fn dispatches_come_to_their_time_on_fast_and_slow_devices_and_never_near_a_watchdogs() {
        for device in [(2e13, 1 << 17), (1e11, 1 << 12), (1e9, 16)] {
            let mut pace = Pace::new(1000, 0.05);
            // The rows rise, and then fall as a sweep's orbits escape.
            for rows in [64, 1 << 14, 1 << 15, 100] {
                let times = times(&mut pace, rows, device);
                assert!(times.iter().all(|&time| time < 0.3), "{device:?} {rows}: {times:?}");
                assert!((0.025..0.06).contains(&times[19]), "{device:?} {rows}: {times:?}");
            }
        }
    }

    #[test]
    fn one_slow_dispatch_is_soon_forgotten() {
        let mut pace = Pace::new(1000, 0.05);
        pace.record(Timing { rows: 1 << 18, steps: 1, seconds: 30.0 });
        assert!(pace.most_rows() < 1 << 15);
        assert!(times(&mut pace, 1 << 18, (2e13, 1 << 17))[3] > 0.025);
    }
}
