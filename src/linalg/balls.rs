//! Balls of `f64` terms whose length is chosen at run time, and small matrices of them.

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use crate::Invalid;
use crate::base::tiles;
use crate::compiler::apply;
use crate::linalg::small::Wide;

/// Arithmetic on balls of this many terms.
#[derive(Clone, Copy)]
pub(crate) struct Balls(pub usize);

impl Balls {
    pub fn apply(self, op: Op, x: &Wide, y: &Wide) -> Wide {
        apply(op, Type::Ball(self.0), [x, y])
    }

    pub fn radius(self, x: &Wide) -> f64 {
        x[self.0]
    }

    pub fn with_radius(self, mut x: Wide, radius: f64) -> Wide {
        x[self.0] = radius;
        x
    }

    pub fn invalid(self, x: &Wide) -> Option<Invalid> {
        Invalid::of(self.radius(x))
    }

    /// An upper bound on the magnitude, or NaN. The factor covers the roundings of the sum.
    pub fn magnitude(self, x: &Wide) -> f64 {
        x.iter().map(|term| term.abs()).sum::<f64>() * (1.0 + 1e-14)
    }

    pub fn excludes_zero(self, x: &Wide) -> bool {
        x[0].abs() > self.magnitude(&tiles::number(&x[1..]))
    }

    pub fn dot<'a>(
        self,
        x: impl IntoIterator<Item = &'a Wide>,
        y: impl IntoIterator<Item = &'a Wide>,
    ) -> Wide {
        let products = x.into_iter().zip(y).map(|(x, y)| self.apply(Op::Mul, x, y));
        products.fold(tiles::number(&[]), |sum, product| self.apply(Op::Add, &sum, &product))
    }

    /// Of square matrices, row by row.
    pub fn product(self, a: &[Wide], b: &[Wide]) -> Vec<Wide> {
        let size = a.len().isqrt();
        let entry = |at: usize| {
            self.dot(&a[at / size * size..][..size], b[at % size..].iter().step_by(size))
        };
        (0..a.len()).map(entry).collect()
    }

    /// `matrix` + `shift`·I.
    pub fn shifted(self, mut matrix: Vec<Wide>, shift: &Wide) -> Vec<Wide> {
        let stride = matrix.len().isqrt() + 1;
        matrix.iter_mut().step_by(stride).for_each(|x| *x = self.apply(Op::Add, x, shift));
        matrix
    }

    /// Whether all eigenvalues of every matrix in `matrix` are surely inside the unit circle: the test
    /// of Schur and Cohn, on the characteristic polynomial by Faddeev and LeVerrier.
    pub fn is_stable(self, matrix: &[Wide]) -> bool {
        let (size, one) = (matrix.len().isqrt(), tiles::number(&[1.0]));
        // From the highest power down.
        let (mut coefficients, mut power) = (vec![one], matrix.to_vec());
        for k in 1..=size {
            let trace = self.dot(power.iter().step_by(size + 1), std::iter::repeat(&one));
            coefficients.push(self.apply(Op::Div, &trace, &tiles::number(&[-(k as f64)])));
            power = self.product(matrix, &self.shifted(power, &coefficients[k]));
        }
        while let [highest, .., lowest] = &coefficients[..] {
            let ratio = self.apply(Op::Div, lowest, highest);
            if !self.is_inside_one(&ratio) {
                return false;
            }
            let reduced = |(x, y)| self.apply(Op::Sub, x, &self.apply(Op::Mul, &ratio, y));
            coefficients =
                coefficients.iter().zip(coefficients[1..].iter().rev()).map(reduced).collect();
        }
        true
    }

    fn is_inside_one(self, x: &Wide) -> bool {
        let margin = self.apply(Op::Sub, &tiles::number(&[1.0]), &self.apply(Op::Mul, x, x));
        margin[0] > 0.0 && self.excludes_zero(&margin)
    }
}
