//! Values that record what is done to them in a graph: runs of floats, single floats, and truth values.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, Mul, Neg, Not, Range, Sub};

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Program, Span, Table, Type};

use crate::base::BaseType;
use crate::big::form::Kind;
use crate::compiler::graph::{Graph, NodeId, Operand};
use crate::compiler::schedule::schedule;

pub(super) struct Recorder {
    pub base: BaseType,
    pub kind: Kind,
    number: Type,
    graph: RefCell<Graph>,
}

/// Some floats of a node.
#[derive(Clone, Copy)]
pub(super) struct Floats<'r> {
    pub recorder: &'r Recorder,
    node: NodeId,
    part: Span,
}

impl From<Floats<'_>> for Operand {
    fn from(Floats { node, part, .. }: Floats<'_>) -> Self {
        Self { node, part: Some(part) }
    }
}

impl Recorder {
    pub fn new(base: BaseType, number: Type) -> Self {
        Self { base, kind: number.into(), number, graph: RefCell::default() }
    }

    fn whole(&self, node: NodeId, ty: Type) -> Floats<'_> {
        Floats { recorder: self, node, part: Span { at: 0, len: ty.width() } }
    }

    /// The next operand of the function.
    pub fn input(&self) -> Floats<'_> {
        self.whole(self.graph.borrow_mut().variable(self.number), self.number)
    }

    pub fn step(&self, action: Action, operands: &[Floats<'_>], ty: Type) -> Floats<'_> {
        self.whole(self.graph.borrow_mut().act(action, operands, ty), ty)
    }

    /// Constants, rounded to the base.
    pub fn table(&self, values: &[f64]) -> Table {
        values.iter().map(|&value| self.base.round(value).to_bits()).collect()
    }

    pub fn constant(&self, values: &[f64]) -> Floats<'_> {
        self.step(Action::Constant(self.table(values)), &[], Type::Floats(values.len()))
    }

    /// The program for `result`.
    pub fn finish(&self, result: Floats<'_>) -> Program {
        let is_number = self.graph.borrow().nodes[result.node].ty == self.number;
        let root = if is_number { result } else { self.step(Action::Join, &[result], self.number) };
        let graph = self.graph.borrow();
        schedule(&graph.nodes, self.number, [&graph.variables, &[], &[root.node]])
    }
}

impl<'r> Floats<'r> {
    pub fn len(self) -> usize {
        self.part.len
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        Self { part: Span { at: self.part.at + range.start, len: range.len() }, ..self }
    }

    pub fn get(self, index: usize) -> Float<'r> {
        Float(self.slice(index..index + 1))
    }

    /// These floats, then `others`, then zeros up to `len`.
    pub fn join(self, others: Option<Self>, len: usize) -> Self {
        let operands = [self, others.unwrap_or(self.slice(0..0))];
        self.recorder.step(Action::Join, &operands, Type::Floats(len))
    }

    pub fn then(self, others: Self) -> Self {
        self.join(Some(others), self.len() + others.len())
    }

    /// One float that `action` makes of these.
    pub fn measure(self, action: Action) -> Float<'r> {
        Float(self.recorder.step(action, &[self], Type::FLOAT))
    }

    /// An upper bound on the sum of their magnitudes.
    pub fn magnitude(self) -> Float<'r> {
        self.measure(Action::Magnitude)
    }
}

/// One float, with the base's own arithmetic.
#[derive(Clone, Copy)]
pub(super) struct Float<'r>(pub Floats<'r>);

/// A truth value.
#[derive(Clone, Copy)]
pub(super) struct Truth<'r>(pub Float<'r>);

impl<'r> Float<'r> {
    /// A constant, rounded to the base.
    pub fn constant(self, value: f64) -> Self {
        Self(self.0.recorder.constant(&[value]))
    }

    pub fn with(self, action: Action, other: Self) -> Self {
        Self(self.0.recorder.step(action, &[self.0, other.0], Type::FLOAT))
    }

    fn apply(self, op: Op, other: Self) -> Self {
        self.with(Action::Apply(op), other)
    }

    fn test(self, action: Action, other: Self) -> Truth<'r> {
        Truth(Self(self.0.recorder.step(action, &[self.0, other.0], Type::Mask)))
    }

    /// The magnitude, or infinity for NaN.
    pub fn abs(self) -> Self {
        self.with(Action::Largest, self)
    }

    pub fn nearest(self) -> Self {
        self.0.measure(Action::Nearest)
    }

    pub fn exponent(self) -> Self {
        self.0.measure(Action::Exponent)
    }

    /// This, but at most `limit` in magnitude.
    pub fn clamp(self, limit: f64) -> Self {
        self.constant(-limit).apply(Op::Max, self.constant(limit).apply(Op::Min, self))
    }

    pub fn less(self, other: Self) -> Truth<'r> {
        self.test(Action::Less, other)
    }

    pub fn is_below(self, limit: f64) -> Truth<'r> {
        self.less(self.constant(limit))
    }

    pub fn is_above(self, limit: f64) -> Truth<'r> {
        self.constant(limit).less(self)
    }

    pub fn is_zero(self) -> Truth<'r> {
        self.test(Action::IsZero, self)
    }

    pub fn is_nan(self) -> Truth<'r> {
        self.test(Action::IsNan, self)
    }

    pub fn is_infinite(self) -> Truth<'r> {
        !self.abs().is_below(f64::INFINITY) & !self.is_nan()
    }
}

impl<'r> Truth<'r> {
    /// `yes` where this holds, and else `no`. The shorter is padded with zeros.
    pub fn pick(self, yes: Floats<'r>, no: Floats<'r>) -> Floats<'r> {
        let (recorder, len) = (yes.recorder, yes.len().max(no.len()));
        let ty = if len == recorder.number.width() { recorder.number } else { Type::Floats(len) };
        recorder.step(Action::Select, &[yes, no, self.0.0], ty)
    }

    /// What `work` records, which is left out where this holds nowhere. So it must be used only in a
    /// [`pick`](Self::pick) on this.
    pub fn guard<T>(self, work: impl FnOnce() -> T) -> T {
        self.skippable(false, work)
    }

    /// The same, for what so seldom holds that a GPU may take a second dispatch for it.
    pub fn rare_guard<T>(self, work: impl FnOnce() -> T) -> T {
        self.skippable(true, work)
    }

    fn skippable<T>(self, is_rare: bool, work: impl FnOnce() -> T) -> T {
        let graph = &self.0.0.recorder.graph;
        let guard = graph.borrow_mut().open_guard(self.0.0.into(), is_rare);
        let result = work();
        graph.borrow_mut().close_guard(guard);
        result
    }
}

macro_rules! float_operators {
    ($($trait:ident $method:ident)+) => {$(
        impl $trait for Float<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.apply(Op::$trait, other)
            }
        }

        impl $trait<f64> for Float<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.apply(Op::$trait, self.constant(other))
            }
        }
    )+};
}
float_operators!(Add add Sub sub Mul mul);

impl Neg for Float<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.constant(0.0).apply(Op::Sub, self)
    }
}

impl BitAnd for Truth<'_> {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        self.0.test(Action::Apply(Op::Mul), other.0)
    }
}

impl BitOr for Truth<'_> {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.0.test(Action::Largest, other.0)
    }
}

impl Not for Truth<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.0.is_zero()
    }
}
