//! Where the terms of many numbers lie in memory.
//!
//! An array is a run of *tiles* of [`TILE`] numbers. A tile is a structure of arrays: one [`Plane`]
//! of leading terms, then one of second terms, and so on. A caller's array may instead be *planar*,
//! with one slice for each term.

use alloc::vec::Vec;

use crate::Element;

/// Numbers per tile.
pub const TILE: usize = 64;

/// One term of each number of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Plane<B>(pub [B; TILE]);

// SAFETY: a plane is an array of plain floats. Its size is a multiple of its alignment, 64, so it
// has no padding. The derive macros cannot see that for a generic type.
#[allow(unsafe_code)]
unsafe impl<B: Element> bytemuck::Zeroable for Plane<B> {}
#[allow(unsafe_code)]
unsafe impl<B: Element> bytemuck::Pod for Plane<B> {}

/// Numbers to read, which fill whole tiles.
#[derive(Clone, Copy, Debug)]
pub enum Source<'a, B> {
    /// One tile after another.
    Tiles(&'a [Plane<B>]),
    /// A slice for each term.
    Planar(&'a [&'a [B]]),
    /// One tile, which stands for all.
    Spread(&'a [Plane<B>]),
}

/// Room for numbers, laid out as a [`Source`].
#[derive(Debug)]
#[allow(missing_docs)]
pub enum Target<'a, B> {
    Tiles(&'a mut [Plane<B>]),
    Planar(Vec<&'a mut [B]>),
}

impl<B> Target<'_, B> {
    /// The first `tiles` tiles of numbers of `width` floats, and the rest.
    pub fn split(&mut self, tiles: usize, width: usize) -> (Target<'_, B>, Target<'_, B>) {
        match self {
            Self::Tiles(planes) => {
                let (early, late) = planes.split_at_mut(tiles * width);
                (Target::Tiles(early), Target::Tiles(late))
            }
            Self::Planar(slices) => {
                let (early, late) =
                    slices.iter_mut().map(|all| all.split_at_mut(tiles * TILE)).unzip();
                (Target::Planar(early), Target::Planar(late))
            }
        }
    }
}
