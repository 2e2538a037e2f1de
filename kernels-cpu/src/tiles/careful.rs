//! Takes an instruction on one lane of a frame's rows, whatever its operands, and notes what that signals.

use alloc::boxed::Box;
use alloc::vec::Vec;

use super::frame::Frame;
use super::layout::TILE;
use crate::lanes::outlined;
use crate::lanes::vector::Vector;
use crate::operations::interpret::interpret;
use crate::operations::program::{Action, ExactModulo, Instruction, Span, Type};
use crate::operations::{range, whole};
use crate::{Element, MAX_TERMS, Signals};

/// A lazy sum has four summands of four factors.
const MOST_OPERANDS: usize = 16;

impl<B: Element> Frame<'_, B> {
    /// Whether the bare kernel of a rounded operation serves the whole lane at `row`.
    #[inline(always)]
    pub(super) fn is_ordinary<V: Vector<Element = B>>(
        &self,
        zero: V,
        step: &Instruction,
        row: usize,
    ) -> bool {
        let ([first, second], mut x, mut y) = (step.first_two(), [zero], [zero]);
        self.load(first.at, row, &mut x);
        self.load(second.at, row, &mut y);
        let Action::Apply(op) = step.action else { return false };
        V::surely(range::is_ordinary(op, step.out.len, x[0], y[0]))
    }

    /// Lends `work` so many registers, for one lane.
    #[inline(always)]
    pub(super) fn with_registers<V: Vector<Element = B>>(
        &mut self,
        zero: V,
        count: usize,
        work: impl FnOnce(&mut Self, &mut [V]),
    ) {
        let mut scratch = self.scratch.take().unwrap_or_else(|| Box::new(Vec::<V>::new()));
        let registers: &mut Vec<V> = scratch.downcast_mut().expect("one lane is the widest");
        registers.resize(count.max(registers.len()), zero);
        work(self, registers);
        self.scratch = Some(scratch);
    }

    /// Takes `step` on the lane at `row`.
    #[inline(always)]
    pub(super) fn interpret<V: Vector<Element = B>>(
        &mut self,
        zero: V,
        step: &Instruction,
        row: usize,
    ) {
        let count = self.registers() + step.callee().map_or(0, |callee| callee.0.registers);
        outlined!(
            zero,
            self.with_registers(
                zero,
                count,
                #[inline(always)]
                |frame, registers| {
                    for span in &step.operands {
                        frame.load(span.at, row, &mut registers[span.range()]);
                    }
                    frame.take(step, row, registers);
                    frame.store(step.out.at, row, &registers[step.out.range()]);
                }
            )
        );
    }

    /// Takes `step` on `registers`, and then its callee where that is needed. That has the registers after the frame's.
    #[inline(always)]
    pub(super) fn take<V: Vector<Element = B>>(
        &mut self,
        step: &Instruction,
        row: usize,
        registers: &mut [V],
    ) {
        outlined!(registers[0], {
            let (own, called) = registers.split_at_mut(self.registers());
            let zero = own[0].zero_like();
            let (mut underflow, mut is_left) = (!zero.is_zero(), zero.is_zero());
            if !matches!(step.action, Action::Call(_)) {
                underflow = interpret(core::slice::from_ref(step), own);
                is_left = own[step.out.at].is_nan();
            }
            if let (Some((program, operands)), false) = (step.callee(), V::surely(!is_left)) {
                for (input, span) in program.inputs.iter().zip(operands) {
                    called[input.range()].copy_from_slice(&own[span.at..][..input.len]);
                }
                underflow = interpret(&program.instructions, called) & is_left;
                let out = &mut own[step.out.range()];
                for (term, &found) in out.iter_mut().zip(&called[program.outputs[0].range()]) {
                    *term = V::select(is_left, found, *term);
                }
                if step.warns {
                    let last = program.inputs[operands.len() - 1].at;
                    underflow = whole::underflowed(out.len(), [called[0], called[last], out[0]]);
                }
            }
            self.raise::<V>(row, (Signals::UNDERFLOW, underflow));
            if !V::surely(own[step.out.at].is_finite()) {
                outlined!(zero, self.take_unusual(step, row, own));
            }
        });
    }

    /// What follows a result that is not finite.
    #[inline(always)]
    fn take_unusual<V: Vector<Element = B>>(
        &mut self,
        step: &Instruction,
        row: usize,
        registers: &mut [V],
    ) {
        if let Action::Modulo(exact) = step.action {
            self.finish_modulo(step, row, exact, registers);
        }
        if matches!(step.ty, Type::Terms(_) | Type::Digits(_)) {
            let (operands, lead) = (
                step.callee().map_or(&step.operands[..], |callee| callee.1),
                registers[step.out.at],
            );
            let leads = &mut [lead; MOST_OPERANDS][..operands.len()];
            for (lead, span) in leads.iter_mut().zip(operands) {
                *lead = registers[span.at];
            }
            for raised in Signals::raised(leads, lead, matches!(step.action, Action::Lazy { .. })) {
                self.raise::<V>(row, raised);
            }
        }
    }

    /// Places past the last row cannot raise a signal.
    #[inline(always)]
    fn raise<V: Vector<Element = B>>(&mut self, row: usize, (signal, mask): (Signals, V::Mask)) {
        self.signals |= signal.when(V::bits(mask) << (64 - (self.rows() - row).min(V::WIDTH)) != 0);
    }

    /// Takes the exact way in each place where the result is NaN.
    #[inline(always)]
    fn finish_modulo<V: Vector<Element = B>>(
        &self,
        step: &Instruction,
        row: usize,
        exact: ExactModulo,
        registers: &mut [V],
    ) {
        let mut floats = alloc::vec![[B::ZERO; TILE]; 3 * step.out.len];
        let all = step.first_two().into_iter().chain([step.out]).flat_map(Span::range);
        for (floats, register) in floats.iter_mut().zip(all) {
            registers[register].store(&mut floats[..V::WIDTH]);
        }
        mend_remainders(&mut floats, (self.rows() - row).min(V::WIDTH), exact);
        for (floats, term) in
            floats[2 * step.out.len..].iter().zip(&mut registers[step.out.range()])
        {
            term.load(&floats[..V::WIDTH]);
        }
    }
}

/// `floats` has the terms of x, of y and of the result, for `count` places.
#[inline(never)]
fn mend_remainders<B: Element>(floats: &mut [[B; TILE]], count: usize, exact: ExactModulo) {
    let (operands, results) = floats.split_at_mut(floats.len() / 3 * 2);
    for place in 0..count {
        if results[0][place].to_double().is_nan() {
            let given = Vec::from_iter(operands.iter().map(|floats| floats[place].to_double()));
            let ((x, y), found) =
                (given.split_at(results.len()), &mut [0.0; MAX_TERMS][..results.len()]);
            exact.0(x, y, found);
            results
                .iter_mut()
                .zip(found)
                .for_each(|(floats, term)| floats[place] = B::from_double(*term));
        }
    }
}
