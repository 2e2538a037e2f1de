//! Discrete Fourier transforms of any length: Stockham's for a power of two, a plain product for a short one, and
//! Bluestein's convolution for any other.

use std::iter::zip;

use super::Algebra;
use super::dense::Dense;
use crate::Result;

/// Up to this length, a product with the whole matrix beats a convolution.
const SHORT: usize = 48;

impl Dense {
    /// The same numbers in another shape.
    fn reshaped(self, columns: usize) -> Self {
        Self { rows: self.len() / columns, columns, ..self }
    }

    /// Every `step`th entry of a column, each as a row of this many.
    fn widened(&self, step: usize, columns: usize) -> Self {
        let mut wide = self.blank(self.rows.div_ceil(step), columns);
        for (to, from) in zip(wide.planes_mut(), self.planes()) {
            zip(to.chunks_exact_mut(columns), from.iter().step_by(step))
                .for_each(|(row, &term)| row.fill(term));
        }
        wide
    }
}

impl Algebra<'_> {
    /// For each column, the sums of xⱼ·e^(−2πi·jk/n), or of the conjugate factors if it is the `inverse`. That is not divided
    /// by n.
    pub fn fft(self, columns: Dense, is_inverse: bool) -> Result<Dense> {
        let (columns, length) = (columns.clone().of_kind(true), columns.rows);
        if is_inverse {
            return Ok(self.fft(columns.conj(), false)?.conj());
        } else if columns.len() == 0 {
            return Ok(columns);
        } else if length.is_power_of_two() {
            return self
                .stockham(&self.roots(0..length as u64 / 2, length, columns.terms)?, columns);
        } else if length <= SHORT {
            let roots = self.roots(0..length as u64, length, columns.terms)?;
            let places =
                Vec::from_iter((0..length * length).map(|at| at / length * (at % length) % length));
            return self.product(&roots.rows_in(&places).reshaped(length), &columns);
        }
        // As jk = (j² + k² − (k − j)²)/2, this is a convolution between two products with a chirp.
        let (padded, count) = ((2 * length - 1).next_power_of_two(), columns.columns);
        let squares = (0..length as u128).map(|j| (j * j % (2 * length as u128)) as u64);
        let (chirp, roots) = (
            self.roots(squares, 2 * length, columns.terms)?,
            self.roots(0..padded as u64 / 2, padded, columns.terms)?,
        );
        let (mut signal, mut filter) = (columns.blank(padded, count), columns.blank(padded, 1));
        signal.put(0, 0, &self.apply("x*y", &[&columns, &chirp.widened(1, count)])?);
        filter.put(0, 0, &chirp);
        filter.put(padded - length + 1, 0, &chirp.rows_in(&Vec::from_iter((1..length).rev())));
        let filter =
            self.stockham(&roots, filter.conj())?.scaled(|_| -(padded.ilog2() as i32), |_| 0);
        let spectrum =
            self.apply("x*y", &[&self.stockham(&roots, signal)?, &filter.widened(1, count)])?;
        let convolution = self.stockham(&roots, spectrum.conj())?.block(..length, ..).conj();
        self.apply("x*y", &[&convolution, &chirp.widened(1, count)])
    }

    /// A column of e^(−2πi·k/`whole`) for each k below that. Angles are taken from the nearest axis, so those on one are exact.
    fn roots(self, counts: impl Iterator<Item = u64>, whole: usize, terms: usize) -> Result<Dense> {
        let from_axis = |k: u64| {
            let quarters = (8 * k + whole as u64) / (2 * whole as u64);
            (quarters % 4, (4 * k) as f64 - (quarters * whole as u64) as f64)
        };
        let (quarters, rests): (Vec<u64>, Vec<f64>) = counts.map(from_axis).unzip();
        let kind = Dense::zeros([0, 0], terms, false);
        let formula = "_angle = pi/2*(k/n); c = cos(_angle); s = sin(_angle)";
        let [cosines, sines] =
            self.each(formula, &[&kind.column_of(&rests), &kind.column_of(&[whole as f64])])?;
        let mut roots = Dense::zeros([rests.len(), 1], terms, true);
        let sources = zip(cosines.planes(), sines.planes())
            .map(|pair| (pair, 0))
            .chain(zip(cosines.planes(), sines.planes()).map(|pair| (pair, 1)));
        for (plane, ((cosines, sines), turn)) in zip(roots.planes_mut(), sources) {
            for ((term, quarter), (c, s)) in zip(zip(plane, &quarters), zip(cosines, sines)) {
                *term = [*c, 0.0 - s, 0.0 - c, *s][(quarter + turn) as usize % 4];
            }
        }
        Ok(roots)
    }

    /// The transform of a power of two, given the first half of its `roots`.
    fn stockham(self, roots: &Dense, mut data: Dense) -> Result<Dense> {
        let count = data.columns;
        // Each pass makes twice as many transforms of half the length, side by side.
        while data.rows > 1 {
            let (half, columns) = (data.rows / 2, data.columns);
            let factors = roots.widened(roots.rows / half, columns);
            let [sums, differences] = self.each(
                "p = a + b; q = (a - b)*w",
                &[&data.block(..half, ..), &data.block(half.., ..), &factors],
            )?;
            data = data.reshaped(2 * columns);
            data.put(0, 0, &sums);
            data.put(0, columns, &differences);
        }
        Ok(data.reshaped(count))
    }
}
