//! Eigenvalues of any square matrix: balancing, reflections to Hessenberg's form, and Francis's QR with two shifts.
//!
//! That leaves blocks of one or two rows, and keeps a real matrix real. So its eigenvalues are exactly real, or exact
//! conjugate pairs.

use std::ops::Range;

use vecsum_kernels::power_of_two;

use super::Algebra;
use super::dense::Dense;
use super::rotations::Patience;
use super::scalar::{Scalar, exponent_of};
use crate::Result;

/// After so many sweeps in vain, one has an arbitrary shift.
const ODD_SWEEP: usize = 10;

/// The sweeps work on entries near two to this power. A bulge is a product of small numbers, which with many terms would
/// otherwise underflow, and take the shifts with it.
const LIFT: i32 = 700;

/// A matrix on its way to a triangle, and if vectors are wanted, the adjoint of the basis in which it is that.
struct Schur<'a> {
    algebra: Algebra<'a>,
    form: Dense,
    basis: Option<Dense>,
}

/// An order of rows and columns that puts those first and last whose diagonal entry is plainly an eigenvalue.
fn isolating_order(matrix: &Dense) -> Vec<usize> {
    let (mut first, mut middle, mut last) =
        (Vec::new(), Vec::from_iter(0..matrix.rows), Vec::new());
    loop {
        let alone = |size: &dyn Fn(usize, usize) -> f64| {
            middle.iter().rposition(|&i| middle.iter().all(|&j| i == j || size(i, j) == 0.0))
        };
        match (alone(&|i, j| matrix.size(i, j)), alone(&|i, j| matrix.size(j, i))) {
            (Some(row), _) => last.insert(0, middle.remove(row)),
            (_, Some(column)) => first.push(middle.remove(column)),
            _ => return [first, middle, last].concat(),
        }
    }
}

/// The exponents of the diagonal similarity that brings each row and its column close in size (Parlett and Reinsch).
fn balancing(matrix: &Dense) -> Vec<i32> {
    const MOST_PASSES: usize = 200;
    let (size, mut exponents) = (matrix.rows, vec![0; matrix.rows]);
    let mut sizes =
        Vec::from_iter((0..size * size).map(|at| matrix.size(at / size, at % size) / size as f64));
    for _ in 0..MOST_PASSES {
        let before = exponents.clone();
        for (i, exponent) in exponents.iter_mut().enumerate() {
            let (row, column): (f64, f64) =
                (sizes[i * size..][..size].iter().sum(), sizes[i..].iter().step_by(size).sum());
            let shift = (exponent_of(row) - exponent_of(column)) / 2;
            if row != 0.0 && column != 0.0 && shift != 0 {
                *exponent += shift;
                for j in (0..size).filter(|&j| j != i) {
                    sizes[i * size + j] = libm::scalbn(sizes[i * size + j], -shift);
                    sizes[j * size + i] = libm::scalbn(sizes[j * size + i], shift);
                }
            }
        }
        if exponents == before {
            break;
        }
    }
    exponents
}

impl Algebra<'_> {
    /// The eigenvalues, and if they are wanted, vectors of length one as columns.
    pub fn eig(self, matrix: &Dense, wants_vectors: bool) -> Result<(Vec<Scalar>, Option<Dense>)> {
        matrix.check_square().and(matrix.check_finite())?;
        let (size, order) = (matrix.rows, isolating_order(matrix));
        let ordered = matrix.rows_in(&order).transposed().rows_in(&order).transposed();
        let exponents = balancing(&ordered);
        let (mut form, exponent) = ordered.scaled(|i| -exponents[i], |j| exponents[j]).normalized();
        let mut reflections = Vec::new();
        for k in 1..size.saturating_sub(1) {
            let reflection = self.reflection(form.block(k.., k - 1..k))?;
            form.put(k, k, &self.reflect_rows(&reflection, form.block(k.., k..))?);
            form.put(0, k, &self.reflect_columns(form.block(.., k..), &reflection)?);
            form.put(k, k - 1, &form.blank(size - k, 1));
            form.set(k, k - 1, reflection.tip);
            reflections.push(reflection);
        }
        let basis = wants_vectors
            .then(|| self.reflected(&reflections, form.identity(size, size)))
            .transpose()?;
        let mut schur = Schur {
            algebra: self,
            form: form.scaled(|_| LIFT, |_| 0),
            basis: basis.map(|basis| basis.adjoint()),
        };
        schur.iterate()?;
        schur.form = schur.form.scaled(|_| -LIFT, |_| 0);
        schur.split_pairs()?;
        let values = Vec::from_iter((0..size).map(|i| schur.form.get(i, i).times_two_to(exponent)));
        let Some(basis) = &schur.basis else { return Ok((values, None)) };

        let mut places = Vec::from_iter(0..size);
        places.sort_by_key(|&place| order[place]);
        let (vectors, mut units) =
            (self.product(&basis.adjoint(), &schur.vectors()?)?, schur.form.blank(size, size));
        for (j, value) in values.iter().enumerate() {
            let vector = vectors.block(.., j..=j).of_kind(matrix.is_complex || !value.is_real());
            let top = (0..size)
                .filter(|&i| vector.size(i, 0) != 0.0)
                .map(|i| exponents[i] + exponent_of(vector.size(i, 0)))
                .max();
            let vector =
                match j.checked_sub(1).filter(|_| !matrix.is_complex && value.im.lead() < 0.0) {
                    Some(twin) => units.block(.., twin..j).conj(),
                    None => self.unit_vector(
                        &vector.scaled(|i| exponents[i] - top.unwrap_or(0), |_| 0).rows_in(&places),
                    )?,
                };
            units.put(0, j, &vector);
        }
        Ok((values, Some(units)))
    }

    /// Of length one, and real where it is largest.
    fn unit_vector(self, vector: &Dense) -> Result<Dense> {
        let best = (0..vector.rows)
            .rev()
            .max_by_key(|&i| vector.get(i, 0).abs().lead().to_bits())
            .unwrap_or(0);
        let (peak, length) = (vector.get(best, 0), self.length(vector)?);
        let mut unit = self.with_number("x/y", vector, peak * (length / peak.abs()).into())?;
        unit.set(best, 0, unit.get(best, 0).re);
        Ok(unit)
    }
}

impl Schur<'_> {
    /// Changes the basis of some rows from the `first`, by the reflection of a short column, and returns where that goes.
    /// Without vectors, only the `block` is kept up to date.
    fn turn(&mut self, column: Dense, first: usize, block: &Range<usize>) -> Result<Scalar> {
        let Self { algebra, form, basis } = self;
        let (rows, reflection) = (first..first + column.rows, algebra.reflection(column)?);
        let mirror = algebra.reflect_columns(form.identity(rows.len(), rows.len()), &reflection)?;
        let (back, kept) =
            (mirror.adjoint(), if basis.is_some() { 0..form.rows } else { block.clone() });
        form.put(
            first,
            first,
            &algebra.product(&back, &form.block(rows.clone(), first..kept.end))?,
        );
        let above = kept.start..block.end.min(rows.end + 1);
        form.put(above.start, first, &algebra.product(&form.block(above, rows.clone()), &mirror)?);
        if let Some(basis) = basis {
            basis.put(first, 0, &algebra.product(&back, &basis.block(rows, ..))?);
        }
        Ok(reflection.tip.into())
    }

    fn iterate(&mut self) -> Result<()> {
        let (mut end, mut patience) = (self.form.rows, Patience::new(&self.form));
        while end > 0 {
            let form = &mut self.form;
            let size = |i, j| form.size(i, j) * power_of_two(-LIFT);
            let is_split = |&i: &usize| {
                patience.is_negligible(size(i, i - 1), size(i - 1, i - 1) + size(i, i))
            };
            let start = (1..end).rev().find(is_split).unwrap_or(0);
            if start > 0 {
                form.set(start, start - 1, 0.0);
            }
            if end - start <= 2 {
                end = start;
                continue;
            }
            patience.sweep(end)?;
            let mut column = self.shifted_column(start..end, patience.sweeps);
            for k in start..end - 1 {
                let count = column.rows;
                let tip = self.turn(column, k, &(start..end))?;
                if k > start {
                    self.form.put(k, k - 1, &self.form.blank(count, 1));
                    self.form.set(k, k - 1, tip);
                }
                column = self.form.block(k + 1..end.min(k + 4), k..=k);
            }
        }
        Ok(())
    }

    /// The exponent of how far the block's eigenvalues may lie from its last entry: the largest geometric mean along a cycle
    /// through that. A defective matrix becomes so graded that no single entry tells this.
    fn spread(&self, Range { start, end }: Range<usize>) -> Option<i32> {
        let mut below = 0;
        let mean = |row: usize| {
            below += exponent_of(self.form.size(row + 1, row));
            let closing = self.form.size(row, end - 1);
            (closing != 0.0).then(|| (below + exponent_of(closing)) / (end - row) as i32)
        };
        (start..end - 1).rev().filter_map(mean).max()
    }

    /// The top of (H − λ)(H − μ)'s first column, up to its scale. The shifts are the eigenvalues of the block's last corner.
    fn shifted_column(&self, Range { start, end }: Range<usize>, sweeps: usize) -> Dense {
        let at = |i, j| self.form.get(start + i, start + j);
        let [mut a, mut b, mut c, mut d] =
            [(2, 2), (2, 1), (1, 2), (1, 1)].map(|(i, j)| self.form.get(end - i, end - j));
        if sweeps.is_multiple_of(ODD_SWEEP) {
            let size = Scalar::from(match self.spread(start..end) {
                Some(exponent) if sweeps.is_multiple_of(2 * ODD_SWEEP) => {
                    c.re.like(1.0).times_two_to(exponent)
                }
                _ => c.abs() + at(1, 0).abs(),
            });
            a = d + size * 0.75.into();
            [b, c, d] = [size * (-0.4375).into(), size, a];
        }
        let [from_a, from_d] = [a, d].map(|shift| at(0, 0) - shift);
        // In a cluster these are all tiny. One factor of each product is scaled up, so that none underflows.
        let exponent =
            exponent_of(from_d.size().max(at(1, 0).size()).max(b.size().sqrt() * c.size().sqrt()));
        let [smaller, larger] = if b.size() < c.size() { [b, c] } else { [c, b] };
        let [from_d, below, smaller] =
            [from_d, at(1, 0), smaller].map(|x| x.times_two_to(-exponent));
        let first = from_a * from_d - larger * smaller + at(0, 1) * below;
        self.form.column_of(&[first, below * (from_a + (at(1, 1) - d)), below * at(2, 1)])
    }

    /// Makes each block of two rows a triangle, which may be complex. A pair's first eigenvalue has the positive part.
    fn split_pairs(&mut self) -> Result<()> {
        let is_real = !self.form.is_complex;
        self.form = self.form.clone().of_kind(true);
        self.basis = self.basis.take().map(|basis| basis.of_kind(true));
        for k in 1..self.form.rows {
            if self.form.size(k, k - 1) == 0.0 {
                continue;
            }
            // The last entry is taken off the diagonal, and the other two are evened out. So no product underflows.
            let (mut block, d) = (self.form.block(k - 1..=k, k - 1..=k), self.form.get(k, k));
            block.set(0, 0, (block.get(0, 0) - d).times_two_to(-1));
            block.set(1, 1, 0.0);
            let tilt = (exponent_of(block.size(0, 1)) - exponent_of(block.size(1, 0))) / 2;
            let tilt = if block.size(0, 1) == 0.0 { 0 } else { tilt };
            let block = block.scaled(|i| i as i32 * tilt, |j| j as i32 * -tilt);
            let (block, exponent) = block.normalized();
            let [half, b, c] = [(0, 0), (0, 1), (1, 0)].map(|(i, j)| block.get(i, j));
            let root = (half * half + b * c).sqrt();
            let gap = if (half * root.conj()).re.lead() < 0.0 { half - root } else { half + root };
            let second = match gap.size() {
                _ if is_real && !gap.is_real() => gap.conj(),
                0.0 => gap,
                _ => -(b * c / gap),
            };
            self.turn(block.column_of(&[gap, c.times_two_to(-tilt)]), k - 1, &(k - 1..k + 1))?;
            self.form.set(k, k - 1, 0.0);
            self.form.set(k - 1, k - 1, d + gap.times_two_to(exponent));
            self.form.set(k, k, d + second.times_two_to(exponent));
        }
        Ok(())
    }

    /// The triangle's eigenvectors, from the last row up. Equal eigenvalues are parted by a rounding error.
    fn vectors(&self) -> Result<Dense> {
        let Self { algebra, form, .. } = self;
        let mut vectors = form.identity(form.rows, form.rows);
        for i in (0..form.rows).rev() {
            let sums =
                algebra.product(&form.block(i..=i, i + 1..), &vectors.block(i + 1.., i + 1..))?;
            for j in i + 1..form.rows {
                let (gap, least) =
                    (form.get(j, j) - form.get(i, i), (form.unit() * form.size(j, j)).max(1e-290));
                let entry =
                    sums.get(0, j - i - 1) / if gap.size() < least { least.into() } else { gap };
                vectors.set(i, j, entry);
                if entry.size() > 1e4 {
                    vectors.put(0, j, &vectors.block(.., j..=j).normalized().0);
                }
            }
        }
        Ok(vectors)
    }
}
