//! Runs sums of products. `shaders/kernels/sums.wgsl` gives the layout.

use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut, pod_collect_to_vec};
use vecsum_kernels::layout::TILE;
use vecsum_kernels::sums::{Run, Stage};

use super::Gpu;
use super::kernel::Kernel;
use super::launch::MAX_TURNS;
use super::turn::{Purpose, copy};
use crate::backend::Sums;
use crate::backend::shader::kernel::Bindings;
use crate::backend::shader::lazy_sums;
use crate::base::BaseType;
use crate::{Error, Result};

/// One thread does these in a few hundredths of a second.
const DISPATCH_OPERATIONS: usize = 1 << 22;

/// The ends of the stretches of a stage's runs that a dispatch can take, unless one sum is too long for that.
fn stretches(Stage { terms, runs, .. }: &Stage) -> Option<Vec<usize>> {
    let most = MAX_TURNS.min(DISPATCH_OPERATIONS / (2 * terms.pow(3) + 10));
    let (mut ends, mut taken, mut turns) = (Vec::new(), 0, 0);
    for sum in runs.split_inclusive(|run| run.out != 0) {
        let own = Some(sum.iter().map(|run| run.count as usize + 2).sum::<usize>())
            .filter(|&own| own <= MAX_TURNS)?;
        if turns + own > most && turns > 0 {
            ends.push(taken);
            turns = 0;
        }
        (taken, turns) = (taken + sum.len(), turns + own);
    }
    ends.push(taken);
    Some(ends)
}

impl Gpu {
    fn sums_kernel(&self, terms: usize) -> Result<Arc<Kernel>> {
        let (variant, slot) = (self.variant(BaseType::F64)?, &self.sums[terms - 1]);
        slot.get().cloned().map_or_else(
            || {
                let (source, operations) = lazy_sums::source(variant, terms);
                let work = (Bindings { inputs: 2, outputs: 1 }, operations);
                Kernel::compile_into(
                    Arc::clone(slot),
                    &self.context,
                    (source, variant.guards),
                    work,
                )
            },
            Ok,
        )
    }

    /// [`Backend::sum_products`](crate::backend::Backend::sum_products).
    pub(super) fn take_sums(
        &self,
        sums: &Sums<'_>,
        given: &[f64],
        results: &mut [f64],
    ) -> Result<Vec<bool>> {
        let &Sums { stages, width, shared, slots: [given_slots, slots] } = sums;
        let (rows, shared_slots) = (given.len() / (given_slots * width), shared.len() / width);
        let words = |&Run { first: [left, right], step, count, factor, out }: &Run| {
            [left, right, step.cast_unsigned(), count, factor.to_bits(), out]
        };
        let runs = Vec::from_iter(stages.iter().flat_map(|stage| &stage.runs).map(words));
        let (bytes, marks) =
            (8 * (slots - shared_slots) * width * rows, 4 * (rows + 1).next_multiple_of(2));
        let fits = bytes.max(size_of_val(&runs[..])) + marks <= self.context.binding_bytes;
        let too_large = || {
            Error::Device(format!("the system is too large for {}; use the CPU", self.context.name))
        };
        let plan = |stage| {
            Ok((
                stretches(stage).filter(|_| fits).ok_or_else(too_large)?,
                self.sums_kernel(stage.terms)?,
            ))
        };
        let plans = stages.iter().map(plan).collect::<Result<Vec<_>>>()?;

        self.context.turn(|turn| {
            let (status, mut buffers) = (turn.buffer(0, Purpose::Status, marks), Vec::new());
            for (purpose, contents, bytes) in [
                (Purpose::Input(0), cast_slice(&runs), 0),
                (Purpose::Input(1), cast_slice(shared), 0),
                (Purpose::Output(0), cast_slice::<_, u8>(given), bytes),
            ] {
                buffers.push(turn.buffer(0, purpose, bytes.max(contents.len())));
                turn.upload(&buffers[buffers.len() - 1], 0, contents);
            }
            let ([at, len], mut encoder) =
                ([size_of_val(given), size_of_val(results)], turn.encoder());
            encoder.clear_buffer(&status, 0, Some(marks as u64));
            encoder.clear_buffer(&buffers[2], at as u64, Some(len as u64));
            let (mut first, mut dispatches) = (0, 0);
            for (ends, kernel) in &plans {
                for end in Vec::from_iter(ends.iter().map(|end| first + end)) {
                    let control =
                        turn.control([0, rows, width, shared_slots, first, end].into_iter());
                    let all = [&[control, status.clone()], &buffers[..]].concat();
                    turn.dispatch(&mut encoder, &kernel.pipeline, &all, rows.div_ceil(TILE));
                    // A dispatch must be submitted before its control words are replaced.
                    turn.submit(std::mem::replace(&mut encoder, turn.encoder()))?;
                    (first, dispatches) = (end, dispatches + 1);
                }
            }
            let readback = turn.buffer(0, Purpose::Readback, marks + len);
            copy(&mut encoder, (&status, 0), (&readback, 0), marks);
            copy(&mut encoder, (&buffers[2], at), (&readback, marks), len);
            let pending = turn.start(encoder, readback, marks + len)?;
            let words: Vec<u32> = turn.finish(pending, |bytes| {
                cast_slice_mut(results).copy_from_slice(&bytes[marks..]);
                pod_collect_to_vec(&bytes[..marks])
            })?;
            if words[0] as usize != dispatches * rows {
                return Err(format!("it stopped after {} of {} rows", words[0], dispatches * rows));
            }
            Ok(words[1..=rows].iter().map(|&flag| flag != 0).collect())
        })
    }
}
