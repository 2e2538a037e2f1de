//! The pass that makes sums lazy.
//!
//! A *group* is a sum, with the sums and products below it whose values nothing else uses. Its steps leave
//! their results loose, and only the last is put in form. That step also holds the group's strict program, for
//! the rows that lazy steps cannot serve. The limits on a group keep its error within the manual's bound.

use std::sync::Arc;

use vecsum_kernels::program::{Action, Program, Span, Summand, Type};
use vecsum_kernels::{Op, SHORT};

use super::graph::{Node, NodeId, Operand, Operation};
use super::schedule::schedule;
use crate::base::BaseType;

/// Each addition leaves more for the last level to round.
const MOST_ADDITIONS: usize = 3;

/// A loose factor's levels are larger than the terms of a number in form, so it is made of numbers in form.
const MOST_NESTED_PRODUCTS: usize = 2;

/// Does nothing where the base has too little range, or the number is not short.
pub(super) fn group_sums(nodes: &mut [Node], uses: &[usize], base: BaseType, number: Type) {
    if base == BaseType::F16 || !matches!(number, Type::Terms(2..=SHORT)) {
        return;
    }
    for root in (0..nodes.len()).rev() {
        if nodes[root].ty != number || !matches!(nodes[root].op(), Some(Op::Add | Op::Sub)) {
            continue;
        }
        let mut group = Group { nodes, uses, ..Group::default() };
        let last = group.take(root, 0);
        let Group { members, leaves, copy, .. } = group;
        // A lone sum gains little, and stays accurate under cancellation.
        if members.len() > 1 {
            let (inputs, leaves): (Vec<_>, Vec<NodeId>) = leaves.into_iter().unzip();
            let strict = Arc::new(schedule(&copy, number, [&inputs, &[], &[last]]));
            for &id in &members {
                nodes[id] =
                    lazy_step(nodes, id, (id == root).then(|| Arc::clone(&strict)), &members);
            }
            nodes[root].operands.extend(leaves.into_iter().map(Operand::from));
        }
    }
}

#[derive(Default)]
struct Group<'a> {
    nodes: &'a [Node],
    uses: &'a [usize],
    additions: usize,
    /// Operands first.
    members: Vec<NodeId>,
    /// The group as a graph of its own.
    copy: Vec<Node>,
    /// The place of each value that it reads, in the copy and among the nodes.
    leaves: Vec<(NodeId, NodeId)>,
}

impl Group<'_> {
    /// Takes in a node that lies below this many products, and returns its place in the copy.
    fn take(&mut self, id: NodeId, products: usize) -> NodeId {
        let mut node = self.nodes[id].clone();
        let is_sum = matches!(node.op(), Some(Op::Add | Op::Sub));
        self.additions += usize::from(is_sum);
        let products = products + usize::from(!is_sum);
        for Operand { node: operand, .. } in &mut node.operands {
            let fits = match self.nodes[*operand].op() {
                Some(Op::Add | Op::Sub) => products == 0 && self.additions < MOST_ADDITIONS,
                Some(Op::Mul | Op::Square) => products < MOST_NESTED_PRODUCTS,
                _ => false,
            };
            *operand = if fits && self.uses[*operand] == 1 {
                self.take(*operand, products)
            } else {
                self.leaves.push((self.copy.len(), *operand));
                self.copy.push(Node::leaf(node.ty));
                self.copy.len() - 1
            };
        }
        self.members.push(id);
        self.copy.push(node);
        self.copy.len() - 1
    }
}

/// The lazy form of a member, whose operands have theirs. A sum does a product of the group in the same step. At
/// two terms, where a step costs more than its arithmetic, the last also does a factor's square and an addend's offset.
fn lazy_step(nodes: &[Node], id: NodeId, strict: Option<Arc<Program>>, members: &[NodeId]) -> Node {
    let (node, terms) = (&nodes[id], nodes[id].ty.terms());
    let (mut first, mut last) = (node.operands[0], node.operands[node.operands.len() - 1]);
    let fuses = terms == 2 && strict.is_some();
    // The operands of a member that adds this summand to an addend of this length.
    let parts = |x: Operand, summand, len| {
        let Node { operation, operands, .. } = &nodes[x.node];
        let is_so = members.contains(&x.node)
            && *operation
                == Operation::Act(Action::Lazy { summand, subtracts: false, strict: None })
            && operands[2].part == Some(Span { at: 0, len });
        is_so.then(|| [operands[0], operands[1], operands[2]])
    };
    let is_product = |x| parts(x, Summand::Product, 0).is_some();
    if node.op() == Some(Op::Add) && !is_product(last) && (is_product(first) || last.part.is_some())
    {
        (first, last) = (last, first);
    }
    let (whole, nothing) =
        (|x: Operand| x.node.into(), Operand { part: Some(Span { at: 0, len: 0 }), ..first });
    let (summand, operands) = match (node.op(), parts(last, Summand::Product, 0)) {
        (Some(Op::Square), _) => (Summand::Square, [whole(first), whole(first), nothing, nothing]),
        (Some(Op::Mul), _) => (Summand::Product, [whole(first), whole(last), nothing, nothing]),
        (_, None) => (Summand::Number, [whole(last), whole(last), first, nothing]),
        (_, Some([x, y, _])) => {
            let fused = |x, summand, len| parts(x, summand, len).filter(|_| fuses);
            let [z, _, offset] =
                fused(first, Summand::Number, 1).unwrap_or([whole(first), first, nothing]);
            match [x, y].map(|factor| fused(factor, Summand::Square, 0)) {
                [_, Some([y, ..])] => (Summand::ScaledSquare, [x, y, z, offset]),
                [Some([x, ..]), _] => (Summand::ScaledSquare, [y, x, z, offset]),
                _ => (Summand::Product, [x, y, z, offset]),
            }
        }
    };
    let ty = if strict.is_some() { Type::Terms(terms) } else { Type::Loose(terms) };
    let action = Action::Lazy { summand, subtracts: node.op() == Some(Op::Sub), strict };
    Node::new(Operation::Act(action), &operands, ty)
}
