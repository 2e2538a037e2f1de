//! Runs programs on the CPU: over tiles, on vector units and threads.

pub(crate) mod planar;
mod repeat;
pub(crate) mod total;
pub(crate) mod watch;
mod work;

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use vecsum_kernels::layout::{Plane, TILE};
use vecsum_kernels::{InstructionSet, Op, SHORT};

use self::work::Work;
use crate::base::interrupt;
use crate::base::planes::Planes;
use crate::base::tiles::{self, Number};
use crate::compiler::{Instruction, Job, Operation, Slot};
use crate::{Base, Error, Result};

/// Known instruction sets, and their vectors' widths in bits.
const SETS: [(&str, u32); 4] = [("scalar", 0), ("neon", 128), ("avx2", 256), ("avx512", 512)];

#[derive(Debug)]
enum Threads {
    One,
    /// Rayon's current pool.
    Shared,
    Own(ThreadPool),
}

#[derive(Debug)]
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
    /// The widest instruction set that `VECSUM_SIMD` allows, on this many threads or rayon's.
    pub fn new(threads: Option<usize>) -> Result<Self> {
        let cap = std::env::var_os("VECSUM_SIMD").unwrap_or_default();
        Self::capped(&cap.to_string_lossy(), threads)
    }

    fn capped(cap: &str, threads: Option<usize>) -> Result<Self> {
        let width = |name: &str| SETS.iter().find(|set| set.0 == name).map(|set| set.1);
        let limit = if cap.is_empty() { Some(u32::MAX) } else { width(&cap.to_ascii_lowercase()) };
        if limit.is_none() {
            let message = format!("VECSUM_SIMD is `{cap}`; use scalar, avx2, avx512 or neon");
            return Err(Error::Input(message));
        }
        let set = widest(|set| width(set.name()) <= limit);
        let threads = match threads {
            None => Threads::Shared,
            Some(1) => Threads::One,
            Some(count) => Threads::Own(pool(count)?),
        };
        Ok(Self { set, threads })
    }

    /// Runs both closures, side by side if there are threads.
    pub fn join<T: Send>(
        &self,
        a: impl FnOnce() -> T + Send,
        b: impl FnOnce() -> T + Send,
    ) -> (T, T) {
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
        let spread = |items: Vec<T>| items.into_par_iter().map(&work).collect();
        match &self.threads {
            Threads::One => items.into_iter().map(work).collect(),
            Threads::Shared => spread(items),
            Threads::Own(pool) => pool.install(|| spread(items)),
        }
    }

    /// Runs `job` on `rows` rows, and returns whether underflow may have cost digits.
    pub fn run<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&[Plane<B>]],
        rows: usize,
        outputs: &mut [&mut [Plane<B>]],
    ) -> bool {
        let worthwhile = worthwhile_rows(job);
        let piece = match job.steps {
            _ if matches!(self.threads, Threads::One) => rows,
            None => worthwhile.max(4 * TILE),
            Some(steps) => (worthwhile / steps)
                .max(rows.div_ceil(self.thread_count()).clamp(TILE, repeat::MOST_TILES * TILE)),
        };
        self.split(job, piece, inputs, rows, outputs)
    }

    /// [`run`](Self::run) in pieces of at most `piece` rows.
    fn split<B: Base>(
        &self,
        job: Job<'_, B>,
        piece: usize,
        inputs: &[&[Plane<B>]],
        rows: usize,
        outputs: &mut [&mut [Plane<B>]],
    ) -> bool {
        if rows <= piece {
            return match job.steps {
                Some(steps) => repeat::run(self.set, job, steps, inputs, rows, outputs),
                None => self.interpret(job, inputs, rows, outputs),
            };
        }
        if interrupt::is_requested() {
            return false;
        }
        let tiles = rows.div_ceil(TILE) / 2;
        let (early_inputs, late_inputs): (Vec<_>, Vec<_>) =
            inputs.iter().map(|planes| planes.split_at(tiles * job.terms)).unzip();
        let (mut early_outputs, mut late_outputs): (Vec<_>, Vec<_>) =
            outputs.iter_mut().map(|planes| planes.split_at_mut(tiles * job.terms)).unzip();
        let (early, late) = self.join(
            || self.split(job, piece, &early_inputs, tiles * TILE, &mut early_outputs),
            || self.split(job, piece, &late_inputs, rows - tiles * TILE, &mut late_outputs),
        );
        early || late
    }

    /// [`run`](Self::run) on this thread: each instruction in turn on a block that stays in cache.
    fn interpret<B: Base>(
        &self,
        Job { program, terms, constants, .. }: Job<'_, B>,
        inputs: &[&[Plane<B>]],
        rows: usize,
        outputs: &mut [&mut [Plane<B>]],
    ) -> bool {
        // A lone operation on arrays needs no scratch, and setting that up would show.
        if let [Instruction { op, x: Slot::Input(x), y: Slot::Input(y), .. }] =
            program.instructions[..]
        {
            let planes = rows.div_ceil(TILE) * terms;
            let (operands, out) = ([x, y].map(|i| &inputs[i][..planes]), &mut outputs[0][..planes]);
            return Work::new(op, self.set, terms).run(self.set, terms, rows, operands, out);
        }
        let block_tiles = if terms > SHORT { repeat::MOST_TILES } else { 8 / terms };
        let block_tiles = block_tiles.min(rows.div_ceil(TILE)).max(1);
        let block = block_tiles * terms;

        let mut arena =
            Planes::zeros((constants.len() + program.registers - program.outputs) * block);
        let (spread_constants, scratch) = arena.split_at_mut(constants.len() * block);
        for (planes, number) in spread_constants.chunks_mut(block).zip(constants) {
            tiles::spread(&number[..terms], planes);
        }
        let mut blocks: Vec<_> =
            outputs.iter_mut().map(|planes| planes.chunks_mut(block)).collect();
        let mut registers: Vec<&mut [Plane<B>]> = Vec::with_capacity(program.registers);
        registers.resize_with(program.outputs, Default::default);
        registers.extend(scratch.chunks_mut(block));

        let works: Vec<_> =
            program.instructions.iter().map(|step| Work::new(step.op, self.set, terms)).collect();
        let mut underflow = false;
        for (index, first_row) in (0..rows).step_by(block_tiles * TILE).enumerate() {
            let rows = (rows - first_row).min(block_tiles * TILE);
            let planes = rows.div_ceil(TILE) * terms;
            for (register, blocks) in registers.iter_mut().zip(&mut blocks) {
                *register = blocks.next().expect("an output is as long as the inputs");
            }
            for (instruction, work) in program.instructions.iter().zip(&works) {
                let whole = std::mem::take(&mut registers[instruction.register]);
                let [x, y] = [instruction.x, instruction.y].map(|slot| match slot {
                    Slot::Input(i) => &inputs[i][index * block..][..planes],
                    Slot::Constant(i) => &spread_constants[i * block..][..planes],
                    Slot::Register(i) => &registers[i][..planes],
                });
                underflow |= work.run(self.set, terms, rows, [x, y], &mut whole[..planes]);
                registers[instruction.register] = whole;
            }
        }
        underflow
    }
}

/// Rows for about a tenth of a millisecond of work, which is worth handing to another thread.
fn worthwhile_rows<B>(job: Job<'_, B>) -> usize {
    let weight =
        |step: &Instruction| if matches!(step.op, Some(Operation::Call(..))) { 32 } else { 1 };
    (1 << 19) / (job.program.instructions.iter().map(weight).sum::<usize>() * job.terms * job.terms)
}

/// A pool of `count` threads.
pub(crate) fn pool(count: usize) -> Result<ThreadPool> {
    pool_from(ThreadPoolBuilder::new(), count)
}

/// [`pool`], with other settings.
pub(crate) fn pool_from(builder: ThreadPoolBuilder, count: usize) -> Result<ThreadPool> {
    const MOST: usize = 4096;
    if !(1..=MOST).contains(&count) {
        return Err(Error::Input(format!(
            "the number of threads must be 1 to {MOST}, not {count}"
        )));
    }
    let pool = builder.num_threads(count).build();
    pool.map_err(|error| Error::Input(format!("cannot start {count} threads: {error}")))
}

/// One operation on one number. Sets `underflow` if that may have cost digits.
pub(crate) fn apply<B: Base>(
    op: Op,
    [x, y]: [&Number<B>; 2],
    terms: usize,
    underflow: &mut bool,
) -> Number<B> {
    let mut out = tiles::number(&[]);
    *underflow |= B::apply_noting_underflow(op, &x[..terms], &y[..terms], &mut out[..terms]);
    out
}

/// [`apply`] for any operation of a program, on numbers of `width` floats.
pub(crate) fn perform_noting<B: Base>(
    op: Operation,
    [x, y]: [&Number<B>; 2],
    width: usize,
    underflow: &mut bool,
) -> Number<B> {
    match op {
        Operation::Whole(op) => apply(op, [x, y], width, underflow),
        Operation::Lead(op) => tiles::number(&[op.apply(x[0], y[0])]),
        Operation::Call(function, kind) => {
            let mut out = tiles::number(&[]);
            B::apply_routine(
                &function.routine(kind, B::FORMAT, width),
                &x[..width],
                &y[..width],
                &mut out[..width],
            );
            *underflow |= op.can_underflow() && work::underflowed([x[0], y[0], out[0]], width);
            out
        }
    }
}

/// [`perform_noting`], with no thought for underflow.
pub(crate) fn perform<B: Base>(
    op: Operation,
    operands: [&Number<B>; 2],
    width: usize,
) -> Number<B> {
    perform_noting(op, operands, width, &mut false)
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
