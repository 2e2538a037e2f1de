//! Arrays, formulas and the engine, as a library user meets them.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use common::{EXACT, Hard, bits, error_bits, exact};
use rug::Float;
use vecsum::{Array, Device, Engine, Error, F16x2, F64x2, F64x4, Formula, Map, Warning};

fn cpu() -> Engine {
    Engine::builder().device(Device::Cpu).build().unwrap()
}

fn constant(text: &str) -> String {
    let outputs = cpu().eval::<f64, 2>(&text.parse().unwrap(), &[]).unwrap();
    outputs.iter().flatten().map(|number| number.to_string()).collect::<Vec<_>>().join(" ")
}

fn hard_array(seed: u64, rows: usize) -> Array<f64, 4> {
    let mut hard = Hard(seed);
    (0..rows).map(|_| F64x4::from_terms(hard.anything(4).try_into().unwrap())).collect()
}

fn assert_rows(
    found: &Array<f64, 4>,
    [x, y]: [&Array<f64, 4>; 2],
    wanted: impl Fn(F64x4, F64x4) -> F64x4,
) {
    assert_eq!(found.len(), x.len());
    for ((found, x), y) in found.iter().zip(x).zip(y) {
        assert_eq!(bits(&found.terms()), bits(&wanted(x, y).terms()), "{x:?} {y:?}");
    }
}

#[test]
fn precedence_and_syntax() {
    let cases = [
        ("1 + 2*3 - 4/8", "6.5"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2**-2*3", "0.75"),
        ("(-2)^(1 + 2)", "-8"),
        ("8/4/2 - 1 - 1", "-1"),
        ("- -+3", "3"),
        ("0x1ep+1 + 0x1e+1 + 17b-2", "95.25"),
        ("pow(0, 2) + 0^0", "1"),
        ("floor(-0.5) + ceil(0.5) + round(2.5) + abs(-4)", "7"),
        ("min(1, nan) + max(2, 3) + recip(4) + rsqrt(4)", "4.75"),
        ("_t = 3; a = _t*2;\n _t = a + 1; λ = _t; a;", "6 7 6"),
    ];
    for (text, value) in cases {
        assert_eq!(constant(text), value, "{text}");
    }
}

#[test]
fn a_fault_is_marked() {
    let cases = [
        ("1 + * 2", "expected a number", "      ^"),
        ("(1 + 2", "the formula ends", "        ^"),
        ("2x + 1", "`2x` is not a number", "  ^^"),
        ("é $ 1", "`$` has no meaning", "    ^"),
        ("1 + foo(2)", "no function `foo`", "      ^^^"),
        ("sqrt(1, 2)", "takes one argument", "  ^^^^^^^^^^"),
        ("root(x, y)", "constant integer", "  ^^^^^^^^^^"),
        ("a = 1;\na = 2", "two outputs are named `a`", "  ^"),
        ("x y", "expected an operator", "    ^"),
        ("_a = 1", "no output", "  ^^^^^^"),
        ("", "the formula ends", "  ^"),
    ];
    for (text, cause, mark) in cases {
        let message = text.parse::<Formula>().unwrap_err().to_string();
        assert!(message.contains(cause) && message.ends_with(&format!("\n{mark}")), "{message}");
    }
    for deep in ["(", "-", "2^", "sqrt("] {
        assert!(
            deep.repeat(20_000)
                .parse::<Formula>()
                .unwrap_err()
                .to_string()
                .contains("nests deeper than the limit of 200")
        );
    }
    for (text, cause) in [
        ("henan", "one of henon"),
        ("x, x -> 1, 2", "twice"),
        ("x, y -> x", "2, not 1"),
        ("x -> sum(x)", "total"),
    ] {
        assert!(text.parse::<Map>().unwrap_err().to_string().contains(cause), "{text}");
    }
}

#[test]
fn random_text_never_panics() {
    let pieces = [
        "x", "1", "0x", "e", "-", "^", "(", ")", ",", ";", "=", ".", " ", "\n", "min", "sum",
        "count", "->", "é", "_", "*", "9", "pi",
    ];
    let (mut hard, mut parsed, x) = (Hard(1), 0, hard_array(1, 3));
    for _ in 0..common::cases(50_000) {
        let text: String = (0..hard.below(9)).map(|_| pieces[hard.below(pieces.len())]).collect();
        let outcome = text.parse().and_then(|formula| cpu().eval(&formula, &[("x", &x)]));
        parsed += usize::from(outcome.map_err(|error| error.to_string()).is_ok());
        _ = text.parse::<Map>().map_err(|error| error.to_string());
    }
    assert!(parsed > 0);
}

#[test]
fn a_long_formula_needs_no_deep_stack() {
    assert_eq!(constant(&vec!["1"; 20_000].join(" + ")), "20000");
}

#[test]
fn formulas_give_the_bits_of_scalar_code() {
    for rows in [0, 1, 63, 64, 65, 1000] {
        let (x, y) = (hard_array(1, rows), hard_array(2, rows));
        let formula = "r = sqrt(x*x + y*y); c = x/r; same = r; copy = y; k = 1/3; p = (x - 0.1)^-3*(y + x)*(y - x)".parse().unwrap();
        let found = cpu().eval(&formula, &[("y", &y), ("x", &x), ("unused", &x)]).unwrap();
        let tenth: F64x4 = "0.1".parse().unwrap();
        assert_rows(&found[0], [&x, &y], |x, y| (x * x + y * y).sqrt());
        assert_rows(&found[1], [&x, &y], |x, y| x / (x * x + y * y).sqrt());
        assert_rows(&found[2], [&found[0], &y], |r, _| r);
        assert_rows(&found[3], [&x, &y], |_, y| y);
        assert_rows(&found[4], [&x, &y], |_, _| F64x4::from(1) / 3.0);
        assert_rows(&found[5], [&x, &y], |x, y| (x - tenth).powi(-3) * (y + x) * (y - x));
    }
}

#[test]
fn engine_methods_and_operators_give_the_bits_of_scalar_code() {
    type Binary =
        fn(&Engine, &Array<f64, 4>, &Array<f64, 4>, &mut Array<f64, 4>) -> vecsum::Result<()>;
    type Scalar = fn(F64x4, F64x4) -> F64x4;
    let (x, y, mut out) = (hard_array(3, 333), hard_array(4, 333), Array::zeros(333));
    let methods: [(Binary, Scalar); 8] = [
        (Engine::add, |x, y| x + y),
        (Engine::sub, |x, y| x - y),
        (Engine::mul, |x, y| x * y),
        (Engine::div, |x, y| x / y),
        (|engine, x, _, out| engine.square(x, out), |x, _| x.square()),
        (|engine, x, _, out| engine.sqrt(x, out), |x, _| x.sqrt()),
        (|engine, x, _, out| engine.recip(x, out), |x, _| x.recip()),
        (|engine, x, _, out| engine.rsqrt(x, out), |x, _| x.rsqrt()),
    ];
    for (method, wanted) in methods {
        method(&cpu(), &x, &y, &mut out).unwrap();
        assert_rows(&out, [&x, &y], wanted);
    }
    let c = F64x4::from(3).sqrt();
    assert_rows(&(&x * &y + &x - (&y / &x)), [&x, &y], |x, y| x * y + x - y / x);
    assert_rows(&(2.0 / -&x - c * (&y + 1.5) / c), [&x, &y], |x, y| 2.0 / -x - c * (y + 1.5) / c);
    out = x.clone();
    out -= &y;
    out *= c;
    assert_rows(&out, [&x, &y], |x, y| (x - y) * c);
}

#[test]
fn operators_warn_of_a_bad_instruction_set_and_go_on() {
    let run = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", "operators_need_no_engine"])
        .env("VECSUM_SIMD", "mmx")
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&run.stderr);
    assert!(run.status.success() && errors.contains("warning: VECSUM_SIMD is `mmx`"), "{errors}");
}

#[test]
fn operators_need_no_engine() {
    let x = hard_array(1, 100);
    assert_rows(&(&x * &x), [&x, &x], |x, y| x * y);
}

#[test]
fn mistakes_are_errors() {
    let (mut short, long) = (hard_array(1, 3), hard_array(1, 4));
    assert!(matches!(
        cpu().add(&long, &short, &mut long.clone()),
        Err(Error::Length { expected: 4, found: 3, .. })
    ));
    assert!(matches!(cpu().sqrt(&long, &mut short), Err(Error::Length { .. })));
    let eval = |inputs: &[(&str, &Array<f64, 4>)]| {
        cpu().eval(&"x + y".parse().unwrap(), inputs).unwrap_err().to_string()
    };
    assert!(eval(&[("x", &short), ("y", &long)]).contains("`y` has 4 rows where 3"));
    assert!(eval(&[("x", &short)]).contains("`y` has no value"));
    assert!(eval(&[("x", &short), ("x", &short)]).contains("twice"));
    assert!(eval(&[("pi", &short)]).contains("is a number"));
    let twice = Formula::with_constants("x", &[("x", "1"), ("x", "2")]);
    assert!(twice.unwrap_err().to_string().contains("twice"));
    let endless = cpu().orbit(&"x -> x".parse().unwrap(), &[], &[F64x4::ZERO], u64::MAX, 1);
    assert!(endless.unwrap_err().to_string().contains("raise `every`"));
    let sweep = vecsum::Sweep::builder("x -> x/2".parse().unwrap());
    assert!(sweep.digits(usize::MAX).build().unwrap_err().to_string().contains("1 to 100000"));
    assert!(short.get(3).is_none() && short.set(3, F64x4::ZERO).is_err());
    assert!(Engine::builder().threads(0).build().is_err());

    let many: Array<vecsum::f16, 2> = std::iter::repeat_n(F16x2::ZERO, 70_000).collect();
    assert!(
        cpu()
            .eval(&"mean(x)".parse().unwrap(), &[("x", &many)])
            .unwrap_err()
            .to_string()
            .contains("cannot count")
    );
}

#[test]
fn totals_are_accurate_and_nest() {
    let mut hard = Hard(6);
    for rows in [1_u32, 2, 64, 65, 2049, 10_000] {
        let x: Array<f64, 4> = (0..rows)
            .map(|_| F64x4::from_terms(hard.moderate(4).try_into().unwrap()).abs())
            .collect();
        let formula = "s = sum(x); v = sum((x - mean(x))^2) + 1; a = min(x); b = max(-x); n = count(); k = sum(2)".parse().unwrap();
        let found: Vec<F64x4> =
            cpu().eval(&formula, &[("x", &x)]).unwrap().iter().flatten().collect();
        let values = || x.iter().map(|x| exact(&x.terms()));
        let sum = values().fold(Float::new(EXACT), |sum, x| sum + x);
        let spread = values()
            .fold(Float::with_val(EXACT, 1), |total, x| total + (x - sum.clone() / rows).square());
        assert!(error_bits(&exact(&found[0].terms()), &sum) < -204.0);
        assert!(error_bits(&exact(&found[1].terms()), &spread) < -204.0);
        let least = x.iter().reduce(F64x4::min).unwrap();
        assert_eq!(found[2..], [least, -least, rows.into(), (2 * rows).into()]);

        let centred = cpu().eval(&"x - min(x)".parse().unwrap(), &[("x", &x)]).unwrap();
        assert_rows(&centred[0], [&x, &x], |x, _| x - least);
    }
    let none = cpu()
        .eval(
            &"s = sum(x); n = count(); m = mean(x); a = min(x)".parse().unwrap(),
            &[("x", &hard_array(1, 0))],
        )
        .unwrap();
    assert_eq!(
        none.iter().flatten().map(|x| x.to_string()).collect::<Vec<_>>(),
        ["0", "0", "NaN", "NaN"]
    );
}

#[test]
fn underflow_is_reported_only_for_rows_that_exist() {
    let count = Arc::new(AtomicUsize::new(0));
    let seen = Arc::clone(&count);
    let handler = move |warning: &Warning| {
        _ = seen.fetch_add(matches!(warning, Warning::Underflow { .. }).into(), Ordering::Relaxed)
    };
    let engine = Engine::builder().on_warning(handler).build().unwrap();
    let cases = [
        ("x*1e-300", 1),
        ("x*1e-200*1e-200*1e300", 1),
        ("x + 1e-320", 1),
        ("(x + 1e-200)*1e-200", 0),
        ("(x - x)*1e-200/inf", 0),
        ("x/1e300", 1),
    ];
    for (text, warnings) in cases {
        let x: Array<f64, 2> = (1..70).map(F64x2::from).collect();
        engine.eval(&text.parse().unwrap(), &[("x", &x)]).unwrap();
        assert_eq!(count.swap(0, Ordering::Relaxed), warnings, "{text}");
    }
}

#[test]
fn one_engine_serves_many_threads() {
    let (engine, x) = (Engine::builder().build().unwrap(), hard_array(8, 20_000));
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let mut out = Array::zeros(x.len());
                engine.mul(&x, &x, &mut out).unwrap();
                assert_rows(&out, [&x, &x], |x, y| x * y);
            });
        }
    });
}

/// The estimate must not claim decimals that are wrong, nor be far too modest.
#[test]
fn an_orbits_digits_are_honest() {
    let maps = [
        ("henon", "a=1.4 b=0.3", 2),
        ("henon", "a=1.26 b=0.3", 2),
        ("lozi", "a=1.7 b=0.5", 2),
        ("logistic", "r=3.99", 1),
        ("x -> x + c", "c=0.1", 1),
        ("x -> c*x + 1/sqrt(2 + x*x)", "c=0.99", 1),
    ];
    for (map, parameters, dimension) in maps {
        fn follow<const N: usize>(
            map: &str,
            parameters: &str,
            dimension: usize,
        ) -> Vec<vecsum::OrbitPoint<f64, N>> {
            let parameters: Vec<_> = parameters
                .split(' ')
                .map(|text| (&text[..1], text[2..].parse().unwrap()))
                .collect();
            cpu()
                .orbit(
                    &map.parse().unwrap(),
                    &parameters,
                    &vec!["0.1".parse().unwrap(); dimension],
                    600,
                    7,
                )
                .unwrap()
        }
        let (rough, fine) =
            (follow::<2>(map, parameters, dimension), follow::<16>(map, parameters, dimension));
        assert_eq!((rough.len(), rough[86].step), (87, 600));
        let mut slack = 0.0;
        for (rough, fine) in rough.iter().zip(&fine) {
            let errors =
                rough.state.iter().zip(&fine.state).map(|(a, &b)| (a.resize() - b).abs().to_f64());
            let right = -errors.fold(1e-32, f64::max).log10();
            assert!(
                rough.digits == 0 || f64::from(rough.digits) <= right,
                "{map}: {rough:?} has {right}"
            );
            slack += (right - f64::from(rough.digits)) / 87.0;
        }
        assert!(slack < 3.0, "{map}: {slack}");
    }
}

#[test]
fn eval_into_fills_the_given_arrays_or_leaves_them() {
    let engine = Engine::builder().build().unwrap();
    let x: Array<f64, 3> = (1..=100_001).map(|i| vecsum::F64x3::from(i).sqrt()).collect();
    for (text, rows) in
        [("a = x*x + x; b = x; c = x - mean(x)", x.len()), ("a = sum(x); b = 2; c = max(x)", 1)]
    {
        let (formula, mut outputs) = (text.parse().unwrap(), vec![Array::zeros(rows); 3]);
        engine.eval_into(&formula, &[("x", &x)], &mut outputs).unwrap();
        let wanted = engine.eval(&formula, &[("x", &x)]).unwrap();
        assert!(outputs == wanted, "{text}");

        let error = engine.eval_into(&formula, &[("x", &x)], &mut outputs[..2]).unwrap_err();
        assert_eq!(error.to_string(), "the formula needs an array for each output: 3, not 2");
        outputs[0] = Array::zeros(rows);
        outputs[2].push(1.into());
        let error = engine.eval_into(&formula, &[("x", &x)], &mut outputs).unwrap_err();
        assert_eq!(
            error.to_string(),
            format!("`c` has {} rows where {rows} are expected", rows + 1)
        );
        assert!(outputs[0] == Array::zeros(rows) && outputs[1] == wanted[1]);
    }
}

#[test]
fn assignment_has_the_bits_of_the_operator_for_every_operand() {
    struct Twice;
    impl std::ops::Add<Twice> for &Array<f64, 2> {
        type Output = Array<f64, 2>;
        fn add(self, _: Twice) -> Self::Output {
            self + self
        }
    }
    let terms =
        |array: &Array<f64, 2>| Vec::from_iter(array.iter().map(|x| x.terms().map(f64::to_bits)));
    for rows in [0, 1, 700, 150_001] {
        // A zero or an infinity makes a kernel read its operands again.
        let value = |i: i32| {
            [vecsum::F64x2::from(i).sqrt(), 0.into(), f64::MAX.into()]
                [(i % 99 - 96).max(0) as usize]
        };
        let [x, y]: [Array<f64, 2>; 2] =
            [0, 5].map(|first| (first..first + rows).map(value).collect());
        let (mut found, third) = (x.clone(), vecsum::F64x2::from(3).recip());
        found += &y;
        found *= y.clone();
        found -= third;
        found /= 7.0;
        found += Twice;
        assert!(terms(&found) == terms(&(&(((&x + &y) * &y - third) / 7.0) + Twice)), "{rows}");
    }
}
