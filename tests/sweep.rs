//! The cycles that a sweep reports, against MPFR.

mod common;

use rug::Float;
use rug::float::Round;
use rug::ops::Pow;
use vecsum::{Engine, Sweep, SweepBuilder, SweepRow, SweepStatus};

const BITS: u32 = 1500;

fn number(text: &str) -> Float {
    Float::with_val(BITS, Float::parse(text).unwrap())
}

fn rows(settings: SweepBuilder) -> Vec<SweepRow> {
    let (engine, sweep) = (Engine::builder().build().unwrap(), settings.build().unwrap());
    engine.sweep(&sweep).collect::<Result<_, _>>().unwrap()
}

fn sweep(map: &str) -> SweepBuilder {
    Sweep::builder(map.parse().unwrap())
}

type Step = fn(&Float, [Float; 2]) -> [Float; 2];

/// Checks a row of a map with one parameter and two variables. Derivatives come from differences.
fn check_cycle(row: &SweepRow, step: Step, digits: usize) {
    let (line, period) = (row.to_string(), row.period.unwrap());
    let cells: Vec<&str> = line.split(',').collect();
    assert_eq!(row.state, cells[5..7]);
    let a = number(cells[0]);
    let lap = |point: &[Float; 2]| (0..period).fold(point.clone(), |point, _| step(&a, point));
    let jacobian = |point: &[Float; 2]| {
        let (h, end) = (number("1e-200"), lap(point));
        [0, 1].map(|column| {
            let mut moved = point.clone();
            moved[column] += &h;
            let moved = lap(&moved);
            [0, 1].map(|row| (moved[row].clone() - &end[row]) / &h)
        })
    };

    let mut point = [cells[5], cells[6]].map(number);
    for _ in 0..6 {
        let ([[p, r], [q, s]], end) = (jacobian(&point), lap(&point));
        let [u, v] = [0, 1].map(|i| end[i].clone() - &point[i]);
        let (p, s): (Float, Float) = (p - 1, s - 1);
        let determinant = p.clone() * &s - q.clone() * &r;
        point[0] -= (s * &u - q * &v) / &determinant;
        point[1] -= (p * &v - r * &u) / &determinant;
    }
    // A variable can be exactly zero, as y is at a = 1.15² and b = −0.15.
    let point = point.map(|x| if x.clone().abs() < 1e-300 { number("0") } else { x });
    let is_rounded = |cell, wanted: &Float, digits| {
        number(cell) == number(&wanted.to_string_radix(10, Some(digits)))
    };
    assert!(
        is_rounded(cells[5], &point[0], digits) && is_rounded(cells[6], &point[1], digits),
        "{line}"
    );

    let mut later = point.clone();
    for _ in 1..period {
        later = step(&a, later);
        assert!(point[0].clone() - &later[0] > 1e-40, "not the least period or the top: {line}");
    }
    let [[p, r], [q, s]] = jacobian(&point);
    let (mean, determinant): (Float, Float) = ((p.clone() + &s) / 2, p * s - q * r);
    let discriminant = mean.clone().square() - &determinant;
    let modulus =
        if discriminant < 0 { determinant.sqrt() } else { mean.abs() + discriminant.sqrt() };
    assert!(modulus < 1 && is_rounded(cells[4], &modulus, 15), "{line}: {modulus:.20}");
    assert!(is_rounded(cells[3], &(modulus.ln() / period), 12), "{line}");
}

fn check_sweep(map: &str, ends: &str, step: Step) {
    // With a power of two of intervals, the rows spell each parameter in full.
    let range = format!("{ends}:{}", common::cases(128).next_power_of_two() + 1);
    for (terms, digits) in [(1, 15), (2, 30), (5, 76)] {
        let found = rows(
            sweep(map)
                .parameter("a", &range)
                .starts(2)
                .precision::<f64>(terms)
                .transient(2000)
                .steps(0),
        );
        let cycles: Vec<_> =
            found.iter().filter(|row| row.status == SweepStatus::Periodic).collect();
        assert!(cycles.len() > found.len() / 4 && cycles.iter().any(|row| row.period > Some(1)));
        cycles.iter().for_each(|row| check_cycle(row, step, digits));
    }
}

#[test]
fn henon_cycles_are_right_to_the_last_digit() {
    check_sweep("x, y -> 1 + y - a*x^2, 0.3*x", "0.81:1.27", |a, [x, y]| {
        [1 + y - x.clone().square() * a, number("0.3") * x]
    });
    check_sweep("x, y -> 1 + y - a*x^2, -0.15*x", "0.91:1.71", |a, [x, y]| {
        [1 + y - x.clone().square() * a, number("-0.15") * x]
    });
}

#[test]
fn every_operation_has_the_right_slope() {
    let map = "x, y -> 1 - a*min(x^2, 0.9) + y/(3 + x) + max(y, -x)/9, -abs(x)/7 + sqrt(2 + x)/5 - rsqrt(3 + y)*recip(4 - x) + x^-2*x^3/8 + floor(x/9)/50";
    check_sweep(map, "0.31:1.21", |a, [x, y]| {
        let (p, q) = (|| x.clone(), || y.clone());
        let first: Float =
            1 - p().square().min(&number("0.9")) * a + q() / (p() + 3) + q().max(&-p()) / 9;
        let roots: Float = (p() + 2_i32).sqrt() / 5 - (q() + 3_i32).recip_sqrt() / (4 - p());
        [first, -p().abs() / 7 + roots + p() / 8 + (p() / 9_i32).floor() / 50]
    });
}

#[test]
fn every_function_has_the_right_slope() {
    let (x, y, h) = (number("0.625"), number("1.75"), number("1e-200"));
    for formula in common::functions::FUNCTIONS {
        let x = if formula == "acosh(x)" { y.clone() } else { x.clone() };
        let at =
            |x: &Float, y: &Float| common::functions::value(formula, x, y, BITS, Round::Nearest);
        let slopes = [at(&(x.clone() + &h), &y), at(&x, &(y.clone() + &h))]
            .map(|moved| (moved - at(&x, &y)) / &h);
        // The fixed point is (x, y), where the multiplier is a half plus a sixteenth of each slope.
        let there = formula.replace("(x", &format!("({x:.9}")).replace("y)", &format!("{y:.9})"));
        let moved = formula.replace("y)", &format!("x - {x:.9} + {y:.9})"));
        let map = format!("x -> (x + {x:.9})/2 + ({moved} - {there})/16");
        let wanted: Float = (slopes[0].clone() + &slopes[1]) / 16 + 0.5;
        let row = &rows(
            sweep(&map).start(&format!("{x:.9}")).transient(10).steps(0).max_period(2).prove(true),
        )[0];
        assert_eq!(
            (row.status, row.multiplier),
            (SweepStatus::Proved, Some(wanted.to_f64())),
            "{map}"
        );
    }
}

#[test]
fn the_multiplier_is_right_in_any_dimension() {
    let names = ["p", "q", "r", "s", "t", "u", "v", "w"];
    for size in 1..=8 {
        let map = |part: &dyn Fn(&str, &str, usize) -> String| {
            let parts: Vec<_> =
                (0..size).map(|i| part(names[i], names[(i + 1) % size], i)).collect();
            format!("{} -> {}", names[..size].join(", "), parts.join(", "))
        };
        // Eigenvalues that share a circle, that coincide, and that form one Jordan block.
        let ring = map(&|_, next, i| format!("1 + {next}*{}", if i == 0 { "-0.3" } else { "1" }));
        let equal = map(&|own, _, i| format!("{i} + 1 - 0.7*{own}"));
        let jordan =
            map(&|own, next, i| format!("1 + 0.7*{own} + {}*{next}", u8::from(i + 1 < size)));
        let skewed = map(&|own, next, i| {
            format!("0.7*{own}/{} + {}e200*{next}", i + 1, u8::from(i == 0 && size > 1))
        });
        let root = number("0.3").pow(number("1") / size as u32).to_f64();
        for (map, modulus) in [(ring, root), (equal, 0.7), (jordan, 0.7), (skewed, 0.7)] {
            let [row] = &rows(sweep(&map).escape("1e300").transient(3000).steps(0))[..] else {
                panic!("{map}")
            };
            assert_eq!((row.period, row.multiplier), (Some(1), Some(modulus)), "{map}");
            assert!((row.lyapunov.unwrap() / modulus.ln() - 1.0).abs() < 1e-14);
        }
    }
}

#[test]
fn exponents_without_a_cycle_match_known_ones_in_every_base() {
    let tent = || sweep("x -> 1 - 1.9*abs(x)").start("0.1").steps(5000);
    for settings in [tent(), tent().precision::<f32>(3), tent().precision::<vecsum::f16>(2)] {
        assert!((rows(settings)[0].lyapunov.unwrap() - 1.9_f64.ln()).abs() < 2e-3);
    }
    let cat =
        sweep("x, y -> 2*x + y - floor(2*x + y), x + y - floor(x + y)").start("0.1234567,0.3");
    assert!((rows(cat)[0].lyapunov.unwrap() - (1.5 + 1.25_f64.sqrt()).ln()).abs() < 1e-4);
}

#[test]
fn digits_that_sixteen_terms_cannot_confirm_are_left_out() {
    // The fixed point is 1e-100/3, as the difference of two numbers near one.
    let map = "x -> x/4 + (1/3 + 1e-100/4)*1 - 1/7*7/3";
    let line = rows(sweep(map).digits(240).start("1"))[0].to_string();
    let (digits, exponent) = line.split(',').nth(4).unwrap().split_once('e').unwrap();
    assert_eq!((digits.trim_end_matches('3'), exponent), ("3.", "-101"), "{line}");
    assert!((130..170).contains(&digits.len()), "{line}");
}
