//! Expansions of any length, their conversions, and sums of arrays.

use rug::Float;
use vecsum::exact::{self, ExactExpansion};
use vecsum::{BigFloat, f16};

use crate::common::{Hard, cases, scaled};
use crate::oracle::{MODES, is_same, theirs};

/// Enough for any sum of products of doubles.
const EXACT: u32 = 4400;

fn total(terms: impl Iterator<Item = f64>) -> Float {
    terms.fold(Float::new(EXACT), |sum, term| sum + term)
}

/// The exponents of a nonzero double's highest and lowest set bits.
fn ends(term: f64) -> (i32, i32) {
    let (mantissa, exponent) = Float::with_val(53, term).to_integer_exp().unwrap();
    (
        exponent + mantissa.significant_bits() as i32 - 1,
        exponent + mantissa.find_one(0).unwrap() as i32,
    )
}

/// Terms of 1 to 53 bits, of mixed signs, often adjacent, largest first and between these exponents.
fn expansion(hard: &mut Hard, mut top: i32, bottom: i32) -> Vec<f64> {
    let (mut terms, widest, gap) =
        (Vec::new(), [1, 6, 53, 53][hard.below(4)], [0, 2, 120][hard.below(3)]);
    for _ in 0..hard.below(70) {
        let bits = hard.between(1, widest).max(widest * hard.between(0, 1)).min(top - bottom + 1);
        if bits < 1 {
            break;
        }
        let sign = hard.significand(53).signum();
        terms.push(scaled(sign * hard.runs(bits as u32).to_f64(), top + 1 - bits));
        top = ends(terms[terms.len() - 1]).1 - 1 - hard.between(0, gap);
    }
    terms
}

/// Checks the form, the sign, both conversions, compression and the monotone form.
fn check(x: &ExactExpansion, wanted: &Float) {
    let compressed = x.compress();
    assert!(compressed.terms().len() <= x.terms().len());
    for form in [x, &compressed] {
        let terms: Vec<f64> = form.terms().collect();
        assert!(terms.windows(2).all(|pair| ends(pair[1]).0 < ends(pair[0]).1), "{terms:?}");
        assert_eq!(total(form.terms()), *wanted, "{x:?}");
        assert_eq!(Some(form.sign()), wanted.cmp0());
        assert_eq!(theirs(&form.into()), *wanted, "{x:?}");
    }
    let (monotone, mut rest) = (x.monotonize(), wanted.clone());
    for term in monotone.terms() {
        assert!(term != 0.0 && term == rest.to_f64_round(rug::float::Round::Zero), "{x:?}");
        rest -= term;
    }
    assert!(rest.is_zero() && monotone.terms().len() <= 40);
    assert_eq!(theirs(&(&monotone).into()), *wanted, "{x:?}");
    assert!(ExactExpansion::try_from(&BigFloat::from(x)).unwrap().terms().eq(monotone.terms()));
}

#[test]
fn monotonize_and_conversions() {
    let mut hard = Hard(611);
    for case in 0..cases(4000) {
        let top = [1023, hard.between(-1074, 1023), hard.between(-1074, -950)][case % 3];
        let terms = expansion(&mut hard, top, -1074);
        let x = ExactExpansion::from_terms(&terms).unwrap();
        assert!(x.terms().eq(terms.iter().copied()));
        check(&x, &total(terms.into_iter()));
    }
}

#[test]
fn the_longest_case_and_the_largest() {
    let (largest, least) = (scaled(1.0, 1023), scaled(1.0, -1074));
    for sign in [1.0, -1.0] {
        let longest = ExactExpansion::from_terms(&[sign * largest, -sign * least]).unwrap();
        assert_eq!(longest.monotonize().terms().len(), 40);
        check(&longest, &total(longest.terms()));
        check(&longest.monotonize(), &total(longest.terms()));

        // Adding these in doubles overflows.
        let terms = [f64::MAX, scaled(1.0, 970), -least].map(|term| sign * term);
        check(&ExactExpansion::from_terms(&terms).unwrap(), &total(terms.into_iter()));
    }
}

#[test]
fn sums_and_products_are_exact_or_refused() {
    let (mut hard, mut refused) = (Hard(612), 0);
    for case in 0..cases(1500) {
        let (top, bottom) = [(500, -530), (1023, 0), (-400, -545)][case % 3];
        let mut terms = expansion(&mut hard, top, bottom);
        let x = ExactExpansion::from_terms(&terms).unwrap();
        terms.truncate(hard.below(2) * hard.below(70));
        let lower = top - hard.between(0, 1) * hard.between(0, 100);
        terms.extend(expansion(&mut hard, lower, bottom));
        let Ok(y) = ExactExpansion::from_terms(&terms) else {
            assert!(total(terms.into_iter()).get_exp() > Some(1024));
            continue;
        };
        let (a, b) = (total(x.terms()), total(terms.into_iter()));
        for (found, wanted) in
            [(x.add(&y), a.clone() + &b), (x.sub(&y), a.clone() - &b), (x.mul(&y), a * &b)]
        {
            let fits = wanted.get_exp() <= Some(1024) && (wanted.clone() << 1074_u32).is_integer();
            match found {
                Ok(found) => check(&found, &wanted),
                Err(error) => {
                    assert!(!fits && error.to_string().contains("limit"), "{x:?} {y:?}");
                    refused += 1;
                }
            }
        }
    }
    assert!(refused > 0);
    assert!(ExactExpansion::from_terms(&[1.0, f64::NAN]).is_err());
}

#[test]
fn arrays_are_rounded_once_in_any_order() {
    let mut hard = Hard(613);
    for case in 0..cases(600) {
        let (low, high) = [(-1080, 1023), (-60, 60), (1000, 1023), (-1080, -1000)][case % 4];
        let count = [3, 40, 600][hard.below(3)];
        let [mut x, mut y]: [Vec<f64>; 2] = [(); 2].map(|()| {
            (0..count).map(|_| scaled(hard.significand(53), hard.between(low, high))).collect()
        });
        // Most terms cancel.
        for index in hard.below(4)..count {
            x.push(-x[index]);
            y.push(y[index]);
        }
        let products = x.iter().zip(&y).map(|(&a, &b)| Float::with_val(106, a) * b);
        let wanted =
            [total(x.iter().copied()), products.fold(Float::new(EXACT), |sum, term| sum + term)];
        for _ in 0..2 {
            for (found, wanted) in [exact::sum(&x), exact::dot(&x, &y).unwrap()].iter().zip(&wanted)
            {
                assert_eq!(theirs(found), *wanted);
                for (round, mode) in MODES {
                    assert_eq!(found.to_float::<f64>(round), wanted.to_f64_round(mode));
                }
            }
            for index in 1..x.len() {
                let other = hard.below(index + 1);
                x.swap(index, other);
                y.swap(index, other);
            }
        }
    }
    let many = vec![f64::MAX; 70_000];
    assert_eq!(
        theirs(&exact::dot(&many, &many).unwrap()),
        Float::with_val(200, f64::MAX).square() * 70_000
    );
    assert_eq!(
        exact::sum(&[1.0, 2_f32.powi(-24), 1e-40]).to_float::<f32>(MODES[0].0),
        1.0 + f32::EPSILON
    );
    assert_eq!(exact::sum(&[f16::MAX, f16::MAX]).to_f64(), 131_008.0);
}

#[test]
fn special_terms_add_as_floats_do() {
    let values = [0.0, -0.0, 1.0, -1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let is = |found: BigFloat, wanted: f64| is_same(&theirs(&found), &Float::with_val(53, wanted));
    for (a, b) in values.into_iter().flat_map(|a| values.map(|b| (a, b))) {
        assert!(is(exact::sum(&[a, b]), a + b), "{a} {b}");
        for c in values {
            assert!(is(exact::dot(&[a, c], &[b, 1.0]).unwrap(), a * b + c), "{a} {b} {c}");
        }
    }
    assert!(is(exact::sum::<f64>(&[]), 0.0));
    assert!(exact::dot(&[1.0], &[]).is_err());
}
