//! Exact arithmetic on big integers, for conversions and text.

pub(crate) mod constants;
mod dyadic;
mod literal;
mod print;
mod ratio;

pub(crate) use dyadic::{Dyadic, Rounding};
pub(crate) use literal::Literal;
pub(crate) use print::{
    Digits, Style, Toward, directed_text, dyadic_text, guaranteed_digits, magnitude_text, text,
};
pub(crate) use ratio::Ratio;
