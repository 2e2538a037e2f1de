//! The first lines of a table, each cut by every separator that it may have.

use std::collections::{HashMap, HashSet};

use super::TableFormat;
use super::format::Separator;
use super::names::folded;
use super::record::Record;
use super::spelling::{is_missing, is_number};

/// The header must be among this many lines.
pub(super) const MOST_LINES: usize = 1000;

/// Here, quotes may spread a row over this many lines.
const MOST_ROW_LINES: usize = 8;

/// Of two that serve equally, the earlier is taken. A lone column's cells may so have decimal commas.
const SEPARATORS: [Separator; 4] =
    [Separator::Byte(b';'), Separator::Byte(b'\t'), Separator::Byte(b','), Separator::Spaces];

/// A line that has a letter or a digit.
pub(super) struct Line<'a> {
    pub number: u64,
    /// From its start, or from after its comment mark, to some lines further on.
    pub text: &'a [u8],
    pub offset: usize,
    pub is_comment: bool,
    /// Empty lines and rules part one paragraph from the next.
    pub paragraph: usize,
    /// One for each separator.
    pub cuts: Vec<Cut>,
}

pub(super) struct Cut {
    pub separator: Separator,
    /// Whether all its quotes are closed.
    pub is_whole: bool,
    /// Its cells, less a remark and the empty ones at the end.
    pub cells: Vec<Cell>,
    /// With those empty ones.
    pub width: usize,
    /// Each wanted heading that it has, by its index, and the column.
    pub named: Vec<(usize, usize)>,
    /// Whether a number has a comma.
    pub has_comma: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cell {
    Number,
    /// Such as `NA`.
    Missing,
    Other,
}

impl Cut {
    fn new(record: &mut Record, text: &[u8], wanted: &HashMap<String, usize>) -> Self {
        let is_whole = record.read(text).is_some();
        let first_remark = (0..record.len()).find(|&column| record.has_remark(column));
        if let Some(column) = first_remark {
            record.drop_remark(column + 1);
        }
        let (mut cells, mut named) = (Vec::new(), Vec::new());
        for (column, cell) in record.cells().take(record.filled_len()).enumerate() {
            cells.push(match &*cell {
                cell if is_missing(cell) => Cell::Missing,
                cell if cell.contains(char::is_numeric) && is_number(cell) => Cell::Number,
                _ => Cell::Other,
            });
            if cells[column] != Cell::Number && !cell.is_empty() {
                named.extend(wanted.get(&folded(&cell)).map(|&name| (name, column)));
            }
        }
        let has_comma =
            (0..cells.len()).any(|at| cells[at] == Cell::Number && record.raw(at).contains(&b','));
        Self { separator: record.separator, is_whole, cells, width: record.len(), named, has_comma }
    }

    /// How many of the wanted columns it names.
    pub fn matches(&self) -> usize {
        self.named.iter().map(|named| named.0).collect::<HashSet<_>>().len()
    }

    /// Whether it has a number, or the mark of a missing one.
    pub fn has_data(&self) -> bool {
        self.cells.iter().any(|&cell| cell != Cell::Other)
    }
}

impl Line<'_> {
    /// Its cut by this separator, if that is being tried.
    pub fn cut(&self, separator: Separator) -> Option<&Cut> {
        self.cuts.iter().find(|cut| cut.separator == separator)
    }

    /// Without the lines that follow.
    pub fn own_text(&self) -> &[u8] {
        self.text.split(|&byte| byte == b'\n').next().unwrap_or_default()
    }

    /// Whether it has a comma or a semicolon outside quotes, so that spaces do not separate headings.
    pub fn has_punctuation(&self) -> bool {
        self.own_text()
            .split(|&byte| byte == b'"')
            .step_by(2)
            .flatten()
            .any(|byte| b",;".contains(byte))
    }
}

/// A comment without a label such as `Columns:`, which is no heading.
fn after_label(comment: &[u8]) -> &[u8] {
    let after = |label: &str| {
        let (start, rest) = comment.trim_ascii_start().split_at_checked(label.len())?;
        start.eq_ignore_ascii_case(label.as_bytes()).then_some(rest)
    };
    ["columns:", "cols:", "fields:", "variables:"].into_iter().find_map(after).unwrap_or(comment)
}

/// The lines that `text` starts with, and whether those are all. `wanted` has the [`folded`] headings
/// to look for.
pub(super) fn lines<'a>(
    text: &'a [u8],
    format: &TableFormat,
    wanted: &[String],
) -> (Vec<Line<'a>>, bool) {
    let separators = format.separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
    let mut records: Vec<Record> = separators.iter().copied().map(Record::new).collect();
    let wanted = wanted.iter().cloned().zip(0..).collect();

    let ends = (1..).zip(text).filter(|(_, byte)| **byte == b'\n').map(|(end, _)| end);
    let starts: Vec<usize> = [0].into_iter().chain(ends.take(MOST_LINES)).collect();
    let (last, mut lines, mut paragraph) = (starts.len() - 1, Vec::new(), 0);
    for (index, number) in (0..last).zip(1..) {
        let (own, end) = (&text[starts[index]..starts[index + 1]], starts[index + 1]);
        let comment = format.after_comment_mark(own).map(after_label);
        if !own.iter().any(|byte| byte.is_ascii_alphanumeric() || *byte > 127) {
            paragraph += 1;
        } else if !format.passes_over(number, own) {
            let (offset, end) = match comment {
                Some(rest) => (end - rest.len(), end),
                None => (starts[index], starts[last.min(index + MOST_ROW_LINES)]),
            };
            let text = &text[offset..end];
            let cuts = records.iter_mut().map(|record| Cut::new(record, text, &wanted)).collect();
            lines.push(Line {
                number,
                text,
                offset,
                is_comment: comment.is_some(),
                paragraph,
                cuts,
            });
        }
    }
    (lines, starts[last] == text.len())
}
