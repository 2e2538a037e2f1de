//! The one reader of tables. It takes them as people save them, and refuses what it would have to
//! guess. `docs/files.md` gives the rules.

mod batch;
mod faults;
mod format;
mod header;
mod lines;
mod names;
mod record;
mod rows;
mod search;
mod sentence;
mod spelling;
mod text;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vecsum_kernels::Signals;
use vecsum_kernels::layout::TILE;

use self::batch::Batch;
use self::faults::no_header;
pub use self::format::TableFormat;
use self::header::Header;
use self::record::Record;
use self::rows::FirstRow;
pub(crate) use self::spelling::is_blank;
use self::text::Text;
use super::{BATCH_ROWS, append, fault};
use crate::base::interrupt;
use crate::base::tiles::Tiles;
use crate::big::form;
use crate::big::form::Kind;
use crate::{Base, Error, Result};

/// A batch of long cells ends with the tile in which it gets this large.
const BATCH_BYTES: usize = 16 << 20;

/// Where a table is.
#[derive(Clone, Debug)]
pub enum Origin {
    /// A file, or standard input for `-`.
    File(PathBuf),
    /// The table itself.
    Text(String),
}

impl Origin {
    /// As [`Reader::open`].
    pub(crate) fn open(&self, format: &TableFormat, wanted: &[&str]) -> Result<Reader> {
        match self {
            Self::File(path) => Reader::open(path, format, wanted),
            Self::Text(text) => {
                let source = Box::new(io::Cursor::new(text.clone()));
                Reader::new("the input".to_owned(), source, format, wanted)
            }
        }
    }
}

/// A table whose header has been read.
pub(crate) struct Reader {
    /// Its name in messages.
    pub file: String,
    /// For each column, the wanted name that it stands for, or else its heading.
    pub names: Vec<String>,
    wanted: Vec<String>,
    format: TableFormat,
    header: Header,
    text: Text,
    record: Record,
    batch: Batch,
    first_row: Option<FirstRow>,
}

impl Reader {
    /// Opens a file, or standard input for `-`. `wanted` has the names that the caller can use.
    pub fn open(path: &Path, format: &TableFormat, wanted: &[&str]) -> Result<Self> {
        let (file, source): (_, Box<dyn Read>) = if path == Path::new("-") {
            ("standard input".to_owned(), Box::new(io::stdin()))
        } else {
            let source = File::open(path).map_err(|error| fault(path.display(), error))?;
            (path.display().to_string(), Box::new(source))
        };
        Self::new(file, source, format, wanted)
    }

    fn new(
        file: String,
        source: Box<dyn Read>,
        format: &TableFormat,
        wanted: &[&str],
    ) -> Result<Self> {
        let mut text = Text::new(source)
            .and_then(|mut text| text.advance_to(format.header.unwrap_or(0)).map(|()| text))
            .map_err(|error| fault(&file, error))?;
        let header = search::find(&text, format, wanted)
            .map_err(|failure| no_header(&file, &text, format, failure))?;
        text.advance(header.end);
        Ok(Self {
            names: names::assign(&header.headings, format, wanted)
                .map_err(|cause| fault(&file, cause))?,
            file,
            wanted: wanted.iter().map(|&name| name.to_owned()).collect(),
            format: format.clone(),
            record: Record::new(header.separator),
            header,
            text,
            batch: Batch::default(),
            first_row: None,
        })
    }

    /// The column that stands for a wanted name.
    pub fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|found| found == name)
    }

    /// [`place`](Self::place), for a column that is needed.
    pub fn needed(&self, name: &str) -> Result<usize> {
        self.place(name).ok_or_else(|| self.lacks(format!("there is no column `{name}`")))
    }

    /// Refuses to do without a wanted column if a heading may stand for it, as `x (m)` or `x0` for `x`.
    /// `option` gives its value in another way.
    pub fn check_unused(&self, name: &str, option: &str) -> Result<()> {
        let is_like = |(heading, own): &(&String, &String)| {
            names::resembles(heading, name) && !self.wanted.contains(own)
        };
        let mut columns = self.header.headings.iter().zip(&self.names);
        match columns.find(is_like).filter(|_| self.place(name).is_none()) {
            None => Ok(()),
            Some((heading, _)) => {
                let heading = text::shown(heading);
                let advice =
                    format!("give --column '{name}={heading}' if it does, or else {option}");
                Err(fault(&self.file, format!("`{heading}` may stand for `{name}`; {advice}")))
            }
        }
    }

    /// The error for a column that is needed, and absent.
    pub fn lacks(&self, what: impl Display) -> Error {
        let columns = names::listed(&self.header.headings);
        fault(&self.file, format!("{what}; {columns}. --column NAME=HEADING names one"))
    }

    /// Passes each row's cells at these places to `visit`, which may blame one of them. Numbers come
    /// as a formula would have them.
    pub fn visit(
        mut self,
        places: &[usize],
        mut visit: impl FnMut(&[&str]) -> Result<(), (usize, Box<Error>)>,
    ) -> Result<()> {
        loop {
            let broken = self.next_batch(places, BATCH_ROWS)?;
            for row in 0..self.batch.rows {
                let cells: Vec<_> =
                    (0..places.len()).map(|index| self.batch.number(row, index)).collect();
                visit(&cells.iter().map(AsRef::as_ref).collect::<Vec<_>>())
                    .map_err(|(index, error)| self.cell_fault(row, places, index, *error))?;
            }
            if broken.is_err() || self.batch.rows == 0 {
                return broken;
            }
        }
    }

    /// Fills `columns` with the next rows at these places, and returns their number and what
    /// their rounding signals. Only the last rows are fewer than `most`, a whole number of tiles.
    pub fn read<B: Base>(
        &mut self,
        places: &[usize],
        kind: Kind,
        most: usize,
        columns: &mut [Tiles<B>],
    ) -> Result<(usize, Signals)> {
        let (mut rows, mut signals) = (0, Signals::NONE);
        columns.iter_mut().for_each(|column| column.resize(0));
        loop {
            let broken = self.next_batch(places, BATCH_ROWS.min(most - rows))?;
            let (batch, mut faults) = (&self.batch, Vec::new());
            for (index, column) in columns.iter_mut().enumerate() {
                let fill = |row: usize, out: &mut [B]| match batch.number(row, index).parse() {
                    Ok(literal) => Ok(form::literal(&literal, kind, out)),
                    Err(error) => Err((row, index, Box::new(error))),
                };
                match append(column, batch.rows, fill) {
                    Ok(lost) => signals |= lost,
                    Err(fault) => faults.push(fault),
                }
            }
            if let Some((row, index, error)) =
                faults.into_iter().min_by_key(|at| (at.0, places[at.1]))
            {
                return Err(self.cell_fault(row, places, index, *error));
            }
            broken?;
            rows += batch.rows;
            if batch.rows == 0 || rows == most {
                return Ok((rows, signals));
            }
        }
    }

    /// Reads up to `most` rows. The inner error is what cut them short; a fault in them comes first.
    fn next_batch(&mut self, places: &[usize], most: usize) -> Result<Result<()>> {
        interrupt::check()?;
        self.batch.clear(places.len());
        let mut has_more = Ok(true);
        while has_more == Ok(true)
            && self.batch.rows < most
            && (self.batch.bytes() < BATCH_BYTES || !self.batch.rows.is_multiple_of(TILE))
        {
            has_more = self.next_line(places);
        }
        (self.batch.settle(self.format.decimal))
            .map_err(|(line, index, cause)| self.fault_at(line, places[index], cause))?;
        Ok(has_more.map(drop))
    }
}
