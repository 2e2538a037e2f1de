//! One orbit as users ask for it: with numbers as text, and perhaps a picture.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use vecsum_kernels::Signals;

use crate::base::tiles;
use crate::big::form::Kind;
use crate::compiler::constant;
use crate::dynamics::attractor::{Attractor, MOST_POINTS};
use crate::dynamics::orbit::{Orbit, Visitor};
use crate::io::picture::PictureFile;
use crate::io::plot::Figure;
use crate::{Base, Engine, Map, Result};

/// The columns that surround the state's.
pub(crate) const STEP: &str = "step";
pub(crate) const DIGITS: &str = "digits";

/// An orbit to follow.
#[allow(missing_docs)]
pub struct OrbitTask {
    pub map: Map,
    pub parameters: Vec<(String, String)>,
    /// As in `0.1,-0.2`. The default is all zeros.
    pub start: Option<String>,
    pub steps: u64,
    pub every: u64,
    pub interval: bool,
    pub terms: usize,
    pub plot: Option<PathBuf>,
}

/// The picture of an orbit, which is still to be written: its first two variables, or the only one against its next value.
pub(crate) struct Plot(Option<PictureFile>, Attractor);

impl OrbitTask {
    pub(crate) fn kind(&self) -> Kind {
        if self.interval { Kind::Ball } else { Kind::Plain }
    }

    /// Checks the names, and that the picture can be written beside this table.
    pub(crate) fn prepare(&self, table: Option<&Path>) -> Result<Plot> {
        if let Some(name) = self.map.variables().find(|name| [STEP, DIGITS].contains(name)) {
            return Err(invalid!("`{name}` names a column of the output; rename the variable"));
        }
        let file = self.plot.clone().map(|plot| PictureFile::new(plot, table)).transpose()?;
        Ok(Plot(file, Attractor::new(MOST_POINTS)))
    }

    /// Passes the rows to `visit`. The picture also gets the steps between them.
    pub(crate) fn follow<B: Base>(
        &self,
        engine: &Engine,
        Plot(file, attractor): &mut Plot,
        visit: &mut Visitor<'_, B>,
    ) -> Result<()> {
        let (&Self { ref map, steps, every, terms, .. }, kind) = (self, self.kind());
        let mut signals = Signals::NONE;
        let mut number = |option: &str, text: &str| -> Result<_> {
            let literal = text.trim().parse().map_err(|error| invalid!("{option}: {error}"))?;
            Ok(constant::<B>(&literal, kind.of_width(kind.width(terms)), &mut signals))
        };
        let parameters = (self.parameters.iter())
            .map(|(name, value)| Ok((name.as_str(), number(&format!("--param {name}"), value)?)))
            .collect::<Result<Vec<_>>>()?;
        let start = match &self.start {
            Some(text) => {
                text.split(',').map(|part| number("--start", part)).collect::<Result<_>>()?
            }
            None => vec![tiles::number(&[]); map.variables().count()],
        };
        engine.report::<B>(signals, terms);

        let orbit = Orbit { map, terms, parameters: &parameters, start: &start, steps, every };
        let run = |orbit: &Orbit<'_, B>, visit: &mut Visitor<'_, B>| match kind {
            Kind::Plain => engine.follow(orbit, visit),
            Kind::Ball => engine.follow_balls(orbit, visit),
        };
        if file.is_none() {
            return run(&orbit, visit);
        }
        // In its first steps, the orbit is still on its way to the attractor.
        let (transient, mut previous) = ((steps / 10).min(1000), f64::NAN);
        run(&Orbit { every: every.min(1), ..orbit }, &mut |step, state, digits| {
            let (first, before) = (state[0][0].to_double(), previous);
            previous = first;
            if step >= transient {
                attractor.add(state.get(1).map_or([before, first], |y| [first, y[0].to_double()]));
            }
            if orbit.shows(step) { visit(step, state, digits) } else { ControlFlow::Continue(()) }
        })
    }

    pub(crate) fn draw(&self, Plot(file, attractor): Plot) -> Result<()> {
        let values = self.parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let mut names = self.map.variables().map(str::to_owned);
        let first = names.next().unwrap_or_default();
        let second = names.next().unwrap_or_else(|| format!("next {first}"));
        let figure = Figure::Attractor { labels: [first, second], points: attractor.points };
        file.map_or(Ok(()), |file| file.write(&figure, &self.map, values))
    }
}
