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
use crate::{Base, BigFloat, Engine, Map, Result, Round};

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

/// What a search measures only on request.
#[derive(Clone, Copy, Default)]
pub(crate) struct Extras {
    /// The escape radius, if the step of an escape is wanted.
    pub escape: Option<f64>,
    pub has_spectrum: bool,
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
    /// If escapes are timed, counts the steps after which the peak was past the radius.
    pub outside: Option<usize>,
    /// One tangent vector, or for a spectrum, an orthogonal one for each variable. Each is kept near length one by powers of
    /// two, and the column after it has the sum of their exponents.
    pub tangents: Vec<Range<usize>>,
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
    pub fn new(d: usize, terms: usize, extras: Extras) -> Self {
        let stride = columns_of_a_number(terms);
        let (peak, vectors) = (d * stride, if extras.has_spectrum { d } else { 1 });
        let first = peak + 1 + usize::from(extras.escape.is_some());
        let step = first + vectors * (d + 1);
        Self {
            stride,
            state: 0..peak,
            peak,
            outside: extras.escape.map(|_| peak + 1),
            tangents: (first..step).step_by(d + 1).map(|start| start..start + d).collect(),
            step,
            when: step + 1,
            bar: step + 2,
            lows: step + 3..step + d + 3,
            highs: step + d + 3..step + 2 * d + 3,
        }
    }

    /// How many columns a step of `stage` replaces.
    pub fn carried(&self, stage: Stage) -> usize {
        match stage {
            Stage::Transient => self.tangents[0].start,
            Stage::Growth => self.step,
            Stage::Return => self.highs.end,
        }
    }

    /// Each column's name in a message.
    pub fn names<'a>(&self, map: &'a Map) -> Vec<&'a str> {
        let each = |name| self.lows.clone().map(move |_| name);
        (map.variables()
            .flat_map(|name| std::iter::repeat_n(name, self.stride))
            .chain(["peak"])
            .chain(self.outside.map(|_| "steps outside"))
            .chain(self.tangents.iter().flat_map(|_| each("tangent").chain(["growth"]))))
        .chain(["step", "step of return", "distance of return"])
        .chain(each("least value").chain(each("greatest value")))
        .collect()
    }
}

/// The program for one step of `stage`, with lazy sums or on digits. Parameters that are `given` are constants.
pub(crate) fn compile<B: Base>(
    map: &Map,
    (stage, extras): (Stage, Extras),
    terms: usize,
    given: &[Number<B>],
) -> Compiled<B> {
    let (state, parameters) = map.nodes();
    // Until it is compiled, each number is one node.
    let (graph, next, at) =
        (&mut map.graph.clone(), &map.roots, Layout::new(state.len(), 1, extras));
    let mut inputs = state.to_vec();
    inputs.resize_with(at.carried(stage), || graph.variable(Type::FLOAT));
    inputs.extend(&parameters[given.len()..]);
    let mut roots = next.clone();
    roots.push(largest(graph, &[&[inputs[at.peak]], &next[..]].concat()));
    if let (Some(outside), Some(radius)) = (at.outside, extras.escape) {
        // A float of the base is past the radius just if it is past this.
        let radius = BigFloat::from(radius).to_float::<B>(Round::Down).to_double();
        let radius = graph.literal(Literal::of_double(radius));
        let is_outside = graph.act(Action::Less, &[radius, roots[at.peak]], Type::Mask);
        roots.push(graph.act(Action::Apply(Op::Add), &[inputs[outside], is_outside], Type::FLOAT));
    }

    let mut earlier = Vec::new();
    for tangent in at.tangents.iter().filter(|_| stage >= Stage::Growth) {
        let seeds = Vec::from_iter(state.iter().copied().zip(inputs[tangent.clone()].to_vec()));
        let moved = graph.rates(Accuracy::Rough, next, &seeds);
        let mut moved = earlier
            .iter()
            .fold(moved, |moved, other: &Vec<_>| orthogonal::<B>(graph, &moved, other));
        earlier.push(moved.clone());
        moved.push(inputs[tangent.end]);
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

/// `vector` less its part along `other`, in plain floats: a step of Gram and Schmidt.
fn orthogonal<B: Base>(graph: &mut Graph, vector: &[NodeId], other: &[NodeId]) -> Vec<NodeId> {
    let tiny = graph.literal(Literal::power_of_two(i64::from(2 - B::FORMAT.max_exponent)));
    let mut apply = |op, operands: &[NodeId]| graph.act(Action::Apply(op), operands, Type::FLOAT);
    let [along, square] = [vector, other].map(|xs| {
        let products = Vec::from_iter(xs.iter().zip(other).map(|(&x, &y)| apply(Op::Mul, &[x, y])));
        products[1..].iter().fold(products[0], |sum, &product| apply(Op::Add, &[sum, product]))
    });
    let square = apply(Op::Max, &[square, tiny]);
    let inverse = apply(Op::Recip, &[square]);
    let share = apply(Op::Mul, &[along, inverse]);
    let less_part = |(&x, &y): (&NodeId, &NodeId)| {
        let part = apply(Op::Mul, &[share, y]);
        apply(Op::Sub, &[x, part])
    };
    vector.iter().zip(other).map(less_part).collect()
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
