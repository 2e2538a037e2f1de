//! Whole compute shaders for programs.

use std::fmt::Write;

use vecsum_kernels::{Format, LeadOp, Op};

use super::{Variant, call_name, functions, lead_functions, routine_functions};
use crate::base::with_base;
use crate::compiler::function::{Function, Kind};
use crate::compiler::{Operation, Program};

/// What a shader does with its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Runs it on every row.
    Rows,
    /// Feeds its outputs back as its inputs, and writes a row per step.
    Orbit,
    /// Feeds them back on every row, and writes the last step.
    Repeat,
}

const ROWS: &str = include_str!("../../../shaders/kernels/rows.wgsl");
const ORBIT: &str = include_str!("../../../shaders/kernels/orbit.wgsl");
const REPEAT: &str = include_str!("../../../shaders/kernels/repeat.wgsl");

/// The shader that runs `program`.
pub(crate) fn source(
    format: Format,
    program: &Program,
    terms: usize,
    shape: Shape,
    variant: Variant,
) -> String {
    let uses = |op| program.ops().any(|used| used == op);
    let ops: Vec<Op> = Op::ALL.into_iter().filter(|&op| uses(Operation::Whole(op))).collect();
    let leads = LeadOp::ALL.into_iter().filter(|&op| uses(Operation::Lead(op)));
    let read: Vec<_> = (0..program.inputs).map(|i| format!("input({i}u, row)")).collect();
    let entry = if shape == Shape::Rows {
        let (body, outputs) = body(program, terms, &read);
        format!("fn evaluate(row: u32) {{\n{body}{}}}\n\n{ROWS}", writes(&outputs))
    } else {
        let state: Vec<_> = (0..program.inputs).map(|i| format!("state[{i}]")).collect();
        let (body, mut next) = body(program, terms, &state);
        next.extend_from_slice(&state[program.outputs..]);
        format!(
            "alias State = array<Expansion, {}>;\n\n\
             fn start(row: u32) -> State {{\n    return State({});\n}}\n\n\
             fn advance(state: State) -> State {{\n{body}    return State({});\n}}\n\n\
             fn write(row: u32, state: State) {{\n{}}}\n\n{}",
            program.inputs,
            read.join(", "),
            next.join(", "),
            writes(&state[..program.outputs]),
            if shape == Shape::Orbit { ORBIT } else { REPEAT },
        )
    };
    let leads = with_base!(format.name, B => lead_functions::<B>(leads));
    let frame = frame(format, terms, program.constants, variant);
    let routines = with_base!(format.name, B => routine_functions::<B>(terms, &calls(program)))
        .into_inner()
        .text;
    [frame, functions(format, terms, &ops), leads, routines, entry].join("\n")
}

/// The functions that `program` calls, each once.
fn calls(program: &Program) -> Vec<(Function, Kind)> {
    let mut calls = Vec::new();
    for op in program.ops() {
        match op {
            Operation::Call(function, kind) if !calls.contains(&(function, kind)) => {
                calls.push((function, kind))
            }
            _ => {}
        }
    }
    calls
}

/// The shader that tries each transform.
pub(crate) fn self_test(format: Format, variant: Variant) -> String {
    [&frame(format, 2, 0, variant), include_str!("../../../shaders/self_test.wgsl"), ROWS]
        .join("\n")
}

/// The prelude, the bindings, and the loads and stores. Those are unrolled, since some drivers cap
/// the turns of all loops together.
fn frame(format: Format, terms: usize, constants: usize, variant: Variant) -> String {
    let loads: Vec<String> =
        (0..terms).map(|k| format!("guard(inputs[at + {k}u * TILE])")).collect();
    let stores: Vec<String> =
        (0..terms).map(|k| format!("    outputs[at + {k}u * TILE] = x[{k}];\n")).collect();
    format!(
        "{}\n{}\nconst CONSTANTS = {constants}u;\n\n\
         fn load(at: u32) -> Expansion {{\n    return Expansion({});\n}}\n\n\
         fn store(at: u32, x: Expansion) {{\n{}}}\n",
        variant.prelude(format, terms),
        include_str!("../../../shaders/kernels/buffers.wgsl"),
        loads.join(", "),
        stores.concat(),
    )
}

/// The statements that run `program` on these expressions, and its outputs' names.
/// Nothing that a user wrote appears in them.
fn body(program: &Program, terms: usize, inputs: &[String]) -> (String, Vec<String>) {
    let mut text = String::from("    let threshold = inputs[0];\n");
    let mut count = 0;
    let mut bind = |text: &mut String, expression: &str| {
        count += 1;
        _ = writeln!(text, "    let e{count} = noted({expression});");
        format!("e{count}")
    };
    let inputs: Vec<String> = inputs.iter().map(|input| bind(&mut text, input)).collect();
    let constants: Vec<String> =
        (0..program.constants).map(|i| bind(&mut text, &format!("constant({i}u)"))).collect();
    let calls = calls(program);
    let outputs = program.interpret(&inputs, &constants, |op, x, y| {
        let expression = match op {
            Operation::Whole(op) if op.is_binary() => format!("{}({x}, {y})", op.function_name()),
            Operation::Whole(op) => format!("{}({x})", op.function_name()),
            Operation::Lead(op) => {
                let (name, zeros) = (op.function_name(), ", guard(0.0)".repeat(terms - 1));
                format!("Expansion({name}_1_1_to_1({x}[0], {y}[0]){zeros})")
            }
            Operation::Call(function, kind) => {
                let index = calls.iter().take_while(|&&call| call != (function, kind)).count();
                format!("{}({x}, {y})", call_name(index))
            }
        };
        let result = bind(&mut text, &expression);
        if op.can_underflow() {
            let lost = format!("underflowed_1_1_1_1_to_1({x}[0], {y}[0], {result}[0], threshold)");
            _ = writeln!(text, "    underflow_seen |= !is_zero({lost});");
        }
        result
    });
    (text, outputs)
}

/// The statements that write these expressions to `row` of the outputs.
fn writes(outputs: &[String]) -> String {
    let write = |(column, output)| format!("    output({column}u, row, {output});\n");
    outputs.iter().enumerate().map(write).collect()
}
