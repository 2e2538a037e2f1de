//! Takes a flow's orbits from their points to their rows, on threads or on a GPU.
//!
//! Work goes in slices of time, between which rows are handed on. A crew takes a new orbit whenever one of its own ends.

use std::collections::VecDeque;
use std::iter::zip;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use vecsum_kernels::{InstructionSet, Op, Signals, sums};

use super::Flow;
use super::crew::Crew;
use super::orbit::Orbit;
use super::outbox::Outbox;
use super::remarks::Remarks;
use crate::backend::{Backend, Job};
use crate::base::{BaseType, interrupt, tiles};
use crate::compiler::single;
use crate::dynamics::ensemble::Part;
use crate::dynamics::ensemble::grid::Points;
use crate::engine::check::mismatch;
use crate::{Check, Engine, Result};

const SLICE: Duration = Duration::from_millis(50);

/// For each lane on the CPU, the orbits that wait to begin, and those that may be ahead of the first unfinished one.
const WAITING: usize = 32;
const AHEAD: u64 = 512;

/// A GPU has at most so many orbits at once, and so many bytes of theirs. Every device can bind that.
const GPU_ORBITS: usize = 1 << 16;
const GPU_BYTES: usize = 120 << 20;

/// A sample of a GPU's work has one of this many crews. They take turns.
const SAMPLED: usize = 64;

pub(super) struct Run<'a> {
    engine: &'a Engine,
    flow: &'a Flow,
    grid: Points<'a>,
    /// Those that have not been read.
    points: Range<u64>,
    waiting: Mutex<VecDeque<Orbit>>,
    crews: Vec<Crew<'a>>,
    /// The steps that a GPU has taken.
    rounds: usize,
    ended: u64,
    outbox: Outbox,
    remarks: Remarks,
}

/// Hands on the orbits that have ended, and takes new ones.
fn refill(crew: &mut Crew<'_>, waiting: &Mutex<VecDeque<Orbit>>, ended: &mut Vec<Orbit>) {
    crew.commit(ended);
    while crew.orbits.len() < crew.lanes() {
        match waiting.lock().unwrap_or_else(PoisonError::into_inner).pop_front() {
            Some(orbit) if orbit.end.is_some() => ended.push(orbit),
            Some(orbit) => crew.add(orbit),
            None => break,
        }
    }
}

/// The instruction set for this many orbits. One alone gains nothing from vectors.
pub(super) fn set_for(engine: &Engine, orbits: u64) -> InstructionSet {
    if orbits > 1 { engine.cpu.set } else { InstructionSet::SCALAR }
}

impl<'a> Run<'a> {
    pub fn new(engine: &'a Engine, flow: &'a Flow, points: Range<u64>) -> Self {
        let set = set_for(engine, points.end - points.start);
        let (lanes, bytes) =
            (sums::lanes(set), 8 * flow.model.terms() * flow.model.expansion.slots);
        let most = engine.choice.named().map_or(engine.cpu.thread_count(), |_| {
            (GPU_ORBITS.min(GPU_BYTES / bytes) / lanes).max(1)
        });
        let count = (points.end - points.start).div_ceil(lanes as u64).min(most as u64);
        Self {
            engine,
            flow,
            grid: Points::new(&flow.plan.grid),
            waiting: Mutex::default(),
            crews: (0..count).map(|_| Crew::new(flow, set)).collect(),
            rounds: 0,
            ended: points.start,
            outbox: Outbox::new(points.start),
            remarks: Remarks::default(),
            points,
        }
    }

    /// The next lines, unless all are done. `progress` gets how many orbits of the whole grid lie behind.
    pub fn next_part(&mut self, progress: &mut dyn FnMut(f64)) -> Result<Option<Part>> {
        let (engine, flow) = (self.engine, self.flow);
        engine.choice.named().map(|gpu| gpu.admit(BaseType::F64)).transpose()?;
        loop {
            let part = self.outbox.take(&mut |remark| self.remarks.add(engine, remark))?;
            if part.is_some() {
                return Ok(part);
            } else if self.outbox.first == self.points.end {
                std::mem::take(&mut self.remarks).finish(engine);
                return Ok(None);
            }
            self.read_points()?;
            let ended =
                engine.choice.named().map_or(Ok(None), |gpu| self.slice_on_gpu(gpu).map(Some))?;
            let ended = ended.unwrap_or_else(|| self.slice());
            interrupt::check()?;
            for mut orbit in ended {
                self.outbox.add(
                    orbit.index,
                    std::mem::take(&mut orbit.lines),
                    Some(orbit.remarks(flow)),
                );
                self.ended += 1;
            }
            let mut done = self.ended as f64;
            for orbit in self.crews.iter_mut().flat_map(|crew| &mut crew.orbits) {
                self.outbox.add(orbit.index, std::mem::take(&mut orbit.lines), None);
                done += orbit.time[0] / flow.times.end[0];
            }
            self.outbox.store()?;
            progress(done);
        }
    }

    /// Tops up the orbits that wait.
    fn read_points(&mut self) -> Result<()> {
        let (engine, flow, lanes) =
            (self.engine, self.flow, self.crews.iter().map(Crew::lanes).sum::<usize>());
        let waiting = self.waiting.get_mut().unwrap_or_else(PoisonError::into_inner);
        let (wanted, ahead) =
            ((WAITING * lanes).min(GPU_ORBITS), (AHEAD * lanes as u64).min(4 * GPU_ORBITS as u64));
        let end = (self.points.start + wanted.saturating_sub(waiting.len()) as u64)
            .min(self.outbox.first + ahead)
            .min(self.points.end);
        let indices = std::mem::replace(&mut self.points.start, end)..end;
        let points = zip(indices.clone(), self.grid.read(engine, indices)?).collect();
        let begin = |(index, point)| {
            let mut signals = flow.model.start.signals;
            (Orbit::new(flow, index, point, &mut signals), signals)
        };
        let (orbits, signals): (Vec<_>, Vec<_>) = engine.cpu.map(points, begin).into_iter().unzip();
        engine.report::<f64>(
            signals.into_iter().fold(Signals::NONE, |all, own| all | own),
            flow.model.terms(),
        );
        waiting.extend(orbits);
        Ok(())
    }

    /// Returns the orbits that have ended.
    fn slice(&mut self) -> Vec<Orbit> {
        let (waiting, deadline) = (&self.waiting, Instant::now() + SLICE);
        let can_read = !self.points.is_empty() && self.points.start < self.outbox.first + AHEAD;
        let work = |crew: &mut Crew<'_>| {
            let (mut machine, mut ended) = (crew.machine(), Vec::new());
            loop {
                if !crew.write_rows() {
                    refill(crew, waiting, &mut ended);
                    if crew.orbits.is_empty()
                        || can_read && crew.orbits.len() < crew.lanes() && !ended.is_empty()
                    {
                        return ended;
                    }
                    crew.prepare(&mut machine);
                    crew.expand();
                    crew.advance(&mut machine);
                }
                if Instant::now() >= deadline {
                    return ended;
                }
            }
        };
        self.engine.cpu.map(self.crews.iter_mut().collect(), work).into_iter().flatten().collect()
    }

    /// One step of all crews, whose series the GPU expands, or else one round of their rows.
    fn slice_on_gpu(&mut self, gpu: &dyn Backend) -> Result<Vec<Orbit>> {
        let (Engine { cpu, check, .. }, model, waiting) =
            (self.engine, &self.flow.model, &self.waiting);
        if cpu.map(self.crews.iter_mut().collect(), Crew::write_rows).contains(&true) {
            return Ok(Vec::new());
        }
        let begin = |crew: &mut Crew<'_>| {
            let mut ended = Vec::new();
            refill(crew, waiting, &mut ended);
            if !crew.orbits.is_empty() {
                crew.prepare(&mut crew.machine());
            }
            ended
        };
        let ended = cpu.map(self.crews.iter_mut().collect(), begin).into_iter().flatten().collect();
        let mut crews =
            Vec::from_iter(self.crews.iter_mut().filter(|crew| !crew.orbits.is_empty()));
        let Some(lanes) = crews.first().map(|crew| crew.lanes()) else { return Ok(ended) };
        let (slots, rows) =
            ([&model.expansion.given, &model.expansion.results], crews.len() * lanes);
        let [mut given, mut results] =
            slots.map(|slots| vec![0.0; slots.len() * model.terms() * rows]);
        for (index, crew) in crews.iter_mut().enumerate() {
            let lines = zip(given.chunks_mut(rows), crew.floats(slots[0].clone()).chunks(lanes));
            lines.for_each(|(all, own)| all[index * lanes..][..lanes].copy_from_slice(own));
        }
        let flags = gpu.sum_products(&model.sums(), &given, &mut results)?;

        self.rounds += 1;
        let finish = |(index, crew): (usize, &mut Crew<'_>)| {
            let found = results.chunks(rows).map(|all| &all[index * lanes..][..lanes]);
            let is_checked = *check == Check::All
                || *check == Check::Sample && (index + self.rounds) % SAMPLED == 1;
            if flags[index * lanes..][..lanes].contains(&true) {
                crew.expand();
            } else if is_checked {
                crew.expand();
                let pairs =
                    zip(found.flatten().copied(), crew.floats(slots[1].clone()).iter().copied());
                if let Some((at, values)) =
                    { pairs }.enumerate().find(|(_, (found, wanted))| found != wanted)
                {
                    let job =
                        Job { names: &["series"], ..Job::new::<f64>(single(Op::Neg, 1), &[]) };
                    let orbit = crew.orbits.get(at % lanes).unwrap_or(&crew.orbits[0]).index;
                    return Err(mismatch(
                        (gpu, job),
                        ("row", orbit),
                        0,
                        <[f64; 2]>::from(values).map(|x| tiles::number(&[x])),
                    ));
                }
            } else {
                zip(crew.floats(slots[1].clone()).chunks_mut(lanes), found)
                    .for_each(|(own, found)| own.copy_from_slice(found));
            }
            crew.advance(&mut crew.machine());
            Ok(())
        };
        cpu.map(crews.into_iter().enumerate().collect(), finish)
            .into_iter()
            .collect::<Result<()>>()
            .map(|()| ended)
    }
}
