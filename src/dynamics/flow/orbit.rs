//! One orbit between its steps: its state, its rows, and why it stops.

use std::f64::consts::LOG10_2;
use std::fmt::Write;

use vecsum_kernels::{Lane, Signals};

use super::control::Pace;
use super::drift::{Drift, SAMPLES};
use super::spectrum::Spectrum;
use super::times::Time;
use super::{Flow, FlowRow, FlowStatus};
use crate::base::tiles::{self, Number};
use crate::big::{self, Digits, Style, form, guaranteed_digits};
use crate::dynamics::ensemble::grid::Point;

/// A stop is blamed on what has grown by this factor since the start.
const GROWTH: f64 = 1e6;

/// A row that is to be written.
pub(super) enum Due {
    /// With its text.
    Time(Time, String),
    /// The section, at about this place.
    Crossing(f64),
}

pub(super) struct Orbit {
    /// The point's, in the whole grid.
    pub index: u64,
    /// It has the cells that all rows share.
    pub blank: FlowRow,
    /// The terms of each variable, and of each parameter.
    pub state: Vec<f64>,
    pub parameters: Vec<f64>,
    pub time: Time,
    pub tangents: Vec<f64>,
    pub drift: Drift,
    pub spectrum: Option<Spectrum>,
    pub pace: Pace,

    /// Where the current step ends: its time, place and state. Only a step that `is_taken` has those.
    pub is_taken: bool,
    pub next: (Time, Number<f64>, Vec<f64>),
    /// For each tracked quantity, its size in the current step, and the error that this adds, in roundings.
    pub sizes: Vec<f64>,
    pub noise: Vec<f64>,
    /// The largest reciprocal of a divisor and the largest rate: at the start, and now.
    pub extremes: [[f64; 2]; 2],

    /// The number of the next row at a fixed time, and what is due next. The last crossing comes first.
    pub row: u64,
    pub due: Vec<Due>,
    /// Whether the section's expression is positive, once that is known.
    pub is_above: Option<bool>,
    /// The rows that have not been handed on.
    pub lines: String,
    /// The time of the first row that has no right decimal.
    pub lost_at: Option<f64>,
    pub end: Option<FlowStatus>,
}

impl Orbit {
    pub fn new(
        flow: &Flow,
        index: u64,
        Point { parameters, start, .. }: Point,
        signals: &mut Signals,
    ) -> Self {
        let (model, terms, times) = (&flow.model, flow.model.terms(), &flow.times);
        let mut round =
            |value: &_| form::ratio::<f64>(value, terms, signals).into_iter().take(terms);
        let state = Vec::from_iter(start.iter().flatten().flat_map(&mut round));
        let dimension = model.dimension;
        let axes = (0..model.tangent_floats() - SAMPLES * dimension)
            .map(|at| f64::from(at % (dimension + 1) == 0));
        let mut orbit = Self {
            index,
            blank: FlowRow {
                parameters: flow.varying.iter().map(|&at| parameters[at].text.clone()).collect(),
                start: flow.plan.grid.start_number(index, flow.first_row),
                time: String::new(),
                state: Vec::new(),
                digits: 0,
                spectrum: Vec::new(),
                status: None,
            },
            parameters: parameters.iter().flat_map(|value| round(&value.exact)).collect(),
            time: tiles::number(&[]),
            tangents: vec![0.0; SAMPLES * dimension].into_iter().chain(axes).collect(),
            drift: Drift::new(terms),
            spectrum: model.has_spectrum.then(|| Spectrum::new(dimension, 0.0)),
            pace: Pace::default(),
            is_taken: false,
            next: (tiles::number(&[]), tiles::number(&[]), state.clone()),
            sizes: vec![0.0; model.tracked.len()],
            noise: vec![0.0; model.tracked.len()],
            extremes: [[0.0; 2]; 2],
            row: times.rows.start,
            due: Vec::new(),
            is_above: None,
            lines: String::new(),
            lost_at: None,
            end: (times.end[0] == 0.0).then_some(FlowStatus::Ok),
            state,
        };
        let sizes = Vec::from_iter(orbit.state.iter().step_by(terms).map(|x| x.abs()));
        orbit.drift.add(&mut orbit.tangents[..SAMPLES * dimension], &sizes, (0, f64::INFINITY));
        if flow.section.is_none() {
            orbit.plan_row(flow);
            if let Some(Due::Time(_, text)) =
                orbit.due.pop_if(|due| matches!(due, Due::Time(time, _) if time[0] == 0.0))
            {
                orbit.write_own(flow, text, FlowStatus::Ok);
                orbit.plan_row(flow);
            }
        }
        orbit
    }

    /// Makes the next row at a fixed time due, if there is one.
    pub fn plan_row(&mut self, flow: &Flow) {
        if self.row <= flow.times.rows.end {
            let (time, text) = flow.times.row(self.row);
            self.due.push(Due::Time(time, text));
            self.row += 1;
        }
    }

    /// Whether a row lies within the current step.
    pub fn owes_row(&self, flow: &Flow) -> bool {
        self.is_taken && self.due.last().is_some_and(|due| !matches!(due, Due::Time(time, _) if !flow.times.is_reached(time, &self.next.0)))
    }

    /// Adds a row of a state, its tangents, and the base-2 logarithm of its error.
    pub fn write(
        &mut self,
        flow: &Flow,
        (elapsed, time): (f64, String),
        (state, tangents, error): (&[f64], &[f64], f64),
        status: FlowStatus,
    ) {
        let (terms, most) =
            (flow.model.terms(), guaranteed_digits(f64::FORMAT, flow.model.terms()));
        let right = if self.drift.is_lost { 0 } else { ((-error * LOG10_2) as usize).min(most) };
        if right == 0 && status == FlowStatus::Ok {
            self.lost_at.get_or_insert(flow.times.sign * elapsed);
            self.drift.peak = self.drift.peak.max(error);
        }
        let shown = match flow.digits {
            Digits::Guaranteed => most,
            Digits::Count(count) | Digits::Most(count) => count,
            Digits::Exact => Digits::LIMIT,
        };
        let size = state.iter().step_by(terms).fold(0.0_f64, |most, x| most.max(x.abs()));
        let written = shown as f64 - libm::log10(size).floor() - 1.0;
        let vectors =
            || tangents[SAMPLES * flow.model.dimension..flow.model.tangent_floats()].to_vec();
        let row = FlowRow {
            time,
            state: state.chunks(terms).map(|x| big::text(x, Style::General(flow.digits))).collect(),
            digits: right.min(written as usize) as u32,
            spectrum: self
                .spectrum
                .clone()
                .map_or_else(Vec::new, |sums| sums.exponents(vectors(), elapsed)),
            status: flow.has_status.then_some(status),
            ..self.blank.clone()
        };
        _ = writeln!(self.lines, "{row}");
    }

    /// A row of the state that it has now.
    fn write_own(&mut self, flow: &Flow, time: String, status: FlowStatus) {
        let (state, tangents) = (self.state.clone(), self.tangents.clone());
        let error =
            self.drift.error(tangents[..SAMPLES * flow.model.dimension].iter().copied(), 0.0);
        self.write(flow, (self.time[0], time), (&state, &tangents, error), status);
    }

    /// Why no step can be taken, by what has grown.
    pub fn blame(&self) -> FlowStatus {
        let [[first_nearness, first_rate], [nearness, rate]] = self.extremes;
        if nearness.is_infinite() || nearness > GROWTH * first_nearness || first_rate.is_infinite()
        {
            FlowStatus::Singular
        } else if rate > GROWTH * first_rate || rate > 1e280 {
            FlowStatus::BlowUp
        } else {
            FlowStatus::Stalled
        }
    }

    /// Ends it where it is. Among crossings, only a row with a status can show that.
    pub fn stop(&mut self, flow: &Flow, status: FlowStatus) {
        (self.is_taken, self.end) = (false, Some(status));
        if flow.section.is_none() || flow.has_status {
            let time = big::text(
                &flow.times.signed(&self.time)[..flow.model.terms()],
                Style::General(Digits::Guaranteed),
            );
            // Near a singularity, even the rounding of that text moves the state.
            let slip = self.extremes[1][1].min(f64::MAX)
                * self.time[0]
                * libm::exp2((4 * flow.model.terms()) as f64);
            self.tangents[0] = self.tangents[0].abs() + slip * self.drift.gain;
            self.write_own(flow, time, status);
        }
    }
}
