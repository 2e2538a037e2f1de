//! Lazy formulas of five terms and more, which keep their numbers as digits, against MPFR and against the strict formulas.
//!
//! Run with `--nocapture` to see the worst errors, which `docs/accuracy.md` lists.

mod common;

use std::sync::{Arc, Mutex};

use common::functions::value;
use common::{Hard, bits, cases, edge_values, exact, is_in_form, two_to};
use rug::Float;
use rug::float::Round;
use vecsum::{Array, Device, Engine, Expansion, Formula};

const ROUNDED: [&str; 8] =
    ["x + y", "x - y", "x * y", "x^2", "x / y", "recip(x)", "sqrt(x)", "rsqrt(x)"];
const DECIDED: [&str; 9] = [
    "-x",
    "abs(x)",
    "min(x, y)",
    "max(x, y)",
    "x < y",
    "x >= y",
    "x == y",
    "sign(x)",
    "if(x, y, -x)",
];

type Pair<const N: usize> = [Expansion<f64, N>; 2];

/// Products with one change nothing, and make digits worth their conversions.
fn among_others(operation: &str) -> Formula {
    format!(
        "_x = a*1*1*1; _y = b*1*1*1; {}",
        operation.replace("x", "_x").replace("y", "_y").replace("ma_x", "max")
    )
    .parse()
    .unwrap()
}

fn cpu() -> Engine {
    Engine::builder().device(Device::Cpu).build().unwrap()
}

fn eval<const N: usize>(
    engine: &Engine,
    formula: &Formula,
    pairs: &[Pair<N>],
) -> Vec<Expansion<f64, N>> {
    let [a, b]: [Array<f64, N>; 2] = [0, 1].map(|i| pairs.iter().map(|pair| pair[i]).collect());
    engine.eval(formula, &[("a", &a), ("b", &b)]).unwrap()[0].iter().collect()
}

fn all_bits<const N: usize>(numbers: Vec<Expansion<f64, N>>) -> Vec<Vec<u64>> {
    numbers.iter().map(|x| bits(&x.terms())).collect()
}

/// Operands of everyday size, then of any size, then around the exponents at which the digits move, and then edge values.
fn hard_pairs<const N: usize>(count: usize) -> Vec<Pair<N>> {
    let (mut hard, edges) = (Hard(N as u64), edge_values::<f64>(N));
    let mut pairs = Vec::from_iter((0..2 * count).map(|case| hard.pair::<f64>(N, case >= count)));
    for _ in 0..count {
        let [near, far] = [(); 2].map(|()| 48 * hard.between(-3, 2) + hard.between(22, 24));
        let x = hard.number(N, near);
        pairs.push((
            x.clone(),
            if hard.below(2) == 0 { hard.near(&x) } else { hard.number(N, far) },
        ));
    }
    pairs.extend(edges.iter().flat_map(|x| edges.iter().map(|y| (x.clone(), y.clone()))));
    let number = |terms: Vec<f64>| Expansion::from_terms(terms.try_into().unwrap());
    // Past the largest float, even a product with one may overflow.
    let fits = |x: &[f64]| !x[0].is_finite() || exact(x).abs() <= f64::MAX;
    pairs.into_iter().filter(|(x, y)| fits(x) && fits(y)).map(|(x, y)| [x, y].map(number)).collect()
}

fn meets_the_bound<const N: usize>() {
    let (pairs, precision) = (hard_pairs::<N>(cases(8000 / N)), 53 * N as i32);
    let mut cells = Vec::new();
    for operation in ROUNDED {
        let formula = among_others(operation);
        let [strict, lazy] =
            [formula.clone(), formula.lazy()].map(|formula| eval(&cpu(), &formula, &pairs));
        assert!(all_bits(strict.clone()) != all_bits(lazy.clone()), "{operation} is not lazy");
        let mut worst = 0.0_f64;
        for ((pair, strict), lazy) in pairs.iter().zip(strict).zip(lazy) {
            let ([x, y], found) = (pair.map(|x| exact(&x.terms())), exact(&lazy.terms()));
            let case =
                || format!("{operation} of {:?} gave {:?}", pair.map(|x| x.terms()), lazy.terms());
            assert!(is_in_form(&lazy.terms()), "{}", case());
            let wanted = value(operation, &x, &y, precision as u32 + 64, Round::Nearest);
            let has_special =
                [&x, &y][..=usize::from(operation.contains('y'))].iter().any(|x| !x.is_normal());
            if !wanted.is_normal() || has_special && !operation.contains(['+', '-']) {
                assert_eq!(bits(&lazy.terms()), bits(&strict.terms()), "{}", case());
            } else if found.is_infinite() {
                let is_huge = wanted.clone().abs() > two_to(1024) - two_to(973);
                assert!(
                    is_huge && found.is_sign_negative() == wanted.is_sign_negative(),
                    "{}",
                    case()
                );
            } else {
                let size = if operation.contains(['+', '-']) {
                    x.abs() + y.abs()
                } else {
                    wanted.clone().abs()
                };
                let error = (Float::with_val(64, &found - &wanted).abs() - two_to(-1072)) / size;
                worst = worst.max((error << precision).to_f64());
                assert!(worst <= 3.0 && found.is_finite(), "{}: {worst} units", case());
            }
        }
        cells.push(format!("{worst:.1}"));
    }
    println!("| {N} | {} |", cells.join(" | "));
}

/// On operands that digits hold exactly: two terms with no gap between them.
fn decides_as_strict_formulas_do<const N: usize>() {
    let shortened = |x: Expansion<f64, N>| {
        let [lead, next, ..] = x.terms()[..] else { unreachable!() };
        if next.abs() > lead.abs() * 1e-20 {
            Expansion::<f64, N>::from(lead) + next
        } else {
            lead.into()
        }
    };
    let pairs = Vec::from_iter(
        hard_pairs::<N>(cases(4000 / N)).into_iter().map(|pair| pair.map(shortened)),
    );
    for operation in DECIDED {
        let formula = among_others(operation);
        let [strict, lazy] =
            [formula.clone(), formula.lazy()].map(|formula| eval(&cpu(), &formula, &pairs));
        for ((pair, strict), lazy) in pairs.iter().zip(strict).zip(lazy) {
            let is_same = strict == lazy
                && strict.to_f64().is_sign_negative() == lazy.to_f64().is_sign_negative();
            assert!(
                is_same || strict.is_nan() && lazy.is_nan(),
                "{operation} of {pair:?}: {lazy:?}"
            );
        }
    }
}

const MIXED: &str = "if(x < y, x*y - x^2, max(x/y, sqrt(abs(x)))) + y";

/// A lone row runs on scalar code, and a row's neighbours decide which work its vector skips.
fn neighbours_change_no_bit<const N: usize>() {
    let (pairs, formula) = (hard_pairs::<N>(300), among_others(MIXED).lazy());
    let alone = pairs.iter().flat_map(|&pair| all_bits(eval(&cpu(), &formula, &[pair])));
    assert!(alone.eq(all_bits(eval(&cpu(), &formula, &pairs))));
}

macro_rules! sizes {
    ($($name:ident $terms:literal)+) => {$(
        #[test]
        fn $name() {
            meets_the_bound::<$terms>();
            decides_as_strict_formulas_do::<$terms>();
            neighbours_change_no_bit::<$terms>();
        }
    )+};
}
sizes!(x5 5 x6 6 x7 7 x8 8 x9 9 x10 10 x11 11 x12 12 x13 13 x14 14 x15 15 x16 16);

#[cfg(feature = "gpu")]
#[test]
fn a_gpu_has_the_same_bits() {
    use vecsum::Check;
    let (pairs, formula) = (hard_pairs::<5>(500), among_others(MIXED).lazy());
    let wanted = all_bits(eval(&cpu(), &formula, &pairs));
    let [unchecked, checked] = [Check::Off, Check::All].map(|check| {
        all_bits(eval(
            &Engine::builder().device(Device::Gpu).check(check).build().unwrap(),
            &formula,
            &pairs,
        ))
    });
    // Only underflow may make a row differ, and the first rows have none.
    assert!(checked == wanted && unchecked[..500] == wanted[..500]);
}

#[test]
fn a_long_chain_has_the_range_and_the_digits_that_terms_lack() {
    let x = Expansion::<f64, 16>::from(1) / 3.0;
    let formula: Formula = "a*1e-50*1e-50*1e-50*b/1e-50/1e-50/1e-50".parse().unwrap();
    let found = eval(&cpu(), &formula.lazy(), &[[x, x]])[0];
    assert!((exact(&found.terms()) * 9_u32 - 1_u32).abs() < two_to(-840));
}

#[test]
fn underflow_and_overflow_are_reported() {
    let heard = Arc::<Mutex<Vec<String>>>::default();
    let warnings = Arc::clone(&heard);
    let engine = Engine::builder()
        .on_warning(move |warning| warnings.lock().unwrap().push(warning.to_string()));
    let (engine, formula) = (engine.build().unwrap(), among_others("1/(x*y + 1)").lazy());
    for (factor, expected) in
        [(1e-50, ""), (0.0, ""), (1e-150, "underflow"), (1e-200, "underflow"), (1e200, "overflow")]
    {
        let mut pairs = vec![[Expansion::<f64, 5>::from(1.5); 2]; 300];
        pairs[200] = [factor.into(); 2];
        eval(&engine, &formula, &pairs);
        let said = std::mem::take(&mut *heard.lock().unwrap()).concat();
        assert!(
            said.contains(expected) && said.is_empty() == expected.is_empty(),
            "{factor}: {said}"
        );
    }
}

#[test]
fn a_formula_that_is_too_short_to_gain_keeps_its_bits() {
    let (pairs, formula) = (hard_pairs::<8>(200), "a*b + 3*floor(a)".parse::<Formula>().unwrap());
    assert!(
        all_bits(eval(&cpu(), &formula, &pairs)) == all_bits(eval(&cpu(), &formula.lazy(), &pairs))
    );
}
