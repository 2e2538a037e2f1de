//! Which device gets a job.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

use super::check;
use super::cost::{Demand, Rates, Regret};
use crate::backend::{Adapter, Backend, Job};
use crate::base::BaseType;
use crate::{Base, Check, Device, Engine, Error, Result};

/// Fewer rows cannot fill a GPU, so `auto` does not spend time on asking.
const LEAST_GPU_ROWS: usize = 1 << 14;

pub(crate) enum Choice {
    Cpu,
    Always(Box<dyn Backend>),
    Auto(Auto),
}

#[derive(Default)]
pub(crate) struct Auto {
    pub gpu: OnceLock<Option<Box<dyn Backend>>>,
    /// Set for good once the GPU has failed.
    given_up: AtomicBool,
    pub(super) model: Mutex<Model>,
}

/// The rates for each base, once measured.
#[derive(Default)]
pub(super) struct Model {
    pub cpu: HashMap<BaseType, Rates>,
    pub gpu: HashMap<BaseType, Rates>,
    pub regret: Regret,
}

#[cfg(feature = "gpu")]
fn open(device: &Device) -> Result<Box<dyn Backend>> {
    Ok(Box::new(crate::backend::gpu::open(device)?))
}

#[cfg(not(feature = "gpu"))]
fn open(_: &Device) -> Result<Box<dyn Backend>> {
    Err(Error::Unsupported("vecsum was built without its `gpu` feature; use the CPU".to_owned()))
}

/// The adapter that `device` names, or every adapter for [`Device::Auto`].
pub(crate) fn open_each(device: &Device) -> Result<Vec<Adapter>> {
    match device {
        Device::Cpu => Ok(Vec::new()),
        #[cfg(feature = "gpu")]
        _ => crate::backend::gpu::open_each(device),
        #[cfg(not(feature = "gpu"))]
        Device::Auto => Ok(Vec::new()),
        #[cfg(not(feature = "gpu"))]
        _ => open(device).map(|_| Vec::new()),
    }
}

/// Whether `auto` consults its cost model at all.
pub(crate) fn may_use_gpu(check: Check, rows: usize) -> bool {
    rows >= LEAST_GPU_ROWS && check != Check::All
}

impl Choice {
    pub fn new(device: &Device) -> Result<Self> {
        Ok(match device {
            Device::Cpu => Self::Cpu,
            Device::Auto => Self::Auto(Auto::default()),
            _ => Self::Always(open(device)?),
        })
    }

    /// The device that the user named, if any.
    pub fn named(&self) -> Option<&dyn Backend> {
        if let Self::Always(gpu) = self { Some(gpu.as_ref()) } else { None }
    }

    /// The GPU for arrays that are to stay on one.
    pub fn for_resident<B: Base>(&self) -> Result<Option<&dyn Backend>> {
        match self {
            Self::Auto(auto) => auto.admitted::<B>(),
            _ => Ok(self.named()),
        }
    }

    /// Whether the engine may answer `error` by using the CPU from now on.
    pub fn gives_up_on(&self, error: &Error) -> bool {
        let Self::Auto(auto) = self else { return false };
        let is_the_gpus = matches!(error, Error::Device(_) | Error::Mismatch { .. });
        auto.given_up.fetch_or(is_the_gpus, Ordering::Relaxed);
        is_the_gpus
    }
}

impl Auto {
    /// The hardware GPU, opened now if need be, unless it lacks the base or has failed.
    fn admitted<B: Base>(&self) -> Result<Option<&dyn Backend>> {
        if self.given_up.load(Ordering::Relaxed) {
            return Ok(None);
        }
        let Some(gpu) = self.gpu.get_or_init(|| open(&Device::Auto).ok()) else { return Ok(None) };
        match gpu.admit(B::TYPE) {
            Err(Error::Unsupported(_)) => Ok(None),
            verdict => verdict.map(|_| Some(gpu.as_ref())),
        }
    }
}

impl Engine {
    /// The device for a job on this many rows in the host's memory.
    pub(crate) fn device_for<B: Base>(&self, job: Job<'_>, rows: usize) -> Result<&dyn Backend> {
        let Self { cpu, check, choice, .. } = self;
        let auto = match choice {
            Choice::Auto(auto)
                if may_use_gpu(*check, rows) && !matches!(auto.gpu.get(), Some(None)) =>
            {
                auto
            }
            _ => return Ok(choice.named().unwrap_or(cpu)),
        };
        // The lock is never held while measuring: rayon may run another caller's job on this thread.
        let model = || auto.model.lock().unwrap_or_else(PoisonError::into_inner);
        let (base, demand) = (B::TYPE, Demand::of(job, rows));

        let known = model().cpu.get(&base).copied();
        let cpu_rates = known.map_or_else(|| Rates::measure::<B>(cpu), Ok)?;
        model().cpu.insert(base, cpu_rates);
        if auto.gpu.get().is_none() && !model().regret.justifies_start(demand, &cpu_rates) {
            return Ok(cpu);
        }

        let Some(gpu) = auto.admitted::<B>()? else { return Ok(cpu) };
        let known = model().gpu.get(&base).copied();
        let gpu_rates = known.map_or_else(|| Rates::measure::<B>(gpu), Ok)?;
        model().gpu.insert(base, gpu_rates);
        let (checked, compiled) = (check::share(*check, rows), gpu.is_compiled(job));
        let pays = model().regret.justifies_gpu(demand, &cpu_rates, &gpu_rates, checked, compiled);
        Ok(if pays { gpu } else { cpu })
    }
}
