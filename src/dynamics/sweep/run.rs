//! Takes a sweep's orbits a chunk at a time, from their points to their rows.

use std::collections::VecDeque;
use std::ops::{Range, RangeInclusive};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::chunk::{Chunk, Searcher};
use super::laps::Laps;
use super::refine::{Cycle, Refiner, period_to_try};
use super::search::{Ending, Fate, Search};
use super::tally::{Outcome, Region, Tally};
use super::{Sweep, SweepRow};
use crate::base::interrupt;
use crate::big::form;
use crate::dynamics::ensemble::grid::{Point, Points};
use crate::dynamics::proof::cycle::{self, Property};
use crate::dynamics::shooting::Shooter;
use crate::dynamics::shooting::precise::Orbit;
use crate::{Engine, Result};

/// The chunks that a GPU has at once. It works on one while the host checks a round of the other, and while the
/// chunk before both is refined and written.
const GPU_CHUNKS: usize = 2;

/// A chunk's rows come in slices, since refining a cycle may take far longer than finding it. For each thread, a slice has
/// this many orbits at least and at most, and between those as many as take about this time.
const SLICE_ORBITS: RangeInclusive<usize> = 256..=1024;
const SLICE_TIME: Duration = Duration::from_millis(100);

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
    /// How the first of them ended, and their points from the one with this index on.
    endings: VecDeque<Fate>,
    points: (u64, Vec<Point>),
    /// For each thread.
    slice_orbits: usize,
    /// The chunks that follow, or why they could not begin.
    begun: VecDeque<Result<Chunk>>,
    searcher: Arc<dyn Searcher>,
    refiner: Refiner,
    /// If cycles are to be proved, or to have a spectrum.
    shooter: Option<Shooter>,
    grid: Points<'a>,
    /// Of the point that the last slice left unfinished.
    tally: Tally,
}

impl<'a> Run<'a> {
    /// These points of the grid.
    pub fn new(engine: &'a Engine, sweep: &'a Sweep, points: Range<u64>) -> Self {
        let bits = sweep.base.format().precision * sweep.terms as i32;
        Self {
            engine,
            sweep,
            orbits: points.start * sweep.starts.count..points.end * sweep.starts.count,
            endings: VecDeque::new(),
            points: (0, Vec::new()),
            slice_orbits: *SLICE_ORBITS.start(),
            begun: VecDeque::new(),
            searcher: with_base!(sweep.base, B => Arc::new(Search::<B>::new(sweep))),
            refiner: Refiner::new(&sweep.plan.map, bits, sweep.digits),
            shooter: (sweep.proves || sweep.extras.has_spectrum)
                .then(|| Shooter::new(&sweep.plan.map, 0)),
            grid: Points::new(&sweep.plan.grid),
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
        if self.orbits.is_empty() {
            return None;
        }
        let searched = if self.endings.is_empty() { self.search(progress) } else { Ok(()) };
        let rows = searched.map(|()| {
            let start = Instant::now();
            let rows = self.slice();
            let fitting = self.slice_orbits as f64 * SLICE_TIME.div_duration_f64(start.elapsed());
            self.slice_orbits =
                (fitting as usize).clamp(*SLICE_ORBITS.start(), *SLICE_ORBITS.end());
            rows
        });
        Some(interrupt::check().and(rows))
    }

    /// Begins the chunks from the orbit `next` on, as far as they are for a GPU.
    fn begin_chunks(&mut self, mut next: u64) {
        while self.begun.len() < GPU_CHUNKS {
            match self.begun.back() {
                Some(Ok(last)) if last.is_on_gpu() => next = last.orbits.end,
                Some(_) => return,
                None => {}
            }
            if next == self.orbits.end {
                return;
            }
            let chunk = self.begin_chunk(next);
            self.begun.push_back(chunk);
        }
    }

    fn begin_chunk(&mut self, first: u64) -> Result<Chunk> {
        let (engine, sweep) = (self.engine, self.sweep);
        let mut points = |indices| self.grid.read(engine, indices);
        Arc::clone(&self.searcher).begin((engine, sweep), first..self.orbits.end, &mut points)
    }

    /// Finds how the orbits of the next chunk end.
    fn search(&mut self, progress: &mut dyn FnMut(f64)) -> Result<()> {
        let (engine, sweep, first_point) = (self.engine, self.sweep, self.next_point());
        self.begin_chunks(self.orbits.start);
        let mut chunk = self.begun.pop_front().expect("there are orbits left")?;
        let (starts, start, end) = (sweep.starts.count, chunk.orbits.start, chunk.orbits.end);
        let mut progress =
            |share| progress((start as f64 + share * (end - start) as f64) / starts as f64);
        let is_on_gpu = chunk.is_on_gpu();
        self.endings = chunk.endings(engine, &mut progress)?.into();
        if is_on_gpu {
            self.begin_chunks(end);
        }
        self.points = (first_point, chunk.points);
        Ok(())
    }

    /// The rows of the points that the next orbits complete.
    fn slice(&mut self) -> Vec<SweepRow> {
        let (engine, sweep, refiner, starts) =
            (self.engine, self.sweep, &self.refiner, self.sweep.starts.count);
        let count = self.endings.len().min(self.slice_orbits * engine.cpu.thread_count());
        let (endings, (first_point, points)) =
            (Vec::from_iter(self.endings.drain(..count)), &self.points);
        let point = |index: u64| &points[(index - first_point) as usize];
        let refine = |batch: Vec<(u64, &Ending)>| {
            let laps = Laps::new(&refiner.stepper, engine.cpu.set);
            let parameters = |orbit| &point(orbit / starts).parameters;
            laps.finish(batch.iter().map(|&(at, end)| refiner.refine(&laps, parameters(at), end)))
        };
        let cycles = engine.cpu.map(batches(self.orbits.start, &endings), refine);
        let mut cycles = cycles.into_iter().flatten();
        let outcomes = endings.into_iter().map(|ending| match ending {
            Err(step) => Outcome::Escaped(step),
            Ok(ending) => match period_to_try(&ending).and_then(|_| cycles.next()?) {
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
        let shooter = self.shooter.as_ref();
        engine.cpu.map(distinct, |(index, (mut outcome, count))| {
            if let (Outcome::Periodic(cycle), Some(shooter)) = (&mut outcome, shooter) {
                examine(sweep, shooter, point(index), cycle);
            }
            SweepRow::new(sweep, index, point(index), &outcome, count)
        })
    }
}

/// Adds a cycle's proof and its spectrum, as far as those are asked for and can be had.
fn examine(sweep: &Sweep, shooter: &Shooter, point: &Point, cycle: &mut Cycle) {
    let (start, period) =
        (Vec::from_iter(cycle.point.iter().map(|x| form::exact(x))), cycle.period as usize);
    let Ok(mut orbit) = Orbit::near(shooter, &point.parameters, (&start, period), None) else {
        return;
    };
    cycle.is_proved = sweep.proves && cycle::prove(&mut orbit, Property::IsStable).is_ok();
    if sweep.extras.has_spectrum {
        cycle.lower_exponents =
            orbit.spectrum().map_or_else(|_| Vec::new(), |mut all| all.split_off(1));
    }
}

/// The orbits from the `first` on that may have come to a cycle, in order, in batches.
fn batches(first: u64, endings: &[Fate]) -> Vec<Vec<(u64, &Ending)>> {
    let (mut batches, mut steps) = (Vec::<Vec<_>>::new(), 0);
    for (orbit, ending) in (first..).zip(endings) {
        let Ok(ending) = ending else { continue };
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

fn region(
    sweep: &Sweep,
    Ending { state, growth, lower_growths, mut bounds, .. }: Ending,
) -> Region {
    bounds.retain(|_| sweep.max_period >= LEAST_STEPS_FOR_BOUNDS);
    let lower_exponents = lower_growths.iter().map(|growth| growth / sweep.steps as f64).collect();
    Region { state, lyapunov: growth / sweep.steps as f64, lower_exponents, bounds }
}
