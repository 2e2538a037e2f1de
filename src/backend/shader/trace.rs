//! A lane that writes WGSL instead of computing.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use vecsum_kernels::{Format, Lane};

use super::tape::Tape;
use crate::Base;

/// A term, or a truth value, of the function being traced.
pub(super) struct Traced<'t, B> {
    tape: &'t RefCell<Tape>,
    id: usize,
    base: PhantomData<B>,
}

impl<B> Clone for Traced<'_, B> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<B> Copy for Traced<'_, B> {}

impl<'t, B> Traced<'t, B> {
    /// Stands for any term, outside every function.
    pub fn placeholder(tape: &'t RefCell<Tape>) -> Self {
        Self { tape, id: tape.borrow_mut().value(String::new(), None), base: PhantomData }
    }

    /// Writes `form`, with an operand in place of each `#`.
    #[inline(never)]
    fn write<const R: usize>(
        form: &str,
        operands: &[Self],
        operations: u64,
        parts: [&str; R],
    ) -> [Self; R] {
        let ids: Vec<usize> = operands.iter().map(|operand| operand.id).collect();
        let mut tape = operands[0].tape.borrow_mut();
        let fills = tape.texts(&ids).into_iter().chain([""]);
        let expression = form.split('#').zip(fills).flat_map(<[&str; 2]>::from).collect();
        let values = tape.statement(expression, &ids, operations, &parts.map(str::to_owned));
        std::array::from_fn(|i| Self { id: values[i], ..operands[0] })
    }

    #[inline(never)]
    fn single(form: &str, operands: &[Self]) -> Self {
        Self::write(form, operands, 1, [""])[0]
    }

    #[inline(never)]
    fn exact(form: &str, operands: &[Self], operations: u64) -> (Self, Self) {
        Self::write(form, operands, operations, [".value", ".error"]).into()
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?) $form:literal;)+) => {$(
        impl<B> $trait for Traced<'_, B> {
            type Output = Self;
            fn $method(self $(, $other: Self)?) -> Self {
                Self::single($form, &[self $(, $other)?])
            }
        }
    )+};
}

operators! {
    Add add(other) "plus(#, #)";
    Sub sub(other) "minus(#, #)";
    Mul mul(other) "times(#, #)";
    Div div(other) "quotient(#, #)";
    Neg neg() "negated(#)";
    BitAnd bitand(other) "# & #";
    BitOr bitor(other) "# | #";
    Not not() "!#";
}

impl<B: Base> Lane for Traced<'_, B> {
    type Mask = Self;
    const FORMAT: Format = B::FORMAT;
    const MAY_FLUSH: bool = true;

    #[inline(never)]
    fn splat(self, value: f64) -> Self {
        let value = B::from_double(value).to_double();
        let text = match value {
            _ if value.is_nan() => "not_a_number()".to_owned(),
            f64::INFINITY => "infinity()".to_owned(),
            f64::NEG_INFINITY => "negated(infinity())".to_owned(),
            _ => format!("guard({value:?})"),
        };
        Self { id: self.tape.borrow_mut().value(text, None), ..self }
    }
    fn abs(self) -> Self {
        Self::single("magnitude(#)", &[self])
    }
    fn sqrt(self) -> Self {
        Self::single("square_root(#)", &[self])
    }
    fn fused(self, _factor: Self, _addend: Self) -> Self {
        unreachable!("a shader has its own two_prod and accumulate")
    }
    fn exponent(self) -> Self {
        Self::single("exponent_of(#)", &[self])
    }
    fn raise_two(self) -> Self {
        Self::single("two_to_the(#)", &[self])
    }
    fn less(self, other: Self) -> Self {
        Self::single("# < #", &[self, other])
    }
    fn equals(self, other: Self) -> Self {
        Self::single("# == #", &[self, other])
    }
    fn smaller(self, other: Self) -> Self {
        Self::single("is_smaller(#, #)", &[self, other])
    }
    fn is_zero(self) -> Self {
        Self::single("is_zero(#)", &[self])
    }
    fn is_finite(self) -> Self {
        Self::single("is_finite(#)", &[self])
    }
    fn is_nan(self) -> Self {
        Self::single("is_nan(#)", &[self])
    }
    fn is_negative(self) -> Self {
        Self::single("is_negative(#)", &[self])
    }
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        Self::single("choose(#, #, #)", &[mask, yes, no])
    }
    fn two_sum(self, other: Self) -> (Self, Self) {
        Self::exact("two_sum(#, #)", &[self, other], 6)
    }
    fn fast_two_sum(self, other: Self) -> (Self, Self) {
        Self::exact("fast_two_sum(#, #)", &[self, other], 3)
    }
    fn two_prod(self, other: Self) -> (Self, Self) {
        Self::exact("two_prod(#, #)", &[self, other], 2)
    }
    fn accumulate(self, a: Self, b: Self) -> (Self, Self) {
        Self::exact("accumulate(#, #, #)", &[self, a, b], 3)
    }

    #[inline(never)]
    fn outlined(self, body: impl FnOnce()) {
        body();
    }

    fn flush_loss(self, mask: Self, count: i32) -> Self {
        let loss = self.power(B::FORMAT.min_exponent() + count);
        Self::write("choose(FLUSHES_SUBNORMALS & #, #, guard(0.0))", &[mask, loss], 1, [""])[0]
    }

    fn each_row(
        name: &'static str,
        state: &mut [Self],
        fixed: &[Self],
        table: &[f64],
        mut turn: impl FnMut(&mut [Self], &[Self], &[Self]),
    ) {
        let [mut x, mut y, mut row] = [&*state, fixed, fixed].map(<[Self]>::to_vec);
        Self::enter(name, &mut [&mut x, &mut y, &mut row]);
        turn(&mut x, &y, &row);
        Self::leave(&mut x);
        let [before, fixed] =
            [&*state, fixed].map(|terms| terms.iter().map(|term| term.id).collect::<Vec<_>>());
        let table: Vec<String> = table.iter().map(|value| format!("{value:?}")).collect();
        let ids = state[0].tape.borrow_mut().each_row(name, &before, &fixed, &table);
        state.iter_mut().zip(ids).for_each(|(term, id)| term.id = id);
    }

    fn function(
        name: &'static str,
        operands: [&[Self]; 2],
        out: &mut [Self],
        body: impl FnOnce(&[Self], &[Self], &mut [Self]),
    ) {
        let [mut x, mut y] = operands.map(<[Self]>::to_vec);
        Self::enter(name, &mut [&mut x, &mut y]);
        body(&x, &y, out);
        Self::leave(out);
    }

    #[inline(never)]
    fn enter(name: &'static str, operands: &mut [&mut [Self]]) {
        let arguments = operands.iter().map(|terms| terms.iter().map(|term| term.id).collect());
        let parameters = operands[0][0].tape.borrow_mut().enter(name, arguments.collect());
        for (terms, ids) in operands.iter_mut().zip(parameters) {
            terms.iter_mut().zip(ids).for_each(|(term, id)| term.id = id);
        }
    }

    #[inline(never)]
    fn leave(result: &mut [Self]) {
        let ids: Vec<usize> = result.iter().map(|term| term.id).collect();
        let ids = result[0].tape.borrow_mut().leave(&ids);
        result.iter_mut().zip(ids).for_each(|(term, id)| term.id = id);
    }
}
