//! A sweep as an ensemble: what its checkpoint holds, and what is made of its table.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::Sweep;
#[cfg(feature = "plots")]
use super::picture::Picture;
use super::run::Run;
use crate::big::Ratio;
use crate::dynamics::ensemble::{Ensemble, Plan, Reader, Source};
use crate::{Engine, Result};

impl Ensemble for Sweep {
    fn noun(&self) -> &'static str {
        "sweep"
    }

    fn plan(&self) -> &Plan {
        &self.plan
    }

    fn header(&self) -> Vec<&str> {
        self.columns().collect()
    }

    fn settings(&self) -> Vec<(&'static str, String)> {
        let numbers = |values: &[Ratio], separator| {
            Vec::from_iter(values.iter().map(|value| value.text(30))).join(separator)
        };
        let (starts, ranges) = (
            &self.starts,
            Vec::from_iter(self.starts.ranges.iter().map(|range| numbers(range, ":"))),
        );
        let settings = [
            ("start", starts.first.as_ref().map_or("drawn".into(), |first| numbers(first, ","))),
            ("starts", starts.count.to_string()),
            ("box", ranges.join(",")),
            ("seed", starts.seed.to_string()),
            ("transient", self.transient.to_string()),
            ("steps", self.steps.to_string()),
            ("max-period", self.max_period.to_string()),
            ("escape", format!("{:e}", self.escape)),
            ("base", self.base.format().name.to_owned()),
            ("terms", self.terms.to_string()),
            ("digits", self.digits.to_string()),
        ];
        let switches = [
            ("prove", self.proves),
            ("escape-step", self.extras.escape.is_some()),
            ("spectrum", self.extras.has_spectrum),
        ];
        let switches =
            switches.into_iter().filter(|switch| switch.1).map(|(name, _)| (name, "on".to_owned()));
        settings.into_iter().chain(switches).collect()
    }

    fn tally(&self) -> Option<(usize, u64)> {
        Some((self.starts_column(), self.starts.count))
    }

    fn effort(&self) -> (u64, f64) {
        (self.starts.count, self.transient as f64 + self.steps as f64)
    }

    fn source<'a>(&'a self, engine: &'a Engine, points: Range<u64>) -> Source<'a> {
        let mut run = Run::new(engine, self, points);
        Box::new(move |progress| {
            let rows = run.next_chunk(progress)?;
            Some(rows.map(|rows| {
                (rows.iter().map(ToString::to_string).collect(), Some(run.next_point()))
            }))
        })
    }

    #[cfg_attr(not(feature = "plots"), allow(unused_variables))]
    fn reader(&self, plot: Option<PathBuf>, table: Option<&Path>) -> Result<Box<dyn Reader + '_>> {
        Ok(Box::new(Findings {
            sweep: self,
            unproved: 0,
            #[cfg(feature = "plots")]
            picture: plot.map(|path| Picture::new(self, path, table)).transpose()?,
        }))
    }
}

struct Findings<'a> {
    sweep: &'a Sweep,
    unproved: u64,
    #[cfg(feature = "plots")]
    picture: Option<Picture<'a>>,
}

impl Reader for Findings<'_> {
    fn add(&mut self, line: &str) {
        let status = || line.split(',').nth(self.sweep.plan.map.parameters().count());
        self.unproved += u64::from(self.sweep.proves && status() == Some("periodic"));
        #[cfg(feature = "plots")]
        self.picture.iter_mut().for_each(|picture| _ = picture.add(line));
    }

    #[cfg_attr(not(feature = "plots"), allow(unused_variables))]
    fn finish(self: Box<Self>, engine: &Engine) -> Result<Option<String>> {
        #[cfg(feature = "plots")]
        self.picture.into_iter().try_for_each(|picture| picture.write(&engine.cpu))?;
        let (unproved, fate) = (self.unproved, "which are left `periodic`; `prove` says why");
        Ok((unproved > 0)
            .then(|| format!("the proof did not succeed in {unproved} of the rows, {fate}")))
    }
}
