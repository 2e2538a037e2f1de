//! Vector lanes, and the choice of instruction set. The only user of `fearless_simd`.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{Level, SimdFloatElement};

use crate::lead::for_lead_op;
use crate::tile::{self, Kernel, LeadKernel, Plane, Task, Vector};
use crate::{Format, Lane, LeadOp, Op, Scalar, power_of_two};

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

fn leads<S: Proof, B: Scalar + SimdFloatElement, const OP: u8>(
    set: InstructionSet,
    terms: usize,
    operands: [&[Plane<B>]; 2],
    out: &mut [Plane<B>],
) {
    let simd = S::from_set(set);
    simd.vectorize(
        #[inline(always)]
        || tile::leads::<_, OP>(Pair::<S, B>::zeros(simd), terms, operands, out),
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
                _ => general::<S, B>,
            }
        };
    }
    table!(Add Sub Mul Square Div Recip Sqrt Rsqrt)
}

fn short<S: Proof, B: Scalar + SimdFloatElement, const OP: u8, const N: usize>(
    task: Task<'_, B>,
) -> bool {
    let simd = S::from_set(task.set);
    simd.vectorize(
        #[inline(always)]
        || tile::short::<_, OP, N>(Pair::<S, B>::zeros(simd), task),
    )
}

fn general<S: Proof, B: Scalar + SimdFloatElement>(task: Task<'_, B>) -> bool {
    let simd = S::from_set(task.set);
    simd.vectorize(
        #[inline(always)]
        || tile::general(Pair::<S, B>::zeros(simd), task),
    )
}

type Native<S, B> = <B as SimdFloatElement>::Native<S>;
type NativeMask<S, B> = <Native<S, B> as SimdBase<S>>::Mask;

/// Two native vectors. A kernel is one long chain of dependent steps, so a second vector in flight
/// fills the gaps.
#[derive(Clone, Copy)]
struct Pair<S: Simd, B: SimdFloatElement>(Native<S, B>, Native<S, B>);

#[derive(Clone, Copy)]
struct PairMask<S: Simd, B: SimdFloatElement>(NativeMask<S, B>, NativeMask<S, B>);

impl<S: Simd, B: Scalar + SimdFloatElement> Pair<S, B> {
    const HALF: usize = <Native<S, B> as SimdBase<S>>::LEN;

    #[inline(always)]
    fn zeros(simd: S) -> Self {
        let zero = Native::<S, B>::splat(simd, B::ZERO);
        Self(zero, zero)
    }

    /// The float whose ulp is one, so that adding a small integer to it sets its low bits.
    #[inline(always)]
    fn unit_ulp(self) -> Self {
        self.power(B::FORMAT.precision - 1)
    }

    /// [`unit_ulp`](Self::unit_ulp) plus the exponent's bias.
    #[inline(always)]
    fn biased_unit_ulp(self) -> Self {
        self.splat(power_of_two(B::FORMAT.precision - 1) + f64::from(B::FORMAT.max_exponent))
    }
}

/// Methods that are inlined in optimized builds only; `build.rs` says why.
macro_rules! leaves {
    ($($method:item)+) => { $(#[cfg_attr(optimized, inline(always))] $method)+ };
}

macro_rules! pairwise {
    ($pair:ident: $($trait:ident $method:ident)+; $unary:ident $unary_method:ident) => {
        $(
            impl<S: Simd, B: SimdFloatElement> $trait for $pair<S, B> {
                type Output = Self;
                leaves! {
                    fn $method(self, other: Self) -> Self {
                        Self($trait::$method(self.0, other.0), $trait::$method(self.1, other.1))
                    }
                }
            }
        )+
        impl<S: Simd, B: SimdFloatElement> $unary for $pair<S, B> {
            type Output = Self;
            leaves! {
                fn $unary_method(self) -> Self {
                    Self($unary::$unary_method(self.0), $unary::$unary_method(self.1))
                }
            }
        }
    };
}
pairwise!(Pair: Add add Sub sub Mul mul Div div; Neg neg);
pairwise!(PairMask: BitAnd bitand BitOr bitor; Not not);

impl<S: Simd, B: Scalar + SimdFloatElement> Lane for Pair<S, B> {
    type Mask = PairMask<S, B>;
    const FORMAT: Format = B::FORMAT;

    leaves! {
        fn splat(self, value: f64) -> Self {
            let vector = Native::<S, B>::splat(self.0.token(), B::from_double(value));
            Self(vector, vector)
        }
        fn abs(self) -> Self {
            Self(self.0.abs(), self.1.abs())
        }
        fn sqrt(self) -> Self {
            Self(self.0.sqrt(), self.1.sqrt())
        }
        fn fused(self, factor: Self, addend: Self) -> Self {
            Self(self.0.mul_add_precise(factor.0, addend.0), self.1.mul_add_precise(factor.1, addend.1))
        }
        fn exponent(self) -> Self {
            let shift = (B::FORMAT.precision - 1) as u32;
            let (magnitude, unit) = (self.abs(), self.unit_ulp().0.to_bits());
            let first = SimdFloat::from_bits(magnitude.0.to_bits() >> shift | unit);
            let second = SimdFloat::from_bits(magnitude.1.to_bits() >> shift | unit);
            Self(first, second) - self.biased_unit_ulp()
        }
        fn exp2(self) -> Self {
            let shift = (B::FORMAT.precision - 1) as u32;
            let field = self + self.biased_unit_ulp();
            Self(
                SimdFloat::from_bits(field.0.to_bits() << shift),
                SimdFloat::from_bits(field.1.to_bits() << shift),
            )
        }
        fn less(self, other: Self) -> Self::Mask {
            PairMask(self.0.simd_lt(other.0), self.1.simd_lt(other.1))
        }
        fn equals(self, other: Self) -> Self::Mask {
            PairMask(self.0.simd_eq(other.0), self.1.simd_eq(other.1))
        }
        fn is_nan(self) -> Self::Mask {
            PairMask(self.0.is_nan(), self.1.is_nan())
        }
        fn is_negative(self) -> Self::Mask {
            PairMask(self.0.is_sign_negative(), self.1.is_sign_negative())
        }
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Self(mask.0.select(yes.0, no.0), mask.1.select(yes.1, no.1))
        }
        fn two_sum(self, other: Self) -> (Self, Self) {
            crate::eft::two_sum(self, other)
        }
        fn fast_two_sum(self, other: Self) -> (Self, Self) {
            crate::eft::fast_two_sum(self, other)
        }
    }

    #[inline(always)]
    fn outlined(self, body: impl FnOnce()) {
        // Not inlined, and without the instruction set, so `body` cannot be inlined through it.
        #[inline(never)]
        fn call<S: Simd>(simd: S, body: impl FnOnce()) {
            simd.vectorize(body);
        }
        call(self.0.token(), body);
    }
}

impl<S: Simd, B: Scalar + SimdFloatElement> Vector for Pair<S, B> {
    type Element = B;
    const WIDTH: usize = 2 * Self::HALF;

    leaves! {
        fn load(self, plane: &Plane<B>, place: usize) -> Self {
            let (first, second) = plane.0[place..][..Self::WIDTH].split_at(Self::HALF);
            let simd = self.0.token();
            Self(SimdBase::from_slice(simd, first), SimdBase::from_slice(simd, second))
        }
        fn store(self, plane: &mut Plane<B>, place: usize) {
            let (first, second) = plane.0[place..][..Self::WIDTH].split_at_mut(Self::HALF);
            self.0.store_slice(first);
            self.1.store_slice(second);
        }
        fn all(mask: Self::Mask) -> bool {
            (mask.0 & mask.1).all_true()
        }
        fn bits(mask: Self::Mask) -> u64 {
            mask.0.to_bitmask() | mask.1.to_bitmask() << Self::HALF
        }
    }
}
