//! Vector lanes: a native vector of `fearless_simd`, and two lanes side by side.

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::SimdFloatElement;
use fearless_simd::prelude::*;

use super::machine;
use super::set::Proof;
use crate::{Element, Format, InstructionSet, Lane, power_of_two};

/// A lane that moves to and from memory.
pub(crate) trait Vector: Lane + 'static {
    type Element: Element;
    /// Floats per lane; it divides the rows of a tile.
    const WIDTH: usize;

    /// Runs `body` on a lane of zeros, in a function that is compiled for the instructions of `set`.
    fn within(set: InstructionSet, body: impl FnOnce(Self));
    /// By reference, since LLVM would copy a wide lane through the stack several times.
    fn load(&mut self, floats: &[Self::Element]);
    fn store(&self, floats: &mut [Self::Element]);
    /// Bit i is the mask's truth for float i.
    fn bits(mask: Self::Mask) -> u64;

    /// The least and the greatest of this and `extremes`, by their bits: so a NaN or a negative number
    /// is greater than all. Only signs and exponents come out right.
    fn widen(self, extremes: [Self; 2]) -> [Self; 2];
}

type Native<S, B> = <B as SimdFloatElement>::Native<S>;

#[derive(Clone, Copy)]
pub(crate) struct Single<S: Simd, B: SimdFloatElement>(Native<S, B>);

/// Two lanes, or their masks. A kernel is one long chain of dependent steps, so a second vector in
/// flight fills the gaps.
#[derive(Clone, Copy)]
pub(crate) struct Pair<V>(pub V, pub V);

/// Methods that are inlined in optimized builds only; `build.rs` says why.
macro_rules! leaves {
    ($($method:item)+) => { $(#[cfg_attr(optimized, inline(always))] $method)+ };
}

macro_rules! operators {
    ($($trait:ident $method:ident($($other:ident)?) $($single:ident)?;)+) => {$(
        impl<V: $trait<Output = V>> $trait for Pair<V> {
            type Output = Self;
            leaves! {
                fn $method(self $(, $other: Self)?) -> Self {
                    Self(self.0.$method($($other.0)?), self.1.$method($($other.1)?))
                }
            }
        }
        operators!(@ $trait $method($($other)?) $($single)?);
    )+};
    (@ $trait:ident $method:ident($($other:ident)?)) => {};
    (@ $trait:ident $method:ident($($other:ident)?) $single:ident) => {
        impl<S: Simd, B: SimdFloatElement> $trait for $single<S, B> {
            type Output = Self;
            leaves! {
                fn $method(self $(, $other: Self)?) -> Self {
                    Self($trait::$method(self.0 $(, $other.0)?))
                }
            }
        }
    };
}
operators! {
    Add add(other) Single;
    Sub sub(other) Single;
    Mul mul(other) Single;
    Div div(other) Single;
    Neg neg() Single;
    BitAnd bitand(other);
    BitOr bitor(other);
    Not not();
}

impl<S: Simd, B: Element + SimdFloatElement> Single<S, B> {
    /// The float whose ulp is one, so that adding a small integer to it sets its low bits.
    const UNIT_ULP: f64 = power_of_two(B::FORMAT.precision - 1);
    const BIASED_UNIT_ULP: f64 = Self::UNIT_ULP + B::FORMAT.max_exponent as f64;
    const FRACTION_BITS: u32 = B::FORMAT.precision as u32 - 1;

    leaves! {
        fn words(self) -> S::u32s {
            SimdBase::from_slice(self.0.token(), bytemuck::cast_slice(self.0.as_slice()))
        }
        fn of_words(self, words: S::u32s) -> Self {
            Self(SimdBase::from_slice(self.0.token(), bytemuck::cast_slice(words.as_slice())))
        }
    }
}

impl<S: Simd, B: Element + SimdFloatElement> Lane for Single<S, B> {
    type Mask = <Native<S, B> as SimdBase<S>>::Mask;
    const FORMAT: Format = B::FORMAT;
    const CAN_BRANCH: bool = true;

    leaves! {
        fn splat(self, value: f64) -> Self {
            Self(Native::<S, B>::splat(self.0.token(), B::from_double(value)))
        }
        fn magnitude(self) -> Self {
            Self(self.0.abs())
        }
        fn square_root(self) -> Self {
            Self(self.0.sqrt())
        }
        fn fused(self, factor: Self, addend: Self) -> Self {
            Self(self.0.mul_add_precise(factor.0, addend.0))
        }
        fn exponent(self) -> Self {
            let field = self.0.abs().to_bits() >> Self::FRACTION_BITS;
            let unit = self.splat(Self::UNIT_ULP).0.to_bits();
            Self(SimdFloat::from_bits(field | unit)) - self.splat(Self::BIASED_UNIT_ULP)
        }
        fn raise_two(self) -> Self {
            let field = self + self.splat(Self::BIASED_UNIT_ULP);
            Self(SimdFloat::from_bits(field.0.to_bits() << Self::FRACTION_BITS))
        }
        fn look_up<T>(self, table: &[f64], slots: &mut [T], part: impl Fn(&mut T) -> &mut Self) {
            const MOST_FLOATS: usize = 16;
            let (biased, count) = (self + self.splat(Self::UNIT_ULP), slots.len());
            let mut rows = [&table[..count]; MOST_FLOATS];
            for (row, index) in rows.iter_mut().zip(biased.0.as_slice()) {
                let first = usize::from(index.bit_pattern() as u16) * count;
                *row = &table[first.min(table.len() - count)..][..count];
            }
            for (k, slot) in slots.iter_mut().enumerate() {
                part(slot).0 = SimdBase::from_fn(self.0.token(), #[inline(always)] |i| B::from_constant(rows[i][k]));
            }
        }
        fn plus_exact_product(self, a: Self, b: Self) -> Self {
            a.fused(b, self)
        }
        fn less(self, other: Self) -> Self::Mask {
            self.0.simd_lt(other.0)
        }
        fn equals(self, other: Self) -> Self::Mask {
            self.0.simd_eq(other.0)
        }
        fn is_nan(&self) -> Self::Mask {
            self.0.is_nan()
        }
        fn is_negative(self) -> Self::Mask {
            self.0.is_sign_negative()
        }
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Self(mask.select(yes.0, no.0))
        }
        fn surely(mask: Self::Mask) -> bool {
            mask.all_true()
        }
        fn larger_magnitude(self, other: Self) -> Self {
            self.largest_magnitude(other, other)
        }
        fn largest_magnitude(self, second: Self, third: Self) -> Self {
            let largest = self.0.abs().to_bits().max(second.0.abs().to_bits().max(third.0.abs().to_bits()));
            Self(SimdFloat::from_bits(largest.min(self.splat(f64::INFINITY).0.to_bits())))
        }
        fn plus_aside(self, other: Self) -> Self {
            self.minus_aside(-other)
        }
        fn minus_aside(self, other: Self) -> Self {
            other.fused(Self(Native::<S, B>::splat(self.0.token(), machine::minus_one())), self)
        }
    }

    #[inline(always)]
    fn outlined(self, body: impl FnOnce()) {
        // Not inlined, and without the instruction set, so `body` cannot be inlined through it.
        #[inline(never)]
        fn call<S: Simd>(simd: S, body: impl FnOnce()) {
            simd.vectorize(
                #[inline(always)]
                || {
                    // Without an aligned local, LLVM spills vectors across cache lines.
                    core::hint::black_box(&mut core::mem::MaybeUninit::<S::u32s>::uninit());
                    body();
                },
            );
        }
        call(self.0.token(), body);
    }
}

impl<S: Proof, B: Element + SimdFloatElement> Vector for Single<S, B> {
    type Element = B;
    const WIDTH: usize = <Native<S, B> as SimdBase<S>>::LEN;

    #[inline(always)]
    fn within(set: InstructionSet, body: impl FnOnce(Self)) {
        let simd = S::from_set(set);
        simd.vectorize(
            #[inline(always)]
            move || body(Self(Native::<S, B>::splat(simd, B::ZERO))),
        );
    }

    leaves! {
        fn load(&mut self, floats: &[B]) {
            self.0 = SimdBase::from_slice(self.0.token(), floats);
        }
        fn store(&self, floats: &mut [B]) {
            self.0.store_slice(floats);
        }
        fn bits(mask: Self::Mask) -> u64 {
            mask.to_bitmask()
        }
        // Only AVX-512 has these for 64 bits, and the upper halves are enough.
        fn widen(self, [least, most]: [Self; 2]) -> [Self; 2] {
            [self.of_words(self.words().min(least.words())), self.of_words(self.words().max(most.words()))]
        }
    }
}

macro_rules! pairwise {
    ($($method:ident($($other:ident),*) -> $result:ty;)+) => {$(
        leaves! {
            fn $method(self $(, $other: Self)*) -> $result {
                Pair(self.0.$method($($other.0),*), self.1.$method($($other.1),*))
            }
        }
    )+};
}

impl<V: Lane> Lane for Pair<V> {
    type Mask = Pair<V::Mask>;
    const FORMAT: Format = V::FORMAT;
    const CAN_BRANCH: bool = V::CAN_BRANCH;

    pairwise! {
        magnitude() -> Self;
        square_root() -> Self;
        fused(factor, addend) -> Self;
        exponent() -> Self;
        raise_two() -> Self;
        less(other) -> Self::Mask;
        equals(other) -> Self::Mask;
        is_negative() -> Self::Mask;
        larger_magnitude(other) -> Self;
        largest_magnitude(second, third) -> Self;
        minus_aside(other) -> Self;
        plus_aside(other) -> Self;
        plus_exact_product(a, b) -> Self;
    }

    leaves! {
        fn splat(self, value: f64) -> Self {
            let half = self.0.splat(value);
            Self(half, half)
        }
        fn look_up<T>(self, table: &[f64], slots: &mut [T], part: impl Fn(&mut T) -> &mut Self) {
            self.0.look_up(table, slots, #[inline(always)] |slot| &mut part(slot).0);
            self.1.look_up(table, slots, #[inline(always)] |slot| &mut part(slot).1);
        }
        fn is_nan(&self) -> Self::Mask {
            Pair(self.0.is_nan(), self.1.is_nan())
        }
        fn select(mask: Self::Mask, yes: Self, no: Self) -> Self {
            Self(V::select(mask.0, yes.0, no.0), V::select(mask.1, yes.1, no.1))
        }
        fn surely(mask: Self::Mask) -> bool {
            V::surely(mask.0 & mask.1)
        }
    }

    #[inline(always)]
    fn outlined(self, body: impl FnOnce()) {
        self.0.outlined(body);
    }
}

impl<V: Vector> Vector for Pair<V> {
    type Element = V::Element;
    const WIDTH: usize = 2 * V::WIDTH;

    #[inline(always)]
    fn within(set: InstructionSet, body: impl FnOnce(Self)) {
        V::within(
            set,
            #[inline(always)]
            move |zero| body(Self(zero, zero)),
        );
    }

    leaves! {
        fn load(&mut self, floats: &[V::Element]) {
            self.0.load(&floats[..V::WIDTH]);
            self.1.load(&floats[V::WIDTH..]);
        }
        fn store(&self, floats: &mut [V::Element]) {
            self.0.store(&mut floats[..V::WIDTH]);
            self.1.store(&mut floats[V::WIDTH..]);
        }
        fn bits(mask: Self::Mask) -> u64 {
            V::bits(mask.0) | V::bits(mask.1) << V::WIDTH
        }
        // One pair of extremes serves both halves, which saves registers.
        fn widen(self, [least, most]: [Self; 2]) -> [Self; 2] {
            let [least, most] = self.1.widen(self.0.widen([least.0, most.0]));
            [Self(least, least), Self(most, most)]
        }
    }
}
