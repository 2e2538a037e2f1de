//! The columns that a command writes, of expansions or of balls.

use crate::Base;
use crate::base::tiles::Tiles;
use crate::big::form::Kind;
use crate::big::{self, Digits, Style};
use crate::number::ball;

/// The header's cells for an output: a ball has one for each end.
pub(crate) fn header(name: &str, kind: Kind) -> String {
    match kind {
        Kind::Plain => name.to_owned(),
        Kind::Ball => format!("{name}_lo,{name}_hi"),
    }
}

/// A row's cells for one number.
pub(crate) fn cells<B: Base>(number: &[B], kind: Kind, digits: Digits) -> String {
    match kind {
        Kind::Plain => big::text(number, Style::General(digits)),
        Kind::Ball => ball::end_texts(number, digits).join(","),
    }
}

/// For each ball, the terms of its lower and then its upper end, rounded outward.
pub(crate) fn ends<B: Base>(balls: &Tiles<B>) -> impl Iterator<Item = Vec<B>> {
    let terms = balls.terms - 1;
    let both = move |row| ball::end_terms(&balls.get(row)[..balls.terms], terms);
    (0..balls.rows).map(both).map(move |[low, high]| [&low[..terms], &high[..terms]].concat())
}
