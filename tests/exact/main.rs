//! Big floats, exact expansions and exact real numbers, against MPFR.

mod big_float;
#[path = "../common/mod.rs"]
mod common;
mod conversions;
mod formulas;
mod oracle;
mod predicates;
mod real;
mod sums;
