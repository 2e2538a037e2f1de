//! Runs a job on a GPU, and repeats some or all of it on the CPU to compare the bits.
//!
//! A row may differ only if replaying it shows an underflow that this device is known to treat in
//! its own way. The CPU's bits then replace the device's.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::atomic::Ordering;
use std::thread;

use bytemuck::cast_slice;
use vecsum_kernels::layout::{Plane, TILE};
use vecsum_kernels::program::Type;
use vecsum_kernels::{MAX_TERMS, Op, Signals, power_of_two};

use crate::backend::shader::replay::Replay;
use crate::backend::{Backend, Columns, Job, Source};
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Number, Tiles};
use crate::base::{interrupt, same_bits};
use crate::big::{self, Digits, Style};
use crate::compiler::apply;
use crate::{Base, Check, Engine, Error, Result};

/// A sample takes a tile from each of at least this many stretches...
const LEAST_STRETCHES: usize = 16;
/// ...of at most this many tiles.
const LONGEST_STRETCH: usize = 64;

/// Tiles compared at a time.
const BATCH: usize = 1024;

fn stretch(check: Check, tiles: usize) -> Option<usize> {
    match check {
        Check::Off => None,
        Check::Sample => Some((tiles / LEAST_STRETCHES).clamp(1, LONGEST_STRETCH)),
        Check::All => Some(1),
    }
}

/// The share of `rows` rows that the CPU repeats.
pub(crate) fn share(check: Check, rows: usize) -> f64 {
    stretch(check, rows.div_ceil(TILE)).map_or(0.0, |stretch| 1.0 / stretch as f64)
}

/// The tiles to repeat, in order. The sample is fixed, so that a run can be reproduced.
fn chosen(check: Check, tiles: usize) -> Vec<usize> {
    let Some(stretch) = stretch(check, tiles).filter(|_| tiles > 0) else { return Vec::new() };
    let pick = |start: usize| start + scramble(start as u64) as usize % stretch.min(tiles - start);
    let mut chosen: Vec<usize> =
        [0].into_iter().chain((0..tiles).step_by(stretch).map(pick)).chain([tiles - 1]).collect();
    chosen.dedup();
    chosen
}

/// Rising tiles, moved by `offset`, as runs.
fn runs(tiles: &[usize], offset: usize) -> Vec<Range<usize>> {
    let moved = |run: &[usize]| run[0] + offset..run[0] + offset + run.len();
    tiles.chunk_by(|a, b| a + 1 == *b).map(moved).collect()
}

/// Rows to repeat, which count from the start of a job's.
struct Selection {
    tiles: Vec<usize>,
    /// The rows of those tiles, one after another, that are meant. If there is no list, all `count` are.
    places: Option<Vec<usize>>,
    count: usize,
}

impl Selection {
    /// These tiles of a job on `rows` rows.
    fn whole(tiles: &[usize], rows: usize) -> Self {
        let count = tiles.iter().map(|tile| (rows - tile * TILE).min(TILE)).sum();
        Self { tiles: tiles.to_vec(), places: None, count }
    }

    /// Tiles, each with a bit for each row that is meant.
    fn marked(marks: &[(usize, u64)]) -> Self {
        let is_meant = |place: &usize| marks[place / TILE].1 >> (place % TILE) & 1 == 1;
        let places = Vec::from_iter((0..marks.len() * TILE).filter(is_meant));
        Self {
            tiles: marks.iter().map(|mark| mark.0).collect(),
            count: places.len(),
            places: Some(places),
        }
    }

    fn row(&self, index: usize) -> usize {
        let place = self.places.as_ref().map_or(index, |places| places[index]);
        self.tiles[place / TILE] * TILE + place % TILE
    }

    /// Its rows side by side, from a column in which the job's start at the tile `first`.
    fn of<'a, B: Base>(
        &self,
        column: Source<'a>,
        first: usize,
        width: usize,
    ) -> Result<Cow<'a, [Plane<B>]>> {
        let planes = column.gather(&runs(&self.tiles, first), width)?;
        let Some(places) = &self.places else { return Ok(planes) };
        let mut picked = vec![Plane([B::ZERO; TILE]); places.len().div_ceil(TILE) * width];
        for (index, &place) in places.iter().enumerate() {
            tiles::write(&mut picked, index, &tiles::read(&planes, width, place)[..width]);
        }
        Ok(picked.into())
    }
}

impl Engine {
    /// [`Backend::run`], with the cross-check of a GPU.
    pub(crate) fn run_on(
        &self,
        device: &dyn Backend,
        job: Job,
        all: &mut Columns,
    ) -> Result<Signals> {
        all.flagged.clear();
        if device.is_cpu() || self.check == Check::Off && !job.may_defer() {
            return device.run(job, all);
        }
        let replay = Replay::new(job, device.admit(job.base)?);
        let mut checked =
            Checked { engine: self, gpu: device, job, replay, signals: Signals::NONE };
        let outcome = with_base!(job.base, B => checked.run::<B>(all));
        // A cross-check that was cut short finds differences that are none.
        interrupt::check().and(outcome).map(|()| checked.signals)
    }
}

/// A job for a GPU.
struct Checked<'a> {
    engine: &'a Engine,
    gpu: &'a dyn Backend,
    job: Job<'a>,
    replay: Replay<'a>,
    /// Those of the GPU, but underflow only if the CPU has seen it cost digits.
    signals: Signals,
}

type Operands<'a, B> = Vec<Cow<'a, [Plane<B>]>>;

impl Checked<'_> {
    fn run<B: Base>(&mut self, all: &mut Columns<'_>) -> Result<()> {
        let (rows, tiles) = (all.rows.len(), all.rows.len().div_ceil(TILE));
        if self.engine.check == Check::Sample {
            if self.run_with_sample::<B>(all)? {
                return Ok(());
            }
        } else {
            self.signals |= self.gpu.run(self.job, all)?.without(Signals::UNDERFLOW);
            if self.engine.check == Check::Off {
                return self.repeat_flagged::<B>(all, &[]);
            }
        }
        let every = chosen(Check::All, tiles);
        every
            .chunks(BATCH)
            .try_for_each(|batch| self.repeat::<B>(all, &Selection::whole(batch, rows)))
    }

    /// The CPU computes the sample while the GPU runs, and then the rows that it has flagged. Returns whether
    /// this is enough. Where underflow that the GPU did not see reaches digits that count, other rows may be far off.
    fn run_with_sample<B: Base>(&mut self, all: &mut Columns<'_>) -> Result<bool> {
        const STACK_BYTES: usize = 8 << 20;
        let (rows, gpu, job) = (all.rows.len(), self.gpu, self.job);
        let sample = Selection::whole(&chosen(Check::Sample, rows.div_ceil(TILE)), rows);
        let (operands, stop) = (self.operands::<B>(all, &sample)?, interrupt::flag());
        let wanted = thread::scope(|scope| {
            let run = || {
                interrupt::watch(stop);
                gpu.run(job, all)
            };
            let driver = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, run);
            let driver =
                driver.map_err(|error| Error::Device(format!("cannot start a thread: {error}")))?;
            let wanted = self.wanted(&operands, sample.count);
            let signals = driver.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
            self.signals |= signals.without(Signals::UNDERFLOW);
            wanted
        })?;
        if self.compare(all, &sample, (&operands, &wanted))? {
            return Ok(false);
        }
        self.repeat_flagged::<B>(all, &sample.tiles).map(|()| true)
    }

    /// Repeats the rows that the GPU has flagged, but for those in the tiles that are `done`.
    fn repeat_flagged<B: Base>(&mut self, all: &mut Columns<'_>, done: &[usize]) -> Result<()> {
        let mut marks = all.flagged.clone();
        marks.retain(|mark| done.binary_search(&mark.0).is_err());
        marks.chunks(BATCH).try_for_each(|batch| self.repeat::<B>(all, &Selection::marked(batch)))
    }

    fn repeat<B: Base>(&mut self, all: &mut Columns<'_>, rows: &Selection) -> Result<()> {
        let operands = self.operands::<B>(all, rows)?;
        let wanted = self.wanted(&operands, rows.count)?;
        self.compare(all, rows, (&operands, &wanted)).map(drop)
    }

    fn operands<'c, B: Base>(
        &self,
        all: &Columns<'c>,
        rows: &Selection,
    ) -> Result<Operands<'c, B>> {
        all.inputs
            .iter()
            .map(|&input| rows.of(input, all.rows.start / TILE, self.job.width()))
            .collect()
    }

    /// The CPU's outputs.
    fn wanted<B: Base>(
        &mut self,
        operands: &Operands<'_, B>,
        count: usize,
    ) -> Result<Vec<Tiles<B>>> {
        let mut wanted = self.job.room::<B>(count);
        let sources = operands.iter().map(|planes| Source::Host(cast_slice(planes)));
        self.signals |=
            self.engine.cpu.run(self.job, &mut Columns::new(sources, 0..count, &mut wanted))?;
        self.engine.repeated.fetch_add(count as u64, Ordering::Relaxed);
        Ok(wanted)
    }

    /// Puts the CPU's bits in place of those that may differ. Returns whether a row that the GPU did not flag
    /// differs in the digits that the precision guarantees.
    fn compare<B: Base>(
        &self,
        all: &mut Columns<'_>,
        rows: &Selection,
        (operands, wanted): (&Operands<'_, B>, &[Tiles<B>]),
    ) -> Result<bool> {
        let (width, is_ball) = (self.job.width(), self.job.program.number.is_ball());
        let is_flagged = |row: usize| {
            let found = all.flagged.binary_search_by_key(&(row / TILE), |mark| mark.0);
            found.is_ok_and(|at| all.flagged[at].1 >> (row % TILE) & 1 == 1)
        };
        let (mut is_magnified, mut is_excused) = (false, vec![false; rows.count]);
        for (column, (output, wanted)) in all.outputs.iter_mut().zip(wanted).enumerate() {
            let (found, mut mends) = (rows.of::<B>(output.source(), 0, width)?, Vec::new());
            let pairs =
                found.chunks(width).zip(wanted.planes.chunks(width)).zip((0..).step_by(TILE));
            let differing = pairs.filter(|((found, wanted), _)| !same_bits(found, wanted));
            for index in differing.flat_map(|(_, first)| first..rows.count.min(first + TILE)) {
                let (row, values) =
                    (rows.row(index), [tiles::read(&found, width, index), wanted.get(index)]);
                if same_bits(&values[0], &values[1]) {
                    continue;
                }
                let given = operands.iter().map(|planes| tiles::read(planes, width, index));
                if !is_excused[index] && !self.replay.meets_underflow(&Vec::from_iter(given)) {
                    let at = ("row", (all.rows.start + row) as u64);
                    return Err(mismatch((self.gpu, self.job), at, column, values));
                }
                is_excused[index] = true;
                is_magnified |=
                    !is_flagged(row) && (is_ball || !are_close(&values[0], &values[1], width));
                mends.push((row, index));
            }
            let by_tile = Vec::from_iter(mends.chunk_by(|a, b| a.0 / TILE == b.0 / TILE));
            let tiles = Vec::from_iter(by_tile.iter().map(|mends| mends[0].0 / TILE));
            let mut planes = output.source().gather::<B>(&runs(&tiles, 0), width)?.into_owned();
            for ((tile, planes), mends) in
                tiles.into_iter().zip(planes.chunks_mut(width)).zip(by_tile)
            {
                for &(row, index) in mends {
                    tiles::write(planes, row % TILE, &wanted.get(index)[..width]);
                }
                output.replace_tile(tile, cast_slice(planes))?;
            }
        }
        Ok(is_magnified)
    }
}

/// Whether two numbers are within one operation's error bound of each other.
fn are_close<B: Base>(a: &Number<B>, b: &Number<B>, terms: usize) -> bool {
    let difference = apply(Op::Sub, Type::Terms(terms), [a, b])[0].to_double();
    difference.abs() <= b[0].to_double().abs() * power_of_two(-B::FORMAT.accurate_bits(terms))
        && b[0].is_finite()
}

/// The error for a device's value and the CPU's that should have been the same.
pub(crate) fn mismatch<B: Base>(
    (gpu, job): (&dyn Backend, Job<'_>),
    (place, row): (&'static str, u64),
    output: usize,
    values: [Number<B>; 2],
) -> Error {
    let [device_value, cpu_value] = values.map(|number| {
        let terms = &number[..job.width()];
        let mut settled = terms[..terms.len().min(MAX_TERMS)].to_vec();
        crate::big::form::settle(terms, &mut settled);
        format!("{} = sum of {terms:?}", big::text(&settled, Style::General(Digits::Guaranteed)))
    });
    let [device, output] = [gpu.name(), job.names.get(output).unwrap_or(&"out")].map(str::to_owned);
    Error::Mismatch { device, place, row, output, device_value, cpu_value }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sample_is_spread_out_and_has_both_ends() {
        for tiles in [1, 2, 31, 32, 1000, 100_000] {
            let sample = chosen(Check::Sample, tiles);
            assert_eq!((sample[0], sample[sample.len() - 1]), (0, tiles - 1));
            assert!(sample.windows(2).all(|w| w[0] < w[1] && w[1] - w[0] < 2 * LONGEST_STRETCH));
            assert!(sample.len() >= tiles.min(LEAST_STRETCHES) && sample.len() <= tiles / 64 + 34);
            assert!(chosen(Check::All, tiles).into_iter().eq(0..tiles));
            assert!(chosen(Check::Off, tiles).is_empty());
        }
    }
}
