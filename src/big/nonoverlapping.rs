//! Exact arithmetic on expansions of any length.
//!
//! An expansion here is a slice of finite, nonzero doubles, **smallest first**, each wholly below the
//! lowest set bit of the next. Sums, products and compression are Shewchuk's ("Adaptive Precision
//! Floating-Point Arithmetic and Fast Robust Geometric Predicates", 1997). A function writes its result
//! to the start of `out` and returns its length, or `None` if a step left the range of doubles.

use std::cmp::Ordering;

use vecsum_kernels::eft::{fast_two_sum, two_prod, two_sum};
use vecsum_kernels::power_of_two;

use super::dyadic::decode;

/// The error of a product of at least this size is a double.
pub(crate) const LEAST_EXACT_PRODUCT: f64 = power_of_two(-968);

/// The most terms that [`monotonize`] gives: the 2,098 bits of the range, 53 at a time.
pub(super) const MOST_MONOTONE: usize = 40;

/// Collects terms, and leaves out zeros.
struct Terms<'a> {
    out: &'a mut [f64],
    count: usize,
}

impl Terms<'_> {
    #[inline]
    fn push(&mut self, term: f64) {
        self.out[self.count] = term;
        self.count += usize::from(term != 0.0);
    }

    fn finish(self) -> Option<usize> {
        self.out[..self.count].iter().all(|term| term.is_finite()).then_some(self.count)
    }
}

/// Whether finite, nonzero terms are an expansion.
pub(super) fn is_expansion(terms: &[f64]) -> bool {
    terms.windows(2).all(|pair| {
        let (lower, lower_scale) = decode(pair[0].abs());
        lower_scale + i64::from(lower.ilog2()) < decode(pair[1]).1
    })
}

/// The largest term has the sign of the whole.
pub(super) fn sign(x: &[f64]) -> Ordering {
    x.last().map_or(Ordering::Equal, |lead| lead.total_cmp(&0.0))
}

/// `x` + `sign`·`y`, where `sign` is ±1, in at most as many terms as both have. This is the linear sum
/// (his Theorem 24); the fast sum would need a stronger form than monotone expansions have.
pub(crate) fn add(x: &[f64], y: &[f64], sign: f64, out: &mut [f64]) -> Option<usize> {
    let (mut i, mut j, total) = (0, 0, x.len() + y.len());
    let mut next = || {
        if j == y.len() || i < x.len() && x[i].abs() < y[j].abs() {
            i += 1;
            x[i - 1]
        } else {
            j += 1;
            sign * y[j - 1]
        }
    };
    let mut terms = Terms { out, count: 0 };
    match total {
        0 => {}
        1 => terms.push(next()),
        _ => {
            let smallest = next();
            let (mut high, mut low) = fast_two_sum(next(), smallest);
            for _ in 2..total {
                let (carried, term) = fast_two_sum(next(), low);
                terms.push(term);
                (high, low) = two_sum(high, carried);
            }
            terms.push(low);
            terms.push(high);
        }
    }
    terms.finish()
}

/// `x`·`factor`, in at most twice as many terms (his Theorem 19). `x` is not empty.
fn scale(x: &[f64], factor: f64, out: &mut [f64]) -> Option<usize> {
    let (mut high, low) = two_prod(x[0], factor);
    if high.abs() < LEAST_EXACT_PRODUCT {
        return None;
    }
    let mut terms = Terms { out, count: 0 };
    terms.push(low);
    for &term in &x[1..] {
        let (product, error) = two_prod(term, factor);
        let (sum, first) = two_sum(high, error);
        let second;
        (high, second) = fast_two_sum(product, sum);
        terms.push(first);
        terms.push(second);
    }
    terms.push(high);
    terms.finish()
}

/// `x`·`y`. With lengths m and n, `out` and `scratch` each need 2mn terms.
pub(crate) fn multiply(
    x: &[f64],
    y: &[f64],
    out: &mut [f64],
    scratch: &mut [f64],
) -> Option<usize> {
    let (long, short) = if x.len() < y.len() { (y, x) } else { (x, y) };
    let Some((&first, others)) = short.split_first() else { return Some(0) };
    let mut count = scale(long, first, out)?;
    for &factor in others {
        let (so_far, row) = scratch.split_at_mut(count);
        so_far.copy_from_slice(&out[..count]);
        let length = scale(long, factor, row)?;
        count = add(so_far, &row[..length], 1.0, out)?;
    }
    Some(count)
}

/// Packs the bits into fewer terms, or as many, in place (his Theorem 23). After `None` they are lost.
pub(crate) fn compress(x: &mut [f64]) -> Option<usize> {
    let Some(&(mut carried)) = x.last() else { return Some(0) };
    let mut bottom = x.len() - 1;
    for index in (0..x.len() - 1).rev() {
        let (sum, error) = fast_two_sum(carried, x[index]);
        x[bottom] = sum;
        bottom -= usize::from(error != 0.0);
        carried = if error != 0.0 { error } else { sum };
    }
    let mut terms = Terms { out: x, count: 0 };
    for index in bottom + 1..terms.out.len() {
        let error;
        (carried, error) = fast_two_sum(terms.out[index], carried);
        terms.push(error);
    }
    terms.push(carried);
    terms.finish()
}

/// The same value in terms of one sign, whose leading bits are at least 53 places apart (Mörig and
/// Weging 2011, Algorithm 18). `out` needs [`MOST_MONOTONE`] terms. Only a sum that rounds to infinity
/// gives `None`.
pub(super) fn monotonize(x: &[f64], out: &mut [f64]) -> Option<usize> {
    let Some((&(mut total), rest)) = x.split_last() else { return Some(0) };
    let (sign, mut terms) = (total.signum(), Terms { out, count: 0 });
    for &term in rest.iter().rev() {
        let (mut sum, mut error) = fast_two_sum(total, term);
        if !sum.is_finite() {
            return None;
        }
        // A sum that was rounded away from zero gives up its last unit, to cover the error.
        while sign * error < 0.0 {
            let nearer = f64::from_bits(sum.to_bits() - 1);
            terms.push(nearer);
            (sum, error) = fast_two_sum(sum - nearer, error);
        }
        total = if error == 0.0 {
            sum
        } else {
            terms.push(sum);
            error
        };
    }
    terms.push(total);
    terms.out[..terms.count].reverse();
    Some(terms.count)
}
