//! Finds a header or a separator without the help of names.

use std::cmp::Reverse;
use std::collections::HashMap;

use super::candidate::Candidate;
use super::head::{Cell, Cut, Head, Line, plain};
use crate::io::table::format::Separator;

/// The line above the first numbers that looks most like a header, by the separator that most lines
/// agree on.
pub(super) fn header<'a>(head: &'a Head<'a>) -> Option<Candidate<'a>> {
    let lines = &head.lines[..];
    let first = lines.first().filter(|first| first.cuts.iter().all(Cut::is_whole))?;
    let voted = (0..head.separators).filter_map(|rows| {
        let width = commonest_width(lines, rows)?;
        // A title between spaces may have as many words as the header. Other titles end in empty cells.
        let (above, has_data) = above_data(head, rows);
        let is_late = has_data && first.cuts[rows].separator == Separator::Spaces;
        let rank = |of: &Candidate<'_>| {
            let is_likely = (!of.line.is_comment, of.cut.is_wordy(), of.is_cut_like_rows());
            (is_likely, of.cut.cells.len(), if is_late { of.at } else { 0 })
        };
        let is_as_wide = |of: &Candidate<'_>| {
            of.cut.width == width
                && (of.is_cut_like_rows() || of.next_row(lines).is_some_and(|row| of.fits(row)))
        };
        let best = above.filter(is_as_wide).min_by_key(|of| Reverse(rank(of)))?;
        let agreeing = || plain(&lines[best.at..]).filter(|line| line.cuts[rows].width == width);
        let is_agreed = 2 * agreeing().count() > plain(&lines[best.at..]).count();
        let votes =
            agreeing().filter(|line| line.number > best.line.number && line.has_data()).count();
        (is_agreed && !best.yields(lines)).then_some((best, votes))
    });
    voted.min_by_key(|&(_, votes)| Reverse(votes)).map(|(best, _)| best).or_else(|| unvoted(head))
}

/// The first row of a table that has no header, cut by the separator that most rows agree on.
pub(super) fn first_row<'a>(lines: &'a [Line<'a>]) -> Option<Candidate<'a>> {
    let at = lines.iter().position(|line| !line.is_comment)?;
    let votes = |rows: usize| {
        let first = &lines[at].cuts[rows];
        let agrees = |line: &&Line<'_>| first.width > 1 && line.cuts[rows].width == first.width;
        (plain(lines).filter(agrees).count(), !first.cells.contains(&Cell::Text))
    };
    let rows = (0..lines[at].cuts.len()).min_by_key(|&rows| Reverse(votes(rows)))?;
    Some(Candidate::at(lines, at, rows))
}

/// The header where no separator has most lines agree: there is one column, or the rows are ragged.
fn unvoted<'a>(head: &'a Head<'a>) -> Option<Candidate<'a>> {
    let lines = &head.lines[..];
    let (above, has_data) = above_data(head, 0);
    let above = above.filter(Candidate::is_cut_like_rows);
    let lone = if has_data {
        above.max_by_key(|of| !of.line.is_comment)?
    } else if (1..head.separators).any(|rows| above_data(head, rows).0.next().is_none()) {
        return None;
    } else {
        above.min_by_key(|of| of.line.is_comment)?
    };
    // Rows of several cells are no lone column, though `1,2` would pass for a number.
    let Some(row) = lone.next_row(lines) else { return Some(lone) };
    let parts_both = |of: &Candidate<'_>| {
        let row = &row.cuts[of.rows];
        of.cut.width > 1
            && row.width > 1
            && (row.separator != Separator::Spaces || row.width == of.cut.width || row.has_data())
    };
    let wider = (0..head.separators).map(|rows| Candidate::at(lines, lone.at, rows));
    let wider = wider
        .filter(parts_both)
        .min_by_key(|of| of.yields(lines) || of.cut.width != row.cuts[of.rows].width);
    let may_be_note = lone.line.is_comment && row.cuts.iter().any(|cut| cut.width > 1);
    let best = wider.unwrap_or(lone);
    (head.starts_with_header
        || !may_be_note && head.admits(best.at, best.cut) && !best.yields(lines))
    .then_some(best)
}

/// The width that most lines have by the separator with the index `rows`.
fn commonest_width(lines: &[Line<'_>], rows: usize) -> Option<usize> {
    let mut votes = HashMap::new();
    for cut in
        plain(lines).map(|line| &line.cuts[rows]).filter(|cut| cut.width > 1 && !cut.is_sentence)
    {
        *votes.entry(cut.width).or_insert(0) += 1;
    }
    votes.into_iter().max_by_key(|&(width, votes)| (votes, width)).map(|(width, _)| width)
}

/// The lines above the first numbers that could be a header, and whether there are numbers.
fn above_data<'a>(head: &'a Head<'a>, rows: usize) -> (impl Iterator<Item = Candidate<'a>>, bool) {
    let is_numbers = |cut: &Cut| cut.cells.len() > 1 && cut.is_all_data();
    let is_data = |line: &Line<'_>| {
        !line.is_comment && (line.cuts[rows].has_data() || line.cuts.iter().any(is_numbers))
    };
    let lines = &head.lines[..];
    let first = if head.starts_with_header { Some(1) } else { lines.iter().position(is_data) };
    let all = (0..first.unwrap_or(lines.len())).flat_map(move |at| {
        let line = &lines[at];
        let cuts = if line.is_comment { &line.cuts[..] } else { &line.cuts[rows..=rows] };
        cuts.iter().map(move |cut| Candidate { at, line, cut, rows })
    });
    (all.filter(|of| head.admits(of.at, of.cut)), first.is_some())
}
