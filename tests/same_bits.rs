//! Scalar code, every instruction set, any thread count and every adapter give the same bits.

mod common;

use common::{Hard, bits, cases};
use vecsum::{Array, Base, Device, Engine, Expansion, Formula, f16};
use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::program::{Action, Instruction, Program, Span, Type};
use vecsum_kernels::{InstructionSet, Op, Work};

/// The same numbers with a vector for each term, which starts one float early so as to be unaligned.
fn planar<B: Base>(planes: &[Plane<B>], terms: usize) -> Vec<Vec<B>> {
    let floats = |k| planes.iter().skip(k).step_by(terms).flat_map(|plane| plane.0);
    (0..terms).map(|k| [B::ZERO].into_iter().chain(floats(k)).collect()).collect()
}

fn program(op: Op, terms: usize) -> Program {
    let [x, y, out] = [0, 1, 2].map(|i| Span { at: i * terms, len: terms });
    let (ty, operands) = (Type::Terms(terms), vec![x, y]);
    let instructions = vec![Instruction {
        action: Action::Apply(op),
        operands,
        out,
        ty,
        warns: op.can_underflow(),
    }];
    Program {
        number: ty,
        inputs: vec![x, y],
        constants: Span { len: 0, ..out },
        outputs: vec![out],
        registers: 3 * terms,
        instructions,
    }
}

fn vectors_match_scalars<B: Base>() {
    for terms in 1..=B::FORMAT.max_terms {
        let mut hard = Hard(terms as u64);
        // Whole vectors of ordinary operands take the quick way; mixed ones take the sure way.
        let rows = cases(1500) | 1;
        let pairs: Vec<_> =
            (0..rows).map(|row| hard.pair::<B>(terms, row / TILE % 2 == 1)).collect();
        let blank = vec![Plane([B::ZERO; TILE]); rows.div_ceil(TILE) * terms];
        for op in Op::ALL {
            let (mut x, mut y, mut wanted) = (blank.clone(), blank.clone(), Vec::new());
            for (row, (a, b)) in pairs.iter().enumerate() {
                let mut a = a.clone();
                if matches!(op, Op::Sqrt | Op::Rsqrt) && (row / TILE).is_multiple_of(2) {
                    B::apply_any(Op::Abs, &a.clone(), b, &mut a);
                }
                let b = if op.is_binary() { b } else { &a };
                let mut result = vec![B::ZERO; terms];
                B::apply_any(op, &a, b, &mut result);
                wanted.push(bits(&result));
                for k in 0..terms {
                    x[row / TILE * terms + k].0[row % TILE] = a[k];
                    y[row / TILE * terms + k].0[row % TILE] = b[k];
                }
            }
            let both = [&x, &y].map(|planes| planar(planes, terms));
            let [a, b] = both.each_ref().map(|all| Vec::from_iter(all.iter().map(|own| &own[1..])));
            for set in InstructionSet::available() {
                let (mut tiled, mut apart) = (blank.clone(), planar(&blank, terms));
                let slices = Vec::from_iter(apart.iter_mut().map(|own| &mut own[1..]));
                let [first, second] = [
                    (Source::Tiles(&x), Source::Tiles(&y), Target::Tiles(&mut tiled)),
                    (Source::Planar(&a), Source::Planar(&b), Target::Planar(slices)),
                ]
                .map(|(x, y, out)| {
                    Work { set, program: &program(op, terms), constants: &[] }.map((
                        &[x, y],
                        0..rows,
                        &mut [out],
                    ))
                });
                assert_eq!(first, second, "underflow");
                for out in [planar(&tiled, terms), apart] {
                    for (row, wanted) in wanted.iter().enumerate() {
                        let found: Vec<B> = out.iter().map(|floats| floats[1 + row]).collect();
                        assert_eq!(&bits(&found), wanted, "{} {op:?} {:?}", set.name(), pairs[row]);
                    }
                }
            }
        }
    }
}

#[test]
fn every_instruction_set_matches_scalar_code() {
    println!(
        "compared: {:?}",
        InstructionSet::available().map(InstructionSet::name).collect::<Vec<_>>()
    );
    vectors_match_scalars::<f64>();
    vectors_match_scalars::<f32>();
    vectors_match_scalars::<f16>();
}

fn array<B: Base, const N: usize>(numbers: impl IntoIterator<Item = Vec<B>>) -> Array<B, N> {
    numbers.into_iter().map(|terms| Expansion::from_terms(terms.try_into().unwrap())).collect()
}

fn all_bits<B: Base, const N: usize>(arrays: &[Array<B, N>]) -> Vec<Vec<u64>> {
    arrays.iter().flatten().map(|number| bits(&number.terms())).collect()
}

const TOTALS: &str = "s = sum(x*y); v = mean((x - mean(x))^2); a = min(x/y); b = max(y)";

fn totals(engine: &Engine, rows: usize) -> Vec<Vec<u64>> {
    let mut hard = Hard(7);
    let [x, y] = [(); 2].map(|()| array::<f32, 2>((0..rows).map(|_| hard.dense(2, 12))));
    all_bits(&engine.eval(&TOTALS.parse().unwrap(), &[("x", &x), ("y", &y)]).unwrap())
}

fn cpu(threads: usize) -> Engine {
    Engine::builder().device(Device::Cpu).threads(threads).build().unwrap()
}

#[test]
fn threads_do_not_change_rows_or_totals() {
    let mut hard = Hard(3);
    let x = array::<f64, 3>((0..70_001).map(|_| hard.anything(3)));
    let formula: Formula = "a = x*x - 1/x; b = sqrt(a)".parse().unwrap();
    let rows = |threads| all_bits(&cpu(threads).eval(&formula, &[("x", &x)]).unwrap());
    for threads in [2, 5] {
        assert!(rows(threads) == rows(1));
        assert_eq!(totals(&cpu(threads), 70_001), totals(&cpu(1), 70_001));
    }
}

#[cfg(feature = "gpu")]
mod on_adapters {
    use std::sync::LazyLock;

    use vecsum::{AdapterReport, Ball, BallArray, Check};

    use super::*;

    static ADAPTERS: LazyLock<Vec<AdapterReport>> = LazyLock::new(vecsum::adapters);

    /// An engine for each adapter that has `base`. A missing or refused adapter is a failure.
    fn engines(base: &str, check: Check) -> Vec<(Engine, &'static str)> {
        assert!(!ADAPTERS.is_empty(), "there is no adapter; scripts/test installs some");
        let open = |adapter: &'static AdapterReport| {
            let verdict =
                adapter.bases.iter().find(|found| found.base == base)?.self_test.as_ref().unwrap();
            let engine =
                Engine::builder().device(Device::Named(adapter.name.clone())).check(check).build();
            Some((engine.unwrap(), verdict.as_str()))
        };
        ADAPTERS.iter().filter_map(open).collect()
    }

    #[test]
    fn ci_has_lavapipe_with_every_base_and_mesas_gl() {
        let has = |backend: &str, bases: usize| {
            ADAPTERS.iter().any(|found| found.backend == backend && found.bases.len() >= bases)
        };
        assert!(!ADAPTERS.is_empty());
        assert!(
            std::env::var_os("CI").is_none() || has("vulkan", 3) && has("gl", 1),
            "{ADAPTERS:#?}"
        );
    }

    /// The CPU's rows and each adapter's may differ only where the cross-check sees underflow. Here most
    /// rows have none, and those must match unchecked.
    fn functions_match<B: Base, const N: usize>(formulas: &[&str], of_balls: bool) {
        let mut hard = Hard(N as u64);
        let pairs: Vec<_> =
            (0..cases(256)).map(|_| common::functions::arguments::<B, N>(&mut hard)).collect();
        let specials = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN]
            .map(|x| B::from_double(x).into());
        let pairs = specials.iter().flat_map(|&x| specials.map(|y| [x, y])).chain(pairs);
        let (x, y): (Array<B, N>, Array<B, N>) = pairs.map(|[x, y]| (x, y)).unzip();
        let ball = |(row, mid)| Ball::new(mid, B::from_double([0.0, 0.25, 1e-3][row % 3]));
        let [a, b] =
            [&x, &y].map(|array| array.iter().enumerate().map(ball).collect::<BallArray<B, N>>());
        let rows = |engine: &Engine, formula: &str| -> Vec<String> {
            let formula = formula.parse().unwrap();
            if of_balls {
                engine.enclose(&formula, &[("x", &a), ("y", &b)]).unwrap()[0]
                    .iter()
                    .map(|ball| format!("{ball:?}"))
                    .collect()
            } else {
                all_bits(&engine.eval(&formula, &[("x", &x), ("y", &y)]).unwrap())
                    .iter()
                    .map(|row| format!("{row:?}"))
                    .collect()
            }
        };
        let [unchecked, checked] =
            [Check::Off, Check::All].map(|check| engines(B::FORMAT.name, check).swap_remove(0).0);
        for formula in formulas {
            let wanted = rows(&cpu(1), formula);
            let differing =
                rows(&unchecked, formula).iter().zip(&wanted).filter(|(a, b)| a != b).count();
            println!("{formula}: {differing} of {} rows differ", wanted.len());
            assert!(differing <= wanted.len() / 20, "{formula}: {differing}");
            assert!(differing == 0 || rows(&checked, formula) == wanted, "{formula}");
        }
    }

    #[test]
    fn every_function_on_a_gpu() {
        functions_match::<f64, 2>(&common::functions::FUNCTIONS, false);
    }

    #[test]
    fn functions_of_other_sizes_on_a_gpu() {
        functions_match::<f64, 5>(&["exp(x)"], false);
        functions_match::<f64, 4>(&["sin(x)"], false);
        functions_match::<f32, 2>(&["ln(x)", "cos(x)"], false);
    }

    #[test]
    fn decisions_and_large_powers_on_a_gpu() {
        let formulas = ["x % y", "sign(x) + (x < y) + 2*(x == y)", "if(x >= y, x, 1/y)", "x^1001"];
        functions_match::<f64, 2>(&formulas, false);
        functions_match::<f32, 3>(&formulas[..2], false);
        functions_match::<f64, 1>(&formulas[..3], true);
    }

    #[test]
    fn balls_on_a_gpu() {
        functions_match::<f64, 2>(&["x*y - x", "x/y", "sqrt(x)", "exp(x)"], true);
        functions_match::<f64, 1>(&["max(floor(x), abs(y))", "ln(x)", "sin(x)", "[x, y]^3"], true);
        functions_match::<f64, 5>(&["x*y + x"], true);
    }

    fn formula(ops: &[Op]) -> Formula {
        let text = |op: &Op| match op {
            Op::Add => "x + y",
            Op::Sub => "x - y",
            Op::Mul => "x * y",
            Op::Square => "x^2",
            Op::Div => "x / y",
            Op::Recip => "recip(x)",
            Op::Sqrt => "sqrt(x)",
            Op::Rsqrt => "rsqrt(x)",
            Op::Neg => "-x",
            Op::Abs => "abs(x)",
            Op::Min => "min(x, y)",
            Op::Max => "max(x, y)",
            Op::Floor => "floor(x)",
            Op::Ceil => "ceil(x)",
            Op::Round => "round(x)",
        };
        ops.iter().map(|op| format!("{op:?} = {};", text(op))).collect::<String>().parse().unwrap()
    }

    /// Whether every term is so large, and so near the one before, that no step can underflow.
    fn is_clear_of_underflow<B: Base>(terms: &[B]) -> bool {
        let (lead, room) = (terms[0].to_double().abs(), f64::from(-B::FORMAT.min_exponent()) / 8.0);
        let depth = |k: usize| f64::from(B::FORMAT.precision + 1) * k as f64 + room / 4.0;
        let is_near = |(k, term): (usize, &B)| {
            term.is_zero() || (lead / term.to_double().abs()).log2() <= depth(k)
        };
        !lead.is_finite()
            || lead == 0.0
            || lead.log2().abs() < room / 2.0 && terms.iter().enumerate().all(is_near)
    }

    fn devices_match_the_cpu<B: Base, const N: usize>(ops: &[Op]) {
        let mut hard = Hard(N as u64);
        let edges = common::edge_values::<B>(N);
        let edge_pairs = edges.iter().flat_map(|x| edges.iter().map(|y| (x.clone(), y.clone())));
        let (x, y): (Vec<_>, Vec<_>) = (0..cases(6000) | 1)
            .map(|row| hard.pair::<B>(N, row % 2 == 0))
            .chain(edge_pairs)
            .unzip();
        let (formula, x, y) = (formula(ops), array::<B, N>(x), array::<B, N>(y));
        let inputs = [("x", &x), ("y", &y)];
        let wanted = cpu(1).eval(&formula, &inputs).unwrap();

        for (engine, verdict) in engines(B::FORMAT.name, Check::Off) {
            let (mut required, mut different) = (0, 0);
            for ((&op, found), wanted) in
                ops.iter().zip(engine.eval(&formula, &inputs).unwrap()).zip(&wanted)
            {
                for row in 0..x.len() {
                    let [x, y, found, wanted] =
                        [&x, &y, &found, wanted].map(|array| array.get(row).unwrap().terms());
                    let y = if op.is_binary() { y } else { x };
                    let keeps_subnormals = verdict.contains("kept");
                    let multiplies = op.can_underflow() && B::FORMAT.name != "f16";
                    let is_whole = wanted.iter().all(|term| {
                        term.is_zero()
                            || !term
                                .smaller(term.power(B::FORMAT.min_exponent() + B::FORMAT.precision))
                    });
                    let must_match = keeps_subnormals && !multiplies
                        || is_clear_of_underflow(&x)
                            && is_clear_of_underflow(&y)
                            && (keeps_subnormals || is_whole);
                    required += usize::from(must_match);
                    if bits(&found) != bits(&wanted) {
                        assert!(
                            !must_match,
                            "{engine:?}: {op:?} of {x:?} and {y:?} gave {found:?}, not {wanted:?}"
                        );
                        different += 1;
                        common::check_device(op, &x, &y, &found, !keeps_subnormals);
                    }
                }
            }
            let total = ops.len() * x.len();
            println!(
                "{engine:?}, {}x{N}: {different} of {total} differ, {required} must not",
                B::FORMAT.name
            );
            assert!(required > total / 20);
        }

        // The check raises no false alarm for those that differ, and delivers the CPU's bits.
        if N <= 5 {
            for (engine, _) in engines(B::FORMAT.name, Check::All) {
                assert!(all_bits(&engine.eval(&formula, &inputs).unwrap()) == all_bits(&wanted));
            }
        }
    }

    #[test]
    fn short_f64() {
        devices_match_the_cpu::<f64, 1>(&Op::ALL);
        devices_match_the_cpu::<f64, 2>(&Op::ALL);
        devices_match_the_cpu::<f64, 3>(&Op::ALL);
        devices_match_the_cpu::<f64, 4>(&Op::ALL);
    }

    #[test]
    fn long_f64() {
        devices_match_the_cpu::<f64, 5>(&Op::ALL);
        devices_match_the_cpu::<f64, 8>(&[Op::Sub, Op::Mul, Op::Div, Op::Sqrt]);
    }

    #[test]
    fn longest_f64() {
        devices_match_the_cpu::<f64, 16>(&[Op::Add, Op::Mul]);
    }

    #[test]
    fn all_f32() {
        devices_match_the_cpu::<f32, 1>(&Op::ALL);
        devices_match_the_cpu::<f32, 2>(&Op::ALL);
        devices_match_the_cpu::<f32, 3>(&Op::ALL);
        devices_match_the_cpu::<f32, 4>(&Op::ALL);
    }

    #[test]
    fn all_f16() {
        devices_match_the_cpu::<f16, 1>(&Op::ALL);
        devices_match_the_cpu::<f16, 2>(&Op::ALL);
    }

    #[test]
    fn totals_match() {
        for (engine, _) in engines("f32", Check::Off) {
            for rows in [0, 1, 65, 300_001] {
                assert_eq!(totals(&engine, rows), totals(&cpu(2), rows));
            }
        }
    }

    #[test]
    fn arrays_stay_on_the_device_between_calls() {
        let step: Formula = "x = 1 + y - 1.4*x^2; y = 0.3*x - mean(y)/8".parse().unwrap();
        let start: Array<f32, 2> = (0..5000).map(|i| Expansion::from(i) / 20_000.0).collect();
        let mut wanted = vec![start.clone(); 2];
        for _ in 0..4 {
            wanted = cpu(1).eval(&step, &[("x", &wanted[0]), ("y", &wanted[1])]).unwrap();
        }
        for (engine, _) in engines("f32", Check::Sample) {
            let mut state = vec![engine.upload(&start).unwrap(), engine.upload(&start).unwrap()];
            for _ in 0..4 {
                state =
                    engine.eval_on_device(&step, &[("x", &state[0]), ("y", &state[1])]).unwrap();
            }
            assert!(state.iter().all(vecsum::DeviceArray::is_on_gpu));
            let found: Vec<_> = state.iter().map(|array| engine.download(array).unwrap()).collect();
            assert!(all_bits(&found) == all_bits(&wanted));

            let other = Engine::builder().device(Device::Gpu).build().unwrap();
            let error =
                other.eval_on_device(&step, &[("x", &state[0]), ("y", &state[1])]).unwrap_err();
            assert!(error.to_string().contains("another engine"));
        }
    }

    #[test]
    fn an_array_beyond_a_bindings_limit() {
        // 136 MiB, where lavapipe binds 128.
        let x: Array<f32, 4> = (0..8_900_000_u32).map(|i| Expansion::from(i as f32)).collect();
        let engine = Engine::builder().device(Device::Gpu).check(Check::Off).build().unwrap();
        let mut found = Array::zeros(x.len());
        engine.square(&x, &mut found).unwrap();
        for (i, square) in found.iter().enumerate() {
            assert_eq!(square.terms().map(f64::from).iter().sum::<f64>(), (i * i) as f64);
        }
    }
}
