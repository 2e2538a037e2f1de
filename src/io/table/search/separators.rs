//! Refuses a header that could be cut into other columns, with other numbers in them.

use std::ops::Range;

use super::candidate::Candidate;
use super::head::{Cell, Line, plain};
use crate::io::table::faults::by_numbers;
use crate::io::table::format::{Mark, Separator};
use crate::io::table::header::Failure;
use crate::io::table::{TableFormat, names};

pub(super) fn check(
    best: &Candidate<'_>,
    lines: &[Line<'_>],
    format: &TableFormat,
) -> Result<(), Failure> {
    match best.line.cuts[best.rows].separator {
        _ if format.separator.is_some() => Ok(()),
        Separator::Byte(b',') => check_commas(best, lines, format),
        Separator::Byte(b'\t') => check_tabs(best, lines),
        Separator::Spaces if format.header != Some(0) => check_spaces(best, lines),
        _ => Ok(()),
    }
}

/// Commas may belong to headings such as `x, mm`, and to numbers.
fn check_commas(
    best: &Candidate<'_>,
    lines: &[Line<'_>],
    format: &TableFormat,
) -> Result<(), Failure> {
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
            let advice = format!("give --separator comma or --separator {name}");
            return Err(Failure::Doubt(
                line.number,
                format!("commas may part cells or decimals; {advice}"),
            ));
        }
    }
    Ok(())
}

/// A tab after a comment's mark may be padding, and so may one that ends each row.
fn check_tabs(best: &Candidate<'_>, lines: &[Line<'_>]) -> Result<(), Failure> {
    let is_short = |row: &Line<'_>| row.cuts[best.rows].cells.len() < best.cut.cells.len();
    if best.line.is_comment
        && best.cut.cells.first() == Some(&Cell::Empty)
        && best.next_row(lines).is_some()
        && plain(&lines[best.at + 1..]).all(is_short)
    {
        let cause = "the first tab may pad the header or end a column; give --separator spaces or --separator tab";
        return Err(Failure::Doubt(best.line.number, cause.to_owned()));
    }
    Ok(())
}

/// Among wider gaps, one space may be inside a heading such as `T (K)`. The rows may still have as many
/// cells, by a date and a time, or by row names that have no heading.
fn check_spaces(best: &Candidate<'_>, lines: &[Line<'_>]) -> Result<(), Failure> {
    let Some(row) = best.next_row(lines) else { return Ok(()) };
    let texts = [best.line.own_text(), row.own_text()];
    let [headings, cells] = texts.map(words);
    let [own, below] = [&headings, &cells].map(|words| words_between_gaps(words));
    let has_row_name = !best.line.is_comment
        && headings.first().is_some_and(|first| first.start > 1)
        && below.len() == own.len() + 1;
    let stands_over = |(heading, cell): (&Range<usize>, &Range<usize>)| {
        heading.start < cell.end && cell.start < heading.end
    };
    if (2..headings.len()).contains(&own.len())
        && headings.len() == cells.len()
        && own != below
        && (own.len() == below.len() || has_row_name)
        && !texts.iter().any(|text| text.contains(&b'"'))
        && !headings.iter().zip(&cells).all(stands_over)
    {
        let line = best.line.number;
        let advice = format!(
            "if each word is one, give --separator spaces, and if not, {}",
            by_numbers(line)
        );
        return Err(Failure::Doubt(line, format!("a heading may have a space in it; {advice}")));
    }
    Ok(())
}

/// Where each word is.
fn words(text: &[u8]) -> Vec<Range<usize>> {
    let mut end = 0;
    let place = |word: &[u8]| {
        let start = end;
        end += word.len() + 1;
        start..end - 1
    };
    text.split(u8::is_ascii_whitespace).map(place).filter(|word| !word.is_empty()).collect()
}

/// How many words stand together, between gaps of several spaces.
fn words_between_gaps(words: &[Range<usize>]) -> Vec<usize> {
    words.chunk_by(|word, next| next.start == word.end + 1).map(<[_]>::len).collect()
}
