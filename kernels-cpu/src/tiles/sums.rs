//! Sums of products of numbers that lie in slots of memory. Taylor's recurrences and polynomials are all such sums.

use alloc::vec::Vec;

use crate::algorithms::product::{
    LONG_PIECES, distill, long_multiply_add, multiply_add, sweep, sweep_interval,
};
use crate::lanes::outlined;
use crate::lanes::set::with_vectors;
use crate::lanes::vector::{Pair, Single, Vector};
use crate::{InstructionSet, MAX_TERMS, SHORT};

/// Products of slots, which join a lazy sum. `shaders/kernels/sums.wgsl` reads the same fields.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The slots of the first product's factors.
    pub first: [u32; 2],
    /// From one product to the next, the left slot falls by one, and the right one changes by this.
    pub step: i32,
    /// The number of products.
    pub count: u32,
    /// After them, the sum so far is multiplied by this power of two, which may be negative.
    pub factor: f32,
    /// The slot that then takes the sum, after which a new one begins. It is zero if the sum goes on.
    pub out: u32,
}

/// Sums that read and write the same number of leading terms.
#[derive(Clone, Debug)]
pub struct Stage {
    /// That number.
    pub terms: usize,
    /// Whether results are put in form. Otherwise they are only swept.
    pub is_final: bool,
    /// The sums, in order.
    pub runs: Vec<Run>,
}

/// The rows that this instruction set takes side by side.
pub fn lanes(set: InstructionSet) -> usize {
    with_vectors!(set, S => Pair::<Single<S, f64>>::WIDTH).unwrap_or(1)
}

/// Takes the stages on `memory`. That has `width` terms in each slot, and a float for each of the [`lanes`] in each term.
///
/// A sum's error is a small multiple of uᴺ times the sum of its products' magnitudes, for the N terms of its stage, unless
/// something underflows. Overflow gives NaN or an infinity.
pub fn take(set: InstructionSet, stages: &[Stage], width: usize, memory: &mut [f64]) {
    fn on<V: Vector<Element = f64>>(
        set: InstructionSet,
        stage: &Stage,
        width: usize,
        memory: &mut [f64],
    ) {
        let kernels = [short::<V, 1>, short::<V, 2>, short::<V, 3>, short::<V, 4>, long::<V>];
        kernels[(stage.terms - 1).min(SHORT)](set, stage, width, memory);
    }
    for stage in stages {
        with_vectors!(set, S => on::<Pair<Single<S, f64>>>(set, stage, width, memory))
            .unwrap_or_else(|| on::<f64>(set, stage, width, memory));
    }
}

#[inline(never)]
fn short<V: Vector<Element = f64>, const N: usize>(
    set: InstructionSet,
    stage: &Stage,
    width: usize,
    memory: &mut [f64],
) {
    V::within(
        set,
        #[inline(always)]
        |zero| {
            // Without an aligned local, LLVM spills vectors across cache lines.
            core::hint::black_box(&mut core::mem::MaybeUninit::<V>::uninit());
            each_run::<V, N>(
                (zero, N),
                (stage, width),
                memory,
                #[inline(always)]
                |sum, a, b| multiply_add(sum, a, b),
            );
        },
    );
}

#[inline(never)]
fn long<V: Vector<Element = f64>>(
    set: InstructionSet,
    stage: &Stage,
    width: usize,
    memory: &mut [f64],
) {
    V::within(
        set,
        #[inline(always)]
        |zero| {
            let (terms, pieces) = (stage.terms.min(MAX_TERMS), &mut [zero; LONG_PIECES]);
            each_run::<V, MAX_TERMS>(
                (zero, terms),
                (stage, width),
                memory,
                #[inline(always)]
                |sum, a, b| {
                    outlined!(
                        zero,
                        long_multiply_add(&mut sum[..terms], [&a[..terms], &b[..terms]], pieces)
                    );
                },
            );
        },
    );
}

/// With `terms` of the `N` floats of each number in use.
#[inline(always)]
fn each_run<V: Vector<Element = f64>, const N: usize>(
    (zero, terms): (V, usize),
    (stage, width): (&Stage, usize),
    memory: &mut [f64],
    mut add_product: impl FnMut(&mut [V; N], &[V; N], &[V; N]),
) {
    let ([mut sum, mut a, mut b], mut unswept, stride) = ([[zero; N]; 3], 0, width * V::WIDTH);
    for run in &stage.runs {
        let (mut left, mut right) =
            (run.first[0] as usize * stride, run.first[1] as usize * stride);
        for _ in 0..run.count {
            let (x, y) =
                (&memory[left..][..terms * V::WIDTH], &memory[right..][..terms * V::WIDTH]);
            for k in 0..terms {
                a[k].load(&x[k * V::WIDTH..][..V::WIDTH]);
                b[k].load(&y[k * V::WIDTH..][..V::WIDTH]);
            }
            if terms > 1 && unswept == sweep_interval(terms) {
                sweep(&mut sum[..terms]);
                unswept = 0;
            }
            add_product(&mut sum, &a, &b);
            unswept += 1;
            left = left.wrapping_sub(stride);
            right = right.wrapping_add_signed(run.step as isize * stride as isize);
        }
        for term in &mut sum[..terms] {
            *term = *term * zero.splat(run.factor.into());
        }
        if run.out != 0 {
            sweep(&mut sum[..terms]);
            let mut result = sum;
            if terms > 2 && stage.is_final {
                outlined!(zero, distill(&mut result[..terms]));
            }
            let out = &mut memory[run.out as usize * stride..][..terms * V::WIDTH];
            for k in 0..terms {
                result[k].store(&mut out[k * V::WIDTH..][..V::WIDTH]);
                sum[k] = zero;
            }
            unswept = 0;
        }
    }
}
