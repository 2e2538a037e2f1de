//! Triangular systems and Cholesky factors. Each recurses on halves, so nearly all its work is in large products.

use vecsum_kernels::{Lane, power_of_two};

use super::Algebra;
use super::dense::Dense;
use super::scalar::exponent_of;
use crate::{Error, Result};

/// Which part of a square matrix is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Triangle {
    /// With ones on the diagonal.
    UnitLower,
    Lower,
    Upper,
}

/// A pivot this small may be nothing but rounding errors, if the largest entries were near one.
pub(super) fn noise(matrix: &Dense) -> f64 {
    4.0 * matrix.rows as f64 * power_of_two(-f64::FORMAT.accurate_bits(matrix.terms))
}

/// The exponents that bring the columns of a matrix, which have these `sizes`, near one. Those of a right-hand side become
/// as large as the condition number leaves room for, so that their small entries keep their digits.
pub(super) fn evening(sizes: Vec<f64>, terms: usize, is_right: bool) -> Vec<i32> {
    let goal = if is_right { 980 - f64::FORMAT.accurate_bits(terms) } else { 0 };
    sizes.into_iter().map(|size| goal - exponent_of(size)).collect()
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
