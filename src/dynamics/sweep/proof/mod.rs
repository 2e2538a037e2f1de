//! Proofs that a map has a stable cycle. They always run on the CPU.

pub(super) mod claims;
pub(super) mod krawczyk;
mod window;

use std::fmt;
use std::sync::Arc;

use vecsum_kernels::{Lane, Signals};

use self::krawczyk::Enclosure;
use super::grid::{Value, exact};
use super::refine::{Cycle, Refiner};
use super::row::{float_text, modulus_text};
use super::{FINDINGS, STARTS};
use crate::base::check_terms;
use crate::big::{Digits, Ratio, form, guaranteed_digits};
use crate::linalg::small::largest;
use crate::{Invalid, Map, Result};

/// Refinement holds all points of a cycle.
pub(super) const LONGEST_PERIOD: u64 = 100_000;

/// Sixteen terms leave no room for more.
const MOST_DIGITS: usize = 240;

const RADIUS: &str = "radius";
const WINDOW: [&str; 2] = ["window_lo", "window_hi"];

/// Why a cycle was not proved. None of these is a proof that there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// Newton's method does not converge from the start.
    NoCycle,
    /// The cycle that it finds is not stable.
    Unstable,
    /// The cycle that it finds has this shorter period.
    ShorterPeriod(u32),
    /// The cycle may lie on a corner or a jump of the map.
    Corner,
    /// The map or its slope has no enclosure near the cycle.
    Invalid(Invalid),
    /// Sixteen terms are too few for the test.
    Precision,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoCycle => {
                f.write_str("Newton's method finds no cycle of this period near the start")
            }
            Self::Unstable => f.write_str("the cycle near the start is not stable"),
            Self::ShorterPeriod(least) => {
                write!(f, "the cycle near the start has the least period {least}")
            }
            Self::Corner => f.write_str("the cycle may lie on a corner or a jump of the map"),
            Self::Invalid(reason) => write!(f, "near the cycle, {reason}"),
            Self::Precision => f.write_str("the test does not succeed with 16 terms"),
        }
    }
}

/// Proves stable cycles of one map.
///
/// ```
/// use vecsum::Prover;
///
/// let prover = Prover::new("henon".parse()?);
/// let proof = prover.prove(&[("a", "1.3"), ("b", "0.3")], "1.2268,-0.0745", 7)?;
/// assert!(proof.doubt.is_none() && proof.state[0].starts_with("1.22684793438481322920581"));
/// assert_eq!(proof.radius.as_deref(), Some("1e-59"));
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Prover {
    map: Map,
    digits: usize,
    window: Option<String>,
}

/// The verdict on one cycle. It is displayed as a line of CSV, with the cells that
/// [`Prover::columns`] names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// `None` means proved: at the exact parameters, exactly one cycle of the least period has a point
    /// within `radius` of `state` in each variable, and it is stable.
    pub doubt: Option<Doubt>,
    /// The exact decimals of the point with the largest first variable, if it is proved.
    pub state: Vec<String>,
    /// A power of ten, such as `1e-59`.
    pub radius: Option<String>,
    /// The ends of the sink's window, which are computed and not proved.
    pub window: Option<[String; 2]>,
    line: String,
}

impl fmt::Display for Proof {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

impl Prover {
    /// A prover that gives 61 digits.
    pub fn new(map: Map) -> Self {
        Self { map, digits: guaranteed_digits(f64::FORMAT, 4), window: None }
    }

    /// The significant digits of a point, up to 240. There are more if the proof needs a smaller box.
    #[must_use]
    pub fn digits(self, count: usize) -> Self {
        Self { digits: count, ..self }
    }

    pub(crate) fn terms(self, terms: usize) -> Result<Self> {
        check_terms(f64::FORMAT, terms)
            .map(|()| self.digits(guaranteed_digits(f64::FORMAT, terms).min(MOST_DIGITS)))
    }

    /// Also finds the ends of each sink's window in this parameter.
    #[must_use]
    pub fn window(self, parameter: &str) -> Self {
        Self { window: Some(parameter.to_owned()), ..self }
    }

    /// The names of the cells that a [`Proof`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let window = self.window.iter().flat_map(|_| WINDOW);
        let found = self.map.parameters().chain(FINDINGS).chain(self.map.variables());
        found.chain([STARTS, RADIUS]).chain(window)
    }

    /// Tries to prove a stable cycle of this least period near `start`, which is written as in
    /// `1.2,-0.07`. Numbers are read exactly.
    ///
    /// # Errors
    ///
    /// If the parameters, the start or the window's parameter do not fit the map, or the period or the
    /// digits are past their limits. A cycle that is not proved is no error; its proof has a doubt.
    pub fn prove(&self, parameters: &[(&str, &str)], start: &str, period: u64) -> Result<Proof> {
        let fits = (1..=MOST_DIGITS).contains(&self.digits);
        ensure!(fits, "a proof's digits are limited to 1 to {MOST_DIGITS}");
        let value = |(name, text): (&str, &str)| {
            let value = exact(&format!("the parameter `{name}`"), text)?;
            Ok(Value::new(value, text.len().max(self.digits)))
        };
        let named = parameters.iter().map(|&given| Ok((given.0, value(given)?)));
        let parameters = self.map.arrange(named.collect::<Result<_>>()?)?;
        self.map.check_start(start.split(',').count())?;
        let start = start.split(',').map(|part| exact("the start", part));
        let start = start.collect::<Result<Vec<_>>>()?;
        let index = self.window.as_ref().map(|name| {
            let index = self.map.parameters().position(|known| known == name);
            index.ok_or_else(|| invalid!("the map has no parameter `{name}` for a window"))
        });
        let index = index.transpose()?;
        for name in self.columns() {
            let is_alone = self.columns().filter(|&other| other == name).count() == 1;
            ensure!(is_alone, "`{name}` names a column of the output; rename it in the map");
        }
        let is_allowed = (1..=LONGEST_PERIOD).contains(&period);
        ensure!(is_allowed, "the period must be 1 to {LONGEST_PERIOD}, not {period}");

        let (mut doubt, mut state, mut radius, mut window) = (None, Vec::new(), None, None);
        let mut cells = Vec::from_iter(parameters.iter().map(|value| value.text.clone()));
        let attempt = self.attempt(&parameters, &start, period as usize);
        let status = if attempt.is_ok() { "proved" } else { "undecided" };
        cells.extend([status.to_owned(), period.to_string()]);
        match attempt {
            Ok((refiner, cycle, Enclosure { centre, exponent })) => {
                state = centre.iter().map(|x| x.text(0)).collect();
                radius = Some(format!("1e{exponent}"));
                window = index.and_then(|index| window::ends(&refiner, &parameters, &cycle, index));
                cells.extend([float_text(cycle.lyapunov(), 12), modulus_text(cycle.multiplier)]);
                cells.extend(state.iter().cloned().chain(["1".to_owned()]).chain(radius.clone()));
                cells.extend(window.clone().into_iter().flatten());
            }
            Err(reason) => doubt = Some(reason),
        }
        cells.resize(self.columns().count(), String::new());
        Ok(Proof { doubt, state, radius, window, line: cells.join(",") })
    }

    /// A narrow sink needs more terms for its parameters and its start, so each try begins anew.
    fn attempt(
        &self,
        parameters: &[Arc<Value>],
        start: &[Ratio],
        period: usize,
    ) -> Result<(Refiner, Cycle, Enclosure), Doubt> {
        let mut doubt = Doubt::NoCycle;
        for terms in [2, 4, 8, 14] {
            let refiner = Refiner::new(&self.map, 53 * terms, Digits::Count(self.digits));
            let guess: Vec<_> =
                start.iter().map(|x| form::ratio(x, 16, &mut Signals::default())).collect();
            let reach = 0.1 * largest(&guess).max(1.0);
            let laps = refiner.laps();
            match laps.alone(refiner.settle(&laps, parameters, (guess, period), reach, &|_| true)) {
                Ok(cycle) if cycle.period as usize == period => {
                    let wanted = self.wanted(&cycle);
                    let enclosure = krawczyk::enclose(&refiner, parameters, &cycle, Some(&wanted))?;
                    drop(laps);
                    return Ok((refiner, cycle, enclosure));
                }
                Ok(cycle) => doubt = Doubt::ShorterPeriod(cycle.period),
                Err(reason) => doubt = reason,
            }
        }
        Err(doubt)
    }

    /// The box around the point as its digits spell it.
    fn wanted(&self, cycle: &Cycle) -> Enclosure {
        let last_place =
            |size: f64| libm::log10(size).floor().max(-290.0) as i64 + 1 - self.digits as i64;
        let rounded =
            |x: &[f64]| form::exact(x).rounded_to(&Ratio::power_of_ten(last_place(x[0].abs())));
        let size = Some(largest(&cycle.point)).filter(|&size| size > 0.0).unwrap_or(1.0);
        let centre = cycle.point.iter().map(|x| rounded(x)).collect();
        Enclosure { centre, exponent: last_place(size) + 1 }
    }
}
