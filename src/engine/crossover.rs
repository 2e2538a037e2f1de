//! The array size from which `auto` takes a GPU, found by asking its cost model.

use super::check;
use super::choice::may_use_gpu;
use super::cost::{Demand, Forecast, GPU_START_SECONDS, Rates};
use crate::backend::shader::{self, Way};
use crate::backend::{Backend, Job};
use crate::{Base, Check, Result};

/// No machine holds an array this long.
const MOST_ROWS: usize = usize::MAX >> (usize::BITS.saturating_sub(40));

/// The fewest rows for which `auto` takes the GPU, or `None` if it never does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Crossover {
    /// In a new engine, which has yet to start the GPU and compile the job.
    pub first_call: Option<usize>,
    pub once_compiled: Option<usize>,
}

/// The rates that `auto` goes by, for one base.
#[derive(Clone, Copy)]
pub(crate) struct Calibration {
    pub(super) cpu: Rates,
    pub(super) gpu: Rates,
}

impl Calibration {
    pub fn measure<B: Base>(cpu: &dyn Backend, gpu: &dyn Backend) -> Result<Self> {
        Ok(Self { cpu: Rates::measure::<B>(cpu)?, gpu: Rates::measure::<B>(gpu)? })
    }

    pub fn crossover(&self, check: Check, job: Job<'_>) -> Crossover {
        let [on_cpu, on_gpu] = [Way::Bare, Way::first(job)].map(|way| shader::operations(job, way));
        let takes_gpu = |rows, compiled| {
            let demand = Demand::of(job, rows, rows);
            let forecast = Forecast {
                cpu: self.cpu.seconds(demand, on_cpu),
                gpu: self.gpu.seconds(demand, on_gpu),
                checked: check::share(check, rows),
                compiling: if compiled {
                    0.0
                } else {
                    on_gpu as f64 * self.gpu.per_compiled_operation
                },
                spent: 0.0,
            };
            may_use_gpu(check, rows)
                && (compiled || forecast.cpu > GPU_START_SECONDS)
                && forecast.favours_gpu()
        };
        Crossover {
            first_call: fewest_rows(|rows| takes_gpu(rows, false)),
            once_compiled: fewest_rows(|rows| takes_gpu(rows, true)),
        }
    }
}

fn fewest_rows(suffice: impl Fn(usize) -> bool) -> Option<usize> {
    let (mut too_few, mut enough) = (0, suffice(MOST_ROWS).then_some(MOST_ROWS)?);
    while too_few + 1 < enough {
        let middle = too_few.midpoint(enough);
        if suffice(middle) { enough = middle } else { too_few = middle }
    }
    Some(enough)
}
