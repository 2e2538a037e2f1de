//! The bounds that rest on a minimal polynomial: by its measure, Li and Yap's, and Sekigawa's.
//!
//! The measure M of a number is its polynomial's leading coefficient times its conjugates of magnitude over
//! one. A nonzero magnitude is at least 1/M.
//!
//! The published rules raise a coefficient or a measure to the other operand's degree at each step. Here
//! those are kept *per degree*: the logarithm over the degree, as in Weil's height. They then simply add, and
//! a subexpression that is shared does not inflate them.

use super::{Bound, Degrees, Leaf, log2, power};
use crate::real::log::{self, plus, times};

impl Leaf {
    fn numerator(&self) -> f64 {
        times(log2(&self.odd), self.twos.max(0.0))
    }

    fn denominator(&self) -> f64 {
        (-self.twos).max(0.0)
    }

    fn magnitude(&self) -> f64 {
        times(log2(&self.odd), self.twos)
    }
}

/// The measure per degree.
#[derive(Clone, Copy)]
pub(super) struct DegreeMeasure(f64);

impl Bound for DegreeMeasure {
    fn leaf(leaf: &Leaf) -> Self {
        Self(leaf.numerator().max(leaf.denominator()))
    }

    fn sum(self, other: Self, _: Degrees) -> Self {
        Self(times(times(self.0, other.0), 1.0))
    }

    fn product(self, other: Self, _: Degrees) -> Self {
        Self(times(self.0, other.0))
    }

    fn inverse(self, _: f64) -> Self {
        self
    }

    fn root(self, index: f64) -> Self {
        Self(power(self.0, index.recip()))
    }

    fn bits(self, degree: f64) -> f64 {
        power(self.0, degree)
    }
}

/// All conjugates times the leading coefficient give an integer. So with conjugates of at most μ, a nonzero
/// magnitude is at least 1/(lead·μ^(D − 1)). An inverse swaps the polynomial's ends.
#[derive(Clone, Copy)]
pub(super) struct LiYap {
    measure: DegreeMeasure,
    /// The leading and the last coefficient, per degree.
    lead: f64,
    tail: f64,
    /// The largest conjugate, and the inverse of the smallest.
    largest: f64,
    largest_inverse: f64,
}

impl Bound for LiYap {
    fn leaf(leaf: &Leaf) -> Self {
        let (lead, tail, largest) = (leaf.denominator(), leaf.numerator(), leaf.magnitude());
        // The logarithm of the odd part is too large by far less than this.
        let largest_inverse = log::above(1e-5 - largest);
        Self { measure: DegreeMeasure::leaf(leaf), lead, tail, largest, largest_inverse }
    }

    fn sum(self, other: Self, degrees: Degrees) -> Self {
        let measure = self.measure.sum(other.measure, degrees);
        let (lead, largest) = (times(self.lead, other.lead), plus(self.largest, other.largest));
        let sum = Self { measure, lead, tail: measure.0, largest, largest_inverse: f64::INFINITY };
        Self { largest_inverse: sum.bits(degrees.own), ..sum }
    }

    fn product(self, other: Self, degrees: Degrees) -> Self {
        Self {
            measure: self.measure.product(other.measure, degrees),
            lead: times(self.lead, other.lead),
            tail: times(self.tail, other.tail),
            largest: times(self.largest, other.largest),
            largest_inverse: times(self.largest_inverse, other.largest_inverse),
        }
    }

    fn inverse(self, _: f64) -> Self {
        let Self { measure, lead, tail, largest, largest_inverse } = self;
        Self { measure, lead: tail, tail: lead, largest: largest_inverse, largest_inverse: largest }
    }

    fn root(self, index: f64) -> Self {
        let [lead, tail, largest, largest_inverse] =
            [self.lead, self.tail, self.largest, self.largest_inverse]
                .map(|log| power(log, index.recip()));
        Self { measure: self.measure.root(index), lead, tail, largest, largest_inverse }
    }

    fn bits(self, degree: f64) -> f64 {
        let by_conjugates =
            times(power(self.lead, degree), power(self.largest.max(0.0), degree - 1.0));
        by_conjugates.min(self.measure.bits(degree))
    }
}

/// The measure's two factors, bounded apart. The rule for a sum is sharper than the plain one, since a few
/// conjugates cannot all be large in every pair.
#[derive(Clone, Copy)]
pub(super) struct Sekigawa {
    measure: DegreeMeasure,
    /// The leading coefficient, per degree.
    lead: f64,
    /// The product of the conjugates of magnitude over one.
    large: f64,
}

impl Sekigawa {
    fn of(measure: DegreeMeasure, lead: f64, large: f64, degrees: Degrees) -> Self {
        Self { measure, lead, large: large.min(measure.bits(degrees.own)) }
    }
}

impl Bound for Sekigawa {
    fn leaf(leaf: &Leaf) -> Self {
        let measure = DegreeMeasure::leaf(leaf);
        Self { measure, lead: leaf.denominator(), large: leaf.magnitude().max(0.0) }
    }

    /// The product over pairs of conjugates is largest if one conjugate of each operand holds all of its
    /// `large`. The sum's conjugates are at most its degree's worth of those pairs: take the largest.
    fn sum(self, other: Self, degrees: Degrees) -> Self {
        let mut mixed = [(self.large, degrees.y - 1.0), (other.large, degrees.x - 1.0)];
        mixed.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (mut large, mut left) = (plus(self.large, other.large), degrees.own - 1.0);
        for (conjugate, pairs) in [mixed[0], mixed[1], (0.0, f64::INFINITY)] {
            large = times(large, power(plus(conjugate, 0.0), pairs.min(left)));
            left -= pairs.min(left);
        }
        Self::of(
            self.measure.sum(other.measure, degrees),
            times(self.lead, other.lead),
            large,
            degrees,
        )
    }

    fn product(self, other: Self, degrees: Degrees) -> Self {
        let large = times(power(self.large, degrees.y), power(other.large, degrees.x));
        Self::of(
            self.measure.product(other.measure, degrees),
            times(self.lead, other.lead),
            large,
            degrees,
        )
    }

    /// Sekigawa has no rule for this. An inverse has the same measure, which bounds both factors.
    fn inverse(self, degree: f64) -> Self {
        Self { lead: self.measure.0, large: self.bits(degree), ..self }
    }

    fn root(self, index: f64) -> Self {
        Self { measure: self.measure.root(index), lead: power(self.lead, index.recip()), ..self }
    }

    fn bits(self, degree: f64) -> f64 {
        times(power(self.lead, degree), self.large).min(self.measure.bits(degree))
    }
}
