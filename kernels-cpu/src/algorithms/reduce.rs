//! Reduces an angle of any size to quarter turns, after Payne and Hanek.
//!
//! The angle and 2/π are cut into digits so short that all their products and sums are exact integers.
//! Products that are multiples of four are left out.

use crate::algorithms::renormalize::vec_sum_err_branch;
use crate::lanes::eft::nearest_integer;
use crate::lanes::{outlined, padded};
use crate::{Format, Lane, MAX_TERMS, power_of_two};

const MAX_LEVELS: usize = 84;

/// The digits for angles of some length.
#[derive(Clone, Copy, Debug)]
pub struct Reduction {
    /// Bits per digit. An angle's digits sum to at most N(p/w + 2) + 2 halves of 2^w, so a level is
    /// below 2^(p − 1).
    pub width: i32,
    /// The levels after the point, which is even.
    levels: usize,
    /// The angle's digits before the point, less one.
    top: usize,
    format: Format,
}

impl Reduction {
    /// An angle has about p + 11 free bits in each term, so it can come that near a multiple of π/2.
    /// Nearer than the reciprocal of the largest float, its tangent overflows.
    pub const fn new(format: Format, terms: usize) -> Self {
        let width = (format.precision - 5) / 2 - (format.precision > 24) as i32;
        let wanted = (2 * format.precision + 11) * terms as i32 + 16;
        let useful = format.max_exponent + format.precision * terms as i32 + 8;
        let bits = if wanted < useful { wanted } else { useful };
        let levels = ((bits + format.precision - 1) / width + 1) as usize / 2 * 2;
        Self { width, levels, top: (format.max_exponent / width) as usize, format }
    }

    /// The fraction is given times two to this power, so that a tiny one has all its digits.
    pub const fn lift(self) -> i32 {
        self.format.max_exponent - 4
    }

    /// How many digits of 2/π, after its point, `reduce` needs.
    pub const fn digits(self) -> usize {
        self.top + self.levels
    }

    /// How many terms the fraction has.
    pub const fn terms(self) -> usize {
        self.levels / 2
    }

    /// log₂ of a bound on the lifted fraction's error: the levels that are left out, and then underflow. On a
    /// device that flushes, it is short of the latter by the ratio of a normal to a subnormal.
    pub const fn error_exponent(self) -> i32 {
        let left_out = self.lift() + self.format.precision - self.width * (self.levels as i32 + 1);
        let underflow = self.format.least_exponent() + 6;
        1 + if left_out > underflow { left_out } else { underflow }
    }
}

/// Splits x·2/π, for a finite `x`, into an integer and a fraction of at most a little over a half. `out`
/// gets the lifted fraction's ulp-non-overlapping terms, and then the integer modulo 4, from −2 to 2.
#[inline(always)]
pub(crate) fn reduce<L: Lane>(x: &[L], two_over_pi: &[f64], out: &mut [L]) {
    outlined!(x[0], {
        let reduction = Reduction::new(L::FORMAT, x.len());
        let Reduction { width, levels: count, top, .. } = reduction;
        let (mut rests, mut levels) =
            (padded::<L, MAX_TERMS>(x), [x[0].zero_like(); MAX_LEVELS + 1]);
        let (rests, levels) = (&mut rests[..x.len()], &mut levels[..=count]);
        L::enter("reduce", &mut [rests]);
        let (zero, mut largest) = (rests[0].zero_like(), rests[0].magnitude());
        for &rest in &rests[1..] {
            largest = largest.larger_magnitude(rest);
        }

        let first = if L::surely(largest.smaller(zero.power(width - 2))) { 0 } else { top as i32 };
        for place in (-(count as i32) + 1..=first).rev() {
            if place > 0 && L::surely(largest.smaller(zero.power(width * place - 2))) {
                continue;
            }
            let (digit, is_spent) = next_digit(rests, width, place);
            let start = (1 - place).max(0) as usize;
            for (level, &factor) in
                levels[start..].iter_mut().zip(&two_over_pi[(place - 1).max(0) as usize..])
            {
                *level = *level + digit * zero.splat(factor);
            }
            if L::surely(is_spent) {
                break;
            }
        }

        for level in (1..=count).rev() {
            let carry = nearest_integer(levels[level] * zero.power(-width));
            levels[level] = levels[level] - carry * zero.power(width);
            levels[level - 1] = levels[level - 1] + carry;
        }
        let quarters = levels[0] - nearest_integer(levels[0] * zero.splat(0.25)) * zero.splat(4.0);
        for pair in 0..count / 2 {
            // Two factors, since the weight may be below the range.
            let weight = reduction.lift() - width * (2 * pair as i32 + 1);
            let [coarse, fine] = [weight / 2, weight - weight / 2].map(power_of_two);
            let digits = levels[2 * pair + 1] + levels[2 * pair + 2] * zero.power(-width);
            levels[pair] = digits * zero.splat(coarse) * zero.splat(fine) + zero;
        }
        vec_sum_err_branch::<L, false>(&mut levels[..count / 2], &mut out[..count / 2]);
        out[count / 2] = quarters;
        L::leave(out);
    });
}

/// Takes the digit of weight 2^(`width`·`place`) out of `rests`, and says where nothing is left. Past
/// the point, the rests are moved up in place of the weight being moved down.
#[cfg_attr(optimized, inline(always))]
fn next_digit<L: Lane>(rests: &mut [L], width: i32, place: i32) -> (L, L::Mask) {
    let zero = rests[0].zero_like();
    let (mut digit, mut is_spent) = (zero, zero.is_zero());
    for rest in rests {
        let part;
        if place > 0 {
            // A rest that is too small to count must not underflow, nor the digit's value overflow.
            let counts = !rest.smaller(zero.power(width * place - 2));
            part = nearest_integer(L::select(counts, *rest, zero) * zero.power(-width * place));
            let half = part * zero.power(width * place - 1);
            *rest = (*rest - half) - half;
        } else {
            *rest = if place < 0 { *rest * zero.power(width) } else { *rest };
            part = nearest_integer(*rest);
            *rest = *rest - part;
        }
        (digit, is_spent) = (digit + part, is_spent & rest.is_zero());
    }
    (digit, is_spent)
}
