//! Figures of a map's attractors, as PNG or SVG.

mod attractor;
mod bifurcation;
mod field;
mod layer;
mod page;
mod panel;
mod periods;
mod scale;
#[cfg(test)]
mod tests;
mod text;

use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Png,
    Svg,
}

/// A labelled range, with `low < high`.
pub(crate) struct Axis {
    pub label: String,
    pub low: f64,
    pub high: f64,
}

/// One attractor at one parameter value. Several slices may share `at`.
pub(crate) struct Slice {
    pub at: f64,
    pub periodic: bool,
    pub lyapunov: f64,
    pub values: Vec<f64>,
}

/// What was found at one point of a parameter plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Cell {
    Missing,
    Escaped,
    NoCycle,
    Period(u32),
}

/// What the values of a field are.
#[derive(Clone, Copy)]
pub(crate) enum Shading {
    EscapeStep,
    Exponent,
}

pub(crate) enum Figure {
    /// Bifurcation diagram, with the largest Lyapunov exponent in a smaller panel under it.
    Bifurcation { parameter: Axis, variable: String, slices: Vec<Slice> },
    /// Map of periods. `cells` is row-major, with row 0 at `y.low`. The first and last cells are
    /// centred on the axes' ends.
    Periods { x: Axis, y: Axis, columns: usize, cells: Vec<Cell> },
    /// The same, where a period stands for the attractor that has that key in `names`.
    Basins { x: Axis, y: Axis, columns: usize, cells: Vec<Cell>, names: BTreeMap<u32, String> },
    /// The same with a value for each cell. Infinity is an orbit that has none, and NaN is missing.
    Field { x: Axis, y: Axis, columns: usize, values: Vec<f64>, shading: Shading },
    /// Points of one orbit.
    Attractor { labels: [String; 2], points: Vec<[f64; 2]> },
}

impl Figure {
    /// The bytes of the image file. Values that are not finite are left out.
    pub fn render(&self, title: &str, encoding: Encoding) -> Result<Vec<u8>, String> {
        let page = match self {
            Self::Bifurcation { parameter, variable, slices } => {
                bifurcation::draw(title, parameter, variable, slices)
            }
            Self::Periods { x, y, columns, cells } => periods::draw(title, x, y, *columns, cells)?,
            Self::Basins { x, y, columns, cells, names } => {
                let (colours, key) = periods::colours_and_key(
                    cells,
                    &|key| names.get(&key).cloned(),
                    "other cycles",
                );
                periods::plane(title, [x, y], *columns, &colours, key)?
            }
            Self::Field { x, y, columns, values, shading } => {
                let (colours, key) = field::colours_and_key(values, *shading);
                periods::plane(title, [x, y], *columns, &colours, key)?
            }
            Self::Attractor { labels, points } => attractor::draw(title, labels, points),
        };
        page.encode(encoding).map_err(|error| error.to_string())
    }
}
