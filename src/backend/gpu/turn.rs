//! Sole use of a device: its reusable buffers, its queue, and the count of what passes through.

use std::collections::HashMap;
use std::sync::mpsc;

use wgpu::BufferUsages;

use super::context::Context;
use super::kernel::Pipeline;
use crate::base::interrupt;

/// Sets of buffers. The host empties and refills one while the device works on the other.
pub(super) const SETS: usize = 2;

/// What a buffer that is kept between calls is for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Purpose {
    Control,
    Status,
    /// The binding with this index among a kernel's inputs.
    Input(usize),
    Output(usize),
    Readback,
}

/// What a device has been asked to do. Unlike its speed, this is the same on every driver.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Traffic {
    pub bytes_uploaded: usize,
    pub bytes_read_back: usize,
    /// From one of the device's buffers to another, other than to be read back.
    pub bytes_copied: usize,
    pub readbacks: usize,
    pub dispatches: usize,
    /// Rows that a quick kernel left to the full one.
    pub rows_redone: usize,
    pub buffers_created: usize,
    /// The most readbacks that were submitted and not yet awaited.
    pub most_in_flight: usize,
}

/// What outlasts a turn.
#[derive(Default)]
pub(super) struct Kept {
    pub buffers: HashMap<(usize, Purpose), wgpu::Buffer>,
    pub traffic: Traffic,
}

pub(super) struct Turn<'a> {
    context: &'a Context,
    pub kept: &'a mut Kept,
    in_flight: usize,
}

/// A submission whose results have not been read.
pub(super) struct Pending {
    pub submission: wgpu::SubmissionIndex,
    readback: wgpu::Buffer,
    bytes: usize,
    mapped: mpsc::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

impl<'a> Turn<'a> {
    pub fn new(context: &'a Context, kept: &'a mut Kept) -> Self {
        Self { context, kept, in_flight: 0 }
    }

    pub fn new_buffer(&mut self, bytes: usize, usage: BufferUsages) -> wgpu::Buffer {
        self.kept.traffic.buffers_created += 1;
        self.context.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes as u64,
            usage,
            mapped_at_creation: false,
        })
    }

    /// The buffer of `set` for `purpose`, grown if it has fewer than `bytes`.
    pub fn buffer(&mut self, set: usize, purpose: Purpose, bytes: usize) -> wgpu::Buffer {
        let usage = match purpose {
            Purpose::Readback => BufferUsages::MAP_READ | BufferUsages::COPY_DST,
            _ => BufferUsages::STORAGE | BufferUsages::COPY_DST | BufferUsages::COPY_SRC,
        };
        let old = self.kept.buffers.remove(&(set, purpose));
        let fitting = old.filter(|buffer| buffer.size() >= bytes as u64);
        let buffer = fitting.unwrap_or_else(|| self.new_buffer(bytes, usage));
        self.kept.buffers.insert((set, purpose), buffer.clone());
        buffer
    }

    /// Takes effect at the start of the next submission.
    pub fn upload(&mut self, buffer: &wgpu::Buffer, offset: usize, bytes: &[u8]) {
        self.kept.traffic.bytes_uploaded += bytes.len();
        self.context.queue.write_buffer(buffer, offset as u64, bytes);
    }

    /// A buffer with these as 32-bit words, for the next submission.
    pub fn control(&mut self, words: impl Iterator<Item = usize>) -> wgpu::Buffer {
        let words = Vec::from_iter(words.map(|word| word as u32));
        let buffer = self.buffer(0, Purpose::Control, 4 * words.len());
        self.upload(&buffer, 0, bytemuck::cast_slice(&words));
        buffer
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.context.device.create_command_encoder(&wgpu::CommandEncoderDescriptor::default())
    }

    pub fn dispatch(
        &mut self,
        encoder: &mut wgpu::CommandEncoder,
        pipeline: &Pipeline,
        buffers: &[wgpu::Buffer],
        workgroups: usize,
    ) {
        self.kept.traffic.dispatches += 1;
        let entries: Vec<_> = (buffers.iter().zip(0..))
            .map(|(buffer, binding)| wgpu::BindGroupEntry {
                binding,
                resource: buffer.as_entire_binding(),
            })
            .collect();
        let group = self.context.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.layout,
            entries: &entries,
        });
        let mut pass = encoder.begin_compute_pass(&wgpu::ComputePassDescriptor::default());
        pass.set_pipeline(&pipeline.compiled);
        pass.set_bind_group(0, &group, &[]);
        pass.dispatch_workgroups(workgroups as u32, 1, 1);
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex, String> {
        let submission = self.context.queue.submit([encoder.finish()]);
        submission.ok_or_else(|| "it takes no work; it may have been lost".to_owned())
    }

    /// Waits for `submission`, and for none after it. An interrupted thread leaves it to finish alone.
    pub fn wait(&self, submission: &wgpu::SubmissionIndex) -> Result<(), String> {
        loop {
            interrupt::check().map_err(|error| error.to_string())?;
            let (submission_index, timeout) = (Some(submission.clone()), Some(interrupt::PATIENCE));
            match self.context.device.poll(wgpu::PollType::Wait { submission_index, timeout }) {
                Err(wgpu::PollError::Timeout) => {}
                outcome => return outcome.map(drop).map_err(|error| error.to_string()),
            }
        }
    }

    /// Submits `encoder`, which fills the first `bytes` of `readback`, and does not wait.
    pub fn start(
        &mut self,
        encoder: wgpu::CommandEncoder,
        readback: wgpu::Buffer,
        bytes: usize,
    ) -> Result<Pending, String> {
        let (submission, (sender, mapped)) = (self.submit(encoder)?, mpsc::channel());
        readback.map_async(wgpu::MapMode::Read, ..bytes as u64, move |outcome| {
            _ = sender.send(outcome)
        });
        self.in_flight += 1;
        self.kept.traffic.most_in_flight = self.kept.traffic.most_in_flight.max(self.in_flight);
        Ok(Pending { submission, readback, bytes, mapped })
    }

    /// Waits for a submission, and shows `read` its results.
    pub fn finish<T>(
        &mut self,
        Pending { submission, readback, bytes, mapped }: Pending,
        read: impl FnOnce(&[u8]) -> T,
    ) -> Result<T, String> {
        self.in_flight -= 1;
        self.wait(&submission)?;
        if !matches!(mapped.try_recv(), Ok(Ok(()))) {
            return Err("its results cannot be read; it may have been lost".to_owned());
        }
        let result =
            read(&readback.get_mapped_range(..bytes as u64).map_err(|error| error.to_string())?);
        readback.unmap();
        self.kept.traffic.readbacks += 1;
        self.kept.traffic.bytes_read_back += bytes;
        Ok(result)
    }
}

/// A buffer and an offset.
type Place<'a> = (&'a wgpu::Buffer, usize);

pub(super) fn copy(encoder: &mut wgpu::CommandEncoder, from: Place, to: Place, bytes: usize) {
    encoder.copy_buffer_to_buffer(from.0, from.1 as u64, to.0, to.1 as u64, bytes as u64);
}
