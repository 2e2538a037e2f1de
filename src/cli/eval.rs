//! `vecsum eval`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{Computing, Precision, Rigour, Writing, assignment, warn_of_invalid};
use crate::array::tiles::Tiles;
use crate::base::with_base;
use crate::big::Literal;
use crate::dispatch::column::Column;
use crate::dispatch::evaluate::Table;
use crate::form::Kind;
use crate::io::columns::cells;
use crate::io::npy::Content;
use crate::io::output::{self, FileKind};
use crate::io::{csv, has_extension, npy};
use crate::{Base, Engine, Error, Formula, Result};

/// Evaluate a formula, once or on every row of a table
#[derive(Args)]
#[command(after_help = "Examples:
  vecsum eval 'sqrt(2)' --terms 8
  vecsum eval 'r = sqrt(x*x + y*y); c = x/r' --input points.csv
  vecsum eval 'sum((x - mean(x))^2)' --var x=x.npy")]
pub(super) struct Eval {
    /// Such as 'sqrt(x*x + y*y)'. Separate several outputs with `;`, and name each with `NAME =`
    #[arg(allow_hyphen_values = true)]
    formula: String,

    /// A CSV file whose header names the variables, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// A variable's value: a number, or a .npy file of shape (rows,) or (rows, terms)
    #[arg(long = "var", value_name = "NAME=NUMBER|FILE.npy", value_parser = assignment)]
    variables: Vec<(String, String)>,

    #[command(flatten)]
    rigour: Rigour,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    computing: Computing,
}

/// The columns that were read, by name, and whether underflow cost one of them digits.
struct Inputs<B: Base> {
    columns: Vec<(String, Tiles<B>)>,
    underflow: bool,
}

impl Eval {
    pub fn run(&self) -> Result<()> {
        let terms = self.rigour.kind().width(self.precision.terms(4)?);
        let formula = self.formula()?;
        let output = self.writing.output.as_deref();
        if FileKind::of(output) == FileKind::Npy && formula.outputs().count() > 1 {
            return Err(Error::Input(
                "a .npy file holds one output; for several, write to a .npz file".to_owned(),
            ));
        }
        output::check(output)?;
        self.computing.run(|engine| with_base!(self.precision.base.as_str(), B => self.evaluate::<B>(engine, &formula, terms)))?
    }

    /// The variables that are files, or those that are numbers.
    fn variables(&self, files: bool) -> impl Iterator<Item = (&str, &str)> {
        let all = self.variables.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        all.filter(move |(_, value)| has_extension(Path::new(value), "npy") == files)
    }

    fn formula(&self) -> Result<Formula> {
        for (index, (name, _)) in self.variables.iter().enumerate() {
            if self.variables[..index].iter().any(|earlier| earlier.0 == *name) {
                return Err(Error::Input(format!("--var {name} is given twice")));
            }
        }
        let constants: Vec<_> = self.variables(false).collect();
        for (name, value) in &constants {
            let advice = "A file's name must end in .npy; for CSV, use --input.";
            value
                .parse::<Literal>()
                .map_err(|error| Error::Input(format!("--var {name}: {error}\n{advice}")))?;
        }
        Formula::with_constants(&self.formula, &constants)
    }

    fn table(&self) -> Result<Option<csv::Reader>> {
        let Some(path) = &self.input else { return Ok(None) };
        let file = path.display().to_string();
        if has_extension(path, "npy") || has_extension(path, "npz") {
            return Err(Error::Input(format!(
                "{file}: --input reads CSV; give an array as --var NAME=FILE.npy"
            )));
        }
        let table = csv::Reader::open(path)?;
        match self.variables.iter().find(|variable| table.names.contains(&variable.0)) {
            Some((name, _)) => Err(Error::Input(format!(
                "`{name}` is both a --var and a column of {}",
                table.file
            ))),
            None => Ok(Some(table)),
        }
    }

    fn read<B: Base>(&self, formula: &Formula, terms: usize) -> Result<Inputs<B>> {
        let table = self.table()?;
        let header = table.as_ref().map_or(&[][..], |table| &table.names).to_vec();
        let names: Vec<&str> = header
            .iter()
            .map(String::as_str)
            .chain(self.variables(true).map(|file| file.0))
            .collect();
        let mut places = formula.locate(&names)?;
        places.retain(|&place| place < header.len());

        let mut inputs = Inputs { columns: Vec::new(), underflow: false };
        if let Some(table) = table {
            let csv::Columns { columns, rows, underflow } =
                table.read(&places, self.rigour.kind(), terms)?;
            inputs.columns.extend(places.iter().map(|&place| header[place].clone()).zip(columns));
            inputs.underflow = underflow;
            if places.is_empty() {
                // No column is read, but the table still says how many rows there are.
                inputs
                    .columns
                    .push(("--input".to_owned(), Tiles { rows, ..Tiles::zeros(0, terms) }));
            }
        }
        for (name, path) in self.variables(true) {
            let (column, underflow) = npy::read(Path::new(path), self.rigour.kind(), terms)?;
            inputs.columns.push((name.to_owned(), column));
            inputs.underflow |= underflow;
        }
        Ok(inputs)
    }

    fn evaluate<B: Base>(&self, engine: &Engine, formula: &Formula, terms: usize) -> Result<()> {
        let Inputs { columns, underflow } = self.read::<B>(formula, terms)?;
        let given: Vec<_> = columns
            .iter()
            .map(|(name, tiles)| (name.as_str(), Column::Host(&tiles.planes), tiles.rows))
            .collect();
        let kind = self.rigour.kind();
        let outputs = engine.eval_table(formula, &Table::new(formula, &given, terms)?.of(kind))?;
        engine.report_underflow::<B>(underflow, terms);

        if kind == Kind::Ball {
            warn_of_invalid(
                outputs
                    .iter()
                    .flat_map(|balls| (0..balls.rows).map(|row| balls.get(row)[terms - 1])),
            );
        }

        let (path, digits) = (self.writing.output.as_deref(), self.writing.digits());
        let names: Vec<&str> = formula.outputs().collect();
        output::write(path, |out| {
            match FileKind::of(path) {
                FileKind::Npy => npy::write(out, &Content::of(&outputs[0], kind)),
                FileKind::Npz => npy::write_archive(
                    out,
                    &names
                        .iter()
                        .copied()
                        .zip(outputs.iter().map(|column| Content::of(column, kind)))
                        .collect::<Vec<_>>(),
                ),
                FileKind::Text if given.is_empty() && outputs.len() == 1 => {
                    let text = cells(&outputs[0].get(0)[..terms], kind, digits);
                    match text.split_once(',') {
                        Some((low, high)) => writeln!(out, "[{low}, {high}]"),
                        None => writeln!(out, "{text}"),
                    }
                }
                FileKind::Text => csv::write(out, &names, &outputs, kind, digits),
            }
            .map(Ok)
        })
    }
}
