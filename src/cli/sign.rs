//! `vecsum sign`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::exact::{Deciding, advised};
use super::options::{Computing, Reading};
use crate::exact::{RowSign, Rows};
use crate::io::output::{self, FileKind};
use crate::io::table;
use crate::{Error, Formula, Result};

/// Print the exact sign of an algebraic formula: -1, 0 or 1
#[derive(Args)]
#[command(after_help = "Examples:
  vecsum sign 'sqrt(3 + 2*sqrt(2)) - 1 - sqrt(2)'
  vecsum sign '(bx - ax)*(cy - ay) - (by - ay)*(cx - ax)' --input triangles.csv")]
pub(super) struct Sign {
    /// Made of + - * /, roots and rational powers
    #[arg(allow_hyphen_values = true)]
    formula: String,

    /// A table whose header names the variables, or `-` for standard input. No cell is rounded
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// Where to write [default: standard output]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    #[command(flatten)]
    deciding: Deciding,
    #[command(flatten)]
    computing: Computing,
    #[command(flatten)]
    reading: Reading,
}

impl Sign {
    pub fn run(&self) -> Result<()> {
        let (formula, path) = (self.deciding.formula(&self.formula)?, self.output.as_deref());
        if FileKind::of(path) != FileKind::Text {
            return Err(Error::Input("`sign` writes text, not .npy or .npz".to_owned()));
        }
        output::check(path)?;
        let Some(input) = &self.input else {
            let text = self
                .deciding
                .answer(&formula, |decider, value| Ok((decider.sign(value)? as i8).to_string()))?;
            return output::write(path, |out| out.write_all(text.as_bytes()).map(Ok));
        };
        let rows = self.read(&formula, input)?;
        let signs = self
            .computing
            .run(|engine| rows.signs(engine, self.deciding.decider()))?
            .map_err(advised)?;
        output::write(path, |out| write(out, &formula, &signs).map(Ok))?;
        first_failure(&signs).map_or(Ok(()), Err)
    }

    fn read<'a>(&self, formula: &'a Formula, input: &Path) -> Result<Rows<'a>> {
        let mut rows = Rows::new(formula)?;
        let wanted: Vec<&str> = formula.variables().collect();
        let table = table::Reader::open(input, &self.reading.format()?, &wanted)?;
        if let Some((name, _)) =
            self.deciding.variables.iter().find(|variable| table.names.contains(&variable.0))
        {
            return Err(Error::Input(format!(
                "`{name}` is both a --var and a column of {}",
                table.file
            )));
        }
        let places = formula.locate(&table.names.iter().map(String::as_str).collect::<Vec<_>>())?;
        table.visit(&places, |cells| rows.push(cells))?;
        Ok(rows)
    }
}

fn write(out: &mut dyn Write, formula: &Formula, signs: &[Vec<RowSign>]) -> std::io::Result<()> {
    let names: Vec<&str> =
        if signs.len() == 1 { vec!["sign"] } else { formula.outputs().collect() };
    writeln!(out, "{}", names.join(","))?;
    for row in 0..signs[0].len() {
        for (index, column) in signs.iter().enumerate() {
            let cell = match &column[row] {
                Ok(sign) => ["-1", "0", "1"][(*sign as i8 + 1) as usize],
                Err(error) if matches!(**error, Error::Undefined(_)) => "nan",
                Err(_) => "undecided",
            };
            write!(out, "{cell}{}", if index + 1 == signs.len() { '\n' } else { ',' })?;
        }
    }
    Ok(())
}

/// Says why the first row without a sign has none, and how many more there are.
fn first_failure(signs: &[Vec<RowSign>]) -> Option<Error> {
    let failure =
        |row: usize| signs.iter().find_map(|column| Some((row + 1, column[row].clone().err()?)));
    let mut failures = (0..signs[0].len()).filter_map(failure);
    let (row, error) = failures.next()?;
    let place = match failures.count() {
        0 => format!("row {row}"),
        more => format!("row {row}, the first of {} without a sign", more + 1),
    };
    Some(match &*error {
        Error::Undecided(cause) => advised(Error::Undecided(format!("{place}: {cause}"))),
        other => Error::Undefined(format!("{place}: {other}")),
    })
}
