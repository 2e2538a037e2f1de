//! Gathers a sweep's picture, in bounded memory. It is made from the rows' text, so that a resumed
//! sweep draws what an unbroken one would.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use vecsum_kernels::Signals;
use vecsum_kernels::program::Type;

use super::{Colour, ESCAPE_STEP, Sweep};
use crate::backend::cpu::Cpu;
use crate::big::{Ratio, form};
use crate::dynamics::ensemble::Plan;
use crate::dynamics::ensemble::grid::Extent;
use crate::dynamics::value::{float_text, number};
use crate::io::picture::PictureFile;
use crate::io::plot::{Axis, Cell, Figure, Shading, Slice};
use crate::{Result, SweepStatus};

/// The most values of a parameter that are shown, in a diagram and on a map.
const MOST_SLICES: u64 = 2400;
const MOST_CELLS: u64 = 1200;

/// In a diagram: the most attractors at one value, and the most points of each.
const MOST_ATTRACTORS: usize = 8;
const MOST_POINTS: usize = 800;

/// Further ones share a colour.
const MOST_BASINS: usize = 4096;

/// A parameter, or a variable of the start, that varies.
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
        let digits = 30.max(libm::log10(low.abs() / self.span) as usize + 6);
        let (sign, text) = (if low < 0.0 { '+' } else { '−' }, self.low.text(digits));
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
    Plane(Plane),
}

struct Plane {
    scales: [Scale; 2],
    colour: Colour,
    /// For each place, the outcome that is shown and how many starts had it. A cycle hides all else.
    cells: Vec<(Cell, u32)>,
    /// For each place, that outcome's value in the column that is shaded, or infinity if it has none.
    values: Vec<f64>,
    shaded: Option<usize>,
    /// For the colours of attractors: each one's period and point, with its number in place of a period.
    basins: HashMap<(u32, Vec<u64>), u32>,
}

impl Plane {
    fn new(sweep: &Sweep, scales: [Scale; 2]) -> Result<Self> {
        let is_of_starts = scales.iter().all(|scale| scale.column > sweep.starts_column());
        let colour =
            sweep.colour.unwrap_or(if is_of_starts { Colour::Attractor } else { Colour::Period });
        ensure!(
            is_of_starts || colour != Colour::Attractor,
            "the colours of attractors need two ranges in the start"
        );
        let column = |name| sweep.columns().position(|known| known == name);
        let shaded = match colour {
            Colour::Escape => column(ESCAPE_STEP),
            Colour::Lyapunov => column("lyapunov"),
            _ => None,
        };
        let count = scales[0].places * scales[1].places;
        let (cells, values) =
            (vec![(Cell::Missing, 0); count], vec![f64::NAN; shaded.map_or(0, |_| count)]);
        Ok(Self { scales, colour, cells, values, shaded, basins: HashMap::new() })
    }

    fn add(
        &mut self,
        cells: &[&str],
        (mut cell, starts): (Cell, u32),
        state: &[&str],
    ) -> Option<()> {
        let place = self.scales[1].locate(cells)?.1 * self.scales[0].places
            + self.scales[0].locate(cells)?.1;
        if let (Cell::Period(period), Colour::Attractor) = (cell, self.colour) {
            let key =
                (period, state.iter().map(|x| x.parse().unwrap_or(f64::NAN).to_bits()).collect());
            let next = self.basins.len();
            let is_listed = next < MOST_BASINS || self.basins.contains_key(&key);
            cell = Cell::Period(if is_listed {
                *self.basins.entry(key).or_insert(next as u32)
            } else {
                u32::MAX
            });
        }
        let rank = |(cell, starts): (Cell, u32)| (cell.min(Cell::Period(0)), starts);
        if rank((cell, starts)) > rank(self.cells[place]) {
            self.cells[place] = (cell, starts);
            if let Some(column) = self.shaded {
                self.values[place] = cells.get(column)?.parse().unwrap_or(f64::INFINITY);
            }
        }
        Some(())
    }

    fn figure(self, variable: &str) -> Figure {
        let ([x, y], columns) = (self.scales.each_ref().map(Scale::axis), self.scales[0].places);
        let (cells, values) = (self.cells.iter().map(|cell| cell.0).collect(), self.values);
        match self.colour {
            Colour::Period => Figure::Periods { x, y, columns, cells },
            Colour::Escape => Figure::Field { x, y, columns, values, shading: Shading::EscapeStep },
            Colour::Lyapunov => Figure::Field { x, y, columns, values, shading: Shading::Exponent },
            Colour::Attractor => {
                let name = |((period, point), &index): (&(u32, Vec<u64>), &u32)| {
                    (
                        index,
                        format!(
                            "period {period} at {variable} = {}",
                            float_text(f64::from_bits(point[0]), 4)
                        ),
                    )
                };
                Figure::Basins {
                    x,
                    y,
                    columns,
                    cells,
                    names: self.basins.iter().map(name).collect(),
                }
            }
        }
    }
}

pub(super) struct Picture<'a> {
    sweep: &'a Sweep,
    file: PictureFile,
    content: Content,
}

impl<'a> Picture<'a> {
    pub fn new(sweep: &'a Sweep, path: PathBuf, table: Option<&Path>) -> Result<Self> {
        let (names, parameters) =
            (Vec::from_iter(sweep.columns()), sweep.plan.map.parameters().count());
        let column = |index: usize| {
            index
                .checked_sub(parameters)
                .map_or(index, |variable| sweep.starts_column() + 1 + variable)
        };
        let varying = Vec::from_iter(
            sweep
                .plan
                .grid
                .extents()
                .map(|(index, extent)| (column(index), names[column(index)], extent)),
        );
        let is_drawable = |[from, to]: &[Ratio; 2]| {
            (to - from).to_f64().is_normal() && from.to_f64().is_finite() && to.to_f64().is_finite()
        };
        for (_, name, Extent { ends, .. }) in &varying {
            ensure!(is_drawable(ends), "the range of `{name}` is too wide or too narrow to plot");
        }
        let scale = |(column, name, extent), most| Scale::new(column, name, extent, most);
        let rule = "a plot needs one or two parameters that vary";
        let content = match varying[..] {
            [_] if sweep.colour.is_some() => {
                return Err(invalid!("a colour is for a plot over two ranges, and there is one"));
            }
            [only] => Content::Diagram(scale(only, MOST_SLICES), BTreeMap::new()),
            [x, y] => {
                Content::Plane(Plane::new(sweep, [scale(x, MOST_CELLS), scale(y, MOST_CELLS)])?)
            }
            _ => return Err(invalid!("{rule}, and {} do", varying.len())),
        };
        Ok(Self { sweep, file: PictureFile::new(path, table)?, content })
    }

    /// Takes in a line of the table. One that is not a row, such as the header, is passed over.
    pub fn add(&mut self, line: &str) -> Option<()> {
        let cells: Vec<&str> = line.split(',').collect();
        let parameters = self.sweep.plan.map.parameters().count();
        let [status, period, _, _, state @ .., starts] =
            cells.get(parameters..=self.sweep.starts_column())?
        else {
            return None;
        };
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
            Content::Plane(plane) => {
                let cell = match period.parse() {
                    Ok(period) => Cell::Period(period),
                    Err(_) if has_escaped => Cell::Escaped,
                    Err(_) => Cell::NoCycle,
                };
                plane.add(&cells, (cell, starts.parse().unwrap_or(u32::MAX)), state)?;
            }
        }
        Some(())
    }

    pub fn write(self, cpu: &Cpu) -> Result<()> {
        let Plan { map, grid, .. } = &self.sweep.plan;
        let variable: String = map.variables().take(1).collect();
        let figure = match self.content {
            Content::Diagram(scale, places) => {
                let (parameter, lines) = (scale.axis(), places.values().flatten().collect());
                let slices =
                    cpu.map(lines, |line: &String| slice(self.sweep, &scale, parameter.low, line));
                let slices = slices.into_iter().flatten().collect();
                Figure::Bifurcation { parameter, variable, slices }
            }
            Content::Plane(plane) => plane.figure(&variable),
        };
        let fixed =
            map.parameters().zip(grid.fixed()).filter_map(|(name, text)| Some((name, text?)));
        self.file.write(&figure, map, fixed)
    }
}

/// The first variable along the attractor of a row.
fn slice(sweep: &Sweep, scale: &Scale, low: f64, line: &str) -> Option<Slice> {
    let cells: Vec<&str> = line.split(',').collect();
    let (parameters, rest) =
        cells.get(..=sweep.starts_column())?.split_at(sweep.plan.map.parameters().count());
    let [_, period, lyapunov, _, state @ .., _] = rest else { return None };
    let terms = sweep.terms;
    let read = |cells: &[&str]| -> Option<Vec<_>> {
        let rounded = |value| form::ratio::<f64>(&value, terms, &mut Signals::default());
        cells.iter().map(|cell| number(cell).ok().map(rounded)).collect()
    };
    let (count, mut values) = (period.parse().unwrap_or(MOST_POINTS).min(MOST_POINTS), Vec::new());
    let compiled = sweep.plan.map.compile(&read(parameters)?, Type::Terms(terms));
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
