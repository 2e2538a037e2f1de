//! Balls against MPFR with directed rounding: containment, width, and what is invalid.

mod common;

use common::functions::{FUNCTIONS, OPERATIONS, arguments, value};
use common::{EXACT, Hard, cases, exact, scaled, two_to};
use rug::Float;
use rug::float::Round;
use vecsum::{Ball, BallArray, Base, Device, Engine, Expansion, Invalid, f16};

type B2 = Ball<f64, 2>;

/// The exact ends, from the exact text.
fn ends<B: Base, const N: usize>(ball: Ball<B, N>) -> [Float; 2] {
    let text = ball.to_exact_string();
    let [mid, radius] = <[&str; 2]>::from(text.split_once(" +/- ").unwrap()).map(|part| {
        let (mantissa, exponent) = part.split_once('b').unwrap_or((part, "0"));
        Float::with_val(EXACT, Float::parse(mantissa).unwrap()) << exponent.parse::<i32>().unwrap()
    });
    [mid.clone() - &radius, mid + radius]
}

fn enclose<B: Base, const N: usize>(formula: &str, pairs: &[[Ball<B, N>; 2]]) -> Vec<Ball<B, N>> {
    let [x, y]: [BallArray<B, N>; 2] = [0, 1].map(|i| pairs.iter().map(|pair| pair[i]).collect());
    let engine = Engine::builder().device(Device::Cpu).build().unwrap();
    engine.enclose(&formula.parse().unwrap(), &[("x", &x), ("y", &y)]).unwrap()[0].iter().collect()
}

/// The ends, the midpoint, zero if it is inside, and points in between.
fn samples<B: Base, const N: usize>(ball: Ball<B, N>, count: u32) -> Vec<Float> {
    let [low, high] = ends(ball);
    let count = if low == high { 0 } else { count };
    let point = |i: u32| low.clone() + (high.clone() - &low) * i / count.max(1);
    let zero = (low < 0 && high > 0).then(|| Float::new(EXACT));
    (0..=count).map(point).chain(zero).map(|x| x + 0).collect()
}

/// Bounds on the least and the greatest value at the samples, unless one is not finite.
fn sampled<B: Base, const N: usize>(
    formula: &str,
    [x, y]: [Ball<B, N>; 2],
    count: u32,
    bits: u32,
) -> Option<[Float; 2]> {
    let (xs, ys) = if formula.contains('y') {
        (samples(x, 2), samples(y, 2))
    } else {
        (samples(x, count), samples(y, 0))
    };
    let mut bounds = [f64::INFINITY, f64::NEG_INFINITY].map(|end| Float::with_val(EXACT, end));
    for (x, y) in xs.iter().flat_map(|x| {
        ys[..if formula.contains('y') { ys.len() } else { 1 }].iter().map(move |y| (x, y))
    }) {
        let [low, high] = [Round::Down, Round::Up].map(|round| value(formula, x, y, bits, round));
        if !(low.is_finite() && high.is_finite()) {
            return None;
        }
        bounds[0].min_mut(&low);
        bounds[1].max_mut(&high);
    }
    Some(bounds)
}

fn check_case<B: Base, const N: usize>(
    formula: &str,
    pair: [Ball<B, N>; 2],
    found: Ball<B, N>,
) -> Result<(), &'static str> {
    let format = B::FORMAT;
    let Some([least, most]) = sampled(formula, pair, 4, (format.precision * N as i32 + 64) as u32)
    else {
        return found.invalid().map(drop).ok_or("it is valid outside the domain");
    };
    let size = least.clone().abs().max(&most.clone().abs());
    let full = two_to(format.min_exponent() + format.precision * N as i32);
    let is_plain = |ball: &Ball<B, N>| {
        let size = exact(&ball.mid().terms()).abs();
        ball.radius().is_zero()
            && size >= full.clone().sqrt()
            && size < two_to(format.max_exponent / 2)
    };
    // Near the ends of the range, a step on the way can overflow or lose digits.
    let is_ordinary = pair[..if formula.contains('y') { 2 } else { 1 }].iter().all(is_plain)
        && size >= full
        && size < two_to(format.max_exponent - 1);
    if found.invalid().is_some() {
        return if is_ordinary { Err("it is invalid") } else { Ok(()) };
    }
    let [low, high] = ends(found);
    // A result with gaps can be narrower than the oracle's rounding.
    let misses = |[least, most]: [Float; 2]| low > least || high < most;
    if misses([least, most]) && misses(sampled(formula, pair, 4, EXACT).unwrap()) {
        return Err("it misses a value");
    }
    if is_ordinary
        && high - low > size >> (format.accurate_bits(N) - 2 - 12)
        && !["floor(x)", "ceil(x)", "round(x)"].contains(&formula)
    {
        return Err("it is too wide");
    }
    Ok(())
}

fn contains_every_value<B: Base, const N: usize>() {
    let (mut hard, format) = (Hard(100 + N as u64), B::FORMAT);
    let ball = |hard: &mut Hard, mid: Expansion<B, N>| {
        let below = match hard.below(4) {
            0 | 1 => return Ball::from(mid),
            2 => hard.between(-2, 8),
            _ => hard.between(0, format.precision * N as i32 + 8),
        };
        Ball::new(
            mid,
            B::from_double(
                scaled(mid.to_f64() * hard.significand(format.precision), -below).clamp(-3e4, 3e4),
            ),
        )
    };
    let pairs: Vec<_> = (0..cases(600 / (N + 2)))
        .map(|_| arguments(&mut hard).map(|mid| ball(&mut hard, mid)))
        .collect();
    let mut faults = Vec::new();
    for formula in OPERATIONS.into_iter().chain(FUNCTIONS) {
        let found = enclose(formula, &pairs);
        let wrong = pairs.iter().zip(&found).filter_map(|(&pair, &found)| {
            check_case(formula, pair, found)
                .err()
                .map(|fault| format!("{formula} of {pair:?} is {found:?}: {fault}"))
        });
        faults.extend(wrong.take(2));
        assert!(found.iter().any(|ball| ball.invalid().is_none()), "{formula}");
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

macro_rules! sizes {
    ($($name:ident $base:ident $terms:literal;)+) => {$(
        #[test]
        fn $name() {
            contains_every_value::<$base, $terms>();
        }
    )+};
}

sizes! {
    f64x1 f64 1; f64x2 f64 2; f64x3 f64 3; f64x4 f64 4; f64x5 f64 5; f64x8 f64 8; f64x16 f64 16;
    f32x1 f32 1; f32x2 f32 2; f32x4 f32 4; f16x1 f16 1; f16x2 f16 2;
}

#[test]
fn a_wide_argument_gives_at_most_twice_the_true_range() {
    let mut hard = Hard(5);
    let mut ball = || {
        let mid = scaled(hard.significand(53), hard.between(-3, 2));
        B2::new(mid.into(), scaled(hard.significand(53), hard.between(-12, 1)))
    };
    let pairs: Vec<_> = (0..cases(120)).map(|_| [ball(), ball()]).collect();
    for formula in OPERATIONS.into_iter().chain(FUNCTIONS) {
        let valid: Vec<_> = pairs
            .iter()
            .zip(enclose(formula, &pairs))
            .filter(|(_, found)| found.invalid().is_none())
            .collect();
        assert!(valid.len() > pairs.len() / 10, "{formula}");
        for (&pair, found) in valid {
            let ([least, most], [low, high]) =
                (sampled(formula, pair, 24, 300).unwrap(), ends(found));
            assert!(low <= least && most <= high, "{formula} of {pair:?} is {found:?}");
            assert!(high - low <= (most - least) * 2 + 1e-25, "{formula} of {pair:?} is {found:?}");
        }
    }
}

#[test]
fn scalars_have_the_bits_of_arrays() {
    let mut hard = Hard(6);
    let ball = |(mid, radius): (Expansion<f64, 2>, f64)| B2::new(mid, radius);
    let pairs: Vec<_> = (0..cases(200))
        .map(|i| arguments(&mut hard).map(|mid| ball((mid, [0.0, 0.25][i / 40 % 2]))))
        .collect();
    type Method = fn(B2, B2) -> B2;
    let methods: [(&str, Method); 8] = [
        ("x*y - x", |x, y| x * y - x),
        ("x/y + 1", |x, y| x / y + 1.0),
        ("x^-3", |x, _| x.powi(-3)),
        ("sqrt(abs(x))", |x, _| x.abs().sqrt()),
        ("max(floor(x), -y)", |x, y| x.floor().max(-y)),
        ("sin(x)*exp(y)", |x, y| x.sin() * y.exp()),
        ("atan2(x, y)", B2::atan2),
        ("[x, y]", B2::between),
    ];
    for (formula, method) in methods {
        for (&[x, y], found) in pairs.iter().zip(enclose(formula, &pairs)) {
            assert_eq!(
                format!("{:?}", method(x, y)),
                format!("{found:?}"),
                "{formula} of {x:?} and {y:?}"
            );
        }
    }
}

fn ball(text: &str) -> B2 {
    text.parse().unwrap()
}

#[test]
fn an_invalid_ball_propagates_and_says_why() {
    for (found, reason) in [
        (ball("1") / ball("[-1, 2]"), Invalid::DivisionByZero),
        (ball("0").recip(), Invalid::DivisionByZero),
        (ball("[1, 2]").tan(), Invalid::DivisionByZero),
        (ball("[-1, 2]").powi(-2), Invalid::DivisionByZero),
        (ball("[-1e-30, 4]").sqrt(), Invalid::Domain),
        (ball("[0, 1]").ln(), Invalid::Domain),
        (ball("[0, 1.0001]").asin(), Invalid::Domain),
        (ball("-2").pow(ball("0.5")), Invalid::Domain),
        (ball("[-1, 1]").atan2(ball("[-1, 1]")), Invalid::Domain),
        (ball("[2, 1]"), Invalid::Domain),
        (ball("710").exp(), Invalid::Overflow),
        (ball("1e308") * 2.0, Invalid::Overflow),
        (ball("1e999"), Invalid::Overflow),
        (ball("nan"), Invalid::NotFinite),
        (B2::from(f64::INFINITY), Invalid::NotFinite),
    ] {
        assert_eq!((found.invalid(), found.to_string().as_str()), (Some(reason), "[nan, nan]"));
        for formula in
            OPERATIONS.into_iter().chain(FUNCTIONS).chain(["0*x", "x^0", "pow(1, x)", "[0, x]"])
        {
            assert_eq!(
                enclose(formula, &[[found, ball("0")]])[0].invalid(),
                Some(reason),
                "{formula}"
            );
        }
        assert_eq!(
            (found.less_than(ball("9")), found.equals(found), ball("0 +/- 9").contains(found)),
            (None, None, false)
        );
    }
}

#[test]
fn comparisons_have_three_values() {
    let verdicts = |x: &str, y: &str| {
        [B2::less_than, B2::at_most, B2::equals, B2::at_least, B2::greater_than]
            .map(|test| test(ball(x), ball(y)))
    };
    let [yes, no] = [Some(true), Some(false)];
    assert_eq!(verdicts("[0, 1]", "[2, 3]"), [yes, yes, no, no, no]);
    assert_eq!(verdicts("[0, 1]", "[1, 3]"), [None, yes, None, None, no]);
    assert_eq!(verdicts("[0, 2]", "[1, 3]"), [None; 5]);
    assert_eq!(verdicts("0.5", "0.5"), [no, yes, yes, yes, no]);
    assert_eq!(verdicts("0.1", "0.1"), [None; 5]);
}

#[test]
fn text_is_enclosed_rounded_outward_and_exact_in_binary() {
    let mut hard = Hard(8);
    for _ in 0..cases(2000) {
        let text = format!("{}.{}e{}", hard.between(-99, 99), hard.word(), hard.between(-345, 300));
        let (found, wanted) =
            (ball(&text), Float::with_val(2 * EXACT, Float::parse(&text).unwrap()));
        let [low, high] = ends(found);
        assert!(low <= wanted && wanted <= high, "{text}");
        assert_eq!(ends(ball(&found.to_exact_string())), ends(found));
        for shown in [format!("{found}"), format!("{found:.3}")] {
            let (below, above) = shown[1..shown.len() - 1].split_once(", ").unwrap();
            let [below, above] =
                [below, above].map(|end| Float::with_val(2 * EXACT, Float::parse(end).unwrap()));
            assert!(below <= low && high <= above, "{shown}");
        }
        let [below, above] = found.bounds::<2>().map(|end| exact(&end.terms()));
        assert!(
            below <= low
                && high <= above
                && exact(&[found.magnitude()]) >= low.abs().max(&high.abs())
        );
    }
    assert_eq!(ball("4.25").to_exact_string(), "17b-2 +/- 0");
    assert_eq!(
        format!("{:.3} {1} {1:.0} {2:.2}", ball("-0.1"), ball("17b-2 ± 1b-3"), ball("1e-9")),
        "[-0.101, -0.099] [4.125, 4.375] [4, 5] [0.00, 0.01]"
    );
    assert!(ball("1e-999").contains(ball("0")) && ball("[1, 2]").contains(ball("1.5")));
    assert!("[1, x]".parse::<B2>().is_err());
}

/// The test vectors of ITF1788 are not part of this repository. `VECSUM_ITF1788` names the file
/// `libieeep1788_elem.itl`.
#[test]
#[ignore = "needs VECSUM_ITF1788"]
fn the_interval_standards_test_vectors() {
    let path = std::env::var_os("VECSUM_ITF1788").expect("the variable names the data");
    let (mut ran, mut undefined, mut other, mut faults) = (0, 0, 0, Vec::new());
    for line in std::fs::read_to_string(path).unwrap().lines().map(str::trim) {
        let Some((left, right)) = line.strip_suffix(';').and_then(|line| line.split_once(" = "))
        else {
            continue;
        };
        match itf_case(left, right) {
            None => other += 1,
            Some((formula, operands, wanted)) if is_in_domain(&formula, &operands) => {
                ran += 1;
                let ball = |[low, high]: [f64; 2]| Ball::<f64, 2>::between(low.into(), high.into());
                let found = enclose(
                    &formula,
                    &[[ball(operands[0]), ball(operands[operands.len().min(2) - 1])]],
                )[0];
                // The listed ends are rounded outward to doubles, so the true ones are within an ulp.
                let is_enclosed = found.invalid().is_none() && {
                    let [low, high] = found.bounds::<1>().map(|end| end.to_f64());
                    low <= wanted[0] && wanted[1] <= high
                };
                faults.extend((!is_enclosed).then(|| format!("{line} gave {found:?}")));
            }
            Some(_) => undefined += 1,
        }
    }
    println!(
        "{ran} ran; {undefined} leave a domain; {other} are empty, unbounded, decorated or of other operations"
    );
    assert!(ran >= 691 && faults.is_empty(), "{}", faults.join("\n"));
}

/// A case as a formula, its operands and its result, if those are bounded and plain.
fn itf_case(left: &str, right: &str) -> Option<(String, Vec<[f64; 2]>, [f64; 2])> {
    let interval = |text: &str| {
        let (low, high) =
            text.trim().trim_start_matches('[').trim_end_matches(']').split_once(',')?;
        let end = |text: &str| {
            text.trim()
                .parse::<Expansion<f64, 1>>()
                .ok()
                .map(|x| x.to_f64())
                .filter(|x| x.is_finite())
        };
        Some([end(low)?, end(high)?])
    };
    let (name, rest) = left.split_once(' ').filter(|_| !left.contains('_'))?;
    let (operands, exponent) = rest.rsplit_once(']')?;
    let operands: Vec<_> = operands.split(']').map(interval).collect::<Option<_>>()?;
    let formula = match name {
        "pos" => "x".to_owned(),
        "neg" => "-x".to_owned(),
        "add" | "sub" | "mul" | "div" => {
            format!("x {} y", &"+-*/"["addsubmuldiv".find(name)? / 3..][..1])
        }
        "sqr" => "x^2".to_owned(),
        "pown" => format!("x^{}", exponent.trim()),
        "exp10" => "10^x".to_owned(),
        "roundTiesToAway" => "round(x)".to_owned(),
        "pow" | "atan2" | "min" | "max" => format!("{name}(x, y)"),
        "fma" | "sign" | "trunc" | "roundTiesToEven" => return None,
        _ => format!("{name}(x)"),
    };
    Some((formula, operands, interval(right)?))
}

/// The standard cuts an interval to the domain, where a ball becomes invalid.
fn is_in_domain(formula: &str, operands: &[[f64; 2]]) -> bool {
    let ([low, high], [other_low, other_high]) = (operands[0], operands[operands.len() - 1]);
    let (has_zero, other_has_zero) =
        (low <= 0.0 && 0.0 <= high, other_low <= 0.0 && 0.0 <= other_high);
    match formula {
        "sqrt(x)" => low >= 0.0,
        "log(x)" | "log2(x)" | "log10(x)" => low > 0.0,
        "asin(x)" | "acos(x)" => -1.0 <= low && high <= 1.0,
        "acosh(x)" => low >= 1.0,
        "atanh(x)" => -1.0 < low && high < 1.0,
        "pow(x, y)" => low > 0.0 || low == 0.0 && other_low > 0.0,
        "atan2(x, y)" => !(has_zero && other_has_zero),
        "x / y" | "recip(x)" => !other_has_zero,
        _ => !(formula.starts_with("x^-") && has_zero),
    }
}

/// Around the width and the sizes at which quotients and roots leave their own kernels.
fn direct_kernels_contain_every_value<B: Base, const N: usize>() {
    let (mut hard, format) = (Hard(N as u64), B::FORMAT);
    let low = format.min_exponent() + format.precision * N as i32 + 4;
    let mut ball = || {
        let exponent = [0, 0, low, low / 2, -low / 2][hard.below(5)] + hard.between(-2, 2);
        let mid = Expansion::<B, N>::from_terms(hard.number(N, exponent).try_into().unwrap());
        let below = [8, 9, format.precision * N as i32, 2000][hard.below(4)];
        Ball::new(mid, B::from_double(scaled(mid.to_f64() * hard.significand(53), -below).abs()))
    };
    let pairs = Vec::from_iter((0..cases(3000)).map(|_| [ball(), ball()]));
    for formula in ["x / y", "sqrt(x)"] {
        for (&[x, y], found) in pairs.iter().zip(enclose(formula, &pairs)) {
            assert_eq!(
                check_case(formula, [x, y], found),
                Ok(()),
                "{formula} of {x:?} and {y:?} is {found:?}"
            );
            let alone = if formula == "x / y" { x / y } else { x.sqrt() };
            assert_eq!(format!("{alone:?}"), format!("{found:?}"));
        }
    }
    let [six, two, nine] =
        [6.0, 2.0, 9.0].map(|x| Ball::<B, N>::from(Expansion::from(B::from_double(x))));
    assert!((six / two).radius().is_zero() && nine.sqrt().radius().is_zero());
    let long =
        Ball::from(Expansion::<B, N>::from(2) + B::from_double(scaled(1.0, -1 - format.precision)));
    assert!(N == 1 || (long / two).radius().is_zero());
    assert!(N < 4 || (long * long).sqrt().radius().is_zero());
}

#[test]
fn narrow_quotients_and_roots() {
    direct_kernels_contain_every_value::<f64, 1>();
    direct_kernels_contain_every_value::<f64, 2>();
    direct_kernels_contain_every_value::<f64, 3>();
    direct_kernels_contain_every_value::<f64, 4>();
    direct_kernels_contain_every_value::<f32, 1>();
    direct_kernels_contain_every_value::<f32, 2>();
    direct_kernels_contain_every_value::<f32, 4>();
}
