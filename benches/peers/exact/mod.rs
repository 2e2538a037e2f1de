//! Big floats and conversions beside MPFR, and exact predicates beside `CORE::Expr`.

mod addition;
mod conversion;
mod points;
mod predicates;

use std::path::Path;

use rug::{Float, Integer};
use vecsum::{BigFloat, Round};

use crate::timer::{Timer, Times};

pub fn time(timer: &mut Timer, peers: &Path) {
    addition::time(timer);
    conversion::time(timer);
    predicates::time(timer, peers);
}

pub fn markdown(times: &Times) -> String {
    let time = |group: &str, name: &str| times.get(&format!("{group}/{name}")).copied();
    [addition::markdown(&time), conversion::markdown(&time), predicates::markdown(&time)].concat()
}

/// Nanoseconds per element, by group and name.
type Lookup<'a> = &'a dyn Fn(&str, &str) -> Option<f64>;

fn ratio(time: Lookup<'_>, group: &str, over: &str, under: &str) -> Option<f64> {
    Some(time(group, over)? / time(group, under)?)
}

/// A seeded source of operands: the high half of Lehmer's generator at 128 bits.
struct Draws(u128);

impl Draws {
    fn new() -> Self {
        Self(0x2545_f491_4f6c_dd1d_9e37_79b9_7f4a_7c15)
    }

    fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_mul(0xda94_2042_e4dd_58b5);
        (self.0 >> 64) as u64
    }

    /// From 0 to 1.
    fn unit(&mut self) -> f64 {
        self.word() as f64 / u64::MAX as f64
    }

    /// From 1 to 2, with every bit random.
    fn float(&mut self, bits: u32) -> Float {
        let words: Vec<u64> = (0..bits.div_ceil(64)).map(|_| self.word()).collect();
        let fraction = Integer::from_digits(&words, rug::integer::Order::Lsf);
        (Float::with_val(bits, fraction) >> (64 * words.len() as u32)) + 1
    }
}

fn to_big_float(x: &Float) -> BigFloat {
    let (mantissa, exponent) = x.to_integer_exp().unwrap();
    let text = format!("{mantissa:#x}p{exponent}");
    let mut number = BigFloat::new(x.prec()).unwrap();
    number.set_str(&text, Round::Nearest).unwrap();
    number
}
