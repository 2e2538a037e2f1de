//! Programs: the straight-line work on one row, which every device runs.

use alloc::sync::Arc;
use alloc::vec::Vec;
use core::hash::{Hash, Hasher};
use core::ops::Range;

use super::digit_form;
use crate::Op;
pub use crate::algorithms::lazy::Summand;
pub use crate::algorithms::tabulated::{Recipe, Series, Table, Tabulated};

/// What a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// A number whose precision is yet to be chosen. No program has one.
    Number,
    /// This many plain floats.
    Floats(usize),
    /// A truth value, as the float 0 or 1.
    Mask,
    /// An expansion in form.
    Terms(usize),
    /// A lazy sum that is not yet in form.
    Loose(usize),
    /// A number in [digit form](digit_form), with the precision of this many doubles.
    Digits(usize),
    /// The terms of a midpoint, and then a radius.
    Ball(usize),
}

impl Type {
    /// One plain float.
    pub const FLOAT: Self = Self::Floats(1);

    /// The terms of a number.
    pub const fn terms(self) -> usize {
        match self {
            Self::Number | Self::Mask => 1,
            Self::Floats(count)
            | Self::Terms(count)
            | Self::Loose(count)
            | Self::Digits(count)
            | Self::Ball(count) => count,
        }
    }

    /// The floats that it takes.
    pub const fn width(self) -> usize {
        match self {
            Self::Digits(terms) => digit_form::HEAD + digit_form::count(terms),
            _ => self.terms() + self.is_ball() as usize,
        }
    }

    /// Whether it is a ball.
    pub const fn is_ball(self) -> bool {
        matches!(self, Self::Ball(_))
    }
}

/// A run of registers, which hold one float each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Span {
    pub at: usize,
    pub len: usize,
}

impl Span {
    /// Its registers.
    pub const fn range(self) -> Range<usize> {
        self.at..self.at + self.len
    }
}

/// Fills its last argument with x − y·⌊x/y⌋, rounded once to terms of the base, for any operands. All such are alike.
#[derive(Clone, Copy, Debug)]
pub struct ExactModulo(pub fn(&[f64], &[f64], &mut [f64]));

impl PartialEq for ExactModulo {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for ExactModulo {}

impl Hash for ExactModulo {
    fn hash<H: Hasher>(&self, _: &mut H) {}
}

/// What an instruction makes of its operands `x`, `y` and `z`. With one operand, `y` is `x`. An expansion may
/// be shorter than the result, and an action on floats reads only leading terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Action {
    /// The operation that the result's type has, for all operands. Balls have only sums and products.
    Apply(Op),
    /// On plain floats: the second operation, of `z` and of the first's result on `x` and `y`.
    Chain(Op, Op),
    /// A sum or a product that cannot overflow, and whose underflow and zeros' signs do not matter.
    Bare(Op),
    /// `z`, plus a fourth operand of at most one term, plus or minus a summand, lazily. It is NaN where a product
    /// or a settled result is out of range or out of form. If the result is to be in form, the `strict` program
    /// then gives it, from the other operands.
    #[allow(missing_docs)]
    Lazy { summand: Summand, subtracts: bool, strict: Option<Arc<Program>> },
    /// The output of a program that calls no other.
    Call(Arc<Program>),
    /// `x` modulo `y`. It is NaN where a lane cannot find that, and the CPU then takes the function for that row.
    Modulo(ExactModulo),
    /// A function of a short expansion. It is NaN where the recipe does not serve.
    Tabulated(Arc<Recipe>),
    /// A quotient or a root of short balls. It is NaN unless they are narrow and ordinary.
    Narrow(Op),
    /// The expansion `x` in digit form.
    ToDigits,
    /// The reverse.
    ToTerms,
    /// A float with the sign of `x - y`, for numbers in digit form.
    Order,
    /// The digits that a small number in digit form would have with an exponent of zero.
    Align,
    /// [`Horner`](Self::Horner) on such digits. The sum may have fewer than the result.
    DigitHorner(Table),
    /// The row of the table that has the index `x`.
    LookUp(Table),
    /// These floats.
    Constant(Table),
    /// The floats of `x`, then of a second operand if there is one, then zeros.
    Join,
    /// `x` where `z` holds, and else `y`.
    Select,
    /// Whether `x < y`; never for NaN.
    Less,
    /// Whether `x` has no bit set but the sign.
    IsZero,
    /// Whether it is NaN.
    IsNan,
    /// `y`, negated where the sign bit of `x` is set, and then zeros.
    Sign,
    /// The largest magnitude of two or three floats, or infinity if any is NaN.
    Largest,
    /// A vector of floats over the power of two that brings it near one; then the last operand plus that
    /// power's exponent.
    Rescale,
    /// The integer nearest to `x`, which must be below 2^(p−1), or zero if it is not finite.
    Nearest,
    /// ⌊log₂|x|⌋, for subnormals too.
    Exponent,
    /// Two to the `x`, which must be a normal exponent.
    PowerOfTwo,
    /// `x` times two to the `y`, in form.
    Scale,
    /// From the sum `x`, for each number of the table: times `y`, plus that number.
    Horner(Table),
    /// `reduce::reduce`, with these digits of 2/π.
    Reduce(Table),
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
    /// The instructions before the index `end` may be left out if `x` holds nowhere, since only a
    /// [`Select`](Self::Select) on `x` reads their results. If that `is_rare`, a quick shader leaves them out.
    #[allow(missing_docs)]
    SkipTo { end: usize, is_rare: bool },
}

/// `out = action(operands)`. The result shares no register with an operand.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Instruction {
    pub action: Action,
    pub operands: Vec<Span>,
    pub out: Span,
    pub ty: Type,
    /// Whether a tiny result, of operands that are not zero, deserves a warning.
    pub warns: bool,
}

impl Instruction {
    /// The program that it calls, if any, and the operands that are that program's inputs.
    pub fn callee(&self) -> Option<(&Program, &[Span])> {
        match &self.action {
            Action::Call(program) => Some((program, &self.operands)),
            Action::Lazy { strict: Some(program), .. } => Some((program, &self.operands[4..])),
            _ => None,
        }
    }

    /// `x` and `y`.
    #[inline(always)]
    pub fn first_two(&self) -> [Span; 2] {
        [self.operands[0], *self.operands.get(1).unwrap_or(&self.operands[0])]
    }
}

/// The work on one row. Its registers hold the inputs, then the constants, then the outputs, and then values
/// that come and go. Only those last are written twice.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub struct Program {
    /// The type of a column, and of a constant. An input or an output that is a float uses only the first.
    pub number: Type,
    pub inputs: Vec<Span>,
    pub constants: Span,
    pub outputs: Vec<Span>,
    pub registers: usize,
    pub instructions: Vec<Instruction>,
}

impl Program {
    /// The action of its first instruction, if that reads the inputs and gives the output wherever it does not give NaN.
    pub fn shortcut(&self) -> Option<&Action> {
        let [first, test, skip, .., last] = &self.instructions[..] else { return None };
        let is_so = matches!(first.action, Action::Tabulated(_) | Action::Narrow(_))
            && first.operands == self.inputs
            && (&test.action, test.operands[0].at) == (&Action::IsNan, first.out.at)
            && skip.action == Action::SkipTo { end: self.instructions.len() - 1, is_rare: true }
            && skip.operands == [test.out]
            && last.action == Action::Select
            && last.operands[1..] == [first.out, test.out];
        is_so.then_some(&first.action)
    }

    /// Whether any of its own values is in digit form.
    pub fn has_digits(&self) -> bool {
        self.instructions.iter().any(|step| matches!(step.ty, Type::Digits(_)))
    }
}

/// A function's tables and series would take longer to hash than to use. So a table counts by its length, and a callee by
/// its size and its first instructions.
impl Hash for Program {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.hash_first(self.instructions.len(), state);
    }
}

impl Program {
    fn hash_first<H: Hasher>(&self, count: usize, state: &mut H) {
        (self.number, self.registers, self.instructions.len()).hash(state);
        for step in self.instructions.iter().take(count) {
            match &step.action {
                Action::Call(callee) => callee.hash_first(2, state),
                Action::Tabulated(recipe) => recipe.function.hash(state),
                Action::LookUp(table) => table.len().hash(state),
                _ => step.hash(state),
            }
        }
    }
}
