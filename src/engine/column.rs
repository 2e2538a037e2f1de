//! Columns of numbers that may be in the host's memory or in a device's.

use std::borrow::Cow;
use std::ops::Range;

use vecsum_kernels::layout::{Plane, TILE};

use crate::backend::{Accelerator, Resident, Source, Target};
use crate::base::tiles::Tiles;
use crate::{Base, Result};

/// A column to read.
#[derive(Clone, Copy)]
pub(crate) enum Column<'a, B> {
    Host(&'a [Plane<B>]),
    Device(&'a dyn Resident),
}

/// A column to write.
pub(crate) enum ColumnMut<'a, B> {
    Host(&'a mut [Plane<B>]),
    Device(&'a dyn Resident),
}

/// A column that is owned.
pub(crate) enum Stored<B: Base> {
    Host(Tiles<B>),
    Device(Box<dyn Resident>),
}

impl<'a, B: Base> Column<'a, B> {
    pub(super) fn source(self) -> Source<'a> {
        match self {
            Self::Host(planes) => Source::Host(bytemuck::cast_slice(planes)),
            Self::Device(column) => Source::Device(column),
        }
    }

    /// These runs of tiles, one after another, in the host's memory.
    pub(super) fn gather(self, runs: &[Range<usize>], terms: usize) -> Result<Cow<'a, [Plane<B>]>> {
        let planes_of = |planes: &'a [Plane<B>], run: &Range<usize>| {
            &planes[run.start * terms..run.end * terms]
        };
        Ok(match (self, runs) {
            (Self::Host(planes), [run]) => planes_of(planes, run).into(),
            (Self::Host(planes), _) => {
                runs.iter().flat_map(|run| planes_of(planes, run)).copied().collect()
            }
            (Self::Device(column), _) => {
                let count = runs.iter().map(Range::len).sum::<usize>() * terms;
                let mut planes = vec![Plane([B::ZERO; TILE]); count];
                column.read(runs, bytemuck::cast_slice_mut(&mut planes))?;
                planes.into()
            }
        })
    }

    /// All of a column of `rows` rows, in the host's memory.
    pub(super) fn on_host(self, rows: usize, terms: usize) -> Result<Cow<'a, [Plane<B>]>> {
        self.gather(std::slice::from_ref(&(0..rows.div_ceil(TILE))), terms)
    }
}

impl<B: Base> ColumnMut<'_, B> {
    pub fn target(&mut self) -> Target<'_> {
        match self {
            Self::Host(planes) => Target::Host(bytemuck::cast_slice_mut(planes)),
            Self::Device(column) => Target::Device(*column),
        }
    }

    pub fn column(&self) -> Column<'_, B> {
        match self {
            Self::Host(planes) => Column::Host(planes),
            Self::Device(column) => Column::Device(*column),
        }
    }

    /// Overwrites the tile with this index.
    pub fn replace_tile(&mut self, index: usize, tile: &[Plane<B>]) -> Result<()> {
        match self {
            Self::Host(planes) => planes[index * tile.len()..][..tile.len()].copy_from_slice(tile),
            Self::Device(column) => column.write(index, bytemuck::cast_slice(tile))?,
        }
        Ok(())
    }
}

impl<B: Base> Stored<B> {
    pub fn upload(gpu: &dyn Accelerator, tiles: &Tiles<B>) -> Result<Self> {
        gpu.admit(B::FORMAT)?;
        let column =
            gpu.allocate(tiles.rows.div_ceil(TILE), size_of::<Plane<B>>() * tiles.terms)?;
        column.write(0, tiles.bytes())?;
        Ok(Self::Device(column))
    }

    pub fn column(&self) -> Column<'_, B> {
        match self {
            Self::Host(tiles) => Column::Host(&tiles.planes),
            Self::Device(column) => Column::Device(column.as_ref()),
        }
    }

    pub fn column_mut(&mut self) -> ColumnMut<'_, B> {
        match self {
            Self::Host(tiles) => ColumnMut::Host(&mut tiles.planes),
            Self::Device(column) => ColumnMut::Device(&**column),
        }
    }

    /// The column, which has `rows` rows, in the host's memory.
    pub fn into_host(self, rows: usize, terms: usize) -> Result<Tiles<B>> {
        match self {
            Self::Host(tiles) => Ok(tiles),
            Self::Device(_) => {
                Ok(Tiles { planes: self.column().on_host(rows, terms)?[..].into(), rows, terms })
            }
        }
    }
}
