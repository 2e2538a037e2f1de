//! The one interpreter of instructions. On a float it gives scalar code, on a vector SIMD code, and on a
//! tracer a shader.

use bytemuck::cast_slice;

use super::program::{Action, Instruction, Span, Summand, Type};
use super::{ball, digit_form, finite, float, modulo, narrow, order, range, whole};
use crate::algorithms::lazy::{self, NUMBER, PRODUCT, SQUARE};
use crate::algorithms::{network, reduce, tabulated};
use crate::lanes::eft::nearest_integer;
use crate::lanes::{outlined, padded};
use crate::{Lane, MAX_WIDTH, Op};

/// Takes `instructions` on one lane's worth of numbers, and returns where underflow may have cost digits. A
/// [callee](Instruction::callee) is left to the caller.
#[inline(always)]
pub fn interpret<L: Lane>(instructions: &[Instruction], registers: &mut [L]) -> L::Mask {
    let zero = registers[0].zero_like();
    let mut underflow = !zero.is_zero();
    outlined!(zero, {
        let mut next = 0;
        while let Some(instruction) = instructions.get(next) {
            let (operands, out) = Operands::around(instruction, registers);
            let [x, y] = operands.first_two();
            next += 1;
            match instruction.action {
                Action::SkipTo { end, .. } if L::surely(x[0].is_zero()) => next = end,
                // LLVM would hoist hundreds of debug checks out of this loop, and take minutes over them.
                _ => {
                    if const { cfg!(debug_assertions) } {
                        outlined!(zero, take(zero, &operands, [x, y], out));
                    } else {
                        take(zero, &operands, [x, y], out);
                    }
                }
            }
            if instruction.warns {
                underflow =
                    underflow | whole::underflowed(instruction.ty.terms(), [x[0], y[0], out[0]]);
            }
        }
    });
    underflow
}

/// The registers on either side of an instruction's result.
pub(crate) struct Operands<'a, L> {
    instruction: &'a Instruction,
    before: &'a [L],
    after: &'a [L],
}

impl<'a, L> Operands<'a, L> {
    /// Those of `instruction`, and its result.
    #[inline(always)]
    pub fn around(instruction: &'a Instruction, registers: &'a mut [L]) -> (Self, &'a mut [L]) {
        let (before, rest) = registers.split_at_mut(instruction.out.at);
        let (out, after) = rest.split_at_mut(instruction.out.len);
        (Self { instruction, before, after }, out)
    }

    /// `x` and `y`.
    #[inline(always)]
    pub fn first_two(&self) -> [&'a [L]; 2] {
        [self.get(0), self.get(usize::from(self.instruction.operands.len() > 1))]
    }

    /// Empty if there is no such operand.
    #[inline(always)]
    fn get(&self, index: usize) -> &'a [L] {
        let Some(&Span { at, len }) = self.instruction.operands.get(index) else { return &[] };
        match at.checked_sub(self.instruction.out.range().end) {
            Some(at) => &self.after[at..][..len],
            None => &self.before[at..][..len],
        }
    }
}

#[inline(always)]
fn take<L: Lane>(zero: L, operands: &Operands<'_, L>, [x, y]: [&[L]; 2], out: &mut [L]) {
    let Instruction { action, ty, .. } = operands.instruction;
    match *action {
        Action::Apply(op) => match (ty, op) {
            (Type::Floats(_) | Type::Mask, _) => out[0] = float::apply(op, x[0], y[0]),
            (Type::Digits(_), _) => digit_form::apply(op, x, y, out),
            (Type::Ball(_), Op::Mul) => ball::any_product(x, y, out),
            (Type::Ball(_), _) => ball::sum(x, y, op == Op::Sub, out),
            (_, Op::Neg | Op::Abs) => order::change_sign(op, x, out),
            _ => match if L::CAN_BRANCH { whole::attempt_any(op, x, y, out) } else { None } {
                Some(is_ordinary) if L::surely(is_ordinary) => {}
                _ => L::function(
                    op.function_name(),
                    [x, y],
                    out,
                    #[inline(always)]
                    |x, y, out| whole::complete(op, x, y, out),
                ),
            },
        },
        Action::Chain(first, then) => {
            out[0] = float::apply(then, operands.get(2)[0], float::apply(first, x[0], y[0]))
        }
        Action::Bare(op) => finite::any(op, x, y, out),
        Action::Lazy { summand, subtracts, .. } => {
            let (step, operands) =
                ((summand, subtracts, *ty), [x, y, operands.get(2), operands.get(3)]);
            match out.len() {
                2 => outlined!(zero, lazy_step::<L, 2>(step, operands, out)),
                3 => outlined!(zero, lazy_step::<L, 3>(step, operands, out)),
                _ => outlined!(zero, lazy_step::<L, 4>(step, operands, out)),
            }
        }
        Action::Modulo(_) => outlined!(zero, modulo::attempt(x, y, out)),
        Action::Tabulated(ref recipe) => tabulated::evaluate(recipe, x, out),
        Action::Narrow(op) => narrow::attempt(op, x, y, out),
        Action::ToDigits => digit_form::from_terms(x, out),
        Action::ToTerms => digit_form::to_terms(x, out),
        Action::Order => out[0] = digit_form::compare(x, y),
        Action::Align => digit_form::aligned(x, out),
        Action::DigitHorner(ref table) => digit_form::horner(x, y, cast_slice(table), out),
        Action::LookUp(ref table) => outlined!(
            zero,
            x[0].look_up(
                cast_slice(table),
                out,
                #[inline(always)]
                |slot| slot
            )
        ),
        Action::Constant(ref table) => {
            for (slot, &value) in out.iter_mut().zip(cast_slice(table)) {
                *slot = zero.splat(value);
            }
        }
        Action::Join => {
            for (i, slot) in out.iter_mut().enumerate() {
                *slot = *x.get(i).or_else(|| operands.get(1).get(i - x.len())).unwrap_or(&zero);
            }
        }
        Action::Select => {
            let fails = operands.get(2)[0].is_zero();
            for (i, slot) in out.iter_mut().enumerate() {
                *slot = L::select(fails, *y.get(i).unwrap_or(&zero), *x.get(i).unwrap_or(&zero));
            }
        }
        Action::Less => out[0] = float::truth(zero, float::is_less(x[0], y[0])),
        Action::IsZero => {
            out[0] = L::select(zero.smaller(x[0]) | x[0].is_nan(), zero, zero.splat(1.0))
        }
        Action::IsNan => out[0] = float::truth(zero, x[0].is_nan()),
        Action::Sign => {
            out.fill(zero);
            out[0] = L::select(x[0].is_negative(), -y[0], y[0]);
        }
        Action::Largest => {
            out[0] = x[0].larger_magnitude(y[0]);
            if let [z, ..] = *operands.get(2) {
                out[0] = out[0].larger_magnitude(z);
            }
        }
        Action::Rescale => {
            for (i, slot) in out.iter_mut().enumerate() {
                *slot = operands.get(i)[0];
            }
            float::rescale(out);
        }
        Action::Nearest => out[0] = L::select(x[0].is_finite(), nearest_integer(x[0]), zero),
        Action::Exponent => out[0] = range::true_exponent(x[0]),
        Action::PowerOfTwo => out[0] = x[0].raise_two(),
        Action::Scale => range::scaled(x, y[0], out),
        Action::Horner(ref table) => horner(x, y, cast_slice(table), ty.is_ball(), out),
        Action::Reduce(ref digits) => outlined!(zero, reduce::reduce(x, cast_slice(digits), out)),
        Action::Widen => ball::widen(x, y[0], out),
        Action::Magnitude => out[0] = ball::magnitude(x),
        Action::LeastMagnitude => out[0] = ball::least_magnitude(x),
        Action::QuotientBound => out[0] = ball::quotient_bound(x[0], y[0]),
        Action::FlushLoss(count) => out[0] = ball::flush_loss(zero, x, count),
        Action::SkipTo { .. } | Action::Call(_) => {}
    }
}

/// [`Action::Lazy`], up to its strict program.
#[cfg_attr(optimized, inline(always))]
fn lazy_step<L: Lane, const N: usize>(
    (summand, subtracts, ty): (Summand, bool, Type),
    [x, y, mut addend, offset]: [&[L]; 4],
    out: &mut [L],
) {
    let x = if subtracts { finite::negated::<L, N>(x) } else { padded(x) };
    let mut y = padded::<L, N>(y);
    let shifted;
    if const { N == 2 } && summand == Summand::ScaledSquare {
        y = lazy::sum::<L, SQUARE, N>([&y, &y], &[]);
        y[0] = y[0].nan_unless(lazy::is_in_range(N, y[0]));
    }
    if const { N == 2 } && !offset.is_empty() {
        shifted = lazy::sum::<L, NUMBER, N>([&padded::<L, N>(addend), &x], offset);
        addend = &shifted;
    }
    let mut sum = match summand {
        Summand::Number => lazy::sum::<L, NUMBER, N>([&x, &y], addend),
        Summand::Square => lazy::sum::<L, SQUARE, N>([&x, &y], &[]),
        _ => lazy::sum::<L, PRODUCT, N>([&x, &y], addend),
    };
    let mut fits = (summand != Summand::Number).then_some(lazy::is_in_range(N, x[0] * y[0]));
    if ty == Type::Terms(N) {
        let is_settled = lazy::settle(&mut sum) & lazy::is_in_range(N, sum[0]);
        fits = Some(if let Some(fits) = fits { fits & is_settled } else { is_settled });
    }
    if let Some(fits) = fits {
        sum[0] = sum[0].nan_unless(fits);
    }
    out[..N].copy_from_slice(&sum);
}

/// [`Action::Horner`]. Each coefficient is as long as `x`, `y` and `out`.
#[inline(always)]
fn horner<L: Lane>(x: &[L], y: &[L], coefficients: &[f64], of_balls: bool, out: &mut [L]) {
    out.copy_from_slice(x);
    outlined!(
        x[0],
        match out.len() {
            1 => short_horner::<L, 1>(y, coefficients, out),
            2 if !of_balls => short_horner::<L, 2>(y, coefficients, out),
            count => {
                let mut product = padded::<L, MAX_WIDTH>(y);
                let product = &mut product[..count];
                let name = if of_balls { "ball_horner_turn" } else { "horner_turn" };
                L::each_row(
                    name,
                    out,
                    y,
                    coefficients,
                    #[inline(always)]
                    |sum, y, coefficient| {
                        if of_balls {
                            ball::any_product(sum, y, product);
                            ball::sum(product, coefficient, false, sum);
                        } else {
                            finite::any(Op::Mul, sum, y, product);
                            finite::any(Op::Add, product, coefficient, sum);
                        }
                    },
                );
            }
        }
    );
}

/// [`horner`] inline, where calls would cost more than the arithmetic.
#[cfg_attr(optimized, inline(always))]
fn short_horner<L: Lane, const N: usize>(y: &[L], coefficients: &[f64], out: &mut [L]) {
    let (mut sum, y) = (padded::<L, N>(out), padded::<L, N>(y));
    L::each_row(
        "horner_turn",
        &mut sum,
        &y,
        coefficients,
        #[inline(always)]
        |sum, y, coefficient| {
            let mut product = [y[0]; N];
            network::product::<L, N>(sum, y, &mut product);
            network::sum::<L, N>(&product, coefficient, sum);
        },
    );
    out[..N].copy_from_slice(&sum);
}
