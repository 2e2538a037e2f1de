//! Signs and comparisons. On expansions they are exact. On balls they give all the answers that are possible.

use super::enclosure::{ends, excludes_zero};
use super::number::Number;
use super::record::Truth;

/// With the operands swapped, the first two are `>` and `>=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Relation {
    Less,
    LessOrEqual,
    Equal,
    Unequal,
}

/// Whether `x` may be negative, zero and positive. NaN is none of them.
fn sides(x: Number<'_>) -> [Truth<'_>; 3] {
    if !x.is_ball() {
        return [x.lead().is_below(0.0), x.lead().is_zero(), x.lead().is_above(0.0)];
    }
    let [low, high] = ends(x);
    [!low.is_surely_not_negative(), !excludes_zero(x), !(-high).is_surely_not_negative()]
}

/// Zero for either zero, and NaN for NaN.
pub(super) fn signum(x: Number<'_>) -> Number<'_> {
    let [below, zero, above] = sides(x);
    if !x.is_ball() {
        return x.if_else(x.lead().is_nan(), Number((above.0 - below.0).0));
    }
    let (least, greatest) = ((!(below | zero)).0 - below.0, above.0 - (!(above | zero)).0);
    Number::of(((least + greatest) * 0.5).0).widened_exactly((greatest - least) * 0.5)
}

/// A difference is accurate relative to itself, so its sign is right.
pub(super) fn compare<'r>(relation: Relation, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let difference = x - y;
    let [below, mut equal, above] = sides(difference);
    if !x.is_ball() {
        // Infinity less itself is NaN.
        equal = equal | (difference.lead().is_nan() & !(x.lead().is_nan() | y.lead().is_nan()));
    }
    let [may_hold, may_fail] = match relation {
        Relation::Less => [below, equal | above],
        Relation::LessOrEqual => [below | equal, above],
        Relation::Equal => [equal, below | above],
        Relation::Unequal if x.is_ball() => [below | above, equal],
        Relation::Unequal => [!equal, equal],
    };
    if !x.is_ball() {
        return Number(may_hold.0.0);
    }
    let doubt = (may_hold & may_fail).0 * 0.5;
    Number::of((may_hold.0 - doubt).0).widened_exactly(doubt).or_fault_of(difference)
}
