//! A table's header, and which rows fit it.

use std::collections::HashSet;

use super::format::Separator;
use super::record::{Record, unquoted_cells};
use super::sentence::is_sentence;
use super::spelling::is_number;
use super::text::decode;

pub(super) struct Header {
    pub separator: Separator,
    pub headings: Vec<String>,
    /// Its line's number, or 0 if it has none.
    pub line: u64,
    /// The bytes of the text up to its end.
    pub end: usize,
    pub is_comment: bool,
    /// Whether some row has just as many cells, so that longer ones are not led by a row's name.
    pub is_complete: bool,
    /// Whether any of the first rows has a number.
    pub has_data: bool,
}

/// Why no header was taken.
pub(super) enum Failure {
    Absent,
    /// The lines with these numbers could each be it.
    Ambiguous([u64; 2]),
    /// The first lines have only titles and comments.
    BeyondLimit,
    /// The line with this number can be read in two ways: the cause, and what settles it.
    Doubt(u64, String),
}

impl Header {
    /// For a table that has none.
    pub fn unwritten(separator: Separator, width: usize) -> Self {
        Self {
            separator,
            headings: vec![String::new(); width],
            line: 0,
            end: 0,
            is_comment: false,
            is_complete: true,
            has_data: false,
        }
    }

    /// Whether `record` is the header again, as between joined files.
    pub fn is_repeated_by(&self, record: &Record) -> bool {
        self.headings.iter().enumerate().all(|(place, heading)| record.cell(place) == *heading)
            && self.headings.iter().any(|heading| !heading.is_empty() && !is_number(heading))
    }

    /// Whether `comment` names other columns, as where two files were joined: the same in another order,
    /// or half of them and one in its place, where the header is a comment too.
    pub fn is_replaced_by(&self, comment: &[u8]) -> bool {
        let cells = unquoted_cells(comment, self.separator);
        cells.len() == self.headings.len() && {
            let own: HashSet<&str> = self.headings.iter().map(String::as_str).collect();
            let other = Vec::from_iter(cells.iter().map(|cell| decode(cell)));
            let shared = other.iter().filter(|cell| own.contains(&***cell)).count();
            let is_note = || self.separator == Separator::Spaces && is_sentence(&cells, |_| false);
            other != self.headings
                && (shared == other.len()
                    || self.is_comment
                        && 2 * shared >= other.len()
                        && other.iter().zip(&self.headings).any(|(cell, own)| cell == own)
                        && !is_note())
        }
    }

    /// Whether the cells of `record` at `places` surely belong to those columns. Drops any remark.
    pub fn fits(&self, record: &mut Record, places: &[usize]) -> bool {
        let width = self.headings.len();
        record.drop_remark(width);
        if self.separator != Separator::Spaces {
            // Tabs that align columns leave gaps among the headings, and fewer in some rows.
            let has_gap = || {
                self.headings[1..].windows(2).any(|pair| pair[0].is_empty() && !pair[1].is_empty())
            };
            return record.len() == width
                || record.filled_len() <= width && (record.len() > width || !has_gap());
        }
        // Between spaces an empty cell cannot be seen, and only a last column of text may have spaces.
        let has_long_note = || {
            self.is_complete
                && !places.contains(&(width - 1))
                && (0..width).all(|column| is_number(&record.cell(column)) == (column < width - 1))
        };
        record.len() == width || record.len() > width && has_long_note()
    }
}
