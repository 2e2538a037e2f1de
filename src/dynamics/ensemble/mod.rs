//! What sweeps and flows share: a grid of points, shards of it, and rows that stream to a table which can be resumed.
//!
//! A point's rows depend on its parameters, its start and the settings, and on nothing else. So the work can be cut
//! anywhere, between threads, devices, shards or runs, and gives the same rows.

mod checkpoint;
pub(super) mod grid;
pub(super) mod list;
mod output;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::grid::Grid;
pub(crate) use self::output::Taps;
pub use self::output::{Parts, Remote, SweepOutput};
use crate::{Engine, Map, Result};

/// What all ensembles are made of.
pub(crate) struct Plan {
    pub map: Map,
    pub(super) grid: Grid,
    /// The shard's index, and how many there are.
    pub(super) shard: (u64, u64),
}

/// Lines of the table, and the point that follows them, unless they stop in the middle of one.
pub(crate) type Part = (Vec<String>, Option<u64>);

/// Gives the next part, if there is one. Its argument gets how many points of the whole grid lie behind.
pub(crate) type Source<'a> = Box<dyn FnMut(&mut dyn FnMut(f64)) -> Option<Result<Part>> + 'a>;

/// Is shown every row of a table, also those of an earlier run.
pub(crate) trait Reader {
    fn add(&mut self, line: &str);

    /// Writes any picture. Returns what is in doubt about the rows, if anything.
    fn finish(self: Box<Self>, engine: &Engine) -> Result<Option<String>>;
}

/// Makes nothing of them.
impl Reader for () {
    fn add(&mut self, _: &str) {}

    fn finish(self: Box<Self>, _: &Engine) -> Result<Option<String>> {
        Ok(None)
    }
}

pub(crate) trait Ensemble: Send + Sync {
    /// `sweep` or `flow`.
    fn noun(&self) -> &'static str;

    fn plan(&self) -> &Plan;

    fn header(&self) -> Vec<&str>;

    /// All that the rows depend on beside the plan. Stored checkpoints hold these texts, so they must not change.
    fn settings(&self) -> Vec<(&'static str, String)>;

    /// A column whose cells have the same sum at every point, and that sum.
    fn tally(&self) -> Option<(usize, u64)> {
        None
    }

    /// The orbits at a point, and the work of each, in steps of a small map at two terms.
    fn effort(&self) -> (u64, f64);

    fn source<'a>(&'a self, engine: &'a Engine, points: Range<u64>) -> Source<'a>;

    /// With the file of a picture, which must not be the `table`'s.
    fn reader(&self, plot: Option<PathBuf>, table: Option<&Path>) -> Result<Box<dyn Reader + '_>>;
}

impl dyn Ensemble + '_ {
    /// All that the rows depend on.
    pub(crate) fn describe(&self) -> BTreeMap<String, String> {
        let Plan { map, grid, shard } = self.plan();
        let input = grid
            .list
            .as_ref()
            .map(|list| format!("{} points, CRC {:08x}", list.len, list.checksum));
        let shared = [
            (map.noun(), map.to_string().split_whitespace().collect()),
            ("input", input.unwrap_or("none".into())),
            ("shard", format!("{}/{}", shard.0, shard.1)),
        ];
        let settings =
            shared.into_iter().chain(self.settings()).map(|(name, value)| (name.to_owned(), value));
        let parameters = map.parameters().map(|name| format!("parameter {name}"));
        let sources = parameters.chain(map.variables().map(|name| format!("start of {name}")));
        settings.chain(sources.zip(grid.describe())).collect()
    }
}

impl Plan {
    pub(super) fn new(map: Map, grid: Grid, shard @ (index, count): (u64, u64)) -> Result<Self> {
        ensure!(index < count, "there is no shard {index} of {count}; shards count from 0");
        Ok(Self { map, grid, shard })
    }

    /// The points of the grid that the shard covers.
    pub fn points(&self) -> Range<u64> {
        let (index, count) = self.shard;
        let edge =
            |index| (u128::from(self.grid.len()) * u128::from(index) / u128::from(count)) as u64;
        edge(index)..edge(index + 1)
    }

    /// If there is an input: a header and a line for each of its points, of which any run reads back as
    /// those points; and how many points of the grid each gives.
    pub fn listing(&self) -> Result<Option<(String, Vec<String>, u64)>> {
        let Some(list) = &self.grid.list else { return Ok(None) };
        let listed = list.parameters.iter().map(String::as_str);
        let names: Vec<&str> = listed.chain(self.map.variables()).collect();
        let padded = |line: String| {
            let cells = line.split_terminator(',').chain(std::iter::repeat(""));
            // The last cell keeps a row without parameters or a start from being empty.
            cells.take(names.len()).chain(["0"]).collect::<Vec<_>>().join(",")
        };
        let lines = list.lines().map(|line| line.map(padded)).collect::<Result<_>>()?;
        Ok(Some((names.join(",") + ",(row)", lines, self.grid.combinations)))
    }
}

/// The items of each chunk that `next` gives. An error is the last item.
pub(super) fn flattened<T>(
    next: impl FnMut() -> Option<Result<Vec<T>>>,
) -> impl Iterator<Item = Result<T>> {
    let mut next = Some(next);
    let chunks = std::iter::from_fn(move || {
        let chunk = next.as_mut()?()?;
        next.take_if(|_| chunk.is_err());
        Some(chunk)
    });
    chunks.flat_map(|chunk| match chunk {
        Ok(items) => items.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    })
}
