//! bytemuck's traits.
#![allow(unsafe_code)]

use bytemuck::{Pod, Zeroable};

use crate::{Base, Expansion};

// SAFETY: an expansion is `repr(transparent)` over an array of plain floats.
unsafe impl<B: Base, const N: usize> Zeroable for Expansion<B, N> {}

/// The bytes are those of the [terms](Expansion::terms), as vecsum's shaders have them too. Floats from
/// elsewhere may overlap, which is safe but gives wrong results; pass those through
/// [`from_terms`](Expansion::from_terms).
// SAFETY: as above. No unsafe code relies on the terms' form.
unsafe impl<B: Base, const N: usize> Pod for Expansion<B, N> {}
