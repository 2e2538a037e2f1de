//! What the commands for cycles, windows and bifurcations share.

use std::cell::RefCell;
use std::path::Path;

use clap::Args;

use super::options::{Computing, Precision, Writing, assignment};
use super::progress::Bar;
use crate::big::Digits;
use crate::dynamics::proof::digits_of_terms;
use crate::dynamics::report::Search;
use crate::io::growing::Growing;
use crate::{Error, Result};

#[derive(Args)]
#[command(
    mut_arg("terms", |terms| terms.help("Sets --digits to those of this many f64 terms")),
    mut_arg("output", |output| output.help("The CSV file to write [default: standard output]")),
    mut_arg("device", |device| device.help("Has no effect: this always runs on the CPU")),
    mut_arg("base", |base| base.help("Has no effect: the precision rises as it is needed")),
    mut_arg("check", |check| check.help("Has no effect, as no GPU is used"))
)]
pub(super) struct Common {
    /// henon, lozi, logistic, standard, ikeda, or a formula such as 'x, y -> 1 + y - a*x^2, b*x'
    #[arg(allow_hyphen_values = true)]
    pub map: String,

    /// A parameter's value
    #[arg(long = "param", value_name = "NAME=NUMBER", value_parser = assignment)]
    pub parameters: Vec<(String, String)>,

    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    pub computing: Computing,
}

impl Common {
    /// Those that --digits or --terms ask for.
    pub fn digits(&self) -> Result<Option<usize>> {
        let of_terms = self.precision.given_terms()?.map(digits_of_terms).transpose()?;
        match self.writing.digits() {
            Digits::Exact => {
                Err(invalid!("a cycle's point has no exact decimal; give --digits a count"))
            }
            Digits::Count(count) => Ok(Some(count)),
            _ => Ok(of_terms),
        }
    }

    pub fn output(&self) -> Option<&Path> {
        self.writing.output.as_deref()
    }

    /// Writes the rows of a search as they come.
    pub fn write(&self, search: &Search) -> Result<()> {
        let mut table = Growing::new(self.output(), search.columns().into_iter())?;
        let remarks = self.computing.run_on_cpu(|engine| {
            let bar = RefCell::new(Bar::default());
            search.run(engine, &mut |share| bar.borrow_mut().set(share), &mut |lines| {
                bar.borrow().suspend(|| table.append(&lines))
            })
        })?;
        table.finish(remarks.and_then(|remarks| {
            remarks.warning.into_iter().for_each(super::warn);
            remarks.doubt.map_or(Ok(()), |cause| Err(Error::Undecided(cause)))
        }))
    }
}
