//! Operations for all operands, and programs of them.

pub mod ball;
pub mod digit_form;
pub(crate) mod finite;
pub(crate) mod float;
mod integer;
pub(crate) mod interpret;
pub(crate) mod modulo;
pub(crate) mod narrow;
pub mod order;
pub(crate) mod power;
pub mod program;
pub(crate) mod range;
pub(crate) mod signals;
pub(crate) mod whole;
