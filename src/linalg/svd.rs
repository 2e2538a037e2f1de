//! Singular values, by Golub and Kahan's method: reflections to a real bidiagonal form, and then implicit QR.

use super::Algebra;
use super::dense::Dense;
use super::householder::Reflection;
use super::rotations::{Patience, Rotated, rotation};
use super::scalar::Real;
use crate::Result;

/// A real matrix with entries on its diagonal and just above, and what it has been rotated by on each side.
struct Bidiagonal<'a> {
    diagonal: Vec<Real>,
    above: Vec<Real>,
    left: Rotated<'a>,
    right: Rotated<'a>,
}

impl<'a> Algebra<'a> {
    /// Largest first.
    pub fn singular_values(self, matrix: &Dense) -> Result<Vec<Real>> {
        let tall = if matrix.rows < matrix.columns { matrix.adjoint() } else { matrix.clone() };
        let mut values = Vec::from_iter(
            self.diagonalize(tall, false)?.0.diagonal.iter().map(|value| value.abs()),
        );
        values.sort_by(|a, b| b.compare(a));
        Ok(values)
    }

    /// U, the singular values from the largest, and Vᴴ. If they are to be `full`, U and V are square.
    pub fn svd(self, matrix: &Dense, is_full: bool) -> Result<(Dense, Vec<Real>, Dense)> {
        if matrix.rows < matrix.columns {
            let (left, values, right) = self.svd(&matrix.adjoint(), is_full)?;
            return Ok((right.adjoint(), values, left.adjoint()));
        }
        let (Bidiagonal { diagonal, left, right, .. }, [of_rows, of_columns]) =
            self.diagonalize(matrix.clone(), true)?;
        let (size, mut order) = (matrix.columns, Vec::from_iter(0..matrix.columns));
        order.sort_by(|&a, &b| diagonal[b].abs().compare(&diagonal[a].abs()));
        let left = left.finish(
            &order,
            [matrix.rows, if is_full { matrix.rows } else { size }],
            matrix.terms,
        )?;
        let mut right = right.finish(&order, [size, size], matrix.terms)?;
        for row in right.floats.chunks_exact_mut(size.max(1)) {
            row.iter_mut()
                .zip(&order)
                .filter(|(_, i)| diagonal[**i].lead() < 0.0)
                .for_each(|(term, _)| *term = 0.0 - *term);
        }
        let values = order.iter().map(|&i| diagonal[i].abs()).collect();
        Ok((self.reflected(&of_rows, left)?, values, self.reflected(&of_columns, right)?.adjoint()))
    }

    /// The reflection of columns that clears the first row after `left` has reflected the rows, and the other rows after
    /// both. They are one update of rank two.
    fn reflect_twice(self, left: &Reflection, matrix: &Dense) -> Result<(Reflection, Dense)> {
        let shares = self.with_number(
            "x*y",
            &self.product(&left.vector.adjoint(), matrix)?,
            left.tau.conj(),
        )?;
        let right =
            self.reflection(self.apply("x - y", &[&matrix.block(..1, ..), &shares])?.adjoint())?;
        let (rest, along) = (matrix.block(1.., ..), left.vector.block(1.., ..));
        let image = self.less_product(
            &self.product(&rest, &right.vector)?,
            &along,
            &self.product(&shares, &right.vector)?,
        )?;
        let columns =
            along.transposed().stacked(&self.with_number("x*y", &image, right.tau)?.transposed());
        let rest = self.less_product(
            &rest,
            &columns.transposed(),
            &shares.stacked(&right.vector.adjoint()),
        )?;
        Ok((right, rest))
    }

    /// The diagonal form of a matrix that is not wide, and the reflections on each side that came before its rotations.
    fn diagonalize(
        self,
        matrix: Dense,
        wants_vectors: bool,
    ) -> Result<(Bidiagonal<'a>, [Vec<Reflection>; 2])> {
        matrix.check_finite()?;
        let (size, terms, mut patience) = (matrix.columns, matrix.terms, Patience::new(&matrix));
        let ((mut rest, exponent), mut of_rows, mut of_columns) =
            (matrix.normalized(), Vec::new(), Vec::new());
        for step in 0..size {
            of_rows.push(self.reflection(rest.block(.., ..1))?);
            if step + 1 < size {
                let (reflection, later) =
                    self.reflect_twice(&of_rows[step], &rest.block(.., 1..))?;
                of_columns.push(reflection);
                rest = later;
            }
        }
        let [diagonal, above] = [&of_rows, &of_columns]
            .map(|all| all.iter().map(|reflection| reflection.tip).collect());
        let [left, right] =
            [(); 2].map(|()| Rotated::new(self, if wants_vectors { size } else { 0 }, terms));
        let (mut form, mut end) =
            (Bidiagonal { diagonal, above, left, right }, size.saturating_sub(1));
        while end > 0 {
            let Bidiagonal { diagonal, above, .. } = &mut form;
            let is_split = |&i: &usize| {
                patience
                    .is_negligible(above[i - 1].size(), diagonal[i - 1].size() + diagonal[i].size())
            };
            let start = (1..=end).rev().find(is_split).unwrap_or(0);
            if start > 0 {
                above[start - 1] = above[start - 1].like(0.0);
            }
            if start == end {
                end -= 1;
                continue;
            }
            patience.sweep(end)?;
            match (start..end)
                .find(|&i| patience.is_negligible(diagonal[i].size(), above[i].size()))
            {
                Some(row) => form.clear_row(row, end),
                None => form.sweep(start, end),
            }
        }
        form.diagonal.iter_mut().for_each(|value| *value = value.times_two_to(exponent));
        Ok((form, [of_rows, of_columns]))
    }
}

impl Bidiagonal<'_> {
    /// Takes the row's diagonal entry for zero, and rotates its other one into the later rows. That splits the block.
    fn clear_row(&mut self, row: usize, end: usize) {
        let Self { diagonal, above, left, .. } = self;
        let (mut bulge, zero) = (above[row], above[row].like(0.0));
        (diagonal[row], above[row]) = (zero, zero);
        for k in row + 1..=end {
            let [c, s, length] = rotation(diagonal[k], bulge);
            diagonal[k] = length;
            if k < end {
                (bulge, above[k]) = (-(s * above[k]), c * above[k]);
            }
            left.rotate([k, row], [&c, &s]);
        }
    }

    /// One QR step, shifted by the smaller singular value of the last two rows.
    fn sweep(&mut self, start: usize, end: usize) {
        let Self { diagonal, above, left, right } = self;
        let (upper, lower, corner) = (diagonal[end - 1].abs(), diagonal[end].abs(), above[end - 1]);
        let shift = upper
            / ((upper + lower).hypot(corner) + (upper - lower).hypot(corner)).times_two_to(-1)
            * lower;
        let first = diagonal[start];
        let (mut x, mut bulge) = (
            (first.abs() - shift) * (first.like(1.0).with_sign_of(first) + shift / first),
            above[start],
        );
        for k in start..end {
            let [c, s, length] = rotation(x, bulge);
            if k > start {
                above[k - 1] = length;
            }
            (x, above[k]) = (c * diagonal[k] + s * above[k], c * above[k] - s * diagonal[k]);
            (bulge, diagonal[k + 1]) = (s * diagonal[k + 1], c * diagonal[k + 1]);
            right.rotate([k, k + 1], [&c, &s]);

            let [c, s, length] = rotation(x, bulge);
            diagonal[k] = length;
            (x, diagonal[k + 1]) =
                (c * above[k] + s * diagonal[k + 1], c * diagonal[k + 1] - s * above[k]);
            if k + 1 < end {
                (bulge, above[k + 1]) = (s * above[k + 1], c * above[k + 1]);
            }
            left.rotate([k, k + 1], [&c, &s]);
        }
        above[end - 1] = x;
    }
}
