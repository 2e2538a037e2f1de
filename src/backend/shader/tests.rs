use std::io::Write;
use std::process::{Command, Stdio};

use half::f16;
use naga::back::{hlsl, msl, spv};
use naga::valid::{Capabilities, ModuleInfo, ValidationFlags, Validator};

use vecsum_kernels::program::Type;

use super::*;
use crate::Map;
use crate::backend::{Job, Shape};
use crate::compiler::derivative::Accuracy;
use crate::compiler::{Compiled, Request, apply};

#[test]
fn the_snapshots_are_current() {
    for (name, text) in
        [("f64x2", traced::<f64>(2)), ("f64x4", traced::<f64>(4)), ("f32x2", traced::<f32>(2))]
    {
        let path = format!("{}/shaders/generated/{name}.wgsl", env!("CARGO_MANIFEST_DIR"));
        if std::env::var_os("VECSUM_UPDATE_SHADERS").is_some() {
            std::fs::write(&path, &text).unwrap();
        }
        let is_current = std::fs::read_to_string(path).unwrap() == text;
        assert!(is_current, "{name}.wgsl is stale; run the tests with VECSUM_UPDATE_SHADERS=1");
    }
}

#[test]
fn traced_code_has_named_functions_and_no_branches() {
    for terms in [4, 8] {
        let text = traced::<f64>(terms);
        let helpers = ["vec_sum_", "vec_sum_err_", "vec_sum_err_branch_", "renormalize_"];
        for name in Op::ALL.map(Op::function_name).into_iter().chain(helpers) {
            assert!(text.contains(&format!("\nfn {name}")), "{name}");
        }
        let starts = ["    let ", "    return ", "fn ", "}", "//"];
        let is_straight = |line: &str| starts.iter().any(|start| line.starts_with(start));
        assert!(text.lines().all(|line| line.is_empty() || is_straight(line)));
    }
}

/// A step with every primitive operation, a lazy sum, and the operations on floats that its slope needs.
fn every_operation<B: Base>(terms: usize) -> Compiled<B> {
    let text = "x -> round(ceil(floor(x))) + max(min(abs(-x), 1), rsqrt(sqrt(recip(x/3)))) - 3*x^2";
    let Map { mut graph, mut roots, .. } = text.parse().unwrap();
    let inputs = [graph.variables[0], graph.variable(Type::FLOAT)];
    roots.extend(graph.rates(Accuracy::Rough, &roots, &[inputs.into()]));
    graph.compile(Request { is_lazy: true, ..Request::new(&inputs, &roots, Type::Terms(terms)) })
}

fn validated(source: &str) -> (naga::Module, ModuleInfo) {
    let module = naga::front::wgsl::parse_str(source)
        .unwrap_or_else(|e| panic!("{}", e.emit_to_string(source)));
    let info = Validator::new(ValidationFlags::all(), Capabilities::all()).validate(&module);
    (module, info.unwrap_or_else(|e| panic!("{}", e.emit_to_string(source))))
}

fn passes_spirv_val(module: &naga::Module, info: &ModuleInfo) {
    assert_valid_spirv(&spv::write_vec(module, info, &spv::Options::default(), None).unwrap());
}

pub(crate) fn assert_valid_spirv(words: &[u32]) {
    let mut tool = Command::new("spirv-val")
        .args(["--target-env", "vulkan1.1", "-"])
        .stdin(Stdio::piped())
        .spawn()
        .expect("spirv-val is missing; scripts/test installs it");
    tool.stdin.take().unwrap().write_all(bytemuck::cast_slice(words)).unwrap();
    assert!(tool.wait().unwrap().success());
}

fn translates<B: Base>(sizes: &[usize]) {
    let fast = Variant { guards: Guards::Results, products: Products::Fused, flushes: true };
    let safest = Variant::SAFEST;
    for (variant, shape, way, limit) in [
        (safest, Shape::Rows, Way::Full, 4),
        (fast, Shape::Rows, Way::QuickWithStrictSums, 8),
        (fast, Shape::Orbit, Way::Full, 8),
        (fast, Shape::Repeat, Way::Quick, 30),
    ] {
        let kernels = sizes.iter().map(|&terms| {
            let compiled = every_operation::<B>(terms);
            let job = Job { shape, ..(&compiled).into() };
            let way = if B::TYPE == BaseType::F16 { Way::Full } else { way };
            kernel::source(job, variant, way, kernel::Bindings::of(job, limit))
        });
        for source in
            kernels.chain([kernel::self_test(B::TYPE, variant), kernel::peak(B::TYPE, variant)])
        {
            let (module, info) = validated(&source);
            passes_spirv_val(&module, &info);
            if B::TYPE == BaseType::F32 {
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

fn count(op: Op, number: Type, way: Way) -> u64 {
    operations((&Compiled::<f64>::operation(op, [None; 2], number)).into(), way)
}

type Terms<'t> = [Traced<'t, f64>];

fn count_of(terms: usize, kernel: impl for<'t> Fn(&Terms<'t>, &Terms<'t>, &mut Terms<'t>)) -> u64 {
    let tape = RefCell::default();
    let [mut x, mut y, mut out] = [(); 3].map(|()| vec![Traced::zero_on(&tape); terms]);
    Traced::enter("counted", &mut [&mut x, &mut y]);
    kernel(&x, &y, &mut out);
    let id = Traced::define(&out);
    tape.borrow().functions[id].cost.operations
}

fn row<T: ToString>(name: &str, cell: &dyn Fn(usize) -> T) -> String {
    format!("| {name} | {} |\n", [2, 4, 8, 16].map(|terms| cell(terms).to_string()).join(" | "))
}

#[test]
fn the_manuals_costs_and_radii_of_balls_are_current() {
    use crate::big::form;
    let mut table = String::new();
    for (name, op) in TABULATED {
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
                apply(op, Type::Ball(terms), [&operand(2 * pair), &operand(2 * pair + 1)])[terms]
            };
            let largest = (0..1000).map(radius).fold(0.0, f64::max) * 2_f64.powi(53 * terms as i32);
            format!("{}; {largest:.0e}", count(op, Type::Ball(terms), Way::Bare))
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
        table += &row(name, &|terms| count(op, Type::Terms(terms), Way::Bare));
        table += &row(&format!("{name}, in a shader"), &|terms| {
            let [quick, full] =
                [Way::Quick, Way::Full].map(|way| count(op, Type::Terms(terms), way));
            format!("{quick}; {full}")
        });
    }
    table += &row("Algorithms 10 and 5, in `paper`", &|terms| {
        count_of(terms, |x, y, out| {
            paper::recip(y, out);
            paper::mul(x, &Vec::from(&*out), out);
        })
    });
    table += &row("Algorithms 11 and 5, in `paper`", &|terms| {
        count_of(terms, |x, _, out| {
            paper::rsqrt(x, out);
            paper::mul(x, &Vec::from(&*out), out);
        })
    });
    let manual = include_str!("../../../docs/performance.md");
    assert!(table.lines().all(|line| manual.contains(line)), "they are now\n{table}");
}
