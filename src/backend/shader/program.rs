//! Traces programs, and counts their work.

use std::cell::RefCell;
use std::collections::HashMap;
use std::slice::from_ref;
use std::sync::{LazyLock, Mutex, PoisonError};

use vecsum_kernels::program::{Action, Instruction, Program, Type};
use vecsum_kernels::{Lane, interpret, op};

use super::tape::{Cost, Step, Tape};
use super::trace::Traced;
use crate::Base;
use crate::backend::Job;
use crate::base::BaseType;

/// The tape whose last function is `program`. That takes the floats of the inputs and the constants. It returns
/// those of the outputs, and then one that is not zero if underflow may have cost digits.
pub(super) fn tape(base: BaseType, program: &Program, flushes: bool) -> Tape {
    let tape = RefCell::default();
    with_base!(base, B => Tracer::<B>::new(&tape).define(program, flushes));
    tape.into_inner()
}

struct Tracer<'t, 'p, B> {
    zero: Traced<'t, B>,
    /// The programs that have been called, with their places on the tape.
    known: HashMap<&'p Program, usize>,
    /// The programs that have been begun.
    count: usize,
}

impl<'t, 'p, B: Base> Tracer<'t, 'p, B> {
    fn new(tape: &'t RefCell<Tape>) -> Self {
        Self { zero: Traced::zero_on(tape), known: HashMap::new(), count: 0 }
    }

    /// Traces a program as a function, and returns its place. A device that `flushes` subnormals loses digits
    /// of any value that is tiny, even of an exact one.
    fn define(&mut self, program: &'p Program, flushes: bool) -> usize {
        let (zero, given) = (self.zero, program.constants.range().end);
        let mut registers = vec![zero; program.registers];
        Traced::enter(&format!("program{}", self.count), &mut [&mut registers[..given]]);
        self.count += 1;
        let least = B::FORMAT.underflow_exponent(program.number.width()) + B::FORMAT.precision - 1;
        let is_tiny = |lead: Traced<'t, B>| zero.smaller(lead) & lead.smaller(zero.power(least));
        let constants = program.constants.range().step_by(program.number.width());
        let leads =
            program.inputs.iter().map(|input| input.at).chain(constants).filter(|_| flushes);
        let mut losses: Vec<_> = leads.map(|at| is_tiny(registers[at])).collect();
        for instruction in &program.instructions {
            losses.extend(self.take(instruction, &mut registers, flushes));
            losses.extend(flushes.then(|| is_tiny(registers[instruction.out.at])));
        }
        let outputs = program.outputs.iter().flat_map(|output| &registers[output.range()]).copied();
        let any = losses.into_iter().reduce(|a, b| a | b);
        let lost = any.map_or(zero, |any| Traced::select(any, zero.splat(1.0), zero));
        Traced::define(&Vec::from_iter(outputs.chain([lost])))
    }

    /// Returns where underflow may have cost digits, if it can.
    fn take(
        &mut self,
        instruction: &'p Instruction,
        registers: &mut [Traced<'t, B>],
        flushes: bool,
    ) -> Option<Traced<'t, B>> {
        let lost = interpret(from_ref(instruction), registers);
        let Some((program, operands)) = instruction.callee() else {
            return instruction.warns.then_some(lost);
        };
        let is_call = matches!(instruction.action, Action::Call(_));
        let known = self.known.get(program).copied();
        let id = known.unwrap_or_else(|| self.define(program, flushes && !is_call));
        self.known.insert(program, id);
        let arguments = operands.iter().flat_map(|operand| &registers[operand.range()]).copied();
        let (arguments, out) = (Vec::from_iter(arguments), &mut registers[instruction.out.range()]);
        let mut results = [&*out, &[self.zero]].concat();
        if is_call {
            Traced::record(Step::Call(id), &arguments, &mut results);
        } else {
            let operands = [&[out[0].is_nan()], &arguments[..], &results].concat();
            Traced::record(Step::CallIf(id), &operands, &mut results);
        }
        out.copy_from_slice(&results[..out.len()]);
        let leads = [arguments[0], arguments[arguments.len() - out.len()], out[0]];
        if is_call {
            instruction.warns.then(|| op::underflowed(out.len(), leads))
        } else {
            Some(!results[out.len()].is_zero())
        }
    }
}

/// The turns of all loops in one step of `job`.
pub(crate) fn turns(job: Job<'_>) -> usize {
    costs(job, false).map(|cost| cost.turns).sum()
}

/// The machine operations that a shader takes per row and step of `job`, by the tracer's count.
pub(crate) fn operations(job: Job<'_>) -> u64 {
    costs(job, false).map(|cost| cost.operations).sum()
}

/// [`operations`] for the CPU, which needs only the bare kernels on ordinary numbers.
pub(crate) fn bare_operations(job: Job<'_>) -> u64 {
    costs(job, true).map(|cost| cost.operations).sum()
}

fn costs(job: Job<'_>, is_bare: bool) -> impl Iterator<Item = Cost> {
    type Costs = HashMap<(BaseType, Action, Type, Vec<usize>, bool), Cost>;
    static COSTS: LazyLock<Mutex<Costs>> = LazyLock::new(Mutex::default);
    const MOST_KNOWN: usize = 4096;
    job.program.instructions.iter().map(move |instruction| {
        let mut known = COSTS.lock().unwrap_or_else(PoisonError::into_inner);
        if known.len() == MOST_KNOWN {
            known.clear();
        }
        let lengths = instruction.operands.iter().map(|operand| operand.len).collect();
        let key = (job.base, instruction.action.clone(), instruction.ty, lengths, is_bare);
        let count = || with_base!(job.base, B => cost::<B>(job.program, instruction, is_bare));
        *known.entry(key).or_insert_with(count)
    })
}

fn cost<B: Base>(program: &Program, instruction: &Instruction, is_bare: bool) -> Cost {
    let (tape, out) = (RefCell::default(), instruction.out.range());
    let mut tracer = Tracer::<B>::new(&tape);
    let mut registers = vec![tracer.zero; program.registers];
    Traced::enter("counted", &mut [&mut registers]);
    match (&instruction.action, instruction.ty) {
        (&Action::Apply(op), Type::Terms(_)) if is_bare && op.is_rounded() => {
            let [x, y] = instruction.first_two().map(|operand| registers[operand.range()].to_vec());
            op::attempt_any(op, &x, &y, &mut registers[out.clone()]);
        }
        (Action::Lazy { .. }, _) if is_bare => _ = interpret(from_ref(instruction), &mut registers),
        _ => _ = tracer.take(instruction, &mut registers, false),
    }
    let id = Traced::define(&registers[out]);
    tape.borrow().functions[id].cost
}
