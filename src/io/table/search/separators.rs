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
        Separator::Spaces if format.header != Some(0) => {
            check_gaps(best, lines).and_then(|()| check_spaces(best, lines))
        }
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
            let lone = if own.width == 1 { " if each line is one number" } else { "" };
            let advice = format!("give --separator comma, or --separator {name}{lone}");
            return Err(Failure::Doubt(
                line.number,
                format!("commas may part cells or decimals; {advice}"),
            ));
        }
    }
    Ok(())
}

/// A tab before the first heading may be padding, if no row reaches the last one.
fn check_tabs(best: &Candidate<'_>, lines: &[Line<'_>]) -> Result<(), Failure> {
    let is_short = |row: &Line<'_>| {
        let row = &row.cuts[best.rows];
        // After a comment's mark padding is likely, so a tab that ends each row does not speak against it.
        (if best.line.is_comment { row.cells.len() } else { row.width }) < best.cut.cells.len()
    };
    if best.cut.cells.first() == Some(&Cell::Empty)
        && best.next_row(lines).is_some()
        && best.below(lines).all(is_short)
    {
        let cause = "the first tab may pad the header or end a column; give --separator spaces or --separator tab";
        return Err(Failure::Doubt(best.line.number, cause.to_owned()));
    }
    Ok(())
}

/// Where single spaces part the cells, an empty first heading and an empty cell in each row hide each other.
fn check_gaps(best: &Candidate<'_>, lines: &[Line<'_>]) -> Result<(), Failure> {
    let has_one_gap =
        |line: &Line<'_>| line.unquoted().filter(|&byte| byte == b' ').count() == best.cut.width;
    let is_indented = |line: &Line<'_>| line.text.starts_with(b" ");
    if !best.line.is_comment
        && is_indented(best.line)
        && has_one_gap(best.line)
        && best.next_row(lines).is_some_and(|row| best.fits(row))
        && best.below(lines).all(|row| !is_indented(row) && has_one_gap(row))
    {
        let line = best.line.number;
        let advice =
            format!("if it has one, give --separator spaces, and if not, {}", by_numbers(line));
        return Err(Failure::Doubt(
            line,
            format!("the first column may have no heading; {advice}"),
        ));
    }
    Ok(())
}

/// Among wider gaps, one space may be inside a heading such as `T (K)`. The rows may still have as many
/// cells, by a date and a time, or by row names that have no heading.
fn check_spaces(best: &Candidate<'_>, lines: &[Line<'_>]) -> Result<(), Failure> {
    let headings = words(best.line);
    let groups = Vec::from_iter(headings.chunk_by(are_close));
    let rows = || best.below(lines);
    let Some(row) = rows().next().filter(|_| groups.len() < headings.len()) else { return Ok(()) };
    let overlap =
        |one: &Range<usize>, other: &Range<usize>| one.start < other.end && other.start < one.end;
    let first_group = groups[0][0].start..groups[0][groups[0].len() - 1].end;
    let is_named = |row: &Line<'_>| match &words(row)[..] {
        [name, cell, ..] => name.end < first_group.start && overlap(cell, &first_group),
        _ => false,
    };
    let has_row_names = (groups.len() > 1 || !best.line.is_comment) && rows().all(is_named);
    let has_spaced_cell = || {
        let cells = words(row);
        let sizes = Vec::from_iter(cells.chunk_by(are_close).map(<[_]>::len));
        groups.len() > 1
            && sizes.len() == groups.len()
            && !groups.iter().map(|group| group.len()).eq(sizes)
            && row.cuts[best.rows].cells.contains(&Cell::Text)
            && !headings.iter().zip(&cells).all(|(heading, cell)| overlap(heading, cell))
    };
    let is_bare = |line: &Line<'_>| words(line).len() == line.cuts[best.rows].width;
    if best.fits(row) && is_bare(best.line) && (has_row_names || is_bare(row) && has_spaced_cell())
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

/// Where in its line each word is.
fn words(line: &Line<'_>) -> Vec<Range<usize>> {
    let mut end = line.indent;
    let place = |word: &[u8]| {
        let start = end;
        end += word.len() + 1;
        start..end - 1
    };
    let all = line.own_text().split(u8::is_ascii_whitespace).map(place);
    all.filter(|word| !word.is_empty()).collect()
}

fn are_close(word: &Range<usize>, next: &Range<usize>) -> bool {
    next.start == word.end + 1
}
