//! The primitive operations, and the two ways to run them.

use crate::lanes::padded;
use crate::operations::{finite, integer, order, range};
use crate::{Lane, MAX_TERMS};

/// An operation on whole expansions. Everything else is composed from these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Square,
    Div,
    Recip,
    Sqrt,
    Rsqrt,
    Neg,
    Abs,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
}

/// The rounded operations as const parameters. A kernel that takes its operation this way compiles
/// only that one, many times faster than inlining all and dropping the rest.
#[allow(missing_docs)]
pub mod code {
    use super::Op;

    pub const ADD: u8 = Op::Add as u8;
    pub const SUB: u8 = Op::Sub as u8;
    pub const MUL: u8 = Op::Mul as u8;
    pub const SQUARE: u8 = Op::Square as u8;
    pub const DIV: u8 = Op::Div as u8;
    pub const RECIP: u8 = Op::Recip as u8;
    pub const SQRT: u8 = Op::Sqrt as u8;
    pub const RSQRT: u8 = Op::Rsqrt as u8;
}

impl Op {
    /// Every operation, in the order of its number.
    pub const ALL: [Self; 15] = [
        Self::Add,
        Self::Sub,
        Self::Mul,
        Self::Square,
        Self::Div,
        Self::Recip,
        Self::Sqrt,
        Self::Rsqrt,
        Self::Neg,
        Self::Abs,
        Self::Min,
        Self::Max,
        Self::Floor,
        Self::Ceil,
        Self::Round,
    ];

    /// The name of its function in a shader.
    pub const fn function_name(self) -> &'static str {
        match self {
            Self::Add => "expansion_add",
            Self::Sub => "expansion_sub",
            Self::Mul => "expansion_mul",
            Self::Square => "expansion_square",
            Self::Div => "expansion_div",
            Self::Recip => "expansion_recip",
            Self::Sqrt => "expansion_sqrt",
            Self::Rsqrt => "expansion_rsqrt",
            Self::Neg => "expansion_neg",
            Self::Abs => "expansion_abs",
            Self::Min => "expansion_min",
            Self::Max => "expansion_max",
            Self::Floor => "expansion_floor",
            Self::Ceil => "expansion_ceil",
            Self::Round => "expansion_round",
        }
    }

    /// Whether it has two operands.
    #[inline(always)]
    pub const fn is_binary(self) -> bool {
        matches!(self, Self::Add | Self::Sub | Self::Mul | Self::Div | Self::Min | Self::Max)
    }

    /// Whether its result may be inexact.
    #[inline(always)]
    pub const fn is_rounded(self) -> bool {
        (self as usize) < Self::Neg as usize
    }

    /// Whether underflow can cost it digits. A sum that underflows is exact.
    #[inline(always)]
    pub const fn can_underflow(self) -> bool {
        self.is_rounded() && !matches!(self, Self::Add | Self::Sub)
    }
}

/// The quick way: runs the bare kernel, and says where its result stands. Elsewhere the caller must
/// turn to [`complete`].
///
/// A unary operation takes its operand twice. An operand may have fewer terms than `out`, which
/// must be short.
#[inline(always)]
pub fn attempt<L: Lane, const OP: u8, const N: usize>(
    x: &[L],
    y: &[L],
    out: &mut [L; N],
) -> L::Mask {
    finite::short::<L, OP, N>(x, y, out);
    range::is_ordinary(const { Op::ALL[OP as usize] }, N, x[0], y[0])
}

/// [`attempt`] for any length, as a call. `None` means that `op` has no quick way.
#[inline(always)]
pub fn attempt_any<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) -> Option<L::Mask> {
    if !op.is_rounded() {
        return None;
    }
    finite::any(op, x, y, out);
    Some(range::is_ordinary(op, out.len(), x[0], y[0]))
}

/// The sure way: right for all operands, and branch-free. Where [`attempt`] succeeds, this gives
/// the same bits.
#[inline(always)]
pub fn complete<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || {
            let count = out.len();
            let (mut a, mut b) = (padded::<L, MAX_TERMS>(x), padded::<L, MAX_TERMS>(y));
            let (x, y) = (&mut a[..count], &mut b[..count]);
            if op.is_binary() {
                L::enter(op.function_name(), &mut [x, y]);
            } else {
                L::enter(op.function_name(), &mut [x]);
                y.copy_from_slice(x);
            }
            match op {
                Op::Neg | Op::Abs => order::change_sign(op, x, out),
                Op::Min | Op::Max => order::extreme(op, x, y, out),
                Op::Floor | Op::Ceil | Op::Round => integer::to_integer(op, x, out),
                _ => range::extended(op, x, y, out),
            }
            L::leave(out);
        },
    );
}

/// Whether an operation that [can underflow](Op::can_underflow) took finite, nonzero operands to a
/// result below `threshold`. All three are leading terms.
#[inline(always)]
pub fn underflowed<L: Lane>(x: L, y: L, result: L, threshold: L) -> L::Mask {
    result.smaller(threshold) & range::is_regular(x) & range::is_regular(y)
}
