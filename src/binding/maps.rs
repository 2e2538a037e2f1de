//! Orbits, sweeps, searches and proofs.

use std::ops::{ControlFlow, Range};
use std::path::Path;

use super::numbers::put;
use super::{OrbitTask, Origin, PlanarMut, Remote};
use crate::base::interrupt;
use crate::dynamics::proof::claims::Claim;
use crate::dynamics::report::Search;
use crate::dynamics::sweep::Taps;
use crate::io::growing::Growing;
use crate::{
    Base, Engine, Error, Map, Prover, Result, Sweep, SweepBuilder, SweepOutput, TableFormat,
};

/// Fills a row of `states` and of `digits` for each step that is shown, and draws any picture.
pub fn orbit<B: Base>(
    engine: &Engine,
    task: &OrbitTask,
    states: &mut [PlanarMut<'_, B>],
    digits: &mut [i64],
) -> Result<()> {
    let (mut plot, mut row) = (task.prepare(None)?, 0);
    task.follow::<B>(engine, &mut plot, &mut |_, state, right| {
        states.iter_mut().zip(state).for_each(|(planes, number)| put(planes, row, number));
        digits[row] = right.into();
        row += 1;
        ControlFlow::Continue(())
    })?;
    task.draw(plot)
}

/// Sets a base by its name, and digits as the command line reads them.
pub fn sweep_precision(
    sweep: SweepBuilder,
    (base, terms): (&str, usize),
    digits: Option<&str>,
) -> Result<SweepBuilder> {
    let sweep = sweep.any_precision(base.parse()?, terms);
    match digits.map(str::parse) {
        None => Ok(sweep),
        Some(Ok(digits)) => Ok(sweep.any_digits(digits)),
        Some(Err(cause)) => Err(invalid!("digits: {cause}")),
    }
}

/// Sets the table of points.
pub fn sweep_input(sweep: SweepBuilder, (origin, format): (Origin, TableFormat)) -> SweepBuilder {
    sweep.any_input(origin).input_format(format)
}

/// The orbits at a point, and the steps of each.
pub fn sweep_effort(sweep: &Sweep) -> (u64, f64) {
    sweep.effort()
}

/// The header and the lines of the sweep's input, and how many points of the grid each gives.
pub fn sweep_listing(sweep: &Sweep) -> Result<Option<(String, Vec<String>, u64)>> {
    sweep.listing()
}

/// The lines for these points of the grid.
pub fn sweep_part(engine: &Engine, sweep: &Sweep, points: Range<u64>) -> Result<Vec<String>> {
    let mut lines = Vec::new();
    for row in engine.sweep_points(sweep, points) {
        interrupt::push(&mut lines, row?.to_string());
    }
    Ok(lines)
}

/// A whole sweep.
pub struct SweepTask<'a> {
    /// Without a table, the rows are written nowhere.
    pub output: SweepOutput<'a>,
    /// Whether to return the lines.
    pub collects: bool,
    /// What computes the rows, if the engine does not.
    pub remote: Option<&'a Remote<'a>>,
}

impl SweepTask<'_> {
    /// The lines, and a warning if a proof failed.
    pub fn run(self, engine: &Engine, sweep: &Sweep) -> Result<(Vec<String>, Option<String>)> {
        let mut lines = Vec::new();
        let mut keep = |line: &str| {
            if self.collects {
                interrupt::push(&mut lines, line.to_owned());
            }
        };
        let taps = Taps { on_row: Some(&mut keep), parts: self.remote };
        match engine.write_tapped_sweep(sweep, self.output, taps) {
            Err(Error::Undecided(cause)) => Ok((lines, Some(cause))),
            outcome => outcome.map(|()| (lines, None)),
        }
    }
}

/// The cycles to prove.
pub enum Claims {
    /// A start and a period.
    One(String, u64),
    /// A table of them.
    Listed(Origin, TableFormat),
}

/// The names of the columns, the lines, and what those do not say.
pub fn prove(
    engine: &Engine,
    (map, parameters): (Map, Vec<(String, String)>),
    claims: Claims,
    (digits, window, is_unstable): (Option<usize>, Option<String>, bool),
) -> Result<[Vec<String>; 3]> {
    let is_listed = matches!(claims, Claims::Listed(..));
    let claims = match claims {
        Claims::One(start, period) => vec![Claim { parameters, start, period }],
        Claims::Listed(origin, format) => Claim::listed(&map, &origin, &format, &parameters)?,
    };
    let prover = digits.into_iter().fold(Prover::new(map).unstable(is_unstable), Prover::digits);
    let prover = window.iter().fold(prover, |prover, name| prover.window(name));
    let proofs = prover.prove_all(engine, claims)?;
    Ok([
        prover.columns().map(str::to_owned).collect(),
        proofs.iter().map(ToString::to_string).collect(),
        prover.remarks(&proofs, is_listed).into_iter().map(|remark| remark.1).collect(),
    ])
}

/// The lines of a search, which also go to any `table`, and what those do not say.
pub fn search(
    engine: &Engine,
    search: &Search,
    table: Option<&Path>,
    progress: &mut dyn FnMut(f64),
) -> Result<[Vec<String>; 2]> {
    let mut table =
        table.map(|path| Growing::new(Some(path), search.columns().into_iter())).transpose()?;
    let mut lines = Vec::new();
    let remarks = search.run(engine, progress, &mut |found| {
        table.iter_mut().try_for_each(|table| table.append(&found))?;
        found.into_iter().for_each(|line| interrupt::push(&mut lines, line));
        Ok(())
    })?;
    let outcome = remarks.doubt.map_or(Ok(()), |cause| Err(Error::Undecided(cause)));
    let doubt = match table.into_iter().fold(outcome, |outcome, table| table.finish(outcome)) {
        Err(Error::Undecided(cause)) => Some(cause),
        outcome => outcome.map(|()| None)?,
    };
    Ok([lines, remarks.warning.into_iter().chain(doubt).collect()])
}
