//! Singular values, by Golub and Kahan's method: reflections to a real bidiagonal form, and then implicit QR.

use std::iter::zip;

use vecsum_kernels::MAX_TERMS;

use super::Algebra;
use super::dense::Dense;
use super::householder::Reflection;
use super::rotations::{Band, Patience, Turns, rotation};
use super::scalar::Real;
use crate::Result;

/// So many rows and columns are cleared before the others are updated, as in LAPACK's `labrd`.
const BLOCK: usize = 16;

/// The reflections of rows, and those of columns.
type Reflections = [Vec<Reflection>; 2];

impl Algebra<'_> {
    /// Largest first.
    pub fn singular_values(self, matrix: &Dense) -> Result<Vec<Real>> {
        let tall = if matrix.rows < matrix.columns { matrix.adjoint() } else { matrix.clone() };
        let mut values = self.diagonalize(tall, &mut [(); 2].map(|()| matrix.blank(0, 0)))?;
        values.iter_mut().for_each(|value| *value = value.abs());
        values.sort_by(|a, b| b.compare(a));
        Ok(values)
    }

    /// U, the singular values from the largest, and Vᴴ. If they are to be `full`, U and V are square.
    pub fn svd(self, matrix: &Dense, is_full: bool) -> Result<(Dense, Vec<Real>, Dense)> {
        let (rows, size) = (matrix.rows, matrix.columns);
        if rows < size {
            let (left, values, right) = self.svd(&matrix.adjoint(), is_full)?;
            return Ok((right.adjoint(), values, left.adjoint()));
        }
        let kept = if is_full { rows } else { size };
        if rows > 2 * size {
            matrix.check_finite()?;
            let (matrix, exponent) = matrix.clone().normalized();
            let [mut left, triangle] = self.qr(&matrix, kept)?;
            let (inner, values, right) = self.svd(&triangle.block(..size, ..), false)?;
            left.put(0, 0, &self.product(&left.block(.., ..size), &inner)?);
            return Ok((
                left,
                values.iter().map(|value| value.times_two_to(exponent)).collect(),
                right,
            ));
        }
        let mut sides = [rows, size].map(|side| matrix.identity(side, side));
        let (diagonal, [left, mut right]) = (self.diagonalize(matrix.clone(), &mut sides)?, sides);
        for (row, value) in zip(right.floats.chunks_exact_mut(size.max(1)), diagonal.iter().cycle())
        {
            row.iter_mut().filter(|_| value.lead() < 0.0).for_each(|term| *term = 0.0 - *term);
        }
        let mut order = Vec::from_iter(0..kept);
        order[..size].sort_by(|&a, &b| diagonal[b].abs().compare(&diagonal[a].abs()));
        let values = order[..size].iter().map(|&i| diagonal[i].abs()).collect();
        let (left, right) = self.join(
            32 * left.floats.len(),
            || left.rows_in(&order).adjoint(),
            || right.rows_in(&order[..size]),
        );
        Ok((left, values, right))
    }

    /// The reflection of rows that clears a column from the row `first` down. What it does to the matrix is left pending: that
    /// stands for `matrix` − `own`ᴴ·`other`. With each pair the other way round, this clears a row.
    fn clear(
        self,
        [matrix, adjoint]: [&Dense; 2],
        [own, other]: [&mut Dense; 2],
        [first, column]: [usize; 2],
    ) -> Result<Reflection> {
        let line = self.less_product(
            &adjoint.block(column..=column, ..),
            &other.block(.., column..=column).adjoint(),
            own,
        )?;
        let (reflection, mut along) =
            (self.reflection(line.block(.., first..).adjoint())?, line.blank(1, line.columns));
        along.put(0, first, &reflection.vector.adjoint());
        let overlaps = self.product(own, &along.adjoint())?.adjoint();
        let shares = self.less_product(&self.product(&along, matrix)?, &overlaps, other)?;
        (*own, *other) = (
            own.stacked(&along),
            other.stacked(&self.with_number("x*y", &shares, reflection.tau.conj())?),
        );
        Ok(reflection)
    }

    /// Clears a block of columns and rows, and returns what is left.
    fn clear_block(self, matrix: &Dense) -> Result<(Reflections, Dense)> {
        let (adjoint, count, mut found) =
            (matrix.adjoint(), BLOCK.min(matrix.columns), Reflections::default());
        let [mut left, mut right] = [matrix.rows, matrix.columns].map(|len| matrix.blank(0, len));
        for k in 0..count {
            found[0].push(self.clear([matrix, &adjoint], [&mut left, &mut right], [k, k])?);
            if k + 1 < matrix.columns {
                found[1].push(self.clear(
                    [&adjoint, matrix],
                    [&mut right, &mut left],
                    [k + 1, k],
                )?);
            }
        }
        let rest = self.less_product(
            &matrix.block(count.., count..),
            &left.block(.., count..).adjoint(),
            &right.block(.., count..),
        )?;
        Ok((found, rest))
    }

    /// The singular values of a matrix that is not wide, in any order and of either sign. What is done to its rows is done to
    /// those of the first of `sides`, and likewise for its adjoint and the second. They may be empty.
    fn diagonalize(self, matrix: Dense, sides: &mut [Dense; 2]) -> Result<Vec<Real>> {
        matrix.check_finite()?;
        let (terms, patience, work) =
            (matrix.terms, Patience::new(&matrix), 100 * sides[0].len() * matrix.terms.pow(2));
        let ((mut rest, exponent), mut tips, mut waiting) =
            (matrix.normalized(), [(); 2].map(|()| Vec::new()), Reflections::default());
        // One block's reflections are applied while the next block's are found.
        while rest.columns > 0 || !waiting[0].is_empty() {
            let tasks = Vec::from_iter(
                zip(&waiting, &mut *sides).filter(|(some, side)| !some.is_empty() && side.rows > 0),
            );
            let apply =
                || self.map(work, tasks, |(some, side)| self.reflect_together(some, true, side));
            let (found, applied) = self.join(work, || self.clear_block(&rest), apply);
            applied.into_iter().collect::<Result<()>>()?;
            (waiting, rest) = found?;
            zip(&mut tips, &waiting)
                .for_each(|(tips, some)| tips.extend(some.iter().map(|reflection| reflection.tip)));
        }
        let finish = if terms == 2 {
            Self::bidiagonal_values::<2>
        } else {
            Self::bidiagonal_values::<MAX_TERMS>
        };
        let values = finish(self, [&tips[0], &tips[1]], patience, sides)?;
        Ok(values.iter().map(|value| value.times_two_to(exponent)).collect())
    }

    fn bidiagonal_values<const ROOM: usize>(
        self,
        entries: [&[Real]; 2],
        patience: Patience,
        sides: &mut [Dense; 2],
    ) -> Result<Vec<Real>> {
        let mut band = Band::<ROOM>::new(entries, patience);
        self.rotate_while(sides.each_mut(), |turns| {
            let Some([start, end]) = band.next_block()? else { return Ok(false) };
            let Band { diagonal, beside, patience, .. } = &band;
            match (start..end)
                .find(|&i| patience.is_negligible(diagonal[i].size(), beside[i].size()))
            {
                Some(row) => band.clear_row([row, end], &mut turns[0]),
                None => band.sweep([start, end], turns),
            }
            Ok(true)
        })?;
        Ok(band.values())
    }
}

impl<const ROOM: usize> Band<ROOM> {
    /// Takes the row's diagonal entry for zero, and rotates its other one into the later rows. That splits the block.
    fn clear_row(&mut self, [row, end]: [usize; 2], left: &mut Turns) {
        let Self { diagonal, beside: above, .. } = self;
        let (mut bulge, zero) = (above[row], above[row].like(0.0));
        (diagonal[row], above[row]) = (zero, zero);
        for k in row + 1..=end {
            let [c, s, length] = rotation(diagonal[k], bulge);
            diagonal[k] = length;
            if k < end {
                (bulge, above[k]) = (-(s * above[k]), c * above[k]);
            }
            left.push([k, row], [&c, &s]);
        }
    }

    /// One QR step, shifted by the smaller singular value of the last two rows.
    fn sweep(&mut self, [start, end]: [usize; 2], [left, right]: &mut [Turns; 2]) {
        let Self { diagonal, beside: above, .. } = self;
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
            right.push([k, k + 1], [&c, &s]);

            let [c, s, length] = rotation(x, bulge);
            diagonal[k] = length;
            (x, diagonal[k + 1]) =
                (c * above[k] + s * diagonal[k + 1], c * diagonal[k + 1] - s * above[k]);
            if k + 1 < end {
                (bulge, above[k + 1]) = (s * above[k + 1], c * above[k + 1]);
            }
            left.push([k, k + 1], [&c, &s]);
        }
        above[end - 1] = x;
    }
}
