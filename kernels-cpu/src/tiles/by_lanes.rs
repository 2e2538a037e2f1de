//! Runs a whole program on one lane of rows after another.
//!
//! A number in digit form has so many floats that a block of them would not fit the fastest cache, and copying them between
//! instructions would cost as much as a sum.

use alloc::vec::Vec;

use super::frame::Frame;
use crate::SHORT;
use crate::lanes::vector::Vector;
use crate::operations::digit_form;
use crate::operations::interpret::{Operands, interpret};
use crate::operations::program::{Action, Instruction, Program, Type};

/// Takes so many steps of a program on the rows of a frame, with so many registers fed back in between.
pub type Runner<B> = fn(&mut Frame<'_, B>, &Program, [usize; 2]);

pub(super) fn run<V: Vector>(
    frame: &mut Frame<'_, V::Element>,
    program: &Program,
    [steps, carried]: [usize; 2],
) {
    if const { V::FORMAT.max_terms <= SHORT } {
        return;
    }
    let called =
        program.instructions.iter().filter_map(|step| Some(step.callee()?.0.registers)).max();
    let count = program.registers + called.unwrap_or(0);
    let outputs = program.outputs[0].at..program.outputs[program.outputs.len() - 1].range().end;
    // Odd steps read what is fed back where it lies, and write where the inputs were.
    let traded = if steps > 1 { traded(program, carried) } else { Vec::new() };
    let runs = [&program.instructions, &traded]
        .map(|all| Vec::from_iter(all.chunk_by(|a, b| is_plain(a) && is_plain(b))));
    V::within(
        frame.set,
        #[inline(always)]
        |zero| {
            frame.with_registers(
                zero,
                count,
                #[inline(always)]
                |frame, registers| {
                    frame.load(program.constants.at, 0, &mut registers[program.constants.range()]);
                    for row in (0..frame.rows()).step_by(V::WIDTH) {
                        frame.load(0, row, &mut registers[..program.constants.at]);
                        for step in 0..steps {
                            take_all(frame, &runs[step % 2], row, registers);
                        }
                        if steps.is_multiple_of(2) {
                            registers.copy_within(..carried, outputs.start);
                        }
                        frame.store(outputs.start, row, &registers[outputs.clone()]);
                    }
                },
            );
        },
    );
}

/// The instructions with the first `count` registers of the inputs and of the outputs in each other's place.
fn traded(program: &Program, count: usize) -> Vec<Instruction> {
    let (mut instructions, outputs) = (program.instructions.clone(), program.outputs[0].at);
    for span in
        instructions.iter_mut().flat_map(|step| step.operands.iter_mut().chain([&mut step.out]))
    {
        if span.at < count {
            span.at += outputs;
        } else if (outputs..outputs + count).contains(&span.at) {
            span.at -= outputs;
        }
    }
    instructions
}

/// Runs of steps on plain floats go to the interpreter together, and operations on digits go straight to their kernels.
/// One that may signal is taken again, with care.
#[inline(always)]
fn take_all<V: Vector>(
    frame: &mut Frame<'_, V::Element>,
    runs: &[&[Instruction]],
    row: usize,
    registers: &mut [V],
) {
    for &run in runs {
        let step = &run[0];
        if is_plain(step) {
            interpret(run, registers);
            continue;
        }
        if let (&Action::Apply(op), Type::Digits(terms)) = (&step.action, step.ty) {
            let (operands, out) = Operands::around(step, registers);
            let [x, y] = operands.first_two();
            digit_form::apply(op, x, y, out);
            let (limit, zero) =
                (-V::FORMAT.underflow_exponent(terms) / digit_form::WIDTH - 1, x[0].zero_like());
            let is_moderate = out[1].smaller(zero.splat(limit.into()));
            if V::surely(is_moderate)
                || V::surely(is_moderate | ((x[0].is_zero() | y[0].is_zero()) & out[0].is_finite()))
            {
                continue;
            }
        }
        frame.take(step, row, registers);
    }
}

fn is_plain(step: &Instruction) -> bool {
    matches!(step.ty, Type::Floats(_) | Type::Mask)
}
