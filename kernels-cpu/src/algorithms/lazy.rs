//! Lazy sums of two to four terms: sums and products that are put in form only at the end.
//!
//! A *loose* number has a float for each *level*, or order of magnitude, and these may overlap. A piece
//! joins its level by TwoSum, and the error goes on to the next level. Only the last level rounds. This is
//! Algorithms 4 and 5 of Joldes, Marty, Muller and Popescu (2015), without their last level and their
//! renormalization. No step is a rounded `fma`, which some GPUs lack.
//!
//! A factor must be in form, or be a loose product of numbers in form. The error is relative to the sum of
//! the summands' magnitudes; `docs/accuracy.md` gives the bound.

use super::network::{Losses, Wire, off_wires, on_wires, two_prod, two_sum};
use crate::{Lane, SHORT};

/// What a lazy step adds to its addend, if it has one: `x`, `x * x`, `x * y`, or at two terms `x * y * y`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Summand {
    Number,
    Square,
    Product,
    ScaledSquare,
}

pub(crate) const NUMBER: u8 = Summand::Number as u8;
pub(crate) const SQUARE: u8 = Summand::Square as u8;
pub(crate) const PRODUCT: u8 = Summand::Product as u8;
pub(crate) const SCALED_SQUARE: u8 = Summand::ScaledSquare as u8;

/// If `EXACT`, the last level does not round, and passes its errors on to `spilled`.
struct Levels<L, const N: usize, const EXACT: bool> {
    wires: [Wire<L>; SHORT],
    /// The rounded sum of the pieces below the last level, and that of their magnitudes.
    spilled: [Wire<L>; 2],
}

impl<L: Lane, const N: usize, const EXACT: bool> Levels<L, N, EXACT> {
    #[cfg_attr(optimized, inline(always))]
    fn new(addend: &[L]) -> Self {
        Self { wires: on_wires(addend), spilled: [None; 2] }
    }

    #[cfg_attr(optimized, inline(always))]
    fn add<const LEVEL: usize>(&mut self, mut piece: Wire<L>) {
        let plain = &mut Losses::<L, false>::default();
        if const { LEVEL == 0 && N + EXACT as usize > 1 } {
            two_sum(&mut self.wires[0], &mut piece);
        }
        if const { LEVEL <= 1 && N + EXACT as usize > 2 } {
            two_sum(&mut self.wires[1], &mut piece);
        }
        if const { LEVEL <= 2 && N + EXACT as usize > 3 } {
            two_sum(&mut self.wires[2], &mut piece);
        }
        if const { LEVEL <= 3 && N + EXACT as usize > 4 } {
            two_sum(&mut self.wires[3], &mut piece);
        }
        if const { !EXACT && LEVEL < N } {
            plain.plus(&mut self.wires[N - 1], piece);
        } else if const { EXACT && LEVEL <= N }
            && let Some(piece) = piece
        {
            plain.plus(&mut self.spilled[0], Some(piece));
            plain.plus(&mut self.spilled[1], Some(piece.magnitude()));
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn add_product<const LEVEL: usize, const NEXT: usize>(&mut self, a: Wire<L>, b: Wire<L>) {
        if const { NEXT < N + EXACT as usize } {
            let (product, error) = two_prod(a, b);
            self.add::<NEXT>(error);
            self.add::<LEVEL>(product);
        } else if const { NEXT == N + EXACT as usize } {
            self.add::<LEVEL>(Losses::<L, false>::default().times(a, b));
        }
    }

    /// Small pieces join first, so that they need not wait for the errors of large ones.
    #[cfg_attr(optimized, inline(always))]
    fn add_summand<const SUMMAND: u8>(&mut self, [x, y]: [&[L]; 2]) {
        let ([x0, x1, x2, x3], [y0, y1, y2, y3]) = (on_wires(x), on_wires(y));
        if const { SUMMAND == NUMBER } {
            self.add::<3>(x3);
            self.add::<2>(x2);
            self.add::<1>(x1);
            self.add::<0>(x0);
        } else if const { SUMMAND == SQUARE } {
            let twice_x0 = Some(x[0] + x[0]);
            let twice_x1 = if x.len() > 1 { Some(x[1] + x[1]) } else { None };
            self.add_product::<4, 5>(x2, x2);
            self.add_product::<4, 5>(twice_x1, x3);
            self.add_product::<3, 4>(twice_x1, x2);
            self.add_product::<3, 4>(twice_x0, x3);
            self.add_product::<2, 3>(x1, x1);
            self.add_product::<2, 3>(twice_x0, x2);
            self.add_product::<1, 2>(twice_x0, x1);
            self.add_product::<0, 1>(x0, x0);
        } else {
            self.add_product::<4, 5>(x3, y1);
            self.add_product::<4, 5>(x2, y2);
            self.add_product::<4, 5>(x1, y3);
            self.add_product::<3, 4>(x3, y0);
            self.add_product::<3, 4>(x2, y1);
            self.add_product::<3, 4>(x1, y2);
            self.add_product::<3, 4>(x0, y3);
            self.add_product::<2, 3>(x2, y0);
            self.add_product::<2, 3>(x1, y1);
            self.add_product::<2, 3>(x0, y2);
            self.add_product::<1, 2>(x1, y0);
            self.add_product::<1, 2>(x0, y1);
            self.add_product::<0, 1>(x0, y0);
        }
    }
}

/// The loose sum of `addend` and a [`Summand`] whose `y` is squared already if it is to be. Any of them may be short, and
/// all but a factor may be empty.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn sum<L: Lane, const SUMMAND: u8, const N: usize>(
    [x, y]: [&[L]; 2],
    addend: &[L],
) -> [L; N] {
    let (mut levels, mut out) = (Levels::<L, N, false>::new(addend), [y[0]; N]);
    levels.add_summand::<SUMMAND>([x, y]);
    off_wires(levels.wires, &mut out);
    out
}

/// An upper bound on |`addend` + `x`·`y`|, less the products xᵢyⱼ with i + j > `N`, once it is raised by eight roundings.
/// It holds for any floats, if nothing underflows. It is tight where the sum cancels to the level after the last.
///
/// At most 28 pieces are spilled, and each has one rounding of its own. So their sum is off by less than 32u times that of
/// their magnitudes. Every other step is exact.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn residual_bound<L: Lane, const N: usize>([x, y]: [&[L]; 2], addend: &[L]) -> L {
    let (mut levels, zero) = (Levels::<L, N, true>::new(addend), x[0].zero_like());
    levels.add_summand::<PRODUCT>([x, y]);
    let (mut terms, mut losses) = ([zero; N], Losses::<L, true>::default());
    off_wires(levels.wires, &mut terms);
    let mut total = Some(terms[0]);
    for &term in &terms[1..] {
        losses.plus(&mut total, Some(term));
    }
    let [below, size] = [levels.spilled[0].unwrap_or(zero), levels.spilled[1].unwrap_or(zero)];
    let doubt = losses.total(zero) + size * zero.power(5 - L::FORMAT.precision);
    (total.unwrap_or(zero) + below).magnitude() + doubt
}

/// Sweeps a loose number with TwoSum, up and then down, which keeps its value. Returns where that has left
/// it in form: everywhere, but after deep cancellation or at a tie.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn settle<L: Lane>(terms: &mut [L]) -> L::Mask {
    for i in (1..terms.len()).rev() {
        (terms[i - 1], terms[i]) = terms[i - 1].two_sum(terms[i]);
    }
    let mut is_in_form = terms[0].zero_like().is_zero();
    for i in 2..terms.len() {
        (terms[i - 1], terms[i]) = terms[i - 1].two_sum(terms[i]);
        is_in_form = is_in_form & (terms[i - 2] + terms[i - 1]).equals(terms[i - 2]);
    }
    is_in_form
}

/// Whether a product or a settled sum that leads with this is clear of overflow, and of underflow even on a
/// device that flushes subnormals.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn is_in_range<L: Lane>(terms: usize, lead: L) -> L::Mask {
    let least = L::FORMAT.underflow_exponent(terms) + L::FORMAT.precision;
    lead.is_within(least, L::FORMAT.max_exponent - 1)
}
