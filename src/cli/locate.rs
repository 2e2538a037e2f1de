//! `vecsum locate`.

use clap::Args;

use super::options::{count, with};
use super::search::Common;
use crate::io::growing::Growing;
use crate::{Locator, Result};

/// Solve for the parameter at which a cycle is superstable, folds or flips
#[derive(Args)]
#[command(
    mut_arg("digits", |digits| digits.help("The digits of the results [default: 61]")),
    mut_arg("parameters", |parameters| parameters.help("A parameter's value. That of the one to solve for is a guess")),
    after_help = "Examples:
  vecsum locate logistic --for r --param r=3.83 --start 0.5 --period 3 --multiplier 0 --digits 100
  vecsum locate henon --for a --param a=1.23 --param b=0.3 --start 1.2906,-0.0147 --period 7 --multiplier 1"
)]
pub(super) struct Locate {
    /// The parameter to solve for
    #[arg(long = "for", value_name = "NAME")]
    parameter: String,

    /// A point near the cycle
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    start: String,

    /// The cycle's least period
    #[arg(long, value_name = "P", value_parser = count, allow_hyphen_values = true)]
    period: u64,

    /// 0 for a superstable cycle, whose multipliers add up to zero; 1 for a fold; -1 for a flip
    #[arg(long, value_name = "0|1|-1", allow_hyphen_values = true)]
    multiplier: i64,

    #[command(flatten)]
    common: Common,
}

impl Locate {
    pub fn run(&self) -> Result<()> {
        let locator = with(
            Locator::new(self.common.map.parse()?, &self.parameter),
            self.common.digits()?,
            Locator::digits,
        );
        let parameters = Vec::from_iter(
            self.common.parameters.iter().map(|(name, value)| (name.as_str(), value.as_str())),
        );
        let mut table = Growing::new(self.common.output(), locator.columns())?;
        let found =
            locator.locate(&parameters, &self.start, self.period, self.multiplier.try_into()?)?;
        let written = table.append(&[found.to_string()]);
        table.finish(written)
    }
}
