//! Integer powers by products. Each factor's error counts in full, so a large power is taken with more terms.

use vecsum_kernels::{MAX_TERMS, powi};

use super::exponential;
use super::number::Number;

/// Whether products at the working precision could pass the functions' bound of 4·4ᴺuᴺ.
pub(crate) fn is_large_power(terms: usize, exponent: i32) -> bool {
    // The worst errors of a product and a reciprocal together, in uᴺ.
    let per_factor = [2, 8, 14, 24].get(terms - 1).unwrap_or(&10);
    terms < MAX_TERMS && u64::from(exponent.unsigned_abs()) * per_factor > 4 << (2 * terms)
}

pub(super) fn power(x: Number<'_>, exponent: i32) -> Number<'_> {
    let products = |x| powi(x, exponent, |op, x: Number<'_>, y| x.operate(op, y));
    let (format, terms) = (x.format(), x.terms());
    if x.is_ball() || !is_large_power(terms, exponent) {
        return products(x).unwrap_or_else(|| x.constant(&1.into()));
    }
    let wide = if format.precision > 11 {
        let spare = (exponent.unsigned_abs().ilog2() + 5).div_ceil(format.precision as u32);
        products(x.padded(terms + spare as usize)).unwrap_or(x)
    } else {
        // More than two terms of `f16` would underflow.
        exponential::by_logarithm(x.padded(2), exponent)
    };
    // Cutting a long expansion is a sum, which would lose a zero's sign.
    Number(wide.lead().0).if_else(wide.lead().is_zero(), wide.cut(terms))
}
