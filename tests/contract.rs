//! Every operation, size and base against MPFR: accuracy, form, special values and range.
//!
//! Run with `--nocapture` to see the worst errors, which `docs/accuracy.md` lists.

mod common;

use common::{Hard, bits, cases, error_bits, exact, is_in_form, oracle, two_to};
use rug::Float;
use vecsum::{Base, f16};
use vecsum_kernels::{Op, op};

/// Below the range of full accuracy, the error beyond the relative bound, in smallest subnormals.
const SUBNORMALS: u32 = 4;

/// Checks one result, and returns log₂ of its relative error if it is in the range of full accuracy.
fn check<B: Base>(op: Op, x: &[B], y: &[B], found: &[B]) -> f64 {
    let (format, count) = (B::FORMAT, found.len());
    let precision = (format.precision * count as i32 + 64) as u32;
    let wanted = oracle(op, &exact(x), &exact(y), precision);
    let value = exact(found);
    let case = || format!("{op:?} of {x:?} and {y:?} gave {found:?}, not {wanted:.20}");
    assert!(is_in_form(found), "form: {}", case());

    let ulp_of_largest = two_to(format.max_exponent + 1 - format.precision);
    let largest = two_to(format.max_exponent + 1) - &ulp_of_largest;
    let magnitude = wanted.clone().abs();
    if wanted.is_nan() {
        assert!(value.is_nan(), "{}", case());
        return f64::NEG_INFINITY;
    }
    assert!(value.is_sign_negative() == wanted.is_sign_negative(), "sign: {}", case());
    if value.is_infinite() || magnitude >= two_to(format.max_exponent + 1) {
        assert!(value.is_infinite() && magnitude > largest, "overflow: {}", case());
        return f64::NEG_INFINITY;
    }
    if wanted.is_zero() || !op.is_rounded() {
        assert!(value == wanted, "{}", case());
        return f64::NEG_INFINITY;
    }

    let bound = format.accurate_bits(count);
    if magnitude >= two_to(format.min_exponent() + format.precision * count as i32) {
        let error = error_bits(&value, &wanted);
        assert!(error <= -f64::from(bound), "error 2^{error:.1}: {}", case());
        return error;
    }
    let allowed = (magnitude >> bound) + two_to(format.least_exponent()) * SUBNORMALS;
    assert!(Float::with_val(64, &value - &wanted).abs() <= allowed, "underflow: {}", case());
    f64::NEG_INFINITY
}

/// The worst error of each operation, as log₂.
fn survey<B: Base>(count: usize) -> [f64; Op::ALL.len()] {
    let mut hard = Hard(count as u64);
    let mut worst = [f64::NEG_INFINITY; Op::ALL.len()];
    let mut fed_back: Vec<B> = hard.moderate(count);
    for case in 0..cases(60_000 / count.max(2)) {
        let (mut x, mut y) = hard.pair::<B>(count, case % 3 == 0);
        match case % 8 {
            1 => x.clone_from(&fed_back),
            2 => (x, y) = (hard.near(&fed_back), fed_back.clone()),
            _ => {}
        }
        let keep = hard.below(8);
        for op in Op::ALL {
            let mut x = x.clone();
            if matches!(op, Op::Sqrt | Op::Rsqrt) && case % 16 != 0 {
                B::apply_any(Op::Abs, &x.clone(), &y, &mut x);
            }
            let y = if op.is_binary() { &y } else { &x };
            let (mut found, mut sure) = (vec![B::ZERO; count], vec![B::ZERO; count]);
            B::apply_any(op, &x, y, &mut found);
            op::complete(op, &x, y, &mut sure);
            assert_eq!(bits(&found), bits(&sure), "the two ways differ: {op:?} {x:?} {y:?}");
            worst[op as usize] = worst[op as usize].max(check(op, &x, y, &found));
            if op as usize == keep && found[0].is_finite() {
                fed_back = found;
            }
        }
    }
    let unit = f64::from(B::FORMAT.precision) * count as f64;
    let cells: Vec<String> =
        worst[..8].iter().map(|e| format!("{:.1}", (e + unit).exp2())).collect();
    let limit = 4_f64.powi(count as i32);
    println!("| {} | {count} | {limit} | {} |", B::FORMAT.name, cells.join(" | "));
    worst
}

/// The worst errors that the paper saw (β in its Tables 2 and 4), for 1, 2, 4, 8 and 16 terms.
fn paper_errors(base: &str) -> &'static [(f64, f64)] {
    match base {
        "f64" => &[
            (-52.0, -52.0),
            (-104.0, -103.0),
            (-208.0, -206.0),
            (-416.0, -412.0),
            (-833.0, -823.0),
        ],
        "f32" => &[(-23.0, -23.0), (-46.0, -45.0), (-92.0, -90.0)],
        _ => &[],
    }
}

fn meets_the_contract<B: Base>(counts: impl IntoIterator<Item = usize>) {
    for count in counts {
        let worst = survey::<B>(count);
        if count.is_power_of_two()
            && let Some((recip, rsqrt)) = paper_errors(B::FORMAT.name).get(count.ilog2() as usize)
        {
            assert!(worst[Op::Recip as usize] <= recip + 1.0, "{count} terms: {worst:?}");
            assert!(worst[Op::Rsqrt as usize] <= rsqrt + 1.0, "{count} terms: {worst:?}");
        }
    }
}

#[test]
fn short_f64() {
    meets_the_contract::<f64>(1..=4);
}

#[test]
fn long_f64() {
    meets_the_contract::<f64>(5..=16);
}

#[test]
fn all_f32() {
    meets_the_contract::<f32>(1..=4);
}

#[test]
fn all_f16() {
    meets_the_contract::<f16>(1..=2);
}

fn edges_meet_the_contract<B: Base>() {
    let format = B::FORMAT;
    let power = |exponent| common::scaled(1.0, exponent);
    let top_ulp = power(format.max_exponent + 1 - format.precision);
    let largest = power(format.max_exponent) - top_ulp + power(format.max_exponent);
    let magnitudes = [
        0.0,
        power(format.least_exponent()),
        3.0 * power(format.least_exponent()),
        power(format.min_exponent()),
        0.5,
        1.0,
        1.5,
        2.5,
        3.0,
        top_ulp / 2.0,
        top_ulp * 1.5,
        power(format.max_exponent),
        largest,
        f64::INFINITY,
        f64::NAN,
    ];
    for count in 1..=format.max_terms {
        let mut numbers = Vec::new();
        for lead in magnitudes.into_iter().flat_map(|m| [m, -m]) {
            let mut terms = vec![B::ZERO; count];
            terms[0] = B::from_double(lead);
            numbers.push(terms.clone());
            if count > 1 && lead.abs() >= 1.0 && lead.is_finite() {
                for tail in [power(format.least_exponent()), common::ulp::<B>(lead) / 4.0] {
                    terms[1] = B::from_double(-tail * lead.signum());
                    numbers.push(terms.clone());
                }
            }
        }
        for op in Op::ALL {
            for x in &numbers {
                for y in if op.is_binary() { &numbers[..] } else { std::slice::from_ref(x) } {
                    let mut found = vec![B::ZERO; count];
                    B::apply_any(op, x, y, &mut found);
                    check(op, x, y, &found);
                }
            }
        }
    }
}

#[test]
fn every_pair_of_edge_values() {
    edges_meet_the_contract::<f64>();
    edges_meet_the_contract::<f32>();
    edges_meet_the_contract::<f16>();
}
