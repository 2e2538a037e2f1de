//! Totals over rows, in one order whatever the threads and the device.
//!
//! Tiles are joined place by place, in a binary tree whose left branches are full. The 64 places of
//! the last tile are then joined by halves. So a sum is pairwise, and its error grows with the
//! logarithm of the number of rows.

use std::ops::Range;
use std::sync::atomic::{AtomicU8, Ordering};

use vecsum_kernels::ball::Fault;
use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::program::{Program, Type};
use vecsum_kernels::{Op, Signals, Work};

use super::Cpu;
use crate::base::planes::Planes;
use crate::base::tiles::{self, Number, Tiles};
use crate::big::form;
use crate::compiler::Compiled;
use crate::{Base, Result};

/// The summands of a total over some rows, or what is left of them once a device has joined the full branches
/// that it can. The first column has the last rows as they are. Each of the others has branches of one height
/// for the rows before, and those heights rise.
pub(crate) type Summands<B> = Vec<Tiles<B>>;

/// Gives the summands of each total for a range of rows, and what they signal.
type Fill<'a, B> = dyn Fn(Range<usize>) -> Result<(Vec<Summands<B>>, Signals)> + Sync + 'a;

/// What is computed at a time: few enough tiles for a cache, or enough bytes for a GPU. Neither affects the result.
const CPU_BATCH: usize = 1 << 5;
const GPU_BATCH_BYTES: usize = 256 << 20;

/// For each total, one tile that stands for a run of them.
struct Partial<B> {
    tiles: Vec<Planes<B>>,
    signals: Signals,
}

/// The totals to take, and what the rows so far add to them.
pub(crate) struct Totals<'a, B> {
    cpu: &'a Cpu,
    /// [`Op::Add`], [`Op::Min`] or [`Op::Max`] for each column.
    ops: Vec<(Op, Program)>,
    number: Type,
    /// What the joins have signalled.
    of_joins: AtomicU8,
    /// Full branches of the tree with their heights, which fall.
    branches: Vec<(u32, Partial<B>)>,
}

impl<'a, B: Base> Totals<'a, B> {
    pub fn new(cpu: &'a Cpu, ops: &[Op], number: Type) -> Self {
        let work = |&op| (op, Compiled::<B>::operation(op, [None; 2], number).program);
        Self {
            cpu,
            ops: ops.iter().map(work).collect(),
            number,
            of_joins: AtomicU8::new(0),
            branches: Vec::new(),
        }
    }

    /// Takes in the next rows. All runs but the last must have the same number of tiles, a power of two.
    pub fn add(&mut self, rows: usize, on_cpu: bool, fill: &Fill<'_, B>) -> Result<()> {
        if rows > 0 {
            let (mut height, mut right) = (0, self.tree(0..rows, on_cpu, fill)?);
            while let Some((_, left)) = self.branches.pop_if(|branch| branch.0 == height) {
                (height, right) = (height + 1, self.join_branches(left, &right));
            }
            self.branches.push((height, right));
        }
        Ok(())
    }

    /// The totals, and what they signal.
    pub fn finish(mut self) -> (Vec<Number<B>>, Signals) {
        let branches = std::mem::take(&mut self.branches).into_iter().map(|branch| branch.1);
        let Some(all) = branches.rev().reduce(|right, left| self.join_branches(left, &right))
        else {
            return (self.ops.iter().map(|&(op, _)| self.of_no_rows(op)).collect(), Signals::NONE);
        };
        let totals =
            self.ops.iter().zip(all.tiles).map(|((_, work), tile)| self.join_places(work, tile));
        (totals.collect(), all.signals | Signals(self.of_joins.load(Ordering::Relaxed)))
    }

    fn of_no_rows(&self, op: Op) -> Number<B> {
        let mut total = tiles::number(&[]);
        match (op, self.number.is_ball()) {
            (Op::Add, _) => {}
            (_, false) => total[0] = B::from_double(f64::NAN),
            (_, true) => form::invalid(Fault::Domain, &mut total[..self.number.width()]),
        }
        total
    }

    fn tree(&self, rows: Range<usize>, on_cpu: bool, fill: &Fill<'_, B>) -> Result<Partial<B>> {
        let tiles = rows.len().div_ceil(TILE);
        let tile_bytes = self.ops.len() * self.number.width() * size_of::<Plane<B>>();
        if tiles
            <= if on_cpu { CPU_BATCH } else { 1 << (GPU_BATCH_BYTES / tile_bytes).max(1).ilog2() }
        {
            let (all, signals) = fill(rows)?;
            let join = |(summands, &(op, ref work))| self.join_summands(op, work, summands);
            return Ok(Partial {
                tiles: all.into_iter().zip(&self.ops).map(join).collect(),
                signals,
            });
        }
        let middle = rows.start + tiles.next_power_of_two() / 2 * TILE;
        let left = || self.tree(rows.start..middle, on_cpu, fill);
        let right = || self.tree(middle..rows.end, on_cpu, fill);
        let (left, right) =
            if on_cpu { self.cpu.join(left, right) } else { (Ok(left()?), right()) };
        Ok(self.join_branches(left?, &right?))
    }

    fn join_branches(&self, mut left: Partial<B>, right: &Partial<B>) -> Partial<B> {
        for (((_, work), a), b) in self.ops.iter().zip(&mut left.tiles).zip(&right.tiles) {
            self.join((work, TILE), &a.clone(), b, a);
        }
        left.signals |= right.signals;
        left
    }

    /// Joins the first `rows` places of two tiles.
    fn join(
        &self,
        (program, rows): (&Program, usize),
        x: &[Plane<B>],
        y: &[Plane<B>],
        out: &mut [Plane<B>],
    ) {
        let work = Work { set: self.cpu.set, program, constants: &[] };
        let signals = work.map((&[x, y].map(Source::Tiles), 0..rows, &mut [Target::Tiles(out)]));
        if signals != Signals::NONE {
            self.of_joins.fetch_or(signals.0, Ordering::Relaxed);
        }
    }

    /// The same tree, in which all that comes after a column is one more tile.
    fn join_summands(&self, op: Op, work: &Program, summands: Summands<B>) -> Planes<B> {
        let mut later: Option<Planes<B>> = None;
        for mut column in summands.into_iter().filter(|column| column.rows > 0) {
            if let Some(tile) = later {
                let end = column.planes.len();
                column.resize(column.rows + TILE);
                column.planes[end..].copy_from_slice(&tile);
            }
            later = Some(self.join_tiles(op, work, column));
        }
        later.expect("there are rows")
    }

    /// The same tree, from the bottom up, over a column that is at hand.
    fn join_tiles(&self, op: Op, work: &Program, mut column: Tiles<B>) -> Planes<B> {
        let (zero, last) = (tiles::number(&[-B::ZERO]), column.get(column.rows - 1));
        let neutral = if op == Op::Add { zero } else { last };
        for row in column.rows..column.rows.next_multiple_of(TILE) {
            column.set(row, &neutral);
        }
        let (mut planes, terms) = (column.planes, self.number.width());
        let mut joined = Planes::from(&planes[..terms]);
        let mut distance = terms;
        while distance < planes.len() {
            for left in (0..planes.len() - distance).step_by(2 * distance) {
                self.join((work, TILE), &planes[left..], &planes[left + distance..], &mut joined);
                planes[left..][..terms].copy_from_slice(&joined);
            }
            distance *= 2;
        }
        joined
    }

    fn join_places(&self, work: &Program, mut tile: Planes<B>) -> Number<B> {
        for half in (0..TILE.ilog2()).rev() {
            let mut later = tile.clone();
            later.iter_mut().for_each(|plane| plane.0.rotate_left(1 << half));
            self.join((work, 1 << half), &tile.clone(), &later, &mut tile);
        }
        tiles::read(&tile, self.number.width(), 0)
    }
}
