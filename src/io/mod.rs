//! Reads and writes files: tables, `.npy`, `.npz` and pictures.

pub(crate) mod columns;
pub(crate) mod csv;
mod draft;
#[cfg(feature = "cli")]
pub(crate) mod growing;
#[cfg(feature = "cli")]
pub(crate) mod inputs;
#[cfg(feature = "cli")]
pub(crate) mod npy;
pub(crate) mod output;
#[cfg(feature = "plots")]
pub(crate) mod picture;
#[cfg(feature = "plots")]
pub(crate) mod plot;
#[cfg(feature = "cli")]
pub(crate) mod results;
pub(crate) mod table;

use std::fmt::Display;
use std::path::Path;

use rayon::prelude::*;
use vecsum_kernels::Signals;
use vecsum_kernels::layout::TILE;

use crate::base::tiles::{self, Tiles};
use crate::{Base, Error, Result};

/// Rows that are read or written at a time: a whole number of tiles.
const BATCH_ROWS: usize = 256 * TILE;

/// A fault in an input file.
fn fault(file: impl Display, cause: impl Display) -> Error {
    invalid!("{file}: {cause}")
}

pub(crate) fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|found| found.eq_ignore_ascii_case(extension))
}

/// Appends `count` rows to a column that ends on a whole tile, using all threads. `fill` gets a
/// new row's index and its terms. Returns what their rounding signals, or the first error.
fn append<B: Base, E: Send>(
    column: &mut Tiles<B>,
    count: usize,
    fill: impl Fn(usize, &mut [B]) -> Result<Signals, E> + Sync,
) -> Result<Signals, E> {
    let (terms, first_plane) = (column.terms, column.planes.len());
    column.resize(column.rows + count);
    let tiles =
        column.planes[first_plane..].par_chunks_mut(terms).enumerate().map(|(index, tile)| {
            let (mut number, mut signals) = (tiles::number(&[]), Signals::NONE);
            for row in index * TILE..count.min((index + 1) * TILE) {
                signals |= fill(row, &mut number[..terms])?;
                tiles::write(tile, row % TILE, &number[..terms]);
            }
            Ok(signals)
        });
    tiles.reduce(|| Ok(Signals::NONE), |early, late| Ok(early? | late?))
}
