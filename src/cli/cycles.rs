//! `vecsum cycles`.

use std::io::{self, Write};
use std::ops::RangeInclusive;

use clap::Args;

use super::options::{periods, with};
use super::search::Common;
use crate::dynamics::report::Search;
use crate::{CyclesBuilder, Result};

/// Find the cycles of a map, stable or not. The search is not proved complete
#[derive(Args)]
#[command(
    mut_arg("digits", |digits| digits.help("The digits of a point [default: 30]")),
    after_help = "Examples:
  vecsum cycles henon --param a=1.4 --param b=0.3 --period 1:20 --count
  vecsum cycles 'x -> 4*x*(1 - x)' --period 5 --prove"
)]
pub(super) struct Cycles {
    /// The least period, or a range of them
    #[arg(long, value_name = "P|FROM:TO", value_parser = periods, allow_hyphen_values = true)]
    period: RangeInclusive<u64>,

    /// Where seeds are drawn: one range for all variables, or one for each [default: round the orbits from 0:0.5]
    #[arg(long = "box", value_name = "LOW:HIGH,...", allow_hyphen_values = true)]
    seed_box: Option<String>,

    /// Write only how many cycles were found of each period
    #[arg(long, conflicts_with = "prove")]
    count: bool,

    /// Prove that each cycle exists. One that is not proved stays `periodic`
    #[arg(long)]
    prove: bool,

    #[command(flatten)]
    common: Common,
}

impl Cycles {
    pub fn run(&self) -> Result<()> {
        let mut cycles =
            crate::Cycles::builder(self.common.map.parse()?, self.period.clone()).prove(self.prove);
        cycles = self
            .common
            .parameters
            .iter()
            .fold(cycles, |cycles, (name, value)| cycles.parameter(name, value));
        cycles = with(cycles, self.seed_box.as_deref(), CyclesBuilder::seed_box);
        let cycles = with(cycles, self.common.digits()?, CyclesBuilder::digits).build()?;
        if self.count {
            self.common.write(&Search::Counts(cycles))?;
            _ = writeln!(io::stderr(), "note: these counts are not proved complete");
            return Ok(());
        }
        self.common.write(&Search::Cycles(cycles))
    }
}
