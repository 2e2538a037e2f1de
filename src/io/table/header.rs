//! Finds a table's header and separator, below any title.
//!
//! The header is the line that names the most of the wanted columns, among those that the first row of
//! numbers fits. So a title is told from a header by what the caller needs, not by its looks.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::TableFormat;
use super::format::Separator;
use super::names::folded;
use super::record::Record;
use super::spelling::is_number;

/// The header must be among this many lines.
pub(super) const MOST_LINES: usize = 1000;

/// While searching, quotes may spread a row over this many lines.
const MOST_ROW_LINES: usize = 8;

/// Of two that serve equally, the earlier is taken. A lone column's cells may so have decimal commas.
const SEPARATORS: [Separator; 4] =
    [Separator::Byte(b';'), Separator::Byte(b'\t'), Separator::Byte(b','), Separator::Spaces];

#[derive(Clone)]
pub(super) struct Header {
    pub separator: Separator,
    pub headings: Vec<String>,
    /// The bytes of the text up to its end.
    pub end: usize,
}

impl Header {
    fn new(record: &Record, end: usize) -> Self {
        // Spaces at a line's end make no column.
        let width =
            if record.separator == Separator::Spaces { record.filled_len() } else { record.len() };
        let headings = record.cells().take(width.max(1)).map(String::from).collect();
        Self { separator: record.separator, headings, end }
    }

    /// Whether the cells of `record` at `places` surely belong to those columns. Drops any remark.
    pub fn fits(&self, record: &mut Record, places: &[usize]) -> bool {
        let width = self.headings.len();
        record.drop_remark(width);
        if self.separator != Separator::Spaces {
            return record.len() <= width || record.filled_len() <= width;
        }
        // Between spaces an empty cell cannot be seen, and only a last column of text may have spaces.
        let has_long_note = || {
            !places.contains(&(width - 1))
                && (0..width).all(|column| is_number(&record.cell(column)) == (column < width - 1))
        };
        record.filled_len() == width || record.filled_len() > width && has_long_note()
    }
}

/// A line of the head that has something on it.
#[derive(Clone, Copy)]
struct Line<'a> {
    /// From its start, or from after its comment mark, to some lines further on.
    text: &'a [u8],
    offset: usize,
    is_comment: bool,
}

impl Line<'_> {
    fn unquoted(&self) -> impl Iterator<Item = &u8> {
        let own = self.text.split(|&byte| byte == b'\n').next().unwrap_or_default();
        own.split(|&byte| byte == b'"').step_by(2).flatten()
    }
}

/// A line that names a wanted column.
struct Candidate {
    header: Header,
    places: Vec<usize>,
    /// How many different ones it names.
    matches: usize,
    line: usize,
    is_comment: bool,
}

/// The header in `head`, the start of a text. `wanted` has the [`folded`] headings to look for.
pub(super) fn find(head: &[u8], format: &TableFormat, wanted: &HashSet<String>) -> Option<Header> {
    let lines = lines(head, format);
    let separators = format.separator.as_ref().map_or(&SEPARATORS[..], std::slice::from_ref);
    let mut records: Vec<Record> = separators.iter().copied().map(Record::new).collect();

    let mut candidates: Vec<Candidate> = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let (mut best, mut new) = (None::<&Candidate>, Vec::new());
        for record in &mut records {
            let Some(length) = record.read(line.text) else { continue };
            let has_other_separator = record.separator == Separator::Spaces
                && format.separator.is_none()
                && line.unquoted().any(|byte| b",;".contains(byte));
            if !has_other_separator {
                new.extend(candidate(record, wanted, index, line, length));
            }
            // A comment is a header only if it stands right above the numbers, as NumPy writes it.
            for above in
                candidates.iter().filter(|above| !above.is_comment || above.line + 1 == index)
            {
                let Candidate { header, places, .. } = above;
                let rank = |of: &Candidate| (of.matches, !of.is_comment, of.line);
                if !line.is_comment
                    && header.separator == record.separator
                    && best.is_none_or(|best| rank(above) > rank(best))
                    && header.fits(record, places)
                    && places.iter().any(|&place| is_number(&record.cell(place)))
                {
                    best = Some(above);
                }
            }
        }
        if let Some(best) = best {
            return Some(best.header.clone());
        }
        candidates.extend(new);
    }

    // No row fits: there are none, they are all bad, or no column is wanted or has the name.
    let likely = by_looks(&lines, &mut records);
    candidates.retain(|Candidate { header, is_comment, .. }| match &likely {
        Some(likely) if *is_comment || header.separator == Separator::Spaces => {
            !is_comment && likely.separator == header.separator
        }
        _ => true,
    });
    let best = candidates.into_iter().min_by_key(|of| (Reverse(of.matches), of.is_comment));
    best.map(|best| best.header).or(likely)
}

fn lines<'a>(head: &'a [u8], format: &TableFormat) -> Vec<Line<'a>> {
    let ends = (1..).zip(head).filter(|(_, byte)| **byte == b'\n').map(|(end, _)| end);
    let starts: Vec<usize> = [0].into_iter().chain(ends.take(MOST_LINES)).collect();
    let line = |index: usize| {
        let (own, end) = (&head[starts[index]..starts[index + 1]], starts[index + 1]);
        let comment = format.after_comment_mark(own);
        let is_rule = !own.iter().any(|byte| byte.is_ascii_alphanumeric() || *byte > 127);
        if is_rule || format.passes_over(index as u64 + 1, own) {
            return None;
        }
        let (offset, end) = match comment {
            Some(rest) => (end - rest.len(), end),
            None => (starts[index], starts[(index + MOST_ROW_LINES).min(starts.len() - 1)]),
        };
        Some(Line { text: &head[offset..end], offset, is_comment: comment.is_some() })
    };
    (0..starts.len() - 1).filter_map(line).collect()
}

fn candidate(
    record: &Record,
    wanted: &HashSet<String>,
    index: usize,
    line: &Line<'_>,
    length: usize,
) -> Option<Candidate> {
    let named = record.cells().enumerate().filter(|(_, cell)| !cell.is_empty());
    let (places, names): (Vec<_>, HashSet<_>) = named
        .map(|(place, cell)| (place, folded(&cell)))
        .filter(|(_, name)| wanted.contains(name))
        .unzip();
    (!places.is_empty()).then(|| Candidate {
        header: Header::new(record, line.offset + length),
        places,
        matches: names.len(),
        line: index,
        is_comment: line.is_comment,
    })
}

/// The line without numbers that looks most like the header of the last line.
fn by_looks(lines: &[Line<'_>], records: &mut [Record]) -> Option<Header> {
    let last = lines.iter().rfind(|line| !line.is_comment).or(lines.last())?;
    if records.iter_mut().any(|record| record.read(lines[0].text).is_none()) {
        return None;
    }
    let is_figure = |cell: &str| cell.contains(char::is_numeric) && is_number(cell);
    let has_number = |record: &mut Record, line: &Line<'_>| {
        record.read(line.text).is_none() || record.cells().any(|cell| is_figure(&cell))
    };
    let header = |record: &mut Record, line: &Line<'_>| {
        record.read(line.text).map(|length| Header::new(record, line.offset + length))
    };
    for record in records.iter_mut() {
        record.read(last.text);
        let width = record.len();
        let ranked = lines.iter().filter(|_| width > 1).filter_map(|line| {
            let is_wordy = !has_number(record, line);
            let filled = record.cells().filter(|cell| !cell.is_empty()).count();
            (is_wordy && filled > 1)
                .then_some((line, (!line.is_comment, record.len() == width, filled)))
        });
        if let Some((line, _)) = ranked.min_by_key(|&(_, rank)| Reverse(rank)) {
            return header(record, line);
        }
    }
    // A lone column's heading stands right above its numbers.
    let record = &mut records[0];
    let line = match lines.iter().position(|line| !line.is_comment && has_number(record, line)) {
        Some(first) => lines[..first].iter().max_by_key(|line| !line.is_comment),
        None => lines.iter().min_by_key(|line| line.is_comment),
    };
    header(record, line?)
}
