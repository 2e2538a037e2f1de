//! A formula's variables from a table and from `.npy` files, a batch of rows at a time.

use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

use vecsum_kernels::Signals;

use super::{npy, table};
use crate::base::tiles::{Batches, Tiles, Visit};
use crate::big::form::Kind;
use crate::{Base, Error, Formula, Result};

/// A longer copy of a table goes to a temporary file.
const BYTES_IN_MEMORY: usize = 8 << 20;

pub(crate) struct Inputs {
    table: Option<Listed>,
    arrays: Vec<(String, npy::Reader)>,
    /// For each variable, its index among the table's needed columns and then the arrays.
    sources: Vec<usize>,
    /// How many rows there are, once that is known.
    rows: Option<usize>,
    kind: Kind,
    width: usize,
    /// Whether underflow cost a number digits.
    pub signals: Signals,
}

/// A table is parsed once. Later passes read a copy of its numbers, so it may be a pipe.
struct Listed {
    reader: table::Reader,
    places: Vec<usize>,
    copy: SpooledTempFile,
    is_copied: bool,
}

impl Inputs {
    /// With no table and no arrays, there is one row. A copy of the table may go to `scratch`.
    pub fn new(
        formula: &Formula,
        (table, scratch): (Option<table::Reader>, PathBuf),
        arrays: &[(&str, &Path)],
        (kind, width): (Kind, usize),
    ) -> Result<Self> {
        let columns = table.as_ref().map_or(&[][..], |table| &table.names);
        let names: Vec<&str> =
            columns.iter().map(String::as_str).chain(arrays.iter().map(|array| array.0)).collect();
        let found = formula.locate(&names).map_err(|error| match (&table, error) {
            (Some(table), Error::Formula { message, text, span }) => {
                let advice = "--column, --separator or --skip can say where";
                let message = format!("{message}. If {} has it, {advice}", table.file);
                Error::Formula { message, text, span }
            }
            (_, error) => error,
        })?;
        let places: Vec<usize> =
            found.iter().copied().filter(|&place| place < columns.len()).collect();
        let mut next_column = 0..;
        let source = |place: usize| match place.checked_sub(columns.len()) {
            Some(array) => places.len() + array,
            None => next_column.next().unwrap_or_default(),
        };
        let sources = found.into_iter().map(source).collect();

        let open = |&(name, path): &(&str, &Path)| {
            crate::compiler::formula::check_name(name)?;
            Ok((name.to_owned(), npy::Reader::open(path)?))
        };
        let arrays = arrays.iter().map(open).collect::<Result<Vec<_>>>()?;
        let rows = table.is_none().then(|| arrays.first().map_or(1, |array| array.1.rows));
        let copy = tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, scratch);
        let table = table.map(|reader| Listed { reader, places, copy, is_copied: false });
        let inputs = Self { table, arrays, sources, rows, kind, width, signals: Signals::NONE };
        rows.map_or(Ok(()), |rows| inputs.check_lengths(rows)).map(|()| inputs)
    }

    fn check_lengths(&self, expected: usize) -> Result<()> {
        match self.arrays.iter().find(|array| array.1.rows != expected) {
            Some((name, array)) => {
                Err(Error::Length { name: name.clone(), expected, found: array.rows })
            }
            None => Ok(()),
        }
    }
}

impl Listed {
    /// Fills `columns` with the next `most` rows, or all that are left if this is the first pass.
    fn read<B: Base>(
        &mut self,
        (kind, most): (Kind, usize),
        keeps_copy: bool,
        columns: &mut [Tiles<B>],
    ) -> Result<(usize, Signals)> {
        let (mut read, mut copied) = ((most, Signals::NONE), Ok(()));
        if self.is_copied {
            copied = columns.iter_mut().try_for_each(|column| {
                column.resize(most);
                self.copy.read_exact(column.bytes_mut())
            });
        } else {
            read = self.reader.read(&self.places, kind, most, columns)?;
            if keeps_copy {
                copied = columns.iter().try_for_each(|column| self.copy.write_all(column.bytes()));
            }
        }
        copied.map(|()| read).map_err(|error| self.copy_fault(&error))
    }

    fn copy_fault(&self, error: &io::Error) -> Error {
        Error::writing(format!("a temporary copy of {}", self.reader.file), error)
    }
}

impl<B: Base> Batches<B> for Inputs {
    fn rows(&self) -> Option<usize> {
        self.rows
    }

    fn pass(&mut self, batch_rows: usize, is_last: bool, visit: &mut Visit<'_, B>) -> Result<()> {
        let listed = self.table.as_ref().map_or(0, |table| table.places.len());
        let mut columns = vec![Tiles::zeros(0, self.width); listed + self.arrays.len()];
        let mut first = 0;
        loop {
            let mut count = self.rows.map_or(batch_rows, |rows| batch_rows.min(rows - first));
            if let Some(table) = &mut self.table {
                let (rows, signals) =
                    table.read((self.kind, count), !is_last, &mut columns[..listed])?;
                (count, self.signals) = (rows, self.signals | signals);
            }
            let is_end = count < batch_rows;
            if is_end {
                self.check_lengths(first + count)?;
            }
            // An array that is too short is named once the table's length is known.
            if self.arrays.iter().all(|array| array.1.rows >= first + count) {
                for (index, (_, array)) in (listed..).zip(&mut self.arrays) {
                    if self.sources.contains(&index) {
                        self.signals |=
                            array.read(first..first + count, self.kind, &mut columns[index])?;
                    }
                }
                if count > 0 || first == 0 {
                    visit(&Vec::from_iter(self.sources.iter().map(|&at| &columns[at])), count)?;
                }
            }
            first += count;
            if is_end {
                break;
            }
        }
        self.rows = Some(first);
        let Some(table) = &mut self.table else { return Ok(()) };
        table.is_copied = true;
        table.copy.rewind().map_err(|error| table.copy_fault(&error))
    }
}
