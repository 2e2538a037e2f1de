//! Runs one pipeline over columns, in chunks. `shaders/kernels/buffers.wgsl` gives the layout.

use std::ops::Range;

use vecsum_kernels::tile::{Plane, TILE};
use vecsum_kernels::{Scalar, power_of_two};

use super::context::{Context, Purpose, Turn};
use super::resident::Column;
use crate::accelerator::{Resident, Source, Target};
use crate::array::tiles;
use crate::base::with_base;
use crate::program::AnyJob;
use crate::shader::{self, kernel::Shape};
use crate::{Error, Result};

/// Every device allows this many workgroups in a dispatch.
const MAX_WORKGROUPS: usize = 65_535;

/// Operations per dispatch: a fraction of a second on a slow GPU, well short of its watchdog.
const MAX_OPERATIONS: u64 = 1 << 32;

const STATUS_BYTES: usize = 8;

/// The most steps that one dispatch may take from each of `rows` rows. Mesa ends a loop in silence
/// after 65,535 turns, and real GPUs kill a long dispatch.
pub(super) fn most_steps(job: &AnyJob<'_>, rows: usize) -> usize {
    // Fewer rows than this leave a GPU idle, and take no less time.
    const LEAST_ROWS: usize = 512;
    let operations = shader::operations(job).max(1) * rows.max(LEAST_ROWS) as u64;
    (MAX_OPERATIONS / operations).clamp(1, 1 << 13) as usize
}

pub(super) struct Launch<'a> {
    pub context: &'a Context,
    pub pipeline: wgpu::ComputePipeline,
    pub job: &'a AnyJob<'a>,
    pub shape: Shape,
    pub flushes: bool,
}

impl Launch<'_> {
    /// Does `rows`, or as many steps, and returns whether underflow may have cost digits.
    pub fn run(
        &self,
        inputs: &[Source<'_>],
        rows: Range<usize>,
        outputs: &mut [Target<'_>],
    ) -> Result<bool> {
        let constants = self.constants();
        let room = self.context.buffer_bytes.saturating_sub(constants.len());
        let fit = room / (self.tile_bytes() * inputs.len().max(outputs.len()));
        let affordable = MAX_OPERATIONS / (shader::operations(self.job).max(1) * TILE as u64);
        let chunk = fit.min(MAX_WORKGROUPS).min(affordable.max(1) as usize) * TILE;
        if chunk == 0 || self.shape == Shape::Orbit && chunk < rows.len() {
            let name = &self.context.name;
            return Err(Error::Device(format!(
                "the formula has too many constants or columns for {name}"
            )));
        }
        let mut underflow = false;
        for start in rows.clone().step_by(chunk) {
            let part = start..rows.end.min(start + chunk);
            let done = (start - rows.start) / TILE;
            underflow |= self
                .context
                .turn(|turn| self.chunk(turn, &constants, inputs, part, outputs, done))?;
        }
        Ok(underflow)
    }

    fn tile_bytes(&self) -> usize {
        with_base!(self.job.format.name, B => size_of::<Plane<B>>()) * self.job.terms
    }

    /// A tile for the underflow threshold, and one for each constant.
    fn constants(&self) -> Vec<u8> {
        let AnyJob { format, terms, .. } = *self.job;
        let lost_bits = if self.flushes { format.precision - 1 } else { 0 };
        let threshold =
            tiles::number(&[power_of_two(format.underflow_exponent(terms) + lost_bits)]);
        let all = std::iter::once(&threshold)
            .chain(&self.job.constants)
            .flat_map(|number| &number[..terms]);
        with_base!(format.name, B => {
            let planes: Vec<Plane<B>> = all.map(|&term| Plane([B::from_double(term); TILE])).collect();
            bytemuck::cast_slice(&planes).to_vec()
        })
    }

    fn column<'c>(&self, column: &'c dyn Resident) -> Result<&'c Column, String> {
        Column::on(self.context, column).ok_or_else(|| "an array is on another device".to_owned())
    }

    /// One upload and one readback. Its results go to the outputs from tile `done` on.
    fn chunk(
        &self,
        turn: &mut Turn<'_>,
        constants: &[u8],
        inputs: &[Source<'_>],
        rows: Range<usize>,
        outputs: &mut [Target<'_>],
        done: usize,
    ) -> Result<bool, String> {
        let (queue, tile_bytes) = (&self.context.queue, self.tile_bytes());
        let tiles = rows.len().div_ceil(TILE);
        let stride = tiles * tile_bytes;
        let buffers = [
            turn.buffer(Purpose::Control, 16),
            turn.buffer(Purpose::Inputs, constants.len() + inputs.len() * stride),
            turn.buffer(Purpose::Outputs, outputs.len() * stride),
            turn.buffer(Purpose::Status, STATUS_BYTES),
        ];
        let [control, packed_inputs, packed_outputs, status] = &buffers;
        queue.write_buffer(status, 0, &[0; STATUS_BYTES]);
        queue.write_buffer(packed_inputs, 0, constants);

        let mut encoder = turn.encoder();
        let (read, workgroups) = match self.shape {
            Shape::Rows | Shape::Repeat => (rows.start / TILE..rows.start / TILE + tiles, tiles),
            Shape::Orbit => (0..1, 1),
        };
        for (index, input) in inputs.iter().enumerate() {
            let at = constants.len() + index * stride;
            match *input {
                Source::Host(bytes) => {
                    queue.write_buffer(
                        packed_inputs,
                        at as u64,
                        &bytes[read.start * tile_bytes..read.end * tile_bytes],
                    );
                }
                Source::Device(column) => {
                    for span in self.column(column)?.spans(read.clone()) {
                        let to = (at + span.bytes.start) as u64;
                        encoder.copy_buffer_to_buffer(
                            span.buffer,
                            span.offset,
                            packed_inputs,
                            to,
                            span.bytes.len() as u64,
                        );
                    }
                }
            }
        }
        let (steps, most) = (self.job.steps.unwrap_or(1), most_steps(self.job, rows.len()));
        for taken in (0..steps).step_by(most) {
            if taken > 0 {
                // What is written to the queue takes effect at the next submission.
                queue.submit([std::mem::replace(&mut encoder, turn.encoder()).finish()]);
                let (at, bytes) = (constants.len() as u64, (outputs.len() * stride) as u64);
                encoder.copy_buffer_to_buffer(packed_outputs, 0, packed_inputs, at, bytes);
            }
            let words = [0, rows.len(), tiles, most.min(steps - taken)].map(|word| word as u32);
            queue.write_buffer(control, 0, bytemuck::cast_slice(&words));
            self.dispatch(&mut encoder, &buffers, workgroups);
        }

        let to_host = outputs.iter().filter(|output| matches!(output, Target::Host(_))).count();
        let readback = turn.buffer(Purpose::Readback, to_host * stride + STATUS_BYTES);
        let mut filled = 0;
        for (index, output) in outputs.iter().enumerate() {
            let at = index * stride;
            if let Target::Device(column) = *output {
                for span in self.column(column)?.spans(done..done + tiles) {
                    let from = (at + span.bytes.start) as u64;
                    encoder.copy_buffer_to_buffer(
                        packed_outputs,
                        from,
                        span.buffer,
                        span.offset,
                        span.bytes.len() as u64,
                    );
                }
            } else {
                encoder.copy_buffer_to_buffer(
                    packed_outputs,
                    at as u64,
                    &readback,
                    filled as u64,
                    stride as u64,
                );
                filled += stride;
            }
        }
        encoder.copy_buffer_to_buffer(status, 0, &readback, filled as u64, STATUS_BYTES as u64);

        let [finished, underflow]: [u32; 2] =
            turn.finish(encoder, &readback, filled + STATUS_BYTES, |mut bytes| {
                for output in outputs {
                    if let Target::Host(out) = output {
                        out[done * tile_bytes..][..stride].copy_from_slice(&bytes[..stride]);
                        bytes = &bytes[stride..];
                    }
                }
                bytemuck::pod_read_unaligned(bytes)
            })?;
        let wanted = rows.len() * steps.div_ceil(most);
        if finished as usize != wanted {
            return Err(format!("it stopped after {finished} of {wanted} rows or steps"));
        }
        Ok(underflow != 0)
    }

    fn dispatch(
        &self,
        encoder: &mut wgpu::CommandEncoder,
        buffers: &[wgpu::Buffer],
        workgroups: usize,
    ) {
        let entries: Vec<_> = (buffers.iter().zip(0..))
            .map(|(buffer, binding)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let layout = &self.context.bindings;
        let group = self.context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout,
            entries: &entries,
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(workgroups as u32, 1, 1);
    }
}
