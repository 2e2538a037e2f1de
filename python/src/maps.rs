//! Orbits, sweeps and proofs.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use vecsum::binding::{self, Claims, OrbitTask, Parts, SweepTask};
use vecsum::{Error, Map, SweepBuilder, SweepOutput};

use crate::calls::{Call, Options, exception, warn};
use crate::planes::{Output, with_base_of};
use crate::tables::Source;

pub type Pairs = Vec<(String, String)>;

/// The variables and the parameters.
#[pyfunction]
pub fn map_names(map: &str) -> PyResult<(Vec<String>, Vec<String>)> {
    let map: Map = map.parse().map_err(exception)?;
    Ok((
        map.variables().map(str::to_owned).collect(),
        map.parameters().map(str::to_owned).collect(),
    ))
}

#[pyfunction]
pub fn orbit(
    py: Python<'_>,
    options: Options,
    task: (String, Pairs, Option<String>, u64, u64, bool, Option<PathBuf>),
    states: Vec<Bound<'_, PyAny>>,
    mut digits: PyReadwriteArray1<'_, i64>,
) -> PyResult<()> {
    let (map, parameters, start, steps, every, interval, plot) = task;
    let (map, terms) = (map.parse().map_err(exception)?, states[0].len()? - usize::from(interval));
    let task = OrbitTask { map, parameters, start, steps, every, interval, terms, plot };
    let digits = digits.as_slice_mut()?;
    with_base_of!(states[0], B => {
        let mut states = states.iter().map(Output::<B>::new).collect::<PyResult<Vec<_>>>()?;
        let mut states = states.iter_mut().map(Output::slices).collect::<PyResult<Vec<_>>>()?;
        Call::new(options)?.run(py, |engine| binding::orbit(engine, &task, &mut states, digits))
    })
}

#[derive(FromPyObject)]
pub enum Claimed {
    One(String, u64),
    Listed(Source),
}

#[pyfunction]
pub fn prove(
    py: Python<'_>,
    options: Options,
    map: &str,
    params: Pairs,
    claims: Claimed,
    settings: (Option<usize>, Option<String>, bool),
) -> PyResult<[Vec<String>; 3]> {
    Call::new(options)?.run(py, |engine| {
        let claims = match claims {
            Claimed::One(start, period) => Claims::One(start, period),
            Claimed::Listed(source) => {
                source.open().map(|(at, format)| Claims::Listed(at, format))?
            }
        };
        binding::prove(engine, (map.parse()?, params), claims, settings)
    })
}

/// `vecsum._parts.Job`.
#[derive(FromPyObject)]
struct Job {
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

impl Job {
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

/// The table and the picture.
type Files = (Option<PathBuf>, Option<PathBuf>);

fn output<'a>((table, plot): Files, progress: impl FnMut(f64) + 'a) -> SweepOutput<'a> {
    let output = table.into_iter().fold(SweepOutput::default(), SweepOutput::table);
    plot.into_iter().fold(output, SweepOutput::plot).on_progress(progress)
}

#[pyclass(frozen, module = "vecsum._core")]
pub struct Sweep(vecsum::Sweep);

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python<'_>, job: Job) -> PyResult<Self> {
        Call::plain().run(py, |_| job.build().map(Self))
    }

    #[getter]
    fn columns(&self) -> Vec<&str> {
        self.0.columns().collect()
    }

    #[getter]
    fn points(&self) -> (u64, u64) {
        (self.0.points().start, self.0.points().end)
    }

    #[getter]
    fn effort(&self) -> (u64, f64) {
        binding::sweep_effort(&self.0)
    }

    fn listing(&self) -> PyResult<Option<(String, Vec<String>, u64)>> {
        binding::sweep_listing(&self.0).map_err(exception)
    }

    fn part(
        &self,
        py: Python<'_>,
        options: Options,
        first: u64,
        end: u64,
    ) -> PyResult<(Vec<String>, Vec<String>)> {
        let work = |engine: &_| binding::sweep_part(engine, &self.0, first..end);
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
                    SweepTask { output, collects: collect, remote: None }.run(engine, &self.0)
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

impl Sweep {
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
            SweepTask { output, collects, remote: Some(&remote) }.run(engine, &self.0)
        });
        raised.get().map_or(outcome, |error: &PyErr| Err(error.clone_ref(py)))
    }
}
