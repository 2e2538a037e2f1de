//! The `multidouble` crate's vector types, behind the interface in `../peers/library.rs`. It is a
//! library of its own so that it can have `target-cpu=native` and vecsum need not.

#![expect(unsafe_code, reason = "the interface is C's")]

use std::array::from_fn;
use std::slice;

use multidouble::native::{DV, QV, V8};

/// Vectors in a block. The Hénon step interleaves them, to hide the latency of each.
const VECTORS: usize = 4;

#[unsafe(export_name = "lanes")]
static LANES: usize = 8 * VECTORS;

#[repr(C, align(64))]
struct Block<const N: usize>([[[f64; 8]; VECTORS]; N]);

trait Vector<const N: usize>: Copy {
    fn from_terms(terms: [V8; N]) -> Self;
    fn terms(self) -> [V8; N];

    #[inline(always)]
    fn read(block: &Block<N>, index: usize) -> Self {
        Self::from_terms(from_fn(|term| V8::load(&block.0[term][index])))
    }

    #[inline(always)]
    fn write(self, block: &mut Block<N>, index: usize) {
        for (term, plane) in self.terms().into_iter().zip(&mut block.0) {
            term.store(&mut plane[index]);
        }
    }
}

impl Vector<2> for DV {
    fn from_terms([hi, lo]: [V8; 2]) -> Self {
        Self { hi, lo }
    }
    fn terms(self) -> [V8; 2] {
        [self.hi, self.lo]
    }
}

impl Vector<4> for QV {
    fn from_terms(c: [V8; 4]) -> Self {
        Self { c }
    }
    fn terms(self) -> [V8; 4] {
        self.c
    }
}

macro_rules! kernel {
    ($name:ident, $terms:literal, $on_block:expr) => {
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(
            a: *const Block<$terms>,
            b: *const Block<$terms>,
            out: *mut Block<$terms>,
            blocks: usize,
            steps: usize,
        ) {
            // SAFETY: the caller passes three separate arrays of this many blocks.
            let [a, b] = [a, b].map(|start| unsafe { slice::from_raw_parts(start, blocks) });
            let out = unsafe { slice::from_raw_parts_mut(out, blocks) };
            for ((a, b), out) in a.iter().zip(b).zip(out) {
                $on_block(a, b, out, steps);
            }
        }
    };
}

#[inline(always)]
fn each<V: Vector<N>, const N: usize>(
    operation: impl Fn(V, V) -> V,
) -> impl Fn(&Block<N>, &Block<N>, &mut Block<N>, usize) {
    move |a, b, out, _| {
        for index in 0..VECTORS {
            operation(V::read(a, index), V::read(b, index)).write(out, index);
        }
    }
}

/// `next_x` gets a, x and y.
#[inline(always)]
fn henon<V: Vector<N> + std::ops::Mul<Output = V>, const N: usize>(
    next_x: impl Fn(V, V, V) -> V,
) -> impl Fn(&Block<N>, &Block<N>, &mut Block<N>, usize) {
    move |a, b, out, steps| {
        let (b, zero) = (V::read(b, 0), V::from_terms([V8::zero(); N]));
        let mut points = [(zero, zero); VECTORS];
        for _ in 0..steps {
            for (index, (x, y)) in points.iter_mut().enumerate() {
                (*x, *y) = (next_x(V::read(a, index), *x, *y), b * *x);
            }
        }
        points.iter().enumerate().for_each(|(index, (x, _))| x.write(out, index));
    }
}

kernel!(x2_add, 2, each(|a: DV, b| a + b));
kernel!(x2_mul, 2, each(|a: DV, b| a * b));
kernel!(x2_div, 2, each(|a: DV, b| a / b));
kernel!(x2_henon, 2, henon(|a: DV, x, y| y.add_v(V8::splat(1.0)) - a * (x * x)));
kernel!(x4_add, 4, each(|a: QV, b| a + b));
kernel!(x4_mul, 4, each(|a: QV, b| a * b));
kernel!(x4_div, 4, each(|a: QV, b| a / b));
kernel!(x4_sqrt, 4, each(|a: QV, _| a.sqrt()));
kernel!(x4_henon, 4, henon(|a: QV, x, y| y.add_f(1.0) - a * x.sqr()));
