//! Reading and printing, against MPFR.

mod common;

use common::{EXACT, Hard, cases, exact, is_in_form, two_to};
use rug::Float;
use vecsum::{Base, Expansion, F16x2, F32x2, F64x2, F64x4, f16};

fn mpfr(text: &str) -> Float {
    Float::with_val(2 * EXACT, Float::parse(text).unwrap())
}

fn reads_to_nearest<B: Base, const N: usize>() {
    let format = B::FORMAT;
    let (low, high) = (format.least_exponent() * 31 / 100 - 3, format.max_exponent * 3 / 10 - 1);
    let mut hard = Hard(N as u64);
    for _ in 0..cases(1500) {
        let length = 1 + hard.below(20 * N);
        let run = ['0', '9', '5'][hard.below(3)];
        let digits: String = (0..length)
            .map(|_| if hard.below(3) == 0 { char::from(b'0' + hard.below(10) as u8) } else { run })
            .collect();
        let text = format!("{}.{digits}e{}", hard.between(-9, 9), hard.between(low, high));
        let (found, wanted) = (text.parse::<Expansion<B, N>>().unwrap().terms(), mpfr(&text));
        let allowed = (wanted.clone().abs() >> (format.precision * N as i32))
            .max(&two_to(format.least_exponent() - 1));
        assert!(
            is_in_form(&found) && (exact(&found) - wanted).abs() <= allowed,
            "{text} gave {found:?}"
        );
        if N == 1 && format.name == "f64" {
            assert_eq!(found[0].bit_pattern(), text.parse::<f64>().unwrap().to_bits(), "{text}");
        }
    }
}

fn prints_correctly<B: Base, const N: usize>() {
    let mut hard = Hard(N as u64);
    for _ in 0..cases(1000) {
        let x = Expansion::<B, N>::from_terms(hard.anything::<B>(N).try_into().unwrap());
        let value = exact(&x.terms());
        if !value.is_normal() {
            continue;
        }
        let places = hard.below(20 * N);
        let (negative, digits, exponent) = value.to_sign_string_exp(10, Some(places + 2));
        let wanted = format!(
            "{}{}.{}e{}",
            if negative { "-" } else { "" },
            &digits[..1],
            &digits[1..],
            exponent.unwrap() - 1
        );
        assert_eq!(format!("{x:.0$e}", places + 1), wanted);

        let unit = mpfr(&format!("1e-{places}"));
        assert!((mpfr(&format!("{x:.places$}")) - &value).abs() <= unit * 0.500_000_1, "{x:?}");
        assert_eq!(mpfr(&x.to_exact_string()), value);
        for text in [x.to_exact_string(), format!("{x:x}"), format!("{x:#X}")] {
            let read = text.parse::<Expansion<B, N>>().unwrap();
            let largest = two_to(B::FORMAT.max_exponent + 1)
                - two_to(B::FORMAT.max_exponent + 1 - B::FORMAT.precision);
            assert!(
                exact(&read.terms()) == value
                    || read.is_infinite() && value.clone().abs() > largest,
                "{text}"
            );
        }
    }
}

#[test]
fn decimals_are_read_to_nearest() {
    reads_to_nearest::<f64, 1>();
    reads_to_nearest::<f64, 2>();
    reads_to_nearest::<f64, 4>();
    reads_to_nearest::<f64, 16>();
    reads_to_nearest::<f32, 3>();
    reads_to_nearest::<f16, 2>();
}

#[test]
fn printing_is_correctly_rounded_and_exact_text_reads_back() {
    prints_correctly::<f64, 1>();
    prints_correctly::<f64, 2>();
    prints_correctly::<f64, 4>();
    prints_correctly::<f64, 16>();
    prints_correctly::<f32, 4>();
    prints_correctly::<f16, 2>();
}

#[test]
fn format_options_work_as_for_floats() {
    for value in [
        0.0,
        -0.0,
        0.5,
        1.5,
        2.5,
        -0.125,
        1234.5678,
        9.9996,
        -1e-7,
        1e22,
        f64::INFINITY,
        f64::NEG_INFINITY,
        f64::NAN,
    ] {
        let x = F64x4::from(value);
        macro_rules! same {
            ($($form:literal)+) => { $(assert_eq!(format!($form, x), format!($form, value));)+ };
        }
        same!("{:.0}" "{:.2}" "{:.40}" "{:+.3}" "{:12.3}" "{:<12.1}|" "{:*^15.2}" "{:.0e}" "{:.3E}" "{:>+20.5e}");
        if value.is_finite() {
            same!("{:012.3}" "{:+012.2e}");
        }
    }
}

#[test]
fn by_default_only_guaranteed_digits_are_shown() {
    let shown = |text: &str| text.parse::<F64x2>().unwrap().to_string();
    for text in [
        "0.1",
        "3",
        "-0",
        "100",
        "0.00001",
        "1e-6",
        "1.5e300",
        "1e-320",
        "88888888888888888",
        "1e30",
        "inf",
    ] {
        assert_eq!(shown(text), text);
    }
    assert_eq!(shown("pi"), "3.14159265358979323846264338328");
    assert_eq!(shown("1.23456789e-315"), "1.2345679e-315");
    assert_eq!((F32x2::from(2) / 3.0).to_string(), "0.6666666666667");
    assert_eq!((F16x2::from(1000) / f16::from(3_u8)).to_string(), "333.33");
    assert_eq!(
        format!("{:e} {:x} {:.1x}", F64x2::from(1500), F64x2::from(-0.1875), F64x2::from(1.99)),
        "1.5e3 -0x1.8p-3 0x1.0p1"
    );
}

#[test]
fn every_spelling_of_a_number() {
    let spellings = [
        ("1.234_567e6", 1_234_567.0),
        ("0x1.8p-3", 0.1875),
        ("-0XfF", -255.0),
        ("17b-2", 4.25),
        ("+.5", 0.5),
        ("5.", 5.0),
        ("1E+2", 100.0),
        ("-Infinity", f64::NEG_INFINITY),
        ("1e309", f64::INFINITY),
        ("1e10000000000", f64::INFINITY),
        ("-1e-10000000000", -0.0),
        ("0e9999999999", 0.0),
        ("2.4703282292062328e-324", 5e-324),
        ("2.4703282292062327e-324", 0.0),
    ];
    for (text, value) in spellings {
        assert_eq!(
            text.parse::<F64x2>().unwrap().terms().map(f64::to_bits),
            [value.to_bits(), 0],
            "{text}"
        );
    }
    for text in [
        "",
        "-",
        ".",
        "e5",
        "1e",
        "1e+",
        "1.2.3",
        "1,5",
        "--1",
        "0x",
        "_1",
        "1_",
        " 1",
        "1e2.5",
        "1f",
        "1e10000000001",
        "1e-99999999999999999999999",
        "٣",
        "0x1p",
    ] {
        assert!(
            text.parse::<F64x2>().unwrap_err().to_string().contains("is not a number"),
            "{text}"
        );
    }
}

#[test]
fn pi_is_right_at_the_greatest_length() {
    let pi: Expansion<f64, 16> = "pi".parse().unwrap();
    assert!(
        common::error_bits(&exact(&pi.terms()), &Float::with_val(EXACT, rug::float::Constant::Pi))
            < -848.0
    );
}
