//! Whole compute shaders for programs.

use std::fmt::Write;

use vecsum_kernels::{Format, Op};

use super::{Variant, functions};
use crate::program::Program;

/// What a shader does with its program.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// Runs it on every row.
    Rows,
    /// Feeds its outputs back as its inputs, and writes a row per step.
    Orbit,
}

const ROWS: &str = include_str!("../../shaders/kernels/rows.wgsl");

/// The shader that runs `program`.
pub(crate) fn source(
    format: Format,
    program: &Program,
    terms: usize,
    shape: Shape,
    variant: Variant,
) -> String {
    let ops: Vec<Op> =
        Op::ALL.into_iter().filter(|&op| program.ops().any(|used| used == op)).collect();
    let list = |count: usize, item: fn(usize) -> String| (0..count).map(item).collect::<Vec<_>>();
    let entry = match shape {
        Shape::Rows => {
            let (body, _) = body(program, &list(program.inputs, |i| format!("input({i}u, row)")));
            format!("fn evaluate(row: u32) {{\n{body}}}\n\n{ROWS}")
        }
        Shape::Orbit => {
            let (body, next) = body(program, &list(program.inputs, |i| format!("state[{i}]")));
            format!(
                "alias State = array<Expansion, {}>;\n\n\
                 fn start() -> State {{\n    return State({});\n}}\n\n\
                 fn advance(state: State, row: u32) -> State {{\n{body}    return State({});\n}}\n\n{}",
                program.inputs,
                list(program.inputs, |i| format!("input({i}u, 0u)")).join(", "),
                next.join(", "),
                include_str!("../../shaders/kernels/orbit.wgsl"),
            )
        }
    };
    [frame(format, terms, program.constants, variant), functions(format, terms, &ops), entry]
        .join("\n")
}

/// The shader that tries each transform.
pub(crate) fn self_test(format: Format, variant: Variant) -> String {
    [&frame(format, 2, 0, variant), include_str!("../../shaders/self_test.wgsl"), ROWS].join("\n")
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
        include_str!("../../shaders/kernels/buffers.wgsl"),
        loads.join(", "),
        stores.concat(),
    )
}

/// The statements that run `program` on these expressions and write its outputs to `row`, and the
/// outputs' names. Nothing that a user wrote appears in them.
fn body(program: &Program, inputs: &[String]) -> (String, Vec<String>) {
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
    let outputs = program.interpret(&inputs, &constants, |op, x, y| {
        let operands = if op.is_binary() { format!("{x}, {y}") } else { x.clone() };
        let result = bind(&mut text, &format!("{}({operands})", op.function_name()));
        if op.can_underflow() {
            let lost = format!("underflowed_1_1_1_1_to_1({x}[0], {y}[0], {result}[0], threshold)");
            _ = writeln!(text, "    underflow_seen |= !is_zero({lost});");
        }
        result
    });
    for (column, output) in outputs.iter().enumerate() {
        _ = writeln!(text, "    output({column}u, row, {output});");
    }
    (text, outputs)
}
