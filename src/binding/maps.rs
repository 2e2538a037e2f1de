//! Orbits, searches and proofs.

use std::ops::ControlFlow;
use std::path::Path;

use super::numbers::put;
use super::{OrbitTask, Origin, PlanarMut};
use crate::base::interrupt;
use crate::dynamics::proof::claims::Claim;
use crate::dynamics::report::Search;
use crate::io::growing::Growing;
use crate::{Base, Engine, Error, Map, Prover, Result, TableFormat};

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
