//! Linear systems and least squares, in `f64` terms on the CPU's vector units.
//!
//! Both take one row of a triangular system out of the columns at each step, which get shorter. So every
//! update is of a whole column. The methods are Gaussian elimination with partial
//! pivoting, and Householder's QR with column pivoting.

use vecsum_kernels::layout::{Source, TILE, Target};
use vecsum_kernels::program::Type;
use vecsum_kernels::{Lane, Op, power_of_two};

use super::small::Wide;
use crate::base::interrupt;
use crate::base::tiles::{self, Tiles};
use crate::compiler::{Compiled, Request, apply};
use crate::engine::rows::Table;
use crate::{Engine, Error, Formula, Result};

type Columns = Vec<Tiles<f64>>;

/// A column of the matrix or of the right-hand sides.
struct Pending {
    /// Its place among those.
    index: usize,
    /// The power of two that it was multiplied by.
    scale: f64,
    rest: Tiles<f64>,
    /// Its part of the triangular system.
    taken: Vec<Wide>,
}

struct System<'a> {
    engine: &'a Engine,
    terms: usize,
    /// `c - w*k`.
    update: Compiled<f64>,
    dot: Formula,
}

/// A column of unknowns for each of `right`. `matrix` must be square unless the task is to `fit`. The
/// engine must use the CPU.
pub(crate) fn solve(
    engine: &Engine,
    (matrix, right): (Columns, Columns),
    rows: usize,
    fit: bool,
) -> Result<Vec<Vec<Wide>>> {
    let (unknowns, columns) = (matrix.len(), [matrix, right].concat());
    if rows < unknowns || !fit && rows != unknowns {
        let need = if fit { "have at least as many rows as columns" } else { "be square" };
        return Err(Error::Singular(format!("the matrix is {rows} by {unknowns}; it must {need}")));
    } else if !are_finite(&columns) {
        return Err(invalid!("the system has a value that is infinite or NaN"));
    }
    let system = System::new(engine, columns.first().map_or(1, |column| column.terms))?;
    // Scaling a row would change which fit is best.
    if !fit
        && let even = with_even_rows(columns.clone(), unknowns)
        && are_finite(&even)
    {
        match system.solve(even, unknowns, fit) {
            // Where columns differ widely in size, even rows can hide the small ones.
            Err(Error::Singular(_)) => {}
            outcome => return outcome,
        }
    }
    system.solve(columns, unknowns, fit)
}

fn are_finite(columns: &[Tiles<f64>]) -> bool {
    columns.iter().all(|column| peak(column).1.is_finite())
}

/// Scales each row so that its largest entry in the matrix is near one.
fn with_even_rows(mut columns: Columns, unknowns: usize) -> Columns {
    for row in 0..unknowns {
        let leads = columns[..unknowns].iter().map(|column| column.lead(row).abs());
        let scale = scale_for(leads.fold(0.0, f64::max), 0);
        columns.iter_mut().for_each(|column| column.set(row, &column.get(row).map(|x| x * scale)));
    }
    columns
}

/// The row of the largest leading term, and its magnitude. A NaN is larger than all.
fn peak(column: &Tiles<f64>) -> (usize, f64) {
    let sizes = (0..column.rows).rev().map(|row| (row, column.lead(row).abs()));
    sizes.max_by_key(|size| size.1.to_bits()).unwrap_or_default()
}

/// The power of two that brings a magnitude near 2^`goal`.
fn scale_for(size: f64, goal: i32) -> f64 {
    if size == 0.0 { 1.0 } else { power_of_two((goal - libm::ilogb(size)).clamp(-1022, 1022)) }
}

/// Scales a column so that its peak is near 2^`goal`, and returns the factor.
fn balance(column: &mut Tiles<f64>, goal: i32) -> f64 {
    let scale = scale_for(peak(column).1, goal);
    column.planes.iter_mut().flat_map(|plane| &mut plane.0).for_each(|term| *term *= scale);
    scale
}

impl<'a> System<'a> {
    fn new(engine: &'a Engine, terms: usize) -> Result<Self> {
        let Formula { graph, roots, .. } = "c - w*k".parse()?;
        let update = graph.compile(Request::new(&graph.variables, &roots, Type::Terms(terms)));
        Ok(Self { engine, terms, update, dot: "sum(x*y)".parse()? })
    }

    fn solve(&self, columns: Columns, unknowns: usize, fit: bool) -> Result<Vec<Vec<Wide>>> {
        let rows = columns.first().map_or(0, |column| column.rows);
        let noise = 4.0 * rows as f64 * power_of_two(-f64::FORMAT.accurate_bits(self.terms));
        // Right-hand sides are as large as the condition number leaves room for, so that their small
        // entries keep their digits.
        let headroom = 980 - f64::FORMAT.accurate_bits(self.terms);
        let mut columns: Vec<_> = (columns.into_iter().enumerate())
            .map(|(index, mut rest)| Pending {
                index,
                scale: balance(&mut rest, if index < unknowns { 0 } else { headroom }),
                rest,
                taken: vec![],
            })
            .collect();
        for step in 0..unknowns {
            let size = |&index: &usize| peak(&columns[index].rest).1.to_bits();
            let best = (step..unknowns).rev().filter(|_| fit).max_by_key(size).unwrap_or(step);
            columns.swap(step, best);
            let (row, largest) = peak(&columns[step].rest);
            if largest <= noise {
                let what = if fit { "the columns are dependent" } else { "the matrix is singular" };
                return Err(Error::Singular(format!("{what}, or too nearly so for these terms")));
            }
            self.take_row(&mut columns[step..], row, fit)?;
        }
        let (triangle, right) = columns.split_at(unknowns);
        let solutions =
            self.engine.cpu.map(right.iter().collect(), |b| self.substitute(triangle, b));
        solutions.into_iter().collect()
    }

    fn apply(&self, op: Op, x: &Wide, y: &Wide) -> Wide {
        apply(op, Type::Terms(self.terms), [x, y])
    }

    fn dot(&self, x: &Tiles<f64>, y: &Tiles<f64>) -> Result<Wide> {
        let table =
            Table::of_arrays(&self.dot, &[("x", x), ("y", y)], |x| x, Type::Terms(self.terms))?;
        Ok(self.engine.eval_table(&self.dot, &table)?[0].get(0))
    }

    /// Subtracts `direction` times `amount` from `column`.
    fn subtract(&self, column: &mut Tiles<f64>, direction: &Tiles<f64>, amount: Wide) {
        let [mut spread, mut out] = [1, column.rows].map(|rows| Tiles::zeros(rows, self.terms));
        tiles::spread(&amount[..self.terms], &mut spread.planes);
        let [c, w] = [&*column, direction].map(|tiles| Source::Tiles(&tiles.planes));
        let (k, outputs) = (Source::Spread(&spread.planes), &mut [Target::Tiles(&mut out.planes)]);
        self.engine.cpu.run_arrays((&self.update).into(), (&[c, w, k], 0..column.rows, outputs));
        *column = out;
    }

    /// Clears the first column but for `row`, by a reflection or else by elimination, and takes that row
    /// out of all columns.
    fn take_row(&self, columns: &mut [Pending], row: usize, reflects: bool) -> Result<()> {
        let mut direction = columns[0].rest.clone();
        balance(&mut direction, 0);
        let pivot = direction.get(row);
        let divisor = if reflects {
            let squares = self.dot(&direction, &direction)?;
            let length = self.apply(Op::Sqrt, &squares, &squares).map(|x| x * pivot[0].signum());
            let tip = self.apply(Op::Add, &pivot, &length);
            direction.set(row, &tip);
            self.apply(Op::Mul, &tip, &length)
        } else {
            direction.set(row, &tiles::number(&[]));
            pivot
        };
        let update = |Pending { rest, taken, .. }: &mut Pending| {
            let share = if reflects { self.dot(&direction, rest)? } else { rest.get(row) };
            if share[0] != 0.0 {
                self.subtract(rest, &direction, self.apply(Op::Div, &share, &divisor));
            }
            taken.push(rest.get(row));
            // The last row takes its place, so that later steps are shorter.
            rest.swap_remove(row);
            interrupt::check()
        };
        if columns.len() * direction.rows < 64 * TILE {
            return columns.iter_mut().try_for_each(update);
        }
        self.engine.cpu.map(columns.iter_mut().collect(), update).into_iter().collect()
    }

    /// The unknowns, in the matrix's own order and scale.
    fn substitute(&self, triangle: &[Pending], right: &Pending) -> Result<Vec<Wide>> {
        let (mut rest, mut unknowns) = (right.taken.clone(), right.taken.clone());
        for (step, column) in triangle.iter().enumerate().rev() {
            interrupt::check()?;
            let x = self.apply(Op::Div, &rest[step], &column.taken[step]);
            for (rest, factor) in rest[..step].iter_mut().zip(&column.taken) {
                *rest = self.apply(Op::Sub, rest, &self.apply(Op::Mul, factor, &x));
            }
            // In two halves, each of which is a float.
            let twos = libm::ilogb(column.scale) - libm::ilogb(right.scale);
            let halves =
                [twos / 2, twos - twos / 2].map(|half| tiles::number(&[power_of_two(half)]));
            unknowns[column.index] = halves.iter().fold(x, |x, half| self.apply(Op::Mul, &x, half));
        }
        Ok(unknowns)
    }
}
