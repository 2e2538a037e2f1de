//! One line taken for a table's header, and how the lines below it read then.

use super::TableFormat;
use super::format::{Mark, Separator};
use super::head::{Cell, Cut, Line};
use super::header::{Failure, Header};
use super::record::Record;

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

impl Candidate<'_> {
    /// Whether `line` is a row under it, with a number in a wanted column.
    pub fn heads(&self, line: &Line<'_>) -> bool {
        let (row, width) = (&line.cuts[self.rows], self.cut.width);
        let fits = match row.separator {
            separator if separator != self.cut.separator => {
                row.width == width && row.cells.iter().all(|&cell| cell != Cell::Other)
            }
            _ if self.line.is_comment => row.width == width,
            Separator::Spaces => row.width == width,
            Separator::Byte(_) => row.cells.len() <= width,
        };
        let hides_gaps = row.separator == Separator::Spaces && self.is_tabbed_like(line);
        !line.is_comment && row.is_whole && fits && !hides_gaps && self.data_in(line) > 0
    }

    /// Whether tabs serve as well, and cut `line` into as many cells. Those show where one is empty.
    fn is_tabbed_like(&self, line: &Line<'_>) -> bool {
        let [own, row] = [self.line, line].map(|line| line.cut(Separator::Byte(b'\t')));
        own.zip(row).is_some_and(|(own, row)| {
            own.cells.len() > 1 && own.width == row.width && own.named.len() >= self.cut.named.len()
        })
    }

    /// Refuses commas as the separator where they may belong to headings such as `x, mm`, and to numbers.
    pub fn check_commas(&self, lines: &[Line<'_>], format: &TableFormat) -> Result<(), Failure> {
        if self.line.cuts[self.rows].separator != Separator::Byte(b',') {
            return Ok(());
        }
        let may_be_lone = format.decimal == Some(Mark::Comma) && self.cut.cells.len() > 1;
        for (mark, name) in [(b';', "semicolon"), (b'\t', "tab")] {
            let may_part = may_be_lone || self.line.own_text().trim_ascii().contains(&mark);
            let Some(own) = self.line.cut(Separator::Byte(mark)).filter(|_| may_part) else {
                continue;
            };
            let is_doubtful = |line: &&Line<'_>| {
                let row = line.cut(own.separator).filter(|_| !line.is_comment);
                row.is_some_and(|row| row.width == own.width && row.has_comma)
            };
            if let Some(line) = lines[self.at + 1..].iter().find(is_doubtful) {
                return Err(Failure::Commas(line.number, name));
            }
        }
        Ok(())
    }

    /// Whether each row is led by its number, with no heading, as R writes it: that and all text have
    /// quotes, and other numbers none. Between commas, the extra cell might be a number's decimals.
    fn has_row_names(&self, lines: &[Line<'_>]) -> bool {
        let quotes = |line: &Line<'_>| line.own_text().iter().filter(|&&byte| byte == b'"').count();
        let is_named = |line: &Line<'_>| {
            let Cut { separator, ref cells, .. } = line.cuts[self.rows];
            separator != Separator::Byte(b',')
                && line.text.starts_with(b"\"")
                && cells.len() == self.cut.width + 1
                && cells[0] == Cell::Number
                && quotes(line) < 2 * cells.len()
        };
        let mut rows = lines[self.at + 1..].iter().filter(|line| !line.is_comment).peekable();
        quotes(self.line) == 2 * self.cut.width && rows.peek().is_some() && rows.all(is_named)
    }

    /// How many of its wanted columns have a number in `line`.
    pub fn data_in(&self, line: &Line<'_>) -> usize {
        let is_datum = |&&(_, column): &&(usize, usize)| {
            line.cuts[self.rows].cells.get(column).is_some_and(|&cell| cell != Cell::Other)
        };
        self.cut.named.iter().filter(is_datum).count()
    }

    /// The index of its first row. A comment must stand right above that, as NumPy writes it.
    pub fn first_row(&self, lines: &[Line<'_>]) -> Option<usize> {
        let reach = if self.line.is_comment { 1 } else { lines.len() };
        (self.at + 1..lines.len()).take(reach).find(|&at| self.heads(&lines[at]))
    }

    pub fn header(&self, lines: &[Line<'_>]) -> Header {
        let mut record = Record::new(self.cut.separator);
        let end = self.line.offset + record.read(self.line.text).unwrap_or_default();
        let is_full =
            |line: &Line<'_>| !line.is_comment && line.cuts[self.rows].width == self.cut.width;
        let headings = record.cells().take(self.cut.width.max(1)).map(String::from);
        Header {
            separator: self.line.cuts[self.rows].separator,
            headings: self
                .has_row_names(lines)
                .then(String::new)
                .into_iter()
                .chain(headings)
                .collect(),
            end,
            is_complete: lines[self.at + 1..].iter().any(is_full),
        }
    }
}
