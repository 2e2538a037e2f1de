//! `vecsum prove`.

use std::path::PathBuf;

use clap::Args;

use super::options::{Reading, count, with};
use super::search::Common;
use crate::dynamics::proof::claims::Claim;
use crate::io::output::{self, FileKind};
use crate::io::table::Origin;
use crate::{Error, Map, Prover, Result};

/// Prove that a map has a cycle near a point, and that it is stable
#[derive(Args)]
#[command(
    mut_arg("digits", |digits| digits.help("The digits of a point and of a window's ends [default: 61]")),
    after_help = "Examples:
  vecsum prove henon --param a=1.3 --param b=0.3 --start 1.2268,-0.0745 --period 7 --window a
  vecsum prove henon --input rows-of-a-sweep.csv"
)]
pub(super) struct Prove {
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

    /// Prove only that the cycle exists, whatever its multipliers
    #[arg(long)]
    unstable: bool,

    /// Also find and prove the ends of the sink's window in this parameter
    #[arg(long, value_name = "NAME")]
    window: Option<String>,

    #[command(flatten)]
    common: Common,
    #[command(flatten)]
    reading: Reading,
}

impl Prove {
    fn claims(&self, map: &Map) -> Result<Vec<Claim>> {
        match &self.input {
            Some(path) => {
                let origin = Origin::File(path.clone());
                Claim::listed(map, &origin, &self.reading.format()?, &self.common.parameters)
            }
            None => Ok(vec![Claim {
                parameters: self.common.parameters.clone(),
                start: self.start.clone().unwrap_or_default(),
                period: self.period.unwrap_or(0),
            }]),
        }
    }

    pub fn run(&self) -> Result<()> {
        let (map, path): (Map, _) = (self.common.map.parse()?, self.common.output());
        let kind = FileKind::of(path);
        ensure!(kind == FileKind::Text, "proofs are written as CSV, not as .npy or .npz");
        let (claims, prover) = (self.claims(&map)?, Prover::new(map).unstable(self.unstable));
        let prover = with(
            with(prover, self.common.digits()?, Prover::digits),
            self.window.as_deref(),
            Prover::window,
        );
        output::check(path)?;

        let proofs =
            self.common.computing.run_on_cpu(|engine| prover.prove_all(engine, claims))??;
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
