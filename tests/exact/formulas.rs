//! Formulas at exact values, and over rows.

use std::cmp::Ordering::{self, Equal, Greater, Less};

use rug::Integer;
use vecsum::exact::{Decider, Separation};
use vecsum::{Device, Engine, Error, Formula, Real, Result, Round};

use crate::big_float::parts;
use crate::common::{Hard, cases};

fn value(text: &str) -> Result<Real> {
    Ok(Decider::new().eval(&text.parse()?, &[])?.remove(0))
}

fn signs(text: &str, inputs: &[(&str, &[&str])]) -> Result<Vec<Result<Ordering>>> {
    let engine = Engine::builder().device(Device::Cpu).build()?;
    let signs = engine.signs(&text.parse::<Formula>()?, inputs, Decider::new())?.remove(0);
    Ok(signs.into_iter().map(|sign| sign.map_err(|error| Error::clone(&error))).collect())
}

#[test]
fn known_signs_and_values() {
    let lines = include_str!("../data/signs.tsv").lines().skip(1);
    assert_eq!(lines.clone().count(), 26);
    for line in lines {
        let [sign, formula, wanted] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let x = value(formula).unwrap();
        assert_eq!(x.sign().map(|sign| (sign as i8).to_string()).as_deref(), Ok(sign), "{formula}");
        if sign != "0" {
            let digits = parts(wanted).1.len();
            assert_eq!(parts(&x.to_decimal(digits, Round::Nearest).unwrap()), parts(wanted));
        }
    }
}

#[test]
fn each_bound_proves_the_smaller_identities() {
    for line in include_str!("../data/signs.tsv").lines().skip(1).filter(|line| line.len() < 60) {
        let [sign, formula, _] = line.split('\t').collect::<Vec<_>>()[..] else { panic!("{line}") };
        for bound in
            [Separation::Bfmss, Separation::DegreeMeasure, Separation::LiYap, Separation::Sekigawa]
        {
            let found = Decider::new().separation(bound).sign(&value(formula).unwrap());
            assert_eq!(
                found.map(|sign| (sign as i8).to_string()).as_deref(),
                Ok(sign),
                "{formula} {bound:?}"
            );
        }
    }
}

#[test]
fn every_algebraic_function() {
    let one = "(sqrt(2)*sqrt(8)/4)";
    for (formula, wanted) in [
        ("rsqrt(0.04) + recip(0.1)", "15"),
        ("hypot(0.3, -0.4) + abs(-ONE)", "1.5"),
        ("root(-0.008, -3) + cbrt(-27)", "-8"),
        ("8^(2/3) + pow(0.25, -1.5) + 32^0.2 + 2^(3*ONE)", "22"),
        ("(-2)^(3*ONE) + (ONE - 1)^0 + 0^0.5 + (-1)^(2^40 + 1)", "-8"),
        ("floor(ONE) + 10*floor(ONE - 1e-99) + 100*floor(-ONE/2)", "-99"),
        ("ceil(ONE) + 10*ceil(ONE + 1e-99) + 100*ceil(-ONE/2)", "21"),
        ("round(ONE/2) + 10*round(-2.5*ONE) + 100*round(ONE/2 - 1e-99) + round(ONE - 1)", "-29"),
        ("min(ONE, 1 + 1e-99) + max(ONE - 1e-99, 1)", "2"),
        ("floor(sqrt(2)*1e30)", "1414213562373095048801688724209"),
        ("sum(0.1) + count() + mean(0x1.8p-3) + max(17b-2)", "5.5375"),
        ("_unused = sin(1/0); 1e300000000 * 1e-300000000 * 0", "0"),
    ] {
        let found = value(&formula.replace("ONE", one)).unwrap();
        assert_eq!(found.compare(&wanted.parse().unwrap()), Ok(Equal), "{formula} is {found:?}");
    }
}

#[test]
fn what_is_not_algebraic_is_named() {
    for (formula, cause) in [
        ("1 + sin(1)", "`sin` is not algebraic"),
        ("log(2)", "`log` is not algebraic"),
        ("exp2(3)", "`exp2` is not algebraic"),
        ("pi - 3", "`pi` is not algebraic"),
        ("2^sqrt(2)", "algebraic only if its exponent is a fraction"),
        ("2^1e30", "limited to a numerator of 63 bits"),
        ("[1, 2]", "interval"),
        ("1/inf", "infinity"),
        ("(-8)^(1/3)", "fractional power of a negative number"),
        ("x", "`x` has no value"),
    ] {
        for error in [value(formula).unwrap_err(), signs(formula, &[]).unwrap_err()] {
            assert!(error.to_string().contains(cause), "{formula}: {error}");
        }
    }
}

/// Decimal points on a line, or off it by a unit in the 15th to the 45th place, against integers.
#[test]
fn rows_of_nearly_collinear_decimals() {
    let (mut hard, mut columns, mut wanted) = (Hard(651), vec![Vec::new(); 6], Vec::new());
    for _ in 0..cases(3000) {
        let places = hard.between(15, 45) as u32;
        let mut draw = || {
            Integer::from(hard.between(-9999, 9999))
                * Integer::from(Integer::u_pow_u(10, places - 3))
        };
        let [ax, ay, dx, dy] = [(); 4].map(|()| draw());
        let (bx, by) = (ax.clone() + &dx, ay.clone() + &dy);
        let (cx, cy): (Integer, Integer) =
            (ax.clone() + 3 * dx.clone(), ay.clone() + 3 * dy.clone() + hard.between(-1, 1));
        wanted.push(Ok((dx * (cy.clone() - &ay) - dy * (cx.clone() - &ax)).cmp0()));
        for (column, value) in columns.iter_mut().zip([ax, ay, bx, by, cx, cy]) {
            column.push(format!("{value}e-{places}"));
        }
    }
    let columns: Vec<Vec<&str>> =
        columns.iter().map(|cells| cells.iter().map(String::as_str).collect()).collect();
    let inputs: Vec<_> = ["ax", "ay", "bx", "by", "cx", "cy"]
        .into_iter()
        .zip(columns.iter().map(Vec::as_slice))
        .collect();
    assert_eq!(signs("(bx - ax)*(cy - ay) - (by - ay)*(cx - ax)", &inputs), Ok(wanted));
}

/// Balls overflow, underflow or touch the end of a domain here, and must leave each row open.
#[test]
fn rows_that_balls_cannot_decide() {
    let x = ["1e400", "1e-400", "-1e-400", "0", "1e-170", "0.1", "nan", "4e-324"];
    let check = |formula: &str, wanted: [Option<Ordering>; 8]| {
        let found = signs(formula, &[("x", &x)]).unwrap();
        assert!(found.iter().all(|sign| matches!(sign, Ok(_) | Err(Error::Undefined(_)))));
        assert_eq!(found.into_iter().map(Result::ok).collect::<Vec<_>>(), wanted, "{formula}");
    };
    let [more, less, zero] = [Greater, Less, Equal].map(Some);
    check("x*x", [more, more, more, zero, more, more, None, more]);
    check("sqrt(x) + 1", [more, more, None, more, more, more, None, more]);
    check("x^0.5 + 1", [more, more, None, more, more, more, None, more]);
    check("0/x", [zero, zero, zero, None, zero, zero, None, zero]);
    check("(1/x)^0", [more, more, more, None, more, more, None, more]);
    check("max(1, root(x, -3))", [more, more, more, None, more, more, None, more]);
    check("floor(10*x)", [more, zero, less, zero, zero, more, None, zero]);
    check("hypot(x, 1) - 1", [more, more, more, zero, more, more, None, more]);
}

#[test]
fn totals_are_exact() {
    let x: Vec<String> = (0..3001).map(|row| format!("{}e-1", row % 3 + row / 3000)).collect();
    let x: Vec<&str> = x.iter().map(String::as_str).collect();
    let wanted = (0..3001).map(|row| Ok((row % 3 + row / 3000).cmp(&1))).collect();
    assert_eq!(signs("x - mean(x)", &[("x", &x)]), Ok(wanted));
    assert_eq!(
        signs("sum((x - mean(x))^2) - 20 + max(x) - min(x) - 0.2", &[("x", &x)]),
        Ok(vec![Ok(Equal)])
    );
    assert_eq!(signs("sum(x)", &[("x", &[])]), Ok(vec![Ok(Equal)]));
    assert_eq!(signs("x", &[("x", &[])]), Ok(vec![]));
    assert!(signs("min(x)", &[("x", &[])]).is_err());
    assert!(signs("x + y", &[("x", &["1"]), ("y", &[])]).is_err());
    assert!(signs("x", &[("x", &["one"])]).is_err());
}
