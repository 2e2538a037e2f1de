//! Writes tables as comma-separated text.

use std::io::{self, Write};

use rayon::prelude::*;

use super::BATCH_ROWS;
use super::columns::{cells, header};
use crate::Base;
use crate::base::tiles::Tiles;
use crate::big::Digits;
use crate::big::form::Kind;

/// Names are a formula's: letters, digits and `_`. So they need no quotes, and no spreadsheet takes one
/// for a formula.
pub(crate) fn write_header(out: &mut dyn Write, names: &[&str], kind: Kind) -> io::Result<()> {
    writeln!(out, "{}", names.iter().map(|name| header(name, kind)).collect::<Vec<_>>().join(","))
}

/// Writes a line per row.
pub(crate) fn write_rows<B: Base>(
    out: &mut dyn Write,
    columns: &[Tiles<B>],
    kind: Kind,
    digits: Digits,
) -> io::Result<()> {
    const MOST_BYTES: usize = 8 << 20;
    let cell_bytes = match digits {
        Digits::Count(count) | Digits::Most(count) => count,
        Digits::Exact => 1000,
        Digits::Guaranteed => 16 * columns[0].terms,
    };
    let batch = (MOST_BYTES / (cell_bytes * columns.len())).clamp(1, BATCH_ROWS);
    let rows = columns[0].rows;
    for start in (0..rows).step_by(batch) {
        let line = |row| {
            let cell = |column: &Tiles<B>| cells(&column.get(row)[..column.terms], kind, digits);
            columns.iter().map(cell).collect::<Vec<_>>().join(",") + "\n"
        };
        let text: String = (start..rows.min(start + batch)).into_par_iter().map(line).collect();
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}
