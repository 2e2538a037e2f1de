//! Finds a table's header and separator, below any title.
//!
//! The header is the line that names the most of the wanted columns, among those that a row of numbers
//! fits. So a title is told from a header by what the caller needs, and by [its looks](looks) only where
//! no name helps. A wrong choice mostly fails at the first row. For the times it would not, [`rivals`],
//! [`scrutiny`] and [`separators`] refuse a header where another reading is believable.

mod candidate;
mod head;
mod looks;
mod rivals;
mod scrutiny;
mod separators;

use std::cmp::Reverse;
use std::collections::HashSet;

use self::candidate::Candidate;
pub(super) use self::head::MOST_LINES;
use self::head::{Cell, Head, Line};
use super::format::Separator;
use super::header::{Failure, Header};
use super::text::Text;
use super::{TableFormat, names};

/// Lines that pass for rows may turn out to be notes, up to this many.
const MOST_NOTES: usize = 8;

/// The header in the window of `text`, which starts with it if `format` gives its line.
pub(super) fn find(text: &Text, format: &TableFormat, wanted: &[&str]) -> Result<Header, Failure> {
    let head = Head::new(text, format, wanted);
    let lines = &head.lines[..];
    if format.header == Some(0) {
        let first = looks::first_row(lines).ok_or_else(|| absence(&head))?;
        separators::check(&first, lines, format)?;
        return Ok(Header::unwritten(first.cut.separator, first.cut.width));
    }
    if format.header.is_some_and(|given| lines.first().is_none_or(|line| line.number != given)) {
        return Err(Failure::Absent);
    }
    let named = Candidate::all(&head);
    let best = with_rows(&named, lines).or_else(|| without_rows(&named, &head));
    let best = best.ok_or_else(|| absence(&head))?;
    if format.header.is_none() {
        let numbered = Vec::from_iter(names::numbered(format));
        if best.cut.named.is_empty() {
            // Otherwise a needed column is missing, which is the better message.
            if wanted.is_empty() || !numbered.is_empty() {
                scrutiny::check(&best, &numbered, lines)?;
            }
        } else if let Some(rival) = rivals::find(&best, &named, lines) {
            return Err(Failure::Ambiguous([rival.number, best.line.number]));
        } else if best.line.is_comment
            && best.cut.separator == Separator::Spaces
            && best.cut.has_data()
        {
            // Such as `column 1 x`.
            return Err(only_a_note(best.line));
        }
    }
    if format.comment.is_none()
        && best.next_row(lines).is_none()
        && let Some(comment) = lines[best.at + 1..].iter().find(|line| line.has_data())
    {
        let advice =
            "give --comment none if they are rows, or else their mark, as in --comment '#'";
        return Err(Failure::Doubt(
            comment.number,
            format!("only comments have numbers; {advice}"),
        ));
    }
    // Any separator gives the same count of rows.
    if !wanted.is_empty() {
        separators::check(&best, lines, format)?;
    }
    Ok(best.header(lines))
}

/// Why no line could be the header.
fn absence(head: &Head<'_>) -> Failure {
    let is_sentence =
        |line: &&Line<'_>| line.cuts.iter().any(|cut| cut.is_sentence && !cut.named.is_empty());
    match head.lines.iter().rfind(is_sentence) {
        _ if head.ends_before_data() => Failure::BeyondLimit,
        Some(line) if !head.starts_with_header => only_a_note(line),
        _ => Failure::Absent,
    }
}

fn only_a_note(&Line { number, .. }: &Line<'_>) -> Failure {
    let advice = format!(
        "give --header {number} if it is one, or else --header none and --column NAME=NUMBER"
    );
    Failure::Doubt(number, format!("it reads as a note, so no header was found; {advice}"))
}

/// Of the candidates that are no titles, the best one above the earliest row.
fn with_rows<'a>(candidates: &[Candidate<'a>], lines: &[Line<'_>]) -> Option<Candidate<'a>> {
    let all = Vec::from_iter(candidates.iter().filter_map(|of| Some((*of, of.first_row(lines)?))));
    let kept = all.iter().filter(|early| !all.iter().any(|late| is_title(early, late, lines)));
    let rank = |(of, first_row): &&(Candidate<'_>, usize)| {
        let is_plain = !of.line.is_comment;
        let merits = (of.cut.matches(), is_plain, of.is_cut_like_rows(), of.at, of.cut.width > 1);
        (*first_row, Reverse(merits))
    };
    kept.min_by_key(rank).map(|best| best.0)
}

/// Whether `early` and its rows, from `first_row` on, are only notes above the header `late`, such as
/// `Sample A` and `Run 3`.
fn is_title(
    &(ref early, first_row): &(Candidate<'_>, usize),
    &(ref late, late_row): &(Candidate<'_>, usize),
    lines: &[Line<'_>],
) -> bool {
    let is_note =
        |line: &Line<'_>| !early.heads(line) || line.cuts[early.rows].cells.contains(&Cell::Text);
    // Two tables that look alike are no title and its table.
    let is_alike = (early.rows, early.cut.width, early.cut.matches())
        == (late.rows, late.cut.width, late.cut.matches());
    let goes_on = || {
        let row = &lines[late_row];
        early.heads(row) && (late.line.is_comment || early.data_in(row) > late.data_in(row))
    };
    (first_row + 1..=first_row + MOST_NOTES).contains(&late.at)
        && (late.line.is_comment || !is_alike)
        && !late.cut.has_data()
        && late.cut.matches() >= early.cut.matches()
        && !early.heads(&lines[late.at])
        && !goes_on()
        && lines[first_row..late.at].iter().all(is_note)
        && {
            let other: HashSet<_> = late.headings().into_iter().collect();
            !early.headings().iter().all(|heading| other.contains(heading))
        }
}

/// The header where no row fits: there are none, they are all bad, or no column has a wanted name.
fn without_rows<'a>(candidates: &[Candidate<'a>], head: &'a Head<'a>) -> Option<Candidate<'a>> {
    let lines = &head.lines[..];
    if !head.starts_with_header && head.ends_before_data() {
        return candidates.iter().find(|of| !of.line.is_comment).copied();
    }
    let likely = looks::header(head);
    let may_be_row = |of: &Candidate<'_>| {
        lines[..of.at].last().is_some_and(|above| {
            let follows_rows =
                above.paragraph == of.line.paragraph && above.cuts[of.rows].has_data();
            of.cut.has_data() || follows_rows && of.at + 1 == lines.len()
        })
    };
    let is_credible = |of: &&Candidate<'_>| match likely {
        _ if may_be_row(of) => false,
        Some(likely) if of.line.is_comment => likely.at == of.at && likely.rows == of.rows,
        Some(likely) if of.cut.separator == Separator::Spaces => {
            likely.cut.separator == Separator::Spaces
                || likely.cut.width == 1
                    && lines.last().is_some_and(|last| last.cuts[of.rows].width > 1)
        }
        _ => !of.line.is_comment || head.starts_with_header,
    };
    let rank = |of: &&Candidate<'_>| Reverse((of.cut.matches(), Reverse(of.at), of.cut.width > 1));
    candidates.iter().filter(is_credible).min_by_key(rank).copied().or(likely)
}
