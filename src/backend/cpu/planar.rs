//! Runs programs on arrays that a caller holds as one slice for each term.

use std::ops::Range;

use vecsum_kernels::Signals;
use vecsum_kernels::layout::{Source, TILE, Target};

use super::Cpu;
use crate::backend::Job;
use crate::base::interrupt;
use crate::base::tiles::Tiles;
use crate::{Base, Result};

/// A slice for each term, with a float for each row. One float stands for all rows.
pub type Planar<'a, B> = Vec<&'a [B]>;

/// A slice for each term, with a float for each row.
pub type PlanarMut<'a, B> = Vec<&'a mut [B]>;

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
    /// Runs `job` on `rows` rows. `outputs` has the slices of each output in turn. Whole tiles are read and
    /// written where they are, and the rest through a copy.
    pub fn run_planar<B: Base>(
        &self,
        job: Job<'_>,
        inputs: &[&[&[B]]],
        rows: usize,
        outputs: &mut [&mut [B]],
    ) -> Result<Signals> {
        let (whole, width) = (rows / TILE * TILE, job.width());
        let mut rests = vec![Tiles::zeros(0, width); inputs.len()];
        for (tiles, from) in rests.iter_mut().zip(inputs) {
            gather(from, if from[0].len() == 1 { 0..1 } else { whole..rows }, tiles);
        }
        let sources: Vec<_> = (inputs.iter().zip(&rests))
            .map(|(from, rest)| {
                if from[0].len() == 1 { Source::Spread(&rest.planes) } else { Source::Planar(from) }
            })
            .collect();
        let mut targets: Vec<_> = (outputs.chunks_mut(width))
            .map(|slices| Target::Planar(slices.iter_mut().map(|floats| &mut **floats).collect()))
            .collect();
        let signals = self.run_arrays(job, (&sources, 0..whole, &mut targets));
        interrupt::check()?;
        let (results, of_the_rest) = job.outputs(self, &rests, rows - whole)?;
        for (tiles, to) in results.iter().zip(outputs.chunks_mut(width)) {
            scatter(tiles, whole, to);
        }
        Ok(signals | of_the_rest)
    }
}
