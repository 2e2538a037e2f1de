//! `vecsum windows`.

use std::ops::RangeInclusive;

use clap::Args;

use super::options::{assignment, periods, shard, with};
use super::search::Common;
use crate::dynamics::report::Search;
use crate::{Result, WindowsBuilder};

/// Find the windows in which a map has a sink, near a value of one parameter
#[derive(Args)]
#[command(
    mut_arg("digits", |digits| digits.help("The least digits of a row's numbers. They always reach a millionth of the window")),
    after_help = "Examples:
  vecsum windows henon --param b=0.3 --near a=1.4 --within 1e-50 --prove
  vecsum windows henon --param b=0.3 --near a=1.4 --within 1e-4 --period 18:28"
)]
pub(super) struct Windows {
    /// The parameter that varies, and the value to search near
    #[arg(long, value_name = "NAME=NUMBER", value_parser = assignment)]
    near: (String, String),

    /// How far from that value a window may lie
    #[arg(long, value_name = "D", allow_hyphen_values = true)]
    within: String,

    /// Look for all windows of this least period, or of a range of them [default: find one window, of any period]
    #[arg(long, value_name = "P|FROM:TO", value_parser = periods, allow_hyphen_values = true)]
    period: Option<RangeInclusive<u64>>,

    /// Where orbits start and seeds are drawn: one range for all variables, or one for each [default: 0:0.5]
    #[arg(long = "box", value_name = "LOW:HIGH,...", allow_hyphen_values = true)]
    seed_box: Option<String>,

    /// Prove each sink, and the ends of its window. A sink that is not proved stays `periodic`
    #[arg(long)]
    prove: bool,

    /// Do only part I, from 0, of K. With --period the parts share out the windows, and without it each finds its own
    #[arg(long, value_name = "I/K", value_parser = shard, allow_hyphen_values = true)]
    shard: Option<(u64, u64)>,

    #[command(flatten)]
    common: Common,
}

impl Windows {
    pub fn run(&self) -> Result<()> {
        let mut windows = crate::Windows::builder(
            self.common.map.parse()?,
            (&self.near.0, &self.near.1),
            &self.within,
        )
        .prove(self.prove);
        windows = self
            .common
            .parameters
            .iter()
            .fold(windows, |windows, (name, value)| windows.parameter(name, value));
        windows = with(windows, self.period.clone(), WindowsBuilder::periods);
        windows = with(windows, self.seed_box.as_deref(), WindowsBuilder::seed_box);
        windows = with(windows, self.shard, |windows, (index, count)| windows.shard(index, count));
        self.common.write(&Search::Windows(
            with(windows, self.common.digits()?, WindowsBuilder::digits).build()?,
        ))
    }
}
