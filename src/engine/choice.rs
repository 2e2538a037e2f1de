//! Which device gets a job.

use std::collections::HashMap;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::Instant;

use super::check;
use super::cost::{Demand, Forecast, GPU_START_SECONDS, Rates};
use super::history::History;
use crate::backend::process::FIRST_USER;
use crate::backend::{Adapter, Backend, Job};
use crate::base::BaseType;
use crate::{Base, Check, Device, Engine, Error, Result};

/// Fewer rows cannot fill a GPU, so `auto` does not spend time on asking.
const LEAST_GPU_ROWS: usize = 1 << 14;

/// Less work is not timed, since even reading the clock would show. Less time is not noted, since no call to a GPU
/// is quicker.
const LEAST_TIMED_WORK: usize = 1 << 17;
const LEAST_NOTED_SECONDS: f64 = 1e-4;

#[derive(Clone)]
pub(crate) enum Choice {
    Cpu,
    Always(Arc<dyn Backend>),
    Auto(Arc<Auto>),
}

#[derive(Default)]
pub(crate) struct Auto {
    candidate: Device,
    pub gpu: OnceLock<Option<Arc<dyn Backend>>>,
    /// Set for good once the GPU has failed.
    given_up: AtomicBool,
    model: Mutex<Model>,
    /// The jobs that are being timed on the GPU, and on the CPU.
    running: [AtomicU32; 2],
}

#[derive(Default)]
pub(super) struct Model {
    /// For each base, and for the CPU or not, once measured.
    pub rates: HashMap<(BaseType, bool), Rates>,
    pub history: History,
}

#[cfg(feature = "gpu")]
fn open(device: &Device) -> Result<Arc<dyn Backend>> {
    Ok(crate::backend::gpu::open(device)?)
}

#[cfg(not(feature = "gpu"))]
fn open(_: &Device) -> Result<Arc<dyn Backend>> {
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
            Device::Cpu | Device::Auto => Self::auto(device.clone()),
            _ => Self::Always(open(device)?),
        })
    }

    /// Weighs the CPU against the best adapter that `candidate` accepts. A forked child stays on the CPU.
    pub fn auto(candidate: Device) -> Self {
        if FIRST_USER.is_another() || candidate == Device::Cpu {
            return Self::Cpu;
        }
        Self::Auto(Arc::new(Auto { candidate, ..Auto::default() }))
    }

    /// The device that the user named, if any.
    pub fn named(&self) -> Option<&dyn Backend> {
        if let Self::Always(gpu) = self { Some(gpu.as_ref()) } else { None }
    }

    /// The GPU, whatever it costs.
    pub fn gpu<B: Base>(&self) -> Result<Option<&dyn Backend>> {
        match self {
            Self::Auto(auto) => auto.admitted::<B>(),
            _ => Ok(self.named()),
        }
    }

    pub fn has_given_up(&self) -> bool {
        matches!(self, Self::Auto(auto) if auto.given_up.load(Ordering::Relaxed))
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
    /// The lock is never held while measuring: rayon may run another caller's job on this thread.
    pub(super) fn model(&self) -> MutexGuard<'_, Model> {
        self.model.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether a GPU may yet be used.
    fn has_hope(&self) -> bool {
        let is_absent = matches!(self.gpu.get(), Some(None));
        !is_absent && !self.given_up.load(Ordering::Relaxed) && !FIRST_USER.is_another()
    }

    /// The hardware GPU, opened now if need be, unless it lacks the base or has failed.
    fn admitted<B: Base>(&self) -> Result<Option<&dyn Backend>> {
        let opened = self.has_hope().then(|| self.gpu.get_or_init(|| open(&self.candidate).ok()));
        let Some(Some(gpu)) = opened else { return Ok(None) };
        match gpu.admit(B::TYPE) {
            Err(Error::Unsupported(_)) => Ok(None),
            verdict => verdict.map(|_| Some(gpu.as_ref())),
        }
    }

    /// Jobs that run at once, as a sweep's chunks do, are each charged a share of the time.
    fn timed<T>(
        &self,
        device: &dyn Backend,
        job: Job<'_>,
        rows: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let (running, compilations) =
            (&self.running[usize::from(device.is_cpu())], device.compilations());
        let (at_start, start) = (running.fetch_add(1, Ordering::Relaxed) + 1, Instant::now());
        let outcome = work();
        let sharing = running.fetch_sub(1, Ordering::Relaxed).max(at_start);
        let seconds = start.elapsed().as_secs_f64() / f64::from(sharing);
        let is_telling = seconds >= LEAST_NOTED_SECONDS && device.compilations() == compilations;
        if outcome.is_ok() && is_telling && self.has_hope() {
            self.note(device, job, rows, seconds);
        }
        outcome
    }

    pub(super) fn note(&self, device: &dyn Backend, job: Job<'_>, rows: usize, seconds: f64) {
        let operations = (!device.is_cpu()).then(|| device.operations(job));
        let Model { rates, history } = &mut *self.model();
        match (operations, rates.get(&(job.base, false))) {
            (None, _) => history.add(job, rows, seconds, None),
            (Some(operations), Some(rates)) => {
                history.add(
                    job,
                    rows,
                    seconds,
                    Some(rates.seconds(Demand::of(job, rows, rows), operations)),
                );
            }
            (Some(_), None) => {}
        }
    }

    fn rates<B: Base>(&self, device: &dyn Backend) -> Result<Rates> {
        let key = (B::TYPE, device.is_cpu());
        let known = self.model().rates.get(&key).copied();
        let rates = known.map_or_else(|| Rates::measure::<B>(device), Ok)?;
        self.model().rates.insert(key, rates);
        Ok(rates)
    }
}

impl Engine {
    /// The device for the next `batch` rows of a job in the host's memory, which has `rows` rows left to do.
    #[inline]
    pub(crate) fn device_for<B: Base>(
        &self,
        job: Job<'_>,
        batch: usize,
        rows: usize,
    ) -> Result<&dyn Backend> {
        match &self.choice {
            Choice::Auto(auto) if may_use_gpu(self.check, rows) && auto.has_hope() => Ok(self
                .faster_gpu::<B>(auto, job, Demand::of(job, batch, rows))?
                .unwrap_or(&self.cpu)),
            choice => Ok(choice.named().unwrap_or(&self.cpu)),
        }
    }

    /// A program's own timings count where there are any, and else the rates. No GPU is looked for until the CPU's
    /// time so far and this job's add up to what starting one takes.
    fn faster_gpu<'a, B: Base>(
        &self,
        auto: &'a Auto,
        job: Job<'_>,
        demand: Demand,
    ) -> Result<Option<&'a dyn Backend>> {
        let (record, spent) = {
            let history = &auto.model().history;
            (history.of(job), history.cpu_seconds)
        };
        let is_too_soon =
            |seconds| auto.gpu.get().is_none() && spent + seconds <= GPU_START_SECONDS;
        let cpu = if let Some(seconds) = record.on_cpu(demand) {
            seconds
        } else {
            let operations = self.cpu.operations(job);
            let has_vectors = B::TYPE != BaseType::F16 && self.cpu.set.name() != "scalar";
            let slow = Rates::slow_cpu(self.cpu.thread_count()).seconds(demand, operations);
            if is_too_soon(if has_vectors { slow } else { 16.0 * slow }) {
                return Ok(None);
            }
            auto.rates::<B>(&self.cpu)?.seconds(demand, operations)
        };
        if is_too_soon(cpu) {
            return Ok(None);
        }
        let Some(gpu) = auto.admitted::<B>()? else { return Ok(None) };
        let (rates, operations) = (auto.rates::<B>(gpu)?, gpu.operations(job));
        let forecast = Forecast {
            cpu,
            gpu: record.on_gpu(demand, rates.seconds(demand, operations)),
            checked: check::share(self.check, demand.batch as usize),
            compiling: if gpu.is_compiled(job) {
                0.0
            } else {
                operations as f64 * rates.per_compiled_operation
            },
            spent: record.cpu_seconds,
        };
        Ok(forecast.favours_gpu().then_some(gpu))
    }

    /// Does `work`, which runs `job` on this many rows on `device`, and lets `auto` learn from its time.
    #[inline]
    pub(crate) fn timed<T>(
        &self,
        device: &dyn Backend,
        job: Job<'_>,
        rows: usize,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let size = || {
            [job.steps, job.width().pow(2), job.program.registers]
                .into_iter()
                .fold(rows, usize::saturating_mul)
        };
        match &self.choice {
            Choice::Auto(auto) if size() >= LEAST_TIMED_WORK => auto.timed(device, job, rows, work),
            _ => work(),
        }
    }
}
