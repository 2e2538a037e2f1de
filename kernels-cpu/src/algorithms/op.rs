//! The primitive operations.

/// An operation on numbers. Everything else is composed from these.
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
