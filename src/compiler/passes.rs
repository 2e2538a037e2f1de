//! The passes that turn a formula's nodes into what instructions can do. Each changes nodes in place.

use std::collections::HashSet;

use vecsum_kernels::program::{Action, ExactModulo, Span, Type};
use vecsum_kernels::{Op, SHORT};

use super::function::Function;
use super::graph::{Node, NodeId, Operation};
use crate::Base;
use crate::big::form;

/// Gives every number its type.
pub(super) fn choose_precision(nodes: &mut [Node], number: Type) {
    for node in nodes.iter_mut().filter(|node| node.ty == Type::Number) {
        node.ty = number;
        node.warns = !number.is_ball() && node.call().is_some_and(|call| call.0.can_underflow());
    }
}

/// On balls, only sums and products are instructions. The other operations are functions.
pub(super) fn enclose(nodes: &mut [Node]) {
    for node in nodes.iter_mut().filter(|node| node.ty.is_ball()) {
        let function = match node.operation {
            Operation::Act(Action::Apply(Op::Add | Op::Sub | Op::Mul)) => continue,
            Operation::Act(Action::Apply(op)) => Function::Basic(op),
            Operation::Act(Action::Sign) => Function::Sign,
            _ => continue,
        };
        node.operation = Operation::Function(function);
        node.operands.truncate(1 + usize::from(function.is_binary()));
    }
}

/// Makes short sums and products cheaper, with the same bits: `x*x` becomes a square, and a constant that is
/// `short`, with one term, is read as that.
pub(super) fn shorten_operands(nodes: &mut [Node], short: &HashSet<NodeId>) {
    for node in nodes.iter_mut().filter(|node| matches!(node.ty, Type::Terms(2..=SHORT))) {
        if node.op() == Some(Op::Mul) && node.operands[0] == node.operands[1] {
            node.operation = Operation::Act(Action::Apply(Op::Square));
            node.operands.pop();
        } else if let Some(Op::Add | Op::Sub | Op::Mul) = node.op()
            && let Some(operand) = node.operands.iter_mut().find(|x| short.contains(&x.node))
        {
            operand.part = Some(Span { at: 0, len: 1 });
        }
    }
}

pub(super) fn count_uses(nodes: &[Node], roots: &[NodeId]) -> Vec<usize> {
    let mut uses = vec![0; nodes.len()];
    let operands = nodes.iter().flat_map(|node| &node.operands).map(|operand| operand.node);
    operands.chain(roots.iter().copied()).for_each(|id| uses[id] += 1);
    uses
}

/// Makes two operations on plain floats one instruction, with the same bits. Each costs less than its call.
pub(super) fn chain_floats(nodes: &mut [Node], uses: &[usize]) {
    for id in 0..nodes.len() {
        let (Some(then), &[a, b]) = (nodes[id].op(), &nodes[id].operands[..]) else { continue };
        let orders = [(a, b), (b, a)].into_iter().take(if then == Op::Sub { 1 } else { 2 });
        for (z, inner) in orders.filter(|(_, inner)| uses[inner.node] == 1) {
            if let (Some(first @ (Op::Add | Op::Mul)), Op::Mul)
            | (Some(first @ Op::Mul), Op::Add | Op::Sub) = (nodes[inner.node].op(), then)
                && [id, inner.node].iter().all(|&id| nodes[id].ty == Type::FLOAT)
            {
                let operands = [&nodes[inner.node].operands[..], &[z]].concat();
                nodes[id] =
                    Node::new(Operation::Act(Action::Chain(first, then)), &operands, Type::FLOAT);
            }
        }
    }
}

/// Makes each function a call of its program, unless it is one instruction.
pub(super) fn call_functions<B: Base>(nodes: &mut [Node]) {
    for node in nodes {
        let Operation::Function(function) = node.operation else { continue };
        node.operation = Operation::Act(match (function, node.ty.is_ball()) {
            (Function::Modulo, false) => Action::Modulo(ExactModulo(form::modulo::<B>)),
            (Function::If, false) => {
                node.operands.rotate_left(1);
                Action::Select
            }
            _ => Action::Call(function.program(B::TYPE, node.ty)),
        });
    }
}
