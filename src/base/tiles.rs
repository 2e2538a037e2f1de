//! The storage behind arrays, with the number of terms known only at run time.

use vecsum_kernels::MAX_WIDTH;
use vecsum_kernels::layout::{Plane, TILE};

use super::planes::Planes;
use crate::{Base, Result};

/// Room for one number of any size. Terms past its size are zero.
pub(crate) type Number<B> = [B; MAX_WIDTH];

/// Numbers in form, laid out as [`vecsum_kernels::layout`] describes. Places past the last row hold
/// nothing in particular.
#[derive(Clone, Debug)]
pub(crate) struct Tiles<B: Base> {
    pub planes: Planes<B>,
    pub rows: usize,
    pub terms: usize,
}

impl<B: Base> Tiles<B> {
    pub fn zeros(rows: usize, terms: usize) -> Self {
        Self { planes: Planes::zeros(rows.div_ceil(TILE).saturating_mul(terms)), rows, terms }
    }

    /// The caller must fill any new rows.
    pub fn resize(&mut self, rows: usize) {
        self.planes.resize(rows.div_ceil(TILE) * self.terms);
        self.rows = rows;
    }

    pub fn get(&self, row: usize) -> Number<B> {
        read(&self.planes, self.terms, row)
    }

    pub fn set(&mut self, row: usize, number: &[B]) {
        write(&mut self.planes, row, &number[..self.terms]);
    }

    /// The leading term of the number in `row`.
    pub fn lead(&self, row: usize) -> B {
        self.planes[row / TILE * self.terms].0[row % TILE]
    }

    pub fn lead_mut(&mut self, row: usize) -> &mut B {
        &mut self.planes[row / TILE * self.terms].0[row % TILE]
    }

    /// Removes `row`, and puts the last row in its place.
    pub fn swap_remove(&mut self, row: usize) {
        self.set(row, &self.get(self.rows - 1));
        self.resize(self.rows - 1);
    }

    pub fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(&self.planes)
    }

    pub fn bytes_mut(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.planes)
    }

    pub fn push(&mut self, number: &[B]) {
        self.resize(self.rows + 1);
        self.set(self.rows - 1, number);
    }
}

/// Columns that are too long to hold, and can be gone through more than once.
pub(crate) trait Batches<B: Base> {
    /// How many rows there are. It is known after a pass, if not before.
    fn rows(&self) -> Option<usize>;

    /// Passes `visit` the columns and the length of each batch. There is at least one, and only the
    /// last has fewer than `batch_rows`, which is whole tiles and is the same in every pass.
    fn pass(&mut self, batch_rows: usize, is_last: bool, visit: &mut Visit<'_, B>) -> Result<()>;
}

pub(crate) type Visit<'a, B> = dyn FnMut(&[&Tiles<B>], usize) -> Result<()> + 'a;

/// The number in `row` of each column.
pub(crate) fn row<B: Base>(columns: &[Tiles<B>], row: usize) -> Vec<Number<B>> {
    columns.iter().map(|column| column.get(row)).collect()
}

/// The number in `row` of some tiles.
pub(crate) fn read<B: Base>(planes: &[Plane<B>], terms: usize, row: usize) -> Number<B> {
    let mut number = [B::ZERO; MAX_WIDTH];
    for (term, plane) in number.iter_mut().zip(&planes[row / TILE * terms..][..terms]) {
        *term = plane.0[row % TILE];
    }
    number
}

/// Puts exactly one number's terms in `row` of some tiles.
pub(crate) fn write<B: Base>(planes: &mut [Plane<B>], row: usize, number: &[B]) {
    for (&term, plane) in number.iter().zip(&mut planes[row / TILE * number.len()..]) {
        plane.0[row % TILE] = term;
    }
}

/// `terms` padded with zeros.
pub(crate) fn number<B: Base>(terms: &[B]) -> Number<B> {
    std::array::from_fn(|k| terms.get(k).copied().unwrap_or(B::ZERO))
}
