//! Least squares.

use super::Algebra;
use super::dense::Dense;
use super::scalar::Real;
use super::triangular::{Triangle, evening, noise};
use crate::{Error, Result};

/// Solves with even columns.
fn with_even_columns(
    matrix: Dense,
    right: Dense,
    solve: impl FnOnce(Dense, Dense) -> Result<Dense>,
) -> Result<Dense> {
    let [of_matrix, of_right] = [(&matrix, false), (&right, true)]
        .map(|(all, is_right)| evening(all.largest_along(true), all.terms, is_right));
    let solution =
        solve(matrix.scaled(|_| 0, |j| of_matrix[j]), right.scaled(|_| 0, |j| of_right[j]))?;
    Ok(solution.scaled(|i| of_matrix[i], |j| -of_right[j]))
}

impl Algebra<'_> {
    /// The x for which `matrix` times x is nearest to `right`, if the columns are independent. This is Householder's QR.
    /// Each step takes the largest entry for its pivot, so that rows of very different weights lose nothing (Powell and Reid).
    pub fn fit(self, matrix: Dense, right: Dense) -> Result<Dense> {
        let Dense { rows, columns: unknowns, .. } = matrix;
        if rows < unknowns {
            return Err(Error::Singular(format!(
                "the matrix is {rows} by {unknowns}; it must have at least as many rows as columns"
            )));
        }
        matrix.check_finite().and(right.check_finite())?;
        with_even_columns(matrix, right, |matrix, right| {
            // A column is a row here, so that lanes run along it.
            let (mut rest, mut order) = (
                matrix.transposed().stacked(&right.transposed()).conj(),
                Vec::from_iter(0..unknowns),
            );
            let mut taken = rest.blank(unknowns, rest.rows);
            for step in 0..unknowns {
                let places =
                    (0..unknowns - step).flat_map(|i| (0..rest.columns).map(move |j| (i, j)));
                let (best, row) = places
                    .rev()
                    .max_by_key(|&(i, j)| rest.size(i, j).to_bits())
                    .unwrap_or_default();
                if rest.size(best, row) <= noise(&matrix) {
                    return Err(Error::Singular(
                        "the columns are dependent, or too nearly so for these terms".to_owned(),
                    ));
                }
                order.swap(step, step + best);
                taken.swap_columns(&Vec::from_iter((0..step).chain([step + best])));
                rest.swap_columns(&[row]);
                let others = Vec::from_iter((1..rest.rows).map(|i| if i == best { 0 } else { i }));
                let reflection = self.reflection(rest.block(best..=best, ..).adjoint())?;
                rest = self.reflect_columns(rest.rows_in(&others), &reflection)?;
                taken.set(step, step, reflection.tip);
                taken.put(step, step + 1, &rest.block(.., ..1).adjoint());
                rest = rest.block(.., 1..);
            }
            let solution = self.substitute(
                Triangle::Upper,
                &taken.block(.., ..unknowns),
                taken.block(.., unknowns..),
            )?;
            let mut places = Vec::from_iter(0..unknowns);
            places.sort_by_key(|&place| order[place]);
            Ok(solution.rows_in(&places))
        })
    }

    /// The shortest such x for any matrix, the rank, and the singular values. Those up to a `cutoff` times the largest count
    /// as zero. Without one, columns that [`fit`](Self::fit) takes are independent, and else `usual` is the cutoff.
    pub fn least_squares(
        self,
        [matrix, right]: [Dense; 2],
        cutoff: Option<f64>,
        usual: f64,
    ) -> Result<(Dense, usize, Vec<Real>)> {
        right.check_finite()?;
        match cutoff.is_none().then(|| self.fit(matrix.clone(), right.clone())) {
            None | Some(Err(Error::Singular(_))) => {}
            Some(fit) => return Ok((fit?, matrix.columns, self.singular_values(&matrix)?)),
        }
        let ([left, back], values) = self.inverted(&matrix, cutoff.unwrap_or(usual))?;
        Ok((self.product(&left, &self.product(&back, &right)?)?, back.rows, values))
    }

    /// The pseudoinverse. Singular values up to `cutoff` times the largest count as zero.
    pub fn pseudoinverse(self, matrix: &Dense, cutoff: f64) -> Result<Dense> {
        let ([left, back], _) = self.inverted(matrix, cutoff)?;
        self.product(&left, &back)
    }

    /// Two factors of the pseudoinverse, whose inner length is the rank, and all singular values.
    fn inverted(self, matrix: &Dense, cutoff: f64) -> Result<([Dense; 2], Vec<Real>)> {
        let (left, values, right) = self.svd(matrix, false)?;
        let rank = rank(&values, cutoff);
        let mut back = left.block(.., ..rank).adjoint();
        for (row, &value) in values[..rank].iter().enumerate() {
            back.put(row, 0, &self.with_number("x/y", &back.block(row..=row, ..), value)?);
        }
        Ok(([right.block(..rank, ..).adjoint(), back], values))
    }
}

/// How many of some singular values are above `cutoff` times the largest.
pub(super) fn rank(values: &[Real], cutoff: f64) -> usize {
    values
        .iter()
        .take_while(|value| value.lead() > 0.0 && value.lead() / values[0].lead() > cutoff)
        .count()
}
