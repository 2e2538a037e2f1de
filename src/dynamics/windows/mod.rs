//! The windows near a value of one parameter: the ranges in which a map has a sink.

mod by_period;
mod tangency;

use std::collections::HashSet;
use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

use self::by_period::Candidate;
use super::cycles;
use super::proof::cycle::{self, Property};
use super::proof::{WINDOW, window};
use super::shooting::Shooter;
use super::shooting::precise::{Orbit, bits_of, largest};
use super::shooting::system::Condition;
use super::value::{self, Value, big_text, leading_place, to_place};
use crate::base::interrupt;
use crate::big::Ratio;
use crate::{Engine, Map, Result, SweepStatus};

const FINDINGS: [&str; 2] = ["status", "period"];
const DISTANCE: &str = "distance";

/// For each thread, the candidates whose rows come together.
const BATCH: usize = 32;

/// A search for the windows near a value of one parameter.
///
/// ```
/// use vecsum::{Engine, Windows};
///
/// let windows = Windows::builder("henon".parse()?, ("a", "1.4"), "1e-20")
///     .parameter("b", "0.3")
///     .prove(true)
///     .build()?;
/// let rows = Engine::builder().build()?.windows(&windows)?;
/// assert!(rows[0].distance.parse::<f64>().unwrap().abs() < 1e-20 && rows[0].is_window_proved);
/// # Ok::<(), vecsum::Error>(())
/// ```
pub struct Windows {
    shooter: Shooter,
    /// The varied one is the centre of the search.
    parameters: Vec<Arc<Value>>,
    within: Ratio,
    periods: Option<RangeInclusive<usize>>,
    ranges: Option<Vec<[f64; 2]>>,
    digits: Option<usize>,
    pub(super) proves: bool,
    shard: (u64, u64),
}

/// The settings of [`Windows`]. Numbers are given as text, and are read exactly.
#[derive(Clone, Debug)]
#[must_use]
pub struct WindowsBuilder {
    map: Map,
    /// The first is the one that varies.
    parameters: Vec<(String, String)>,
    within: String,
    periods: Option<RangeInclusive<u64>>,
    ranges: Option<String>,
    digits: Option<usize>,
    proves: bool,
    shard: (u64, u64),
}

/// One window. It is displayed as a line of CSV, with the cells that [`Windows::columns`] names.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct WindowRow {
    /// The value of each of the map's parameters. The one that varies lies inside the window.
    pub parameters: Vec<String>,
    /// `Periodic`, or `Proved` if the sink is proved at exactly those parameters.
    pub status: SweepStatus,
    /// The least period.
    pub period: u32,
    /// The sink's point with the largest first variable.
    pub state: Vec<String>,
    /// The lower and the upper end.
    pub window: [String; 2],
    /// Whether those are proved, as in a [`Proof`](crate::Proof).
    pub is_window_proved: bool,
    /// The parameter less the centre of the search.
    pub distance: String,
}

impl fmt::Display for WindowRow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { status, period, distance, .. } = self;
        let [parameters, state, window] =
            [&self.parameters[..], &self.state, &self.window].map(|cells| cells.join(","));
        write!(f, "{parameters},{status},{period},{state},{window},{distance}")
    }
}

impl WindowsBuilder {
    /// The value of a parameter that does not vary.
    pub fn parameter(mut self, name: &str, value: &str) -> Self {
        self.parameters.push((name.to_owned(), value.to_owned()));
        self
    }

    /// Looks for all windows of these least periods, up to 1,024. The default is to find one window of any period, which
    /// needs a map of one or two variables.
    pub fn periods(self, periods: RangeInclusive<u64>) -> Self {
        Self { periods: Some(periods), ..self }
    }

    /// Where orbits start and seeds are drawn, as for [`Cycles`](crate::CyclesBuilder::seed_box).
    pub fn seed_box(self, ranges: &str) -> Self {
        Self { ranges: Some(ranges.to_owned()), ..self }
    }

    /// The least significant digits of a row's numbers. They always reach a millionth of the window's width.
    pub fn digits(self, count: usize) -> Self {
        Self { digits: Some(count), ..self }
    }

    /// Whether to try a proof of each sink and of its window's ends. The default is not to.
    pub fn prove(self, proves: bool) -> Self {
        Self { proves, ..self }
    }

    /// Does only part `index`, from 0, of `count`. With periods, the parts share out the windows. Without, each finds
    /// its own.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Makes the search.
    ///
    /// # Errors
    ///
    /// If a parameter is missing or unknown, the distance is not positive, a map of three or more variables has no
    /// periods, or another setting is invalid.
    pub fn build(self) -> Result<Windows> {
        let Self { ref map, digits, proves, shard, .. } = self;
        let shooter =
            Shooter::new(map, value::parameter_index(map, &self.parameters[0].0, "for a window")?);
        let parameters = Value::arranged(map, &self.parameters, digits.unwrap_or(61))?;
        let within = value::exact("the distance", &self.within)?;
        ensure!(
            within.compare(&0.into()).is_gt(),
            "the distance must be positive, not {}",
            self.within
        );
        let periods = self.periods.as_ref().map(cycles::periods).transpose()?;
        let is_finite = [&within, &parameters[shooter.varied].exact]
            .iter()
            .all(|x| (2.0 * x.to_f64()).is_finite());
        ensure!(is_finite, "the parameter and the distance must be within the range of a double");
        ensure!(
            periods.is_some() || shooter.dimension() <= 2,
            "a map of more than two variables needs periods to search"
        );
        ensure!(
            shard.0 < shard.1,
            "there is no shard {} of {}; shards count from 0",
            shard.0,
            shard.1
        );
        digits.into_iter().try_for_each(|digits| shooter.check_digits(digits))?;
        let ranges = self.ranges.as_ref().map(|text| cycles::seed_box(map, text)).transpose()?;
        let windows =
            Windows { shooter, parameters, within, periods, ranges, digits, proves, shard };
        windows.shooter.check_provable(proves)?;
        value::check_columns(map, windows.columns())?;
        Ok(windows)
    }
}

impl Windows {
    /// Starts from the default settings, for the windows `within` a distance of a parameter's value. Each other
    /// parameter of `map` needs a value too.
    pub fn builder(map: Map, (name, near): (&str, &str), within: &str) -> WindowsBuilder {
        let (parameters, within) = (vec![(name.to_owned(), near.to_owned())], within.to_owned());
        WindowsBuilder {
            map,
            parameters,
            within,
            periods: None,
            ranges: None,
            digits: None,
            proves: false,
            shard: (0, 1),
        }
    }

    /// The names of the cells that a [`WindowRow`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let map = &self.shooter.map;
        map.parameters().chain(FINDINGS).chain(map.variables()).chain(WINDOW).chain([DISTANCE])
    }

    fn centre(&self) -> &Ratio {
        &self.parameters[self.shooter.varied].exact
    }

    /// Why there may be no rows.
    pub(crate) fn nothing_found(&self) -> String {
        let (name, centre) = (
            self.shooter.map.parameters().nth(self.shooter.varied),
            &self.parameters[self.shooter.varied],
        );
        let place = format!(
            "within {} of {} = {}",
            self.within.text(6),
            name.unwrap_or_default(),
            centre.text
        );
        let part = if self.shard.1 > 1 { " in this shard" } else { "" };
        match self.periods {
            Some(_) => format!(
                "no window of these periods was found {place}{part}; the search is not proved complete"
            ),
            None => format!(
                "no window was found {place}{part}. Without periods, the search needs a smooth map whose orbits from the box are chaotic there, and fold"
            ),
        }
    }

    /// Gives `take` the rows as they are confirmed, nearest first, and `progress` the share that is done.
    pub(crate) fn stream(
        &self,
        engine: &Engine,
        progress: &mut dyn FnMut(f64),
        take: &mut dyn FnMut(Vec<WindowRow>) -> Result<()>,
    ) -> Result<()> {
        let Some(periods) = &self.periods else {
            let row = tangency::search(self, progress, &mut |candidate| self.row(candidate));
            return interrupt::check().and_then(|()| take(Vec::from_iter(row)));
        };
        let search_share = if self.proves { 0.3 } else { 0.8 };
        let candidates = by_period::candidates(self, &engine.cpu, periods, &mut |share| {
            progress(share * search_share)
        })?;
        // A wide window has several candidates, which must meet in one shard.
        let wide: HashSet<usize> = candidates
            .iter()
            .filter(|found| !found.is_centre)
            .map(|found| found.points.len())
            .collect();
        let is_own = |(index, found): &(usize, Candidate)| {
            let key = if wide.contains(&found.points.len()) {
                found.points.len() / self.shooter.dimension()
            } else {
                *index
            };
            key as u64 % self.shard.1 == self.shard.0
        };
        let own =
            Vec::from_iter(candidates.into_iter().enumerate().filter(is_own).map(|own| own.1));
        let (count, mut own, mut seen) = (own.len() as f64, own.into_iter(), HashSet::new());
        while own.len() > 0 {
            let batch = own.by_ref().take(BATCH * engine.cpu.thread_count()).collect();
            let rows = engine.cpu.map(batch, |candidate| self.row(candidate)).into_iter().flatten();
            let rows = rows.filter(|row| seen.insert((row.period, row.window.clone()))).collect();
            interrupt::check().and_then(|()| take(rows))?;
            progress(1.0 - (1.0 - search_share) * own.len() as f64 / count);
        }
        Ok(())
    }

    /// Unless the candidate leads to no sink within the distance.
    fn row(&self, Candidate { parameter, points, is_centre }: Candidate) -> Option<WindowRow> {
        let (mut parameters, varied) = (self.parameters.clone(), self.shooter.varied);
        let is_within = |value: &Ratio| (value - self.centre()).abs().compare(&self.within).is_le();
        let mut sink = Orbit::new(&self.shooter, &parameters, points).ok()?;
        let period = sink.period();
        sink.set_varied(parameter);
        sink.refine(is_centre.then_some(Condition::Superstable), 0.0).ok()?;
        // An orbit that has nearly come to rest may return best after a multiple of its period.
        let is_least = sink.least_period() == period || self.periods.is_none() && !is_centre;
        let is_stable =
            |sink: &Orbit<'_>| sink.multiplier().is_ok_and(|multiplier| multiplier.to_f64() < 1.0);
        (is_least && is_within(&sink.parameters[varied]) && is_stable(&sink))
            .then(|| sink.normalize().ok())??;

        let window = window::of(&sink, self.digits, self.proves)?;
        let finer = |size: f64| {
            self.digits.map_or(window.place, |digits| {
                window.place.min(leading_place(size) + 1 - digits as i64)
            })
        };
        if is_centre {
            let value = sink.varied();
            let wanted = finer(value.log2().max(bits_of(1) * window.place as f64));
            sink.refine(Some(Condition::Superstable), -bits_of(1) * wanted as f64).ok()?;
            // A wide window's centre is rounded no coarser than the distance allows.
            let value = (0..)
                .map(|more| to_place(&sink.varied(), wanted - 4 * more))
                .take(400)
                .find(is_within)?;
            sink.set_varied(value);
        }
        if sink.parameters[varied].compare(self.centre()).is_ne() {
            parameters[varied] = Value::of_decimal(sink.parameters[varied].clone());
        }
        let size = largest(sink.point(0)).max(-1000.0);
        // A sink's basin can be narrower than its window.
        let place = finer(size)
            .min(leading_place(size - 2.0 * sink.growth) - 3)
            .min(leading_place(size) - 6);
        sink.refine(None, size - bits_of(1) * place as f64).ok().filter(|()| is_stable(&sink))?;
        let is_proved = self.proves && cycle::prove(&mut sink, Property::IsStable).is_ok();
        Some(WindowRow {
            status: if is_proved { SweepStatus::Proved } else { SweepStatus::Periodic },
            period: sink.period() as u32,
            state: sink
                .point(0)
                .iter()
                .map(|x| to_place(x, place.max(leading_place(sink.error) + 2)).decimal())
                .collect(),
            window: window.ends,
            is_window_proved: window.is_proved,
            distance: big_text(&(&parameters[varied].exact - self.centre()).to_big(64).0, 6),
            parameters: parameters.iter().map(|value| value.text.clone()).collect(),
        })
    }
}

impl fmt::Debug for Windows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Windows")
            .field("map", &self.shooter.map.to_string())
            .field("periods", &self.periods)
            .finish_non_exhaustive()
    }
}

impl Engine {
    /// The windows that a search finds, nearest first. There may be none. It runs on the CPU.
    ///
    /// # Errors
    ///
    /// As [`cycles`](Self::cycles).
    pub fn windows(&self, windows: &Windows) -> Result<Vec<WindowRow>> {
        let mut all = Vec::new();
        windows.stream(self, &mut |_| {}, &mut |rows| {
            all.extend(rows);
            Ok(())
        })?;
        Ok(all)
    }
}
