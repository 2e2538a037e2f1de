//! The warnings about orbits that stopped early or lost their digits. Only the first few get one each.

use vecsum_kernels::MAX_TERMS;

use super::orbit::Orbit;
use super::{Flow, FlowStatus};
use crate::dynamics::value::float_text;
use crate::{Engine, Warning};

/// The orbits that are named, of those that stopped and of those that lost their digits.
const NAMED: [u64; 2] = [20, 3];

/// The advice on terms aims at this many decimals.
const DECIMALS: f64 = 10.0;

pub(super) enum Remark {
    Stopped(String),
    /// With the terms that it would need.
    Lost(String, usize),
}

fn advice(terms: usize) -> String {
    let limit =
        if terms > MAX_TERMS { format!(", and the limit is {MAX_TERMS}") } else { String::new() };
    format!("keeping {DECIMALS} decimals to the end would take {terms} terms{limit}")
}

impl Orbit {
    /// Once it has ended.
    pub fn remarks(&self, flow: &Flow) -> Vec<Remark> {
        let name = || {
            let values = flow
                .columns()
                .zip(&self.blank.parameters)
                .map(|(name, value)| format!(", {name} = {value}"));
            format!("the orbit of start {}{}", self.blank.start, String::from_iter(values))
        };
        let reason = match self.end {
            Some(FlowStatus::BlowUp) => Some("it blows up"),
            Some(FlowStatus::Singular) => Some(
                "it meets a singularity, such as a collision or the end of a function's domain",
            ),
            Some(FlowStatus::Stalled) => {
                Some("its steps shrink without end, or are too short to reach the end")
            }
            _ => None,
        };
        let stop = reason.map(|reason| {
            Remark::Stopped(format!(
                "{} stopped at t = {}: {reason}",
                name(),
                float_text(flow.times.sign * self.time[0] + 0.0, 15)
            ))
        });
        let loss = self.lost_at.map(|time| {
            let terms = flow.model.terms().saturating_add(
                ((self.drift.peak + DECIMALS * std::f64::consts::LOG2_10) / 53.0).ceil().max(1.0)
                    as usize,
            );
            Remark::Lost(
                format!(
                    "{} has lost all its digits by t = {}; {}",
                    name(),
                    float_text(time, 6),
                    advice(terms)
                ),
                terms,
            )
        });
        loss.into_iter().chain(stop).collect()
    }
}

#[derive(Default)]
pub(super) struct Remarks {
    counts: [u64; 2],
    /// The most that an orbit which was not named would need.
    terms: usize,
}

impl Remarks {
    pub fn add(&mut self, engine: &Engine, remark: Remark) {
        let (kind, message, terms) = match remark {
            Remark::Stopped(message) => (0, message, 0),
            Remark::Lost(message, terms) => (1, message, terms),
        };
        self.counts[kind] += 1;
        if self.counts[kind] <= NAMED[kind] {
            engine.warn(&Warning::Orbit { message })
        } else {
            self.terms = self.terms.max(terms)
        }
    }

    /// Counts those that were not named.
    pub fn finish(self, engine: &Engine) {
        let tails = [
            "stopped early; --status adds a column with the reasons".to_owned(),
            format!("lost all their digits; {}", advice(self.terms)),
        ];
        for ((count, named), tail) in self
            .counts
            .into_iter()
            .zip(NAMED)
            .zip(tails)
            .filter(|((count, named), _)| count > named)
        {
            engine.warn(&Warning::Orbit {
                message: format!("of the other orbits, {} {tail}", count - named),
            });
        }
    }
}
