//! `+ - * /` on arrays, through the default engine.

use std::io::Write;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::LazyLock;

use half::f16;
use vecsum_kernels::Op;

use super::choice::{Auto, Choice};
use super::{Check, Engine};
use crate::backend::cpu::Cpu;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::{Job, Program, Slot};
use crate::{Array, Base, Expansion};

/// Only `VECSUM_SIMD` can make the default settings fail, and the bits do not depend on it.
static DEFAULT: LazyLock<Engine> = LazyLock::new(|| {
    Engine::builder().build().unwrap_or_else(|error| {
        _ = writeln!(std::io::stderr(), "vecsum: warning: {error}");
        let choice = Choice::Auto(Auto::default());
        Engine { cpu: Cpu::default(), check: Check::default(), choice, on_warning: None }
    })
});

/// `op` on these slots. An operator has no way to return an error.
#[track_caller]
fn apply<B: Base, const N: usize>(
    op: Op,
    slots: [Slot; 2],
    inputs: &[&Tiles<B>],
    constants: &[Number<B>],
) -> Array<B, N> {
    let program = Program::of_one(op, slots);
    let job = Job::new(&program, N, constants);
    let mut out = Array::zeros(inputs[0].rows);
    match DEFAULT.elementwise(job, inputs, &mut out.0) {
        Ok(()) => out,
        Err(error) => panic!("{error}"),
    }
}

/// Implements one operator for a left and a right type.
macro_rules! implement {
    ($trait:ident $method:ident [$($generics:tt)*] $base:ty, |$a:ident: $left:ty, $b:ident: $right:ty| $body:expr) => {
        impl<$($generics)* const N: usize> $trait<$right> for $left {
            type Output = Array<$base, N>;
            #[track_caller]
            fn $method(self, $b: $right) -> Self::Output {
                let $a = self;
                $body
            }
        }
    };
}

macro_rules! operator {
    ($op:ident $method:ident, $assign:ident $assign_method:ident) => {
        operator!(@ $op $method, Array<B, N>, Array<f64, N>, Array<f32, N>, Array<f16, N>);
        operator!(@ $op $method, &Array<B, N>, &Array<f64, N>, &Array<f32, N>, &Array<f16, N>);

        impl<B: Base, const N: usize, Other> $assign<Other> for Array<B, N>
        where
            for<'a> &'a Self: $op<Other, Output = Self>,
        {
            #[track_caller]
            fn $assign_method(&mut self, other: Other) {
                *self = $op::$method(&*self, other);
            }
        }
    };
    (@ $op:ident $method:ident, $array:ty, $of_f64:ty, $of_f32:ty, $of_f16:ty) => {
        implement!($op $method [B: Base,] B, |a: $array, b: &Array<B, N>| {
            apply(Op::$op, [Slot::Input(0), Slot::Input(1)], &[&a.0, &b.0], &[])
        });
        implement!($op $method [B: Base,] B, |a: $array, b: Array<B, N>| $op::$method(a, &b));
        implement!($op $method [B: Base,] B, |a: $array, b: Expansion<B, N>| {
            apply(Op::$op, [Slot::Input(0), Slot::Constant(0)], &[&a.0], &[tiles::number(&b.terms())])
        });
        implement!($op $method [B: Base,] B, |a: Expansion<B, N>, b: $array| {
            apply(Op::$op, [Slot::Constant(0), Slot::Input(0)], &[&b.0], &[tiles::number(&a.terms())])
        });
        implement!($op $method [B: Base,] B, |a: $array, b: B| $op::$method(a, Expansion::from(b)));
        implement!($op $method [] f64, |a: f64, b: $of_f64| $op::$method(Expansion::<f64, N>::from(a), b));
        implement!($op $method [] f32, |a: f32, b: $of_f32| $op::$method(Expansion::<f32, N>::from(a), b));
        implement!($op $method [] f16, |a: f16, b: $of_f16| $op::$method(Expansion::<f16, N>::from(a), b));
    };
}

operator!(Add add, AddAssign add_assign);
operator!(Sub sub, SubAssign sub_assign);
operator!(Mul mul, MulAssign mul_assign);
operator!(Div div, DivAssign div_assign);

impl<B: Base, const N: usize> Neg for &Array<B, N> {
    type Output = Array<B, N>;
    fn neg(self) -> Self::Output {
        apply(Op::Neg, [Slot::Input(0); 2], &[&self.0], &[])
    }
}

impl<B: Base, const N: usize> Neg for Array<B, N> {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}
