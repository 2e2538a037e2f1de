//! `vecsum sign`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::Args;

use super::exact::{Deciding, advised};
use super::options::{Computing, Reading};
use crate::exact::{RowSign, Rows};
use crate::io::output::{self, FileKind};
use crate::io::table::Reader;
use crate::{Engine, Error, Formula, Result};

/// Rows that are held at a time, unless the formula has totals.
const BATCH_ROWS: usize = 1 << 16;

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
        ensure!(FileKind::of(path) == FileKind::Text, "`sign` writes text, not .npy or .npz");
        output::check(path)?;
        let Some(input) = &self.input else {
            let text = self
                .deciding
                .answer(&formula, |decider, value| Ok((decider.sign(value)? as i8).to_string()))?;
            return output::write(path, |out| out.write_all(text.as_bytes()).map(Ok));
        };
        self.computing.run(|engine| {
            output::write_judged(path, |out| {
                let failures = Failures::default();
                let mut table = Table { out, path, formula: &formula, rows: 0, failures };
                let answered = self.answer_rows(engine, input, &mut table).map_err(advised);
                Ok(answered.map(|()| table.failures.into_error().map(advised)))
            })
        })?
    }

    fn answer_rows(&self, engine: &Engine, input: &Path, table: &mut Table<'_>) -> Result<()> {
        let mut rows = Rows::new(table.formula)?;
        let (reader, places) = self.open(table.formula, input)?;
        let most = if table.formula.has_totals() { usize::MAX } else { BATCH_ROWS };
        let mut flush = |rows: &Rows<'_>| table.add(&rows.signs(engine, self.deciding.decider())?);
        let mut flushed = Ok(());
        let read = reader.visit(&places, |cells| {
            if rows.len() == most {
                flushed = flushed.clone().and_then(|()| flush(&rows));
                rows.clear();
            }
            match &flushed {
                // The reader stops only for a fault that a cell can be blamed for.
                Err(error) if !cells.is_empty() => Err((0, Box::new(error.clone()))),
                _ => rows.push(cells),
            }
        });
        flushed.and(read).and_then(|()| flush(&rows))
    }

    /// The table, and each variable's column.
    fn open(&self, formula: &Formula, input: &Path) -> Result<(Reader, Vec<usize>)> {
        let wanted: Vec<&str> = formula.variables().collect();
        let reader = Reader::open(input, &self.reading.format()?, &wanted)?;
        for (name, _) in &self.deciding.variables {
            let is_new = !reader.names.contains(name);
            ensure!(is_new, "`{name}` is both a --var and a column of {}", reader.file);
        }
        let places =
            formula.locate(&reader.names.iter().map(String::as_str).collect::<Vec<_>>())?;
        Ok((reader, places))
    }
}

/// The output, as far as it is written.
struct Table<'a> {
    out: &'a mut dyn Write,
    path: Option<&'a Path>,
    formula: &'a Formula,
    rows: usize,
    failures: Failures,
}

impl Table<'_> {
    fn add(&mut self, signs: &[Vec<RowSign>]) -> Result<()> {
        let mut text = String::new();
        if self.rows == 0 {
            let names: Vec<&str> = self.formula.outputs().collect();
            text = if names.len() == 1 { "sign".to_owned() } else { names.join(",") } + "\n";
        }
        for row in 0..signs[0].len() {
            self.rows += 1;
            for (index, column) in signs.iter().enumerate() {
                text += match &column[row] {
                    Ok(sign) => ["-1", "0", "1"][(*sign as i8 + 1) as usize],
                    Err(error) if matches!(**error, Error::Undefined(_)) => "nan",
                    Err(_) => "undecided",
                };
                text.push(if index + 1 == signs.len() { '\n' } else { ',' });
            }
            if let Some(error) = signs.iter().find_map(|column| column[row].as_ref().err()) {
                self.failures.count += 1;
                self.failures.first.get_or_insert_with(|| (self.rows, Error::clone(error)));
            }
        }
        self.out
            .write_all(text.as_bytes())
            .map_err(|error| Error::writing(output::name(self.path), &error))
    }
}

/// The rows without a sign.
#[derive(Default)]
struct Failures {
    count: usize,
    /// Its number, from one, and the cause.
    first: Option<(usize, Error)>,
}

impl Failures {
    fn into_error(self) -> Option<Error> {
        let (row, error) = self.first?;
        let place = match self.count {
            1 => format!("row {row}"),
            count => format!("row {row}, the first of {count} without a sign"),
        };
        Some(match error {
            Error::Undecided(cause) => Error::Undecided(format!("{place}: {cause}")),
            other => Error::Undefined(format!("{place}: {other}")),
        })
    }
}
