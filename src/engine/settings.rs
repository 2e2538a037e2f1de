//! How an engine is set up.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use rayon::ThreadPool;

use super::Engine;
use super::choice::Choice;
use crate::backend::cpu::Cpu;
use crate::{Device, Error, Result, Warning};

/// How much of a GPU's work the CPU repeats, to compare the bits.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Check {
    /// None of it.
    Off,
    /// One row in 64, at least 1,024 rows, always the first and the last, and each row in which
    /// underflow may have cost digits.
    #[default]
    Sample,
    /// All of it. The result then has the CPU's bits even where a step underflowed.
    All,
}

/// Reads `off`, `sample` or `all`.
impl FromStr for Check {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "off" => Ok(Self::Off),
            "sample" => Ok(Self::Sample),
            "all" => Ok(Self::All),
            _ => Err(invalid!("no check `{text}`; use off, sample or all")),
        }
    }
}

pub(super) type WarningHandler = Arc<dyn Fn(&Warning) + Send + Sync>;

/// The settings of an [`Engine`]; see [`Engine::builder`].
#[derive(Clone, Default)]
#[must_use]
pub struct EngineBuilder {
    pub(super) device: Option<Device>,
    pub(super) check: Check,
    pub(super) threads: Option<usize>,
    pool: Option<Arc<ThreadPool>>,
    reports_all: bool,
    pub(super) on_warning: Option<WarningHandler>,
}

impl EngineBuilder {
    /// Where to work. The default is what `VECSUM_DEVICE` names, or else [`Device::Auto`].
    pub fn device(self, device: Device) -> Self {
        Self { device: Some(device), ..self }
    }

    /// How much of a GPU's work to repeat. The default is [`Check::Sample`].
    pub fn check(self, check: Check) -> Self {
        Self { check, ..self }
    }

    /// How many CPU threads to use. The default is rayon's current pool: one thread per core.
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Uses the threads of this pool, if any, which may have other work too.
    pub(crate) fn pool(self, pool: Option<Arc<ThreadPool>>) -> Self {
        Self { pool, ..self }
    }

    /// Receives every warning. Without a handler, [`Warning::Fallback`] goes to standard error,
    /// and underflow and overflow pass in silence, as they do for plain floats.
    pub fn on_warning(self, handler: impl Fn(&Warning) + Send + Sync + 'static) -> Self {
        Self { on_warning: Some(Arc::new(handler)), ..self }
    }

    /// Also warns of divisions by zero and of invalid operations, as NumPy does.
    pub(crate) fn reporting_all(self) -> Self {
        Self { reports_all: true, ..self }
    }

    /// Makes the engine. [`Device::Auto`] opens no GPU until there is enough work for one.
    ///
    /// # Errors
    ///
    /// If the device is not there, or the number of threads, `VECSUM_DEVICE` or `VECSUM_SIMD` is invalid.
    pub fn build(self) -> Result<Engine> {
        let Self { device, check, threads, pool, reports_all, on_warning } = self;
        let cpu = pool.into_iter().fold(Cpu::new(threads)?, Cpu::in_pool);
        let choice = Choice::new(&device.map_or_else(Device::from_environment, Ok)?)?;
        Ok(Engine { cpu, check, choice, on_warning, reports_all, repeated: Arc::default() })
    }
}

impl fmt::Debug for EngineBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("EngineBuilder").field("device", &self.device))
            .field("check", &self.check)
            .field("threads", &self.threads)
            .finish_non_exhaustive()
    }
}
