use std::io::Write;
use std::process::{Command, Stdio};

use half::f16;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use super::kernel::Shape;
use super::*;
use crate::compiler::{Instruction, Program, Slot};

fn is_current<B: Base>(terms: usize) {
    let name = format!("{}x{terms}", B::FORMAT.name);
    let text = traced::<B>(terms, &Op::ALL);
    if std::env::var_os("VECSUM_UPDATE_SHADERS").is_some() {
        let path = format!("{}/shaders/generated/{name}.wgsl", env!("CARGO_MANIFEST_DIR"));
        return std::fs::write(path, text).unwrap();
    }
    assert!(
        stored(B::FORMAT.name, terms) == Some(&text),
        "shaders/generated/{name}.wgsl is stale; run the tests with VECSUM_UPDATE_SHADERS=1"
    );
}

#[test]
fn generated_shaders_are_current() {
    for terms in 2..=4 {
        is_current::<f64>(terms);
        is_current::<f32>(terms);
    }
    is_current::<f16>(2);
}

#[test]
fn traced_code_has_named_functions_and_no_branches() {
    for terms in [4, 8] {
        let text = traced::<f64>(terms, &Op::ALL);
        let helpers = ["vec_sum_", "vec_sum_err_", "vec_sum_err_branch_", "renormalize_"];
        for name in Op::ALL.map(Op::function_name).into_iter().chain(helpers) {
            assert!(text.contains(&format!("\nfn {name}")), "{name}");
        }
        let is_straight = |line: &str| {
            ["    let ", "    return ", "fn ", "}", "//"]
                .iter()
                .any(|start| line.starts_with(start))
        };
        assert!(text.lines().all(|line| line.is_empty() || is_straight(line)));
    }
}

/// Applies every operation in turn, and can be fed back.
fn every_operation() -> Program {
    let registers = Op::ALL.len() + LeadOp::ALL.len();
    let instruction = |(i, op)| {
        let x = if i == 0 { Slot::Input(0) } else { Slot::Register(registers - i) };
        let is_unary = matches!(op, Operation::Whole(op) if !op.is_binary());
        let y = if is_unary { x } else { Slot::Constant(0) };
        Instruction { op: Some(op), x, y, register: registers - 1 - i }
    };
    let ops = Op::ALL.map(Operation::Whole).into_iter().chain(LeadOp::ALL.map(Operation::Lead));
    let instructions = ops.enumerate().map(instruction).collect();
    Program { inputs: 1, constants: 1, outputs: 1, registers, instructions, kind: Kind::Plain }
}

fn validated(source: &str) -> (naga::Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|e| panic!("{}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module);
    (module, info.unwrap_or_else(|e| panic!("{}", e.emit_to_string(source))))
}

fn passes_spirv_val(module: &naga::Module, info: &ModuleInfo) {
    let words = spv::write_vec(module, info, &spv::Options::default(), None).unwrap();
    let mut tool = Command::new("spirv-val")
        .args(["--target-env", "vulkan1.1", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .expect("spirv-val is missing; scripts/test installs it");
    tool.stdin.take().unwrap().write_all(bytemuck::cast_slice(&words)).unwrap();
    assert!(tool.wait().unwrap().success());
}

fn translates<B: Base>(sizes: &[usize]) {
    let fast = Variant { guards: Guards::Results, products: Products::Fused, flushes: true };
    for (variant, shape) in
        [(Variant::SAFEST, Shape::Rows), (fast, Shape::Orbit), (fast, Shape::Repeat)]
    {
        let kernels = sizes
            .iter()
            .map(|&terms| kernel::source(B::FORMAT, &every_operation(), terms, shape, variant));
        for source in kernels.chain([kernel::self_test(B::FORMAT, variant)]) {
            let (module, info) = validated(&source);
            passes_spirv_val(&module, &info);
            if B::FORMAT.name == "f32" {
                let options = msl::Options { lang_version: (2, 1), ..Default::default() };
                let (metal, translation) =
                    msl::write_string(&module, &info, &options, &Default::default()).unwrap();
                assert!(metal.contains("kernel void") && translation.entry_point_names[0].is_ok());
                let mut direct = String::new();
                hlsl::Writer::new(&mut direct, &Default::default(), &Default::default())
                    .write(&module, &info, None)
                    .unwrap();
                assert!(direct.contains("numthreads"));
            }
        }
    }
}

#[test]
fn shaders_pass_spirv_val_and_f32_ones_translate_to_msl_and_hlsl() {
    translates::<f64>(&[1, 2, 3, 4, 5, 8, 16]);
    translates::<f32>(&[1, 2, 3, 4]);
    translates::<f16>(&[1, 2]);
}

#[test]
fn every_library_is_valid_wgsl() {
    for terms in 1..=16 {
        validated(&shader_library::<f64>(terms).unwrap());
    }
    assert!(shader_library::<f32>(5).unwrap_err().to_string().contains("1 to 4 terms"));
}

#[test]
fn the_manuals_shader_is_valid() {
    let example = include_str!("../../../docs/gpu.md").split("```wgsl").nth(1).unwrap();
    let source = shader_library::<f32>(4).unwrap() + example.split("```").next().unwrap();
    let (module, info) = validated(&source);
    passes_spirv_val(&module, &info);
}

const TABULATED: [(&str, Op); 4] =
    [("add", Op::Add), ("mul", Op::Mul), ("div", Op::Div), ("sqrt", Op::Sqrt)];

fn row<T: ToString>(name: &str, cell: &dyn Fn(usize) -> T) -> String {
    format!("| {name} | {} |\n", [2, 4, 8, 16].map(|terms| cell(terms).to_string()).join(" | "))
}

#[test]
fn the_manuals_costs_and_radii_of_balls_are_current() {
    use crate::big::form::{self, Kind};
    use crate::compiler::function::Function;
    let mut table = String::new();
    for (name, op) in TABULATED {
        let op = Operation::Call(Function::Basic(op), Kind::Ball);
        table += &row(name, &|terms| {
            let operand = |seed: u64| {
                let (mut ball, mut parts) = (crate::base::tiles::number(&[]), Vec::new());
                for k in 0..terms as i32 {
                    let bits = crate::base::scramble::scramble(16 * seed + k as u64) >> 12;
                    parts.push(f64::from_bits(bits | 1_f64.to_bits()) * 0.5_f64.powi(54 * k));
                }
                form::settle(&parts, &mut ball[..terms]);
                ball
            };
            let radius = |pair: u64| {
                crate::backend::cpu::perform(
                    op,
                    [&operand(2 * pair), &operand(2 * pair + 1)],
                    terms + 1,
                )[terms]
            };
            let largest = (0..1000).map(radius).fold(0.0, f64::max) * 2_f64.powi(53 * terms as i32);
            format!("{}; {largest:.0e}", count::<f64>(op, terms + 1, true))
        });
    }
    let manual = include_str!("../../../docs/intervals.md");
    assert!(manual.contains(&table), "they are now\n{table}");
}

#[test]
fn the_manuals_operation_counts_are_the_tracers() {
    use vecsum_kernels::paper;
    let mut table = String::new();
    for (name, op) in TABULATED {
        table += &row(name, &|terms| count::<f64>(Operation::Whole(op), terms, true));
        table += &row(&format!("{name}, in a shader"), &|terms| {
            count::<f64>(Operation::Whole(op), terms, false)
        });
    }
    table += &row("Algorithms 10 and 5, in `paper`", &|terms| {
        count_of::<f64>(terms, |x, y, out| {
            paper::recip(y, out);
            paper::mul(x, &Vec::from(&*out), out);
        })
    });
    table += &row("Algorithms 11 and 5, in `paper`", &|terms| {
        count_of::<f64>(terms, |x, _, out| {
            paper::rsqrt(x, out);
            paper::mul(x, &Vec::from(&*out), out);
        })
    });
    let manual = include_str!("../../../docs/performance.md");
    assert!(table.lines().all(|line| manual.contains(line)), "they are now\n{table}");
}
