//! Sums and products of short expansions: the accumulation networks of David K. Zhang and
//! Alex Aiken (SC 2025).
//!
//! Operands must be strongly non-overlapping, and nothing may overflow. Results were strongly
//! non-overlapping in every trial. The bounds are observed; see `docs/accuracy.md`.

use crate::lanes::padded;
use crate::{Lane, SHORT};

/// A term that an operand lacks is `None`, and its gates vanish at compile time. So one network
/// serves plain floats and operands of different lengths too.
pub(super) type Wire<L> = Option<L>;

/// Runs gates in order. `T a b` is TwoSum, `F a b` is FastTwoSum, and `P a b` adds `b` to `a`.
/// `S a b` is TwoSum of wires that are equal in a square, where it leaves no error.
macro_rules! gates {
    ($losses:ident: $($gate:ident $a:ident $b:ident),+ $(,)?) => { $(gates!(@ $losses $gate $a $b);)+ };
    (@ $losses:ident S $a:ident $b:ident) => {
        if SQUARE { $losses.plus(&mut $a, $b.take()) } else { two_sum(&mut $a, &mut $b) }
    };
    (@ $losses:ident T $a:ident $b:ident) => { two_sum(&mut $a, &mut $b) };
    (@ $losses:ident F $a:ident $b:ident) => { $losses.fast_two_sum(&mut $a, &mut $b) };
    (@ $losses:ident P $a:ident $b:ident) => { $losses.plus(&mut $a, $b) };
}

/// The gates that round, or are exact only for operands in form. If `COUNTED`, they are all exact
/// transforms instead, and this sums the magnitudes of the errors that the network drops.
pub(crate) struct Losses<L, const COUNTED: bool>(Wire<L>);

impl<L, const COUNTED: bool> Default for Losses<L, COUNTED> {
    fn default() -> Self {
        Self(None)
    }
}

impl<L: Lane, const COUNTED: bool> Losses<L, COUNTED> {
    #[cfg_attr(optimized, inline(always))]
    pub fn total(self, like: L) -> L {
        self.0.unwrap_or(like.zero_like())
    }

    /// The rounded part of an exact result.
    #[cfg_attr(optimized, inline(always))]
    fn kept(&mut self, (value, error): (L, L)) -> L {
        self.0 = Some(match self.0 {
            Some(sum) => sum + error.magnitude(),
            None => error.magnitude(),
        });
        value
    }

    #[cfg_attr(optimized, inline(always))]
    fn fast_two_sum(&self, a: &mut Wire<L>, b: &mut Wire<L>) {
        (*a, *b) = match (*a, *b) {
            (Some(a), Some(b)) => wires(if COUNTED { a.two_sum(b) } else { a.fast_two_sum(b) }),
            (a, None) | (None, a) => (a, None),
        };
    }

    #[cfg_attr(optimized, inline(always))]
    pub(super) fn plus(&mut self, a: &mut Wire<L>, b: Wire<L>) {
        *a = match (*a, b) {
            (Some(a), Some(b)) => Some(if COUNTED { self.kept(a.two_sum(b)) } else { a + b }),
            (a, None) | (None, a) => a,
        };
    }

    #[cfg_attr(optimized, inline(always))]
    pub(super) fn times(&mut self, a: Wire<L>, b: Wire<L>) -> Wire<L> {
        Some(if COUNTED { self.kept(a?.two_prod(b?)) } else { a? * b? })
    }
}

#[cfg_attr(optimized, inline(always))]
pub(super) fn two_sum<L: Lane>(a: &mut Wire<L>, b: &mut Wire<L>) {
    (*a, *b) = match (*a, *b) {
        (Some(a), Some(b)) => wires(a.two_sum(b)),
        (a, None) | (None, a) => (a, None),
    };
}

#[cfg_attr(optimized, inline(always))]
pub(super) fn two_prod<L: Lane>(a: Wire<L>, b: Wire<L>) -> (Wire<L>, Wire<L>) {
    match (a, b) {
        (Some(a), Some(b)) => wires(a.two_prod(b)),
        _ => (None, None),
    }
}

#[cfg_attr(optimized, inline(always))]
fn wires<L>((value, error): (L, L)) -> (Wire<L>, Wire<L>) {
    (Some(value), Some(error))
}

#[cfg_attr(optimized, inline(always))]
pub(super) fn on_wires<L: Lane>(terms: &[L]) -> [Wire<L>; SHORT] {
    let wire = |i: usize| terms.get(i).copied();
    [wire(0), wire(1), wire(2), wire(3)]
}

#[cfg_attr(optimized, inline(always))]
pub(super) fn off_wires<L: Lane>(wires: [Wire<L>; SHORT], out: &mut [L]) {
    for (i, slot) in out.iter_mut().enumerate() {
        *slot = wires[i].unwrap_or(slot.zero_like());
    }
}

/// The first terms of `x + y`, computed to `N` terms; no slice may be longer. The relative
/// error is about 2uⁿ, under any cancellation.
#[cfg_attr(optimized, inline(always))]
pub fn sum<L: Lane, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let (mut a, mut b) = (padded::<L, SHORT>(x), padded::<L, SHORT>(y));
    let (x, y) = (&mut a[..x.len()], &mut b[..y.len()]);
    L::enter("network_sum", &mut [x, y]);
    sum_gates::<L, N, false>([x, y], &mut Losses::default(), out);
    L::leave(out);
}

/// The gates of [`sum`].
#[cfg_attr(optimized, inline(always))]
pub(crate) fn sum_gates<L: Lane, const N: usize, const COUNTED: bool>(
    [x, y]: [&[L]; 2],
    losses: &mut Losses<L, COUNTED>,
    out: &mut [L],
) {
    let ([mut a, mut c, mut e, mut g], [mut b, mut d, mut f, mut h]) = (on_wires(x), on_wires(y));
    match N {
        1 => losses.plus(&mut a, b),
        2 => {
            gates! { losses: T a b, T c d, F a c, P b d, P b c, F a b }
        }
        3 => {
            gates! { losses:
                T a b, T c d, T e f,
                F a c, P b f, T d e,
                F a d, T b c,
                P c e, T c d, T b c,
                F a b, P c d, F b c, F a b, F b c,
            }
        }
        _ => {
            gates! { losses:
                T a b, T c d, T e f, T g h,
                F a c, P b h, T d e, T f g,
                T b g, F c d, T e f,
                F a c, F d e,
                T b d, F c g, P e f,
                T b c, T d e,
                F a b, T c d, P e g,
                F b c, T d e,
                F a b, F c d,
                F b c, P d e,
                F a b, F c d,
                F b c, F c d,
            }
        }
    }
    off_wires([a, b, c, d], out);
}

/// `x * y` to `N` terms, from that many of each operand. The relative error is about 9uⁿ.
#[cfg_attr(optimized, inline(always))]
pub fn product<L: Lane, const N: usize>(x: &[L], y: &[L], out: &mut [L]) {
    let (mut a, mut b) = (padded::<L, SHORT>(x), padded::<L, SHORT>(y));
    let (x, y) = (&mut a[..x.len().min(N)], &mut b[..y.len().min(N)]);
    L::enter("network_product", &mut [x, y]);
    product_gates::<L, N, false, false>([x, y], &mut Losses::default(), out);
    L::leave(out);
}

/// The gates of [`product`]. Its `losses` leave out the products xᵢyⱼ with i + j ≥ `N`. A `SQUARE`, whose
/// operands are the same, has the same bits from fewer gates.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn product_gates<L: Lane, const N: usize, const COUNTED: bool, const SQUARE: bool>(
    [x, y]: [&[L]; 2],
    losses: &mut Losses<L, COUNTED>,
    out: &mut [L],
) {
    let ([x0, x1, x2, x3], [y0, y1, y2, y3]) = (on_wires(x), on_wires(y));
    let result = match N {
        1 => [losses.times(x0, y0), None, None, None],
        2 => {
            let (mut a, mut b) = two_prod(x0, y0);
            let (mut c, d) = (losses.times(x0, y1), losses.times(x1, y0));
            gates! { losses: P c d, P b c, F a b }
            [a, b, None, None]
        }
        3 => {
            let (mut a, mut b) = two_prod(x0, y0);
            let (mut c, mut e) = two_prod(x0, y1);
            let (mut d, f) = two_prod(x1, y0);
            let (mut g, h, i) = (losses.times(x0, y2), losses.times(x1, y1), losses.times(x2, y0));
            gates! { losses:
                S c d, P e f, P g i,
                T b c, P g h,
                F a b, P c d, P e g,
                P c e, T b c,
                F a b, F b c, F a b,
            }
            [a, b, c, None]
        }
        _ => {
            let (mut a, mut b) = two_prod(x0, y0);
            let (mut c, mut e) = two_prod(x0, y1);
            let (mut d, mut f) = two_prod(x1, y0);
            let (mut g, mut j) = two_prod(x0, y2);
            let (mut h, k) = two_prod(x1, y1);
            let (mut i, l) = two_prod(x2, y0);
            let (mut m, mut n) = (losses.times(x0, y3), losses.times(x1, y2));
            let (o, p) = (losses.times(x2, y1), losses.times(x3, y0));
            gates! { losses:
                S c d, S e f, S g i, P j l, P m p, P n o,
                T b c, T e h, P f j, P i k, P m n,
                F a b, F c d, T e g, P f m, P h i,
                T c e, P d h, P f g,
                P d e, T c d,
                T b c, P d f,
                F a b, T c d,
                T b c,
                F a b, F c d,
                F b c,
                F a b, F c d,
                F b c, F c d,
            }
            [a, b, c, d]
        }
    };
    off_wires(result, out);
}
