//! Composite functions as lists of steps, and their one interpreter.
//!
//! A function is recorded once for each precision. Running its steps on a float gives scalar code, on
//! a vector gives SIMD code, and on a tracer gives a shader, so nothing is compiled per function.

use alloc::vec::Vec;

use crate::algorithms::{network, reduce};
use crate::lanes::padded;
use crate::operations::integer::nearest_integer;
use crate::operations::{ball, finite, op, order, range};
use crate::{Lane, LeadOp, MAX_WIDTH, Op};

/// A run of registers: an expansion, a ball, one float, or a truth value, which is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Span {
    pub at: usize,
    pub len: usize,
}

/// What a step makes of its operands `x`, `y` and `z`. Those of an expansion's operation may be shorter
/// than its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// The constants from this index on.
    Constant(usize),
    /// The operation, for all operands.
    Whole(Op),
    /// A sum or a product that cannot overflow, and whose underflow and zeros' signs do not matter.
    Bare(Op),
    /// The operation on leading terms.
    Lead(LeadOp),
    /// The terms of `x`, then of `y`, then zeros.
    Join,
    /// `x` where `z` holds, and else `y`.
    Select,
    /// Whether `x < y`, for leading terms; never for NaN.
    Less,
    /// Whether the leading term has no bit set but the sign.
    IsZero,
    /// Whether it is NaN.
    IsNan,
    /// The integer nearest to it, which must be below 2^(p−1), or zero if it is not finite.
    Nearest,
    /// ⌊log₂⌋ of its magnitude, for subnormals too.
    Exponent,
    /// `x` times two to the `y`, in form.
    Scale,
    /// From the sum `x`, this many turns of: times `y`, plus the next of the constants from `first`.
    #[allow(missing_docs)]
    Horner { first: usize, turns: usize, of_balls: bool },
    /// `reduce::reduce`, with the digits of 2/π from this constant on.
    Reduce(usize),
    /// The sum of balls of one length.
    BallAdd,
    /// Their difference.
    BallSub,
    /// Their product.
    BallMul,
    /// The ball `x`, with `y` added to its radius.
    Widen,
    /// An upper bound on the sum of the magnitudes.
    Magnitude,
    /// A lower bound on the magnitude of a ball.
    LeastMagnitude,
    /// An upper bound on `x / y`.
    QuotientBound,
    /// If a float of `x` is tiny, what this power of two of underflows may lose on a device that flushes.
    FlushLoss(i32),
    /// The steps before this index may be left out if `x` holds nowhere, since only a
    /// [`Select`](Self::Select) on `x` reads their results.
    SkipTo(usize),
}

/// `out = action(operands)`. The result shares no register with an operand.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Step {
    pub action: Action,
    pub operands: [Span; 3],
    pub out: Span,
}

/// A function of two numbers, which are in the first registers.
#[derive(Clone, Debug)]
pub struct Routine {
    /// In order.
    pub steps: Vec<Step>,
    /// Floats that the base holds exactly.
    pub constants: Vec<f64>,
    /// How many registers there are.
    pub registers: usize,
    /// Where the result is. Each operand is as long.
    pub result: Span,
}

impl Routine {
    /// Runs it on one lane's worth of numbers.
    #[inline(always)]
    pub fn apply<L: Lane>(&self, x: &[L], y: &[L], out: &mut [L]) {
        let mut registers = alloc::vec![x[0].zero(); self.registers];
        registers[..x.len()].copy_from_slice(x);
        registers[x.len()..][..y.len()].copy_from_slice(y);
        out.copy_from_slice(self.run(&mut registers));
    }

    /// Its action, if that is all there is, and it takes the two operands as they come.
    pub(crate) fn lone_action(&self) -> Option<Action> {
        let (&[Step { action, operands: [x, y, _], out }], len) =
            (&self.steps[..], self.result.len)
        else {
            return None;
        };
        ([x, y, out] == [Span { at: 0, len }, Span { at: len, len }, self.result]).then_some(action)
    }

    /// Takes the steps, and returns the result.
    #[inline(always)]
    pub(crate) fn run<'a, L: Lane>(&self, registers: &'a mut [L]) -> &'a [L] {
        let mut next = 0;
        while let Some(&Step { action, operands, out }) = self.steps.get(next) {
            let (before, rest) = registers.split_at_mut(out.at);
            let (result, after) = rest.split_at_mut(out.len);
            let operand = |Span { at, len }| match at.checked_sub(out.at + out.len) {
                Some(at) => &after[at..][..len],
                None => &before[at..][..len],
            };
            let (x, y, z) = (operand(operands[0]), operand(operands[1]), operand(operands[2]));
            next += 1;
            match action {
                Action::SkipTo(end) if L::surely(x[0].is_zero()) => next = end,
                _ => self.take(action, x, y, z[0], result),
            }
        }
        &registers[self.result.at..][..self.result.len]
    }

    #[inline(always)]
    fn take<L: Lane>(&self, action: Action, x: &[L], y: &[L], z: L, out: &mut [L]) {
        let (zero, one) = (z.zero(), z.splat(1.0));
        match action {
            Action::Constant(first) => {
                for (slot, &value) in out.iter_mut().zip(&self.constants[first..]) {
                    *slot = zero.splat(value);
                }
            }
            Action::Whole(op @ (Op::Neg | Op::Abs)) => order::change_sign(op, x, out),
            Action::Whole(op) => match op::attempt_any(op, x, y, out) {
                Some(is_ordinary) if L::surely(is_ordinary) => {}
                _ => op::complete(op, x, y, out),
            },
            Action::Bare(op) => finite::any(op, x, y, out),
            Action::Lead(op) => out[0] = op.apply(x[0], y[0]),
            Action::Join => {
                for (i, slot) in out.iter_mut().enumerate() {
                    *slot = *x.get(i).or_else(|| y.get(i - x.len())).unwrap_or(&zero);
                }
            }
            Action::Select => {
                let fails = z.is_zero();
                for (i, slot) in out.iter_mut().enumerate() {
                    *slot =
                        L::select(fails, *y.get(i).unwrap_or(&zero), *x.get(i).unwrap_or(&zero));
                }
            }
            Action::Less => out[0] = L::select(is_less(x[0], y[0]), one, zero),
            Action::IsZero => out[0] = L::select(zero.smaller(x[0]) | x[0].is_nan(), zero, one),
            Action::IsNan => out[0] = L::select(x[0].is_nan(), one, zero),
            Action::Nearest => out[0] = L::select(x[0].is_finite(), nearest_integer(x[0]), zero),
            Action::Exponent => out[0] = range::true_exponent(x[0]),
            Action::Scale => range::scaled(x, y[0], out),
            Action::Horner { first, turns, of_balls } => {
                horner(x, y, &self.constants[first..][..turns * out.len()], of_balls, out);
            }
            Action::Reduce(first) => reduce::reduce(x, &self.constants[first..], out),
            Action::BallAdd | Action::BallSub => ball::sum(x, y, action == Action::BallSub, out),
            Action::BallMul => ball::any_product(x, y, out),
            Action::Widen => ball::widen(x, y[0], out),
            Action::Magnitude => out[0] = ball::magnitude(x),
            Action::LeastMagnitude => out[0] = ball::least_magnitude(x),
            Action::QuotientBound => out[0] = ball::quotient_bound(x[0], y[0]),
            Action::FlushLoss(count) => out[0] = ball::flush_loss(zero, x, count),
            Action::SkipTo(_) => {}
        }
    }
}

/// By signs and magnitudes, which no device gets wrong.
#[cfg_attr(optimized, inline(always))]
fn is_less<L: Lane>(x: L, y: L) -> L::Mask {
    let ordered = (x.is_negative() & y.smaller(x)) | (!y.is_negative() & x.smaller(y));
    let straddles = x.is_negative() & !y.is_negative() & x.zero().smaller(x);
    (ordered | straddles) & !x.is_nan() & !y.is_nan()
}

/// [`Action::Horner`]. Each coefficient is as long as `x`, `y` and `out`.
#[inline(always)]
fn horner<L: Lane>(x: &[L], y: &[L], coefficients: &[f64], of_balls: bool, out: &mut [L]) {
    out.copy_from_slice(x);
    x[0].outlined(
        #[inline(always)]
        || match out.len() {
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
        },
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
