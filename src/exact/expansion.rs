//! Conversions between [`Expansion`] and the exact types.

use super::{Policy, RealOf, sum};
use crate::big::form;
use crate::{Base, BigFloat, Expansion, Round};

/// Exact, with the bits of `N` terms, or more if the terms lie far apart.
impl<B: Base, const N: usize> From<Expansion<B, N>> for BigFloat {
    fn from(value: Expansion<B, N>) -> Self {
        // The first term holds a zero's sign.
        let terms = value.terms();
        let exact = sum(if terms[0].is_zero() { &terms[..1] } else { &terms });
        let mut wide = Self::zero(exact.precision().max(B::FORMAT.precision as u32 * N as u32));
        wide.set(&exact, Round::Nearest);
        wide
    }
}

/// Rounded as text is: each term is the float nearest to what the ones before it leave.
impl<B: Base, const N: usize> From<&BigFloat> for Expansion<B, N> {
    fn from(value: &BigFloat) -> Self {
        if value.exponent().is_none() {
            return value.to_float::<B>(Round::Nearest).into();
        }
        Self::filled(|out| {
            value.to_dyadic().round(out);
            form::resolve_ties(out);
        })
    }
}

impl<P: Policy, B: Base, const N: usize> From<Expansion<B, N>> for RealOf<P> {
    fn from(value: Expansion<B, N>) -> Self {
        BigFloat::from(value).into()
    }
}
