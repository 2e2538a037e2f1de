//! Sweeps and flows.

use std::ops::Range;

use super::{Origin, Remote};
use crate::base::interrupt;
use crate::big::Digits;
use crate::dynamics::ensemble::{self, Taps};
use crate::{
    Engine, Error, Flow, FlowBuilder, Result, Sweep, SweepBuilder, SweepOutput, TableFormat,
};

/// As the command line reads them.
fn digits(text: Option<&str>) -> Result<Digits> {
    text.map_or(Ok(Digits::Guaranteed), str::parse).map_err(|cause| invalid!("digits: {cause}"))
}

/// Sets a base by its name, and digits.
pub fn sweep_precision(
    sweep: SweepBuilder,
    (base, terms): (&str, usize),
    shown: Option<&str>,
) -> Result<SweepBuilder> {
    Ok(sweep.any_precision(base.parse()?, terms).any_digits(digits(shown)?))
}

/// Sets the terms and the digits.
pub fn flow_precision(flow: FlowBuilder, terms: usize, shown: Option<&str>) -> Result<FlowBuilder> {
    Ok(flow.terms(terms).any_digits(digits(shown)?))
}

/// Sets the table of points.
pub fn sweep_input(sweep: SweepBuilder, (origin, format): (Origin, TableFormat)) -> SweepBuilder {
    sweep.any_input(origin).input_format(format)
}

/// Sets the table of starts, whose first row has this number.
pub fn flow_input(
    flow: FlowBuilder,
    (origin, format): (Origin, TableFormat),
    first_row: u64,
) -> FlowBuilder {
    flow.any_input(origin, first_row).input_format(format)
}

/// A sweep or a flow.
pub struct Ensemble(Box<dyn ensemble::Ensemble>);

impl From<Sweep> for Ensemble {
    fn from(sweep: Sweep) -> Self {
        Self(Box::new(sweep))
    }
}

impl From<Flow> for Ensemble {
    fn from(flow: Flow) -> Self {
        Self(Box::new(flow))
    }
}

impl Ensemble {
    /// The names of its columns.
    pub fn columns(&self) -> Vec<&str> {
        self.0.header()
    }

    /// Those of its shard.
    pub fn points(&self) -> Range<u64> {
        self.0.plan().points()
    }

    /// The orbits at a point, and the work of each, in steps of a small map.
    pub fn effort(&self) -> (u64, f64) {
        self.0.effort()
    }

    /// The header and the lines of its input, and how many points of the grid each gives.
    pub fn listing(&self) -> Result<Option<(String, Vec<String>, u64)>> {
        self.0.plan().listing()
    }

    /// The lines for these points of the grid.
    pub fn part(&self, engine: &Engine, points: Range<u64>) -> Result<Vec<String>> {
        let (mut source, mut lines) = (self.0.source(engine, points), Vec::new());
        while let Some((part, _)) = source(&mut |_| {}).transpose()? {
            part.into_iter().for_each(|line| interrupt::push(&mut lines, line));
        }
        Ok(lines)
    }
}

/// A whole run.
pub struct EnsembleTask<'a> {
    /// Without a table, the rows are written nowhere.
    pub output: SweepOutput<'a>,
    /// Whether to return the lines.
    pub collects: bool,
    /// What computes the rows, if the engine does not.
    pub remote: Option<&'a Remote<'a>>,
}

impl EnsembleTask<'_> {
    /// The lines, and a warning if a proof failed.
    pub fn run(
        self,
        engine: &Engine,
        ensemble: &Ensemble,
    ) -> Result<(Vec<String>, Option<String>)> {
        let mut lines = Vec::new();
        let mut keep = |line: &str| {
            if self.collects {
                interrupt::push(&mut lines, line.to_owned());
            }
        };
        let taps = Taps { on_row: Some(&mut keep), parts: self.remote };
        match engine.write_ensemble(&*ensemble.0, self.output, taps) {
            Err(Error::Undecided(cause)) => Ok((lines, Some(cause))),
            outcome => outcome.map(|()| (lines, None)),
        }
    }
}
