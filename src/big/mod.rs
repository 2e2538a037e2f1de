//! The big-number layer: big floats, exact sums of floats, constants, conversions and text.

pub(crate) mod constants;
mod dyadic;
mod expansion;
mod float;
pub(crate) mod form;
mod limbs;
mod literal;
pub(crate) mod nonoverlapping;
mod power;
mod print;
mod ratio;
mod round;
pub(crate) mod spelling;
mod sum;
pub(crate) mod tables;

pub(crate) use dyadic::Dyadic;
pub use expansion::ExactExpansion;
pub use float::BigFloat;
pub(crate) use float::check_digits;
pub(crate) use literal::{Literal, Magnitude};
pub(crate) use print::{
    Digits, Style, Toward, directed_text, dyadic_text, guaranteed_digits, least_power_of_ten,
    magnitude_text, rounded_text, text,
};
pub(crate) use ratio::Ratio;
pub use round::Round;
pub use sum::{dot, sum};
