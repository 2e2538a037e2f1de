//! Products of matrices.
//!
//! A product is cut into blocks, and each takes one of three methods. The choice depends on the operands alone, so the
//! bits are the same for any threads, instruction set and device. `docs/matrices.md` gives the error.

mod lazy;
mod moduli;
mod plain;
mod residues;

use std::ops::Range;

use vecsum_kernels::SHORT;
use vecsum_kernels::product::PANEL;

use super::dense::{Dense, largest_of};
use super::{Algebra, pieces};
use crate::Result;
use crate::base::interrupt;

/// The most rows, columns and inner length of a block. Residues are exact up to this.
const SIDE: usize = 512;

/// Sums of a block's products that are below this cannot overflow.
const LARGEST: f64 = f64::MAX / (32 * SIDE) as f64;

/// A view of some real numbers of a matrix.
#[derive(Clone, Copy)]
struct Block<'a> {
    floats: &'a [f64],
    rows: usize,
    columns: usize,
    terms: usize,
    /// From one row to the next, one column, and one term.
    steps: [usize; 3],
}

impl<'a> Block<'a> {
    /// The real parts, or the imaginary ones.
    fn of(matrix: &'a Dense, part: usize) -> Self {
        let Dense { rows, columns, terms, .. } = *matrix;
        Self {
            floats: &matrix.floats[part * terms * matrix.len()..],
            rows,
            columns,
            terms,
            steps: [columns, 1, matrix.len()],
        }
    }

    fn rows_in(self, rows: Range<usize>) -> Self {
        Self { floats: &self.floats[rows.start * self.steps[0]..], rows: rows.len(), ..self }
    }

    fn columns_in(self, columns: Range<usize>) -> Self {
        self.transposed().rows_in(columns).transposed()
    }

    fn transposed(self) -> Self {
        let [row, column, term] = self.steps;
        Self { rows: self.columns, columns: self.rows, steps: [column, row, term], ..self }
    }

    /// One term of each number of a row.
    fn line(self, row: usize, term: usize) -> impl Iterator<Item = f64> + 'a {
        let (floats, step) =
            (&self.floats[row * self.steps[0] + term * self.steps[2]..], self.steps[1]);
        (0..self.columns).map(move |column| floats[column * step])
    }

    /// With its numbers in the order in which they lie.
    fn as_stored(self) -> Self {
        if self.steps[1] == 1 && (self.columns > 1 || self.steps[0] > 1) {
            self
        } else {
            self.transposed()
        }
    }

    /// The largest magnitude, or infinity if one is NaN.
    fn largest(self) -> f64 {
        let Self { floats, rows, columns, steps, .. } = self.as_stored();
        if steps[0] == columns {
            return largest_of(&floats[..rows * columns]);
        }
        (0..rows).map(|row| largest_of(&floats[row * steps[0]..][..columns])).fold(0.0, f64::max)
    }
}

impl Algebra<'_> {
    /// The inner lengths must agree.
    pub fn product(self, a: &Dense, b: &Dense) -> Result<Dense> {
        if a.rows.max(b.columns) <= SIDE {
            return self.of_parts(a, b, [0..a.rows, 0..b.columns]);
        }
        let mut product = Dense::zeros([a.rows, b.columns], a.terms, a.is_complex || b.is_complex);
        for (rows, columns) in pieces(a.rows, SIDE)
            .flat_map(|rows| pieces(b.columns, SIDE).map(move |columns| (rows.clone(), columns)))
        {
            product.put(rows.start, columns.start, &self.of_parts(a, b, [rows, columns])?);
        }
        Ok(product)
    }

    /// `c` − `a`·`b`, on the CPU.
    pub fn less_product(self, c: &Dense, a: &Dense, b: &Dense) -> Result<Dense> {
        let is_lazy = c.terms <= SHORT
            && [a, b, c].iter().all(|matrix| !matrix.is_complex && matrix.len() > 0)
            && a.columns <= SIDE
            && b.columns >= PANEL
            && !residues::is_faster([a.rows, a.columns, b.columns], a.terms)
            && a.largest() * b.largest() + c.largest() < LARGEST;
        if !is_lazy {
            return self.apply("x - y", &[c, &self.product(a, b)?]);
        }
        interrupt::check()?;
        let left = self.interleaved(Block::of(a, 0), -1.0);
        Ok(self.by_panels(Some(Block::of(c, 0)), &left, Block::of(b, 0), a.rows))
    }

    /// Some rows and columns of a product, from those of real and imaginary parts.
    fn of_parts(self, a: &Dense, b: &Dense, [rows, columns]: [Range<usize>; 2]) -> Result<Dense> {
        if rows.is_empty() || columns.is_empty() || a.columns == 0 {
            return Ok(Dense::zeros(
                [rows.len(), columns.len()],
                a.terms,
                a.is_complex || b.is_complex,
            ));
        }
        let real = |of_a, of_b| {
            self.in_halves(
                Block::of(a, of_a).rows_in(rows.clone()),
                Block::of(b, of_b).columns_in(columns.clone()),
            )
        };
        let [mut re, im] = match (a.is_complex, b.is_complex) {
            (false, false) => return real(0, 0),
            (true, true) => [
                self.apply("x - y", &[&real(0, 0)?, &real(1, 1)?])?,
                self.apply("x + y", &[&real(0, 1)?, &real(1, 0)?])?,
            ],
            (of_a, of_b) => [real(0, 0)?, real(of_a.into(), of_b.into())?],
        };
        re.floats.extend(im.floats);
        Ok(Dense { is_complex: true, ..re })
    }

    /// A long inner index is summed pairwise.
    fn in_halves(self, a: Block<'_>, b: Block<'_>) -> Result<Dense> {
        interrupt::check()?;
        if a.columns <= SIDE {
            return self.of_blocks(a, b);
        }
        let half = a.columns.div_ceil(2 * SIDE) * SIDE;
        let [early, late] = [0..half, half..a.columns]
            .map(|inner| move || self.in_halves(a.columns_in(inner.clone()), b.rows_in(inner)));
        let (early, late) = if a.rows.max(b.columns) <= 64 {
            self.cpu.join(early, late)
        } else {
            (early(), late())
        };
        self.apply("x + y", &[&early?, &late?])
    }

    /// [`Block::largest`], by halves.
    fn largest(self, block: Block<'_>) -> f64 {
        let block @ Block { rows, columns, .. } = block.as_stored();
        let halves = [0..rows / 2, rows / 2..rows];
        let [early, late] =
            self.both(2 * rows * columns, halves, |own| block.rows_in(own).largest());
        early.max(late)
    }

    fn of_blocks(self, a: Block<'_>, b: Block<'_>) -> Result<Dense> {
        let is_in_range = self.largest(a) * self.largest(b) < LARGEST;
        if is_in_range
            && residues::is_faster([a.rows, a.columns, b.columns], a.terms)
            && let Some(product) = self.by_residues(a, b)?
        {
            return Ok(product);
        }
        if is_in_range && a.terms <= SHORT { self.lazily(a, b) } else { Ok(self.plainly(a, b)) }
    }
}
