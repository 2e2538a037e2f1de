//! The primitive operations on balls. All are rigorous, but only sums and products are tight on wide
//! ones. A quotient or a root is a plain result, whose error is then bounded by its residual.

use vecsum_kernels::ball::Fault;
use vecsum_kernels::program::Action;
use vecsum_kernels::{Op, SHORT};

use super::number::Number;

/// `op` on balls of one length.
pub(super) fn operate<'r>(op: Op, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    directly(op, x, y, || in_steps(op, x, y))
}

/// A quotient or a root by its own kernel, where there is one that serves. Elsewhere, what `work` gives.
pub(super) fn directly<'r>(
    op: Op,
    x: Number<'r>,
    y: Number<'r>,
    work: impl FnOnce() -> Number<'r>,
) -> Number<'r> {
    // Hardly a quotient of `f16` is far enough from the ends of its range.
    if matches!(op, Op::Div | Op::Sqrt) && x.terms() <= SHORT && x.format().precision > 11 {
        Number::attempt(Action::Narrow(op), &[x, y][..=usize::from(op.is_binary())], work)
    } else {
        work()
    }
}

fn in_steps<'r>(op: Op, x: Number<'r>, y: Number<'r>) -> Number<'r> {
    let whole = |op| Number(x.0.recorder.step(Action::Apply(op), &[x.0, y.0], x.ty()));
    let of_mids = || x.expansion(Action::Apply(op), &[x.mid(), y.mid()], x.terms());
    // |x/y − q| = |x − qy|/|y|, and |√x − s| = |x − s²|/(√x + s).
    let corrected = |estimate: Number<'r>, residual: Number<'r>, least_divisor| {
        estimate.widened(residual.0.magnitude().with(Action::QuotientBound, least_divisor))
    };
    match op {
        Op::Add | Op::Sub => whole(op),
        Op::Mul | Op::Square => whole(Op::Mul),
        Op::Neg => Number(of_mids().then(x.radius().0)),
        Op::Div => {
            let quotient = Number::of(of_mids());
            let is_defined = y.least_magnitude().is_above(0.0);
            let ball = corrected(quotient, x - quotient * y, y.least_magnitude())
                .only_where(is_defined, Fault::DivisionByZero);
            ball.or_fault_of(x).or_fault_of(y)
        }
        Op::Sqrt => {
            let root = Number::of(of_mids());
            let (residual, least) = (x - root * root, root.least_magnitude());
            let rough = corrected(root, residual, least);
            let is_defined = x.is_surely_not_negative() & !root.lead().is_below(0.0);
            corrected(root, residual, least + rough.least_magnitude())
                .only_where(is_defined, Fault::Domain)
                .or_fault_of(x)
        }
        Op::Recip => 1.0 / x,
        Op::Rsqrt => 1.0 / x.sqrt(),
        Op::Min | Op::Max => {
            let lead = if op == Op::Max { x - y } else { y - x };
            let doubtful = || x.widened(lead.0.magnitude());
            let chosen = x.if_else(lead.lead().is_above(0.0), y);
            chosen
                .except(!lead.least_magnitude().is_above(0.0), doubtful)
                .or_fault_of(x)
                .or_fault_of(y)
        }
        Op::Abs | Op::Floor | Op::Ceil | Op::Round => {
            unreachable!("these are taken at a ball's ends")
        }
    }
}
