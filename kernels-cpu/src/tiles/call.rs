//! Runs a routine over tiles.

use crate::lanes::vector::{Vector, load, store};
use crate::operations::ball;
use crate::operations::routine::{Action, Routine};
use crate::tiles::layout::{Plane, TILE};
use crate::{InstructionSet, MAX_WIDTH, SHORT, Scalar};

/// A routine's work on `rows` numbers, in whole tiles.
#[derive(Debug)]
#[allow(missing_docs)]
pub struct Call<'a, B> {
    pub set: InstructionSet,
    pub routine: &'a Routine,
    pub rows: usize,
    pub x: &'a [Plane<B>],
    pub y: &'a [Plane<B>],
    pub out: &'a mut [Plane<B>],
}

/// Does a call without vectors.
pub(crate) fn call_one_by_one<B: Scalar>(call: &mut Call<'_, B>) {
    let width = call.routine.result.len;
    let [mut x, mut y, mut out] = [[B::ZERO; MAX_WIDTH]; 3];
    for row in 0..call.rows {
        let (first, place) = (row / TILE * width, row % TILE);
        for k in 0..width {
            (x[k], y[k]) = (call.x[first + k].0[place], call.y[first + k].0[place]);
        }
        B::apply_routine(call.routine, &x[..width], &y[..width], &mut out[..width]);
        for (plane, &term) in call.out[first..first + width].iter_mut().zip(&out) {
            plane.0[place] = term;
        }
    }
}

/// Does a call on vectors.
#[inline(always)]
pub(crate) fn call<V: Vector>(zero: V, call: &mut Call<'_, V::Element>) {
    let (width, mut registers) =
        (call.routine.result.len, alloc::vec![zero; call.routine.registers]);
    for row in (0..call.rows).step_by(V::WIDTH) {
        let (planes, place) = (row / TILE * width..(row / TILE + 1) * width, row % TILE);
        load(&call.x[planes.clone()], place, &mut registers);
        load(&call.y[planes.clone()], place, &mut registers[width..]);
        store(call.routine.run(&mut registers), &mut call.out[planes], place);
    }
}

/// [`call`] for a routine that is one sum, difference or product of balls of `N` terms. Interpreting
/// that would cost more than its arithmetic.
#[inline(always)]
pub(crate) fn short_balls<V: Vector, const N: usize, const MULTIPLIES: bool>(
    zero: V,
    call: &mut Call<'_, V::Element>,
) {
    let subtracts = call.routine.lone_action() == Some(Action::BallSub);
    let (x, y, mut rows) = (call.x.chunks_exact(N + 1), call.y.chunks_exact(N + 1), call.rows);
    for ((x, y), out) in x.zip(y).zip(call.out.chunks_exact_mut(N + 1)) {
        for group in 0..rows.min(TILE).div_ceil(V::WIDTH) {
            let [mut a, mut b, mut result] = [[zero; SHORT + 1]; 3];
            load(x, group * V::WIDTH, &mut a[..=N]);
            load(y, group * V::WIDTH, &mut b[..=N]);
            if MULTIPLIES {
                ball::product::<V, N>(&a, &b, &mut result);
            } else {
                ball::short_sum::<V, N>(&a, &b, subtracts, &mut result);
            }
            store(&result[..=N], out, group * V::WIDTH);
        }
        rows = rows.saturating_sub(TILE);
    }
}
