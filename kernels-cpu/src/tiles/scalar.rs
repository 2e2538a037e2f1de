//! The three base types, as lanes of one float.

use half::f16;

use crate::lanes::machine;
use crate::lanes::padded;
use crate::operations::routine::Routine;
use crate::operations::{op, order};
use crate::tiles::call::{self, Call};
use crate::tiles::lead::{self, LeadKernel, for_lead_op};
use crate::tiles::simd;
use crate::tiles::tile::{self, Kernel};
use crate::{Format, InstructionSet, Lane, LeadOp, Op, SHORT};

/// A base type. Its methods are the kernels' entry points; they are not generic, so each is
/// compiled once, here.
pub trait Scalar:
    Lane<Mask = bool> + bytemuck::Pod + PartialOrd + core::fmt::Debug + Send + Sync
{
    /// Positive zero.
    const ZERO: Self;

    /// The nearest value. Exact values are all that the kernels ask for.
    fn from_double(value: f64) -> Self;
    /// The same value as an `f64`.
    fn to_double(self) -> f64;
    /// The bit pattern.
    fn bit_pattern(self) -> u64;
    /// The float with this bit pattern.
    fn from_bit_pattern(bits: u64) -> Self;

    /// `op` on expansions of as many terms as `out` has, or fewer.
    fn apply_any(op: Op, x: &[Self], y: &[Self], out: &mut [Self]);
    /// [`order::compare`].
    fn compare_any(x: &[Self], y: &[Self]) -> Self;
    /// The function that runs `op` over tiles of `terms`-term numbers.
    fn kernel(set: InstructionSet, op: Op, terms: usize) -> Kernel<Self>;
    /// The function that runs `op` over tiles' leading terms.
    fn lead_kernel(set: InstructionSet, op: LeadOp) -> LeadKernel<Self>;
    /// [`Routine::apply`].
    fn apply_routine(routine: &Routine, x: &[Self], y: &[Self], out: &mut [Self]);
    /// Runs a routine over tiles.
    fn call(call: &mut Call<'_, Self>);

    /// [`apply_any`](Scalar::apply_any), which also says whether underflow may have cost digits.
    #[inline]
    fn apply_noting_underflow(op: Op, x: &[Self], y: &[Self], out: &mut [Self]) -> bool {
        Self::apply_any(op, x, y, out);
        let threshold = x[0].power(Self::FORMAT.underflow_exponent(out.len()));
        op.can_underflow() && op::underflowed(x[0], y[0], out[0], threshold)
    }

    /// [`apply_any`](Scalar::apply_any), with the common case of a short expansion inline.
    #[inline(always)]
    fn apply<const OP: u8, const N: usize>(x: &[Self], y: &[Self]) -> [Self; N] {
        if const { N <= SHORT } {
            let mut out = [Self::ZERO; N];
            if op::attempt::<Self, OP, N>(x, y, &mut out) {
                return out;
            }
        }
        // Copies, so that the operands need no place in memory unless it comes to this.
        let (a, b, mut out) = (padded::<Self, N>(x), padded::<Self, N>(y), [Self::ZERO; N]);
        Self::apply_any(Op::ALL[OP as usize], &a[..x.len()], &b[..y.len()], &mut out);
        out
    }
}

macro_rules! base {
    (
        $float:ty, $bits:ty, $format:expr,
        from_double: $from:expr, to_double: $to:expr,
        sqrt: $sqrt:expr, fused: $fused:expr, kernels: $kernel:expr, $lead_kernel:expr, $call:expr
    ) => {
        impl Lane for $float {
            type Mask = bool;
            const FORMAT: Format = $format;

            #[inline(always)]
            fn splat(self, value: f64) -> Self {
                Self::from_double(value)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                Self::from_bits(self.to_bits() & (<$bits>::MAX >> 1))
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                $sqrt(self)
            }
            #[inline(always)]
            fn fused(self, factor: Self, addend: Self) -> Self {
                $fused(self, factor, addend)
            }
            #[inline(always)]
            fn exponent(self) -> Self {
                let field = Lane::abs(self).to_bits() >> (Self::FORMAT.precision - 1);
                Self::from_double(f64::from(field as i32 - Self::FORMAT.max_exponent))
            }
            #[inline(always)]
            fn raise_two(self) -> Self {
                let field = (self.to_double() as i32).wrapping_add(Self::FORMAT.max_exponent);
                Self::from_bits((field as $bits) << (Self::FORMAT.precision - 1))
            }
            #[inline(always)]
            fn less(self, other: Self) -> bool {
                self < other
            }
            #[inline(always)]
            fn equals(self, other: Self) -> bool {
                self == other
            }
            #[inline(always)]
            fn is_nan(self) -> bool {
                <$float>::is_nan(self)
            }
            #[inline(always)]
            fn is_negative(self) -> bool {
                self.is_sign_negative()
            }
            #[inline(always)]
            fn select(mask: bool, yes: Self, no: Self) -> Self {
                if mask { yes } else { no }
            }
            #[inline(always)]
            fn surely(mask: bool) -> bool {
                mask
            }
            #[inline(never)]
            fn outlined(self, body: impl FnOnce()) {
                body();
            }
        }

        impl Scalar for $float {
            const ZERO: Self = Self::from_bits(0);

            #[inline(always)]
            fn from_double(value: f64) -> Self {
                // A cast need not keep a NaN's bits.
                const QUIET_NAN: $bits =
                    <$bits>::MAX >> 1 & <$bits>::MAX << (<$float as Lane>::FORMAT.precision - 2);
                if value.is_nan() { Self::from_bits(QUIET_NAN) } else { $from(value) }
            }
            #[inline(always)]
            fn to_double(self) -> f64 {
                $to(self)
            }
            #[inline(always)]
            fn bit_pattern(self) -> u64 {
                self.to_bits().into()
            }
            #[inline(always)]
            fn from_bit_pattern(bits: u64) -> Self {
                Self::from_bits(bits as $bits)
            }
            #[inline(never)]
            fn apply_any(op: Op, x: &[Self], y: &[Self], out: &mut [Self]) {
                if op::attempt_any(op, x, y, out) != Some(true) {
                    op::complete(op, x, y, out);
                }
            }
            #[inline(never)]
            fn compare_any(x: &[Self], y: &[Self]) -> Self {
                order::compare(x, y)
            }
            #[inline(never)]
            fn kernel(set: InstructionSet, op: Op, terms: usize) -> Kernel<Self> {
                $kernel(set, op, terms).unwrap_or(tile::one_by_one::<Self>)
            }
            #[inline(never)]
            fn apply_routine(routine: &Routine, x: &[Self], y: &[Self], out: &mut [Self]) {
                routine.apply(x, y, out);
            }
            #[inline(never)]
            fn call(call: &mut Call<'_, Self>) {
                $call(call).unwrap_or_else(|| call::call_one_by_one(call));
            }
            #[inline(never)]
            fn lead_kernel(set: InstructionSet, op: LeadOp) -> LeadKernel<Self> {
                $lead_kernel(set, op).unwrap_or(for_lead_op!(op, lead::leads_one_by_one<Self>))
            }
        }
    };
}

base!(
    f64, u64, Format { name: "f64", precision: 53, max_exponent: 1023, max_terms: 16 },
    from_double: core::convert::identity, to_double: core::convert::identity,
    sqrt: machine::sqrt, fused: machine::fused_f64, kernels: simd::kernel::<f64>, simd::lead_kernel::<f64>, simd::call::<f64>
);

base!(
    f32, u32, Format { name: "f32", precision: 24, max_exponent: 127, max_terms: 4 },
    from_double: |value| value as f32, to_double: f64::from,
    sqrt: libm::sqrtf, fused: machine::fused_f32, kernels: simd::kernel::<f32>, simd::lead_kernel::<f32>, simd::call::<f32>
);

// `f32` has more than twice the precision, so rounding through it is rounding once. That holds for
// `fused` only because kernels use it for a product's error, which is exact in `f32`.
base!(
    f16, u16, Format { name: "f16", precision: 11, max_exponent: 15, max_terms: 2 },
    from_double: f16::from_f64, to_double: f16::to_f64,
    sqrt: |x: f16| f16::from_f32(libm::sqrtf(x.to_f32())),
    fused: |a: f16, b: f16, c: f16| f16::from_f32(a.to_f32() * b.to_f32() + c.to_f32()),
    kernels: |_, _, _| None::<Kernel<f16>>, |_, _| None::<LeadKernel<f16>>, |_: &mut Call<'_, f16>| None
);
