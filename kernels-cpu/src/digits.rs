//! The product of long expansions, in quadratic time, through fixed-point digits.
//!
//! Each operand is scaled into [2, 4] and cut into signed digits on a fixed grid. Products of
//! digits are summed exactly, level by level, in accumulators whose bias pins their ulp to that
//! grid. The levels are then carried and packed into terms.

use crate::lane::{leading, padded};
use crate::renormalize::vec_sum_err_branch;
use crate::{Lane, MAX_TERMS, power_of_two};

const MAX_DIGITS: usize = 22;

/// How operands are cut for a product of a given length.
#[derive(Clone, Copy)]
struct Layout {
    /// Bits from one digit to the next.
    width: i32,
    /// Digits per operand, and levels in the product; zero if the base is too narrow.
    count: usize,
}

impl Layout {
    /// The widest digits whose products cannot push an accumulator out of its binade.
    ///
    /// A digit is at most 2^(w−1) units, or twice that where two terms meet, so the squares of `d`
    /// digits from `n` terms sum to at most (d + 3n)·4^(w−1). By Cauchy and Schwarz that bounds a
    /// level too. An accumulator's ulp is 2^w units, and it has 2^(p−2) ulps of room either way.
    const fn new(precision: i32, terms: usize) -> Self {
        let mut width = precision - 2;
        while width >= 2 {
            let count = ((precision * terms as i32 + 4 + width - 1) / width) as usize;
            let largest_level = (((count + 3 * terms) as u64) << (width - 2)) + count as u64 / 2;
            if count <= MAX_DIGITS && largest_level < 1 << (precision - 2) {
                return Self { width, count };
            }
            width -= 1;
        }
        Self { width: 0, count: 0 }
    }

    const fn table(precision: i32) -> [Self; MAX_TERMS] {
        let mut table = [Self { width: 0, count: 0 }; MAX_TERMS];
        let mut i = 0;
        while i < MAX_TERMS {
            table[i] = Self::new(precision, i + 1);
            i += 1;
        }
        table
    }

    /// A float whose ulp is 2^`top` for place 0 and falls by one digit per place.
    #[inline(always)]
    fn bias<L: Lane>(self, like: L, top: i32, place: usize) -> L {
        let unit = top - self.width * place as i32;
        like.splat(1.5 * power_of_two(unit + L::FORMAT.precision - 1))
    }

    /// The bias whose ulp is the unit of an operand's digit.
    #[inline(always)]
    fn digit_bias<L: Lane>(self, like: L, place: usize) -> L {
        self.bias(like, 3 - self.width, place)
    }

    /// The bias whose ulp is the unit of a level of the product.
    #[inline(always)]
    fn level_bias<L: Lane>(self, like: L, place: usize) -> L {
        self.bias(like, 6 - self.width, place)
    }
}

/// `x * y` to as many terms as `out` has.
///
/// Operands must be ulp-non-overlapping and finite, and the product must be below 2^(emax − 1).
/// The result is ulp-non-overlapping. Its relative error is at most about (2u)ⁿ (observed), if the
/// leading terms are normal and the result's terms do not underflow.
#[inline(always)]
pub fn product<L: Lane>(x: &[L], y: &[L], out: &mut [L]) {
    multiply(x, Some(y), out);
}

/// `x * x`, as [`product`], with half the digit products.
#[inline(always)]
pub fn square<L: Lane>(x: &[L], out: &mut [L]) {
    multiply(x, None, out);
}

#[inline(always)]
fn multiply<L: Lane>(x: &[L], y: Option<&[L]>, out: &mut [L]) {
    x[0].outlined(
        #[inline(always)]
        || {
            let count = out.len();
            let layout = const { &Layout::table(L::FORMAT.precision) }[count - 1];
            let x = leading(x, count);
            let mut a = padded::<L, MAX_TERMS>(x);
            let a = &mut a[..x.len()];
            let mut levels = [x[0].zero(); MAX_DIGITS];
            let levels = &mut levels[..layout.count];

            let scale = if let Some(y) = y {
                let y = leading(y, count);
                let mut b = padded::<L, MAX_TERMS>(y);
                let b = &mut b[..y.len()];
                L::enter("digit_product", &mut [a, b]);
                let mut other = [x[0].zero(); MAX_DIGITS];
                let other = &mut other[..layout.count];
                let scale = cut(a, layout, levels) * cut(b, layout, other);
                convolve(levels, Some(other), layout);
                scale
            } else {
                L::enter("digit_square", &mut [a]);
                let scale = cut(a, layout, levels);
                convolve(levels, None, layout);
                scale * scale
            };

            vec_sum_err_branch::<L, true>(levels, out);
            for term in out.iter_mut() {
                *term = *term * scale;
            }
            L::leave(out);
        },
    );
}

/// Cuts `terms`, which is used up, into `digits`, and returns the scale that was taken out.
#[inline(always)]
fn cut<L: Lane>(terms: &mut [L], layout: Layout, digits: &mut [L]) -> L {
    let lead = terms[0];
    let least = lead.splat(f64::from(L::FORMAT.min_exponent()));
    let exponent = lead.exponent() - lead.splat(1.0);
    let exponent = L::select(exponent.less(least), least, exponent);
    let inverse = (-exponent).exp2();
    for term in terms.iter_mut() {
        *term = *term * inverse;
    }

    // Term j is at most 2^(1 − (p − 1)j), too small to touch the first digits.
    let mut reached = 1;
    for (place, digit) in digits.iter_mut().enumerate() {
        let depth = layout.width * (place as i32 + 1);
        while reached < terms.len() && depth > (L::FORMAT.precision - 1) * reached as i32 + 1 {
            reached += 1;
        }
        let bias = layout.digit_bias(lead, place);
        let mut accumulator = bias;
        for rest in &mut terms[..reached] {
            (accumulator, *rest) = accumulator.fast_two_sum(*rest);
        }
        *digit = accumulator - bias;
    }
    exponent.exp2()
}

/// Replaces `digits` with the carried levels of its product with `other`, or of its square.
///
/// Level k reads digits 0 to k only, so working upward from the last level needs no second array.
#[inline(always)]
fn convolve<L: Lane>(digits: &mut [L], other: Option<&[L]>, layout: Layout) {
    let zero = digits[0].zero();
    let mut below: Option<L> = None;
    for level in (0..digits.len()).rev() {
        let bias = layout.level_bias(zero, level);
        let (mut high, mut low) = (bias, zero);
        let mut rest;
        if let Some(other) = other {
            for (&a, &b) in digits[..=level].iter().zip(other[..=level].iter().rev()) {
                (high, rest) = high.accumulate(a, b);
                low = low + rest;
            }
        } else {
            for i in 0..=level / 2 {
                let (a, b) = (digits[i], digits[level - i]);
                (high, rest) = high.accumulate(if 2 * i == level { a } else { a + a }, b);
                low = low + rest;
            }
        }
        if let Some(below) = below {
            (high, digits[level + 1]) = carry(high - bias, below + low, bias);
        } else {
            high = high - bias;
        }
        below = Some(high);
    }
    digits[0] = below.unwrap_or(zero);
}

/// Moves into `upper` all of `lower` that is on the grid of `bias`.
#[inline(always)]
fn carry<L: Lane>(upper: L, lower: L, bias: L) -> (L, L) {
    let carried = (bias + lower) - bias;
    (upper + carried, lower - carried)
}
