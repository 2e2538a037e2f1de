//! Calls into the library: without the interpreter's lock, stopped by Ctrl-C, and with Python's
//! exceptions and warnings.

use std::io;

use pyo3::exceptions::{
    PyArithmeticError, PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError,
    PyZeroDivisionError,
};
use pyo3::prelude::*;
use vecsum::binding::{self, Effort, Settings};
use vecsum::{Check, Device, Engine, Error};

pyo3::create_exception!(
    vecsum,
    UndecidedError,
    PyArithmeticError,
    "An exact answer that lies past a limit."
);
pyo3::import_exception!(numpy.linalg, LinAlgError);

/// The device, the cross-check and the threads.
pub type Options = (Option<String>, String, Option<usize>);

pub fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Write { kind, .. } => io::Error::new(kind, message).into(),
        Error::Undecided(cause) => UndecidedError::new_err(cause),
        Error::Undefined(_) if message.contains("by zero") => PyZeroDivisionError::new_err(message),
        Error::Singular(_) => LinAlgError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
        Error::Memory => PyMemoryError::new_err(message),
        Error::Device(_) | Error::Mismatch { .. } => PyRuntimeError::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

pub fn warn(py: Python<'_>, messages: impl IntoIterator<Item = String>) -> PyResult<()> {
    let warn = |message| py.import("vecsum._warn")?.call_method1("warn", (message,)).map(drop);
    messages.into_iter().try_for_each(warn)
}

/// Where and how one call runs.
pub struct Call {
    settings: Settings,
    effort: Effort,
}

impl Call {
    pub fn new((device, check, threads): Options) -> PyResult<Self> {
        let (device, check) = (
            binding::device(device.as_deref()).map_err(exception)?,
            check.parse().map_err(exception)?,
        );
        Ok(Self { settings: Settings { device, check, threads }, effort: Effort::Long })
    }

    /// For work that one CPU thread does.
    pub fn plain() -> Self {
        let settings = Settings { device: Device::Cpu, check: Check::Off, threads: Some(1) };
        Self { settings, effort: Effort::Long }
    }

    pub fn on_cpu(mut self) -> Self {
        self.settings.device = Device::Cpu;
        self
    }

    /// Stays on the caller's thread if the work has few steps, each of at most a microsecond or so.
    pub fn of_steps(self, steps: usize) -> Self {
        const FEW: usize = 1 << 17;
        Self { effort: if steps <= FEW { Effort::Brief } else { Effort::Long }, ..self }
    }

    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> vecsum::Result<T> + Send,
    ) -> PyResult<T> {
        let (value, warnings) = self.watched(py, work, &|_| Ok(()))?;
        warn(py, warnings).map(|()| value)
    }

    /// Returns the warnings. `tick` is called now and then, and its error ends the work.
    pub fn watched<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Engine) -> vecsum::Result<T> + Send,
        tick: &(dyn Fn(Python<'_>) -> PyResult<()> + Sync),
    ) -> PyResult<(T, Vec<String>)> {
        crate::memory::restock();
        let mut raised = None;
        let outcome = py.detach(|| {
            binding::run(&self.settings, self.effort, work, &mut || {
                raised = Python::try_attach(|py| py.check_signals().and_then(|()| tick(py)).err())
                    .flatten();
                raised.is_some()
            })
        });
        raised.map_or_else(|| outcome.map_err(exception), Err)
    }
}
