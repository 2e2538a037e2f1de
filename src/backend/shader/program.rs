//! Traces programs, and counts their work.

use std::cell::RefCell;
use std::collections::HashMap;
use std::slice::from_ref;
use std::sync::{LazyLock, Mutex, PoisonError};

use vecsum_kernels::program::{Action, Instruction, Program, Span, Table, Type};
use vecsum_kernels::{Format, Lane, Op, Signals, interpret, op};

use super::tape::{Cost, Step, Tape};
use super::trace::Traced;
use crate::Base;
use crate::backend::{Job, Shape};
use crate::base::{BaseType, fork};

/// Which rows a traced program is right for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Way {
    /// What the CPU does on ordinary numbers. This is only counted.
    Bare,
    /// The bare kernels. It flags each row that they do not serve.
    Quick,
    /// The same, but where a lazy sum does not serve, as with a zero factor, it branches to the strict sum.
    QuickWithStrictSums,
    /// All rows. It flags those where underflow may have cost digits.
    Full,
}

impl Way {
    /// The way that a GPU tries first. The range of `f16` is too narrow for a quick one to serve many rows, and
    /// in a loop, strict sums would hold registers for the sake of a few steps.
    pub fn first(job: Job<'_>) -> Self {
        match job.shape {
            _ if job.base == BaseType::F16 => Self::Full,
            Shape::Rows => Self::QuickWithStrictSums,
            Shape::Repeat => Self::Quick,
            Shape::Orbit => Self::Full,
        }
    }

    pub(super) fn has_strict_sums(self) -> bool {
        matches!(self, Self::QuickWithStrictSums | Self::Full)
    }
}

/// The tape whose last function is `program`. That takes the floats of the inputs and the constants, and returns
/// those of the outputs.
pub(super) fn tape(base: BaseType, program: &Program, way: Way, flushes: bool) -> Tape {
    let tape = RefCell::default();
    with_base!(base, B => Tracer::<B>::new(&tape, way, flushes).define(program, true));
    tape.into_inner()
}

/// The tables that a program and its callees look up, each once.
pub(super) fn tables(program: &Program) -> Vec<&Table> {
    let mut all = Vec::new();
    for instruction in &program.instructions {
        let own = match &instruction.action {
            Action::Tabulated(recipe) => vec![&recipe.rows],
            Action::LookUp(table) => vec![table],
            Action::Call(callee) => tables(callee),
            _ => continue,
        };
        for table in own {
            all.extend((!all.contains(&table)).then_some(table));
        }
    }
    all
}

/// Below two to this power, a device that flushes subnormals may lose digits of this many floats.
pub(super) fn least_whole(format: Format, floats: usize) -> i32 {
    format.underflow_exponent(floats) + format.precision - 1
}

struct Tracer<'t, 'p, B> {
    zero: Traced<'t, B>,
    way: Way,
    /// A device that flushes subnormals loses digits of any value that is tiny, even of an exact one.
    flushes: bool,
    /// The programs that have been called, and whether they report underflow, with their places on the tape.
    known: HashMap<(&'p Program, bool), usize>,
    /// The programs that have been begun.
    count: usize,
}

impl<'t, 'p, B: Base> Tracer<'t, 'p, B> {
    fn new(tape: &'t RefCell<Tape>, way: Way, flushes: bool) -> Self {
        Self { zero: Traced::zero_on(tape), way, flushes, known: HashMap::new(), count: 0 }
    }

    /// Traces a program as a function, and returns its place. If it `reports` underflow, that flags the row.
    fn define(&mut self, program: &'p Program, reports: bool) -> usize {
        let mut registers = vec![self.zero; program.registers];
        let given = &mut registers[..program.constants.range().end];
        Traced::enter(&format!("program{}", self.count), &mut [given]);
        self.count += 1;

        // What is given has been watched, when it was loaded or computed. A number is watched once it is used as one:
        // a difference of which only the leading term is read may be far below the least that has all its terms.
        let (width, watches) = (program.number.width(), reports && self.flushes);
        let (mut losses, mut unwatched) = (Vec::new(), vec![None; program.registers]);
        let watch = |spans: &[Span], unwatched: &mut [Option<Traced<'t, B>>]| {
            let leads = spans.iter().filter_map(|span| unwatched[span.at].take());
            Vec::from_iter(leads.map(|lead| lead.is_tiny(least_whole(B::FORMAT, width))))
        };
        let mut next = 0;
        while let Some(instruction) = program.instructions.get(next) {
            next += 1;
            if let (&Action::SkipTo { end, is_rare: true }, false) =
                (&instruction.action, self.way == Way::Full)
            {
                // Whatever is chosen by this condition flags the row.
                let condition = &mut registers[instruction.operands[0].at];
                (*condition, next) = (self.zero.flag_unless(condition.is_zero()), end);
                continue;
            }
            let (out, is_plain) =
                (instruction.out.at, matches!(instruction.ty, Type::Floats(_) | Type::Mask));
            if !is_plain {
                losses.extend(watch(&instruction.operands, &mut unwatched));
            }
            losses.extend(self.take(instruction, &mut registers, reports).filter(|_| reports));
            if let Action::Modulo(_) = instruction.action {
                registers[out] = registers[out].defer_unless(!registers[out].is_nan());
            } else if reports && self.may_signal(instruction) {
                let leads =
                    Vec::from_iter(instruction.operands.iter().map(|span| registers[span.at]));
                let raised = Signals::raised(&leads, registers[out], false);
                registers[out] = raised.into_iter().fold(registers[out], Traced::raise_if);
            }
            let result = (watches && self.may_be_tiny(instruction)).then_some(registers[out]);
            losses.extend(
                result.filter(|_| is_plain).map(|float| float.is_tiny(least_whole(B::FORMAT, 1))),
            );
            unwatched[out] = result.filter(|_| !is_plain);
        }
        losses.extend(watch(&program.outputs, &mut unwatched));

        let outputs = program.outputs.iter().flat_map(|output| &registers[output.range()]);
        let mut outputs = Vec::from_iter(outputs.copied());
        if let Some(any) = losses.into_iter().reduce(|a, b| a | b) {
            outputs[0] = outputs[0].flag_unless(!any);
        }
        Traced::define(&outputs)
    }

    /// Whether the result can be infinite or NaN for the first time, in a row that is not flagged. A lazy sum's strict
    /// program has its own signals.
    fn may_signal(&self, instruction: &Instruction) -> bool {
        match (&instruction.action, instruction.ty) {
            (Action::Apply(op), Type::Terms(_)) => op.is_rounded() && self.way == Way::Full,
            (Action::Apply(op), Type::Digits(_)) => op.is_rounded(),
            (action, ty) => {
                matches!((action, ty), (Action::Call(_) | Action::ToTerms, Type::Terms(_)))
            }
        }
    }

    /// Whether the result can be tiny in a row that nothing else has flagged or sent to a strict sum.
    fn may_be_tiny(&self, instruction: &Instruction) -> bool {
        match (&instruction.action, instruction.ty) {
            (Action::Lazy { .. } | Action::Largest, _) | (_, Type::Mask) => false,
            (Action::Apply(Op::Div | Op::Recip | Op::Sqrt | Op::Rsqrt), Type::Terms(_)) => {
                self.way == Way::Full
            }
            _ => true,
        }
    }

    /// Returns where underflow may have cost digits, if it can.
    fn take(
        &mut self,
        instruction: &'p Instruction,
        registers: &mut [Traced<'t, B>],
        reports: bool,
    ) -> Option<Traced<'t, B>> {
        if let (&Action::Apply(op), Type::Terms(_)) = (&instruction.action, instruction.ty)
            && op.is_rounded()
            && self.way != Way::Full
        {
            let [x, y] = instruction.first_two().map(|operand| registers[operand.range()].to_vec());
            self.attempt(op, [&x, &y], &mut registers[instruction.out.range()]);
            return None;
        }
        if instruction.action == Action::Largest
            && matches!(self.way, Way::Quick | Way::QuickWithStrictSums)
        {
            let floats = instruction.operands.iter().map(|operand| registers[operand.at]);
            let are_finite = floats.clone().map(|float| float.is_finite()).reduce(|a, b| a & b)?;
            registers[instruction.out.at] =
                floats.reduce(Traced::larger_finite)?.flag_unless(are_finite);
            return None;
        }
        let lost = interpret(from_ref(instruction), registers);
        let is_call = matches!(instruction.action, Action::Call(_));
        let callee = instruction.callee().filter(|_| is_call || self.way.has_strict_sums());
        let Some((program, operands)) = callee else { return instruction.warns.then_some(lost) };

        let key = (program, reports && !is_call);
        let id = self.known.get(&key).copied().unwrap_or_else(|| self.define(program, key.1));
        self.known.insert(key, id);
        let arguments = operands.iter().flat_map(|operand| &registers[operand.range()]).copied();
        let (arguments, out) = (Vec::from_iter(arguments), &mut registers[instruction.out.range()]);
        if !is_call {
            let operands = [&[out[0].is_nan()], &arguments[..], out].concat();
            Traced::record(Step::CallIf(id), &operands, out);
            return None;
        }
        Traced::record(Step::Call(id), &arguments, out);
        let leads = [arguments[0], arguments[arguments.len() - out.len()], out[0]];
        instruction.warns.then(|| op::underflowed(out.len(), leads))
    }

    /// A rounded operation by its bare kernel.
    fn attempt(&self, op: Op, [x, y]: [&[Traced<'t, B>]; 2], out: &mut [Traced<'t, B>]) {
        if self.way == Way::Bare {
            op::attempt_any(op, x, y, out);
            return;
        }
        Traced::function(op.function_name(), [x, y], out, |x, y, out| {
            let serves = op::attempt_with_zeros(op, x, if op.is_binary() { y } else { x }, out);
            out[0] = out[0].flag_unless(serves);
        });
    }
}

/// The turns of all loops in one step of `job`.
pub(crate) fn turns(job: Job<'_>) -> usize {
    costs(job, Way::Full).map(|cost| cost.turns).sum()
}

/// The machine operations per row and step of `job`, by the tracer's count.
pub(crate) fn operations(job: Job<'_>, way: Way) -> u64 {
    // Few rows take a strict sum.
    let way = if way == Way::QuickWithStrictSums { Way::Quick } else { way };
    costs(job, way).map(|cost| cost.operations).sum::<u64>().max(1)
}

fn costs(job: Job<'_>, way: Way) -> impl Iterator<Item = Cost> {
    type Costs = HashMap<(BaseType, Action, Type, Vec<usize>, Way), Cost>;
    static COSTS: LazyLock<Mutex<Costs>> = LazyLock::new(Mutex::default);
    const MOST_KNOWN: usize = 4096;
    job.program.instructions.iter().map(move |instruction| {
        fork::meanwhile_none(|| {
            let mut known = COSTS.lock().unwrap_or_else(PoisonError::into_inner);
            if known.len() == MOST_KNOWN {
                known.clear();
            }
            let lengths = instruction.operands.iter().map(|operand| operand.len).collect();
            let key = (job.base, instruction.action.clone(), instruction.ty, lengths, way);
            let count = || with_base!(job.base, B => cost::<B>(job.program, instruction, way));
            *known.entry(key).or_insert_with(count)
        })
    })
}

fn cost<B: Base>(program: &Program, instruction: &Instruction, way: Way) -> Cost {
    let tape = RefCell::default();
    let mut tracer = Tracer::<B>::new(&tape, way, false);
    let mut registers = vec![tracer.zero; program.registers];
    Traced::enter("counted", &mut [&mut registers]);
    tracer.take(instruction, &mut registers, false);
    let id = Traced::define(&registers[instruction.out.range()]);
    tape.borrow().functions[id].cost
}
