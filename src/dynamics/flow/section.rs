//! Finds where a step's polynomial changes sign, in doubles.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// The halves that one step may look at. Only a multiple root needs many.
const MOST_HALVES: u32 = 2000;

/// Two crossings within this share of a step cannot be told from none.
const RESOLUTION: f64 = 1.0 / (1 << 26) as f64;

/// Which crossings of a section count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Direction {
    /// Where its expression rises with time.
    Up,
    /// Where it falls.
    Down,
    /// All.
    Both,
}

impl fmt::Display for Direction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(["up", "down", "both"][*self as usize])
    }
}

/// Reads `up`, `down` or `both`.
impl FromStr for Direction {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let found = [Self::Up, Self::Down, Self::Both]
            .into_iter()
            .find(|direction| direction.to_string() == text);
        found.ok_or_else(|| invalid!("the direction `{text}` must be up, down or both"))
    }
}

/// A polynomial's value and its first two derivatives.
pub(super) fn horner(coefficients: impl DoubleEndedIterator<Item = f64>, x: f64) -> [f64; 3] {
    coefficients.rfold([0.0; 3], |[value, slope, bend], c| {
        [value * x + c, slope * x + value, bend * x + 2.0 * slope]
    })
}

/// The places from zero to `end` where a polynomial changes sign, in order, each with whether it is positive after that. The
/// same is given for both ends, where doubles might not tell.
pub(super) fn crossings(
    coefficients: &[f64],
    end: f64,
    [first, last]: [bool; 2],
) -> Vec<(f64, bool)> {
    let at = |x| horner(coefficients.iter().copied(), x);
    let (mut found, mut waiting, mut halves) = (Vec::new(), vec![([0.0, end], [first, last])], 0);
    while let Some(([mut low, mut high], [before, after])) = waiting.pop() {
        let (middle, radius) = ((low + high) / 2.0, (high - low) / 2.0);
        let ([value, slope, _], [.., bend]) =
            (at(middle), horner(coefficients.iter().map(|c| c.abs()), high));
        let is_clear =
            before == after && value.abs() > (slope.abs() + bend * radius / 2.0) * radius;
        let is_monotone = slope.abs() >= bend * radius;
        if !(is_clear || is_monotone) && radius > RESOLUTION * end && halves < MOST_HALVES {
            halves += 2;
            waiting.extend([
                ([middle, high], [value > 0.0, after]),
                ([low, middle], [before, value > 0.0]),
            ]);
        } else if before != after {
            for _ in 0..f64::MANTISSA_DIGITS {
                let middle = (low + high) / 2.0;
                *if (at(middle)[0] > 0.0) == after { &mut high } else { &mut low } = middle;
            }
            found.push((high, after));
        }
    }
    found
}
