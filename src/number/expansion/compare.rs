//! Equality, order and hashing, all by value.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use crate::big::Dyadic;
use crate::{Base, Expansion};

impl<B: Base, const N: usize> PartialOrd for Expansion<B, N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        B::compare_any(&self.0, &other.0).partial_cmp(&B::ZERO)
    }
}

impl<B: Base, const N: usize> PartialEq for Expansion<B, N> {
    fn eq(&self, other: &Self) -> bool {
        self.partial_cmp(other) == Some(Ordering::Equal)
    }
}

impl<B: Base, const N: usize> PartialOrd<B> for Expansion<B, N> {
    fn partial_cmp(&self, other: &B) -> Option<Ordering> {
        self.partial_cmp(&Self::from(*other))
    }
}

impl<B: Base, const N: usize> PartialEq<B> for Expansion<B, N> {
    fn eq(&self, other: &B) -> bool {
        *self == Self::from(*other)
    }
}

/// Equal values hash alike. As with floats, NaN is unequal to itself, so there is no `Eq`.
impl<B: Base, const N: usize> Hash for Expansion<B, N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        if self.is_finite() {
            let Dyadic { mantissa, exponent } = Dyadic::from_terms(&self.0);
            let zeros = mantissa.trailing_zeros();
            zeros.map(|zeros| (mantissa >> zeros, exponent + zeros as i64)).hash(state);
        } else {
            self.0[0].bit_pattern().hash(state);
        }
    }
}
