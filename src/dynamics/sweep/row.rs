//! The rows of a sweep, and their text.

use std::fmt;
use std::iter::zip;

use super::Sweep;
use super::tally::Outcome;
use crate::base::tiles;
use crate::big::{self, Digits, Style, form, guaranteed_digits};
use crate::dynamics::ensemble::grid::Point;
use crate::dynamics::value::{float_text, modulus_text};
use crate::linalg::small::Wide;

/// How orbits ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SweepStatus {
    /// A variable passed the escape radius, or became NaN.
    Escaped,
    /// They stayed bounded, and no stable cycle was found.
    NoCycle,
    /// They came to a cycle on which Newton's method converges. In a sweep, its multiplier is below one.
    Periodic,
    /// The same, and the cycle is proved to exist, and in a sweep to be stable.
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
    /// The start, if that has ranges.
    pub start: Vec<String>,
    /// The first step after which one of these orbits was past the escape radius, if the sweep has that column.
    pub escape_step: Option<u64>,
    /// All Lyapunov exponents, largest first, if they were asked for and are known.
    pub spectrum: Vec<f64>,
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
        let mut cells = vec![String::new(); 3 + sweep.plan.map.roots.len()];
        let (mut period, mut lyapunov, mut multiplier) = (None, None, None);
        let status = match end {
            Outcome::Escaped(_) => SweepStatus::Escaped,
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
        let escape_step = if let Outcome::Escaped(step) = *end {
            sweep.extras.escape.map(|_| step)
        } else {
            None
        };
        let (spectrum, digits) = spectrum(sweep, end, starts, lyapunov);
        let mut extra = at.start_cells.clone();
        extra.extend(
            sweep
                .extras
                .escape
                .map(|_| escape_step.map_or_else(String::new, |step| step.to_string())),
        );
        extra.extend(spectrum.iter().map(|&exponent| float_text(exponent, digits)));
        extra.resize(sweep.extra_columns.len(), String::new());
        line.extend(extra.iter().flat_map(|cell| [",", cell]));
        let state = if status == SweepStatus::Escaped { Vec::new() } else { cells.split_off(3) };
        let start = at.start_cells.clone();
        Self {
            point: index,
            parameters,
            status,
            period,
            lyapunov,
            multiplier,
            state,
            starts,
            start,
            escape_step,
            spectrum,
            line,
        }
    }
}

/// All exponents, if the sweep has them and they are known, and their digits.
fn spectrum(sweep: &Sweep, end: &Outcome, starts: u64, first: Option<f64>) -> (Vec<f64>, usize) {
    let (lower, count, digits) = match end {
        Outcome::Periodic(cycle) => (&cycle.lower_exponents[..], 1, 12),
        Outcome::NoCycle(region) => (&region.lower_exponents[..], starts, 6),
        Outcome::Escaped(_) => (&[][..], 1, 0),
    };
    let all = first
        .filter(|_| sweep.extras.has_spectrum)
        .into_iter()
        .chain(lower.iter().map(|sum| sum / count as f64));
    let mut all = Vec::from_iter(all.take_while(|&exponent| exponent < f64::INFINITY));
    all.retain(|_| first.is_some());
    all.sort_by(|a, b| b.total_cmp(a));
    (all, digits)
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
