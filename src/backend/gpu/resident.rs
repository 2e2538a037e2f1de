//! Columns that stay in a device's memory between calls.

use std::any::Any;
use std::ops::Range;
use std::sync::Arc;

use wgpu::BufferUsages;

use super::context::Context;
use super::turn::{Purpose, copy};
use crate::Result;
use crate::backend::Resident;

/// A column in pieces, since it may be longer than a buffer can be.
pub(super) struct Column {
    context: Arc<Context>,
    pieces: Vec<wgpu::Buffer>,
    tile_bytes: usize,
    piece_bytes: usize,
}

/// The part of a run of tiles that lies in one piece.
pub(super) struct Span<'a> {
    pub buffer: &'a wgpu::Buffer,
    /// Where it starts in the piece.
    pub offset: usize,
    /// Its bytes, counted from the start of the run.
    pub bytes: Range<usize>,
}

impl Column {
    pub fn new(context: &Arc<Context>, tiles: usize, tile_bytes: usize) -> Result<Self> {
        let (bytes, piece_bytes) =
            (tiles * tile_bytes, context.buffer_bytes / tile_bytes * tile_bytes);
        let usage = BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let sizes = (0..bytes).step_by(piece_bytes).map(|start| piece_bytes.min(bytes - start));
        let pieces =
            context.turn(|turn| Ok(sizes.map(|size| turn.new_buffer(size, usage)).collect()))?;
        Ok(Self { context: Arc::clone(context), pieces, tile_bytes, piece_bytes })
    }

    /// `column`, if it is on this device.
    pub fn on<'a>(context: &Context, column: &'a dyn Resident) -> Option<&'a Self> {
        let column: &Self = (column as &dyn Any).downcast_ref()?;
        std::ptr::eq(&raw const *column.context, context).then_some(column)
    }

    pub fn spans(&self, tiles: Range<usize>) -> impl Iterator<Item = Span<'_>> {
        let (start, end) = (tiles.start * self.tile_bytes, tiles.end * self.tile_bytes);
        (start / self.piece_bytes..end.div_ceil(self.piece_bytes)).map(move |piece| {
            let piece_start = piece * self.piece_bytes;
            let (from, to) = (start.max(piece_start), end.min(piece_start + self.piece_bytes));
            let offset = from - piece_start;
            Span { buffer: &self.pieces[piece], offset, bytes: from - start..to - start }
        })
    }
}

impl Resident for Column {
    fn read(&self, tiles: &[Range<usize>], mut out: &mut [u8]) -> Result<()> {
        let mut spans = tiles.iter().flat_map(|tiles| self.spans(tiles.clone())).peekable();
        while spans.peek().is_some() {
            let read = self.context.turn(|turn| {
                let readback = turn.buffer(0, Purpose::Readback, out.len().min(self.piece_bytes));
                let (mut encoder, mut filled) = (turn.encoder(), 0);
                while let Some(span) =
                    spans.next_if(|span| filled + span.bytes.len() <= self.piece_bytes)
                {
                    let from = (span.buffer, span.offset);
                    copy(&mut encoder, from, (&readback, filled), span.bytes.len());
                    filled += span.bytes.len();
                }
                let pending = turn.start(encoder, readback, filled)?;
                turn.finish(pending, |bytes| out[..filled].copy_from_slice(bytes))?;
                Ok(filled)
            })?;
            out = &mut out[read..];
        }
        Ok(())
    }

    fn write(&self, first_tile: usize, bytes: &[u8]) -> Result<()> {
        self.spans(first_tile..first_tile + bytes.len() / self.tile_bytes).try_for_each(|span| {
            self.context.turn(|turn| {
                turn.upload(span.buffer, span.offset, &bytes[span.bytes]);
                // Waiting frees the staging copy before the next piece makes one.
                turn.wait(turn.submit(turn.encoder())?)
            })
        })
    }
}
