//! LU and Cholesky factors, and the systems and determinants that they give. Each recurses on halves, so nearly all its
//! work is in large products.

use vecsum_kernels::{Lane, power_of_two};

use super::Algebra;
use super::dense::Dense;
use super::scalar::{Scalar, exponent_of};
use crate::base::interrupt;
use crate::{Error, Result};

/// Which part of a square matrix is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Triangle {
    /// With ones on the diagonal.
    UnitLower,
    Lower,
    Upper,
}

/// Some rows of a matrix, in this order, are L·U.
pub(crate) struct Lu {
    pub order: Vec<usize>,
    /// U, and below its diagonal L, whose own diagonal is ones.
    pub factors: Dense,
    is_odd: bool,
}

/// A pivot this small may be nothing but rounding errors, if the largest entries were near one.
pub(super) fn noise(matrix: &Dense) -> f64 {
    4.0 * matrix.rows as f64 * power_of_two(-f64::FORMAT.accurate_bits(matrix.terms))
}

/// Solves with each column of the matrix scaled near one. Those of `right` are as large as the condition number leaves
/// room for, so that their small entries keep their digits.
pub(super) fn with_even_columns(
    matrix: Dense,
    right: Dense,
    solve: impl FnOnce(Dense, Dense) -> Result<Dense>,
) -> Result<Dense> {
    let headroom = 980 - f64::FORMAT.accurate_bits(matrix.terms);
    let [of_matrix, of_right] = [(&matrix, 0), (&right, headroom)].map(|(all, goal)| {
        Vec::from_iter(all.largest_along(true).into_iter().map(|size| goal - exponent_of(size)))
    });
    let solution =
        solve(matrix.scaled(|_| 0, |j| of_matrix[j]), right.scaled(|_| 0, |j| of_right[j]))?;
    Ok(solution.scaled(|i| of_matrix[i], |j| -of_right[j]))
}

impl Algebra<'_> {
    /// The x for which that part of `matrix` times x is `right`.
    pub(super) fn substitute(self, part: Triangle, matrix: &Dense, right: Dense) -> Result<Dense> {
        let (size, half) = (matrix.rows, matrix.rows / 2);
        if size <= 1 {
            return if part == Triangle::UnitLower || size == 0 {
                Ok(right)
            } else {
                self.apply("x/y", &[&right, matrix])
            };
        }
        let [first, second] =
            if part == Triangle::Upper { [half..size, 0..half] } else { [0..half, half..size] };
        let known = self.substitute(
            part,
            &matrix.block(first.clone(), first.clone()),
            right.block(first.clone(), ..),
        )?;
        let rest = self.less_product(
            &right.block(second.clone(), ..),
            &matrix.block(second.clone(), first),
            &known,
        )?;
        let rest = self.substitute(part, &matrix.block(second.clone(), second), rest)?;
        Ok(if part == Triangle::Upper { rest.stacked(&known) } else { known.stacked(&rest) })
    }

    /// Gaussian elimination with partial pivoting, of a square matrix.
    pub fn lu(self, matrix: &Dense) -> Result<Lu> {
        matrix.check_square()?;
        let (factors, swaps) = self.eliminate(matrix.transposed())?;
        let (mut order, mut is_odd) = (Vec::from_iter(0..matrix.rows), false);
        for (row, other) in swaps.into_iter().enumerate() {
            order.swap(row, other);
            is_odd ^= row != other;
        }
        Ok(Lu { order, factors: factors.transposed(), is_odd })
    }

    /// [`lu`](Self::lu) on the transpose of some columns, so that lanes run along the longer side. Returns the swaps too.
    fn eliminate(self, mut turned: Dense) -> Result<(Dense, Vec<usize>)> {
        let half = turned.rows / 2;
        if turned.rows == 0 {
            return Ok((turned, Vec::new()));
        } else if turned.rows == 1 {
            interrupt::check()?;
            let best =
                (0..turned.columns).rev().max_by_key(|&j| turned.size(0, j).to_bits()).unwrap_or(0);
            turned.swap_columns(&[best]);
            let pivot = turned.get(0, 0);
            if turned.size(0, 0) != 0.0 {
                turned = self.with_number("x/y", &turned, pivot)?;
                turned.set(0, 0, pivot);
            }
            return Ok((turned, vec![best]));
        }
        let ((top, mut swaps), mut bottom) =
            (self.eliminate(turned.block(..half, ..))?, turned.block(half.., ..));
        bottom.swap_columns(&swaps);
        let (corner, mut beside) = (top.block(.., ..half), top.block(.., half..));
        let upper = self
            .substitute(
                Triangle::UnitLower,
                &corner.transposed(),
                bottom.block(.., ..half).transposed(),
            )?
            .transposed();
        let (rest, later) =
            self.eliminate(self.less_product(&bottom.block(.., half..), &upper, &beside)?)?;
        beside.swap_columns(&later);
        for (row, column, block) in
            [(0, 0, corner), (0, half, beside), (half, 0, upper), (half, half, rest)]
        {
            turned.put(row, column, &block);
        }
        swaps.extend(later.into_iter().map(|other| half + other));
        Ok((turned, swaps))
    }

    /// The x for which `matrix` times x is `right`.
    pub fn solve(self, matrix: Dense, right: Dense) -> Result<Dense> {
        matrix.check_square().and(matrix.check_finite()).and(right.check_finite())?;
        let solve = |matrix: Dense, right: Dense| {
            let Lu { order, factors, .. } = self.lu(&matrix)?;
            if (0..matrix.rows).any(|i| factors.size(i, i) <= noise(&matrix)) {
                return Err(Error::Singular(
                    "the matrix is singular, or too nearly so for these terms".to_owned(),
                ));
            }
            let right = right.rows_in(&order).of_kind(matrix.is_complex || right.is_complex);
            self.substitute(
                Triangle::Upper,
                &factors,
                self.substitute(Triangle::UnitLower, &factors, right)?,
            )
        };
        let sizes = matrix.largest_along(false);
        let [even, even_right] =
            [&matrix, &right].map(|all| all.clone().scaled(|i| -exponent_of(sizes[i]), |_| 0));
        if even_right.largest().is_finite() {
            match with_even_columns(even, even_right, solve) {
                // Where columns differ widely in size, even rows can hide the small ones.
                Err(Error::Singular(_)) => {}
                outcome => return outcome,
            }
        }
        with_even_columns(matrix, right, solve)
    }

    pub fn inverse(self, matrix: Dense) -> Result<Dense> {
        let identity = matrix.identity(matrix.rows, matrix.rows).of_kind(false);
        self.solve(matrix, identity)
    }

    /// As a number near one or zero, and the exponent of the power of two that it is to be multiplied by.
    pub fn determinant(self, matrix: Dense) -> Result<(Scalar, i64)> {
        let exponents = Vec::from_iter(matrix.largest_along(false).into_iter().map(exponent_of));
        let Lu { factors, is_odd, .. } = self.lu(&matrix.scaled(|i| -exponents[i], |_| 0))?;
        let first = factors.column_of(&[if is_odd { -1.0 } else { 1.0 }]).get(0, 0);
        let times = |(product, twos): (Scalar, i64), i: usize| {
            let own = exponent_of(factors.size(i, i));
            let product = product * factors.get(i, i).times_two_to(-own);
            let excess = exponent_of(product.size());
            (product.times_two_to(-excess), twos + i64::from(exponents[i] + own + excess))
        };
        Ok((0..factors.rows).fold((first, 0), times))
    }

    /// The lower triangle L for which L·Lᴴ has the lower triangle of `matrix`.
    pub fn cholesky(self, matrix: &Dense) -> Result<Dense> {
        matrix.check_square()?;
        let exponents =
            Vec::from_iter((0..matrix.rows).map(|i| exponent_of(matrix.size(i, i)) / 2));
        let factor =
            self.even_cholesky(matrix.mirrored().scaled(|i| -exponents[i], |j| -exponents[j]))?;
        Ok(factor.scaled(|i| exponents[i], |_| 0))
    }

    fn even_cholesky(self, matrix: Dense) -> Result<Dense> {
        let half = matrix.rows / 2;
        if matrix.rows == 0 {
            return Ok(matrix);
        } else if matrix.rows == 1 {
            let pivot = Some(matrix.get(0, 0).re).filter(|pivot| pivot.lead() > 0.0);
            let root = pivot.map(|pivot| matrix.column_of(&[pivot.sqrt()]));
            return root
                .ok_or_else(|| Error::Singular("the matrix is not positive definite".to_owned()));
        }
        let corner = self.even_cholesky(matrix.block(..half, ..half))?;
        let above = self.substitute(Triangle::Lower, &corner, matrix.block(..half, half..))?;
        let (below, mut factor) = (above.adjoint(), matrix.blank(matrix.rows, matrix.rows));
        factor.put(
            half,
            half,
            &self.even_cholesky(self.less_product(
                &matrix.block(half.., half..),
                &below,
                &above,
            )?)?,
        );
        factor.put(half, 0, &below);
        factor.put(0, 0, &corner);
        Ok(factor)
    }
}
