//! What `auto` has learnt from the jobs that it has timed.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};

use super::cost::Demand;
use crate::backend::Job;

/// It forgets all programs once it knows this many, so that memory stays bounded.
const MOST_PROGRAMS: usize = 1024;

/// Timings lose half their weight each time this many seconds of newer ones have come.
const HALF_LIFE: f64 = 0.5;

/// A GPU's speed on batches of some length says little about batches this many times longer.
const LONGER: f64 = 4.0;

/// A GPU's timings are forgotten, so that one bad moment does not bar it for good, once the CPU has spent this many
/// times as long on the program. Trying again then costs little.
const PAROLE: f64 = 100.0;

#[derive(Default)]
pub(super) struct History {
    /// The seconds that the CPU has spent on all programs.
    pub cpu_seconds: f64,
    programs: HashMap<u64, Record>,
    hasher: RandomState,
}

/// The timings of one program.
#[derive(Clone, Copy, Default)]
pub(super) struct Record {
    pub cpu_seconds: f64,
    cpu: Timings,
    gpu: Timings,
    /// The `cpu_seconds` at which those are forgotten.
    gpu_expiry: f64,
}

#[derive(Clone, Copy, Default)]
struct Timings {
    /// For the CPU, the steps of all rows together. For a GPU, whose transfers may outweigh a short job's steps,
    /// the seconds that its rates predicted.
    work: f64,
    seconds: f64,
    longest_batch: f64,
}

impl History {
    fn key(&self, job: Job<'_>) -> u64 {
        self.hasher.hash_one((job.base, job.shape, job.program))
    }

    pub fn of(&self, job: Job<'_>) -> Record {
        self.programs.get(&self.key(job)).copied().unwrap_or_default()
    }

    /// Notes a time, which is a GPU's if it comes with the one that was `modelled`.
    pub fn add(&mut self, job: Job<'_>, rows: usize, seconds: f64, modelled: Option<f64>) {
        let on_cpu = modelled.is_none();
        if self.programs.len() == MOST_PROGRAMS {
            self.programs.clear();
        }
        let record = self.programs.entry(self.key(job)).or_default();
        if on_cpu {
            record.cpu_seconds += seconds;
            self.cpu_seconds += seconds;
            if record.cpu_seconds > record.gpu_expiry {
                record.gpu = Timings::default();
            }
        } else {
            record.gpu_expiry = record.cpu_seconds + PAROLE * seconds;
        }
        let timings = if on_cpu { &mut record.cpu } else { &mut record.gpu };
        let weight = (-seconds / HALF_LIFE).exp2();
        *timings = Timings {
            work: weight * timings.work + modelled.unwrap_or(rows as f64 * job.steps as f64),
            seconds: weight * timings.seconds + seconds,
            longest_batch: timings.longest_batch.max(rows as f64),
        };
    }
}

impl Timings {
    fn predict(self, work: f64) -> Option<f64> {
        (self.work > 0.0).then(|| work * self.seconds / self.work)
    }
}

impl Record {
    /// The CPU's time, if it has run this program.
    pub fn on_cpu(self, demand: Demand) -> Option<f64> {
        self.cpu.predict(demand.rows * demand.steps)
    }

    /// The GPU's time, given the one that its rates predict.
    pub fn on_gpu(self, demand: Demand, modelled: f64) -> f64 {
        match self.gpu.predict(modelled) {
            Some(timed) if demand.batch <= LONGER * self.gpu.longest_batch => timed,
            timed => timed.map_or(modelled, |timed| timed.min(modelled)),
        }
    }
}
