//! The elementary functions against MPFR: accuracy, form, special values, and the same bits.
//!
//! Run with `--nocapture` to see the worst errors.

mod common;

use common::functions::{FUNCTIONS, arguments, cell_edges, value};
use common::{Hard, bits, cases, edge_values, error_bits, exact, is_in_form, two_to};
use rug::Float;
use rug::float::Round;
use vecsum::{Array, Base, Device, Engine, Expansion, F64x2, f16};

fn scalar<B: Base, const N: usize>(
    formula: &str,
    x: Expansion<B, N>,
    y: Expansion<B, N>,
) -> Expansion<B, N> {
    type Unary<B, const N: usize> = fn(Expansion<B, N>) -> Expansion<B, N>;
    #[rustfmt::skip]
    let unary: [Unary<B, N>; 23] = [
        Expansion::exp, Expansion::exp2, Expansion::expm1, Expansion::ln, Expansion::log2, Expansion::log10,
        Expansion::log1p, Expansion::sin, Expansion::cos, Expansion::tan, Expansion::asin, Expansion::acos,
        Expansion::atan, Expansion::sinh, Expansion::cosh, Expansion::tanh, Expansion::asinh, Expansion::acosh,
        Expansion::atanh, Expansion::cbrt, |x| x.root(6), |x| x.root(-5), |x| x.root(100_001),
    ];
    match FUNCTIONS.iter().position(|known| *known == formula).unwrap() {
        23 => x.atan2(y),
        24 => x.hypot(y),
        25 => x.pow(y),
        index => unary[index](x),
    }
}

/// Checks one result, and returns log₂ of its relative error if it is in the range of full accuracy.
fn check<B: Base>(formula: &str, x: &[B], y: &[B], found: &[B]) -> Result<f64, String> {
    let (format, count) = (B::FORMAT, found.len());
    let precision = (format.precision * count as i32 + 64) as u32;
    let (wanted, value) =
        (value(formula, &exact(x), &exact(y), precision, Round::Nearest), exact(found));
    let (magnitude, bound) = (wanted.clone().abs(), format.accurate_bits(count) - 2);
    let limit = two_to(format.max_exponent + 1);
    let error = error_bits(&value, &wanted);
    let is_full = magnitude >= two_to(format.min_exponent() + format.precision * count as i32);
    let is_right = if wanted.is_nan() {
        value.is_nan()
    } else if value.is_sign_negative() != wanted.is_sign_negative() {
        false
    } else if value.is_infinite() || magnitude >= limit.clone() + (limit.clone() >> bound) {
        value.is_infinite()
            && magnitude >= limit.clone() - (limit >> (format.precision - 1).min(bound))
    } else if is_full {
        error <= -f64::from(bound)
    } else {
        let allowed = (magnitude >> bound) + two_to(format.least_exponent()) * 16;
        Float::with_val(64, &value - &wanted).abs() <= allowed
    };
    if is_right && is_in_form(found) {
        return Ok(if is_full && value.is_finite() { error } else { f64::NEG_INFINITY });
    }
    Err(format!(
        "{formula} of {x:?} and {y:?} gave {found:?}, not {wanted:.20}; error 2^{error:.1}"
    ))
}

fn meets_the_bound<B: Base, const N: usize>() {
    let mut hard = Hard(N as u64);
    let edges: Vec<Expansion<B, N>> = (edge_values::<B>(N).into_iter())
        .map(|terms| Expansion::from_terms(terms.try_into().unwrap()))
        .chain([2.0, -2.0, 0.5, -3.0].map(|value| B::from_double(value).into()))
        .collect();
    let random: Vec<_> = (0..cases(2400 / (N + 1))).map(|_| arguments::<B, N>(&mut hard)).collect();
    let engine = Engine::builder().device(Device::Cpu).build().unwrap();
    let (mut faults, mut cells) = (Vec::new(), Vec::new());
    for formula in FUNCTIONS {
        let others = if formula.contains('y') { &edges[..] } else { &edges[..1] };
        let pairs = edges
            .iter()
            .flat_map(|&x| others.iter().map(move |&y| [x, y]))
            .chain(random.iter().copied())
            .chain(cell_edges(formula, &mut hard).into_iter().map(|x| [x, x]));
        let (x, y): (Array<B, N>, Array<B, N>) = pairs.map(|[x, y]| (x, y)).unzip();
        let found =
            engine.eval(&formula.parse().unwrap(), &[("x", &x), ("y", &y)]).unwrap().remove(0);
        let (mut worst, before) = (f64::NEG_INFINITY, faults.len());
        for ((x, y), found) in x.iter().zip(&y).zip(&found) {
            assert_eq!(
                bits(&scalar(formula, x, y).terms()),
                bits(&found.terms()),
                "{formula} {x:?} {y:?}"
            );
            match check(formula, &x.terms(), &y.terms(), &found.terms()) {
                Ok(error) => worst = worst.max(error),
                Err(fault) => faults.extend((faults.len() < before + 2).then_some(fault)),
            }
        }
        // The bound grows fourfold with each term, and the errors, in units of uᴺ, do not. But from seven
        // terms, `pow` magnifies its logarithm's error by the size of the exponent.
        let units = (worst + f64::from(B::FORMAT.precision) * N as f64).exp2();
        let ceiling = if formula == "pow(x, y)" && N > 6 { 2048.0 } else { 32.0 };
        faults.extend((units > ceiling).then(|| format!("{formula} is off by {units} units")));
        cells.push((worst + f64::from(B::FORMAT.accurate_bits(N) - 2), formula));
    }
    let (share, formula) = cells.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    println!("| {} | {N} | {:.2} | `{formula}` |", B::FORMAT.name, share.exp2());
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! sizes {
    ($($name:ident $base:ident $terms:literal;)+) => {$(
        #[test]
        fn $name() {
            meets_the_bound::<$base, $terms>();
        }
    )+};
}

sizes! {
    f64x1 f64 1; f64x2 f64 2; f64x3 f64 3; f64x4 f64 4; f64x5 f64 5; f64x6 f64 6; f64x7 f64 7; f64x8 f64 8;
    f64x9 f64 9; f64x10 f64 10; f64x11 f64 11; f64x12 f64 12; f64x13 f64 13; f64x14 f64 14; f64x15 f64 15;
    f64x16 f64 16; f32x1 f32 1; f32x2 f32 2; f32x3 f32 3; f32x4 f32 4; f16x1 f16 1; f16x2 f16 2;
}

/// Arguments of any size, near the poles and zeros, and throughout the ranges in which the functions are finite.
fn special_functions_meet_the_bound<B: Base, const N: usize>() {
    let (mut hard, engine) =
        (Hard(N as u64), Engine::builder().device(Device::Cpu).build().unwrap());
    let edges = edge_values::<B>(N)
        .into_iter()
        .map(|terms| Expansion::<B, N>::from_terms(terms.try_into().unwrap()));
    let random = |index: usize| {
        let exponent =
            [hard.between(-2, 7), hard.between(-2, 4), hard.between(-23 * N as i32, -1)][index % 3];
        let x = Expansion::from_terms(hard.dense(N, exponent).try_into().unwrap());
        if index % 3 == 2 { x + Expansion::from(hard.between(-9, 3)) } else { x }
    };
    let x: Array<B, N> = edges.chain((0..cases(600 / (N + 1))).map(random)).collect();
    let names = ["gamma(x)", "lgamma(x)", "erf(x)", "erfc(x)"];
    for (formula, method) in names.into_iter().zip([
        Expansion::gamma,
        Expansion::lgamma,
        Expansion::erf,
        Expansion::erfc,
    ]) {
        let found = engine.eval(&formula.parse().unwrap(), &[("x", &x)]).unwrap().remove(0);
        assert_eq!(
            bits(&method(x.iter().next_back().unwrap()).terms()),
            bits(&found.iter().next_back().unwrap().terms())
        );
        for (x, found) in x.iter().zip(&found).map(|(x, found)| (x.terms(), found.terms())) {
            let Err(fault) = check(formula, &x, &x, &found) else { continue };
            // Near its zeros, the bound of `lgamma` is absolute.
            let right = value(formula, &exact(&x), &exact(&x), 1000, Round::Nearest);
            let is_near = (exact(&found) - &right).abs() <= two_to(2 - B::FORMAT.accurate_bits(N));
            assert!(formula == "lgamma(x)" && right.abs() < 1 && is_near, "{fault}");
        }
    }
}

#[test]
fn special_functions() {
    special_functions_meet_the_bound::<f64, 1>();
    special_functions_meet_the_bound::<f64, 2>();
    special_functions_meet_the_bound::<f64, 3>();
    special_functions_meet_the_bound::<f64, 4>();
    special_functions_meet_the_bound::<f64, 5>();
    special_functions_meet_the_bound::<f64, 8>();
    special_functions_meet_the_bound::<f64, 16>();
    special_functions_meet_the_bound::<f32, 1>();
    special_functions_meet_the_bound::<f32, 2>();
    special_functions_meet_the_bound::<f32, 4>();
}

#[test]
fn the_double_that_is_nearest_a_multiple_of_half_pi() {
    let x = F64x2::from(6_381_956_970_095_103.0 * 2_f64.powi(797));
    check("cos(x)", &x.terms(), &x.terms(), &x.cos().terms()).unwrap();
    assert!(x.cos().abs() < 5e-19);
}

fn large_powers_meet_the_bound<B: Base, const N: usize>() {
    let (mut hard, engine) =
        (Hard(N as u64), Engine::builder().device(Device::Cpu).build().unwrap());
    for exponent in [5, -9, 31, 100, -1023, 4097, 60_001, 1_000_000, i32::MAX, -i32::MAX] {
        let (formula, size) = (format!("x^{exponent}"), exponent.unsigned_abs().ilog2() as i32);
        let near_one = |_| {
            let below = (hard.between(-6, 2) - size).max(B::FORMAT.least_exponent());
            Expansion::from_terms(hard.number(N, below).try_into().unwrap()) + Expansion::from(1)
        };
        let specials =
            [0.0, -0.0, -1.0, f64::NEG_INFINITY, f64::NAN].map(|x| B::from_double(x).into());
        let x: Array<B, N> = (0..cases(200)).map(near_one).chain(specials).collect();
        let found = engine.eval(&formula.parse().unwrap(), &[("x", &x)]).unwrap().remove(0);
        for (x, found) in x.iter().zip(&found) {
            assert_eq!(bits(&x.powi(exponent).terms()), bits(&found.terms()), "{formula} {x:?}");
            check(&formula, &x.terms(), &x.terms(), &found.terms()).unwrap();
        }
    }
}

#[test]
fn large_powers() {
    large_powers_meet_the_bound::<f64, 1>();
    large_powers_meet_the_bound::<f64, 2>();
    large_powers_meet_the_bound::<f64, 3>();
    large_powers_meet_the_bound::<f64, 4>();
    large_powers_meet_the_bound::<f64, 8>();
    large_powers_meet_the_bound::<f64, 15>();
    large_powers_meet_the_bound::<f64, 16>();
    large_powers_meet_the_bound::<f32, 1>();
    large_powers_meet_the_bound::<f32, 2>();
    large_powers_meet_the_bound::<f32, 4>();
    large_powers_meet_the_bound::<f16, 1>();
    large_powers_meet_the_bound::<f16, 2>();
}

/// Such an argument overflows if anything is added to it.
fn the_last_half_ulp_is_an_argument<B: Base>() {
    let format = B::FORMAT;
    let half_ulp = two_to(format.max_exponent - format.precision);
    let lead = two_to(format.max_exponent + 1) - half_ulp.clone() * 2_u32;
    let tail = half_ulp.clone() - (half_ulp >> format.precision);
    let top = Expansion::from_terms([lead, tail].map(|term| B::from_double(term.to_f64())));
    for (formula, x) in FUNCTIONS.into_iter().flat_map(|formula| [(formula, top), (formula, -top)])
    {
        let y = Expansion::from(B::from_double(0.5));
        check(formula, &x.terms(), &y.terms(), &scalar(formula, x, y).terms()).unwrap();
    }
}

#[test]
fn the_top_of_the_range() {
    the_last_half_ulp_is_an_argument::<f64>();
    the_last_half_ulp_is_an_argument::<f32>();
    the_last_half_ulp_is_an_argument::<f16>();
}

#[test]
fn an_even_root_of_minus_zero_has_no_sign() {
    for (degree, wanted) in [(2, 0.0), (-2, f64::INFINITY), (4, 0.0), (3, -0.0)] {
        assert_eq!(F64x2::from(-0.0).root(degree).to_f64().to_bits(), f64::to_bits(wanted));
    }
}

#[test]
fn simple_values_are_exact() {
    let [zero, one, eight] = [0, 1, 8].map(F64x2::from);
    assert_eq!([zero.exp(), zero.cos(), zero.cosh(), one.pow(eight)], [one; 4]);
    assert_eq!([one.ln(), one.acos(), one.acosh(), zero.sin(), zero.atan()], [zero; 5]);
    assert_eq!(
        [eight.log2().exp2(), eight.cbrt() * 4.0, eight.root(1), eight.square().root(2)],
        [eight; 4]
    );
    assert!(eight.root(0).is_nan());
}
