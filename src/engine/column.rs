//! Columns of numbers that may be in the host's memory or in a device's.

use std::borrow::Cow;
use std::ops::Range;

use vecsum_kernels::layout::{Plane, TILE};

use crate::backend::{Backend, Resident, Source, Target};
use crate::base::tiles::Tiles;
use crate::{Base, Result};

/// A column that is owned.
pub(crate) enum Stored<B: Base> {
    Host(Tiles<B>),
    Device(Box<dyn Resident>),
}

impl<'a> Source<'a> {
    /// These runs of tiles, one after another, in the host's memory.
    pub(super) fn gather<B: Base>(
        self,
        runs: &[Range<usize>],
        width: usize,
    ) -> Result<Cow<'a, [Plane<B>]>> {
        let planes_of = |bytes: &'a [u8], run: &Range<usize>| {
            &bytemuck::cast_slice::<u8, Plane<B>>(bytes)[run.start * width..run.end * width]
        };
        Ok(match (self, runs) {
            (Self::Host(bytes), [run]) => planes_of(bytes, run).into(),
            (Self::Host(bytes), _) => {
                runs.iter().flat_map(|run| planes_of(bytes, run)).copied().collect()
            }
            (Self::Device(column), _) => {
                let count = runs.iter().map(Range::len).sum::<usize>() * width;
                let mut planes = vec![Plane([B::ZERO; TILE]); count];
                column.read(runs, bytemuck::cast_slice_mut(&mut planes))?;
                planes.into()
            }
        })
    }

    /// A copy of these rows, from the start of a tile, in the host's memory.
    pub(crate) fn fetch<B: Base>(self, rows: Range<usize>, terms: usize) -> Result<Tiles<B>> {
        let (run, mut tiles) =
            (rows.start / TILE..rows.end.div_ceil(TILE), Tiles::zeros(rows.len(), terms));
        match self {
            Self::Host(_) => tiles.planes.copy_from_slice(&self.gather(&[run], terms)?),
            Self::Device(column) => column.read(&[run], tiles.bytes_mut())?,
        }
        Ok(tiles)
    }
}

impl Target<'_> {
    pub(super) fn reborrow(&mut self) -> Target<'_> {
        match self {
            Self::Host(bytes) => Target::Host(bytes),
            Self::Device(column) => Target::Device(*column),
        }
    }

    /// Overwrites the tile with this index.
    pub(super) fn replace_tile(&mut self, index: usize, tile: &[u8]) -> Result<()> {
        match self {
            Self::Host(bytes) => bytes[index * tile.len()..][..tile.len()].copy_from_slice(tile),
            Self::Device(column) => column.write(index, tile)?,
        }
        Ok(())
    }
}

impl<B: Base> Stored<B> {
    /// Room for a column, where `device` keeps its own.
    pub fn new(device: &dyn Backend, rows: usize, width: usize) -> Result<Self> {
        device.admit(B::TYPE)?;
        let column = device.allocate(rows.div_ceil(TILE), size_of::<Plane<B>>() * width)?;
        Ok(column.map_or_else(|| Self::Host(Tiles::zeros(rows, width)), Self::Device))
    }

    pub fn upload(device: &dyn Backend, tiles: &Tiles<B>) -> Result<Self> {
        let mut stored = Self::new(device, tiles.rows, tiles.terms)?;
        stored.target().replace_tile(0, tiles.bytes()).map(|()| stored)
    }

    pub fn source(&self) -> Source<'_> {
        match self {
            Self::Host(tiles) => tiles.into(),
            Self::Device(column) => Source::Device(column.as_ref()),
        }
    }

    pub fn target(&mut self) -> Target<'_> {
        match self {
            Self::Host(tiles) => tiles.into(),
            Self::Device(column) => Target::Device(&**column),
        }
    }

    /// The column, which has `rows` rows, in the host's memory.
    pub fn into_host(self, rows: usize, width: usize) -> Result<Tiles<B>> {
        match self {
            Self::Host(tiles) => Ok(tiles),
            Self::Device(_) => self.source().fetch(0..rows, width),
        }
    }
}
