//! Runs one pipeline over columns, in chunks. `shaders/kernels/buffers.wgsl` gives the layout.

use std::collections::VecDeque;
use std::ops::Range;

use vecsum_kernels::layout::TILE;

use super::context::Context;
use super::resident::Column;
use super::turn::{Pending, Purpose, SETS, Turn, copy};
use crate::backend::{Columns, Job, Resident, Shape, Source, Target, shader};
use crate::{Error, Result};

/// Every device allows this many workgroups in a dispatch.
const MAX_WORKGROUPS: usize = 65_535;

/// Operations per dispatch: a fraction of a second on a slow GPU, well short of its watchdog.
const MAX_OPERATIONS: u64 = 1 << 32;

/// A job is cut into this many chunks even if it fits one, so that there is something to overlap...
const OVERLAPPING_CHUNKS: usize = 4;
/// ...as far as each still has the rows to fill a GPU, and the transfers to outweigh a submission.
const LEAST_CHUNK_ROWS: usize = 1 << 16;
const LEAST_CHUNK_TRANSFER: usize = 4 << 20;

/// Mesa ends the loops of an invocation in silence after 65,535 turns in all.
const MAX_TURNS: usize = 60_000;

pub(super) const CONTROL_BYTES: usize = 16;
pub(super) const STATUS_BYTES: usize = 8;

/// The most steps that one dispatch may take from each of `rows` rows. Real GPUs kill a long one.
pub(super) fn most_steps(job: Job<'_>, rows: usize) -> usize {
    // Fewer rows than this leave a GPU idle, and take no less time.
    const LEAST_ROWS: usize = 512;
    let operations = shader::operations(job).max(1) * rows.max(LEAST_ROWS) as u64;
    (MAX_OPERATIONS / operations)
        .clamp(1, 1 << 13)
        .min((MAX_TURNS / (shader::turns(job) + 2)).max(1) as u64) as usize
}

pub(super) struct Launch<'a> {
    pub context: &'a Context,
    pub pipeline: wgpu::ComputePipeline,
    pub job: Job<'a>,
}

/// The rows that go to the device and come back together.
struct Chunk {
    rows: Range<usize>,
    /// Where its results go in the outputs.
    tiles: Range<usize>,
    /// Its set of buffers.
    set: usize,
}

impl Launch<'_> {
    /// Does the rows, or as many steps, and returns whether underflow may have cost digits.
    pub fn run(&self, columns: &mut Columns<'_>) -> Result<bool> {
        let (name, rows) = (&self.context.name, columns.rows.clone());
        if shader::turns(self.job) > MAX_TURNS {
            return Err(Error::Device(format!("the formula calls too many functions for {name}")));
        }
        let most = self.chunk_tiles(columns).ok_or_else(|| {
            Error::Device(format!("the formula has too many constants or columns for {name}"))
        })?;
        let mut chunks = rows.clone().step_by(most * TILE).enumerate().map(|(index, start)| {
            let rows = start..rows.end.min(start + most * TILE);
            let tiles = index * most..index * most + rows.len().div_ceil(TILE);
            Chunk { rows, tiles, set: index % SETS }
        });
        self.context.turn(|turn| {
            let (mut in_flight, mut underflow) = (VecDeque::new(), false);
            loop {
                for chunk in chunks.by_ref().take(SETS - in_flight.len()) {
                    in_flight.push_back((self.send(turn, &chunk, columns)?, chunk));
                }
                let Some((pending, oldest)) = in_flight.pop_front() else { return Ok(underflow) };
                underflow |= self.receive(turn, (pending, oldest), &mut columns.outputs)?;
            }
        })
    }

    /// The tiles in each chunk but the last, unless too few fit.
    fn chunk_tiles(&self, Columns { inputs, rows, outputs }: &Columns<'_>) -> Option<usize> {
        let (tiles, tile_bytes) = (rows.len().div_ceil(TILE).max(1), self.job.tile_bytes());
        let room = self.context.buffer_bytes.saturating_sub(self.job.constants.len() * TILE);
        let fit = room / (tile_bytes * inputs.len().max(outputs.len()));
        let affordable = MAX_OPERATIONS / (shader::operations(self.job).max(1) * TILE as u64);
        let most = fit.min(MAX_WORKGROUPS).min(affordable.max(1) as usize);
        if most == 0 || self.job.shape == Shape::Orbit {
            return (most >= tiles).then_some(tiles);
        }
        let from_host = inputs.iter().filter(|input| matches!(input, Source::Host(_))).count();
        let transfer = (from_host + to_host(outputs)) * tiles * tile_bytes;
        let worthwhile = (transfer / LEAST_CHUNK_TRANSFER).min(rows.len() / LEAST_CHUNK_ROWS);
        Some(tiles.div_ceil(worthwhile.min(OVERLAPPING_CHUNKS).max(tiles.div_ceil(most))))
    }

    /// The steps that each of a chunk's dispatches takes.
    fn dispatches(&self, chunk: &Chunk) -> impl ExactSizeIterator<Item = usize> {
        let (steps, most) = (self.job.steps, most_steps(self.job, chunk.rows.len()));
        (0..steps).step_by(most).map(move |taken| most.min(steps - taken))
    }

    fn column<'c>(&self, column: &'c dyn Resident) -> Result<&'c Column, String> {
        Column::on(self.context, column).ok_or_else(|| "an array is on another device".to_owned())
    }

    /// Submits a chunk's upload, its dispatches and its readback.
    fn send(&self, turn: &mut Turn<'_>, chunk: &Chunk, all: &Columns) -> Result<Pending, String> {
        let Columns { inputs, outputs, .. } = all;
        // Each float of a constant fills a plane.
        let floats = self.job.constants.chunks(self.job.base.bytes());
        let constants = &Vec::from_iter(floats.flat_map(|float| float.repeat(TILE)));
        let (tiles, tile_bytes) = (chunk.tiles.len(), self.job.tile_bytes());
        let stride = tiles * tile_bytes;
        let buffers = [
            (Purpose::Control, CONTROL_BYTES),
            (Purpose::Inputs, constants.len() + inputs.len() * stride),
            (Purpose::Outputs, outputs.len() * stride),
            (Purpose::Status, STATUS_BYTES),
        ]
        .map(|(purpose, bytes)| turn.buffer(chunk.set, purpose, bytes));
        let [control, packed_inputs, packed_outputs, status] = &buffers;
        turn.upload(status, 0, &[0; STATUS_BYTES]);
        turn.upload(packed_inputs, 0, constants);

        let mut encoder = turn.encoder();
        let read = match self.job.shape {
            Shape::Rows | Shape::Repeat => chunk.rows.start / TILE..chunk.rows.start / TILE + tiles,
            Shape::Orbit => 0..1,
        };
        for (index, input) in inputs.iter().enumerate() {
            let at = constants.len() + index * stride;
            match *input {
                Source::Host(bytes) => {
                    let bytes = &bytes[read.start * tile_bytes..read.end * tile_bytes];
                    turn.upload(packed_inputs, at, bytes);
                }
                Source::Device(column) => {
                    for span in self.column(column)?.spans(read.clone()) {
                        let to = (packed_inputs, at + span.bytes.start);
                        copy(&mut encoder, (span.buffer, span.offset), to, span.bytes.len());
                    }
                }
            }
        }
        for (index, steps) in self.dispatches(chunk).enumerate() {
            if index > 0 {
                // The dispatch before must be submitted before its control words are replaced.
                turn.submit(std::mem::replace(&mut encoder, turn.encoder()))?;
                let state = (packed_inputs, constants.len());
                copy(&mut encoder, (packed_outputs, 0), state, outputs.len() * stride);
            }
            let words = [0, chunk.rows.len(), tiles, steps].map(|word| word as u32);
            turn.upload(control, 0, bytemuck::cast_slice(&words));
            turn.dispatch(&mut encoder, &self.pipeline, &buffers, read.len());
        }

        let readback =
            turn.buffer(chunk.set, Purpose::Readback, to_host(outputs) * stride + STATUS_BYTES);
        let mut filled = 0;
        for (index, output) in outputs.iter().enumerate() {
            let at = index * stride;
            if let Target::Device(column) = *output {
                for span in self.column(column)?.spans(chunk.tiles.clone()) {
                    let from = (packed_outputs, at + span.bytes.start);
                    copy(&mut encoder, from, (span.buffer, span.offset), span.bytes.len());
                }
            } else {
                copy(&mut encoder, (packed_outputs, at), (&readback, filled), stride);
                filled += stride;
            }
        }
        copy(&mut encoder, (status, 0), (&readback, filled), STATUS_BYTES);
        turn.start(encoder, readback, filled + STATUS_BYTES)
    }

    /// Waits for a chunk, writes the host's outputs, and returns whether it saw underflow.
    fn receive(
        &self,
        turn: &mut Turn<'_>,
        (pending, chunk): (Pending, Chunk),
        outputs: &mut [Target<'_>],
    ) -> Result<bool, String> {
        let [at, stride] =
            [chunk.tiles.start, chunk.tiles.len()].map(|tiles| tiles * self.job.tile_bytes());
        let [finished, underflow]: [u32; 2] = turn.finish(pending, |mut bytes| {
            for output in outputs {
                if let Target::Host(out) = output {
                    out[at..][..stride].copy_from_slice(&bytes[..stride]);
                    bytes = &bytes[stride..];
                }
            }
            bytemuck::pod_read_unaligned(bytes)
        })?;
        let wanted = chunk.rows.len() * self.dispatches(&chunk).len();
        if finished as usize != wanted {
            return Err(format!("it stopped after {finished} of {wanted} rows or steps"));
        }
        Ok(underflow != 0)
    }
}

fn to_host(outputs: &[Target<'_>]) -> usize {
    outputs.iter().filter(|output| matches!(output, Target::Host(_))).count()
}
