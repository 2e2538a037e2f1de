//! Plane rotations, and their product.

use std::iter::zip;

use vecsum_kernels::SHORT;

use super::dense::Dense;
use super::scalar::{Real, exponent_of};
use super::{Algebra, pieces};
use crate::base::interrupt;
use crate::compiler::snippet::{self, Arithmetic};
use crate::{Error, Result};

/// About so many rotations are applied together.
const BATCH: usize = 4096;

/// The cosine and the sine that take (`x`, `y`) to the first axis, and where on that.
pub(super) fn rotation<const ROOM: usize>(x: Real<ROOM>, y: Real<ROOM>) -> [Real<ROOM>; 3] {
    if y.lead() == 0.0 {
        return [y.like(1.0), y, x];
    }
    let exponent = exponent_of(x.size().max(y.size()));
    if exponent.abs() > 20 {
        let [c, s, length] = rotation(x.times_two_to(-exponent), y.times_two_to(-exponent));
        return [c, s, length.times_two_to(exponent)];
    }
    let length = (x * x + y * y).sqrt();
    [x / length, y / length, length]
}

fn rotate_by_digits(algebra: Algebra<'_>, part: &mut Dense, pairs: &[[usize; 2]], turns: &[f64]) {
    let (count, terms) = (part.columns, part.terms);
    let compiled = snippet::program::<f64>("p = c*x + s*y; q = c*y - s*x", Arithmetic::Lazy, terms);
    let (inputs, outputs) = (&compiled.program.inputs, &compiled.program.outputs);
    let mut machine = compiled.on(algebra.cpu.set).machine(count);
    for (rows, turn) in
        zip(pairs, turns.chunks(2 * terms)).take_while(|_| !interrupt::is_requested())
    {
        for (term, plane) in part.planes().enumerate() {
            zip(turn.chunks(terms), inputs)
                .for_each(|(x, span)| machine.floats(span.at + term).fill(x[term]));
            for (row, span) in zip(rows, &inputs[2..]) {
                let (own, padding) = machine.floats(span.at + term).split_at_mut(count);
                own.copy_from_slice(&plane[row * count..][..count]);
                padding.fill(own[0]);
            }
        }
        machine.step(count);
        for (term, plane) in part.planes_mut().enumerate() {
            zip(rows, outputs).for_each(|(row, span)| {
                plane[row * count..][..count]
                    .copy_from_slice(&machine.floats(span.at + term)[..count])
            });
        }
    }
}

/// Counts the sweeps since an eigenvalue or a singular value last came loose.
pub(super) struct Patience {
    end: usize,
    pub sweeps: usize,
    unit: f64,
}

impl Patience {
    pub fn new(matrix: &Dense) -> Self {
        Self { end: 0, sweeps: 0, unit: matrix.unit() }
    }

    /// Whether an entry is lost in rounding beside neighbours of this size. The matrix's largest entries must be near
    /// one. If sweeps do not help, those count as neighbours.
    pub fn is_negligible(&self, entry: f64, beside: f64) -> bool {
        let floor =
            if self.sweeps > 30 { 4.0 * self.unit } else { (self.unit * self.unit).max(1e-305) };
        entry <= floor.max(self.unit * beside)
    }

    /// Notes a sweep over a block that ends here.
    pub fn sweep(&mut self, end: usize) -> Result<()> {
        // A defective eigenvalue gains only a few bits a sweep.
        const MOST_SWEEPS: usize = 3000;
        (self.sweeps, self.end) = (if end == self.end { self.sweeps + 1 } else { 1 }, end);
        interrupt::check()?;
        (self.sweeps < MOST_SWEEPS)
            .then_some(())
            .ok_or_else(|| Error::Singular("the iteration did not converge".to_owned()))
    }
}

/// Rotations that wait to be applied to the rows of a matrix.
#[derive(Default)]
pub(super) struct Turns {
    /// The matrix's, or zero if there is none.
    terms: usize,
    rows: Vec<[usize; 2]>,
    /// The terms of each one's cosine and sine.
    floats: Vec<f64>,
}

impl Turns {
    /// The rows x and y are to become c·x + s·y and c·y − s·x.
    pub fn push<const ROOM: usize>(&mut self, rows: [usize; 2], turn: [&Real<ROOM>; 2]) {
        if self.terms > 0 {
            self.rows.push(rows);
            turn.iter().for_each(|x| self.floats.extend((0..self.terms).map(|term| x.term(term))));
        }
    }
}

/// Some columns of a matrix's real or imaginary parts.
fn slices(matrix: &Dense) -> impl Iterator<Item = Dense> {
    pieces(matrix.columns, if matrix.terms <= SHORT { 32 } else { 128 }).flat_map(|columns| {
        let mut block = matrix.block(.., columns);
        let floats = block.floats.split_off(block.len() * block.terms);
        let imaginary = block.is_complex.then_some(Dense { floats, is_complex: false, ..block });
        [Dense { is_complex: false, ..block }].into_iter().chain(imaginary)
    })
}

impl Algebra<'_> {
    /// Calls `sweep` for as long as it returns true, and applies its rotations to the matrices, which may be empty. One batch
    /// is applied while the next is found.
    pub(super) fn rotate_while<const COUNT: usize>(
        self,
        matrices: [&mut Dense; COUNT],
        mut sweep: impl FnMut(&mut [Turns; COUNT]) -> Result<bool> + Send,
    ) -> Result<()> {
        let fresh = || {
            matrices
                .each_ref()
                .map(|all| Turns { terms: all.terms * all.len().min(1), ..Turns::default() })
        };
        let (mut parts, mut ready, mut goes_on) =
            (matrices.each_ref().map(|all| Vec::from_iter(slices(all))), fresh(), true);
        while goes_on || ready.iter().any(|turns| !turns.rows.is_empty()) {
            let (mut next, work) =
                (fresh(), 20 * ready[0].floats.len() * matrices[0].columns * matrices[0].terms);
            let find = || {
                while goes_on && next[0].rows.len() < BATCH {
                    goes_on = sweep(&mut next)?;
                }
                interrupt::check()
            };
            let tasks = zip(&mut parts, &ready).filter(|(_, turns)| !turns.rows.is_empty());
            let tasks = Vec::from_iter(
                tasks.flat_map(|(parts, turns)| parts.iter_mut().map(move |part| (part, turns))),
            );
            let apply = |(part, Turns { terms, rows, floats }): (&mut Dense, &Turns)| match *terms
                <= SHORT
            {
                true => self.rotate_lazily(part, rows, floats),
                false => rotate_by_digits(self, part, rows, floats),
            };
            self.join(work, find, || self.map(work, tasks, apply)).0?;
            ready = next;
        }
        for (matrix, parts) in zip(matrices, parts) {
            let mut first = 0;
            for both in parts.chunks(1 + usize::from(matrix.is_complex)) {
                let floats = Vec::from_iter(both.iter().map(|part| &part.floats[..])).concat();
                matrix.put(0, first, &Dense { floats, is_complex: matrix.is_complex, ..both[0] });
                first += both[0].columns;
            }
        }
        interrupt::check()
    }
}

/// The three diagonals of a real symmetric matrix, or the two of a bidiagonal one, on their way to a single one.
pub(super) struct Band<const ROOM: usize> {
    pub diagonal: Vec<Real<ROOM>>,
    pub beside: Vec<Real<ROOM>>,
    pub patience: Patience,
    /// The last row that has not come loose.
    end: usize,
}

impl<const ROOM: usize> Band<ROOM> {
    pub fn new([diagonal, beside]: [&[Real]; 2], patience: Patience) -> Self {
        let [diagonal, beside] =
            [diagonal, beside].map(|all| Vec::from_iter(all.iter().map(Real::moved)));
        Self { end: beside.len(), diagonal, beside, patience }
    }

    /// The first and the last row of the block that is to be swept next, unless all have come loose.
    pub fn next_block(&mut self) -> Result<Option<[usize; 2]>> {
        let Self { diagonal, beside, patience, end } = self;
        while *end > 0 {
            let is_split = |&i: &usize| {
                patience.is_negligible(
                    beside[i - 1].size(),
                    diagonal[i - 1].size() + diagonal[i].size(),
                )
            };
            let start = (1..=*end).rev().find(is_split).unwrap_or(0);
            if start > 0 {
                beside[start - 1] = beside[start - 1].like(0.0);
            }
            if start < *end {
                return patience.sweep(*end).map(|()| Some([start, *end]));
            }
            *end -= 1;
        }
        Ok(None)
    }

    pub fn values(&self) -> Vec<Real> {
        self.diagonal.iter().map(Real::moved).collect()
    }
}
