//! A flow's picture. A section is drawn from the rows. Trajectories need more points than the rows have, so the first few are
//! followed again.

use std::iter::zip;
use std::path::{Path, PathBuf};

use vecsum_kernels::Signals;

use super::crew::Crew;
use super::orbit::Orbit;
use super::run::set_for;
use super::section::horner;
use super::{Flow, FlowRow, FlowStatus};
use crate::base::interrupt;
use crate::dynamics::attractor::{Attractor, MOST_POINTS};
use crate::dynamics::ensemble::Reader;
use crate::dynamics::ensemble::grid::Points;
use crate::io::picture::PictureFile;
use crate::io::plot::Figure;
use crate::{Engine, Result};

const TRAJECTORIES: u64 = 16;

/// A step has at least so many points, since the fastest parts of an orbit take the least time.
const POINTS_IN_A_STEP: f64 = 16.0;

pub(super) struct Picture<'a> {
    flow: &'a Flow,
    file: PictureFile,
    crossings: Attractor,
}

impl<'a> Picture<'a> {
    pub fn new(flow: &'a Flow, path: PathBuf, table: Option<&Path>) -> Result<Self> {
        Ok(Self {
            flow,
            file: PictureFile::new(path, table)?,
            crossings: Attractor::new(MOST_POINTS),
        })
    }
}

/// Adds the points of each orbit's current step to its trail. The first trail is that of the orbit `first`.
fn trace(flow: &Flow, crew: &Crew<'_>, (trails, first): (&mut [Attractor], u64)) {
    let (Flow { model, times, axes, .. }, wanted) = (flow, (MOST_POINTS / 2 / trails.len()) as f64);
    for (lane, orbit) in crew.orbits.iter().enumerate().filter(|(_, orbit)| orbit.is_taken) {
        let (end, scale) = (orbit.next.1[0], orbit.pace.scale);
        let count = (wanted * (end * scale / (times.end[0] - times.transient)).min(1.0))
            .max(POINTS_IN_A_STEP)
            .ceil();
        for place in (0..count as u32).map(|index| end * f64::from(index) / count) {
            let time = orbit.time[0] + place * scale;
            let value = |variable: usize| {
                horner(crew.lane(lane).polynomial(model, model.tracked[variable]), place)[0]
            };
            if time >= times.transient {
                trails[(orbit.index - first) as usize]
                    .add(axes.map(|axis| axis.map_or(times.sign * time, value)));
            }
        }
    }
}

fn trajectories(engine: &Engine, flow: &Flow) -> Result<Vec<[f64; 2]>> {
    let (first, count) = (flow.points().start, flow.points().take(TRAJECTORIES as usize).count());
    let mut points =
        zip(first.., Points::new(&flow.plan.grid).read(engine, first..first + count as u64)?)
            .peekable();
    let mut trails = Vec::from_iter((0..count).map(|_| Attractor::new(MOST_POINTS / count)));
    let mut crew = Crew::new(flow, set_for(engine, count as u64));
    let mut machine = crew.machine();
    while points.peek().is_some() || !crew.orbits.is_empty() {
        for (index, point) in points.by_ref().take(crew.lanes() - crew.orbits.len()) {
            crew.add(Orbit::new(flow, index, point, &mut Signals::default()));
        }
        interrupt::check()?;
        crew.prepare(&mut machine);
        crew.expand();
        crew.advance(&mut machine);
        trace(flow, &crew, (&mut trails, first));
        crew.commit(&mut Vec::new());
    }
    Ok(trails.into_iter().flat_map(|trail| trail.points).collect())
}

impl Reader for Picture<'_> {
    fn add(&mut self, line: &str) {
        let Some(row) = self.flow.section.as_ref().map(|_| FlowRow::parse(self.flow, line)) else {
            return;
        };
        if row.status.is_none_or(|status| status == FlowStatus::Ok) {
            let cell = |axis: Option<usize>| {
                axis.map_or(Some(&row.time), |variable| row.state.get(variable))?.parse().ok()
            };
            self.crossings.add(self.flow.axes.map(|axis| cell(axis).unwrap_or(f64::NAN)));
        }
    }

    fn finish(self: Box<Self>, engine: &Engine) -> Result<Option<String>> {
        let (flow, plan) = (self.flow, &self.flow.plan);
        let points = if flow.section.is_some() {
            self.crossings.points
        } else {
            trajectories(engine, flow)?
        };
        let labels = flow.axes.map(|axis| {
            flow.columns[flow.varying.len() + 1 + axis.map_or(0, |variable| variable + 1)].clone()
        });
        let fixed = zip(plan.map.parameters(), plan.grid.fixed())
            .filter_map(|(name, value)| Some((name, shortened(value?))));
        let fixed = Vec::from_iter(fixed);
        let values = fixed.iter().map(|(name, value)| (*name, value.as_str()));
        self.file.write(&Figure::Attractor { labels, points }, &plan.map, values).map(|()| None)
    }
}

/// An expression's value has too many digits for a title.
fn shortened(value: &str) -> String {
    value
        .parse()
        .ok()
        .filter(|_| value.len() > 20)
        .map_or(value.to_owned(), |x| crate::dynamics::value::float_text(x, 8) + "…")
}
