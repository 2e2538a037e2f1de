//! `Expansion`'s constructors, conversions, comparisons and mixed forms.

mod common;

use std::hash::{BuildHasher, RandomState};

use common::{EXACT, Hard, bits, cases, check, error_bits, exact, is_in_form, oracle, scaled};
use rug::Float;
use rug::ops::Pow;
use vecsum::{Base, Expansion, F16x2, F32x2, F32x4, F64x2, F64x3, F64x4, F64x8, f16};
use vecsum_kernels::Op;

fn number<B: Base, const N: usize>(terms: Vec<B>) -> Expansion<B, N> {
    Expansion::from_terms(terms.try_into().unwrap())
}

fn any_terms_are_summed_exactly<B: Base, const N: usize>() {
    let mut hard = Hard(N as u64);
    for case in 0..cases(3000) {
        let mut terms = [B::ZERO; N];
        for i in 0..N {
            let (earlier, exponent) = (terms[hard.below(i + 1)], hard.between(-12, 6));
            terms[i] = match hard.below(4) {
                0 => -earlier,
                _ if case % 2 == 0 => hard.anything(1)[0],
                _ => hard.number(1, exponent)[0],
            };
        }
        let (found, wanted) = (Expansion::from_terms(terms).terms(), exact(&terms));
        assert!(is_in_form(&found), "{terms:?} gave {found:?}");
        let overflows = wanted.clone().abs()
            > scaled(2.0 - scaled(2.0, -B::FORMAT.precision), B::FORMAT.max_exponent);
        assert!(
            exact(&found) == wanted
                || wanted.is_nan() && found[0].is_nan()
                || overflows && !found[0].is_finite(),
            "{terms:?} gave {found:?}"
        );
        assert_eq!(bits(&Expansion::from_terms(found).terms()), bits(&found));
    }
}

#[test]
fn from_terms_takes_any_terms() {
    any_terms_are_summed_exactly::<f64, 2>();
    any_terms_are_summed_exactly::<f64, 4>();
    any_terms_are_summed_exactly::<f64, 7>();
    any_terms_are_summed_exactly::<f64, 16>();
    any_terms_are_summed_exactly::<f32, 3>();
    any_terms_are_summed_exactly::<f16, 2>();
    assert_eq!(F64x3::from_terms([-f64::MAX, f64::MAX, f64::MAX]).terms(), [f64::MAX, 0.0, 0.0]);
    assert!(F64x2::from_terms([-0.0, 0.0]).is_sign_negative());
}

fn operators_are_the_kernels<B, const N: usize>()
where
    B: Base
        + std::ops::Sub<Expansion<B, N>, Output = Expansion<B, N>>
        + std::ops::Div<Expansion<B, N>, Output = Expansion<B, N>>,
{
    let mut hard = Hard(N as u64);
    for case in 0..cases(2000) {
        let (x, y) = hard.pair::<B>(N, case % 2 == 0);
        let (x, y, plain) = (number::<B, N>(x), number::<B, N>(y.clone()), y[0]);
        let wide = Expansion::from(plain);
        let results = [
            (Op::Add, x, y, x + y),
            (Op::Sub, x, y, x - y),
            (Op::Mul, x, y, x * y),
            (Op::Div, x, y, x / y),
            (Op::Add, x, wide, x + plain),
            (Op::Sub, x, wide, x - plain),
            (Op::Mul, x, wide, x * plain),
            (Op::Div, x, wide, x / plain),
            (Op::Sub, wide, x, plain - x),
            (Op::Div, wide, x, plain / x),
            (Op::Square, x, x, x.square()),
            (Op::Recip, x, x, x.recip()),
            (Op::Sqrt, x, x, x.sqrt()),
            (Op::Rsqrt, x, x, x.rsqrt()),
            (Op::Neg, x, x, -x),
            (Op::Abs, x, x, x.abs()),
            (Op::Min, x, y, x.min(y)),
            (Op::Max, x, y, x.max(y)),
            (Op::Floor, x, x, x.floor()),
            (Op::Ceil, x, x, x.ceil()),
            (Op::Round, x, x, x.round()),
        ];
        for (op, x, y, found) in results {
            let mut wanted = [B::ZERO; N];
            B::apply_any(op, &x.terms(), &y.terms(), &mut wanted);
            assert_eq!(bits(&found.terms()), bits(&wanted), "{op:?} of {x:?} and {y:?}");
        }
        assert_eq!(
            x.partial_cmp(&y),
            exact(&x.terms()).partial_cmp(&exact(&y.terms())),
            "{x:?} {y:?}"
        );
        assert_eq!(x.partial_cmp(&plain), exact(&x.terms()).partial_cmp(&plain.to_double()));
    }
}

#[test]
fn operators_and_plain_float_forms_give_the_bits_of_arrays() {
    operators_are_the_kernels::<f64, 1>();
    operators_are_the_kernels::<f64, 2>();
    operators_are_the_kernels::<f64, 3>();
    operators_are_the_kernels::<f64, 4>();
    operators_are_the_kernels::<f64, 8>();
    operators_are_the_kernels::<f32, 4>();
    operators_are_the_kernels::<f16, 2>();
}

fn mixed_sizes<const X: usize, const Y: usize, const R: usize>() {
    let mut hard = Hard(R as u64);
    for case in 0..cases(1500) {
        let (x, y) = hard.pair::<f64>(X.max(Y), case % 2 == 0);
        let (x, y) = (number::<f64, X>(x[..X].to_vec()), number::<f64, Y>(y[..Y].to_vec()));
        let results = [
            (Op::Add, Expansion::<f64, R>::from_sum(x, y)),
            (Op::Sub, Expansion::from_difference(x, y)),
            (Op::Mul, Expansion::from_product(x, y)),
            (Op::Div, Expansion::from_quotient(x, y)),
        ];
        for (op, found) in results {
            check(op, &x.terms(), &y.terms(), &found.terms());
        }
        check(Op::Mul, &x.terms(), &[1.0], &x.resize::<R>().terms());
    }
}

#[test]
fn operands_and_results_of_different_sizes() {
    mixed_sizes::<2, 2, 4>();
    mixed_sizes::<4, 2, 3>();
    mixed_sizes::<1, 3, 2>();
    mixed_sizes::<8, 8, 2>();
    mixed_sizes::<16, 3, 4>();
    mixed_sizes::<2, 5, 16>();
    mixed_sizes::<12, 9, 6>();
}

#[test]
fn conversions_round_once() {
    let mut hard = Hard(5);
    for _ in 0..cases(10_000) {
        let x: F64x8 = number(hard.anything(8));
        let value = exact(&x.terms());
        if !value.is_nan() {
            assert_eq!(x.to_f64().to_bits(), value.to_f64().to_bits(), "{x:?}");
        }
        let exponent = hard.between(-20, 120);
        let x: F64x3 = number(hard.number(3, exponent));
        let (value, narrow): (_, F32x4) = (exact(&x.terms()), x.convert());
        assert_eq!(x.to_f32(), value.to_f32());
        assert!(
            is_in_form(&narrow.terms()) && error_bits(&exact(&narrow.terms()), &value) <= -96.0
        );
        assert_eq!(narrow.to_f64(), exact(&narrow.terms()).to_f64());
        assert_eq!(exact(&narrow.convert::<f64, 4>().terms()), exact(&narrow.terms()));
    }
    assert!(F64x2::from(1e300).convert::<f32, 2>().is_infinite());
    assert!(F64x2::from(-1e-300).convert::<f16, 1>().is_sign_negative());
}

#[test]
fn integers_convert_exactly_or_fail() {
    for value in [0, -1, i128::from(i64::MAX), i128::from(u64::MAX), i128::MAX, i128::MIN + 12_345]
    {
        assert_eq!(i128::try_from(F64x3::from(value)), Ok(value));
    }
    assert_eq!(F32x2::from(u32::MAX).terms(), [4_294_967_296.0, -1.0]);
    assert!(F16x2::from(70_000).is_infinite());
    for value in [
        F64x2::from(0.5),
        F64x2::from(256),
        F64x2::from(-1),
        F64x2::from(f64::NAN),
        F64x2::from(3) + 1e-40,
    ] {
        assert!(u8::try_from(value).unwrap_err().to_string().contains("fits u8"));
    }
}

#[test]
fn two_forms_of_one_value_are_equal_and_hash_alike() {
    let (half, dust) = (scaled(1.0, -53), scaled(1.0, -106));
    let a = F64x3::from_terms([1.0, half, dust]);
    let b = F64x3::from_terms([1.0 + 2.0 * half, dust - half, 0.0]);
    assert!(a.terms() != b.terms() && a == b && a < b + 1e-200);
    let hasher = RandomState::new();
    assert_eq!(hasher.hash_one(a), hasher.hash_one(b));
    assert_ne!(hasher.hash_one(a), hasher.hash_one(b + 1e-200));
    assert_eq!(hasher.hash_one(F64x3::ZERO), hasher.hash_one(-F64x3::ZERO));
}

fn small_results_are_exact<const N: usize>() {
    for a in 1..60 {
        for b in [3, 7, 10, 49, 12_345_677] {
            let (a, b) = (Expansion::<f64, N>::from(a), Expansion::<f64, N>::from(b));
            assert_eq!((a * b / b, (a * b).square().sqrt()), (a, a * b));
        }
    }
}

#[test]
fn quotients_and_roots_of_plain_floats_are_exact_when_they_can_be() {
    small_results_are_exact::<2>();
    small_results_are_exact::<3>();
    small_results_are_exact::<4>();
    small_results_are_exact::<7>();
    small_results_are_exact::<16>();
}

#[test]
fn integer_powers() {
    let mut hard = Hard(9);
    for _ in 0..cases(2000) {
        let (x, exponent): (F64x4, _) = (number(hard.moderate(4)), hard.between(-150, 150));
        let wanted = Float::with_val(EXACT / 4, exact(&x.terms()).pow(exponent));
        let bound = (2.0 * f64::from(exponent.abs().max(1))).log2() - 204.0;
        assert!(error_bits(&exact(&x.powi(exponent).terms()), &wanted) <= bound);
    }
    for (base, exponent) in [
        (2.0, -1074),
        (2.0, 1023),
        (-2.0, 1025),
        (0.0, -3),
        (-0.0, -3),
        (f64::NAN, 0),
        (-1.0, i32::MIN),
        (0.5, i32::MAX),
    ] {
        let wanted = Float::with_val(53, base).pow(exponent).to_f64();
        assert_eq!(
            bits(&F64x2::from(base).powi(exponent).terms()),
            bits(&[wanted, 0.0]),
            "{base}^{exponent}"
        );
    }
    let cube = oracle(Op::Mul, &exact(&[1e10]), &exact(&[1e20]), EXACT);
    assert_eq!(exact(&F64x4::from(10).powi(30).terms()), cube);
}

#[test]
fn a_cut_at_a_tie_looks_at_the_terms_after_it() {
    let half_ulp = f64::EPSILON / 2.0;
    for (rest, nearest) in [(1e-60, 1.0 + f64::EPSILON), (0.0, 1.0), (-1e-60, 1.0)] {
        let x = Expansion::<f64, 3>::from_terms([1.0, half_ulp, rest]);
        assert_eq!((x.resize::<1>().terms()[0], x.to_f64()), (nearest, nearest));
    }
}
