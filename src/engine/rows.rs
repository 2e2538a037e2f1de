//! The rows that a formula runs on: all at hand, or read a batch at a time.

use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;

use crate::backend::{Backend, FULL_ROWS, Source};
use crate::base::tiles::{Batches, Tiles};
use crate::{Base, Error, Formula, Result};

/// A formula's inputs.
pub(crate) struct Table<'a> {
    /// One for each of the formula's variables.
    pub columns: Vec<Source<'a>>,
    pub rows: usize,
    /// Those of this batch and of all that follow. Where that is not known, as many as have been seen.
    pub rows_to_come: usize,
    pub number: Type,
}

impl<'a> Table<'a> {
    /// The only batch.
    pub fn whole(columns: Vec<Source<'a>>, rows: usize, number: Type) -> Self {
        Self { columns, rows, rows_to_come: rows, number }
    }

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
        Ok(Self::whole(columns, rows, number))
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
        /// Of all inputs and outputs.
        row_bytes: usize,
        /// The first pass settles it.
        batch_rows: Option<usize>,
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

    /// Settles the length of a batch, unless that has been done: short enough to keep memory small, or long enough
    /// to fill a GPU and overlap its transfers.
    pub fn size_batches(&mut self, is_for_gpu: impl FnOnce() -> Result<bool>) -> Result<()> {
        if let Self::Streamed { row_bytes, batch_rows: batch_rows @ None, .. } = self {
            let (bytes, most) =
                if is_for_gpu()? { (256 << 20, 2 * FULL_ROWS) } else { (16 << 20, 1 << 17) };
            *batch_rows = Some(1 << (bytes / *row_bytes).clamp(TILE, most).ilog2());
        }
        Ok(())
    }

    /// As [`Batches::pass`]. Rows that are held are one batch.
    pub fn pass(
        &mut self,
        is_last: bool,
        mut visit: impl FnMut(&Table<'_>) -> Result<()>,
    ) -> Result<()> {
        self.size_batches(|| Ok(false))?;
        match *self {
            Self::Held(table, _) => visit(table),
            Self::Streamed { ref mut batches, batch_rows, number, .. } => {
                let (mut first, all) = (0, batches.rows());
                batches.pass(batch_rows.unwrap_or(TILE), is_last, &mut |columns, rows| {
                    let columns = columns.iter().map(|&tiles| tiles.into()).collect();
                    let rows_to_come = all.map_or(first + rows, |all| all.saturating_sub(first));
                    let mut outcome = visit(&Table { columns, rows, rows_to_come, number });
                    if let Err(Error::Mismatch { row, .. }) = &mut outcome {
                        *row += first as u64;
                    }
                    first += rows;
                    outcome
                })
            }
        }
    }
}
