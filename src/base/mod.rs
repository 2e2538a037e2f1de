//! What everything else builds on: the float types that terms can have, errors, storage and interruption.

pub(crate) mod error;
pub(crate) mod interrupt;
pub(crate) mod planes;
pub(crate) mod scramble;
pub(crate) mod tiles;

use half::f16;
use vecsum_kernels::{Format, Lane, Scalar};

use crate::{Error, Result};

/// The type of an expansion's terms: [`f64`], [`f32`] or [`f16`](struct@f16).
///
/// | Base | Terms | Full accuracy from |
/// |---|---|---|
/// | `f64` | 1 to 16 | 2^(53N − 1022) |
/// | `f32` | 1 to 4 | 2^(24N − 126) |
/// | `f16` | 1 or 2 | 2^(11N − 14): two terms reach full accuracy only from 256 up |
///
/// The trait is sealed. Its supertraits' items are not part of this crate's interface.
pub trait Base: Scalar + sealed::Sealed {}

impl Base for f64 {}
impl Base for f32 {}
impl Base for f16 {}

mod sealed {
    pub trait Sealed {}
    impl Sealed for f64 {}
    impl Sealed for f32 {}
    impl Sealed for half::f16 {}
}

/// Evaluates `$body` with `$B` standing for the base of this name.
///
/// A function that takes a name in place of a type parameter is compiled once, in this crate,
/// and not again in every crate that calls it.
macro_rules! with_base {
    ($name:expr, $B:ident => $body:expr) => {
        match $name {
            "f64" => {
                type $B = f64;
                $body
            }
            "f32" => {
                type $B = f32;
                $body
            }
            _ => {
                type $B = half::f16;
                $body
            }
        }
    };
}
pub(crate) use with_base;

/// Refuses a number of terms that a base has no room for.
pub(crate) fn check_terms(format: Format, terms: usize) -> Result<()> {
    let (base, most) = (format.name, format.max_terms);
    if (1..=most).contains(&terms) { Ok(()) } else { Err(Error::Terms { base, terms, most }) }
}

/// The number of terms: `usual` by default, if the base allows that many.
pub fn chosen_terms(base: &str, terms: Option<usize>, usual: usize) -> Result<usize> {
    let format = with_base!(base, B => B::FORMAT);
    if format.name != base {
        return Err(Error::Input(format!("there is no base `{base}`; use f64, f32 or f16")));
    }
    let terms = terms.unwrap_or(format.max_terms.min(usual));
    check_terms(format, terms).map(|()| terms)
}

/// [`check_terms`] for a `const` block.
pub(crate) const fn assert_terms<B: Base>(terms: usize) {
    assert!(
        terms >= 1 && terms <= B::FORMAT.max_terms,
        "an expansion has 1 to 16 terms of f64, 1 to 4 of f32, or 1 to 2 of f16"
    );
}

/// Whether two lists of terms, or of planes, have the same bit patterns.
pub(crate) fn same_bits<T: bytemuck::Pod>(a: &[T], b: &[T]) -> bool {
    bytemuck::cast_slice::<T, u8>(a) == bytemuck::cast_slice::<T, u8>(b)
}
