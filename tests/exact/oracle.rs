//! Passing numbers to and from MPFR, and hard ones to pass.

use rug::{Float, Integer, float};
use vecsum::{BigFloat, Round};

use crate::common::Hard;

pub const MODES: [(Round, float::Round); 4] = [
    (Round::Nearest, float::Round::Nearest),
    (Round::Up, float::Round::Up),
    (Round::Down, float::Round::Down),
    (Round::Zero, float::Round::Zero),
];

/// The same value at the same precision.
pub fn ours(x: &Float) -> BigFloat {
    let sign = if x.is_sign_negative() { "-" } else { "" };
    let text = match x.to_integer_exp() {
        Some((mantissa, exponent)) => format!("{sign}0x{:x}p{exponent}", mantissa.abs()),
        None => x.to_string(),
    };
    let mut number = BigFloat::new(x.prec()).unwrap();
    assert!(number.set_str(&text, Round::Nearest).unwrap().is_eq(), "{text}");
    number
}

/// The same value, read by MPFR from hexadecimal.
pub fn theirs(x: &BigFloat) -> Float {
    let text = format!("{x:x}").replace("0x", "");
    let (digits, exponent) = text.split_once('p').unwrap_or((&text, "0"));
    let parsed = Float::parse_radix(digits, if x.is_finite() { 16 } else { 10 }).unwrap();
    let (value, ternary) = Float::with_val_round(x.precision(), parsed, float::Round::Nearest);
    assert!(ternary.is_eq(), "{x:?} has bits past its precision");
    value << exponent.parse::<i32>().unwrap()
}

pub fn is_same(x: &Float, y: &Float) -> bool {
    x.is_nan() && y.is_nan() || x == y && x.is_sign_negative() == y.is_sign_negative()
}

impl Hard {
    /// Near a multiple of 64, tiny, or anything up to `most`.
    pub fn precision(&mut self, most: usize) -> u32 {
        (match self.below(4) {
            0 => 64 * (1 + self.below(most / 64)) + self.below(5) - 2,
            1 => 1 + self.below(8),
            _ => 1 + self.below(most),
        }) as u32
    }

    /// An integer of this many bits, made of runs of ones, of zeros and of random bits.
    pub fn runs(&mut self, bits: u32) -> Integer {
        let (mut value, mut left) = (Integer::from(1), bits - 1);
        let longest = [3, 70, bits as usize, 4 * bits as usize][self.below(4)];
        while left > 0 {
            let (kind, run) = (self.below(5), (1 + self.below(longest) as u32).min(left));
            let run = if kind == 4 { run.min(64) } else { run };
            value <<= run;
            match kind {
                0 | 1 => {}
                2 | 3 => value += (Integer::from(1) << run) - 1,
                _ => value += self.word() >> (64 - run),
            }
            left -= run;
        }
        value
    }

    /// Of up to `most` bits and either sign, with this exponent.
    pub fn float(&mut self, most: usize, exponent: i32) -> Float {
        let bits = self.precision(most);
        let magnitude = Float::with_val(bits, self.runs(bits)) >> bits << exponent;
        if self.below(2) == 0 { magnitude } else { -magnitude }
    }
}
