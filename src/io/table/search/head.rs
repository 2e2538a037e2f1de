//! The first lines of a table, each cut by every separator that it may have.

use std::collections::{HashMap, HashSet};

use crate::io::table::TableFormat;
use crate::io::table::format::Separator;
use crate::io::table::names::{folded, heading};
use crate::io::table::record::Record;
use crate::io::table::sentence::{has_unit, is_sentence};
use crate::io::table::spelling::{is_missing, is_number};
use crate::io::table::text::Text;

/// The header must be among this many lines.
pub(in crate::io::table) const MOST_LINES: usize = 1000;

/// Here, quotes may spread a row over this many lines.
const MOST_ROW_LINES: usize = 8;

/// Of two that serve equally, the earlier is taken. A lone column's cells may so have decimal commas.
const SEPARATORS: [Separator; 4] =
    [Separator::Byte(b';'), Separator::Byte(b'\t'), Separator::Byte(b','), Separator::Spaces];

pub(super) struct Head<'a> {
    pub lines: Vec<Line<'a>>,
    /// How many separators the rows may have.
    pub separators: usize,
    /// Whether the table has no other lines.
    is_all: bool,
    /// Whether the user has said that the first of them is the header.
    pub starts_with_header: bool,
}

/// A line that has a letter or a digit.
pub(super) struct Line<'a> {
    pub number: u64,
    /// From its start, or from after its comment mark, to some lines further on.
    pub text: &'a [u8],
    pub offset: usize,
    /// The bytes of the line before `text`.
    pub indent: usize,
    pub is_comment: bool,
    /// Empty lines and rules part one paragraph from the next.
    pub paragraph: usize,
    /// One for each separator. A comment has one by spaces as well, if that is not among them.
    pub cuts: Vec<Cut>,
}

pub(super) struct Cut {
    pub separator: Separator,
    /// In bytes, if all its quotes are closed.
    pub length: Option<usize>,
    /// Its cells, less a remark and the empty ones at the end.
    pub cells: Vec<Cell>,
    /// With those empty ones.
    pub width: usize,
    /// Each wanted heading that it has, by its index, and the column.
    pub named: Vec<(usize, usize)>,
    /// Whether a number has a comma.
    pub has_comma: bool,
    pub is_sentence: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cell {
    Number,
    /// Such as `NA`.
    Missing,
    Empty,
    Text,
}

impl Cell {
    /// Whether it is a number, or the mark of a missing one.
    pub fn is_datum(self) -> bool {
        matches!(self, Self::Number | Self::Missing)
    }
}

impl Cut {
    fn new(
        record: &mut Record,
        text: &[u8],
        (is_comment, has_remarks): (bool, bool),
        wanted: &HashMap<String, usize>,
    ) -> Self {
        let length = record.read(text);
        let first_remark =
            (0..record.len()).find(|&column| has_remarks && record.has_remark(column));
        if let Some(column) = first_remark {
            record.drop_remark(column + 1);
        }
        let (mut cells, mut named) = (Vec::new(), Vec::new());
        for (column, cell) in record.cells().take(record.filled_len()).enumerate() {
            cells.push(match &*cell {
                "" => Cell::Empty,
                cell if is_missing(cell) => Cell::Missing,
                cell if cell.contains(char::is_numeric) && is_number(cell) => Cell::Number,
                _ => Cell::Text,
            });
            if matches!(cells[column], Cell::Text | Cell::Missing) {
                named.extend(wanted.get(&folded(&cell)).map(|&name| (name, column)));
            }
        }
        let has_comma =
            (0..cells.len()).any(|at| cells[at] == Cell::Number && record.raw(at).contains(&b','));
        let (separator, width) = (record.separator, record.len());
        let is_sentence = separator == Separator::Spaces && {
            let words = Vec::from_iter((0..width).map(|at| record.raw(at)));
            is_sentence(&words, |word| wanted.contains_key(word)) || is_comment && has_unit(&words)
        };
        Self { separator, length, cells, width, named, has_comma, is_sentence }
    }

    pub fn is_whole(&self) -> bool {
        self.length.is_some()
    }

    /// How many of the wanted columns it names.
    pub fn matches(&self) -> usize {
        self.named.iter().map(|named| named.0).collect::<HashSet<_>>().len()
    }

    /// How many cells are not empty.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell != Cell::Empty).count()
    }

    pub fn numbers(&self) -> usize {
        self.cells.iter().filter(|&&cell| cell == Cell::Number).count()
    }

    pub fn has_data(&self) -> bool {
        self.cells.iter().any(|cell| cell.is_datum())
    }

    pub fn is_all_data(&self) -> bool {
        self.cells.iter().all(|cell| cell.is_datum())
    }

    /// Whether it looks like headings.
    pub fn is_wordy(&self) -> bool {
        self.is_whole() && !self.is_sentence && !self.has_data()
    }
}

impl Line<'_> {
    /// Its cut by this separator, if that is being tried.
    pub fn cut(&self, separator: Separator) -> Option<&Cut> {
        self.cuts.iter().find(|cut| cut.separator == separator)
    }

    /// Whether any separator cuts a number out of it.
    pub fn has_data(&self) -> bool {
        self.cuts.iter().any(Cut::has_data)
    }

    /// Its own text outside quotes.
    pub fn unquoted(&self) -> impl Iterator<Item = u8> {
        self.own_text().split(|&byte| byte == b'"').step_by(2).flatten().copied()
    }

    /// Without the lines that follow.
    pub fn own_text(&self) -> &[u8] {
        self.text.split(|&byte| byte == b'\n').next().unwrap_or_default()
    }
}

/// Those that are no comments.
pub(super) fn plain<'a, 'b>(lines: &'a [Line<'b>]) -> impl Iterator<Item = &'a Line<'b>> {
    lines.iter().filter(|line| !line.is_comment)
}

/// A comment without a label such as `Columns:`, which is no heading.
fn after_label(comment: &[u8]) -> &[u8] {
    let after = |label: &str| {
        let (start, rest) = comment.trim_ascii_start().split_at_checked(label.len())?;
        start.eq_ignore_ascii_case(label.as_bytes()).then_some(rest)
    };
    ["columns:", "cols:", "fields:", "variables:", "! fields "]
        .into_iter()
        .find_map(after)
        .unwrap_or(comment)
}

impl<'a> Head<'a> {
    /// The lines that the window of `text` starts with. `wanted` has the names to look for.
    pub fn new(text: &'a Text, format: &TableFormat, wanted: &[&str]) -> Self {
        let (first_number, text) = (text.line, text.window());
        let separators = format.separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
        let mut records: Vec<Record> = separators.iter().copied().map(Record::new).collect();
        if !separators.contains(&Separator::Spaces) {
            records.push(Record::new(Separator::Spaces));
        }
        let wanted =
            wanted.iter().filter_map(|name| heading(format, name)).map(folded).zip(0..).collect();

        let ends = (1..).zip(text).filter(|(_, byte)| **byte == b'\n').map(|(end, _)| end);
        let starts: Vec<usize> = [0].into_iter().chain(ends.take(MOST_LINES)).collect();
        let (last, mut lines, mut paragraph) = (starts.len() - 1, Vec::new(), 0);
        for (index, number) in (0..last).zip(first_number..) {
            let (own, end) = (&text[starts[index]..starts[index + 1]], starts[index + 1]);
            let comment = format.after_comment_mark(own).map(after_label);
            // Excel names the separator so.
            let is_hint = own.len() == 6 && own.starts_with(b"sep=");
            if is_hint || !own.iter().any(|byte| byte.is_ascii_alphanumeric() || *byte > 127) {
                paragraph += 1;
            } else if !format.passes_over(number, own) {
                let (offset, end) = match comment {
                    Some(rest) => (end - rest.len(), end),
                    None => (starts[index], starts[last.min(index + MOST_ROW_LINES)]),
                };
                let text = &text[offset..end];
                let has_remarks = comment.is_none()
                    && format.header != Some(number)
                    && format.comment.as_deref() != Some(&[]);
                let count = if comment.is_some() { records.len() } else { separators.len() };
                let cuts = records[..count]
                    .iter_mut()
                    .map(|record| Cut::new(record, text, (comment.is_some(), has_remarks), &wanted))
                    .collect();
                lines.push(Line {
                    number,
                    text,
                    offset,
                    indent: offset - starts[index],
                    is_comment: comment.is_some(),
                    paragraph,
                    cuts,
                });
            }
        }
        let starts_with_header = format.header.is_some();
        Self {
            lines,
            separators: separators.len(),
            is_all: starts[last] == text.len(),
            starts_with_header,
        }
    }

    /// Whether the table goes on, and these lines have no row with a number.
    pub fn ends_before_data(&self) -> bool {
        !self.is_all && !plain(&self.lines).any(Line::has_data)
    }

    /// Whether the line with this index may be the header, when cut so.
    pub fn admits(&self, at: usize, cut: &Cut) -> bool {
        cut.is_whole() && if self.starts_with_header { at == 0 } else { !cut.is_sentence }
    }
}
