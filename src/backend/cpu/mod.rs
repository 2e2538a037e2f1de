//! Runs programs on the CPU: over tiles, on vector units and threads.

pub(crate) mod planar;
mod repeat;
pub(crate) mod total;

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use vecsum_kernels::layout::{self, TILE};
use vecsum_kernels::program::{Action, Instruction};
use vecsum_kernels::{Arrays, InstructionSet, Signals, Work};

use super::{Backend, Columns, Job, Shape, Source, Target};
use crate::base::interrupt;
use crate::{Base, Result};

/// Known instruction sets, and their vectors' widths in bits.
const SETS: [(&str, u32); 4] = [("scalar", 0), ("neon", 128), ("avx2", 256), ("avx512", 512)];

#[derive(Clone, Debug)]
enum Threads {
    One,
    /// Rayon's current pool.
    Shared,
    Own(Arc<ThreadPool>),
}

#[derive(Clone, Debug)]
pub(crate) struct Cpu {
    pub set: InstructionSet,
    threads: Threads,
}

fn widest(is_allowed: impl Fn(&InstructionSet) -> bool) -> InstructionSet {
    InstructionSet::available().filter(is_allowed).last().unwrap_or(InstructionSet::SCALAR)
}

/// The widest instruction set, on rayon's threads.
impl Default for Cpu {
    fn default() -> Self {
        Self { set: widest(|_| true), threads: Threads::Shared }
    }
}

impl Cpu {
    /// The widest instruction set, on the calling thread.
    pub fn serial() -> Self {
        Self { threads: Threads::One, ..Self::default() }
    }

    /// This instruction set, on the calling thread.
    pub fn serial_with(set: InstructionSet) -> Self {
        Self { set, threads: Threads::One }
    }

    /// The widest instruction set that `VECSUM_SIMD` allows, on this many threads or rayon's.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        let cap = std::env::var_os("VECSUM_SIMD").unwrap_or_default();
        Self::capped(&cap.to_string_lossy(), threads)
    }

    fn capped(cap: &str, threads: Option<usize>) -> Result<Self> {
        let width = |name: &str| SETS.iter().find(|set| set.0 == name).map(|set| set.1);
        let limit = if cap.is_empty() { Some(u32::MAX) } else { width(&cap.to_ascii_lowercase()) };
        ensure!(limit.is_some(), "VECSUM_SIMD is `{cap}`; use scalar, avx2, avx512 or neon");
        let set = widest(|set| width(set.name()) <= limit);
        let threads = match threads {
            None => Threads::Shared,
            Some(1) => Threads::One,
            Some(count) => Threads::Own(pool(ThreadPoolBuilder::new(), count)?),
        };
        Ok(Self { set, threads })
    }

    /// The same on the threads of `pool`, whichever thread calls it.
    pub fn in_pool(self, pool: Arc<ThreadPool>) -> Self {
        Self { threads: Threads::Own(pool), ..self }
    }

    /// Runs both closures, side by side if there are threads.
    pub fn join<T: Send, U: Send>(
        &self,
        a: impl FnOnce() -> T + Send,
        b: impl FnOnce() -> U + Send,
    ) -> (T, U) {
        match &self.threads {
            Threads::One => (a(), b()),
            Threads::Shared => rayon::join(a, b),
            Threads::Own(pool) => pool.join(a, b),
        }
    }

    pub fn thread_count(&self) -> usize {
        match &self.threads {
            Threads::One => 1,
            Threads::Shared => rayon::current_num_threads(),
            Threads::Own(pool) => pool.current_num_threads(),
        }
    }

    /// What `work` makes of each item, in order, using all threads.
    pub fn map<T: Send, U: Send>(&self, items: Vec<T>, work: impl Fn(T) -> U + Sync) -> Vec<U> {
        // Left to itself, rayon makes so few pieces that a slow one keeps the other threads waiting.
        let piece = items.len().div_ceil(16 * self.thread_count()).max(1);
        let spread = |items: Vec<T>| items.into_par_iter().with_max_len(piece).map(&work).collect();
        match &self.threads {
            Threads::One => items.into_iter().map(work).collect(),
            Threads::Shared => spread(items),
            Threads::Own(pool) => pool.install(|| spread(items)),
        }
    }

    /// [`Backend::run`] on columns of any layout. Only a job of [`Shape::Rows`] takes planar ones.
    pub fn run_arrays<B: Base>(&self, job: Job<'_>, arrays: Arrays<'_, '_, B>) -> Signals {
        self.run_piece(job, arrays.1.len(), arrays)
    }

    /// Runs `job` on some rows of `all`.
    fn run_piece<B: Base>(&self, job: Job<'_>, all: usize, arrays: Arrays<'_, '_, B>) -> Signals {
        let work =
            Work { set: self.set, program: job.program, constants: cast_slice(job.constants) };
        match (job.shape, self.is_one_piece(job, arrays.1.len(), all)) {
            (Shape::Orbit, _) => return repeat::orbit(work, arrays),
            (Shape::Rows, true) => return work.map(arrays),
            (Shape::Repeat, true) => return repeat::repeat(work, job.steps, arrays),
            _ if interrupt::is_requested() => return Signals::NONE,
            _ => {}
        }
        let (inputs, rows, outputs) = arrays;
        let tiles = rows.len().div_ceil(TILE) / 2;
        let (middle, split) = (rows.start + tiles * TILE, outputs.iter_mut());
        let (mut early, mut late): (Vec<_>, Vec<_>) =
            split.map(|all| all.split(tiles, job.width())).unzip();
        let (early, late) = self.join(
            || self.run_piece(job, all, (inputs, rows.start..middle, &mut early)),
            || self.run_piece(job, all, (inputs, middle..rows.end, &mut late)),
        );
        early | late
    }

    /// Whether to do these rows in one go. A tenth of a millisecond's work is worth handing to another thread,
    /// but fewer rows than a few tiles would spend more on calls.
    #[inline]
    fn is_one_piece(&self, job: Job<'_>, rows: usize, all: usize) -> bool {
        let weight =
            |step: &Instruction| if matches!(step.action, Action::Call(_)) { 32 } else { 1 };
        let work = job.program.instructions.iter().map(weight).sum::<usize>() * job.width().pow(2);
        let work = work.saturating_mul(job.steps).saturating_mul(rows);
        match job.shape {
            _ if work <= 1 << 19 => true,
            // Pieces then only give an interruption its chance.
            _ if matches!(self.threads, Threads::One) => work <= 1 << 23 || rows <= 64 * TILE,
            Shape::Rows => rows <= 4 * TILE,
            _ => rows <= all.div_ceil(self.thread_count()).clamp(TILE, 4 * TILE),
        }
    }
}

impl Backend for Cpu {
    fn name(&self) -> &'static str {
        "cpu"
    }

    fn is_cpu(&self) -> bool {
        true
    }

    fn run(&self, job: Job<'_>, columns: &mut Columns<'_>) -> Result<Signals> {
        let foreign = || invalid!("an array is on another device");
        with_base!(job.base, B => {
            let inputs = columns.inputs.iter().map(|input| match input {
                Source::Host(bytes) => Ok(layout::Source::<B>::Tiles(cast_slice(bytes))),
                Source::Device(_) => Err(foreign()),
            });
            let outputs = columns.outputs.iter_mut().map(|output| match output {
                Target::Host(bytes) => Ok(layout::Target::<B>::Tiles(cast_slice_mut(bytes))),
                Target::Device(_) => Err(foreign()),
            });
            let (inputs, mut outputs) = (inputs.collect::<Result<Vec<_>>>()?, outputs.collect::<Result<Vec<_>>>()?);
            let signals = self.run_arrays(job, (&inputs, columns.rows.clone(), &mut outputs));
            interrupt::check().map(|()| signals)
        })
    }

    /// Few enough to stay in cache.
    fn orbit_steps(&self, _: Job<'_>) -> usize {
        1024
    }
}

pub(crate) fn check_threads(count: usize) -> Result<()> {
    const MOST: usize = 4096;
    ensure!((1..=MOST).contains(&count), "the number of threads must be 1 to {MOST}, not {count}");
    Ok(())
}

/// A pool of `count` threads.
pub(crate) fn pool(builder: ThreadPoolBuilder, count: usize) -> Result<Arc<ThreadPool>> {
    check_threads(count)?;
    let pool = builder.num_threads(count).build().map(Arc::new);
    pool.map_err(|error| invalid!("cannot start {count} threads: {error}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_variable_caps_the_instruction_set() {
        let widest = InstructionSet::available().last().unwrap().name();
        assert_eq!(Cpu::capped("", None).unwrap().set.name(), widest);
        assert_eq!(Cpu::capped("avx512", None).unwrap().set.name(), widest);
        for set in InstructionSet::available() {
            assert_eq!(Cpu::capped(set.name(), None).unwrap().set.name(), set.name());
        }
        assert!(Cpu::capped("sse", None).unwrap_err().to_string().contains("VECSUM_SIMD"));
    }
}
