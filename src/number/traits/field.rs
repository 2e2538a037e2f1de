//! What nalgebra needs of a scalar: the traits of `simba` and `approx`.

use approx::{AbsDiffEq, RelativeEq, UlpsEq};
use num_traits::{Bounded, Float, FloatConst, Signed};
use simba::scalar::{ComplexField, Field, RealField, SubsetOf};
use simba::simd::{PrimitiveSimdValue, SimdValue};

use super::numeric::{functions, methods};
use crate::{Base, Expansion};

impl<B: Base, const N: usize> AbsDiffEq for Expansion<B, N> {
    type Epsilon = Self;
    methods! {
        default_epsilon() -> Self = Float::epsilon();
        abs_diff_eq(&self, other: &Self, epsilon: Self) -> bool = (*self - *other).abs() <= epsilon;
    }
}

impl<B: Base, const N: usize> RelativeEq for Expansion<B, N> {
    fn default_max_relative() -> Self {
        Float::epsilon()
    }

    fn relative_eq(&self, other: &Self, epsilon: Self, max_relative: Self) -> bool {
        let largest = Self::abs(*self).max(Self::abs(*other));
        self == other
            || largest.is_finite() && self.abs_diff_eq(other, epsilon.max(largest * max_relative))
    }
}

/// An ulp counts as the bound on one operation's error.
impl<B: Base, const N: usize> UlpsEq for Expansion<B, N> {
    fn default_max_ulps() -> u32 {
        4
    }

    fn ulps_eq(&self, other: &Self, epsilon: Self, max_ulps: u32) -> bool {
        self.relative_eq(other, epsilon, Self::default_epsilon() * Self::from(max_ulps))
    }
}

#[allow(unsafe_code, reason = "the trait has unsafe methods, though these do nothing unsafe")]
impl<B: Base, const N: usize> SimdValue for Expansion<B, N> {
    const LANES: usize = 1;
    type Element = Self;
    type SimdBool = bool;

    methods! {
        splat(value: Self) -> Self = value;
        extract(&self, _: usize) -> Self = *self;
        select(self, condition: bool, other: Self) -> Self = if condition { self } else { other };
        replace(&mut self, _: usize, value: Self) -> () = *self = value;
    }

    unsafe fn extract_unchecked(&self, _: usize) -> Self {
        *self
    }

    unsafe fn replace_unchecked(&mut self, _: usize, value: Self) {
        *self = value;
    }
}

impl<B: Base, const N: usize> PrimitiveSimdValue for Expansion<B, N> {}
impl<B: Base, const N: usize> Field for Expansion<B, N> {}

/// As between nalgebra's floats, a cast may round.
macro_rules! casts {
    ($([$($generics:tt)*] $from:ty: $up:expr, $down:expr;)+) => {$(
        impl<B: Base, const N: usize, $($generics)*> SubsetOf<Expansion<B, N>> for $from {
            methods! {
                to_superset(&self) -> Expansion<B, N> = $up(*self);
                from_superset_unchecked(number: &Expansion<B, N>) -> Self = $down(*number);
                is_in_subset(_: &Expansion<B, N>) -> bool = true;
            }
        }
    )+};
}
casts! {
    [C: Base, const M: usize] Expansion<C, M>: Expansion::convert, Expansion::convert;
    [] f64: Expansion::of_double, Expansion::to_f64;
    [] f32: |value: f32| Expansion::of_double(value.into()), Expansion::to_f32;
}

impl<B: Base, const N: usize> ComplexField for Expansion<B, N> {
    type RealField = Self;

    functions!();
    methods! {
        from_real(value: Self) -> Self = value;
        real(self) -> Self = self;
        imaginary(self) -> Self = Self::ZERO;
        conjugate(self) -> Self = self;
        modulus(self) -> Self = Self::abs(self);
        norm1(self) -> Self = Self::abs(self);
        modulus_squared(self) -> Self = self.square();
        argument(self) -> Self = if self < Self::ZERO { Self::PI() } else { Self::ZERO };
        signum(self) -> Self = Signed::signum(&self);
        scale(self, factor: Self) -> Self = self * factor;
        unscale(self, divisor: Self) -> Self = self / divisor;
        powc(self, exponent: Self) -> Self = self.pow(exponent);
        is_finite(&self) -> bool = Self::is_finite(*self);
        try_sqrt(self) -> Option<Self> = (self >= Self::ZERO).then(|| Self::sqrt(self));
    }

    // The default divides by the modulus, which need not give exactly one.
    fn to_exp(self) -> (Self, Self) {
        (Self::abs(self), Self::of_double(if self < Self::ZERO { -1.0 } else { 1.0 }))
    }
}

impl<B: Base, const N: usize> RealField for Expansion<B, N> {
    methods! {
        is_sign_positive(&self) -> bool = !Self::is_sign_negative(*self);
        is_sign_negative(&self) -> bool = Self::is_sign_negative(*self);
        copysign(self, sign: Self) -> Self = Self::copysign(self, sign);
        max(self, other: Self) -> Self = Self::max(self, other);
        min(self, other: Self) -> Self = Self::min(self, other);
        clamp(self, low: Self, high: Self) -> Self = num_traits::clamp(self, low, high);
        atan2(self, x: Self) -> Self = Self::atan2(self, x);
        min_value() -> Option<Self> = Some(Bounded::min_value());
        max_value() -> Option<Self> = Some(Bounded::max_value());
        pi() -> Self = Self::PI();
        two_pi() -> Self = Self::TAU();
        frac_pi_2() -> Self = Self::FRAC_PI_2();
        frac_pi_3() -> Self = Self::FRAC_PI_3();
        frac_pi_4() -> Self = Self::FRAC_PI_4();
        frac_pi_6() -> Self = Self::FRAC_PI_6();
        frac_pi_8() -> Self = Self::FRAC_PI_8();
        frac_1_pi() -> Self = Self::FRAC_1_PI();
        frac_2_pi() -> Self = Self::FRAC_2_PI();
        frac_2_sqrt_pi() -> Self = Self::FRAC_2_SQRT_PI();
        e() -> Self = Self::E();
        log2_e() -> Self = Self::LOG2_E();
        log10_e() -> Self = Self::LOG10_E();
        ln_2() -> Self = Self::LN_2();
        ln_10() -> Self = Self::LN_10();
    }
}
