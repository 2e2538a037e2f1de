//! Proofs that a map has a cycle, and of the ends of its window. They always run on the CPU.

mod bifurcation;
pub(crate) mod claims;
pub(super) mod cycle;
mod tube;
pub(super) mod window;

use std::fmt;
use std::sync::Arc;

use vecsum_kernels::Lane;

use self::cycle::Property;
use self::tube::Tube;
use super::shooting::Shooter;
use super::shooting::precise::{Orbit, bits_of, largest};
use super::sweep::{FINDINGS, STARTS};
use super::value::{
    self, LONGEST_PERIOD, Value, float_text, leading_place, modulus_text, to_place,
};
use crate::base::check_terms;
use crate::big::{Ratio, guaranteed_digits};
use crate::{BigFloat, Invalid, Map, Result};

/// The digits that sixteen terms stand for.
const MOST_DIGITS_OF_TERMS: usize = 240;

/// The digits that a number of terms asks for.
pub fn digits_of_terms(terms: usize) -> Result<usize> {
    check_terms(f64::FORMAT, terms)
        .map(|()| guaranteed_digits(f64::FORMAT, terms).min(MOST_DIGITS_OF_TERMS))
}

const RADIUS: &str = "radius";
pub(super) const WINDOW: [&str; 2] = ["window_lo", "window_hi"];

/// Why a cycle was not proved. None of these is a proof that there is none.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Doubt {
    /// Newton's method does not converge from the start.
    NoCycle,
    /// The cycle that it finds is proved not to be stable.
    Unstable,
    /// The cycle that it finds has this shorter period.
    ShorterPeriod(u32),
    /// The cycle may lie on a corner or a jump of the map.
    Corner,
    /// The map or its slope has no enclosure near the cycle.
    Invalid(Invalid),
    /// The test fails at the highest precision that it may use.
    Precision,
    /// The cycle exists, but a multiplier is too near the unit circle to show on which side it lies.
    Marginal,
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
            Self::Precision => f.write_str("the test does not succeed at any precision that it may use"),
            Self::Marginal => f.write_str("a cycle exists, but a multiplier is too near the unit circle to show its stability"),
        }
    }
}

/// Proves cycles of one map.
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
    property: Property,
}

/// The verdict on one cycle. It is displayed as a line of CSV, with the cells that
/// [`Prover::columns`] names.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Proof {
    /// `None` means proved: at the exact parameters, exactly one cycle of the least period has a point
    /// within `radius` of `state` in each variable. It is stable, unless the prover allows
    /// [unstable](Prover::unstable) ones.
    pub doubt: Option<Doubt>,
    /// The exact decimals of the point with the largest first variable, if it is proved.
    pub state: Vec<String>,
    /// A power of ten, such as `1e-59`.
    pub radius: Option<String>,
    /// The ends of the sink's window.
    pub window: Option<[String; 2]>,
    /// Whether each finite end is proved: within a unit of its last place, a cycle has a multiplier on the unit circle.
    pub is_window_proved: bool,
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
        Self {
            map,
            digits: guaranteed_digits(f64::FORMAT, 4),
            window: None,
            property: Property::IsStable,
        }
    }

    /// The significant digits of a point and of a window's ends: up to 100,000, or 240 if the map has elementary
    /// functions. There are more if the proof needs a smaller box.
    #[must_use]
    pub fn digits(self, count: usize) -> Self {
        Self { digits: count, ..self }
    }

    /// Whether to prove only that a cycle exists, whatever its multipliers. The default is that it must be stable.
    #[must_use]
    pub fn unstable(self, is_allowed: bool) -> Self {
        Self { property: if is_allowed { Property::Exists } else { Property::IsStable }, ..self }
    }

    /// Also finds and proves the ends of each sink's window in this parameter.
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

    /// Tries to prove a cycle of this least period near `start`, which is written as in
    /// `1.2,-0.07`. Numbers are read exactly.
    ///
    /// # Errors
    ///
    /// If the parameters, the start or the window's parameter do not fit the map, or the period or the
    /// digits are past their limits. A cycle that is not proved is no error; its proof has a doubt.
    pub fn prove(&self, parameters: &[(&str, &str)], start: &str, period: u64) -> Result<Proof> {
        self.prove_with(&self.shooter()?, parameters, start, period)
    }

    /// Refuses settings that do not fit the map.
    fn shooter(&self) -> Result<Shooter> {
        let varied = self
            .window
            .as_ref()
            .map(|name| value::parameter_index(&self.map, name, "for a window"));
        let shooter = Shooter::new(&self.map, varied.transpose()?.unwrap_or(0));
        shooter.check_digits(self.digits)?;
        shooter.check_provable(true)?;
        value::check_columns(&shooter.map, self.columns()).map(|()| shooter)
    }

    fn prove_with<S: AsRef<str>>(
        &self,
        shooter: &Shooter,
        parameters: &[(S, S)],
        start: &str,
        period: u64,
    ) -> Result<Proof> {
        let parameters = Value::arranged(&self.map, parameters, self.digits)?;
        let start = value::state(&self.map, start)?;
        value::check_period(period, LONGEST_PERIOD)?;
        let mut proof =
            self.attempt(shooter, &parameters, (&start, period as usize)).unwrap_or_else(|doubt| {
                let line = ",".repeat(self.columns().count() - parameters.len() - 3);
                Proof {
                    doubt: Some(doubt),
                    state: Vec::new(),
                    radius: None,
                    window: None,
                    is_window_proved: false,
                    line,
                }
            });
        let given: String = parameters.iter().flat_map(|value| [&value.text, ","]).collect();
        let status = if proof.doubt.is_none() { "proved" } else { "undecided" };
        proof.line = format!("{given}{status},{period},{}", proof.line);
        Ok(proof)
    }

    /// The proof, whose line has the cells after the period.
    fn attempt(
        &self,
        shooter: &Shooter,
        parameters: &[Arc<Value>],
        seed: (&[Ratio], usize),
    ) -> Result<Proof, Doubt> {
        let mut orbit = Orbit::near(shooter, parameters, seed, None)?;
        orbit.normalize()?;
        if orbit.period() < seed.1 {
            cycle::prove(&mut orbit, Property::Exists)?;
            return Err(Doubt::ShorterPeriod(orbit.period() as u32));
        }
        let mut shown = orbit.clone();
        let multiplier = shown.confirm(None, self.digits);
        orbit.refine(None, bits_of(self.digits) + 16.0)?;
        let (centre, exponent) =
            cycle::insist(&mut orbit, None, |orbit| self.widest_box(orbit, &shown))?;
        let multiplier = multiplier?;

        let (state, radius) =
            (Vec::from_iter(centre.iter().map(Ratio::decimal)), format!("1e{exponent}"));
        let has_window = self.window.is_some() && multiplier.to_f64() < 1.0;
        let window = has_window.then(|| window::of(&orbit, Some(self.digits), true)).flatten();
        let (is_window_proved, window) = (
            window.as_ref().is_some_and(|window| window.is_proved),
            window.map(|window| window.ends),
        );
        let mut cells =
            vec![float_text(multiplier.ln() / seed.1 as f64, 12), modulus_text(multiplier)];
        cells.extend(state.iter().cloned().chain(["1".to_owned(), radius.clone()]));
        cells.extend(self.window.iter().flat_map(|_| window.clone().unwrap_or_default()));
        Ok(Proof {
            doubt: None,
            state,
            radius: Some(radius),
            window,
            is_window_proved,
            line: cells.join(","),
        })
    }

    /// The centre of a box that holds the cycle and no other, with as few digits past those asked for as will do, and
    /// the power of ten that is its radius. A variable that is zero in `confirmed` is zero there.
    fn widest_box(
        &self,
        orbit: &Orbit<'_>,
        confirmed: &Orbit<'_>,
    ) -> Result<(Vec<Ratio>, i64), Doubt> {
        let tube = Tube::new(orbit)?;
        let enclosure = cycle::enclose(&tube, self.property)?;
        let lead = Some(largest(confirmed.point(0)))
            .filter(|size| size.is_finite())
            .map_or(0, leading_place);
        // The box reaches ten units of the last place from its centre, which is within one from the orbit's point.
        let size = |exponent: i64| bits_of(1) * exponent as f64;
        let holds_one = |exponent| {
            size(exponent) + 0.2 <= enclosure.radius || cycle::is_alone(&tube, size(exponent) + 0.2)
        };
        let mut exponent = lead + 2 - self.digits as i64;
        if !holds_one(exponent) {
            let mut enough = leading_place(enclosure.radius - 0.3);
            while exponent - enough > 1 {
                let middle = (exponent + enough).div_euclid(2);
                *if holds_one(middle) { &mut enough } else { &mut exponent } = middle;
            }
            exponent = enough;
        }
        if enclosure.distance > size(exponent) - 0.2 {
            return Err(Doubt::Precision);
        }
        let rounded = |(x, shown): (_, &BigFloat)| {
            let own = exponent - 1 - (lead - leading_place(shown.log2())).max(0);
            let is_shown = size(exponent - 1) - 1.0 > (shown - x).log2() && !shown.is_zero();
            if is_shown { to_place(shown, own) } else { to_place(x, exponent - 1) }
        };
        Ok((orbit.point(0).iter().zip(confirmed.point(0)).map(rounded).collect(), exponent))
    }
}
