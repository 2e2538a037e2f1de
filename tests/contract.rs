//! Every operation, size and base against MPFR: accuracy, form, special values and range.
//!
//! Run with `--nocapture` to see the worst errors, which `docs/accuracy.md` lists.

mod common;

use common::{Hard, bits, cases, check};
use vecsum::{Base, f16};
use vecsum_kernels::{Op, op};

/// The error of `op` on these, as log₂.
fn error<B: Base>(op: Op, operands: &[Vec<B>; 2]) -> f64 {
    let (x, y) = (&operands[0], &operands[usize::from(op.is_binary())]);
    let mut found = vec![B::ZERO; x.len()];
    B::apply_any(op, x, y, &mut found);
    check(op, x, y, &found)
}

/// A positive number whose terms are as large as they can be beside each other: each is near a power of two, and near
/// half an ulp of the one before.
fn steep<B: Base>(count: usize, exponent: i32, hard: &mut Hard) -> Vec<B> {
    let little = |hard: &mut Hard| {
        let fraction = 1.0 + common::scaled((hard.word() >> 11) as f64, -53);
        common::scaled(fraction, -hard.between(2, B::FORMAT.precision / 2))
    };
    let mut terms = vec![B::from_double(common::scaled(1.0 + little(hard), exponent))];
    while terms.len() < count {
        let half_ulp =
            common::ulp::<B>(terms[terms.len() - 1].to_double()) * [0.5, -0.5][hard.below(2)];
        let share = if hard.below(4) == 0 { 0.5 + little(hard) / 2.0 } else { 1.0 - little(hard) };
        terms.push(B::from_double(half_ulp * share));
    }
    if common::is_in_form(&terms) { terms } else { steep(count, exponent, hard) }
}

/// The worst error that a climb from `operands` reaches, as log₂. A step redraws the low bits of a few terms, and is
/// kept unless the error falls by more than a share that shrinks to nothing.
fn climb<B: Base>(op: Op, mut operands: [Vec<B>; 2], steps: usize, hard: &mut Hard) -> f64 {
    let (count, precision) = (operands[0].len(), B::FORMAT.precision);
    let (mut height, mut worst) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    for step in 0..steps {
        let mut moved = operands.clone();
        for _ in 0..=hard.below(3) {
            let (terms, k) =
                (&mut moved[hard.below(1 + usize::from(op.is_binary()))], hard.below(count));
            let (old, size) = (terms[k].to_double(), hard.between(-1, precision - 1));
            let shift = common::scaled(hard.significand(53), size) * common::ulp::<B>(old);
            terms[k] =
                B::from_double(if k > 0 && hard.below(16) == 0 { -old } else { old + shift });
        }
        if moved.iter().all(|terms| common::is_in_form(terms)) {
            let error = error(op, &moved);
            worst = worst.max(error);
            if error >= height - 0.05 * (1.0 - step as f64 / steps as f64) {
                (operands, height) = (moved, error);
            }
        }
    }
    worst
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
    for op in Op::ALL.into_iter().filter(|op| op.is_rounded() && count > 1) {
        for _ in 0..cases(if count <= 4 { 6 } else { 1 }) {
            let exponents =
                if B::FORMAT.max_exponent < 100 { [12, 1] } else { [hard.between(0, 1), 0] };
            let mut draw = || exponents.map(|exponent| steep::<B>(count, exponent, &mut hard));
            let drawn = (0..5_000).map(|_| draw()).map(|operands| (error(op, &operands), operands));
            let (_, start) = drawn.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
            worst[op as usize] = worst[op as usize].max(climb(op, start, 5_000, &mut hard));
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

/// For each rounded operation, about twice the worst error seen, in units of uᴺ. The contract alone would let a
/// long product lose 30 bits.
fn ceilings(count: usize) -> [f64; 8] {
    match count {
        1 => [1.01, 1.01, 1.01, 1.01, 1.01, 1.01, 1.01, 2.0],
        2 => [3.0, 3.0, 8.0, 8.0, 12.0, 6.0, 6.0, 6.0],
        3 => [4.0, 4.0, 12.0, 12.0, 50.0, 14.0, 12.0, 14.0],
        4 => [4.0, 4.0, 18.0, 18.0, 100.0, 30.0, 28.0, 46.0],
        15 => [10.0, 10.0, 20.0, 20.0, 10.0, 10.0, 10.0, 10.0],
        _ => [2.5; 8],
    }
}

fn meets_the_contract<B: Base>(counts: impl IntoIterator<Item = usize>) {
    for count in counts {
        let worst = survey::<B>(count);
        for ((op, error), ceiling) in Op::ALL.iter().zip(worst).zip(ceilings(count)) {
            let units = (error + f64::from(B::FORMAT.precision) * count as f64).exp2();
            assert!(units <= ceiling, "{op:?} at {count} terms: {units} units");
        }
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
    for count in 1..=B::FORMAT.max_terms {
        let numbers = common::edge_values::<B>(count);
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

/// Puts each term in turn where its last bits are worth an eighth to two.
fn rounds_to_integers<B: Base>() {
    let format = B::FORMAT;
    for count in 1..=format.max_terms {
        let mut hard = Hard(count as u64);
        for _ in 0..cases(20_000 / count) {
            let x =
                hard.number::<B>(count, format.max_exponent.min(format.precision * count as i32));
            let last_bit = common::ulp::<B>(x[hard.below(count)].to_double());
            let scale = common::scaled(1.0, hard.between(-3, 1)) / last_bit;
            let x: Vec<B> = x.iter().map(|term| B::from_double(term.to_double() * scale)).collect();
            for op in [Op::Floor, Op::Ceil, Op::Round] {
                if x[0].is_finite() && common::is_in_form(&x) {
                    let mut found = vec![B::ZERO; count];
                    B::apply_any(op, &x, &x, &mut found);
                    check(op, &x, &x, &found);
                }
            }
        }
    }
}

#[test]
fn rounding_to_integers_near_every_boundary() {
    rounds_to_integers::<f64>();
    rounds_to_integers::<f32>();
    rounds_to_integers::<f16>();
    let x = vecsum::Expansion::from_terms([-4_503_599_627_370_495.5, 0.5, 5e-17, 0.0, 0.0]);
    assert_eq!(
        (x.floor().to_f64(), (-x).ceil().to_f64()),
        (-4_503_599_627_370_495.0, 4_503_599_627_370_495.0)
    );
}
