//! The instruction sets of this machine.

use fearless_simd::Level;
use fearless_simd::prelude::*;

use super::vector::{Single, Vector};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct InstructionSet(pub(crate) Token);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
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
    ($set:expr, $S:ident => $body:expr) => {{
        use $crate::lanes::set::Token;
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
                if const { cfg!(avx512_kernels) } { Some($body) } else { None }
            }
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => {
                type $S = fearless_simd::Neon;
                Some($body)
            }
        }
    }};
}
pub(crate) use with_vectors;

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
            level.as_avx512().filter(|_| cfg!(avx512_kernels)).map(Token::Avx512),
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
            let mut bytes = 0;
            Single::<S, f64>::within(self, #[inline(always)] |zero| bytes = saturate(zero, turns));
            bytes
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
pub(crate) trait Proof: Simd {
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
