//! Tells a table's rows from its other lines, and refuses a line that could be either.

use super::Reader;
use super::faults::{by_numbers, open_quote, too_long};
use super::format::Separator;
use super::record::unquoted_cells;
use super::spelling::{is_missing, is_number};
use super::text::{decode, shown};
use crate::Result;
use crate::io::fault;

/// Labels of a row that may be a spreadsheet's sum of the others.
#[rustfmt::skip]
const TOTAL_LABELS: [&str; 27] = [
    "sum", "total", "totals", "subtotal", "grand total", "mean", "average", "avg",
    "stdev", "std dev", "standard deviation",
    "summe", "gesamt", "gesamtergebnis", "mittelwert", "somme", "moyenne", "total général",
    "suma", "total general", "totale", "totale complessivo", "totaal",
    "Итого", "合計", "合计", "总计",
];

#[derive(Clone, Copy, Default)]
pub(super) struct FirstRow {
    pub line: u64,
    cells: usize,
    starts_with_number: bool,
}

impl Reader {
    /// Adds the next line to the batch if it is a row, and returns whether there was one.
    pub(super) fn next_line(&mut self, places: &[usize]) -> Result<bool> {
        self.text.fill().map_err(|error| fault(&self.file, error))?;
        let (window, line) = (self.text.window(), self.text.line);
        let Some(end) = window.iter().position(|&byte| byte == b'\n') else {
            return if window.is_empty() { Ok(false) } else { Err(too_long(&self.file, line)) };
        };
        if self.format.passes_over(line, &window[..end]) || self.is_comment(end + 1, places)? {
            self.text.advance(end + 1);
            return Ok(true);
        }
        let Some(length) = self.record.read(self.text.window()) else {
            return Err(open_quote(&self.file, &self.text, &self.record));
        };
        let is_one_line = length == end + 1;
        if !is_one_line {
            self.check_quotes(length, places)?;
        }
        if self.is_row(places)? {
            let record = &self.record;
            let line_of = |place| line + if is_one_line { 0 } else { record.lines_before(place) };
            self.batch.push(
                places.iter().map(|&place| (record.cell(place), line_of(place))),
                record.cells(),
            );
            self.first_row.get_or_insert_with(|| FirstRow {
                line,
                cells: record.len(),
                starts_with_number: is_number(&record.cell(0)),
            });
        }
        self.text.advance(length);
        Ok(true)
    }

    /// Refuses a record of this length, on several lines, if its quote may be just a character that has
    /// swallowed other rows.
    fn check_quotes(&self, length: usize, places: &[usize]) -> Result<()> {
        let is_row = |line: &&[u8]| {
            let cells = unquoted_cells(line, self.header.separator);
            let has_number =
                |&place: &usize| cells.get(place).is_some_and(|cell| is_number(&decode(cell)));
            let has_numbers = match places {
                [] => (0..cells.len()).any(|place| has_number(&place)),
                _ => places.iter().all(has_number),
            };
            cells.len() == self.header.headings.len() && has_numbers
        };
        let (record, lines) =
            (&self.record, self.text.window()[..length].split(|&byte| byte == b'\n'));
        if !record.has_stray_quote && lines.filter(is_row).count() < 2 {
            return Ok(());
        }
        let column =
            (0..record.len()).find(|&column| record.raw(column).contains(&b'\n')).unwrap_or(0);
        let cause = "the cell's quote runs over other rows; write a quote that is text as \"\"\"\"";
        Err(self.fault_at(self.text.line, column, cause.to_owned()))
    }

    /// Whether the next line, of this length, is a comment.
    fn is_comment(&mut self, length: usize, places: &[usize]) -> Result<bool> {
        let (line, record) = (&self.text.window()[..length], &mut self.record);
        let Some(rest) = self.format.after_comment_mark(line) else { return Ok(false) };
        let mark = String::from_utf8_lossy(line[..length - rest.len()].trim_ascii());
        if self.format.comment.is_none()
            && self.first_row.is_some()
            && self.header.is_replaced_by(rest)
        {
            let advice = format!("if it is no header, give --comment '{mark}'");
            let cause = format!("the comment names other columns, or another order; {advice}");
            return Err(self.fault_at(self.text.line, 0, cause));
        }
        // A spreadsheet shows a number that does not fit its cell as `#####`.
        let is_overflow = |cell: &&[u8]| cell.len() > 2 && cell.iter().all(|&byte| byte == b'#');
        let may_be_number = places.contains(&0) && {
            let cells = unquoted_cells(line.trim_ascii(), record.separator);
            cells.len() == self.header.headings.len() && cells.iter().all(is_overflow)
        };
        let may_be_row = self.format.comment.is_none()
            && record.read(line).is_some()
            && (record.len() >= self.header.headings.len()
                || places.iter().all(|&place| is_number(&record.cell(place)))
                    && !places.is_empty()
                    && !rest[0].is_ascii_whitespace())
            && self.header.fits(record, places)
            && {
                let first = decode(unquoted_cells(rest, record.separator).first().unwrap_or(&rest));
                let is_one_word = !rest[0].is_ascii_whitespace() && !first.contains(' ');
                let has_numbers = (1..record.len()).any(|column| is_number(&record.cell(column)));
                // A spreadsheet's errors are in capitals, in every language.
                let is_error = is_one_word
                    && first.contains(char::is_uppercase)
                    && !first.contains(char::is_lowercase);
                match places.contains(&0) {
                    _ if record.cell(0).is_empty() => is_one_word || has_numbers,
                    true if is_number(&first) => false,
                    _ if may_be_number => true,
                    _ if record.separator == Separator::Spaces && !is_one_word => false,
                    true => is_error || has_numbers,
                    false => is_error || has_numbers || is_one_word && record.len() > 1,
                }
            };
        if !may_be_row {
            return Ok(true);
        }
        let cause = format!(
            "`{}` may start a comment or a row; give --comment '{mark}' or --comment none",
            shown(&record.cell(0))
        );
        Err(self.fault_at(self.text.line, 0, cause))
    }

    /// Whether the record is data: not empty, nor the header again.
    fn is_row(&mut self, places: &[usize]) -> Result<bool> {
        let (headings, line) = (&self.header.headings, self.text.line);
        let fits = self.header.fits(&mut self.record, places);
        let (record, width) = (&self.record, headings.len());
        // A lone `""` is how a lone column's missing value is written.
        let is_empty = record.filled_len() == 0 && (record.len() > 1 || width > 1);
        if is_empty || fits && self.header.is_repeated_by(record) {
            return Ok(false);
        }
        let missing = places.iter().copied().filter(|&place| place >= record.len()).min();
        // In `1,500,` the comma of a number may have pushed an empty cell out.
        let is_shifted = self.header.separator == Separator::Byte(b',')
            && self
                .first_row
                .is_some_and(|first| first.cells.max(width) != record.len().max(width));
        if is_shifted && record.len() <= width && missing.is_none() {
            let FirstRow { line: first, cells, .. } = self.first_row.unwrap_or_default();
            let cause =
                format!("the row has {cells} cells, and the header and line {line} have fewer");
            return Err(self.fault_at(first, width, cause));
        } else if !fits || is_shifted || missing.is_some() {
            let found = record.len();
            let advice = match self.header.separator {
                Separator::Byte(b',') if found > width => "; a number with a comma needs quotes",
                Separator::Byte(b'\t') => "; if tabs only align columns, give --separator spaces",
                Separator::Spaces if found > width => {
                    "; put text that has spaces in quotes, and give row names a heading"
                }
                Separator::Spaces if self.first_row.is_none() && self.header.line > 0 => {
                    &format!("; if headings have spaces, {}", by_numbers(self.header.line))
                }
                _ => "",
            };
            let plural = if found == 1 { "" } else { "s" };
            let cause =
                format!("the row has {found} cell{plural}, and the header has {width}{advice}");
            let column = missing.unwrap_or(found.min(width));
            return Err(self.fault_at(line + record.lines_before(column), column, cause));
        }
        self.check_data(places).map(|()| true)
    }

    /// Refuses a row that may be a total, a rule or a footer. Where a cell is needed, most fail anyway.
    fn check_data(&self, places: &[usize]) -> Result<()> {
        let (record, line, width) = (&self.record, self.text.line, self.header.headings.len());
        let is_total = |&place: &usize| {
            let cell = record.raw(place).trim_ascii();
            let cell = cell.strip_suffix(b":").unwrap_or(cell);
            cell.first().is_some_and(|&first| first >= b'A')
                && (cell.ends_with(b" Total")
                    || cell.starts_with(b"Total (")
                    || TOTAL_LABELS.iter().any(|label| cell.eq_ignore_ascii_case(label.as_bytes())))
        };
        let is_rule = || {
            (0..width).all(|place| {
                matches!(
                    record.raw(place).trim_ascii(),
                    [b'-', b'-', b'-', ..] | [b'=', b'=', b'=', ..]
                )
            })
        };
        let is_note = || {
            let has_datum = || record.cells().any(|cell| is_missing(&cell) || is_number(&cell));
            self.first_row.is_some_and(|first| first.starts_with_number)
                && record.raw(0).trim_ascii().ends_with(b":")
                || places.is_empty()
                    && (record.len() == 1 && width > 1
                        || is_rule()
                        || self.header.has_data && record.filled_len() > 0 && !has_datum())
        };
        let (place, what) = match (0..width).find(is_total) {
            _ if self.format.keeps_totals() => return Ok(()),
            Some(place) => (place, "a total"),
            None if is_note() => (0, "units, a rule or a note"),
            None => return Ok(()),
        };
        let advice = format!("give --skip {line} to leave it out, or --skip none");
        Err(self.fault_at(line, place, format!("the row looks like {what}; {advice}")))
    }
}
