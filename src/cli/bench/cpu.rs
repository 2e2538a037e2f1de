//! Measures the CPU.

use std::time::Instant;

use super::plan::CPU_SIZES;
use super::problem::{CACHED_ROWS, Place, Problem};
use super::{Case, Plan, Workload};
use crate::base::BaseType;
use crate::{Base, Engine, Result};

pub(crate) struct CpuTable {
    pub instruction_set: &'static str,
    pub threads: usize,
    pub rows: Vec<CpuRow>,
}

pub(crate) struct CpuRow {
    pub case: Case,
    /// Results per second of one thread, on [`CACHED_ROWS`] rows.
    pub in_cache: f64,
    pub large_rows: usize,
    /// Results per second of all threads, on `large_rows` rows.
    pub large: f64,
    /// The most operations on this base that a core does in a second, if it uses vectors.
    pub peak: Option<f64>,
}

impl CpuRow {
    /// Of one thread in cache, so that it compares with the rate at which one core issues them.
    pub fn operations_per_second(&self) -> f64 {
        self.in_cache * self.case.operations as f64
    }
}

pub(super) fn measure(plan: &Plan, engine: &Engine) -> Result<CpuTable> {
    let (one_thread, mut rows) = (plan.engine(Some(1))?, Vec::new());
    for (base, sizes) in plan.sizes(&CPU_SIZES) {
        for case in plan.cases(&sizes) {
            rows.push(with_base!(base, B => row::<B>(plan, &one_thread, engine, case))?);
        }
    }
    let (instruction_set, threads) = (engine.instruction_set(), engine.cpu.thread_count());
    Ok(CpuTable { instruction_set, threads, rows })
}

fn row<B: Base>(
    plan: &Plan,
    one_thread: &Engine,
    all_threads: &Engine,
    case: (usize, Workload),
) -> Result<CpuRow> {
    let mut problem = Problem::<B>::new(one_thread, &one_thread.cpu, case)?;
    let in_cache = problem.results_per_second(CACHED_ROWS, Place::Host, plan.time)?;
    let peak = peak::<B>(one_thread);
    (problem.engine, problem.device) = (all_threads, &all_threads.cpu);
    let large_rows = problem.large_rows(plan)?;
    let large = problem.results_per_second(large_rows, Place::Host, plan.time)?;
    Ok(CpuRow { case: problem.case(), in_cache, large_rows, large, peak })
}

/// From the fastest of some short bursts. `f16` has no vector path.
fn peak<B: Base>(engine: &Engine) -> Option<f64> {
    let burst = |_| {
        let start = Instant::now();
        let bytes = engine.cpu.set.saturate(10_000).filter(|_| B::TYPE != BaseType::F16)?;
        Some((bytes as usize / size_of::<B>()) as f64 / start.elapsed().as_secs_f64())
    };
    (0..200).map_while(burst).reduce(f64::max)
}
