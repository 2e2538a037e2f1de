//! A search for cycles or for windows as lines of CSV, with what those do not say. Both front ends show this.

use super::cycles::Cycles;
use super::proof::claims::UNPROVED_END;
use super::windows::Windows;
use crate::{Engine, Result, SweepStatus};

/// A search, and which table is wanted of it.
pub enum Search {
    /// A row for each cycle.
    Cycles(Cycles),
    /// A row for each period.
    Counts(Cycles),
    /// A row for each window.
    Windows(Windows),
}

/// What the rows do not say.
#[derive(Default)]
pub(crate) struct Remarks {
    /// Why the search counts as failed, though its rows are whole.
    pub doubt: Option<String>,
    pub warning: Option<String>,
}

impl Search {
    /// The names of the cells.
    pub fn columns(&self) -> Vec<&str> {
        match self {
            Self::Cycles(cycles) => cycles.columns().collect(),
            Self::Counts(_) => vec!["period", "cycles"],
            Self::Windows(windows) => windows.columns().collect(),
        }
    }

    /// Gives `take` the lines as they are found, and `progress` the share that is done.
    pub(crate) fn run(
        &self,
        engine: &Engine,
        progress: &mut dyn FnMut(f64),
        take: &mut dyn FnMut(Vec<String>) -> Result<()>,
    ) -> Result<Remarks> {
        let (mut rows, mut periodic, mut unproved_ends) = (0, 0, 0);
        let proves = match self {
            Self::Counts(cycles) => {
                cycles.stream_counts(engine, progress, &mut |period, count| {
                    take(vec![format!("{period},{count}")])
                })?;
                false
            }
            Self::Cycles(cycles) => {
                cycles.stream(engine, progress, &mut |found| {
                    periodic +=
                        found.iter().filter(|row| row.status == SweepStatus::Periodic).count();
                    take(found.iter().map(ToString::to_string).collect())
                })?;
                cycles.proves
            }
            Self::Windows(windows) => {
                windows.stream(engine, progress, &mut |found| {
                    rows += found.len();
                    periodic +=
                        found.iter().filter(|row| row.status == SweepStatus::Periodic).count();
                    unproved_ends += found.iter().filter(|row| !row.is_window_proved).count();
                    take(found.iter().map(ToString::to_string).collect())
                })?;
                if rows == 0 {
                    return Ok(Remarks { doubt: Some(windows.nothing_found()), warning: None });
                }
                windows.proves
            }
        };
        let fate = "which are left `periodic`; `prove` says why";
        Ok(Remarks {
            doubt: (proves && periodic > 0)
                .then(|| format!("the proof did not succeed in {periodic} of the rows, {fate}")),
            warning: (proves && unproved_ends > 0)
                .then(|| format!("in {unproved_ends} of the rows, {UNPROVED_END}")),
        })
    }
}
