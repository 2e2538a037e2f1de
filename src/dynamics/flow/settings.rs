//! How a flow is set up, and what is refused.

use std::path::PathBuf;

use super::model::Model;
use super::times::Times;
use super::{Direction, Flow};
use crate::base::check_terms;
use crate::big::{Digits, Literal, guaranteed_digits};
use crate::dynamics::ensemble::Plan;
use crate::dynamics::ensemble::grid::Grid;
use crate::dynamics::ensemble::list::List;
use crate::dynamics::value::check_columns;
use crate::io::table::Origin;
use crate::{Result, System, TableFormat};
use vecsum_kernels::Lane;

/// The settings of a [`Flow`]. Values are given as text: numbers, which are read exactly, or constant expressions such as
/// `8/3` and `2*pi`.
#[derive(Clone, Debug)]
#[must_use]
pub struct FlowBuilder {
    system: System,
    parameters: Vec<(String, String)>,
    /// With the number of parameters that were given before it.
    start: Option<(usize, String)>,
    /// With the number of its first row.
    input: Option<(Origin, u64)>,
    input_format: TableFormat,
    time: Option<String>,
    every: Option<String>,
    transient: Option<String>,
    section: Option<String>,
    direction: Direction,
    has_spectrum: bool,
    has_status: bool,
    axes: Option<String>,
    terms: usize,
    digits: Digits,
    shard: (u64, u64),
}

impl FlowBuilder {
    pub(super) fn new(system: System) -> Self {
        Self {
            system,
            parameters: Vec::new(),
            start: None,
            input: None,
            input_format: TableFormat::default(),
            time: None,
            every: None,
            transient: None,
            section: None,
            direction: Direction::Both,
            has_spectrum: false,
            has_status: false,
            axes: None,
            terms: 4,
            digits: Digits::Guaranteed,
            shard: (0, 1),
        }
    }

    /// A parameter's values: one, or `FROM:TO:COUNT`, which includes both ends. The range that is given last varies fastest.
    pub fn parameter(mut self, name: &str, values: &str) -> Self {
        self.parameters.push((name.to_owned(), values.to_owned()));
        self
    }

    /// The state at time 0, such as `0.5,0,0,sqrt(3)`. A variable may have a range, as a parameter may.
    pub fn start(self, state: &str) -> Self {
        Self { start: Some((self.parameters.len(), state.to_owned())), ..self }
    }

    /// A table with a row for each orbit, or `-` for standard input. Its header names the variables, unless there is a
    /// [`start`](Self::start), and may name parameters.
    pub fn input(self, path: impl Into<PathBuf>) -> Self {
        self.any_input(Origin::File(path.into()), 0)
    }

    pub(crate) fn any_input(self, origin: Origin, first_row: u64) -> Self {
        Self { input: Some((origin, first_row)), ..self }
    }

    /// How to read the [`input`](Self::input), where that is ambiguous.
    pub fn input_format(self, input_format: TableFormat) -> Self {
        Self { input_format, ..self }
    }

    /// When to end. It is negative to run backwards.
    pub fn time(self, time: &str) -> Self {
        Self { time: Some(time.to_owned()), ..self }
    }

    /// Gives a row at each multiple of this time. By default only the last time has one.
    pub fn every(self, interval: &str) -> Self {
        Self { every: Some(interval.to_owned()), ..self }
    }

    /// Gives rows only where an expression changes sign, as in `z - 27` or `z = 27`.
    pub fn section(self, expression: &str) -> Self {
        Self { section: Some(expression.to_owned()), ..self }
    }

    /// The crossings of the section that give rows. The default is all.
    pub fn direction(self, direction: Direction) -> Self {
        Self { direction, ..self }
    }

    /// Leaves so much time out of the rows, the spectrum and the picture. The default is none.
    pub fn transient(self, time: &str) -> Self {
        Self { transient: Some(time.to_owned()), ..self }
    }

    /// Whether to add the Lyapunov exponents up to each row's time, as `lyapunov_1` and so on. The default is not to.
    pub fn spectrum(self, has_spectrum: bool) -> Self {
        Self { has_spectrum, ..self }
    }

    /// Whether to add a column `status`, which says why an orbit stopped. The default is not to.
    pub fn status(self, has_status: bool) -> Self {
        Self { has_status, ..self }
    }

    /// What a picture shows across and up, such as `x,z` or `t,x`. The default is the first two variables, but for one that
    /// the section holds fixed.
    pub fn axes(self, names: &str) -> Self {
        Self { axes: Some(names.to_owned()), ..self }
    }

    /// The doubles in a number, from 1 to 16. The default is 4.
    pub fn terms(self, terms: usize) -> Self {
        Self { terms, ..self }
    }

    /// The significant digits that are written. The default is those that the terms guarantee.
    pub fn digits(self, count: usize) -> Self {
        self.any_digits(Digits::Count(count))
    }

    pub(crate) fn any_digits(self, digits: Digits) -> Self {
        Self { digits, ..self }
    }

    /// Covers only part `index`, from 0, of `count` equal runs of orbits.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: (index, count), ..self }
    }

    /// Makes the flow, and reads its input.
    ///
    /// # Errors
    ///
    /// If the time, the start or a parameter is missing, the section is not smooth, or another setting or the input is
    /// invalid.
    pub fn build(self) -> Result<Flow> {
        let Self { terms, digits, has_spectrum, has_status, .. } = self;
        check_terms(f64::FORMAT, terms).and(digits.check())?;
        ensure!(
            self.every.is_none() || self.section.is_none(),
            "give either a section or an interval between rows, not both"
        );
        ensure!(
            self.start.is_some() || self.input.is_some(),
            "a flow needs a start, or an input with starts"
        );
        let time = self.time.ok_or_else(|| invalid!("a flow needs a time at which to end"))?;
        let times = Times::new(&time, self.every.as_deref(), self.transient.as_deref(), terms)?;
        let system =
            self.section.iter().try_fold(self.system, |system, text| system.with_section(text))?;

        let (map, given) =
            (&system.map, Vec::from_iter(self.parameters.iter().map(|given| given.0.as_str())));
        let read = |(origin, _): &(Origin, u64)| {
            List::read(origin, &self.input_format, map, &given, self.start.is_none())
        };
        let (list, start) = (
            self.input.as_ref().map(read).transpose()?,
            self.start.as_ref().map(|(place, text)| (*place, text.as_str())),
        );
        let grid =
            Grid::new(map, &self.parameters, start, list, guaranteed_digits(f64::FORMAT, terms))?;
        let fixed = Vec::from_iter(grid.fixed().take(map.parameters().count()));
        let integer = |text: &Option<&str>| {
            (*text)?.parse::<Literal>().ok()?.to_integer().filter(|value| value.abs() <= 1 << 20)
        };
        let equations = system.equations(&Vec::from_iter(fixed.iter().map(integer)))?;
        let varying = Vec::from_iter((0..fixed.len()).filter(|&index| fixed[index].is_none()));

        let (variables, parameters) =
            (Vec::from_iter(map.variables()), Vec::from_iter(map.parameters()));
        let clock = if variables.contains(&"t") { "time" } else { "t" };
        let usual = varying
            .iter()
            .map(|&index| parameters[index])
            .chain(["start", clock])
            .chain(map.variables())
            .chain(["digits"]);
        let exponents =
            (1..=variables.len()).filter(|_| has_spectrum).map(|rank| format!("lyapunov_{rank}"));
        let columns = Vec::from_iter(
            usual
                .map(str::to_owned)
                .chain(exponents)
                .chain(has_status.then(|| "status".to_owned())),
        );
        check_columns(map, columns.iter().map(String::as_str))?;

        let moves = equations.section.map(|section| equations.graph.needed(&[section], |_| false));
        let held =
            Vec::from_iter((0..variables.len()).filter(|&i| {
                moves.as_ref().is_some_and(|moves| moves[equations.graph.variables[i]])
            }));
        let mut free =
            (0..variables.len()).filter(|&index| held != [index] || variables.len() == 1);
        let axes = match (&self.axes, free.next(), free.next()) {
            (Some(text), ..) => axes(text, &variables, clock)?,
            (None, only, None) => [None, only],
            (None, across, up) => [across, up],
        };
        Ok(Flow {
            model: Model::new(equations, parameters.len(), has_spectrum, terms)?,
            plan: Plan::new(map.clone(), grid, self.shard)?,
            times,
            section: self.section.map(|text| (text, self.direction)),
            digits,
            has_status,
            varying,
            columns,
            axes,
            first_row: self.input.map_or(0, |input| input.1),
        })
    }
}

fn axes(text: &str, variables: &[&str], clock: &str) -> Result<[Option<usize>; 2]> {
    let axis = |name: &str| {
        variables
            .iter()
            .position(|known| *known == name.trim())
            .map(Some)
            .or((name.trim() == clock).then_some(None))
    };
    let both = text.split_once(',').and_then(|(across, up)| Some([axis(across)?, axis(up)?]));
    both.ok_or_else(|| {
        invalid!("the axes `{text}` must be two of {}, {clock}", variables.join(", "))
    })
}
