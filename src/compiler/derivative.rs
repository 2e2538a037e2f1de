//! Automatic differentiation: the slopes of each operation, and the chain rule over a graph.

use vecsum_kernels::{LeadOp, Op};

use super::Operation;
use super::graph::{Graph, Node, NodeId};
use crate::big::Literal;
use crate::compiler::function::Function;

/// The arithmetic that slopes are built from.
pub(crate) trait Calculus {
    type Value: Copy;

    fn integer(&mut self, value: i32) -> Self::Value;
    fn half(&mut self) -> Self::Value;
    fn add(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn sub(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn mul(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn recip(&mut self, x: Self::Value) -> Self::Value;
    /// A function of operands or results, or of integers: values that have all their terms.
    fn call(&mut self, function: Function, x: Self::Value, y: Self::Value) -> Self::Value;
    /// 1 with the sign of `x`, or of `x - y`, which must be taken from all their terms.
    fn sign(&mut self, x: Self::Value, y: Option<Self::Value>) -> Self::Value;
}

/// A partial derivative that is not zero everywhere.
#[derive(Clone, Copy)]
pub(crate) struct Slope<V> {
    pub negated: bool,
    /// `None` is one.
    pub factor: Option<V>,
}

/// The partial derivatives of `result` = `op`(`x`, `y`). At a corner they are one side's, and a
/// jump is not seen.
pub(crate) fn slopes<C: Calculus>(
    c: &mut C,
    op: Operation,
    [x, y, result]: [C::Value; 3],
) -> [Option<Slope<C::Value>>; 2] {
    let plus = |factor| Some(Slope { negated: false, factor });
    let minus = |factor| Some(Slope { negated: true, factor });
    let op = match op {
        Operation::Whole(op) => op,
        Operation::Call(function, _) => return function_slopes(c, function, [x, y, result]),
        Operation::Lead(_) => return [None, None],
    };
    match op {
        Op::Add => [plus(None), plus(None)],
        Op::Sub => [plus(None), minus(None)],
        Op::Neg => [minus(None), None],
        Op::Mul => [plus(Some(y)), plus(Some(x))],
        Op::Square => [plus(Some(c.add(x, x))), None],
        Op::Div => {
            let inverse = c.recip(y);
            [plus(Some(inverse)), minus(Some(c.mul(result, inverse)))]
        }
        Op::Recip => [minus(Some(c.mul(result, result))), None],
        Op::Sqrt => {
            let twice = c.add(result, result);
            [plus(Some(c.recip(twice))), None]
        }
        Op::Rsqrt => {
            let twice = c.add(x, x);
            let inverse = c.recip(twice);
            [minus(Some(c.mul(result, inverse))), None]
        }
        Op::Abs => [plus(Some(c.sign(x, None))), None],
        Op::Min | Op::Max => {
            let (half, sign) = (c.half(), c.sign(x, Some(y)));
            let lean = c.mul(half, sign);
            let [larger, smaller] = [c.add(half, lean), c.sub(half, lean)].map(Some).map(plus);
            if op == Op::Max { [larger, smaller] } else { [smaller, larger] }
        }
        Op::Floor | Op::Ceil | Op::Round => [None, None],
    }
}

fn function_slopes<C: Calculus>(
    c: &mut C,
    function: Function,
    [x, y, result]: [C::Value; 3],
) -> [Option<Slope<C::Value>>; 2] {
    let slope = |negated, factor| Some(Slope { negated, factor: Some(factor) });
    let one = c.integer(1);
    let ln = |c: &mut C, base| {
        let base = c.integer(base);
        c.call(Function::Ln, base, base)
    };
    let of = |c: &mut C, function, x| c.call(function, x, x);
    // The slope, or its reciprocal.
    let (factor, is_inverse) = match function {
        Function::Exp => (result, false),
        Function::Expm1 => (of(c, Function::Exp, x), false),
        Function::Sin => (of(c, Function::Cos, x), false),
        Function::Cos => (of(c, Function::Sin, x), false),
        Function::Sinh => (of(c, Function::Cosh, x), false),
        Function::Cosh => (of(c, Function::Sinh, x), false),
        Function::Ln => (x, true),
        Function::Log1p => (c.add(one, x), true),
        Function::Asin => (of(c, Function::Cos, result), true),
        Function::Acos => (of(c, Function::Sin, result), true),
        Function::Asinh => (of(c, Function::Cosh, result), true),
        Function::Acosh => (of(c, Function::Sinh, result), true),
        Function::Exp2 | Function::Log2 | Function::Log10 => {
            let scale = ln(c, if function == Function::Log10 { 10 } else { 2 });
            (
                c.mul(scale, if function == Function::Exp2 { result } else { x }),
                function != Function::Exp2,
            )
        }
        Function::Tan | Function::Tanh => {
            let root =
                of(c, if function == Function::Tan { Function::Cos } else { Function::Cosh }, x);
            (c.mul(root, root), true)
        }
        Function::Atan => {
            let square = c.mul(x, x);
            (c.add(one, square), true)
        }
        Function::Atanh => {
            let [below, above] = [c.sub(one, x), c.add(one, x)];
            (c.mul(below, above), true)
        }
        Function::Root(degree) => {
            let (degree, inverse) = (c.integer(degree), c.recip(result));
            let ratio = c.mul(x, inverse);
            (c.mul(degree, ratio), true)
        }
        Function::Hypot => {
            let inverse = c.recip(result);
            return [x, y].map(|side| slope(false, c.mul(side, inverse)));
        }
        Function::Atan2 => {
            let length = c.call(Function::Hypot, x, y);
            let inverse = c.recip(length);
            let scale = c.mul(inverse, inverse);
            return [slope(false, c.mul(y, scale)), slope(true, c.mul(x, scale))];
        }
        Function::Pow => {
            let (lower, logarithm) =
                (c.call(Function::Basic(Op::Sub), y, one), of(c, Function::Ln, x));
            let power = c.call(Function::Pow, x, lower);
            return [slope(false, c.mul(y, power)), slope(false, c.mul(result, logarithm))];
        }
        Function::Power(0) => return [None, None],
        Function::Basic(_) | Function::Power(_) | Function::Interval | Function::Sign => {
            unreachable!("a map's graph has none of these")
        }
    };
    let factor = if is_inverse { c.recip(factor) } else { factor };
    [slope(matches!(function, Function::Cos | Function::Acos), factor), None]
}

/// Adds derivatives to a graph.
pub(crate) struct Differentiator<'a> {
    pub graph: &'a mut Graph,
    /// Whether to work on leading terms alone.
    pub roughly: bool,
}

impl Differentiator<'_> {
    /// The derivatives of `roots` as each node of `seeds` moves at the rate beside it.
    pub fn along(&mut self, roots: &[NodeId], seeds: &[(NodeId, NodeId)]) -> Vec<NodeId> {
        let zero = self.graph.add(Node::Literal(0.into()));
        let needed = self.graph.needed(roots, |_| false);
        let mut rates = vec![None; needed.len()];
        seeds.iter().for_each(|&(node, rate)| rates[node] = Some(rate));
        for id in (0..needed.len()).filter(|&id| needed[id]) {
            let Some((op, x, y)) = self.graph.nodes[id].operation() else { continue };
            let mut parts = Vec::new();
            for (slope, rate) in slopes(self, op, [x, y, id]).into_iter().zip([rates[x], rates[y]])
            {
                if let (Some(Slope { negated, factor }), Some(rate)) = (slope, rate) {
                    parts.push((negated, factor.map_or(rate, |factor| self.mul(factor, rate))));
                }
            }
            // Only a second operand, or a lone one, is ever negated.
            rates[id] = match parts[..] {
                [(false, a), (false, b)] => Some(self.add(a, b)),
                [(_, a), (_, b)] => Some(self.sub(a, b)),
                [(false, a)] => Some(a),
                [(true, a)] => Some(self.sub(zero, a)),
                _ => None,
            };
        }
        roots.iter().map(|&root| rates[root].unwrap_or(zero)).collect()
    }

    fn record(&mut self, op: Op, lead: LeadOp, x: NodeId, y: NodeId) -> NodeId {
        self.graph.add(if self.roughly { Node::Lead(lead, x, y) } else { Node::Apply(op, x, y) })
    }
}

impl Calculus for Differentiator<'_> {
    type Value = NodeId;

    fn integer(&mut self, value: i32) -> NodeId {
        self.graph.add(Node::Literal(i64::from(value).into()))
    }
    fn call(&mut self, function: Function, x: NodeId, y: NodeId) -> NodeId {
        self.graph.add(match function {
            Function::Basic(op) => Node::Apply(op, x, y),
            _ => Node::Call(function, x, y),
        })
    }
    fn half(&mut self) -> NodeId {
        self.graph.add(Node::Literal(Literal::power_of_two(-1)))
    }
    fn add(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.record(Op::Add, LeadOp::Add, x, y)
    }
    fn sub(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.record(Op::Sub, LeadOp::Sub, x, y)
    }
    fn mul(&mut self, x: NodeId, y: NodeId) -> NodeId {
        self.record(Op::Mul, LeadOp::Mul, x, y)
    }
    fn recip(&mut self, x: NodeId) -> NodeId {
        self.record(Op::Recip, LeadOp::Recip, x, x)
    }
    fn sign(&mut self, x: NodeId, y: Option<NodeId>) -> NodeId {
        let difference = y.map_or(x, |y| self.graph.add(Node::Apply(Op::Sub, x, y)));
        self.graph.add(Node::Lead(LeadOp::Sign, difference, difference))
    }
}
