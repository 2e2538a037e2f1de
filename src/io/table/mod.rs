//! The one reader of tables. It takes them as people save them, and refuses what it would have to
//! guess. `docs/files.md` gives the rules.

mod batch;
mod format;
mod head;
mod header;
mod lines;
mod names;
mod record;
mod spelling;
mod text;

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use vecsum_kernels::tile::TILE;

use self::batch::Batch;
use self::format::Separator;
pub use self::format::TableFormat;
use self::header::{Failure, Header};
use self::record::{Record, unquoted_cells};
use self::spelling::is_number;
use self::text::{MAX_LINE_BYTES, Text, decode, shown};
use super::{BATCH_ROWS, append, fault};
use crate::array::tiles::Tiles;
use crate::form::Kind;
use crate::{Base, Error, Result, form, interrupt};

/// A batch of long cells ends with the tile in which it gets this large.
const BATCH_BYTES: usize = 16 << 20;

/// Labels of a row that may be a spreadsheet's sum of the others.
const TOTAL_LABELS: [&str; 5] = ["sum", "total", "totals", "subtotal", "grand total"];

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
    format: TableFormat,
    header: Header,
    text: Text,
    record: Record,
    batch: Batch,
    /// Its line, and how many cells it has.
    first_row: Option<(u64, usize)>,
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
            .and_then(|mut text| text.fill().map(|()| text))
            .map_err(|error| fault(&file, error))?;
        let headings = wanted.iter().filter_map(|name| names::heading(format, name));
        let header =
            header::find(text.window(), format, &Vec::from_iter(headings.map(names::folded)))
                .map_err(|failure| no_header(&file, &text, &failure))?;
        text.advance(header.end);
        Ok(Self {
            names: names::assign(&header.headings, format, wanted)
                .map_err(|cause| fault(&file, cause))?,
            file,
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

    /// Fills `columns` with the next rows at these places, and returns their number and whether
    /// underflow cost one digits. Only the last rows are fewer than `most`, a whole number of tiles.
    pub fn read<B: Base>(
        &mut self,
        places: &[usize],
        kind: Kind,
        most: usize,
        columns: &mut [Tiles<B>],
    ) -> Result<(usize, bool)> {
        let (mut rows, mut underflow) = (0, false);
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
                    Ok(lost) => underflow |= lost,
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
                return Ok((rows, underflow));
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

    /// Adds the next line to the batch if it is a row, and returns whether there was one.
    fn next_line(&mut self, places: &[usize]) -> Result<bool> {
        self.text.fill().map_err(|error| fault(&self.file, error))?;
        let (window, line) = (self.text.window(), self.text.line);
        let Some(end) = window.iter().position(|&byte| byte == b'\n') else {
            return if window.is_empty() { Ok(false) } else { Err(too_long(&self.file, line)) };
        };
        if self.format.passes_over(line, &window[..end]) || self.is_comment(end + 1, places)? {
            self.text.advance(end + 1);
            return Ok(true);
        }
        let Some(length) = self.record.read(self.text.window()) else {
            return Err(open_quote(&self.file, &self.text, &self.record));
        };
        let is_one_line = length == end + 1;
        if !is_one_line {
            self.check_quotes(length, places)?;
        }
        if self.is_row(places)? {
            let record = &self.record;
            let line_of = |place| line + if is_one_line { 0 } else { record.lines_before(place) };
            self.batch.push(
                places.iter().map(|&place| (record.cell(place), line_of(place))),
                record.cells(),
            );
            self.first_row.get_or_insert((line, record.len()));
        }
        self.text.advance(length);
        Ok(true)
    }

    /// Refuses a record of this length, on several lines, if its quote may be just a character that has
    /// swallowed other rows.
    fn check_quotes(&self, length: usize, places: &[usize]) -> Result<()> {
        let is_row = |line: &&[u8]| {
            let cells = unquoted_cells(line, self.header.separator);
            let has_number =
                |&place: &usize| cells.get(place).is_some_and(|cell| is_number(&decode(cell)));
            cells.len() == self.header.headings.len()
                && !places.is_empty()
                && places.iter().all(has_number)
        };
        let (record, lines) =
            (&self.record, self.text.window()[..length].split(|&byte| byte == b'\n'));
        if !record.has_stray_quote && lines.filter(is_row).count() < 2 {
            return Ok(());
        }
        let column =
            (0..record.len()).find(|&column| record.raw(column).contains(&b'\n')).unwrap_or(0);
        let cause = "the cell's quote runs over other rows; write a quote that is text as \"\"\"\"";
        Err(self.fault_at(self.text.line, column, cause.to_owned()))
    }

    /// Whether the next line, of this length, is a comment.
    fn is_comment(&mut self, length: usize, places: &[usize]) -> Result<bool> {
        let (line, record) = (&self.text.window()[..length], &mut self.record);
        let Some(rest) = self.format.after_comment_mark(line) else { return Ok(false) };
        if self.format.comment.is_none() && self.header.is_reordered_by(rest) {
            let cause =
                "the comment names the columns in another order; if it is no header, give --skip";
            return Err(self.fault_at(self.text.line, 0, format!("{cause} {}", self.text.line)));
        }
        let may_be_row = self.format.comment.is_none()
            && record.read(line).is_some()
            && record.len() >= self.header.headings.len()
            && self.header.fits(record, places)
            && {
                let first = decode(unquoted_cells(rest, record.separator).first().unwrap_or(&rest));
                let is_one_word = !rest[0].is_ascii_whitespace() && !first.contains(' ');
                let has_numbers = (1..record.len()).any(|column| is_number(&record.cell(column)));
                // A spreadsheet's errors are in capitals, in every language.
                let is_error = is_one_word
                    && first.contains(char::is_uppercase)
                    && !first.contains(char::is_lowercase);
                match places.contains(&0) {
                    true if is_number(&first) => false,
                    _ if record.separator == Separator::Spaces && !is_one_word => false,
                    true => is_error || has_numbers,
                    false => is_error || has_numbers || is_one_word && record.len() > 1,
                }
            };
        if !may_be_row {
            return Ok(true);
        }
        let mark = String::from_utf8_lossy(line[..length - rest.len()].trim_ascii());
        let cause = format!(
            "`{}` may start a comment or a row; give --comment '{mark}' or --comment none",
            shown(&record.cell(0))
        );
        Err(self.fault_at(self.text.line, 0, cause))
    }

    /// Whether the record is data: not empty, nor the header again, as between joined files.
    fn is_row(&mut self, places: &[usize]) -> Result<bool> {
        let (headings, line) = (&self.header.headings, self.text.line);
        let fits = self.header.fits(&mut self.record, places);
        let (record, width) = (&self.record, headings.len());
        // A lone `""` is how a lone column's missing value is written.
        let is_empty = record.filled_len() == 0 && (record.len() > 1 || width > 1);
        if is_empty || fits && (0..width).all(|place| record.cell(place) == headings[place]) {
            return Ok(false);
        }
        let missing = places.iter().copied().filter(|&place| place >= record.len()).min();
        // In `1,500,` the comma of a number may have pushed an empty cell out.
        let is_shifted = self.header.separator == Separator::Byte(b',')
            && self.first_row.is_some_and(|first| first.1.max(width) != record.len().max(width));
        if is_shifted && record.len() <= width && missing.is_none() {
            let (first, cells) = self.first_row.unwrap_or_default();
            let cause =
                format!("the row has {cells} cells, and the header and line {line} have fewer");
            return Err(self.fault_at(first, width, cause));
        } else if !fits || is_shifted || missing.is_some() {
            let is_spaced = self.header.separator == Separator::Spaces;
            let found = if is_spaced { record.filled_len() } else { record.len() };
            let advice = match self.header.separator {
                Separator::Byte(b',') if found > width => "; a number with a comma needs quotes",
                Separator::Byte(b'\t') => "; if tabs only align columns, give --separator spaces",
                Separator::Spaces if found > width => {
                    "; text needs quotes, and row names a heading"
                }
                _ => "",
            };
            let plural = if found == 1 { "" } else { "s" };
            let cause =
                format!("the row has {found} cell{plural}, and the header has {width}{advice}");
            let column = missing.unwrap_or(found.min(width));
            return Err(self.fault_at(line + record.lines_before(column), column, cause));
        }
        let is_total = |&place: &usize| {
            let cell = record.raw(place).trim_ascii();
            let cell = cell.strip_suffix(b":").unwrap_or(cell);
            TOTAL_LABELS.iter().any(|label| cell.eq_ignore_ascii_case(label.as_bytes()))
        };
        match (0..width).find(is_total).filter(|_| self.format.skipped.is_none()) {
            None => Ok(true),
            Some(place) => Err(self.fault_at(
                line,
                place,
                format!(
                    "the row looks like a total; give --skip {line} to leave it out, or --skip none"
                ),
            )),
        }
    }

    fn cell_fault(&self, row: usize, places: &[usize], index: usize, error: Error) -> Error {
        let (cell, line) = self.batch.cell(row, index);
        let in_brackets = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')'));
        let cause = match error {
            _ if cell.is_empty() => "the cell is empty".to_owned(),
            _ if in_brackets.is_some_and(is_number) => {
                format!(
                    "`{}` is in brackets; write a negative number with a minus sign",
                    shown(cell)
                )
            }
            Error::Number { reason, .. } => Error::Number { text: shown(cell), reason }.to_string(),
            error => error.to_string(),
        };
        let has_no_number =
            (0..places.len()).all(|index| !is_number(self.batch.cell(row, index).0));
        let advice = if self.first_row.is_some_and(|first| first.0 == line) && has_no_number {
            format!(". If this line gives units, leave it out with --skip {line}")
        } else {
            String::new()
        };
        self.fault_at(line, places[index], cause + &advice)
    }

    fn fault_at(&self, line: u64, column: usize, cause: String) -> Error {
        let heading = self.header.headings.get(column);
        let heading = heading.map_or(String::new(), |heading| format!(" (`{}`)", shown(heading)));
        fault(format!("{}, line {line}, column {}{heading}", self.file, column + 1), cause)
    }
}

fn too_long(file: &str, line: u64) -> Error {
    let cause = format!("the line is longer than the limit of {MAX_LINE_BYTES} bytes");
    fault(format!("{file}, line {line}"), cause)
}

/// The error for a record that did not end in the window.
fn open_quote(file: &str, text: &Text, record: &Record) -> Error {
    let column = record.len() - 1;
    let place =
        format!("{file}, line {}, column {}", text.line + record.lines_before(column), column + 1);
    if text.window().len() > MAX_LINE_BYTES {
        fault(
            place,
            format!("the cell's quote is not closed within the limit of {MAX_LINE_BYTES} bytes"),
        )
    } else {
        fault(place, "the cell opens a quote that is never closed")
    }
}

fn no_header(file: &str, text: &Text, failure: &Failure) -> Error {
    let (window, mut record) = (text.window(), Record::new(Separator::Byte(b',')));
    if let Failure::Ambiguous([one, other]) = failure {
        let advice = format!("leave out the other with --skip {one} or --skip {other}");
        fault(file, format!("line {one} or line {other} could be the header; {advice}"))
    } else if window.trim_ascii().is_empty() {
        fault(file, "it is empty; its first line should name the columns")
    } else if !window.contains(&b'\n') {
        too_long(file, 1)
    } else if record.read(window).is_none() {
        open_quote(file, text, &record)
    } else {
        let limit = format!("the limit of {} lines and {MAX_LINE_BYTES} bytes", head::MOST_LINES);
        fault(file, format!("it has no header; a line within {limit} must name the columns"))
    }
}
