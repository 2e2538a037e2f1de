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
            Error::Number { text, reason } => {
                // Of a long cell, the error has kept the part at fault.
                let text = shown(if text.contains('…') { &text } else { cell });
                Error::Number { text, reason }.to_string()
            }
            error => error.to_string(),
        };
        let has_no_number = (0..places.len()).all(|index| {
            !self.batch.cell(row, index).0.starts_with(|c: char| c.is_ascii_digit())
                && !is_number(self.batch.cell(row, index).0)
        });
        let advice = if self.first_row.is_some_and(|first| first.line == line) && has_no_number {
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

/// How to do without the header on this line.
pub(super) fn by_numbers(line: u64) -> String {
    let from = if line > 1 { "1-" } else { "" };
    format!("give --header none --skip {from}{line} and --column NAME=NUMBER")
}

pub(super) fn no_header(file: &str, text: &Text, format: &TableFormat, failure: Failure) -> Error {
    let (window, mut record) = (text.window(), Record::new(Separator::Byte(b',')));
    let advice = "give its line with --header, or --header none and --column NAME=NUMBER";
    let cause = match (failure, format.header) {
        (Failure::Doubt(line, cause), _) => return fault(format!("{file}, line {line}"), cause),
        (Failure::Ambiguous([one, other]), _) => {
            let (one, other) = (one.min(other), one.max(other));
            format!(
                "line {one} or line {other} could be the header; give --header {one} or --header {other}"
            )
        }
        _ if !window.is_empty() && !window.contains(&b'\n') => return too_long(file, text.line),
        _ if !window.is_empty() && record.read(window).is_none() => {
            return open_quote(file, text, &record);
        }
        (Failure::BeyondLimit, header) => {
            let limit =
                format!("the limit of {} lines and {MAX_LINE_BYTES} bytes", search::MOST_LINES);
            match header {
                Some(0) => format!("it has no row within {limit}"),
                _ => format!("it has no header within {limit}; give its line with --header"),
            }
        }
        (_, Some(0)) => "it has no rows".to_owned(),
        (_, Some(line)) => format!("--header gives line {line}, which has no headings"),
        _ if window.trim_ascii().is_empty() => {
            "it is empty; its first line should name the columns".to_owned()
        }
        _ => format!("no header can be told from the rows and the notes; {advice}"),
    };
    fault(file, cause)
}
