//! The loops for calls whose callee has a [shortcut](crate::program::Program::shortcut). A lane that it does not serve goes to
//! the interpreter.

use super::frame::Frame;
use super::kernels::{choose, kernel};
use crate::algorithms::tabulated::evaluate;
use crate::lanes::vector::Vector;
use crate::operations::narrow::enclose;
use crate::operations::program::{Action, Instruction, Span, Type};
use crate::{Op, SHORT};

kernel! {
    fn tabulated<>(zero, frame, step) {
        let Some(Action::Tabulated(recipe)) = step.callee().and_then(|callee| callee.0.shortcut()) else { return };
        let (terms, [x, out]) = (step.out.len, &mut [[zero; SHORT]; 2]);
        let (x, out) = (&mut x[..terms], &mut out[..terms]);
        for row in (0..frame.rows()).step_by(V::WIDTH) {
            frame.load(step.operands[0].at, row, x);
            evaluate(recipe, x, out);
            // A tiny result may deserve a warning.
            let is_moderate = out[0].is_within(V::FORMAT.underflow_exponent(terms), V::FORMAT.max_exponent);
            if V::surely(is_moderate) || V::surely(is_moderate | out[0].is_zero()) {
                frame.store(step.out.at, row, out);
            } else {
                frame.interpret(zero, step, row);
            }
        }
    }
}

kernel! {
    /// For balls of `N` terms and `WIDTH` floats. The midpoints come first, in a loop of their own, since the code of both
    /// parts together would not fit a core's cache of decoded instructions.
    fn narrow<OP: u8, N: usize, WIDTH: usize>(zero, frame, step) {
        let ([x, y], signals, mid) = (step.first_two(), frame.signals, |span| Span { len: N, ..span });
        let action = Action::Apply(Op::ALL[OP as usize]);
        let guess = Instruction { action, operands: [mid(x), mid(y)].into(), out: mid(step.out), ty: Type::Terms(N), warns: false };
        choose::<V, W>(&guess)(frame, &guess);
        frame.signals = signals;

        let mut fails = !zero.is_zero();
        frame.each_lane(zero, ([x, y, step.out], step.out, W::WIDTH), #[inline(always)] |[x, y, mut out]: [[V; WIDTH]; 3]| {
            enclose::<V, OP, N>(&x, &y, &mut out);
            fails = fails | out[0].is_nan();
            out
        });
        if !V::surely(!fails) {
            redo_failures::<W, W>(frame, step);
        }
    }
}

kernel! {
    #[inline(never)]
    fn redo_failures<>(zero, frame, step) {
        for row in (0..frame.rows()).step_by(V::WIDTH) {
            let mut lead = [zero];
            frame.load(step.out.at, row, &mut lead);
            if !V::surely(!lead[0].is_nan()) {
                frame.interpret(zero, step, row);
            }
        }
    }
}
