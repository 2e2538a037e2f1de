//! The primes of products by residues, and their tables. They are computed from integers on first use.

use std::sync::OnceLock;

use dashu_int::ops::BitTest;
use dashu_int::{IBig, UBig};
use vecsum_kernels::product::{DIGIT_BITS, MOST_DIGITS, Moduli};

use crate::base::fork;

/// For factors of this many digits.
pub(super) fn of(digits: usize) -> &'static Moduli {
    static ALL: [OnceLock<Moduli>; MOST_DIGITS] = [const { OnceLock::new() }; MOST_DIGITS];
    ALL[digits]
        .get()
        .unwrap_or_else(|| fork::meanwhile_none(|| ALL[digits].get_or_init(|| compute(digits))))
}

fn power(base: u64, exponent: u64, prime: u64) -> u64 {
    (0..u64::BITS - exponent.leading_zeros()).rev().fold(1, |value, bit| {
        value * value % prime * base.pow((exponent >> bit & 1) as u32) % prime
    })
}

/// The residue that is nearest to zero.
fn centred(residue: u64, modulus: u64) -> f64 {
    residue as f64 - if 2 * residue > modulus { modulus as f64 } else { 0.0 }
}

fn compute(digits: usize) -> Moduli {
    let (bits, radix) = (DIGIT_BITS as usize, 1_u64 << DIGIT_BITS);
    let is_prime = |n: &u64| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
    let (mut primes, mut whole) = (Vec::new(), UBig::ONE);
    // A sum of 512 products of factors below a half is below 2⁷.
    for prime in (0..2 * radix).rev().filter(is_prime) {
        if whole.bit_len() > 2 * bits * digits + 9 {
            break;
        }
        whole *= prime;
        primes.push(prime);
    }
    let weights = [true, false].map(|is_left| {
        let of_prime = |&prime: &u64| {
            let factor = if is_left { power(&whole / prime % prime, prime - 2, prime) } else { 1 };
            (0..digits as u64)
                .rev()
                .map(move |place| centred(power(radix, place, prime) * factor % prime, prime))
        };
        primes.iter().flat_map(of_prime).collect()
    });
    let mut rests = Vec::from_iter(
        primes.iter().map(|&prime| IBig::from(&whole / prime)).chain([-IBig::from(whole.clone())]),
    );
    let mut cofactors = Vec::new();
    for place in 0..=2 * digits {
        for rest in &mut rests {
            let above = if place < 2 * digits { (&*rest + radix / 2) >> bits } else { IBig::ZERO };
            cofactors.push((&*rest - (&above << bits)).to_f64().value());
            *rest = above;
        }
    }
    Moduli {
        digits,
        primes: primes.into_iter().map(|prime| prime as f64).collect(),
        weights,
        cofactors,
    }
}
