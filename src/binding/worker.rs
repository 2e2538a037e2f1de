//! Runs a call on threads of its own, so that the caller can watch for a signal and stop it.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::backend::cpu;
use crate::backend::process::FIRST_USER;
use crate::base::{fork, interrupt};
use crate::{Check, Device, Engine, Error, Result, Warning};

/// Workers that wait for their next call. More are ended.
const MOST_IDLE: usize = 64;

/// As the command's options.
#[derive(Clone, PartialEq)]
#[allow(missing_docs)]
pub struct Settings {
    pub device: Device,
    pub check: Check,
    pub threads: Option<usize>,
}

/// The device that this text names, or without one, `VECSUM_DEVICE`.
pub fn device(text: Option<&str>) -> Result<Device> {
    text.map_or_else(Device::from_environment, str::parse)
}

/// Notes this process, so that `auto` stays on the CPU in its forks.
pub fn note_process() {
    FIRST_USER.is_another();
}

/// How long a call may take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Too short for other threads to be worth waking. The work must use no threads but its engine's.
    Brief,
    /// Any time.
    Long,
}

/// It serves one call at a time, so its flag and its warnings are that call's.
struct Worker {
    settings: Settings,
    effort: Effort,
    /// A forked process has none of its parent's threads.
    process: u32,
    engine: Engine,
    pool: Option<Arc<ThreadPool>>,
    stop: Arc<AtomicBool>,
    warnings: Arc<Mutex<Vec<Warning>>>,
}

static IDLE: Mutex<Vec<Worker>> = Mutex::new(Vec::new());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Worker {
    fn new(settings: &Settings, effort: Effort) -> Result<Self> {
        let (stop, warnings) = (Arc::<AtomicBool>::default(), Arc::<Mutex<Vec<_>>>::default());
        let (flag, heard) = (Arc::clone(&stop), Arc::clone(&warnings));
        let engine =
            Engine::builder().check(settings.check).reporting_all().on_warning(move |warning| {
                let mut heard = lock(&heard);
                if !heard.contains(warning) {
                    heard.push(warning.clone());
                }
            });
        let (engine, pool) = match effort {
            Effort::Brief => (engine.device(Device::Cpu).threads(1), None),
            Effort::Long => {
                let cores = || std::thread::available_parallelism().map_or(1, usize::from);
                let pool = ThreadPoolBuilder::new()
                    .stack_size(8 << 20)
                    .start_handler(move |_| interrupt::watch(Arc::clone(&flag)));
                let count = settings.threads.unwrap_or_else(cores);
                cpu::check_threads(count)?;
                let pool = cpu::pool(pool, count).map_err(|_| Error::Memory)?;
                (engine.device(settings.device.clone()).pool(Some(Arc::clone(&pool))), Some(pool))
            }
        };
        let (settings, process) = (settings.clone(), std::process::id());
        Ok(Self { settings, effort, process, engine: engine.build()?, pool, stop, warnings })
    }

    fn hire(settings: &Settings, effort: Effort) -> Result<Self> {
        let worker = fork::meanwhile_none(|| {
            let mut idle = lock(&IDLE);
            if idle.first().is_some_and(|worker| worker.process != std::process::id()) {
                std::mem::forget(std::mem::take(&mut *idle));
            }
            let fitting =
                idle.iter().rposition(|own| own.effort == effort && own.settings == *settings);
            fitting.map(|index| idle.remove(index))
        });
        worker.map_or_else(|| Self::new(settings, effort), Ok)
    }

    fn release(self) {
        let _oldest = fork::meanwhile_none(|| {
            let mut idle = lock(&IDLE);
            idle.push(self);
            (idle.len() > MOST_IDLE).then(|| idle.remove(0))
        });
    }

    fn run<T: Send>(
        &self,
        work: impl FnOnce(&Engine) -> Result<T> + Send,
        should_stop: &mut dyn FnMut() -> bool,
    ) -> Result<T> {
        let Some(pool) = &self.pool else { return work(&self.engine) };
        let (sender, receiver) = mpsc::channel();
        let outcome = pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = sender.send(work(&self.engine)));
            loop {
                match receiver.recv_timeout(interrupt::PATIENCE) {
                    Ok(outcome) => return outcome,
                    Err(RecvTimeoutError::Timeout) if !should_stop() => {}
                    // The scope waits for the work to end, and passes on its panic.
                    Err(_) => {
                        self.stop.store(true, Ordering::Release);
                        return Err(Error::Interrupted);
                    }
                }
            }
        });
        self.stop.store(false, Ordering::Release);
        outcome
    }
}

/// The outcome of `work`, and its warnings. While it runs, this thread keeps asking `should_stop`.
pub fn run<T: Send>(
    settings: &Settings,
    effort: Effort,
    work: impl FnOnce(&Engine) -> Result<T> + Send,
    should_stop: &mut dyn FnMut() -> bool,
) -> Result<(T, Vec<String>)> {
    let needs_gpu = !matches!(settings.device, Device::Auto | Device::Cpu);
    let worker = Worker::hire(settings, if needs_gpu { Effort::Long } else { effort })?;
    let outcome = interrupt::unless_short(|| worker.run(work, should_stop));
    let warnings = lock(&worker.warnings).drain(..).map(|warning| warning.to_string()).collect();
    // The next call's engine opens a named device anew, if it was lost.
    if !matches!(outcome, Err(Error::Device(_))) {
        worker.release();
    }
    outcome.map(|value| (value, warnings))
}
