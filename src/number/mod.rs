//! The public types of numbers and arrays.

pub(crate) mod array;
pub(crate) mod ball;
pub(crate) mod complex;
pub(crate) mod expansion;
pub mod paper;
pub(crate) mod traits;
