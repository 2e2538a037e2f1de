//! Operators, which round to nearest, and comparisons, which are exact.

use std::borrow::Borrow;
use std::cmp::Ordering;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::{BigFloat, Class};
use crate::big::Round;

macro_rules! operators {
    ($($Trait:ident $method:ident $Assign:ident $assign:ident $set:ident;)+) => {$(
        impl<Other: Borrow<BigFloat>> $Trait<Other> for &BigFloat {
            type Output = BigFloat;
            fn $method(self, other: Other) -> BigFloat {
                let mut result = BigFloat::zero(self.precision.max(other.borrow().precision));
                result.$set(self, other.borrow(), Round::Nearest);
                result
            }
        }

        impl<Other: Borrow<BigFloat>> $Trait<Other> for BigFloat {
            type Output = Self;
            fn $method(self, other: Other) -> Self {
                (&self).$method(other)
            }
        }

        impl<Other: Borrow<BigFloat>> $Assign<Other> for BigFloat {
            fn $assign(&mut self, other: Other) {
                *self = (&*self).$method(other);
            }
        }
    )+};
}
operators! {
    Add add AddAssign add_assign set_add;
    Sub sub SubAssign sub_assign set_sub;
    Mul mul MulAssign mul_assign set_mul;
    Div div DivAssign div_assign set_div;
}

impl Neg for BigFloat {
    type Output = Self;

    fn neg(self) -> Self {
        Self { negative: !self.negative && !self.is_nan(), ..self }
    }
}

impl Neg for &BigFloat {
    type Output = BigFloat;

    fn neg(self) -> BigFloat {
        -self.clone()
    }
}

/// By value, whatever the precisions.
impl PartialEq for BigFloat {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl PartialOrd for BigFloat {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        let order = match (self.class, other.class) {
            (Class::Nan, _) | (_, Class::Nan) => return None,
            (Class::Zero, Class::Zero) => Ordering::Equal,
            _ if self.negative != other.negative => Ordering::Greater,
            (Class::Regular, Class::Regular) => self.compare_regular(other),
            (a, b) => a.cmp(&b),
        };
        Some(if self.negative { order.reverse() } else { order })
    }
}
