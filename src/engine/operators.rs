//! `+ - * /` on arrays, through the default engine.

use std::io::Write;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::sync::LazyLock;

use half::f16;
use vecsum_kernels::Op;
use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::program::Type;

use super::choice::Choice;
use super::{Engine, check_length};
use crate::backend::Job;
use crate::backend::cpu::Cpu;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::Compiled;
use crate::{Array, Base, Device, Expansion, Result};

/// An operator cannot fail. So it only weighs the GPU that `VECSUM_DEVICE` names, and a variable that is invalid gets
/// a warning; the bits depend on neither.
pub(crate) static DEFAULT: LazyLock<Engine> = LazyLock::new(|| {
    fn or_default<T: Default>(setting: Result<T>) -> T {
        let warn = |error: &_| _ = writeln!(std::io::stderr(), "vecsum: warning: {error}");
        setting.inspect_err(warn).unwrap_or_default()
    }
    let (cpu, device) = (or_default(Cpu::new(None)), or_default(Device::from_environment()));
    let (check, reports_all, repeated) = Default::default();
    Engine { cpu, check, choice: Choice::auto(device), on_warning: None, reports_all, repeated }
});

/// The bytes that `+=` copies aside at a time, and that it gives to a thread.
const COPIED_BYTES: usize = 16 << 10;
const SHARED_BYTES: usize = 1 << 20;

/// An operator has no way to return an error.
#[track_caller]
pub(crate) fn or_panic<T>(outcome: Result<T>) -> T {
    match outcome {
        Ok(value) => value,
        Err(error) => panic!("{error}"),
    }
}

/// `op` on two operands. Those that have no value are the `inputs`.
#[track_caller]
fn apply<B: Base, const N: usize>(
    op: Op,
    values: [Option<Expansion<B, N>>; 2],
    inputs: &[&Tiles<B>],
) -> Array<B, N> {
    let mut out = Array::zeros(inputs[0].rows);
    or_panic(DEFAULT.elementwise((&compile(op, values)).into(), inputs, &mut out.0));
    out
}

fn compile<B: Base, const N: usize>(op: Op, values: [Option<Expansion<B, N>>; 2]) -> Compiled<B> {
    let number = |value: Expansion<B, N>| -> Number<B> { tiles::number(&value.terms()) };
    Compiled::operation(op, values.map(|value| value.map(number)), Type::Terms(N))
}

type Operand<'a, B, const N: usize> = (Option<&'a Tiles<B>>, Option<Expansion<B, N>>);

/// The array or the number that `other` is. Any type that `&Array` can be added to may follow `+=`, users' own
/// too, so the types that can be done in place are told apart here, at no cost, and not by implementations.
#[allow(unsafe_code)]
fn operand<'a, B: Base, const N: usize, Other>(other: &'a Other) -> Option<Operand<'a, B, N>> {
    let (found, other) = (typeid::of::<Other>(), std::ptr::from_ref(other));
    let of_array = |array: &'a Array<B, N>| (Some(&array.0), None);
    // SAFETY: each type is `Other` but for lifetimes. The one lifetime among them is cut to that of `other`.
    unsafe {
        Some(match found {
            _ if found == typeid::of::<&Array<B, N>>() => of_array(*other.cast()),
            _ if found == typeid::of::<Array<B, N>>() => of_array(&*other.cast()),
            _ if found == typeid::of::<Expansion<B, N>>() => (None, Some(*other.cast())),
            _ if found == typeid::of::<B>() => (None, Some(Expansion::from(*other.cast::<B>()))),
            _ => return None,
        })
    }
}

impl Engine {
    /// [`elementwise`](Self::elementwise), with `target` as the first input and as the result. A kernel may read
    /// its operands again after it has written, so each block is copied aside first.
    fn update<B: Base>(
        &self,
        job: Job,
        target: &mut Tiles<B>,
        other: Option<&Tiles<B>>,
    ) -> Result<()> {
        let (rows, terms, count) = (target.rows, target.terms, job.program.inputs.len());
        other.map_or(Ok(()), |other| check_length("b", rows, other.rows))?;
        if !self.with_fallback(|| self.device_for::<B>(job, rows, rows))?.is_cpu() {
            let copy = &target.clone();
            return self.elementwise(job, &[copy, other.unwrap_or(copy)][..count], target);
        }
        let tiles = (COPIED_BYTES / job.tile_bytes()).max(4);
        let shared = tiles * SHARED_BYTES / COPIED_BYTES;
        let parts = target.planes.chunks_mut(shared * terms).zip((0..).step_by(shared));
        let update = |(part, first): (&mut [Plane<B>], usize)| {
            let mut copy = Tiles::zeros((tiles * TILE).min(rows), terms).planes;
            for (planes, tile) in part.chunks_mut(tiles * terms).zip((first..).step_by(tiles)) {
                copy[..planes.len()].copy_from_slice(planes);
                let other = other.map_or(&[][..], |other| &other.planes[tile * terms..]);
                let inputs = &[&copy[..], other].map(Source::Tiles)[..count];
                let rows = 0..(rows - tile * TILE).min(tiles * TILE);
                self.cpu.run_arrays(job, (inputs, rows, &mut [Target::Tiles(planes)]));
            }
        };
        self.timed(&self.cpu, job, rows, || Ok(self.cpu.map(parts.collect(), update))).map(drop)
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

        /// In place, if the other operand is an array or a number.
        impl<B: Base, const N: usize, Other> $assign<Other> for Array<B, N>
        where
            for<'a> &'a Self: $op<Other, Output = Self>,
        {
            #[track_caller]
            fn $assign_method(&mut self, other: Other) {
                let Some((array, value)) = operand::<B, N, _>(&other) else {
                    return *self = $op::$method(&*self, other);
                };
                or_panic(DEFAULT.update((&compile(Op::$op, [None, value])).into(), &mut self.0, array));
            }
        }
    };
    (@ $op:ident $method:ident, $array:ty, $of_f64:ty, $of_f32:ty, $of_f16:ty) => {
        implement!($op $method [B: Base,] B, |a: $array, b: &Array<B, N>| {
            apply(Op::$op, [None; 2], &[&a.0, &b.0])
        });
        implement!($op $method [B: Base,] B, |a: $array, b: Array<B, N>| $op::$method(a, &b));
        implement!($op $method [B: Base,] B, |a: $array, b: Expansion<B, N>| {
            apply(Op::$op, [None, Some(b)], &[&a.0])
        });
        implement!($op $method [B: Base,] B, |a: Expansion<B, N>, b: $array| {
            apply(Op::$op, [Some(a), None], &[&b.0])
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
        apply(Op::Neg, [None; 2], &[&self.0])
    }
}

impl<B: Base, const N: usize> Neg for Array<B, N> {
    type Output = Self;
    fn neg(self) -> Self {
        -&self
    }
}
