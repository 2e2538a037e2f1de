//! Runs programs on arrays that a caller holds as one slice for each term, a block at a time.

use std::ops::Range;

use vecsum_kernels::tile::TILE;

use super::{Cpu, worthwhile_rows};
use crate::array::tiles::Tiles;
use crate::program::Job;
use crate::{Base, Result, interrupt};

/// A slice for each term, with a float for each row. One float stands for all rows.
pub type Planar<'a, B> = Vec<&'a [B]>;

/// A slice for each term, with a float for each row.
pub type PlanarMut<'a, B> = Vec<&'a mut [B]>;

/// The bytes of one array's block, so that several stay in a core's own cache. Shorter ones copy more
/// slowly, and prefetching gains nothing more.
const BLOCK_BYTES: usize = 32 << 10;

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
            return self.run_blocks(job, inputs, rows, outputs);
        }
        let half = rows.len().div_ceil(TILE) / 2 * TILE;
        let (mut early, mut late): (Vec<_>, Vec<_>) =
            outputs.iter_mut().map(|floats| floats.split_at_mut(half)).unzip();
        let (early, late) = self.join(
            || self.run_planar(job, inputs, rows.start..rows.start + half, &mut early),
            || self.run_planar(job, inputs, rows.start + half..rows.end, &mut late),
        );
        Ok(early? | late?)
    }

    fn run_blocks<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&[&[B]]],
        rows: Range<usize>,
        outputs: &mut [&mut [B]],
    ) -> Result<bool> {
        let block = (BLOCK_BYTES / (job.terms * size_of::<B>())).next_multiple_of(4 * TILE);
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
