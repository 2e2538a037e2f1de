//! The orbits that are searched together, on the CPU when their turn comes or on a GPU from the start.

use std::ops::Range;
use std::sync::Arc;

use vecsum_kernels::Signals;

use super::Sweep;
use super::background::Background;
use super::search::{Fate, Place, Search};
use super::stages::Stage;
use crate::backend::{Backend as _, FULL_ROWS};
use crate::base::tiles::Tiles;
use crate::big::{Ratio, form};
use crate::dynamics::ensemble::grid::Point;
use crate::{Base, Engine, Result};

/// Orbits in a chunk for the CPU, at most.
const LONGEST_CPU_CHUNK: u64 = 1 << 13;

/// For each thread, a chunk has about this many operations, a twentieth of a second's worth, but at
/// least this many orbits.
const CHUNK_OPERATIONS: f64 = 1.5e9;
const CHUNK_ORBITS: u64 = 256;

/// How each orbit ends.
type Endings = Vec<Fate>;

/// Searches a chunk's orbits on the CPU or where the engine chooses, and reports the share that is done.
type Task = dyn Fn(&Engine, Place, &mut dyn FnMut(f64)) -> Result<Endings> + Send + Sync;

pub(super) struct Chunk {
    pub orbits: Range<u64>,
    pub points: Vec<Point>,
    task: Arc<Task>,
    on_gpu: Option<Background<Endings>>,
}

impl Chunk {
    pub fn is_on_gpu(&self) -> bool {
        self.on_gpu.is_some()
    }

    /// Waits for the GPU, or searches on the CPU. A GPU that `auto` has given up is not trusted with a chunk that it
    /// had begun.
    pub fn endings(&mut self, engine: &Engine, progress: &mut dyn FnMut(f64)) -> Result<Endings> {
        if let Some(search) = self.on_gpu.take().filter(|_| !engine.choice.has_given_up()) {
            match search.finish(progress) {
                Err(error) => engine.give_up(error)?,
                endings => return endings,
            }
        }
        (self.task)(engine, Place::Cpu, progress)
    }
}

/// A [`Search`] in any base.
pub(super) trait Searcher {
    /// The chunk of the first of `orbits`. `points` gets the indices of its points.
    fn begin(
        self: Arc<Self>,
        run: (&Engine, &Sweep),
        orbits: Range<u64>,
        points: &mut dyn FnMut(Range<u64>) -> Result<Vec<Point>>,
    ) -> Result<Chunk>;
}

impl<B: Base> Searcher for Search<B> {
    fn begin(
        self: Arc<Self>,
        (engine, sweep): (&Engine, &Sweep),
        orbits: Range<u64>,
        points: &mut dyn FnMut(Range<u64>) -> Result<Vec<Point>>,
    ) -> Result<Chunk> {
        let (left, starts) = (orbits.end - orbits.start, sweep.starts.count);
        let (job, rows) =
            (self.whole_job(self.longest_stage()), left.try_into().unwrap_or(usize::MAX));
        let device =
            engine.with_fallback(|| engine.device_for::<B>(job, rows.min(FULL_ROWS), rows))?;
        let count =
            if device.is_cpu() { cpu_chunk_size(engine, &self) } else { gpu_chunk_size(&self) };
        let orbits = orbits.start..orbits.start + count.min(left);
        let points = points(orbits.start / starts..orbits.end.div_ceil(starts))?;

        let (columns, signals) = columns(engine, sweep, orbits.clone(), &points);
        engine.report::<B>(signals | self.programs[0].signals, sweep.terms);
        let task: Arc<Task> = Arc::new(move |engine, place, progress| {
            self.run((engine, place), columns.clone(), progress)
        });
        let start = || {
            let (engine, task) = (engine.share(), Arc::clone(&task));
            Background::start(move |progress| task(&engine, Place::Chosen, progress))
        };
        let on_gpu = (!device.is_cpu()).then(start).transpose()?;
        Ok(Chunk { orbits, points, task, on_gpu })
    }
}

/// Enough orbits to fill a GPU, unless their columns would take more than a gibibyte.
fn gpu_chunk_size<B: Base>(search: &Search<B>) -> u64 {
    let job = search.whole_job(Stage::Return);
    let row_bytes = job.program.inputs.len() * job.width() * size_of::<B>();
    FULL_ROWS.min((1 << 30) / row_bytes) as u64
}

fn cpu_chunk_size<B: Base>(engine: &Engine, search: &Search<B>) -> u64 {
    let (job, threads) = (search.whole_job(Stage::Growth), engine.cpu.thread_count() as u64);
    let operations = engine.cpu.operations(job) as f64 * job.steps as f64;
    let each = ((CHUNK_OPERATIONS / operations) as u64).min(LONGEST_CPU_CHUNK / threads);
    (each / CHUNK_ORBITS).max(1) * CHUNK_ORBITS * threads
}

/// A column for each variable and each parameter with a row for each orbit, and what rounding them signals.
fn columns<B: Base>(
    engine: &Engine,
    sweep: &Sweep,
    orbits: Range<u64>,
    points: &[Point],
) -> (Vec<Tiles<B>>, Signals) {
    let (starts, terms) = (sweep.starts.count, sweep.terms);
    let round = |values: &mut dyn Iterator<Item = &Ratio>| {
        let (mut all, mut signals) = (Vec::new(), Signals::NONE);
        values.for_each(|x| {
            all.extend_from_slice(&form::ratio::<B>(x, terms, &mut signals)[..terms])
        });
        (all, signals)
    };
    let shared = orbits.clone().take(starts.try_into().unwrap_or(usize::MAX)).collect();
    let shared =
        engine.cpu.map(shared, |orbit| round(&mut sweep.starts.get(orbit % starts).iter()));
    let own = engine.cpu.map(points.iter().collect(), |Point { parameters, start, .. }| {
        round(&mut start.iter().flatten().chain(parameters.iter().map(|value| &value.exact)))
    });

    let count = sweep.plan.map.variables().chain(sweep.plan.map.parameters()).count();
    let mut columns = vec![Tiles::zeros((orbits.end - orbits.start) as usize, terms); count];
    for (row, orbit) in orbits.clone().enumerate() {
        let own = &own[(orbit / starts - orbits.start / starts) as usize].0;
        let start = &shared[row % shared.len()].0[..count * terms - own.len()];
        let numbers = start.chunks(terms).chain(own.chunks(terms));
        columns.iter_mut().zip(numbers).for_each(|(column, number)| column.set(row, number));
    }
    (columns, shared.iter().chain(&own).fold(Signals::NONE, |all, values| all | values.1))
}
