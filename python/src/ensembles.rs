//! Sweeps and flows.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use vecsum::binding::{self, EnsembleTask, Parts};
use vecsum::{Error, FlowBuilder, SweepBuilder, SweepOutput};

use crate::calls::{Call, Options, exception, warn};
use crate::maps::Pairs;
use crate::tables::Source;

/// `vecsum._sweep.SweepJob`.
#[derive(FromPyObject)]
struct SweepJob {
    map: String,
    params: Pairs,
    input: Option<Source>,
    start: Option<String>,
    starts: Option<u64>,
    start_box: Option<String>,
    seed: Option<u64>,
    transient: Option<u64>,
    steps: Option<u64>,
    max_period: Option<u64>,
    escape: Option<String>,
    prove: bool,
    spectrum: bool,
    colour: Option<String>,
    shard: (u64, u64),
    base: String,
    terms: usize,
    digits: Option<String>,
}

impl SweepJob {
    fn build(self) -> vecsum::Result<vecsum::Sweep> {
        let mut sweep = vecsum::Sweep::builder(self.map.parse()?);
        sweep = binding::sweep_precision(sweep, (&self.base, self.terms), self.digits.as_deref())?;
        sweep = self.params.iter().fold(sweep, |sweep, (name, value)| sweep.parameter(name, value));
        let input = self.input.map(Source::open).transpose()?;
        sweep = input.into_iter().fold(sweep, binding::sweep_input);
        sweep = self.start.as_deref().into_iter().fold(sweep, SweepBuilder::start);
        sweep = self.starts.into_iter().fold(sweep, SweepBuilder::starts);
        sweep = self.start_box.as_deref().into_iter().fold(sweep, SweepBuilder::start_box);
        sweep = self.seed.into_iter().fold(sweep, SweepBuilder::seed);
        sweep = self.transient.into_iter().fold(sweep, SweepBuilder::transient);
        sweep = self.steps.into_iter().fold(sweep, SweepBuilder::steps);
        sweep = self.max_period.into_iter().fold(sweep, SweepBuilder::max_period);
        sweep = self.escape.as_deref().into_iter().fold(sweep, SweepBuilder::escape);
        sweep = self
            .colour
            .as_deref()
            .map(str::parse)
            .transpose()?
            .into_iter()
            .fold(sweep, SweepBuilder::colour);
        sweep.prove(self.prove).spectrum(self.spectrum).shard(self.shard.0, self.shard.1).build()
    }
}

/// `vecsum._flow.FlowJob`.
#[derive(FromPyObject)]
struct FlowJob {
    system: String,
    params: Pairs,
    input: Option<Source>,
    first_row: u64,
    start: Option<String>,
    time: String,
    every: Option<String>,
    transient: Option<String>,
    section: Option<String>,
    direction: String,
    spectrum: bool,
    status: bool,
    axes: Option<String>,
    shard: (u64, u64),
    terms: usize,
    digits: Option<String>,
}

impl FlowJob {
    fn build(self) -> vecsum::Result<vecsum::Flow> {
        let mut flow = vecsum::Flow::builder(self.system.parse()?)
            .time(&self.time)
            .direction(self.direction.parse()?);
        flow = binding::flow_precision(flow, self.terms, self.digits.as_deref())?;
        flow = self.params.iter().fold(flow, |flow, (name, value)| flow.parameter(name, value));
        let input = self.input.map(Source::open).transpose()?;
        flow = input
            .into_iter()
            .fold(flow, |flow, input| binding::flow_input(flow, input, self.first_row));
        flow = self.start.as_deref().into_iter().fold(flow, FlowBuilder::start);
        flow = self.every.as_deref().into_iter().fold(flow, FlowBuilder::every);
        flow = self.transient.as_deref().into_iter().fold(flow, FlowBuilder::transient);
        flow = self.section.as_deref().into_iter().fold(flow, FlowBuilder::section);
        flow = self.axes.as_deref().into_iter().fold(flow, FlowBuilder::axes);
        flow.spectrum(self.spectrum).status(self.status).shard(self.shard.0, self.shard.1).build()
    }
}

/// The table and the picture.
type Files = (Option<PathBuf>, Option<PathBuf>);

fn output<'a>((table, plot): Files, progress: impl FnMut(f64) + 'a) -> SweepOutput<'a> {
    let output = table.into_iter().fold(SweepOutput::default(), SweepOutput::table);
    plot.into_iter().fold(output, SweepOutput::plot).on_progress(progress)
}

#[pyclass(frozen, module = "vecsum._core")]
pub struct Ensemble(binding::Ensemble);

#[pymethods]
impl Ensemble {
    #[staticmethod]
    fn sweep(py: Python<'_>, job: SweepJob) -> PyResult<Self> {
        Call::plain().run(py, |_| Ok(Self(job.build()?.into())))
    }

    #[staticmethod]
    fn flow(py: Python<'_>, job: FlowJob) -> PyResult<Self> {
        Call::plain().run(py, |_| Ok(Self(job.build()?.into())))
    }

    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.0.columns()
    }

    #[getter]
    fn points(&self) -> (u64, u64) {
        (self.0.points().start, self.0.points().end)
    }

    #[getter]
    fn effort(&self) -> (u64, f64) {
        self.0.effort()
    }

    fn listing(&self) -> PyResult<Option<(String, Vec<String>, u64)>> {
        self.0.listing().map_err(exception)
    }

    fn part(
        &self,
        py: Python<'_>,
        options: Options,
        first: u64,
        end: u64,
    ) -> PyResult<(Vec<String>, Vec<String>)> {
        let work = |engine: &_| self.0.part(engine, first..end);
        Call::new(options)?.watched(py, work, &|_| Ok(()))
    }

    fn run(
        &self,
        py: Python<'_>,
        options: Options,
        files: Files,
        collect: bool,
        progress: Option<Py<PyAny>>,
        parts: Option<Py<PyAny>>,
    ) -> PyResult<Vec<String>> {
        let report = |py: Python<'_>, share: f64| {
            progress.iter().try_for_each(|progress| progress.call1(py, (share,)).map(drop))
        };
        let call = Call::new(options)?;
        let (lines, doubt) = match parts {
            Some(parts) => self.run_remotely(py, (files, collect), &report, &parts)?,
            None => {
                let share = AtomicU64::new(0);
                let work = |engine: &_| {
                    let output =
                        output(files, |done| share.store(done.to_bits(), Ordering::Relaxed));
                    EnsembleTask { output, collects: collect, remote: None }.run(engine, &self.0)
                };
                let tick =
                    |py: Python<'_>| report(py, f64::from_bits(share.load(Ordering::Relaxed)));
                let (outcome, warnings) = call.watched(py, work, &tick)?;
                warn(py, warnings).map(|()| outcome)?
            }
        };
        report(py, 1.0)?;
        warn(py, doubt).map(|()| lines)
    }
}

impl Ensemble {
    /// Stays on the caller's thread, which waits for the parts in Python, where Ctrl-C reaches it.
    fn run_remotely(
        &self,
        py: Python<'_>,
        (files, collects): (Files, bool),
        report: &(dyn Fn(Python<'_>, f64) -> PyResult<()> + Sync),
        parts: &Py<PyAny>,
    ) -> PyResult<(Vec<String>, Option<String>)> {
        let raised = Arc::new(OnceLock::new());
        let remote = |first: u64| {
            let (parts, raised) = (Python::attach(|py| parts.call1(py, (first,))), raised.clone());
            let next = move |py: Python<'_>| {
                let parts = parts.as_ref().map_err(|error| error.clone_ref(py))?;
                parts.bind(py).try_iter()?.next().map(|part| part?.extract()).transpose()
            };
            Ok(Box::new(std::iter::from_fn(move || {
                if raised.get().is_none() {
                    match Python::attach(&next) {
                        Ok(part) => return part.map(Ok),
                        Err(error) => _ = raised.set(error),
                    }
                }
                Some(Err(Error::Interrupted))
            })) as Parts)
        };
        let progress =
            |share| _ = Python::attach(|py| report(py, share)).map_err(|e| raised.set(e));
        let outcome = Call::plain().of_steps(0).run(py, |engine| {
            let output = output(files, progress);
            EnsembleTask { output, collects, remote: Some(&remote) }.run(engine, &self.0)
        });
        raised.get().map_or(outcome, |error: &PyErr| Err(error.clone_ref(py)))
    }
}
