//! Operations on leading terms alone, for bookkeeping that needs no more than one float.

use crate::lanes::vector::Vector;
use crate::tiles::layout::{Plane, TILE};
use crate::{InstructionSet, Lane, Scalar};

/// An operation on single floats. A unary one ignores its second operand.
///
/// A NaN's bits differ between devices, so only the first four can return one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum LeadOp {
    /// `x + y`.
    Add,
    /// `x - y`.
    Sub,
    /// `x * y`.
    Mul,
    /// `1 / x`, or an infinity or a zero where `x` or that is near the ends of the range.
    Recip,
    /// 1 with the sign of `x`.
    Sign,
    /// The larger of `|x|` and `|y|`, or infinity if either is NaN.
    Larger,
    /// `y` if it is finite and below `x`, and else `x`, which must be finite.
    Min,
    /// `y` if it is finite and above `x`, and else `x`, which must be finite.
    Max,
    /// 1 if `|x| < |y|`, and else 0. `y` must not be NaN.
    Below,
    /// ⌊log₂|x|⌋, brought within the exponents whose negation is normal too.
    Exponent,
    /// `x` over two to the [`Exponent`](Self::Exponent) `y`, or infinity if `x` is not finite.
    Unscale,
}

/// The instance of a generic function, whose last parameter is an operation's number, for `$op`.
macro_rules! for_lead_op {
    ($op:expr, $($function:ident)::+ <$($parameter:ty),+>) => {{
        use $($function)::+ as function;
        [
            function::<$($parameter),+, 0>,
            function::<$($parameter),+, 1>,
            function::<$($parameter),+, 2>,
            function::<$($parameter),+, 3>,
            function::<$($parameter),+, 4>,
            function::<$($parameter),+, 5>,
            function::<$($parameter),+, 6>,
            function::<$($parameter),+, 7>,
            function::<$($parameter),+, 8>,
            function::<$($parameter),+, 9>,
            function::<$($parameter),+, 10>,
        ][$op as usize]
    }};
}
pub(crate) use for_lead_op;

impl LeadOp {
    /// Every operation, in the order of its number.
    pub const ALL: [Self; 11] = [
        Self::Add,
        Self::Sub,
        Self::Mul,
        Self::Recip,
        Self::Sign,
        Self::Larger,
        Self::Min,
        Self::Max,
        Self::Below,
        Self::Exponent,
        Self::Unscale,
    ];

    /// The name of its function in a shader.
    pub const fn function_name(self) -> &'static str {
        match self {
            Self::Add => "lead_add",
            Self::Sub => "lead_sub",
            Self::Mul => "lead_mul",
            Self::Recip => "lead_recip",
            Self::Sign => "lead_sign",
            Self::Larger => "lead_larger",
            Self::Min => "lead_min",
            Self::Max => "lead_max",
            Self::Below => "lead_below",
            Self::Exponent => "lead_exponent",
            Self::Unscale => "lead_unscale",
        }
    }

    /// The result, without a branch on the operands.
    #[cfg_attr(optimized, inline(always))]
    pub fn apply<L: Lane>(self, x: L, y: L) -> L {
        let (one, infinity) = (x.splat(1.0), x.splat(f64::INFINITY));
        let least = L::FORMAT.min_exponent();
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Recip => {
                let (tiny, moderate) = (x.smaller(x.power(least)), x.smaller(x.power(-least)));
                let limit = L::select(tiny, infinity, x.zero()).with_sign_of(x);
                L::select(x.is_nan(), x, L::select(moderate & !tiny, one / x, limit))
            }
            Self::Sign => one.with_sign_of(x),
            Self::Larger => x.larger_magnitude(y),
            Self::Min => L::select(y.is_finite() & y.less(x), y, x),
            Self::Max => L::select(y.is_finite() & x.less(y), y, x),
            Self::Below => L::select(x.smaller(y), one, x.zero()),
            Self::Exponent => {
                let (exponent, most) = (x.exponent(), x.splat(f64::from(-least)));
                L::select(exponent.smaller(most), exponent, most.with_sign_of(exponent))
            }
            Self::Unscale => L::select(x.is_finite(), x * (-y).raise_two(), infinity),
        }
    }
}

/// Applies a [`LeadOp`] to whole tiles of numbers with this many terms. It writes only the planes of
/// leading terms.
pub type LeadKernel<B> = fn(InstructionSet, usize, [&[Plane<B>]; 2], &mut [Plane<B>]);

/// The [`LeadKernel`] that uses no vectors.
pub(crate) fn leads_one_by_one<B: Scalar, const OP: u8>(
    _: InstructionSet,
    terms: usize,
    [x, y]: [&[Plane<B>]; 2],
    out: &mut [Plane<B>],
) {
    for ((x, y), out) in x.iter().zip(y).zip(out).step_by(terms) {
        out.0 = core::array::from_fn(|i| const { LeadOp::ALL[OP as usize] }.apply(x.0[i], y.0[i]));
    }
}

/// The vector [`LeadKernel`].
#[inline(always)]
pub(crate) fn leads<V: Vector, const OP: u8>(
    zero: V,
    terms: usize,
    [x, y]: [&[Plane<V::Element>]; 2],
    out: &mut [Plane<V::Element>],
) {
    let mut plane = 0;
    while let (Some(x), Some(y), Some(out)) = (x.get(plane), y.get(plane), out.get_mut(plane)) {
        for place in (0..TILE).step_by(V::WIDTH) {
            let op = const { LeadOp::ALL[OP as usize] };
            op.apply(zero.load(&x.0, place), zero.load(&y.0, place)).store(&mut out.0, place);
        }
        plane += terms;
    }
}
