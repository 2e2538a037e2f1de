//! Takes a sweep's orbits a chunk at a time, from their points to their rows.

use std::ops::Range;

use super::grid::Point;
use super::laps::Laps;
use super::proof::krawczyk;
use super::refine::{Refiner, period_to_try};
use super::search::{Ending, Search};
use super::tally::{Outcome, Region, Tally};
use super::{Sweep, SweepRow};
use crate::backend::{Backend, shader};
use crate::base::interrupt;
use crate::base::tiles::Tiles;
use crate::big::{Ratio, form};
use crate::{Base, Engine, Result};

/// Orbits in a chunk for a GPU, and at most for the CPU.
const GPU_CHUNK: u64 = 1 << 15;
const LONGEST_CPU_CHUNK: u64 = 1 << 13;

/// For each thread, a chunk has about this many operations, a twentieth of a second's worth, but at
/// least this many orbits.
const CHUNK_OPERATIONS: f64 = 1.5e9;
const CHUNK_ORBITS: u64 = 256;

/// Orbits that are refined together: at most this many, whose periods add up to at most this.
const BATCH_ORBITS: usize = 64;
const BATCH_STEPS: usize = 1 << 14;

/// Fewer steps say too little about where an attractor lies to tell it from another.
const LEAST_STEPS_FOR_BOUNDS: u32 = 256;

pub(super) struct Run<'a> {
    engine: &'a Engine,
    sweep: &'a Sweep,
    /// Those still to do. Each point has an orbit for each start.
    orbits: Range<u64>,
    searcher: Box<dyn Searcher + 'a>,
    refiner: Refiner,
    /// The list's lines with their indices, and the one that was read last.
    lines: Box<dyn Iterator<Item = (u64, Result<String>)> + 'a>,
    line: Option<(u64, String)>,
    /// Of the point that the last chunk left unfinished.
    tally: Tally,
}

/// A [`Search`] in any base.
trait Searcher {
    /// How the first of `orbits` end, as many as make a chunk. `points` gets the indices of their
    /// points.
    fn chunk(
        &self,
        run: (&Engine, &Sweep),
        orbits: Range<u64>,
        points: &mut dyn FnMut(Range<u64>) -> Result<Vec<Point>>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(Vec<Point>, Vec<Option<Ending>>)>;
}

impl<'a> Run<'a> {
    /// These points of the grid.
    pub fn new(engine: &'a Engine, sweep: &'a Sweep, points: Range<u64>) -> Self {
        let lines = sweep.grid.list.iter().flat_map(|list| (0..).zip(list.lines()));
        let bits = sweep.base.format().precision * sweep.terms as i32;
        Self {
            engine,
            sweep,
            orbits: points.start * sweep.starts.count..points.end * sweep.starts.count,
            searcher: with_base!(sweep.base, B => Box::new(Search::<B>::new(sweep))),
            refiner: Refiner::new(&sweep.map, bits, sweep.digits),
            lines: Box::new(lines),
            line: None,
            tally: Tally::default(),
        }
    }

    /// The first point whose rows have not been returned.
    pub fn next_point(&self) -> u64 {
        self.orbits.start / self.sweep.starts.count
    }

    /// The rows of the next points, unless all are done. `progress` gets how many points of the whole
    /// grid lie behind.
    pub fn next_chunk(&mut self, progress: &mut dyn FnMut(f64)) -> Option<Result<Vec<SweepRow>>> {
        let rows = (!self.orbits.is_empty()).then(|| self.chunk(progress))?;
        Some(interrupt::check().and(rows))
    }

    fn chunk(&mut self, progress: &mut dyn FnMut(f64)) -> Result<Vec<SweepRow>> {
        let (engine, sweep, first_point) = (self.engine, self.sweep, self.next_point());
        let mut points = |indices: Range<u64>| {
            let mut lines = Vec::new();
            for index in indices {
                let row = sweep.grid.listed_row(index);
                if self.line.as_ref().is_none_or(|line| line.0 != row) {
                    let found = self.lines.find(|line| line.0 == row || line.1.is_err());
                    self.line = Some((row, found.map_or(Ok(String::new()), |line| line.1)?));
                }
                lines.push((index, self.line.clone().unwrap_or_default().1));
            }
            let point = |(index, line): (u64, String)| sweep.grid.point(index, &line);
            engine.cpu.map(lines, point).into_iter().collect()
        };
        let (points, endings) =
            self.searcher.chunk((engine, sweep), self.orbits.clone(), &mut points, progress)?;

        let (starts, refiner) = (sweep.starts.count, &self.refiner);
        let point = |index: u64| &points[(index - first_point) as usize];
        let refine = |batch: Vec<(u64, &Ending)>| {
            let laps = Laps::new(&refiner.stepper, engine.cpu.set);
            let parameters = |orbit| &point(orbit / starts).parameters;
            laps.finish(batch.iter().map(|&(at, end)| refiner.refine(&laps, parameters(at), end)))
        };
        let cycles = engine.cpu.map(batches(self.orbits.start, &endings), refine);
        let mut cycles = cycles.into_iter().flatten();
        let outcomes = endings.into_iter().map(|ending| match ending {
            None => Outcome::Escaped,
            Some(ending) => match period_to_try(&ending).and_then(|_| cycles.next()?) {
                Some(cycle) => Outcome::Periodic(cycle),
                None => Outcome::NoCycle(region(sweep, ending)),
            },
        });

        let mut distinct = Vec::new();
        for (outcome, orbit) in outcomes.zip(&mut self.orbits) {
            self.tally.add(outcome);
            if (orbit + 1).is_multiple_of(starts) {
                let outcomes = std::mem::take(&mut self.tally).outcomes();
                distinct.extend(outcomes.map(|outcome| (orbit / starts, outcome)));
            }
        }
        Ok(engine.cpu.map(distinct, |(index, (mut outcome, count))| {
            if let (Outcome::Periodic(cycle), true) = (&mut outcome, sweep.proves) {
                cycle.is_proved =
                    krawczyk::enclose(refiner, &point(index).parameters, cycle, None).is_ok();
            }
            SweepRow::new(sweep, index, point(index), &outcome, count)
        }))
    }
}

/// The orbits from the `first` on that may have come to a cycle, in order, in batches.
fn batches(first: u64, endings: &[Option<Ending>]) -> Vec<Vec<(u64, &Ending)>> {
    let (mut batches, mut steps) = (Vec::<Vec<_>>::new(), 0);
    for (orbit, ending) in (first..).zip(endings) {
        let Some(ending) = ending else { continue };
        let Some(period) = period_to_try(ending) else { continue };
        steps += period;
        match batches.last_mut().filter(|last| last.len() < BATCH_ORBITS && steps <= BATCH_STEPS) {
            Some(last) => last.push((orbit, ending)),
            None => {
                batches.push(vec![(orbit, ending)]);
                steps = period;
            }
        }
    }
    batches
}

fn region(sweep: &Sweep, Ending { state, growth, mut bounds, .. }: Ending) -> Region {
    bounds.retain(|_| sweep.max_period >= LEAST_STEPS_FOR_BOUNDS);
    Region { state, lyapunov: growth / sweep.steps as f64, bounds }
}

impl<B: Base> Searcher for Search<'_, B> {
    fn chunk(
        &self,
        (engine, sweep): (&Engine, &Sweep),
        orbits: Range<u64>,
        points: &mut dyn FnMut(Range<u64>) -> Result<Vec<Point>>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<(Vec<Point>, Vec<Option<Ending>>)> {
        let (left, starts) = (orbits.end - orbits.start, sweep.starts.count);
        let device =
            || engine.device_for::<B>(self.typical_job(), left.try_into().unwrap_or(usize::MAX));
        let count = chunk_size(engine, self, engine.with_fallback(device)?).min(left);
        let orbits = orbits.start..orbits.start + count;
        let points = points(orbits.start / starts..orbits.end.div_ceil(starts))?;

        let (columns, underflow) = columns(engine, sweep, orbits.clone(), &points);
        engine.report_underflow::<B>(underflow || self.programs[0].underflow, sweep.terms);
        let mut progress =
            |share| progress((orbits.start as f64 + share * count as f64) / starts as f64);
        let endings = engine
            .with_fallback(|| self.run((engine, device()?), columns.clone(), &mut progress))?;
        Ok((points, endings))
    }
}

fn chunk_size<B: Base>(engine: &Engine, search: &Search<'_, B>, device: &dyn Backend) -> u64 {
    let (job, threads) = (search.typical_job(), engine.cpu.thread_count() as u64);
    let operations = shader::bare_operations(job) as f64 * job.steps as f64;
    let each = ((CHUNK_OPERATIONS / operations) as u64).min(LONGEST_CPU_CHUNK / threads);
    if device.is_cpu() { (each / CHUNK_ORBITS).max(1) * CHUNK_ORBITS * threads } else { GPU_CHUNK }
}

/// A column for each variable and each parameter with a row for each orbit, and whether underflow
/// cost a value digits.
fn columns<B: Base>(
    engine: &Engine,
    sweep: &Sweep,
    orbits: Range<u64>,
    points: &[Point],
) -> (Vec<Tiles<B>>, bool) {
    let (starts, terms) = (sweep.starts.count, sweep.terms);
    let round = |values: &mut dyn Iterator<Item = &Ratio>| {
        let (mut all, mut underflow) = (Vec::new(), false);
        values.for_each(|x| {
            all.extend_from_slice(&form::ratio::<B>(x, terms, &mut underflow)[..terms])
        });
        (all, underflow)
    };
    let shared = orbits.clone().take(starts.try_into().unwrap_or(usize::MAX)).collect();
    let shared =
        engine.cpu.map(shared, |orbit| round(&mut sweep.starts.get(orbit % starts).iter()));
    let own = engine.cpu.map(points.iter().collect(), |Point { parameters, start }| {
        round(&mut start.iter().flatten().chain(parameters.iter().map(|value| &value.exact)))
    });

    let count = sweep.map.variables().chain(sweep.map.parameters()).count();
    let mut columns = vec![Tiles::zeros((orbits.end - orbits.start) as usize, terms); count];
    for (row, orbit) in orbits.clone().enumerate() {
        let own = &own[(orbit / starts - orbits.start / starts) as usize].0;
        let start = &shared[row % shared.len()].0[..count * terms - own.len()];
        let numbers = start.chunks(terms).chain(own.chunks(terms));
        columns.iter_mut().zip(numbers).for_each(|(column, number)| column.set(row, number));
    }
    (columns, shared.iter().chain(&own).any(|values| values.1))
}
