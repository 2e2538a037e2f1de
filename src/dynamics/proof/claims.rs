//! Many cycles to prove.

use std::iter::zip;

use super::{Proof, Prover};
use crate::base::interrupt;
use crate::big::Literal;
use crate::dynamics::value::number;
use crate::io::table::{Origin, is_blank};
use crate::{Engine, Error, Map, Result, TableFormat};

const PERIOD: &str = "period";

pub(in crate::dynamics) const UNPROVED_END: &str =
    "an end of the window is computed, but not proved";

/// A cycle to prove.
pub(crate) struct Claim {
    pub parameters: Vec<(String, String)>,
    pub start: String,
    pub period: u64,
}

impl Claim {
    /// One for each row of a table that has a period. All have the `shared` parameters too.
    pub fn listed(
        map: &Map,
        origin: &Origin,
        format: &TableFormat,
        shared: &[(String, String)],
    ) -> Result<Vec<Self>> {
        let wanted: Vec<&str> = map.parameters().chain(map.variables()).chain([PERIOD]).collect();
        let table = origin.open(format, &wanted)?;
        let listed: Vec<&str> =
            map.parameters().filter(|name| table.place(name).is_some()).collect();
        let names = [PERIOD].into_iter().chain(listed.iter().copied()).chain(map.variables());
        let places = names.map(|name| table.needed(name)).collect::<Result<Vec<_>>>()?;
        for name in map.parameters().filter(|name| shared.iter().all(|given| given.0 != *name)) {
            table.check_unused(name, "--param")?;
        }
        let mut claims = Vec::new();
        table.visit(&places, |cells| {
            if is_blank(cells[0]) {
                return Ok(());
            }
            for (index, cell) in cells.iter().enumerate() {
                number(cell).map_err(|error| (index, Box::new(error)))?;
            }
            let period =
                Literal::count(cells[0]).map_err(|cause| (0, Box::new(Error::Input(cause))))?;
            let own = zip(&listed, &cells[1..]).map(|(&name, &value)| (name.into(), value.into()));
            let start = cells[1 + listed.len()..].join(",");
            claims.push(Self { parameters: own.chain(shared.to_vec()).collect(), start, period });
            Ok(())
        })?;
        Ok(claims)
    }
}

impl Prover {
    /// The verdicts in order, from all of the engine's threads.
    pub(crate) fn prove_all(&self, engine: &Engine, claims: Vec<Claim>) -> Result<Vec<Proof>> {
        let shooter = self.shooter()?;
        let prove = |Claim { parameters, start, period }| {
            let proof = self.prove_with(&shooter, &parameters, &start, period);
            interrupt::check().and(proof)
        };
        engine.cpu.map(claims, prove).into_iter().collect()
    }

    /// What the rows do not say: why a proof failed, marked `true`, or that a window was not found or not proved.
    pub(crate) fn remarks(&self, proofs: &[Proof], names_rows: bool) -> Vec<(bool, String)> {
        let remark = |(row, proof): (u64, &Proof)| {
            let place =
                if names_rows { format!("row {row} of the output: ") } else { String::new() };
            match proof.doubt {
                Some(doubt) => Some((true, format!("{place}{doubt}"))),
                None if self.window.is_none() || proof.is_window_proved => None,
                None if proof.window.is_some() => Some((false, format!("{place}{UNPROVED_END}"))),
                None => {
                    Some((false, format!("{place}no sink could be followed to the window's ends")))
                }
            }
        };
        (1..).zip(proofs).filter_map(remark).collect()
    }
}
