//! Extends the arithmetic kernels to special values and to the ends of the exponent range.
//!
//! Each function here is branch-free and right for all operands. Where [`is_ordinary`] holds, it
//! scales by one and selects nothing, so it gives the very bits of the bare kernel. That is what
//! lets every device try the bare kernel first.

use crate::algorithms::renormalize::vec_sum;
use crate::lanes::eft::nearest_integer;
use crate::lanes::padded;
use crate::operations::finite;
use crate::{Lane, MAX_TERMS, Op, SHORT};

/// Whether the bare kernel is right for `count`-term operands that lead with `x` and `y`, and its
/// result is clear of underflow. A unary operation passes its operand twice.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn is_ordinary<L: Lane>(op: Op, count: usize, x: L, y: L) -> L::Mask {
    let format = L::FORMAT;
    let low = format.min_exponent() + format.precision * count as i32 + 4;
    match op {
        Op::Add | Op::Sub => {
            let limit = x.power(top::<L>());
            let room = plain(op, x, y).smaller(limit) & !(x.is_zero() & y.is_zero());
            if count <= SHORT { room } else { room & x.smaller(limit) }
        }
        Op::Mul | Op::Square if count <= SHORT => {
            (x * y).is_within(format.underflow_exponent(count) + 1, top::<L>())
        }
        Op::Mul | Op::Square => {
            let normal = x.power(format.min_exponent() + 1);
            // The last digit lies up to a term below the last term.
            (x * y).is_within(low + format.precision + 4, top::<L>())
                & !x.smaller(normal)
                & !y.smaller(normal)
        }
        Op::Div => x.is_within(low / 2, -low / 2) & y.is_within(low / 2, -low / 2),
        Op::Recip => x.is_within(low, -low),
        _ => x.is_within(low, -low) & x.zero_like().less(x),
    }
}

/// Whether the leading term of a bare sum or product shows that its operands were
/// [ordinary](is_ordinary). An overflow on the way leaves an infinity or a NaN.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn vouches<L: Lane>(count: usize, result: L) -> L::Mask {
    result.is_within(L::FORMAT.underflow_exponent(count) + 2, top::<L>() - 1)
}

/// Below two to this power, no step of a sum or a product overflows.
#[cfg_attr(optimized, inline(always))]
const fn top<L: Lane>() -> i32 {
    L::FORMAT.max_exponent - 1
}

/// The base type's own sum, difference or product.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn plain<L: Lane>(op: Op, x: L, y: L) -> L {
    match op {
        Op::Add => x + y,
        Op::Sub => x - y,
        _ => x * y,
    }
}

/// `op`, an arithmetic operation, for all operands. They are used up.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn extended<L: Lane>(op: Op, x: &mut [L], y: &mut [L], out: &mut [L]) {
    match op {
        Op::Add | Op::Sub => sum(op, x, y, out),
        Op::Mul | Op::Square if out.len() <= SHORT => short_product(op, x, y, out),
        _ => normalized(op, x, y, out),
    }
}

/// If the result is near overflow, works on a quarter of the operands. Operands that cancel are
/// never scaled, since a subnormal last term could be all that is left of them.
#[cfg_attr(optimized, inline(always))]
fn sum<L: Lane>(op: Op, x: &mut [L], y: &mut [L], out: &mut [L]) {
    let (a, b) = (x[0], y[0]);
    let rounded = plain(op, a, b);
    let limit = a.power(top::<L>());
    let room = rounded.smaller(limit);
    if out.len() > SHORT {
        // A network starts with the leading terms. A long sum ends with them, and could overflow on
        // the way, so it takes the same amount from both; they keep their binade, and so their form.
        let high = limit * a.splat(3.0);
        let huge = room & !a.smaller(high) & !b.smaller(high);
        x[0] = L::select(huge, a - limit.with_sign_of(a), a);
        y[0] = L::select(huge, b - limit.with_sign_of(b), b);
    }
    let (shrink, grow) = quarter_unless(room, a);
    scale(x, shrink);
    scale(y, shrink);
    finite::any(op, x, y, out);
    scale(out, grow);
    let special = !(a.is_finite() & b.is_finite()) | (a.is_zero() & b.is_zero());
    finish(out, special, rounded);
}

/// Near overflow, works on a quarter of the first operand. Underflow needs no care: each partial
/// product is then off by at most half a subnormal, and sums are exact.
#[cfg_attr(optimized, inline(always))]
fn short_product<L: Lane>(op: Op, x: &mut [L], y: &[L], out: &mut [L]) {
    let rounded = plain(op, x[0], y[0]);
    let (shrink, grow) = quarter_unless(rounded.smaller(rounded.power(top::<L>())), rounded);
    scale(x, shrink);
    finite::any(Op::Mul, x, y, out);
    let special = !out[0].is_finite() | out[0].is_zero();
    scale(out, grow);
    finish(out, special, rounded);
}

#[cfg_attr(optimized, inline(always))]
fn quarter_unless<L: Lane>(room: L::Mask, like: L) -> (L, L) {
    let one = like.splat(1.0);
    (L::select(room, one, like.splat(0.25)), L::select(room, one, like.splat(4.0)))
}

/// Brings unusual operands near one, and puts the exponent back afterwards.
#[cfg_attr(optimized, inline(always))]
fn normalized<L: Lane>(op: Op, x: &mut [L], y: &mut [L], out: &mut [L]) {
    let (a, b) = (x[0], y[0]);
    let zero = a.zero_like();
    let ordinary = is_ordinary(op, out.len(), a, b);

    let mut x_exponent = L::select(ordinary, zero, true_exponent(a));
    let mut y_exponent = x_exponent;
    if matches!(op, Op::Sqrt | Op::Rsqrt) {
        y_exponent = nearest_integer(x_exponent * a.splat(0.5) - a.splat(0.25));
        x_exponent = y_exponent + y_exponent;
    } else if op.is_binary() {
        y_exponent = L::select(ordinary, zero, true_exponent(b));
        shift(y, -y_exponent);
    }
    shift(x, -x_exponent);
    finite::any(op, x, if op.is_binary() { y } else { x }, out);
    shift(
        out,
        match op {
            Op::Mul | Op::Square => x_exponent + y_exponent,
            Op::Div => x_exponent - y_exponent,
            Op::Sqrt => y_exponent,
            _ => -y_exponent,
        },
    );

    let lead = out[0];
    tidy(out, ordinary);
    let (special, value) = special_case(op, a, b);
    finish(out, special | !is_regular(lead), L::select(special, value, lead));
}

/// Puts a short expansion back in form after a [`shift`], unless `keep` holds. A term that underflowed
/// may have become a tie. Long expansions allow those.
#[cfg_attr(optimized, inline(always))]
fn tidy<L: Lane>(terms: &mut [L], keep: L::Mask) {
    if (2..=SHORT).contains(&terms.len()) {
        let mut summed = padded::<L, SHORT>(terms);
        vec_sum(&mut summed[..terms.len()]);
        for (term, summed) in terms.iter_mut().zip(summed) {
            *term = L::select(keep, *term, summed);
        }
    }
}

/// `x`·2^`exponent`, for any `x` and a finite integer.
#[inline(always)]
pub(crate) fn scaled<L: Lane>(x: &[L], exponent: L, out: &mut [L]) {
    out.copy_from_slice(x);
    shift(out, exponent);
    let lead = out[0];
    tidy(out, lead.smaller(lead.zero_like()));
    finish(out, !is_regular(lead) | !is_regular(out[0]), lead);
}

/// Where an operand settles the result by itself, and that result.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn special_case<L: Lane>(op: Op, x: L, y: L) -> (L::Mask, L) {
    let irregular = !(is_regular(x) & is_regular(y));
    match op {
        Op::Mul | Op::Square => (irregular, class(x) * class(y)),
        Op::Div => (irregular, class(x) * inverse_class(y)),
        Op::Recip => (irregular, inverse_class(x)),
        _ => {
            let invalid = x.is_negative() & !x.is_zero();
            let root = if op == Op::Sqrt { x } else { inverse_class(x) };
            (irregular | invalid, L::select(invalid, x.splat(f64::NAN), root))
        }
    }
}

/// Whether `x` is finite and not zero.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn is_regular<L: Lane>(x: L) -> L::Mask {
    x.is_finite() & !x.is_zero()
}

/// ±1 for a regular number, and any other itself.
#[cfg_attr(optimized, inline(always))]
fn class<L: Lane>(x: L) -> L {
    L::select(is_regular(x), x.splat(1.0).with_sign_of(x), x)
}

/// The class of `1 / x`, found without a division, which a GPU may get wrong.
#[cfg_attr(optimized, inline(always))]
fn inverse_class<L: Lane>(x: L) -> L {
    let of_nonzero = L::select(x.is_finite(), x.splat(1.0), x.zero_like());
    let magnitude = L::select(x.is_zero(), x.splat(f64::INFINITY), of_nonzero);
    L::select(x.is_nan(), x, magnitude.with_sign_of(x))
}

/// ⌊log₂|x|⌋, for subnormals too.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn true_exponent<L: Lane>(x: L) -> L {
    let precision = L::FORMAT.precision;
    let subnormal = x.smaller(x.power(L::FORMAT.min_exponent()));
    let lifted = L::select(subnormal, x.power(precision), x.splat(1.0)) * x;
    lifted.exponent() - L::select(subnormal, x.splat(f64::from(precision)), x.zero_like())
}

#[cfg_attr(optimized, inline(always))]
fn scale<L: Lane>(terms: &mut [L], factor: L) {
    for term in terms {
        *term = *term * factor;
    }
}

/// Multiplies by 2^`exponent`, in two halves, since that power may be beyond the base's range.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn shift<L: Lane>(terms: &mut [L], exponent: L) {
    let mut exponent = [exponent];
    L::enter("shift", &mut [terms, &mut exponent]);
    let [exponent] = exponent;
    let low = exponent.splat(f64::from(2 * L::FORMAT.min_exponent()));
    let high = exponent.splat(f64::from(2 * L::FORMAT.max_exponent));
    let exponent = L::select(exponent.less(low), low, exponent);
    let exponent = L::select(high.less(exponent), high, exponent);
    let half = nearest_integer(exponent * exponent.splat(0.5));
    scale(terms, half.raise_two());
    scale(terms, (exponent - half).raise_two());
    L::leave(terms);
}

/// Puts `value` in place of the result where `special` holds, and gives infinities, NaN and zero
/// terms their one bit pattern.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn finish<L: Lane>(out: &mut [L], special: L::Mask, value: L) {
    let zero = value.zero_like();
    let lead = L::select(special, value, out[0]);
    out[0] = L::select(lead.is_nan(), lead.splat(f64::NAN), lead);
    let bare = special | !lead.is_finite();
    for term in &mut out[1..] {
        *term = L::select(bare | term.is_zero(), zero, *term);
    }
}

/// A sum or a difference for all operands, which are left as they are.
#[cfg_attr(optimized, inline(always))]
pub(crate) fn extended_sum<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    let (mut a, mut b) = (padded::<L, MAX_TERMS>(x), padded::<L, MAX_TERMS>(y));
    sum(op, &mut a[..x.len()], &mut b[..y.len()], out);
}
