//! Formulas and their tables.

use super::{Origin, Planar, kind};
use crate::base::interrupt;
use crate::big::Literal;
use crate::compiler::formula::check_name;
use crate::compiler::function::Function;
use crate::exact::Decider;
use crate::{Base, Engine, Formula, Result, Round, TableFormat};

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
