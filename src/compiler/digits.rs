//! The pass that keeps long numbers in digit form from one operation to the next.
//!
//! An operation on terms spends most of its time cutting them into digits and packing them again. This pass converts only
//! where a value enters or leaves a *region*: operations that have a digit form, and that read each other's results.

use std::collections::{HashMap, HashSet};

use vecsum_kernels::program::{Action, Program, Span, Type};
use vecsum_kernels::{Op, SHORT};

use super::function::Function;
use super::graph::{Node, NodeId, Operand, Operation};
use super::schedule::schedule;
use crate::Base;

/// The nodes that are constants, with their floats.
type Constants<B> = Vec<(NodeId, Vec<B>)>;

/// The digit form of this type of number, if it has one.
pub(crate) fn form_of(number: Type) -> Option<Type> {
    matches!(number, Type::Terms(terms) if terms > SHORT).then_some(Type::Digits(number.terms()))
}

/// The program that turns a number of one of those two types into the other.
pub(crate) fn conversion(from: Type, to: Type) -> Program {
    let action = if matches!(to, Type::Digits(_)) { Action::ToDigits } else { Action::ToTerms };
    let nodes = [Node::leaf(from), Node::new(Operation::Act(action), &[0], to)];
    schedule(&nodes, Type::Terms(to.terms()), [&[0], &[], &[1]])
}

/// Computed nodes move to the end, and the roots follow them. With `columns`, those inputs and all roots are in digit form.
pub(super) fn keep_digits<B: Base>(
    (nodes, constants, roots): (&mut Vec<Node>, &mut Constants<B>, &mut [NodeId]),
    number: Type,
    columns: Option<&[NodeId]>,
) {
    let Some(digits) = form_of(number) else { return };
    let old = std::mem::take(nodes);
    let mut is_chosen = Vec::from_iter(old.iter().map(|node| has_digit_form(node, &old, number)));
    if columns.is_none() {
        drop_small_regions(&old, &mut is_chosen, constants, roots);
    }
    nodes.extend(old.iter().map(|node| Node::leaf(node.ty)));
    let leaves = old.iter().enumerate().map(|(id, node)| (!node.is_by_row()).then_some(id));
    let (as_terms, as_digits) = (leaves.collect(), vec![None; old.len()]);
    let given = constants.iter().cloned().collect();
    let mut pass = Pass { nodes, constants, given, number, digits, as_terms, as_digits };
    for &id in columns.unwrap_or(&[]).iter().filter(|&&id| old[id].ty == number) {
        (pass.nodes[id].ty, pass.as_terms[id], pass.as_digits[id]) = (digits, None, Some(id));
    }
    for (id, node) in old.iter().enumerate().filter(|(_, node)| node.is_by_row()) {
        if is_chosen[id] { pass.take_on_digits(id, node) } else { pass.take_as_it_is(id, node) }
    }
    for root in roots {
        *root = if columns.is_some() && old[*root].ty == number {
            pass.digits(*root)
        } else {
            pass.terms(*root)
        };
    }
}

fn has_digit_form(node: &Node, nodes: &[Node], number: Type) -> bool {
    let is_known = match node.call() {
        Some((Function::Basic(op), ..)) => !matches!(op, Op::Floor | Op::Ceil | Op::Round),
        Some((function, ..)) => {
            matches!(function, Function::If | Function::Signum | Function::Compare(_))
        }
        None => false,
    };
    is_known && node.ty == number && node.operands.iter().all(|x| nodes[x.node].ty == number)
}

/// A conversion costs about as much as an operation on digits saves. So a region needs as many of those.
fn drop_small_regions<B>(
    nodes: &[Node],
    is_chosen: &mut [bool],
    constants: &Constants<B>,
    roots: &[NodeId],
) {
    let edges = || {
        nodes
            .iter()
            .enumerate()
            .flat_map(|(id, node)| node.operands.iter().map(move |x| (x.node, id)))
    };
    let mut leaders = Vec::from_iter(0..nodes.len());
    let leader = |leaders: &mut [NodeId], mut id: NodeId| {
        while leaders[id] != id {
            (leaders[id], id) = (leaders[leaders[id]], leaders[id]);
        }
        id
    };
    for (from, to) in edges().filter(|&(from, to)| is_chosen[from] && is_chosen[to]) {
        let [from, to] = [from, to].map(|id| leader(&mut leaders, id));
        leaders[from] = to;
    }
    let regions = Vec::from_iter((0..nodes.len()).map(|id| leader(&mut leaders, id)));

    let is_constant = HashSet::<NodeId>::from_iter(constants.iter().map(|constant| constant.0));
    let crossings = edges()
        .filter(|&(from, to)| is_chosen[from] != is_chosen[to] && !is_constant.contains(&from));
    let converted =
        crossings.map(|(from, to)| (from, regions[if is_chosen[to] { to } else { from }]));
    let mut gains = vec![0_isize; nodes.len()];
    for (_, region) in
        HashSet::<_>::from_iter(converted.chain(roots.iter().map(|&root| (root, regions[root]))))
    {
        gains[region] -= 1;
    }
    for (id, node) in nodes.iter().enumerate() {
        gains[regions[id]] += isize::from(node.op().is_some_and(Op::is_rounded));
    }
    is_chosen
        .iter_mut()
        .zip(regions)
        .for_each(|(is_chosen, region)| *is_chosen &= gains[region] >= 0);
}

struct Pass<'a, B> {
    nodes: &'a mut Vec<Node>,
    constants: &'a mut Constants<B>,
    /// The terms of the constants that were there at the start.
    given: HashMap<NodeId, Vec<B>>,
    number: Type,
    digits: Type,
    /// For each old node, the new one that has its value in its own type, and the one that has it in digit form.
    as_terms: Vec<Option<NodeId>>,
    as_digits: Vec<Option<NodeId>>,
}

impl<B: Base> Pass<'_, B> {
    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn act(&mut self, action: Action, operands: &[NodeId], ty: Type) -> NodeId {
        self.add(Node::new(Operation::Act(action), operands, ty))
    }

    fn constant(&mut self, terms: &[B]) -> NodeId {
        let (id, width) = (self.add(Node::leaf(self.digits)), self.digits.width());
        let mut floats = vec![B::ZERO; width.next_multiple_of(self.number.width())];
        B::apply_program(
            &conversion(Type::Terms(terms.len()), self.digits),
            &[terms],
            &mut floats[..width],
        );
        self.constants.push((id, floats));
        id
    }

    fn terms(&mut self, id: NodeId) -> NodeId {
        let found = self.as_terms[id].unwrap_or_else(|| {
            let digits = self.as_digits[id].expect("a value has some form");
            self.act(Action::ToTerms, &[digits], self.number)
        });
        *self.as_terms[id].insert(found)
    }

    fn digits(&mut self, id: NodeId) -> NodeId {
        let found = self.as_digits[id].unwrap_or_else(|| match self.given.remove(&id) {
            Some(terms) => self.constant(&terms),
            None => {
                let terms = self.terms(id);
                self.act(Action::ToDigits, &[terms], self.digits)
            }
        });
        *self.as_digits[id].insert(found)
    }

    /// The value as one float, from whichever form it has.
    fn lead(&self, id: NodeId) -> Operand {
        let node = self.as_terms[id].or(self.as_digits[id]).expect("a value has some form");
        Operand { node, part: Some(Span { at: 0, len: 1 }) }
    }

    fn take_as_it_is(&mut self, id: NodeId, node: &Node) {
        let (mut node, is_plain) = (node.clone(), matches!(node.ty, Type::Floats(_) | Type::Mask));
        for operand in &mut node.operands {
            *operand = if is_plain && self.as_terms[operand.node].is_none() {
                self.lead(operand.node)
            } else {
                Operand { node: self.terms(operand.node), ..*operand }
            };
        }
        self.as_terms[id] = Some(self.add(node));
    }

    fn take_on_digits(&mut self, id: NodeId, node: &Node) {
        let (function, x, y) = node.call().expect("the node has a digit form");
        let (operation, operands): (_, Vec<Operand>) = match function {
            Function::Basic(op) => {
                let (op, operands) = self.operands(op, x, y);
                (
                    Operation::Act(Action::Apply(op)),
                    operands.into_iter().map(Operand::from).collect(),
                )
            }
            Function::If => {
                let [yes, no] = [node.operands[1].node, y].map(|id| self.digits(id).into());
                (node.operation.clone(), vec![self.lead(x), yes, no])
            }
            // The answer is found with one term.
            _ => {
                let operands = if function == Function::Signum {
                    vec![self.lead(x)]
                } else {
                    let both = [x, y].map(|id| self.digits(id));
                    let zero = self.act(Action::Constant([0].into()), &[], Type::FLOAT);
                    vec![self.act(Action::Order, &both, Type::FLOAT).into(), zero.into()]
                };
                let answer = self.add(Node::new(node.operation.clone(), &operands, Type::Terms(1)));
                self.as_terms[id] = Some(self.act(Action::Join, &[answer], self.number));
                return;
            }
        };
        self.as_digits[id] =
            Some(self.add(Node { operation, operands, ty: self.digits, warns: node.warns }));
    }

    /// The operation on digits that does `op`, and its operands.
    fn operands(&mut self, op: Op, x: NodeId, y: NodeId) -> (Op, Vec<NodeId>) {
        let [x, y] = [x, y].map(|id| self.digits(id));
        match op {
            Op::Mul if x == y => (Op::Square, vec![x]),
            Op::Recip | Op::Rsqrt => {
                let divisor = if op == Op::Recip {
                    x
                } else {
                    self.act(Action::Apply(Op::Sqrt), &[x], self.digits)
                };
                (Op::Div, vec![self.constant(&[B::from_double(1.0)]), divisor])
            }
            _ => (op, [x, y][..=usize::from(op.is_binary())].to_vec()),
        }
    }
}
