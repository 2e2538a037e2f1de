//! What a table's faults are called, and where they are.

use super::format::Separator;
use super::header::Failure;
use super::record::Record;
use super::spelling::is_number;
use super::text::{MAX_LINE_BYTES, Text, shown};
use super::{Reader, TableFormat, search};
use crate::Error;
use crate::io::fault;

impl Reader {
    pub(super) fn cell_fault(
        &self,
        row: usize,
        places: &[usize],
        index: usize,
        error: Error,
    ) -> Error {
        let (cell, line) = self.batch.cell(row, index);
        let in_brackets = cell.strip_prefix('(').and_then(|cell| cell.strip_suffix(')'));
        let cause = match error {
            _ if cell.is_empty() => "the cell is empty".to_owned(),
            _ if in_brackets.is_some_and(is_number) => {
                format!(
                    "`{}` is in brackets; write a negative number with a minus sign",
                    shown(cell)
                )
            }
            Error::Number { reason, .. } => Error::Number { text: shown(cell), reason }.to_string(),
            error => error.to_string(),
        };
        let has_no_number = (0..places.len()).all(|index| {
            !self.batch.cell(row, index).0.starts_with(|c: char| c.is_ascii_digit())
                && !is_number(self.batch.cell(row, index).0)
        });
        let advice = if self.first_row.is_some_and(|first| first.0 == line) && has_no_number {
            format!(". If this line gives units, leave it out with --skip {line}")
        } else {
            String::new()
        };
        self.fault_at(line, places[index], cause + &advice)
    }

    pub(super) fn fault_at(&self, line: u64, column: usize, cause: String) -> Error {
        let heading = self.header.headings.get(column).filter(|heading| !heading.is_empty());
        let heading = heading.map_or(String::new(), |heading| format!(" (`{}`)", shown(heading)));
        fault(format!("{}, line {line}, column {}{heading}", self.file, column + 1), cause)
    }
}

pub(super) fn too_long(file: &str, line: u64) -> Error {
    let cause = format!("the line is longer than the limit of {MAX_LINE_BYTES} bytes");
    fault(format!("{file}, line {line}"), cause)
}

/// The error for a record that did not end in the window.
pub(super) fn open_quote(file: &str, text: &Text, record: &Record) -> Error {
    let column = record.len() - 1;
    let place =
        format!("{file}, line {}, column {}", text.line + record.lines_before(column), column + 1);
    if text.window().len() > MAX_LINE_BYTES {
        fault(
            place,
            format!("the cell's quote is not closed within the limit of {MAX_LINE_BYTES} bytes"),
        )
    } else {
        fault(place, "the cell opens a quote that is never closed")
    }
}

pub(super) fn no_header(file: &str, text: &Text, format: &TableFormat, failure: &Failure) -> Error {
    let (window, mut record) = (text.window(), Record::new(Separator::Byte(b',')));
    if let Failure::Ambiguous([one, other]) = failure {
        let (one, other) = (one.min(other), one.max(other));
        let advice = format!("give --header {one} or --header {other}");
        fault(file, format!("line {one} or line {other} could be the header; {advice}"))
    } else if let Failure::Commas(line, other) = failure {
        let advice = format!("give --separator comma or --separator {other}");
        fault(
            format!("{file}, line {line}"),
            format!("commas may part cells or decimals; {advice}"),
        )
    } else if let Failure::OnlyComments(line) = failure {
        let advice =
            "give --comment none if they are rows, or else their mark, as in --comment '#'";
        fault(format!("{file}, line {line}"), format!("only comments have numbers; {advice}"))
    } else if !window.is_empty() && !window.contains(&b'\n') {
        too_long(file, text.line)
    } else if !window.is_empty() && record.read(window).is_none() {
        open_quote(file, text, &record)
    } else if let Some(line) = format.header {
        match line {
            0 => fault(file, "it has no rows"),
            _ => fault(file, format!("--header gives line {line}, which has no headings")),
        }
    } else if window.trim_ascii().is_empty() {
        fault(file, "it is empty; its first line should name the columns")
    } else {
        let limit = format!("the limit of {} lines and {MAX_LINE_BYTES} bytes", search::MOST_LINES);
        let advice = "give its line with --header, or --header none and --column NAME=NUMBER";
        fault(file, format!("no header was found within {limit}; {advice}"))
    }
}
