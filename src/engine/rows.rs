//! The rows that a formula runs on: all at hand, or read a batch at a time.

use super::column::Column;
use crate::base::tiles::Batches;
use crate::big::form::Kind;
use crate::{Base, Error, Formula, Result};

/// A formula's inputs.
pub(crate) struct Table<'a, B> {
    /// One for each of the formula's variables.
    pub columns: Vec<Column<'a, B>>,
    pub rows: usize,
    /// The floats in each number.
    pub terms: usize,
    pub kind: Kind,
}

impl<'a, B: Base> Table<'a, B> {
    /// Finds each variable among named columns, which come with their lengths. With no columns at
    /// all, there is one row.
    pub fn new(
        formula: &Formula,
        given: &[(&str, Column<'a, B>, usize)],
        terms: usize,
    ) -> Result<Self> {
        let rows = given.first().map_or(1, |first| first.2);
        for (index, &(name, _, found)) in given.iter().enumerate() {
            crate::compiler::formula::check_name(name)?;
            if found != rows {
                return Err(Error::Length { name: name.to_owned(), expected: rows, found });
            } else if given[..index].iter().any(|earlier| earlier.0 == name) {
                return Err(Error::Input(format!("`{name}` is given twice")));
            }
        }
        let names: Vec<&str> = given.iter().map(|column| column.0).collect();
        let columns = formula.locate(&names)?.into_iter().map(|place| given[place].1).collect();
        Ok(Self { columns, rows, terms, kind: Kind::Plain })
    }

    /// The same table, whose columns hold numbers of this kind.
    pub fn of(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }
}

pub(super) enum Rows<'a, B> {
    Held(&'a Table<'a, B>),
    Streamed { batches: &'a mut dyn Batches<B>, batch_rows: usize, kind: Kind, terms: usize },
}

impl<B: Base> Rows<'_, B> {
    /// The kind of the numbers, and the floats in each.
    pub fn form(&self) -> (Kind, usize) {
        let (&Self::Held(&Table { kind, terms, .. }) | &Self::Streamed { kind, terms, .. }) = self;
        (kind, terms)
    }

    /// How many there are, if that is known yet.
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Held(table) => Some(table.rows),
            Self::Streamed { batches, .. } => batches.rows(),
        }
    }

    /// As [`Batches::pass`]. Rows that are held are one batch.
    pub fn pass(
        &mut self,
        is_last: bool,
        mut visit: impl FnMut(&Table<'_, B>) -> Result<()>,
    ) -> Result<()> {
        match *self {
            Self::Held(table) => visit(table),
            Self::Streamed { ref mut batches, batch_rows, kind, terms } => {
                let mut first = 0;
                batches.pass(batch_rows, is_last, &mut |columns, rows| {
                    let columns = columns.iter().map(|tiles| Column::Host(&tiles.planes)).collect();
                    let mut outcome = visit(&Table { columns, rows, terms, kind });
                    if let Err(Error::Mismatch { row, .. }) = &mut outcome {
                        *row += first;
                    }
                    first += rows as u64;
                    outcome
                })
            }
        }
    }
}
