//! Figures of a map's attractors, as PNG or SVG.

mod attractor;
mod bifurcation;
mod layer;
mod page;
mod panel;
mod periods;
mod scale;
#[cfg(test)]
mod tests;
mod text;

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

pub(crate) enum Figure {
    /// Bifurcation diagram, with the largest Lyapunov exponent in a smaller panel under it.
    Bifurcation { parameter: Axis, variable: String, slices: Vec<Slice> },
    /// Map of periods. `cells` is row-major, with row 0 at `y.low`. The first and last cells are
    /// centred on the axes' ends.
    Periods { x: Axis, y: Axis, columns: usize, cells: Vec<Cell> },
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
            Self::Attractor { labels, points } => attractor::draw(title, labels, points),
        };
        page.encode(encoding).map_err(|error| error.to_string())
    }
}
