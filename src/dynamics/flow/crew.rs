//! The orbits that take their steps side by side, each on a vector lane and each at its own pace.

use std::iter::zip;
use std::ops::Range;

use vecsum_kernels::{InstructionSet, Machine, Op, Scalar};

use super::drift::SAMPLES;
use super::memory::{Lane, Memory};
use super::model::Model;
use super::orbit::{Due, Orbit};
use super::spectrum::Spectrum;
use super::{Direction, Flow, FlowStatus, control, section};
use crate::base::tiles::{self, Number};
use crate::big::{self, Style};
use crate::compiler::taylor::Slot;

/// A step is [`prepare`](Self::prepare), [`expand`](Self::expand), [`advance`](Self::advance), then
/// [`write_rows`](Self::write_rows) until there are none, and [`commit`](Self::commit).
pub(super) struct Crew<'a> {
    flow: &'a Flow,
    memory: Memory,
    /// At most one for each lane.
    pub orbits: Vec<Orbit>,
    /// Whether the given slots are still those of the orbits' states.
    is_current: bool,
}

impl<'a> Crew<'a> {
    pub fn new(flow: &'a Flow, set: InstructionSet) -> Self {
        Self { flow, memory: Memory::new(&flow.model, set), orbits: Vec::new(), is_current: false }
    }

    /// For the program that begins a step. It holds nothing from one call to the next.
    pub fn machine(&self) -> Machine<'a, f64> {
        self.flow.model.start.on(self.memory.set).machine(self.memory.lanes)
    }

    pub fn lanes(&self) -> usize {
        self.memory.lanes
    }

    pub fn lane(&self, lane: usize) -> Lane<'_> {
        self.memory.lane(lane)
    }

    /// For each term of each of these slots, a float for each lane.
    pub fn floats(&mut self, slots: Range<Slot>) -> &mut [f64] {
        self.memory.floats(slots)
    }

    /// Between steps.
    pub fn add(&mut self, orbit: Orbit) {
        self.orbits.push(orbit);
        self.is_current = false;
    }

    /// Fills the slots that the system's own program gives: at the end of each step that is taken, and else at the state.
    fn start(&mut self, machine: &mut Machine<'_, f64>) {
        let (model, lanes, terms) = (&self.flow.model, self.memory.lanes, self.memory.terms);
        for (lane, orbit) in self.orbits.iter().enumerate() {
            let (state, time) = if orbit.is_taken {
                (&orbit.next.2, &orbit.next.0)
            } else {
                (&orbit.state, &orbit.time)
            };
            let (gain, time) = (
                tiles::number(&[orbit.drift.gain]),
                model.has_time.then(|| self.flow.times.signed(time)),
            );
            let floats = [
                &state[..],
                &orbit.parameters,
                &gain[..terms],
                time.as_ref().map_or(&[], |time| &time[..terms]),
            ];
            floats
                .into_iter()
                .flatten()
                .enumerate()
                .for_each(|(register, &float)| machine.floats(register)[lane] = float);
        }
        if lanes > 1 {
            machine.pad(self.orbits.len());
        }
        machine.step(lanes);
        for (span, &slot) in zip(&model.start.program.outputs, &model.targets) {
            for (register, floats) in
                zip(span.range(), self.memory.floats(slot..slot + 1).chunks_mut(lanes))
            {
                floats.copy_from_slice(&machine.floats(register)[..lanes]);
            }
        }
    }

    pub fn prepare(&mut self, machine: &mut Machine<'_, f64>) {
        if !std::mem::replace(&mut self.is_current, true) {
            self.start(machine);
        }
        let (model, given, terms) =
            (&self.flow.model, self.flow.model.expansion.given.start, self.memory.terms);
        let scales = Vec::from_iter(
            self.orbits.iter().map(|orbit| [self.flow.times.sign * orbit.pace.scale]),
        );
        self.memory.put((given, 1), |lane| Some(scales.get(lane)?));
        self.memory.put((given + 1, terms), |lane| Some(&self.orbits.get(lane)?.tangents));
        for (lane, orbit) in self.orbits.iter_mut().enumerate() {
            let largest = |slots: &mut dyn Iterator<Item = Slot>| {
                slots.map(|slot| self.memory.lane(lane).size(slot)).fold(0.0, f64::max)
            };
            let now = [
                largest(&mut model.expansion.reciprocals.iter().copied()),
                largest(&mut (model.rates..model.rates + model.dimension)),
            ];
            let first = orbit.extremes[0];
            orbit.extremes =
                [[0, 1].map(|at| if first[at] == 0.0 { now[at] } else { first[at] }), now];
        }
    }

    pub fn expand(&mut self) {
        self.memory.take(&self.flow.model.expansion.stages);
    }

    /// Chooses each orbit's step, and finds the state at its end.
    pub fn advance(&mut self, machine: &mut Machine<'_, f64>) {
        let (flow, model) = (self.flow, &self.flow.model);
        let least = control::first_place(model.expansion.orders);
        for (lane, orbit) in self.orbits.iter_mut().enumerate() {
            let place =
                control::propose(model, self.memory.lane(lane), orbit.pace.scale, &mut orbit.sizes);
            let step =
                place.map_or(1.0 / 1024.0, |place| place * orbit.pace.caution) * orbit.pace.scale;
            orbit.aim(flow, step, place.is_some_and(|place| place >= least));
        }
        let mut is_open = true;
        while std::mem::take(&mut is_open) {
            self.end_steps();
            self.start(machine);
            self.memory.evaluate(&[&model.slopes, &model.defects]);
            for (lane, orbit) in
                self.orbits.iter_mut().enumerate().filter(|(_, orbit)| orbit.is_taken)
            {
                let place = orbit.next.1[0];
                if let Some(share) = control::judge(
                    model,
                    self.memory.lane(lane),
                    (place, &orbit.pace),
                    &orbit.sizes,
                    &mut orbit.noise,
                ) {
                    orbit.pace.caution = (orbit.pace.caution * share).max(0.25);
                    // Far from its usual place, a series is better made anew.
                    orbit.aim(flow, share * place * orbit.pace.scale, share * place >= least / 4.0);
                    is_open = true;
                }
            }
        }
        if let Some((_, direction)) = flow.section {
            self.find_crossings(direction);
        }
    }

    fn end_steps(&mut self) {
        let (model, terms) = (&self.flow.model, self.memory.terms);
        self.memory.put((model.place, 1), |lane| Some(&self.orbits.get(lane)?.next.1[..terms]));
        self.memory.evaluate(&[&model.powers, &model.values]);
        for (lane, orbit) in self.orbits.iter_mut().enumerate() {
            zip(
                &mut orbit.next.2,
                self.memory.lane(lane).numbers(model.values.first, model.dimension),
            )
            .for_each(|(term, found)| *term = found);
        }
    }

    fn find_crossings(&mut self, direction: Direction) {
        let (Flow { model, times, .. }, index) = (self.flow, self.flow.model.dimension);
        for (lane, orbit) in self.orbits.iter_mut().enumerate().filter(|(_, orbit)| orbit.is_taken)
        {
            let lane = self.memory.lane(lane);
            let coefficients = Vec::from_iter(lane.polynomial(model, model.tracked[index]));
            // On the section, the side is the one that the orbit is heading for.
            let side = |floats: &[f64]| {
                floats.iter().find(|&&float| float != 0.0).map(|&float| float > 0.0)
            };
            let before = orbit.is_above.or_else(|| side(&coefficients));
            orbit.is_above =
                side(&[lane.lead(model.rates + index), lane.lead(model.slopes.first + index)])
                    .or(before);
            let Some(sides) = before.zip(orbit.is_above) else { continue };
            let counts = |&(place, is_above): &(f64, bool)| {
                let own =
                    if is_above == (times.sign > 0.0) { Direction::Up } else { Direction::Down };
                [own, Direction::Both].contains(&direction)
                    && orbit.time[0] + place * orbit.pace.scale >= times.transient
            };
            let found =
                section::crossings(&coefficients, orbit.next.1[0], sides.into()).into_iter().rev();
            orbit.due = found.filter(counts).map(|(place, _)| Due::Crossing(place)).collect();
        }
    }

    /// Writes the next row of each orbit that has one in its step. Returns whether any had.
    pub fn write_rows(&mut self) -> bool {
        let (flow, Flow { model, times, .. }, terms) = (self.flow, self.flow, self.memory.terms);
        if !self.orbits.iter().any(|orbit| orbit.owes_row(flow)) {
            return false;
        }
        let dues = Vec::from_iter(
            self.orbits.iter_mut().map(|orbit| orbit.owes_row(flow).then(|| orbit.due.pop())?),
        );
        let place = |(due, orbit): (&Option<Due>, &Orbit)| match due {
            Some(Due::Time(time, _)) => times.place([time, &orbit.time], orbit.pace.scale),
            Some(Due::Crossing(place)) => tiles::number(&[*place]),
            None => orbit.next.1,
        };
        let mut places = Vec::from_iter(zip(&dues, &self.orbits).map(place));
        let rounds = if flow.section.is_some() { terms.next_power_of_two().ilog2() + 1 } else { 0 };
        for round in 0..=rounds {
            self.memory.put((model.place, 1), |lane| Some(&places.get(lane)?[..terms]));
            self.memory.evaluate(
                &[&model.powers, &model.section[0], &model.section[1]]
                    [..if rounds > 0 { 3 } else { 1 }],
            );
            for (lane, place) in places
                .iter_mut()
                .enumerate()
                .filter(|(lane, _)| round < rounds && dues[*lane].is_some())
            {
                *place = newton_step(model, self.memory.lane(lane), place);
            }
        }
        self.memory.evaluate(
            &[&model.values, &model.tangents, &model.slopes][..if rounds > 0 { 3 } else { 2 }],
        );

        for (lane, ((orbit, due), place)) in zip(zip(&mut self.orbits, dues), places).enumerate() {
            let (Some(due), lane) = (due, self.memory.lane(lane)) else { continue };
            let state = Vec::from_iter(lane.numbers(model.values.first, model.dimension));
            let tangents = Vec::from_iter(
                lane.numbers(model.tangents.first, model.expansion.series[1].len()).step_by(terms),
            );
            let (time, error) = match due {
                Due::Time(time, text) => {
                    orbit.plan_row(flow);
                    let noise = orbit.noise.iter().copied().fold(0.0, f64::max);
                    (
                        (time[0], text),
                        orbit
                            .drift
                            .error(tangents[..SAMPLES * model.dimension].iter().copied(), noise),
                    )
                }
                Due::Crossing(_) => {
                    let time = times.time_at(&place, &orbit.time, orbit.pace.scale);
                    let text = big::text(&time[..terms], Style::General(flow.digits));
                    ((time[0].abs(), text), crossing_error(model, (orbit, lane), &tangents))
                }
            };
            orbit.write(flow, time, (&state, &tangents, error), FlowStatus::Ok);
        }
        true
    }

    /// Moves each orbit to the end of its step, and gives `leave` those that have ended.
    pub fn commit(&mut self, leave: &mut Vec<Orbit>) {
        let (flow, model, terms) = (self.flow, &self.flow.model, self.memory.terms);
        if self.orbits.iter().any(|orbit| orbit.is_taken) {
            // Rows may have left the powers of other places.
            if self.orbits.iter().enumerate().any(|(lane, orbit)| {
                !self
                    .memory
                    .lane(lane)
                    .numbers(model.place, 1)
                    .eq(orbit.next.1[..terms].iter().copied())
            }) {
                self.memory
                    .put((model.place, 1), |lane| Some(&self.orbits.get(lane)?.next.1[..terms]));
                self.memory.evaluate(&[&model.powers]);
            }
            self.memory.evaluate(&[&model.tangents]);
        }
        for (lane, orbit) in self.orbits.iter_mut().enumerate().filter(|(_, orbit)| orbit.is_taken)
        {
            let lane = self.memory.lane(lane);
            zip(&mut orbit.tangents, model.tangents.first..)
                .for_each(|(tangent, slot)| *tangent = lane.lead(slot));
            self.is_current &= orbit.step(flow);
        }
        let count = leave.len();
        leave.extend(self.orbits.extract_if(.., |orbit| orbit.end.is_some()));
        self.is_current &= leave.len() == count;
    }
}

impl Orbit {
    /// Tries a step of about this length if the series `serves` for it, and else scales the next series for it.
    fn aim(&mut self, flow: &Flow, step: f64, serves: bool) {
        self.is_taken = serves;
        if control::is_hopeless(step, self.time[0], flow.model.terms()) {
            self.stop(flow, self.blame());
        } else if serves {
            self.next.0 = flow.times.after(&self.time, step);
            self.next.1 = flow.times.place([&self.next.0, &self.time], self.pace.scale);
        } else {
            self.pace.expect(step);
        }
    }

    /// Takes the step whose tangents it has been given. Returns whether the program's other inputs are as they were.
    fn step(&mut self, flow: &Flow) -> bool {
        let (Flow { model, times, .. }, before) = (flow, self.time[0]);
        std::mem::swap(&mut self.state, &mut self.next.2);
        (self.time, self.is_taken) = (self.next.0, false);
        self.pace.expect(self.next.1[0] * self.pace.scale / self.pace.caution.max(0.5));
        let goes_on = self.pace.count(self.time[0], times.end[0]);
        let (samples, vectors) = self.tangents.split_at_mut(SAMPLES * model.dimension);
        let size =
            self.state.iter().step_by(model.terms()).fold(1.0_f64, |most, x| most.max(x.abs()));
        let has_new_gain =
            self.drift.add(samples, &self.noise[..model.dimension], (self.pace.steps, size));
        if let Some(spectrum) = &mut self.spectrum {
            spectrum.add(vectors);
            if before < times.transient {
                *spectrum = Spectrum::new(model.dimension, self.time[0]);
            }
        }
        if self.time == times.end {
            self.end = Some(FlowStatus::Ok);
        } else if !goes_on {
            self.stop(flow, FlowStatus::Stalled);
        }
        !has_new_gain
    }
}

/// A better place for a crossing. At a multiple root, it stays where doubles found it.
fn newton_step(model: &Model, lane: Lane<'_>, place: &Number<f64>) -> Number<f64> {
    let ([value, slope], terms) = (
        model.section.each_ref().map(|part| Vec::from_iter(lane.numbers(part.first, 1))),
        model.terms(),
    );
    let [mut correction, mut better] = [tiles::number(&[]); 2];
    f64::apply_any(Op::Div, &value, &slope, &mut correction[..terms]);
    f64::apply_any(Op::Sub, &place[..terms], &correction[..terms], &mut better[..terms]);
    if correction[0].abs() < 1e-7 { better } else { *place }
}

/// log₂ of the error of a crossing's state and time. An error across the section also moves it along the orbit.
fn crossing_error(model: &Model, (orbit, lane): (&Orbit, Lane<'_>), tangents: &[f64]) -> f64 {
    let (size, slope) = (model.dimension, lane.lead(model.section[1].first));
    let speeds = || {
        (0..size)
            .map(|index| lane.lead(model.slopes.first + index))
            .chain([orbit.pace.scale])
            .map(move |speed| speed / slope)
    };
    let moved = zip(tangents.chunks(size), &tangents[model.tangent_floats()..]).flat_map(
        |(errors, across)| {
            zip(errors.iter().chain([&0.0]), speeds())
                .map(move |(error, speed)| error - across * speed)
        },
    );
    let residual = libm::scalbn(lane.size(model.section[0].first), 53 * model.terms() as i32);
    let fastest = speeds().fold(0.0_f64, |most, speed| most.max(speed.abs()));
    let noise = orbit.noise[..size].iter().copied().fold(orbit.time[0], f64::max)
        + (orbit.noise[size] + residual) * fastest;
    orbit.drift.error(moved, noise)
}
