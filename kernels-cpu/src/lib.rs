//! The floating-point expansion kernels of `vecsum`.
//!
//! Each algorithm is written once, over [`Lane`]. Running that text on a float gives scalar code,
//! on a vector gives SIMD code, and on `vecsum`'s tracer gives a shader.
//!
//! Each folder imports only from those before it: `lanes`, `algorithms`, `operations`, `tiles`.
//!
//! This crate is the inside of `vecsum`, which pins its exact version. Its interface may change in
//! any release; programs should depend on `vecsum`.
//!
//! # Terms used throughout
//!
//! An *expansion* is a slice of floats, largest first, whose exact sum is its value. `p` is the
//! base's precision, `u` is 2^−p, and `n` is the number of terms. Zeros come last.
//!
//! - A *short* expansion has at most [`SHORT`] terms and is *strongly non-overlapping*:
//!   xᵢ = RN(xᵢ + xᵢ₊₁).
//! - A *long* one is *ulp-non-overlapping*: |xᵢ₊₁| ≤ ulp(xᵢ), and nothing follows a subnormal.
//! - An infinity or a NaN stands in the leading term, above zeros.
//!
//! Either is said to be *in form*.
//!
//! Kernels are `inline(always)`, since vector code must end up inside the function that enables
//! its instruction set.
#![no_std]

extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

mod algorithms;
mod lanes;
mod operations;
mod tiles;

pub use algorithms::op::Op;
pub use algorithms::{network, paper, reduce, renormalize};
pub use lanes::element::Element;
pub use lanes::set::InstructionSet;
pub use lanes::{Format, Lane, eft, power_of_two};
pub use operations::interpret::interpret;
pub use operations::narrow::NARROW;
pub use operations::power::powi;
pub use operations::signals::Signals;
pub use operations::{ball, digit_form, order, program};
pub use tiles::frame::{Arrays, Work};
pub use tiles::machine::Machine;
pub use tiles::scalar::Scalar;
pub use tiles::{layout, sums};

/// The ways to run a primitive operation on whole expansions.
pub mod op {
    pub use crate::algorithms::op::code;
    pub use crate::operations::whole::{attempt_any, attempt_with_zeros, complete, underflowed};
}

/// The kernels of matrix products.
pub mod product {
    pub use crate::algorithms::product::{
        DIGIT_BITS, LONG_PIECES, MOST_DIGITS, Moduli, RUN, long_multiply_add, multiply_add, sweep,
        sweep_interval,
    };
    pub use crate::tiles::product::{
        Conversion, PANEL, Panel, Rotations, accumulate, convert, rotate,
    };
}

/// The most terms that the accumulation networks handle.
pub const SHORT: usize = 4;

/// The most terms of any expansion.
pub const MAX_TERMS: usize = 16;

/// The most floats of any number: a ball has its radius after its terms.
pub const MAX_WIDTH: usize = MAX_TERMS + 1;
