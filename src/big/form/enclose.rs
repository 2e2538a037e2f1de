//! Exact values as balls, and as bounds.

use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Type;
use vecsum_kernels::{MAX_WIDTH, Signals};

use super::{convert, ratio, resized, round_literal};
use crate::Base;
use crate::big::{Dyadic, Literal, Ratio, Toward};

/// What numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Plain,
    /// The terms of a midpoint, and then a radius.
    Ball,
}

impl Kind {
    /// The floats in a number of this many terms.
    pub fn width(self, terms: usize) -> usize {
        terms + usize::from(self == Self::Ball)
    }

    /// The type of a number of this many floats.
    pub fn of_width(self, width: usize) -> Type {
        if self == Self::Ball { Type::Ball(width - 1) } else { Type::Terms(width) }
    }
}

impl From<Type> for Kind {
    fn from(number: Type) -> Self {
        if number.is_ball() { Self::Ball } else { Self::Plain }
    }
}

/// The exact sum of finite terms.
pub(crate) fn exact<B: Base>(terms: &[B]) -> Ratio {
    Dyadic::from_terms(terms).into()
}

/// [`ratio`], or the ball around it.
pub(crate) fn number<B: Base>(
    value: &Ratio,
    kind: Kind,
    terms: usize,
    signals: &mut Signals,
) -> [B; MAX_WIDTH] {
    let mut ball = [B::ZERO; MAX_WIDTH];
    match kind {
        Kind::Plain => return ratio(value, terms, signals),
        Kind::Ball => enclose(value, &mut ball[..=terms]),
    }
    ball
}

/// Fills `out` with a literal: rounded, or enclosed.
pub(crate) fn literal<B: Base>(literal: &Literal, kind: Kind, out: &mut [B]) -> Signals {
    match kind {
        Kind::Plain => return round_literal(literal, out),
        Kind::Ball => enclose_literal(literal, out),
    }
    Signals::NONE
}

/// Fills `out` with the sum of any terms: rounded, or enclosed.
pub(crate) fn sum<B: Base>(terms: &[f64], kind: Kind, out: &mut [B]) -> Signals {
    match kind {
        Kind::Plain => return convert(terms, out),
        Kind::Ball if terms.iter().all(|term| term.is_finite()) => enclose(&exact(terms), out),
        Kind::Ball => invalid(Fault::NotFinite, out),
    }
    Signals::NONE
}

/// Fills `ball` with a midpoint near `value`, and a radius that reaches it. That is zero only if it can
/// be, and is otherwise enough for the error of a constant's ratio too.
pub(crate) fn enclose<B: Base>(value: &Ratio, ball: &mut [B]) {
    let terms = ball.len() - 1;
    ball[..terms].copy_from_slice(&ratio::<B>(value, terms, &mut Signals::default())[..terms]);
    if !ball[0].is_finite() {
        return invalid(Fault::Overflow, ball);
    }
    let miss = (value - &exact(&ball[..terms])).abs();
    let mut nearest = [B::ZERO];
    miss.round(&mut nearest);
    ball[terms] = if miss.compare(&0.into()).is_eq() { B::ZERO } else { next_up(nearest[0]) };
}

pub(crate) fn enclose_literal<B: Base>(literal: &Literal, ball: &mut [B]) {
    if let Some(value) = literal.to_ratio() {
        return enclose(&value, ball);
    }
    literal.round(ball);
    match ball[0].is_finite() {
        true => ball[ball.len() - 1] = next_up(B::ZERO),
        false => {
            invalid(if literal.is_special() { Fault::NotFinite } else { Fault::Overflow }, ball)
        }
    }
}

/// Ends `ball` with a radius of at least this.
pub(crate) fn close_ball<B: Base>(radius: &Ratio, ball: &mut [B]) {
    let mut bound = [B::ZERO];
    radius.round(&mut bound);
    let is_short = bound[0].is_finite() && exact(&bound).compare(radius).is_lt();
    ball[ball.len() - 1] = if is_short { next_up(bound[0]) } else { bound[0] };
    if !ball[ball.len() - 1].is_finite() {
        invalid(Fault::Overflow, ball);
    }
}

pub(crate) fn invalid<B: Base>(fault: Fault, ball: &mut [B]) {
    ball.fill(B::ZERO);
    (ball[0], ball[ball.len() - 1]) =
        (B::from_double(f64::NAN), B::from_double(-f64::from(fault as u8)));
}

/// The float after one that is not negative.
fn next_up<B: Base>(x: B) -> B {
    B::from_bit_pattern(x.bit_pattern() + 1)
}

/// An expansion of this many terms on one side of `value`, and next to it.
pub(crate) fn directed<B: Base>(value: Dyadic, terms: usize, side: Toward) -> [B; MAX_WIDTH] {
    let (value, toward) = (Ratio::from(value), if side == Toward::Above { 1.0 } else { -1.0 });
    let mut number = ratio::<B>(&value, terms, &mut Signals::default());
    if !number[0].is_finite() {
        let largest = B::from_bit_pattern(number[0].bit_pattern() - 1);
        number[0] = if number[0].to_double() * toward > 0.0 { number[0] } else { largest };
        return number;
    }
    let order = exact(&number).compare(&value);
    if f64::from(order as i8) * toward < 0.0 {
        // What is missing is less than a step of the last term, or of a subnormal if that is zero.
        let last = &mut number[terms - 1];
        *last = match last.to_double() * toward {
            0.0.. => next_up(last.magnitude()).with_sign_of(B::from_double(toward)),
            _ => B::from_bit_pattern(last.bit_pattern() - 1),
        };
    }
    resized(&number[..terms], terms)
}
