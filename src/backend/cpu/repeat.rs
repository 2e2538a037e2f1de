//! Runs a program many times over, on a block of rows that stays in the fastest cache.

use std::ops::Range;

use bytemuck::cast_slice;
use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::{InstructionSet, Machine};

use crate::Base;
use crate::backend::Job;
use crate::base::interrupt;

/// Sets the inputs of `machine` to these rows.
fn fill<B: Base>(
    machine: &mut Machine<'_, B>,
    job: Job<'_>,
    inputs: &[Source<'_, B>],
    rows: Range<usize>,
) {
    for (span, input) in job.program.inputs.iter().zip(inputs) {
        let Source::Tiles(planes) = input else { unreachable!("only tiles are repeated") };
        for (term, register) in span.range().enumerate() {
            let tiles = planes[rows.start / TILE * job.width()..].chunks(job.width());
            let floats = machine.floats(register).as_chunks_mut().0.iter_mut();
            floats.zip(tiles).for_each(|(floats, tile)| *floats = tile[term].0);
        }
    }
    machine.pad(rows.len());
}

fn planes<'a, B>(output: &'a mut Target<'_, B>) -> &'a mut [Plane<B>] {
    if let Target::Tiles(planes) = output {
        planes
    } else {
        unreachable!("only tiles are repeated")
    }
}

/// A job of [`Shape::Repeat`](crate::backend::Shape::Repeat) on this thread.
pub(super) fn repeat<B: Base>(
    set: InstructionSet,
    job: Job<'_>,
    inputs: &[Source<'_, B>],
    rows: Range<usize>,
    outputs: &mut [Target<'_, B>],
) -> bool {
    let (program, width) = (job.program, job.width());
    let block = Machine::<B>::block_rows(program).min(rows.len().max(1));
    let mut machine = Machine::new(set, program, cast_slice(job.constants), block);
    for first in rows.clone().step_by(block) {
        let count = block.min(rows.end - first);
        fill(&mut machine, job, inputs, first..first + count);
        for step in 0..job.steps {
            if step % 256 == 0 && interrupt::is_requested() {
                return false;
            }
            machine.step(count);
            machine.feed_back(outputs.len());
        }
        for (span, output) in program.inputs.iter().zip(outputs.iter_mut()) {
            for (term, register) in span.range().enumerate() {
                let tiles = planes(output)[(first - rows.start) / TILE * width..].chunks_mut(width);
                let floats = machine.floats(register)[..count.next_multiple_of(TILE)].as_chunks().0;
                tiles.zip(floats).for_each(|(tile, floats)| tile[term].0 = *floats);
            }
        }
    }
    machine.has_underflowed()
}

/// A job of [`Shape::Orbit`](crate::backend::Shape::Orbit).
pub(super) fn orbit<B: Base>(
    job: Job<'_>,
    start: &[Source<'_, B>],
    steps: usize,
    outputs: &mut [Target<'_, B>],
) -> bool {
    let mut machine =
        Machine::new(InstructionSet::SCALAR, job.program, cast_slice(job.constants), 1);
    fill(&mut machine, job, start, 0..1);
    for step in (0..steps).take_while(|step| step % 16 != 0 || !interrupt::is_requested()) {
        machine.step(1);
        for (span, output) in job.program.outputs.iter().zip(outputs.iter_mut()) {
            for (register, plane) in span.range().zip(&mut planes(output)[step / TILE * span.len..])
            {
                plane.0[step % TILE] = machine.floats(register)[0];
            }
        }
        machine.feed_back(outputs.len());
    }
    machine.has_underflowed()
}
