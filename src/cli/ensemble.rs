//! What the commands `sweep` and `flow` share.

use std::io::{self, Write};
use std::path::Path;

use clap::ArgMatches;

use super::options::{Computing, with};
use super::progress::Bar;
use crate::dynamics::ensemble::{Ensemble, Taps};
use crate::{Result, SweepOutput};

type AddParameter<S> = fn(S, &str, &str) -> S;
type SetStart<S> = fn(S, &str) -> S;

/// Gives `settings` the parameters and the start in the order of their options. That is the order of the rows and of a
/// plot's axes.
pub(super) fn in_order<S>(
    settings: S,
    matches: &ArgMatches,
    (parameters, add): (&[(String, String)], AddParameter<S>),
    (start, set): (Option<&str>, SetStart<S>),
) -> S {
    let is_early = |&index: &usize| Some(index) < matches.index_of("start");
    let (early, late) = parameters
        .split_at(matches.indices_of("parameters").into_iter().flatten().filter(is_early).count());
    let add = |settings: S, (name, values): &(String, String)| add(settings, name, values);
    late.iter().fold(with(early.iter().fold(settings, add), start, set), add)
}

/// Writes the table and the picture, with a progress bar.
pub(super) fn write(
    ensemble: &dyn Ensemble,
    computing: &Computing,
    [table, plot]: [Option<&Path>; 2],
) -> Result<()> {
    let mut bar = Bar::unless_rows_show(table);
    let progress = move |share| {
        if share > 0.0 && !bar.has_begun() {
            _ = writeln!(io::stderr(), "Carrying on from a checkpoint at {:.1}%.", 100.0 * share);
        }
        bar.set(share);
    };
    computing.run(|engine| {
        let output = with(SweepOutput::default().on_progress(progress), table, SweepOutput::table);
        engine.write_ensemble(ensemble, with(output, plot, SweepOutput::plot), Taps::default())
    })?
}
