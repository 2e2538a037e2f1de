//! A lane that records on a tape instead of computing.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use vecsum_kernels::{Format, Lane, Signals};

use super::tape::{Primitive, Step, Tape, Value};
use crate::Base;

/// A term, or a truth value, of the function being traced.
#[derive(Clone, Copy)]
pub(super) struct Traced<'t, B> {
    pub tape: &'t RefCell<Tape>,
    value: Value,
    base: PhantomData<B>,
}

/// Makes `terms` stand for these slots.
fn assign<B>(terms: &mut [Traced<'_, B>], slots: std::ops::RangeFrom<usize>) {
    terms.iter_mut().zip(slots).for_each(|(term, slot)| term.value = Value::Slot(slot));
}

fn values<B>(terms: &[Traced<'_, B>]) -> Vec<Value> {
    terms.iter().map(|term| term.value).collect()
}

impl<'t, B: Base> Traced<'t, B> {
    pub fn zero_on(tape: &'t RefCell<Tape>) -> Self {
        Self { tape, value: Value::Constant(0), base: PhantomData }
    }

    /// Records `step`, and puts its results in `out`.
    #[inline(never)]
    pub fn record(step: Step, operands: &[Self], out: &mut [Self]) {
        let results = out[0].tape.borrow_mut().record(step, values(operands));
        assign(out, results);
    }

    #[inline(never)]
    fn primitive<const COUNT: usize>(primitive: Primitive, operands: &[Self]) -> [Self; COUNT] {
        let mut out = [operands[0]; COUNT];
        Self::record(Step::Primitive(primitive), operands, &mut out);
        out
    }

    /// This term. The row is flagged unless the mask holds, provided that the term is then used.
    pub fn flag_unless(self, mask: Self) -> Self {
        Self::primitive::<1>(Primitive::FlagUnless, &[mask, self])[0]
    }

    /// The same, for a row that is then left to the CPU.
    pub fn defer_unless(self, mask: Self) -> Self {
        Self::primitive::<1>(Primitive::DeferUnless, &[mask, self])[0]
    }

    /// This term, with a signal raised where the mask holds.
    pub fn raise_if(self, (signal, mask): (Signals, Self)) -> Self {
        Self::primitive::<1>(Primitive::RaiseIf(signal.0), &[mask, self])[0]
    }

    /// The larger magnitude, if both are finite.
    pub fn larger_finite(self, other: Self) -> Self {
        Self::primitive::<1>(Primitive::LargerFinite, &[self, other])[0]
    }

    /// Whether this is not zero, and is below two to this power.
    pub fn is_tiny(self, exponent: i32) -> Self {
        Self::primitive::<1>(Primitive::IsTiny(exponent), &[self])[0]
    }

    /// Closes the open function, as [`Lane::leave`] does, but does not call it. Returns its place.
    pub fn define(result: &[Self]) -> usize {
        result[0].tape.borrow_mut().leave(values(result)).0
    }
}

/// Methods that are one primitive each.
macro_rules! primitives {
    ($($method:ident($($other:ident),*) $primitive:ident)+) => {$(
        #[inline(never)]
        fn $method(self $(, $other: Self)*) -> Self {
            Self::primitive::<1>(Primitive::$primitive, &[self $(, $other)*])[0]
        }
    )+};
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?) $primitive:ident;)+) => {$(
        impl<B: Base> $trait for Traced<'_, B> {
            type Output = Self;
            primitives!($method($($other)?) $primitive);
        }
    )+};
}
operators! {
    Add add(other) Add; Sub sub(other) Sub; Mul mul(other) Mul; Div div(other) Div; Neg neg() Neg;
    BitAnd bitand(other) And; BitOr bitor(other) Or; Not not() Not;
}

impl<B: Base> Lane for Traced<'_, B> {
    type Mask = Self;
    const FORMAT: Format = B::FORMAT;
    const MAY_FLUSH: bool = true;

    primitives! {
        magnitude() Magnitude square_root() SquareRoot exponent() Exponent raise_two() RaiseTwo
        larger_magnitude(other) LargerMagnitude
        less(other) Less equals(other) Equals smaller(other) Smaller is_zero() IsZero is_negative() IsNegative
    }

    #[inline(never)]
    fn splat(self, value: f64) -> Self {
        Self { value: Value::Constant(B::TYPE.round(value).to_bits()), ..self }
    }
    fn fused(self, _factor: Self, _addend: Self) -> Self {
        unreachable!("a shader has its own two_prod and accumulate")
    }
    fn look_up<T>(self, table: &[f64], slots: &mut [T], part: impl Fn(&mut T) -> &mut Self) {
        let mut row = vec![self; slots.len()];
        Self::record(
            Step::LookUp(row.len(), bytemuck::cast_slice(table).into()),
            &[self],
            &mut row,
        );
        slots.iter_mut().zip(row).for_each(|(slot, term)| *part(slot) = term);
    }
    fn is_finite(&self) -> Self {
        Self::primitive::<1>(Primitive::IsFinite, &[*self])[0]
    }
    fn is_nan(&self) -> Self {
        Self::primitive::<1>(Primitive::IsNan, &[*self])[0]
    }
    fn select(mask: Self, yes: Self, no: Self) -> Self {
        Self::primitive::<1>(Primitive::Select, &[mask, yes, no])[0]
    }
    fn is_within(self, low: i32, high: i32) -> Self {
        Self::primitive::<1>(Primitive::IsWithin(low, high.max(low)), &[self])[0]
    }
    fn nan_unless(self, mask: Self) -> Self {
        Self::primitive::<1>(Primitive::NanUnless, &[mask, self])[0]
    }
    fn flush_loss(self, mask: Self, count: i32) -> Self {
        let loss = self.power(B::FORMAT.min_exponent() + count);
        Self::primitive::<1>(Primitive::FlushLoss, &[mask, loss])[0]
    }
    fn two_sum(self, other: Self) -> (Self, Self) {
        Self::primitive(Primitive::TwoSum, &[self, other]).into()
    }
    fn fast_two_sum(self, other: Self) -> (Self, Self) {
        Self::primitive(Primitive::FastTwoSum, &[self, other]).into()
    }
    fn two_prod(self, other: Self) -> (Self, Self) {
        Self::primitive(Primitive::TwoProd, &[self, other]).into()
    }
    fn accumulate(self, a: Self, b: Self) -> (Self, Self) {
        Self::primitive(Primitive::Accumulate, &[self, a, b]).into()
    }

    #[inline(never)]
    fn outlined(self, body: impl FnOnce()) {
        body();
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
        let step = Step::Loop(Self::define(&x), bytemuck::cast_slice(table).into());
        Self::record(step, &[state, fixed].concat(), state);
    }

    fn function(
        name: &'static str,
        operands: [&[Self]; 2],
        out: &mut [Self],
        body: impl FnOnce(&[Self], &[Self], &mut [Self]),
    ) {
        let [mut x, mut y] = operands.map(<[Self]>::to_vec);
        Self::enter(name, &mut [&mut x, &mut y]);
        if !x[0].tape.borrow().is_known(out.len()) {
            body(&x, &y, out);
        }
        Self::leave(out);
    }

    #[inline(never)]
    fn enter(name: &str, operands: &mut [&mut [Self]]) {
        let arguments = operands.iter().map(|terms| values(terms)).collect();
        operands[0][0].tape.borrow_mut().enter(name, arguments);
        let terms = operands.iter_mut().flat_map(|terms| terms.iter_mut());
        terms.enumerate().for_each(|(slot, term)| term.value = Value::Slot(slot));
    }

    #[inline(never)]
    fn leave(result: &mut [Self]) {
        let mut tape = result[0].tape.borrow_mut();
        let (id, arguments) = tape.leave(values(result));
        assign(result, tape.record(Step::Call(id), arguments));
    }
}
