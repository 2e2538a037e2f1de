//! The programs of a search: one step of the map, fused with all that is watched during it.

use std::ops::Range;

use vecsum_kernels::{LeadOp, Op};

use crate::Map;
use crate::big::Literal;
use crate::compiler::Program;
use crate::compiler::derivative::Differentiator;
use crate::compiler::graph::{Graph, Node, NodeId};

/// Each stage does the work of those before it, and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Stage {
    /// Watches for escape.
    Transient,
    /// Carries a tangent vector, for the Lyapunov exponent.
    Growth,
    /// Watches for a return to the state at which this stage began.
    Return,
}

/// Where the columns are that a step replaces. The state comes first, and all others have one term.
///
/// After them, a program reads the parameters. That of [`Stage::Return`] then reads the state to
/// return to, and the distance below which all returns count as equally close.
#[derive(Clone)]
pub(super) struct Layout {
    pub state: Range<usize>,
    /// The largest magnitude that a variable has had, or infinity after a NaN.
    pub peak: usize,
    /// Kept near length one by powers of two.
    pub tangent: Range<usize>,
    /// The sum of those powers' exponents.
    pub growth: usize,
    /// Counts steps.
    pub step: usize,
    /// The last `step` whose distance from the state to return to was below the `bar`.
    pub when: usize,
    /// Half the least distance so far. A multiple of a period seldom halves the period's distance.
    pub bar: usize,
    /// The least and the greatest value of each variable.
    pub lows: Range<usize>,
    pub highs: Range<usize>,
}

impl Layout {
    pub fn new(d: usize) -> Self {
        Self {
            state: 0..d,
            peak: d,
            tangent: d + 1..2 * d + 1,
            growth: 2 * d + 1,
            step: 2 * d + 2,
            when: 2 * d + 3,
            bar: 2 * d + 4,
            lows: 2 * d + 5..3 * d + 5,
            highs: 3 * d + 5..4 * d + 5,
        }
    }

    /// How many columns a step of `stage` replaces.
    pub fn carried(&self, stage: Stage) -> usize {
        match stage {
            Stage::Transient => self.tangent.start,
            Stage::Growth => self.step,
            Stage::Return => self.highs.end,
        }
    }

    /// Each column's name in a message.
    pub fn names<'a>(&self, map: &'a Map) -> Vec<&'a str> {
        let each = |name| self.state.clone().map(move |_| name);
        (map.variables().chain(["peak"]).chain(each("tangent")))
            .chain(["growth", "step", "step of return", "distance of return"])
            .chain(each("least value").chain(each("greatest value")))
            .collect()
    }
}

/// The program for one step of `stage`, and its constants.
pub(super) fn compile(map: &Map, stage: Stage) -> (Program, Vec<Literal>) {
    let (state, parameters) = map.nodes();
    let (graph, next, at) = (&mut map.graph.clone(), &map.roots, Layout::new(state.len()));
    let mut inputs = state.clone();
    inputs.resize_with(at.carried(stage), || graph.new_variable());
    let mut outputs = inputs.clone();
    inputs.extend(parameters);

    outputs[at.state].copy_from_slice(next);
    outputs[at.peak] = largest(graph, &[&[inputs[at.peak]], &next[..]].concat());

    if stage >= Stage::Growth {
        let seeds: Vec<_> =
            state.iter().copied().zip(inputs[at.tangent.clone()].to_vec()).collect();
        let moved = Differentiator { graph, roughly: true }.along(next, &seeds);
        let length = largest(graph, &moved);
        let exponent = graph.add(Node::Lead(LeadOp::Exponent, length, length));
        for (column, part) in at.tangent.zip(moved) {
            outputs[column] = graph.add(Node::Lead(LeadOp::Unscale, part, exponent));
        }
        outputs[at.growth] = graph.add(Node::Lead(LeadOp::Add, inputs[at.growth], exponent));
    }

    if stage >= Stage::Return {
        // The points of a narrow window's cycle can agree in their leading terms.
        let mut gaps = Vec::new();
        for &value in next {
            let origin = graph.new_variable();
            inputs.push(origin);
            gaps.push(graph.add(Node::Apply(Op::Sub, value, origin)));
        }
        let (gap, noise) = (largest(graph, &gaps), graph.new_variable());
        inputs.push(noise);
        let [one, half] = [0, -1].map(|twos| graph.add(Node::Literal(Literal::power_of_two(twos))));
        let mut lead = |op, x, y| graph.add(Node::Lead(op, x, y));

        let distance = lead(LeadOp::Larger, gap, noise);
        outputs[at.step] = lead(LeadOp::Add, inputs[at.step], one);
        let is_closer = lead(LeadOp::Below, distance, inputs[at.bar]);
        let step_if_closer = lead(LeadOp::Mul, is_closer, outputs[at.step]);
        outputs[at.when] = lead(LeadOp::Max, inputs[at.when], step_if_closer);
        let halved = lead(LeadOp::Mul, distance, half);
        outputs[at.bar] = lead(LeadOp::Min, inputs[at.bar], halved);
        for ((low, high), &value) in at.lows.zip(at.highs).zip(next) {
            outputs[low] = lead(LeadOp::Min, inputs[low], value);
            outputs[high] = lead(LeadOp::Max, inputs[high], value);
        }
    }
    Program::with_literals(graph, &outputs, &inputs, &[])
}

/// A node with the largest magnitude of `nodes`.
fn largest(graph: &mut Graph, nodes: &[NodeId]) -> NodeId {
    let larger = |x, &y| graph.add(Node::Lead(LeadOp::Larger, x, y));
    nodes[1..].iter().fold(nodes[0], larger)
}
