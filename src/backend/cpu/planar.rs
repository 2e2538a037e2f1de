//! Runs programs on arrays that a caller holds as one slice for each term, a block at a time.

use std::ops::Range;

use vecsum_kernels::layout::{Source, TILE, Target};
use vecsum_kernels::tile::Task;
use vecsum_kernels::{Op, SHORT};

use super::{Cpu, worthwhile_rows};
use crate::base::interrupt;
use crate::base::tiles::{self, Tiles};
use crate::compiler::{Instruction, Job, Operation, Slot};
use crate::{Base, Result};

/// A slice for each term, with a float for each row. One float stands for all rows.
pub type Planar<'a, B> = Vec<&'a [B]>;

/// A slice for each term, with a float for each row.
pub type PlanarMut<'a, B> = Vec<&'a mut [B]>;

/// The bytes of one array's block, so that several stay in a core's own cache. Shorter ones copy more
/// slowly, and prefetching gains nothing more.
const BLOCK_BYTES: usize = 32 << 10;

/// An operand of a lone operation.
enum Operand<'a, B: Base> {
    Array(&'a [&'a [B]]),
    /// One number, in every row of a block.
    Spread(Tiles<B>),
}

impl<'a, B: Base> Operand<'a, B> {
    fn new(slot: Slot, job: Job<'_, B>, inputs: &[&'a [&'a [B]]], block: usize) -> Self {
        let number = match slot {
            Slot::Input(i) if inputs[i][0].len() > 1 => return Self::Array(inputs[i]),
            Slot::Input(i) => inputs[i].concat(),
            Slot::Constant(i) => job.constants[i][..job.terms].to_vec(),
            Slot::Register(_) => unreachable!("no instruction comes before a lone one"),
        };
        let mut spread = Tiles::zeros(block, job.terms);
        tiles::spread(&number, &mut spread.planes);
        Self::Spread(spread)
    }

    /// The block that starts at the row `first`. `room` is for its slices.
    fn source<'b>(&'b self, first: usize, room: &'b mut Planar<'a, B>) -> Source<'b, B> {
        match self {
            Self::Array(terms) => {
                *room = terms.iter().map(|floats| &floats[first..]).collect();
                Source::Planar(room)
            }
            Self::Spread(tiles) => Source::Tiles(&tiles.planes),
        }
    }
}

/// Fills `tiles` with these rows.
pub(crate) fn gather<B: Base>(from: &[&[B]], rows: Range<usize>, tiles: &mut Tiles<B>) {
    tiles.resize(rows.len());
    for (tile, first) in tiles.planes.chunks_mut(from.len()).zip(rows.clone().step_by(TILE)) {
        for (plane, &floats) in tile.iter_mut().zip(from) {
            match (floats, floats.get(first..rows.end).and_then(<[B]>::first_chunk)) {
                (&[only], _) => plane.0.fill(only),
                (_, Some(whole)) => plane.0 = *whole,
                // Stray numbers past the last row might send its vector the slow way.
                _ => plane.0 = std::array::from_fn(|i| floats[(first + i).min(rows.end - 1)]),
            }
        }
    }
}

/// Writes the rows of `tiles`, from the row `first` on.
pub(crate) fn scatter<B: Base>(tiles: &Tiles<B>, first: usize, to: &mut [&mut [B]]) {
    for (term, floats) in to.iter_mut().enumerate() {
        let (whole, rest) = floats[first..first + tiles.rows].as_chunks_mut();
        let mut planes = tiles.planes.iter().skip(term).step_by(tiles.terms);
        whole.iter_mut().zip(&mut planes).for_each(|(floats, plane)| *floats = plane.0);
        if let Some(plane) = planes.next() {
            rest.copy_from_slice(&plane.0[..rest.len()]);
        }
    }
}

fn split<'a, B>(outputs: &'a mut [&mut [B]], row: usize) -> (PlanarMut<'a, B>, PlanarMut<'a, B>) {
    outputs.iter_mut().map(|floats| floats.split_at_mut(row)).unzip()
}

fn block_rows<B>(job: Job<'_, B>) -> usize {
    (BLOCK_BYTES / (job.terms * size_of::<B>())).next_multiple_of(4 * TILE)
}

impl Cpu {
    /// [`run`](Self::run) on these rows of the inputs. The outputs hold just those.
    pub fn run_planar<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&[&[B]]],
        rows: Range<usize>,
        outputs: &mut [&mut [B]],
    ) -> Result<bool> {
        if self.thread_count() == 1 || rows.len() <= worthwhile_rows(job).max(4 * TILE) {
            return self.run_here(job, inputs, rows, outputs);
        }
        let half = rows.len().div_ceil(TILE) / 2 * TILE;
        let (mut early, mut late) = split(outputs, half);
        let (early, late) = self.join(
            || self.run_planar(job, inputs, rows.start..rows.start + half, &mut early),
            || self.run_planar(job, inputs, rows.start + half..rows.end, &mut late),
        );
        Ok(early? | late?)
    }

    /// [`run_planar`](Self::run_planar) on this thread.
    fn run_here<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&[&[B]]],
        rows: Range<usize>,
        outputs: &mut [&mut [B]],
    ) -> Result<bool> {
        let whole = rows.len() / TILE * TILE;
        match job.program.instructions[..] {
            [Instruction { op: Some(Operation::Whole(op)), x, y, .. }]
                if whole > 0 && job.terms <= SHORT =>
            {
                let ((mut early, mut late), rest) = (split(outputs, whole), rows.start + whole);
                Ok(self.run_in_place(job, (op, [x, y]), inputs, rows.start..rest, &mut early)?
                    | self.run_copied(job, inputs, rest..rows.end, &mut late)?)
            }
            _ => self.run_copied(job, inputs, rows, outputs),
        }
    }

    /// A lone operation on whole tiles. Its loads and stores then overlap its arithmetic, as copies cannot.
    /// Long expansions have too many streams for that to gain.
    fn run_in_place<B: Base>(
        &self,
        job: Job<'_, B>,
        (op, slots): (Op, [Slot; 2]),
        inputs: &[&[&[B]]],
        rows: Range<usize>,
        output: &mut [&mut [B]],
    ) -> Result<bool> {
        let (set, terms, block) = (self.set, job.terms, block_rows(job).min(rows.len()));
        let operands = slots.map(|slot| Operand::new(slot, job, inputs, block));
        let (kernel, mut underflow) = (B::kernel(set, op, terms), false);
        for first in rows.clone().step_by(block) {
            interrupt::check()?;
            let [mut x, mut y] = [Vec::new(), Vec::new()];
            let (x, y) = (operands[0].source(first, &mut x), operands[1].source(first, &mut y));
            let (out, rows) =
                (&mut split(output, first - rows.start).1, block.min(rows.end - first));
            underflow |= kernel(&mut Task { set, op, terms, rows, x, y, out: Target::Planar(out) });
        }
        Ok(underflow)
    }

    /// Any program, on copies in tiles.
    fn run_copied<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&[&[B]]],
        rows: Range<usize>,
        outputs: &mut [&mut [B]],
    ) -> Result<bool> {
        let block = block_rows(job);
        let blocks = |count| vec![Tiles::zeros(block.min(rows.len()), job.terms); count];
        let (mut operands, mut results) = (blocks(inputs.len()), blocks(job.program.outputs));
        let mut underflow = false;
        for first in rows.clone().step_by(block) {
            interrupt::check()?;
            let count = block.min(rows.end - first);
            for (tiles, from) in operands.iter_mut().zip(inputs) {
                gather(from, first..first + count, tiles);
            }
            results.iter_mut().for_each(|tiles| tiles.resize(count));
            let sources: Vec<_> = operands.iter().map(|tiles| &tiles.planes[..]).collect();
            let mut targets: Vec<_> = results.iter_mut().map(|tiles| &mut *tiles.planes).collect();
            underflow |= self.interpret(job, &sources, count, &mut targets);
            for (tiles, to) in results.iter().zip(outputs.chunks_mut(job.terms)) {
                scatter(tiles, first - rows.start, to);
            }
        }
        Ok(underflow)
    }
}
