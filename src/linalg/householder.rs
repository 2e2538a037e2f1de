//! Householder's reflections, their products in the blocked form of Schreiber and Van Loan, and QR.

use super::Algebra;
use super::dense::Dense;
use super::scalar::{Real, Scalar, exponent_of};
use crate::Result;

/// So many reflections are applied together.
const BLOCK: usize = 32;

/// H = I − τ·v·vᴴ, as in LAPACK. Hᴴ takes its column to `tip` times the first axis.
pub(super) struct Reflection {
    /// A column that starts with one.
    pub vector: Dense,
    pub tau: Scalar,
    pub tip: Real,
}

impl Algebra<'_> {
    pub(super) fn reflection(self, column: Dense) -> Result<Reflection> {
        let first = column.get(0, 0);
        if first.is_real() && column.block(1.., ..).largest() == 0.0 {
            return Ok(Reflection {
                vector: column.identity(column.rows, 1),
                tau: 0.0.into(),
                tip: first.re,
            });
        }
        let (column, exponent) = column.normalized();
        let first = column.get(0, 0);
        let tip = -self.length(&column)?.with_sign_of(first.re);
        let mut vector = self.with_number("x/y", &column, first - tip.into())?;
        vector.set(0, 0, 1.0);
        Ok(Reflection {
            vector,
            tau: (Scalar::from(tip) - first) / tip.into(),
            tip: tip.times_two_to(exponent),
        })
    }

    /// Hᴴ times `matrix`.
    pub(super) fn reflect_rows(
        self,
        Reflection { vector, tau, .. }: &Reflection,
        matrix: Dense,
    ) -> Result<Dense> {
        if tau.size() == 0.0 {
            return Ok(matrix);
        }
        let shares = self.product(&vector.adjoint(), &matrix)?;
        self.less_product(&matrix, vector, &self.with_number("x*y", &shares, tau.conj())?)
    }

    /// `matrix` times H.
    pub(super) fn reflect_columns(
        self,
        matrix: Dense,
        Reflection { vector, tau, .. }: &Reflection,
    ) -> Result<Dense> {
        if tau.size() == 0.0 {
            return Ok(matrix);
        }
        let shares = self.with_number("x*y", &self.product(&matrix, vector)?, *tau)?;
        self.less_product(&matrix, &shares, &vector.adjoint())
    }

    /// V and T, for which the product of some reflections is I − V·T·Vᴴ. Each acts on the last rows of the one before.
    fn blocked(self, reflections: &[Reflection]) -> Result<[Dense; 2]> {
        let (first, count) = (&reflections[0].vector, reflections.len());
        let (mut vectors, mut triangle) =
            (first.blank(first.rows, count), first.blank(count, count));
        reflections
            .iter()
            .enumerate()
            .for_each(|(k, reflection)| vectors.put(k, k, &reflection.vector));
        let overlaps = self.product(&vectors.adjoint(), &vectors)?;
        for (k, reflection) in reflections.iter().enumerate() {
            let column = self.product(&triangle.block(..k, ..k), &overlaps.block(..k, k..=k))?;
            triangle.put(0, k, &self.with_number("x*y", &column, -reflection.tau)?);
            triangle.set(k, k, reflection.tau);
        }
        Ok([vectors, triangle])
    }

    /// Multiplies `matrix` by the product of some reflections, or by its adjoint. Each acts on as many last rows as its vector has.
    pub(super) fn reflect_together(
        self,
        some: &[Reflection],
        is_adjoint: bool,
        matrix: &mut Dense,
    ) -> Result<()> {
        let [vectors, triangle] = self.blocked(some)?;
        let (first, triangle) =
            (matrix.rows - vectors.rows, if is_adjoint { triangle.adjoint() } else { triangle });
        let rows = matrix.block(first.., ..);
        let shares = self.product(&triangle, &self.product(&vectors.adjoint(), &rows)?)?;
        matrix.put(first, 0, &self.less_product(&rows, &vectors, &shares)?);
        Ok(())
    }

    /// The product of all reflections, times `matrix`.
    pub(super) fn reflected(self, reflections: &[Reflection], matrix: Dense) -> Result<Dense> {
        let is_complex =
            matrix.is_complex || reflections.iter().any(|reflection| reflection.vector.is_complex);
        let mut matrix = matrix.of_kind(is_complex);
        reflections
            .chunks(BLOCK)
            .rev()
            .try_for_each(|some| self.reflect_together(some, false, &mut matrix))?;
        Ok(matrix)
    }

    /// Q with this many columns, and R with as many rows, or with those of a square if that is more.
    pub fn qr(self, matrix: &Dense, columns: usize) -> Result<[Dense; 2]> {
        let exponents = Vec::from_iter(matrix.largest_along(true).into_iter().map(exponent_of));
        let (steps, mut rest) =
            (matrix.rows.min(matrix.columns), matrix.clone().scaled(|_| 0, |j| -exponents[j]));
        let (mut triangle, mut reflections) =
            (matrix.blank(columns.max(steps), matrix.columns), Vec::new());
        for first in (0..steps).step_by(BLOCK) {
            let count = BLOCK.min(steps - first);
            let mut panel = rest.block(.., ..count);
            for k in first..first + count {
                let reflection = self.reflection(panel.block(.., ..1))?;
                let others = self.reflect_rows(&reflection, panel.block(.., 1..))?;
                triangle.set(k, k, reflection.tip);
                triangle.put(k, k + 1, &others.block(..1, ..));
                panel = others.block(1.., ..);
                reflections.push(reflection);
            }
            let mut others = rest.block(.., count..);
            self.reflect_together(&reflections[first..], true, &mut others)?;
            triangle.put(first, first + count, &others.block(..count, ..));
            rest = others.block(count.., ..);
        }
        Ok([
            self.reflected(&reflections, matrix.identity(matrix.rows, columns))?,
            triangle.scaled(|_| 0, |j| exponents[j]),
        ])
    }
}
