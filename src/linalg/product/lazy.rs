//! Products of up to four terms by lazy multiply-adds, on vector lanes or on a GPU.

use std::iter::zip;

use vecsum_kernels::power_of_two;
use vecsum_kernels::product::{PANEL, Panel, Rotations, accumulate, rotate};

use super::{Block, pieces};
use crate::backend::{Backend, Job};
use crate::base::tiles::{self, Tiles};
use crate::base::{interrupt, same_bits};
use crate::compiler::single;
use crate::engine::check::mismatch;
use crate::linalg::Algebra;
use crate::linalg::dense::Dense;
use crate::{Check, Result};

/// A sample of a GPU's rows has one of this many, and the last.
const SAMPLED: usize = 64;

/// The rows of a task. Short ones let the threads finish together.
const ROWS: usize = 16;

impl Block<'_> {
    /// For each row, a line for each term. It must have at most a panel's columns.
    fn lines(self) -> Vec<[f64; PANEL]> {
        let mut lines = vec![[0.0; PANEL]; self.rows * self.terms];
        for (row, lines) in lines.chunks_exact_mut(self.terms).enumerate() {
            for (term, line) in lines.iter_mut().enumerate() {
                let floats = &self.floats[row * self.steps[0] + term * self.steps[2]..];
                match floats.first_chunk().filter(|_| self.steps[1] == 1 && self.columns == PANEL) {
                    Some(whole) => *line = *whole,
                    None => zip(line, self.line(row, term)).for_each(|(slot, x)| *slot = x),
                }
            }
        }
        lines
    }

    /// Devices differ where an error underflows, and some split their factors.
    fn is_portable(self) -> bool {
        let (block, range) = (self.as_stored(), power_of_two(-450)..power_of_two(900));
        let mut lines =
            (0..block.terms).flat_map(|term| (0..block.rows).map(move |row| block.line(row, term)));
        lines.all(|mut line| line.all(|x| x == 0.0 || range.contains(&x.abs())))
    }
}

/// Copies as much of a line as there is room for.
fn store(line: &[f64; PANEL], place: &mut [f64]) {
    match place.first_chunk_mut() {
        Some(whole) => *whole = *line,
        None => place.copy_from_slice(&line[..place.len()]),
    }
}

impl Algebra<'_> {
    /// Row after row, with the terms of each number together, times a sign.
    pub(super) fn interleaved(self, block: Block<'_>, sign: f64) -> Vec<f64> {
        let (terms, len) = (block.terms, block.columns * block.terms);
        let mut floats = vec![0.0; block.rows * len];
        let work = 8 * floats.len();
        self.for_each(work, zip(0.., floats.chunks_exact_mut(len)), |(row, numbers)| {
            for term in 0..terms {
                zip(numbers.chunks_exact_mut(terms), block.line(row, term))
                    .for_each(|(number, x)| number[term] = sign * x);
            }
        });
        floats
    }

    /// Nothing may overflow.
    pub(super) fn lazily(self, a: Block<'_>, b: Block<'_>) -> Result<Dense> {
        // Lanes run along the rows of the result.
        if b.columns < PANEL.min(a.rows) {
            return Ok(self.lazily(b.transposed(), a.transposed())?.transposed());
        }
        match self.gpu {
            Some(gpu) if a.is_portable() && b.is_portable() => self.on_gpu(gpu, a, b),
            _ => Ok(self.by_panels(None, &self.interleaved(a, 1.0), b, a.rows)),
        }
    }

    /// Some loose sums, or zeros, plus the product of these many rows with `b`.
    pub(super) fn by_panels(
        self,
        sums: Option<Block<'_>>,
        left: &[f64],
        b: Block<'_>,
        rows: usize,
    ) -> Dense {
        let (terms, mut product) = (b.terms, Dense::zeros([rows, b.columns], b.terms, false));
        let mut lines = Vec::from_iter(
            product.floats.chunks_exact_mut(b.columns).map(|line| line.chunks_mut(PANEL)),
        );
        let places =
            |columns| (columns, Vec::from_iter(lines.iter_mut().filter_map(Iterator::next)));
        let work = 6 * left.len() * terms;
        self.for_each(
            work * b.columns,
            pieces(b.columns, PANEL).map(places),
            |(columns, places)| {
                let right = &b.columns_in(columns.clone()).lines();
                let sums = &mut sums.map_or_else(
                    || vec![[0.0; PANEL]; rows * terms],
                    |sums| sums.columns_in(columns.clone()).lines(),
                );
                let parts = zip(pieces(rows, ROWS), sums.chunks_mut(ROWS * terms));
                self.for_each(work, parts, |(own, sums)| {
                    let (left, columns) = (&left[own.start * right.len()..], columns.len());
                    accumulate(self.cpu.set, &mut Panel { terms, columns, left, right, sums });
                });
                let by_plane = (0..terms).flat_map(|term| sums.iter().skip(term).step_by(terms));
                zip(by_plane, places).for_each(|(line, place)| store(line, place));
            },
        );
        product
    }

    /// Applies [`Rotations`] to a real matrix of few terms.
    pub(in crate::linalg) fn rotate_lazily(
        self,
        matrix: &mut Dense,
        pairs: &[[usize; 2]],
        turns: &[f64],
    ) {
        let (terms, width) = (matrix.terms, matrix.columns);
        for columns in pieces(width, PANEL).take_while(|_| !interrupt::is_requested()) {
            let mut lines = Block::of(matrix, 0).columns_in(columns.clone()).lines();
            rotate(self.cpu.set, &mut Rotations { terms, pairs, turns, rows: &mut lines });
            accumulate(
                self.cpu.set,
                &mut Panel { terms, columns: PANEL, left: &[], right: &[], sums: &mut lines },
            );
            let by_plane = (0..terms).flat_map(|term| lines[term..].iter().step_by(terms));
            zip(by_plane, matrix.floats.chunks_exact_mut(width))
                .for_each(|(line, row)| store(line, &mut row[columns.clone()]));
        }
    }

    fn on_gpu(
        self,
        (gpu, check): (&dyn Backend, Check),
        a: Block<'_>,
        b: Block<'_>,
    ) -> Result<Dense> {
        let (terms, left) = (a.terms, self.interleaved(a, 1.0));
        let sizes = [a.rows, a.columns, b.columns].map(|size| size as f64);
        let (mut sums, mut loose) = (
            Tiles::zeros(a.rows * b.columns, terms),
            Dense::zeros([a.rows, b.columns], terms, false),
        );
        gpu.multiply(
            &[&sizes[..], &[1.0, 0.0, 0.0, 0.0], &left, &self.interleaved(b, 1.0)].concat(),
            &mut sums,
        )?;
        crate::backend::cpu::planar::scatter(&sums, 0, &mut Vec::from_iter(loose.planes_mut()));
        let product = self.by_panels(Some(Block::of(&loose, 0)), &[], b.rows_in(0..0), a.rows);

        let is_repeated = |row: &usize| {
            check == Check::All
                || check == Check::Sample && (row.is_multiple_of(SAMPLED) || row + 1 == a.rows)
        };
        let rows = Vec::from_iter((0..a.rows).filter(is_repeated));
        let left = Vec::from_iter(
            rows.iter()
                .flat_map(|row| &left[row * a.columns * terms..][..a.columns * terms])
                .copied(),
        );
        let wanted = self.by_panels(None, &left, b, rows.len());
        for (index, &row) in rows.iter().enumerate() {
            for column in 0..b.columns {
                let values = [product.get(row, column), wanted.get(index, column)]
                    .map(|x| tiles::number(x.re.terms()));
                if !same_bits(&values[0], &values[1]) {
                    let job = Job {
                        names: &["product"],
                        ..Job::new::<f64>(single(vecsum_kernels::Op::Add, terms), &[])
                    };
                    return Err(mismatch((gpu, job), ("row", row as u64), 0, values));
                }
            }
        }
        Ok(product)
    }
}
