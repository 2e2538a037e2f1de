//! Runs a program many times over, on a few tiles that stay in the fastest cache.

use vecsum_kernels::layout::{Plane, TILE};
use vecsum_kernels::{InstructionSet, SHORT};

use super::work::Work;
use crate::Base;
use crate::base::interrupt;
use crate::base::planes::Planes;
use crate::base::tiles;
use crate::compiler::{Instruction, Job, Slot};

/// A recent core's first-level data cache. Values with one term use less than their share.
const CACHE_BYTES: usize = 48 << 10;

/// More tiles at a time would not hide any more of the cost of a call. A long kernel sets up
/// its scratch at each, and is too slow to mind the second-level cache.
pub(super) const MOST_TILES: usize = 4;

/// An instruction with its kernel, and with its values' first planes in the arena.
struct Planned<B> {
    work: Work<B>,
    operands: [usize; 2],
    out: usize,
}

/// Takes `steps` steps of `job` from `rows` rows of the inputs, and returns whether underflow may
/// have cost digits.
pub(super) fn run<B: Base>(
    set: InstructionSet,
    Job { program, terms, constants, .. }: Job<'_, B>,
    steps: usize,
    inputs: &[&[Plane<B>]],
    rows: usize,
    outputs: &mut [&mut [Plane<B>]],
) -> bool {
    let values = program.inputs + program.constants + program.registers;
    let fitting = CACHE_BYTES / (values * terms * size_of::<Plane<B>>());
    let block_tiles =
        if terms > SHORT { MOST_TILES } else { 1 << fitting.clamp(1, MOST_TILES).ilog2() };
    let block = block_tiles * terms;

    // Outputs and the inputs that they replace trade places after each step, so nothing is copied.
    let first_register = program.inputs + program.constants;
    let place = |slot: Slot, parity: usize| {
        block
            * match slot {
                Slot::Input(i) if parity == 1 && i < program.outputs => first_register + i,
                Slot::Register(i) if parity == 1 && i < program.outputs => i,
                Slot::Input(i) => i,
                Slot::Constant(i) => program.inputs + i,
                Slot::Register(i) => first_register + i,
            }
    };
    let plans = [0, 1].map(|parity| -> Vec<_> {
        let plan = |&Instruction { op, x, y, register }| Planned {
            work: Work::new(op, set, terms),
            operands: [place(x, parity), place(y, parity)],
            out: place(Slot::Register(register), parity),
        };
        program.instructions.iter().map(plan).collect()
    });

    let mut arena = Planes::zeros(values * block);
    let arena = &mut arena[..];
    for (i, number) in constants.iter().enumerate() {
        tiles::spread(&number[..terms], &mut arena[place(Slot::Constant(i), 0)..][..block]);
    }

    let mut underflow = false;
    for (index, first_row) in (0..rows).step_by(block_tiles * TILE).enumerate() {
        let rows = (rows - first_row).min(block_tiles * TILE);
        let planes = rows.div_ceil(TILE) * terms;
        for (i, input) in inputs.iter().enumerate() {
            let value = &mut arena[place(Slot::Input(i), 0)..][..planes];
            value.copy_from_slice(&input[index * block..][..planes]);
            // Stray numbers past the last row would send its vector the slow way at every step.
            let last = (rows - 1) % TILE;
            for Plane(plane) in &mut value[planes - terms..] {
                let term = plane[last];
                plane[last..].fill(term);
            }
        }
        for step in 0..steps {
            if step % 256 == 0 && interrupt::is_requested() {
                return false;
            }
            for Planned { work, operands, out } in &plans[step % 2] {
                let (before, rest) = arena.split_at_mut(*out);
                let (result, after) = rest.split_at_mut(planes);
                let [x, y] = operands.map(|at| match at.checked_sub(out + planes) {
                    Some(at) => &after[at..][..planes],
                    None => &before[at..][..planes],
                });
                underflow |= work.run(set, terms, rows, [x, y], result);
            }
        }
        for (i, output) in outputs.iter_mut().enumerate() {
            let value = &arena[place(Slot::Input(i), steps % 2)..][..planes];
            output[index * block..][..planes].copy_from_slice(value);
        }
    }
    underflow
}
