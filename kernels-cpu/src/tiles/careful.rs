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

    /// Takes `step` on the lane at `row`, and then its callee where that is needed.
    #[inline(always)]
    pub(super) fn interpret<V: Vector<Element = B>>(
        &mut self,
        zero: V,
        step: &Instruction,
        row: usize,
    ) {
        outlined!(zero, {
            let mut scratch = self.scratch.take().unwrap_or_else(|| Box::new(Vec::<V>::new()));
            let registers: &mut Vec<V> = scratch.downcast_mut().expect("one lane is the widest");
            let needed = self.registers() + step.callee().map_or(0, |callee| callee.0.registers);
            registers.resize(needed.max(registers.len()), zero);
            let (own, called) = registers.split_at_mut(self.registers());
            let (mut underflow, mut is_left) = (!zero.is_zero(), zero.is_zero());
            if !matches!(step.action, Action::Call(_)) {
                for span in &step.operands {
                    self.load(span.at, row, &mut own[span.range()]);
                }
                underflow = interpret(core::slice::from_ref(step), own);
                is_left = own[step.out.at].is_nan();
            }
            let out = &mut own[step.out.range()];
            if let (Some((program, operands)), false) = (step.callee(), V::surely(!is_left)) {
                for (input, span) in program.inputs.iter().zip(operands) {
                    self.load(span.at, row, &mut called[input.range()]);
                }
                underflow = interpret(&program.instructions, called) & is_left;
                for (term, &found) in out.iter_mut().zip(&called[program.outputs[0].range()]) {
                    *term = V::select(is_left, found, *term);
                }
                if step.warns {
                    let last = program.inputs[operands.len() - 1].at;
                    underflow = whole::underflowed(out.len(), [called[0], called[last], out[0]]);
                }
            }
            let is_finite = V::surely(out[0].is_finite());
            if let (&Action::Modulo(exact), false) = (&step.action, is_finite) {
                self.finish_modulo(step, row, exact, out);
            }
            self.store(step.out.at, row, out);
            self.raise::<V>(row, (Signals::UNDERFLOW, underflow));
            if !is_finite && matches!(step.ty, Type::Terms(_)) {
                let operands = step.callee().map_or(&step.operands[..], |callee| callee.1);
                let leads = &mut [zero; MOST_OPERANDS][..operands.len()];
                for (lead, span) in leads.iter_mut().zip(operands) {
                    self.load(span.at, row, core::slice::from_mut(lead));
                }
                for raised in
                    Signals::raised(leads, out[0], matches!(step.action, Action::Lazy { .. }))
                {
                    self.raise::<V>(row, raised);
                }
            }
            self.scratch = Some(scratch);
        });
    }

    /// Places past the last row cannot raise a signal.
    #[inline(always)]
    fn raise<V: Vector<Element = B>>(&mut self, row: usize, (signal, mask): (Signals, V::Mask)) {
        self.signals |= signal.when(V::bits(mask) << (64 - (self.rows() - row).min(V::WIDTH)) != 0);
    }

    /// Takes the exact way in each place where `out` is NaN.
    #[inline(always)]
    fn finish_modulo<V: Vector<Element = B>>(
        &self,
        step: &Instruction,
        row: usize,
        exact: ExactModulo,
        out: &mut [V],
    ) {
        let (terms, mut floats) = (out.len(), alloc::vec![[B::ZERO; TILE]; 3 * out.len()]);
        let registers = step.first_two().into_iter().flat_map(Span::range);
        let mut lane = [out[0]];
        for (floats, register) in floats.iter_mut().zip(registers) {
            self.load(register, row, &mut lane);
            lane[0].store(&mut floats[..V::WIDTH]);
        }
        for (floats, term) in floats[2 * terms..].iter_mut().zip(&*out) {
            term.store(&mut floats[..V::WIDTH]);
        }
        mend_remainders(&mut floats, (self.rows() - row).min(V::WIDTH), exact);
        for (floats, term) in floats[2 * terms..].iter().zip(out) {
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
