//! The rows that a formula runs on: all at hand, or read a batch at a time.

use vecsum_kernels::program::Type;

use crate::backend::{Backend, Source};
use crate::base::tiles::{Batches, Tiles};
use crate::{Base, Error, Formula, Result};

/// A formula's inputs.
pub(crate) struct Table<'a> {
    /// One for each of the formula's variables.
    pub columns: Vec<Source<'a>>,
    pub rows: usize,
    pub number: Type,
}

impl<'a> Table<'a> {
    /// Finds each variable among named columns, which come with their lengths. With no columns at
    /// all, there is one row.
    pub fn new(
        formula: &Formula,
        given: &[(&str, Source<'a>, usize)],
        number: Type,
    ) -> Result<Self> {
        let rows = given.first().map_or(1, |first| first.2);
        for (index, &(name, _, found)) in given.iter().enumerate() {
            crate::compiler::formula::check_name(name)?;
            super::check_length(name, rows, found)?;
            ensure!(given[..index].iter().all(|other| other.0 != name), "`{name}` is given twice");
        }
        let names: Vec<&str> = given.iter().map(|column| column.0).collect();
        let columns = formula.locate(&names)?.into_iter().map(|place| given[place].1).collect();
        Ok(Self { columns, rows, number })
    }

    /// [`new`](Self::new) for named arrays, which have these `tiles`.
    pub fn of_arrays<A, B: Base>(
        formula: &Formula,
        given: &[(&str, &'a A)],
        tiles: fn(&A) -> &Tiles<B>,
        number: Type,
    ) -> Result<Self> {
        let given =
            given.iter().map(|&(name, array)| (name, tiles(array).into(), tiles(array).rows));
        Self::new(formula, &Vec::from_iter(given), number)
    }
}

pub(super) enum Rows<'a, B> {
    /// With the GPU that holds them and is to hold the outputs, if any.
    Held(&'a Table<'a>, Option<&'a dyn Backend>),
    Streamed {
        batches: &'a mut dyn Batches<B>,
        batch_rows: usize,
        number: Type,
    },
}

impl<B: Base> Rows<'_, B> {
    /// The type of their numbers.
    pub fn number(&self) -> Type {
        let (&Self::Held(&Table { number, .. }, _) | &Self::Streamed { number, .. }) = self;
        number
    }

    /// How many there are, if that is known yet.
    pub fn count(&self) -> Option<usize> {
        match self {
            Self::Held(table, _) => Some(table.rows),
            Self::Streamed { batches, .. } => batches.rows(),
        }
    }

    /// As [`Batches::pass`]. Rows that are held are one batch.
    pub fn pass(
        &mut self,
        is_last: bool,
        mut visit: impl FnMut(&Table<'_>) -> Result<()>,
    ) -> Result<()> {
        match *self {
            Self::Held(table, _) => visit(table),
            Self::Streamed { ref mut batches, batch_rows, number } => {
                let mut first = 0;
                batches.pass(batch_rows, is_last, &mut |columns, rows| {
                    let columns = columns.iter().map(|&tiles| tiles.into()).collect();
                    let mut outcome = visit(&Table { columns, rows, number });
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
