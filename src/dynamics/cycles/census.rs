//! Finds the cycles of each period in turn.
//!
//! Most seeds of a long period are glued: where two shorter cycles pass close to each other, a lap of one and then a lap
//! of the other is nearly a cycle. Each long cycle passes close to itself somewhere, so it is reached that way. The
//! distance that counts as close grows until no new cycles come. [`Samples`] start it all, and catch the rest.

use std::ops::Range;

use super::known::{Known, Metric};
use super::samples::Samples;
use crate::Result;
use crate::backend::cpu::Cpu;
use crate::base::interrupt;
use crate::big::Ratio;
use crate::dynamics::shooting::Shooter;
use crate::dynamics::shooting::lanes::{Batch, Found, Seeds};

/// The floats of all cycles, at most. They take 2 GiB.
const MOST_FLOATS: f64 = (1 << 28) as f64;

/// Newton's method has converged at a step of this share of each variable's range.
const TOLERANCE: f64 = 2e-10;

/// Each round of gluing reaches this much further than the last.
const WIDENING: f64 = 1.5;

/// In shares of the orbits' range, no two cycles that matter lie further apart.
const WIDEST: f64 = 16.0;

/// A task compares about this many pairs of points, or takes this many samples.
const TASK_PAIRS: usize = 1 << 19;
const TASK_SAMPLES: usize = 1 << 10;

/// Tasks run in waves of this many, between which their finds are merged. So no result depends on the threads.
const WAVE: usize = 32;

/// The first round of samples has about this many points, and all rounds have at most this many.
const SAMPLE_POINTS: Range<usize> = 1 << 14..1 << 25;

/// Is shown each task's seeds that led to no cycle, and each new cycle. A search for windows has one.
pub(in crate::dynamics) trait Watcher: Sync {
    fn lost(&self, batch: Batch<'_>, seeds: &[usize], write: &mut Seeds<'_>);
    fn found(&self, cycle: &Found<'_>);
}

pub(in crate::dynamics) struct Census<'a> {
    shooter: &'a Shooter,
    cpu: &'a Cpu,
    parameters: Vec<Ratio>,
    samples: Samples,
    /// With one, a search is content with most cycles.
    watcher: Option<&'a dyn Watcher>,
    /// For each period from one.
    periods: Vec<Known>,
    /// The first round of gluing reaches this far.
    reach: f64,
}

/// The points of the cycles of one period, as indices, sorted by their first variable, which is beside them.
type Sorted = Vec<(f64, u32)>;

/// Some longer cycles, to be glued to all of a shorter period.
struct Task<'a> {
    periods: [usize; 2],
    longer: Range<usize>,
    shorter: &'a Sorted,
}

/// Whether a round has added so few cycles that a search for most of them may stop.
fn is_small_gain(new: usize, before: usize) -> bool {
    200 * new < before
}

impl<'a> Census<'a> {
    pub fn new(
        shooter: &'a Shooter,
        cpu: &'a Cpu,
        (parameters, ranges): (Vec<Ratio>, Option<&[[f64; 2]]>),
        watcher: Option<&'a dyn Watcher>,
    ) -> Self {
        let samples = Samples::new(&shooter.map, &parameters, ranges);
        Self { shooter, cpu, parameters, samples, watcher, periods: Vec::new(), reach: 0.25 }
    }

    /// Of a period that has been searched.
    pub fn cycles(&self, period: usize) -> &Known {
        &self.periods[period - 1]
    }

    /// For Newton's method in doubles, on this period.
    pub fn batch(&self, period: usize) -> Batch<'_> {
        let (system, parameters, weights) =
            (&self.shooter.plain, &self.parameters[..], &self.samples.metric.weights[..]);
        let (steps, farthest_shift) = ([TOLERANCE, 8.0 * self.samples.width()], (f64::INFINITY, 0));
        Batch {
            system,
            set: self.cpu.set,
            terms: 1,
            period,
            parameters,
            weights,
            steps,
            farthest_shift,
        }
    }

    /// The floats that the cycles of each period up to `last` have, or will have if they multiply as they have so far.
    fn projection(&self, last: usize) -> impl Iterator<Item = f64> {
        let (done, floats) =
            (self.periods.len(), |period: usize| self.periods[period - 1].points.len() as f64);
        let recent = |end: usize| (end.saturating_sub(4).max(1)..=end).map(floats).sum::<f64>();
        let is_known = done > 10 && recent(done - 5) > 0.0 && self.periods[done - 1].count() > 1000;
        let rate = if is_known { (recent(done) / recent(done - 5)).powf(0.2) } else { 1.0 };
        (1..=last).map(move |period| match period.checked_sub(done + 1) {
            None => floats(period),
            Some(_) if done == 0 => 0.0,
            Some(ahead) => floats(done) * rate.powi(ahead as i32 + 1),
        })
    }

    /// About the share of the work up to the period `last` that is done.
    pub fn share(&self, last: usize) -> f64 {
        let work = Vec::from_iter(self.projection(last).map(|floats| floats + 1e4));
        let is_known = self.periods.last().is_some_and(|known| known.count() > 1000);
        let share = work[..self.periods.len()].iter().sum::<f64>() / work.iter().sum::<f64>();
        if is_known || self.periods.len() == last { share } else { 0.0 }
    }

    /// Searches the next period, on the way to `last`.
    pub fn advance(&mut self, last: usize) -> Result<()> {
        let mut total = 0.0;
        let fitting = self
            .projection(last)
            .take_while(|floats| {
                total += floats;
                total <= MOST_FLOATS
            })
            .count();
        ensure!(
            fitting == last,
            "the cycles would take more than the limit of 2 GiB past period {fitting}; ask for no longer one"
        );
        let period = self.periods.len() + 1;
        let mut known = Known::new(period * self.shooter.dimension());
        self.glue(period, &mut known);
        self.sample(period, &mut known);
        known.close();
        self.periods.push(known);
        interrupt::check()
    }

    /// The points of each cycle that these seeds lead to and that is not yet known, one after another.
    fn solve(
        &self,
        period: usize,
        known: &Known,
        seeds: Range<usize>,
        write: &mut Seeds<'_>,
    ) -> Vec<f64> {
        let (metric, mut new, mut leads) = (&self.samples.metric, Vec::new(), Vec::new());
        let lost = self.batch(period).solve(&mut { seeds }, write, &mut |found| {
            leads.clear();
            leads.extend(found.points.iter().step_by(found.terms));
            if !known.contains(metric, &leads)
                && self.samples.holds(&leads)
                && metric.is_primitive(&leads)
            {
                new.extend_from_slice(&leads);
                self.watcher.inspect(|watcher| watcher.found(&found));
            }
        });
        self.watcher.into_iter().for_each(|watcher| watcher.lost(self.batch(period), &lost, write));
        new
    }

    /// Runs tasks, which each give a count of seeds and new cycles. Returns the count of all.
    fn gather<T: Send>(
        &self,
        period: usize,
        known: &mut Known,
        tasks: Vec<T>,
        run: impl Fn(T, &Known) -> (usize, Vec<f64>) + Sync,
    ) -> usize {
        let (mut tasks, mut seeds) = (tasks.into_iter().peekable(), 0);
        while tasks.peek().is_some() && !interrupt::is_requested() {
            for (count, new) in
                self.cpu.map(tasks.by_ref().take(WAVE).collect(), |task| run(task, known))
            {
                seeds += count;
                new.chunks(period * self.shooter.dimension())
                    .for_each(|points| known.add(&self.samples.metric, points));
            }
        }
        seeds
    }

    /// Rounds of twice as many samples, for as long as they find new cycles.
    fn sample(&self, period: usize, known: &mut Known) {
        let returns = self.samples.returns(period);
        let write = |index: usize, points: &mut [f64]| match returns
            .get(index / 2)
            .filter(|_| index.is_multiple_of(2))
        {
            Some(piece) => points.copy_from_slice(piece),
            None => self.samples.draw(index / 2 + ((index % 2) << 30), points),
        };
        let mut seeds =
            0..(SAMPLE_POINTS.start / period / if self.watcher.is_some() { 8 } else { 1 }).max(64);
        while seeds.start * period < SAMPLE_POINTS.end {
            let before = known.count();
            let tasks = seeds
                .clone()
                .step_by(TASK_SAMPLES)
                .map(|first| first..seeds.end.min(first + TASK_SAMPLES));
            self.gather(period, known, tasks.collect(), |seeds, known| {
                (0, self.solve(period, known, seeds, &mut { write }))
            });
            if known.count() == before
                || self.watcher.is_some() && is_small_gain(known.count() - before, before)
            {
                break;
            }
            seeds = seeds.end..3 * seeds.end;
        }
    }

    fn glue(&mut self, period: usize, known: &mut Known) {
        let size = self.shooter.dimension();
        let sorted = |short: usize| {
            let mut points =
                Vec::from_iter(self.cycles(short).points.iter().step_by(size).copied().zip(0..));
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points
        };
        let sorted: Vec<Sorted> = (1..=period / 2).map(sorted).collect();
        let tasks = || {
            let parts = (1..).zip(&sorted).filter(|(_, shorter)| !shorter.is_empty()).flat_map(
                |(short, shorter)| {
                    let (long, count) = (period - short, self.cycles(period - short).count());
                    let each = (TASK_PAIRS / (long * shorter.len().max(8))).max(1);
                    (0..count).step_by(each).map(move |first| Task {
                        periods: [long, short],
                        longer: first..count.min(first + each),
                        shorter,
                    })
                },
            );
            parts.collect()
        };
        let (mut shell, mut in_vain, mut needed) = (-1.0..self.reach, 0, self.reach);
        while shell.start < WIDEST {
            let before = known.count();
            let seeds =
                self.gather(period, known, tasks(), |task, known| self.glued(&task, &shell, known));
            let new = known.count() - before;
            in_vain = if new > 0 { 0 } else { in_vain + seeds };
            needed = if new * 100 > before { shell.end } else { needed };
            let is_enough = match self.watcher {
                None => in_vain > 8192 + 4 * before,
                Some(_) => seeds > 8192 && is_small_gain(new, before),
            };
            if is_enough {
                break;
            }
            shell = shell.end..WIDENING * shell.end;
        }
        self.reach = (needed / WIDENING).min(0.25);
    }

    /// Glues each pair of points whose distance lies in `shell`, where their cycles come closest.
    fn glued(&self, task: &Task<'_>, shell: &Range<f64>, known: &Known) -> (usize, Vec<f64>) {
        let (metric, size): (&Metric, _) = (&self.samples.metric, self.shooter.dimension());
        let (Task { periods, shorter, .. }, width) = (task, shell.end / metric.weights[0]);
        let all = periods.map(|period| &self.cycles(period).points[..]);
        // The point that is some steps after the one with this index, on the longer side or the shorter.
        let point = |side: usize, index: usize, steps: usize| {
            let phase = index % periods[side];
            &all[side][(index - phase + (phase + steps) % periods[side]) * size..][..size]
        };
        let mut pairs = Vec::new();
        for a in task.longer.start * periods[0]..task.longer.end * periods[0] {
            let here = &all[0][a * size..][..size];
            let near = &shorter[shorter.partition_point(|other| other.0 < here[0] - width)..];
            for b in near
                .iter()
                .take_while(|other| other.0 <= here[0] + width)
                .map(|other| other.1 as usize)
            {
                let distance = metric.distance(here, &all[1][b * size..]);
                let after = |steps: [usize; 2]| {
                    metric.distance(point(0, a, steps[0]), point(1, b, steps[1]))
                };
                let is_in_shell = shell.start < distance
                    && distance <= shell.end
                    && (periods[0] > periods[1] || a < b);
                if is_in_shell
                    && distance <= after([1, 1])
                    && distance <= after(periods.map(|period| period - 1))
                {
                    pairs.push([a, b]);
                }
            }
        }
        let mut write = |seed: usize, mut points: &mut [f64]| {
            for (side, index) in pairs[seed].into_iter().enumerate() {
                let (len, first) = (periods[side] * size, index % periods[side] * size);
                let cycle = &all[side][index * size - first..][..len];
                points[..len - first].copy_from_slice(&cycle[first..]);
                points[len - first..len].copy_from_slice(&cycle[..first]);
                points = &mut points[len..];
            }
        };
        (pairs.len(), self.solve(periods[0] + periods[1], known, 0..pairs.len(), &mut write))
    }
}
