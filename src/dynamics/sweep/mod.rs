//! Searches a grid of parameters for the stable cycles of a map.

mod background;
mod chunk;
mod laps;
mod newton;
#[cfg(feature = "plots")]
mod picture;
mod refine;
mod row;
mod run;
mod search;
mod settings;
pub(crate) mod stages;
mod starts;
mod table;
mod tally;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

pub use self::row::{SweepRow, SweepStatus};
use self::run::Run;
pub use self::settings::SweepBuilder;
use self::stages::Extras;
use self::starts::Starts;
use super::ensemble::{Ensemble, Plan, SweepOutput, Taps, flattened};
use crate::base::BaseType;
use crate::big::Digits;
use crate::{Engine, Error, Map, Result};

/// The columns between the parameters and the state, and the one after it.
pub(super) const FINDINGS: [&str; 4] = ["status", "period", "lyapunov", "multiplier"];
pub(super) const STARTS: &str = "starts";
const ESCAPE_STEP: &str = "escape_step";

/// What the colours of a picture over two ranges show.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Colour {
    /// The period of the cycle.
    Period,
    /// The step at which the orbit escaped. The rows then have a column `escape_step`.
    Escape,
    /// The largest Lyapunov exponent.
    Lyapunov,
    /// Which cycle a start leads to. Both ranges must be the start's.
    Attractor,
}

/// Reads `period`, `escape`, `lyapunov` or `attractor`.
impl FromStr for Colour {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "period" => Ok(Self::Period),
            "escape" => Ok(Self::Escape),
            "lyapunov" => Ok(Self::Lyapunov),
            "attractor" => Ok(Self::Attractor),
            _ => Err(invalid!("the colour `{text}` must be period, escape, lyapunov or attractor")),
        }
    }
}

/// A search for the stable cycles of a map, over a grid of parameters.
///
/// ```
/// use vecsum::{Engine, Sweep};
///
/// let sweep = Sweep::builder("henon".parse()?)
///     .parameter("a", "1.22:1.26:5")
///     .parameter("b", "0.3")
///     .build()?;
/// let engine = Engine::builder().build()?;
/// let rows: Vec<_> = engine.sweep(&sweep).collect::<Result<_, _>>()?;
/// let periods: Vec<_> = rows.iter().map(|row| row.period).collect();
/// assert_eq!(periods, [None, Some(7), Some(7), Some(7), Some(14)]);
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// [`Engine::write_sweep`] writes the rows and a picture to files, and can resume.
pub struct Sweep {
    plan: Plan,
    starts: Starts,
    transient: u64,
    steps: u64,
    max_period: u32,
    /// An orbit has escaped once a variable is larger.
    escape: f64,
    base: BaseType,
    terms: usize,
    digits: Digits,
    proves: bool,
    extras: Extras,
    /// The names of the columns after `starts`.
    extra_columns: Vec<String>,
    colour: Option<Colour>,
}

impl Sweep {
    /// Starts from the default settings. Each parameter of `map` needs a value.
    pub fn builder(map: Map) -> SweepBuilder {
        SweepBuilder::new(map)
    }

    /// The names of the cells that a [`SweepRow`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let usual = self
            .plan
            .map
            .parameters()
            .chain(FINDINGS)
            .chain(self.plan.map.variables())
            .chain([STARTS]);
        usual.chain(self.extra_columns.iter().map(String::as_str))
    }

    /// The place of `starts` among the columns.
    fn starts_column(&self) -> usize {
        self.plan.map.parameters().count() + FINDINGS.len() + self.plan.map.roots.len()
    }

    /// The points of the grid that this shard covers.
    pub fn points(&self) -> Range<u64> {
        self.plan.points()
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(<dyn Ensemble>::describe(self)).finish()
    }
}

impl Engine {
    /// The rows of `sweep` in order, computed a chunk at a time as they are asked for.
    ///
    /// An error, as [`Engine`] describes, is the last item.
    pub fn sweep<'a>(&'a self, sweep: &'a Sweep) -> impl Iterator<Item = Result<SweepRow>> + 'a {
        let mut run = Run::new(self, sweep, sweep.points());
        flattened(move || run.next_chunk(&mut |_| {}))
    }

    /// Writes the rows of `sweep` as CSV with a header, in order and as they are found.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, if the table has a checkpoint of another sweep, if a picture is
    /// asked for and neither one nor two parameters vary, and as [`Engine`] describes. Also, once all is
    /// written, if a cycle that was to be proved is not; the rows then go beside an existing table, as the
    /// error says.
    pub fn write_sweep(&self, sweep: &Sweep, output: SweepOutput<'_>) -> Result<()> {
        self.write_ensemble(sweep, output, Taps::default())
    }
}
