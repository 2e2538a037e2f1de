//! Predicts how long a job takes on each device, from rates that are measured on this machine.

use std::time::Instant;

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use crate::backend::{Backend, Columns, Job, shader};
use crate::base::tiles::Tiles;
use crate::compiler::{Request, single};
use crate::{Base, Formula, Result};

/// Seconds to find, open, test and calibrate a GPU. It is the one figure that is assumed, since
/// measuring it would mean paying it.
const GPU_START_SECONDS: f64 = 1.0;

/// What a job asks of a device.
#[derive(Clone, Copy, Debug)]
pub(super) struct Demand {
    pub rows: f64,
    /// Per row, read and written.
    pub bytes: f64,
    /// Per row and step.
    pub operations: f64,
    pub steps: f64,
}

impl Demand {
    pub fn of(job: Job<'_>, rows: usize) -> Self {
        let columns = job.program.inputs.len() + job.program.outputs.len();
        let bytes = (columns * job.width() * job.base.bytes()) as f64;
        let operations = shader::operations(job) as f64;
        Self { rows: rows as f64, bytes, operations, steps: job.steps as f64 }
    }
}

/// A device's speed, in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rates {
    pub per_call: f64,
    pub per_byte: f64,
    pub per_operation: f64,
    /// To compile one operation of a program.
    pub per_compiled_operation: f64,
}

impl Rates {
    /// The time for a job that is compiled already.
    pub fn seconds(&self, demand: Demand) -> f64 {
        let computing = demand.steps * demand.operations * self.per_operation;
        self.per_call + demand.rows * (demand.bytes * self.per_byte + computing)
    }

    /// Fits the rates to a job that only moves data and one that mostly computes, each on one row
    /// and on `rows`. `seconds` times a job on some rows.
    pub fn fit<B: Base>(
        rows: usize,
        mut seconds: impl FnMut(Job<'_>, usize) -> Result<f64>,
    ) -> Result<Self> {
        let formula: Formula = "((((x*x + x)*x + x)*x + x)*x + x)*x".parse()?;
        let request = Request::new(&formula.graph.variables, &formula.roots, Type::Terms(2));
        let polynomial = formula.graph.compile::<B>(request);
        let [light, heavy] = [Job::new::<B>(single(Op::Neg, 2), &[]), (&polynomial).into()];

        // The first call of each compiles it. The least of three is the least disturbed.
        seconds(light, 1)?;
        let first = seconds(heavy, 1)?;
        let mut least = |job, rows| {
            (0..3)
                .try_fold(f64::INFINITY, |least, _| seconds(job, rows).map(|time| least.min(time)))
        };
        let per_call = least(light, 1)?;
        let (moving, computing) = (least(light, rows)?, least(heavy, rows)?);

        let (light, heavy) = (Demand::of(light, rows), Demand::of(heavy, rows));
        let per_operation =
            (computing - moving).max(0.0) / (heavy.rows * (heavy.operations - light.operations));
        let per_row = (moving - per_call) / light.rows - light.operations * per_operation;
        Ok(Self {
            per_call,
            per_byte: per_row.max(0.0) / light.bytes,
            per_operation,
            per_compiled_operation: (first - per_call).max(0.0) / heavy.operations,
        })
    }

    /// [`fit`](Self::fit) by the clock.
    pub fn measure<B: Base>(device: &dyn Backend) -> Result<Self> {
        let rows = if device.is_cpu() { 1 << 16 } else { 1 << 19 };
        let (mut input, mut output) = (Tiles::zeros(rows, 2), Tiles::<B>::zeros(rows, 2));
        input.planes.iter_mut().step_by(2).for_each(|plane| plane.0.fill(B::from_double(1.25)));
        Self::fit::<B>(rows, |job, rows| {
            let start = Instant::now();
            device.run(job, &mut Columns::new([&input], 0..rows, [&mut output]))?;
            Ok(start.elapsed().as_secs_f64())
        })
    }
}

/// Decides when a one-time cost is worth paying, without knowing how many jobs will follow.
///
/// It pays once the time that not paying has lost, this job's included, exceeds the cost. That
/// never spends more than twice what foresight would.
#[derive(Debug, Default)]
pub(super) struct Regret(f64);

impl Regret {
    fn justifies(&mut self, cost: f64, saving: f64) -> bool {
        if saving <= 0.0 || cost == 0.0 {
            return saving > 0.0;
        }
        self.0 += saving;
        let pays = self.0 > cost;
        if pays {
            self.0 = 0.0;
        }
        pays
    }

    /// Whether to look for a GPU.
    pub fn justifies_start(&mut self, demand: Demand, cpu: &Rates) -> bool {
        self.justifies(GPU_START_SECONDS, cpu.seconds(demand))
    }

    /// Whether to run a job on a GPU that is open, when the CPU repeats this share of it.
    pub fn justifies_gpu(
        &mut self,
        demand: Demand,
        cpu: &Rates,
        gpu: &Rates,
        checked: f64,
        compiled: bool,
    ) -> bool {
        let saving = cpu.seconds(demand) * (1.0 - checked) - gpu.seconds(demand);
        let compiling = demand.operations * gpu.per_compiled_operation;
        self.justifies(if compiled { 0.0 } else { compiling }, saving)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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

    fn demand(rows: f64, operations: f64) -> Demand {
        Demand { rows, bytes: 96.0, operations, steps: 1.0 }
    }

    fn takes_gpu(demand: Demand, checked: f64, compiled: bool) -> bool {
        Regret::default().justifies_gpu(demand, &CPU, &GPU, checked, compiled)
    }

    #[test]
    fn fitting_recovers_injected_timings() {
        let mut compiled = Vec::new();
        let fitted = Rates::fit::<f64>(1 << 18, |job, rows| {
            let demand = Demand::of(job, rows);
            let is_new = !compiled.contains(job.program);
            compiled.push(job.program.clone());
            Ok(GPU.seconds(demand)
                + if is_new { demand.operations * GPU.per_compiled_operation } else { 0.0 })
        })
        .unwrap();
        let close = |a: f64, b: f64| (a / b - 1.0).abs() < 1e-3;
        assert!(close(fitted.per_call, GPU.per_call) && close(fitted.per_byte, GPU.per_byte));
        assert!(close(fitted.per_operation, GPU.per_operation), "{fitted:?}");
        assert!(close(fitted.per_compiled_operation, GPU.per_compiled_operation));
    }

    #[test]
    fn transfers_keep_light_work_on_the_cpu() {
        assert!(!takes_gpu(demand(1e9, 150.0), 0.0, true));
        assert!(takes_gpu(demand(1e7, 5000.0), 0.0, true));
    }

    #[test]
    fn latency_and_compiling_keep_small_jobs_on_the_cpu() {
        assert!(!takes_gpu(demand(1e3, 5000.0), 0.0, true));
        assert!(takes_gpu(demand(1e6, 5000.0), 0.0, true));
        assert!(!takes_gpu(demand(1e6, 5000.0), 0.0, false));
        assert!(takes_gpu(demand(1e7, 5000.0), 0.0, false));
    }

    #[test]
    fn a_full_check_leaves_nothing_to_gain() {
        assert!(!takes_gpu(demand(1e9, 5000.0), 1.0, true));
    }

    #[test]
    fn a_repeated_job_earns_its_compilation() {
        // Each run on the CPU loses 0.083 s, and compiling takes 0.5 s.
        let mut regret = Regret::default();
        let first =
            (1..).find(|_| regret.justifies_gpu(demand(1e6, 5000.0), &CPU, &GPU, 0.0, false));
        assert_eq!(first, Some(7));
    }

    #[test]
    fn no_gpu_is_started_for_less_than_starting_takes() {
        assert!(!Regret::default().justifies_start(demand(1e6, 5000.0), &CPU));
        assert!(Regret::default().justifies_start(demand(1e8, 5000.0), &CPU));
    }
}
