//! No value lies below its bound, not even the distance from a number to its best fractions.
//!
//! An evaluation overshoots the precision that a bound asks for, so signs alone would hide a wrong rule.

use rug::{Float, Integer};

use super::least_magnitude;
use crate::big::BigFloat;
use crate::real::Operation::{self, Add, Div, Mul, Root, Sub};
use crate::real::evaluation::{Evaluation, Id};
use crate::real::{Decider, Separation};

const BOUNDS: [Separation; 4] =
    [Separation::Bfmss, Separation::DegreeMeasure, Separation::LiYap, Separation::Sekigawa];

/// A node, and its value by MPFR.
type Number = (Id, Float);

fn leaf(evaluation: &mut Evaluation, value: f64) -> Number {
    (evaluation.leaf(BigFloat::from(value)), Float::with_val(2000, value))
}

fn apply(
    evaluation: &mut Evaluation,
    operation: Operation,
    (x, a): &Number,
    (y, b): &Number,
) -> Number {
    let value = match operation {
        Add => a.clone() + b,
        Sub => a.clone() - b,
        Mul => a.clone() * b,
        Div => a.clone() / b,
        Root(degree) => a.clone().root(degree),
        _ => unreachable!(),
    };
    (evaluation.apply(operation, *x, *y).unwrap(), value)
}

/// By how many bits the value lies above each bound.
fn margins(evaluation: &mut Evaluation, (id, value): &Number) -> [f64; 4] {
    let size = Float::with_val(64, value.abs_ref()).log2().to_f64();
    BOUNDS.map(|rule| size - least_magnitude(&evaluation.part(*id), rule))
}

fn is_noise(value: &Float) -> bool {
    value.get_exp().is_none_or(|exponent| exponent < -1000)
}

/// The convergents of a continued fraction, while doubles hold them.
fn convergents(value: &Float) -> Vec<[f64; 2]> {
    let (mut rest, mut found) = (value.clone(), Vec::new());
    let (mut earlier, mut last) = ([0, 1].map(Integer::from), [1, 0].map(Integer::from));
    while let Some(whole) = rest.clone().floor().to_integer() {
        let next = [0, 1].map(|part| whole.clone() * &last[part] + &earlier[part]);
        if next.iter().any(|part| part.significant_bits() > 53) {
            break;
        }
        found.push([0, 1].map(|part| next[part].to_f64()));
        (rest, earlier, last) = ((rest - whole).recip(), last, next);
    }
    found
}

#[test]
fn bounds_hold_and_come_close() {
    let effort = std::env::var("VECSUM_TEST_EFFORT").map_or(1.0, |text| text.parse().unwrap());
    let (mut draws, mut closest) = (0.., [f64::INFINITY; 4]);
    let mut below = |limit: usize| {
        (crate::base::scramble::scramble(draws.next().unwrap()) % limit as u64) as usize
    };
    for case in 0..(600.0 * effort) as usize {
        let evaluation = &mut Evaluation::new(Decider::new(), true);
        let leaves = [1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 0.5, 0.375, 125.0, 1e-3, 81.0, 1e15];
        let mut pool: Vec<Number> =
            (0..3).map(|_| leaf(evaluation, leaves[below(leaves.len())])).collect();
        for _ in 0..1 + case % 7 {
            let (x, y) = (&pool[below(pool.len())], &pool[pool.len() - 1]);
            let operation = [Add, Sub, Mul, Div, Div, Root(2), Root(2), Root(3)][below(8)];
            let x = if matches!(operation, Root(_)) { y } else { x };
            if !(operation == Root(2) && x.1 < 0) {
                let number = apply(evaluation, operation, x, y);
                pool.extend((!is_noise(&number.1)).then_some(number));
            }
        }
        let last = pool[pool.len() - 1].clone();
        for [p, q] in convergents(&last.1) {
            let (p, q) = (leaf(evaluation, p), leaf(evaluation, q));
            let (fraction, multiple) =
                (apply(evaluation, Div, &p, &q), apply(evaluation, Mul, &last, &q));
            pool.extend([
                apply(evaluation, Sub, &last, &fraction),
                apply(evaluation, Sub, &multiple, &p),
            ]);
        }
        for number in pool.iter().filter(|number| !is_noise(&number.1)) {
            let margins = margins(evaluation, number);
            // Each bound has one bit to spare.
            assert!(margins.iter().all(|&margin| margin >= 1.0), "case {case}: {margins:?}");
            if number.1.get_exp() < Some(-30) && evaluation.part(number.0).ids.len() > 3 {
                closest = std::array::from_fn(|rule| closest[rule].min(margins[rule]));
            }
        }
    }
    assert!(closest[0] < 1.1 && closest[2] < 1.1, "{closest:?}");
}

/// For 665857 − 470832·√2, whose conjugate is its inverse.
#[test]
fn each_bound_is_the_published_one() {
    let evaluation = &mut Evaluation::new(Decider::new(), true);
    let [p, q, two] = [665_857.0, 470_832.0, 2.0].map(|value| leaf(evaluation, value));
    let root = apply(evaluation, Root(2), &two, &two);
    let product = apply(evaluation, Mul, &q, &root);
    let gap = apply(evaluation, Sub, &p, &product);
    let (p, m) = (665_857_f64, 2.0 * 470_832_f64.powi(2));
    let inverse_bounds = [p + m.sqrt(), 4.0 * p * p * m, p + m.sqrt(), (p + m) * (p + 1.0)];
    for (rule, inverse) in BOUNDS.into_iter().zip(inverse_bounds) {
        let found = least_magnitude(&evaluation.part(gap.0), rule);
        assert!((found + 1.0 + inverse.log2()).abs() < 1e-6, "{rule:?}: {found}");
    }
}
