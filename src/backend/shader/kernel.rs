//! Whole compute shaders for programs. Nothing that a user wrote appears in them.

use super::tape::Shape::Expansion;
use super::{Variant, program};
use crate::backend::{Job, Shape};
use crate::base::BaseType;

const ROWS: &str = include_str!("../../../shaders/kernels/rows.wgsl");
const ORBIT: &str = include_str!("../../../shaders/kernels/orbit.wgsl");
const REPEAT: &str = include_str!("../../../shaders/kernels/repeat.wgsl");

/// The shader that runs `job`.
pub(crate) fn source(job: Job<'_>, variant: Variant) -> String {
    let (Job { base, program, shape, .. }, width) = (job, job.width());
    let (tape, constants) =
        (program::tape(base, program, variant.flushes), program.constants.len / width);
    let (step, column) = (&tape.functions[tape.functions.len() - 1], Expansion(width));

    let is_fed_back = shape != Shape::Rows;
    let reads = Vec::from_iter((0..program.inputs.len()).map(|i| format!("input({i}u, row)")));
    let state = Vec::from_iter((0..reads.len()).map(|i| format!("state[{i}]")));
    let lengths = program.inputs.iter().map(|input| input.len);
    let inputs = if is_fed_back { &state } else { &reads }.iter().cloned().zip(lengths);
    let given = inputs.chain((0..constants).map(|i| (format!("constant({i}u)"), width)));
    let (mut body, mut arguments) = (String::new(), Vec::new());
    for (i, (value, len)) in given.enumerate() {
        body += &format!("    let e{i} = {value};\n");
        arguments.extend(column.unpack(&format!("e{i}")).into_iter().take(len));
    }
    let results = &mut step.returns.unpack("results").into_iter();
    let zeros = std::iter::repeat("guard(0.0)".to_owned());
    let padded = |len| column.pack(&mut results.take(len).chain(zeros.clone()));
    let mut outputs = Vec::from_iter(program.outputs.iter().map(|output| output.len).map(padded));
    let (call, lost) = (step.call(&mut arguments.into_iter()), String::from_iter(results));
    body += &format!("    let results = {call};\n    underflow_seen |= !is_zero({lost});\n");

    let entry = if is_fed_back {
        let written = writes(&state[..outputs.len()]);
        outputs.extend_from_slice(&state[outputs.len()..]);
        format!(
            "alias State = array<Expansion, {}>;\n\n\
             fn start(row: u32) -> State {{\n    return State({});\n}}\n\n\
             fn advance(state: State) -> State {{\n{body}    return State({});\n}}\n\n\
             fn write(row: u32, state: State) {{\n{written}}}\n\n{}",
            reads.len(),
            reads.join(", "),
            outputs.join(", "),
            if shape == Shape::Orbit { ORBIT } else { REPEAT },
        )
    } else {
        format!("fn evaluate(row: u32) {{\n{body}{}}}\n\n{ROWS}", writes(&outputs))
    };
    [frame(base, width, constants, variant), tape.to_string(), entry].join("\n")
}

/// The shader that tries each transform.
pub(crate) fn self_test(base: BaseType, variant: Variant) -> String {
    [&frame(base, 2, 0, variant), include_str!("../../../shaders/self_test.wgsl"), ROWS].join("\n")
}

/// The prelude, the bindings, and the loads and stores. Those are unrolled, since some drivers cap
/// the turns of all loops together.
fn frame(base: BaseType, terms: usize, constants: usize, variant: Variant) -> String {
    let loads: Vec<String> =
        (0..terms).map(|k| format!("guard(inputs[at + {k}u * TILE])")).collect();
    let stores: Vec<String> =
        (0..terms).map(|k| format!("    outputs[at + {k}u * TILE] = x[{k}];\n")).collect();
    format!(
        "{}\n{}\nconst CONSTANTS = {constants}u;\n\n\
         fn load(at: u32) -> Expansion {{\n    return Expansion({});\n}}\n\n\
         fn store(at: u32, x: Expansion) {{\n{}}}\n",
        variant.prelude(base, terms),
        include_str!("../../../shaders/kernels/buffers.wgsl"),
        loads.join(", "),
        stores.concat(),
    )
}

/// The statements that write these expressions to `row` of the outputs.
fn writes(outputs: &[String]) -> String {
    let write = |(column, output)| format!("    output({column}u, row, {output});\n");
    outputs.iter().enumerate().map(write).collect()
}
