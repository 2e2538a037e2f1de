//! The machine operations that every kernel is written over.

pub mod eft;
pub(crate) mod element;
pub(crate) mod machine;
pub(crate) mod set;
pub(crate) mod vector;

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

/// The most floats in a row of a table, or of digits.
pub(crate) const MAX_ROW: usize = 22;

/// [`Lane::outlined`] on an expression. The closure must be inlined into the function that enables the lane's
/// instruction set.
macro_rules! outlined {
    ($lane:expr, $body:expr) => {
        $lane.outlined(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use outlined;

/// The shape of a binary floating-point type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Format {
    /// The type's name in Rust and in WGSL.
    pub name: &'static str,
    /// Bits in the significand, the hidden one included.
    pub precision: i32,
    /// The exponent of the largest finite value.
    pub max_exponent: i32,
    /// The most terms for which the exponent range leaves room.
    pub max_terms: usize,
}

impl Format {
    /// The exponent of the smallest normal value.
    pub const fn min_exponent(self) -> i32 {
        1 - self.max_exponent
    }

    /// The exponent of the smallest subnormal value.
    pub const fn least_exponent(self) -> i32 {
        self.min_exponent() - self.precision + 1
    }

    /// The relative error of an operation on `terms` terms is at most two to the minus this.
    pub const fn accurate_bits(self, terms: usize) -> i32 {
        (self.precision - 2) * terms as i32
    }

    /// Below two to this power, an error of two subnormals exceeds the bound for `terms` terms.
    pub const fn underflow_exponent(self, terms: usize) -> i32 {
        self.least_exponent() + 1 + self.accurate_bits(terms)
    }
}

/// 2^`exponent`, for an exponent in the normal range of `f64`.
#[inline(always)]
pub const fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

/// One machine float, a vector of them, or a stand-in that records what is done to it.
///
/// Arithmetic rounds to nearest, ties to even. Division and square root are correctly rounded.
/// A lane may carry context, so constants come from [`splat`](Lane::splat).
///
/// Users' generic code sees these methods beside those of `num_traits::Float`. So each has a name of its
/// own, or takes `self` in the other way, which makes a call unambiguous.
pub trait Lane:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// A truth value for each float of the lane.
    type Mask: Copy
        + BitAnd<Output = Self::Mask>
        + BitOr<Output = Self::Mask>
        + Not<Output = Self::Mask>;

    /// The type of the floats.
    const FORMAT: Format;

    /// Whether this may stand for a device that takes subnormals for zero.
    const MAY_FLUSH: bool = false;

    /// Whether [`surely`](Lane::surely) ever says yes.
    const CAN_BRANCH: bool = false;

    /// A constant, which the base must be able to hold exactly.
    fn splat(self, value: f64) -> Self;
    /// The magnitude.
    fn magnitude(self) -> Self;
    /// The square root.
    fn square_root(self) -> Self;
    /// `self * factor + addend`, rounded once. A lane that lacks it overrides
    /// [`two_prod`](Lane::two_prod) and [`accumulate`](Lane::accumulate), its only callers.
    fn fused(self, factor: Self, addend: Self) -> Self;
    /// The exponent field less its bias, as a float: one below the least exponent for zeros and
    /// subnormals, one above the greatest for infinities and NaN.
    fn exponent(self) -> Self;
    /// Two to the power `self`, for an integer in the range of normal exponents.
    fn raise_two(self) -> Self;
    /// Fills a `part` of each of `slots` from the row of `table` that has this index. Any other value gives some row.
    fn look_up<T>(self, table: &[f64], slots: &mut [T], part: impl Fn(&mut T) -> &mut Self);

    /// `self < other`. Unspecified for NaN.
    fn less(self, other: Self) -> Self::Mask;
    /// `self == other`. Unspecified for NaN.
    fn equals(self, other: Self) -> Self::Mask;
    /// Whether this is NaN.
    fn is_nan(&self) -> Self::Mask;
    /// Whether the sign bit is set.
    fn is_negative(self) -> Self::Mask;
    /// `yes` where the mask holds and `no` elsewhere.
    fn select(mask: Self::Mask, yes: Self, no: Self) -> Self;

    /// Whether the mask is known to hold for every float, so that work that would change nothing may be
    /// left out. A lane that cannot branch says no.
    #[inline(always)]
    fn surely(_mask: Self::Mask) -> bool {
        false
    }

    /// Positive zero.
    #[inline(always)]
    fn zero_like(self) -> Self {
        self.splat(0.0)
    }

    /// The constant 2^`exponent`.
    #[inline(always)]
    fn power(self, exponent: i32) -> Self {
        self.splat(power_of_two(exponent))
    }

    /// `|self| < |other|`. False if `self` is NaN; unspecified if only `other` is.
    #[inline(always)]
    fn smaller(self, other: Self) -> Self::Mask {
        self.magnitude().less(other.magnitude())
    }

    /// Whether the magnitude is at least 2^`low` and below 2^`high`. False for NaN.
    #[inline(always)]
    fn is_within(self, low: i32, high: i32) -> Self::Mask {
        self.smaller(self.power(high)) & !self.smaller(self.power(low))
    }

    /// This where the mask holds, and NaN elsewhere. A quick shader may flag the row instead.
    #[inline(always)]
    fn nan_unless(self, mask: Self::Mask) -> Self {
        Self::select(mask, self, self.splat(f64::NAN))
    }

    /// Whether this is a zero of either sign.
    #[inline(always)]
    fn is_zero(self) -> Self::Mask {
        self.equals(self.zero_like())
    }

    /// Whether this is neither infinite nor NaN.
    #[inline(always)]
    fn is_finite(&self) -> Self::Mask {
        self.smaller(self.splat(f64::INFINITY))
    }

    /// The larger of the two magnitudes, or infinity if either is NaN.
    #[inline(always)]
    fn larger_magnitude(self, other: Self) -> Self {
        let larger = Self::select(self.smaller(other), other, self).magnitude();
        Self::select(self.is_nan() | other.is_nan(), self.splat(f64::INFINITY), larger)
    }

    /// The same for three floats.
    #[inline(always)]
    fn largest_magnitude(self, second: Self, third: Self) -> Self {
        self.larger_magnitude(second).larger_magnitude(third)
    }

    /// This magnitude with the sign of `sign`.
    #[inline(always)]
    fn with_sign_of(self, sign: Self) -> Self {
        let magnitude = self.magnitude();
        Self::select(sign.is_negative(), -magnitude, magnitude)
    }

    /// `self - other`, for a step that can wait. A lane may give it to its multipliers, which are
    /// slower than its adders but would be idle.
    #[inline(always)]
    fn minus_aside(self, other: Self) -> Self {
        self - other
    }

    /// `self + other`, likewise.
    #[inline(always)]
    fn plus_aside(self, other: Self) -> Self {
        self + other
    }

    /// `self + a * b`, where that product is exact. So a lane may fuse the two.
    #[inline(always)]
    fn plus_exact_product(self, a: Self, b: Self) -> Self {
        self + a * b
    }

    /// [`eft::two_sum`]. A shader replaces this and the next three with guarded versions.
    #[cfg_attr(optimized, inline(always))]
    fn two_sum(self, other: Self) -> (Self, Self) {
        eft::two_sum(self, other)
    }

    /// [`eft::fast_two_sum`].
    #[cfg_attr(optimized, inline(always))]
    fn fast_two_sum(self, other: Self) -> (Self, Self) {
        eft::fast_two_sum(self, other)
    }

    /// [`eft::two_prod`].
    #[inline(always)]
    fn two_prod(self, other: Self) -> (Self, Self) {
        eft::two_prod(self, other)
    }

    /// [`eft::accumulate`].
    #[inline(always)]
    fn accumulate(self, a: Self, b: Self) -> (Self, Self) {
        eft::accumulate(self, a, b)
    }

    /// 2^`count` smallest normals where `mask` holds on a device that flushes subnormals, and else zero.
    #[inline(always)]
    fn flush_loss(self, _mask: Self::Mask, _count: i32) -> Self {
        self.zero_like()
    }

    /// Lets `turn` change `state`, given `fixed`, for each row of `table`. A row is as long as `state`.
    /// A tracer keeps this a loop, over a function of this name.
    #[inline(always)]
    fn each_row(
        _name: &'static str,
        state: &mut [Self],
        fixed: &[Self],
        table: &[f64],
        mut turn: impl FnMut(&mut [Self], &[Self], &[Self]),
    ) {
        let row = &mut [fixed[0]; MAX_ROW][..state.len()];
        for values in table.chunks_exact(state.len()) {
            for (slot, &value) in row.iter_mut().zip(values) {
                *slot = slot.splat(value);
            }
            turn(state, fixed, row);
        }
    }

    /// Runs `body` as a function of its own, so that large kernels are compiled once per lane type.
    #[inline(always)]
    fn outlined(self, body: impl FnOnce()) {
        body();
    }

    /// Runs `body`, which reads nothing but its operands. A tracer makes that a function of this name.
    #[inline(always)]
    fn function(
        _name: &'static str,
        [x, y]: [&[Self]; 2],
        out: &mut [Self],
        body: impl FnOnce(&[Self], &[Self], &mut [Self]),
    ) {
        outlined!(x[0], body(x, y, out));
    }

    /// Opens a named function. A tracer replaces the operands with that function's parameters;
    /// until [`leave`](Lane::leave), a kernel must read nothing else but constants.
    #[inline(always)]
    fn enter(_name: &str, _operands: &mut [&mut [Self]]) {}

    /// Closes the innermost named function, which returns `result`.
    #[inline(always)]
    fn leave(_result: &mut [Self]) {}
}

/// Copies `terms` into an array, cut or padded with zeros.
#[inline(always)]
pub(crate) fn padded<L: Lane, const N: usize>(terms: &[L]) -> [L; N] {
    let mut copy = [terms[0].zero_like(); N];
    for (slot, &term) in copy.iter_mut().zip(terms) {
        *slot = term;
    }
    copy
}

/// The first `count` terms, or all if there are fewer.
#[inline(always)]
pub(crate) fn leading<L>(terms: &[L], count: usize) -> &[L] {
    &terms[..count.min(terms.len())]
}
