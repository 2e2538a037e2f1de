//! Runs programs over arrays.

pub(crate) mod frame;
mod kernels;
pub mod layout;
pub(crate) mod machine;
pub(crate) mod scalar;
