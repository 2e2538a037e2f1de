//! The three base types, as lanes of one float.

use half::f16;

use super::machine;
use super::vector::Vector;
use crate::{Format, InstructionSet, Lane};

/// A base type.
pub trait Element:
    Lane<Mask = bool> + bytemuck::Pod + PartialOrd + core::fmt::Debug + Send + Sync
{
    /// Positive zero.
    const ZERO: Self;

    /// The nearest value. Exact values are all that the kernels ask for.
    fn from_double(value: f64) -> Self;
    /// The same for a value that is not NaN, at less cost.
    fn from_constant(value: f64) -> Self;
    /// The same value as an `f64`.
    fn to_double(self) -> f64;
    /// The bit pattern.
    fn bit_pattern(self) -> u64;
    /// The float with this bit pattern.
    fn from_bit_pattern(bits: u64) -> Self;
}

impl<B: Element> Vector for B {
    type Element = B;
    const WIDTH: usize = 1;

    #[inline(always)]
    fn within(_: InstructionSet, body: impl FnOnce(Self)) {
        body(B::ZERO);
    }
    #[inline(always)]
    fn load(&mut self, floats: &[B]) {
        *self = floats[0];
    }
    #[inline(always)]
    fn store(&self, floats: &mut [B]) {
        floats[0] = *self;
    }
    #[inline(always)]
    fn bits(mask: bool) -> u64 {
        mask.into()
    }
    #[inline(always)]
    fn widen(self, extremes: [Self; 2]) -> [Self; 2] {
        let [own, least, most] = [self, extremes[0], extremes[1]].map(B::bit_pattern);
        [own.min(least), own.max(most)].map(B::from_bit_pattern)
    }
}

macro_rules! inlined {
    ($($method:item)+) => { $(#[inline(always)] $method)+ };
}

macro_rules! base {
    (
        $float:ty, $bits:ty, $format:expr,
        from_double: $from:expr, to_double: $to:expr,
        sqrt: $sqrt:expr, fused: $fused:expr
    ) => {
        impl Lane for $float {
            type Mask = bool;
            const FORMAT: Format = $format;
            const CAN_BRANCH: bool = true;

            inlined! {
                fn splat(self, value: f64) -> Self {
                    Self::from_double(value)
                }
                fn magnitude(self) -> Self {
                    Self::from_bits(self.to_bits() & (<$bits>::MAX >> 1))
                }
                fn square_root(self) -> Self {
                    $sqrt(self)
                }
                fn fused(self, factor: Self, addend: Self) -> Self {
                    $fused(self, factor, addend)
                }
                fn exponent(self) -> Self {
                    let field = self.magnitude().to_bits() >> (Self::FORMAT.precision - 1);
                    Self::from_double(f64::from(field as i32 - Self::FORMAT.max_exponent))
                }
                fn raise_two(self) -> Self {
                    let field = (self.to_double() as i32).wrapping_add(Self::FORMAT.max_exponent);
                    Self::from_bits((field as $bits) << (Self::FORMAT.precision - 1))
                }
                fn look_up<T>(self, table: &[f64], slots: &mut [T], part: impl Fn(&mut T) -> &mut Self) {
                    let first = usize::from(self.to_double() as u16) * slots.len();
                    let row = &table[first.min(table.len() - slots.len())..];
                    slots.iter_mut().zip(row).for_each(|(slot, &value)| *part(slot) = $from(value));
                }
                fn less(self, other: Self) -> bool {
                    self < other
                }
                fn equals(self, other: Self) -> bool {
                    self == other
                }
                fn is_nan(&self) -> bool {
                    <$float>::is_nan(*self)
                }
                fn is_negative(self) -> bool {
                    self.is_sign_negative()
                }
                fn select(mask: bool, yes: Self, no: Self) -> Self {
                    if mask { yes } else { no }
                }
                fn surely(mask: bool) -> bool {
                    mask
                }
            }
            #[inline(never)]
            fn outlined(self, body: impl FnOnce()) {
                body();
            }
        }

        impl Element for $float {
            const ZERO: Self = Self::from_bits(0);

            inlined! {
                fn from_double(value: f64) -> Self {
                    // A cast need not keep a NaN's bits.
                    const QUIET_NAN: $bits =
                        <$bits>::MAX >> 1 & <$bits>::MAX << (<$float as Lane>::FORMAT.precision - 2);
                    if value.is_nan() { Self::from_bits(QUIET_NAN) } else { $from(value) }
                }
                fn from_constant(value: f64) -> Self {
                    $from(value)
                }
                fn to_double(self) -> f64 {
                    $to(self)
                }
                fn bit_pattern(self) -> u64 {
                    self.to_bits().into()
                }
                fn from_bit_pattern(bits: u64) -> Self {
                    Self::from_bits(bits as $bits)
                }
            }
        }
    };
}

base!(
    f64, u64, Format { name: "f64", precision: 53, max_exponent: 1023, max_terms: 16 },
    from_double: core::convert::identity, to_double: core::convert::identity,
    sqrt: machine::sqrt, fused: machine::fused_f64
);

base!(
    f32, u32, Format { name: "f32", precision: 24, max_exponent: 127, max_terms: 4 },
    from_double: |value| value as f32, to_double: f64::from,
    sqrt: libm::sqrtf, fused: machine::fused_f32
);

// `f32` has more than twice the precision, so rounding through it is rounding once. That holds for
// `fused` only because kernels use it for a product's error, which is exact in `f32`.
base!(
    f16, u16, Format { name: "f16", precision: 11, max_exponent: 15, max_terms: 2 },
    from_double: f16::from_f64, to_double: f16::to_f64,
    sqrt: |x: f16| f16::from_f32(libm::sqrtf(x.to_f32())),
    fused: |a: f16, b: f16, c: f16| f16::from_f32(a.to_f32() * b.to_f32() + c.to_f32())
);
