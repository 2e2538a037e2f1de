//! Writes a sweep's rows as they come, and its picture at the end.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::checkpoint::Resumable;
#[cfg(feature = "plots")]
use super::picture::Picture;
use super::run::Run;
use super::{FINDINGS, Sweep};
use crate::io::output::{self, FileKind, Output};
use crate::{Engine, Error, Result};

/// Where [`Engine::write_sweep`] writes. By default that is standard output.
#[derive(Default)]
#[must_use]
pub struct SweepOutput<'a> {
    table: Option<PathBuf>,
    plot: Option<PathBuf>,
    on_progress: Option<Box<dyn FnMut(f64) + 'a>>,
}

impl<'a> SweepOutput<'a> {
    /// The CSV file for the rows. Until the sweep is done, `FILE.checkpoint` lies beside it, from
    /// which the same sweep carries on. A file that exists is replaced only at the end.
    pub fn table(self, path: impl Into<PathBuf>) -> Self {
        Self { table: Some(path.into()), ..self }
    }

    /// A `.png` or `.svg` file: a bifurcation diagram of one range, or a map in [colours](crate::SweepBuilder::colour)
    /// over two. The range that was given first runs across.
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

/// What a program that embeds a sweep may take over.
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
    fn open(path: Option<&Path>, sweep: &Sweep, replay: &mut dyn FnMut(&str)) -> Result<Self> {
        let is_text = FileKind::of(path) == FileKind::Text;
        ensure!(is_text, "a sweep's rows stream out as CSV, not as .npy or .npz");
        if let Some(path) = path.filter(|path| !output::is_stream(path)) {
            output::check(Some(path))?;
            return Resumable::open(path, sweep, replay).map(Self::File);
        }
        let name = output::name(path);
        let stream = Output::open(path).map_err(|error| Error::writing(&name, &error))?;
        Ok(Self::Stream(stream, name))
    }

    /// Adds `text`, after which this many points of the shard are done.
    fn append(&mut self, text: &str, points: u64) -> Result<()> {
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
    /// Writes the rows of `sweep` as CSV with a header, in order and as they are found.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, if the table has a checkpoint of another sweep, if a picture is
    /// asked for and neither one nor two parameters vary, and as [`Engine`] describes. Also, once all is
    /// written, if a cycle that was to be proved is not; the rows then go beside an existing table, as the
    /// error says.
    pub fn write_sweep(&self, sweep: &Sweep, output: SweepOutput<'_>) -> Result<()> {
        self.write_tapped_sweep(sweep, output, Taps::default())
    }

    pub(crate) fn write_tapped_sweep(
        &self,
        sweep: &Sweep,
        output: SweepOutput<'_>,
        Taps { mut on_row, parts }: Taps<'_>,
    ) -> Result<()> {
        let is_unwritten = on_row.is_some() && output.table.is_none();
        let mut progress = output.on_progress.unwrap_or_else(|| Box::new(|_| {}));
        #[cfg(feature = "plots")]
        let picture = output.plot.map(|path| Picture::new(sweep, path, output.table.as_deref()));
        #[cfg(feature = "plots")]
        let mut picture = picture.transpose()?;
        let (status, mut unproved) = (sweep.map.parameters().count(), 0_u64);
        let mut show = |line: &str| {
            let status = line.split(',').nth(status);
            unproved += u64::from(sweep.proves && status == Some("periodic"));
            on_row.iter_mut().filter(|_| status != Some(FINDINGS[0])).for_each(|take| take(line));
            #[cfg(feature = "plots")]
            picture.iter_mut().for_each(|picture| _ = picture.add(line));
        };
        let mut table = match is_unwritten {
            true => Table::Nowhere,
            false => Table::open(output.table.as_deref(), sweep, &mut show)?,
        };
        let outcome = self.fill((sweep, parts), &mut table, &mut show, &mut progress);
        #[cfg(feature = "plots")]
        let outcome =
            outcome.and_then(|()| picture.map_or(Ok(()), |picture| picture.write(&self.cpu)));
        let mut doubt = (unproved > 0).then(|| {
            let fate = "which are left `periodic`; `prove` says why";
            format!("the proof did not succeed in {unproved} of the rows, {fate}")
        });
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
        (sweep, parts): (&Sweep, Option<&Remote<'_>>),
        table: &mut Table,
        show: &mut dyn FnMut(&str),
        progress: &mut dyn FnMut(f64),
    ) -> Result<()> {
        let shard = sweep.points();
        let done = if let Table::File(file) = table { file.points() } else { None };
        // The header waits for the first rows, so that a device that is refused leaves no output.
        let header = sweep.columns().collect::<Vec<_>>().join(",") + "\n";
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
        let mut remote = parts.map(|parts| parts(first)).transpose()?;
        let mut run = Run::new(self, sweep, first..shard.end);
        let mut next = |progress: &mut dyn FnMut(f64)| match &mut remote {
            Some(parts) => parts.next(),
            None => run.next_chunk(progress).map(|rows| {
                Ok((rows?.iter().map(ToString::to_string).collect(), run.next_point()))
            }),
        };
        while let Some((lines, after)) = next(&mut progress).transpose()? {
            for line in lines {
                show(&line);
                text.extend([&line, "\n"]);
            }
            table.append(&std::mem::take(&mut text), after - shard.start)?;
            progress(after as f64);
        }
        table.append(&text, shard.end - shard.start)
    }
}
