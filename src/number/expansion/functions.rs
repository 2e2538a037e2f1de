//! Elementary functions.

use vecsum_kernels::program::Type;

use crate::compiler::function::{Function, elementary_functions, methods};
use crate::{Base, Expansion};

/// Elementary functions. Their relative error is at most four times that of a sum or a product, and
/// their special values are those of C99. For many numbers, a [`Formula`](crate::Formula) is far faster.
impl<B: Base, const N: usize> Expansion<B, N> {
    pub(super) fn call(self, function: Function, other: Self) -> Self {
        Self::from_number(&function.apply(Type::Terms(N), &[&self.0, &other.0]))
    }

    /// The root of this degree: NaN for degree zero, and for an even root of a negative number.
    #[must_use]
    pub fn root(self, degree: i32) -> Self {
        match degree {
            0 => B::from_double(f64::NAN).into(),
            // Unlike a square root, a root of −0 has no sign.
            -2 | 2 => self.call(Function::root(degree), self).abs(),
            _ => self.call(Function::root(degree), self),
        }
    }

    elementary_functions!(methods, unknown);
}
