//! Replays one row of a shader, to learn whether underflow entitles a device to other bits than the CPU's.

use std::cell::OnceCell;

use vecsum_kernels::power_of_two;

use super::program::{self, Way};
use super::tape::{Primitive, Step, Tape, Value};
use crate::Base;
use crate::backend::Job;
use crate::base::tiles::Number;

/// How a device departs from IEEE 754 near zero. Any GPU may round a subnormal quotient differently.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Quirks {
    /// It treats subnormals as zero.
    pub flushes: bool,
    /// It builds a product's error from partial products, which underflow on their own.
    pub splits_products: bool,
}

pub(crate) struct Replay<'a> {
    job: Job<'a>,
    quirks: Quirks,
    /// Traced when the first row needs it.
    tape: OnceCell<Tape>,
}

impl<'a> Replay<'a> {
    pub fn new(job: Job<'a>, quirks: Quirks) -> Self {
        Self { job, quirks, tape: OnceCell::new() }
    }

    /// Whether any step of the job on these inputs underflows in a way that the quirks would show, or is one
    /// that a shader leaves to the CPU.
    pub fn meets_underflow<B: Base>(&self, inputs: &[Number<B>]) -> bool {
        let Job { base, program, constants, steps, .. } = self.job;
        let tape = self.tape.get_or_init(|| program::tape(base, program, Way::Full, false));
        let floats =
            program.inputs.iter().zip(inputs).flat_map(|(span, number)| &number[..span.len]);
        let mut given: Vec<B> = floats.chain(bytemuck::cast_slice(constants)).copied().collect();
        (0..steps).any(|_| {
            let mut stack = given.clone();
            let is_met = self.call(tape, tape.functions.len() - 1, &mut stack, 0).is_none();
            if !is_met && steps > 1 {
                given[..stack.len()].copy_from_slice(&stack);
            }
            is_met
        })
    }

    /// Replaces the arguments in `stack[base..]` with the function's results, unless it meets underflow.
    fn call<B: Base>(&self, tape: &Tape, id: usize, stack: &mut Vec<B>, base: usize) -> Option<()> {
        let function = &tape.functions[id];
        let top = base + function.slots;
        let push = |stack: &mut Vec<B>, values: &[Value]| {
            for value in values {
                stack.push(match *value {
                    Value::Constant(bits) => B::from_double(f64::from_bits(bits)),
                    Value::Slot(slot) => stack[base + slot],
                });
            }
        };
        stack.resize(top, B::ZERO);
        for (first, statement) in &function.statements {
            push(stack, &statement.operands);
            let count = tape.measure(&statement.step).0;
            match statement.step {
                Step::Primitive(primitive) => {
                    let results = self.compute(primitive, &stack[top..])?;
                    stack.splice(top.., results);
                }
                Step::Call(id) => self.call(tape, id, stack, top)?,
                Step::CallIf(_) if stack[top].is_zero() => {
                    _ = stack.drain(top..stack.len() - count)
                }
                Step::CallIf(id) => {
                    stack.remove(top);
                    stack.truncate(stack.len() - count);
                    self.call(tape, id, stack, top)?;
                }
                Step::LookUp(_, ref table) => {
                    let index = stack[top];
                    stack.resize(top + count, B::ZERO);
                    index.look_up(bytemuck::cast_slice(table), &mut stack[top..], |slot| slot);
                }
                Step::Loop(id, ref table) => {
                    for row in table.chunks(count) {
                        stack.truncate(top + count);
                        push(stack, &statement.operands[count..]);
                        stack.extend(row.iter().map(|&bits| B::from_double(f64::from_bits(bits))));
                        self.call(tape, id, stack, top)?;
                    }
                }
            }
            stack.copy_within(top..top + count, base + first);
            stack.truncate(top);
        }
        push(stack, &function.result);
        stack.drain(base..top);
        (!self.quirks.flushes || !stack[base..].iter().any(|&x| is_tiny(x, 0))).then_some(())
    }

    /// The results of a primitive, with truth as one, unless it meets underflow.
    fn compute<B: Base>(&self, primitive: Primitive, operands: &[B]) -> Option<[B; 2]> {
        let [x, y, z] = [0, 1, 2].map(|i| *operands.get(i).unwrap_or(&B::ZERO));
        let Quirks { flushes, splits_products } = self.quirks;
        let (precision, truth) = (B::FORMAT.precision, |holds: bool| B::from_double(holds.into()));
        let has_low_bits = |a, b| flushes && (is_tiny(a, precision) || is_tiny(b, precision));
        // A product's error, or a partial product, may be subnormal.
        let is_inexact = |a: B, b: B| {
            let is_small = (a * b).is_zero() || is_tiny(a * b, 2 * precision) || has_low_bits(a, b);
            (flushes || splits_products) && is_small && !a.is_zero() && !b.is_zero()
        };
        let one = |value, is_met| ((value, B::ZERO), is_met);
        let ((value, error), is_met) = match primitive {
            Primitive::Add => one(x + y, false),
            Primitive::Sub => one(x - y, false),
            // A device may flush before it rounds up to the smallest normal.
            Primitive::Mul => one(x * y, flushes && is_tiny(x * y, 1)),
            Primitive::Div => {
                one(x / y, is_tiny(x, 0) || is_tiny(x / y, 1) || (x / y).is_zero() && !x.is_zero())
            }
            Primitive::Neg => one(-x, false),
            Primitive::Magnitude => one(x.magnitude(), false),
            Primitive::SquareRoot => one(x.square_root(), false),
            Primitive::Exponent => one(x.exponent(), false),
            Primitive::RaiseTwo => one(x.raise_two(), false),
            Primitive::LargerMagnitude | Primitive::LargerFinite => {
                one(x.larger_magnitude(y), false)
            }
            Primitive::IsWithin(low, high) => one(truth(x.is_within(low, high)), false),
            Primitive::IsTiny(exponent) => {
                one(truth(is_tiny(x, exponent - B::FORMAT.min_exponent())), false)
            }
            Primitive::NanUnless => one(y.nan_unless(!x.is_zero()), false),
            Primitive::FlagUnless | Primitive::RaiseIf(_) => one(y, false),
            Primitive::DeferUnless => one(y, x.is_zero()),
            Primitive::Less => one(truth(x < y), false),
            Primitive::Equals => one(truth(x == y), false),
            Primitive::Smaller => one(truth(x.smaller(y)), false),
            Primitive::IsZero | Primitive::Not => one(truth(x.is_zero()), false),
            Primitive::IsFinite => one(truth(x.is_finite()), false),
            Primitive::IsNan => one(truth(x.is_nan()), false),
            Primitive::IsNegative => one(truth(x.is_negative()), false),
            Primitive::And => one(x * y, false),
            Primitive::Or => one(x.larger_magnitude(y), false),
            Primitive::Select => one(if x.is_zero() { z } else { y }, false),
            Primitive::FlushLoss => one(B::ZERO, flushes && !x.is_zero()),
            Primitive::TwoSum => (x.two_sum(y), has_low_bits(x, y)),
            Primitive::FastTwoSum => (x.fast_two_sum(y), has_low_bits(x, y)),
            Primitive::TwoProd => (x.two_prod(y), is_inexact(x, y)),
            Primitive::Accumulate => (x.accumulate(y, z), is_inexact(y, z)),
        };
        let is_flushed =
            flushes && [x, y, z, value, error].into_iter().any(|term| is_tiny(term, 0));
        (!is_met && !is_flushed).then_some([value, error])
    }
}

/// Whether `value` is not zero, and is below the smallest normal times two to this power.
fn is_tiny<B: Base>(value: B, binades: i32) -> bool {
    !value.is_zero() && value.to_double().abs() < power_of_two(B::FORMAT.min_exponent() + binades)
}
