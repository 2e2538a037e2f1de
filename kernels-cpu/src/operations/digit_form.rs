//! Long numbers that stay as digits between operations. `docs/accuracy.md` gives their bounds, with the proof.
//!
//! Such a number is a *lead*, an exponent e, and the digits of `fixed_point`. Its value is Bᵉ times the sum of its
//! digits, where B is 2⁴⁸. They are carried, and the first is not zero.
//!
//! The lead is the value as one float, to two ulps. If that is zero, infinite or NaN, it is the value. The exponent is
//! then [`NO_EXPONENT`], and the digits mean nothing, though they are carried. Every function here is right for all operands.

use super::{order, range};
use crate::algorithms::digits::{Layout, cut};
use crate::algorithms::fixed_point::{
    Ends, GRID, carry, carry_scaled, multiply, radix, shift_down,
};
pub use crate::algorithms::fixed_point::{UNIT, WIDTH};
use crate::algorithms::long_division::{divide, extract_root};
use crate::algorithms::renormalize::vec_sum_err_branch;
use crate::lanes::eft::nearest_integer;
use crate::lanes::{MAX_ROW, outlined, padded};
use crate::{Lane, MAX_TERMS, Op, SHORT};

/// The exponent of a number whose lead is its value. In a sum, its digits then lie below all others.
pub const NO_EXPONENT: f64 = -1000.0;

/// The floats before the digits.
pub const HEAD: usize = 2;

/// The digits for the precision of this many doubles. The first may hold a single bit.
pub const fn count(terms: usize) -> usize {
    (53 * terms + 4).div_ceil(WIDTH as usize) + 1
}

/// The grid of long division. Its digits have the units of a product's levels.
const INTEGERS: Layout = Layout::with_unit(WIDTH, 0);

/// Runs `$body` as a function of this name, for the bases that have long numbers.
macro_rules! function {
    ($name:expr, [$x:pat_param, $y:pat_param] = $operands:expr, $out:ident, $body:expr) => {
        if const { L::FORMAT.max_terms > SHORT } {
            L::function(
                $name,
                $operands,
                $out,
                #[inline(always)]
                |$x, $y, $out| $body,
            );
        }
    };
}

/// A sum, a difference, a product, a square, a quotient, a root, a change of sign or an extreme. The second factor of a
/// product may have fewer digits.
#[inline(always)]
pub(crate) fn apply<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    match op {
        Op::Add | Op::Sub => any_sum(op, x, y, out),
        Op::Mul => {
            function!("digit_form_product", [x, y] = [x, y], out, product(x, Some(y), out))
        }
        Op::Square => {
            function!("digit_form_square", [x, _] = [x, x], out, product(x, None, out))
        }
        Op::Div => function!("digit_form_quotient", [x, y] = [x, y], out, quotient(x, y, out)),
        Op::Sqrt => function!("digit_form_root", [x, _] = [x, x], out, root(x, out)),
        Op::Min | Op::Max => order::extreme_by(op, compare(x, y), [x, y], out),
        _ => {
            let flips = x[0].is_negative()
                | if op == Op::Abs { x[0].is_negative() } else { !x[0].is_negative() };
            (out[0], out[1]) = (L::select(flips, -x[0], x[0]), x[1]);
            for (slot, &digit) in out.iter_mut().zip(x).skip(HEAD) {
                *slot = L::select(flips, digit.zero_like() - digit, digit);
            }
        }
    }
}

#[inline(always)]
fn any_sum<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    let name = if op == Op::Add { "digit_form_sum" } else { "digit_form_difference" };
    function!(name, [x, y] = [x, y], out, sum(op, x, y, out));
}

/// A float with the sign of `x - y`: zero if they are equal, and NaN if either is NaN.
#[inline(always)]
pub(crate) fn compare<L: Lane>(x: &[L], y: &[L]) -> L {
    let mut sign = x[0];
    outlined!(sign, {
        let difference = &mut [x[0]; MAX_ROW][..x.len()];
        any_sum(Op::Sub, x, y, difference);
        let is_same_infinity = difference[0].is_nan() & !x[0].is_nan() & !y[0].is_nan();
        let of_leads = L::select(is_same_infinity, sign.zero_like(), difference[0]);
        // The lead of a difference may have underflowed.
        sign = L::select(
            range::is_regular(x[0]) & range::is_regular(y[0]),
            difference[HEAD],
            of_leads,
        );
    });
    sign
}

/// Makes the first digit one that is not zero, and returns by how much that changes the exponent.
#[inline(always)]
fn normalize<L: Lane>(out: &mut [L], [before, after]: Ends<L>) -> L {
    let (zero, one, last) = (before.zero_like(), before.splat(1.0), out.len() - 1);
    // For now, the head has room for the two ends.
    for k in HEAD..out.len() {
        out[k - 1] = out[k];
    }
    (out[0], out[last]) = (before, after);
    let mut change = zero;
    if !L::surely(!(out[0].is_zero() & out[1].is_zero() & out[2].is_zero())) {
        for reach in [12, 6, 3] {
            if reach < out.len() {
                let mut moves = out[0].is_zero();
                for digit in &out[1..reach] {
                    moves = moves & digit.is_zero();
                }
                change = change - L::select(moves, zero.splat(reach as f64), zero);
                for k in 0..out.len() {
                    let later = if k + reach <= last {
                        out[k + reach] * radix(zero, reach as i32)
                    } else {
                        zero
                    };
                    out[k] = L::select(moves, later, out[k]);
                }
            }
        }
    }

    let (one_zero, two_zeros) = (out[0].is_zero(), out[0].is_zero() & out[1].is_zero());
    let factor = L::select(one_zero, L::select(two_zeros, radix(zero, 1), one), radix(zero, -1));
    for k in (0..out.len() - HEAD).rev() {
        out[k + HEAD] =
            L::select(one_zero, L::select(two_zeros, out[k + 2], out[k + 1]), out[k]) * factor;
    }
    change + L::select(one_zero, L::select(two_zeros, zero.splat(-1.0), zero), one)
}

/// Gives the carried digits in `out` their head. `op` on the `leads` decides the special values.
#[inline(always)]
fn close<L: Lane>(out: &mut [L], ends: Ends<L>, mut exponent: L, (op, [x, y]): (Op, [L; 2])) {
    let zero = exponent.zero_like();
    if L::surely(ends[0].is_zero() & !out[HEAD].is_zero()) {
        exponent = exponent + zero;
    } else {
        outlined!(zero, exponent = exponent + normalize(out, ends));
    }
    let digits = out[HEAD] + (out[HEAD + 1] + out[HEAD + 2]);

    // A special operand leaves a wild exponent, except in a sum. And a root may have a negative one.
    let most = L::FORMAT.max_exponent / WIDTH;
    let mut is_moderate = exponent.smaller(zero.splat(most.into())) & !digits.is_zero();
    if matches!(op, Op::Add | Op::Sub | Op::Div | Op::Sqrt) {
        is_moderate = is_moderate & !special_case(op, x, y).0;
    }
    if L::surely(is_moderate) {
        (out[0], out[1]) = (digits * (exponent * zero.splat(WIDTH.into())).raise_two(), exponent);
        return;
    }
    // Bᵉ itself may be out of range.
    let limit = zero.splat(f64::from(2 * most));
    let bounded = L::select(exponent.smaller(limit), exponent, limit.with_sign_of(exponent));
    let (half, (special, value)) =
        ((bounded * zero.splat(f64::from(WIDTH / 2))).raise_two(), special_case(op, x, y));
    set_lead(out, L::select(special, value, digits * half * half), exponent);
}

#[inline(always)]
fn set_lead<L: Lane>(out: &mut [L], lead: L, exponent: L) {
    out[0] = L::select(lead.is_nan(), lead.splat(f64::NAN), lead);
    out[1] = L::select(range::is_regular(lead), exponent, lead.splat(NO_EXPONENT));
}

/// Where the leads of the operands settle the result, and what it then is.
#[inline(always)]
fn special_case<L: Lane>(op: Op, x: L, y: L) -> (L::Mask, L) {
    if matches!(op, Op::Add | Op::Sub) {
        (!(x.is_finite() & y.is_finite()) | (x.is_zero() & y.is_zero()), range::plain(op, x, y))
    } else {
        range::special_case(op, x, y)
    }
}

/// The smaller operand keeps one digit past the larger's last. So a sum that cancels is exact.
#[inline(always)]
fn sum<L: Lane>(op: Op, x: &[L], y: &[L], out: &mut [L]) {
    let (zero, gap, count) = (x[0].zero_like(), x[1] - y[1], out.len() - HEAD);
    let (sign, is_x_later) = (zero.splat(if op == Op::Sub { -1.0 } else { 1.0 }), gap.less(zero));
    let (a, b) = (&x[HEAD..][..count], &y[HEAD..][..count]);
    let ends = if L::surely(gap.is_zero()) {
        carry(
            &mut out[HEAD..],
            zero,
            #[inline(always)]
            |k, _| a[k].plus_exact_product(b[k], sign),
        )
    } else {
        // These start one float early, and move back as the larger operand joins them.
        let later = &mut out[HEAD - 1..];
        for k in 0..count {
            later[k] = L::select(is_x_later, a[k], b[k] * sign);
        }
        later[count] = zero;
        shift_down(later, gap.magnitude());
        let guard = later[count];
        for k in (0..count).rev() {
            later[k + 1] = later[k] + L::select(is_x_later, b[k] * sign, a[k]);
        }
        carry(
            &mut out[HEAD..],
            guard,
            #[inline(always)]
            |_, digit| digit,
        )
    };
    close(out, ends, L::select(is_x_later, y[1], x[1]), (op, [x[0], y[0]]));
}

#[inline(always)]
fn product<L: Lane>(x: &[L], y: Option<&[L]>, out: &mut [L]) {
    let (other, factors) = (y.unwrap_or(x), (&x[HEAD..], y.map(|y| &y[HEAD..])));
    let ends = multiply::<L, false>(factors, &[], &mut out[HEAD..]);
    close(out, ends, x[1] + other[1], (Op::Mul, [x[0], other[0]]));
}

/// The exponent that would bring the first digit of `x` to between B/4 and B/2 units, or zero.
#[inline(always)]
fn headroom<L: Lane>(x: &[L], special: L::Mask) -> L {
    let room = x[0].splat(f64::from(UNIT + WIDTH - 2)) - (x[HEAD] + x[HEAD + 1]).exponent();
    L::select(special | room.is_negative(), room.zero_like(), room)
}

/// Fills `integers` with the digits of `x` times two to the `room`, from the one before the first, on the grid of long
/// division and then times B to the power `lift`.
#[inline(always)]
fn for_division<L: Lane>(x: &[L], room: L, lift: i32, integers: &mut [L]) {
    integers[0] = carry_scaled(&x[HEAD..], room.raise_two(), &mut integers[1..x.len() - 1]);
    for integer in integers {
        *integer = *integer * room.power(WIDTH * lift - UNIT);
    }
}

/// Long division, after both operands are scaled so that the divisor fills its first digit.
#[inline(always)]
fn quotient<L: Lane>(x: &[L], y: &[L], out: &mut [L]) {
    let (special, zero, count) =
        (special_case(Op::Div, x[0], y[0]).0, x[0].zero_like(), out.len() - HEAD);
    let ([levels, divisor], room) = (&mut [[zero; MAX_ROW]; 2], headroom(y, special));
    let (levels, divisor) = (&mut levels[..=count], &mut divisor[..count + 2]);
    for_division(y, room, 0, divisor);
    divisor[1] = L::select(special, zero.power(WIDTH - 1), divisor[0] + divisor[1]);
    for_division(x, room, 0, levels);
    divide(levels, &divisor[1..], INTEGERS);
    let ends = carry(
        &mut out[HEAD..],
        levels[count],
        #[inline(always)]
        |k, _| levels[k],
    );
    close(out, ends, x[1] - y[1], (Op::Div, [x[0], y[0]]));
}

/// The root digit by digit, after the operand is scaled by a power of four so that it fills its first digit.
#[inline(always)]
fn root<L: Lane>(x: &[L], out: &mut [L]) {
    let (special, zero) = (special_case(Op::Sqrt, x[0], x[0]).0, x[0].zero_like());
    let fours = nearest_integer(headroom(x, special) * zero.splat(0.5) - zero.splat(0.25));
    let levels = &mut [zero; MAX_ROW][..x.len() - 1];
    for_division(x, fours + fours, 1, levels);
    levels[1] = L::select(special, zero.power(2 * WIDTH - 2), levels[0] + levels[1]);
    extract_root(&mut levels[1..], INTEGERS);

    let twos =
        x[1] * zero.splat(f64::from(WIDTH / 2)) - zero.splat(f64::from((WIDTH - UNIT) / 2)) - fours;
    let exponent = whole_digits(twos);
    let before = carry_scaled(
        &levels[1..],
        (twos - exponent * zero.splat(WIDTH.into())).raise_two(),
        &mut out[HEAD..],
    );
    close(out, [before, zero], exponent, (Op::Sqrt, [x[0]; 2]));
}

/// The exponent of B that leaves from −24 to 23 of these `bits`.
#[inline(always)]
fn whole_digits<L: Lane>(bits: L) -> L {
    nearest_integer((bits + bits.splat(0.5)) * bits.splat(1.0 / f64::from(WIDTH)))
}

/// The digits of an expansion in form, which may be short. Each term is rounded at the last digit.
#[inline(always)]
pub(crate) fn from_terms<L: Lane>(x: &[L], out: &mut [L]) {
    function!("to_digit_form", [x, _] = [x, &x[..1]], out, {
        let (zero, terms) = (x[0].zero_like(), &mut padded::<L, MAX_TERMS>(x)[..x.len()]);
        terms[0] = L::select(range::is_regular(x[0]), x[0], zero);
        let least = zero.splat(f64::from(L::FORMAT.min_exponent() / WIDTH));
        let exponent = whole_digits(terms[0].exponent() + zero.splat(1.0));
        let mut exponent = L::select(exponent.less(least), least, exponent) + zero;
        cut::<L, false>(terms, exponent * zero.splat(WIDTH.into()), GRID, &mut out[HEAD..]);
        let ends = carry(
            &mut out[HEAD..],
            zero,
            #[inline(always)]
            |_, digit| digit,
        );
        if !L::surely(ends[0].is_zero() & !out[HEAD].is_zero()) {
            outlined!(zero, exponent = exponent + normalize(out, ends));
        }
        set_lead(out, x[0], exponent);
    });
}

/// The first terms of a number, in form.
#[inline(always)]
pub(crate) fn to_terms<L: Lane>(x: &[L], out: &mut [L]) {
    function!("from_digit_form", [x, _] = [x, &x[..1]], out, {
        let digits = &mut padded::<L, MAX_ROW>(&x[HEAD..])[..x.len() - HEAD];
        vec_sum_err_branch::<L, true>(digits, out);
        let (twos, least) = (
            x[1] * x[1].splat(WIDTH.into()),
            L::FORMAT.min_exponent() + WIDTH * digits.len() as i32,
        );
        if L::surely(x[0].is_within(least, L::FORMAT.max_exponent - 1)) {
            let scale = twos.raise_two();
            for term in out {
                *term = *term * scale;
            }
        } else {
            range::shift(out, twos);
            let (special, lead) = (!range::is_regular(x[0]), out[0]);
            range::finish(out, special | !range::is_regular(lead), L::select(special, x[0], lead));
        }
    });
}

/// The digits that a number below 2²³ would have with an exponent of zero.
#[inline(always)]
pub(crate) fn aligned<L: Lane>(x: &[L], out: &mut [L]) {
    function!("aligned_digits", [x, _] = [x, &x[..1]], out, {
        out.copy_from_slice(&x[HEAD..]);
        shift_down(out, -x[1]);
    });
}

/// Horner's steps in fixed point, on as many digits as `out` has, from a `sum` that may have fewer. Float k of a
/// coefficient is a multiple of B⁻ᵏ⁻¹. Each step is off by less than a unit of the last digit.
#[inline(always)]
pub(crate) fn horner<L: Lane>(sum: &[L], z: &[L], coefficients: &[f64], out: &mut [L]) {
    if const { L::FORMAT.max_terms > SHORT } {
        outlined!(z[0], {
            for (k, slot) in out.iter_mut().enumerate() {
                *slot = *sum.get(k).unwrap_or(&z[0].zero_like());
            }
            L::each_row(
                "digit_horner_turn",
                out,
                z,
                coefficients,
                #[inline(always)]
                |sum, z, coefficient| {
                    multiply::<L, true>((&[], Some(z)), coefficient, sum);
                },
            );
        });
    }
}
