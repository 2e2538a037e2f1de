//! Numbers as people write them in tables.

use std::borrow::Cow;

use super::format::Mark::{self, Comma, Point};
use crate::big::Literal;
use crate::big::spelling::plain;

/// What a cell says about its table's marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Clue {
    None,
    /// The decimal mark can only be this.
    Decimal(Mark),
    /// This mark can only stand between thousands.
    Groups(Mark),
    /// It has this mark as in `1,500`, which may be either.
    Doubt(Mark),
}

impl Mark {
    pub const BOTH: [Self; 2] = [Point, Comma];

    pub fn other(self) -> Self {
        if self == Point { Comma } else { Point }
    }

    fn symbol(self) -> char {
        if self == Point { '.' } else { ',' }
    }
}

/// Marks that only ever stand between thousands.
const SPACERS: [char; 5] = ['\u{a0}', '\u{2009}', '\u{202f}', '\'', '’'];

/// Whether `whole` is digits in thousands, with `mark` between them.
fn is_grouped(whole: &str, mark: char) -> bool {
    let is_group = |(index, group): (usize, &str)| {
        group.bytes().all(|byte| byte.is_ascii_digit())
            && if index == 0 {
                (1..=3).contains(&group.len()) && !group.starts_with('0')
            } else {
                group.len() == 3
            }
    };
    whole.trim_start_matches(['+', '-']).split(mark).enumerate().all(is_group)
}

pub(super) fn clue(cell: &str) -> Clue {
    plain_clue(&plain(cell))
}

fn plain_clue(text: &str) -> Clue {
    let Some(last) = text.bytes().rposition(|byte| matches!(byte, b'.' | b',')) else {
        return Clue::None;
    };
    let (before, mark) = (&text[..last], if text.as_bytes()[last] == b'.' { Point } else { Comma });
    match (before.contains(mark.symbol()), before.contains(mark.other().symbol())) {
        (false, false) if is_grouped(text, mark.symbol()) => Clue::Doubt(mark),
        (false, false) if mark == Point || !text.ends_with(',') => Clue::Decimal(mark),
        (true, false) if is_grouped(text, mark.symbol()) => Clue::Groups(mark),
        (false, true) if is_grouped(before, mark.other().symbol()) => Clue::Groups(mark.other()),
        _ => Clue::None,
    }
}

/// `cell` as a formula would have it, if it is a number. `decimal` tells the decimal mark of a cell
/// that is in doubt about a mark.
pub(super) fn respelled(cell: &str, decimal: impl Fn(Mark) -> Mark) -> Cow<'_, str> {
    let text = plain(cell);
    let (decimal, spacer) = match plain_clue(&text) {
        Clue::None => (None, None),
        Clue::Decimal(mark) => (Some(mark), None),
        Clue::Doubt(mark) if decimal(mark) == mark => (Some(mark), None),
        Clue::Doubt(mark) | Clue::Groups(mark) => (Some(mark.other()), Some(mark.symbol())),
    };
    let whole = || text.split(['.', ',']).next().unwrap_or_default();
    let spacer = spacer.or_else(|| {
        whole().chars().find(|c| SPACERS.contains(c)).filter(|&spacer| is_grouped(whole(), spacer))
    });
    if spacer.is_none() && decimal != Some(Comma) {
        return text;
    }
    let (whole, fraction) =
        text.split_at(decimal.and_then(|mark| text.rfind(mark.symbol())).unwrap_or(text.len()));
    let point = if fraction.is_empty() { "" } else { "." };
    let whole: String = whole.chars().filter(|&c| Some(c) != spacer).collect();
    format!("{whole}{point}{}", &fraction[point.len()..]).into()
}

/// Whether `cell` is the mark of a missing value.
pub(super) fn is_missing(cell: &str) -> bool {
    matches!(cell, "NA" | "N/A" | "n/a" | "NaN" | "nan")
}

/// Whether `cell` is empty, or marked as missing.
pub(crate) fn is_blank(cell: &str) -> bool {
    cell.is_empty() || is_missing(cell)
}

pub(super) fn is_number(cell: &str) -> bool {
    const LONGEST_TRIED: usize = 2000;
    let start = cell.get(..LONGEST_TRIED).unwrap_or(cell);
    respelled(start, |mark| mark).parse::<Literal>().is_ok()
}

/// The clues of a column, or of a table.
#[derive(Clone, Copy, Default)]
pub(super) struct Evidence {
    /// For each mark, whether a cell showed that it is the decimal mark.
    decimal: [bool; 2],
    groups: [bool; 2],
}

impl Evidence {
    pub fn add(&mut self, clue: Clue) {
        match clue {
            Clue::Decimal(mark) => self.decimal[mark as usize] = true,
            Clue::Groups(mark) => {
                (self.groups[mark as usize], self.decimal[mark.other() as usize]) = (true, true);
            }
            Clue::None | Clue::Doubt(_) => {}
        }
    }

    /// The decimal mark for this column's cells that are in doubt about `mark`, if that is certain. A
    /// point is one unless something speaks against it.
    pub fn decimal_mark(self, table: Self, mark: Mark) -> Option<Mark> {
        let seen = if self.decimal == [false; 2] { table.decimal } else { self.decimal };
        match (seen[mark as usize], seen[mark.other() as usize]) {
            (true, false) => Some(mark),
            (false, true) if table.groups[mark as usize] => Some(mark.other()),
            (false, false) if mark == Point => Some(Point),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_respelled() {
        for (cell, number) in [
            ("1.5D+03", "1.5e+03"),
            ("−.5d−3", "-.5e-3"),
            ("-0.1000-100", "-0.1000e-100"),
            ("0x1.dp3", "0x1.dp3"),
            ("－１．５", "-1.5"),
            ("0.125-", "-0.125"),
            ("0,500", "0.500"),
            ("1234,500", "1234.500"),
            ("1,500e3", "1.500e3"),
            ("-1,234.5", "-1234.5"),
            ("1.234,567", "1234.567"),
            ("1,234,567", "1234567"),
            ("1.234.567", "1234567"),
            ("1\u{a0}234,567", "1234.567"),
            ("12'345", "12345"),
        ] {
            for decimal in Mark::BOTH {
                assert_eq!(respelled(cell, |_| decimal), number);
            }
        }
        assert_eq!(Mark::BOTH.map(|mark| respelled("1,500", |_| mark)), ["1500", "1.500"]);
        assert_eq!(Mark::BOTH.map(|mark| respelled("-1.500", |_| mark)), ["-1.500", "-1500"]);
    }

    #[test]
    fn dates_lists_and_broken_groups_are_no_numbers() {
        for cell in [
            "1.2.2024",
            "1,2,3",
            "12,34.5",
            "1.5,2",
            "1,",
            "1,234.567,8",
            "1.234,5.678",
            "1 234",
            "1'23",
            "1.5'000",
            "-1-",
            "1-2",
            "0.5-100",
            "(1)",
            "1d",
            "",
            ",",
        ] {
            assert!(!is_number(cell), "{cell}");
        }
    }
}
