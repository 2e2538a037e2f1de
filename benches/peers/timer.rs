//! Runs Criterion, and logs each benchmark's fastest sample, so that several processes add up to
//! one table.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::Write;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};

/// Nanoseconds per element, by benchmark.
pub type Times = HashMap<String, f64>;

pub struct Timer {
    criterion: Criterion,
    log: PathBuf,
}

/// Whether Criterion is to time the benchmarks. Otherwise it runs each once.
fn is_timing() -> bool {
    std::env::args().any(|argument| argument == "--bench")
}

/// A size of work, cut down when nothing is timed.
pub fn size(timed: usize) -> usize {
    if is_timing() { timed } else { timed.min(64) }
}

impl Timer {
    pub fn new(log: PathBuf) -> Self {
        let criterion = Criterion::default()
            .warm_up_time(Duration::from_millis(20))
            .measurement_time(Duration::from_millis(150))
            .sample_size(10)
            .nresamples(1001)
            .without_plots()
            .configure_from_args();
        Self { criterion, log }
    }

    /// Times the work that `prepare` returns. A benchmark that is filtered out is not prepared.
    pub fn time<Work: FnMut()>(
        &mut self,
        group: &str,
        name: &str,
        elements: usize,
        prepare: impl Fn() -> Work,
    ) {
        let (mut work, mut fastest) = (None, f64::INFINITY);
        (self.criterion.benchmark_group(group))
            .sampling_mode(SamplingMode::Flat)
            .throughput(Throughput::Elements(elements as u64))
            .bench_function(name, |bencher| {
                let work = work.get_or_insert_with(&prepare);
                bencher.iter_custom(|calls| sample(work, calls, &mut fastest));
            });
        if work.is_some() && is_timing() {
            let mut log = File::options().create(true).append(true).open(&self.log).unwrap();
            writeln!(log, "{group}/{name}\t{}", fastest * 1e9 / elements as f64).unwrap();
        }
    }

    pub fn fastest(&self) -> Times {
        let mut times = Times::new();
        for line in fs::read_to_string(&self.log).unwrap_or_default().lines() {
            let (name, time) = line.split_once('\t').unwrap();
            let fastest = times.entry(name.to_owned()).or_insert(f64::INFINITY);
            *fastest = fastest.min(time.parse().unwrap());
        }
        times
    }
}

/// Times `calls` calls in bursts: short, so that some escape a busy machine's interruptions, and
/// long enough to hide the cost of the clock. `fastest` is in seconds per call.
fn sample(work: &mut dyn FnMut(), mut calls: u64, fastest: &mut f64) -> Duration {
    const BURST_SECONDS: f64 = 2e-4;
    let mut total = Duration::ZERO;
    while calls > 0 {
        let burst = ((BURST_SECONDS / *fastest) as u64).clamp(1, calls);
        let start = Instant::now();
        (0..burst).for_each(|_| work());
        let elapsed = start.elapsed();
        *fastest = fastest.min(elapsed.as_secs_f64() / burst as f64);
        (total, calls) = (total + elapsed, calls - burst);
    }
    total
}
