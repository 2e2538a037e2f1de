//! Small matrices of `f64` expansions whose length is chosen at run time.

use std::f64::consts::LN_2;

use vecsum_kernels::program::Type;
use vecsum_kernels::{Lane, Op, power_of_two};

use crate::F64x2;
use crate::base::tiles::{self, Number};
use crate::big::form;
use crate::compiler::apply;

pub(crate) type Wide = Number<f64>;

/// Arithmetic to this many terms.
#[derive(Clone, Copy)]
pub(crate) struct Terms(pub usize);

impl Terms {
    pub fn apply(self, op: Op, x: &Wide, y: &Wide) -> Wide {
        apply(op, Type::Terms(self.0), [x, y])
    }

    pub fn sub(self, x: &Wide, y: &Wide) -> Wide {
        self.apply(Op::Sub, x, y)
    }

    fn mul(self, x: &Wide, y: &Wide) -> Wide {
        self.apply(Op::Mul, x, y)
    }

    fn scaled(self, x: &Wide, factor: f64) -> Wide {
        self.mul(x, &tiles::number(&[factor]))
    }
}

pub(crate) fn dot<'a>(number: Type, pairs: impl Iterator<Item = (&'a Wide, &'a Wide)>) -> Wide {
    let products = pairs.map(|(x, y)| apply(Op::Mul, number, [x, y]));
    products.fold(tiles::number(&[]), |sum, product| apply(Op::Add, number, [&sum, &product]))
}

/// Of square matrices, row by row.
pub(crate) fn product(number: Type, a: &[Wide], b: &[Wide]) -> Vec<Wide> {
    let size = a.len().isqrt();
    let pairs = |at: usize| a[at / size * size..].iter().zip(b[at % size..].iter().step_by(size));
    (0..a.len()).map(|at| dot(number, pairs(at))).collect()
}

/// The largest magnitude of some numbers, roughly, or infinity if one is NaN.
pub(crate) fn largest<'a>(numbers: impl IntoIterator<Item = &'a Wide>) -> f64 {
    let magnitude = |x: &Wide| if x[0].is_nan() { f64::INFINITY } else { x[0].abs() };
    numbers.into_iter().map(magnitude).fold(0.0, f64::max)
}

/// The value `fraction`·2^`exponent`, which is not negative. A long cycle's multiplier can be far
/// below the range of a double.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Modulus {
    pub fraction: F64x2,
    pub exponent: i64,
}

impl Modulus {
    pub const ZERO: Self = Self { fraction: F64x2::ZERO, exponent: 0 };

    pub fn to_f64(self) -> f64 {
        times_two_to(self.fraction.terms()[0], self.exponent)
    }

    /// The logarithm, with a small relative error even near one.
    pub fn ln(self) -> f64 {
        let [high, low] = self.fraction.terms();
        match self.to_f64() {
            value if value.is_normal() => libm::log(value) + low / high,
            _ => libm::log(high) + self.exponent as f64 * LN_2,
        }
    }
}

fn times_two_to(x: f64, exponent: i64) -> f64 {
    libm::scalbn(x, exponent.clamp(-4000, 4000) as i32)
}

/// A square matrix: its `entries`, row by row, times 2^`exponent`.
#[derive(Clone)]
pub(crate) struct Matrix {
    pub size: usize,
    pub entries: Vec<Wide>,
    exponent: i64,
}

impl Matrix {
    pub fn identity(size: usize) -> Self {
        let entry = |i| tiles::number(&[f64::from(i % (size + 1) == 0)]);
        Self { size, entries: (0..size * size).map(entry).collect(), exponent: 0 }
    }

    /// Whether a matrix whose largest entry has this magnitude needs a [`rescale`](Self::rescale).
    pub fn has_strayed(largest: f64) -> bool {
        largest != 0.0 && !(power_of_two(-32)..power_of_two(33)).contains(&largest)
    }

    /// Moves a power of two from the entries to the exponent, if they have strayed far from one.
    pub fn rescale(&mut self, terms: Terms) {
        let largest = largest(&self.entries);
        let exponent = largest.exponent().clamp(-1000.0, 1000.0) as i32;
        if Self::has_strayed(largest) {
            self.entries.iter_mut().for_each(|x| *x = terms.scaled(x, power_of_two(-exponent)));
            self.exponent += i64::from(exponent);
        }
    }

    /// [`rescale`](Self::rescale), after a similarity that brings each row and its column closer in
    /// size (Osborne). Otherwise the entries that decide the eigenvalues could underflow.
    fn balance(&mut self, terms: Terms) {
        let size = self.size;
        for i in 0..size {
            let diagonal = largest(self.entries.iter().step_by(size + 1));
            let row = largest(&self.entries[i * size..][..size]).max(diagonal);
            let column = largest(self.entries[i..].iter().step_by(size)).max(diagonal);
            let shift = ((row.exponent() - column.exponent()) / 2.0) as i32;
            if row.is_normal() && column.is_normal() && shift.abs() > 8 {
                for j in (0..size).filter(|&j| j != i) {
                    for (at, shift) in [(i * size + j, -shift), (j * size + i, shift)] {
                        self.entries[at] = terms.scaled(&self.entries[at], power_of_two(shift));
                    }
                }
            }
        }
        self.rescale(terms);
    }

    /// Solves (this − I)·x = `right`, by Gauss–Jordan elimination with partial pivoting. If there is
    /// no single solution, or the matrix is huge, the result is not finite.
    pub fn solve_shifted(&self, mut right: Vec<Wide>, terms: Terms) -> Vec<Wide> {
        let factor = times_two_to(1.0, self.exponent);
        let mut rows: Vec<Vec<Wide>> = (self.entries.chunks(self.size))
            .map(|row| row.iter().map(|x| terms.scaled(x, factor)).collect())
            .collect();
        for (i, row) in rows.iter_mut().enumerate() {
            row[i] = terms.sub(&row[i], &tiles::number(&[1.0]));
        }
        for k in 0..self.size {
            let magnitude = |&i: &usize| rows[i][k][0].abs().to_bits();
            let best = (k..self.size).max_by_key(magnitude).unwrap_or(k);
            rows.swap(k, best);
            right.swap(k, best);
            for i in (0..self.size).filter(|&i| i != k) {
                let ratio = terms.apply(Op::Div, &rows[i][k], &rows[k][k]);
                let [row, pivot] = rows.get_disjoint_mut([i, k]).expect("the rows differ");
                for (x, above) in row.iter_mut().zip(pivot).skip(k + 1) {
                    *x = terms.sub(x, &terms.mul(&ratio, above));
                }
                right[i] = terms.sub(&right[i], &terms.mul(&ratio, &right[k]));
            }
        }
        (0..self.size).map(|k| terms.apply(Op::Div, &right[k], &rows[k][k])).collect()
    }

    /// The largest modulus of an eigenvalue.
    pub fn spectral_radius(mut self, terms: Terms) -> Modulus {
        self.balance(terms);
        let short = |x: &Wide| F64x2::from_number(&form::resized(x, 2));
        let fraction = match &self.entries[..] {
            [a] => short(a).abs(),
            [a, b, c, d] => {
                let mean = terms.scaled(&terms.apply(Op::Add, a, d), 0.5);
                let determinant = terms.sub(&terms.mul(a, d), &terms.mul(b, c));
                match terms.sub(&terms.mul(&mean, &mean), &determinant) {
                    [..0.0, ..] => short(&determinant).sqrt(),
                    discriminant => short(&mean).abs() + short(&discriminant).abs().sqrt(),
                }
            }
            _ => return self.radius_by_squaring(terms),
        };
        Modulus { fraction, exponent: self.exponent }
    }

    /// Gelfand's formula: the radius is the limit of ‖Mⁿ‖^(1/n). Unlike the roots of the
    /// characteristic polynomial, it loses no digits where eigenvalues coincide.
    fn radius_by_squaring(self, terms: Terms) -> Modulus {
        const SQUARINGS: i32 = 96;
        let mut power = self;
        // log₂ of the radius, times 2^SQUARINGS.
        let mut logarithm = i128::from(std::mem::take(&mut power.exponent));
        for _ in 0..SQUARINGS {
            power.entries = product(Type::Terms(terms.0), &power.entries, &power.entries);
            power.balance(terms);
            logarithm = 2 * logarithm + i128::from(std::mem::take(&mut power.exponent));
        }
        let with_bit = |power: F64x2, bit| (power * (1 + (logarithm >> bit & 1)) as f64).sqrt();
        let fraction = match largest(&power.entries) {
            norm if norm.is_normal() => (0..SQUARINGS).fold(F64x2::from(1.0), with_bit),
            zero_or_infinite => zero_or_infinite.into(),
        };
        Modulus { fraction, exponent: (logarithm >> SQUARINGS) as i64 }
    }
}
