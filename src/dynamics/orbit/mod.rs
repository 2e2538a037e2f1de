//! Follows one orbit of a map.

#[cfg(feature = "cli")]
mod attractor;
mod drift;
#[cfg(feature = "cli")]
pub(crate) mod task;

use std::ops::ControlFlow;

use vecsum_kernels::program::Type;

use self::drift::Drift;
use crate::Engine;
use crate::backend::shader::replay::Replay;
use crate::backend::{Job, Shape};
use crate::base::same_bits;
use crate::base::tiles::{self, Number, Tiles};
use crate::engine::check::mismatch;
use crate::{Base, Check, Error, Expansion, Map, Result, big};

/// They take about a gigabyte.
const MOST_POINTS: u64 = 10_000_000;

/// A state on an orbit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OrbitPoint<B: Base, const N: usize> {
    /// Steps from the start.
    pub step: u64,
    /// The value of each of the map's variables.
    pub state: Vec<Expansion<B, N>>,
    /// How many decimal places are estimated to be still right.
    pub digits: u32,
}

/// Gets a step, its state and its digits, and may end the orbit early.
pub(crate) type Visitor<'a, B> = dyn FnMut(u64, &[Number<B>], u32) -> ControlFlow<()> + 'a;

/// An orbit to follow.
pub(crate) struct Orbit<'a, B> {
    pub map: &'a Map,
    pub terms: usize,
    pub parameters: &'a [(&'a str, Number<B>)],
    pub start: &'a [Number<B>],
    pub steps: u64,
    pub every: u64,
}

impl<B: Base> Orbit<'_, B> {
    /// Whether this step is visited.
    pub fn shows(&self, step: u64) -> bool {
        step.is_multiple_of(self.every) || step == self.steps
    }

    /// Checks the arguments, and returns the parameters' values in the map's order.
    fn parameter_values(&self) -> Result<Vec<Number<B>>> {
        self.map.check_start(self.start.len())?;
        if self.every == 0 {
            return Err(Error::Input("`every` must be at least 1".to_owned()));
        }
        self.map.arrange(self.parameters.to_vec())
    }
}

impl Engine {
    /// Takes `steps` steps of `map`, and returns the start, every `every`-th state, and the last.
    ///
    /// An orbit is one chain of steps, so [`Device::Auto`](crate::Device::Auto) keeps it on the CPU.
    /// On a GPU, any check but [`Check::Off`] compares every step.
    ///
    /// ```
    /// use vecsum::{Engine, F64x4, Map};
    ///
    /// let henon: Map = "henon".parse()?;
    /// let parameters = [("a", "1.4".parse()?), ("b", "0.3".parse()?)];
    /// let points = Engine::builder().build()?.orbit(&henon, &parameters, &[F64x4::ZERO; 2], 100, 50)?;
    /// assert_eq!(format!("{:.20}", points[2].state[0]), "0.60460225825230115218");
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the parameters or the start do not fit the map, if there would be more than ten million points
    /// after the start, and as [`Engine`] describes.
    pub fn orbit<B: Base, const N: usize>(
        &self,
        map: &Map,
        parameters: &[(&str, Expansion<B, N>)],
        start: &[Expansion<B, N>],
        steps: u64,
        every: u64,
    ) -> Result<Vec<OrbitPoint<B, N>>> {
        if every > 0 && steps.div_ceil(every) > MOST_POINTS {
            return Err(Error::Input(format!(
                "an orbit in memory is limited to {MOST_POINTS} points; raise `every`"
            )));
        }
        let parameters: Vec<_> =
            parameters.iter().map(|&(name, value)| (name, tiles::number(&value.terms()))).collect();
        let start: Vec<_> = start.iter().map(|value| tiles::number(&value.terms())).collect();
        let orbit = Orbit { map, terms: N, parameters: &parameters, start: &start, steps, every };
        let mut points = Vec::new();
        self.follow(&orbit, &mut |step, state, digits| {
            let state = state.iter().map(|number| Expansion::from_number(number)).collect();
            points.push(OrbitPoint { step, state, digits });
            ControlFlow::Continue(())
        })?;
        Ok(points)
    }

    /// [`orbit`](Self::orbit), with each point passed to `visit`.
    pub(crate) fn follow<B: Base>(
        &self,
        orbit: &Orbit<'_, B>,
        visit: &mut Visitor<'_, B>,
    ) -> Result<()> {
        let (&Orbit { map, terms, steps, every, .. }, parameters) =
            (orbit, orbit.parameter_values()?);
        let compiled = map.compile(&parameters, Type::Terms(terms));
        let (job, device) = (
            Job { shape: Shape::Orbit, ..(&compiled).into() },
            self.choice.named().unwrap_or(&self.cpu),
        );
        let (replay, mut underflow) =
            (Replay::new(job, device.admit(B::TYPE)?), compiled.underflow);
        let (mut state, mut drift) =
            (orbit.start.to_vec(), Drift::new(map, terms, orbit.start, &parameters));
        let (mut step, mut next_shown) = (0, every.min(steps));
        let mut flow = visit(0, &state, drift.decimals());
        while step < steps && flow.is_continue() {
            let stretch =
                (steps - step).min(device.orbit_steps(job).min(drift.most_steps()) as u64) as usize;
            // The CPU takes every step in any case, for the estimate of the digits.
            let start = columns(&state, terms);
            let (mut trail, lost) = job.outputs(&self.cpu, &start, stretch)?;
            drift.prepare(&self.cpu, &state, &trail)?;
            underflow |= lost;
            let mut failure = None;
            if !device.is_cpu() {
                let (found, lost) = job.outputs(device, &start, stretch)?;
                let differs =
                    |&(row, i): &(usize, usize)| !same_bits(&found[i].get(row), &trail[i].get(row));
                let first = (0..stretch)
                    .flat_map(|row| (0..state.len()).map(move |i| (row, i)))
                    .find(differs);
                if self.check == Check::Off {
                    (trail, underflow) = (found, underflow || lost);
                } else if let Some((row, i)) = first
                    // Where underflow explains it, the rest of the device's trail follows from other bits.
                    && !replay.meets_underflow(&row.checked_sub(1).map_or(state.clone(), |row| tiles::row(&trail, row)))
                {
                    let (name, [a, b]) = (
                        map.variables().nth(i).unwrap_or_default(),
                        [&found, &trail].map(|all| all[i].get(row)),
                    );
                    failure = Some((
                        row,
                        mismatch(
                            device,
                            ("step", step + row as u64 + 1),
                            name,
                            [&a[..terms], &b[..terms]],
                        ),
                    ));
                }
            }
            for row in 0..failure.as_ref().map_or(stretch, |failure| failure.0) {
                drift.advance(&trail, row);
                step += 1;
                if step == next_shown && flow.is_continue() {
                    state
                        .iter_mut()
                        .zip(&trail)
                        .for_each(|(number, column)| *number = column.get(row));
                    (flow, next_shown) = (
                        visit(step, &state, drift.decimals()),
                        step.saturating_add(every).min(steps),
                    );
                }
            }
            failure.map_or(Ok(()), |failure| Err(failure.1))?;
            state = tiles::row(&trail, stretch - 1);
        }
        self.report_underflow::<B>(underflow, terms);
        Ok(())
    }

    /// [`follow`](Self::follow) on balls, which have one float more than the orbit's terms. The digits
    /// are then a bound.
    pub(crate) fn follow_balls<B: Base>(
        &self,
        orbit: &Orbit<'_, B>,
        visit: &mut Visitor<'_, B>,
    ) -> Result<()> {
        let &Orbit { map, terms, steps, every, .. } = orbit;
        let compiled = map.compile(&orbit.parameter_values()?, Type::Ball(terms));
        let (names, device) =
            (map.variables().collect::<Vec<_>>(), self.choice.named().unwrap_or(&self.cpu));
        let (mut step, mut state) = (0, orbit.start.to_vec());
        loop {
            let places = |ball: &Number<B>| -libm::log10(2.0 * ball[terms].to_double());
            let most = big::guaranteed_digits(B::FORMAT, terms) as u32;
            let digits = state.iter().map(|ball| places(ball) as u32).fold(most, u32::min);
            if visit(step, &state, digits).is_break() || step == steps {
                return Ok(());
            }
            let stretch = every.min(steps - step);
            let job = Job::from(&compiled).repeated(stretch as usize);
            state = tiles::row(&self.outputs(device, job, &names, &columns(&state, terms + 1))?, 0);
            step += stretch;
        }
    }
}

/// A column of one row for each number.
fn columns<B: Base>(numbers: &[Number<B>], width: usize) -> Vec<Tiles<B>> {
    let mut columns = vec![Tiles::zeros(1, width); numbers.len()];
    columns.iter_mut().zip(numbers).for_each(|(column, number)| column.set(0, number));
    columns
}
