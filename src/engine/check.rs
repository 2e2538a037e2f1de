//! Runs a job on a GPU, and repeats some or all of it on the CPU to compare the bits.
//!
//! A row may differ only if replaying it shows an underflow that this device is known to treat in
//! its own way. The CPU's bits then replace the device's.

use std::ops::Range;

use vecsum_kernels::layout::{self, TILE};
use vecsum_kernels::program::Type;
use vecsum_kernels::{MAX_TERMS, Op, power_of_two};

use crate::backend::cpu::Cpu;
use crate::backend::shader::replay::Replay;
use crate::backend::{Backend, Job, Source, Target};
use crate::base::same_bits;
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Number, Tiles};
use crate::big::{self, Digits, Style};
use crate::compiler::apply;
use crate::{Base, Check, Error, Result};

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
    tiles
        .chunk_by(|a, b| a + 1 == *b)
        .map(|run| run[0] + offset..run[0] + offset + run.len())
        .collect()
}

/// A job on a GPU, under a check.
pub(crate) struct Checked<'a> {
    pub gpu: &'a dyn Backend,
    pub cpu: &'a Cpu,
    pub check: Check,
    pub job: Job<'a>,
    /// Each output's name.
    pub names: &'a [&'a str],
}

impl Checked<'_> {
    /// As [`Backend::run`].
    pub fn run<B: Base>(
        &self,
        inputs: &[Source<'_>],
        rows: Range<usize>,
        outputs: &mut [Target<'_>],
    ) -> Result<bool> {
        let replay = Replay::new(self.job, self.gpu.admit(B::TYPE)?);
        let underflow = self.gpu.run(self.job, inputs, rows.clone(), outputs)?;
        if self.check == Check::Off {
            return Ok(underflow);
        }

        let mut repeat = |check| {
            let mut all = Findings { underflow: false, magnified: false };
            for batch in chosen(check, rows.len().div_ceil(TILE)).chunks(BATCH) {
                let found = self.compare::<B>(&replay, inputs, &rows, batch, outputs)?;
                all.underflow |= found.underflow;
                all.magnified |= found.magnified;
            }
            Ok(all)
        };
        // Where underflow reaches digits that count, rows outside a sample may be far off too.
        if self.check == Check::Sample && !underflow {
            let sample = repeat(Check::Sample)?;
            if !sample.magnified {
                return Ok(sample.underflow);
            }
        }
        repeat(Check::All).map(|findings| findings.underflow)
    }

    /// Repeats these tiles, which count from the start of `rows`.
    fn compare<B: Base>(
        &self,
        replay: &Replay<'_>,
        inputs: &[Source<'_>],
        rows: &Range<usize>,
        batch: &[usize],
        outputs: &mut [Target<'_>],
    ) -> Result<Findings> {
        let (terms, is_ball) = (self.job.width(), self.job.program.number.is_ball());
        let (input_runs, output_runs) = (runs(batch, rows.start / TILE), runs(batch, 0));
        let inputs = inputs
            .iter()
            .map(|input| input.gather::<B>(&input_runs, terms))
            .collect::<Result<Vec<_>>>()?;
        let sources: Vec<_> = inputs.iter().map(|planes| layout::Source::Tiles(planes)).collect();
        let in_last = (rows.len() - batch[batch.len() - 1] * TILE).min(TILE);
        let count = (batch.len() - 1) * TILE + in_last;
        let mut wanted = vec![Tiles::zeros(count, terms); outputs.len()];
        let mut planes: Vec<_> =
            wanted.iter_mut().map(|tiles| layout::Target::Tiles(&mut tiles.planes)).collect();
        let mut findings = Findings {
            underflow: self.cpu.run_columns(self.job, &sources, 0..count, &mut planes),
            magnified: false,
        };

        for (index, (output, wanted)) in outputs.iter_mut().zip(&wanted).enumerate() {
            let found = output.source().gather(&output_runs, terms)?;
            let mut to_replace = Vec::new();
            for (place, (a, b)) in found.chunks(terms).zip(wanted.planes.chunks(terms)).enumerate()
            {
                if same_bits(a, b) {
                    continue;
                }
                for row in place * TILE..count.min((place + 1) * TILE) {
                    let (found, wanted) = (tiles::read(&found, terms, row), wanted.get(row));
                    if same_bits(&found, &wanted) {
                        continue;
                    }
                    let inputs: Vec<_> =
                        inputs.iter().map(|planes| tiles::read(planes, terms, row)).collect();
                    if !replay.meets_underflow(&inputs) {
                        let row = (rows.start + batch[place] * TILE + row % TILE) as u64;
                        return Err(mismatch(
                            self.gpu,
                            ("row", row),
                            self.names[index],
                            [&found[..terms], &wanted[..terms]],
                        ));
                    }
                    findings.magnified |= is_ball || !are_close(&found, &wanted, terms);
                    to_replace.push(place);
                }
            }
            to_replace.dedup();
            for place in to_replace {
                output.replace_tile(
                    batch[place],
                    bytemuck::cast_slice(&wanted.planes[place * terms..][..terms]),
                )?;
            }
        }
        Ok(findings)
    }
}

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
    gpu: &dyn Backend,
    (place, row): (&'static str, u64),
    output: &str,
    values: [&[B]; 2],
) -> Error {
    let [device_value, cpu_value] = values.map(|terms| {
        let mut settled = terms[..terms.len().min(MAX_TERMS)].to_vec();
        crate::big::form::settle(terms, &mut settled);
        format!("{} = sum of {terms:?}", big::text(&settled, Style::General(Digits::Guaranteed)))
    });
    Error::Mismatch {
        device: gpu.name().to_owned(),
        place,
        row,
        output: output.to_owned(),
        device_value,
        cpu_value,
    }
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
