//! The product of long expansions, in quadratic time, through fixed-point digits.
//!
//! Each operand is scaled into [2, 4] and cut into signed digits on a fixed grid. Products of
//! digits are summed exactly, level by level, in accumulators whose bias pins their ulp to that
//! grid. The levels are then carried and packed into terms.

use crate::algorithms::renormalize::vec_sum_err_branch;
use crate::lanes::MAX_ROW;
use crate::{Lane, MAX_TERMS, power_of_two};

/// Scratch for two rows of digits.
pub(crate) type Room<L> = [[L; MAX_ROW]; 2];

/// How operands are cut for a product of a given length.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    /// Bits from one digit to the next.
    width: i32,
    /// Digits per operand, and levels in the product; zero if the base is too narrow.
    pub count: usize,
    /// The exponent of the unit of an operand's first digit.
    unit: i32,
}

impl Layout {
    /// With digits of this width, the first of which is a multiple of two to the `unit`.
    pub const fn with_unit(width: i32, unit: i32) -> Self {
        Self { width, count: 0, unit }
    }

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
            if count <= MAX_ROW && largest_level < 1 << (precision - 2) {
                return Self { width, count, unit: 3 - width };
            }
            width -= 1;
        }
        Self::with_unit(0, 0)
    }

    const fn table(precision: i32) -> [Self; MAX_TERMS] {
        let mut table = [Self::with_unit(0, 0); MAX_TERMS];
        let mut i = 0;
        while i < MAX_TERMS {
            table[i] = Self::new(precision, i + 1);
            i += 1;
        }
        table
    }

    #[inline(always)]
    pub fn of<L: Lane>(terms: usize) -> Self {
        (const { &Self::table(L::FORMAT.precision) })[terms - 1]
    }

    /// A float whose ulp is 2^`top` for place 0 and falls by one digit per place.
    #[inline(always)]
    fn bias<L: Lane>(self, like: L, top: i32, place: usize) -> L {
        let unit = top - self.width * place as i32;
        like.splat(1.5 * power_of_two(unit + L::FORMAT.precision - 1))
    }

    /// The bias whose ulp is the unit of an operand's digit.
    #[inline(always)]
    pub fn digit_bias<L: Lane>(self, like: L, place: usize) -> L {
        self.bias(like, self.unit, place)
    }

    /// The bias whose ulp is the unit of a level of the product.
    #[inline(always)]
    pub fn level_bias<L: Lane>(self, like: L, place: usize) -> L {
        self.bias(like, 2 * self.unit + self.width, place)
    }
}

/// `x * y` to as many terms as `out` has, or without `y`, `x * x` with half the digit products. The operands
/// are used up.
///
/// Operands must be ulp-non-overlapping and finite, and the product must be below 2^(emax − 1).
/// The result is ulp-non-overlapping. Its relative error is at most about (2u)ⁿ (observed), if the
/// leading terms are normal and the result's terms do not underflow.
#[inline(always)]
pub(crate) fn multiply<L: Lane>(
    x: &mut [L],
    y: Option<&mut [L]>,
    room: &mut Room<L>,
    out: &mut [L],
) {
    let layout = Layout::of::<L>(out.len());
    let [levels, other] = room;
    let (levels, other) = (&mut levels[..layout.count], &mut other[..layout.count]);
    let scale = if let Some(y) = y {
        L::enter("digit_product", &mut [x, y]);
        let scale = cut_operand(x, layout, levels) * cut_operand(y, layout, other);
        convolve(levels, Some(other), layout);
        scale
    } else {
        L::enter("digit_square", &mut [x]);
        let scale = cut_operand(x, layout, levels);
        convolve(levels, None, layout);
        scale * scale
    };
    pack(levels, scale, out);
    L::leave(out);
}

/// Fills `out` with the sum of `digits`, which are used up, times `scale`.
#[inline(always)]
pub(crate) fn pack<L: Lane>(digits: &mut [L], scale: L, out: &mut [L]) {
    vec_sum_err_branch::<L, true>(digits, out);
    for term in out {
        *term = *term * scale;
    }
}

/// The exponent that is taken out of an operand to bring it into [2, 4].
#[inline(always)]
pub(crate) fn excess<L: Lane>(lead: L) -> L {
    let least = lead.splat(f64::from(L::FORMAT.min_exponent()));
    let exponent = lead.exponent() - lead.splat(1.0);
    L::select(exponent.less(least), least, exponent)
}

/// Cuts an operand into digits, and returns the scale that was taken out.
#[inline(always)]
pub(crate) fn cut_operand<L: Lane>(terms: &mut [L], layout: Layout, digits: &mut [L]) -> L {
    let exponent = excess(terms[0]);
    cut::<L, false>(terms, exponent, layout, digits);
    exponent.raise_two()
}

/// Cuts `terms`, which is used up, over two to the `exponent` into `digits`: on an operand's grid,
/// if that is at most 4, or on the grid of the `LEVELS`, if it is at most 16.
#[inline(always)]
pub(crate) fn cut<L: Lane, const LEVELS: bool>(
    terms: &mut [L],
    exponent: L,
    layout: Layout,
    digits: &mut [L],
) {
    let inverse = (-exponent).raise_two();
    // Term j is at most 2^−(p − 1)j of the first, too small to touch the first digits.
    let (mut spent, mut reached) = (0, 0);
    for (place, digit) in digits.iter_mut().enumerate() {
        let bias = if LEVELS {
            layout.level_bias(inverse, place)
        } else {
            layout.digit_bias(inverse, place)
        };
        let mut accumulator = bias;
        // A term seldom reaches past three digits.
        if spent + 2 < reached && L::surely(terms[spent].is_zero()) {
            spent += 1;
        }
        for rest in &mut terms[spent..reached] {
            (accumulator, *rest) = accumulator.fast_two_sum(*rest);
        }
        let depth = layout.width * (place as i32 + 1);
        while reached < terms.len() && depth > (L::FORMAT.precision - 1) * reached as i32 + 1 {
            (accumulator, terms[reached]) = accumulator.fast_two_sum(terms[reached] * inverse);
            reached += 1;
        }
        *digit = accumulator - bias;
    }
}

/// Replaces `digits` with the carried levels of its product with `other`, or of its square.
///
/// Level k reads digits 0 to k only, so working upward from the last level needs no second array.
#[inline(always)]
fn convolve<L: Lane>(digits: &mut [L], other: Option<&[L]>, layout: Layout) {
    let zero = digits[0].zero_like();
    let mut below: Option<L> = None;
    for level in (0..digits.len()).rev() {
        let bias = layout.level_bias(zero, level);
        let (mut high, low) =
            any_column((bias, zero), &digits[..=level], other.map(|other| &other[..=level]));
        if let Some(below) = below {
            (high, digits[level + 1]) = carry(high - bias, below + low, bias);
        } else {
            high = high - bias;
        }
        below = Some(high);
    }
    digits[0] = below.unwrap_or(zero);
}

/// [`column()`], or without `b`, [`square_column`].
#[inline(always)]
pub(crate) fn any_column<L: Lane>(start: (L, L), a: &[L], b: Option<&[L]>) -> (L, L) {
    match b {
        Some(b) => column(start, a, b),
        None => square_column(start, a),
    }
}

/// Adds the products of `a` with `b` reversed to the biased accumulator `high`, and what that rounds off to `low`.
#[inline(always)]
pub(crate) fn column<L: Lane>((mut high, mut low): (L, L), a: &[L], b: &[L]) -> (L, L) {
    let mut rest;
    for (&a, &b) in a.iter().zip(b.iter().rev()) {
        (high, rest) = high.accumulate(a, b);
        low = low + rest;
    }
    (high, low)
}

/// [`column()`] of `a` with itself.
#[inline(always)]
pub(crate) fn square_column<L: Lane>((mut high, mut low): (L, L), a: &[L]) -> (L, L) {
    let mut rest;
    for (&a, &b) in a[..a.len() / 2].iter().zip(a.iter().rev()) {
        (high, rest) = high.accumulate(a * a.splat(2.0), b);
        low = low + rest;
    }
    if a.len() % 2 == 1 {
        (high, rest) = high.accumulate(a[a.len() / 2], a[a.len() / 2]);
        low = low + rest;
    }
    (high, low)
}

/// Moves into `upper` all of `lower` that is on the grid of `bias`.
#[inline(always)]
fn carry<L: Lane>(upper: L, lower: L, bias: L) -> (L, L) {
    let carried = (bias + lower) - bias;
    (upper + carried, lower - carried)
}
