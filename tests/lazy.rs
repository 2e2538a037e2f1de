//! Lazy sums against MPFR: their bound, their form, special values, and the same bits everywhere.
//!
//! Run with `--nocapture` to see the worst errors, which `docs/accuracy.md` lists.

mod common;

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use common::{Hard, bits, cases, edge_values, exact, is_in_form, two_to};
use rug::Float;
use vecsum::{Array, Base, Device, Engine, Expansion, Formula, f16};

/// Each is one lazy sum. A summand is a sign, and factors of one character.
const SUMS: [(&str, &[&str]); 12] = [
    ("a*b + c", &["+ab", "+c"]),
    ("c - a*b", &["+c", "-ab"]),
    ("a*b - c", &["+ab", "-c"]),
    ("a^2 - c", &["+aa", "-c"]),
    ("a + c + 3 - d", &["+a", "+c", "+3", "-d"]),
    ("1 + c - b*a^2", &["+1", "+c", "-baa"]),
    ("a*b - c*d", &["+ab", "-cd"]),
    ("(a*b + c) - (3*d - a*a)", &["+ab", "+c", "-3d", "+aa"]),
    ("(a*b)*(c*d) + (a*c)^2 + a*b*3*1 - d", &["+abcd", "+acac", "+ab3", "-d"]),
    ("a^2*b + (c + 1)", &["+aab", "+c", "+1"]),
    ("c - a^2*b^2 + d*b^2", &["+c", "-aabb", "+dbb"]),
    ("(3 + c) + a*b", &["+3", "+c", "+ab"]),
];

type Columns<B, const N: usize> = [Array<B, N>; 4];

fn number<B: Base, const N: usize>(terms: Vec<B>) -> Expansion<B, N> {
    Expansion::from_terms(terms.try_into().unwrap())
}

fn columns<B: Base, const N: usize>(rows: &[[Expansion<B, N>; 4]]) -> Columns<B, N> {
    [0, 1, 2, 3].map(|i| rows.iter().map(|row| row[i]).collect())
}

fn cpu() -> Engine {
    Engine::builder().device(Device::Cpu).build().unwrap()
}

fn eval<B: Base, const N: usize>(
    engine: &Engine,
    formula: &Formula,
    [a, b, c, d]: &Columns<B, N>,
) -> Array<B, N> {
    engine.eval(formula, &[("a", a), ("b", b), ("c", c), ("d", d)]).unwrap().remove(0)
}

fn all_bits<B: Base, const N: usize>(array: &Array<B, N>) -> Vec<Vec<u64>> {
    array.iter().map(|x| bits(&x.terms())).collect()
}

/// Moderate operands. In most rows, `c` cancels another summand to some depth.
fn hard_rows<B: Base, const N: usize>(count: usize) -> Vec<[Expansion<B, N>; 4]> {
    let mut hard = Hard(N as u64);
    let row = |index: usize| {
        let [a, b, c, d] = [(); 4].map(|()| {
            let terms =
                if index.is_multiple_of(3) { hard.dense::<B>(N, 3) } else { hard.number(N, 3) };
            number::<B, N>(terms)
        });
        let one = Expansion::from(1);
        let cancelling = [a * b, -(a * b), a * a, -a, b * a * a - one, a * b / d, c][index % 7];
        let c = if cancelling.is_finite() { number(hard.near(&cancelling.terms())) } else { c };
        [a, b, c, d]
    };
    (0..count).map(row).collect()
}

/// The error over the sum of the summands' magnitudes, in units of uᴺ.
fn error<B: Base, const N: usize>(
    summands: &[&str],
    row: &[Expansion<B, N>; 4],
    found: Expansion<B, N>,
) -> f64 {
    let (mut sum, mut size) = (Float::new(10_000), Float::new(10_000));
    for summand in summands {
        let factor = |name: char| match name.to_digit(10) {
            Some(digit) => Float::with_val(53, digit),
            None => exact(&row["abcd".find(name).unwrap()].terms()),
        };
        let sign = Float::with_val(10_000, if summand.starts_with('-') { -1 } else { 1 });
        let value = summand[1..].chars().map(factor).fold(sign, |product, x| product * x);
        (sum, size) = (sum + &value, size + value.abs());
    }
    // Underflow may cost each operation four subnormals, and a later factor magnifies that.
    let size = size + two_to(B::FORMAT.min_exponent() + B::FORMAT.precision * N as i32);
    (((sum - exact(&found.terms())) / size).abs() << (B::FORMAT.precision * N as i32)).to_f64()
}

/// `ceiling` is near the worst error seen, and well under the manual's bound.
fn meets_the_bound<B: Base, const N: usize>(ceiling: f64) {
    let (rows, mut worst) = (hard_rows::<B, N>(cases(20_000)), 0.0_f64);
    let columns = columns(&rows);
    for (text, summands) in SUMS {
        let formula: Formula = text.parse().unwrap();
        let [strict, lazy] =
            [formula.clone(), formula.lazy()].map(|formula| eval(&cpu(), &formula, &columns));
        assert!(all_bits(&strict) != all_bits(&lazy), "{text} is not lazy");
        let bound = 4_f64.powi(N as i32) * text.matches(['+', '-', '*', '^']).count() as f64;
        for (row, found) in rows.iter().zip(&lazy) {
            let error = error(summands, row, found);
            assert!(
                is_in_form(&found.terms()) && error <= bound.min(ceiling),
                "{text} of {row:?}: {error}"
            );
            worst = worst.max(error);
        }
    }
    println!("| {} | {N} | {worst:.1} |", B::FORMAT.name);
}

/// A special value, a zero, or a value near an end of the range has the bits of the strict formula.
fn edges_are_strict<B: Base, const N: usize>() {
    let edges: Vec<Expansion<B, N>> = edge_values::<B>(N).into_iter().map(number).collect();
    let mut hard = Hard(7);
    let mut any = || {
        if hard.below(4) == 0 { number(hard.anything(N)) } else { edges[hard.below(edges.len())] }
    };
    let rows: Vec<_> = (0..cases(20_000)).map(|_| [(); 4].map(|()| any())).collect();
    let (columns, format) = (columns(&rows), B::FORMAT);
    let usual = 2_f64.powi(format.underflow_exponent(N) + format.precision)
        ..2_f64.powi(format.max_exponent - 1);
    for (text, summands) in SUMS {
        let formula: Formula = text.parse().unwrap();
        let [strict, lazy] =
            [formula.clone(), formula.lazy()].map(|formula| eval(&cpu(), &formula, &columns));
        for ((row, strict), lazy) in rows.iter().zip(&strict).zip(&lazy) {
            if bits(&strict.terms()) != bits(&lazy.terms()) {
                let is_usual =
                    usual.contains(&lazy.terms()[0].to_double().abs()) && strict.is_finite();
                assert!(
                    is_usual && is_in_form(&lazy.terms()),
                    "{text} of {row:?}: {lazy:?}, not {strict:?}"
                );
                assert!(
                    error(summands, row, lazy) <= 2.0 * 4_f64.powi(N as i32),
                    "{text} of {row:?}: {lazy:?}"
                );
            }
        }
    }
}

/// A lone row runs on scalar code, and beside a special value a row takes the interpreter.
fn has_the_same_bits_everywhere<B: Base, const N: usize>() {
    let mut rows = hard_rows::<B, N>(1000);
    for (row, edge) in rows[512..].iter_mut().step_by(5).zip(edge_values::<B>(N)) {
        row[0] = number(edge);
    }
    for (text, _) in SUMS {
        let formula = text.parse::<Formula>().unwrap().lazy();
        let alone =
            rows.iter().flat_map(|&row| all_bits(&eval(&cpu(), &formula, &columns(&[row]))));
        assert!(alone.eq(all_bits(&eval(&cpu(), &formula, &columns(&rows)))), "{text}");
    }
    #[cfg(feature = "gpu")]
    for (text, _) in [SUMS[4], SUMS[5], SUMS[8]] {
        static ADAPTERS: std::sync::LazyLock<Vec<vecsum::AdapterReport>> =
            std::sync::LazyLock::new(vecsum::adapters);
        let formula = text.parse::<Formula>().unwrap().lazy();
        let wanted = all_bits(&eval(&cpu(), &formula, &columns(&rows)));
        let adapters = ADAPTERS
            .iter()
            .filter(|found| found.bases.iter().any(|base| base.base == B::FORMAT.name));
        assert!(adapters.clone().count() > 0, "there is no adapter; scripts/test installs some");
        for adapter in adapters {
            let [unchecked, checked] = [vecsum::Check::Off, vecsum::Check::All].map(|check| {
                let engine =
                    Engine::builder().device(Device::Named(adapter.name.clone())).check(check);
                all_bits(&eval(&engine.build().unwrap(), &formula, &columns(&rows)))
            });
            // Only underflow may make a row differ, and the cross-check holds each to that.
            let differing = unchecked.iter().zip(&wanted).filter(|(a, b)| a != b).count();
            assert!(
                checked == wanted && differing <= rows.len() / 10,
                "{text} on {}: {differing}",
                adapter.name
            );
        }
    }
}

macro_rules! sizes {
    ($($name:ident $base:ident $terms:literal $ceiling:literal;)+) => {$(
        #[test]
        fn $name() {
            meets_the_bound::<$base, $terms>($ceiling);
            edges_are_strict::<$base, $terms>();
            has_the_same_bits_everywhere::<$base, $terms>();
        }
    )+};
}

sizes! {
    f64x2 f64 2 32.0; f64x3 f64 3 64.0; f64x4 f64 4 128.0;
    f32x2 f32 2 32.0; f32x3 f32 3 64.0; f32x4 f32 4 128.0;
}

#[test]
fn other_sizes_and_lone_operations_keep_their_bits() {
    fn is_unchanged<B: Base, const N: usize>(text: &str) -> bool {
        let (formula, columns) =
            (text.parse::<Formula>().unwrap(), columns(&hard_rows::<B, N>(500)));
        all_bits(&eval(&cpu(), &formula, &columns))
            == all_bits(&eval(&cpu(), &formula.lazy(), &columns))
    }
    let text = SUMS[7].0;
    assert!(is_unchanged::<f64, 1>(text) && is_unchanged::<f16, 2>(text));
    assert!(is_unchanged::<f64, 3>("(a + c)*(b - d)*a/d"));
}

#[test]
fn underflow_inside_a_lazy_sum_is_reported() {
    let warnings = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&warnings);
    let engine = Engine::builder()
        .on_warning(move |_| _ = count.fetch_add(1, Ordering::Relaxed))
        .build()
        .unwrap();
    let formula = "a^2*b + c".parse::<Formula>().unwrap().lazy();
    for (a, expected) in [(1e-100, 0), (0.0, 0), (1e-160, 1)] {
        let mut rows = vec![[Expansion::<f64, 2>::from(1.5); 4]; 300];
        rows[200] = [a, 1e300, 1e-30, 0.0].map(Expansion::from);
        eval(&engine, &formula, &columns(&rows));
        assert_eq!(warnings.load(Ordering::Relaxed), expected, "{a}");
    }
}

#[test]
fn the_longest_formula_is_grouped_and_right() {
    let text = format!("{}c", "a*b-a*d+".repeat(12_000));
    let rows = [[3, 5, 7, 4].map(Expansion::<f64, 2>::from)];
    let found = eval(&cpu(), &text.parse::<Formula>().unwrap().lazy(), &columns(&rows));
    assert_eq!(found.get(0), Some(36_007.into()));
}
