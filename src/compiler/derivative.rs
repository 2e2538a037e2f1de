//! Automatic differentiation: the slopes of each operation, and the chain rule over a graph.

use std::cell::RefCell;
use std::ops::{Add, Mul, Neg, Sub};

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Type};

use super::function::Function;
use super::graph::{Graph, NodeId};
use crate::big::Literal;

/// How derivatives are computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Accuracy {
    /// With all terms.
    Full,
    /// In plain floats.
    Rough,
    /// Roughly, and with finite slopes where an exact zero or an integer exponent makes an error vanish.
    Finite,
}

/// A node, whose arithmetic adds to its graph.
#[derive(Clone, Copy)]
pub(crate) struct Value<'g> {
    graph: &'g RefCell<Graph>,
    accuracy: Accuracy,
    /// Whether a rate of zero must hide any slope, since a branch that is not taken may have none.
    is_guarded: bool,
    id: NodeId,
}

/// A partial derivative.
#[derive(Clone, Copy)]
pub(crate) struct Slope<'g> {
    is_negated: bool,
    /// `None` is one.
    factor: Option<Value<'g>>,
    /// It is zero, whatever the rate, unless this condition has this truth.
    gate: Option<(Value<'g>, bool)>,
}

impl<'g> Value<'g> {
    fn at(self, id: NodeId) -> Self {
        Self { id, ..self }
    }

    fn act(self, action: Action, operands: &[Self]) -> Self {
        let ty = if self.accuracy == Accuracy::Full { Type::Number } else { Type::FLOAT };
        let operands: Vec<_> = operands.iter().map(|operand| operand.id).collect();
        self.at(self.graph.borrow_mut().act(action, &operands, ty))
    }

    pub fn number(self, literal: impl Into<Literal>) -> Self {
        self.at(self.graph.borrow_mut().literal(literal))
    }

    /// A function of operands, results or integers: values that have all their terms.
    pub fn with(self, function: Function, other: Self) -> Self {
        self.at(self.graph.borrow_mut().call(function, self.id, other.id))
    }

    pub fn of(self, function: Function) -> Self {
        self.with(function, self)
    }

    pub fn square(self) -> Self {
        self * self
    }

    pub fn recip(self) -> Self {
        let inverse = self.act(Action::Apply(Op::Recip), &[self]);
        self.or_where(inverse, Literal::power_of_two(256), |x| x.act(Action::IsZero, &[x]))
    }

    pub fn ln(self) -> Self {
        let is_not_positive =
            |x: Self| x.act(Action::IsZero, &[x.act(Action::Less, &[x.number(0), x])]);
        self.or_where(self.of(Function::Ln), 0.into(), is_not_positive)
    }

    /// `usual`, but for [`Accuracy::Finite`], `stand_in` where this is `special`.
    fn or_where(self, usual: Self, stand_in: Literal, special: impl FnOnce(Self) -> Self) -> Self {
        match self.accuracy {
            Accuracy::Finite => {
                self.act(Action::Select, &[self.number(stand_in), usual, special(self)])
            }
            _ => usual,
        }
    }

    /// `yes` where this is not zero, and else `no`.
    fn choose(self, yes: Self, no: Self) -> Self {
        match self.accuracy {
            Accuracy::Full => self.at(self.graph.borrow_mut().choose(self.id, yes.id, no.id)),
            _ => self.act(Action::Select, &[yes, no, self]),
        }
    }

    fn sign(self) -> Self {
        self.act(Action::Sign, &[self, self.number(1)])
    }

    /// The partial derivatives of this node, each with its operand. At a corner they are one side's, and a
    /// jump is not seen.
    fn slopes(self) -> Vec<(Slope<'g>, NodeId)> {
        let Some((function, x, y)) = self.graph.borrow().nodes[self.id].call() else {
            return Vec::new();
        };
        if function == Function::If {
            let yes = self.graph.borrow().nodes[self.id].operands[1].node;
            let gated = |holds| Slope { gate: Some((self.at(x), holds)), ..Slope::ONE };
            return vec![(gated(true), yes), (gated(false), y)];
        }
        function.slopes([self.at(x), self.at(y), self]).into_iter().zip([x, y]).collect()
    }
}

/// The slopes of `result` = `op`(`x`, `y`).
pub(super) fn basic_slopes(op: Op, [x, y, result]: [Value<'_>; 3]) -> Vec<Slope<'_>> {
    let [one, minus_one] = [false, true].map(|is_negated| Slope { is_negated, ..Slope::ONE });
    match op {
        Op::Add => vec![one, one],
        Op::Sub => vec![one, minus_one],
        Op::Neg => vec![minus_one],
        Op::Mul => vec![y.into(), x.into()],
        Op::Square => vec![(x + x).into()],
        Op::Div => vec![y.recip().into(), -(result * y.recip())],
        Op::Recip => vec![-result.square()],
        Op::Sqrt => vec![(result + result).recip().into()],
        Op::Rsqrt => vec![-(result * (x + x).recip())],
        Op::Abs => vec![x.sign().into()],
        Op::Min | Op::Max => {
            let half = x.number(Literal::power_of_two(-1));
            let lean = half * x.with(Function::Basic(Op::Sub), y).sign();
            let [larger, smaller] = [half + lean, half - lean].map(Slope::from);
            if op == Op::Max { vec![larger, smaller] } else { vec![smaller, larger] }
        }
        Op::Floor | Op::Ceil | Op::Round => Vec::new(),
    }
}

impl<'g> Slope<'g> {
    pub const ONE: Self = Self { is_negated: false, factor: None, gate: None };

    /// Adds this times `rate` to `sum`.
    fn add_to(self, sum: &mut Option<Value<'g>>, rate: Value<'g>) {
        let part = match (self.factor, self.gate) {
            (Some(factor), _) if rate.is_guarded => rate.choose(factor * rate, rate),
            (Some(factor), _) => factor * rate,
            (None, Some((condition, true))) => condition.choose(rate, rate.number(0)),
            (None, Some((condition, false))) => condition.choose(rate.number(0), rate),
            (None, None) => rate,
        };
        *sum = Some(match (*sum, self.is_negated) {
            (None, false) => part,
            (Some(sum), false) => sum + part,
            (sum, true) => sum.unwrap_or_else(|| part.number(0)) - part,
        });
    }
}

impl Graph {
    /// Lets `work` add to this graph, through a value that stands for zero.
    fn differentiate<T>(&mut self, accuracy: Accuracy, work: impl FnOnce(Value<'_>) -> T) -> T {
        let (id, graph) = (self.literal(0), RefCell::new(std::mem::take(self)));
        let result = work(Value { graph: &graph, accuracy, is_guarded: false, id });
        *self = graph.into_inner();
        result
    }

    /// The derivatives of `roots` as each node of `seeds` moves at the rate beside it: the forward mode.
    pub fn rates(
        &mut self,
        accuracy: Accuracy,
        roots: &[NodeId],
        seeds: &[(NodeId, NodeId)],
    ) -> Vec<NodeId> {
        let needed = self.needed(roots, |_| false);
        self.differentiate(accuracy, |zero| {
            let mut rates = vec![None; needed.len()];
            seeds.iter().for_each(|&(node, rate)| rates[node] = Some(zero.at(rate)));
            for id in (0..needed.len()).filter(|&id| needed[id]) {
                for (slope, operand) in zero.at(id).slopes() {
                    rates[operand].into_iter().for_each(|rate| slope.add_to(&mut rates[id], rate));
                }
            }
            roots.iter().map(|&root| rates[root].unwrap_or(zero).id).collect()
        })
    }

    /// The derivative of `root` by each node up to it that it depends on: the reverse mode.
    pub fn sensitivities(&mut self, accuracy: Accuracy, root: NodeId) -> Vec<Option<NodeId>> {
        let is_guarded = self.has_choices();
        self.differentiate(accuracy, |zero| {
            let zero = Value { is_guarded, ..zero };
            let mut found = vec![None; root];
            found.push(Some(zero.number(1)));
            for id in (0..=root).rev() {
                let Some(rate) = found[id] else { continue };
                let slopes = zero.at(id).slopes();
                slopes.into_iter().for_each(|(slope, x)| slope.add_to(&mut found[x], rate));
            }
            found.iter().map(|value| value.map(|value| value.id)).collect()
        })
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)+) => {$(
        impl $trait for Value<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.act(Action::Apply(Op::$trait), &[self, other])
            }
        }
    )+};
}
operators!(Add add Sub sub Mul mul);

impl<'g> From<Value<'g>> for Slope<'g> {
    fn from(factor: Value<'g>) -> Self {
        Self { factor: Some(factor), ..Self::ONE }
    }
}

impl<'g> Neg for Value<'g> {
    type Output = Slope<'g>;
    fn neg(self) -> Slope<'g> {
        Slope { is_negated: true, factor: Some(self), gate: None }
    }
}
