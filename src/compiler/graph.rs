//! The typed graph of formulas, maps, their derivatives and the insides of functions.

use std::borrow::Cow;
use std::collections::HashMap;

use vecsum_kernels::program::{Action, Span, Type};
use vecsum_kernels::{Op, powi};

use super::function::{Function, Relation, is_large_power};
use crate::base::BaseType;
use crate::big::Literal;

/// A node's place in its graph. Operands come before the nodes that use them, unless they are variables.
pub(crate) type NodeId = usize;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Literal(Literal),
    /// The variable with this index.
    Variable(usize),
    /// [`Op::Add`], [`Op::Min`] or [`Op::Max`] over all rows.
    Total(Op),
    /// The number of rows.
    Count,
    Function(Function),
    /// What an instruction can do.
    Act(Action),
}

/// The value of a node, or some of its floats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Operand {
    pub node: NodeId,
    pub part: Option<Span>,
}

impl From<NodeId> for Operand {
    fn from(node: NodeId) -> Self {
        Self { node, part: None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub operation: Operation,
    pub operands: Vec<Operand>,
    pub ty: Type,
    /// Whether underflow in it deserves a warning.
    pub warns: bool,
}

impl Node {
    pub fn new(operation: Operation, operands: &[impl Into<Operand> + Copy], ty: Type) -> Self {
        Self { operation, operands: operands.iter().map(|&x| x.into()).collect(), ty, warns: false }
    }

    /// A value that comes from outside.
    pub fn leaf(ty: Type) -> Self {
        Self::new(Operation::Variable(0), &[0; 0], ty)
    }

    /// Whether each row computes it from its operands.
    pub fn is_by_row(&self) -> bool {
        matches!(self.operation, Operation::Function(_) | Operation::Act(_))
    }

    /// Whether it takes a pass over all rows.
    pub fn is_over_rows(&self) -> bool {
        matches!(self.operation, Operation::Total(_) | Operation::Count)
    }

    /// Whether it is a step function.
    pub fn jumps(&self) -> bool {
        let rounds = matches!(self.op(), Some(Op::Floor | Op::Ceil | Op::Round));
        let decides =
            matches!(self.operation, Operation::Function(Function::Signum | Function::Compare(_)));
        rounds || decides || self.operation == Operation::Act(Action::Sign)
    }

    /// Its primitive operation, if it is one.
    pub fn op(&self) -> Option<Op> {
        if let Operation::Act(Action::Apply(op)) = self.operation { Some(op) } else { None }
    }

    /// The function of a formula's node, and its first and last operand.
    pub fn call(&self) -> Option<(Function, NodeId, NodeId)> {
        let function = match self.operation {
            Operation::Function(function) => function,
            _ => Function::Basic(self.op()?),
        };
        Some((function, self.operands[0].node, self.operands.last()?.node))
    }
}

/// Nodes, each of which stands once, so that a repeated subexpression is computed once.
#[derive(Clone, Debug, Default)]
pub(crate) struct Graph {
    pub nodes: Vec<Node>,
    places: HashMap<Node, NodeId>,
    /// The node of each variable, in the order of their indices.
    pub variables: Vec<NodeId>,
    /// The nodes that are integers made from literals.
    integers: HashMap<NodeId, i64>,
    /// Each node that ends the products of a power, with its base and exponent.
    pub powers: Vec<(NodeId, NodeId, i32)>,
}

impl Graph {
    pub fn add(&mut self, node: Node) -> NodeId {
        if let Some(&id) = self.places.get(&node) {
            return id;
        }
        let id = self.nodes.len();
        self.integers.extend(self.fold_integer(&node).map(|value| (id, value)));
        self.places.insert(node.clone(), id);
        self.nodes.push(node);
        id
    }

    /// Adds a variable after the others.
    pub fn variable(&mut self, ty: Type) -> NodeId {
        let id = self.add(Node::new(Operation::Variable(self.variables.len()), &[0; 0], ty));
        self.variables.push(id);
        id
    }

    pub fn literal(&mut self, literal: impl Into<Literal>) -> NodeId {
        self.add(Node::new(Operation::Literal(literal.into()), &[0; 0], Type::Number))
    }

    pub fn act(
        &mut self,
        action: Action,
        operands: &[impl Into<Operand> + Copy],
        ty: Type,
    ) -> NodeId {
        self.add(Node::new(Operation::Act(action), operands, ty))
    }

    /// A function of numbers. One of a single operand ignores `y`.
    pub fn call(&mut self, function: Function, x: NodeId, y: NodeId) -> NodeId {
        let operation = match function {
            Function::Basic(op) => Operation::Act(Action::Apply(op)),
            _ => Operation::Function(function),
        };
        self.add(Node::new(operation, &[x, y][..=usize::from(function.is_binary())], Type::Number))
    }

    pub fn apply(&mut self, op: Op, x: NodeId, y: NodeId) -> NodeId {
        self.call(Function::Basic(op), x, y)
    }

    /// `yes` where `condition` is not zero, and else `no`. The choice goes by a comparison, in which a proof sees the jump.
    pub fn choose(&mut self, mut condition: NodeId, yes: NodeId, no: NodeId) -> NodeId {
        if !matches!(self.nodes[condition].operation, Operation::Function(Function::Compare(_))) {
            let zero = self.literal(0);
            condition = self.call(Function::Compare(Relation::Unequal), condition, zero);
        }
        self.add(Node::new(Operation::Function(Function::If), &[condition, yes, no], Type::Number))
    }

    /// Whether it has an `if`, so that a value that no result depends on may be NaN.
    pub fn has_choices(&self) -> bool {
        self.nodes.iter().any(|node| node.operation == Operation::Function(Function::If))
    }

    /// Refuses the special functions that `roots` need, in `f16` and where results must be rigorous.
    pub fn check_special(
        &self,
        roots: &[NodeId],
        base: BaseType,
        is_rigorous: bool,
    ) -> crate::Result<()> {
        if is_rigorous || base == BaseType::F16 {
            let needed = self.nodes.iter().zip(self.needed(roots, |_| false)).filter(|node| node.1);
            if let Some(name) = needed
                .filter_map(|(node, _)| node.call())
                .find(|call| call.0.is_special())
                .and_then(|call| call.0.name())
            {
                ensure!(
                    !is_rigorous,
                    "`{name}` has no rigorous bounds, so intervals and proofs cannot use it"
                );
                return Err(invalid!("`{name}` needs more range than f16 has; use f32 or f64"));
            }
        }
        Ok(())
    }

    /// Records `base` to an integer power.
    pub fn power(&mut self, base: NodeId, exponent: i32) -> NodeId {
        let id = powi(base, exponent, |op, x, y| self.apply(op, x, y))
            .unwrap_or_else(|| self.literal(1));
        self.powers.extend((!(-1..=2).contains(&exponent)).then_some((id, base, exponent)));
        id
    }

    /// Opens a run of nodes that may be left out where `condition` holds nowhere.
    pub fn open_guard(&mut self, condition: Operand, is_rare: bool) -> NodeId {
        self.nodes.push(Node::new(
            Operation::Act(Action::SkipTo { end: 0, is_rare }),
            &[condition],
            Type::Mask,
        ));
        self.nodes.len() - 1
    }

    /// Closes that run. No later node may count on finding one of its nodes computed.
    pub fn close_guard(&mut self, guard: NodeId) {
        self.nodes[guard..].iter().for_each(|node| _ = self.places.remove(node));
        let count = self.nodes.len();
        if let Operation::Act(Action::SkipTo { end, .. }) = &mut self.nodes[guard].operation {
            *end = count;
        }
    }

    /// A node's exact value, if it is an integer made from literals.
    pub fn integer(&self, id: NodeId) -> Option<i64> {
        self.integers.get(&id).copied()
    }

    fn fold_integer(&self, node: &Node) -> Option<i64> {
        if let Operation::Literal(literal) = &node.operation {
            return literal.to_integer();
        }
        let (_, x, y) = node.call()?;
        let (x, y) = (self.integer(x)?, self.integer(y)?);
        match node.op()? {
            Op::Add => x.checked_add(y),
            Op::Sub => x.checked_sub(y),
            Op::Mul | Op::Square => x.checked_mul(y),
            Op::Div if x.checked_rem(y)? == 0 => x.checked_div(y),
            Op::Neg => x.checked_neg(),
            Op::Abs => x.checked_abs(),
            _ => None,
        }
    }

    /// Whether each node of a formula differs from row to row.
    pub fn varies(&self) -> Vec<bool> {
        self.depending_on(self.variables.iter().copied())
    }

    /// Whether each node is one of these variables, or is computed from one in the same row.
    pub fn depending_on(&self, variables: impl IntoIterator<Item = NodeId>) -> Vec<bool> {
        let mut depends = vec![false; self.nodes.len()];
        variables.into_iter().for_each(|id| depends[id] = true);
        for (id, node) in self.nodes.iter().enumerate() {
            depends[id] |= node.is_by_row() && node.operands.iter().any(|x| depends[x.node]);
        }
        depends
    }

    /// The graph with each power in place of its products, which are looser on a wide ball.
    pub fn with_whole_powers(&self) -> Cow<'_, Self> {
        self.with_powers(|_| true)
    }

    /// The same for the powers of expansions whose products would lose too much.
    pub fn with_large_powers(&self, number: Type) -> Cow<'_, Self> {
        self.with_powers(|exponent| !number.is_ball() && is_large_power(number.terms(), exponent))
    }

    fn with_powers(&self, is_whole: impl Fn(i32) -> bool) -> Cow<'_, Self> {
        let (whole, powers): (Vec<_>, _) = self.powers.iter().partition(|power| is_whole(power.2));
        if whole.is_empty() {
            return Cow::Borrowed(self);
        }
        let mut graph = Self { places: HashMap::new(), powers, ..self.clone() };
        for (id, base, exponent) in whole {
            graph.nodes[id] =
                Node::new(Operation::Function(Function::Power(exponent)), &[base], Type::Number);
        }
        Cow::Owned(graph)
    }

    /// Which nodes `roots` need, not looking past those for which `is_leaf` holds.
    pub fn needed(&self, roots: &[NodeId], is_leaf: impl Fn(NodeId) -> bool) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        roots.iter().for_each(|&root| needed[root] = true);
        for (id, node) in self.nodes.iter().enumerate().rev() {
            if needed[id] && !is_leaf(id) {
                node.operands.iter().for_each(|x| needed[x.node] = true);
            }
        }
        needed
    }
}
