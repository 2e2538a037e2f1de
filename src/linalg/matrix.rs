//! The public face of matrices.

use std::fmt;
use std::marker::PhantomData;
use std::ops::{Add, Mul, Sub};

use vecsum_kernels::power_of_two;

use super::Algebra;
use super::dense::Dense;
use super::scalar::{Real, Scalar};
use crate::base::assert_terms;
use crate::big::form;
use crate::engine::operators::{DEFAULT, or_panic};
use crate::{Base, Complex, Engine, Error, Expansion, Result};

/// What a [`Matrix`] can hold: an [`Expansion`] or a [`Complex`].
pub trait Entry<B, const N: usize>: Copy + Into<Complex<B, N>> + sealed::Entry<B, N> {}

mod sealed {
    pub trait Entry<B, const N: usize> {
        const IS_COMPLEX: bool;

        fn of(value: crate::Complex<B, N>) -> Self;
    }
}

impl<B: Base, const N: usize> Entry<B, N> for Expansion<B, N> {}
impl<B: Base, const N: usize> sealed::Entry<B, N> for Expansion<B, N> {
    const IS_COMPLEX: bool = false;

    fn of(value: Complex<B, N>) -> Self {
        value.re
    }
}

impl<B: Base, const N: usize> Entry<B, N> for Complex<B, N> {}
impl<B: Base, const N: usize> sealed::Entry<B, N> for Complex<B, N> {
    const IS_COMPLEX: bool = true;

    fn of(value: Self) -> Self {
        value
    }
}

/// A dense matrix of numbers with `N` terms.
///
/// ```
/// use vecsum::{F64x4, Matrix};
///
/// let hilbert = Matrix::<f64, 4>::from_fn(12, 12, |i, j| F64x4::from(i + j + 1).recip());
/// let x = hilbert.solve(&Matrix::from_fn(12, 1, |_, _| 1.into()))?;
/// assert_eq!(format!("{:.30}", x.get(0, 0).unwrap()), "-12.000000000000000000000000000000");
/// assert_eq!(format!("{:.3e}", hilbert.singular_values()?[11]), "1.048e-16");
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// Its methods use all cores, and their bits depend on neither the threads nor the instruction set. They compute in `N`
/// doubles whatever the base, and an entry is rounded to that when it is read. `docs/matrices.md` has their errors.
///
/// A method fails with [`Error::Singular`] if the matrix is not square, singular or not positive definite where it must not
/// be, and with [`Error::Input`] if shapes do not fit, or if it needs finite entries and has others. `+`, `-` and `*` on
/// references panic if the shapes do not fit.
pub struct Matrix<B, const N: usize, E = Expansion<B, N>>(Dense, PhantomData<(B, E)>);

/// A [`Matrix`] of complex numbers.
pub type ComplexMatrix<B, const N: usize> = Matrix<B, N, Complex<B, N>>;

fn algebra() -> Algebra<'static> {
    Algebra::on_cpu(&DEFAULT.cpu)
}

fn real<B: Base, const N: usize>(value: Real) -> Expansion<B, N> {
    Expansion::filled(|out| form::convert(value.terms(), out))
}

fn complex<B: Base, const N: usize>(value: Scalar) -> Complex<B, N> {
    Complex { re: real(value.re), im: real(value.im) }
}

fn scalar<B: Base, const N: usize>(value: Complex<B, N>) -> Scalar {
    let [re, im] = [value.re, value.im].map(|part| {
        Real::new(Expansion::<f64, N>::filled(|out| form::convert(&part.terms(), out)).terms())
    });
    Scalar { re, im }
}

impl<B: Base, const N: usize, E: Entry<B, N>> Matrix<B, N, E> {
    fn of(dense: Dense) -> Self {
        Self(dense.of_kind(E::IS_COMPLEX), PhantomData)
    }

    /// A matrix of zeros.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        const { assert_terms::<B>(N) };
        Self::of(Dense::zeros([rows, columns], N, E::IS_COMPLEX))
    }

    /// The identity of this size.
    pub fn identity(size: usize) -> Self {
        Self::of(Self::zeros(0, 0).0.identity(size, size))
    }

    /// The matrix whose entry in each row and column is what `entry` gives for those.
    pub fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> E) -> Self {
        let mut matrix = Self::zeros(rows, columns);
        (0..matrix.0.len()).for_each(|at| {
            matrix.0.set(
                at / columns,
                at % columns,
                scalar(entry(at / columns, at % columns).into()),
            )
        });
        matrix
    }

    /// The matrix with these rows, which must have equal lengths.
    pub fn from_rows(rows: &[impl AsRef<[E]>]) -> Result<Self> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        ensure!(
            rows.iter().all(|row| row.as_ref().len() == columns),
            "the rows of a matrix must have equal lengths"
        );
        Ok(Self::from_fn(rows.len(), columns, |i, j| rows[i].as_ref()[j]))
    }

    /// How many rows and columns it has.
    pub fn shape(&self) -> (usize, usize) {
        (self.0.rows, self.0.columns)
    }

    /// The entry in this row and column, if there is one.
    pub fn get(&self, row: usize, column: usize) -> Option<E> {
        (row < self.0.rows && column < self.0.columns)
            .then(|| E::of(complex(self.0.get(row, column))))
    }

    /// Replaces the entry in this row and column.
    pub fn set(&mut self, row: usize, column: usize, value: E) -> Result<()> {
        let (rows, columns) = self.shape();
        ensure!(
            row < rows && column < columns,
            "a {rows} by {columns} matrix has no entry ({row}, {column})"
        );
        self.0.set(row, column, scalar(value.into()));
        Ok(())
    }

    /// The same numbers as complex ones.
    pub fn to_complex(&self) -> ComplexMatrix<B, N> {
        Matrix::of(self.0.clone())
    }

    /// The transpose.
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self::of(self.0.transposed())
    }

    /// The conjugate of the transpose.
    #[must_use]
    pub fn adjoint(&self) -> Self {
        Self::of(self.0.adjoint())
    }

    /// Each entry times `factor`.
    pub fn scale(&self, factor: E) -> Result<Self> {
        algebra().with_number("x*y", &self.0, scalar(factor.into())).map(Self::of)
    }

    /// The matrix product, on the CPU. [`Engine::matmul`] can use a GPU.
    pub fn matmul(&self, other: &Self) -> Result<Self> {
        self.times(other, algebra())
    }

    fn times(&self, other: &Self, algebra: Algebra<'_>) -> Result<Self> {
        self.check(self.0.columns == other.0.rows, other, "a product")?;
        // Two thin factors can have a product that no memory holds.
        let floats = self.0.rows.saturating_mul(other.0.columns).saturating_mul(self.0.width());
        Vec::<f64>::new().try_reserve_exact(floats).map_err(|_| Error::Memory)?;
        algebra.product(&self.0, &other.0).map(Self::of)
    }

    fn check(&self, fits: bool, other: &Self, purpose: &str) -> Result<()> {
        ensure!(fits, "the shapes {:?} and {:?} do not fit {purpose}", self.shape(), other.shape());
        Ok(())
    }

    /// The root of the sum of the squares of all magnitudes.
    pub fn frobenius_norm(&self) -> Result<Expansion<B, N>> {
        algebra().length(&self.0).map(real)
    }

    /// The x for which `self`·x is `right`, by Gaussian elimination with partial pivoting. It counts as singular if rounding
    /// errors could have made a pivot.
    pub fn solve(&self, right: &Self) -> Result<Self> {
        self.check(self.0.rows == right.0.rows, right, "a linear system")?;
        algebra().solve(self.0.clone(), right.0.clone()).map(Self::of)
    }

    /// The inverse, as by [`solve`](Self::solve).
    pub fn inverse(&self) -> Result<Self> {
        algebra().inverse(self.0.clone()).map(Self::of)
    }

    /// The determinant.
    pub fn determinant(&self) -> Result<E> {
        let (fraction, exponent) = algebra().determinant(self.0.clone())?;
        Ok(E::of(complex(fraction.times_two_to(exponent.clamp(-9999, 9999) as i32))))
    }

    /// An order of the rows, and triangles L and U whose product has those rows. L has ones on its diagonal.
    pub fn lu(&self) -> Result<(Vec<usize>, Self, Self)> {
        let lu = algebra().lu(&self.0)?;
        let mut lower = lu.factors.clone().masked(|i, j| i > j);
        (0..lower.rows).for_each(|i| lower.set(i, i, 1.0));
        Ok((lu.order, Self::of(lower), Self::of(lu.factors.masked(|i, j| i <= j))))
    }

    /// The lower triangle L for which L·Lᴴ is this matrix. Only its lower triangle is read.
    pub fn cholesky(&self) -> Result<Self> {
        algebra().cholesky(&self.0).map(Self::of)
    }

    /// Q with orthonormal columns and an upper triangle R, whose product is this matrix. Their inner length is its shorter side.
    pub fn qr(&self) -> Result<(Self, Self)> {
        algebra()
            .qr(&self.0, self.0.rows.min(self.0.columns))
            .map(|factors| factors.map(Self::of).into())
    }

    /// The eigenvalues of a symmetric or Hermitian matrix in rising order, and orthonormal vectors as columns. Only the lower
    /// triangle is read.
    pub fn eigh(&self) -> Result<(Vec<Expansion<B, N>>, Self)> {
        let (values, vectors) = algebra().eigh(&self.0, true)?;
        Ok((
            values.into_iter().map(real).collect(),
            Self::of(vectors.unwrap_or_else(|| self.0.blank(0, 0))),
        ))
    }

    /// The eigenvalues of any square matrix, in no particular order, and vectors of length one as columns.
    pub fn eig(&self) -> Result<(Vec<Complex<B, N>>, ComplexMatrix<B, N>)> {
        let (values, vectors) = algebra().eig(&self.0, true)?;
        Ok((
            values.into_iter().map(complex).collect(),
            Matrix::of(vectors.unwrap_or_else(|| self.0.blank(0, 0))),
        ))
    }

    /// U, the singular values from the largest, and Vᴴ. There are as many values as the shorter side has entries.
    pub fn svd(&self) -> Result<(Self, Vec<Expansion<B, N>>, Self)> {
        let (left, values, right) = algebra().svd(&self.0, false)?;
        Ok((Self::of(left), values.into_iter().map(real).collect(), Self::of(right)))
    }

    /// Those alone, which is quicker. The first is the 2-norm, and its ratio to the last is the condition number.
    pub fn singular_values(&self) -> Result<Vec<Expansion<B, N>>> {
        Ok(algebra().singular_values(&self.0)?.into_iter().map(real).collect())
    }

    /// Singular values up to this share of the largest may be nothing but rounding errors.
    fn cutoff(&self) -> f64 {
        self.0.rows.max(self.0.columns) as f64 * power_of_two(-B::FORMAT.accurate_bits(N))
    }

    /// How many singular values are more than rounding errors could have made.
    pub fn rank(&self) -> Result<usize> {
        Ok(super::fit::rank(&algebra().singular_values(&self.0)?, self.cutoff()))
    }

    /// The pseudoinverse, of that rank.
    pub fn pseudoinverse(&self) -> Result<Self> {
        algebra().pseudoinverse(&self.0, self.cutoff()).map(Self::of)
    }

    /// The shortest x for which `self`·x is nearest to `right`, for any shape and rank.
    pub fn least_squares(&self, right: &Self) -> Result<Self> {
        self.check(self.0.rows == right.0.rows, right, "a linear system")?;
        Ok(Self::of(
            algebra().least_squares([self.0.clone(), right.0.clone()], None, self.cutoff())?.0,
        ))
    }

    /// This matrix to an integer power.
    pub fn powi(&self, exponent: i64) -> Result<Self> {
        algebra().power(self.0.clone(), exponent).map(Self::of)
    }

    /// The matrix exponential.
    pub fn exp(&self) -> Result<Self> {
        algebra().exponential(&self.0).map(Self::of)
    }

    /// The discrete Fourier transform of each column, with NumPy's signs and scale.
    pub fn fft(&self) -> Result<ComplexMatrix<B, N>> {
        algebra().fft(self.0.clone(), false).map(Matrix::of)
    }

    /// Its inverse.
    pub fn ifft(&self) -> Result<ComplexMatrix<B, N>> {
        algebra()
            .with_number("x/y", &algebra().fft(self.0.clone(), true)?, self.0.rows as f64)
            .map(Matrix::of)
    }
}

impl Engine {
    /// [`Matrix::matmul`] on this engine's threads, or on the GPU that it names. With `auto` it stays on the CPU.
    ///
    /// # Errors
    ///
    /// If the shapes do not fit, and as [`Engine`] describes.
    pub fn matmul<B: Base, const N: usize, E: Entry<B, N>>(
        &self,
        a: &Matrix<B, N, E>,
        b: &Matrix<B, N, E>,
    ) -> Result<Matrix<B, N, E>> {
        a.times(b, Algebra::of(self))
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident |$x:ident, $y:ident| $result:expr;)+) => {$(
        impl<B: Base, const N: usize, E: Entry<B, N>> $trait for &Matrix<B, N, E> {
            type Output = Matrix<B, N, E>;

            #[track_caller]
            fn $method(self, $y: Self) -> Self::Output {
                let $x = self;
                or_panic($result)
            }
        }
    )+};
}
operators! {
    Add add |x, y| x.check(x.shape() == y.shape(), y, "a sum").and_then(|()| algebra().apply("x + y", &[&x.0, &y.0])).map(Matrix::of);
    Sub sub |x, y| x.check(x.shape() == y.shape(), y, "a difference").and_then(|()| algebra().apply("x - y", &[&x.0, &y.0])).map(Matrix::of);
    Mul mul |x, y| x.matmul(y);
}

impl<B, const N: usize, E> Clone for Matrix<B, N, E> {
    fn clone(&self) -> Self {
        Self(self.0.clone(), PhantomData)
    }
}

impl<B: Base, const N: usize, E: Entry<B, N> + PartialEq> PartialEq for Matrix<B, N, E> {
    fn eq(&self, other: &Self) -> bool {
        let (rows, columns) = self.shape();
        self.shape() == other.shape()
            && (0..rows).all(|i| (0..columns).all(|j| self.get(i, j) == other.get(i, j)))
    }
}

impl<B: Base, const N: usize, E: Entry<B, N> + fmt::Debug> fmt::Debug for Matrix<B, N, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |i| Vec::from_iter((0..self.0.columns).filter_map(|j| self.get(i, j)));
        f.debug_list().entries((0..self.0.rows).map(row)).finish()
    }
}
