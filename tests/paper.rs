//! The published algorithms, against the paper's bounds and its known weakness.

mod common;

use common::{EXACT, Hard, cases, error_bits, exact, oracle, scaled, ulp};
use rug::Float;
use vecsum::{Base, Expansion, paper};
use vecsum_kernels::Op;

/// The paper assumes that no term underflows.
fn operand<B: Base, const N: usize>(hard: &mut Hard) -> [B; N] {
    let exponent = hard.between(0, 3);
    let mut terms = hard.number::<B>(N, exponent);
    let floor = scaled(1.0, B::FORMAT.min_exponent() + 4);
    terms.iter_mut().filter(|term| term.to_double().abs() < floor).for_each(|term| *term = B::ZERO);
    Expansion::from_terms(terms.try_into().unwrap()).abs().terms()
}

fn meets_its_bounds<B: Base, const N: usize>() {
    let bound = -f64::from((B::FORMAT.precision - 3) * N as i32 + 1);
    let mut hard = Hard(N as u64);
    for _ in 0..cases(4000 / (N * N)) {
        let (a, b) = (operand::<B, N>(&mut hard), operand::<B, N>(&mut hard));
        let results = [
            ("4", Op::Add, paper::add(a, b), bound),
            ("5", Op::Mul, paper::mul(a, b), bound),
            ("9", Op::Div, paper::div_priest(a, b), bound),
            ("10", Op::Recip, paper::recip(a), bound),
            ("11", Op::Rsqrt, paper::rsqrt(a), bound),
            ("12", Op::Sqrt, paper::sqrt_heron(a), bound + 1.5_f64.log2()),
            ("13", Op::Rsqrt, paper::rsqrt_bailey(a), bound),
        ];
        for (algorithm, op, found, bound) in results {
            let error = error_bits(&exact(&found), &oracle(op, &exact(&a), &exact(&b), 1000));
            assert!(error <= bound, "Algorithm {algorithm}: 2^{error} for {a:?} and {b:?}");
        }
    }
}

#[test]
fn each_algorithm_meets_the_papers_bound() {
    meets_its_bounds::<f64, 1>();
    meets_its_bounds::<f64, 2>();
    meets_its_bounds::<f64, 3>();
    meets_its_bounds::<f64, 4>();
    meets_its_bounds::<f64, 8>();
    meets_its_bounds::<f64, 16>();
    meets_its_bounds::<f32, 2>();
    meets_its_bounds::<f32, 4>();
}

#[test]
fn the_papers_sum_loses_digits_under_cancellation_and_the_default_does_not() {
    let p = |exponent| scaled(1.0, exponent);
    let x = [1.0 + p(-52), -p(-53) + p(-106), p(-160)];
    let y = [-1.0, -p(-53), p(-160) + p(-212)];
    let wanted = exact(&x) + exact(&y);
    assert_eq!(error_bits(&exact(&paper::add(x, y)), &wanted).round(), -106.0);
    assert_eq!(exact(&(Expansion::from_terms(x) + Expansion::from_terms(y)).terms()), wanted);
}

#[test]
fn the_transforms_are_exact() {
    let mut hard = Hard(1);
    for _ in 0..cases(20_000) {
        let [a, b] = [60, 0].map(|top| scaled(hard.significand(53), hard.between(top - 60, top)));
        let (sum, product) = (paper::two_sum(a, b), paper::two_prod(a, b));
        assert_eq!(exact(&[sum.0, sum.1]), exact(&[a, b]));
        assert_eq!(exact(&[product.0, product.1]), Float::with_val(EXACT, a) * b);
        assert_eq!((paper::fast_two_sum(a, b), paper::two_prod_dekker(a, b)), (sum, product));
    }
}

#[test]
fn renormalization_is_exact_and_leaves_no_overlap() {
    let mut hard = Hard(2);
    for _ in 0..cases(20_000) {
        let mut exponent = 0;
        let terms: [f64; 6] = std::array::from_fn(|_| {
            exponent -= hard.between(3, 70);
            scaled(hard.significand(53), exponent)
        });
        let mut distilled = terms;
        paper::vec_sum(&mut distilled);
        assert_eq!(exact(&distilled), exact(&terms));

        let found: [f64; 6] = paper::renormalize(terms);
        assert_eq!(exact(&found), exact(&terms));
        assert!(
            found.windows(2).all(|w| w[1].abs() <= ulp::<f64>(w[0]) * (0.5 + scaled(5.0, -53))),
            "{found:?}"
        );
    }
}
