//! Gathers a sweep's picture, in bounded memory. It is made from the rows' text, so that a resumed
//! sweep draws what an unbroken one would.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use vecsum_kernels::Signals;
use vecsum_kernels::program::Type;

use super::Sweep;
use super::grid::{Extent, number};
use crate::backend::cpu::Cpu;
use crate::big::{Ratio, form};
use crate::io::picture::PictureFile;
use crate::io::plot::{Axis, Cell, Figure, Slice};
use crate::{Result, SweepStatus};

/// The most values of a parameter that are shown, in a diagram and on a map.
const MOST_SLICES: u64 = 2400;
const MOST_CELLS: u64 = 1200;

/// In a diagram: the most attractors at one value, and the most points of each.
const MOST_ATTRACTORS: usize = 8;
const MOST_POINTS: usize = 800;

/// A parameter that varies.
struct Scale {
    /// Its column.
    column: usize,
    name: String,
    low: Ratio,
    span: f64,
    places: usize,
}

impl Scale {
    fn new(column: usize, name: &str, Extent { ends, count }: &Extent, most: u64) -> Self {
        let [low, high] = if ends[0].compare(&ends[1]).is_lt() { [0, 1] } else { [1, 0] };
        let (span, places) =
            ((&ends[high] - &ends[low]).to_f64(), most.min(*count).max(2) as usize);
        Self { column, name: name.to_owned(), low: ends[low].clone(), span, places }
    }

    /// A range that is too narrow for short tick labels is shown by its distance from its low end.
    fn axis(&self) -> Axis {
        let low = self.low.to_f64();
        if self.span > 1e-5 * low.abs() {
            return Axis { label: self.name.clone(), low, high: low + self.span };
        }
        let (sign, text) = (if low < 0.0 { '+' } else { '−' }, self.low.text(30));
        let label = format!("{} {sign} {}", self.name, text.trim_start_matches('-'));
        Axis { label, low: 0.0, high: self.span }
    }

    /// A row's distance from the low end, and the nearest place.
    fn locate(&self, cells: &[&str]) -> Option<(f64, usize)> {
        let offset = (&number(cells.get(self.column)?).ok()? - &self.low).to_f64();
        let place = (offset / self.span * (self.places - 1) as f64).round() as usize;
        Some((offset, place.min(self.places - 1)))
    }
}

enum Content {
    /// For each place, the lines of the first point there that has an attractor.
    Diagram(Scale, BTreeMap<usize, Vec<String>>),
    /// For each cell, what is shown and how many starts had it. A cycle hides all else.
    Periods([Scale; 2], Vec<(Cell, u32)>),
}

pub(super) struct Picture<'a> {
    sweep: &'a Sweep,
    file: PictureFile,
    content: Content,
}

impl<'a> Picture<'a> {
    pub fn new(sweep: &'a Sweep, path: PathBuf, table: Option<&Path>) -> Result<Self> {
        let varying: Vec<_> = (sweep.map.parameters().zip(sweep.grid.extents()).enumerate())
            .filter_map(|(column, (name, extent))| Some((column, name, extent?)))
            .collect();
        let is_drawable = |[from, to]: &[Ratio; 2]| {
            (to - from).to_f64().is_normal() && from.to_f64().is_finite() && to.to_f64().is_finite()
        };
        for (_, name, Extent { ends, .. }) in &varying {
            ensure!(is_drawable(ends), "the range of `{name}` is too wide or too narrow to plot");
        }
        let scale = |(column, name, extent), most| Scale::new(column, name, extent, most);
        let rule = "a plot needs one or two parameters that vary";
        let content = match varying[..] {
            [only] => Content::Diagram(scale(only, MOST_SLICES), BTreeMap::new()),
            [x, y] => {
                let scales = [scale(x, MOST_CELLS), scale(y, MOST_CELLS)];
                let cells = vec![(Cell::Missing, 0); scales[0].places * scales[1].places];
                Content::Periods(scales, cells)
            }
            _ => return Err(invalid!("{rule}, and {} do", varying.len())),
        };
        Ok(Self { sweep, file: PictureFile::new(path, table)?, content })
    }

    /// Takes in a line of the table. One that is not a row, such as the header, is passed over.
    pub fn add(&mut self, line: &str) -> Option<()> {
        let cells: Vec<&str> = line.split(',').collect();
        let parameters = self.sweep.map.parameters().count();
        let [status, period, .., starts] = cells.get(parameters..)? else { return None };
        let has_escaped = *status == SweepStatus::Escaped.to_string();
        match &mut self.content {
            Content::Diagram(..) if has_escaped => {}
            Content::Diagram(scale, places) => {
                let lines = places.entry(scale.locate(&cells)?.1).or_default();
                let is_this_point = |first: &String| {
                    first.split(',').nth(scale.column) == Some(cells[scale.column])
                };
                if lines.len() < MOST_ATTRACTORS && lines.first().is_none_or(is_this_point) {
                    lines.push(line.to_owned());
                }
            }
            Content::Periods([x, y], grid) => {
                let cell = match period.parse() {
                    Ok(period) => Cell::Period(period),
                    Err(_) if has_escaped => Cell::Escaped,
                    Err(_) => Cell::NoCycle,
                };
                let (new, shown) =
                    ((cell, starts.parse().unwrap_or(u32::MAX)), y.locate(&cells)?.1 * x.places);
                let shown = &mut grid[shown + x.locate(&cells)?.1];
                let rank = |(cell, starts): (Cell, u32)| (cell.min(Cell::Period(0)), starts);
                *shown = if rank(new) > rank(*shown) { new } else { *shown };
            }
        }
        Some(())
    }

    pub fn write(self, cpu: &Cpu) -> Result<()> {
        let Sweep { map, grid, .. } = self.sweep;
        let figure = match &self.content {
            Content::Diagram(scale, places) => {
                let (parameter, lines) = (scale.axis(), places.values().flatten().collect());
                let slices =
                    cpu.map(lines, |line: &String| slice(self.sweep, scale, parameter.low, line));
                let variable = map.variables().take(1).collect();
                let slices = slices.into_iter().flatten().collect();
                Figure::Bifurcation { parameter, variable, slices }
            }
            Content::Periods([x, y], grid) => {
                let cells = grid.iter().map(|cell| cell.0).collect();
                Figure::Periods { x: x.axis(), y: y.axis(), columns: x.places, cells }
            }
        };
        let fixed =
            map.parameters().zip(grid.fixed()).filter_map(|(name, text)| Some((name, text?)));
        self.file.write(&figure, map, fixed)
    }
}

/// The first variable along the attractor of a row.
fn slice(sweep: &Sweep, scale: &Scale, low: f64, line: &str) -> Option<Slice> {
    let cells: Vec<&str> = line.split(',').collect();
    let (parameters, rest) = cells.split_at(sweep.map.parameters().count());
    let [_, period, lyapunov, _, state @ .., _] = rest else { return None };
    let terms = sweep.terms;
    let read = |cells: &[&str]| -> Option<Vec<_>> {
        let rounded = |value| form::ratio::<f64>(&value, terms, &mut Signals::default());
        cells.iter().map(|cell| number(cell).ok().map(rounded)).collect()
    };
    let (count, mut values) = (period.parse().unwrap_or(MOST_POINTS).min(MOST_POINTS), Vec::new());
    let compiled = sweep.map.compile(&read(parameters)?, Type::Terms(terms));
    if let Some(start) = read(state) {
        values.push(start[0][0]);
        compiled.steps(&start, |next| {
            values.push(next[0][0]);
            values.len() < count
        });
        values.truncate(count);
    }
    Some(Slice {
        at: low + scale.locate(&cells)?.0,
        periodic: !period.is_empty(),
        lyapunov: lyapunov.parse().unwrap_or(f64::NAN),
        values,
    })
}
