//! The rows of a sweep, and their text.

use std::fmt;
use std::iter::zip;

use super::Sweep;
use super::grid::Point;
use super::tally::Outcome;
use crate::base::tiles;
use crate::big::{self, Digits, Dyadic, Style, form, guaranteed_digits};
use crate::linalg::small::{Modulus, Wide};

/// How orbits ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SweepStatus {
    /// A variable passed the escape radius, or became NaN.
    Escaped,
    /// They stayed bounded, and no stable cycle was found.
    NoCycle,
    /// They came to a cycle on which Newton's method converges, and whose multiplier is below one.
    Periodic,
    /// The same, and the cycle is proved to exist and to be stable.
    Proved,
}

impl fmt::Display for SweepStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Escaped => "escaped",
            Self::NoCycle => "no-cycle",
            Self::Periodic => "periodic",
            Self::Proved => "proved",
        })
    }
}

/// One outcome at one point of a grid. It is displayed as a line of CSV, with the cells that
/// [`Sweep::columns`] names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepRow {
    /// The point's index in the whole grid.
    pub point: u64,
    /// The value of each of the map's parameters: exact, unless its decimals do not end.
    pub parameters: Vec<String>,
    /// How the orbits ended.
    pub status: SweepStatus,
    /// A cycle's least period.
    pub period: Option<u32>,
    /// The largest Lyapunov exponent: a cycle's own, or else the mean over the measured steps.
    pub lyapunov: Option<f64>,
    /// The modulus of a cycle's largest multiplier.
    pub multiplier: Option<f64>,
    /// A cycle's point with the largest first variable, to the digits that are right; or the last state of
    /// the first orbit without a cycle; or nothing.
    pub state: Vec<String>,
    /// How many starts ended so.
    pub starts: u64,
    line: String,
}

impl fmt::Display for SweepRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

impl SweepRow {
    pub(super) fn new(sweep: &Sweep, index: u64, at: &Point, end: &Outcome, starts: u64) -> Self {
        let parameters: Vec<_> = at.parameters.iter().map(|value| value.text.clone()).collect();
        let mut cells = vec![String::new(); 3 + sweep.map.roots.len()];
        let (mut period, mut lyapunov, mut multiplier) = (None, None, None);
        let status = match end {
            Outcome::Escaped => SweepStatus::Escaped,
            Outcome::NoCycle(region) => {
                // An infinite slope on the way leaves the exponent unknown.
                lyapunov =
                    Some(region.lyapunov / starts as f64).filter(|&mean| mean < f64::INFINITY);
                cells[1] = lyapunov.map_or_else(String::new, |mean| float_text(mean, 6));
                for (cell, x) in cells[3..].iter_mut().zip(&region.state) {
                    *cell = stored_text(sweep, x);
                }
                SweepStatus::NoCycle
            }
            Outcome::Periodic(cycle) => {
                let exponent = cycle.lyapunov();
                cells[0] = cycle.period.to_string();
                cells[1] = float_text(exponent, 12);
                cells[2] = modulus_text(cycle.multiplier);
                for (cell, (x, &right)) in zip(&mut cells[3..], zip(&cycle.point, &cycle.digits)) {
                    *cell = refined_text(sweep, x, right);
                }
                (period, lyapunov) = (Some(cycle.period), Some(exponent));
                multiplier = Some(cycle.multiplier.to_f64());
                if cycle.is_proved { SweepStatus::Proved } else { SweepStatus::Periodic }
            }
        };
        let mut line: String = parameters.iter().flat_map(|text| [text, ","]).collect();
        line += &format!("{status},{},{starts}", cells.join(","));
        let state = if status == SweepStatus::Escaped { Vec::new() } else { cells.split_off(3) };
        Self { point: index, parameters, status, period, lyapunov, multiplier, state, starts, line }
    }
}

pub(super) fn float_text(value: f64, digits: usize) -> String {
    big::text(&[value], Style::General(Digits::Most(digits)))
}

pub(super) fn modulus_text(Modulus { fraction, exponent }: Modulus) -> String {
    let mut value = Dyadic::from_terms(&fraction.terms());
    value.exponent += exponent;
    big::dyadic_text(value, Style::General(Digits::Most(15)))
}

/// A number as the search's precision holds it.
fn stored_text(sweep: &Sweep, x: &Wide) -> String {
    with_base!(sweep.base, B => {
        let mut stored = tiles::number::<B>(&[]);
        form::convert(x, &mut stored[..sweep.terms]);
        big::text(&stored[..sweep.terms], Style::General(sweep.digits))
    })
}

/// A number of which this many digits are right.
fn refined_text(sweep: &Sweep, x: &Wide, right: usize) -> String {
    let digits = match sweep.digits {
        Digits::Exact => return stored_text(sweep, x),
        Digits::Count(count) => Digits::Count(count.min(right)),
        _ => Digits::Most(guaranteed_digits(sweep.base.format(), sweep.terms).min(right)),
    };
    big::text(x, Style::General(digits))
}
