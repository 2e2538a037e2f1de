//! Runs a program many times over, on a block of rows that stays in the fastest cache.

use std::ops::Range;

use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::{Arrays, Machine, Signals, Work};

use crate::Base;
use crate::base::interrupt;

/// An interruption gets its chance after so many.
const STEPS_AT_ONCE: usize = 256;

/// Sets the inputs of `machine` to these rows.
fn fill<B: Base>(machine: &mut Machine<'_, B>, inputs: &[Source<'_, B>], rows: Range<usize>) {
    let (program, width) = (machine.program, machine.program.number.width());
    for (span, input) in program.inputs.iter().zip(inputs) {
        let Source::Tiles(planes) = input else { unreachable!("only tiles are repeated") };
        for (term, register) in span.range().enumerate() {
            let tiles = planes[rows.start / TILE * width..].chunks(width);
            let floats = machine.floats(register).as_chunks_mut().0.iter_mut();
            floats.zip(tiles).for_each(|(floats, tile)| *floats = tile[term].0);
        }
    }
    machine.pad(rows.len());
}

fn planes<'a, B>(output: &'a mut Target<'_, B>) -> &'a mut [Plane<B>] {
    let Target::Tiles(planes) = output else { unreachable!("only tiles are repeated") };
    planes
}

/// A job of [`Shape::Repeat`](crate::backend::Shape::Repeat) on this thread.
pub(super) fn repeat<B: Base>(
    work: Work<'_, B>,
    steps: usize,
    arrays: Arrays<'_, '_, B>,
) -> Signals {
    let ((inputs, rows, outputs), width) = (arrays, work.program.number.width());
    let block = work.block_rows().min(rows.len().max(1));
    let mut machine = work.machine(block);
    for first in rows.clone().step_by(block) {
        let count = block.min(rows.end - first);
        fill(&mut machine, inputs, first..first + count);
        for done in (0..steps).step_by(STEPS_AT_ONCE).take_while(|_| !interrupt::is_requested()) {
            machine.repeat(count, STEPS_AT_ONCE.min(steps - done), outputs.len());
        }
        for (span, output) in work.program.inputs.iter().zip(outputs.iter_mut()) {
            for (term, register) in span.range().enumerate() {
                let tiles = planes(output)[(first - rows.start) / TILE * width..].chunks_mut(width);
                let floats = machine.floats(register)[..count.next_multiple_of(TILE)].as_chunks().0;
                tiles.zip(floats).for_each(|(tile, floats)| tile[term].0 = *floats);
            }
        }
    }
    machine.signals()
}

/// A job of [`Shape::Orbit`](crate::backend::Shape::Orbit).
pub(super) fn orbit<B: Base>(
    work: Work<'_, B>,
    (start, steps, trail): Arrays<'_, '_, B>,
) -> Signals {
    let mut machine = work.machine(1);
    fill(&mut machine, start, 0..1);
    for step in (0..steps.len()).take_while(|step| step % 16 != 0 || !interrupt::is_requested()) {
        machine.step(1);
        for (span, output) in work.program.outputs.iter().zip(trail.iter_mut()) {
            let tile = planes(output)[step / TILE * span.len..].iter_mut().zip(span.range());
            tile.for_each(|(plane, register)| plane.0[step % TILE] = machine.floats(register)[0]);
        }
        machine.feed_back(trail.len());
    }
    machine.signals()
}
