//! Finds a table's header and separator, below any title.
//!
//! The header is the line that names the most of the wanted columns, among those that a row of numbers
//! fits. So a title is told from a header by what the caller needs, not by its looks.

use std::cmp::Reverse;
use std::collections::{HashMap, HashSet};

use super::TableFormat;
use super::candidate::Candidate;
use super::format::Separator;
use super::head::{self, Cell, Cut, Line};
use super::header::{Failure, Header};

/// Lines that name a wanted column are tried up to this many.
const MOST_CANDIDATES: usize = 64;

/// Lines that pass for rows may turn out to be notes, up to this many.
const MOST_NOTES: usize = 8;

/// The header at the start of `text`. `wanted` has the folded headings to look for.
pub(super) fn find(
    text: &[u8],
    format: &TableFormat,
    wanted: &[String],
) -> Result<Header, Failure> {
    let (lines, is_all) = head::lines(text, format, wanted);
    let best = choose(&lines, is_all)?;
    best.check_commas(&lines, format).map(|()| best.header(&lines))
}

/// The header among `lines`, which may not be all that there are.
fn choose<'a>(lines: &'a [Line<'a>], is_all: bool) -> Result<Candidate<'a>, Failure> {
    let candidates = candidates(lines);
    let mut backed: Vec<_> = candidates
        .iter()
        .filter_map(|candidate| Some((*candidate, candidate.first_row(lines)?)))
        .collect();
    let all = backed.clone();
    backed.retain(|early| !all.iter().any(|late| is_title(early, late, lines)));

    if let Some(first_row) = backed.iter().map(|backed| backed.1).min() {
        let above = backed.iter().filter(|backed| backed.1 == first_row).map(|backed| backed.0);
        let rank = |of: &Candidate<'_>| {
            (
                of.cut.matches(),
                !of.line.is_comment,
                of.at,
                of.line.cuts[of.rows].separator == of.cut.separator,
            )
        };
        let best = above.min_by_key(|of| Reverse(rank(of))).ok_or(Failure::Absent)?;
        // A comment among a table's rows may look like the header of those below it.
        let is_interrupted = |(early, row): &&(Candidate<'_>, usize)| {
            best.line.is_comment && *row < best.at && early.heads(&lines[first_row])
        };
        let interrupted = all.iter().find(is_interrupted).map(|early| early.0.line);
        let rival = interrupted.or_else(|| later_rival(&best, &lines[best.at + 1..=first_row]));
        return match rival.or(lines[..first_row].iter().find(|line| is_rival(&best, line))) {
            Some(rival) => Err(Failure::Ambiguous([rival.number, best.line.number])),
            None => Ok(best),
        };
    }

    // No row fits: there are none, they are all bad, or no column is wanted or has the name.
    if !is_all && lines.iter().all(|line| line.is_comment || !line.cuts.iter().any(Cut::has_data)) {
        let named = candidates.iter().find(|candidate| !candidate.line.is_comment);
        return named.copied().ok_or(Failure::Absent);
    }
    let likely = by_looks(lines);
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
        _ => !of.line.is_comment,
    };
    let best = candidates.iter().filter(is_credible).min_by_key(|of| Reverse(of.cut.matches()));
    best.copied().or(likely).ok_or(Failure::Absent)
}

fn candidates<'a>(lines: &'a [Line<'a>]) -> Vec<Candidate<'a>> {
    let mut all = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        if line.is_comment && lines.get(at + 1).is_some_and(|next| next.is_comment) {
            continue;
        }
        for (index, cut) in line.cuts.iter().enumerate() {
            let is_prose =
                cut.separator == Separator::Spaces && line.cuts.len() > 1 && line.has_punctuation();
            if cut.is_whole && !cut.named.is_empty() && !is_prose {
                let separators =
                    (0..line.cuts.len()).filter(|&rows| rows == index || line.is_comment);
                all.extend(separators.map(|rows| Candidate { at, line, cut, rows }));
            }
        }
    }
    all.sort_by_cached_key(|candidate| Reverse(candidate.cut.matches()));
    all.truncate(MOST_CANDIDATES);
    all
}

/// Whether `early` and its rows, from `first_row` on, are only notes above the header `late`, such as
/// `Sample A` and `Run 3`.
fn is_title(
    &(ref early, first_row): &(Candidate<'_>, usize),
    &(ref late, late_row): &(Candidate<'_>, usize),
    lines: &[Line<'_>],
) -> bool {
    let is_note =
        |line: &Line<'_>| !early.heads(line) || line.cuts[early.rows].cells.contains(&Cell::Other);
    // Two tables that look alike are no title and its table.
    let is_alike = (early.rows, early.cut.width, early.cut.matches())
        == (late.rows, late.cut.width, late.cut.matches());
    (first_row + 1..=first_row + MOST_NOTES).contains(&late.at)
        && (late.line.is_comment || !is_alike)
        && !late.cut.has_data()
        && late.cut.matches() >= early.cut.matches()
        && !early.heads(&lines[late.at])
        && !(early.heads(&lines[late_row])
            && early.data_in(&lines[late_row]) > late.data_in(&lines[late_row]))
        && lines[first_row..late.at].iter().all(is_note)
        && {
            let [own, other] = [early, late].map(|of| of.header(lines).headings);
            let other: HashSet<_> = other.into_iter().collect();
            !own.iter().all(|heading| other.contains(heading))
        }
}

/// Whether `line` could as well be the header, and would give other numbers.
fn is_rival(best: &Candidate<'_>, line: &Line<'_>) -> bool {
    let cuts = [line.cut(best.cut.separator), Some(&line.cuts[best.rows])];
    cuts.into_iter().flatten().any(|cut| is_rival_as(best, line, cut))
}

fn is_rival_as(best: &Candidate<'_>, line: &Line<'_>, cut: &Cut) -> bool {
    if line.paragraph < best.line.paragraph
        || cut.cells.len() != best.cut.cells.len()
        || cut.has_data()
    {
        return false;
    }
    let is_rivals_kind = !line.is_comment || best.line.is_comment || line.number > best.line.number;
    let places: HashMap<_, _> = best.cut.named.iter().copied().collect();
    let differs = cut.named != best.cut.named
        && cut.named.len() >= places.len()
        && cut.named.iter().any(|(name, column)| places.get(name).is_some_and(|own| own != column));
    is_rivals_kind && differs || best.line.is_comment && !line.is_comment && cut.width > 1
}

/// A line that may be the header, with `best` only a title or a comment. `below` ends with its first row.
fn later_rival<'a>(best: &Candidate<'_>, below: &'a [Line<'a>]) -> Option<&'a Line<'a>> {
    let first_row = below.last()?.number;
    below.iter().find(|line| {
        let is_first_row = line.number == first_row;
        let names_all = |cut: &Cut| {
            // Words are no match for headings between commas.
            (cut.separator != Separator::Spaces || best.cut.separator == Separator::Spaces)
                && cut.matches() >= best.cut.matches()
                && (is_first_row || cut.named != best.cut.named)
        };
        (line.paragraph > best.line.paragraph || best.line.is_comment && is_first_row)
            && line.cuts.iter().any(names_all)
    })
}

/// The line above the first numbers that looks most like a header, by the separator that most lines
/// agree on.
fn by_looks<'a>(lines: &'a [Line<'a>]) -> Option<Candidate<'a>> {
    let first = lines.first().filter(|first| first.cuts.iter().all(|cut| cut.is_whole))?;
    let rows_of = |rows: usize| {
        lines.iter().filter(|line| !line.is_comment).map(move |line| &line.cuts[rows])
    };
    let above_data = |rows: usize| {
        let is_numbers = |cut: &Cut| cut.cells.len() > 1 && !cut.cells.contains(&Cell::Other);
        let is_data = |line: &Line<'_>| {
            !line.is_comment && (line.cuts[rows].has_data() || line.cuts.iter().any(is_numbers))
        };
        let count = lines.iter().position(is_data).unwrap_or(lines.len());
        let all = (0..count).map(move |at| Candidate {
            at,
            line: &lines[at],
            cut: &lines[at].cuts[rows],
            rows,
        });
        (all.filter(|of| of.cut.is_whole), count < lines.len())
    };
    let voted = (0..first.cuts.len()).filter_map(|rows| {
        let mut votes = HashMap::new();
        rows_of(rows)
            .filter(|cut| cut.width > 1)
            .for_each(|cut| *votes.entry(cut.width).or_insert(0) += 1);
        let (width, votes) = votes.into_iter().max_by_key(|&(width, votes)| (votes, width))?;
        // A title between spaces may have as many words as the header. Other titles end in empty cells.
        let (above, has_data) = above_data(rows);
        let is_late = has_data && first.cuts[rows].separator == Separator::Spaces;
        let rank = |of: &Candidate<'_>| {
            (!of.line.is_comment, of.cut.cells.len(), if is_late { of.at } else { 0 })
        };
        let best = above.filter(|of| of.cut.width == width).min_by_key(|of| Reverse(rank(of)))?;
        (2 * votes > lines[best.at..].iter().filter(|line| !line.is_comment).count())
            .then_some((best, votes))
    });
    let lone = || match above_data(0) {
        (above, true) => above.max_by_key(|of| !of.line.is_comment),
        _ if (1..first.cuts.len()).any(|rows| above_data(rows).0.next().is_none()) => None,
        (above, false) => above.min_by_key(|of| of.line.is_comment),
    };
    voted.min_by_key(|&(_, votes)| Reverse(votes)).map(|(best, _)| best).or_else(lone)
}
