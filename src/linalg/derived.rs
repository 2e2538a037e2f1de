//! Powers and the exponential of a matrix.

use vecsum_kernels::MAX_TERMS;

use super::Algebra;
use super::dense::Dense;
use super::scalar::{Real, exponent_of};
use crate::Result;

impl Algebra<'_> {
    /// By repeated squaring.
    pub fn power(self, matrix: Dense, exponent: i64) -> Result<Dense> {
        matrix.check_square()?;
        let (base, count) =
            (if exponent < 0 { self.inverse(matrix)? } else { matrix }, exponent.unsigned_abs());
        let Some(bits) = count.checked_ilog2() else {
            return Ok(base.identity(base.rows, base.rows));
        };
        (0..bits).rev().try_fold(base.clone(), |power, bit| {
            let square = self.product(&power, &power)?;
            if count >> bit & 1 == 1 { self.product(&square, &base) } else { Ok(square) }
        })
    }

    /// Taylor's series of a halved matrix, in Paterson and Stockmeyer's form, and then squarings. Each of those may double
    /// the error, so it works with a term more.
    pub fn exponential(self, matrix: &Dense) -> Result<Dense> {
        matrix.check_square().and(matrix.check_finite())?;
        let (size, terms) = (matrix.rows, (matrix.terms + 1).min(MAX_TERMS));
        let norm = (0..size)
            .map(|i| (0..size).map(|j| matrix.size(i, j) / 1024.0).sum())
            .fold(0.0, f64::max);
        // The norm is then below a half.
        let halvings = if norm == 0.0 { 0 } else { (exponent_of(norm) + 13).max(0) };
        let small = matrix.with_terms(terms).scaled(|_| -halvings, |_| 0);
        let mut coefficients =
            vec![Real::new(std::iter::once(1.0).chain(std::iter::repeat_n(0.0, terms - 1)))];
        while libm::scalbn(
            coefficients[coefficients.len() - 1].lead(),
            -(coefficients.len() as i32),
        ) > small.unit() / 8.0
        {
            coefficients
                .push(coefficients[coefficients.len() - 1] / (coefficients.len() as f64).into());
        }
        let (stride, mut powers) = (coefficients.len().isqrt(), vec![small.identity(size, size)]);
        for k in 0..stride {
            powers.push(self.product(&powers[k], &small)?);
        }
        let mut sum = small.blank(size, size);
        for some in coefficients.chunks(stride).rev() {
            sum = self.product(&sum, &powers[stride])?;
            for (&coefficient, power) in some.iter().zip(&powers).rev() {
                sum =
                    self.apply("x + y", &[&sum, &self.with_number("x*y", power, coefficient)?])?;
            }
        }
        Ok((0..halvings)
            .try_fold(sum, |power, _| self.product(&power, &power))?
            .with_terms(matrix.terms))
    }
}
