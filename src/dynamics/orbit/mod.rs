//! Follows one orbit of a map.

mod drift;
#[cfg(feature = "cli")]
pub(crate) mod task;

use std::iter::zip;
use std::ops::ControlFlow;

use vecsum_kernels::Signals;
use vecsum_kernels::program::Type;

use self::drift::Drift;
use crate::backend::shader::replay::Replay;
use crate::backend::{Job, Shape};
use crate::base::same_bits;
use crate::base::tiles::{self, Number, Tiles};
use crate::engine::check::mismatch;
use crate::{Base, Check, Engine, Expansion, Map, Result, big};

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
    fn parameter_values(&self, is_rigorous: bool) -> Result<Vec<Number<B>>> {
        self.map.graph.check_special(&self.map.roots, B::TYPE, is_rigorous)?;
        self.map.check_start(self.start.len())?;
        ensure!(self.every != 0, "`every` must be at least 1");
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
        let fits = every == 0 || steps.div_ceil(every) <= MOST_POINTS;
        ensure!(fits, "an orbit in memory is limited to {MOST_POINTS} points; raise `every`");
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
    pub(crate) fn follow<B: Base>(&self, orbit: &Orbit<B>, visit: &mut Visitor<B>) -> Result<()> {
        let &Orbit { map, terms, steps, every, .. } = orbit;
        let (parameters, names) =
            (orbit.parameter_values(false)?, &Vec::from_iter(map.variables()));
        let compiled = map.compile(&parameters, Type::Terms(terms));
        let job = Job { shape: Shape::Orbit, names, ..(&compiled).into() };
        let device = self.choice.named().unwrap_or(&self.cpu);
        let replay = Replay::new(job, device.admit(B::TYPE)?);
        let (mut state, mut signals) = (orbit.start.to_vec(), compiled.signals);
        let mut drift = Drift::new(orbit, &parameters, &compiled.constants);
        let most = device.orbit_steps(job).min(drift.most_steps()) as u64;
        let (mut step, mut next_shown) = (0, every.min(steps));
        let mut flow = visit(0, &state, drift.decimals());
        while step < steps && flow.is_continue() {
            let (start, mut stretch) = (columns(&state, terms), most.min(steps - step) as usize);
            // The CPU takes every step in any case, for the estimate of the digits.
            let ((mut trail, lost), mut outcome) =
                (job.outputs(&self.cpu, &start, stretch)?, Ok(()));
            drift.prepare(&self.cpu, &state, &trail)?;
            signals |= lost;
            if !device.is_cpu() {
                let (found, lost) = job.outputs(device, &start, stretch)?;
                let pair = |(row, i): (usize, usize)| [found[i].get(row), trail[i].get(row)];
                let mut all = (0..stretch).flat_map(|row| (0..names.len()).map(move |i| (row, i)));
                let first = all.find(|&at| !same_bits(&pair(at)[0], &pair(at)[1]));
                let before =
                    |row| if row == 0 { state.clone() } else { tiles::row(&trail, row - 1) };
                // Where underflow explains a difference, the rest of the device's trail follows from other bits.
                if self.check == Check::Off && !(job.may_defer() && lost.has(Signals::UNDERFLOW)) {
                    (trail, signals) = (found, signals | lost);
                } else if let Some((row, i)) =
                    first.filter(|at| !replay.meets_underflow(&before(at.0)))
                {
                    let at = ("step", step + row as u64 + 1);
                    (stretch, outcome) = (row, Err(mismatch((device, job), at, i, pair((row, i)))));
                }
            }
            for row in 0..stretch {
                drift.advance(&trail, row);
                step += 1;
                if step == next_shown && flow.is_continue() {
                    zip(&mut state, &trail).for_each(|(number, column)| *number = column.get(row));
                    flow = visit(step, &state, drift.decimals());
                    next_shown = step.saturating_add(every).min(steps);
                }
            }
            state = outcome.map(|()| tiles::row(&trail, stretch - 1))?;
        }
        self.report::<B>(signals, terms);
        Ok(())
    }

    /// [`follow`](Self::follow) on balls, which have one float more than the orbit's terms. The digits
    /// are then a bound.
    fn follow_balls<B: Base>(&self, orbit: &Orbit<B>, visit: &mut Visitor<B>) -> Result<()> {
        let &Orbit { map, terms, steps, every, .. } = orbit;
        let compiled = map.compile(&orbit.parameter_values(true)?, Type::Ball(terms));
        let job = Job { names: &Vec::from_iter(map.variables()), ..(&compiled).into() };
        let device = self.choice.named().unwrap_or(&self.cpu);
        let (mut step, mut state) = (0, orbit.start.to_vec());
        loop {
            let places = |ball: &Number<B>| -libm::log10(2.0 * ball[terms].to_double());
            let most = big::guaranteed_digits(B::FORMAT, terms) as u32;
            let digits = state.iter().map(|ball| places(ball) as u32).fold(most, u32::min);
            if visit(step, &state, digits).is_break() || step == steps {
                return Ok(());
            }
            let (stretch, start) = (every.min(steps - step), columns(&state, terms + 1));
            state = tiles::row(&self.outputs(device, job.repeated(stretch as usize), &start)?, 0);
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
