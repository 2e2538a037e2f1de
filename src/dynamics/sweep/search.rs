//! Follows many orbits at once, in rounds. Between rounds, those that have escaped are dropped,
//! since their infinities would slow their neighbours.

use std::f64::consts::LN_2;

use vecsum_kernels::power_of_two;

use super::Sweep;
use super::stages::{self, Layout, Stage};
use crate::backend::Job;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::Compiled;
use crate::compiler::map::MAX_DIMENSION;
use crate::dynamics::ensemble::Plan;
use crate::{Base, Engine, Result};

/// Rounds double in length from the first to the longest, since most orbits that escape do so early.
const FIRST_ROUND: u64 = 32;
const LONGEST_ROUND: u64 = 1 << 14;

/// How an orbit ended, or the step at which it escaped. That is zero if escapes are not timed.
pub(super) type Fate = Result<Ending, u64>;

/// How an orbit that did not escape ended.
pub(super) struct Ending {
    pub state: Vec<Number<f64>>,
    /// The leading terms of the state after the transient.
    pub earlier: Vec<f64>,
    /// The largest magnitude of a variable on the whole orbit.
    pub peak: f64,
    /// The logarithm of the tangent's growth over the measured steps.
    pub growth: f64,
    /// For a spectrum, what each further dimension adds to the logarithm of the growth of a volume.
    pub lower_growths: Vec<f64>,
    /// The steps to the closest return, and about how close it was.
    pub period: u32,
    pub distance: f64,
    /// The least and the greatest value of each variable in the last stage.
    pub bounds: Vec<[f64; 2]>,
}

/// Where the rounds of a search run.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Cpu,
    /// Anew for each, so that `auto` can leave a GPU that proves slower.
    Chosen,
}

/// It owns what it needs of a sweep, so that a thread can take it along.
pub(super) struct Search<B> {
    /// The steps of each [`Stage`].
    steps: [u64; 3],
    terms: usize,
    escape: f64,
    /// Of the columns, for the message of a cross-check.
    names: Vec<String>,
    layout: Layout,
    /// For each [`Stage`].
    pub programs: [Compiled<B>; 3],
}

/// The orbits that have not escaped.
struct Orbits<B: Base> {
    /// The inputs of the current stage.
    columns: Vec<Tiles<B>>,
    records: Vec<Record>,
    /// Of all orbits. Those that are still here have none yet.
    fates: Vec<Fate>,
}

/// What is kept of an orbit outside the columns, such as sums that a base cannot hold for long.
#[derive(Default)]
struct Record {
    orbit: usize,
    earlier: Vec<f64>,
    /// For each tangent.
    doublings: [f64; MAX_DIMENSION],
    /// That of its escape, once it has.
    step: u64,
    period: u32,
}

impl<B: Base> Search<B> {
    pub fn new(sweep: &Sweep) -> Self {
        let &Sweep {
            plan: Plan { ref map, .. },
            transient,
            steps,
            max_period,
            terms,
            escape,
            extras,
            ..
        } = sweep;
        let (layout, window) = (Layout::new(map.roots.len(), terms, extras), u64::from(max_period));
        Self {
            steps: [transient, steps - window, window],
            terms,
            escape,
            names: layout.names(map).into_iter().map(str::to_owned).collect(),
            layout,
            programs: Stage::ALL.map(|stage| stages::compile(map, (stage, extras), terms, &[])),
        }
    }

    fn job(&self, stage: Stage, steps: u64) -> Job<'_> {
        Job::from(&self.programs[stage as usize]).repeated(steps.try_into().unwrap_or(usize::MAX))
    }

    /// All the steps of a search, as if they were of this stage.
    pub fn whole_job(&self, stage: Stage) -> Job<'_> {
        self.job(stage, self.steps.into_iter().fold(0, u64::saturating_add))
    }

    pub fn longest_stage(&self) -> Stage {
        let steps = |&stage: &Stage| self.steps[stage as usize];
        Stage::ALL.into_iter().max_by_key(steps).unwrap_or(Stage::Growth)
    }

    /// How each orbit ends, from a column for each variable and each parameter. `progress` gets the
    /// share of the steps that is done.
    pub fn run(
        &self,
        (engine, place): (&Engine, Place),
        columns: Vec<Tiles<B>>,
        progress: &mut dyn FnMut(f64),
    ) -> Result<Vec<Fate>> {
        let (count, names) =
            (columns[0].rows, Vec::from_iter(self.names.iter().map(String::as_str)));
        let mut columns = stages::to_search(engine, columns)?;
        let peak = self.column(count, |row| largest(self.state(&columns, row)));
        columns.insert(self.layout.peak, peak);
        self.layout
            .outside
            .into_iter()
            .for_each(|at| columns.insert(at, self.column(count, |_| 0.0)));
        let records = (0..count).map(|orbit| Record { orbit, ..Record::default() }).collect();
        let mut orbits = Orbits { columns, records, fates: (0..count).map(|_| Err(0)).collect() };
        self.drop_escaped(&mut orbits);

        // A round's sum of exponents must be exact.
        let exact = (1 << B::FORMAT.precision) / B::FORMAT.max_exponent as u64;
        let (mut length, mut done) = (FIRST_ROUND, 0_u64);
        for (stage, total) in Stage::ALL.into_iter().zip(self.steps) {
            self.begin(stage, &mut orbits);
            let mut taken = 0;
            while taken < total && !orbits.records.is_empty() {
                let round = length.min(total - taken);
                let job = Job { names: &names, ..self.job(stage, round) };
                let (rest, rows) = (self.job(stage, total - taken), orbits.records.len());
                let device = match place {
                    Place::Cpu => &engine.cpu,
                    Place::Chosen => engine.device_for::<B>(rest, rows, rows)?,
                };
                let next = engine.outputs(device, job, &orbits.columns)?;
                orbits.columns.splice(..next.len(), next);
                done = done.saturating_add(round);
                self.record(stage, [taken, done], &mut orbits);
                self.drop_escaped(&mut orbits);
                taken += round;
                length = (2 * length).min(LONGEST_ROUND).min(exact);
                progress(done as f64 / self.steps.iter().map(|&steps| steps as f64).sum::<f64>());
            }
        }

        let state = stages::from_search(engine, &orbits.columns[self.layout.state.clone()])?;
        for (row, record) in orbits.records.into_iter().enumerate() {
            let orbit = record.orbit;
            orbits.fates[orbit] = Ok(self.ending([&state, &orbits.columns], row, record));
        }
        Ok(orbits.fates)
    }

    /// Each variable in a row, as a float.
    fn state<'a>(
        &self,
        columns: &'a [Tiles<B>],
        row: usize,
    ) -> impl Iterator<Item = f64> + use<'a, B> {
        leads(&columns[self.layout.state.clone()], row).step_by(self.layout.stride)
    }

    /// A column of numbers with one term.
    fn column(&self, rows: usize, value: impl Fn(usize) -> f64) -> Tiles<B> {
        let mut column = Tiles::zeros(rows, self.terms);
        (0..rows).for_each(|row| *column.lead_mut(row) = B::from_double(value(row)));
        column
    }

    /// Adds the columns that `stage` has over the one before.
    fn begin(&self, stage: Stage, Orbits { columns, records, .. }: &mut Orbits<B>) {
        let (at, rows) = (&self.layout, columns[0].rows);
        let constant = |value: f64| self.column(rows, |_| value);
        match stage {
            Stage::Transient => {}
            Stage::Growth => {
                for (row, record) in records.iter_mut().enumerate() {
                    record.earlier = self.state(columns, row).collect();
                }
                // No symmetry of a map is likely to preserve this direction.
                let tangent = std::iter::successors(Some(1.0), |part| Some(part * 0.73));
                // With the later axes, it spans a volume of one.
                let (size, first) = (at.lows.len(), at.tangents[0].start);
                let axes = (1..at.tangents.len())
                    .flat_map(|axis| (0..=size).map(move |i| f64::from(i == axis)));
                columns.splice(
                    first..first,
                    tangent.take(size).chain([0.0]).chain(axes).map(constant),
                );
            }
            Stage::Return => {
                let precision = power_of_two(4 - B::FORMAT.accurate_bits(self.terms));
                let state = columns[at.state.clone()].to_vec();
                let least =
                    |row| self.state(&state, row).map(f64::abs).fold(f64::INFINITY, f64::min);
                let noise = self.column(rows, |row| least(row) * precision);
                let bounds = || {
                    state
                        .iter()
                        .step_by(at.stride)
                        .map(|x| self.column(rows, |row| x.lead(row).to_double()))
                };
                let counters = [0.0, 0.0, power_of_two(B::FORMAT.max_exponent)].map(constant);
                columns
                    .splice(at.step..at.step, counters.into_iter().chain(bounds()).chain(bounds()));
                columns.extend(state.into_iter().chain([noise]));
            }
        }
    }

    /// Moves the counts of a round, which began `taken` steps into its stage and ended `done` into the search, to the records.
    fn record(
        &self,
        stage: Stage,
        [taken, done]: [u64; 2],
        Orbits { columns, records, .. }: &mut Orbits<B>,
    ) {
        let mut take = |column: usize, row| {
            std::mem::replace(columns[column].lead_mut(row), B::ZERO).to_double()
        };
        for (row, record) in records.iter_mut().enumerate() {
            if let Some(outside) = self.layout.outside {
                record.step = done - (take(outside, row) as u64).saturating_sub(1);
            }
            if stage >= Stage::Growth {
                for (sum, tangent) in record.doublings.iter_mut().zip(&self.layout.tangents) {
                    *sum += take(tangent.end, row);
                }
            }
            if stage >= Stage::Return {
                take(self.layout.step, row);
                let when = take(self.layout.when, row);
                record.period = if when > 0.0 { taken as u32 + when as u32 } else { record.period };
            }
        }
    }

    fn drop_escaped(&self, Orbits { columns, records, fates }: &mut Orbits<B>) {
        for row in (0..records.len()).rev() {
            if columns[self.layout.peak].lead(row).to_double() > self.escape {
                columns.iter_mut().for_each(|column| column.swap_remove(row));
                let record = records.swap_remove(row);
                fates[record.orbit] = Err(record.step);
            }
        }
    }

    fn ending(&self, [state, columns]: [&[Tiles<B>]; 2], row: usize, record: Record) -> Ending {
        let (at, lead) = (&self.layout, |column: usize| columns[column].lead(row).to_double());
        let state = tiles::row(state, row);
        let tangent = |index: usize| leads(&columns[at.tangents[index].clone()], row);
        let growth = record.doublings[0] * LN_2 + libm::log(largest(tangent(0)));
        let length = |index: usize| {
            record.doublings[index] * LN_2 + libm::log(tangent(index).fold(0.0, libm::hypot))
        };
        let mut lower_growths = Vec::from_iter((1..at.tangents.len()).map(length));
        // The first is measured by its largest part, and the last makes up for that, so that their sum is the volume's.
        lower_growths
            .last_mut()
            .into_iter()
            .filter(|_| growth.is_finite())
            .for_each(|last| *last += length(0) - growth);
        Ending {
            state: state.iter().map(|number| number.map(B::to_double)).collect(),
            earlier: record.earlier,
            peak: lead(at.peak),
            growth,
            lower_growths,
            period: record.period,
            distance: 2.0 * lead(at.bar),
            bounds: at.lows.clone().map(|low| [lead(low), lead(low + at.lows.len())]).collect(),
        }
    }
}

fn largest(floats: impl Iterator<Item = f64>) -> f64 {
    floats.map(f64::abs).fold(0.0, f64::max)
}

fn leads<B: Base>(columns: &[Tiles<B>], row: usize) -> impl Iterator<Item = f64> {
    columns.iter().map(move |column| column.lead(row).to_double())
}
