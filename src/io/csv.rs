//! Tables as comma-separated text, with a header.

use std::io::{self, Read, Write};

use csv::{ByteRecord, ErrorKind, ReaderBuilder, Trim};
use rayon::prelude::*;

use super::{BATCH_ROWS, append, fault};
use crate::array::tiles::Tiles;
use crate::big::{self, Digits, Style};
use crate::{Base, Error, Result, form};

/// A table whose header has been read.
pub(crate) struct Reader {
    file: String,
    records: csv::Reader<Box<dyn Read>>,
    pub names: Vec<String>,
}

/// Some columns of a table.
pub(crate) struct Columns<B> {
    pub columns: Vec<Tiles<B>>,
    pub rows: usize,
    /// Whether underflow cost a number digits.
    pub underflow: bool,
}

impl Reader {
    /// `file` names the source in messages.
    pub fn new(file: String, source: Box<dyn Read>) -> Result<Self> {
        let mut records = ReaderBuilder::new().trim(Trim::Headers).from_reader(source);
        let header = records.byte_headers().map_err(|error| fault(&file, error))?;
        if header.is_empty() {
            return Err(fault(&file, "it is empty; its first line should name the columns"));
        }
        let names = header.iter().map(|name| String::from_utf8_lossy(name).into_owned()).collect();
        Ok(Self { file, records, names })
    }

    /// Reads the columns at these places. The others may hold anything.
    pub fn read<B: Base>(mut self, places: &[usize], terms: usize) -> Result<Columns<B>> {
        for &place in places {
            let name = &self.names[place];
            if self.names.iter().filter(|other| *other == name).count() > 1 {
                return Err(fault(&self.file, format!("more than one column is named `{name}`")));
            }
        }
        let mut table = Columns {
            columns: vec![Tiles::zeros(0, terms); places.len()],
            rows: 0,
            underflow: false,
        };
        let mut batch = Vec::new();
        loop {
            let (count, broken) = self.next_batch(&mut batch);
            let mut faults = Vec::new();
            for (column, &place) in table.columns.iter_mut().zip(places) {
                let fill =
                    |row: usize, out: &mut [B]| match String::from_utf8_lossy(&batch[row][place])
                        .trim()
                        .parse()
                    {
                        Ok(literal) => Ok(form::round_literal(&literal, out)),
                        Err(error) => Err((row, place, error)),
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

    /// Fills the start of `batch`, and returns how many records that took and what cut it short.
    fn next_batch(&mut self, batch: &mut Vec<ByteRecord>) -> (usize, Result<()>) {
        for count in 0..BATCH_ROWS {
            if count == batch.len() {
                batch.push(ByteRecord::new());
            }
            match self.records.read_byte_record(&mut batch[count]) {
                Ok(true) => {}
                Ok(false) => return (count, Ok(())),
                Err(error) => return (count, Err(self.record_fault(&error))),
            }
        }
        (BATCH_ROWS, Ok(()))
    }

    fn record_fault(&self, error: &csv::Error) -> Error {
        let ErrorKind::UnequalLengths { pos: Some(position), expected_len, len } = error.kind()
        else {
            return fault(&self.file, error);
        };
        let first_odd = *len.min(expected_len) as usize;
        let cause = format!("the row has {len} cells, and the header has {expected_len}");
        fault(self.place(position.line(), first_odd), cause)
    }

    fn cell_fault(&self, record: &ByteRecord, column: usize, error: &Error) -> Error {
        let place = self.place(record.position().map_or(0, csv::Position::line), column);
        if record[column].trim_ascii().is_empty() {
            fault(place, "the cell is empty")
        } else {
            fault(place, error)
        }
    }

    fn place(&self, line: u64, column: usize) -> String {
        let name = self.names.get(column).map_or(String::new(), |name| format!(" (`{name}`)"));
        format!("{}, line {line}, column {}{name}", self.file, column + 1)
    }
}

/// Writes a header, and a line per row. Names are a formula's, so they need no quotes.
pub(crate) fn write<B: Base>(
    out: &mut dyn Write,
    names: &[&str],
    columns: &[Tiles<B>],
    digits: Digits,
) -> io::Result<()> {
    writeln!(out, "{}", names.join(","))?;
    let rows = columns[0].rows;
    for start in (0..rows).step_by(BATCH_ROWS) {
        let line = |row| {
            let cell = |column: &Tiles<B>| {
                big::text(&column.get(row)[..column.terms], Style::General(digits))
            };
            columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
        };
        let text: String =
            (start..rows.min(start + BATCH_ROWS)).into_par_iter().map(line).collect();
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}
