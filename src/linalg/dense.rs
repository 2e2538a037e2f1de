//! The storage of matrices, and what is done to all their entries alike.

use std::iter::zip;
use std::ops::{Bound, Range, RangeBounds};

use vecsum_kernels::{Lane, power_of_two};

use super::Algebra;
use super::scalar::{Real, Scalar, exponent_of, is_at_an_end, shifted};
use crate::Result;
use crate::big::form;
use crate::compiler::snippet::{self, Arithmetic};

/// A matrix of numbers in form: a plane for each term of the real parts, and then of any imaginary ones. Each plane is
/// row after row.
#[derive(Clone)]
pub(crate) struct Dense {
    pub rows: usize,
    pub columns: usize,
    pub terms: usize,
    pub is_complex: bool,
    pub floats: Vec<f64>,
}

fn within(range: impl RangeBounds<usize>, len: usize) -> Range<usize> {
    let start = if let Bound::Included(&start) = range.start_bound() { start } else { 0 };
    match range.end_bound() {
        Bound::Included(&last) => start..last + 1,
        Bound::Excluded(&end) => start..end,
        Bound::Unbounded => start..len,
    }
}

/// The largest magnitude, or infinity if one is NaN.
pub(super) fn largest_of(floats: &[f64]) -> f64 {
    // Several at a time, which the compiler turns into vectors. A product with zero is NaN unless it is finite.
    let (mut most, mut zeros, (groups, rest)) = ([0.0_f64; 8], [0.0; 8], floats.as_chunks::<8>());
    let mut take = |group: &[f64]| {
        for ((most, zero), x) in zip(zip(&mut most, &mut zeros), group) {
            (*most, *zero) = (if x.abs() > *most { x.abs() } else { *most }, *zero + x * 0.0);
        }
    };
    groups.iter().for_each(|group| take(group));
    take(rest);
    if zeros == [0.0; 8] { most.into_iter().fold(0.0, f64::max) } else { f64::INFINITY }
}

impl Dense {
    pub fn zeros([rows, columns]: [usize; 2], terms: usize, is_complex: bool) -> Self {
        let floats = vec![
            0.0;
            rows.saturating_mul(columns)
                .saturating_mul(terms << usize::from(is_complex))
        ];
        Self { rows, columns, terms, is_complex, floats }
    }

    /// Zeros of this kind.
    pub fn blank(&self, rows: usize, columns: usize) -> Self {
        Self::zeros([rows, columns], self.terms, self.is_complex)
    }

    /// Ones on the diagonal, of this kind.
    pub fn identity(&self, rows: usize, columns: usize) -> Self {
        let mut identity = self.blank(rows, columns);
        (0..rows.min(columns)).for_each(|i| identity.floats[i * columns + i] = 1.0);
        identity
    }

    /// A column of this kind.
    pub fn column_of<T: Into<Scalar> + Copy>(&self, entries: &[T]) -> Self {
        let mut column = self.blank(entries.len(), 1);
        entries.iter().enumerate().for_each(|(i, &entry)| column.set(i, 0, entry));
        column
    }

    pub fn len(&self) -> usize {
        self.rows * self.columns
    }

    pub fn width(&self) -> usize {
        self.terms << usize::from(self.is_complex)
    }

    pub fn planes(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.width()).map(|plane| &self.floats[plane * self.len()..][..self.len()])
    }

    /// None, if it is empty.
    pub fn planes_mut(&mut self) -> impl Iterator<Item = &mut [f64]> {
        let len = self.len().max(1);
        self.floats.chunks_exact_mut(len)
    }

    fn number(&self, part: usize, at: usize) -> Real {
        Real::new(
            self.floats[part * self.terms * self.len() + at..]
                .iter()
                .step_by(self.len())
                .take(self.terms)
                .copied(),
        )
    }

    fn set_number(&mut self, part: usize, at: usize, number: &Real) {
        let (len, terms) = (self.len(), self.terms);
        (0..terms)
            .for_each(|term| self.floats[(part * terms + term) * len + at] = number.term(term));
    }

    pub fn get(&self, row: usize, column: usize) -> Scalar {
        let at = row * self.columns + column;
        let re = self.number(0, at);
        Scalar { re, im: if self.is_complex { self.number(1, at) } else { re.like(0.0) } }
    }

    /// A real matrix takes the real part.
    pub fn set(&mut self, row: usize, column: usize, value: impl Into<Scalar>) {
        let (value, at) = (value.into(), row * self.columns + column);
        self.set_number(0, at, &value.re);
        if self.is_complex {
            self.set_number(1, at, &value.im);
        }
    }

    /// An entry's magnitude, within a factor of √2, or infinity for NaN.
    pub fn size(&self, row: usize, column: usize) -> f64 {
        let at = row * self.columns + column;
        self.floats[at].larger_magnitude(self.floats[at + (self.width() - self.terms) * self.len()])
    }

    /// The largest [`size`](Self::size).
    pub fn largest(&self) -> f64 {
        self.planes().step_by(self.terms).map(largest_of).fold(0.0, f64::max)
    }

    /// Each row's largest size, or each column's.
    pub fn largest_along(&self, of_columns: bool) -> Vec<f64> {
        let mut sizes = vec![0.0_f64; if of_columns { self.columns } else { self.rows }];
        for plane in self.planes().step_by(self.terms) {
            for (i, line) in plane.chunks_exact(self.columns.max(1)).enumerate() {
                if of_columns {
                    zip(&mut sizes, line).for_each(|(size, &x)| *size = size.larger_magnitude(x));
                } else {
                    sizes[i] = sizes[i].max(largest_of(line));
                }
            }
        }
        sizes
    }

    /// The relative error of rounding to its terms.
    pub fn unit(&self) -> f64 {
        power_of_two(-53 * self.terms as i32)
    }

    pub fn block(&self, rows: impl RangeBounds<usize>, columns: impl RangeBounds<usize>) -> Self {
        let (rows, columns) = (within(rows, self.rows), within(columns, self.columns));
        let mut floats = Vec::with_capacity(rows.len() * columns.len() * self.width());
        for plane in self.planes() {
            for row in rows.clone() {
                floats.extend_from_slice(&plane[row * self.columns..][columns.clone()]);
            }
        }
        Self { rows: rows.len(), columns: columns.len(), floats, ..*self }
    }

    /// Writes a block whose corner is here. A real one leaves the imaginary parts.
    pub fn put(&mut self, row: usize, column: usize, block: &Self) {
        let columns = self.columns;
        for (to, from) in zip(self.planes_mut(), block.planes()) {
            for (row, line) in zip(row.., from.chunks_exact(block.columns.max(1))) {
                to[row * columns + column..][..line.len()].copy_from_slice(line);
            }
        }
    }

    /// This above `other`.
    pub fn stacked(&self, other: &Self) -> Self {
        let mut both = Self::zeros(
            [self.rows + other.rows, self.columns],
            self.terms,
            self.is_complex || other.is_complex,
        );
        both.put(0, 0, self);
        both.put(self.rows, 0, other);
        both
    }

    /// Its rows in this order.
    pub fn rows_in(&self, order: &[usize]) -> Self {
        let rows = self
            .planes()
            .flat_map(|plane| order.iter().map(|row| &plane[row * self.columns..][..self.columns]));
        Self { rows: order.len(), floats: Vec::from_iter(rows).concat(), ..*self }
    }

    /// Swaps each column in turn with the one that `swaps` has at its place.
    pub fn swap_columns(&mut self, swaps: &[usize]) {
        for row in self.floats.chunks_exact_mut(self.columns.max(1)) {
            swaps.iter().enumerate().for_each(|(column, &other)| row.swap(column, other));
        }
    }

    pub fn transposed(&self) -> Self {
        const SIDE: usize = 8;
        let mut turned = Self { rows: self.columns, columns: self.rows, ..self.clone() };
        for (to, from) in
            zip(turned.planes_mut(), self.planes()).filter(|_| self.rows.min(self.columns) > 1)
        {
            for first in (0..self.rows).step_by(SIDE) {
                for (j, line) in to.chunks_exact_mut(self.rows).enumerate() {
                    (first..self.rows.min(first + SIDE))
                        .for_each(|i| line[i] = from[i * self.columns + j]);
                }
            }
        }
        turned
    }

    pub fn conj(mut self) -> Self {
        let first = self.terms * self.len();
        self.floats[first..].iter_mut().for_each(|term| *term = 0.0 - *term);
        self
    }

    pub fn adjoint(&self) -> Self {
        self.transposed().conj()
    }

    /// With zeros in place of the entries for whose row and column `keeps` says no.
    pub fn masked(mut self, keeps: impl Fn(usize, usize) -> bool) -> Self {
        let rows = self.rows;
        for (line, i) in zip(self.floats.chunks_exact_mut(self.columns.max(1)), (0..rows).cycle()) {
            line.iter_mut()
                .enumerate()
                .filter(|&(j, _)| !keeps(i, j))
                .for_each(|(_, term)| *term = 0.0);
        }
        self
    }

    /// The Hermitian matrix that has this one's lower triangle.
    pub fn mirrored(&self) -> Self {
        let (mut full, upper) =
            (self.clone().masked(|i, j| i >= j), self.adjoint().masked(|i, j| i < j));
        zip(&mut full.floats, upper.floats).for_each(|(x, y)| *x += y);
        (0..self.rows).for_each(|i| full.set(i, i, self.get(i, i).re));
        full
    }

    /// With imaginary parts of zero, or without any.
    pub fn of_kind(mut self, is_complex: bool) -> Self {
        self.is_complex = is_complex;
        self.floats.resize(self.len() * self.width(), 0.0);
        self
    }

    pub fn with_terms(&self, terms: usize) -> Self {
        let mut resized = Self::zeros([self.rows, self.columns], terms, self.is_complex);
        for (part, at) in (0..=usize::from(self.is_complex))
            .flat_map(|part| (0..self.len()).map(move |at| (part, at)))
        {
            resized.set_number(
                part,
                at,
                &Real::new(form::resized(self.number(part, at).terms(), terms)),
            );
        }
        resized
    }

    /// Each entry times two to the sum of its row's and its column's exponent.
    pub fn scaled(
        mut self,
        of_row: impl Fn(usize) -> i32,
        of_column: impl Fn(usize) -> i32,
    ) -> Self {
        let (rows, of_columns) = (self.rows, Vec::from_iter((0..self.columns).map(of_column)));
        let widest = of_columns.iter().fold(0, |most, exponent| exponent.abs().max(most));
        for (line, i) in zip(self.floats.chunks_exact_mut(self.columns.max(1)), (0..rows).cycle()) {
            let (own, terms) = (of_row(i), zip(line, &of_columns));
            // The first loop has no branch, and so runs on vectors.
            if own.abs() + widest <= 1000 {
                terms.for_each(|(term, exponent)| {
                    *term = *term * power_of_two(own + exponent) + 0.0
                });
            } else {
                terms.for_each(|(term, exponent)| *term = shifted(*term, own + exponent) + 0.0);
            }
        }
        self.in_form()
    }

    /// After a scaling that may have reached an end of the range.
    pub fn in_form(mut self) -> Self {
        if is_at_an_end(self.floats.iter().copied()) {
            for (part, at) in (0..=usize::from(self.is_complex))
                .flat_map(|part| (0..self.len()).map(move |at| (part, at)))
                .collect::<Vec<_>>()
            {
                self.set_number(part, at, &self.number(part, at).in_form());
            }
        }
        self
    }

    /// Over the power of two that brings its largest entry near one, and that power's exponent.
    pub fn normalized(self) -> (Self, i32) {
        let exponent = exponent_of(self.largest());
        (self.scaled(|_| -exponent, |_| 0), exponent)
    }

    pub fn check_finite(&self) -> Result<()> {
        ensure!(self.largest().is_finite(), "the matrix has a value that is infinite or NaN");
        Ok(())
    }

    pub fn check_square(&self) -> Result<()> {
        let Self { rows, columns, .. } = self;
        let misfit = || {
            crate::Error::Singular(format!("the matrix is {rows} by {columns}; it must be square"))
        };
        (rows == columns).then_some(()).ok_or_else(misfit)
    }
}

impl Algebra<'_> {
    /// The outputs of a formula on the entries of matrices of one shape, which are its variables in alphabetical order.
    /// An operand after the first may be a single number.
    pub fn each<const COUNT: usize>(
        self,
        formula: &'static str,
        operands: &[&Dense],
    ) -> Result<[Dense; COUNT]> {
        let (first, is_complex) = (operands[0], operands.iter().any(|operand| operand.is_complex));
        let compiled = snippet::program::<f64>(
            formula,
            if is_complex { Arithmetic::Complex } else { Arithmetic::Real },
            first.terms,
        );
        let zero = vec![&[0.0][..]; first.terms];
        let planes =
            Vec::from_iter(operands.iter().map(|operand| Vec::from_iter(operand.planes())));
        let parts = planes.iter().flat_map(|planes| {
            planes.chunks(first.terms).chain([&zero[..]]).take(1 + usize::from(is_complex))
        });
        let mut outputs = [(); COUNT]
            .map(|()| Dense::zeros([first.rows, first.columns], first.terms, is_complex));
        if first.len() > 0 {
            let written = &mut Vec::from_iter(outputs.iter_mut().flat_map(Dense::planes_mut));
            self.cpu.run_planar(
                compiled.as_ref().into(),
                &Vec::from_iter(parts),
                first.len(),
                written,
            )?;
        }
        Ok(outputs)
    }

    /// [`each`](Self::each) with one output.
    pub fn apply(self, formula: &'static str, operands: &[&Dense]) -> Result<Dense> {
        self.each(formula, operands).map(|[output]| output)
    }

    /// A formula in a matrix `x` and a number `y`.
    pub fn with_number(
        self,
        formula: &'static str,
        x: &Dense,
        y: impl Into<Scalar>,
    ) -> Result<Dense> {
        let y = y.into();
        self.apply(formula, &[x, &Dense::zeros([0, 0], x.terms, !y.is_real()).column_of(&[y])])
    }

    /// The root of the sum of the squares of all magnitudes.
    pub fn length(self, matrix: &Dense) -> Result<Real> {
        let (column, exponent) =
            Dense { rows: matrix.len(), columns: 1, ..matrix.clone() }.normalized();
        Ok(self.product(&column.adjoint(), &column)?.get(0, 0).re.sqrt().times_two_to(exponent))
    }
}
