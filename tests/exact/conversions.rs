//! Between `Expansion` and the exact types.

use rug::Float;
use vecsum::{Base, BigFloat, Expansion, F64x2, Real, f16};

use crate::common::{Hard, cases, exact, is_in_form, scaled};
use crate::oracle::{is_same, ours, theirs};

fn check<B: Base, const N: usize>(hard: &mut Hard) {
    let format = B::FORMAT;
    for _ in 0..cases(1000) {
        let exponent = hard.between(format.least_exponent() - 2, format.max_exponent + 2);
        let value = hard.float(1000, exponent);
        let expansion = Expansion::<B, N>::from(&ours(&value));
        assert!(is_in_form(&expansion.terms()));

        // Each term is the nearest to what is left.
        let (mut rest, mut wanted) = (Float::with_val(4000, &value), Float::with_val(4000, -0.0));
        for _ in 0..N {
            let Some(top) = rest.get_exp() else { break };
            let unit = (top - format.precision).max(format.least_exponent());
            let mut term = rest.clone() >> unit;
            term = Float::with_val(60, term.to_integer().unwrap()).copysign(&rest) << unit;
            wanted += &term;
            rest -= term;
        }
        let tie = Float::with_val(60, 2.0 - scaled(1.0, -format.precision)) << format.max_exponent;
        if wanted.clone().abs() >= tie || value.clone().abs() >= tie {
            assert!(!expansion.is_finite(), "{value} gave {expansion:?}");
            continue;
        }
        assert_eq!(exact(&expansion.terms()), wanted);
        assert!(is_same(&theirs(&expansion.into()), &exact(&expansion.terms())), "{expansion:?}");
        assert!(Real::from(expansion) == ours(&wanted).into());
    }
}

#[test]
fn to_and_from_expansions() {
    let hard = &mut Hard(641);
    check::<f64, 2>(hard);
    check::<f64, 16>(hard);
    check::<f32, 4>(hard);
    check::<f16, 2>(hard);
    for special in [0.0, -0.0, f64::NEG_INFINITY, f64::NAN] {
        let back = F64x2::from(&BigFloat::from(F64x2::from(special)));
        assert_eq!(back.terms().map(f64::to_bits), [special.to_bits(), 0]);
    }
}

#[test]
fn converted_numbers_keep_enough_bits_to_compute_with() {
    let integer = BigFloat::from(100_001);
    assert_eq!((&integer * &integer).to_string(), "10000200001");
    let third = BigFloat::from(F64x2::from(1)) / BigFloat::from(F64x2::from(3));
    assert!(is_same(&theirs(&third), &(Float::with_val(106, 1) / 3)));
}
