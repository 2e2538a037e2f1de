//! Sums and products of iterators, from left to right.

use std::iter::{Product, Sum};

use crate::{Ball, Base, BigFloat, Expansion};

macro_rules! folds {
    ($([$($generics:tt)*] $number:ty;)+) => {$(
        folds!(@ [$($generics)*] $number, Sum sum + 0);
        folds!(@ [$($generics)*] $number, Product product * 1);
    )+};
    (@ [$($generics:tt)*] $number:ty, $trait:ident $method:ident $operator:tt $neutral:literal) => {
        impl<$($generics)*> $trait for $number {
            fn $method<I: Iterator<Item = Self>>(numbers: I) -> Self {
                numbers.reduce(|all, next| all $operator next).unwrap_or_else(|| $neutral.into())
            }
        }

        impl<'a, $($generics)*> $trait<&'a Self> for $number {
            fn $method<I: Iterator<Item = &'a Self>>(numbers: I) -> Self {
                numbers.cloned().$method()
            }
        }
    };
}
folds! {
    [B: Base, const N: usize] Expansion<B, N>;
    [B: Base, const N: usize] Ball<B, N>;
    [] BigFloat;
}
