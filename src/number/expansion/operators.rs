//! `+ - * / %` between expansions, and with a plain float on either side.

use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use half::f16;
use vecsum_kernels::op::code::{ADD, DIV, MUL, SUB};
use vecsum_kernels::{Op, order};

use crate::big::form;
use crate::{Base, Expansion};

macro_rules! operator {
    ($op:ident, $trait:ident $method:ident, $assign:ident $assign_method:ident) => {
        impl<B: Base, const N: usize> $trait for Expansion<B, N> {
            type Output = Self;
            #[inline]
            fn $method(self, other: Self) -> Self {
                Self::rounded::<$op>(&self.0, &other.0)
            }
        }

        impl<B: Base, const N: usize> $trait<B> for Expansion<B, N> {
            type Output = Self;
            #[inline]
            fn $method(self, other: B) -> Self {
                Self::rounded::<$op>(&self.0, &[other])
            }
        }

        operator!(@assign $trait $method, $assign $assign_method, Self B);
        operator!(@ $op, $trait $method, f64 f32 f16);
    };
    (@assign $trait:ident $method:ident, $assign:ident $assign_method:ident, $($other:ident)+) => {$(
        impl<B: Base, const N: usize> $assign<$other> for Expansion<B, N> {
            #[inline]
            fn $assign_method(&mut self, other: $other) {
                *self = $trait::$method(*self, other);
            }
        }
    )+};
    (@ $op:ident, $trait:ident $method:ident, $($base:ident)+) => {$(
        impl<const N: usize> $trait<Expansion<$base, N>> for $base {
            type Output = Expansion<$base, N>;
            #[inline]
            fn $method(self, other: Self::Output) -> Self::Output {
                Expansion::rounded::<$op>(&[self], &other.0)
            }
        }
    )+};
}

operator!(ADD, Add add, AddAssign add_assign);
operator!(SUB, Sub sub, SubAssign sub_assign);
operator!(MUL, Mul mul, MulAssign mul_assign);
operator!(DIV, Div div, DivAssign div_assign);

/// The remainder that has the sign of `self`, as for floats. It is found exactly, on big integers, and
/// rounded once.
impl<B: Base, const N: usize, Other: Into<Self>> Rem<Other> for Expansion<B, N> {
    type Output = Self;
    fn rem(self, other: Other) -> Self {
        Self::filled(|out| {
            form::remainder(form::Quotient::Truncated, &self.0, &other.into().0, out)
        })
    }
}

impl<B: Base, const N: usize, Other: Into<Self>> RemAssign<Other> for Expansion<B, N> {
    fn rem_assign(&mut self, other: Other) {
        *self = *self % other;
    }
}

impl<B: Base, const N: usize> Neg for Expansion<B, N> {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::filled(|out| order::change_sign(Op::Neg, &self.0, out))
    }
}
