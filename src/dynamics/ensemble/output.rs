//! Writes an ensemble's rows as they come, and its picture at the end.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::checkpoint::Resumable;
use super::{Ensemble, Source};
use crate::io::output::{self, FileKind, Output};
use crate::{Engine, Error, Result};

/// Where [`Engine::write_sweep`] and [`Engine::write_flow`] write. By default that is standard output.
#[derive(Default)]
#[must_use]
pub struct SweepOutput<'a> {
    table: Option<PathBuf>,
    plot: Option<PathBuf>,
    on_progress: Option<Box<dyn FnMut(f64) + 'a>>,
}

impl<'a> SweepOutput<'a> {
    /// The CSV file for the rows. Until all are done, `FILE.checkpoint` lies beside it, from
    /// which the same job carries on. A file that exists is replaced only at the end.
    pub fn table(self, path: impl Into<PathBuf>) -> Self {
        Self { table: Some(path.into()), ..self }
    }

    /// A `.png` or `.svg` file: a bifurcation diagram of one range, or a map in [colours](crate::SweepBuilder::colour)
    /// over two. The range that was given first runs across. A flow has its trajectories or its section.
    #[cfg(feature = "plots")]
    pub fn plot(self, path: impl Into<PathBuf>) -> Self {
        Self { plot: Some(path.into()), ..self }
    }

    /// Receives the share of the work that is done, from 0 to 1: first what a checkpoint holds, and
    /// then many times a second.
    pub fn on_progress(self, handler: impl FnMut(f64) + 'a) -> Self {
        Self { on_progress: Some(Box::new(handler)), ..self }
    }
}

impl fmt::Debug for SweepOutput<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SweepOutput");
        fields.field("table", &self.table).field("plot", &self.plot).finish_non_exhaustive()
    }
}

/// From a point on, the lines of each run of points in turn, with the point that follows them.
pub type Parts = Box<dyn Iterator<Item = Result<(Vec<String>, u64)>>>;

/// Starts the [`Parts`] from a point on.
pub type Remote<'a> = dyn Fn(u64) -> Result<Parts> + 'a;

/// What a program that embeds an ensemble may take over.
#[derive(Default)]
pub(crate) struct Taps<'a> {
    /// Gets every row, also those of an earlier run. Standard output then gets none.
    pub on_row: Option<&'a mut dyn FnMut(&str)>,
    /// Computes the rows from a point on, in place of this engine.
    pub parts: Option<&'a Remote<'a>>,
}

enum Table {
    Nowhere,
    File(Resumable),
    /// Standard output, a pipe or a device, and its name.
    Stream(Output, String),
}

impl Table {
    fn open(
        path: Option<&Path>,
        ensemble: &dyn Ensemble,
        replay: &mut dyn FnMut(&str),
    ) -> Result<Self> {
        let is_text = FileKind::of(path) == FileKind::Text;
        ensure!(is_text, "a {}'s rows stream out as CSV, not as .npy or .npz", ensemble.noun());
        if let Some(path) = path.filter(|path| !output::is_stream(path)) {
            output::check(Some(path))?;
            return Resumable::open(path, ensemble, replay).map(Self::File);
        }
        let name = output::name(path);
        let stream = Output::open(path).map_err(|error| Error::writing(&name, &error))?;
        Ok(Self::Stream(stream, name))
    }

    /// Adds `text`, after which this many points of the shard are done, unless it stops in the middle of one.
    fn append(&mut self, text: &str, points: Option<u64>) -> Result<()> {
        match self {
            Self::Nowhere => Ok(()),
            Self::File(file) => file.append(text, points),
            Self::Stream(Output { writer, .. }, name) => {
                let written = writer.write_all(text.as_bytes()).and_then(|()| writer.flush());
                written.map_err(|error| Error::writing(name, &error))
            }
        }
    }
}

impl Engine {
    /// Writes the rows as CSV with a header, in order and as they are found.
    pub(crate) fn write_ensemble(
        &self,
        ensemble: &dyn Ensemble,
        output: SweepOutput<'_>,
        Taps { mut on_row, parts }: Taps<'_>,
    ) -> Result<()> {
        let is_unwritten = on_row.is_some() && output.table.is_none();
        let mut progress = output.on_progress.unwrap_or_else(|| Box::new(|_| {}));
        let (mut reader, header) =
            (ensemble.reader(output.plot, output.table.as_deref())?, ensemble.header().join(","));
        let mut show = |line: &str| {
            if line != header {
                on_row.iter_mut().for_each(|take| take(line));
                reader.add(line);
            }
        };
        let mut table = match is_unwritten {
            true => Table::Nowhere,
            false => Table::open(output.table.as_deref(), ensemble, &mut show)?,
        };
        let outcome = self.fill((ensemble, parts), &mut table, &mut show, &mut progress);
        let mut doubt = None;
        let outcome = outcome.and_then(|()| reader.finish(self)).map(|found| doubt = found);
        match table {
            Table::File(file) if outcome.is_ok() => file.finish(doubt.as_mut())?,
            Table::File(file) => file.suspend(),
            Table::Stream(..) | Table::Nowhere => {}
        }
        outcome.and(doubt.map_or(Ok(()), |cause| Err(Error::Undecided(cause))))
    }

    /// Writes the rows that `table` lacks, and passes each to `show`.
    fn fill(
        &self,
        (ensemble, parts): (&dyn Ensemble, Option<&Remote<'_>>),
        table: &mut Table,
        show: &mut dyn FnMut(&str),
        progress: &mut dyn FnMut(f64),
    ) -> Result<()> {
        let shard = ensemble.plan().points();
        let done = if let Table::File(file) = table { file.points() } else { None };
        // The header waits for the first rows, so that a device that is refused leaves no output.
        let header = ensemble.header().join(",") + "\n";
        let mut text = if done.is_some() { String::new() } else { header };
        let count = (shard.end - shard.start).max(1) as f64;
        // A chunk's rows follow its search, and the share must not fall back meanwhile.
        let mut share = 0.0_f64;
        let mut progress = |points: f64| {
            share = share.max((points - shard.start as f64) / count).min(1.0);
            progress(share);
        };

        let first = shard.start + done.unwrap_or(0);
        progress(first as f64);
        let mut next: Source<'_> = match parts.map(|parts| parts(first)).transpose()? {
            Some(mut parts) => {
                Box::new(move |_| Some(parts.next()?.map(|(lines, after)| (lines, Some(after)))))
            }
            None => ensemble.source(self, first..shard.end),
        };
        while let Some((lines, after)) = next(&mut progress).transpose()? {
            for line in lines {
                show(&line);
                text.extend([&line, "\n"]);
            }
            table.append(&std::mem::take(&mut text), after.map(|after| after - shard.start))?;
            after.into_iter().for_each(|after| progress(after as f64));
        }
        table.append(&text, Some(shard.end - shard.start))
    }
}
