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

struct Levels<L, const N: usize>([Wire<L>; SHORT]);

impl<L: Lane, const N: usize> Levels<L, N> {
    #[cfg_attr(optimized, inline(always))]
    fn add<const LEVEL: usize>(&mut self, mut piece: Wire<L>) {
        if const { LEVEL == 0 } {
            two_sum(&mut self.0[0], &mut piece);
        }
        if const { LEVEL <= 1 && N > 2 } {
            two_sum(&mut self.0[1], &mut piece);
        }
        if const { LEVEL <= 2 && N > 3 } {
            two_sum(&mut self.0[2], &mut piece);
        }
        if const { LEVEL < N } {
            Losses::<L, false>::default().plus(&mut self.0[N - 1], piece);
        }
    }

    #[cfg_attr(optimized, inline(always))]
    fn add_product<const LEVEL: usize, const NEXT: usize>(&mut self, a: Wire<L>, b: Wire<L>) {
        if const { NEXT < N } {
            let (product, error) = two_prod(a, b);
            self.add::<NEXT>(error);
            self.add::<LEVEL>(product);
        } else if const { NEXT == N } {
            self.add::<LEVEL>(Losses::<L, false>::default().times(a, b));
        }
    }
}

/// The loose sum of `addend`, which may be short or empty, and a [`Summand`] whose `y` is squared already if it
/// is to be. Small pieces join first, so that they need not wait for the errors of large ones.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn sum<L: Lane, const SUMMAND: u8, const N: usize>(
    [x, y]: [&[L; N]; 2],
    addend: &[L],
) -> [L; N] {
    let (mut levels, mut out) = (Levels::<L, N>(on_wires(addend)), *x);
    let ([x0, x1, x2, x3], [y0, y1, y2, y3]) = (on_wires(x), on_wires(y));
    if const { SUMMAND == NUMBER } {
        levels.add::<3>(x3);
        levels.add::<2>(x2);
        levels.add::<1>(x1);
        levels.add::<0>(x0);
    } else if const { SUMMAND == SQUARE } {
        let (twice_x0, twice_x1) = (Some(x[0] + x[0]), Some(x[1] + x[1]));
        levels.add_product::<3, 4>(twice_x1, x2);
        levels.add_product::<3, 4>(twice_x0, x3);
        levels.add_product::<2, 3>(x1, x1);
        levels.add_product::<2, 3>(twice_x0, x2);
        levels.add_product::<1, 2>(twice_x0, x1);
        levels.add_product::<0, 1>(x0, x0);
    } else {
        levels.add_product::<3, 4>(x3, y0);
        levels.add_product::<3, 4>(x2, y1);
        levels.add_product::<3, 4>(x1, y2);
        levels.add_product::<3, 4>(x0, y3);
        levels.add_product::<2, 3>(x2, y0);
        levels.add_product::<2, 3>(x1, y1);
        levels.add_product::<2, 3>(x0, y2);
        levels.add_product::<1, 2>(x1, y0);
        levels.add_product::<1, 2>(x0, y1);
        levels.add_product::<0, 1>(x0, y0);
    }
    off_wires(levels.0, &mut out);
    out
}

/// Sweeps a loose number with TwoSum, up and then down, which keeps its value. Returns where that has left
/// it in form: everywhere, but after deep cancellation or at a tie.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn settle<L: Lane, const N: usize>(terms: &mut [L; N]) -> L::Mask {
    for i in (1..N).rev() {
        (terms[i - 1], terms[i]) = terms[i - 1].two_sum(terms[i]);
    }
    let mut is_in_form = terms[0].zero_like().is_zero();
    for i in 2..N {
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
