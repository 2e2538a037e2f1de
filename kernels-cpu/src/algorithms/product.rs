//! The arithmetic of matrix products in `f64` terms: lazy multiply-adds, and residues.

use alloc::vec::Vec;

use super::lazy::{self, PRODUCT};
use super::renormalize::{vec_sum, vec_sum_err_branch};
use crate::{Lane, MAX_TERMS, SHORT, power_of_two};

/// Adds `a`·`b` to a loose sum of `N` levels.
#[inline(always)]
pub fn multiply_add<L: Lane, const N: usize>(sum: &mut [L; N], a: &[L; N], b: &[L; N]) {
    *sum = lazy::sum::<L, PRODUCT, N>([a, b], sum);
}

/// The room that [`long_multiply_add`] needs.
pub const LONG_PIECES: usize = MAX_TERMS * MAX_TERMS;

/// [`multiply_add`] for any number of levels, a level at a time. The errors of one are the `pieces` of the next.
///
/// The sum must have been swept. Its error is then about N·uᴺ times the magnitudes of sum and product (observed).
#[inline(always)]
pub fn long_multiply_add<L: Lane>(sum: &mut [L], [a, b]: [&[L]; 2], pieces: &mut [L]) {
    let (last, mut count) = (sum.len() - 1, 0);
    for (level, held) in sum[..last].iter_mut().enumerate() {
        let (mut total, (old, new)) = (*held, pieces.split_at_mut(count));
        for piece in old {
            (total, *piece) = total.two_sum(*piece);
        }
        for ((&a, &b), errors) in
            a.iter().zip(b[..=level].iter().rev()).zip(new.as_chunks_mut::<2>().0)
        {
            let product;
            (product, errors[0]) = a.two_prod(b);
            (total, errors[1]) = total.two_sum(product);
        }
        (*held, count) = (total, count + 2 * (level + 1));
    }
    let mut total = sum[last];
    for &piece in &pieces[..count] {
        total = total + piece;
    }
    for (&a, &b) in a.iter().zip(b.iter().rev()) {
        total = total + a * b;
    }
    sum[last] = total;
}

/// Sweeps a loose sum, which keeps its value. That keeps its lower levels small, and so the last one's roundings.
#[inline(always)]
pub fn sweep<L: Lane>(sum: &mut [L]) {
    lazy::settle(sum);
}

/// `a`·`x` + `b`·`y`, swept.
#[inline(always)]
pub(crate) fn combination<L: Lane, const N: usize>(
    [a, x]: [&[L; N]; 2],
    [b, y]: [&[L; N]; 2],
) -> [L; N] {
    let mut sum = lazy::sum::<L, PRODUCT, N>([a, x], &[]);
    multiply_add(&mut sum, b, y);
    sweep(&mut sum);
    sum
}

/// So many products are summed apart before they join the earlier ones. In one long sum, the roundings of equal products
/// would add up to 70 times the bound of one operation.
pub const RUN: usize = 32;

/// A sum of this many terms is swept after so many multiply-adds, and after the last.
pub const fn sweep_interval(terms: usize) -> usize {
    match terms {
        ..=1 => RUN,
        2 => 16,
        3..=SHORT => 4,
        _ => 1,
    }
}

/// Puts a few finite terms in form, exactly. VecSum changes no terms that are, so lanes do not affect each other.
#[inline(always)]
pub(crate) fn distill<L: Lane>(terms: &mut [L]) {
    const MOST_PASSES: usize = 64;
    for _ in 0..MOST_PASSES {
        let mut is_in_form = terms[0].zero_like().is_zero();
        for pair in terms.windows(2) {
            is_in_form = is_in_form & (pair[0] + pair[1]).equals(pair[0]);
        }
        if L::surely(is_in_form) {
            return;
        }
        vec_sum(terms);
    }
}

/// The bits from one digit of a fixed-point number to the next.
pub const DIGIT_BITS: i32 = 22;

/// The most digits of a factor, and of a product that are read. The last weighs 2⁻⁹⁶⁸.
pub const MOST_DIGITS: usize = 44;

/// Adding and subtracting this rounds to an integer.
const ROUNDER: f64 = 1.5 * power_of_two(52);

/// What products by residues need, for factors of some number of digits. All values are integers, of either sign.
///
/// A factor below ½ is cut to an integer X over 2^(22·digits). A sum of up to 512 products of those is known by its
/// residues modulo the primes, and each residue is an exact sum of products of doubles. The Chinese remainder theorem
/// gives it back.
pub struct Moduli {
    /// Of a factor.
    pub digits: usize,
    /// Each is below 2²³. Their product M is at least four times any sum.
    pub primes: Vec<f64>,
    /// For each prime, the residue of each digit's weight: for the left factor, over that of M/p, and for the right.
    pub weights: [Vec<f64>; 2],
    /// For each digit of a sum, from the last: that digit of M/p for each prime, and then of −M.
    pub cofactors: Vec<f64>,
}

/// An integer below 2⁵³, less the nearest multiple of `prime` or the next one.
#[inline(always)]
fn residue<L: Lane>(x: L, prime: f64) -> L {
    let count = (x * x.splat(1.0 / prime) + x.splat(ROUNDER)) - x.splat(ROUNDER);
    x.plus_exact_product(count, x.splat(-prime))
}

/// Gives `put` the residue of a factor for each prime in turn. The `terms` are in form and below ½, and are used up.
/// Cutting them is off by less than a unit of the last digit.
#[inline(always)]
pub(crate) fn to_residues<L: Lane>(
    moduli: &Moduli,
    side: usize,
    terms: &mut [L],
    mut put: impl FnMut(usize, L),
) {
    let zero = terms[0].zero_like();
    let digits = &mut [zero; MOST_DIGITS][..moduli.digits];
    for (place, digit) in digits.iter_mut().enumerate() {
        let depth = DIGIT_BITS * (place as i32 + 1);
        let (bias, reached) =
            (zero.splat(ROUNDER * power_of_two(-depth)), terms.len().min(depth as usize / 52 + 1));
        let mut sum = bias;
        for rest in &mut terms[..reached] {
            (sum, *rest) = sum.fast_two_sum(*rest);
        }
        *digit = (sum - bias) * zero.power(depth);
    }
    for (index, (&prime, weights)) in
        moduli.primes.iter().zip(moduli.weights[side].chunks_exact(digits.len())).enumerate()
    {
        let mut sum = zero;
        for (&digit, &weight) in digits.iter().zip(weights) {
            sum = sum.plus_exact_product(digit, zero.splat(weight));
        }
        put(index, residue(sum, prime));
    }
}

/// Fills `out` with the sum that is congruent to `sums` modulo each prime, in form, and in units in which a factor is
/// below ½. `sums` has room for one more, and is used up. Only the rounding to `out` is not exact, down to 2⁻⁹⁴⁶.
#[inline(always)]
pub(crate) fn from_residues<L: Lane>(moduli: &Moduli, sums: &mut [L], out: &mut [L]) {
    let (zero, count) = (sums[0].zero_like(), moduli.primes.len());
    let mut turns = zero;
    for (sum, &prime) in sums.iter_mut().zip(&moduli.primes) {
        *sum = residue(*sum, prime);
        turns = turns + *sum * zero.splat(1.0 / prime);
    }
    sums[count] = (turns + zero.splat(ROUNDER)) - zero.splat(ROUNDER);

    // The first digit weighs one. Two digits make a part.
    let (mut parts, mut carry) = ([zero; MOST_DIGITS / 2], zero);
    let places = (0..=2 * moduli.digits).rev();
    for (place, cofactors) in places.zip(moduli.cofactors.chunks_exact(count + 1)) {
        let mut digit = carry;
        for (&sum, &cofactor) in sums.iter().zip(cofactors) {
            digit = digit.plus_exact_product(sum, zero.splat(cofactor));
        }
        if place > 0 {
            let bias = zero.splat(ROUNDER * power_of_two(DIGIT_BITS));
            let above = (digit + bias) - bias;
            (digit, carry) = (digit - above, above * zero.power(-DIGIT_BITS));
        }
        if let Some(part) = parts.get_mut(place / 2) {
            *part = part.plus_exact_product(digit, zero.power(-DIGIT_BITS * place as i32));
        }
    }
    vec_sum_err_branch::<L, true>(&mut parts[..(moduli.digits + 1).min(MOST_DIGITS / 2)], out);
    if out.len() <= SHORT {
        distill(out);
    }
}
