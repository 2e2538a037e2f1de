//! Automatic differentiation: the slopes of each operation, and the chain rule over a graph.

use std::cell::RefCell;
use std::ops::{Add, Mul, Neg, Sub};

use vecsum_kernels::program::{Action, Type};
use vecsum_kernels::{MAX_TERMS, Op};

use super::function::Function;
use super::graph::{Graph, Node, NodeId, Operation};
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
    /// With this many terms, where one is a plain float, and in forms whose Taylor series need only a few more series.
    Series(usize),
}

impl Accuracy {
    fn is_full(self) -> bool {
        matches!(self, Self::Full | Self::Series(2..))
    }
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
        let ty = if self.accuracy.is_full() { Type::Number } else { Type::FLOAT };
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

    /// The most terms that its accuracy can call for.
    pub fn terms(self) -> usize {
        match self.accuracy {
            Accuracy::Full => MAX_TERMS,
            Accuracy::Series(terms) => terms,
            _ => 1,
        }
    }

    /// The magnitude of a float, or infinity for NaN.
    fn size(self) -> Self {
        self.act(Action::Largest, &[self, self])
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
        let (a, b, is_series) =
            (self.at(x), self.at(y), matches!(self.accuracy, Accuracy::Series(_)));
        let slopes = match function {
            // The usual slope is another power, whose slope is yet another.
            Function::Pow if is_series => {
                let logarithm =
                    a.with(Function::Basic(Op::Mul), a).ln() * a.number(Literal::power_of_two(-1));
                vec![(b * self.with(Function::Basic(Op::Div), a)).into(), (self * logarithm).into()]
            }
            // The usual one overflows.
            Function::Tanh if is_series => vec![(a.number(1) - self.square()).into()],
            _ => function.slopes([a, b, self]),
        };
        slopes.into_iter().zip([x, y]).collect()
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

    /// The derivatives of `roots` as each node of `seeds` moves at the rate beside it, and at no other: the forward mode.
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
            for id in
                Vec::from_iter((0..needed.len()).filter(|&id| needed[id] && rates[id].is_none()))
            {
                for (slope, operand) in zero.at(id).slopes() {
                    rates[operand].into_iter().for_each(|rate| slope.add_to(&mut rates[id], rate));
                }
            }
            roots.iter().map(|&root| rates[root].unwrap_or(zero).id).collect()
        })
    }

    /// A function's slopes for its series of this many terms: each with its operand, and whether it is to be negated.
    pub(super) fn series_slopes(&mut self, id: NodeId, terms: usize) -> Vec<([NodeId; 2], bool)> {
        self.differentiate(Accuracy::Series(terms), |zero| {
            let each = |(slope, operand): (Slope<'_>, _)| {
                ([slope.factor.map_or(zero.number(1).id, |x| x.id), operand], slope.is_negated)
            };
            zero.at(id).slopes().into_iter().map(each).collect()
        })
    }

    /// For each node that `roots` need, a float: about the most that it is off, over the relative error of one rounding. Variables
    /// count as rounded. An exact node has none.
    pub fn roundings(&mut self, roots: &[NodeId]) -> Vec<Option<NodeId>> {
        let is_rounded = |node: &Node| match &node.operation {
            Operation::Literal(literal) => !literal.is_double(),
            _ => node.op().is_none_or(Op::is_rounded),
        };
        let (needed, rounds) =
            (self.needed(roots, |_| false), Vec::from_iter(self.nodes.iter().map(is_rounded)));
        self.differentiate(Accuracy::Finite, |zero| {
            let mut errors: Vec<Option<Value<'_>>> = vec![None; needed.len()];
            for id in (0..needed.len()).filter(|&id| needed[id]) {
                let inherited = zero.at(id).slopes().into_iter().filter_map(|(slope, operand)| {
                    errors[operand]
                        .map(|error| slope.factor.map_or(error, |factor| (factor * error).size()))
                });
                errors[id] =
                    inherited.chain(rounds[id].then(|| zero.at(id).size())).reduce(Add::add);
            }
            errors.iter().map(|error| error.map(|error| error.id)).collect()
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
