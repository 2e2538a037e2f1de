//! One line taken for a table's header, and how the lines below it read then.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::head::{Cell, Cut, Head, Line, plain};
use crate::io::table::format::Separator;
use crate::io::table::header::Header;
use crate::io::table::record::{Record, unquoted_cells};

/// Lines that name a wanted column are tried up to this many.
const MOST_CANDIDATES: usize = 64;

/// A line as a header.
#[derive(Clone, Copy)]
pub(super) struct Candidate<'a> {
    /// Its index.
    pub at: usize,
    pub line: &'a Line<'a>,
    pub cut: &'a Cut,
    /// The index of the separator of its rows. Only a comment may have another itself.
    pub rows: usize,
}

impl<'a> Candidate<'a> {
    pub fn at(lines: &'a [Line<'a>], at: usize, rows: usize) -> Self {
        Self { at, line: &lines[at], cut: &lines[at].cuts[rows], rows }
    }

    /// Those that name a wanted column, with the most names first.
    pub fn all(head: &'a Head<'a>) -> Vec<Self> {
        let mut all = Vec::new();
        for (at, line) in head.lines.iter().enumerate() {
            let next_row = plain(&head.lines[at..]).next().filter(|_| line.is_comment);
            for (index, cut) in line.cuts.iter().enumerate() {
                if !cut.named.is_empty() && head.admits(at, cut) {
                    let readings = (0..head.separators).map(|rows| Self { at, line, cut, rows });
                    all.extend(readings.filter(|of| match next_row {
                        Some(row) => of.fits(row),
                        None => of.rows == index && !of.yields(&head.lines),
                    }));
                }
            }
        }
        all.sort_by_cached_key(|candidate| Reverse(candidate.cut.matches()));
        all.truncate(MOST_CANDIDATES);
        all
    }

    pub fn is_cut_like_rows(&self) -> bool {
        self.line.cuts[self.rows].separator == self.cut.separator
    }

    /// Whether it has the same commas, semicolons or tabs as its rows, which mere words would not.
    pub fn has_marks_of_rows(&self) -> bool {
        self.is_cut_like_rows() && self.cut.separator != Separator::Spaces && self.cut.width > 1
    }

    /// Whether it is cut at spaces, though a comma or a semicolon outside quotes may be the separator.
    fn splits_punctuation(&self) -> bool {
        self.cut.separator == Separator::Spaces
            && self.line.unquoted().any(|byte| b",;".contains(&byte))
    }

    /// Whether it has a wanted name in another column than `other` has it.
    pub fn moves_columns_of(&self, other: &Candidate<'_>) -> bool {
        let places: HashMap<_, _> = other.cut.named.iter().copied().collect();
        let is_moved = |(name, column): &(_, _)| places.get(name).is_some_and(|own| own != column);
        self.cut.named != other.cut.named && self.cut.named.iter().any(is_moved)
    }

    /// Whether `line` has the shape of a row under it.
    pub fn fits(&self, line: &Line<'_>) -> bool {
        let (row, width) = (&line.cuts[self.rows], self.cut.width);
        let is_as_wide = match row.separator {
            _ if !self.is_cut_like_rows() => {
                let has_its_separator =
                    row.separator != Separator::Spaces && self.line.cuts[self.rows].width > 1;
                row.width == width && row.is_all_data() && !has_its_separator
            }
            _ if self.line.is_comment => row.width == width,
            Separator::Spaces => row.width == width,
            Separator::Byte(_) => row.cells.len() <= width,
        };
        !line.is_comment && row.is_whole() && is_as_wide && !self.is_tabbed_like(line)
    }

    /// Whether `line` is a row under it, with a number in a wanted column.
    pub fn heads(&self, line: &Line<'_>) -> bool {
        self.fits(line) && self.data_in(line) > 0
    }

    /// The lines below it that are no comments.
    pub fn below<'b>(&self, lines: &'b [Line<'b>]) -> impl Iterator<Item = &'b Line<'b>> + use<'b> {
        plain(&lines[self.at + 1..])
    }

    /// The next line that is no comment.
    pub fn next_row<'b>(&self, lines: &'b [Line<'b>]) -> Option<&'b Line<'b>> {
        self.below(lines).next()
    }

    /// Whether another separator is likelier for it and its next row.
    pub fn yields(&self, lines: &[Line<'_>]) -> bool {
        let parts_both = |(own, row): (&Cut, &Cut)| {
            own.separator != self.cut.separator && own.width > 1 && row.width > 1
        };
        let splits_quotes = || self.headings().iter().any(|heading| heading.contains('"'));
        self.next_row(lines).is_some_and(|row| {
            self.is_tabbed_like(row)
                || self.line.cuts.iter().zip(&row.cuts).any(parts_both)
                    && (self.splits_punctuation() || splits_quotes())
        })
    }

    /// Whether tabs cut it and `line` into as many cells, and are likelier than spaces: they show where a
    /// cell is empty, and keep `x (m)` or `Run 1` together.
    fn is_tabbed_like(&self, line: &Line<'_>) -> bool {
        let [own, row] = [self.line, line].map(|line| line.cut(Separator::Byte(b'\t')));
        line.cuts[self.rows].separator == Separator::Spaces
            && own.zip(row).is_some_and(|(own, row)| {
                let has_more_columns = || {
                    own.named.len() < self.cut.named.len()
                        && line.cuts[self.rows].is_all_data()
                        && words_between_tabs(self.line).eq(words_between_tabs(line))
                };
                own.cells.len() > 1 && own.width == row.width && !has_more_columns()
            })
    }

    /// Whether each row is led by its number, with no heading, as R writes it: that and all text have
    /// quotes, and other numbers none. Between commas, the extra cell might be a number's decimals.
    pub fn has_row_names(&self, lines: &[Line<'_>]) -> bool {
        let quotes = |line: &Line<'_>| line.own_text().iter().filter(|&&byte| byte == b'"').count();
        let is_named = |line: &Line<'_>| {
            let Cut { separator, ref cells, .. } = line.cuts[self.rows];
            separator != Separator::Byte(b',')
                && line.text.starts_with(b"\"")
                && cells.len() == self.cut.width + 1
                && cells[0] == Cell::Number
                && quotes(line) < 2 * cells.len()
        };
        let mut rows = self.below(lines).peekable();
        quotes(self.line) == 2 * self.cut.width && rows.peek().is_some() && rows.all(is_named)
    }

    /// How many of its wanted columns have a number in `line`.
    pub fn data_in(&self, line: &Line<'_>) -> usize {
        let is_datum = |&&(_, column): &&(usize, usize)| {
            line.cuts[self.rows].cells.get(column).is_some_and(|cell| cell.is_datum())
        };
        self.cut.named.iter().filter(is_datum).count()
    }

    /// The index of its first row. Only other comments may part a comment from that.
    pub fn first_row(&self, lines: &[Line<'_>]) -> Option<usize> {
        let reach = if self.line.is_comment { 1 } else { lines.len() };
        let below = (self.at + 1..lines.len()).filter(|&at| !lines[at].is_comment);
        below.take(reach).find(|&at| self.heads(&lines[at]))
    }

    /// The indices of its rows that have such a `cell` in this column.
    pub fn rows_with(
        &self,
        cell: Cell,
        column: usize,
        lines: &[Line<'_>],
    ) -> impl DoubleEndedIterator<Item = usize> {
        (self.at + 1..lines.len()).filter(move |&at| {
            !lines[at].is_comment && lines[at].cuts[self.rows].cells.get(column) == Some(&cell)
        })
    }

    pub fn headings(&self) -> Vec<String> {
        let mut record = Record::new(self.cut.separator);
        record.read(self.line.text);
        record.cells().take(self.cut.width.max(1)).map(String::from).collect()
    }

    pub fn header(&self, lines: &[Line<'_>]) -> Header {
        let is_full = |line: &Line<'_>| line.cuts[self.rows].width == self.cut.width;
        let row_names = self.has_row_names(lines).then(String::new);
        Header {
            separator: self.line.cuts[self.rows].separator,
            headings: row_names.into_iter().chain(self.headings()).collect(),
            line: self.line.number,
            end: self.line.offset + self.cut.length.unwrap_or_default(),
            is_comment: self.line.is_comment,
            is_complete: self.below(lines).any(is_full),
            has_data: self.below(lines).any(|line| line.cuts[self.rows].has_data()),
        }
    }
}

fn words_between_tabs(line: &Line<'_>) -> impl Iterator<Item = usize> {
    let cells = unquoted_cells(line.own_text(), Separator::Byte(b'\t'));
    cells.into_iter().map(|cell| unquoted_cells(cell, Separator::Spaces).len())
}
