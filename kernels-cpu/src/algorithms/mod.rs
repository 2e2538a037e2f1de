//! The algorithms, for operands whose steps all stay in range.

pub mod digits;
pub(crate) mod long_division;
pub mod merge;
pub mod network;
pub(crate) mod newton;
pub mod paper;
pub mod reduce;
pub mod renormalize;
