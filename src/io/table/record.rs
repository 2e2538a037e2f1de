//! Cuts a row into cells.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, ReaderBuilder, Terminator};

use super::format::Separator;
use super::text::{decode, line_ends};

/// The cells of the row that was read last.
pub(super) struct Record {
    pub separator: Separator,
    parser: csv_core::Reader,
    /// The cells one after another, without their quotes, and then spare room.
    bytes: Vec<u8>,
    ends: Vec<usize>,
    /// Whether a cell of several lines goes on after its closing quote.
    pub has_stray_quote: bool,
}

impl Record {
    pub fn new(separator: Separator) -> Self {
        let delimiter = match separator {
            Separator::Byte(byte) => byte,
            Separator::Spaces => b' ',
        };
        let parser =
            ReaderBuilder::new().delimiter(delimiter).terminator(Terminator::Any(b'\n')).build();
        Self { separator, parser, bytes: Vec::new(), ends: Vec::new(), has_stray_quote: false }
    }

    /// Reads the row that `text` starts with, and returns its length. If `text` ends first, the last
    /// cell is the one that is still open.
    pub fn read(&mut self, text: &[u8]) -> Option<usize> {
        if self.bytes.len() <= text.len() {
            self.bytes = vec![0; 2 * text.len() + 1];
        }
        self.ends.clear();
        let (mut rest, mut filled, mut is_between_cells) = (text, 0, true);
        let mut cell_text = text;
        self.has_stray_quote = false;
        loop {
            // The parser takes a quote for one only if nothing comes before it.
            while is_between_cells
                && let [first @ (b' ' | b'\t'), others @ ..] = rest
                && self.separator != Separator::Byte(*first)
            {
                rest = others;
            }
            if is_between_cells {
                cell_text = rest;
            }
            let piece = match (self.separator, rest) {
                (_, []) => {
                    self.ends.push(filled);
                    self.parser.reset();
                    return None;
                }
                (_, [b'\n', ..]) if is_between_cells && self.ends.is_empty() => {
                    return Some(text.len() - rest.len() + 1);
                }
                (Separator::Spaces, [b'\t', ..]) => b" ",
                (Separator::Spaces, _) => {
                    &rest[..rest
                        .iter()
                        .take_while(|byte| !byte.is_ascii_whitespace())
                        .count()
                        .max(1)]
                }
                (Separator::Byte(_), _) => rest,
            };
            let (outcome, read, written) = self.parser.read_field(piece, &mut self.bytes[filled..]);
            (rest, filled, is_between_cells) = (&rest[read..], filled + written, false);
            if let ReadFieldResult::Field { record_end } = outcome {
                let written = cell_text[..cell_text.len() - rest.len() - 1].trim_ascii_end();
                if written.starts_with(b"\"") && !written.ends_with(b"\"") {
                    // The parser would make 12 of `"1"2`.
                    let start = self.start(self.len());
                    filled = start + written.len();
                    self.bytes[start..filled].copy_from_slice(written);
                    self.has_stray_quote |= written.contains(&b'\n');
                }
                // Spaces that end a line start no cell.
                if !(self.separator == Separator::Spaces && written.is_empty()) {
                    self.ends.push(filled);
                }
                if record_end {
                    return Some(text.len() - rest.len());
                }
                is_between_cells = true;
            }
        }
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// How many cells there are, less the empty ones at the end.
    pub fn filled_len(&self) -> usize {
        (0..self.len()).rfind(|&column| !self.cell(column).is_empty()).map_or(0, |last| last + 1)
    }

    fn start(&self, column: usize) -> usize {
        column.min(self.len()).checked_sub(1).map_or(0, |before| self.ends[before])
    }

    /// Empty past the last.
    pub fn raw(&self, column: usize) -> &[u8] {
        &self.bytes[self.start(column)..self.start(column + 1)]
    }

    pub fn cell(&self, column: usize) -> Cow<'_, str> {
        decode(self.raw(column))
    }

    pub fn cells(&self) -> impl Iterator<Item = Cow<'_, str>> {
        (0..self.len()).map(|column| self.cell(column))
    }

    /// The line breaks inside quotes, before this column.
    pub fn lines_before(&self, column: usize) -> u64 {
        line_ends(&self.bytes[..self.start(column)])
    }

    /// Where a comment starts in this cell, or at its end if the next is one. `#3` is a label.
    fn remark(&self, column: usize) -> Option<usize> {
        let is_remark =
            |text: &[u8]| text.starts_with(b"#") && !text.get(1).is_some_and(u8::is_ascii_digit);
        let cell = self.raw(column);
        let inside = (0..cell.len())
            .find(|&at| matches!(cell[at], b' ' | b'\t') && is_remark(&cell[at + 1..]));
        inside.or(is_remark(self.raw(column + 1)).then_some(cell.len()))
    }

    /// Whether a comment follows a number in this column.
    pub fn has_remark(&self, column: usize) -> bool {
        self.remark(column).is_some_and(|length| {
            let is_spaced = length < self.raw(column).len() || self.separator == Separator::Spaces;
            is_spaced
                && self.raw(column)[..length].trim_ascii().last().is_some_and(u8::is_ascii_digit)
        })
    }

    /// Drops a comment that follows the last of `width` cells.
    pub fn drop_remark(&mut self, width: usize) {
        if let Some(length) = self.remark(width - 1) {
            self.ends[width - 1] = self.start(width - 1) + length;
            self.ends.truncate(width);
        }
    }
}

/// The cells of one line, if its quotes are only text.
pub(super) fn unquoted_cells(line: &[u8], separator: Separator) -> Vec<&[u8]> {
    match separator {
        Separator::Byte(mark) => line.split(|&byte| byte == mark).collect(),
        Separator::Spaces => {
            line.split(u8::is_ascii_whitespace).filter(|cell| !cell.is_empty()).collect()
        }
    }
}
