//! The signs of a formula over many rows: balls for all of them, and exact numbers for those left open.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;

use rayon::prelude::*;
use vecsum_kernels::layout::TILE;

use super::Decider;
use super::formula::{Values, check_algebraic, locate};
use crate::base::tiles::{self, Tiles};
use crate::big::Literal;
use crate::big::form::{self, Kind};
use crate::engine::rows::Table;
use crate::{Engine, Error, Formula, Invalid, Real, Result};

/// The floats of a ball: two terms and a radius.
const WIDTH: usize = 3;

/// How one row's value compares with zero, or why that is not known.
pub type RowSign = Result<Ordering, Arc<Error>>;

/// The exact inputs of a formula.
pub(crate) struct Rows<'a> {
    formula: &'a Formula,
    /// Row after row, a number for each variable.
    cells: Vec<Literal>,
    width: usize,
    count: usize,
}

impl<'a> Rows<'a> {
    /// No rows yet. Fails if the formula is not algebraic.
    pub fn new(formula: &'a Formula) -> Result<Self> {
        check_algebraic(formula)?;
        Ok(Self { formula, cells: Vec::new(), width: formula.variables().count(), count: 0 })
    }

    /// Adds a row, with the text of each variable. A fault comes with its variable's index.
    pub fn push(&mut self, texts: &[&str]) -> Result<(), (usize, Box<Error>)> {
        for (index, text) in texts.iter().enumerate() {
            self.cells.push(text.parse().map_err(|error| (index, Box::new(error)))?);
        }
        self.count += 1;
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.count
    }

    pub fn clear(&mut self) {
        self.cells.clear();
        self.count = 0;
    }

    fn row(&self, row: usize) -> &[Literal] {
        &self.cells[row * self.width..][..self.width]
    }

    /// [`Engine::signs`].
    pub fn signs(&self, engine: &Engine, decider: Decider) -> Result<Vec<Vec<RowSign>>> {
        let cells = |row, variable: usize| Real::from_literal(&self.row(row)[variable]);
        let mut values = Values::new(decider, self.formula, &cells, self.count)?;
        let balls = self.enclose(engine)?;
        let known =
            |balls: &Tiles<f64>| (0..balls.rows).map(|row| ball_sign(&balls.get(row))).collect();
        let known: Vec<Vec<Option<Ordering>>> = balls.iter().map(known).collect();
        if known.iter().flatten().any(Option::is_none) {
            values.take_totals()?;
        }
        let outputs = known.iter().zip(&self.formula.roots);
        Ok(outputs.map(|(known, &root)| self.complete(known, &values, root, decider)).collect())
    }

    fn enclose(&self, engine: &Engine) -> Result<Vec<Tiles<f64>>> {
        let columns: Vec<_> = (0..self.width).map(|variable| self.balls(variable)).collect();
        let columns = columns.iter().map(Into::into).collect();
        let table = Table::whole(columns, self.count, Kind::Ball.of_width(WIDTH));
        engine.eval_table(self.formula, &table)
    }

    fn balls(&self, variable: usize) -> Tiles<f64> {
        let mut balls = Tiles::zeros(self.count, WIDTH);
        balls.planes.par_chunks_mut(WIDTH).enumerate().for_each(|(index, tile)| {
            for row in index * TILE..self.count.min((index + 1) * TILE) {
                let mut ball = [0.0; WIDTH];
                form::literal(&self.row(row)[variable], Kind::Ball, &mut ball);
                tiles::write(tile, row % TILE, &ball);
            }
        });
        balls
    }

    /// Decides the rows that `known` leaves open, and equal ones only once.
    fn complete(
        &self,
        known: &[Option<Ordering>],
        values: &Values<'_>,
        root: usize,
        decider: Decider,
    ) -> Vec<RowSign> {
        let open: Vec<usize> = (0..known.len()).filter(|&row| known[row].is_none()).collect();
        // A formula of totals has one row even where the table has none.
        let cells = |row| if row < self.count { self.row(row) } else { &[] };
        let distinct: HashMap<&[Literal], usize> =
            open.iter().map(|&row| (cells(row), row)).collect();
        let steps = if open.is_empty() { Vec::new() } else { values.steps(root) };
        let decide = |row| decider.sign(&values.at(&steps, root, row)?);
        let decided = |(cells, row)| (cells, decide(row).map_err(Arc::new));
        let decided: HashMap<&[Literal], RowSign> = distinct.into_par_iter().map(decided).collect();
        let sign = |row: usize| known[row].map_or_else(|| decided[cells(row)].clone(), Ok);
        (0..known.len()).map(sign).collect()
    }
}

/// The sign of all numbers in a ball, if they share one. Its terms need not be in form.
fn ball_sign(ball: &[f64]) -> Option<Ordering> {
    let (middle, radius) = (ball[0] + ball[1], ball[2]);
    // A rounded sum of two doubles is zero only if the sum is, and otherwise is off by under a half.
    let is_clear = middle.abs() > 2.0 * radius || middle == 0.0 && radius == 0.0;
    middle.partial_cmp(&0.0).filter(|_| is_clear && Invalid::of(radius).is_none())
}

impl Engine {
    /// The exact sign of each output of `formula` in each row. The inputs are columns of numbers as text,
    /// which is never rounded; write a float in hexadecimal, or in full.
    ///
    /// All rows run as balls first, and only those whose ball holds zero become [`Real`]s. A row that is
    /// undefined or undecided does not stop the others.
    ///
    /// ```
    /// use vecsum::exact::Decider;
    /// use vecsum::{Engine, Formula};
    ///
    /// let (engine, formula) = (Engine::builder().build()?, "sqrt(x) - 0.1".parse::<Formula>()?);
    /// let signs = engine.signs(&formula, &[("x", &["0.01", "1", "-1"])], Decider::new())?;
    /// assert!(matches!(signs[0][..], [Ok(zero), Ok(more), Err(_)] if zero.is_eq() && more.is_gt()));
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the formula is not algebraic, a variable has no column, the lengths differ or a cell is not a
    /// number; or if a constant or a total that rows need cannot be made.
    pub fn signs(
        &self,
        formula: &Formula,
        inputs: &[(&str, &[&str])],
        decider: Decider,
    ) -> Result<Vec<Vec<RowSign>>> {
        let mut rows = Rows::new(formula)?;
        let places = locate(formula, &inputs.iter().map(|input| input.0).collect::<Vec<_>>())?;
        let expected = inputs.first().map_or(1, |input| input.1.len());
        if let Some((name, column)) = inputs.iter().find(|input| input.1.len() != expected) {
            return Err(Error::Length { name: (*name).to_owned(), expected, found: column.len() });
        }
        for row in 0..expected {
            let texts: Vec<&str> = places.iter().map(|&place| inputs[place].1[row]).collect();
            rows.push(&texts).map_err(|fault| *fault.1)?;
        }
        rows.signs(self, decider)
    }
}
