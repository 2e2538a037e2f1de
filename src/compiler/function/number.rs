//! An expansion or a ball that records what is done to it.
//!
//! A choice between formulas may look at a ball's leading term only if each formula is right for all
//! of the ball. What must hold for all of it is asked with the methods that say "surely".

use std::ops::{Add, Div, Mul, Neg, Sub};

use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::{Action, Type};
use vecsum_kernels::{Element, Format, Op, SHORT, Signals};

use super::narrow;
use super::record::{Float, Floats, Truth};
use crate::big::Ratio;
use crate::big::form::{self, Kind};

#[derive(Clone, Copy)]
pub(super) struct Number<'r>(pub Floats<'r>);

impl<'r> Number<'r> {
    pub fn is_ball(self) -> bool {
        self.0.recorder.kind == Kind::Ball
    }

    pub fn format(self) -> Format {
        self.0.recorder.base.format()
    }

    pub fn ty(self) -> Type {
        self.0.recorder.kind.of_width(self.0.len())
    }

    pub fn terms(self) -> usize {
        self.ty().terms()
    }

    /// The expansion of this many terms that `action` makes of `operands`.
    pub fn expansion(self, action: Action, operands: &[Floats<'r>], terms: usize) -> Floats<'r> {
        self.0.recorder.step(action, operands, Type::Terms(terms))
    }

    pub fn mid(self) -> Floats<'r> {
        self.0.slice(0..self.terms())
    }

    pub fn lead(self) -> Float<'r> {
        self.0.get(0)
    }

    /// Of a ball.
    pub fn radius(self) -> Float<'r> {
        self.0.get(self.terms())
    }

    /// The number that is exactly the sum of these terms.
    pub fn of(terms: Floats<'r>) -> Self {
        let width = terms.recorder.kind.width(terms.len());
        Self(if width == terms.len() { terms } else { terms.join(None, width) })
    }

    /// A constant that is one float of the base.
    pub fn exact(self, value: f64) -> Self {
        Self(self.0.recorder.constant(&[value, 0.0][..self.0.recorder.kind.width(1)]))
    }

    /// The floats of a constant with this many terms: rounded, or enclosed.
    pub fn floats_of(self, value: &Ratio, terms: usize) -> Vec<f64> {
        let kind = self.0.recorder.kind;
        with_base!(self.0.recorder.base, B => {
            let number = form::number::<B>(value, kind, terms, &mut Signals::default());
            number[..kind.width(terms)].iter().map(|term| term.to_double()).collect()
        })
    }

    /// A constant with as many terms as this.
    pub fn constant(self, value: &Ratio) -> Self {
        Self(self.0.recorder.constant(&self.floats_of(value, self.terms())))
    }

    /// The same number with at least this many terms.
    pub fn padded(self, terms: usize) -> Self {
        match self.terms() {
            own if own >= terms => self,
            _ if self.is_ball() => Self(self.mid().join(None, terms).then(self.radius().0)),
            _ => Self(self.0.join(None, terms)),
        }
    }

    /// The same number, rounded to at most this many terms.
    pub fn cut(self, terms: usize) -> Self {
        let own = self.terms();
        if own <= terms {
            return self;
        }
        // The networks need the strong form, which a long expansion's even and odd terms each have.
        let kept = if own > SHORT && (2..=SHORT).contains(&terms) { terms + 1 } else { terms };
        let every_other = |first: usize| {
            let all = (first..kept).step_by(2).map(|i| self.0.get(i).0);
            Self::of(all.reduce(Floats::then).unwrap_or(self.0))
        };
        let rounded = if kept > terms {
            every_other(0).padded(terms) + every_other(1)
        } else {
            Self::of(self.0.slice(0..terms))
        };
        if self.is_ball() {
            rounded.widened(self.0.slice(kept..own + 1).magnitude()).or_fault_of(self)
        } else {
            rounded
        }
    }

    /// A primitive operation. Balls must be narrow, unless it is a sum or a product.
    pub fn operate(self, op: Op, other: Self) -> Self {
        let terms = self.terms().max(other.terms());
        if self.is_ball() {
            return narrow::operate(op, self.padded(terms), other.padded(terms));
        }
        Self(self.expansion(Action::Apply(op), &[self.0, other.0], terms))
    }

    /// A product that is known not to overflow, where a zero is too common for the careful way.
    pub fn times_moderate(self, other: Self) -> Self {
        if self.is_ball() {
            return self * other;
        }
        let terms = self.terms().max(other.terms());
        Self(self.expansion(Action::Bare(Op::Mul), &[self.0, other.0], terms))
    }

    pub fn square(self) -> Self {
        self.operate(Op::Square, self)
    }

    pub fn sqrt(self) -> Self {
        self.operate(Op::Sqrt, self)
    }

    /// [`sqrt`](Self::sqrt), also for a ball so small that its residual would underflow.
    pub fn sqrt_of_any(self) -> Self {
        let half = (self.lead().exponent() * 0.5).nearest();
        if self.is_ball() { self.scaled(half * -2.0).sqrt().scaled(half) } else { self.sqrt() }
    }

    /// This times two to an integer power, which may be twice as far out as the base's own.
    pub fn scaled(self, exponent: Float<'r>) -> Self {
        if !self.is_ball() {
            return Self(self.expansion(Action::Scale, &[self.0, exponent.0], self.terms()));
        }
        // Each factor must be a normal float.
        let Format { max_exponent, precision, .. } = self.format();
        let factors = if max_exponent > precision + 16 { 2 } else { 3 };
        let (mut product, mut rest) = (self, exponent);
        for left in (1..=factors).rev() {
            let part =
                (rest * f64::from(left).recip()).nearest().clamp(f64::from(max_exponent - 1));
            product = product * Self::of(part.0.measure(Action::PowerOfTwo).0);
            rest = rest - part;
        }
        product.only_where(rest.is_zero(), Fault::Overflow)
    }

    /// This where `condition` holds, and else `other`.
    pub fn if_else(self, condition: Truth<'r>, other: Self) -> Self {
        let terms = if self.is_ball() { self.terms().max(other.terms()) } else { 0 };
        Self(condition.pick(self.padded(terms).0, other.padded(terms).0))
    }

    /// This, except for what `work` gives where `condition` holds. Where that is seldom, so is the work.
    pub fn except(self, condition: Truth<'r>, work: impl FnOnce() -> Self) -> Self {
        condition.guard(work).if_else(condition, self)
    }

    /// The same, for a [rare](Truth::rare_guard) condition.
    pub fn except_rarely(self, condition: Truth<'r>, work: impl FnOnce() -> Self) -> Self {
        condition.rare_guard(work).if_else(condition, self)
    }

    /// What `action` makes of these numbers, or what `work` gives where that is NaN.
    pub fn attempt(action: Action, operands: &[Self], work: impl FnOnce() -> Self) -> Self {
        let (first, floats) = (operands[0], Vec::from_iter(operands.iter().map(|x| x.0)));
        let quick = Self(first.0.recorder.step(action, &floats, first.ty()));
        quick.except_rarely(quick.lead().is_nan(), work)
    }

    /// An expansion, except for a special `value` where `condition` holds. A ball has no such values.
    pub fn special(self, condition: Truth<'r>, value: f64) -> Self {
        if self.is_ball() { self } else { self.exact(value).if_else(condition, self) }
    }

    /// A ball that is invalid unless `condition` holds. An expansion is left as it is.
    pub fn only_where(self, condition: Truth<'r>, fault: Fault) -> Self {
        if !self.is_ball() {
            return self;
        }
        let invalid = self.0.recorder.constant(&[f64::NAN, -f64::from(fault as u8)]);
        self.except(!condition, || Self(invalid))
    }

    /// This ball, unless `operand` is invalid.
    pub fn or_fault_of(self, operand: Self) -> Self {
        let is_invalid = operand.radius().is_below(0.0);
        self.except(is_invalid, || {
            Self(operand.lead().0.then(operand.radius().0)).padded(self.terms())
        })
    }

    /// A ball with `extra` added to its radius.
    pub fn widened(self, extra: Float<'r>) -> Self {
        Self(self.0.recorder.step(Action::Widen, &[self.0, extra.0], self.ty()))
    }

    /// An exact number of one term, with this radius.
    pub fn widened_exactly(self, radius: Float<'r>) -> Self {
        Self(self.mid().then(radius.0))
    }

    /// The sum with a small constant. An expansion in the last half ulp of the range could overflow by the sum alone, and
    /// so is left as it is.
    pub fn nudged(self, step: f64) -> Self {
        let sum = step + self;
        if self.is_ball() { sum } else { self.if_else(sum.lead().is_infinite(), sum) }
    }

    pub fn negated_if(self, condition: Truth<'r>) -> Self {
        (-self).if_else(condition, self)
    }

    /// By an expansion's sign bit, or by a ball's leading term.
    pub fn is_negative(self) -> Truth<'r> {
        let lead = self.lead();
        if self.is_ball() { lead } else { lead.with(Action::Sign, lead.constant(1.0)) }
            .is_below(0.0)
    }

    /// This with the sign that [`is_negative`](Self::is_negative) sees taken off.
    pub fn unsigned(self) -> Self {
        self.negated_if(self.is_negative())
    }

    /// At most the magnitude of a ball, or about that of an expansion.
    pub fn least_magnitude(self) -> Float<'r> {
        if self.is_ball() {
            self.0.measure(Action::LeastMagnitude)
        } else {
            Float(self.expansion(Action::Apply(Op::Abs), &[self.lead().0], 1))
        }
    }

    pub fn is_surely_zero(self) -> Truth<'r> {
        if self.is_ball() { self.0.magnitude() } else { self.lead() }.is_zero()
    }

    pub fn is_surely_positive(self) -> Truth<'r> {
        let is_positive = self.lead().is_above(0.0);
        if self.is_ball() {
            is_positive & self.least_magnitude().is_above(0.0)
        } else {
            is_positive
        }
    }

    pub fn is_surely_not_negative(self) -> Truth<'r> {
        self.is_surely_positive() | self.is_surely_zero()
    }

    /// This, or ±`limit` where it is surely beyond that.
    pub fn clamped(self, limit: f64) -> Self {
        let is_beyond = self.least_magnitude().is_above(limit);
        self.except(is_beyond, || self.exact(limit).negated_if(self.is_negative()))
    }

    /// An integer near this: its floor, if this is an expansion.
    pub fn floor_of_mid(self) -> Self {
        Self::of(self.expansion(Action::Apply(Op::Floor), &[self.mid(); 2], self.terms()))
    }

    /// Whether this is surely an even integer, and whether surely an odd one.
    pub fn parity(self) -> [Truth<'r>; 2] {
        let times_two_to = |terms, exponent| {
            self.expansion(Action::Scale, &[terms, self.lead().constant(exponent).0], self.terms())
        };
        let even = times_two_to(Self::of(times_two_to(self.mid(), -1.0)).floor_of_mid().mid(), 1.0);
        let (rest, is_integer) =
            (self - Self::of(even), (self - self.floor_of_mid()).is_surely_zero());
        [rest.is_surely_zero(), is_integer & (rest - 1.0).is_surely_zero()]
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)+) => {$(
        impl $trait for Number<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.operate(Op::$trait, other)
            }
        }

        impl $trait<f64> for Number<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.operate(Op::$trait, self.exact(other))
            }
        }

        impl<'r> $trait<Number<'r>> for f64 {
            type Output = Number<'r>;
            fn $method(self, other: Number<'r>) -> Number<'r> {
                other.exact(self).operate(Op::$trait, other)
            }
        }
    )+};
}
operators!(Add add Sub sub Mul mul Div div);

impl Neg for Number<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.operate(Op::Neg, self)
    }
}
