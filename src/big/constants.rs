//! Mathematical constants to any length.

use dashu_int::{IBig, UBig};

/// ⌊π·2^`bits`⌋, by Machin's formula.
///
/// Each series is off by less than one unit per term. The guard bits absorb that unless π has a run
/// of over forty equal bits just there; it has none in the lengths that expansions use.
pub(super) fn pi(bits: usize) -> UBig {
    const GUARD: usize = 64;
    let pi = arccot(5, bits + GUARD) * 16 - arccot(239, bits + GUARD) * 4;
    let pi: IBig = pi >> GUARD;
    pi.into_parts().1
}

/// arctan(1/`x`)·2^`bits`.
fn arccot(x: u32, bits: usize) -> IBig {
    let mut power = (IBig::ONE << bits) / x;
    let mut sum = IBig::ZERO;
    let mut odd = 1_u32;
    while !power.is_zero() {
        sum += &power / odd;
        power = -power / (x * x);
        odd += 2;
    }
    sum
}
