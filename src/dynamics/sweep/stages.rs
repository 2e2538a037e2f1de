//! The programs of a search: one step of the map, fused with all that is watched during it.

use std::ops::Range;

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Program, Type};

use crate::backend::Job;
use crate::base::tiles::{Number, Tiles};
use crate::big::Literal;
use crate::compiler::derivative::Accuracy;
use crate::compiler::graph::{Graph, NodeId};
use crate::compiler::{Compiled, Request, digits};
use crate::{Base, Engine, Map, Result};

/// Each stage does the work of those before it, and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// Watches for escape.
    Transient,
    /// Carries a tangent vector, for the Lyapunov exponent.
    Growth,
    /// Watches for a return to the state at which this stage began.
    Return,
}

impl Stage {
    pub const ALL: [Self; 3] = [Self::Transient, Self::Growth, Self::Return];
}

/// Where the columns are that a step replaces. The state comes first, and all others are plain floats.
///
/// After them, a program reads the parameters. That of [`Stage::Return`] then reads the state to
/// return to, and the distance below which all returns count as equally close.
#[derive(Clone)]
pub(super) struct Layout {
    /// The columns of one number. The first leads with its value as a float.
    pub stride: usize,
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
    pub fn new(d: usize, terms: usize) -> Self {
        let stride = columns_of_a_number(terms);
        let peak = d * stride;
        Self {
            stride,
            state: 0..peak,
            peak,
            tangent: peak + 1..peak + d + 1,
            growth: peak + d + 1,
            step: peak + d + 2,
            when: peak + d + 3,
            bar: peak + d + 4,
            lows: peak + d + 5..peak + 2 * d + 5,
            highs: peak + 2 * d + 5..peak + 3 * d + 5,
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
        let each = |name| self.tangent.clone().map(move |_| name);
        (map.variables()
            .flat_map(|name| std::iter::repeat_n(name, self.stride))
            .chain(["peak"])
            .chain(each("tangent")))
        .chain(["growth", "step", "step of return", "distance of return"])
        .chain(each("least value").chain(each("greatest value")))
        .collect()
    }
}

/// The program for one step of `stage`, with lazy sums or on digits. Parameters that are `given` are constants.
pub(crate) fn compile<B: Base>(
    map: &Map,
    stage: Stage,
    terms: usize,
    given: &[Number<B>],
) -> Compiled<B> {
    let (state, parameters) = map.nodes();
    // Until it is compiled, each number is one node.
    let (graph, next, at) = (&mut map.graph.clone(), &map.roots, Layout::new(state.len(), 1));
    let mut inputs = state.to_vec();
    inputs.resize_with(at.carried(stage), || graph.variable(Type::FLOAT));
    inputs.extend(&parameters[given.len()..]);
    let mut roots = next.clone();
    roots.push(largest(graph, &[&[inputs[at.peak]], &next[..]].concat()));

    if stage >= Stage::Growth {
        let seeds = Vec::from_iter(state.iter().copied().zip(inputs[at.tangent].to_vec()));
        let mut moved = graph.rates(Accuracy::Rough, next, &seeds);
        moved.push(inputs[at.growth]);
        roots.push(graph.act(Action::Rescale, &moved, Type::Floats(moved.len())));
    }

    if stage >= Stage::Return {
        // The points of a narrow window's cycle can agree in their leading terms.
        let mut gaps = Vec::new();
        for (&value, &circle) in next.iter().zip(&map.circles) {
            let origin = graph.variable(Type::Number);
            inputs.push(origin);
            let gap = graph.apply(Op::Sub, value, origin);
            gaps.push(circle.map_or(gap, |circle| {
                let [one_way, whole] = [gap, circle].map(|x| graph.apply(Op::Abs, x, x));
                let other_way = graph.apply(Op::Sub, whole, one_way);
                graph.apply(Op::Min, one_way, other_way)
            }));
        }
        let noise = graph.variable(Type::FLOAT);
        inputs.push(noise);
        let distance = largest(graph, &[&gaps[..], &[noise]].concat());
        let is_closer = graph.act(Action::Less, &[distance, inputs[at.bar]], Type::Mask);
        let [one, half] = [0, -1].map(|twos| graph.literal(Literal::power_of_two(twos)));
        let mut apply = |op, x, y| graph.act(Action::Apply(op), &[x, y], Type::FLOAT);

        let (step, halved) = (apply(Op::Add, inputs[at.step], one), apply(Op::Mul, distance, half));
        let step_if_closer = apply(Op::Mul, is_closer, step);
        roots.extend([step, apply(Op::Max, inputs[at.when], step_if_closer)]);
        roots.push(apply(Op::Min, inputs[at.bar], halved));
        for (op, bounds) in [(Op::Min, at.lows), (Op::Max, at.highs)] {
            roots.extend(bounds.zip(next).map(|(bound, &value)| apply(op, inputs[bound], value)));
        }
    }
    let given = Vec::from_iter(parameters.iter().copied().zip(given.iter().copied()));
    let request = Request::new(&inputs, &roots, Type::Terms(terms)).given(&given);
    graph.compile(Request { is_lazy: true, has_digit_columns: true, ..request })
}

fn columns_of_a_number(terms: usize) -> usize {
    digits::form_of(Type::Terms(terms)).map_or(1, |form| form.width().div_ceil(terms))
}

/// Columns of numbers, in the form that these programs take.
pub(crate) fn to_search<B: Base>(engine: &Engine, numbers: Vec<Tiles<B>>) -> Result<Vec<Tiles<B>>> {
    let number = Type::Terms(numbers[0].terms);
    let Some(form) = digits::form_of(number) else { return Ok(numbers) };
    convert(engine, &digits::conversion(number, form), &numbers)
}

/// The reverse.
pub(super) fn from_search<B: Base>(engine: &Engine, columns: &[Tiles<B>]) -> Result<Vec<Tiles<B>>> {
    let number = Type::Terms(columns[0].terms);
    let Some(form) = digits::form_of(number) else { return Ok(columns.to_vec()) };
    convert(engine, &digits::conversion(form, number), columns)
}

fn convert<B: Base>(
    engine: &Engine,
    program: &Program,
    columns: &[Tiles<B>],
) -> Result<Vec<Tiles<B>>> {
    let each = |number: &[Tiles<B>]| {
        Job::new::<B>(program, &[]).outputs(&engine.cpu, number, number[0].rows)
    };
    let all: Result<Vec<_>> = columns.chunks(program.inputs.len()).map(each).collect();
    Ok(all?.into_iter().flat_map(|(columns, _)| columns).collect())
}

/// A node with the largest magnitude of `nodes`.
fn largest(graph: &mut Graph, nodes: &[NodeId]) -> NodeId {
    let larger =
        |x, more: &[NodeId]| graph.act(Action::Largest, &[&[x], more].concat(), Type::FLOAT);
    nodes[1..].chunks(2).fold(nodes[0], larger)
}
