//! Plane rotations, and their product.

use std::iter::zip;

use vecsum_kernels::SHORT;

use super::Algebra;
use super::dense::Dense;
use super::scalar::{Real, exponent_of};
use crate::base::interrupt;
use crate::compiler::snippet::{self, Arithmetic};
use crate::{Error, Result};

/// The rotations that wait to be applied together, and the columns of a task.
const WAITING: usize = 8192;
const COLUMNS: usize = 128;

/// The cosine and the sine that take (`x`, `y`) to the first axis, and where on that.
pub(super) fn rotation(x: Real, y: Real) -> [Real; 3] {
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

/// The identity, with its rows rotated in turn.
pub(super) struct Rotated<'a> {
    algebra: Algebra<'a>,
    /// Some of its columns each. There are none if it is not wanted.
    parts: Vec<Dense>,
    /// Of each rotation that waits, and the terms of its cosine and sine.
    rows: Vec<[usize; 2]>,
    turns: Vec<f64>,
}

impl<'a> Rotated<'a> {
    /// Of this size, or of none.
    pub fn new(algebra: Algebra<'a>, size: usize, terms: usize) -> Self {
        let identity = Dense::zeros([0, 0], terms, false).identity(size, size);
        let parts = (0..size)
            .step_by(COLUMNS)
            .map(|first| identity.block(.., first..size.min(first + COLUMNS)));
        Self { algebra, parts: parts.collect(), rows: Vec::new(), turns: Vec::new() }
    }

    /// The rows x and y become c·x + s·y and c·y − s·x.
    pub fn rotate(&mut self, rows: [usize; 2], turn: [&Real; 2]) {
        let Some(terms) = self.parts.first().map(|part| part.terms) else { return };
        self.rows.push(rows);
        turn.iter().for_each(|x| self.turns.extend((0..terms).map(|term| x.term(term))));
        if self.rows.len() == WAITING {
            self.catch_up();
        }
    }

    fn catch_up(&mut self) {
        let Self { algebra, parts, rows, turns } = self;
        let (size, terms) = parts.first().map_or((0, 1), |part| (part.rows, part.terms));
        algebra.map(rows.len() * size * 20 * terms * terms, parts.iter_mut().collect(), |part| {
            if terms <= SHORT {
                algebra.rotate_lazily(part, rows, turns);
            } else {
                rotate_by_digits(*algebra, part, rows, turns);
            }
        });
        rows.clear();
        turns.clear();
    }

    /// Its rows in this order, as columns, in the corner of an identity of this shape.
    pub fn finish(
        mut self,
        order: &[usize],
        [rows, columns]: [usize; 2],
        terms: usize,
    ) -> Result<Dense> {
        self.catch_up();
        let mut whole = Dense::zeros([0, 0], terms, false).identity(rows, columns);
        zip((0..).step_by(COLUMNS), &self.parts)
            .for_each(|(first, part)| whole.put(first, 0, &part.rows_in(order).transposed()));
        interrupt::check().map(|()| whole)
    }
}
