//! Turns nodes into a program: leaves out those that nothing needs, and gives the rest registers.

use vecsum_kernels::program::{Action, Instruction, Program, Span, Type};

use super::graph::{Node, NodeId, Operand, Operation};

/// `ends` are the inputs, the constants and the roots. A root of several plain floats is as many outputs, and a
/// number in digit form takes two columns or two constants.
pub(super) fn schedule(nodes: &[Node], number: Type, ends: [&[NodeId]; 3]) -> Program {
    let mut last_use = vec![None; nodes.len()];
    let [.., roots] = ends;
    roots.iter().for_each(|&root| last_use[root] = Some(usize::MAX));
    let mut steps = Vec::new();
    for (id, node) in nodes.iter().enumerate().rev() {
        let Operation::Act(action) = &node.operation else { continue };
        // A skip is needed if anything in its reach is.
        let skips =
            |&(next, _): &(NodeId, _)| matches!(*action, Action::SkipTo { end, .. } if next < end);
        if last_use[id].is_some() || steps.last().is_some_and(skips) {
            node.operands.iter().for_each(|x| _ = last_use[x.node].get_or_insert(id));
            steps.push((id, action));
        }
    }
    steps.reverse();

    let (mut places, mut registers) = (vec![None; nodes.len()], 0);
    let mut fresh = |id: NodeId, unit: usize| {
        let span = Span { at: registers, len: nodes[id].ty.width() };
        registers += span.len.next_multiple_of(unit);
        span
    };
    let [inputs, constants, homes] = [0, 1, 2].map(|end| {
        let (ids, unit) = (ends[end], if end == 1 { number.width() } else { 1 });
        let spans: Vec<Span> = ids.iter().map(|&id| fresh(id, unit)).collect();
        ids.iter().zip(&spans).for_each(|(&id, &span)| _ = places[id].get_or_insert(span));
        spans
    });
    let (mut instructions, mut free) = (Vec::new(), Vec::<Span>::new());
    let place = |places: &[Option<Span>], Operand { node, part }| {
        let whole = places[node].expect("every leaf is given");
        part.map_or(whole, |Span { at, len }| Span { at: whole.at + at, len })
    };
    for &(id, action) in &steps {
        let Node { ref operands, ty, warns, .. } = nodes[id];
        let out = *places[id].get_or_insert_with(|| {
            let reused = free.iter().rposition(|span| span.len == ty.width());
            reused.map_or_else(|| fresh(id, 1), |index| free.swap_remove(index))
        });
        let action = match *action {
            Action::SkipTo { end, is_rare } => {
                free.push(out);
                Action::SkipTo { end: steps.partition_point(|step| step.0 < end), is_rare }
            }
            _ => action.clone(),
        };
        let spans = operands.iter().map(|&operand| place(&places, operand)).collect();
        instructions.push(Instruction { action, operands: spans, out, ty, warns });
        for &Operand { node, .. } in operands {
            if last_use[node].take_if(|last| *last == id).is_some() && nodes[node].is_by_row() {
                free.extend(places[node]);
            }
        }
    }

    let mut outputs = Vec::new();
    for (&root, &out) in roots.iter().zip(&homes) {
        let (found, ty) = (place(&places, root.into()), nodes[root].ty);
        if found != out {
            let (action, operands) = (Action::Join, vec![found]);
            instructions.push(Instruction { action, operands, out, ty, warns: false });
        }
        outputs
            .extend(columns(out, if matches!(ty, Type::Floats(_)) { 1 } else { number.width() }));
    }
    let inputs = inputs.into_iter().flat_map(|input| columns(input, number.width())).collect();
    let at = constants.first().unwrap_or(&homes[0]).at;
    let constants = Span { at, len: homes[0].at - at };
    Program { number, inputs, constants, outputs, registers, instructions }
}

/// `span` in parts of at most `width` floats.
fn columns(span: Span, width: usize) -> impl Iterator<Item = Span> {
    span.range().step_by(width).map(move |at| Span { at, len: width.min(span.range().end - at) })
}
