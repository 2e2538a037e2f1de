//! SPIR-V whose floating-point operations a driver must do as they are written.

use naga::back::spv;
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{Capabilities, ValidationFlags, Validator};

// The numbers that the SPIR-V and GLSL.std.450 specifications give these.
const HEADER_WORDS: usize = 5;
const OP_EXT_INST: u32 = 12;
const OP_DECORATE: u32 = 71;
/// `OpFNegate`, `OpFAdd`, `OpFSub`, `OpFMul` and `OpFDiv`.
const ARITHMETIC: [u32; 5] = [127, 129, 131, 133, 136];
const FMA: u32 = 50;
const NO_CONTRACTION: u32 = 42;

/// Translates a kernel, and decorates each of its operations with `NoContraction`. It checks no index into a
/// buffer, and bounds no loop.
pub(super) fn exact(source: &str) -> Result<Vec<u32>, Box<dyn std::error::Error>> {
    let module = naga::front::wgsl::parse_str(source)?;
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module)?;
    let (index, buffer) = (BoundsCheckPolicy::Restrict, BoundsCheckPolicy::Unchecked);
    let options = spv::Options {
        flags: spv::WriterFlags::empty(),
        bounds_check_policies: BoundsCheckPolicies { index, buffer, ..Default::default() },
        force_loop_bounding: false,
        use_storage_input_output_16: false,
        emit_int_div_checks: false,
        ..Default::default()
    };
    let mut words = spv::write_vec(&module, &info, &options, None)?;

    let (mut at, mut annotations, mut decorations) = (HEADER_WORDS, None, Vec::new());
    while at < words.len() {
        let (length, opcode) = (words[at] >> 16, words[at] & 0xffff);
        if opcode == OP_DECORATE {
            annotations.get_or_insert(at);
        } else if ARITHMETIC.contains(&opcode) || opcode == OP_EXT_INST && words[at + 4] == FMA {
            decorations.extend([3 << 16 | OP_DECORATE, words[at + 2], NO_CONTRACTION]);
        }
        at += length as usize;
    }
    let at = annotations.ok_or("a kernel has no bindings")?;
    words.splice(at..at, decorations);
    Ok(words)
}
