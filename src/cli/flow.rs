//! `vecsum flow`.

use std::path::PathBuf;

use clap::{ArgMatches, Args};

use super::ensemble;
use super::options::{Computing, Reading, Writing, assignment, shard, size, with};
use crate::{Direction, FlowBuilder, Result};

/// Integrate differential equations, from one start or from many
#[derive(Args)]
#[command(
    mut_arg("output", |output| output.help("The CSV file to write. If the run is stopped, the same command carries on [default: standard output]")),
    mut_arg("device", |device| device.help("cpu, gpu, gpu:K, or part of an adapter's name. auto stays on the CPU [default: $VECSUM_DEVICE, or auto]")),
    after_help = "A parameter, a start or a time may be a constant expression, such as 8/3 or 2*pi.

Examples:
  vecsum flow kepler --start '0.5,0,0,sqrt(3)' --time '2*pi'
  vecsum flow lorenz --param sigma=10 --param rho=28 --param beta=8/3 --start 1,1,1 --time 50 --every 10 --plot lorenz.png
  vecsum flow 'q, p -> p, -sin(q) + a*cos(t)' --param a=0:1:11 --start 0,0 --time 100 --section q --direction up"
)]
pub(super) struct Flow {
    /// lorenz, rossler, pendulum, kepler, or the derivatives, as in 'q, p -> p, -sin(q)'. `t` is the time
    #[arg(allow_hyphen_values = true)]
    system: String,

    /// A parameter's value, or a range that includes both ends. The last range varies fastest
    #[arg(long = "param", value_name = "NAME=NUMBER|FROM:TO:COUNT", value_parser = assignment)]
    parameters: Vec<(String, String)>,

    /// The state at time 0. A variable may have a range FROM:TO:COUNT
    #[arg(
        long,
        value_name = "X,Y,Z",
        allow_hyphen_values = true,
        required_unless_present = "input"
    )]
    start: Option<String>,

    /// A table of starts, or `-` for standard input. It may have columns for parameters too
    #[arg(long, value_name = "FILE")]
    input: Option<PathBuf>,

    /// When to end. It is negative to run backwards
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    time: String,

    /// Write each multiple of this time, and not only the last time
    #[arg(long, value_name = "DT", allow_hyphen_values = true)]
    every: Option<String>,

    /// Write only where this changes sign, as in 'z - 27' or 'z = 27'
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true, conflicts_with = "every")]
    section: Option<String>,

    /// The crossings to write: where the section's expression rises with time, where it falls, or all [default: both]
    #[arg(long, value_name = "up|down|both", requires = "section")]
    direction: Option<Direction>,

    /// Leave so much time out of the rows, the spectrum and the plot [default: 0]
    #[arg(long, value_name = "T0", allow_hyphen_values = true)]
    transient: Option<String>,

    /// Also write the Lyapunov exponents up to each row's time, largest first
    #[arg(long)]
    spectrum: bool,

    /// Also write whether the orbit stopped at each row, and why
    #[arg(long)]
    status: bool,

    /// Do only part I, from 0, of K equal runs of orbits
    #[arg(long, value_name = "I/K", value_parser = shard, allow_hyphen_values = true)]
    shard: Option<(u64, u64)>,

    /// A .png or .svg picture of the section, or else of the first 16 trajectories
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    /// What the plot shows across and up: two variables, or `t` and one [default: the first two]
    #[arg(long, value_name = "X,Y", requires = "plot")]
    axes: Option<String>,

    /// Doubles per number, from 1 to 16 [default: 4]
    #[arg(long, value_name = "N", value_parser = size, allow_hyphen_values = true)]
    terms: Option<usize>,

    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    computing: Computing,
    #[command(flatten)]
    reading: Reading,
}

impl Flow {
    pub fn run(&self, matches: &ArgMatches) -> Result<()> {
        let mut flow = crate::Flow::builder(self.system.parse()?)
            .time(&self.time)
            .any_digits(self.writing.digits());
        flow = ensemble::in_order(
            flow,
            matches,
            (&self.parameters, FlowBuilder::parameter),
            (self.start.as_deref(), FlowBuilder::start),
        );
        flow = with(flow, self.input.as_ref(), FlowBuilder::input)
            .input_format(self.reading.format()?);
        flow = with(flow, self.every.as_deref(), FlowBuilder::every);
        flow = with(flow, self.section.as_deref(), FlowBuilder::section);
        flow = with(flow, self.direction, FlowBuilder::direction);
        flow = with(flow, self.transient.as_deref(), FlowBuilder::transient);
        flow = with(flow, self.axes.as_deref(), FlowBuilder::axes);
        flow = with(flow, self.terms, FlowBuilder::terms);
        flow = with(flow, self.shard, |flow, (index, count)| flow.shard(index, count));
        let flow = flow.spectrum(self.spectrum).status(self.status).build()?;
        ensemble::write(
            &flow,
            &self.computing,
            [self.writing.output.as_deref(), self.plot.as_deref()],
        )
    }
}
