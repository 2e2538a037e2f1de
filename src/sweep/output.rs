//! Writes a sweep's rows as they come, and its picture at the end.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use super::Sweep;
use super::checkpoint::Resumable;
#[cfg(feature = "plots")]
use super::picture::Picture;
use super::run::Run;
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

    /// A `.png` or `.svg` file: a bifurcation diagram if one parameter varies, or a map of periods
    /// if two do.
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

enum Table {
    File(Resumable),
    /// Standard output, a pipe or a device, and its name.
    Stream(Output, String),
}

impl Table {
    fn open(path: Option<&Path>, sweep: &Sweep, replay: &mut dyn FnMut(&str)) -> Result<Self> {
        if FileKind::of(path) != FileKind::Text {
            return Err(Error::Input(
                "a sweep's rows stream out as CSV, not as .npy or .npz".to_owned(),
            ));
        }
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
    /// written, if a cycle that was to be proved is not.
    pub fn write_sweep(&self, sweep: &Sweep, output: SweepOutput<'_>) -> Result<()> {
        let mut progress = output.on_progress.unwrap_or_else(|| Box::new(|_| {}));
        #[cfg(feature = "plots")]
        let mut picture = output
            .plot
            .map(|path| Picture::new(sweep, path, output.table.as_deref()))
            .transpose()?;
        let (status, mut unproved) = (sweep.map.parameters().count(), 0_u64);
        let mut show = |line: &str| {
            unproved += u64::from(sweep.proves && line.split(',').nth(status) == Some("periodic"));
            #[cfg(feature = "plots")]
            picture.iter_mut().for_each(|picture| _ = picture.add(line));
        };
        let mut table = Table::open(output.table.as_deref(), sweep, &mut show)?;
        let outcome = self.fill(sweep, &mut table, &mut show, &mut progress);
        #[cfg(feature = "plots")]
        let outcome =
            outcome.and_then(|()| picture.map_or(Ok(()), |picture| picture.write(&self.cpu)));
        match table {
            Table::File(file) if outcome.is_ok() => file.finish()?,
            Table::File(file) => file.suspend(),
            Table::Stream(..) => {}
        }
        if outcome.is_ok() && unproved > 0 {
            let cause = format!(
                "the proof did not succeed in {unproved} of the rows, which are left `periodic`; `prove` says why"
            );
            return Err(Error::Undecided(cause));
        }
        outcome
    }

    /// Writes the rows that `table` lacks, and passes each to `show`.
    fn fill(
        &self,
        sweep: &Sweep,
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
        let mut progress =
            |points: f64| progress(((points - shard.start as f64) / count).clamp(0.0, 1.0));

        let mut run = Run::new(self, sweep, shard.start + done.unwrap_or(0));
        progress(run.next_point() as f64);
        while let Some(rows) = run.next_chunk(&mut progress) {
            for row in rows? {
                let line = row.to_string();
                show(&line);
                text.extend([&line, "\n"]);
            }
            table.append(&std::mem::take(&mut text), run.next_point() - shard.start)?;
        }
        table.append(&text, shard.end - shard.start)
    }
}
