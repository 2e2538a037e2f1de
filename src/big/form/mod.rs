//! Puts any terms, and any text, into the form that the kernels need.

mod enclose;
mod remainder;

use dashu_int::ops::BitTest;
use vecsum_kernels::renormalize::vec_sum;
use vecsum_kernels::{MAX_WIDTH, SHORT, Signals, power_of_two};

pub(crate) use self::enclose::{
    Kind, close_ball, directed, enclose, enclose_literal, exact, invalid, literal, number, sum,
};
pub(crate) use self::remainder::{Quotient, modulo, remainder};
use crate::Base;
use crate::big::power::scaled;
use crate::big::{Dyadic, Literal, Magnitude, Ratio, Round};

/// Fills `out` with the sum of `terms`, in form. The sum is kept exactly if there is room for it,
/// and terms that are in form already keep their bits.
pub(crate) fn settle<B: Base>(terms: &[B], out: &mut [B]) {
    out.fill(B::ZERO);
    if let Some(value) = special_sum(terms) {
        out[0] = value;
    } else if !distill(terms, out) {
        Dyadic::from_terms(terms).round(out);
        resolve_ties(out);
    }
}

/// [`settle`] for terms of another base.
pub(crate) fn convert<A: Base, B: Base>(terms: &[A], out: &mut [B]) -> Signals {
    let mut cast = [B::ZERO; MAX_WIDTH];
    if let Some(cast) = cast.get_mut(..terms.len()) {
        cast.iter_mut()
            .zip(terms)
            .for_each(|(slot, term)| *slot = B::from_double(term.to_double()));
        if cast.iter().zip(terms).all(|(a, b)| a.to_double() == b.to_double()) {
            settle(cast, out);
            return Signals::OVERFLOW.when(!out[0].is_finite() && special_sum(terms).is_none());
        }
    }
    out.fill(B::ZERO);
    if let Some(value) = special_sum(terms) {
        out[0] = B::from_double(value.to_double());
        return Signals::NONE;
    }
    Dyadic::from_terms(terms).round(out) | resolve_ties(out)
}

/// Rounds `literal` into `out`, in form.
pub(crate) fn round_literal<B: Base>(literal: &Literal, out: &mut [B]) -> Signals {
    literal.round(out) | resolve_ties(out)
}

/// Fills `out` with the multiple of 10^−`places` that is nearest to `x`, and at a tie even, rounded once.
pub(crate) fn to_places<B: Base>(x: &[B], places: i64, out: &mut [B]) -> Signals {
    // No expansion has a digit outside these.
    let tens = places.clamp(-310, 1075);
    if !x[0].is_finite() || x[0].is_zero() {
        out.copy_from_slice(x);
        return Signals::NONE;
    }
    let Dyadic { mantissa, exponent } = Dyadic::from_terms(x);
    let (halves, is_exact) = scaled(&mantissa.into_parts().1, exponent + 1, tens);
    let goes_up = Round::Nearest.goes_away(false, halves.bit(1), halves.bit(0), !is_exact);
    let magnitude =
        Magnitude::Finite { digits: (halves >> 1) + u8::from(goes_up), twos: 0, tens: -tens };
    round_literal(&Literal { negative: x[0].is_negative(), magnitude }, out)
}

/// A ratio rounded to `terms` terms, in form. Adds to `signals` if it is out of range.
pub(crate) fn ratio<B: Base>(ratio: &Ratio, terms: usize, signals: &mut Signals) -> [B; MAX_WIDTH] {
    let mut number = [B::ZERO; MAX_WIDTH];
    *signals |= ratio.round(&mut number[..terms]) | resolve_ties(&mut number[..terms]);
    number
}

/// A number in the form of one with `terms` terms.
pub(crate) fn resized<B: Base>(number: &[B], terms: usize) -> [B; MAX_WIDTH] {
    let mut out = [B::ZERO; MAX_WIDTH];
    settle(number, &mut out[..terms]);
    out
}

/// Puts terms that were each rounded to nearest in form. One may have been rounded up to half an
/// ulp of an odd term before it.
pub(crate) fn resolve_ties<B: Base>(terms: &mut [B]) -> Signals {
    if terms[0].is_finite() && !is_in_form(terms, terms.len()) {
        let mut copy = [B::ZERO; MAX_WIDTH];
        copy[..terms.len()].copy_from_slice(terms);
        if !distill(&copy[..terms.len()], terms) {
            // The tie is the one between the largest float and infinity.
            terms.fill(B::ZERO);
            terms[0] = B::from_double(f64::INFINITY).with_sign_of(copy[0]);
            return Signals::OVERFLOW;
        }
    }
    Signals::NONE
}

/// The sum, if a term is not finite or all are zero. The first term holds a zero's sign.
fn special_sum<B: Base>(terms: &[B]) -> Option<B> {
    let special = terms.iter().filter(|term| !term.is_finite()).copied().reduce(|a, b| a + b);
    match special {
        Some(value) => Some(B::from_double(value.to_double())),
        None if terms.iter().all(|term| term.is_zero()) => terms.first().copied().or(Some(B::ZERO)),
        None => None,
    }
}

/// Repeats VecSum, which is exact, until the terms are in form; its fixed points are strongly
/// non-overlapping. Gives up on overflow, on many terms, at a tie, and if it takes long.
fn distill<B: Base>(terms: &[B], out: &mut [B]) -> bool {
    let mut work = [B::ZERO; MAX_WIDTH];
    let Some(work) = work.get_mut(..terms.len()) else { return false };
    work.copy_from_slice(terms);
    for _ in 0..2 * terms.len() + 2 {
        if is_in_form(work, out.len()) {
            if out.len() <= SHORT && is_tie_broken(work, out.len()) {
                return false;
            }
            for (slot, &term) in out.iter_mut().zip(work.iter()) {
                *slot = if term.is_zero() { B::ZERO } else { term };
            }
            return true;
        }
        vec_sum(work);
    }
    false
}

/// Whether a cut after `kept` terms falls on a tie that later terms may break, so that the last one kept
/// need not be the nearest.
fn is_tie_broken<B: Base>(terms: &[B], kept: usize) -> bool {
    matches!(terms.get(kept - 1..), Some(&[last, next, rest, ..])
        if !rest.is_zero() && last + next * B::from_double(1.01) != last)
}

/// Whether `terms` are finite and have the form of an expansion of `count` terms.
fn is_in_form<B: Base>(terms: &[B], count: usize) -> bool {
    let is_below = |upper: B, lower: B| {
        upper + lower == upper
            || count > SHORT && lower.to_double().abs() <= ulp(upper) && (upper + lower).is_finite()
    };
    terms.iter().all(|term| term.is_finite()) && terms.windows(2).all(|w| is_below(w[0], w[1]))
}

/// The ulp of a normal number, or zero.
fn ulp<B: Base>(x: B) -> f64 {
    let binade = f64::from_bits(x.to_double().to_bits() & f64::INFINITY.to_bits());
    binade * power_of_two(1 - B::FORMAT.precision)
}
