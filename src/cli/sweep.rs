//! `vecsum sweep`.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::ensemble;
use super::options::{Computing, Precision, Reading, Writing, assignment, count, shard, with};
use crate::{Colour, Result, SweepBuilder};

/// Search a grid of parameters for the stable cycles of a map
#[derive(Args)]
#[command(
    mut_arg("terms", |terms| terms.help("Terms per number in the search: 1 to 16 of f64, to 4 of f32, to 2 of f16 [default: 2]")),
    mut_arg("output", |output| output.help("The CSV file to write. If the sweep is stopped, the same command carries on [default: standard output]")),
    after_help = "Examples:
  vecsum sweep henon --param a=1:1.4:2001 --param b=0.3 --output henon.csv --plot henon.png
  vecsum sweep henon --param a=1.0677 --param b=0.3 --starts 100 --terms 4
  vecsum sweep henon --param a=1.0677 --param b=0.3 --start=-2:2:600,-2:2:600 --output basins.csv --plot basins.png
  vecsum sweep 'x -> r*x*(1 - x)' --param r=3.8:3.9:101 --start 0.5"
)]
pub(super) struct Sweep {
    /// henon, lozi, logistic, standard, ikeda, or a formula such as 'x, y -> 1 + y - a*x^2, b*x'
    #[arg(allow_hyphen_values = true)]
    map: String,

    /// A parameter's value, or a range that includes both ends. The last range varies fastest
    #[arg(long = "param", value_name = "NAME=NUMBER|FROM:TO:COUNT", value_parser = assignment)]
    parameters: Vec<(String, String)>,

    /// A table of parameter points, or `-` for standard input. Columns for the variables are starts
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// The start. A variable may have a range FROM:TO:COUNT, which gives a row for each start [default: the origin, or one
    /// drawn start if the map cannot leave that]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    start: Option<String>,

    /// Draw this many starts, the same at each point. A --start is the first
    #[arg(long, value_name = "K", value_parser = count, allow_hyphen_values = true)]
    starts: Option<u64>,

    /// Where starts are drawn: one range for all variables, or one for each [default: 0:0.5]
    #[arg(long = "box", value_name = "LOW:HIGH,...", allow_hyphen_values = true)]
    start_box: Option<String>,

    /// The seed of the drawn starts [default: 0]
    #[arg(long, value_name = "S", value_parser = count, allow_hyphen_values = true)]
    seed: Option<u64>,

    /// Steps before anything is measured [default: 1e4]
    #[arg(long, value_name = "T", value_parser = count, allow_hyphen_values = true)]
    transient: Option<u64>,

    /// Steps over which the Lyapunov exponent is measured; at least --max-period are [default: 1e4]
    #[arg(long, value_name = "S", value_parser = count, allow_hyphen_values = true)]
    steps: Option<u64>,

    /// The longest period to look for, up to 1e5 [default: 1000]
    #[arg(long, value_name = "P", value_parser = count, allow_hyphen_values = true)]
    max_period: Option<u64>,

    /// An orbit has escaped once a variable is larger than this [default: 1e12]
    #[arg(long, value_name = "R", allow_hyphen_values = true)]
    escape: Option<String>,

    /// Prove each cycle that is found. One that is not proved stays `periodic`
    #[arg(long)]
    prove: bool,

    /// Also write all Lyapunov exponents, largest first
    #[arg(long)]
    spectrum: bool,

    /// Do only part I, from 0, of K equal runs of points
    #[arg(long, value_name = "I/K", value_parser = shard, allow_hyphen_values = true)]
    shard: Option<(u64, u64)>,

    /// A .png or .svg picture: a bifurcation diagram of one range, or a map over two, with the first across
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// What a map's colours show. `escape` adds the column `escape_step` [default: attractor over starts, and else period]
    #[arg(long, alias = "color", value_name = "period|escape|lyapunov|attractor")]
    colour: Option<Colour>,

    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    computing: Computing,
    #[command(flatten)]
    reading: Reading,
}

impl Sweep {
    fn settings(&self, matches: &ArgMatches) -> Result<SweepBuilder> {
        let terms = self.precision.terms(2)?;
        let mut sweep = crate::Sweep::builder(self.map.parse()?).any_digits(self.writing.digits());
        sweep = sweep.any_precision(self.precision.base, terms);
        sweep = ensemble::in_order(
            sweep,
            matches,
            (&self.parameters, SweepBuilder::parameter),
            (self.start.as_deref(), SweepBuilder::start),
        );
        sweep = with(sweep, self.input.as_ref(), SweepBuilder::input);
        sweep = sweep.input_format(self.reading.format()?);
        sweep = with(sweep, self.starts, SweepBuilder::starts);
        sweep = with(sweep, self.start_box.as_deref(), SweepBuilder::start_box);
        sweep = with(
            sweep.prove(self.prove).spectrum(self.spectrum),
            self.colour,
            SweepBuilder::colour,
        );
        sweep = with(sweep, self.seed, SweepBuilder::seed);
        sweep = with(sweep, self.transient, SweepBuilder::transient);
        sweep = with(sweep, self.steps, SweepBuilder::steps);
        sweep = with(sweep, self.max_period, SweepBuilder::max_period);
        sweep = with(sweep, self.escape.as_deref(), SweepBuilder::escape);
        Ok(with(sweep, self.shard, |sweep, (index, count)| sweep.shard(index, count)))
    }

    pub fn run(&self, matches: &ArgMatches) -> Result<()> {
        let sweep = self.settings(matches)?.build()?;
        ensemble::write(
            &sweep,
            &self.computing,
            [self.writing.output.as_deref(), self.plot.as_deref()],
        )
    }
}
