//! Runs programs over arrays.

mod by_lanes;
mod calls;
mod careful;
pub(crate) mod frame;
mod kernels;
pub mod layout;
pub(crate) mod machine;
pub(crate) mod product;
pub(crate) mod scalar;
pub mod sums;
