//! `Real`, under each policy and each separation bound.

use std::cmp::Ordering::{Equal, Greater, Less};

use rug::Float;
use vecsum::exact::{Compression, Decider, DefaultPolicy, Policy, RealOf, Separation};
use vecsum::{Error, Real, Round};

use crate::big_float::parts;
use crate::common::{Hard, cases, scaled};
use crate::oracle::{MODES, theirs};

pub const BOUNDS: [Separation; 5] = [
    Separation::Best,
    Separation::Bfmss,
    Separation::DegreeMeasure,
    Separation::LiYap,
    Separation::Sekigawa,
];

/// Nothing but the graph.
pub struct Bare;

impl Policy for Bare {
    type Terms = [f64; 0];
    const FILTER: bool = false;
}

pub struct Single;

impl Policy for Single {
    type Terms = [f64; 1];
}

pub struct Long;

impl Policy for Long {
    type Terms = [f64; 16];
}

pub struct Packed;

impl Policy for Packed {
    type Terms = [f64; 32];
    const COMPRESSION: Compression = Compression::Always;
}

fn real(text: &str) -> Real {
    text.parse().unwrap()
}

#[test]
fn figure_1_is_zero_under_every_bound() {
    for bound in BOUNDS {
        let a = Real::from(2).sqrt();
        let b = 3 - &a - (11 - 6 * &a).sqrt();
        let decider = Decider::new().separation(bound);
        assert_eq!(decider.sign(&(&b + real("1e-300"))), Ok(Greater));
        assert_eq!(decider.sign(&(&b - real("1e-300"))), Ok(Less));
        assert_eq!(decider.sign(&b), Ok(Equal), "{bound:?}");
    }
}

/// The paper's equation 2, whose cost must not depend on the order of the sides.
#[test]
fn geometric_sums() {
    for ratio in [Real::from(1.239_879_348_682_387_7), real("0.3"), Real::from(5).root(3) / 7] {
        let (mut sum, mut power) = (Real::default(), Real::from(1));
        for _ in 0..64 {
            sum += &power;
            power *= &ratio;
        }
        let closed = (1 - power) / (1 - ratio);
        assert_eq!([sum.compare(&closed), closed.compare(&sum)], [Ok(Equal), Ok(Equal)]);
    }
}

const ORACLE_BITS: u32 = 12_000;

/// A graph with shared nodes, beside its value by MPFR. It holds at most two roots.
fn random<P: Policy>(hard: &mut Hard, reach: i32) -> (RealOf<P>, Float) {
    let mut pool: Vec<(RealOf<P>, Float)> = Vec::new();
    for _ in 0..3 {
        let double = scaled(hard.significand(53), hard.between(-reach, reach));
        let text = format!("{}e{}", hard.between(-99, 99), hard.between(-3, 3));
        pool.push(match hard.below(4) {
            0 => {
                (text.parse().unwrap(), Float::with_val(ORACLE_BITS, Float::parse(&text).unwrap()))
            }
            _ => (double.into(), Float::with_val(ORACLE_BITS, double)),
        });
    }
    let (mut roots, mut products) = (0, 0);
    for _ in 0..hard.between(1, 8) {
        let ((x, a), (y, b)) = (pool[pool.len() - 1].clone(), pool[hard.below(pool.len())].clone());
        let choice = hard.below(9);
        products += usize::from((2..5).contains(&choice));
        roots += usize::from(choice >= 7);
        pool.push(match choice {
            0 => (x - y, a - b),
            2 | 3 if products < 4 => (x * y, a * b),
            4 if products < 4 && !is_noise(&b) => (x / y, a / b),
            5 => (-x, -a),
            7 if roots < 3 && !is_noise(&a) => (x.abs().sqrt(), a.abs().sqrt()),
            8 if roots < 3 && !is_noise(&a) => (x.root(3), a.cbrt()),
            _ => (x + y, a + b),
        });
    }
    pool.pop().unwrap()
}

/// Whether MPFR's value is too small to tell from zero.
fn is_noise(value: &Float) -> bool {
    value.get_exp().is_none_or(|exponent| exponent < -9000)
}

fn check_random_signs<P: Policy>(seed: u64) {
    let mut hard = Hard(seed);
    for case in 0..cases(400) {
        let (x, value) = random::<P>(&mut hard, [2, 40, 300][case % 3]);
        if is_noise(&value) {
            continue;
        }
        assert_eq!(x.sign().ok(), value.cmp0(), "case {case}");

        // Its distance from a rounding of it, around what each stage can see.
        let near =
            Float::with_val([45, 53, 106, 130, 700][hard.below(5)] + hard.below(8) as u32, &value);
        let gap = value - &near;
        let wanted = if is_noise(&gap) { Some(Equal) } else { gap.cmp0() };
        assert_eq!(x.compare(&crate::oracle::ours(&near).into()).ok(), wanted, "case {case}");
    }
}

#[test]
fn random_signs_under_each_policy() {
    check_random_signs::<DefaultPolicy>(621);
    check_random_signs::<Bare>(622);
    check_random_signs::<Single>(623);
    check_random_signs::<Long>(624);
    check_random_signs::<Packed>(625);
}

#[test]
fn identities_are_zero_and_their_neighbours_are_not() {
    let mut hard = Hard(626);
    for case in 0..cases(150) {
        let (x, value) = random::<DefaultPolicy>(&mut hard, 3);
        let y = Real::from(hard.between(1, 99)) / hard.between(1, 99);
        let zero = match case % 3 {
            0 => (&x + &y) * (&x - &y) - &x * &x + &y * &y,
            1 => (x.abs() + &y + 2 * (x.abs() * &y).sqrt()).sqrt() - x.abs().sqrt() - y.sqrt(),
            _ if is_noise(&value) => continue,
            _ => 1 / (1 / x.abs() + 1 / &y) - x.abs() * &y / (x.abs() + &y),
        };
        let tiny = Real::from(3).powi(-hard.between(1, 2000) as i64);
        let decider =
            Decider::new().separation(BOUNDS[if case % 3 == 1 { case % 2 } else { case % 5 }]);
        assert_eq!(decider.sign(&(&zero - &tiny)), Ok(Less), "case {case}");
        assert_eq!(decider.sign(&zero), Ok(Equal), "case {case}");
        assert_eq!(decider.sign(&(&zero + &tiny)), Ok(Greater), "case {case}");
    }
}

fn check_doubles_at_the_ends<P: Policy>() {
    let mut hard = Hard(627);
    for case in 0..cases(3000) {
        let middle = [-1060, -537, -490, 510, 1010][case % 5];
        let [a, b, c] =
            [(); 3].map(|()| scaled(hard.significand(53), middle + hard.between(-13, 13)));
        let d = if (a * b / c).is_finite() { a * b / c } else { b };
        let [w, x, y, z] = [a, b, c, d].map(RealOf::<P>::from);
        let exact = |value: f64| Float::with_val(4400, value);
        assert_eq!((&w * &x - &y * &z).sign().ok(), (exact(a) * b - exact(c) * d).cmp0());
        assert_eq!((&w + &x + &y - &w - &x).sign().ok(), c.partial_cmp(&0.0));
        assert_eq!((&w / &y).compare(&(a / c).into()).ok(), (exact(a) / c).partial_cmp(&(a / c)));
        let root = a.abs().sqrt();
        assert_eq!(
            w.abs().sqrt().compare(&root.into()).ok(),
            exact(a).abs().sqrt().partial_cmp(&root)
        );
    }
}

#[test]
fn overflow_and_underflow_of_doubles_change_no_sign() {
    check_doubles_at_the_ends::<DefaultPolicy>();
    check_doubles_at_the_ends::<Long>();
}

#[test]
fn rounding_is_correct() {
    let mut hard = Hard(628);
    for case in 0..cases(400) {
        let (x, value) = random::<DefaultPolicy>(&mut hard, [2, 300][case % 2]);
        // This clears MPFR's noise from a value that is a short binary fraction.
        let value = Float::with_val(8000, value);
        if is_noise(&value) {
            continue;
        }
        assert_eq!(x.to_f64(), Ok(value.to_f64()));
        assert_eq!(x.floor().unwrap(), crate::oracle::ours(&value.clone().floor()).into());
        let (bits, digits) = (hard.precision(300), 1 + hard.below(200));
        for (round, mode) in MODES {
            let (found, ternary) = x.to_big_float(bits, round).unwrap();
            assert_eq!((theirs(&found), ternary), Float::with_val_round(bits, &value, mode));

            // A decimal that ends is tested below, since MPFR cannot hold it.
            if !value.to_sign_string_exp(10, Some(900)).1.ends_with("0000000000") {
                let (negative, figures, power) =
                    value.to_sign_string_exp_round(10, Some(digits), mode);
                assert_eq!(
                    parts(&x.to_decimal(digits, round).unwrap()),
                    (negative, figures, power.unwrap())
                );
            }
        }
    }
}

#[test]
fn rounding_at_a_hidden_boundary() {
    let one = || Real::from(2).sqrt() * Real::from(8).sqrt() / 4;
    let texts = |x: Real, digits| MODES.map(|(round, _)| x.to_decimal(digits, round).unwrap());
    assert_eq!(texts(one(), 3), ["1.00"; 4]);
    assert_eq!(texts(one() - 1, 3), ["0.00"; 4]);
    assert_eq!(texts(one() * real("0.125"), 2), ["0.12", "0.13", "0.12", "0.12"]);
    assert_eq!(texts(one() * real("-0.135"), 2), ["-0.14", "-0.13", "-0.14", "-0.13"]);
    assert_eq!(texts(one() * real("0.125") + real("1e-500"), 2), ["0.13", "0.13", "0.12", "0.12"]);
    assert_eq!(texts(one() * 1000 - real("1e-500"), 3), ["1.00e3", "1.00e3", "999", "999"]);
    assert_eq!(texts(one() * real("-7e-400"), 1), ["-7e-400"; 4]);
    assert_eq!(texts(real("9.5e400"), 1), ["1e401", "1e401", "9e400", "9e400"]);

    let tie = one() + scaled(1.0, -53);
    assert_eq!(tie.to_f64(), Ok(1.0));
    assert_eq!((&tie + real("1e-500")).to_f64(), Ok(1.0 + f64::EPSILON));
    assert_eq!((-&tie - real("1e-500")).to_f64(), Ok(-1.0 - f64::EPSILON));
    assert_eq!((one() * real("3b-1075")).to_f64(), Ok(scaled(1.0, -1073)));
    assert_eq!(one().to_big_float(9, Round::Up), Ok((1.into(), Equal)));
    assert_eq!(
        (one().floor().unwrap(), (one() - real("1e-500")).floor().unwrap()),
        (1.into(), 0.into())
    );
}

/// A test's thread has a stack of 2 MiB.
#[test]
fn chains_a_million_deep() {
    let (root, third) = (Real::from(2).sqrt(), Real::from(1) / 3);
    let (mut left, mut shared) = (root.clone(), root.clone());
    for _ in 0..1_000_000 {
        left += &third;
        shared = -(&shared + &shared);
    }
    assert_eq!(left.compare(&(&root + Real::from(1_000_000) / 3)), Ok(Equal));
    assert_eq!(shared.compare(&(root * real("1b1000000") + real("1b999900"))), Ok(Less));
    std::thread::spawn(move || drop((left, shared))).join().unwrap();
}

/// Errors double at each step, so the first approximations are worthless.
#[test]
fn a_chaotic_orbit() {
    let (mut x, mut wanted) = (real("0.3"), Float::with_val(8000, 3) / 10_u32);
    for step in 0..1500 {
        x = 4 * &x * (1 - &x);
        wanted = 4 * wanted.clone() * (1 - wanted);
        if step % 300 == 0 {
            (x, wanted) = (x.sqrt(), wanted.sqrt());
        }
    }
    assert_eq!(x.to_f64(), Ok(wanted.to_f64()));
}

#[test]
fn what_has_no_value_is_an_error() {
    let zero = Real::from(2).sqrt() * Real::from(3).sqrt() - Real::from(6).sqrt();
    for (x, cause) in [
        (Real::from(1) / 0, "division by zero"),
        (Real::default() / 0, "division by zero"),
        (0.0 * (1 / &zero), "division by zero"),
        ((1 / &zero).powi(0), "division by zero"),
        (Real::from(-4).sqrt(), "even root"),
        ((&zero - real("1e-400")).root(6) + 1e300, "even root"),
        (Real::from(2).root(0), "degree 0"),
        (Real::from(f64::NAN) * 0.0, "NaN"),
        (Real::from(f64::INFINITY), "infinity"),
    ] {
        assert!(matches!(x.sign(), Err(Error::Undefined(text)) if text.contains(cause)), "{x:?}");
        let same = x.clone();
        assert_eq!([x == same, x != same, x < same, x >= same], [false; 4]);
        assert!(x.to_f64().is_err());
    }
    assert_eq!((zero.sqrt().sign(), Real::from(-8).root(3).to_f64()), (Ok(Equal), Ok(-2.0)));
    assert!(["pi", "inf", "1e9999999999", "x"].iter().all(|text| text.parse::<Real>().is_err()));
}

#[test]
fn past_a_limit_the_answer_is_undecided() {
    let cause = |result: Result<_, Error>| match result {
        Err(Error::Undecided(cause)) => cause,
        other => panic!("{other:?}"),
    };
    let tiny = (real("1e-2000") + 1).sqrt() - 1;
    assert!(
        cause(Decider::new().max_bits(5000).sign(&tiny)).contains("precision limit is 5000 bits")
    );
    assert_eq!(Decider::new().max_bits(50_000).sign(&tiny), Ok(Greater));

    let roots = |factor: i32| (2..40).map(move |n| Real::from(n * factor).sqrt());
    let (a, b) = (roots(4).sum::<Real>(), 2 * roots(1).sum::<Real>());
    let small = Decider::new().max_bits(10_000);
    assert!(cause(small.compare(&a, &b)).contains("precision limit"));
    assert!(cause(small.sign(&(1 / (&a - &b)))).contains("precision limit"));
    assert_eq!(small.to_decimal(&(&a / &b), 5, Round::Nearest).unwrap(), "1.0000");

    assert!(cause(Real::from(3).powi(1 << 40).sign()).contains("exponent limit"));
    assert!(cause(Real::from(3).powi(-1 << 40).sign()).contains("exponent limit"));
    let wide = (0..5000).map(|n| 1 / (Real::from(3).sqrt() + n)).sum::<Real>();
    assert!(
        cause(wide.to_decimal(1_000_000, Round::Up).map(|_| Equal))
            .contains("memory limit is 1 GiB")
    );
}
