//! Runs a job on a GPU, and repeats some or all of it on the CPU to compare the bits.
//!
//! A row may differ only if replaying it shows an underflow that this device is known to treat in
//! its own way. The CPU's bits then replace the device's.

use std::ops::Range;

use bytemuck::cast_slice;
use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;
use vecsum_kernels::{MAX_TERMS, Op, power_of_two};

use crate::backend::shader::replay::Replay;
use crate::backend::{Backend, Columns, Job, Source};
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Number};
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

impl Engine {
    /// [`Backend::run`], with the cross-check of a GPU.
    pub(crate) fn run_on(&self, device: &dyn Backend, job: Job, all: &mut Columns) -> Result<bool> {
        let underflow = device.run(job, all)?;
        if device.is_cpu() || self.check == Check::Off {
            return Ok(underflow);
        }
        let replay = Replay::new(job, device.admit(job.base)?);
        let checked = Checked { engine: self, gpu: device, job, replay };
        let outcome = with_base!(job.base, B => checked.run::<B>(all, underflow));
        // A cross-check that was cut short finds differences that are none.
        interrupt::check().and(outcome)
    }
}

/// A job that a GPU has done.
struct Checked<'a> {
    engine: &'a Engine,
    gpu: &'a dyn Backend,
    job: Job<'a>,
    replay: Replay<'a>,
}

impl Checked<'_> {
    /// Returns whether underflow may have cost digits, given the GPU's opinion.
    fn run<B: Base>(&self, columns: &mut Columns<'_>, underflow: bool) -> Result<bool> {
        let mut repeat = |check| {
            let (mut all, tiles) = (Findings::default(), columns.rows.len().div_ceil(TILE));
            let compare = |batch| self.compare::<B>(columns, batch, &mut all);
            chosen(check, tiles).chunks(BATCH).try_for_each(compare).map(|()| all)
        };
        // Where underflow reaches digits that count, rows outside a sample may be far off too.
        if self.engine.check == Check::Sample && !underflow {
            let sample = repeat(Check::Sample)?;
            if !sample.magnified {
                return Ok(sample.underflow);
            }
        }
        repeat(Check::All).map(|findings| findings.underflow)
    }

    /// Repeats these tiles, which count from the start of the rows.
    fn compare<B: Base>(
        &self,
        all: &mut Columns,
        batch: &[usize],
        seen: &mut Findings,
    ) -> Result<()> {
        let (Columns { inputs, rows, outputs }, terms) = (all, self.job.width());
        let (input_runs, output_runs) = (runs(batch, rows.start / TILE), runs(batch, 0));
        let gathered = inputs.iter().map(|input| input.gather::<B>(&input_runs, terms));
        let inputs = gathered.collect::<Result<Vec<_>>>()?;
        let in_last = (rows.len() - batch[batch.len() - 1] * TILE).min(TILE);
        let count = (batch.len() - 1) * TILE + in_last;
        let mut wanted = self.job.room::<B>(count);
        let sources = inputs.iter().map(|planes| Source::Host(cast_slice(planes)));
        let columns = &mut Columns::new(sources, 0..count, &mut wanted);
        seen.underflow |= self.engine.cpu.run(self.job, columns)?;

        for (index, (output, wanted)) in outputs.iter_mut().zip(&wanted).enumerate() {
            let found = output.source().gather(&output_runs, terms)?;
            let tile = |place: usize| place * terms..(place + 1) * terms;
            let differs =
                |&place: &usize| !same_bits(&found[tile(place)], &wanted.planes[tile(place)]);
            let differing = Vec::from_iter((0..batch.len()).filter(differs));
            for &place in &differing {
                for row in place * TILE..count.min((place + 1) * TILE) {
                    let (found, wanted) = (tiles::read(&found, terms, row), wanted.get(row));
                    if same_bits(&found, &wanted) {
                        continue;
                    }
                    let given = inputs.iter().map(|planes| tiles::read(planes, terms, row));
                    if !self.replay.meets_underflow(&Vec::from_iter(given)) {
                        let at = ("row", (rows.start + batch[place] * TILE + row % TILE) as u64);
                        return Err(mismatch((self.gpu, self.job), at, index, [found, wanted]));
                    }
                    let is_ball = self.job.program.number.is_ball();
                    seen.magnified |= is_ball || !are_close(&found, &wanted, terms);
                }
            }
            for place in differing {
                output.replace_tile(batch[place], cast_slice(&wanted.planes[tile(place)]))?;
            }
        }
        Ok(())
    }
}

#[derive(Default)]
struct Findings {
    /// The CPU saw underflow cost digits.
    underflow: bool,
    /// A difference that underflow explains reaches the digits that the precision guarantees.
    magnified: bool,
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
