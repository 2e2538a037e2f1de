//! Whole compute shaders for programs. Nothing that a user wrote appears in them.

use std::fmt::Write;

use vecsum_kernels::Element;
use vecsum_kernels::product::RUN;

use super::tape::Shape::Expansion;
use super::{Variant, Way, lazy_sums, program};
use crate::backend::{Job, Shape};
use crate::base::BaseType;

const ROWS: &str = include_str!("../../../shaders/kernels/rows.wgsl");
const ORBIT: &str = include_str!("../../../shaders/kernels/orbit.wgsl");
const REPEAT: &str = include_str!("../../../shaders/kernels/repeat.wgsl");

/// The control words and the status come before the columns.
pub(crate) const FIXED_BINDINGS: usize = 2;

/// How many bindings a kernel has for its columns. The last of each kind holds all that are left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Bindings {
    pub inputs: usize,
    pub outputs: usize,
}

impl Bindings {
    /// Those of the hand-written kernels.
    pub const SHARED: Self = Self { inputs: 1, outputs: 1 };

    /// Those of the shaders that only copy, which write where a kernel has its status.
    pub const COPY: Self = Self { inputs: 1, outputs: 0 };

    /// One for each column, as far as a device with `limit` bindings allows.
    pub fn of(job: Job<'_>, limit: usize) -> Self {
        let (inputs, room) = (job.program.inputs.len(), limit - FIXED_BINDINGS);
        let outputs = job.program.outputs.len().min(room - inputs.min(room / 2));
        Self { inputs: inputs.min(room - outputs), outputs }
    }
}

/// The start of a call of `function` for a column, among this many bindings.
fn access(function: &str, column: usize, bindings: usize) -> String {
    let binding = column.min(bindings - 1);
    format!("{function}{binding}({}u, row", column - binding)
}

/// The bytes that the shaders of `job` read as their constants.
pub(crate) fn constants(job: Job<'_>) -> Vec<u8> {
    let entries = program::tables(job.program).into_iter().flat_map(|table| table.iter());
    with_base!(job.base, B => {
        let floats = Vec::from_iter(entries.map(|&bits| B::from_double(f64::from_bits(bits))));
        [job.constants, bytemuck::cast_slice(&floats)].concat()
    })
}

/// The shader that runs `job`.
pub(crate) fn source(job: Job<'_>, variant: Variant, way: Way, bindings: Bindings) -> String {
    let (Job { base, program, shape, .. }, width) = (job, job.width());
    let (mut tape, mut floats) =
        (program::tape(base, program, way, variant.flushes), program.constants.len);
    for table in program::tables(program) {
        tape.tables.insert(table.clone(), floats);
        floats += table.len();
    }
    let frame = Frame { base, terms: width, constants: Some(floats), way, bindings };
    let (step, column) = (&tape.functions[tape.functions.len() - 1], Expansion(width));

    let inputs = (0..program.inputs.len()).map(|i| access("input", i, bindings.inputs) + ")");
    let floats = &mut (0..).map(|k| format!("guard_result(control.constants[{k}])"));
    let constants = (0..program.constants.len / width).map(|_| column.pack(floats));
    let lengths = program.inputs.iter().map(|input| input.len).chain(std::iter::repeat(width));
    let watched =
        |(read, len)| format!("watched({read}, {}i)", program::least_whole(base.format(), len));
    let reads = Vec::from_iter(inputs.chain(constants).zip(lengths.clone()).map(watched));
    let state = Vec::from_iter((0..reads.len()).map(|i| format!("state[{i}]")));
    let given = if shape == Shape::Rows { &reads } else { &state }.iter().zip(lengths);
    let (mut body, mut arguments) = (String::new(), Vec::new());
    for (i, (value, len)) in given.enumerate() {
        body += &format!("    let e{i} = {value};\n");
        arguments.extend(column.unpack(&format!("e{i}")).into_iter().take(len));
    }
    body += &format!("    let results = {};\n", step.call(&mut arguments.into_iter()));
    let results = &mut step.returns.unpack("results").into_iter();
    let zeros = std::iter::repeat("guard(0.0)".to_owned());
    let padded = |len| column.pack(&mut results.take(len).chain(zeros.clone()));
    let outputs = Vec::from_iter(program.outputs.iter().map(|output| output.len).map(padded));
    let writes = |values: &[String]| -> String {
        let write =
            |(i, value)| format!("    {}, {value});\n", access("output", i, bindings.outputs));
        values.iter().enumerate().map(write).collect()
    };

    let entry = if shape == Shape::Rows {
        format!("fn evaluate(row: Row) {{\n{body}{}}}\n\n{ROWS}", writes(&outputs))
    } else {
        let (count, written) = (outputs.len(), |i| access("written", i, bindings.outputs));
        let resume = |i| format!("        state[{i}] = {});\n", written(i));
        format!(
            "alias State = array<Expansion, {}>;\n\n\
             fn start(row: Row) -> State {{\n    var state = State({});\n    \
             if control.resumes != 0u {{\n{}    }}\n    return state;\n}}\n\n\
             fn advance(state: State) -> State {{\n{body}    return State({});\n}}\n\n\
             fn write(row: Row, state: State) {{\n{}}}\n\n{}",
            reads.len(),
            reads.join(", "),
            String::from_iter((0..count).map(resume)),
            [&outputs, &state[count..]].concat().join(", "),
            writes(&state[..count]),
            if shape == Shape::Orbit { ORBIT } else { REPEAT },
        )
    };
    [frame.text(variant), tape.to_string(), entry].join("\n")
}

/// The shader that tries each transform, on rows of two terms.
pub(crate) fn self_test(base: BaseType, variant: Variant) -> String {
    let probes = include_str!("../../../shaders/self_test.wgsl");
    [&Frame::hand_written(base, 2).text(variant), probes, ROWS].join("\n")
}

/// The multiply-adds in a step of [`peak`].
pub(crate) const PEAK_OPERATIONS: u64 = 128;

/// The shader that repeats multiply-adds, on rows of one term.
pub(crate) fn peak(base: BaseType, variant: Variant) -> String {
    let step = include_str!("../../../shaders/kernels/peak.wgsl");
    [&Frame::hand_written(base, 1).text(variant), step, REPEAT].join("\n")
}

/// The shader of a matrix product in one to four doubles, and about the most operations of one entry.
pub(crate) fn product(variant: Variant, terms: usize) -> (String, u64) {
    let (functions, operations) = lazy_sums::functions(terms);
    let factor = Expansion(terms).pack(&mut (0..).map(|k| format!("table_entry(at + {k}u)")));
    let parts = [
        Frame { constants: None, ..Frame::hand_written(BaseType::F64, terms) }.text(variant),
        functions,
        format!(
            "const RUN = {RUN}u;\n\nfn factor(at: u32) -> Expansion {{\n    return {factor};\n}}\n"
        ),
        include_str!("../../../shaders/kernels/product.wgsl").to_owned(),
        ROWS.to_owned(),
    ];
    (parts.join("\n"), 512 * operations)
}

/// What surrounds a program.
struct Frame {
    base: BaseType,
    terms: usize,
    /// The floats of all constants, unless the buffer's length says how many.
    constants: Option<usize>,
    way: Way,
    bindings: Bindings,
}

impl Frame {
    fn hand_written(base: BaseType, terms: usize) -> Self {
        Self { base, terms, constants: Some(0), way: Way::Full, bindings: Bindings::SHARED }
    }

    /// The prelude, the bindings, and the loads and stores. Those are unrolled, since some drivers cap
    /// the turns of all loops together.
    fn text(&self, variant: Variant) -> String {
        let &Self { base, terms, constants, way, bindings: Bindings { inputs, outputs } } = self;
        let mut text = format!(
            "{}\nconst IS_QUICK = {};\nconst HAS_STRICT_SUMS = {};\n\
             const COLUMN_BINDINGS = {}u;\nalias Constants = array<Term{}>;\n\n{}",
            variant.prelude(base, terms, way),
            way != Way::Full,
            way.has_strict_sums(),
            inputs + outputs,
            constants.map_or(String::new(), |count| format!(", {}", count.max(1))),
            include_str!("../../../shaders/kernels/buffers.wgsl"),
        );
        for index in 0..inputs + outputs {
            let (load, access, own) = match index.checked_sub(inputs) {
                None => ("input", "read", index),
                Some(own) => ("written", "read_write", own),
            };
            let floats = || (0..terms).map(|k| (k, format!("columns{index}[at + {k}u * TILE]")));
            let loads = Vec::from_iter(floats().map(|(_, float)| format!("guard_result({float})")));
            let at = format!("    let at = address(control.places[{index}], column, row);\n");
            _ = write!(
                text,
                "\n@group(0) @binding({}) var<storage, {access}> columns{index}: array<Term>;\n\n\
                 fn {load}{own}(column: u32, row: Row) -> Expansion {{\n{at}    return Expansion({});\n}}\n",
                FIXED_BINDINGS + index,
                loads.join(", "),
            );
            if index >= inputs {
                let stores: String =
                    floats().map(|(k, to)| format!("    {to} = x[{k}];\n")).collect();
                let head = format!("fn output{own}(column: u32, row: Row, x: Expansion)");
                _ = write!(text, "\n{head} {{\n{at}{stores}}}\n");
            }
        }
        text
    }
}
