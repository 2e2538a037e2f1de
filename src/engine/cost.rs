//! Predicts how long a job takes on each device, from rates that are measured on this machine.

use std::time::Instant;

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use crate::backend::{Backend, Columns, FULL_ROWS, Job};
use crate::base::tiles::Tiles;
use crate::compiler::{Request, single};
use crate::{Base, Formula, Result};

/// Seconds to find, open, test and calibrate a GPU. It is assumed, since measuring it would mean paying it.
pub(super) const GPU_START_SECONDS: f64 = 1.0;

/// Each rate is measured for about this long, which outlasts a clock's ramp and a scheduler's tick.
const CALIBRATION_SECONDS: f64 = 0.02;

/// The rows of the job that only moves data, which are too many for a core's cache.
const MOVED_ROWS: usize = 1 << 20;

/// What a job asks of any device.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    /// All that are left to do, and those of one call.
    pub rows: f64,
    pub batch: f64,
    /// Per row, read and written.
    pub bytes: f64,
    pub steps: f64,
}

impl Demand {
    pub fn of(job: Job<'_>, batch: usize, rows: usize) -> Self {
        let columns = job.program.inputs.len() + job.program.outputs.len();
        let bytes = (columns * job.width() * job.base.bytes()) as f64;
        Self { rows: rows as f64, batch: batch.max(1) as f64, bytes, steps: job.steps as f64 }
    }
}

/// A device's speed, in seconds. Operations are counted as that device does them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rates {
    pub per_call: f64,
    pub per_byte: f64,
    pub per_operation: f64,
    /// To compile one operation of a program.
    pub per_compiled_operation: f64,
}

impl Rates {
    /// Those of a slow CPU with vector units. A job that is brief even so is not worth a calibration.
    pub fn slow_cpu(threads: usize) -> Self {
        let per_operation = 2.5e-10 / threads as f64;
        Self { per_call: 0.0, per_byte: 5e-10, per_operation, per_compiled_operation: 0.0 }
    }

    /// The time for a job that is compiled already, and has this many operations per row and step.
    pub fn seconds(&self, demand: Demand, operations: u64) -> f64 {
        let computing = demand.steps * operations as f64 * self.per_operation;
        let calls = (demand.rows / demand.batch).ceil();
        calls * self.per_call + demand.rows * (demand.bytes * self.per_byte + computing)
    }

    /// Fits the rates to a job that only moves data, and one that takes steps until it has computed for long enough.
    /// `seconds` times a job on some rows. No rate is zero, whatever the timings.
    pub fn fit<B: Base>(
        device: &dyn Backend,
        mut seconds: impl FnMut(Job<'_>, usize) -> Result<f64>,
    ) -> Result<Self> {
        const LEAST_SECONDS: f64 = 1e-7;
        const MOST_STEPS: usize = 1 << 16;
        // One is a fixed point.
        let formula: Formula = "(((x*x + x)*x + x)*x + x)*0.25".parse()?;
        let request = Request::new(&formula.graph.variables, &formula.roots, Type::Terms(2));
        let polynomial = formula.graph.compile::<B>(request);
        let (light, mut heavy) =
            (Job::new::<B>(single(Op::Neg, 2), &[]), Job::from(&polynomial).repeated(1));
        let mut seconds = |job, rows| seconds(job, rows).map(|time| time.max(LEAST_SECONDS));

        // The first call of each compiles it. The least of several is the least disturbed.
        seconds(light, 1)?;
        let first = seconds(heavy, 1)?;
        let mut least = |rows, budget: f64| {
            let mut times = vec![seconds(light, rows)?, seconds(light, rows)?];
            while times.len() < 16 && times.iter().sum::<f64>() < budget {
                times.push(seconds(light, rows)?);
            }
            Ok::<_, crate::Error>(times.into_iter().fold(f64::INFINITY, f64::min))
        };
        let (per_call, moving) =
            (least(1, CALIBRATION_SECONDS / 10.0)?, least(MOVED_ROWS, CALIBRATION_SECONDS)?);
        let bytes = Demand::of(light, 1, 1).bytes;
        let per_byte = (moving - per_call).max(moving / 2.0) / (MOVED_ROWS as f64 * bytes);

        let rows = if device.is_cpu() { FULL_ROWS / 4 } else { FULL_ROWS };
        let overhead = per_call + rows as f64 * bytes * per_byte;
        let mut computing = seconds(heavy, rows)?;
        while computing < 0.75 * CALIBRATION_SECONDS && heavy.steps < MOST_STEPS {
            let own = (computing - overhead).max(computing / 8.0);
            heavy.steps *= (CALIBRATION_SECONDS / own).clamp(2.0, 32.0) as usize;
            computing = seconds(heavy, rows)?;
        }
        let operations = device.operations(heavy) as f64;
        let all = (rows * heavy.steps) as f64 * operations;
        Ok(Self {
            per_call,
            per_byte,
            per_operation: (computing - overhead).max(computing / 2.0) / all,
            per_compiled_operation: (first - per_call).max(first / 2.0) / operations,
        })
    }

    /// [`fit`](Self::fit) by the clock.
    pub fn measure<B: Base>(device: &dyn Backend) -> Result<Self> {
        let (mut input, mut output) =
            (Tiles::zeros(MOVED_ROWS, 2), Tiles::<B>::zeros(MOVED_ROWS, 2));
        input.planes.iter_mut().step_by(2).for_each(|plane| plane.0.fill(B::from_double(1.0)));
        Self::fit::<B>(device, |job, rows| {
            let start = Instant::now();
            device.run(job, &mut Columns::new([&input], 0..rows, [&mut output]))?;
            Ok(start.elapsed().as_secs_f64())
        })
    }
}

/// The seconds that a job would take each way.
#[derive(Clone, Copy, Debug)]
pub(super) struct Forecast {
    pub cpu: f64,
    pub gpu: f64,
    /// The share of it that the CPU repeats while the GPU runs.
    pub checked: f64,
    pub compiling: f64,
    /// What the CPU has spent on this program before.
    pub spent: f64,
}

impl Forecast {
    /// Compiling pays once the time lost for want of it, this job's included, exceeds its own. That never spends more
    /// than twice what foresight would.
    pub fn favours_gpu(self) -> bool {
        let saved_share = 1.0 - (self.gpu / self.cpu).max(self.checked);
        saved_share * (self.spent + self.cpu) > self.compiling
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::backend::cpu::Cpu;

    const CPU: Rates = Rates {
        per_call: 1e-6,
        per_byte: 5e-11,
        per_operation: 2e-11,
        per_compiled_operation: 0.0,
    };
    const GPU: Rates = Rates {
        per_call: 2e-4,
        per_byte: 2e-10,
        per_operation: 5e-13,
        per_compiled_operation: 1e-4,
    };

    fn forecast(rows: f64, operations: u64, compiled: bool) -> Forecast {
        let demand = Demand { rows, batch: rows, bytes: 96.0, steps: 1.0 };
        let [cpu, gpu] = [CPU, GPU].map(|rates| rates.seconds(demand, operations));
        let compiling = if compiled { 0.0 } else { operations as f64 * GPU.per_compiled_operation };
        Forecast { cpu, gpu, checked: 0.0, compiling, spent: 0.0 }
    }

    #[test]
    fn fitting_recovers_injected_timings_from_jobs_of_about_20_ms() {
        let (device, mut compiled, mut last) = (Cpu::serial(), Vec::new(), 0.0);
        let fitted = Rates::fit::<f64>(&device, |job, rows| {
            let (operations, is_new) = (device.operations(job), !compiled.contains(job.program));
            compiled.push(job.program.clone());
            last = GPU.seconds(Demand::of(job, rows, rows), operations);
            Ok(last + if is_new { operations as f64 * GPU.per_compiled_operation } else { 0.0 })
        })
        .unwrap();
        let close = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-3;
        assert!(close(fitted.per_call, GPU.per_call) && close(fitted.per_byte, GPU.per_byte));
        assert!(close(fitted.per_operation, GPU.per_operation), "{fitted:?}");
        assert!(close(fitted.per_compiled_operation, GPU.per_compiled_operation));
        assert!((0.015..0.04).contains(&last), "{last}");
    }

    #[test]
    fn no_timings_make_a_device_infinitely_fast() {
        type Clock = fn(usize) -> f64;
        let clocks: [Clock; 3] = [|_| 0.0, |_| 0.5, |rows| 1.0 / rows as f64];
        for clock in clocks {
            let rates = Rates::fit::<f32>(&Cpu::serial(), |_, rows| Ok(clock(rows))).unwrap();
            let all =
                [rates.per_call, rates.per_byte, rates.per_operation, rates.per_compiled_operation];
            assert!(all.iter().all(|rate| rate.is_normal() && *rate > 0.0), "{rates:?}");
        }
    }

    #[test]
    fn transfers_keep_light_work_on_the_cpu() {
        assert!(!forecast(1e9, 150, true).favours_gpu());
        assert!(forecast(1e7, 5000, true).favours_gpu());
    }

    #[test]
    fn latency_and_compiling_keep_small_jobs_on_the_cpu() {
        assert!(!forecast(1e3, 5000, true).favours_gpu());
        assert!(forecast(1e6, 5000, true).favours_gpu());
        assert!(!forecast(1e6, 5000, false).favours_gpu());
        assert!(forecast(1e7, 5000, false).favours_gpu());
    }

    #[test]
    fn a_full_check_leaves_nothing_to_gain() {
        assert!(!Forecast { checked: 1.0, ..forecast(1e9, 5000, true) }.favours_gpu());
    }

    #[test]
    fn a_repeated_job_earns_its_compilation() {
        // Each run on the CPU loses 0.083 s, and compiling takes 0.5 s.
        let once = forecast(1e6, 5000, false);
        let first = (1..)
            .find(|&run| Forecast { spent: f64::from(run - 1) * once.cpu, ..once }.favours_gpu());
        assert_eq!(first, Some(7));
    }
}
