//! Arithmetic on operands that stay in cache. Those who solve one problem run back to back.

use crate::arb::Arb;
use crate::library::Library;
use crate::mpfr::Mpfr;
use crate::ours::{Arrays, Balls, Scalars};
use crate::problem::{Contender, Op, Problem};
use crate::timer::{Timer, size};

const ROWS: usize = 2048;

/// Enough steps to hide the cost of setting up a sweep.
const TRANSIENT: usize = 50_000;
const WIDE_TRANSIENT: usize = 2000;

/// A peer has nothing to set up, and takes far longer over each step.
const PEER_TRANSIENT: usize = 128;

pub fn array_group(terms: usize, op: Op) -> String {
    format!("x{terms}/{}", op.name())
}

pub fn scalar_group(terms: usize, op: Op) -> String {
    format!("scalar{terms}/{}", op.name())
}

fn time<C: Contender>(
    timer: &mut Timer,
    (group, name): (&str, &str),
    problem: Problem,
    contender: impl Fn(Problem) -> C,
) {
    timer.time(group, name, problem.rows * problem.steps, || problem.checked(&contender));
}

/// Times vecsum under `our_name`. With `libraries`, also times them and MPFR.
pub fn arrays(timer: &mut Timer, our_name: &str, libraries: Option<&[Library]>) {
    arrays_of::<2>(timer, our_name, libraries);
    arrays_of::<3>(timer, our_name, libraries);
    arrays_of::<4>(timer, our_name, libraries);
    arrays_of::<8>(timer, our_name, libraries);
    arrays_of::<16>(timer, our_name, libraries);
}

fn arrays_of<const N: usize>(timer: &mut Timer, our_name: &str, libraries: Option<&[Library]>) {
    for op in Op::ALL {
        let group = &array_group(N, op);
        let [ours, theirs] = [if N <= 4 { TRANSIENT } else { WIDE_TRANSIENT }, PEER_TRANSIENT]
            .map(|transient| if op == Op::Henon { size(transient) } else { 1 })
            .map(|steps| Problem { op, terms: N, rows: size(ROWS), steps });
        time(timer, (group, our_name), ours, |problem| Arrays::<N>::new(problem, 1));

        let Some(libraries) = libraries else { continue };
        for library in libraries.iter().filter(|library| library.kernel(theirs).is_some()) {
            time(timer, (group, library.name), theirs, |problem| library.contender(problem));
        }
        time(timer, (group, "mpfr"), theirs, Mpfr::new);
    }
}

pub fn scalars(timer: &mut Timer, qd: &Library) {
    scalars_of::<2>(timer, qd);
    scalars_of::<4>(timer, qd);
}

fn scalars_of<const N: usize>(timer: &mut Timer, qd: &Library) {
    for op in Op::ELEMENTWISE {
        let (group, problem) = (&scalar_group(N, op), Problem::new(op, N, size(ROWS)));
        time(timer, (group, "vecsum"), problem, Scalars::<N>::new);
        time(timer, (group, qd.name), problem, |problem| qd.contender(problem));
    }
}

pub fn functions_and_balls(timer: &mut Timer, qd: &[Library]) {
    formulas_of::<2>(timer, qd);
    formulas_of::<3>(timer, qd);
    formulas_of::<4>(timer, qd);
    formulas_of::<8>(timer, qd);
    formulas_of::<16>(timer, qd);
    balls_of::<2>(timer);
    balls_of::<4>(timer);
    balls_of::<8>(timer);
}

fn formulas_of<const N: usize>(timer: &mut Timer, qd: &[Library]) {
    for op in Op::FORMULAS {
        let (group, problem) = (&array_group(N, op), Problem::new(op, N, size(ROWS)));
        time(timer, (group, "vecsum"), problem, |problem| Arrays::<N>::new(problem, 1));
        for library in qd.iter().filter(|library| library.kernel(problem).is_some()) {
            time(timer, (group, library.name), problem, |problem| library.contender(problem));
        }
        time(timer, (group, "mpfr"), problem, Mpfr::new);
    }
}

fn balls_of<const N: usize>(timer: &mut Timer) {
    for op in Op::ELEMENTWISE {
        let (group, problem) = (&format!("ball{N}/{}", op.name()), Problem::new(op, N, size(ROWS)));
        time(timer, (group, "plain"), problem, |problem| Arrays::<N>::new(problem, 1));
        time(timer, (group, "vecsum"), problem, Balls::<N>::new);
        time(timer, (group, "arb"), problem, Arb::new);
    }
}

pub fn threads(timer: &mut Timer) {
    let problem = Problem::new(Op::Div, 8, size(1 << 15));
    for (name, threads) in [("one", 1), ("two", 2)] {
        time(timer, ("threads", name), problem, |problem| Arrays::<8>::new(problem, threads));
    }
}
