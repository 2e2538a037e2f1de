//! Operations for all operands, and programs of them.

pub mod arith;
pub mod ball;
pub(crate) mod finite;
pub(crate) mod integer;
pub mod op;
pub mod order;
pub(crate) mod range;
pub mod routine;
