//! `vecsum prove`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Computing, Precision, Reading, Writing, assignment, count};
use crate::big::Digits;
use crate::dynamics::sweep::Claim;
use crate::io::output::{self, FileKind};
use crate::io::table::Origin;
use crate::{Error, Map, Prover, Result};

/// Prove that a map has a stable cycle near a point
#[derive(Args)]
#[command(
    mut_arg("terms", |terms| terms.help("Sets the digits of a point. A proof takes as many f64 terms as it needs [default: 4]")),
    mut_arg("output", |output| output.help("The CSV file to write [default: standard output]")),
    mut_arg("device", |device| device.help("Has no effect: a verdict is always computed on the CPU")),
    mut_arg("base", |base| base.help("Has no effect: a proof always uses f64 terms")),
    mut_arg("check", |check| check.help("Has no effect, as no GPU is used")),
    mut_arg("digits", |digits| digits.help("The digits of a point, up to 240 [default: those of --terms]")),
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

impl Prove {
    fn claims(&self, map: &Map) -> Result<Vec<Claim>> {
        match &self.input {
            Some(path) => {
                let origin = Origin::File(path.clone());
                Claim::listed(map, &origin, &self.reading.format()?, &self.parameters)
            }
            None => Ok(vec![Claim {
                parameters: self.parameters.clone(),
                start: self.start.clone().unwrap_or_default(),
                period: self.period.unwrap_or(0),
            }]),
        }
    }

    pub fn run(&self) -> Result<()> {
        let (map, path): (Map, _) = (self.map.parse()?, self.writing.output.as_deref());
        let kind = FileKind::of(path);
        ensure!(kind == FileKind::Text, "proofs are written as CSV, not as .npy or .npz");
        let (claims, mut prover) =
            (self.claims(&map)?, Prover::new(map).terms(self.precision.terms(4)?)?);
        let is_finite = !matches!(self.writing.digits(), Digits::Exact);
        ensure!(is_finite, "a cycle's point has no exact decimal; give --digits a count");
        if let Digits::Count(count) = self.writing.digits() {
            prover = prover.digits(count);
        }
        if let Some(name) = &self.window {
            prover = prover.window(name);
        }
        output::check(path)?;

        let proofs = self.computing.run_on_cpu(|engine| prover.prove_all(engine, claims))??;
        let mut doubts = Vec::new();
        for (is_doubt, remark) in prover.remarks(&proofs, self.input.is_some()) {
            if is_doubt {
                doubts.push(remark);
            } else {
                super::warn(remark);
            }
        }
        output::write_judged(path, |out| {
            writeln!(out, "{}", prover.columns().collect::<Vec<_>>().join(","))?;
            proofs.iter().try_for_each(|proof| writeln!(out, "{proof}"))?;
            Ok(Ok((!doubts.is_empty()).then(|| Error::Undecided(doubts.join("\n  ")))))
        })
    }
}
