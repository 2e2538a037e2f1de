//! Automatic differentiation: the slopes of each operation, and the chain rule over a graph.

use vecsum_kernels::{LeadOp, Op};

use super::graph::{Graph, Node, NodeId};
use crate::big::Literal;

/// The arithmetic that slopes are built from.
pub(crate) trait Calculus {
    type Value: Copy;

    fn half(&mut self) -> Self::Value;
    fn add(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn sub(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn mul(&mut self, x: Self::Value, y: Self::Value) -> Self::Value;
    fn recip(&mut self, x: Self::Value) -> Self::Value;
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
    op: Op,
    [x, y, result]: [C::Value; 3],
) -> [Option<Slope<C::Value>>; 2] {
    let plus = |factor| Some(Slope { negated: false, factor });
    let minus = |factor| Some(Slope { negated: true, factor });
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
            let Node::Apply(op, x, y) = self.graph.nodes[id] else { continue };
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
