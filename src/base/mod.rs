//! What everything else builds on: the float types that terms can have, errors, storage and interruption.

#[macro_use]
pub(crate) mod error;
pub(crate) mod fork;
pub(crate) mod interrupt;
pub(crate) mod planes;
pub(crate) mod scramble;
pub(crate) mod tiles;

use std::str::FromStr;

use half::f16;
use vecsum_kernels::{Element, Format, Lane, Scalar};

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

mod sealed {
    pub trait Sealed {
        const TYPE: super::BaseType;
    }
}

macro_rules! bases {
    ($($float:ty: $name:ident),+) => {$(
        impl Base for $float {}
        impl sealed::Sealed for $float { const TYPE: BaseType = BaseType::$name; }
    )+};
}
bases!(f64: F64, f32: F32, f16: F16);

/// A [`Base`] as a value. A function that takes one in place of a type parameter is compiled once, in this
/// crate, and not again in every crate that calls it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum BaseType {
    F64,
    F32,
    F16,
}

/// Evaluates `$body` with `$B` standing for this [`BaseType`].
macro_rules! with_base {
    ($base:expr, $B:ident => $body:expr) => {
        match $base {
            $crate::base::BaseType::F64 => {
                type $B = f64;
                $body
            }
            $crate::base::BaseType::F32 => {
                type $B = f32;
                $body
            }
            $crate::base::BaseType::F16 => {
                type $B = half::f16;
                $body
            }
        }
    };
}

impl BaseType {
    /// Widest first.
    pub(crate) const ALL: [Self; 3] = [Self::F64, Self::F32, Self::F16];

    pub(crate) const fn format(self) -> Format {
        with_base!(self, B => B::FORMAT)
    }

    /// The bytes of one term.
    pub(crate) const fn bytes(self) -> usize {
        with_base!(self, B => size_of::<B>())
    }

    /// The nearest value that it has.
    pub(crate) fn round(self, value: f64) -> f64 {
        with_base!(self, B => B::from_double(value).to_double())
    }

    /// The number of terms: `usual` by default, if the base allows that many.
    pub fn chosen_terms(self, terms: Option<usize>, usual: usize) -> Result<usize> {
        let terms = terms.unwrap_or(self.format().max_terms.min(usual));
        check_terms(self.format(), terms).map(|()| terms)
    }
}

impl FromStr for BaseType {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|base| base.format().name == name);
        found.ok_or_else(|| invalid!("there is no base `{name}`; use f64, f32 or f16"))
    }
}

/// Refuses a number of terms that a base has no room for.
pub(crate) fn check_terms(format: Format, terms: usize) -> Result<()> {
    let (base, most) = (format.name, format.max_terms);
    if (1..=most).contains(&terms) { Ok(()) } else { Err(Error::Terms { base, terms, most }) }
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
