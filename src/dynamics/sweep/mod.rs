//! Searches a grid of parameters for the stable cycles of a map.
//!
//! An orbit's outcome depends on its parameters, its start and the settings, and on nothing else. So
//! the work can be cut anywhere, between threads, devices, shards or runs, and gives the same rows.

mod background;
mod checkpoint;
mod chunk;
mod grid;
mod laps;
mod list;
mod newton;
mod output;
mod parts;
#[cfg(feature = "plots")]
mod picture;
mod refine;
mod row;
mod run;
mod search;
mod settings;
pub(crate) mod stages;
mod starts;
mod tally;

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use self::grid::Grid;
pub use self::output::SweepOutput;
pub(crate) use self::output::Taps;
pub use self::output::{Parts, Remote};
pub use self::row::{SweepRow, SweepStatus};
use self::run::Run;
pub use self::settings::SweepBuilder;
use self::stages::Extras;
use self::starts::Starts;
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
    map: Map,
    grid: Grid,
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
    /// The shard's index, and how many there are.
    shard: (u64, u64),
}

impl Sweep {
    /// Starts from the default settings. Each parameter of `map` needs a value.
    pub fn builder(map: Map) -> SweepBuilder {
        SweepBuilder::new(map)
    }

    /// The names of the cells that a [`SweepRow`] displays.
    pub fn columns(&self) -> impl Iterator<Item = &str> {
        let usual =
            self.map.parameters().chain(FINDINGS).chain(self.map.variables()).chain([STARTS]);
        usual.chain(self.extra_columns.iter().map(String::as_str))
    }

    /// The place of `starts` among the columns.
    fn starts_column(&self) -> usize {
        self.map.parameters().count() + FINDINGS.len() + self.map.roots.len()
    }

    /// The points of the grid that this shard covers.
    pub fn points(&self) -> Range<u64> {
        let (index, count) = self.shard;
        let edge =
            |index| (u128::from(self.grid.len()) * u128::from(index) / u128::from(count)) as u64;
        edge(index)..edge(index + 1)
    }
}

impl fmt::Debug for Sweep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(checkpoint::describe(self)).finish()
    }
}

impl Engine {
    /// The rows of `sweep` in order, computed a chunk at a time as they are asked for.
    ///
    /// An error, as [`Engine`] describes, is the last item.
    pub fn sweep<'a>(&'a self, sweep: &'a Sweep) -> impl Iterator<Item = Result<SweepRow>> + 'a {
        self.sweep_points(sweep, sweep.points())
    }

    /// [`sweep`](Self::sweep) over these points of the grid.
    pub(crate) fn sweep_points<'a>(
        &'a self,
        sweep: &'a Sweep,
        points: Range<u64>,
    ) -> impl Iterator<Item = Result<SweepRow>> + 'a {
        let mut run = Some(Run::new(self, sweep, points));
        let chunks = std::iter::from_fn(move || {
            let chunk = run.as_mut()?.next_chunk(&mut |_| {})?;
            run.take_if(|_| chunk.is_err());
            Some(chunk)
        });
        chunks.flat_map(|chunk| match chunk {
            Ok(rows) => rows.into_iter().map(Ok).collect(),
            Err(error) => vec![Err(error)],
        })
    }
}
