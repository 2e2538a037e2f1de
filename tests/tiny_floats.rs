//! The sums and products in 5- to 8-bit arithmetic, where ties and carries that doubles meet once
//! in 2⁵⁰ times are everyday cases.

mod common;

use std::ops::{Add, Div, Mul, Neg, Sub};

use common::{EXACT, Hard, cases, error_bits};
use rug::Float;
use vecsum_kernels::{Format, Lane, Op, eft, network, op, power_of_two};

/// A float of `P` bits whose exponent never runs out.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Tiny<const P: i32>(f64);

impl<const P: i32> Tiny<P> {
    fn rounded(value: f64) -> Self {
        let (bits, dropped) = (value.to_bits(), 53 - P);
        let half = (1 << (dropped - 1)) - 1 + (bits >> dropped & 1);
        Self(f64::from_bits((bits + half) >> dropped << dropped))
    }

    fn ulp(self) -> f64 {
        f64::from_bits(self.0.to_bits() & f64::INFINITY.to_bits()) * power_of_two(1 - P)
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)+) => {$(
        impl<const P: i32> $trait for Tiny<P> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                Self::rounded(self.0.$method(other.0))
            }
        }
    )+};
}
operators!(Add add Sub sub Mul mul Div div);

impl<const P: i32> Neg for Tiny<P> {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<const P: i32> Lane for Tiny<P> {
    type Mask = bool;
    const FORMAT: Format = Format { name: "tiny", precision: P, max_exponent: 127, max_terms: 16 };

    fn splat(self, value: f64) -> Self {
        assert_eq!(Self::rounded(value).0, value);
        Self(value)
    }
    fn magnitude(self) -> Self {
        Self(self.0.abs())
    }
    fn square_root(self) -> Self {
        Self::rounded(self.0.sqrt())
    }
    fn fused(self, factor: Self, addend: Self) -> Self {
        Self::rounded(self.0 * factor.0 + addend.0)
    }
    fn exponent(self) -> Self {
        Self(Lane::exponent(self.0))
    }
    fn raise_two(self) -> Self {
        Self(Lane::raise_two(self.0))
    }
    fn look_up<T>(self, _: &[f64], _: &mut [T], _: impl Fn(&mut T) -> &mut Self) {
        unreachable!("sums and products have no tables")
    }
    fn less(self, other: Self) -> bool {
        self.0 < other.0
    }
    fn equals(self, other: Self) -> bool {
        self == other
    }
    fn is_nan(&self) -> bool {
        self.0.is_nan()
    }
    fn is_negative(self) -> bool {
        self.0.is_sign_negative()
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
}

/// Every float of either sign in these binades.
fn floats<const P: i32>(binades: std::ops::RangeInclusive<i32>) -> Vec<Tiny<P>> {
    let significands = || (1 << (P - 1)..1 << P).flat_map(|m: i32| [m, -m]);
    binades
        .flat_map(|e| significands().map(move |m| Tiny(f64::from(m) * power_of_two(e + 1 - P))))
        .collect()
}

fn transforms_are_exact<const P: i32>() {
    for a in floats::<P>(0..=0) {
        for b in floats::<P>(-P - 2..=0) {
            let sum = eft::two_sum(a, b);
            assert_eq!((sum.0, sum.0.0 + sum.1.0), (a + b, a.0 + b.0));
            assert_eq!((eft::two_sum(b, a), eft::fast_two_sum(a, b)), (sum, sum));
            let product = eft::two_prod(a, b);
            assert_eq!((product.0, product.0.0 + product.1.0), (a * b, a.0 * b.0));
            assert_eq!(eft::two_prod_dekker(a, b), product);
        }
    }
}

#[test]
fn every_transform_of_every_pair() {
    transforms_are_exact::<5>();
    transforms_are_exact::<6>();
    transforms_are_exact::<7>();
    transforms_are_exact::<8>();
}

/// Every two-term expansion in [1, 2] whose second term is zero or in the top `depth` binades.
fn pairs<const P: i32>(depth: i32) -> Vec<[Tiny<P>; 2]> {
    let tails = [floats::<P>(1 - P - depth..=-P), vec![Tiny(0.0)]].concat();
    let all =
        floats::<P>(0..=0).into_iter().flat_map(|lead| tails.iter().map(move |&tail| [lead, tail]));
    all.filter(|[lead, tail]| lead.0 > 0.0 && *lead + *tail == *lead).collect()
}

fn check_pair<const P: i32>(found: [Tiny<P>; 2], wanted: f64, operands: [[Tiny<P>; 2]; 2]) {
    let error = (found[0].0 + found[1].0 - wanted).abs();
    assert!(error <= wanted.abs() * power_of_two(-2 * (P - 2)), "{operands:?} gave {found:?}");
    assert!(found[0] + found[1] == found[0], "{operands:?} gave {found:?}");
}

fn all_two_term_sums<const P: i32>(depth: i32) {
    let (all, mut found) = (pairs::<P>(depth), [Tiny(0.0); 2]);
    for scale in (0..=2 * P + 1).flat_map(|shift| [power_of_two(-shift), -power_of_two(-shift)]) {
        for y in all.iter().map(|y| y.map(|term| Tiny(term.0 * scale))) {
            for &x in &all {
                network::sum::<_, 2>(&x, &y, &mut found);
                check_pair(found, x[0].0 + x[1].0 + y[0].0 + y[1].0, [x, y]);
            }
        }
    }
}

fn all_two_term_products<const P: i32>(depth: i32) {
    let (all, mut found) = (pairs::<P>(depth), [Tiny(0.0); 2]);
    for &x in &all {
        for &y in &all {
            network::product::<_, 2>(&x, &y, &mut found);
            check_pair(found, (x[0].0 + x[1].0) * (y[0].0 + y[1].0), [x, y]);
        }
    }
}

#[test]
fn every_two_term_sum() {
    all_two_term_sums::<5>(7);
    all_two_term_sums::<6>(2);
}

#[test]
fn every_two_term_product() {
    all_two_term_products::<5>(12);
    all_two_term_products::<6>(8);
    all_two_term_products::<7>(2);
}

fn fits<const P: i32>(upper: Tiny<P>, lower: Tiny<P>, long: bool) -> bool {
    if long { lower.0.abs() <= upper.ulp() } else { upper + lower == upper }
}

/// Fills `terms[from..]` with terms that are as large as the form allows, or a little smaller.
fn fill<const P: i32>(hard: &mut Hard, terms: &mut [Tiny<P>], from: usize) {
    let long = terms.len() > 4;
    for i in from..terms.len() {
        let gap = if hard.below(4) == 0 { hard.between(0, 2 * P) } else { 0 };
        let size = if hard.below(24) == 0 { 0.0 } else { terms[i - 1].ulp() * power_of_two(-gap) };
        terms[i] = Tiny(hard.significand(P) * size);
        while !fits(terms[i - 1], terms[i], long) {
            terms[i].0 /= 2.0;
        }
    }
}

type Kernel<const P: i32> = fn(&[Tiny<P>], &[Tiny<P>], &mut [Tiny<P>]);

fn sample<const P: i32>(count: usize, kernel: Kernel<P>, oracle: fn(Float, Float) -> Float) {
    let exact =
        |terms: &[Tiny<P>]| terms.iter().fold(Float::new(EXACT / 2), |sum, term| sum + term.0);
    let mut hard = Hard(count as u64 * 10 + P as u64);
    let [mut x, mut y, mut found] = [(); 3].map(|()| vec![Tiny::<P>(1.0); count]);
    for case in 0..cases(200_000 / count) {
        if case % 4 == 3 && found[0].0 != 0.0 {
            let scale = Lane::raise_two(-Lane::exponent(found[0].0));
            x = found.iter().map(|term| Tiny(term.0 * scale)).collect();
        } else {
            x[0] = Tiny(hard.significand(P));
            fill(&mut hard, &mut x, 1);
        }
        let shared = if hard.below(2) == 0 { 0 } else { hard.below(count + 1) };
        y[0] = Tiny(hard.significand(P) * power_of_two(hard.between(-P, P) * hard.between(0, 2)));
        y.iter_mut().zip(&x).take(shared).for_each(|(y, &x)| *y = -x);
        fill(&mut hard, &mut y, shared.max(1));

        kernel(&x, &y, &mut found);
        let error = error_bits(&exact(&found), &oracle(exact(&x), exact(&y)));
        assert!(
            error <= -f64::from((P - 2) * count as i32),
            "error 2^{error}: {x:?} and {y:?} gave {found:?}"
        );
        assert!(
            found.windows(2).all(|w| fits(w[0], w[1], count > 4)),
            "form: {x:?} and {y:?} gave {found:?}"
        );
    }
}

fn bare<const P: i32>(op: Op, x: &[Tiny<P>], y: &[Tiny<P>], out: &mut [Tiny<P>]) {
    op::attempt_any(op, x, y, out);
}

fn sample_all<const P: i32>() {
    sample::<P>(2, network::sum::<_, 2>, Add::add);
    sample::<P>(3, network::sum::<_, 3>, Add::add);
    sample::<P>(4, network::sum::<_, 4>, Add::add);
    for count in [5, 6, 8, 11, 16] {
        sample::<P>(count, |x, y, out| bare(Op::Add, x, y, out), Add::add);
    }
    sample::<P>(2, network::product::<_, 2>, Mul::mul);
    sample::<P>(3, network::product::<_, 3>, Mul::mul);
    sample::<P>(4, network::product::<_, 4>, Mul::mul);
}

#[test]
fn longer_sums_and_products_in_5_bits() {
    sample_all::<5>();
}

#[test]
fn longer_sums_and_products_in_6_to_8_bits() {
    sample_all::<6>();
    sample_all::<7>();
    sample_all::<8>();
}

/// Its accumulators need headroom, so 8 bits is the least that five terms fit, and 12 for eight.
#[test]
fn digit_products() {
    sample::<8>(5, |x, y, out| bare(Op::Mul, x, y, out), Mul::mul);
    sample::<8>(5, |x, _, out| bare(Op::Square, x, x, out), |x, _| x.square());
    sample::<12>(8, |x, y, out| bare(Op::Mul, x, y, out), Mul::mul);
}

/// A digit is chosen without the levels two below it, which 16 bits make small enough.
#[test]
fn digit_quotients_and_roots() {
    fn magnitude(x: &[Tiny<16>]) -> Vec<Tiny<16>> {
        x.iter().map(|term| Tiny(term.0 * x[0].0.signum())).collect()
    }
    for count in [5, 6] {
        sample::<16>(count, |x, y, out| bare(Op::Div, x, y, out), Div::div);
        sample::<16>(count, |x, _, out| bare(Op::Recip, x, x, out), |x, _| x.recip());
        sample::<16>(
            count,
            |x, _, out| bare(Op::Sqrt, &magnitude(x), x, out),
            |x, _| x.abs().sqrt(),
        );
        sample::<16>(
            count,
            |x, _, out| bare(Op::Rsqrt, &magnitude(x), x, out),
            |x, _| x.abs().recip_sqrt(),
        );
    }
}
