//! The traits of `num-traits`.

use std::num::FpCategory;
use std::sync::LazyLock;

use num_traits::{
    Bounded, Float, FloatConst, FromPrimitive, Inv, MulAdd, Num, One, Pow, Signed, ToPrimitive,
    Zero,
};
use vecsum_kernels::{Signals, power_of_two};

use crate::big::{Ratio, constants, form};
use crate::{Base, Error, Expansion, F64x16};

/// Defines methods by their signatures and an expression each.
macro_rules! methods {
    ($($name:ident($($parameters:tt)*) -> $result:ty = $body:expr;)+) => {
        $(fn $name($($parameters)*) -> $result { $body })+
    };
}
pub(super) use methods;

static LN_10: LazyLock<Ratio> = LazyLock::new(constants::ln_10);

impl<B: Base, const N: usize> Expansion<B, N> {
    pub(super) fn of_double(value: f64) -> Self {
        Expansion::<f64, 1>::from(value).convert()
    }

    fn of_ratio(ratio: &Ratio) -> Self {
        Self::from_number(&form::ratio(ratio, N, &mut Signals::default()))
    }

    fn pi_times(numerator: i64, denominator: u64) -> Self {
        Self::of_ratio(&(constants::pi_ratio() * &Ratio::new(numerator, denominator)))
    }
}

impl<B: Base, const N: usize> Zero for Expansion<B, N> {
    fn zero() -> Self {
        Self::ZERO
    }

    fn is_zero(&self) -> bool {
        self.terms()[0] == B::ZERO
    }
}

impl<B: Base, const N: usize> One for Expansion<B, N> {
    fn one() -> Self {
        B::from_double(1.0).into()
    }
}

/// The radix is 10, or 16 for text such as `1.8p-3`.
impl<B: Base, const N: usize> Num for Expansion<B, N> {
    type FromStrRadixErr = Error;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Error> {
        let (sign, digits) = text.split_at(usize::from(text.starts_with(['+', '-'])));
        match radix {
            10 => text.parse(),
            16 => format!("{sign}0x{digits}").parse(),
            _ => Err(invalid!("the radix must be 10 or 16, not {radix}")),
        }
    }
}

impl<B: Base, const N: usize> Signed for Expansion<B, N> {
    methods! {
        abs(&self) -> Self = Self::abs(*self);
        abs_sub(&self, other: &Self) -> Self = if self <= other { Self::ZERO } else { *self - *other };
        signum(&self) -> Self = if self.is_nan() { *self } else { Self::one().copysign(*self) };
        is_positive(&self) -> bool = !self.is_sign_negative();
        is_negative(&self) -> bool = self.is_sign_negative();
    }
}

/// The base's largest float, and its negative.
impl<B: Base, const N: usize> Bounded for Expansion<B, N> {
    fn min_value() -> Self {
        -<Self as Bounded>::max_value()
    }

    fn max_value() -> Self {
        B::from_bit_pattern(B::from_double(f64::INFINITY).bit_pattern() - 1).into()
    }
}

macro_rules! integers {
    ($($integer:ident $to:ident $from:ident),+) => {
        /// Integers are truncated, and floats rounded.
        impl<B: Base, const N: usize> ToPrimitive for Expansion<B, N> {
            methods! {
                $($to(&self) -> Option<$integer> = self.trunc().try_into().ok();)+
                to_f32(&self) -> Option<f32> = Some(Self::to_f32(*self));
                to_f64(&self) -> Option<f64> = Some(Self::to_f64(*self));
            }
        }

        impl<B: Base, const N: usize> FromPrimitive for Expansion<B, N> {
            methods! {
                $($from(value: $integer) -> Option<Self> = Some(value.into());)+
                from_f64(value: f64) -> Option<Self> = Some(Self::of_double(value));
            }
        }
    };
}
integers!(i64 to_i64 from_i64, u64 to_u64 from_u64, i128 to_i128 from_i128, u128 to_u128 from_u128);

/// Exact for floats and integers. This trait shows no more of another type than those, so **an expansion
/// is cut to a double**; use [`convert`](Expansion::convert) for one.
impl<B: Base, const N: usize> num_traits::NumCast for Expansion<B, N> {
    fn from<T: ToPrimitive>(value: T) -> Option<Self> {
        let double = value.to_f64()?;
        let whole = || value.to_i128().map(Into::into).or_else(|| value.to_u128().map(Into::into));
        let is_large = double.abs() >= power_of_two(53);
        is_large.then(whole).flatten().or(Some(Self::of_double(double)))
    }
}

impl<B: Base, const N: usize> Inv for Expansion<B, N> {
    type Output = Self;
    fn inv(self) -> Self {
        self.recip()
    }
}

/// The product and the sum are each rounded.
impl<B: Base, const N: usize> MulAdd for Expansion<B, N> {
    type Output = Self;
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        self * factor + addend
    }
}

impl<B: Base, const N: usize> Pow<i32> for Expansion<B, N> {
    type Output = Self;
    fn pow(self, exponent: i32) -> Self {
        self.powi(exponent)
    }
}

impl<B: Base, const N: usize> Pow<Self> for Expansion<B, N> {
    type Output = Self;
    fn pow(self, exponent: Self) -> Self {
        Self::pow(self, exponent)
    }
}

/// Defines the functions that `Float` and nalgebra's fields have alike.
macro_rules! functions {
    () => {
        functions!(floor ceil round trunc abs recip sqrt cbrt exp exp2 ln log2 log10);
        functions!(sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh);
        methods! {
            fract(self) -> Self = self - Self::trunc(self);
            mul_add(self, factor: Self, addend: Self) -> Self = self * factor + addend;
            powi(self, exponent: i32) -> Self = Self::powi(self, exponent);
            powf(self, exponent: Self) -> Self = Self::pow(self, exponent);
            log(self, base: Self) -> Self = Self::ln(self) / Self::ln(base);
            hypot(self, other: Self) -> Self = Self::hypot(self, other);
            sin_cos(self) -> (Self, Self) = (Self::sin(self), Self::cos(self));
            exp_m1(self) -> Self = self.expm1();
            ln_1p(self) -> Self = self.log1p();
        }
    };
    ($($name:ident)+) => { $(fn $name(self) -> Self { Self::$name(self) })+ };
}
pub(super) use functions;

/// `epsilon` is the bound on one operation's relative error. `mul_add` rounds twice, and `integer_decode`
/// gives the nearest double.
impl<B: Base, const N: usize> Float for Expansion<B, N> {
    functions!();
    methods! {
        nan() -> Self = Self::of_double(f64::NAN);
        infinity() -> Self = Self::of_double(f64::INFINITY);
        neg_infinity() -> Self = Self::of_double(f64::NEG_INFINITY);
        neg_zero() -> Self = Self::of_double(-0.0);
        min_value() -> Self = Bounded::min_value();
        max_value() -> Self = Bounded::max_value();
        min_positive_value() -> Self = Self::of_double(power_of_two(B::FORMAT.min_exponent()));
        epsilon() -> Self = Self::of_double(power_of_two(-B::FORMAT.accurate_bits(N)));
        is_nan(self) -> bool = Self::is_nan(self);
        is_infinite(self) -> bool = Self::is_infinite(self);
        is_finite(self) -> bool = Self::is_finite(self);
        is_normal(self) -> bool = self.classify() == FpCategory::Normal;
        is_sign_positive(self) -> bool = !Self::is_sign_negative(self);
        is_sign_negative(self) -> bool = Self::is_sign_negative(self);
        signum(self) -> Self = Signed::signum(&self);
        copysign(self, sign: Self) -> Self = Self::copysign(self, sign);
        max(self, other: Self) -> Self = Self::max(self, other);
        min(self, other: Self) -> Self = Self::min(self, other);
        abs_sub(self, other: Self) -> Self = Signed::abs_sub(&self, &other);
        atan2(self, x: Self) -> Self = Self::atan2(self, x);
        to_degrees(self) -> Self = self / Self::pi_times(1, 180);
        to_radians(self) -> Self = self * Self::pi_times(1, 180);
        integer_decode(self) -> (u64, i16, i8) = Self::to_f64(self).integer_decode();
    }

    fn classify(self) -> FpCategory {
        let is_small = Self::abs(self) < Self::min_positive_value();
        match self.terms()[0].to_double().classify() {
            FpCategory::Normal if is_small => FpCategory::Subnormal,
            other => other,
        }
    }
}

impl<B: Base, const N: usize> FloatConst for Expansion<B, N> {
    methods! {
        PI() -> Self = Self::pi_times(1, 1);
        TAU() -> Self = Self::pi_times(2, 1);
        FRAC_PI_2() -> Self = Self::pi_times(1, 2);
        FRAC_PI_3() -> Self = Self::pi_times(1, 3);
        FRAC_PI_4() -> Self = Self::pi_times(1, 4);
        FRAC_PI_6() -> Self = Self::pi_times(1, 6);
        FRAC_PI_8() -> Self = Self::pi_times(1, 8);
        FRAC_1_PI() -> Self = Self::of_ratio(&constants::pi_ratio().recip());
        FRAC_2_PI() -> Self = Self::FRAC_1_PI() * B::from_double(2.0);
        FRAC_2_SQRT_PI() -> Self = F64x16::FRAC_PI_4().rsqrt().convert();
        SQRT_2() -> Self = F64x16::of_double(2.0).sqrt().convert();
        FRAC_1_SQRT_2() -> Self = F64x16::of_double(0.5).sqrt().convert();
        E() -> Self = Self::one().exp();
        LN_2() -> Self = Self::of_ratio(constants::ln_2());
        LN_10() -> Self = Self::of_ratio(&LN_10);
        LOG2_E() -> Self = Self::of_ratio(&constants::ln_2().recip());
        LOG10_E() -> Self = Self::of_ratio(&LN_10.recip());
    }
}
