//! `vecsum eval`.

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{Computing, Precision, Reading, Rigour, Writing, assignment};
use crate::big::Literal;
use crate::big::form::Kind;
use crate::io::columns::cells;
use crate::io::inputs::Inputs;
use crate::io::output::{self, FileKind};
use crate::io::results::Results;
use crate::io::{has_extension, table};
use crate::number::ball::Invalids;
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

    /// A table, such as a CSV file, whose header names the variables, or `-` for standard input
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// A variable's value: a number, or a .npy file of shape (rows,) or (rows, terms)
    #[arg(long = "var", value_name = "NAME=NUMBER|FILE.npy", value_parser = assignment)]
    variables: Vec<(String, String)>,

    /// Put numbers in form less often. From 2 terms that is faster, and the error of a sum is
    /// relative to the summands
    #[arg(long)]
    lazy: bool,

    #[command(flatten)]
    rigour: Rigour,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    computing: Computing,
    #[command(flatten)]
    reading: Reading,
}

impl Eval {
    pub fn run(&self) -> Result<()> {
        let terms = self.rigour.kind().width(self.precision.terms(4)?);
        let formula = self.formula()?;
        let output = self.writing.output.as_deref();
        let fits = FileKind::of(output) != FileKind::Npy || formula.outputs().count() == 1;
        ensure!(fits, "a .npy file holds one output; for several, write to a .npz file");
        output::check(output)?;
        self.computing.run(|engine| with_base!(self.precision.base, B => self.evaluate::<B>(engine, &formula, terms)))?
    }

    /// The variables that are files, or those that are numbers.
    fn variables(&self, files: bool) -> impl Iterator<Item = (&str, &str)> {
        let all = self.variables.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        all.filter(move |(_, value)| has_extension(Path::new(value), "npy") == files)
    }

    fn formula(&self) -> Result<Formula> {
        for (index, (name, _)) in self.variables.iter().enumerate() {
            let is_new = self.variables[..index].iter().all(|earlier| earlier.0 != *name);
            ensure!(is_new, "--var {name} is given twice");
        }
        let constants: Vec<_> = self.variables(false).collect();
        for (name, value) in &constants {
            let advice = "A file's name must end in .npy; for CSV, use --input.";
            value.parse::<Literal>().map_err(|why| invalid!("--var {name}: {why}\n{advice}"))?;
        }
        let formula = Formula::with_constants(&self.formula, &constants)?;
        Ok(if self.lazy { formula.lazy() } else { formula })
    }

    fn table(&self, formula: &Formula) -> Result<Option<table::Reader>> {
        let Some(path) = &self.input else { return Ok(None) };
        let (is_text, file) = (FileKind::of(Some(path)) == FileKind::Text, path.display());
        let advice = "give an array as --var NAME=FILE.npy";
        ensure!(is_text, "{file}: --input reads a table of text; {advice}");
        let is_given = |name: &&str| self.variables.iter().any(|variable| variable.0 == *name);
        let wanted: Vec<&str> = formula.variables().filter(|name| !is_given(name)).collect();
        let table = table::Reader::open(path, &self.reading.format()?, &wanted)?;
        match table.names.iter().find(|name| is_given(&name.as_str())) {
            Some(name) => Err(invalid!("`{name}` is both a --var and a column of {}", table.file)),
            None => Ok(Some(table)),
        }
    }

    fn evaluate<B: Base>(&self, engine: &Engine, formula: &Formula, width: usize) -> Result<()> {
        let (path, digits, kind) =
            (self.writing.output.as_deref(), self.writing.digits(), self.rigour.kind());
        let arrays: Vec<_> =
            self.variables(true).map(|(name, file)| (name, Path::new(file))).collect();
        let names: Vec<&str> = formula.outputs().collect();
        let is_bare = self.input.is_none()
            && arrays.is_empty()
            && names.len() == 1
            && FileKind::of(path) == FileKind::Text;
        let table = (self.table(formula)?, output::scratch_folder(path));
        let mut inputs = Inputs::new(formula, table, &arrays, (kind, width))?;

        let mut invalids = Invalids::default();
        output::write(path, |out| {
            let mut results = Results { out, path, names, kind, digits, drafts: None };
            let number = kind.of_width(width);
            let outcome = engine.stream::<B>(formula, &mut inputs, number, &mut |columns, rows| {
                for balls in columns.iter().filter(|_| kind == Kind::Ball) {
                    invalids.add((0..balls.rows).map(|row| balls.get(row)[width - 1]));
                }
                let written = if is_bare {
                    let text = cells(&columns[0].get(0)[..width], kind, digits);
                    match text.split_once(',') {
                        Some((low, high)) => writeln!(results.out, "[{low}, {high}]"),
                        None => writeln!(results.out, "{text}"),
                    }
                } else {
                    results.add(columns, rows)
                };
                written.map_err(|error| Error::writing(output::name(path), &error))
            });
            if outcome.is_ok() {
                results.finish()?;
            }
            Ok(outcome)
        })?;
        engine.report::<B>(inputs.signals, width);
        invalids.warnings().for_each(super::warn);
        Ok(())
    }
}
