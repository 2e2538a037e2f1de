//! What it takes to hand runs of a sweep's points to other machines.

use super::Sweep;
use crate::Result;

impl Sweep {
    /// The orbits at a point, and the steps of each.
    pub(crate) fn effort(&self) -> (u64, f64) {
        (self.starts.count, self.transient as f64 + self.steps as f64)
    }

    /// If there is an input: a header and a line for each of its points, of which any run reads back as
    /// those points; and how many points of the grid each gives.
    pub(crate) fn listing(&self) -> Result<Option<(String, Vec<String>, u64)>> {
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
