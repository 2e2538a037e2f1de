//! Integrates differential equations by Taylor's method, for many orbits at once. `docs/flows.md` gives the method.

mod control;
mod crew;
mod drift;
mod memory;
mod model;
mod orbit;
mod outbox;
#[cfg(feature = "plots")]
mod picture;
mod remarks;
mod row;
mod run;
mod section;
mod settings;
mod spectrum;
mod times;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::model::Model;
pub use self::row::{FlowRow, FlowStatus};
use self::run::Run;
pub use self::section::Direction;
pub use self::settings::FlowBuilder;
use self::times::Times;
use super::ensemble::{Ensemble, Plan, Reader, Source, Taps, flattened};
use crate::big::Digits;
use crate::{Engine, Result, SweepOutput, System};

/// The orbits of a system of differential equations, from each start and at each value of its parameters.
///
/// ```
/// use vecsum::{Engine, Flow};
///
/// let flow = Flow::builder("pendulum".parse()?).start("2,0").time("10").digits(30).build()?;
/// let rows: Vec<_> = Engine::builder().build()?.flow(&flow).collect::<Result<_, _>>()?;
/// assert_eq!(rows[0].state[0], "0.713148180601379369212883318699");
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// [`Engine::write_flow`] writes the rows and a picture to files, and can resume.
pub struct Flow {
    plan: Plan,
    model: Model,
    times: Times,
    /// Its text, and the crossings that count.
    section: Option<(String, Direction)>,
    digits: Digits,
    has_status: bool,
    /// The parameters that vary.
    varying: Vec<usize>,
    columns: Vec<String>,
    /// What a picture shows: variables, or the time.
    axes: [Option<usize>; 2],
    /// The number of the input's first row.
    first_row: u64,
}

impl Flow {
    /// Starts from the default settings. It needs a time, a start or an input, and a value for each parameter.
    pub fn builder(system: System) -> FlowBuilder {
        FlowBuilder::new(system)
    }

    /// The names of the cells that a [`FlowRow`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    /// The orbits of the grid that this shard covers.
    pub fn points(&self) -> Range<u64> {
        self.plan.points()
    }
}

impl fmt::Debug for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(<dyn Ensemble>::describe(self)).finish()
    }
}

impl Ensemble for Flow {
    fn noun(&self) -> &'static str {
        "flow"
    }

    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn header(&self) -> Vec<&str> {
        self.columns().collect()
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        let section = self.section.iter().flat_map(|(text, direction)| {
            [("section", text.split_whitespace().collect()), ("direction", direction.to_string())]
        });
        let usual = [
            ("terms", self.model.terms().to_string()),
            ("digits", self.digits.to_string()),
            ("header", self.columns.join(",")),
        ];
        usual.into_iter().chain(self.times.describe()).chain(section).collect()
    }

    /// It takes ten steps to a unit of time, and a product of two terms for the unit of work.
    fn effort(&self) -> (u64, f64) {
        (1, 10.0 * self.times.end[0].max(1.0) * self.model.work() / 3.0)
    }

    fn source<'a>(&'a self, engine: &'a Engine, points: Range<u64>) -> Source<'a> {
        let mut run = Run::new(engine, self, points);
        Box::new(move |progress| run.next_part(progress).transpose())
    }

    #[cfg_attr(not(feature = "plots"), allow(unused_variables))]
    fn reader(&self, plot: Option<PathBuf>, table: Option<&Path>) -> Result<Box<dyn Reader + '_>> {
        #[cfg(feature = "plots")]
        if let Some(path) = plot {
            return Ok(Box::new(picture::Picture::new(self, path, table)?));
        }
        Ok(Box::new(()))
    }
}

impl Engine {
    /// The rows of `flow`, orbit after orbit, computed as they are asked for. An orbit that stops early, or loses all its
    /// digits, gives a [`Warning`](crate::Warning).
    ///
    /// [`Device::Auto`](crate::Device::Auto) keeps a flow on the CPU. An error, as [`Engine`] describes, is the last item.
    pub fn flow<'a>(&'a self, flow: &'a Flow) -> impl Iterator<Item = Result<FlowRow>> + 'a {
        let mut source = flow.source(self, flow.points());
        flattened(move || {
            Some(
                source(&mut |_| {})?
                    .map(|part| part.0.iter().map(|line| FlowRow::parse(flow, line)).collect()),
            )
        })
    }

    /// Writes the rows of `flow` as CSV with a header, in order and as they are found.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, if the table has a checkpoint of another job, and as [`Engine`] describes.
    pub fn write_flow(&self, flow: &Flow, output: SweepOutput<'_>) -> Result<()> {
        self.write_ensemble(flow, output, Taps::default())
    }
}
