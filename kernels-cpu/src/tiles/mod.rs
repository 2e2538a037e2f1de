//! Runs operations over arrays.

pub(crate) mod call;
pub mod layout;
pub(crate) mod lead;
pub(crate) mod scalar;
pub(crate) mod simd;
pub mod tile;
