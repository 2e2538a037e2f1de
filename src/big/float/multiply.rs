//! Products, quotients and roots: an integer result longer than the precision, and whether it is exact.

use std::cmp::Ordering;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, SquareRootRem};

use super::{BigFloat, Class};
use crate::big::{Round, limbs, power};

impl BigFloat {
    /// A regular magnitude as an integer times a power of two.
    pub(super) fn magnitude(&self) -> (UBig, i64) {
        let zeros = self.limbs.iter().take_while(|&&limb| limb == 0).count();
        (limbs::to_integer(&self.limbs[zeros..]), self.scale() + 64 * zeros as i64)
    }

    /// Sets this to `x`·`y`, rounded.
    pub fn set_mul(&mut self, x: &Self, y: &Self, round: Round) -> Ordering {
        let negative = x.negative != y.negative;
        let class = match (x.class.min(y.class), x.class.max(y.class)) {
            (Class::Regular, Class::Regular) => {
                let (a, a_scale) = x.magnitude();
                let (product, scale) = if std::ptr::eq(x, y) {
                    (a.sqr(), 2 * a_scale)
                } else {
                    let (b, b_scale) = y.magnitude();
                    (a * b, a_scale + b_scale)
                };
                return self.set_floor(negative, (product, true), scale, round);
            }
            (Class::Zero, Class::Infinite) => Class::Nan,
            (Class::Zero, Class::Regular) => Class::Zero,
            (_, larger) => larger,
        };
        self.set_special(class, negative)
    }

    /// Sets this to `x`/`y`, rounded.
    pub fn set_div(&mut self, x: &Self, y: &Self, round: Round) -> Ordering {
        let negative = x.negative != y.negative;
        let class = match (x.class, y.class) {
            (Class::Regular, Class::Regular) => {
                let ((a, a_scale), (b, b_scale)) = (x.magnitude(), y.magnitude());
                let shift = i64::from(self.precision) + 1 + b.bit_len() as i64 - a.bit_len() as i64;
                let floor = power::quotient(&a, shift, &b);
                return self.set_floor(negative, floor, a_scale - b_scale - shift, round);
            }
            (a, b) if a == b || a.max(b) == Class::Nan => Class::Nan,
            (a, b) if a > b => Class::Infinite,
            _ => Class::Zero,
        };
        self.set_special(class, negative)
    }

    /// Sets this to the square root of `x`, rounded.
    pub fn set_sqrt(&mut self, x: &Self, round: Round) -> Ordering {
        if x.is_zero() { self.set(x, round) } else { self.set_root(x, 2, round) }
    }

    /// Sets this to the root of `x` of this degree, rounded. An even root of a negative number is NaN,
    /// and so is a root of degree 0.
    pub fn set_root(&mut self, x: &Self, degree: u32, round: Round) -> Ordering {
        let is_even = degree.is_multiple_of(2);
        if degree == 0 || is_even && x.negative && !x.is_zero() {
            return self.set_special(Class::Nan, false);
        } else if degree == 1 || x.class != Class::Regular {
            return self.set_with_sign(x, x.negative && !is_even, round);
        }
        let (radicand, radicand_scale) = x.magnitude();
        let scale = (x.exponent - 1).div_euclid(degree.into()) - i64::from(self.precision);
        let shift = radicand_scale - scale * i64::from(degree);
        let floor = if degree == 2 {
            let (root, rest) = power::shifted(&radicand, shift).sqrt_rem();
            (root, rest.is_zero() && power::shifts_exactly(&radicand, shift))
        } else {
            power::root(&radicand, shift, degree)
        };
        self.set_floor(x.negative, floor, scale, round)
    }
}
