//! Follows one orbit of a map.

#[cfg(feature = "cli")]
mod attractor;
mod drift;
#[cfg(feature = "cli")]
pub(crate) mod task;

use std::ops::ControlFlow;

use self::drift::Drift;
use crate::Engine;
use crate::backend::cpu::{self, watch};
use crate::backend::{Accelerator, Source, Target};
use crate::base::interrupt;
use crate::base::same_bits;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::Job;
use crate::compiler::function::Kind;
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
        let &Orbit { map, terms, steps, .. } = orbit;
        let mut underflow = false;
        let (program, constants) = map.compile(&orbit.parameter_values()?, terms, &mut underflow);
        let job = Job::new(&program, terms, &constants);
        let gpu = self.choice.named();
        let quirks = gpu.map(|gpu| gpu.admit(B::FORMAT)).transpose()?;

        let mut state = orbit.start.to_vec();
        let leads: Vec<f64> =
            state.iter().chain(&constants).map(|number| number[0].to_double()).collect();
        let mut drift = Drift::new(B::FORMAT, terms, state.len(), &leads);
        let with_tangents = |numbers: &[Number<B>], first: usize| -> Vec<_> {
            numbers
                .iter()
                .zip(first..)
                .map(|(&number, index)| (number, Drift::source(index)))
                .collect()
        };
        let constants = with_tangents(&constants, state.len());

        let (mut step, mut gpu_underflow) = (0, false);
        let mut flow = visit(0, &state, drift.decimals());
        while step < steps && flow.is_continue() {
            let stretch = gpu.map_or(usize::MAX, |gpu| gpu.orbit_steps(&job.into()));
            let stretch = usize::try_from(steps - step).map_or(stretch, |left| left.min(stretch));
            let mut trail =
                gpu.map(|gpu| trail(gpu, job, &state, stretch, &mut gpu_underflow)).transpose()?;

            // The CPU takes every step in any case, for the estimate of the digits.
            for index in 0..stretch {
                interrupt::check()?;
                step += 1;
                let outputs =
                    program.interpret(&with_tangents(&state, 0), &constants, |op, x, y| {
                        let result = cpu::perform_noting(op, [&x.0, &y.0], terms, &mut underflow);
                        let [a, b, c] = [x.0[0], y.0[0], result[0]].map(B::to_double);
                        (result, drift.apply(op, (a, x.1), (b, y.1), c))
                    });
                drift.advance(
                    &outputs
                        .iter()
                        .map(|output| (output.0[0].to_double(), output.1))
                        .collect::<Vec<_>>(),
                );
                let mut next: Vec<_> = outputs.into_iter().map(|output| output.0).collect();

                if let (Some(gpu), Some(quirks), Some(columns)) = (gpu, quirks, &trail) {
                    let found = tiles::row(columns, index);
                    match map
                        .variables()
                        .enumerate()
                        .find(|&(i, _)| !same_bits(&found[i], &next[i]))
                    {
                        None => {}
                        Some(_) if self.check == Check::Off => next = found,
                        // The rest of this trail follows from the device's bits, not from the CPU's.
                        Some(_) if watch::meets_underflow(job, &state, quirks) => trail = None,
                        Some((i, name)) => {
                            return Err(mismatch(
                                gpu,
                                ("step", step),
                                name,
                                [&found[i][..terms], &next[i][..terms]],
                            ));
                        }
                    }
                }
                state = next;
                if orbit.shows(step) {
                    flow = visit(step, &state, drift.decimals());
                    if flow.is_break() {
                        break;
                    }
                }
            }
        }
        self.report_underflow::<B>(underflow || gpu_underflow && self.check == Check::Off, terms);
        Ok(())
    }
}

impl Engine {
    /// [`follow`](Self::follow) on balls, which have one float more than the orbit's terms. The digits
    /// are then a bound.
    pub(crate) fn follow_balls<B: Base>(
        &self,
        orbit: &Orbit<'_, B>,
        visit: &mut Visitor<'_, B>,
    ) -> Result<()> {
        let &Orbit { map, terms, steps, every, .. } = orbit;
        let (program, constants) =
            map.compile_for(Kind::Ball, &orbit.parameter_values()?, terms + 1, &mut false);
        let (names, gpu) = (map.variables().collect::<Vec<_>>(), self.choice.named());
        let (mut step, mut state) = (0, orbit.start.to_vec());
        loop {
            let places = |ball: &Number<B>| -libm::log10(2.0 * ball[terms].to_double());
            let most = big::guaranteed_digits(B::FORMAT, terms) as u32;
            let digits = state.iter().map(|ball| places(ball) as u32).fold(most, u32::min);
            if visit(step, &state, digits).is_break() || step == steps {
                return Ok(());
            }
            let stretch = every.min(steps - step);
            if gpu.is_some() {
                let job = Job {
                    steps: Some(stretch as usize),
                    ..Job::new(&program, terms + 1, &constants)
                };
                state = tiles::row(&self.repeat(gpu, job, &names, &columns(&state, terms + 1))?, 0);
            } else {
                for _ in 0..stretch {
                    interrupt::check()?;
                    state = program.interpret(&state, &constants, |op, x, y| {
                        cpu::perform(op, [x, y], terms + 1)
                    });
                }
            }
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

/// A column for each variable, with a row for each of the next `steps` states.
fn trail<B: Base>(
    gpu: &dyn Accelerator,
    job: Job<'_, B>,
    state: &[Number<B>],
    steps: usize,
    underflow: &mut bool,
) -> Result<Vec<Tiles<B>>> {
    let start = columns(state, job.terms);
    let sources: Vec<_> = start.iter().map(|column| Source::Host(column.bytes())).collect();
    let mut trail = vec![Tiles::zeros(steps, job.terms); state.len()];
    let mut targets: Vec<_> =
        trail.iter_mut().map(|column| Target::Host(column.bytes_mut())).collect();
    *underflow |= gpu.orbit(&job.into(), &sources, steps, &mut targets)?;
    Ok(trail)
}
