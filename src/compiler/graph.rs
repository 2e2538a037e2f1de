//! The expression graph that formulas and maps are parsed into.

use std::cell::RefCell;
use std::collections::HashMap;

use vecsum_kernels::arith::{self, Arith};
use vecsum_kernels::{LeadOp, Op};

use super::Operation;
use crate::big::Literal;
use crate::compiler::function::{Function, Kind};

/// A node's place in its graph. Operands come before the nodes that use them.
pub(crate) type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    Literal(Literal),
    /// The variable with this index.
    Variable(usize),
    /// A unary operation names its operand twice.
    Apply(Op, NodeId, NodeId),
    /// The same on leading terms.
    Lead(LeadOp, NodeId, NodeId),
    /// A function of one operand names it twice.
    Call(Function, NodeId, NodeId),
    /// [`Op::Add`], [`Op::Min`] or [`Op::Max`] over all rows.
    Total(Op, NodeId),
    /// The number of rows.
    Count,
}

impl Node {
    /// What it does in each row, and to which nodes.
    pub fn operation(&self) -> Option<(Operation, NodeId, NodeId)> {
        match *self {
            Self::Apply(op, x, y) => Some((Operation::Whole(op), x, y)),
            Self::Lead(op, x, y) => Some((Operation::Lead(op), x, y)),
            Self::Call(function, x, y) => Some((Operation::Call(function, Kind::Plain), x, y)),
            _ => None,
        }
    }
}

/// Nodes, each of which stands once, so that a repeated subexpression is computed once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    places: HashMap<Node, NodeId>,
    integers: Vec<Option<i64>>,
    /// Each node that ends the products of a power, with its base and exponent.
    powers: Vec<(NodeId, NodeId, i32)>,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.places.get(&node) {
            return id;
        }
        self.integers.push(self.fold_integer(&node));
        self.places.insert(node.clone(), self.nodes.len());
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    /// A node's exact value, if it is an integer made from literals.
    pub fn integer(&self, id: NodeId) -> Option<i64> {
        self.integers[id]
    }

    fn fold_integer(&self, node: &Node) -> Option<i64> {
        match *node {
            Node::Literal(ref literal) => literal.to_integer(),
            Node::Apply(op, x, y) => {
                let (x, y) = (self.integer(x)?, self.integer(y)?);
                match op {
                    Op::Add => x.checked_add(y),
                    Op::Sub => x.checked_sub(y),
                    Op::Mul | Op::Square => x.checked_mul(y),
                    Op::Div if x.checked_rem(y)? == 0 => x.checked_div(y),
                    Op::Neg => x.checked_neg(),
                    Op::Abs => x.checked_abs(),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// Whether each node differs from row to row.
    pub fn varies(&self) -> Vec<bool> {
        let mut varies = Vec::new();
        for node in &self.nodes {
            varies.push(match *node {
                Node::Variable(_) => true,
                Node::Apply(_, x, y) | Node::Call(_, x, y) => varies[x] || varies[y],
                _ => false,
            });
        }
        varies
    }

    /// The node of each variable, in the order of their indices.
    pub fn variables(&self) -> Vec<NodeId> {
        (0..self.nodes.len()).filter(|&id| matches!(self.nodes[id], Node::Variable(_))).collect()
    }

    /// Adds a variable after the others.
    pub fn new_variable(&mut self) -> NodeId {
        self.add(Node::Variable(self.variables().len()))
    }

    /// Records `base` to an integer power.
    pub fn power(&mut self, base: NodeId, exponent: i32) -> NodeId {
        let id = arith::powi(Recorder { graph: &RefCell::new(self), id: base }, exponent.into()).id;
        self.powers.extend((!(-1..=2).contains(&exponent)).then_some((id, base, exponent)));
        id
    }

    /// The graph to run on numbers of this kind. On a wide ball, a power is tighter than its products.
    pub fn on(&self, kind: Kind) -> Self {
        let mut graph = self.clone();
        for &(id, base, exponent) in self.powers.iter().filter(|_| kind == Kind::Ball) {
            graph.nodes[id] = Node::Call(Function::Power(exponent), base, base);
        }
        graph
    }

    /// Which nodes `roots` need, not looking past those for which `is_leaf` holds.
    pub fn needed(&self, roots: &[NodeId], is_leaf: impl Fn(NodeId) -> bool) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| needed[root] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            match *node {
                _ if !needed[id] || is_leaf(id) => {}
                Node::Apply(_, x, y) | Node::Lead(_, x, y) | Node::Call(_, x, y) => {
                    (needed[x], needed[y]) = (true, true)
                }
                Node::Total(_, x) => needed[x] = true,
                _ => {}
            }
        }
        needed
    }
}

/// A number that records what is done to it.
#[derive(Clone, Copy)]
struct Recorder<'a, 'g> {
    graph: &'a RefCell<&'g mut Graph>,
    id: NodeId,
}

impl Recorder<'_, '_> {
    fn record(self, node: Node) -> Self {
        Self { id: self.graph.borrow_mut().add(node), ..self }
    }
}

impl Arith for Recorder<'_, '_> {
    fn integer(self, value: i32) -> Self {
        self.record(Node::Literal(i64::from(value).into()))
    }

    fn apply(self, op: Op, other: Self) -> Self {
        self.record(Node::Apply(op, self.id, if op.is_binary() { other.id } else { self.id }))
    }
}
