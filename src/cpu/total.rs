//! Totals over rows, in one order whatever the threads and the device.
//!
//! Tiles are joined place by place, in a binary tree whose left branches are full. The 64 places of
//! the last tile are then joined by halves. So a sum is pairwise, and its error grows with the
//! logarithm of the number of rows.

use std::ops::Range;

use vecsum_kernels::Op;
use vecsum_kernels::tile::{Plane, TILE, Task};

use super::Cpu;
use crate::array::planes::Planes;
use crate::array::tiles::{self, Number, Tiles};
use crate::{Base, Result};

/// For each total, one tile that stands for a run of them.
pub(crate) struct Partial<B> {
    tiles: Vec<Planes<B>>,
    pub underflow: bool,
}

/// The totals to take: [`Op::Add`], [`Op::Min`] or [`Op::Max`] for each column.
pub(crate) struct Totals<'a> {
    pub cpu: &'a Cpu,
    pub ops: &'a [Op],
    pub terms: usize,
}

impl Totals<'_> {
    /// The totals of `rows` rows, and whether underflow may have cost digits.
    ///
    /// `batch` fills one column per total for a range of rows, at most `batch_tiles` tiles at a
    /// time, and reports underflow. That must be a power of two, and does not affect the result.
    pub fn take<B: Base>(
        &self,
        rows: usize,
        batch_tiles: usize,
        side_by_side: bool,
        batch: &(impl Fn(Range<usize>, &mut [Tiles<B>]) -> Result<bool> + Sync),
    ) -> Result<(Vec<Number<B>>, bool)> {
        if rows == 0 {
            let empty = |&op| B::from_double(if op == Op::Add { 0.0 } else { f64::NAN });
            return Ok((self.ops.iter().map(|op| tiles::number(&[empty(op)])).collect(), false));
        }
        let partial = self.tree(0..rows, batch_tiles, side_by_side, batch)?;
        let totals =
            self.ops.iter().zip(partial.tiles).map(|(&op, tile)| self.join_places(op, tile));
        Ok((totals.collect(), partial.underflow))
    }

    fn tree<B: Base>(
        &self,
        rows: Range<usize>,
        batch_tiles: usize,
        side_by_side: bool,
        batch: &(impl Fn(Range<usize>, &mut [Tiles<B>]) -> Result<bool> + Sync),
    ) -> Result<Partial<B>> {
        let tiles = rows.len().div_ceil(TILE);
        if tiles <= batch_tiles {
            let mut columns = vec![Tiles::zeros(rows.len(), self.terms); self.ops.len()];
            let underflow = batch(rows, &mut columns)?;
            let joined =
                self.ops.iter().zip(columns).map(|(&op, column)| self.join_tiles(op, column));
            return Ok(Partial { tiles: joined.collect(), underflow });
        }
        let middle = rows.start + tiles.next_power_of_two() / 2 * TILE;
        let left = || self.tree(rows.start..middle, batch_tiles, side_by_side, batch);
        let right = || self.tree(middle..rows.end, batch_tiles, side_by_side, batch);
        let (left, right) =
            if side_by_side { self.cpu.join(left, right) } else { (Ok(left()?), right()) };
        let (mut left, right) = (left?, right?);
        for ((&op, a), b) in self.ops.iter().zip(&mut left.tiles).zip(&right.tiles) {
            self.join(op, &a.clone(), b, a);
        }
        left.underflow |= right.underflow;
        Ok(left)
    }

    fn join<B: Base>(&self, op: Op, x: &[Plane<B>], y: &[Plane<B>], out: &mut [Plane<B>]) {
        let (set, terms) = (self.cpu.set, self.terms);
        B::kernel(set, op, terms)(&mut Task { set, op, terms, rows: TILE, x, y, out });
    }

    /// The same tree, from the bottom up, over a column that is at hand.
    fn join_tiles<B: Base>(&self, op: Op, mut column: Tiles<B>) -> Planes<B> {
        let neutral = tiles::number(&[B::from_double(if op == Op::Add { -0.0 } else { f64::NAN })]);
        for row in column.rows..column.rows.next_multiple_of(TILE) {
            column.set(row, &neutral);
        }
        let (mut planes, terms) = (column.planes, self.terms);
        let mut joined = Planes::from(&planes[..terms]);
        let mut distance = terms;
        while distance < planes.len() {
            for left in (0..planes.len() - distance).step_by(2 * distance) {
                self.join(
                    op,
                    &planes[left..][..terms],
                    &planes[left + distance..][..terms],
                    &mut joined,
                );
                planes[left..][..terms].copy_from_slice(&joined);
            }
            distance *= 2;
        }
        joined
    }

    fn join_places<B: Base>(&self, op: Op, mut tile: Planes<B>) -> Number<B> {
        for half in (0..TILE.ilog2()).rev() {
            let mut later = tile.clone();
            later.iter_mut().for_each(|plane| plane.0.rotate_left(1 << half));
            self.join(op, &tile.clone(), &later, &mut tile);
        }
        tiles::read(&tile, self.terms, 0)
    }
}
