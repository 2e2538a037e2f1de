//! A prepared program: each instruction in turn, on a block of rows that stays in the fastest cache.

use alloc::vec::Vec;

use super::by_lanes::Runner;
use super::frame::{Arrays, Frame, Work};
use super::kernels::Kernel;
use super::layout::{Plane, TILE};
use crate::operations::program::{Action, Program, Span};
use crate::{InstructionSet, MAX_WIDTH, SHORT, Scalar, Signals};

/// A common size of a core's first-level data cache.
const CACHE_BYTES: usize = 32 << 10;

/// Columns that take this much do not fit its second-level cache.
const STREAM_BYTES: usize = 2 << 20;

/// More tiles at a time would not hide any more of the cost of a call. A long kernel sets up its scratch at
/// each, and is too slow to mind the second-level cache.
const MOST_TILES: usize = 4;

/// With fewer, calls would cost more than the second-level cache does.
const LEAST_TILES: usize = 2;

/// This many rows are quicker one by one than in vectors.
const FEW_ROWS: usize = 2;

/// A program with its kernels chosen, and with memory for all its registers. A step allocates nothing.
pub struct Machine<'a, B> {
    /// What it runs.
    pub program: &'a Program,
    /// One for each instruction, unless there is a `runner` for them all.
    kernels: Vec<Kernel<B>>,
    runner: Option<Runner<B>>,
    frame: Frame<'a, B>,
}

impl<'a, B: Scalar> Work<'a, B> {
    /// The rows that it does best at a time.
    pub fn block_rows(self) -> usize {
        let fitting = CACHE_BYTES / (self.program.registers * size_of::<Plane<B>>());
        let is_long = self.program.number.terms() > SHORT;
        TILE * if is_long { MOST_TILES } else { fitting.clamp(LEAST_TILES, MOST_TILES) }
    }

    /// A machine for at most `rows` rows at a time.
    pub fn machine(self, rows: usize) -> Machine<'a, B> {
        self.prepare(rows, None)
    }

    fn prepare(self, rows: usize, columns: Option<Arrays<'a, '_, B>>) -> Machine<'a, B> {
        let set = if rows <= FEW_ROWS { InstructionSet::SCALAR } else { self.set };
        let runner = self.program.has_digits().then(|| B::runner(set));
        let steps = self.program.instructions.iter().filter(|_| runner.is_none());
        let kernels = steps.map(|step| B::kernel(set, step)).collect();
        let frame = Frame::new(Self { set, ..self }, rows, columns);
        Machine { program: self.program, kernels, runner, frame }
    }

    /// Runs the program once on callers' columns, from the start of a tile. Places past the last row are left
    /// unspecified.
    pub fn map(self, columns: Arrays<'a, '_, B>) -> Signals {
        let Program { inputs, outputs, instructions, number, .. } = self.program;
        let (rows, count) = (columns.1.len(), inputs.len() + outputs.len());
        // Light work waits for memory. It goes a tile at a time, and asks for later tiles between instructions.
        let streams = rows * count * number.width() * size_of::<B>() >= STREAM_BYTES
            && instructions.len() * number.terms().pow(2) <= 8 * count
            && instructions.iter().all(|step| !matches!(step.action, Action::Call(_)));
        let (block, streamed) = match instructions.len() {
            _ if rows == 0 => return Signals::NONE,
            _ if streams => (TILE, [&inputs[..], outputs].concat()),
            // On an array that is in cache, even a list of kernels would show.
            1 if rows > FEW_ROWS => {
                let mut frame = Frame::new(self, rows, Some(columns));
                frame.set_rows(rows);
                B::kernel(self.set, &instructions[0])(&mut frame, &instructions[0]);
                return frame.signals;
            }
            _ => (rows.min(self.block_rows()), Vec::new()),
        };
        let mut machine = self.prepare(block, Some(columns));
        for first in (0..rows).step_by(block) {
            machine.frame.set_rows(block.min(rows - first));
            if let Some(run) = machine.runner {
                run(&mut machine.frame, self.program, [1, 0]);
            }
            for (index, (kernel, instruction)) in
                machine.kernels.iter().zip(instructions).enumerate()
            {
                if streams {
                    machine.frame.prefetch(&streamed, index, instructions.len());
                }
                kernel(&mut machine.frame, instruction);
            }
            machine.frame.advance();
        }
        machine.signals()
    }
}

impl<B: Scalar> Machine<'_, B> {
    /// Runs the program on the first `rows` rows.
    #[inline]
    pub fn step(&mut self, rows: usize) {
        self.frame.set_rows(rows);
        if let Some(run) = self.runner {
            run(&mut self.frame, self.program, [1, 0]);
        }
        for (kernel, instruction) in self.kernels.iter().zip(&self.program.instructions) {
            kernel(&mut self.frame, instruction);
        }
    }

    /// Takes some steps, at least one, and [feeds back](Self::feed_back) `count` outputs after each.
    #[inline]
    pub fn repeat(&mut self, rows: usize, steps: usize, count: usize) {
        if let Some(run) = self.runner {
            self.frame.set_rows(rows);
            run(&mut self.frame, self.program, [steps, self.program.inputs[count - 1].range().end]);
            return self.feed_back(count);
        }
        for _ in 0..steps {
            self.step(rows);
            self.feed_back(count);
        }
    }

    /// Puts the first `count` outputs in place of the first inputs. Nothing is copied.
    #[inline]
    pub fn feed_back(&mut self, count: usize) {
        self.frame.trade(self.program.inputs[count - 1].range().end);
    }

    /// All rows of one register of an input or an output.
    #[inline]
    pub fn floats(&mut self, register: usize) -> &mut [B] {
        self.frame.floats(register)
    }

    /// Copies these values in one row to the starts of `numbers`.
    #[inline]
    pub fn get(&mut self, values: &[Span], row: usize, numbers: &mut [[B; MAX_WIDTH]]) {
        for (value, number) in values.iter().zip(numbers) {
            value.range().zip(number).for_each(|(at, term)| *term = self.floats(at)[row]);
        }
    }

    /// The reverse of [`get`](Self::get).
    #[inline]
    pub fn set(&mut self, values: &[Span], row: usize, numbers: &[[B; MAX_WIDTH]]) {
        for (value, number) in values.iter().zip(numbers) {
            value.range().zip(number).for_each(|(at, &term)| self.floats(at)[row] = term);
        }
    }

    /// Repeats the inputs of the last of `rows` rows to the end of its tile. Stray numbers there would send
    /// its vector the slow way at every step.
    pub fn pad(&mut self, rows: usize) {
        for register in 0..self.program.constants.at {
            let rest = &mut self.floats(register)[rows - 1..rows.next_multiple_of(TILE)];
            rest.fill(rest[0]);
        }
    }

    /// Those of all steps so far.
    pub fn signals(&self) -> Signals {
        self.frame.signals
    }
}
