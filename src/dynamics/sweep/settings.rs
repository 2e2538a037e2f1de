//! How a sweep is set up, and what is refused.

use std::path::PathBuf;

use super::stages::Extras;
use super::starts::{Given, Starts};
use super::{Colour, ESCAPE_STEP, Sweep};
use crate::base::{BaseType, check_terms};
use crate::big::{Digits, guaranteed_digits};
use crate::dynamics::ensemble::Plan;
use crate::dynamics::ensemble::grid::{Grid, orbits};
use crate::dynamics::ensemble::list::List;
use crate::dynamics::value::{LONGEST_PERIOD, check_columns, exact};
use crate::io::table::Origin;
use crate::{Base, Map, Result, TableFormat};

/// The settings of a [`Sweep`]. Numbers are given as text, and are read exactly.
#[derive(Clone, Debug)]
#[must_use]
pub struct SweepBuilder {
    map: Map,
    parameters: Vec<(String, String)>,
    input: Option<Origin>,
    input_format: TableFormat,
    starts: Given,
    /// How many parameters were given before the start.
    start_place: usize,
    transient: u64,
    steps: u64,
    max_period: u64,
    escape: String,
    base: BaseType,
    terms: usize,
    digits: Digits,
    proves: bool,
    has_spectrum: bool,
    colour: Option<Colour>,
    shard: (u64, u64),
}

impl SweepBuilder {
    pub(super) fn new(map: Map) -> Self {
        Self {
            map,
            parameters: Vec::new(),
            input: None,
            input_format: TableFormat::default(),
            starts: Given::default(),
            start_place: 0,
            transient: 10_000,
            steps: 10_000,
            max_period: 1000,
            escape: "1e12".to_owned(),
            base: BaseType::F64,
            terms: 2,
            digits: Digits::Guaranteed,
            proves: false,
            has_spectrum: false,
            colour: None,
            shard: (0, 1),
        }
    }

    /// A parameter's values: a number, or `FROM:TO:COUNT`, which includes both ends. The range that
    /// is given last varies fastest.
    pub fn parameter(mut self, name: &str, values: &str) -> Self {
        self.parameters.push((name.to_owned(), values.to_owned()));
        self
    }

    /// A table of points, or `-` for standard input. Its header names parameters. If it names
    /// all the variables too, they are each point's start, unless a start or starts are set.
    pub fn input(self, path: impl Into<PathBuf>) -> Self {
        self.any_input(Origin::File(path.into()))
    }

    pub(crate) fn any_input(self, origin: Origin) -> Self {
        Self { input: Some(origin), ..self }
    }

    /// How to read the [`input`](Self::input), where that is ambiguous.
    pub fn input_format(self, input_format: TableFormat) -> Self {
        Self { input_format, ..self }
    }

    /// The start, such as `0.1,-0.2`. The default is the origin, or one drawn start if the map
    /// cannot leave the origin.
    ///
    /// A variable may have a range, as a [`parameter`](Self::parameter) may. Each start is then a point of the grid, and
    /// its row has `start_NAME` for each variable, and `escape_step`.
    pub fn start(mut self, state: &str) -> Self {
        self.start_place = self.parameters.len();
        self.starts.first = Some(state.to_owned());
        self
    }

    /// Draws this many starts, the same at every point. A [`start`](Self::start) is the first.
    pub fn starts(mut self, count: u64) -> Self {
        self.starts.count = Some(count);
        self
    }

    /// Where starts are drawn: `LOW:HIGH` for all variables, or one such range for each, between
    /// commas. The default is `0:0.5`.
    pub fn start_box(mut self, ranges: &str) -> Self {
        self.starts.ranges = Some(ranges.to_owned());
        self
    }

    /// The seed of the drawn starts. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.starts.seed = seed;
        self
    }

    /// Steps to take before anything is measured. The default is 10,000.
    pub fn transient(self, transient: u64) -> Self {
        Self { transient, ..self }
    }

    /// Steps over which the Lyapunov exponent is measured, of which there are at least
    /// [`max_period`](Self::max_period). The default is 10,000.
    pub fn steps(self, steps: u64) -> Self {
        Self { steps, ..self }
    }

    /// The longest period to look for, up to 100,000. The default is 1,000.
    pub fn max_period(self, max_period: u64) -> Self {
        Self { max_period, ..self }
    }

    /// An orbit has escaped once a variable is larger than this, or NaN. The default is `1e12`.
    pub fn escape(self, radius: &str) -> Self {
        Self { escape: radius.to_owned(), ..self }
    }

    /// The precision of the search. The default is two terms of `f64`.
    pub fn precision<B: Base>(self, terms: usize) -> Self {
        self.any_precision(B::TYPE, terms)
    }

    pub(crate) fn any_precision(self, base: BaseType, terms: usize) -> Self {
        Self { base, terms, ..self }
    }

    /// The significant digits of a state, to which cycles are refined, up to 100,000. The default is
    /// those that the precision guarantees.
    pub fn digits(self, count: usize) -> Self {
        self.any_digits(Digits::Count(count))
    }

    pub(crate) fn any_digits(self, digits: Digits) -> Self {
        Self { digits, ..self }
    }

    /// Whether to try a proof of each cycle, as a [`Prover`](crate::Prover) does. The default is not to.
    pub fn prove(self, proves: bool) -> Self {
        Self { proves, ..self }
    }

    /// Whether to add all Lyapunov exponents, largest first, as `lyapunov_1` and so on. The default is not to.
    pub fn spectrum(self, has_spectrum: bool) -> Self {
        Self { has_spectrum, ..self }
    }

    /// What the colours of a picture over two ranges show. The default is the attractor if both ranges are the start's,
    /// and else the period.
    pub fn colour(self, colour: Colour) -> Self {
        Self { colour: Some(colour), ..self }
    }

    /// Covers only part `index`, from 0, of `count` equal runs of points.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Makes the sweep, and reads its input.
    ///
    /// # Errors
    ///
    /// If a parameter is missing or unknown, a range is empty, a start does not fit the map, or
    /// another setting or the input is invalid.
    pub fn build(self) -> Result<Sweep> {
        let Self { map, transient, steps, max_period, base, terms, digits, shard, .. } = self;
        check_terms(base.format(), terms)?;
        map.graph.check_special(&map.roots, base, self.proves)?;
        let escape = exact("the escape radius", &self.escape)?.to_f64();
        let is_allowed = (1..=LONGEST_PERIOD).contains(&max_period);
        ensure!(is_allowed, "the longest period must be 1 to {LONGEST_PERIOD}, not {max_period}");
        let is_positive = escape > 0.0 && escape.is_finite();
        ensure!(is_positive, "the escape radius must be a positive `f64`, not {}", self.escape);
        digits.check()?;

        let starts = Starts::new(&map, &self.starts)?;
        let takes_starts = self.starts.first.is_none() && self.starts.count.is_none();
        let given = Vec::from_iter(self.parameters.iter().map(|given| given.0.as_str()));
        let read = |origin| List::read(&origin, &self.input_format, &map, &given, takes_starts);
        let list = self.input.map(read).transpose()?;
        let ranged = self
            .starts
            .first
            .as_deref()
            .filter(|text| text.contains(':'))
            .map(|text| (self.start_place, text));
        let grid = Grid::new(
            &map,
            &self.parameters,
            ranged,
            list,
            guaranteed_digits(base.format(), terms),
        )?;
        let times_escape = grid.has_start() || self.colour == Some(Colour::Escape);
        let extras =
            Extras { escape: times_escape.then_some(escape), has_spectrum: self.has_spectrum };
        let mut extra_columns = Vec::from_iter(
            map.variables().filter(|_| grid.has_start()).map(|name| format!("start_{name}")),
        );
        extra_columns.extend(times_escape.then(|| ESCAPE_STEP.to_owned()));
        extra_columns.extend(
            (1..=map.roots.len())
                .filter(|_| self.has_spectrum)
                .map(|rank| format!("lyapunov_{rank}")),
        );
        orbits(grid.len(), starts.count)?;
        let (max_period, steps) = (max_period as u32, steps.max(max_period));
        let sweep = Sweep {
            plan: Plan::new(map, grid, shard)?,
            starts,
            transient,
            steps,
            max_period,
            escape,
            base,
            terms,
            digits,
            proves: self.proves,
            extras,
            extra_columns,
            colour: self.colour,
        };
        check_columns(&sweep.plan.map, sweep.columns())?;
        Ok(sweep)
    }
}
