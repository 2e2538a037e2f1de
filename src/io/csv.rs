//! Tables as comma-separated text, with a header.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use csv::{ByteRecord, ReaderBuilder};
use rayon::prelude::*;

use super::columns::{cells, header};
use super::lines::UnixLines;
use super::{BATCH_ROWS, append, fault, has_extension};
use crate::array::tiles::Tiles;
use crate::big::Digits;
use crate::form::Kind;
use crate::{Base, Error, Result, form};

/// A table whose header has been read.
pub(crate) struct Reader {
    /// Its name in messages.
    pub file: String,
    records: csv::Reader<UnixLines<Box<dyn Read>>>,
    pub names: Vec<String>,
}

#[derive(Default)]
struct Row {
    cells: ByteRecord,
    /// The line after its last. The parser's own position for a row lies before any blank lines.
    next_line: u64,
}

impl Row {
    /// The line breaks inside quotes, in this column and those after it.
    fn line_breaks_from(&self, column: usize) -> u64 {
        self.cells.iter().skip(column).flatten().filter(|&&byte| byte == b'\n').count() as u64
    }
}

/// Some columns of a table.
pub(crate) struct Columns<B: Base> {
    pub columns: Vec<Tiles<B>>,
    pub rows: usize,
    /// Whether underflow cost a number digits.
    pub underflow: bool,
}

impl Reader {
    /// Opens a file, or standard input for `-`.
    pub fn open(path: &Path) -> Result<Self> {
        let file = path.display().to_string();
        if has_extension(path, "npy") || has_extension(path, "npz") {
            return Err(fault(file, "a table must be CSV"));
        }
        let (file, source): (_, Box<dyn Read>) = if file == "-" {
            ("standard input".to_owned(), Box::new(io::stdin()))
        } else {
            let source = File::open(path).map_err(|error| fault(&file, error))?;
            (file, Box::new(source))
        };
        let mut records = ReaderBuilder::new().flexible(true).from_reader(UnixLines::new(source));
        let header = records.byte_headers().map_err(|error| fault(&file, error))?;
        if header.is_empty() {
            return Err(fault(&file, "it is empty; its first line should name the columns"));
        }
        let names = header
            .iter()
            .map(|name| String::from_utf8_lossy(name.trim_ascii()).into_owned())
            .collect();
        let header = Row { cells: header.clone(), next_line: records.position().line() };
        let reader = Self { file, records, names };
        reader.check_quotes(&header).map(|()| reader)
    }

    /// Every line has an end, so only an open quote makes the parser look for more. It would take
    /// all the rows after that for one cell.
    fn check_quotes(&self, row: &Row) -> Result<()> {
        if !self.records.get_ref().exhausted {
            return Ok(());
        }
        let column = row.cells.len() - 1;
        let line = row.next_line - row.line_breaks_from(column);
        let place = format!("{}, line {line}, column {}", self.file, column + 1);
        Err(fault(place, "the cell opens a quote that is never closed"))
    }

    fn check_unique(&self, places: &[usize]) -> Result<()> {
        for &place in places {
            let name = &self.names[place];
            if self.names.iter().filter(|other| *other == name).count() > 1 {
                return Err(fault(&self.file, format!("more than one column is named `{name}`")));
            }
        }
        Ok(())
    }

    /// Passes each row's cells at these places to `visit`, which may blame one of them.
    pub fn visit(
        mut self,
        places: &[usize],
        mut visit: impl FnMut(&[&str]) -> Result<(), (usize, Box<Error>)>,
    ) -> Result<()> {
        self.check_unique(places)?;
        let mut batch: Vec<Row> = Vec::new();
        loop {
            let (count, broken) = self.next_batch(&mut batch);
            for row in &batch[..count] {
                let cells: Vec<_> = places
                    .iter()
                    .map(|&place| String::from_utf8_lossy(&row.cells[place]))
                    .collect();
                visit(&cells.iter().map(|cell| cell.trim()).collect::<Vec<_>>())
                    .map_err(|(index, error)| self.cell_fault(row, places[index], &error))?;
            }
            if broken.is_err() || count < BATCH_ROWS {
                return broken;
            }
        }
    }

    /// Reads the columns at these places. The others may hold anything.
    pub fn read<B: Base>(
        mut self,
        places: &[usize],
        kind: Kind,
        terms: usize,
    ) -> Result<Columns<B>> {
        self.check_unique(places)?;
        let mut table = Columns {
            columns: vec![Tiles::zeros(0, terms); places.len()],
            rows: 0,
            underflow: false,
        };
        let mut batch: Vec<Row> = Vec::new();
        loop {
            let (count, broken) = self.next_batch(&mut batch);
            let mut faults: Vec<(usize, usize, Box<Error>)> = Vec::new();
            for (column, &place) in table.columns.iter_mut().zip(places) {
                let fill = |row: usize, out: &mut [B]| {
                    let cell = String::from_utf8_lossy(&batch[row].cells[place]);
                    let literal =
                        cell.trim().parse().map_err(|error| (row, place, Box::new(error)))?;
                    Ok(form::literal(&literal, kind, out))
                };
                match append(column, count, fill) {
                    Ok(underflow) => table.underflow |= underflow,
                    Err(fault) => faults.push(fault),
                }
            }
            if let Some((row, place, error)) =
                faults.into_iter().min_by_key(|fault| (fault.0, fault.1))
            {
                return Err(self.cell_fault(&batch[row], place, &error));
            }
            broken?;
            table.rows += count;
            if count < BATCH_ROWS {
                return Ok(table);
            }
        }
    }

    /// Fills the start of `batch`, and returns how many rows that took and what cut it short.
    fn next_batch(&mut self, batch: &mut Vec<Row>) -> (usize, Result<()>) {
        for count in 0..BATCH_ROWS {
            if count == batch.len() {
                batch.push(Row::default());
            }
            let row = &mut batch[count];
            match self.records.read_byte_record(&mut row.cells) {
                Ok(true) => row.next_line = self.records.position().line(),
                Ok(false) => return (count, Ok(())),
                Err(error) => return (count, Err(fault(&self.file, error))),
            }
            if let Err(error) = self.check_quotes(row) {
                return (count, Err(error));
            }
            let (found, expected) = (row.cells.len(), self.names.len());
            if found != expected {
                let plural = if found == 1 { "" } else { "s" };
                let cause =
                    format!("the row has {found} cell{plural}, and the header has {expected}");
                return (count, Err(fault(self.place(row, found.min(expected)), cause)));
            }
        }
        (BATCH_ROWS, Ok(()))
    }

    fn cell_fault(&self, row: &Row, column: usize, error: &Error) -> Error {
        let place = self.place(row, column);
        if row.cells[column].trim_ascii().is_empty() {
            fault(place, "the cell is empty")
        } else {
            fault(place, error)
        }
    }

    fn place(&self, row: &Row, column: usize) -> String {
        let line = row.next_line - 1 - row.line_breaks_from(column);
        let name = self.names.get(column).map_or(String::new(), |name| format!(" (`{name}`)"));
        format!("{}, line {line}, column {}{name}", self.file, column + 1)
    }
}

/// Writes a header, and a line per row. Names are a formula's, so they need no quotes.
pub(crate) fn write<B: Base>(
    out: &mut dyn Write,
    names: &[&str],
    columns: &[Tiles<B>],
    kind: Kind,
    digits: Digits,
) -> io::Result<()> {
    writeln!(out, "{}", names.iter().map(|name| header(name, kind)).collect::<Vec<_>>().join(","))?;
    let rows = columns[0].rows;
    for start in (0..rows).step_by(BATCH_ROWS) {
        let line = |row| {
            let cell = |column: &Tiles<B>| cells(&column.get(row)[..column.terms], kind, digits);
            columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
        };
        let text: String =
            (start..rows.min(start + BATCH_ROWS)).into_par_iter().map(line).collect();
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}
