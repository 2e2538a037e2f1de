//! Formulas and maps, and the straight-line programs that they compile to.

pub(crate) mod derivative;
pub(crate) mod formula;
pub(crate) mod function;
pub(crate) mod graph;
pub(crate) mod map;
mod parse;
mod token;

use std::sync::LazyLock;

use vecsum_kernels::{Format, LeadOp, Op};

use self::graph::{Graph, Node, NodeId};
use crate::Base;
use crate::base::tiles::{self, Number};
use crate::big::form;
use crate::big::{Literal, Rounding};
use crate::compiler::function::{Function, Kind};

/// Where a value is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Slot {
    Input(usize),
    Constant(usize),
    Register(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Whole(Op),
    /// Its result has one term. Over tiles, only a repeated job may have these, and only these may
    /// read their results.
    Lead(LeadOp),
    Call(Function, Kind),
}

impl Operation {
    /// The same operation on numbers of this kind.
    pub fn on(self, kind: Kind) -> Self {
        match (self, kind) {
            (_, Kind::Plain) => self,
            (Self::Whole(op), _) => Self::Call(Function::Basic(op), kind),
            (Self::Lead(LeadOp::Sign), _) => Self::Call(Function::Sign, kind),
            (Self::Lead(_), _) => unreachable!("a search is never run on balls"),
            (Self::Call(function, _), _) => Self::Call(function, kind),
        }
    }

    /// Whether a tiny result, of operands that are not zero, deserves a warning.
    pub fn can_underflow(self) -> bool {
        match self {
            Self::Whole(op) => op.can_underflow(),
            Self::Call(function, Kind::Plain) => function.can_underflow(),
            _ => false,
        }
    }
}

/// `register = op(x, y)`. A unary operation names its operand twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Instruction {
    /// `None` copies `x`.
    pub op: Option<Operation>,
    pub x: Slot,
    pub y: Slot,
    /// Never that of an operand.
    pub register: usize,
}

/// The work on one row. The CPU interprets it over tiles, and a GPU compiles it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Program {
    pub inputs: usize,
    pub constants: usize,
    /// The first registers are the outputs, and are written once.
    pub outputs: usize,
    pub registers: usize,
    pub instructions: Vec<Instruction>,
    pub kind: Kind,
}

/// A program with all that it needs but its inputs.
#[derive(Clone, Copy)]
pub(crate) struct Job<'a, B> {
    pub program: &'a Program,
    /// The floats in each number: for balls, one more than their terms.
    pub terms: usize,
    pub constants: &'a [Number<B>],
    /// How often to repeat the program, with its outputs in place of its first inputs.
    pub steps: Option<usize>,
}

impl<'a, B> Job<'a, B> {
    /// A job that is not repeated.
    pub fn new(program: &'a Program, terms: usize, constants: &'a [Number<B>]) -> Self {
        Self { program, terms, constants, steps: None }
    }
}

/// A [`Job`] whose base is known only at run time. An `f64` holds a term of any base.
#[derive(Clone)]
pub(crate) struct AnyJob<'a> {
    pub format: Format,
    pub program: &'a Program,
    pub terms: usize,
    pub constants: Vec<Number<f64>>,
    pub steps: Option<usize>,
}

impl<'a, B: Base> From<Job<'a, B>> for AnyJob<'a> {
    fn from(Job { program, terms, constants, steps }: Job<'a, B>) -> Self {
        let constants = constants.iter().map(|number| number.map(B::to_double)).collect();
        Self { format: B::FORMAT, program, terms, constants, steps }
    }
}

impl Program {
    /// The program that computes `roots` from the nodes in `inputs` and `constants`.
    pub fn compile(
        graph: &Graph,
        roots: &[NodeId],
        inputs: &[NodeId],
        constants: &[NodeId],
    ) -> Self {
        let mut slots = vec![None; graph.nodes.len()];
        inputs.iter().enumerate().for_each(|(i, &id)| slots[id] = Some(Slot::Input(i)));
        constants.iter().enumerate().for_each(|(i, &id)| slots[id] = Some(Slot::Constant(i)));
        let needed = graph.needed(roots, |id| slots[id].is_some());
        let steps: Vec<_> = (graph.nodes.iter().enumerate())
            .filter(|&(id, _)| needed[id] && slots[id].is_none())
            .filter_map(|(id, node)| node.operation().map(|(op, x, y)| (id, op, x, y)))
            .collect();
        let mut last_use = vec![0; graph.nodes.len()];
        steps.iter().for_each(|&(id, _, x, y)| (last_use[x], last_use[y]) = (id, id));
        let mut output_of = vec![None; graph.nodes.len()];
        roots.iter().enumerate().for_each(|(i, &root)| output_of[root] = Some(i));

        let slot = |slots: &[Option<Slot>], id: NodeId| slots[id].expect("every leaf is given");
        let (mut registers, mut free) = (roots.len(), Vec::new());
        let mut instructions = Vec::new();
        for (id, op, x, y) in steps {
            let register = output_of[id].or_else(|| free.pop()).unwrap_or_else(|| {
                registers += 1;
                registers - 1
            });
            let (a, b) = (slot(&slots, x), slot(&slots, y));
            instructions.push(Instruction { op: Some(op), x: a, y: b, register });
            slots[id] = Some(Slot::Register(register));
            for (operand, place) in [(x, a), (y, b)] {
                if let Slot::Register(used) = place
                    && last_use[operand] == id
                    && used >= roots.len()
                    && free.last() != Some(&used)
                {
                    free.push(used);
                }
            }
        }
        for (register, &root) in roots.iter().enumerate() {
            let x = slot(&slots, root);
            if x != Slot::Register(register) {
                instructions.push(Instruction { op: None, x, y: x, register });
            }
        }
        let (inputs, constants, outputs) = (inputs.len(), constants.len(), roots.len());
        Self { inputs, constants, outputs, registers, instructions, kind: Kind::Plain }
    }

    /// [`compile`](Self::compile), whose constants are the nodes in `given` and then the literals
    /// that `roots` need, which are returned.
    pub fn with_literals(
        graph: &Graph,
        roots: &[NodeId],
        inputs: &[NodeId],
        given: &[NodeId],
    ) -> (Self, Vec<Literal>) {
        let (mut constants, mut literals) = (given.to_vec(), Vec::new());
        for (id, needed) in graph.needed(roots, |_| false).into_iter().enumerate() {
            if let (Node::Literal(literal), true) = (&graph.nodes[id], needed) {
                constants.push(id);
                literals.push(literal.clone());
            }
        }
        (Self::compile(graph, roots, inputs, &constants), literals)
    }

    /// The program that applies `op` to its inputs.
    pub fn single(op: Op) -> &'static Self {
        static PROGRAMS: LazyLock<[Program; Op::ALL.len()]> = LazyLock::new(|| {
            Op::ALL.map(|op| {
                let last = usize::from(op.is_binary());
                Program::of_one(op, [Slot::Input(0), Slot::Input(last)])
            })
        });
        &PROGRAMS[op as usize]
    }

    /// The program of one instruction, whose operands are the first inputs or constants.
    pub fn of_one(op: Op, [x, y]: [Slot; 2]) -> Self {
        let count = |slot: fn(usize) -> Slot| (0..2).filter(|&i| [x, y].contains(&slot(i))).count();
        let instructions = vec![Instruction { op: Some(Operation::Whole(op)), x, y, register: 0 }];
        let (inputs, constants) = (count(Slot::Input), count(Slot::Constant));
        Self { inputs, constants, outputs: 1, registers: 1, instructions, kind: Kind::Plain }
    }

    /// The same program on numbers of this kind.
    pub fn on(mut self, kind: Kind) -> Self {
        self.instructions.iter_mut().for_each(|step| step.op = step.op.map(|op| op.on(kind)));
        Self { kind, ..self }
    }

    /// The operations that it applies, in order.
    pub fn ops(&self) -> impl Iterator<Item = Operation> {
        self.instructions.iter().filter_map(|instruction| instruction.op)
    }

    /// Runs the program once on values of any kind, and returns its outputs.
    pub fn interpret<T: Clone>(
        &self,
        inputs: &[T],
        constants: &[T],
        mut apply: impl FnMut(Operation, &T, &T) -> T,
    ) -> Vec<T> {
        let mut registers: Vec<Option<T>> = vec![None; self.registers];
        for &Instruction { op, x, y, register } in &self.instructions {
            let [x, y] = [x, y].map(|slot| match slot {
                Slot::Input(i) => &inputs[i],
                Slot::Constant(i) => &constants[i],
                Slot::Register(i) => registers[i].as_ref().expect("registers are written first"),
            });
            registers[register] = Some(op.map_or_else(|| x.clone(), |op| apply(op, x, y)));
        }
        registers.into_iter().take(self.outputs).flatten().collect()
    }
}

/// A literal rounded to `terms` terms. Sets `underflow` if that cost it digits.
pub(crate) fn rounded<B: Base>(literal: &Literal, terms: usize, underflow: &mut bool) -> Number<B> {
    constant(literal, Kind::Plain, terms, underflow)
}

/// [`rounded`], or the ball around the literal, in `width` floats.
pub(crate) fn constant<B: Base>(
    literal: &Literal,
    kind: Kind,
    width: usize,
    underflow: &mut bool,
) -> Number<B> {
    let mut number = tiles::number(&[]);
    *underflow |= form::literal(literal, kind, &mut number[..width]) == Rounding::Underflowed;
    number
}

/// The nodes for which `is_leaf` holds and at which the search down from `roots` stops.
pub(crate) fn leaves(
    graph: &Graph,
    roots: &[NodeId],
    is_leaf: impl Fn(NodeId) -> bool + Copy,
) -> impl Iterator<Item = NodeId> {
    let needed = graph.needed(roots, is_leaf);
    (0..needed.len()).filter(move |&id| needed[id] && is_leaf(id))
}
