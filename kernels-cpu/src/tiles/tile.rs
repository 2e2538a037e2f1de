//! Runs one operation over arrays of numbers.

use crate::algorithms::digits::MAX_DIGITS;
use crate::lanes::vector::{Vector, load, store};
use crate::operations::{finite, op, order, range};
use crate::tiles::layout::{Source, TILE, Target, floats, floats_mut};
use crate::{InstructionSet, MAX_TERMS, Op, Scalar};

/// One operation's work on `rows` numbers. Places past `rows` in the last tile of `out` are left
/// unspecified.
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
    pub x: Source<'a, B>,
    /// The second operand, or the first again.
    pub y: Source<'a, B>,
    /// The result.
    pub out: Target<'a, B>,
}

impl<B: Scalar> Task<'_, B> {
    /// Fills `terms` with the first terms of an operand's lane at `row`.
    #[inline(always)]
    fn load<V: Vector<Element = B>>(&self, operand: Source<'_, B>, row: usize, terms: &mut [V]) {
        if let Source::Tiles(planes) = operand {
            return load(&planes[row / TILE * self.terms..], row % TILE, terms);
        }
        for (k, term) in terms.iter_mut().enumerate() {
            *term = term.load(operand.plane(self.terms, row / TILE, k), row % TILE);
        }
    }

    #[inline(always)]
    fn store<V: Vector<Element = B>>(&mut self, terms: &[V], row: usize) {
        if let Target::Tiles(planes) = &mut self.out {
            return store(terms, &mut planes[row / TILE * self.terms..], row % TILE);
        }
        for (k, term) in terms.iter().enumerate() {
            term.store(self.out.plane(self.terms, row / TILE, k), row % TILE);
        }
    }

    /// Whether the quick way serves the whole lane at `row`.
    #[inline(always)]
    fn is_ordinary<V: Vector<Element = B>>(&self, zero: V, row: usize) -> bool {
        let x = zero.load(self.x.plane(self.terms, row / TILE, 0), row % TILE);
        let y = zero.load(self.y.plane(self.terms, row / TILE, 0), row % TILE);
        V::surely(range::is_ordinary(self.op, self.terms, x, y))
    }
}

/// Does a task, and returns whether underflow may have cost a result digits.
pub type Kernel<B> = fn(&mut Task<'_, B>) -> bool;

/// The kernel that uses no vectors.
pub(crate) fn one_by_one<B: Scalar>(task: &mut Task<'_, B>) -> bool {
    let Task { op, terms, .. } = *task;
    let mut underflow = false;
    let [mut x, mut y, mut out] = [[B::ZERO; MAX_TERMS]; 3];
    for row in 0..task.rows {
        let (tile, place) = (row / TILE, row % TILE);
        for k in 0..terms {
            [x[k], y[k]] = [task.x, task.y].map(|operand| operand.plane(terms, tile, k)[place]);
        }
        underflow |= B::apply_noting_underflow(op, &x[..terms], &y[..terms], &mut out[..terms]);
        for (k, &term) in out[..terms].iter().enumerate() {
            task.out.plane(terms, tile, k)[place] = term;
        }
    }
    underflow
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
    let (mut rows, mut extremes) = (task.rows, [zero.splat(1.0); 2]);
    // A loop for tiles alone gains a few percent on these kernels. For the rest it would only slow the build.
    if const { N <= 2 || OP == op::code::DIV }
        && let (Source::Tiles(x), Source::Tiles(y), Target::Tiles(out)) =
            (task.x, task.y, &mut task.out)
    {
        let operands = x.as_chunks().0.iter().zip(y.as_chunks().0);
        for ((x, y), out) in operands.zip(out.as_chunks_mut().0) {
            let (operands, out) = ([floats(x), floats(y)], floats_mut(out));
            extremes = short_tile::<V, OP, N>(zero, operands, out, rows, extremes);
            rows = rows.saturating_sub(TILE);
        }
    } else {
        for tile in 0..rows.div_ceil(TILE) {
            let (operands, out) = ([task.x.tile(tile), task.y.tile(tile)], task.out.tile(tile));
            extremes = short_tile::<V, OP, N>(zero, operands, out, rows - tile * TILE, extremes);
        }
    }
    let [least, most] = extremes;
    let is_ordinary = if is_vouched_for(op) {
        range::vouches(N, least) & range::vouches(N, most)
    } else {
        range::is_ordinary(op, N, least, least) & range::is_ordinary(op, N, most, most)
    };
    !V::surely(is_ordinary) && mend(spare, task)
}

/// Whether the results of `op` show that its operands were ordinary.
#[inline(always)]
fn is_vouched_for(op: Op) -> bool {
    matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Square)
}

/// [`short`] on at most `rows` numbers of one tile. Returns the widened extremes.
#[inline(always)]
fn short_tile<V: Vector, const OP: u8, const N: usize>(
    zero: V,
    [x, y]: [[&[V::Element; TILE]; N]; 2],
    out: [&mut [V::Element; TILE]; N],
    rows: usize,
    mut extremes: [V; 2],
) -> [V; 2] {
    let op = const { Op::ALL[OP as usize] };
    let y = if op.is_binary() { y } else { x };
    for group in 0..rows.min(TILE).div_ceil(V::WIDTH) {
        let place = group * V::WIDTH;
        let [mut a, mut b, mut result] = [[zero; N]; 3];
        for k in 0..N {
            (a[k], b[k]) = (zero.load(x[k], place), zero.load(y[k], place));
        }
        finite::short::<V, OP, N>(&a, &b, &mut result);
        for k in 0..N {
            result[k].store(out[k], place);
        }
        extremes = if is_vouched_for(op) {
            result[0].abs().widen(extremes)
        } else if op.is_binary() {
            a[0].abs().widen(b[0].abs().widen(extremes))
        } else {
            if op == Op::Recip { a[0].abs() } else { a[0] }.widen(extremes)
        };
    }
    extremes
}

/// Redoes the lanes of a task that have an unusual operand.
#[inline(always)]
fn mend<V: Vector>(zero: V, task: &mut Task<'_, V::Element>) -> bool {
    let mut underflow = false;
    zero.outlined(
        #[inline(always)]
        || {
            for row in (0..task.rows).step_by(V::WIDTH) {
                if !task.is_ordinary(zero, row) {
                    underflow |= complete(zero, task, row);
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
        if task.is_ordinary(zero, row) {
            let (x, y) = both.split_at_mut(terms);
            task.load(task.x, row, x);
            task.load(task.y, row, y);
            finite::long_in_place(op, both, terms, &mut room, result);
            task.store(result, row);
        } else {
            for row in (row..rows.min(row + V::WIDTH)).step_by(W::WIDTH) {
                underflow |= complete(spare, task, row);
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
        if matches!(op, Op::Neg | Op::Abs) {
            task.load(task.x, row, &mut a[..terms]);
            order::change_sign(op, &a[..terms], &mut result[..terms]);
            task.store(&result[..terms], row);
        } else {
            complete(zero, task, row);
        }
    }
    false
}

/// Does the lane at `row` the sure way. Places past the task's rows cannot report underflow.
#[inline(always)]
fn complete<V: Vector>(zero: V, task: &mut Task<'_, V::Element>, row: usize) -> bool {
    let Task { op, terms, rows, .. } = *task;
    let mut underflow = 0;
    zero.outlined(
        #[inline(always)]
        || {
            let [mut a, mut b, mut result] = [[zero; MAX_TERMS]; 3];
            let (a, b, result) = (&mut a[..terms], &mut b[..terms], &mut result[..terms]);
            task.load(task.x, row, a);
            task.load(task.y, row, b);
            op::complete(op, a, b, result);
            task.store(result, row);
            let threshold = zero.power(V::FORMAT.underflow_exponent(terms));
            underflow = V::bits(op::underflowed(a[0], b[0], result[0], threshold));
        },
    );
    op.can_underflow() && underflow & !(u64::MAX << (rows - row).min(V::WIDTH)) != 0
}
