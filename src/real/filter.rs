//! The second stage: a double and a bound on its error, without a change of rounding mode (after
//! Burnikel, Fleischer, Mehlhorn and Schirra, as Section 4.1 of Mörig, Rössling and Schirra suggests).
//!
//! Overflow, and any doubt that a value exists, make the error infinite or NaN, and every later one too.

use std::cmp::Ordering;

use vecsum_kernels::power_of_two;

use super::Operation;
use super::local::Local;
use super::policy::Policy;

/// The relative error of one rounding.
const UNIT: f64 = power_of_two(-53);

/// Covers the roundings in an error bound, of which there are at most eight.
const SLACK: f64 = 1.0 + power_of_two(-48);

/// Covers their underflows.
const TINY: f64 = f64::MIN_POSITIVE;

/// Covers `pow` at a rounded exponent: up to 250 roundings for the exponent, and two of its own.
const ROOT_ERROR: f64 = power_of_two(-42);

#[derive(Clone, Copy, Debug)]
pub(super) struct Filter {
    value: f64,
    error: f64,
}

impl Filter {
    pub const UNKNOWN: Self = Self { value: 0.0, error: f64::INFINITY };

    /// Of the number whose nearest double this is.
    pub fn nearest(value: f64) -> Self {
        Self::rounded(value, 0.0)
    }

    #[inline]
    pub fn of_local<P: Policy>(local: &Local<P>) -> Self {
        let (value, second, third) = (local.term(0), local.term(1), local.term(2));
        if third == 0.0 {
            return Self { value, error: second.abs() };
        }
        let exact = |&value| Self { value, error: 0.0 };
        let terms = local.terms();
        terms.iter().fold(exact(&0.0), |sum, term| sum.apply(Operation::Add, exact(term)))
    }

    #[inline]
    fn rounded(value: f64, inherited: f64) -> Self {
        Self { value, error: (inherited + value.abs() * UNIT) * SLACK + TINY }
    }

    #[inline]
    pub fn sign(self) -> Option<Ordering> {
        (self.value.abs() > self.error).then(|| self.value.total_cmp(&0.0))
    }

    /// A unary operation ignores `other`.
    #[inline(always)]
    pub fn apply(self, operation: Operation, other: Self) -> Self {
        let (Self { value: a, error: a_error }, Self { value: b, error: b_error }) = (self, other);
        match operation {
            Operation::Neg => Self { value: -a, ..self },
            Operation::Abs => Self { value: a.abs(), ..self },
            Operation::Add => Self::rounded(a + b, a_error + b_error),
            Operation::Sub => Self::rounded(a - b, a_error + b_error),
            Operation::Mul => {
                Self::rounded(a * b, a.abs() * b_error + (b.abs() + b_error) * a_error)
            }
            Operation::Div if b.abs() > 2.0 * b_error => {
                let quotient = a / b;
                let spread = a_error + (quotient.abs() + TINY) * b_error + TINY;
                Self::rounded(quotient, spread / (b.abs() - b_error))
            }
            Operation::Root(2) if a > a_error => Self::rounded(a.sqrt(), a_error / a.sqrt()),
            Operation::Root(degree) if a.abs() > a_error && (a > 0.0 || degree % 2 == 1) => {
                // A root's relative error is at most its radicand's.
                let root = libm::pow(a.abs(), f64::from(degree).recip());
                Self::rounded(root.copysign(a), root * (a_error / a.abs() + ROOT_ERROR))
            }
            Operation::Div | Operation::Root(_) => Self::UNKNOWN,
        }
    }
}
