//! All cycles of a map at one value of its parameters, stable or not.

pub(super) mod census;
mod known;
mod rows;
pub(super) mod samples;

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use vecsum_kernels::Lane;

use self::census::Census;
use super::shooting::Shooter;
use super::value::{self, Value};
use crate::big::{Ratio, guaranteed_digits};
use crate::{Engine, Map, Result, SweepStatus};

/// Every shorter period is searched first.
pub(super) const LONGEST_PERIOD: u64 = 1024;

const FINDINGS: [&str; 3] = ["status", "period", "multiplier"];

/// A search for all cycles of some periods. It is not proved to be complete.
///
/// ```
/// use vecsum::{Cycles, Engine};
///
/// let cycles = Cycles::builder("x -> 4*x*(1 - x)".parse()?, 6..=8).build()?;
/// let engine = Engine::builder().build()?;
/// assert_eq!(engine.count_cycles(&cycles)?, [(6, 9), (7, 18), (8, 30)]);
/// assert_eq!(engine.cycles(&cycles)?[0].multiplier, 64.0);
/// # Ok::<(), vecsum::Error>(())
/// ```
pub struct Cycles {
    shooter: Shooter,
    parameters: Vec<Arc<Value>>,
    periods: RangeInclusive<usize>,
    ranges: Option<Vec<[f64; 2]>>,
    digits: usize,
    pub(super) proves: bool,
}

/// The settings of [`Cycles`]. Numbers are given as text, and are read exactly.
#[derive(Clone, Debug)]
#[must_use]
pub struct CyclesBuilder {
    map: Map,
    parameters: Vec<(String, String)>,
    periods: RangeInclusive<u64>,
    ranges: Option<String>,
    digits: usize,
    proves: bool,
}

/// One cycle. It is displayed as a line of CSV, with the cells that [`Cycles::columns`] names.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CycleRow {
    /// `Periodic`, or `Proved` if the cycle is proved to exist. Neither says that it is stable.
    pub status: SweepStatus,
    /// The least period.
    pub period: u32,
    /// The modulus of the largest multiplier. The cycle is stable if that is below one.
    pub multiplier: f64,
    /// The point with the largest first variable.
    pub state: Vec<String>,
    line: String,
}

impl fmt::Display for CycleRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.line)
    }
}

/// Checks a range of periods for a search.
pub(super) fn periods(range: &RangeInclusive<u64>) -> Result<RangeInclusive<usize>> {
    let (&first, &last) = (range.start(), range.end());
    value::check_period(first, LONGEST_PERIOD).and(value::check_period(last, LONGEST_PERIOD))?;
    ensure!(first <= last, "the periods must rise, but {first} is above {last}");
    Ok(first as usize..=last as usize)
}

/// Reads a box for seeds.
pub(super) fn seed_box(map: &Map, text: &str) -> Result<Vec<[f64; 2]>> {
    let ends = |range: &[Ratio; 2]| {
        let [a, b] = range.each_ref().map(|end| end.to_f64());
        ensure!(
            (a - b).is_normal(),
            "each range of the box `{text}` must have a width that a double can hold"
        );
        Ok([a.min(b), a.max(b)])
    };
    value::ranges(map, text)?.iter().map(ends).collect()
}

impl CyclesBuilder {
    /// A parameter's value.
    pub fn parameter(mut self, name: &str, value: &str) -> Self {
        self.parameters.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Where seeds are drawn: `LOW:HIGH` for all variables, or one such range for each, between commas. The default is
    /// twice the range of the orbits from `0:0.5`, on both sides of zero.
    pub fn seed_box(self, ranges: &str) -> Self {
        Self { ranges: Some(ranges.to_owned()), ..self }
    }

    /// The significant digits of a point: up to 100,000, or 240 if the map has elementary functions. The default is 30.
    pub fn digits(self, count: usize) -> Self {
        Self { digits: count, ..self }
    }

    /// Whether to try a proof that each cycle exists. The default is not to.
    pub fn prove(self, proves: bool) -> Self {
        Self { proves, ..self }
    }

    /// Makes the search.
    ///
    /// # Errors
    ///
    /// If a parameter is missing or unknown, a period is not from 1 to 1,024, or another setting is invalid.
    pub fn build(self) -> Result<Cycles> {
        let Self { map, digits, proves, .. } = &self;
        let (shooter, parameters) =
            (Shooter::new(map, 0), Value::arranged(map, &self.parameters, *digits)?);
        let ranges = self.ranges.as_ref().map(|text| seed_box(map, text)).transpose()?;
        shooter.check_digits(*digits)?;
        let cycles = Cycles {
            shooter,
            parameters,
            periods: periods(&self.periods)?,
            ranges,
            digits: *digits,
            proves: *proves,
        };
        cycles.shooter.check_provable(cycles.proves)?;
        value::check_columns(&cycles.shooter.map, cycles.columns())?;
        Ok(cycles)
    }
}

impl Cycles {
    /// Starts from the default settings, for cycles of these least periods. Each parameter of `map` needs a value.
    pub fn builder(map: Map, periods: RangeInclusive<u64>) -> CyclesBuilder {
        let digits = guaranteed_digits(f64::FORMAT, 2);
        CyclesBuilder { map, parameters: Vec::new(), periods, ranges: None, digits, proves: false }
    }

    /// The names of the cells that a [`CycleRow`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let map = &self.shooter.map;
        map.parameters().chain(FINDINGS).chain(map.variables())
    }

    /// Shows `visit` the search after each period that was asked for, and `progress` the share that is done.
    fn search(
        &self,
        engine: &Engine,
        progress: &mut dyn FnMut(f64),
        visit: &mut dyn FnMut(&Census<'_>, usize) -> Result<()>,
    ) -> Result<()> {
        let (parameters, last) = (
            self.parameters.iter().map(|value| value.exact.clone()).collect(),
            *self.periods.end(),
        );
        let mut census =
            Census::new(&self.shooter, &engine.cpu, (parameters, self.ranges.as_deref()), None);
        for period in 1..=last {
            census.advance(last)?;
            if self.periods.contains(&period) {
                visit(&census, period)?;
            }
            progress(census.share(last));
        }
        Ok(())
    }

    /// Gives `take` each period and its count as they are found.
    pub(crate) fn stream_counts(
        &self,
        engine: &Engine,
        progress: &mut dyn FnMut(f64),
        take: &mut dyn FnMut(u32, u64) -> Result<()>,
    ) -> Result<()> {
        self.search(engine, progress, &mut |census, period| {
            take(period as u32, census.cycles(period).count() as u64)
        })
    }

    /// Gives `take` the rows as they are found.
    pub(crate) fn stream(
        &self,
        engine: &Engine,
        progress: &mut dyn FnMut(f64),
        take: &mut dyn FnMut(Vec<CycleRow>) -> Result<()>,
    ) -> Result<()> {
        self.search(engine, progress, &mut |census, period| {
            rows::stream(self, &engine.cpu, (census, period), take)
        })
    }
}

impl fmt::Debug for Cycles {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cycles")
            .field("map", &self.shooter.map.to_string())
            .field("periods", &self.periods)
            .finish_non_exhaustive()
    }
}

impl Engine {
    /// The cycles that a search finds, by rising period, and then by falling first variable. It runs on the CPU.
    ///
    /// # Errors
    ///
    /// If the cycles of all periods up to the last would take more than 2 GiB.
    pub fn cycles(&self, cycles: &Cycles) -> Result<Vec<CycleRow>> {
        let mut all = Vec::new();
        cycles.stream(self, &mut |_| {}, &mut |rows| {
            all.extend(rows);
            Ok(())
        })?;
        Ok(all)
    }

    /// Each period, and how many cycles a search finds of it. There may be more.
    ///
    /// # Errors
    ///
    /// As [`cycles`](Self::cycles).
    pub fn count_cycles(&self, cycles: &Cycles) -> Result<Vec<(u32, u64)>> {
        let mut all = Vec::new();
        cycles.stream_counts(self, &mut |_| {}, &mut |period, count| {
            all.push((period, count));
            Ok(())
        })?;
        Ok(all)
    }
}
