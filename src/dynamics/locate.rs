//! The value of a parameter at which a cycle is superstable, folds or flips.

use std::fmt;

use vecsum_kernels::Lane;

use super::proof::Doubt;
use super::shooting::Shooter;
use super::shooting::precise::Orbit;
use super::shooting::system::Condition;
use super::value::{self, LONGEST_PERIOD, Value, big_text};
use crate::base::interrupt;
use crate::big::guaranteed_digits;
use crate::{Error, Map, Result};

/// What a located cycle's multiplier is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Multiplier {
    /// The cycle is superstable. With several variables, its multipliers add up to zero.
    Zero,
    /// A fold, where a pair of cycles is born.
    One,
    /// A flip, where the period doubles.
    MinusOne,
}

impl TryFrom<i64> for Multiplier {
    type Error = Error;

    fn try_from(value: i64) -> Result<Self> {
        match value {
            0 => Ok(Self::Zero),
            1 => Ok(Self::One),
            -1 => Ok(Self::MinusOne),
            _ => Err(invalid!("the multiplier must be 0, 1 or -1, not {value}")),
        }
    }
}

/// Solves for one parameter of a map, so that a cycle has a given [`Multiplier`].
///
/// ```
/// use vecsum::{Locator, Multiplier};
///
/// let locator = Locator::new("logistic".parse()?, "r").digits(20);
/// let found = locator.locate(&[("r", "3.2")], "0.5", 2, Multiplier::Zero)?;
/// assert_eq!(found.value, "3.2360679774997896964"); // 1 + √5
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Locator {
    map: Map,
    parameter: String,
    digits: usize,
}

/// What a [`Locator`] found. It is displayed as a line of CSV, with the cells that [`Locator::columns`] names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// That of the parameter which was solved for.
    pub value: String,
    /// The value of each of the map's parameters.
    pub parameters: Vec<String>,
    /// The cycle's point with the largest first variable.
    pub state: Vec<String>,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&[&self.parameters[..], &self.state].concat().join(","))
    }
}

impl Locator {
    /// One that solves for this parameter, to 61 digits.
    pub fn new(map: Map, parameter: &str) -> Self {
        Self { map, parameter: parameter.to_owned(), digits: guaranteed_digits(f64::FORMAT, 4) }
    }

    /// The significant digits of the results: up to 100,000, or 240 if the map has elementary functions.
    #[must_use]
    pub fn digits(self, count: usize) -> Self {
        Self { digits: count, ..self }
    }

    /// The names of the cells that a [`Location`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.map.parameters().chain(self.map.variables())
    }

    /// Starts from a guess: the `parameters`, the one to solve for among them, and a point near a cycle of this least
    /// period, written as in `1.2,-0.07`. Two precisions agree on the result, which is not proved.
    ///
    /// # Errors
    ///
    /// If the guess does not fit the map, or the period or the digits are past their limits. [`Error::Undecided`] if
    /// Newton's method finds no such cycle.
    pub fn locate(
        &self,
        parameters: &[(&str, &str)],
        start: &str,
        period: u64,
        multiplier: Multiplier,
    ) -> Result<Location> {
        let varied = value::parameter_index(&self.map, &self.parameter, "to solve for")?;
        let (shooter, values) =
            (Shooter::new(&self.map, varied), Value::arranged(&self.map, parameters, self.digits)?);
        let start = value::state(&self.map, start)?;
        shooter.check_digits(self.digits)?;
        value::check_period(period, LONGEST_PERIOD)?;
        let condition = Some(match multiplier {
            Multiplier::Zero => Condition::Superstable,
            Multiplier::One => Condition::Fold,
            Multiplier::MinusOne => Condition::Flip,
        });
        let found = Orbit::near(&shooter, &values, (&start, period as usize), condition).and_then(
            |mut orbit| {
                let least = orbit.least_period();
                if least < orbit.period() {
                    return Err(Doubt::ShorterPeriod(least as u32));
                }
                orbit
                    .normalize()
                    .and_then(|()| orbit.confirm(condition, self.digits))
                    .map(|_| orbit)
            },
        );
        interrupt::check()?;
        let orbit = found.map_err(|doubt| {
            Error::Undecided(match doubt {
                Doubt::ShorterPeriod(least) => {
                    format!("Newton's method leads to a cycle of period {least}; try another guess")
                }
                Doubt::NoCycle => {
                    "Newton's method finds no cycle with this period and multiplier from the guess"
                        .to_owned()
                }
                _ => format!(
                    "{} digits cannot be confirmed within the limits of precision",
                    self.digits
                ),
            })
        })?;
        let value = big_text(&orbit.varied(), self.digits);
        let mut parameters = Vec::from_iter(values.iter().map(|value| value.text.clone()));
        parameters[varied].clone_from(&value);
        Ok(Location {
            value,
            parameters,
            state: orbit.point(0).iter().map(|x| big_text(x, self.digits)).collect(),
        })
    }
}
