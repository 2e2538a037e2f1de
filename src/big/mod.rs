//! Exact arithmetic on big integers, for conversions and text.

mod constants;
mod dyadic;
mod literal;
mod print;

pub(crate) use dyadic::{Dyadic, Rounding};
pub(crate) use literal::Literal;
pub(crate) use print::{Digits, Style, magnitude_text, text};
