//! The needed cells of some rows, and what their columns have shown about decimal marks.

use std::borrow::Cow;

use super::format::Mark;
use super::search::MOST_LINES;
use super::spelling::{Clue, Evidence, clue, is_number, respelled};
use super::text::shown;

#[derive(Default)]
pub(super) struct Batch {
    text: String,
    /// For each cell, row by row, its end in `text` and its line.
    cells: Vec<(usize, u64)>,
    pub rows: usize,
    columns: Vec<Column>,
    evidence: Evidence,
    /// The rows of this batch and of all before it.
    seen: usize,
}

#[derive(Clone, Default)]
struct Column {
    evidence: Evidence,
    /// For each mark, the first cell that was in doubt about it.
    doubts: [Option<Doubt>; 2],
}

#[derive(Clone)]
struct Doubt {
    cell: String,
    line: u64,
    /// The decimal mark that such cells are read with.
    reading: Option<Mark>,
}

impl Batch {
    /// Forgets the rows, and keeps what they showed.
    pub fn clear(&mut self, columns: usize) {
        self.text.clear();
        self.cells.clear();
        self.rows = 0;
        self.columns.resize(columns, Column::default());
    }

    pub fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.cells[..])
    }

    /// Adds the needed cells of a row. Its `others` count as evidence in the first rows, and wherever
    /// one of those is in doubt.
    pub fn push<'a>(
        &mut self,
        row: impl Iterator<Item = (Cow<'a, str>, u64)>,
        others: impl Iterator<Item = Cow<'a, str>>,
    ) {
        let mut is_in_doubt = false;
        for (column, (cell, line)) in self.columns.iter_mut().zip(row) {
            let clue = clue(&cell);
            column.evidence.add(clue);
            self.evidence.add(clue);
            if let Clue::Doubt(mark) = clue {
                is_in_doubt = true;
                column.doubts[mark as usize].get_or_insert_with(|| Doubt {
                    cell: shown(&cell),
                    line,
                    reading: None,
                });
            }
            self.text.push_str(&cell);
            self.cells.push((self.text.len(), line));
        }
        if is_in_doubt || self.seen < MOST_LINES {
            let with_commas = others.filter(|cell| cell.contains(',') && is_number(cell));
            with_commas.for_each(|cell| self.evidence.add(clue(&cell)));
        }
        (self.rows, self.seen) = (self.rows + 1, self.seen + 1);
    }

    /// Decides how cells such as `1,500` are read. Fails with a line, a column and a cause if that is
    /// not certain, or if these rows speak against how earlier ones were read.
    pub fn settle(&mut self, given: Option<Mark>) -> Result<(), (u64, usize, String)> {
        for (index, Column { evidence, doubts }) in self.columns.iter_mut().enumerate() {
            for (mark, doubt) in Mark::BOTH.into_iter().zip(doubts) {
                let Some(Doubt { cell, line, reading }) = doubt else { continue };
                let decimal = given.or(evidence.decimal_mark(self.evidence, mark));
                if decimal.is_none_or(|decimal| *reading.get_or_insert(decimal) != decimal) {
                    let [point, comma] = Mark::BOTH.map(|mark| respelled(cell, |_| mark));
                    let cause = format!(
                        "`{cell}` is ambiguous; give --decimal point to read it as {point}, or \
                         --decimal comma for {comma}"
                    );
                    return Err((*line, index, cause));
                }
            }
        }
        Ok(())
    }

    /// A cell as it was written, and its line.
    pub fn cell(&self, row: usize, column: usize) -> (&str, u64) {
        let index = row * self.columns.len() + column;
        let (end, line) = self.cells[index];
        (&self.text[index.checked_sub(1).map_or(0, |before| self.cells[before].0)..end], line)
    }

    /// A cell as a formula would have it.
    pub fn number(&self, row: usize, column: usize) -> Cow<'_, str> {
        respelled(self.cell(row, column).0, |mark| {
            let doubt = self.columns[column].doubts[mark as usize].as_ref();
            doubt.and_then(|doubt| doubt.reading).unwrap_or(mark)
        })
    }
}
