//! The loops of matrix products in `f64` terms.

use super::layout::{Plane, TILE};
use crate::algorithms::product::{
    self, MOST_DIGITS, Moduli, RUN, combination, distill, multiply_add, sweep, sweep_interval,
};
use crate::lanes::set::with_vectors;
use crate::lanes::vector::{Pair, Single, Vector};
use crate::{InstructionSet, MAX_TERMS};

/// The columns of a panel.
pub const PANEL: usize = 16;

/// Some rows of a product, over the columns of one panel.
pub struct Panel<'a> {
    /// One to four.
    pub terms: usize,
    /// How many are in use.
    pub columns: usize,
    /// For each row, the terms of each of its numbers.
    pub left: &'a [f64],
    /// For each row, a line for each term.
    pub right: &'a [[f64; PANEL]],
    /// The same.
    pub sums: &'a mut [[f64; PANEL]],
}

/// Adds the product to the sums, and leaves those in form. Nothing may overflow. With no factors, it only does the latter.
pub fn accumulate(set: InstructionSet, panel: &mut Panel<'_>) {
    fn on<V: Vector<Element = f64>>(set: InstructionSet, panel: &mut Panel<'_>) {
        match panel.terms {
            1 => rows::<V, 1, 4>(set, panel),
            2 => rows::<V, 2, 2>(set, panel),
            3 => rows::<V, 3, 1>(set, panel),
            _ => rows::<V, 4, 1>(set, panel),
        }
    }
    with_vectors!(set, S => on::<Pair<Single<S, f64>>>(set, panel))
        .unwrap_or_else(|| on::<f64>(set, panel));
}

/// Takes `ROWS` rows at a time, whose sums stay in registers.
#[inline(never)]
fn rows<V: Vector<Element = f64>, const N: usize, const ROWS: usize>(
    set: InstructionSet,
    panel: &mut Panel<'_>,
) {
    let (left, right) = (panel.left.as_chunks::<N>().0, panel.right.as_chunks::<N>().0);
    let (sums, columns) = (panel.sums.as_chunks_mut::<N>().0, panel.columns.min(PANEL));
    V::within(
        set,
        #[inline(always)]
        |zero| {
            // Without an aligned local, LLVM spills vectors across cache lines.
            core::hint::black_box(&mut core::mem::MaybeUninit::<V>::uninit());
            for (first, sums) in (0..).step_by(ROWS).zip(sums.chunks_mut(ROWS)) {
                // The last row stands in for any that are missing.
                let row = |row: usize| {
                    &left[(first + row.min(sums.len() - 1)) * right.len()..][..right.len()]
                };
                let factors: [_; ROWS] = core::array::from_fn(row);
                for column in
                    (0..columns).step_by(V::WIDTH).map(|column| column.min(PANEL - V::WIDTH))
                {
                    let mut held = [[zero; N]; ROWS];
                    for (row, held) in held.iter_mut().enumerate() {
                        load(held, &sums[row.min(sums.len() - 1)], column);
                    }
                    for run in (0..right.len()).step_by(RUN) {
                        let (end, earlier) = (right.len().min(run + RUN), held);
                        if run > 0 {
                            held = [[zero; N]; ROWS];
                        }
                        for start in (run..end).step_by(sweep_interval(N)) {
                            for k in start..end.min(start + sweep_interval(N)) {
                                let (mut a, mut b) = ([zero; N], [zero; N]);
                                load(&mut b, &right[k], column);
                                for (held, factors) in held.iter_mut().zip(factors) {
                                    for (a, &term) in a.iter_mut().zip(&factors[k]) {
                                        *a = zero.splat(term);
                                    }
                                    multiply_add(held, &a, &b);
                                }
                            }
                            for held in &mut held {
                                sweep(held);
                            }
                        }
                        if run > 0 {
                            let mut one = [zero; N];
                            one[0] = zero.splat(1.0);
                            for (held, earlier) in held.iter_mut().zip(&earlier) {
                                multiply_add(held, &one, earlier);
                                sweep(held);
                            }
                        }
                    }
                    for (mut held, lines) in held.into_iter().zip(&mut *sums) {
                        if N > 2 {
                            distill(&mut held);
                        }
                        store(&held, lines, column);
                    }
                }
            }
        },
    );
}

/// Plane rotations of a panel's rows, one after another. The rows x and y become c·x + s·y and c·y − s·x.
pub struct Rotations<'a> {
    /// One to four.
    pub terms: usize,
    /// The x and y of each.
    pub pairs: &'a [[usize; 2]],
    /// The terms of the c and the s of each.
    pub turns: &'a [f64],
    /// For each row, a line for each term.
    pub rows: &'a mut [[f64; PANEL]],
}

/// Leaves the rows swept, but not surely in form. Nothing may overflow.
pub fn rotate(set: InstructionSet, job: &mut Rotations<'_>) {
    fn on<V: Vector<Element = f64>>(set: InstructionSet, job: &mut Rotations<'_>) {
        [rotate_on::<V, 1>, rotate_on::<V, 2>, rotate_on::<V, 3>, rotate_on::<V, 4>][job.terms - 1](
            set, job,
        );
    }
    with_vectors!(set, S => on::<Pair<Single<S, f64>>>(set, job))
        .unwrap_or_else(|| on::<f64>(set, job));
}

#[inline(never)]
fn rotate_on<V: Vector<Element = f64>, const N: usize>(
    set: InstructionSet,
    job: &mut Rotations<'_>,
) {
    let (pairs, turns) = (job.pairs, job.turns.as_chunks::<N>().0.as_chunks::<2>().0);
    let rows = job.rows.as_chunks_mut::<N>().0;
    V::within(
        set,
        #[inline(always)]
        |zero| {
            // Without an aligned local, LLVM spills vectors across cache lines.
            core::hint::black_box(&mut core::mem::MaybeUninit::<V>::uninit());
            for (&[first, second], [cosine, sine]) in pairs.iter().zip(turns) {
                let [mut c, mut s, mut minus_s] = [[zero; N]; 3];
                for k in 0..N {
                    (c[k], s[k], minus_s[k]) =
                        (zero.splat(cosine[k]), zero.splat(sine[k]), zero.splat(-sine[k]));
                }
                for column in (0..PANEL).step_by(V::WIDTH) {
                    let [mut x, mut y] = [[zero; N]; 2];
                    load(&mut x, &rows[first], column);
                    load(&mut y, &rows[second], column);
                    store(&combination([&c, &x], [&s, &y]), &mut rows[first], column);
                    store(&combination([&c, &y], [&minus_s, &x]), &mut rows[second], column);
                }
            }
        },
    );
}

#[inline(always)]
fn store<V: Vector<Element = f64>, const N: usize>(
    terms: &[V; N],
    lines: &mut [[f64; PANEL]; N],
    column: usize,
) {
    for (term, line) in terms.iter().zip(lines) {
        term.store(&mut line[column..][..V::WIDTH]);
    }
}

#[inline(always)]
fn load<V: Vector<Element = f64>, const N: usize>(
    terms: &mut [V; N],
    lines: &[[f64; PANEL]; N],
    column: usize,
) {
    for (term, line) in terms.iter_mut().zip(lines) {
        term.load(&line[column..][..V::WIDTH]);
    }
}

/// Which way a tile is converted.
#[derive(Clone, Copy)]
pub enum Conversion {
    /// From the terms of factors to their residues, for the left side, which is 0, or the right.
    ToResidues(usize),
    /// From sums of products of residues to terms.
    ToTerms,
}

/// Converts a tile of numbers, which have a plane for each term or for each prime.
pub fn convert(
    set: InstructionSet,
    (moduli, conversion): (&Moduli, Conversion),
    from: &[Plane<f64>],
    to: &mut [Plane<f64>],
) {
    let job = (moduli, conversion);
    with_vectors!(set, S => convert_on::<Pair<Pair<Pair<Single<S, f64>>>>>(set, job, from, to))
        .unwrap_or_else(|| convert_on::<f64>(set, job, from, to));
}

#[inline(never)]
fn convert_on<V: Vector<Element = f64>>(
    set: InstructionSet,
    (moduli, conversion): (&Moduli, Conversion),
    from: &[Plane<f64>],
    to: &mut [Plane<f64>],
) {
    V::within(
        set,
        #[inline(always)]
        |zero| {
            let (mut given, mut terms) = ([zero; 2 * MOST_DIGITS], [zero; MAX_TERMS]);
            for row in (0..TILE).step_by(V::WIDTH) {
                for (lane, plane) in given.iter_mut().zip(from) {
                    lane.load(&plane.0[row..][..V::WIDTH]);
                }
                if let Conversion::ToResidues(side) = conversion {
                    product::to_residues(
                        moduli,
                        side,
                        &mut given[..from.len()],
                        #[inline(always)]
                        |index, residue: V| {
                            residue.store(&mut to[index].0[row..][..V::WIDTH]);
                        },
                    );
                } else {
                    product::from_residues(
                        moduli,
                        &mut given[..=from.len()],
                        &mut terms[..to.len()],
                    );
                    for (term, plane) in terms.iter().zip(&mut *to) {
                        term.store(&mut plane.0[row..][..V::WIDTH]);
                    }
                }
            }
        },
    );
}
