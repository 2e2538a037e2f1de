//! A header that was chosen by its looks must leave no doubt: no name confirms it, and with a wrong one
//! a row would be lost or gained unseen.

use std::collections::HashSet;

use super::candidate::Candidate;
use super::head::{Cell, Cut, Line, plain};
use crate::io::table::format::Separator;
use crate::io::table::header::Failure;

/// The columns at `places` are needed, by number.
pub(super) fn check(
    best: &Candidate<'_>,
    places: &[usize],
    lines: &[Line<'_>],
) -> Result<(), Failure> {
    let row = best.next_row(lines);
    let is_sure = match row {
        Some(row) => {
            is_cut_surely(best, row, lines)
                && (best.cut.width > 1 || is_surely_lone(best, places, lines))
        }
        None => !best.line.has_data(),
    };
    if !is_sure {
        return Err(Failure::Absent);
    }
    let above = lines[..best.at].iter().find(|line| {
        row.is_none() && !line.is_comment || is_rival_above(line, best, row.unwrap_or(best.line))
    });
    let rival = above
        .or_else(|| rival_below(best, places, lines))
        .or_else(|| after_settings(best, places, lines));
    rival.map_or(Ok(()), |rival| Err(Failure::Ambiguous([rival.number, best.line.number])))
}

/// Whether some row fits it, and no separator shows it to be like its first `row`, or wider.
fn is_cut_surely(best: &Candidate<'_>, row: &Line<'_>, lines: &[Line<'_>]) -> bool {
    let is_row =
        |row: &Line<'_>| best.fits(row) && row.cuts[best.rows].width >= best.cut.width.min(2);
    let speaks_against = |(own, row): (&Cut, &Cut)| {
        let is_wider = own.width > best.cut.width && best.cut.separator != Separator::Byte(b'\t');
        own.width == row.width && (own.has_data() || is_wider)
    };
    let may_be_title = best.cut.separator == Separator::Spaces
        && row.paragraph > best.line.paragraph
        && !row.cuts[best.rows].is_all_data();
    (best.below(lines).any(is_row) || best.has_row_names(lines))
        && !may_be_title
        && !best.line.cuts.iter().zip(&row.cuts).any(speaks_against)
}

/// Whether no row may have several cells. Where the column is needed, most such rows have their own error.
fn is_surely_lone(best: &Candidate<'_>, places: &[usize], lines: &[Line<'_>]) -> bool {
    let is_parted =
        |cut: &Cut| cut.width > 1 && (cut.separator != Separator::Spaces || cut.has_data());

    let is_apart = best.next_row(lines).is_some_and(|row| row.paragraph > best.line.paragraph);
    let hides_data =
        !best.below(lines).any(Line::has_data) && lines[best.at..].iter().any(Line::has_data);
    !hides_data
        && best.below(lines).all(|row| match &row.cuts[0] {
            whole if whole.has_comma => !is_apart,
            _ => !places.is_empty() || !row.cuts.iter().any(is_parted),
        })
}

/// Whether `line` could be the header, or one of the rows, of which `row` is the first. Where
/// there are none, that is the line of `best`.
fn is_rival_above(line: &Line<'_>, best: &Candidate<'_>, row: &Line<'_>) -> bool {
    let is_near = line.paragraph == best.line.paragraph || row.number == best.line.number;
    let is_header_like = |(own, row): (&Cut, &Cut)| {
        let is_padded_title = own.filled() == 1 && own.width > 2;
        is_near && own.width > 1 && own.width == row.width && !own.is_sentence && !is_padded_title
    };
    let is_one_word = line.cuts.iter().all(|cut| cut.width == 1);
    let has_values = |(own, row): (&Cut, &Cut)| {
        own.has_data() && (own.separator != Separator::Spaces || own.width == row.width)
    };
    let cuts = || line.cuts.iter().zip(&row.cuts);
    let is_mere_comment =
        line.is_comment && if best.line.is_comment { is_near } else { is_unlike_row(best, row) };
    !is_mere_comment
        && (cuts().any(is_header_like)
            || best.cut.width == 1 && (is_one_word || is_near && !line.is_comment)
            || !line.is_comment && cuts().any(has_values))
}

/// Whether it has a word of its own for each column, and `row` has several numbers.
fn is_unlike_row(best: &Candidate<'_>, row: &Line<'_>) -> bool {
    let words: HashSet<_> = best.headings().into_iter().filter(|word| !word.is_empty()).collect();
    row.cuts[best.rows].numbers() > 1 && words.len() == best.cut.width
}

/// A row of words above numbers, or one at which a column turns from text to numbers for good.
fn rival_below<'a>(
    best: &Candidate<'_>,
    places: &[usize],
    lines: &'a [Line<'a>],
) -> Option<&'a Line<'a>> {
    let cut = |at: usize| &lines[at].cuts[best.rows];
    let tops_numbers = |&at: &usize| {
        !lines[at].is_comment
            && cut(at).is_wordy()
            && cut(at).filled() >= best.cut.filled().min(2)
            && plain(&lines[at + 1..]).next().is_some_and(Line::has_data)
    };
    let last_label = |column: usize| {
        let first_number = best.rows_with(Cell::Number, column, lines).next()?;
        best.rows_with(Cell::Text, column, lines).next_back().filter(|&at| at < first_number)
    };
    // A row that lacks a needed number has its own error.
    let is_rival = |&at: &usize| {
        (cut(at).filled() > 1 || cut(at).cells.first() == Some(&Cell::Text))
            && places.iter().all(|&place| cut(at).cells.get(place) == Some(&Cell::Number))
            && Candidate::at(lines, at, best.rows).headings() != best.headings()
    };
    let words = (best.at + 1..lines.len()).filter(tops_numbers);
    (0..best.cut.width).filter_map(last_label).chain(words).find(is_rival).map(|at| &lines[at])
}

/// What starts anew below rows such as `Gain,10`, which may be an instrument's settings.
fn after_settings<'a>(
    best: &Candidate<'_>,
    places: &[usize],
    lines: &'a [Line<'a>],
) -> Option<&'a Line<'a>> {
    let is_setting = |line: &&Line<'_>| {
        !line.is_comment
            && matches!(
                line.cuts[best.rows].cells[..],
                [Cell::Text] | [Cell::Text, Cell::Number | Cell::Missing]
            )
    };
    let is_aside = |line: &&Line<'_>| line.is_comment && line.cuts[best.rows].width != 2;
    let mut below = lines[best.at + 1..].iter().filter(|line| !is_aside(line));
    below.next().filter(|first| best.cut.width == 2 && is_setting(first))?;
    let next = below.find(|line| !is_setting(line))?;
    (places.is_empty() || next.is_comment || next.paragraph > best.line.paragraph).then_some(next)
}
