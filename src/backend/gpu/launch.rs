//! Runs a job's kernels over columns, in chunks. `shaders/kernels/buffers.wgsl` gives the layout.

use std::collections::VecDeque;
use std::iter::zip;
use std::ops::Range;
use std::sync::Arc;
use std::time::Instant;

use bytemuck::pod_read_unaligned;
use vecsum_kernels::Signals;
use vecsum_kernels::layout::TILE;

use super::context::Context;
use super::kernel::Kernel;
use super::lock;
use super::pace::Timing;
use super::resident::{Column, Stretch, TRANSFER_BYTES};
use super::turn::{Pending, Purpose, SETS, Turn, copy};
use crate::backend::{Columns, FULL_ROWS, Job, Resident, Shape, Source, Target, shader};
use crate::{Error, Result};

/// Every device allows this many workgroups in a dispatch.
const MAX_WORKGROUPS: usize = 65_535;

/// A job is cut into this many chunks even if it fits one, so that there is something to overlap...
const OVERLAPPING_CHUNKS: usize = 4;
/// ...as far as each still fills a GPU, and has the transfers to outweigh a submission.
const LEAST_CHUNK_TRANSFER: usize = 4 << 20;

/// Mesa ends the loops of an invocation in silence after 65,535 turns in all.
pub(super) const MAX_TURNS: usize = 60_000;

/// The control words before the places, and the status before its bits for rows.
pub(super) const CONTROL_BYTES: usize = 24;
pub(super) const STATUS_BYTES: usize = 16;
const LISTED_OFFSET: u64 = 8;

/// The most steps that the cap on turns allows a dispatch.
pub(super) fn most_steps(job: Job<'_>) -> usize {
    (MAX_TURNS / (shader::turns(job) + 2)).max(1)
}

pub(super) struct Launch<'a> {
    context: &'a Context,
    job: Job<'a>,
    constants: Vec<u8>,
    /// It runs on every row.
    first: Arc<Kernel>,
    /// The full kernel, for the rows that a quick one flags.
    pub redo: Option<Arc<Kernel>>,
    /// Those of the rows that were done and not flagged.
    pub signals: Signals,
    /// The tiles whose results are in the outputs.
    done: usize,
    /// Dispatches that may still be running, oldest first.
    running: VecDeque<Dispatch>,
}

struct Dispatch {
    submission: wgpu::SubmissionIndex,
    kernel: Arc<Kernel>,
    rows: usize,
    steps: usize,
    start: Instant,
}

/// The rows that go to the device and come back together.
struct Chunk {
    rows: usize,
    /// Where its operands are in the inputs, and where its results go in the outputs.
    read: Range<usize>,
    written: Range<usize>,
    /// Its set of buffers.
    set: usize,
}

/// A chunk that is on the device.
struct Sent {
    chunk: Chunk,
    pending: Pending,
    /// Its rows, once for each dispatch.
    runs: usize,
    /// Whether the full kernel followed each dispatch.
    is_redone: bool,
}

/// What a kernel sees of a column, or of several that follow each other.
struct Binding {
    buffer: wgpu::Buffer,
    first: usize,
    step: usize,
}

impl<'a> Launch<'a> {
    pub fn new(context: &'a Context, job: Job<'a>, first: Arc<Kernel>) -> Self {
        Self {
            context,
            job,
            constants: shader::kernel::constants(job),
            first,
            redo: None,
            signals: Signals::NONE,
            done: 0,
            running: VecDeque::new(),
        }
    }

    /// Does the rows, or as many steps, and returns whether all are done. If not, a row was flagged: set
    /// [`redo`](Self::redo), and call again.
    pub fn run(&mut self, columns: &mut Columns<'_>) -> Result<bool> {
        let name = &self.context.name;
        if shader::turns(self.job) > MAX_TURNS {
            return Err(Error::Device(format!("the formula calls too many functions for {name}")));
        }
        let most = self.chunk_tiles(columns).ok_or_else(|| {
            Error::Device(format!("the formula has too many constants or columns for {name}"))
        })?;
        self.context.turn(|turn| {
            let (mut in_flight, mut next) = (VecDeque::new(), self.done);
            let mut sets = (0..SETS).cycle();
            loop {
                while in_flight.len() < SETS && next * TILE < columns.rows.len() {
                    let chunk = self.chunk(columns, (next, most), sets.next().unwrap_or(0))?;
                    next = chunk.written.end;
                    in_flight.push_back(self.send(turn, chunk, columns)?);
                }
                let Some(oldest) = in_flight.pop_front() else { return Ok(true) };
                self.leave_running(turn, in_flight.len())?;
                if !self.receive(turn, oldest, columns)? {
                    self.leave_running(turn, 0)?;
                    in_flight.into_iter().try_for_each(|sent| turn.finish(sent.pending, |_| ()))?;
                    return Ok(false);
                }
            }
        })
    }

    /// The most tiles in a chunk, unless too few fit.
    fn chunk_tiles(&self, Columns { inputs, rows, outputs, .. }: &Columns<'_>) -> Option<usize> {
        let (tiles, tile_bytes) = (rows.len().div_ceil(TILE).max(1), self.job.tile_bytes());
        let Context { buffer_bytes, binding_bytes, .. } = *self.context;
        let bindings = self.first.bindings;
        let sharing = 1 + (inputs.len() - bindings.inputs).max(outputs.len() - bindings.outputs);
        let from_host = inputs.iter().filter(|input| matches!(input, Source::Host(_))).count();
        let moved = from_host.max(to_host(outputs)) * tile_bytes;
        let most = (TRANSFER_BYTES / moved.max(1))
            .max(FULL_ROWS / TILE)
            .min((buffer_bytes - STATUS_BYTES) / (moved + TILE / 8))
            .min(binding_bytes / (sharing * tile_bytes))
            .min(MAX_WORKGROUPS);
        if most == 0 || self.constants.len() >= binding_bytes / 2 {
            return None;
        }
        if self.job.shape == Shape::Orbit {
            return (most >= tiles).then_some(tiles);
        }
        let transfer = (from_host + to_host(outputs)) * tiles * tile_bytes;
        let worthwhile = (transfer / LEAST_CHUNK_TRANSFER).min(rows.len() / FULL_ROWS);
        if transfer == 0 {
            return Some(most);
        }
        Some(tiles.div_ceil(worthwhile.min(OVERLAPPING_CHUNKS).max(tiles.div_ceil(most))))
    }

    /// The chunk from the tile `start` on. It ends where a resident column's piece does, or where the kernel's
    /// pace says.
    fn chunk(
        &self,
        all: &Columns,
        (start, most): (usize, usize),
        set: usize,
    ) -> Result<Chunk, String> {
        let first = all.rows.start / TILE + start;
        if self.job.shape == Shape::Orbit {
            return Ok(Chunk { rows: all.rows.len(), read: 0..1, written: 0..most, set });
        }
        let mut tiles = most.min(lock(&self.first.pace).most_rows() / TILE).max(1);
        let inputs = all.inputs.iter().map(|&input| (input, first));
        for (column, tile) in inputs.chain(all.outputs.iter().map(|own| (own.source(), start))) {
            if let Source::Device(column) = column {
                tiles = tiles.min(self.column(column)?.stretch(tile).tiles);
            }
        }
        let rows = (tiles * TILE).min(all.rows.len() - start * TILE);
        let tiles = rows.div_ceil(TILE);
        Ok(Chunk { rows, read: first..first + tiles, written: start..start + tiles, set })
    }

    fn column<'c>(&self, column: &'c dyn Resident) -> Result<&'c Column, String> {
        Column::on(self.context, column).ok_or_else(|| "an array is on another device".to_owned())
    }

    /// The binding of these columns from a tile on: a lone resident one where it lies, and any others in a
    /// buffer of the chunk's set.
    fn bind(
        &self,
        turn: &mut Turn<'_>,
        (chunk, purpose): (&Chunk, Purpose),
        (columns, tile): (&[Source<'_>], usize),
    ) -> Result<Binding, String> {
        if let [Source::Device(column)] = *columns {
            let Stretch { buffer, first, step, .. } = self.column(column)?.stretch(tile);
            return Ok(Binding { buffer: buffer.clone(), first, step });
        }
        let bytes = columns.len() * chunk.written.len() * self.job.tile_bytes();
        Ok(Binding { buffer: turn.buffer(chunk.set, purpose, bytes), first: 0, step: 1 })
    }

    /// Submits a chunk's upload, its dispatches and its readback.
    fn send(&mut self, turn: &mut Turn<'_>, chunk: Chunk, all: &Columns) -> Result<Sent, String> {
        let (tiles, tile_bytes) = (chunk.written.len(), self.job.tile_bytes());
        let (stride, marks) = (tiles * tile_bytes, STATUS_BYTES + tiles * TILE / 8);
        let (mut encoder, mut bindings) = (turn.encoder(), Vec::new());
        for (index, inputs) in groups(&all.inputs, self.first.bindings.inputs).enumerate() {
            let binding =
                self.bind(turn, (&chunk, Purpose::Input(index)), (inputs, chunk.read.start))?;
            for (input, at) in zip(inputs, (0..).step_by(stride)) {
                match *input {
                    Source::Host(bytes) => {
                        let Range { start, end } = chunk.read;
                        turn.upload(
                            &binding.buffer,
                            at,
                            &bytes[start * tile_bytes..end * tile_bytes],
                        );
                    }
                    Source::Device(_) if inputs.len() == 1 => {}
                    Source::Device(column) => {
                        let Stretch { buffer, first, step, .. } =
                            self.column(column)?.stretch(chunk.read.start);
                        let run = if step == 1 { chunk.read.len() } else { 1 };
                        for tile in (0..chunk.read.len()).step_by(run) {
                            let from = (buffer, (first + tile * step) * tile_bytes);
                            let to = (&binding.buffer, at + tile * tile_bytes);
                            copy(&mut encoder, from, to, run * tile_bytes);
                        }
                        turn.kept.traffic.bytes_copied += stride;
                    }
                }
            }
            bindings.push(binding);
        }
        let outputs = Vec::from_iter(all.outputs.iter().map(Target::source));
        let outputs = Vec::from_iter(groups(&outputs, self.first.bindings.outputs));
        for (index, &group) in outputs.iter().enumerate() {
            bindings.push(self.bind(
                turn,
                (&chunk, Purpose::Output(index)),
                (group, chunk.written.start),
            )?);
        }
        let status = turn.buffer(chunk.set, Purpose::Status, marks + 4 * chunk.rows);
        encoder.clear_buffer(&status, 0, Some(marks as u64));
        let (runs, steps) = self.dispatch(turn, &mut encoder, &chunk, (&status, &bindings))?;

        let bytes = marks + to_host(&all.outputs) * stride;
        let (readback, mut filled) = (turn.buffer(chunk.set, Purpose::Readback, bytes), marks);
        copy(&mut encoder, (&status, 0), (&readback, 0), marks);
        for (&group, binding) in zip(&outputs, &bindings[self.first.bindings.inputs..]) {
            for (output, at) in zip(group, (0..).step_by(stride)) {
                let from = (&binding.buffer, at);
                match *output {
                    Source::Host(_) => {
                        copy(&mut encoder, from, (&readback, filled), stride);
                        filled += stride;
                    }
                    Source::Device(_) if group.len() == 1 => {}
                    Source::Device(column) => {
                        let to = self.column(column)?.stretch(chunk.written.start);
                        copy(&mut encoder, from, (to.buffer, to.first * tile_bytes), stride);
                        turn.kept.traffic.bytes_copied += stride;
                    }
                }
            }
        }
        let start = Instant::now();
        let pending = turn.start(encoder, readback, bytes)?;
        self.note(pending.submission.clone(), start, chunk.rows, steps);
        Ok(Sent { chunk, pending, runs, is_redone: self.redo.is_some() })
    }

    /// Takes the job's steps in as many dispatches as their time needs, and leaves the last in `encoder`. Returns
    /// how many rows they all run, and the steps of the last.
    fn dispatch(
        &mut self,
        turn: &mut Turn<'_>,
        encoder: &mut wgpu::CommandEncoder,
        chunk: &Chunk,
        (status, bindings): (&wgpu::Buffer, &[Binding]),
    ) -> Result<(usize, usize), String> {
        let places = bindings.iter().flat_map(|binding| [binding.first, binding.step]);
        let mut fixed = Vec::from_iter(places.flat_map(|word| (word as u32).to_ne_bytes()));
        fixed.extend(&self.constants);
        fixed.resize((fixed.len() + 1).next_multiple_of(8), 0);
        let control = turn.buffer(chunk.set, Purpose::Control, CONTROL_BYTES + fixed.len());
        turn.upload(&control, CONTROL_BYTES, &fixed);
        let columns = bindings.iter().map(|binding| binding.buffer.clone());
        let buffers = Vec::from_iter([control.clone(), status.clone()].into_iter().chain(columns));

        let (most, mut taken, mut runs) = (most_steps(self.job), 0, 0);
        loop {
            self.leave_running(turn, 1)?;
            let steps =
                lock(&self.first.pace).most_steps(chunk.rows).min(most).min(self.job.steps - taken);
            let (resumes, is_listed) = (usize::from(taken > 0), usize::from(self.redo.is_some()));
            let words = [0, chunk.rows, chunk.written.len(), steps, resumes, is_listed];
            turn.upload(&control, 0, bytemuck::cast_slice(&words.map(|word| word as u32)));
            for kernel in [&self.first].into_iter().chain(&self.redo) {
                turn.dispatch(encoder, &kernel.pipeline, &buffers, chunk.read.len());
            }
            (taken, runs) = (taken + steps, runs + chunk.rows);
            if taken == self.job.steps {
                return Ok((runs, steps));
            }
            // A dispatch must be submitted before its control words are replaced.
            let start = Instant::now();
            let submission = turn.submit(std::mem::replace(encoder, turn.encoder()))?;
            self.note(submission, start, chunk.rows, steps);
            encoder.clear_buffer(status, LISTED_OFFSET, Some(4));
        }
    }

    fn note(
        &mut self,
        submission: wgpu::SubmissionIndex,
        start: Instant,
        rows: usize,
        steps: usize,
    ) {
        let kernel = Arc::clone(&self.first);
        self.running.push_back(Dispatch { submission, kernel, rows, steps, start });
    }

    /// Waits until at most `count` dispatches are running, and times the others.
    fn leave_running(&mut self, turn: &Turn<'_>, count: usize) -> Result<(), String> {
        let finished = self.running.len().saturating_sub(count);
        for Dispatch { submission, kernel, rows, steps, start } in self.running.drain(..finished) {
            turn.wait(&submission)?;
            let seconds = start.elapsed().as_secs_f64();
            lock(&kernel.pace).record(Timing { rows, steps, seconds });
        }
        Ok(())
    }

    /// Waits for a chunk, and writes the host's outputs. Returns whether all its rows were done.
    fn receive(
        &mut self,
        turn: &mut Turn<'_>,
        sent: Sent,
        all: &mut Columns,
    ) -> Result<bool, String> {
        let Sent { chunk: Chunk { written, .. }, pending, runs, is_redone } = sent;
        let [at, stride] =
            [written.start, written.len()].map(|tiles| tiles * self.job.tile_bytes());
        let ([finished, flagged, _, signals], underflowed) = turn.finish(pending, |bytes| {
            let (marks, results) = bytes[STATUS_BYTES..].split_at(written.len() * TILE / 8);
            let hosts = all.outputs.iter_mut().filter_map(|output| match output {
                Target::Host(out) => Some(&mut out[at..][..stride]),
                Target::Device(_) => None,
            });
            zip(hosts, results.chunks(stride)).for_each(|(out, bytes)| out.copy_from_slice(bytes));
            let marks = zip(written.clone(), marks.chunks(8).map(pod_read_unaligned::<u64>));
            let counts =
                pod_read_unaligned::<[u32; 4]>(&bytes[..STATUS_BYTES]).map(|count| count as usize);
            (counts, Vec::from_iter(marks.filter(|(_, rows)| *rows != 0)))
        })?;
        let wanted = runs + if is_redone { flagged } else { 0 };
        if finished != wanted {
            return Err(format!("it stopped after {finished} of {wanted} rows or steps"));
        }
        if flagged > 0 && !is_redone {
            return Ok(false);
        }
        turn.kept.traffic.rows_redone += flagged;
        // Where most rows need the full kernel, the rest of the job takes it at once.
        if let Some(full) = self.redo.take_if(|_| flagged > runs / 2) {
            self.first = full;
        }
        all.flagged.extend(underflowed);
        self.signals |= Signals(signals as u8);
        self.done = written.end;
        Ok(true)
    }
}

/// The columns of each of `count` bindings. The last has all that are left.
fn groups<T>(columns: &[T], count: usize) -> impl Iterator<Item = &[T]> {
    (0..count).map(move |i| if i + 1 < count { &columns[i..=i] } else { &columns[i..] })
}

fn to_host(outputs: &[Target<'_>]) -> usize {
    outputs.iter().filter(|output| matches!(output, Target::Host(_))).count()
}
