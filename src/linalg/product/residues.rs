//! Products by residues, after Ozaki, Uchino and Imamura: one exact product of doubles for each of some primes.
//!
//! Rows and columns are scaled, and their numbers are cut to fixed point. Only that cut is not exact. It loses the digits
//! of small numbers, so the depth that each entry needs is worked out first, from an exact product of magnitudes.

use std::iter::zip;
use std::ops::Range;

use vecsum_kernels::layout::{Plane, TILE};
use vecsum_kernels::power_of_two;
use vecsum_kernels::product::{Conversion, DIGIT_BITS, MOST_DIGITS, Moduli, convert};

use super::{Block, moduli, pieces};
use crate::Result;
use crate::base::interrupt;
use crate::base::planes::Planes;
use crate::linalg::Algebra;
use crate::linalg::dense::Dense;
use crate::linalg::scalar::{is_at_an_end, shifted};

/// The rows of the left factor whose residues are held at a time.
const STRIP: usize = 256;

/// The least columns of the right factor whose residues are held at a time.
const BAND: usize = 64;

/// The numbers that a task converts.
const TASK: usize = 8 * TILE;

/// The exponent that stands for a zero's.
const NOTHING: i32 = -1 << 20;

/// Whether this beats the other methods, for these rows, inner length and columns. The costs are about in nanoseconds.
pub(super) fn is_faster([rows, inner, columns]: [usize; 3], terms: usize) -> bool {
    let (multiply_add, primes) = (
        [0.1, 0.5, 1.7, 4.5].get(terms - 1).copied().unwrap_or(9.0 * terms as f64),
        5.0 * terms as f64,
    );
    let (count, numbers) =
        ((rows * inner * columns) as f64, (rows * inner + inner * columns + rows * columns) as f64);
    count * primes * 0.07 + numbers * primes * (2.5 + primes / 16.0) + 500.0 * primes
        < count * multiply_add
}

/// A factor, and the exponents that its rows and its columns are divided by. All its numbers are then below a half.
struct Scaled<'a> {
    block: Block<'a>,
    exponents: [Vec<i32>; 2],
}

impl Scaled<'_> {
    fn columns_in(&self, columns: Range<usize>) -> Self {
        let exponents = [self.exponents[0].clone(), self.exponents[1][columns.clone()].to_vec()];
        Self { block: self.block.columns_in(columns), exponents }
    }

    /// One term of the scaled numbers at these places, row after row.
    fn fill(&self, term: usize, places: Range<usize>, out: &mut [f64]) {
        let (columns, mut out) = (self.block.columns, out);
        for row in places.start / columns..places.end.div_ceil(columns) {
            let own =
                places.start.saturating_sub(row * columns)..columns.min(places.end - row * columns);
            let (line, rest) = out.split_at_mut(own.len());
            let numbers =
                zip(self.block.columns_in(own.clone()).line(row, term), &self.exponents[1][own]);
            zip(line, numbers).for_each(|(slot, (x, exponent))| {
                *slot = shifted(x, -self.exponents[0][row] - exponent)
            });
            out = rest;
        }
    }

    /// Each magnitude in units of a digit, rounded down.
    fn magnitudes(&self) -> Vec<f64> {
        let count = self.block.rows * self.block.columns;
        let mut sizes = vec![0.0; count];
        self.fill(0, 0..count, &mut sizes);
        sizes.iter_mut().for_each(|x| *x = f64::from((x.abs() * power_of_two(DIGIT_BITS)) as i32));
        sizes
    }

    /// A one for each number that is not zero.
    fn pattern(&self) -> Vec<f64> {
        (0..self.block.rows)
            .flat_map(|row| self.block.line(row, 0))
            .map(|x| f64::from(x != 0.0))
            .collect()
    }
}

/// For each row, the largest exponent of a number over two to its column's `exponents`.
fn tops(block: Block<'_>, exponents: &[i32]) -> Vec<i32> {
    let exponent =
        |x: f64| if x == 0.0 { NOTHING } else { (x.to_bits() >> 52 & 0x7ff) as i32 - 1021 };
    let mut tops = vec![NOTHING; block.rows];
    if block.steps[1] == 1 {
        for (row, top) in tops.iter_mut().enumerate() {
            *top = zip(block.line(row, 0), exponents)
                .fold(*top, |top, (x, less)| top.max(exponent(x) - less));
        }
    } else {
        for (column, less) in exponents.iter().enumerate() {
            zip(&mut tops, block.transposed().line(column, 0))
                .for_each(|(top, x)| *top = (exponent(x) - less).max(*top));
        }
    }
    tops.into_iter().map(|top| if top < NOTHING / 2 { 0 } else { top }).collect()
}

/// Evens out the inner index, whose scale cancels, and then the rows of `a` and the columns of `b`.
fn scale<'a>(algebra: Algebra<'_>, a: Block<'a>, b: Block<'a>) -> [Scaled<'a>; 2] {
    let sides = [a, b.transposed()];
    let work = 16 * (a.rows + b.columns) * a.columns;
    let [left, right] =
        algebra.both(work, sides, |side| tops(side.transposed(), &tops(side, &vec![0; a.columns])));
    let [left, right] = [1, -1].map(|sign| {
        Vec::from_iter(zip(&left, &right).map(|(left, right)| sign * ((left - right) / 2)))
    });
    let [of_rows, of_columns] =
        algebra.both(work, [(a, &left), (sides[1], &right)], |(side, inner)| tops(side, inner));
    [
        Scaled { block: a, exponents: [of_rows, left] },
        Scaled { block: b, exponents: [right, of_columns] },
    ]
}

impl Algebra<'_> {
    /// Unless some entry would need too many digits.
    pub(super) fn by_residues(self, a: Block<'_>, b: Block<'_>) -> Result<Option<Dense>> {
        let [left, right] = scale(self, a, b);
        let digits = self
            .lost_bits(&left, &right)
            .map(|lost| (52 * a.terms + lost).div_ceil(DIGIT_BITS as usize));
        let Some(moduli) = digits.filter(|&digits| digits < MOST_DIGITS - 1).map(moduli::of) else {
            return Ok(None);
        };
        // Beside a short left factor, the right one goes in bands, whose residues stay in the cache.
        let band = if a.rows <= STRIP / 2 { BAND.max(a.rows).min(b.columns) } else { b.columns };
        let (count, inner, strip) = (moduli.primes.len(), a.columns, STRIP.min(a.rows));
        // In one block, which is large enough for huge pages.
        let lengths =
            [strip * inner, inner * band, strip * band].map(|len| len.next_multiple_of(TILE) + 8);
        let mut room = Planes::<f64>::zeros((count * lengths.iter().sum::<usize>()).div_ceil(TILE));
        let mut free: &mut [f64] = bytemuck::cast_slice_mut(&mut room);
        let [mut of_left, mut of_right, mut sums] =
            lengths.map(|len| Vec::from_iter((0..count).filter_map(|_| free.split_off_mut(..len))));

        let mut product = Dense::zeros([a.rows, b.columns], a.terms, false);
        for columns in pieces(b.columns, band) {
            let width = columns.len();
            self.to_residues(
                (moduli, 1),
                &right.columns_in(columns.clone()),
                0..inner * width,
                &mut of_right,
            );
            let mut part = (width < b.columns).then(|| product.blank(a.rows, width));
            for rows in pieces(a.rows, STRIP) {
                interrupt::check()?;
                if columns.start == 0 {
                    self.to_residues(
                        (moduli, 0),
                        &left,
                        rows.start * inner..rows.end * inner,
                        &mut of_left,
                    );
                }
                let jobs = Vec::from_iter(zip(zip(&of_left, &of_right), &mut sums));
                let multiply = |((a, b), sums): ((&&mut [f64], &&mut [f64]), &mut &mut [f64])| {
                    self.exact_product([rows.len(), inner, width], [a, b], sums)
                };
                self.map(count * rows.len() * inner * width, jobs, multiply)
                    .into_iter()
                    .collect::<Result<()>>()?;
                let planes = part
                    .as_mut()
                    .unwrap_or(&mut product)
                    .planes_mut()
                    .map(|plane| &mut plane[rows.start * width..rows.end * width]);
                let read = |prime: usize, places: Range<usize>, out: &mut [f64]| {
                    out.copy_from_slice(&sums[prime][places])
                };
                self.by_tiles((moduli, Conversion::ToTerms), count, planes.collect(), &read);
            }
            part.iter().for_each(|part| product.put(0, columns.start, part));
        }
        let at_ends = self.map(8 * product.floats.len(), product.planes_mut().collect(), |plane| {
            let mut is_at_end = false;
            for (line, row) in zip(plane.chunks_exact_mut(b.columns), &left.exponents[0]) {
                zip(&mut *line, &right.exponents[1])
                    .for_each(|(x, column)| *x = shifted(*x, row + column) + 0.0);
                is_at_end |= is_at_an_end(line.iter().copied());
            }
            is_at_end
        });
        Ok(Some(if at_ends.contains(&true) { product.in_form() } else { product }))
    }

    /// The most bits by which an entry's sum of magnitudes lies below the sum of its factors' magnitudes, which bounds
    /// what cutting them costs it. `None` if that is too many to tell.
    fn lost_bits(self, left: &Scaled<'_>, right: &Scaled<'_>) -> Option<usize> {
        let sizes @ [rows, inner, columns] =
            [left.block.rows, left.block.columns, right.block.columns];
        let work = 16 * (rows + columns) * inner;
        let [a, b] = self.both(work, [left, right], Scaled::magnitudes);
        let product = |a: &[f64], b: &[f64]| {
            let mut sums = vec![0.0; rows * columns];
            let strips =
                Vec::from_iter(zip(a.chunks(STRIP * inner), sums.chunks_mut(STRIP * columns)));
            self.map(sizes.iter().product(), strips, |(a, sums)| {
                integer_product([a.len() / inner, inner, columns], [a, b], sums)
            });
            sums
        };
        let of_rows =
            Vec::from_iter(a.chunks(inner).map(|row| row.iter().sum::<f64>() + inner as f64));
        let mut of_columns = vec![inner as f64; columns];
        b.chunks(columns).for_each(|row| zip(&mut of_columns, row).for_each(|(sum, x)| *sum += x));
        let sums = product(&a, &b);
        // An entry whose products are all zero loses nothing.
        let counts = sums.contains(&0.0).then(|| product(&left.pattern(), &right.pattern()));
        let of_row = |(row, of_row): (usize, &f64)| {
            let entries = zip(&sums[row * columns..], &of_columns).zip(row * columns..);
            let needed =
                entries.filter(|&(_, at)| counts.as_ref().is_none_or(|counts| counts[at] != 0.0));
            needed.fold(1.0_f64, |worst, ((sum, of_column), _)| {
                worst.max((of_row + of_column) * power_of_two(DIGIT_BITS) / sum)
            })
        };
        let worst = self
            .map(16 * rows * columns, of_rows.iter().enumerate().collect(), of_row)
            .into_iter()
            .fold(1.0, f64::max);
        worst.is_finite().then(|| libm::ilogb(worst) as usize + 1)
    }

    fn to_residues(
        self,
        (moduli, side): (&Moduli, usize),
        factor: &Scaled<'_>,
        places: Range<usize>,
        planes: &mut [&mut [f64]],
    ) {
        let planes = planes.iter_mut().map(|plane| &mut plane[..places.len()]).collect();
        let read = |term, own: Range<usize>, out: &mut [f64]| {
            factor.fill(term, places.start + own.start..places.start + own.end, out)
        };
        self.by_tiles((moduli, Conversion::ToResidues(side)), factor.block.terms, planes, &read);
    }

    /// Fills `planes` by converting `count` others, of which `read` gives some places of one.
    fn by_tiles(
        self,
        job: (&Moduli, Conversion),
        count: usize,
        planes: Vec<&mut [f64]>,
        read: &Read<'_>,
    ) {
        let (len, width) = (planes[0].len(), planes.len());
        let mut parts = Vec::from_iter(planes.into_iter().map(|plane| plane.chunks_mut(TASK)));
        let tasks = pieces(len, TASK)
            .map(|places| (places, Vec::from_iter(parts.iter_mut().filter_map(Iterator::next))));
        self.map(len * job.0.cofactors.len(), tasks.collect(), |(places, mut parts)| {
            let [mut from, mut to] = [count, width].map(|count| vec![Plane([0.0; TILE]); count]);
            for tile in pieces(places.len(), TILE) {
                for (index, plane) in from.iter_mut().enumerate() {
                    read(
                        index,
                        places.start + tile.start..places.start + tile.end,
                        &mut plane.0[..tile.len()],
                    );
                }
                convert(self.cpu.set, job, &from, &mut to);
                zip(&mut parts, &to).for_each(|(part, plane)| {
                    part[tile.clone()].copy_from_slice(&plane.0[..tile.len()])
                });
            }
        });
    }

    /// [`integer_product`], on the GPU if there is one.
    fn exact_product(
        self,
        sizes @ [rows, inner, columns]: [usize; 3],
        [a, b]: [&[f64]; 2],
        sums: &mut [f64],
    ) -> Result<()> {
        if self.gpu.is_none() {
            integer_product(sizes, [a, b], sums);
            return Ok(());
        }
        let block = |floats, rows, columns| Block {
            floats,
            rows,
            columns,
            terms: 1,
            steps: [columns, 1, 0],
        };
        sums[..rows * columns]
            .copy_from_slice(&self.lazily(block(a, rows, inner), block(b, inner, columns))?.floats);
        Ok(())
    }
}

type Read<'a> = dyn Fn(usize, Range<usize>, &mut [f64]) + Sync + 'a;

/// The product of matrices of integers, row after row, whose sums of magnitudes are below 2⁵³. It is exact, so its bits
/// do not depend on the order of the sums.
#[allow(unsafe_code)]
fn integer_product([rows, inner, columns]: [usize; 3], [a, b]: [&[f64]; 2], sums: &mut [f64]) {
    let (a, b, sums) = (&a[..rows * inner], &b[..inner * columns], &mut sums[..rows * columns]);
    let [a_step, step] = [inner, columns].map(|step| step as isize);
    // SAFETY: each slice has just been cut to its matrix, and `sums` is borrowed alone.
    unsafe {
        matrixmultiply::dgemm(
            rows,
            inner,
            columns,
            1.0,
            a.as_ptr(),
            a_step,
            1,
            b.as_ptr(),
            step,
            1,
            0.0,
            sums.as_mut_ptr(),
            step,
            1,
        );
    }
}
