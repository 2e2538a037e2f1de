//! Runs one operation over arrays of numbers.
//!
//! An array is a run of *tiles* of [`TILE`] numbers. A tile is a structure of arrays: one [`Plane`]
//! of leading terms, then one of second terms, and so on.

use crate::digits::MAX_DIGITS;
use crate::routine::{Action, Routine};
use crate::vector::Pair;
use crate::{
    InstructionSet, Lane, LeadOp, MAX_TERMS, MAX_WIDTH, Op, SHORT, Scalar, ball, finite, op, order,
    range,
};

/// Numbers per tile.
pub const TILE: usize = 64;

/// One term of each number of a tile.
#[derive(Clone, Copy, Debug)]
#[repr(C, align(64))]
pub struct Plane<B>(pub [B; TILE]);

// SAFETY: a plane is an array of plain floats. Its size is a multiple of its alignment, 64, so it
// has no padding. The derive macros cannot see that for a generic type.
#[allow(unsafe_code)]
unsafe impl<B: Scalar> bytemuck::Zeroable for Plane<B> {}
#[allow(unsafe_code)]
unsafe impl<B: Scalar> bytemuck::Pod for Plane<B> {}

/// One operation's work on `rows` numbers. The slices hold whole tiles. Places past `rows` in the
/// last tile of `out` are left unspecified.
#[derive(Debug)]
pub struct Task<'a, B> {
    /// The instruction set that the kernel was chosen for.
    pub set: InstructionSet,
    /// The operation that it was chosen for.
    pub op: Op,
    /// The terms per number that it was chosen for.
    pub terms: usize,
    /// How many numbers there are.
    pub rows: usize,
    /// The first operand.
    pub x: &'a [Plane<B>],
    /// The second operand, or the first again.
    pub y: &'a [Plane<B>],
    /// The result.
    pub out: &'a mut [Plane<B>],
}

/// Does a task, and returns whether underflow may have cost a result digits.
pub type Kernel<B> = fn(&mut Task<'_, B>) -> bool;

/// Applies a [`LeadOp`] to whole tiles of numbers with this many terms. It writes only the planes of
/// leading terms.
pub type LeadKernel<B> = fn(InstructionSet, usize, [&[Plane<B>]; 2], &mut [Plane<B>]);

/// A routine's work on `rows` numbers, laid out as a [`Task`]'s.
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

/// The [`LeadKernel`] that uses no vectors.
pub(crate) fn leads_one_by_one<B: Scalar, const OP: u8>(
    _: InstructionSet,
    terms: usize,
    [x, y]: [&[Plane<B>]; 2],
    out: &mut [Plane<B>],
) {
    for ((x, y), out) in x.iter().zip(y).zip(out).step_by(terms) {
        out.0 = core::array::from_fn(|i| const { LeadOp::ALL[OP as usize] }.apply(x.0[i], y.0[i]));
    }
}

/// The vector [`LeadKernel`].
#[inline(always)]
pub(crate) fn leads<V: Vector, const OP: u8>(
    zero: V,
    terms: usize,
    [x, y]: [&[Plane<V::Element>]; 2],
    out: &mut [Plane<V::Element>],
) {
    let mut plane = 0;
    while let (Some(x), Some(y), Some(out)) = (x.get(plane), y.get(plane), out.get_mut(plane)) {
        for place in (0..TILE).step_by(V::WIDTH) {
            let op = const { LeadOp::ALL[OP as usize] };
            op.apply(zero.load(x, place), zero.load(y, place)).store(out, place);
        }
        plane += terms;
    }
}

/// The kernel that uses no vectors.
pub(crate) fn one_by_one<B: Scalar>(task: &mut Task<'_, B>) -> bool {
    let Task { op, terms, .. } = *task;
    let mut underflow = false;
    let [mut x, mut y, mut out] = [[B::ZERO; MAX_TERMS]; 3];
    for row in 0..task.rows {
        let (first, place) = (row / TILE * terms, row % TILE);
        for k in 0..terms {
            (x[k], y[k]) = (task.x[first + k].0[place], task.y[first + k].0[place]);
        }
        underflow |= B::apply_noting_underflow(op, &x[..terms], &y[..terms], &mut out[..terms]);
        for (plane, &term) in task.out[first..first + terms].iter_mut().zip(&out) {
            plane.0[place] = term;
        }
    }
    underflow
}

/// A lane of several floats that moves to and from planes.
pub(crate) trait Vector: Lane {
    type Element: Scalar;
    /// Floats per lane; it divides [`TILE`].
    const WIDTH: usize;

    fn load(self, plane: &Plane<Self::Element>, place: usize) -> Self;
    fn store(self, plane: &mut Plane<Self::Element>, place: usize);
    /// Bit i is the mask's truth for float i.
    fn bits(mask: Self::Mask) -> u64;

    /// The least and the greatest of this and `extremes`, by their bits: so a NaN or a negative number
    /// is greater than all. Only signs and exponents come out right.
    fn widen(self, extremes: [Self; 2]) -> [Self; 2];

    /// Two of these side by side.
    #[inline(always)]
    fn twice(self) -> Pair<Self> {
        Pair(self, self)
    }
}

/// The vector kernel for a rounded operation on `N`-term short expansions. What is unusual is redone
/// on the lane of `spare`.
///
/// Testing each operand would cost as much as a two-term product. So the kernel notes only extremes,
/// of the results of a sum or a product and else of the operands. They nearly always vouch for all.
#[inline(always)]
pub(crate) fn short<V: Vector, W: Vector<Element = V::Element>, const OP: u8, const N: usize>(
    zero: V,
    spare: W,
    task: &mut Task<'_, V::Element>,
) -> bool {
    let op = const { Op::ALL[OP as usize] };
    let is_vouched_for = matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Square);
    let (x, y) = (task.x.as_chunks::<N>().0, task.y.as_chunks::<N>().0);
    let (mut rows, mut extremes) = (task.rows, [zero.splat(1.0); 2]);
    for ((x, y), out) in x.iter().zip(y).zip(task.out.as_chunks_mut::<N>().0) {
        for group in 0..rows.min(TILE).div_ceil(V::WIDTH) {
            let place = group * V::WIDTH;
            let [mut a, mut b, mut result] = [[zero; N]; 3];
            load(x, place, &mut a);
            load(if op.is_binary() { y } else { x }, place, &mut b);
            finite::short::<V, OP, N>(&a, &b, &mut result);
            store(&result, out, place);
            extremes = if is_vouched_for {
                result[0].abs().widen(extremes)
            } else if op.is_binary() {
                a[0].abs().widen(b[0].abs().widen(extremes))
            } else {
                if op == Op::Recip { a[0].abs() } else { a[0] }.widen(extremes)
            };
        }
        rows = rows.saturating_sub(TILE);
    }
    let [least, most] = extremes;
    let is_ordinary = if is_vouched_for {
        range::vouches(N, least) & range::vouches(N, most)
    } else {
        range::is_ordinary(op, N, least, least) & range::is_ordinary(op, N, most, most)
    };
    !V::surely(is_ordinary) && mend(spare, task)
}

/// Redoes the lanes of a task that have an unusual operand.
#[inline(always)]
fn mend<V: Vector>(zero: V, task: &mut Task<'_, V::Element>) -> bool {
    let mut underflow = false;
    zero.outlined(
        #[inline(always)]
        || {
            let Task { op, terms, rows, .. } = *task;
            for row in (0..rows).step_by(V::WIDTH) {
                let (planes, place) = (row / TILE * terms..(row / TILE + 1) * terms, row % TILE);
                let (x, y) = (&task.x[planes.clone()], &task.y[planes.clone()]);
                let [a, b] = [zero.load(&x[0], place), zero.load(&y[0], place)];
                if !V::surely(range::is_ordinary(op, terms, a, b)) {
                    underflow |=
                        complete(zero, op, [x, y], &mut task.out[planes], place, rows - row);
                }
            }
        },
    );
    underflow
}

/// The vector kernel for a rounded operation on long expansions. What is unusual is redone on the
/// narrower lane of `spare`.
#[inline(always)]
pub(crate) fn long<V: Vector, W: Vector<Element = V::Element>>(
    zero: V,
    spare: W,
    task: &mut Task<'_, V::Element>,
) -> bool {
    let Task { op, terms, rows, .. } = *task;
    let mut underflow = false;
    let (mut both, mut room) = ([zero; 2 * MAX_TERMS], [[zero; MAX_DIGITS]; 2]);
    let both = &mut both[..if op.is_binary() { 2 * terms } else { terms }];
    let result = &mut [zero; MAX_TERMS][..terms];
    for row in (0..rows).step_by(V::WIDTH) {
        let (planes, place) = (row / TILE * terms..(row / TILE + 1) * terms, row % TILE);
        let (x, y) = (&task.x[planes.clone()], &task.y[planes.clone()]);
        let out = &mut task.out[planes];
        if V::surely(range::is_ordinary(
            op,
            terms,
            zero.load(&x[0], place),
            zero.load(&y[0], place),
        )) {
            load(x, place, both);
            load(y, place, &mut both[terms..]);
            finite::long_in_place(op, both, terms, &mut room, result);
            store(result, out, place);
        } else {
            for row in (row..rows.min(row + V::WIDTH)).step_by(W::WIDTH) {
                underflow |= complete(spare, op, [x, y], out, row % TILE, rows - row);
            }
        }
    }
    underflow
}

/// The vector kernel for an exact operation.
#[inline(always)]
pub(crate) fn exact<V: Vector>(zero: V, task: &mut Task<'_, V::Element>) -> bool {
    let Task { op, terms, rows, .. } = *task;
    let [mut a, mut result] = [[zero; MAX_TERMS]; 2];
    for row in (0..rows).step_by(V::WIDTH) {
        let (planes, place) = (row / TILE * terms..(row / TILE + 1) * terms, row % TILE);
        let (x, y) = (&task.x[planes.clone()], &task.y[planes.clone()]);
        let out = &mut task.out[planes];
        if matches!(op, Op::Neg | Op::Abs) {
            load(x, place, &mut a);
            order::change_sign(op, &a[..terms], &mut result[..terms]);
            store(&result, out, place);
        } else {
            complete(zero, op, [x, y], out, place, rows - row);
        }
    }
    false
}

/// [`InstructionSet::saturate`]. There are enough chains to hide any core's latency, and few enough
/// for 16 registers.
#[inline(always)]
pub(crate) fn saturate<V: Vector>(zero: V, turns: u32) -> u64 {
    const CHAINS: usize = 14;
    let (mut chains, minus_one) = ([zero; CHAINS], zero.splat(core::hint::black_box(-1.0)));
    for (chain, start) in chains.iter_mut().zip(2..) {
        *chain = zero.splat(f64::from(start));
    }
    for _ in 0..turns {
        for chain in &mut chains {
            *chain = (*chain + minus_one) * minus_one;
        }
    }
    let mut total = zero;
    for chain in chains {
        total = total + chain;
    }
    core::hint::black_box(total);
    u64::from(turns) * (2 * CHAINS * size_of::<V>()) as u64
}

/// Does one lane of a tile the sure way. Only its first `rows` floats can report underflow.
#[inline(always)]
fn complete<V: Vector>(
    zero: V,
    op: Op,
    [x, y]: [&[Plane<V::Element>]; 2],
    out: &mut [Plane<V::Element>],
    place: usize,
    rows: usize,
) -> bool {
    let mut underflow = 0;
    zero.outlined(
        #[inline(always)]
        || {
            let terms = out.len();
            let [mut a, mut b, mut result] = [[zero; MAX_TERMS]; 3];
            let (a, b, result) = (&mut a[..terms], &mut b[..terms], &mut result[..terms]);
            load(x, place, a);
            load(y, place, b);
            op::complete(op, a, b, result);
            store(result, out, place);
            let threshold = zero.power(V::FORMAT.underflow_exponent(terms));
            underflow = V::bits(op::underflowed(a[0], b[0], result[0], threshold));
        },
    );
    op.can_underflow() && underflow & !(u64::MAX << rows.min(V::WIDTH)) != 0
}

#[inline(always)]
fn load<V: Vector>(planes: &[Plane<V::Element>], place: usize, terms: &mut [V]) {
    for (term, plane) in terms.iter_mut().zip(planes) {
        *term = term.load(plane, place);
    }
}

#[inline(always)]
fn store<V: Vector>(terms: &[V], planes: &mut [Plane<V::Element>], place: usize) {
    for (term, plane) in terms.iter().zip(planes) {
        term.store(plane, place);
    }
}
