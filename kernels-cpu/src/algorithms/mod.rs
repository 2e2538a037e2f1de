//! The algorithms, for operands whose steps all stay in range.

pub(crate) mod digits;
pub(crate) mod fixed_point;
pub(crate) mod lazy;
pub(crate) mod long_division;
pub(crate) mod merge;
pub mod network;
pub(crate) mod newton;
pub(crate) mod op;
pub mod paper;
pub(crate) mod product;
pub mod reduce;
pub mod renormalize;
pub(crate) mod tabulated;
