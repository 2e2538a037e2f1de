//! `vecsum prove`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::Args;

use super::options::{Computing, Precision, Reading, Writing, assignment, count};
use crate::big::Digits;
use crate::io::output::{self, FileKind};
use crate::io::table;
use crate::sweep::number;
use crate::{Error, Map, Prover, Result};

const PERIOD: &str = "period";

/// Prove that a map has a stable cycle near a point
#[derive(Args)]
#[command(
    mut_arg("terms", |terms| terms.help("Sets the digits of a point. A proof takes as many f64 terms as it needs [default: 4]")),
    mut_arg("output", |output| output.help("The CSV file to write [default: standard output]")),
    mut_arg("device", |device| device.help("Has no effect: a verdict is always computed on the CPU")),
    after_help = "Examples:
  vecsum prove henon --param a=1.3 --param b=0.3 --start 1.2268,-0.0745 --period 7 --window a
  vecsum prove henon --input rows-of-a-sweep.csv"
)]
pub(super) struct Prove {
    /// henon, lozi, logistic, standard, ikeda, or a formula such as 'x, y -> 1 + y - a*x^2, b*x'
    #[arg(allow_hyphen_values = true)]
    map: String,

    /// A parameter's value
    #[arg(long = "param", value_name = "NAME=NUMBER", value_parser = assignment)]
    parameters: Vec<(String, String)>,

    /// A point near the cycle
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true, required_unless_present = "input")]
    start: Option<String>,

    /// The cycle's least period
    #[arg(long, value_name = "P", value_parser = count, allow_hyphen_values = true, required_unless_present = "input")]
    period: Option<u64>,

    /// A table of cycles, with columns for the parameters, the variables and `period`. Rows with no
    /// period are passed over
    #[arg(long, value_name = "FILE", conflicts_with_all = ["start", "period"])]
    input: Option<PathBuf>,

    /// Also compute the ends of the sink's window in this parameter
    #[arg(long, value_name = "NAME")]
    window: Option<String>,

    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    computing: Computing,
    #[command(flatten)]
    reading: Reading,
}

/// A cycle to prove.
struct Claim {
    parameters: Vec<(String, String)>,
    start: String,
    period: u64,
}

impl Prove {
    fn claims(&self, map: &Map) -> Result<Vec<Claim>> {
        let parameters = self.parameters.clone();
        let Some(path) = &self.input else {
            return Ok(vec![Claim {
                parameters,
                start: self.start.clone().unwrap_or_default(),
                period: self.period.unwrap_or(0),
            }]);
        };
        let wanted: Vec<&str> = map.parameters().chain(map.variables()).chain([PERIOD]).collect();
        let table = table::Reader::open(path, &self.reading.format()?, &wanted)?;
        let listed: Vec<&str> =
            map.parameters().filter(|name| table.place(name).is_some()).collect();
        let place = |name: &str| {
            table.place(name).ok_or_else(|| table.lacks(format!("there is no column `{name}`")))
        };
        let names = [PERIOD].into_iter().chain(listed.iter().copied()).chain(map.variables());
        let (places, mut claims) = (names.map(place).collect::<Result<Vec<_>>>()?, Vec::new());
        table.visit(&places, |cells| {
            if cells[0].is_empty() {
                return Ok(());
            }
            for (index, cell) in cells.iter().enumerate() {
                number(cell).map_err(|error| (index, Box::new(error)))?;
            }
            let period = count(cells[0]).map_err(|cause| (0, Box::new(Error::Input(cause))))?;
            let own = listed
                .iter()
                .zip(&cells[1..])
                .map(|(&name, &value)| (name.to_owned(), value.to_owned()));
            let start = cells[1 + listed.len()..].join(",");
            claims.push(Claim {
                parameters: own.chain(parameters.clone()).collect(),
                start,
                period,
            });
            Ok(())
        })?;
        Ok(claims)
    }

    pub fn run(&self) -> Result<()> {
        let (map, path): (Map, _) = (self.map.parse()?, self.writing.output.as_deref());
        if FileKind::of(path) != FileKind::Text {
            return Err(Error::Input("proofs are written as CSV, not as .npy or .npz".to_owned()));
        }
        let (claims, mut prover) =
            (self.claims(&map)?, Prover::new(map).terms(self.precision.terms(4)?)?);
        if let Digits::Count(count) = self.writing.digits() {
            prover = prover.digits(count);
        }
        if let Some(name) = &self.window {
            prover = prover.window(name);
        }
        output::check(path)?;

        let prove = |Claim { parameters, start, period }| {
            let parameters: Vec<_> =
                parameters.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
            prover.prove(&parameters, &start, period)
        };
        let proofs = self.computing.run_on_cpu(|engine| engine.cpu.map(claims, prove))?;
        let proofs = proofs.into_iter().collect::<Result<Vec<_>>>()?;
        output::write(path, |out| {
            writeln!(out, "{}", prover.columns().collect::<Vec<_>>().join(","))?;
            proofs.iter().try_for_each(|proof| writeln!(out, "{proof}")).map(Ok)
        })?;

        let mut doubts = Vec::new();
        for (row, proof) in (1..).zip(&proofs) {
            let place = if self.input.is_some() {
                format!("row {row} of the output: ")
            } else {
                String::new()
            };
            doubts.extend(proof.doubt.map(|doubt| format!("{place}{doubt}")));
            if proof.doubt.is_none() && self.window.is_some() && proof.window.is_none() {
                _ = writeln!(
                    io::stderr(),
                    "warning: {place}the cycle could not be followed to the window's ends"
                );
            }
        }
        if doubts.is_empty() { Ok(()) } else { Err(Error::Undecided(doubts.join("\n  "))) }
    }
}
