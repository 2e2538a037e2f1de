//! Balls of `f64` terms whose length is chosen at run time, and small matrices of them.

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use crate::Invalid;
use crate::base::tiles;
use crate::compiler::apply;
use crate::linalg::small::{self, Wide};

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

    pub fn dot<'a>(self, pairs: impl Iterator<Item = (&'a Wide, &'a Wide)>) -> Wide {
        small::dot(Type::Ball(self.0), pairs)
    }

    pub fn product(self, a: &[Wide], b: &[Wide]) -> Vec<Wide> {
        small::product(Type::Ball(self.0), a, b)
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
            let trace = self.dot(power.iter().step_by(size + 1).map(|x| (x, &one)));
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
