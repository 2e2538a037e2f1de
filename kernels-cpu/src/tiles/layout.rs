//! Where the terms of many numbers lie in memory.
//!
//! An array is a run of *tiles* of [`TILE`] numbers. A tile is a structure of arrays: one [`Plane`]
//! of leading terms, then one of second terms, and so on. A caller's array may instead be *planar*,
//! with one slice for each term.

use crate::Scalar;

/// Numbers per tile.
pub const TILE: usize = 64;

/// One term of each number of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Plane<B>(pub [B; TILE]);

// SAFETY: a plane is an array of plain floats. Its size is a multiple of its alignment, 64, so it
// has no padding. The derive macros cannot see that for a generic type.
#[allow(unsafe_code)]
unsafe impl<B: Scalar> bytemuck::Zeroable for Plane<B> {}
#[allow(unsafe_code)]
unsafe impl<B: Scalar> bytemuck::Pod for Plane<B> {}

/// Numbers to read, which fill whole tiles.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a, B> {
    /// One tile after another.
    Tiles(&'a [Plane<B>]),
    /// A slice for each term.
    Planar(&'a [&'a [B]]),
}

/// Room for numbers, laid out as a [`Source`].
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Target<'a, B> {
    Tiles(&'a mut [Plane<B>]),
    Planar(&'a mut [&'a mut [B]]),
}

impl<'a, B: Copy> Source<'a, B> {
    /// The floats of one term in one tile, of numbers that have `terms`.
    #[inline(always)]
    pub(crate) fn plane(self, terms: usize, tile: usize, term: usize) -> &'a [B; TILE] {
        match self {
            Self::Tiles(planes) => &planes[tile * terms + term].0,
            Self::Planar(slices) => &slices[term].as_chunks().0[tile],
        }
    }

    /// All planes of one tile.
    #[inline(always)]
    pub(crate) fn tile<const N: usize>(self, tile: usize) -> [&'a [B; TILE]; N] {
        match self {
            Self::Tiles(planes) => floats(&planes.as_chunks().0[tile]),
            Self::Planar(_) => core::array::from_fn(|term| self.plane(N, tile, term)),
        }
    }
}

impl<B> Target<'_, B> {
    /// As [`Source::plane`].
    #[inline(always)]
    pub(crate) fn plane(&mut self, terms: usize, tile: usize, term: usize) -> &mut [B; TILE] {
        match self {
            Self::Tiles(planes) => &mut planes[tile * terms + term].0,
            Self::Planar(slices) => &mut slices[term].as_chunks_mut().0[tile],
        }
    }

    /// All planes of one tile.
    #[inline(always)]
    pub(crate) fn tile<const N: usize>(&mut self, tile: usize) -> [&mut [B; TILE]; N] {
        match self {
            Self::Tiles(planes) => floats_mut(&mut planes.as_chunks_mut().0[tile]),
            Self::Planar(slices) => {
                let slices: &mut [_; N] = &mut slices.as_chunks_mut().0[0];
                slices.each_mut().map(|floats| &mut floats.as_chunks_mut().0[tile])
            }
        }
    }
}

#[inline(always)]
pub(crate) fn floats<B, const N: usize>(tile: &[Plane<B>; N]) -> [&[B; TILE]; N] {
    tile.each_ref().map(|plane| &plane.0)
}

#[inline(always)]
pub(crate) fn floats_mut<B, const N: usize>(tile: &mut [Plane<B>; N]) -> [&mut [B; TILE]; N] {
    tile.each_mut().map(|plane| &mut plane.0)
}
