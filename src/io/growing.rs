//! A table whose rows are written as they are found, so that a search that is stopped keeps what it has.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::output::{self, FileKind};
use crate::{Error, Result};

/// The header waits for the first row, so a search without any leaves no output.
pub(crate) struct Growing {
    path: Option<PathBuf>,
    header: String,
    writer: Option<Box<dyn Write + Send>>,
    /// A file that exists stays as it is until the end, and the rows gather beside it.
    kept: Option<PathBuf>,
}

impl Growing {
    /// For `path`, or standard output.
    pub fn new<'a>(path: Option<&Path>, columns: impl Iterator<Item = &'a str>) -> Result<Self> {
        ensure!(
            FileKind::of(path) == FileKind::Text,
            "these rows are written as CSV, not as .npy or .npz"
        );
        output::check(path)?;
        let kept = path
            .filter(|path| !output::is_stream(path))
            .map(output::resolved)
            .filter(|target| target.exists());
        let header = Vec::from_iter(columns).join(",") + "\n";
        Ok(Self {
            path: path.filter(|path| *path != Path::new("-")).map(Path::to_owned),
            header,
            writer: None,
            kept,
        })
    }

    fn open(&self) -> io::Result<Box<dyn Write + Send>> {
        Ok(match (&self.kept, &self.path) {
            (Some(target), _) => Box::new(File::create(output::aside(target))?),
            (None, Some(path)) => Box::new(File::options().append(true).create(true).open(path)?),
            (None, None) => Box::new(io::stdout()),
        })
    }

    fn fault(&self, error: &io::Error) -> Error {
        Error::writing(output::name(self.path.as_deref()), error)
    }

    fn write(&mut self, rows: &str) -> Result<()> {
        let mut writer = self
            .writer
            .take()
            .map_or_else(|| self.open(), Ok)
            .map_err(|error| self.fault(&error))?;
        let written = writer
            .write_all((std::mem::take(&mut self.header) + rows).as_bytes())
            .and_then(|()| writer.flush());
        self.writer = Some(writer);
        written.map_err(|error| self.fault(&error))
    }

    pub fn append(&mut self, lines: &[String]) -> Result<()> {
        if lines.is_empty() { Ok(()) } else { self.write(&(lines.join("\n") + "\n")) }
    }

    /// Ends the table as its search ended. After an error, the rows do not replace an earlier file.
    pub fn finish(mut self, outcome: Result<()>) -> Result<()> {
        if outcome.is_ok() {
            self.write("")?;
        }
        let Some(target) = self.kept.as_ref().filter(|_| self.writer.take().is_some()) else {
            return outcome;
        };
        match outcome {
            Ok(()) => {
                let (rows, old) = (output::aside(target), fs::metadata(target));
                _ = old.and_then(|old| fs::set_permissions(&rows, old.permissions()));
                fs::rename(rows, target).map_err(|error| self.fault(&error))
            }
            Err(Error::Undecided(cause)) => {
                Err(Error::Undecided(cause + &output::aside_notice(target)))
            }
            failure => failure,
        }
    }
}
