//! `vecsum exact`, and the options that `sign` shares with it.

use clap::Args;

use super::options::{assignment, count, size};
use super::print;
use crate::big::{Literal, check_digits};
use crate::exact::{Decider, Separation};
use crate::{BigFloat, Error, Formula, Real, Result, Round};

/// Print an algebraic formula to any number of digits, correctly rounded
#[derive(Args)]
#[command(after_help = "Examples:
  vecsum exact '(1 + sqrt(5))/2' --digits 2000
  vecsum exact 'cbrt(x)' --var x=0.1 --digits 30 --round down")]
pub(super) struct Exact {
    /// Made of + - * /, roots and rational powers
    #[arg(allow_hyphen_values = true)]
    formula: String,

    /// Significant digits
    #[arg(long, value_name = "D", value_parser = size, allow_hyphen_values = true)]
    digits: usize,

    /// nearest, up, down or zero
    #[arg(long, value_name = "MODE", default_value = "nearest")]
    round: Round,

    #[command(flatten)]
    deciding: Deciding,
}

impl Exact {
    pub fn run(&self) -> Result<()> {
        check_digits(self.digits)?;
        let formula = self.deciding.formula(&self.formula)?;
        let digits =
            |decider: Decider, value: &Real| decider.to_decimal(value, self.digits, self.round);
        print(&self.deciding.answer(&formula, digits)?)
    }
}

#[derive(Args)]
pub(super) struct Deciding {
    /// A variable's exact value
    #[arg(long = "var", value_name = "NAME=NUMBER", value_parser = assignment)]
    pub variables: Vec<(String, String)>,

    /// The precision limit. An answer that needs more bits is undecided
    #[arg(long, value_name = "BITS", value_parser = max_bits, default_value_t = Decider::DEFAULT_MAX_BITS, allow_hyphen_values = true)]
    max_bits: u32,

    /// The separation bound that proves a zero: best, bfmss, degree-measure, li-yap or sekigawa
    #[arg(long, value_name = "NAME", default_value = "best")]
    bound: Separation,
}

fn max_bits(text: &str) -> Result<u32, String> {
    let (least, most) = (Decider::LEAST_MAX_BITS, BigFloat::MAX_PRECISION);
    let bits = count(text).ok().and_then(|bits| u32::try_from(bits).ok());
    bits.filter(|bits| (least..=most).contains(bits))
        .ok_or_else(|| format!("the precision limit is from {least} to {most} bits"))
}

impl Deciding {
    pub fn decider(&self) -> Decider {
        Decider::new().separation(self.bound).max_bits(self.max_bits)
    }

    pub fn formula(&self, text: &str) -> Result<Formula> {
        let mut constants: Vec<(&str, &str)> = Vec::new();
        for (name, value) in &self.variables {
            value.parse::<Literal>().map_err(|error| invalid!("--var {name}: {error}"))?;
            constants.push((name, value));
        }
        Formula::with_constants(text, &constants)
    }

    /// The lines to print for a formula without rows: a bare answer, or a table of several.
    pub fn answer(
        &self,
        formula: &Formula,
        ask: impl Fn(Decider, &Real) -> Result<String>,
    ) -> Result<String> {
        let values = self.decider().eval(formula, &[]).map_err(advised)?;
        let answers = values.iter().map(|value| ask(self.decider(), value).map_err(advised));
        let row = answers.collect::<Result<Vec<_>>>()?.join(",");
        let names: Vec<&str> = formula.outputs().collect();
        Ok(if names.len() == 1 { row + "\n" } else { format!("{}\n{row}\n", names.join(",")) })
    }
}

/// Says how to raise the precision limit, where that was met.
pub(super) fn advised(error: Error) -> Error {
    match error {
        Error::Undecided(cause) if cause.contains("precision limit") => {
            Error::Undecided(format!("{cause}; --max-bits raises it"))
        }
        other => other,
    }
}
