//! The choice of instruction set, and of a kernel for it.

use fearless_simd::prelude::*;
use fearless_simd::{Level, SimdFloatElement};

use crate::lanes::vector::{Single, Vector};
use crate::operations::routine::Action;
use crate::tiles::call::{self, Call};
use crate::tiles::layout::Plane;
use crate::tiles::lead::{self, LeadKernel, for_lead_op};
use crate::tiles::tile::{self, Kernel, Task};
use crate::{LeadOp, Op, SHORT, Scalar};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(Token);

#[derive(Clone, Copy, Debug)]
enum Token {
    Scalar,
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
}

/// Evaluates `$body` with `$S` standing for the vectors of `$set`, if it has any.
macro_rules! with_vectors {
    ($set:expr, $S:ident => $body:expr) => {
        match $set.0 {
            Token::Scalar => None,
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => {
                type $S = fearless_simd::Avx2;
                Some($body)
            }
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => {
                type $S = fearless_simd::Avx512;
                Some($body)
            }
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => {
                type $S = fearless_simd::Neon;
                Some($body)
            }
        }
    };
}

impl InstructionSet {
    /// No vectors.
    pub const SCALAR: Self = Self(Token::Scalar);

    /// The sets that this machine has, narrowest first. Without the `std` feature, those that the
    /// build's target promises.
    pub fn available() -> impl Iterator<Item = Self> {
        #[allow(unused_variables, reason = "some targets have no vector path")]
        let level = Level::try_detect().unwrap_or(Level::baseline());
        [
            Some(Token::Scalar),
            #[cfg(target_arch = "x86_64")]
            level.as_avx2().map(Token::Avx2),
            #[cfg(target_arch = "x86_64")]
            level.as_avx512().map(Token::Avx512),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// Does `turns` rounds of independent sums and products of `f64` vectors, which keep a core as
    /// busy as anything can. Returns how many bytes of results that made, if the set has vectors.
    pub fn saturate(self, turns: u32) -> Option<u64> {
        with_vectors!(self, S => {
            let simd = S::from_set(self);
            simd.vectorize(#[inline(always)] || saturate(Single::<S, f64>::zeros(simd), turns))
        })
    }

    /// `scalar`, `avx2`, `avx512` or `neon`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Token::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Token::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Token::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => "neon",
        }
    }
}

/// Finds the proof, in an [`InstructionSet`], that this machine has `Self`.
trait Proof: Simd {
    fn from_set(set: InstructionSet) -> Self;
}

macro_rules! proof {
    ($arch:literal, $name:ident) => {
        #[cfg(target_arch = $arch)]
        impl Proof for fearless_simd::$name {
            #[inline(always)]
            fn from_set(set: InstructionSet) -> Self {
                match set.0 {
                    Token::$name(proof) => proof,
                    _ => unreachable!("the kernel was chosen for another instruction set"),
                }
            }
        }
    };
}
proof!("x86_64", Avx2);
proof!("x86_64", Avx512);
proof!("aarch64", Neon);

/// The vector kernel for `op`, if `set` has vectors.
pub(crate) fn kernel<B: Scalar + SimdFloatElement>(
    set: InstructionSet,
    op: Op,
    terms: usize,
) -> Option<Kernel<B>> {
    with_vectors!(set, S => for_set::<S, B>(op, terms))
}

/// The vector kernel for `op` on leading terms, if `set` has vectors.
pub(crate) fn lead_kernel<B: Scalar + SimdFloatElement>(
    set: InstructionSet,
    op: LeadOp,
) -> Option<LeadKernel<B>> {
    with_vectors!(set, S => for_lead_op!(op, self::leads<S, B>))
}

/// Does `call` on vectors, if its set has any.
pub(crate) fn call<B: Scalar + SimdFloatElement>(call: &mut Call<'_, B>) -> Option<()> {
    with_vectors!(call.set, S => match (call.routine.lone_action(), call.routine.result.len - 1) {
        (Some(Action::BallAdd | Action::BallSub), 2) => short_balls::<S, B, 2, false>(call),
        (Some(Action::BallAdd | Action::BallSub), 3) => short_balls::<S, B, 3, false>(call),
        (Some(Action::BallAdd | Action::BallSub), 4) => short_balls::<S, B, 4, false>(call),
        (Some(Action::BallMul), 2) => short_balls::<S, B, 2, true>(call),
        (Some(Action::BallMul), 3) => short_balls::<S, B, 3, true>(call),
        (Some(Action::BallMul), 4) => short_balls::<S, B, 4, true>(call),
        _ => {
            let simd = S::from_set(call.set);
            simd.vectorize(#[inline(always)] || call::call(Single::<S, B>::zeros(simd).twice().twice(), call))
        }
    })
}

fn short_balls<S: Proof, B: Scalar + SimdFloatElement, const N: usize, const MULTIPLIES: bool>(
    call: &mut Call<'_, B>,
) {
    let simd = S::from_set(call.set);
    simd.vectorize(
        #[inline(always)]
        || call::short_balls::<_, N, MULTIPLIES>(Single::<S, B>::zeros(simd).twice(), call),
    );
}

fn leads<S: Proof, B: Scalar + SimdFloatElement, const OP: u8>(
    set: InstructionSet,
    terms: usize,
    operands: [&[Plane<B>]; 2],
    out: &mut [Plane<B>],
) {
    let simd = S::from_set(set);
    simd.vectorize(
        #[inline(always)]
        || lead::leads::<_, OP>(Single::<S, B>::zeros(simd).twice(), terms, operands, out),
    );
}

fn for_set<S: Proof, B: Scalar + SimdFloatElement>(op: Op, terms: usize) -> Kernel<B> {
    macro_rules! table {
        ($($op:ident)+) => {
            match (op, terms) {
                $(
                    (Op::$op, 1) => short::<S, B, { Op::$op as u8 }, 1>,
                    (Op::$op, 2) => short::<S, B, { Op::$op as u8 }, 2>,
                    (Op::$op, 3) => short::<S, B, { Op::$op as u8 }, 3>,
                    (Op::$op, 4) => short::<S, B, { Op::$op as u8 }, 4>,
                )+
                _ if op.is_rounded() && B::FORMAT.max_terms > SHORT => long::<S, B>,
                _ => exact::<S, B>,
            }
        };
    }
    table!(Add Sub Mul Square Div Recip Sqrt Rsqrt)
}

fn short<S: Proof, B: Scalar + SimdFloatElement, const OP: u8, const N: usize>(
    task: &mut Task<'_, B>,
) -> bool {
    let simd = S::from_set(task.set);
    simd.vectorize(
        #[inline(always)]
        || {
            let pair = Single::<S, B>::zeros(simd).twice();
            if const { N > 2 } {
                tile::short::<_, _, OP, N>(pair.twice(), pair, task)
            } else {
                tile::short::<_, _, OP, N>(pair, pair, task)
            }
        },
    )
}

fn exact<S: Proof, B: Scalar + SimdFloatElement>(task: &mut Task<'_, B>) -> bool {
    let simd = S::from_set(task.set);
    simd.vectorize(
        #[inline(always)]
        || tile::exact(Single::<S, B>::zeros(simd).twice(), task),
    )
}

fn long<S: Proof, B: Scalar + SimdFloatElement>(task: &mut Task<'_, B>) -> bool {
    let simd = S::from_set(task.set);
    simd.vectorize(
        #[inline(always)]
        || {
            let pair = Single::<S, B>::zeros(simd).twice();
            tile::long(pair.twice(), pair, task)
        },
    )
}

/// [`InstructionSet::saturate`]. There are enough chains to hide any core's latency, and few enough
/// for 16 registers.
#[inline(always)]
fn saturate<V: Vector>(zero: V, turns: u32) -> u64 {
    const CHAINS: usize = 14;
    let (mut chains, minus_one) = ([zero; CHAINS], zero.splat(core::hint::black_box(-1.0)));
    for (chain, start) in chains.iter_mut().zip(2..) {
        *chain = zero.splat(f64::from(start));
    }
    for _ in 0..turns {
        for chain in &mut chains {
            *chain = (*chain + minus_one) * minus_one;
        }
    }
    let mut total = zero;
    for chain in chains {
        total = total + chain;
    }
    core::hint::black_box(total);
    u64::from(turns) * (2 * CHAINS * size_of::<V>()) as u64
}
