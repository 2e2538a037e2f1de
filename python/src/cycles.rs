//! Searches for cycles and windows, and bifurcations.

use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};

use pyo3::prelude::*;
use vecsum::binding::{self, Search};
use vecsum::{Cycles, CyclesBuilder, Locator, Windows, WindowsBuilder};

use crate::calls::{Call, Options, exception, warn};
use crate::maps::Pairs;

/// The names of the columns, and the lines.
type Table = (Vec<String>, Vec<String>);

#[pyfunction]
pub fn digits_of_terms(terms: usize) -> PyResult<usize> {
    binding::digits_of_terms(terms).map_err(exception)
}

/// `vecsum._cycles.Search`.
#[derive(FromPyObject)]
pub struct Job {
    map: String,
    params: Pairs,
    /// The parameter, its value and the distance, if windows are wanted.
    near: Option<(String, String, String)>,
    periods: Option<(u64, u64)>,
    seed_box: Option<String>,
    digits: Option<usize>,
    count: bool,
    prove: bool,
    shard: (u64, u64),
}

impl Job {
    fn build(&self) -> vecsum::Result<Search> {
        let (map, seed_box) = (self.map.parse()?, self.seed_box.as_deref().into_iter());
        let Some((name, value, within)) = &self.near else {
            let (first, last) = self.periods.unwrap_or_default();
            let mut cycles = Cycles::builder(map, first..=last).prove(self.prove);
            cycles = self
                .params
                .iter()
                .fold(cycles, |cycles, (name, value)| cycles.parameter(name, value));
            cycles = self.digits.into_iter().fold(cycles, CyclesBuilder::digits);
            return seed_box.fold(cycles, CyclesBuilder::seed_box).build().map(if self.count {
                Search::Counts
            } else {
                Search::Cycles
            });
        };
        let mut windows = Windows::builder(map, (name, value), within)
            .prove(self.prove)
            .shard(self.shard.0, self.shard.1);
        windows = self
            .params
            .iter()
            .fold(windows, |windows, (name, value)| windows.parameter(name, value));
        windows = self
            .periods
            .into_iter()
            .fold(windows, |windows, (first, last)| windows.periods(first..=last));
        windows = self.digits.into_iter().fold(windows, WindowsBuilder::digits);
        seed_box.fold(windows, WindowsBuilder::seed_box).build().map(Search::Windows)
    }
}

#[pyfunction]
pub fn search(
    py: Python<'_>,
    options: Options,
    job: Job,
    table: Option<PathBuf>,
    progress: Option<Py<PyAny>>,
) -> PyResult<Table> {
    let (search, share) = (job.build().map_err(exception)?, AtomicU64::new(0));
    let report = |py: Python<'_>, share: f64| {
        progress.iter().try_for_each(|progress| progress.call1(py, (share,)).map(drop))
    };
    let work = |engine: &_| {
        binding::search(engine, &search, table.as_deref(), &mut |done| {
            _ = share.fetch_max(done.to_bits(), Ordering::Relaxed)
        })
    };
    let tick = |py: Python<'_>| report(py, f64::from_bits(share.load(Ordering::Relaxed)));
    let ([lines, remarks], warnings) = Call::new(options)?.watched(py, work, &tick)?;
    report(py, 1.0)?;
    warn(py, warnings.into_iter().chain(remarks))?;
    Ok((search.columns().into_iter().map(str::to_owned).collect(), lines))
}

#[pyfunction]
pub fn locate(
    py: Python<'_>,
    task: (String, String),
    params: Pairs,
    cycle: (String, u64, i64),
    digits: Option<usize>,
) -> PyResult<Table> {
    let ((map, parameter), (start, period, multiplier)) = (task, cycle);
    Call::plain().run(py, |_| {
        let locator =
            digits.into_iter().fold(Locator::new(map.parse()?, &parameter), Locator::digits);
        let params =
            Vec::from_iter(params.iter().map(|(name, value)| (name.as_str(), value.as_str())));
        let found = locator.locate(&params, &start, period, multiplier.try_into()?)?;
        Ok((locator.columns().map(str::to_owned).collect(), vec![found.to_string()]))
    })
}
