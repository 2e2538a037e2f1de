//! `BigFloat` equals MPFR in value and ternary value.

use std::cmp::Ordering;

use rug::float::{self, Constant, Special};
use rug::ops::Pow;
use rug::{Float, Integer};
use vecsum::{Base, BigFloat, Round, f16};

use crate::common::{Hard, bits, cases, scaled};
use crate::oracle::{MODES, is_same, ours, theirs};

#[derive(Clone, Copy, Debug)]
enum Op {
    Set,
    Add,
    Sub,
    Mul,
    Div,
    Sqrt,
    Root(u32),
}

const ARITHMETIC: [Op; 4] = [Op::Add, Op::Sub, Op::Mul, Op::Div];

fn pair(x: Float) -> (BigFloat, Float) {
    (ours(&x), x)
}

/// In all modes, into one number, so that what it held before must not matter.
fn check(op: Op, (a, x): &(BigFloat, Float), (b, y): &(BigFloat, Float), bits: u32) {
    let mut found = BigFloat::new(bits).unwrap();
    for (round, mode) in MODES {
        let (ternary, (wanted, wanted_ternary)) = match op {
            Op::Set => (found.set(a, round), Float::with_val_round(bits, x, mode)),
            Op::Add => (found.set_add(a, b, round), Float::with_val_round(bits, x + y, mode)),
            Op::Sub => (found.set_sub(a, b, round), Float::with_val_round(bits, x - y, mode)),
            Op::Mul => (found.set_mul(a, b, round), Float::with_val_round(bits, x * y, mode)),
            Op::Div => (found.set_div(a, b, round), Float::with_val_round(bits, x / y, mode)),
            Op::Sqrt => (found.set_sqrt(a, round), Float::with_val_round(bits, x.sqrt_ref(), mode)),
            Op::Root(k) => {
                (found.set_root(a, k, round), Float::with_val_round(bits, x.root_ref(k), mode))
            }
        };
        assert!(
            is_same(&theirs(&found), &wanted) && ternary == wanted_ternary,
            "{op:?} {round:?} of {a:?} and {b:?} gave {found:?} {ternary:?}, not {:?} {wanted_ternary:?}",
            ours(&wanted)
        );
    }
}

/// Every positive number of up to `most` bits of precision with one of these exponents.
fn all(most: u32, exponents: impl Iterator<Item = i32>) -> Vec<(BigFloat, Float)> {
    let numbers = |exponent: i32| {
        (1_u32..1 << most).map(move |mantissa| {
            let bits = mantissa.ilog2() + 1;
            pair(Float::with_val(bits, mantissa) >> bits << exponent)
        })
    };
    exponents.flat_map(numbers).collect()
}

#[test]
fn all_small_operands() {
    let (xs, ys) = (all(5, 0..1), all(5, -9..=9));
    for x in xs.iter().flat_map(|x| [x.clone(), pair(-x.1.clone())]) {
        for (y, bits) in ys.iter().flat_map(|y| (1..=6).map(move |bits| (y, bits))) {
            let scales_only = y.0.exponent() != Some(0);
            ARITHMETIC[..if scales_only { 2 } else { 4 }]
                .iter()
                .for_each(|&op| check(op, &x, y, bits));
        }
    }
    for x in all(8, -3..=3).iter().flat_map(|x| [x.clone(), pair(-x.1.clone())]) {
        for op in [Op::Set, Op::Sqrt, Op::Root(3), Op::Root(4), Op::Root(7)] {
            (1..=7).for_each(|bits| check(op, &x, &x, bits));
        }
    }
}

/// The same sums by the general way, which short numbers do not take, on both sides of a limb's edge.
#[test]
fn all_small_sums_across_limbs() {
    let widened = |x: &(BigFloat, Float)| pair(Float::with_val(129, &x.1));
    let gaps = [0, 64, 128, 192, 256].into_iter().flat_map(|edge| -edge - 4..=-edge + 4);
    let (xs, ys) = (all(3, 0..1), all(3, gaps));
    for (x, y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
        for (x, y) in [(x.clone(), y.clone()), (widened(x), y.clone()), (x.clone(), widened(y))] {
            for bits in [1, 2, 3, 4, 63, 64, 65, 127, 128, 129] {
                check(Op::Add, &x, &y, bits);
                check(Op::Sub, &x, &y, bits);
            }
        }
    }
}

#[test]
fn special_values_and_the_ends_of_the_range() {
    assert_eq!(i64::from(float::exp_max()), BigFloat::MAX_EXPONENT);
    assert_eq!(i64::from(float::exp_min()), BigFloat::MIN_EXPONENT);
    let (top, bottom) = (float::exp_max(), float::exp_min());
    let mut values =
        all(3, [bottom, bottom + 1, bottom / 2, -1, 0, 1, 2, top / 2 + 1, top].into_iter());
    values.extend(
        [Special::Zero, Special::Infinity, Special::Nan].map(|x| pair(Float::with_val(2, x))),
    );
    values.extend(values.clone().into_iter().map(|x| pair(-x.1)));
    for x in &values {
        for y in &values {
            ARITHMETIC
                .iter()
                .for_each(|&op| [1, 2, 70].into_iter().for_each(|bits| check(op, x, y, bits)));
            assert_eq!(x.0.partial_cmp(&y.0), x.1.partial_cmp(&y.1));
        }
        for op in [Op::Set, Op::Sqrt, Op::Root(0), Op::Root(1), Op::Root(2), Op::Root(3)] {
            [1, 70].into_iter().for_each(|bits| check(op, x, x, bits));
        }
    }
}

#[test]
fn hard_sums() {
    let mut hard = Hard(601);
    for case in 0..cases(40_000) {
        let most = [128, 400, 1500][case % 3];
        let (x, bits) = (hard.float(most, 0), hard.precision(most));
        let gap = match hard.below(6) {
            0 => hard.between(0, 2),
            1 => bits as i32 + hard.between(-2, 2) + 64 * hard.between(0, 3),
            2 => x.prec() as i32 + hard.between(-2, 2),
            3 => 1 << hard.between(0, 29),
            _ => hard.between(0, 2 * most as i32),
        };
        let other = hard.float(most, -gap);
        let y = match hard.below(4) {
            // The sum cancels, or is a short number but for a far tail.
            0 => Float::with_val(hard.precision(2 * most), other - &x),
            1 => {
                let exponent = hard.between(-1, 1) * hard.between(0, 200);
                let short = hard.float(most, exponent);
                let target = Float::with_val(bits + 1, short);
                let mut y = Float::with_val(hard.precision(4 * most), &target - &x);
                [Float::next_up, Float::next_down, |_: &mut Float| {}][hard.below(3)](&mut y);
                y
            }
            _ => other,
        };
        let (x, y) = (pair(x), pair(y));
        check(Op::Add, &x, &y, bits);
        check(Op::Sub, &y, &x, bits);
        assert_eq!(x.0.partial_cmp(&-&y.0), x.1.partial_cmp(&*y.1.as_neg()));
    }
}

#[test]
fn hard_products_quotients_and_roots() {
    let mut hard = Hard(602);
    for case in 0..cases(3000) {
        let most = if case % 100 == 0 { 20_000 } else { 500 };
        let [x, y] = [(); 2].map(|()| {
            let exponent = hard.between(-300, 300);
            pair(hard.float(most, exponent))
        });
        let (bits, degree) = (hard.precision(most), hard.between(2, 9) as u32);
        for op in [Op::Set, Op::Mul, Op::Div, Op::Sqrt, Op::Root(degree)] {
            check(op, &x, &y, bits);
        }
        check(Op::Mul, &x, &x, bits);

        // Results that are exact or halfway, and their neighbours.
        let nudge = [Float::next_up, Float::next_down, |_: &mut Float| {}][hard.below(3)];
        let bits = (x.1.prec() - hard.below(2) as u32).max(1);
        let mut product = Float::with_val(x.1.prec() + y.1.prec() + 70, &x.1 * &y.1);
        let mut power = Float::with_val(x.1.prec() * degree + 70, (&x.1).pow(degree));
        nudge(&mut product);
        nudge(&mut power);
        check(Op::Div, &pair(product), &y, bits);
        check(Op::Root(degree), &pair(power), &y, bits);
    }
}

#[test]
fn roots_of_huge_degree() {
    let mut hard = Hard(603);
    for _ in 0..cases(300) {
        let (degree, reach) = ((hard.word() as u32 >> hard.below(26)).max(2), 1 << hard.below(30));
        let exponent = hard.between(-reach, reach);
        let x = pair(hard.float(300, exponent).abs());
        check(Op::Root(degree), &x, &x, hard.precision(300));
    }
    let power = pair(Float::with_val(200_000, Integer::from(3).pow(100_001)));
    check(Op::Root(100_001), &power, &power, 2);
}

/// Such a sum could not be written out in the memory of a test, let alone so many times.
#[test]
fn sums_across_the_whole_range() {
    let x = pair(Float::with_val(3, 5) << 1_000_000_000);
    let y = pair(Float::with_val(1_000_000, 7) >> 1_000_000_000);
    for bits in 1..2000 {
        check(Op::Add, &x, &y, bits);
        check(Op::Sub, &x, &y, bits);
    }
}

#[test]
fn decimal_text() {
    let mut hard = Hard(604);
    for case in 0..cases(3000) {
        let reach = [10, 400, 30_000, 1_000_000_000][case % 4];
        let exponent = hard.between(-reach, reach);
        let (a, x) = pair(hard.float(300, exponent));
        let (digits, bits) = (1 + hard.below(120), hard.precision(300));
        for (round, mode) in MODES {
            let text = a.to_decimal(digits, round).unwrap();
            let (negative, figures, power) = x.to_sign_string_exp_round(10, Some(digits), mode);
            assert_eq!(parts(&text), (negative, figures, power.unwrap()), "{a:?} {round:?}");

            let mut read = BigFloat::new(bits).unwrap();
            let ternary = read.set_str(&text, round).unwrap();
            let wanted = Float::with_val_round(bits, Float::parse(&text).unwrap(), mode);
            assert_eq!((theirs(&read), ternary), wanted, "{text} {round:?}");
        }
        let mut again = BigFloat::new(a.precision()).unwrap();
        again.set_str(&a.to_string(), Round::Nearest).unwrap();
        assert_eq!(again, a);
    }
}

/// The sign, the significant digits, and the power of ten for a point before them.
pub fn parts(text: &str) -> (bool, String, i32) {
    let (number, power) =
        text.trim_start_matches('-').split_once('e').unwrap_or((text.trim_start_matches('-'), "0"));
    let figures = number.replace('.', "");
    let significant = figures.trim_start_matches('0');
    let whole = number.find('.').unwrap_or(number.len()) as i32;
    let power = power.parse::<i32>().unwrap() + whole - (figures.len() - significant.len()) as i32;
    (text.starts_with('-'), significant.to_owned(), power)
}

#[test]
fn text_near_a_power_of_ten_and_past_the_range() {
    // These multiples of log₁₀ 2 are within 10⁻⁸ of an integer.
    for exponent in
        [146_964_308, -146_964_308, 198_096_465, -198_096_465, 345_060_773, -345_060_773]
    {
        let (a, x) = pair(Float::with_val(1, 1) << exponent);
        let (negative, figures, power) = x.to_sign_string_exp(10, Some(15));
        assert_eq!(
            parts(&a.to_decimal(15, Round::Nearest).unwrap()),
            (negative, figures, power.unwrap())
        );
    }
    let mut number = BigFloat::new(10).unwrap();
    for text in ["1e323228497", "-1e9999999999", "1e-323228498", "-1e-9999999999", "-0e99"] {
        for (round, mode) in MODES {
            let ternary = number.set_str(text, round).unwrap();
            let (wanted, wanted_ternary) =
                Float::with_val_round(10, Float::parse(text).unwrap(), mode);
            assert!(
                is_same(&theirs(&number), &wanted) && ternary == wanted_ternary,
                "{text} {round:?}"
            );
        }
    }
}

#[test]
fn pi() {
    for bits in (1..300).chain([2600, 50_000]) {
        for (round, mode) in MODES {
            let mut pi = BigFloat::new(bits).unwrap();
            let ternary = pi.set_str("pi", round).unwrap();
            assert_eq!((theirs(&pi), ternary), Float::with_val_round(bits, Constant::Pi, mode));
        }
    }
}

/// By the two neighbours, since rug rounds to `f32` through a double.
fn check_narrow<B: Base>(a: &BigFloat, x: &Float) {
    let [nearest, up, down, zero] = MODES.map(|(round, _)| a.to_float::<B>(round));
    let (inner, outer) = if *x < 0 { (up, down) } else { (down, up) };
    assert!(down.to_double() <= *x && *x <= up.to_double(), "{a:?}");
    assert_eq!(outer.bit_pattern() - inner.bit_pattern(), u64::from(*x != inner.to_double()));

    let middle = (inner.to_double().abs()
        + outer.to_double().abs().min(scaled(1.0, B::FORMAT.max_exponent + 1)))
        / 2.0;
    let side = x.as_abs().partial_cmp(&middle).unwrap().then((inner.bit_pattern() % 2).cmp(&0));
    assert_eq!(
        bits(&[nearest, zero]),
        bits(&[if side.is_gt() { outer } else { inner }, inner]),
        "{a:?}"
    );
}

#[test]
fn floats_and_integers() {
    let mut hard = Hard(605);
    for case in 0..cases(20_000) {
        let exponent = [1024, -1022, -1074, 128, -149, 16, -24, 0][case % 8] + hard.between(-4, 4);
        let (a, x) = pair(hard.float(128, exponent));
        for (round, mode) in MODES {
            assert_eq!(a.to_float::<f64>(round).to_bits(), x.to_f64_round(mode).to_bits(), "{a:?}");
        }
        check_narrow::<f32>(&a, &x);
        check_narrow::<f16>(&a, &x);

        let double = f64::from_bits(hard.word() >> (hard.below(2) * hard.below(64)));
        assert!(is_same(&theirs(&double.into()), &Float::with_val(53, double)));
        let integer =
            (i128::from(hard.word() as i64) << 64 | i128::from(hard.word())) >> hard.below(128);
        assert_eq!(theirs(&integer.into()), integer);
        assert_eq!(i128::try_from(&BigFloat::from(integer)), Ok(integer));
    }
    for value in [0.5, 256.0, -1.0, f64::INFINITY, f64::NAN, 1e300] {
        assert!(u8::try_from(&BigFloat::from(value)).is_err());
    }
}

#[test]
fn operators_formats_and_limits() {
    let mut third = BigFloat::new(100).unwrap();
    assert_eq!(third.set_div(&1.into(), &3.into(), Round::Down), Ordering::Less);
    let mut x = (&third + BigFloat::from(2_u8)) * &third / BigFloat::from(7.0) - &third;
    x += &third;
    let t = theirs(&third);
    assert_eq!((theirs(&x), x.precision()), ((t.clone() + 2) * &t / 7 - &t + &t, 100));

    let y = BigFloat::from(-1.5);
    assert_eq!(
        format!("{y} {y:8.2} {y:e} {y:.3e} {y:x}"),
        "-1.5    -1.50 -1.5e0 -1.500e0 -0x1.8p0"
    );
    assert_eq!(format!("{} {}", BigFloat::from(-0.0), BigFloat::from(f64::INFINITY)), "-0 inf");
    x.set_str("1e300000000", Round::Nearest).unwrap();
    assert!(format!("{x:.2}").len() < 50);

    for bits in [0, BigFloat::MAX_PRECISION + 1] {
        assert!(BigFloat::new(bits).unwrap_err().to_string().contains("1 to 268435456 bits"));
    }
    for digits in [0, BigFloat::MAX_DIGITS + 1] {
        assert!(y.to_decimal(digits, Round::Up).unwrap_err().to_string().contains("1 to 50000000"));
    }
    assert!(x.set_str("1..2", Round::Up).is_err());
}
