//! The bound of Burnikel, Funke, Mehlhorn, Schirra and Schmitt.
//!
//! A value is a quotient U/L of algebraic integers, whose conjugates are at most u and l in magnitude. The
//! conjugates of a nonzero U multiply to at least one, so |U/L| ≥ 1/(l·u^(D − 1)) at degree D.
//!
//! A rational factor is kept apart, which is Pion and Yap's idea. Otherwise the denominators of a long sum
//! of doubles, decimals or thirds would all multiply.

use dashu_int::UBig;
use dashu_int::ops::{BitTest, Gcd};

use super::{Bound, Degrees, Leaf, log2, power};
use crate::real::log::{self, plus, times};

const LOG2_PRIMES: [f64; 2] = [1.0, 2.321928094887362];

/// Fives are looked for in integers of up to this many bits.
const LONGEST_FACTORED: usize = 1 << 16;

/// Doubles count exactly up to here.
const MOST_VALUATION: f64 = 1e15;

/// The value is ±2^a·5^b·U/(L·`divisor`), for `valuations` a and b.
#[derive(Clone, Copy)]
pub(super) struct Bfmss {
    valuations: [f64; 2],
    divisor: u64,
    u: f64,
    l: f64,
    /// U, if it is a known integer and L is one.
    integer: Option<u64>,
}

/// At least the logarithm of 2^a·5^b.
fn log_of(valuations: [f64; 2]) -> f64 {
    let [twos, fives] = [0, 1].map(|prime| power(LOG2_PRIMES[prime], valuations[prime]));
    times(twos, fives)
}

fn log_of_integer(integer: u64) -> f64 {
    log::above((integer as f64).log2())
}

impl Bfmss {
    /// With the divisor moved into L.
    fn undivided(self) -> Self {
        Self { l: times(self.l, log_of_integer(self.divisor)), divisor: 1, integer: None, ..self }
    }

    /// u, once the factor apart is the given one, which must divide its own.
    fn u_over(self, valuations: [f64; 2], divisor: u64) -> f64 {
        let excess = log_of([0, 1].map(|prime| self.valuations[prime] - valuations[prime]));
        times(times(self.u, excess), log_of_integer(divisor / self.divisor))
    }
}

impl Bound for Bfmss {
    fn leaf(Leaf { odd, twos }: &Leaf) -> Self {
        let mut rest = odd.clone();
        let has_fives = odd.bit_len() <= LONGEST_FACTORED && odd % 5_u8 == 0;
        let fives = if has_fives { rest.remove(&UBig::from(5_u8)).unwrap_or(0) } else { 0 };
        let (u, integer) = (log2(&rest), rest.try_into().ok());
        Self { valuations: [*twos, fives as f64], divisor: 1, u, l: 0.0, integer }
    }

    fn sum(self, other: Self, _degrees: Degrees) -> Self {
        let common = self.divisor.gcd(other.divisor);
        let Some(divisor) = (self.divisor / common).checked_mul(other.divisor) else {
            return self.undivided().sum(other, _degrees);
        };
        let valuations = [0, 1].map(|prime| self.valuations[prime].min(other.valuations[prime]));
        let [a, b] = [self, other].map(|term| term.u_over(valuations, divisor));
        let (u, l) = (plus(times(a, other.l), times(b, self.l)), times(self.l, other.l));
        Self { valuations, divisor, u, l, integer: None }
    }

    fn product(self, other: Self, _degrees: Degrees) -> Self {
        let Some(divisor) = self.divisor.checked_mul(other.divisor) else {
            return self.undivided().product(other, _degrees);
        };
        let valuations = [0, 1].map(|prime| self.valuations[prime] + other.valuations[prime]);
        if valuations.iter().any(|valuation| valuation.abs() > MOST_VALUATION) {
            return Self { u: f64::INFINITY, l: f64::INFINITY, integer: None, ..self };
        }
        let (u, l) = (times(self.u, other.u), times(self.l, other.l));
        Self { valuations, divisor, u, l, integer: None }
    }

    fn inverse(self, _: f64) -> Self {
        let valuations = self.valuations.map(|valuation| -valuation);
        let u = times(self.l, log_of_integer(self.divisor));
        match self.integer {
            Some(divisor) => Self { valuations, divisor, u, l: 0.0, integer: None },
            None => Self { valuations, divisor: 1, u, l: self.u, integer: None },
        }
    }

    fn root(self, index: f64) -> Self {
        let whole = |valuation: f64| (valuation as i64).div_euclid(index as i64) as f64;
        let valuations = self.valuations.map(whole);
        let left = log_of([0, 1].map(|prime| self.valuations[prime] - valuations[prime] * index));
        let u = times(times(self.u, left), power(log_of_integer(self.divisor), index - 1.0));
        // Either (U·L^(k − 1))^(1/k) over L, or U over (U^(k − 1)·L)^(1/k).
        let mean =
            |once: f64, often: f64| power(times(once, power(often, index - 1.0)), index.recip());
        let (u, l) = if u >= self.l { (mean(u, self.l), self.l) } else { (u, mean(self.l, u)) };
        Self { valuations, u, l, integer: None, ..self }
    }

    fn bits(self, degree: f64) -> f64 {
        let apart = log_of(self.valuations.map(|valuation| -valuation));
        times(times(self.undivided().l, apart), power(self.u.max(0.0), degree - 1.0))
    }
}
