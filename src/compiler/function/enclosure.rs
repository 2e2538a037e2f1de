//! Functions over balls of any width. A function is taken at a ball's ends, which are narrow balls
//! themselves, and the results are joined. `docs/intervals.md` gives the argument.

use vecsum_kernels::ball::Fault;
use vecsum_kernels::{NARROW, Op, power_of_two};

use super::Function;
use super::circular::{eighth_turns, sin_cos_tan};
use super::number::Number;
use super::record::{Float, Truth};

pub(super) fn rising<'r>(function: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    monotone(x, true, |end| function.at(end, end))
}

pub(super) fn falling<'r>(function: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    monotone(x, false, |end| function.at(end, end))
}

/// For a function that rises with |x|.
pub(super) fn valley<'r>(function: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    even(x, true, |end| function.at(end, end))
}

/// For a function that rises with |x| and with |y|.
pub(super) fn length<'r>(function: Function, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let ([a, b], [c, d]) = (magnitudes(x), magnitudes(y));
    between(function.at(a, c), !(is_point(x) & is_point(y)), || function.at(b, d), true)
}

/// For a function that has no rigorous bounds.
pub(super) fn unknown<'r>(_: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    x.only_where(x.lead().is_nan() & !x.lead().is_nan(), Fault::Domain)
}

/// For the functions that the table lacks.
pub(super) fn algebraic<'r>(function: Function, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let at = |x| function.at(x, x);
    match function {
        Function::Basic(op) => basic(op, x, y),
        Function::Power(0 | 1) | Function::Signum | Function::Compare(_) => function.at(x, y),
        Function::Modulo => {
            let turns = basic(Op::Floor, basic(Op::Div, x, y), y);
            let [low, high] = ends(y);
            let whole =
                || hull(low.operate(Op::Min, x.exact(0.0)), high.operate(Op::Max, x.exact(0.0)));
            off_zero(y, (x - turns * y).except(!is_point(turns), whole))
        }
        Function::Power(n) if n % 2 == 0 => even(x, n > 0, at),
        Function::Power(n) | Function::Root(n) if n < 0 => off_zero(x, monotone(x, false, at)),
        Function::Interval => {
            let (low, high) = (ends(x)[0], ends(y)[1]);
            hull(low, high).only_where(!(low - high).is_surely_positive(), Fault::Domain)
        }
        Function::Sign => {
            let unknown = x.exact(0.0).widened(x.lead().constant(1.0));
            x.exact(1.0)
                .negated_if(x.is_negative())
                .if_else(x.least_magnitude().is_above(0.0), unknown)
        }
        _ => monotone(x, true, at),
    }
}

/// `yes` or `no`, or their hull where the `condition` may be zero or not. A branch that is not taken may be invalid.
pub(super) fn choice<'r>(condition: Number<'r>, yes: Number<'r>, no: Number<'r>) -> Number<'r> {
    let (holds, fails) = (excludes_zero(condition), condition.is_surely_zero());
    let either = || {
        let ([a, b], [c, d]) = (ends(yes), ends(no));
        hull(a.operate(Op::Min, c), b.operate(Op::Max, d)).or_fault_of(yes).or_fault_of(no)
    };
    yes.if_else(holds, no).except(!(holds | fails), either).or_fault_of(condition)
}

fn basic<'r>(op: Op, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let at = |x: Number<'r>| x.operate(op, x);
    let inverse = |y| off_zero(y, monotone(y, false, |end| 1.0 / end));
    match op {
        Op::Div => (x / y).except(is_wide(y), || x * inverse(y)),
        Op::Recip => at(x).except(is_wide(x), || inverse(x)),
        Op::Square => at(x).except(is_wide(x), || even(x, true, at)),
        Op::Sqrt | Op::Rsqrt => at(x).except(is_wide(x), || monotone(x, op == Op::Sqrt, at)),
        Op::Abs => {
            x.unsigned().except(!x.least_magnitude().is_above(0.0), || even(x, true, |end| end))
        }
        Op::Min | Op::Max => {
            x.operate(op, y).except(!(x - y).least_magnitude().is_above(0.0), || {
                let ([a, b], [c, d]) = (ends(x), ends(y));
                hull(a.operate(op, c), b.operate(op, d))
            })
        }
        _ => {
            let [low, high] = ends(x);
            let mirrored = match op {
                Op::Floor => Op::Ceil,
                Op::Ceil => Op::Floor,
                _ => op,
            };
            hull(integer_below(op, low), -integer_below(mirrored, -high))
        }
    }
}

/// A lower bound on the floor, the ceiling or the nearest integer of a narrow ball.
fn integer_below(op: Op, x: Number<'_>) -> Number<'_> {
    fn floor(x: Number<'_>) -> Number<'_> {
        let guess = x.floor_of_mid();
        guess.if_else((x - guess).is_surely_not_negative(), x - 1.0)
    }
    fn ceiling(x: Number<'_>) -> Number<'_> {
        let guess = -(-x).floor_of_mid();
        guess.if_else((x - guess + 1.0).is_surely_positive(), x)
    }
    match op {
        Op::Floor => floor(x),
        Op::Ceil => ceiling(x),
        _ => floor(x + 0.5).if_else(x.is_surely_not_negative(), ceiling(x - 0.5)),
    }
}

fn is_point(x: Number<'_>) -> Truth<'_> {
    x.radius().is_zero()
}

/// Whether a bound from the slope at the midpoint would be noticeably loose.
fn is_wide(x: Number<'_>) -> Truth<'_> {
    (x.lead().abs() * power_of_two(NARROW)).less(x.radius())
}

/// Narrow balls around the least and the greatest number of `x`.
pub(super) fn ends(x: Number<'_>) -> [Number<'_>; 2] {
    let (mid, radius) = (Number::of(x.mid()), Number::of(x.radius().0));
    [mid - radius, mid + radius]
}

/// Narrow balls around a lower and an upper bound on |x|.
fn magnitudes(x: Number<'_>) -> [Number<'_>; 2] {
    let [low, high] = ends(x.unsigned());
    let is_clear = low.is_surely_not_negative();
    [low.if_else(is_clear, x.exact(0.0)), high.except(!is_clear, || high.operate(Op::Max, -low))]
}

/// A ball around all numbers from one of `low` to one of `high` that is not below it.
///
/// The radius is one float, so only one end can be met exactly. That is the end nearer zero, which
/// keeps the sign; or else an end near ±1, where several domains stop.
fn hull<'r>(low: Number<'r>, high: Number<'r>) -> Number<'r> {
    let half = high * 0.5 - low * 0.5;
    let lead = half.lead();
    let is_enough = lead.is_above(0.0)
        & (Number::of(lead.0) - high + Number::of(lead.0) + low).is_surely_not_negative();
    let radius = Float(is_enough.pick(lead.0, half.0.magnitude().0));

    let [below, above] = [low, high].map(|end| end.lead().abs());
    let is_edge = |far: Float<'r>, near: Float<'r>| {
        (far - 1.0).abs().is_below(1.0 / 256.0) & near.is_above(1.0 / 256.0)
    };
    let holds_low =
        (below.less(above) & !is_edge(above, below)) | (is_edge(below, above) & above.less(below));
    let (held, inward) =
        (low.if_else(holds_low, high), |by: Float<'r>| Number::of(by.0).negated_if(!holds_low));
    let centre = held + inward(radius);
    let ball = centre.widened(radius);

    // Adding the centre's own radius rounds the whole radius up, which could swamp a small end. So a
    // centre that is a little nearer that end is guessed, and is taken if it covers both.
    let is_swamped = centre.radius().is_above(0.0) & (centre.radius() * 256.0).less(radius);
    let ball = ball.except(is_swamped, || {
        let ulp = libm::exp2((1 - low.format().precision).into());
        let radius = radius * (1.0 + 4.0 * ulp);
        let rough = held + inward(radius);
        let slack = rough.radius() * 2.0 + rough.mid().get(rough.terms() - 1).abs() * (2.0 * ulp);
        let (centre, reach) = (Number::of((rough - inward(slack)).mid()), Number::of(radius.0));
        let covers = (low - (centre - reach)).is_surely_not_negative()
            & (centre + reach - high).is_surely_not_negative();
        centre.widened(radius).if_else(covers, ball)
    });
    ball.or_fault_of(low).or_fault_of(high)
}

/// `first`, or where `differs` its hull with `last`, which is the greater if it `rises`.
fn between<'r>(
    first: Number<'r>,
    differs: Truth<'r>,
    last: impl FnOnce() -> Number<'r>,
    rises: bool,
) -> Number<'r> {
    first.except(differs, || if rises { hull(first, last()) } else { hull(last(), first) })
}

/// The range of a function that `rises`, or falls, over all of `x`.
fn monotone<'r>(x: Number<'r>, rises: bool, at: impl Fn(Number<'r>) -> Number<'r>) -> Number<'r> {
    let [low, high] = ends(x);
    between(at(low), !is_point(x), || at(high), rises)
}

/// The same for a function of |x|.
fn even<'r>(x: Number<'r>, rises: bool, at: impl Fn(Number<'r>) -> Number<'r>) -> Number<'r> {
    let [low, high] = magnitudes(x);
    between(at(low), !is_point(x), || at(high), rises)
}

pub(super) fn excludes_zero(x: Number<'_>) -> Truth<'_> {
    let [low, high] = ends(x);
    low.is_surely_positive() | (-high).is_surely_positive()
}

/// `result`, unless `x` may hold its pole at zero.
fn off_zero<'r>(x: Number<'r>, result: Number<'r>) -> Number<'r> {
    result.only_where(excludes_zero(x), Fault::DivisionByZero)
}

/// The sine or the cosine. Under half a turn, the slope changes sign at most once. Under a whole turn,
/// it changes sign just once if its signs at the ends differ.
pub(super) fn wave<'r>(function: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    let value_and_slope = |end| {
        let [sine, cosine, _] = sin_cos_tan(end);
        if function == Function::Cos { [cosine, -sine] } else { [sine, cosine] }
    };
    let [low, high] = ends(x);
    let [first, start] = value_and_slope(low);
    let range = first.except(!is_point(x), || {
        let [last, end] = value_and_slope(high);
        let [starts_up, starts_down, ends_up, ends_down] =
            [start, -start, end, -end].map(Number::is_surely_positive);
        let turns_once = (starts_up & ends_down) | (starts_down & ends_up);
        let has_both = !x.radius().is_below(1.5) & !turns_once;
        let top =
            x.exact(1.0).if_else(has_both | !(starts_down | ends_up), first.operate(Op::Max, last));
        let has_trough = has_both | !(starts_up | ends_down);
        hull(x.exact(-1.0).if_else(has_trough, first.operate(Op::Min, last)), top)
    });
    // The ends of a huge ball may be too rough to reduce.
    let is_whole = !x.radius().is_below(3.125) | range.lead().is_nan();
    range.except(is_whole, || x.exact(0.0).widened(x.lead().constant(1.0)))
}

/// Under half a turn, there is a pole only if the cosine changes sign.
pub(super) fn tangent<'r>(_: Function, x: Number<'r>, _: Number<'r>) -> Number<'r> {
    let [low, high] = ends(x);
    let [_, cosine, first] = sin_cos_tan(low);
    first.except(!is_point(x), || {
        let [_, last_cosine, last] = sin_cos_tan(high);
        let is_short = (eighth_turns(x, 2) - Number::of(x.radius().0)).is_surely_positive();
        let is_clear = is_short & last_cosine.negated_if(cosine.is_negative()).is_surely_positive();
        hull(first, last).only_where(is_clear, Fault::DivisionByZero)
    })
}

/// The least and the greatest value at the corners of a box. The first corner's is given.
fn corners<'r>(
    function: Function,
    first: Number<'r>,
    [a, b]: [Number<'r>; 2],
    [c, d]: [Number<'r>; 2],
) -> [Number<'r>; 2] {
    let others = [function.at(a, d), function.at(b, c), function.at(b, d)];
    [Op::Min, Op::Max].map(|op| others.into_iter().fold(first, |best, next| best.operate(op, next)))
}

/// For x of one sign, xʸ is monotone in each. A negative x needs an exact integer y.
pub(super) fn power<'r>(_: Function, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let (bases, exponents) = (ends(x), ends(y));
    let first = Function::Pow.at(bases[0], exponents[0]);
    first.except(!(is_point(x) & is_point(y)), || {
        let [low, high] = corners(Function::Pow, first, bases, exponents);
        let is_off_zero = excludes_zero(x) | y.is_surely_zero();
        let low = low
            .if_else(is_off_zero | (-low).is_surely_positive(), low.operate(Op::Min, x.exact(0.0)));
        let [is_even, is_odd] = y.parity();
        let is_real = bases[0].is_surely_not_negative() | is_even | is_odd;
        let range = hull(low, high)
            .only_where(is_off_zero | exponents[0].is_surely_not_negative(), Fault::DivisionByZero);
        range.only_where(is_real, Fault::Domain)
    })
}

/// Seen from outside a box, its outermost directions pass through corners.
pub(super) fn angle<'r>(_: Function, y: Number<'r>, x: Number<'r>) -> Number<'r> {
    let (rises, runs) = (ends(y), ends(x));
    let first = Function::Atan2.at(rises[0], runs[0]);
    let range = first.except(!(is_point(x) & is_point(y)), || {
        let [low, high] = corners(Function::Atan2, first, rises, runs);
        hull(low, high)
    });
    let is_uncut = runs[0].is_surely_positive()
        | rises[0].is_surely_not_negative()
        | (-rises[1]).is_surely_positive();
    let whole_turn = || x.exact(0.0).widened(eighth_turns(x, 4).0.magnitude());
    range
        .except(!is_uncut, whole_turn)
        .only_where(excludes_zero(x) | excludes_zero(y), Fault::Domain)
}
