//! Columns that stay in a device's memory between calls.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use vecsum_kernels::layout::TILE;
use wgpu::BufferUsages;

use super::context::Context;
use super::drivers;
use super::kernel::Pipeline;
use super::turn::{Purpose, copy};
use crate::Result;
use crate::backend::shader::kernel::Bindings;
use crate::backend::shader::{self, Guards};
use crate::backend::{Resident, Strided};
use crate::base::BaseType;

/// The most tiles in a piece, which one dispatch can cover.
const PIECE_TILES: usize = 1 << 15;

/// The most bytes that go to the device or come back at once.
pub(super) const TRANSFER_BYTES: usize = 32 << 20;

/// A column in pieces, since it may be longer than a binding can be.
struct Pieces {
    context: Arc<Context>,
    buffers: Vec<wgpu::Buffer>,
    tile_bytes: usize,
    /// In each but the last.
    tiles: usize,
}

/// Every `step`-th tile of some pieces, from the `first`.
pub(super) struct Column {
    pieces: Arc<Pieces>,
    first: usize,
    step: usize,
}

/// Tiles of a column that lie in one piece.
pub(super) struct Stretch<'a> {
    pub buffer: &'a wgpu::Buffer,
    /// The place of the first in the piece, and the distance to the next.
    pub first: usize,
    pub step: usize,
    /// How many there is room for.
    pub tiles: usize,
}

impl Drop for Pieces {
    fn drop(&mut self) {
        // A forked child must not call its parent's driver.
        if drivers::is_inherited() {
            std::mem::forget(std::mem::take(&mut self.buffers));
        }
    }
}

impl Column {
    pub fn new(context: &Arc<Context>, all: usize, tile_bytes: usize) -> Result<Self> {
        let tiles = 1 << (context.binding_bytes / tile_bytes).clamp(1, PIECE_TILES).ilog2();
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let sizes = (0..all).step_by(tiles).map(|start| tiles.min(all - start) * tile_bytes);
        let buffers =
            context.turn(|turn| Ok(sizes.map(|size| turn.new_buffer(size, usage)).collect()))?;
        let pieces = Arc::new(Pieces { context: Arc::clone(context), buffers, tile_bytes, tiles });
        Ok(Self { pieces, first: 0, step: 1 })
    }

    /// `column`, if it is on this device.
    pub fn on<'a>(context: &Context, column: &'a dyn Resident) -> Option<&'a Self> {
        let column: &Self = (column as &dyn Any).downcast_ref()?;
        std::ptr::eq(&raw const *column.pieces.context, context).then_some(column)
    }

    /// From this tile to the end of its piece.
    pub fn stretch(&self, tile: usize) -> Stretch<'_> {
        let (at, step, all) = (self.first + tile * self.step, self.step, self.pieces.tiles);
        let tiles = if step == 0 { usize::MAX } else { (all - at % all).div_ceil(step) };
        Stretch { buffer: &self.pieces.buffers[at / all], first: at % all, step, tiles }
    }

    /// [`Backend::rearrange`](crate::backend::Backend::rearrange) from this column, which is that of `rows`. Neither
    /// column may be a view.
    pub fn rearrange(
        &self,
        base: BaseType,
        rows: &Strided<'_>,
        to: &Self,
        first: usize,
    ) -> Result<()> {
        let Pieces { ref context, ref buffers, tile_bytes, tiles } = *self.pieces;
        let (piece_rows, terms) = (tiles * TILE, tile_bytes / TILE / base.bytes());
        let pipeline = &context.rearrange[base as usize];
        if pipeline.get().is_none() {
            let source =
                [shader::names(base), include_str!("../../../shaders/rearrange.wgsl")].concat();
            _ = pipeline.set(context.turn(|_| {
                Pipeline::new(&context.device, &source, Guards::Everything, Bindings::COPY)
            })?);
        }
        context.turn(|turn| {
            let mut index = 0;
            while index < rows.rows() {
                let (target, at) = ((first + index) / piece_rows, (first + index) % piece_rows);
                let count = (rows.rows() - index).min(piece_rows - at);
                let read = buffers.iter().enumerate().take(rows.last() / piece_rows + 1);
                for (piece, source) in read.skip(rows.first / piece_rows) {
                    let start = rows.first.wrapping_sub(piece * piece_rows);
                    let head = [terms, count, at, index, start, piece_rows, rows.axes.len()];
                    let axes = rows.axes.iter().rev().flat_map(|&axis| <[usize; 2]>::from(axis));
                    let plan = turn.control(head.into_iter().chain(axes));
                    let bound = [plan, to.pieces.buffers[target].clone(), source.clone()];
                    let mut encoder = turn.encoder();
                    turn.dispatch(&mut encoder, pipeline.wait(), &bound, count.div_ceil(TILE));
                    turn.submit(encoder)?;
                }
                index += count;
            }
            Ok(())
        })
    }

    /// The most tiles in one transfer.
    fn batch(&self) -> usize {
        (TRANSFER_BYTES / self.pieces.tile_bytes).min(self.pieces.tiles)
    }
}

impl Resident for Column {
    /// Scattered tiles are first gathered by a shader, since each copy costs the host more than a tile's check.
    fn read(&self, runs: &[Range<usize>], out: &mut [u8]) -> Result<()> {
        let Pieces { ref context, tile_bytes, .. } = *self.pieces;
        let mut tiles = runs.iter().flat_map(Range::clone).map(|tile| self.stretch(tile));
        out.chunks_mut(self.batch() * tile_bytes).try_for_each(|out| {
            let batch = Vec::from_iter(tiles.by_ref().take(out.len() / tile_bytes));
            context.turn(|turn| {
                let (readback, mut filled) = (turn.buffer(0, Purpose::Readback, out.len()), 0);
                for piece in batch.chunk_by(|a, b| a.buffer == b.buffer) {
                    let (mut encoder, bytes) = (turn.encoder(), piece.len() * tile_bytes);
                    let mut from = (piece[0].buffer.clone(), piece[0].first * tile_bytes);
                    if piece.windows(2).any(|pair| pair[0].first + 1 != pair[1].first) {
                        let places = piece.iter().map(|tile| tile.first);
                        let list = turn.control([tile_bytes / 4].into_iter().chain(places));
                        let gathered = turn.buffer(0, Purpose::Output(0), bytes);
                        let buffers = [list, gathered.clone(), from.0];
                        turn.dispatch(&mut encoder, &context.gather, &buffers, piece.len());
                        from = (gathered, 0);
                    }
                    copy(&mut encoder, (&from.0, from.1), (&readback, filled), bytes);
                    turn.submit(encoder)?;
                    filled += bytes;
                }
                let pending = turn.start(turn.encoder(), readback, filled)?;
                turn.finish(pending, |bytes| out.copy_from_slice(bytes))
            })
        })
    }

    fn write(&self, mut tile: usize, mut bytes: &[u8]) -> Result<()> {
        let tile_bytes = self.pieces.tile_bytes;
        while !bytes.is_empty() {
            let Stretch { buffer, first, step, tiles } = self.stretch(tile);
            let count = if step == 1 { tiles.min(self.batch()) } else { 1 };
            let (now, later) = bytes.split_at(bytes.len().min(count * tile_bytes));
            self.pieces.context.turn(|turn| {
                turn.upload(buffer, first * tile_bytes, now);
                // Waiting frees the staging copy before the next part makes one.
                let submission = turn.submit(turn.encoder())?;
                if later.is_empty() { Ok(()) } else { turn.wait(&submission) }
            })?;
            (tile, bytes) = (tile + count, later);
        }
        Ok(())
    }

    fn every(&self, first: usize, step: usize) -> Box<dyn Resident> {
        let (first, step) = (self.first + first * self.step, step * self.step);
        Box::new(Self { pieces: Arc::clone(&self.pieces), first, step })
    }
}
