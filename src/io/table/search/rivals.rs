//! Looks for another line that could be the header, where names chose one, and would give other numbers.

use super::candidate::Candidate;
use super::head::{Cell, Cut, Line, plain};
use crate::io::table::format::Separator;

/// `named` has all the lines that name a wanted column.
pub(super) fn find<'a>(
    best: &Candidate<'_>,
    named: &[Candidate<'a>],
    lines: &'a [Line<'a>],
) -> Option<&'a Line<'a>> {
    let first_row = best.first_row(lines);
    let is_rival = |other: &&Candidate<'_>| {
        other.at != best.at
            && other.cut.matches() >= best.cut.matches()
            && !is_mere_comment(other, best)
            && if other.at < best.at {
                is_rival_above(other, best, first_row, lines)
            } else {
                is_rival_below(other, best, first_row, lines)
            }
    };
    let rival = named.iter().find(is_rival).map(|rival| rival.line);
    rival.or_else(|| rival_without_names(best, first_row, lines))
}

/// Words in a comment are no match for headings that have the same commas or tabs as their rows.
fn is_mere_comment(other: &Candidate<'_>, best: &Candidate<'_>) -> bool {
    other.line.is_comment && other.cut.separator != best.cut.separator && best.has_marks_of_rows()
}

/// Whether `best` could be a comment or a row in the table of `other`.
fn is_rival_above(
    other: &Candidate<'_>,
    best: &Candidate<'_>,
    first_row: Option<usize>,
    lines: &[Line<'_>],
) -> bool {
    let has_rows_above = plain(&lines[other.at + 1..best.at]).next().is_some();
    let is_believable = match first_row {
        Some(_) if !best.line.is_comment => {
            !other.line.is_comment
                && other.line.paragraph == best.line.paragraph
                && other.cut.cells.len() == best.cut.cells.len()
        }
        _ => true,
    };
    let end = first_row.map_or(lines.len(), |first_row| first_row + 1);
    is_believable
        && (other.moves_columns_of(best) || has_rows_above && best.line.is_comment)
        && plain(&lines[other.at + 1..end]).all(|line| other.fits(line))
}

/// Whether `best` could be a title, and its rows down to `other` notes.
fn is_rival_below(
    other: &Candidate<'_>,
    best: &Candidate<'_>,
    first_row: Option<usize>,
    lines: &[Line<'_>],
) -> bool {
    if !other.line.is_comment {
        let is_apart = best.line.is_comment || other.line.paragraph > best.line.paragraph;
        let tops_numbers = |&(_, column): &(usize, usize)| {
            best.rows_with(Cell::Number, column, lines).next() > Some(other.at)
        };
        return best.heads(other.line)
            && other.cut.width == other.line.cuts[best.rows].width
            && (is_apart && first_row == Some(other.at)
                || other.cut.named.iter().all(tops_numbers));
    }
    let is_note = |line: &Line<'_>| line.cuts[best.rows].cells.contains(&Cell::Text);
    let has_notes = plain(&lines[best.at + 1..other.at]).any(is_note);
    let is_its_row =
        |row: &Line<'_>| other.fits(row) && !cuts_decimals(&row.cuts[other.rows], best, row);
    other.next_row(lines).map_or(first_row.is_none(), is_its_row)
        && (other.moves_columns_of(best) || has_notes && other.headings() != best.headings())
}

/// Whether `cut` parts `row` at commas that are decimal marks under `best`.
fn cuts_decimals(cut: &Cut, best: &Candidate<'_>, row: &Line<'_>) -> bool {
    let own = &row.cuts[best.rows];
    cut.separator == Separator::Byte(b',') && own.separator != cut.separator && own.has_comma
}

/// A header that lacks a wanted name, where `best` may be a comment that mentions it, a row with such a
/// label, or a title.
fn rival_without_names<'a>(
    best: &Candidate<'_>,
    first_row: Option<usize>,
    lines: &'a [Line<'a>],
) -> Option<&'a Line<'a>> {
    let row = first_row.map_or(best.line, |at| &lines[at]);
    let is_well_named = best.cut.matches() >= best.cut.filled().min(2);
    let is_likely = |line: &Line<'_>, cut: &Cut| match (line.is_comment, best.line.is_comment) {
        // Below a header it gives units, unless it alone has the tabs or semicolons of the rows.
        (true, false) => best.line.cut(cut.separator).is_some_and(|own| own.width == 1),
        (true, true) if cut.named.is_empty() => !is_well_named && !best.has_marks_of_rows(),
        (true, true) => cut.named != best.cut.named,
        (false, _) => {
            !(is_well_named && cut.named.is_empty() && cut.separator == Separator::Spaces)
        }
    };
    let is_header_like = |line: &&Line<'_>| {
        line.cuts.iter().zip(&row.cuts).any(|(cut, below)| {
            cut.width > 1
                && cut.cells.len() == below.cells.len()
                && cut.is_wordy()
                && !cuts_decimals(below, best, row)
                && is_likely(line, cut)
        })
    };
    let near = || lines[..best.at].iter().filter(|line| line.paragraph == best.line.paragraph);
    let below = &lines[best.at + 1..first_row.unwrap_or(lines.len())];
    let is_last = best.next_row(lines).is_none();
    let may_head_it = |line: &&Line<'_>| {
        let cut = &line.cuts[best.rows];
        cut.cells.len() == best.cut.cells.len()
            && cut.named != best.cut.named
            && (!cut.is_sentence || is_last)
    };
    match first_row {
        Some(_) if best.line.is_comment => near()
            .filter(|line| !line.is_comment)
            .chain(below)
            .find(is_header_like)
            .or_else(|| legend_above(best, lines)),
        Some(_) if best.cut.has_data() => near().find(may_head_it),
        Some(_) if best.cut.separator == Separator::Spaces => {
            below.iter().filter(|line| line.is_comment).find(is_header_like)
        }
        None if is_last && !is_well_named => near().find(may_head_it),
        _ => None,
    }
}

/// A comment such as `t time` above `x position`, where each may describe one column.
fn legend_above<'a>(best: &Candidate<'_>, lines: &'a [Line<'a>]) -> Option<&'a Line<'a>> {
    let above = lines[..best.at]
        .last()
        .filter(|line| line.is_comment && line.paragraph == best.line.paragraph)?;
    let cut = above.cut(best.cut.separator).filter(|cut| cut.separator == Separator::Spaces)?;
    let starts_with_name =
        matches!(above.own_text().trim_ascii(), [b'a'..=b'z', ..] | [_, b' ', ..]);
    (matches!(best.cut.named[..], [(_, 0)])
        && cut.width > 1
        && cut.width == best.cut.width
        && !cut.is_sentence
        && starts_with_name)
        .then_some(above)
}
