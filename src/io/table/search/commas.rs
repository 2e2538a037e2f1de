//! Refuses commas as the separator where they may belong to headings such as `x, mm`, and to numbers.

use super::candidate::Candidate;
use super::head::{Cell, Line, plain};
use crate::io::table::format::{Mark, Separator};
use crate::io::table::header::Failure;
use crate::io::table::{TableFormat, names};

pub(super) fn check(
    best: &Candidate<'_>,
    lines: &[Line<'_>],
    format: &TableFormat,
) -> Result<(), Failure> {
    if best.line.cuts[best.rows].separator != Separator::Byte(b',') {
        return Ok(());
    }
    let has_header = format.header != Some(0);
    let rows = || plain(&lines[best.at + usize::from(has_header)..]);
    let text = best.line.own_text();
    let may_be_one_heading = !best.is_cut_like_rows() || text.windows(2).any(|pair| pair == b", ");
    let needs_two = best.cut.matches() > 1 || names::numbered(format).any(|place| place > 0);
    let may_be_lone = best.cut.cells.len() > 1
        && match format.decimal {
            Some(mark) => mark == Mark::Comma,
            None => {
                (may_be_one_heading || !has_header)
                    && !needs_two
                    && rows().all(|row| row.cuts[0].cells == [Cell::Number])
            }
        };
    for own in &best.line.cuts {
        let has = |mark: u8| {
            may_be_lone
                || text.trim_ascii().contains(&mark)
                || may_be_one_heading && text.contains(&mark)
        };
        let name = match own.separator {
            Separator::Byte(b';') if has(b';') => "semicolon",
            Separator::Byte(b'\t') if has(b'\t') => "tab",
            Separator::Spaces if !has_header && own.width > 1 => "spaces",
            _ => continue,
        };
        let is_doubtful = |line: &&Line<'_>| {
            line.cut(own.separator).is_some_and(|row| row.width == own.width && row.has_comma)
        };
        if let Some(line) = rows().find(is_doubtful) {
            return Err(Failure::Commas(line.number, name));
        }
    }
    Ok(())
}
