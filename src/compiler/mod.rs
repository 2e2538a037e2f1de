//! From the text of a formula or a map to a program: [`parse`] makes a [`graph`], [`derivative`] may add to
//! it, [`complex`] may split its numbers, [`taylor`] may expand it in series, [`passes`], [`lazy`] and [`digits`] choose each node's type and instruction, and [`schedule`] gives it registers.

mod complex;
pub(crate) mod derivative;
pub(crate) mod digits;
pub(crate) mod formula;
pub(crate) mod function;
pub(crate) mod graph;
mod lazy;
pub(crate) mod map;
mod parse;
mod passes;
mod schedule;
pub(crate) mod snippet;
pub(crate) mod system;
pub(crate) mod taylor;
mod token;

use std::sync::OnceLock;

use vecsum_kernels::program::{Program, Type};
use vecsum_kernels::{InstructionSet, MAX_WIDTH, Op, Signals, Work};

use self::function::Function;
use self::graph::{Graph, Node, NodeId, Operation};
use self::schedule::schedule;
use crate::Base;
use crate::base::fork;
use crate::base::tiles::{self, Number};
use crate::big::{Literal, form};

/// What to compile from a graph.
pub(crate) struct Request<'a, B> {
    /// The nodes that differ from row to row.
    pub inputs: &'a [NodeId],
    /// Nodes with their values. They are the first constants, and the literals that are needed follow.
    pub given: &'a [(NodeId, Number<B>)],
    pub roots: &'a [NodeId],
    /// What [`Type::Number`] stands for.
    pub number: Type,
    pub is_lazy: bool,
    /// Whether a lazy program's inputs and roots are in digit form, if they are long numbers.
    pub has_digit_columns: bool,
}

/// A program, and the floats of its constants. Those are data, so that a GPU compiles it once for many values.
#[derive(Clone)]
pub(crate) struct Compiled<B> {
    pub program: Program,
    pub constants: Vec<B>,
    /// Those of rounding its literals.
    pub signals: Signals,
}

impl<'a, B> Request<'a, B> {
    /// With no given values, and no lazy sums.
    pub fn new(inputs: &'a [NodeId], roots: &'a [NodeId], number: Type) -> Self {
        Self { inputs, given: &[], roots, number, is_lazy: false, has_digit_columns: false }
    }

    pub fn given(self, given: &'a [(NodeId, Number<B>)]) -> Self {
        Self { given, ..self }
    }
}

impl Graph {
    pub fn compile<B: Base>(&self, request: Request<'_, B>) -> Compiled<B> {
        self.with_large_powers(request.number).compile_as_it_is(request)
    }

    fn compile_as_it_is<B: Base>(&self, request: Request<'_, B>) -> Compiled<B> {
        let Request { inputs, given, roots, number, is_lazy, has_digit_columns } = request;
        let mut is_known = vec![false; self.nodes.len()];
        inputs.iter().chain(given.iter().map(|given| &given.0)).for_each(|&id| is_known[id] = true);
        let (mut nodes, mut values, mut signals) = (Vec::new(), given.to_vec(), Signals::NONE);
        for (id, needed) in self.needed(roots, |id| is_known[id]).into_iter().enumerate() {
            let (node, is_computed) = (&self.nodes[id], needed && !is_known[id]);
            if let (Operation::Literal(literal), true) = (&node.operation, is_computed) {
                values.push((id, constant(literal, number, &mut signals)));
            }
            let is_kept = is_computed && node.is_by_row();
            nodes.push(if is_kept { node.clone() } else { Node::leaf(node.ty) });
        }
        let is_short = |value: &Number<B>| value[1..].iter().all(|term| term.bit_pattern() == 0);
        let short = values.iter().filter(|(_, value)| is_short(value)).map(|(id, _)| *id);

        passes::choose_precision(&mut nodes, number);
        passes::enclose(&mut nodes);
        passes::shorten_operands(&mut nodes, &short.collect());
        let mut values = Vec::from_iter(
            values.iter().map(|(id, value)| (*id, value[..number.width()].to_vec())),
        );
        let mut roots = roots.to_vec();
        if is_lazy {
            digits::keep_digits(
                (&mut nodes, &mut values, &mut roots),
                number,
                has_digit_columns.then_some(inputs),
            );
            let uses = passes::count_uses(&nodes, &roots);
            lazy::group_sums(&mut nodes, &uses, B::TYPE, number);
            passes::chain_floats(&mut nodes, &uses);
        }
        passes::call_functions::<B>(&mut nodes);
        let (ids, values): (Vec<_>, Vec<_>) = values.into_iter().unzip();
        Compiled {
            program: schedule(&nodes, number, [inputs, &ids, &roots]),
            constants: values.concat(),
            signals,
        }
    }
}

impl<B: Base> Compiled<B> {
    /// The program of one operation. An operand that has a value is a constant, and the others are inputs.
    pub fn operation(op: Op, operands: [Option<Number<B>>; 2], number: Type) -> Self {
        let mut graph = Graph::default();
        let [x, y] = [(); 2].map(|()| graph.variable(Type::Number));
        let (mut inputs, mut given, root) = (Vec::new(), Vec::new(), graph.apply(op, x, y));
        for (id, value) in [x, y].into_iter().zip(operands).take(1 + usize::from(op.is_binary())) {
            value.map_or_else(|| inputs.push(id), |value| given.push((id, value)));
        }
        graph.compile(Request::new(&inputs, &[root], number).given(&given))
    }

    pub fn on(&self, set: InstructionSet) -> Work<'_, B> {
        Work { set, program: &self.program, constants: &self.constants }
    }

    /// The outputs for one row.
    pub fn once(&self, inputs: &[Number<B>]) -> Vec<Number<B>> {
        let (mut machine, Program { outputs: spans, .. }) =
            (self.on(InstructionSet::SCALAR).machine(1), &self.program);
        let mut outputs = vec![tiles::number(&[]); spans.len()];
        machine.set(&self.program.inputs, 0, inputs);
        machine.step(1);
        machine.get(spans, 0, &mut outputs);
        outputs
    }

    /// Shows `visit` the outputs of each step from `start`, until it says no. The first outputs are fed back.
    pub fn steps(&self, start: &[Number<B>], mut visit: impl FnMut(&[Number<B>]) -> bool) {
        let Program { inputs, outputs: spans, .. } = &self.program;
        let mut machine = self.on(InstructionSet::SCALAR).machine(1);
        machine.set(inputs, 0, start);
        let mut outputs = vec![tiles::number(&[]); spans.len()];
        loop {
            machine.step(1);
            machine.get(spans, 0, &mut outputs);
            machine.feed_back(start.len());
            if !visit(&outputs) {
                return;
            }
        }
    }
}

/// The program that applies `op` to its inputs, which are expansions of any base.
pub(crate) fn single(op: Op, terms: usize) -> &'static Program {
    static PROGRAMS: [[OnceLock<Program>; MAX_WIDTH]; Op::ALL.len()] =
        [const { [const { OnceLock::new() }; MAX_WIDTH] }; Op::ALL.len()];
    let compile = || Compiled::<f64>::operation(op, [None; 2], Type::Terms(terms)).program;
    let program = &PROGRAMS[op as usize][terms];
    program.get().unwrap_or_else(|| fork::meanwhile_none(|| program.get_or_init(compile)))
}

/// A literal, rounded or enclosed. Adds to `signals` if it is out of range.
pub(crate) fn constant<B: Base>(literal: &Literal, ty: Type, signals: &mut Signals) -> Number<B> {
    let mut floats = tiles::number(&[]);
    *signals |= form::literal(literal, ty.into(), &mut floats[..ty.width()]);
    floats
}

/// One operation on one pair of numbers.
pub(crate) fn apply<B: Base>(op: Op, number: Type, [x, y]: [&Number<B>; 2]) -> Number<B> {
    Function::Basic(op).apply(number, &[x, y])
}
