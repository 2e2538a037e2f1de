//! Formulas, their tables, and linear systems.

use super::numbers::put;
use super::{Origin, Planar, kind};
use crate::backend::cpu::planar::gather;
use crate::base::interrupt;
use crate::base::tiles::Tiles;
use crate::big::Literal;
use crate::compiler::formula::check_name;
use crate::compiler::function::Function;
use crate::exact::Decider;
use crate::{Base, Engine, Formula, Result, Round, TableFormat, linalg};

/// The functions that a formula calls by name, and whether each has two operands.
pub fn functions() -> Vec<(&'static str, bool)> {
    Function::NAMED.iter().map(|&(name, function)| (name, function.is_binary())).collect()
}

/// Whether the outputs have one row, since all are made of totals and constants.
pub fn is_total(formula: &Formula) -> bool {
    formula.is_total()
}

/// [`Engine::eval`] or [`Engine::enclose`]. `outputs` has the slices of each output in turn.
pub fn evaluate<B: Base>(
    engine: &Engine,
    formula: &Formula,
    (inputs, rows): (&[(&str, Planar<'_, B>)], usize),
    interval: bool,
    outputs: &mut [&mut [B]],
) -> Result<()> {
    let names: Vec<&str> = inputs.iter().map(|input| input.0).collect();
    names.iter().try_for_each(|name| check_name(name))?;
    let columns: Vec<_> = formula.locate(&names)?.into_iter().map(|at| &inputs[at].1[..]).collect();
    engine.eval_planar(formula, (&columns, rows), kind(interval), outputs)
}

/// The digits of each output of a formula of constants. One product of millions of digits takes seconds.
pub fn exact(
    decider: Decider,
    formula: Formula,
    digits: usize,
    round: Round,
) -> Result<Vec<String>> {
    interrupt::abandonable(move || {
        let values = decider.eval(&formula, &[])?;
        values.iter().map(|value| decider.to_decimal(value, digits, round)).collect()
    })
}

/// The names of a table's columns; the numbers of each wanted one, as text; and how many rows it has.
pub fn read_table(
    origin: &Origin,
    format: &TableFormat,
    wanted: &[&str],
) -> Result<(Vec<String>, Vec<Vec<String>>, usize)> {
    let table = origin.open(format, wanted)?;
    let places = wanted.iter().map(|name| table.needed(name)).collect::<Result<Vec<_>>>()?;
    let (names, mut columns, mut rows) = (table.names.clone(), vec![Vec::new(); places.len()], 0);
    table.visit(&places, |cells| {
        for (index, (cell, column)) in cells.iter().zip(&mut columns).enumerate() {
            cell.parse::<Literal>().map_err(|error| (index, Box::new(error)))?;
            interrupt::push(column, (*cell).to_owned());
        }
        rows += 1;
        Ok(())
    })?;
    Ok((names, columns, rows))
}

/// Solves a square system, or with `fit` finds least squares. All matrices are column after column. The
/// engine must use the CPU.
pub fn solve(
    engine: &Engine,
    [matrix, right]: [&[&[f64]]; 2],
    (rows, unknowns): (usize, usize),
    fit: bool,
    out: &mut [&mut [f64]],
) -> Result<()> {
    let columns = |all: &[&[f64]], count: usize| {
        let column = |index: usize| {
            let mut tiles = Tiles::zeros(0, all.len());
            gather(all, index * rows..(index + 1) * rows, &mut tiles);
            tiles
        };
        (0..count).map(column).collect()
    };
    let systems = out[0].len().checked_div(unknowns).unwrap_or(0);
    let both = (columns(matrix, unknowns), columns(right, systems));
    let solutions = linalg::solve(engine, both, rows, fit)?;
    solutions.iter().flatten().enumerate().for_each(|(row, number)| put(out, row, number));
    Ok(())
}
