//! Runs programs over arrays.

mod careful;
pub(crate) mod frame;
mod kernels;
pub mod layout;
pub(crate) mod machine;
pub(crate) mod scalar;
