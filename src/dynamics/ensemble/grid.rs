//! The points of an ensemble: each listed point with every combination of the values of the ranges, which
//! are those of parameters and of the start.

use std::ops::Range;
use std::sync::Arc;

use super::list::List;
use crate::big::{Literal, Ratio};
use crate::dynamics::value::{Notation, Value, number, parts};
use crate::{Engine, Map, Result};

pub(in crate::dynamics) struct Point {
    /// In the map's order.
    pub parameters: Vec<Arc<Value>>,
    /// The start that the list or its own ranges give.
    pub start: Option<Vec<Ratio>>,
    /// Its text, if it comes from ranges.
    pub start_cells: Vec<String>,
}

/// Where a parameter's values lie, and how many there are.
#[derive(Clone)]
pub(in crate::dynamics) struct Extent {
    pub ends: [Ratio; 2],
    pub count: u64,
}

enum Source {
    /// The list's column with this index.
    Listed(usize),
    Fixed(Arc<Value>),
    Range {
        extent: Extent,
        /// Points from one value to the next.
        stride: u64,
        /// For values whose decimals do not end.
        digits: usize,
    },
}

pub(in crate::dynamics) struct Grid {
    /// The map's parameters in its order, and then its variables if the start has ranges.
    sources: Vec<Source>,
    parameters: usize,
    /// The indices of the sources, in the order in which they were given.
    order: Vec<usize>,
    pub list: Option<List>,
    /// Points for each listed one.
    pub combinations: u64,
    digits: usize,
}

/// The product of two counts of points or starts, unless it is past the limit. That is most of a year
/// for a core even with a short transient.
pub(in crate::dynamics) fn orbits(count: u64, times: u64) -> Result<u64> {
    const MOST: u64 = 1_000_000_000_000;
    let too_many = "the grid's points times its starts are more than the limit of 1e12";
    count.checked_mul(times).filter(|&all| all <= MOST).ok_or_else(|| invalid!("{too_many}"))
}

impl Source {
    fn parse(
        what: &str,
        (text, notation): (&str, Notation),
        stride: u64,
        digits: usize,
    ) -> Result<Self> {
        let exact = |what, text| notation.named(what, text);
        let invalid = |cause: &str| Err(invalid!("{what}: the range `{text}` {cause}"));
        let [from, to, count] = match text.split(':').collect::<Vec<_>>()[..] {
            [_] => return Ok(Self::Fixed(Value::new(exact(what, text)?, digits.max(text.len())))),
            [from, to, count] => [from, to, count],
            _ => return invalid("must be written FROM:TO:COUNT"),
        };
        let ends = [exact(what, from)?, exact(what, to)?];
        // Enough to tell neighbours apart to a double's precision.
        let digits = digits.max(from.len().max(to.len()) + count.len() + 17);
        match count.trim().parse::<Literal>().ok().and_then(|count| count.to_integer()) {
            None => invalid("needs a whole number for its count"),
            Some(..=0) => invalid("is empty; its count must be at least 1"),
            Some(1) if ends[0].compare(&ends[1]).is_ne() => {
                invalid("includes both ends, so its count must be at least 2")
            }
            Some(1) => Ok(Self::Fixed(Value::new(ends[0].clone(), digits))),
            Some(count) => {
                Ok(Self::Range { extent: Extent { ends, count: count as u64 }, stride, digits })
            }
        }
    }
}

/// Reads a grid's points, from earlier to later ones.
pub(in crate::dynamics) struct Points<'a> {
    grid: &'a Grid,
    /// The list's lines with their indices, and the one that was read last.
    lines: Box<dyn Iterator<Item = (u64, Result<String>)> + 'a>,
    line: Option<(u64, String)>,
}

impl<'a> Points<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self {
            grid,
            lines: Box::new(grid.list.iter().flat_map(|list| (0..).zip(list.lines()))),
            line: None,
        }
    }

    pub fn read(&mut self, engine: &Engine, indices: Range<u64>) -> Result<Vec<Point>> {
        let (grid, mut lines) = (self.grid, Vec::new());
        for index in indices {
            let row = grid.listed_row(index);
            if self.line.as_ref().is_none_or(|line| line.0 != row) {
                let found = self.lines.find(|line| line.0 == row || line.1.is_err());
                self.line = Some((row, found.map_or(Ok(String::new()), |line| line.1)?));
            }
            lines.push((index, self.line.clone().unwrap_or_default().1));
        }
        engine
            .cpu
            .map(lines, |(index, line): (u64, String)| grid.point(index, &line))
            .into_iter()
            .collect()
    }
}

impl Grid {
    /// Values whose decimals do not end are spelled with at least `digits`. A `start` with ranges comes with the number
    /// of parameters that were given before it.
    pub fn new(
        map: &Map,
        given: &[(String, String)],
        start: Option<(usize, &str)>,
        list: Option<List>,
        digits: usize,
    ) -> Result<Self> {
        let mut all =
            Vec::from_iter(given.iter().map(|(name, text)| (false, name.as_str(), text.as_str())));
        if let Some((place, text)) = start {
            map.check_start(parts(text).len())?;
            all.splice(
                place..place,
                map.variables().zip(parts(text)).map(|(name, text)| (true, name, text)),
            );
        }
        let (mut named, mut starts, mut combinations) = (Vec::new(), Vec::new(), 1_u64);
        for &(is_start, name, text) in all.iter().rev() {
            let what = if is_start {
                format!("the start of `{name}`")
            } else {
                format!("the parameter `{name}`")
            };
            let source = Source::parse(&what, (text, Notation::of(map)), combinations, digits)?;
            if let Source::Range { extent, .. } = &source {
                combinations = orbits(combinations, extent.count)?;
            }
            if is_start { starts.insert(0, source) } else { named.push((name, source)) }
        }
        if let Some(list) = &list {
            orbits(combinations, list.len)?;
            for (column, name) in list.parameters.iter().enumerate() {
                let is_new = given.iter().all(|given| given.0 != *name);
                ensure!(is_new, "`{name}` has a value, and is also a column of {}", list.file);
                named.push((name, Source::Listed(column)));
            }
        }
        let mut sources = map.arrange(named)?;
        let listed = list.iter().flat_map(|list| &list.parameters).map(String::as_str);
        let place = |name| map.parameters().chain(map.variables()).position(|known| known == name);
        let (order, parameters) = (
            listed.chain(all.iter().map(|given| given.1)).filter_map(place).collect(),
            sources.len(),
        );
        sources.extend(starts);
        Ok(Self { sources, parameters, order, list, combinations, digits })
    }

    pub fn has_start(&self) -> bool {
        self.sources.len() > self.parameters
    }

    pub fn len(&self) -> u64 {
        self.combinations * self.list.as_ref().map_or(1, |list| list.len)
    }

    /// The list's row that a point comes from.
    fn listed_row(&self, index: u64) -> u64 {
        index / self.combinations
    }

    /// Which start a point has. It counts the list's rows, of which the first has this number, and within each the start's ranges.
    pub fn start_number(&self, index: u64, first_row: u64) -> u64 {
        self.sources[self.parameters..].iter().fold(
            first_row + self.listed_row(index),
            |number, source| match source {
                Source::Range { extent, stride, .. } => {
                    number * extent.count + index / stride % extent.count
                }
                _ => number,
            },
        )
    }

    /// The point with this index, given the line of its [`listed_row`](Self::listed_row).
    fn point(&self, index: u64, line: &str) -> Result<Point> {
        let cells: Vec<&str> = line.split_terminator(',').collect();
        let value = |source: &Source| {
            Ok(match *source {
                Source::Listed(column) => {
                    Value::new(number(cells[column])?, self.digits.max(cells[column].len()))
                }
                Source::Fixed(ref value) => Arc::clone(value),
                Source::Range { extent: Extent { ref ends, count }, stride, digits } => {
                    Value::new(ends[0].toward(&ends[1], index / stride % count, count - 1), digits)
                }
            })
        };
        let start = &cells[self.list.as_ref().map_or(0, |list| list.parameters.len())..];
        let mut start: Vec<_> = start.iter().map(|cell| number(cell)).collect::<Result<_>>()?;
        let mut parameters: Vec<_> = self.sources.iter().map(value).collect::<Result<_>>()?;
        let own = parameters.split_off(self.parameters);
        start.extend(own.iter().map(|value| value.exact.clone()));
        let start_cells = own.iter().map(|value| value.text.clone()).collect();
        Ok(Point { parameters, start: (!start.is_empty()).then_some(start), start_cells })
    }

    /// Those that vary, in the order in which they were given: the index among the parameters and then the variables,
    /// and where its values lie.
    pub fn extents(&self) -> impl Iterator<Item = (usize, &Extent)> {
        let extent = |source| match (source, &self.list) {
            (&Source::Listed(column), Some(list)) => list.extents.get(column),
            (Source::Range { extent, .. }, _) => Some(extent),
            _ => None,
        };
        let varies = |extent: &&Extent| extent.ends[0].compare(&extent.ends[1]).is_ne();
        self.order
            .iter()
            .filter_map(move |&index| Some((index, extent(&self.sources[index]).filter(varies)?)))
    }

    /// For each parameter, its text if it was given as one number.
    pub fn fixed(&self) -> impl Iterator<Item = Option<&str>> {
        self.sources.iter().map(|source| match source {
            Source::Fixed(value) => Some(value.text.as_str()),
            _ => None,
        })
    }

    /// For each source, a text that differs if its value at any point does, given the same list.
    pub fn describe(&self) -> impl Iterator<Item = String> {
        self.sources.iter().map(|source| match source {
            Source::Listed(_) => "listed".to_owned(),
            Source::Fixed(value) => value.text.clone(),
            Source::Range { extent: Extent { ends, count }, stride, digits } => {
                let [from, to] = [0, 1].map(|end| ends[end].text(*digits));
                format!("{from}:{to}:{count}, every {stride}, to {digits} digits")
            }
        })
    }
}
