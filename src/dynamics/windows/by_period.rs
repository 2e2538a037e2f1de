//! Windows of given periods.
//!
//! A window's cycles live on, unstable, on one side of it. On the other side, Newton's method fails from their seeds. So
//! all cycles are searched for at the centre of the range, or at several slices if that is wide. Each cycle and each
//! failed seed is then solved for a superstable cycle, until its parameter strays too far.

use std::ops::RangeInclusive;
use std::sync::{Mutex, PoisonError};

use super::Windows;
use crate::backend::cpu::Cpu;
use crate::base::tiles;
use crate::big::{Ratio, form};
use crate::dynamics::cycles::census::{Census, Watcher};
use crate::dynamics::shooting::lanes::{Batch, Found, Seeds};
use crate::dynamics::shooting::system::Condition;
use crate::linalg::small::{Matrix, Terms};
use crate::{BigFloat, Result};

/// A step's estimate holds over about this share of the parameter, divided by the period.
const SPACING: f64 = 0.1;
const MOST_SLICES: f64 = 127.0;

/// A failed seed is so far off that its first steps say little of the parameter.
const STEPS_FROM_A_SEED: u32 = 3;

const TASK: usize = 4096;

/// A cycle in a window, or nearly.
pub(super) struct Candidate {
    pub parameter: Ratio,
    pub points: Vec<BigFloat>,
    /// Whether the parameter is still to be solved for. Otherwise the cycle is stable there.
    pub is_centre: bool,
}

/// A candidate in doubles.
struct Rough {
    offset: f64,
    points: Vec<f64>,
    /// The parameter at which it was found stable.
    slice: Option<Ratio>,
}

/// Nearest first.
pub(super) fn candidates(
    windows: &Windows,
    cpu: &Cpu,
    periods: &RangeInclusive<usize>,
    progress: &mut dyn FnMut(f64),
) -> Result<Vec<Candidate>> {
    let (centre, last) = (windows.centre(), *periods.end());
    let (middle, within) = (centre.to_f64(), windows.within.to_f64());
    let share = 2.0 * within / (middle.abs() + within);
    // On a circle, a cycle may exist only inside its window, and have no superstable centre.
    let has_circle = windows.shooter.map.circles.iter().any(Option::is_some);
    let slices =
        if has_circle { share * MOST_SLICES.powi(2) } else { share * last as f64 / SPACING };
    let slices = slices.ceil().clamp(1.0, MOST_SLICES) as u64 | 1;
    let (ends, mut all) = ([centre - &windows.within, centre + &windows.within], Vec::new());
    // In binary fractions of the range, so that their decimals end.
    let mut places = Vec::from_iter((0..slices).map(|index| ((2 * index + 1) << 9) / slices));
    // A window beyond the outermost slice may have its cycles only farther out.
    if slices > 1 && !has_circle {
        places.extend([0, 1 << 10]);
    }
    for (index, &place) in places.iter().enumerate() {
        let value = ends[0].toward(&ends[1], place, 1 << 10);
        let mut parameters =
            Vec::from_iter(windows.parameters.iter().map(|value| value.exact.clone()));
        parameters[windows.shooter.varied] = value.clone();
        // Near a fold the trace goes as a square root, so a first step is twice too long.
        let reach = 3.0 * within / slices as f64 + 1e-14 * middle.abs();
        let slice = Slice { windows, periods, value, reach, found: Mutex::default() };
        let mut census = Census::new(
            &windows.shooter,
            cpu,
            (parameters, windows.ranges.as_deref()),
            Some(&slice),
        );
        for period in 1..=last {
            census.advance(last)?;
            let known = census.cycles(period);
            cpu.map((0..known.count()).step_by(TASK).collect(), |first: usize| {
                let mut write =
                    |seed: usize, points: &mut [f64]| points.copy_from_slice(known.cycle(seed));
                slice.centres(
                    (census.batch(period), 0),
                    &mut (first..known.count().min(first + TASK)),
                    &mut write,
                );
            });
            progress((index as f64 + census.share(last)) / places.len() as f64);
        }
        all.extend(slice.found.into_inner().unwrap_or_else(PoisonError::into_inner));
    }
    // Doubles leave a centre unsure by a few units.
    all.retain(|rough| {
        rough.slice.is_some() || rough.offset.abs() <= within + 1e-14 * middle.abs()
    });
    // Threads have found them in any order.
    let bits = |rough: &Rough| Vec::from_iter(rough.points.iter().map(|x| x.to_bits()));
    all.sort_by_cached_key(|rough| {
        (
            rough.offset.abs().to_bits(),
            rough.offset > 0.0,
            rough.points.len(),
            rough.slice.is_some(),
            bits(rough),
        )
    });
    let size = windows.shooter.dimension();
    Ok(distinct(all, size, 1e-13 * (middle.abs() + within))
        .map(|Rough { offset, points, slice }| Candidate {
            is_centre: slice.is_none(),
            parameter: slice.unwrap_or_else(|| centre + &form::exact(&[offset])),
            points: points.into_iter().map(BigFloat::from).collect(),
        })
        .collect())
}

/// Both cycles of a window lead to its centre, and from several slices.
fn distinct(sorted: Vec<Rough>, size: usize, resolution: f64) -> impl Iterator<Item = Rough> {
    let highest =
        |rough: &Rough| rough.points.iter().step_by(size).copied().fold(f64::MIN, f64::max);
    let mut kept: Vec<Rough> = Vec::new();
    for new in sorted {
        let mut near =
            kept.iter().rev().take_while(|old| new.offset.abs() - old.offset.abs() <= resolution);
        let is_same = |old: &Rough| {
            let is_alike = old.points.len() == new.points.len()
                && (old.offset - new.offset).abs() <= resolution;
            is_alike && (highest(old) - highest(&new)).abs() <= 1e-9 * highest(old).abs()
        };
        if !near.any(is_same) {
            kept.push(new);
        }
    }
    kept.into_iter()
}

/// One value of the parameter, and what has been found from there.
struct Slice<'a> {
    windows: &'a Windows,
    periods: &'a RangeInclusive<usize>,
    value: Ratio,
    /// How far the parameter may stray.
    reach: f64,
    found: Mutex<Vec<Rough>>,
}

impl Slice<'_> {
    fn add(&self, cycle: &Found<'_>, offset: f64, slice: Option<Ratio>) {
        let points = cycle.points.iter().step_by(cycle.terms).copied().collect();
        self.found.lock().unwrap_or_else(PoisonError::into_inner).push(Rough {
            offset,
            points,
            slice,
        });
    }

    /// Adds the superstable cycles that these seeds lead to. They may stray in so many first steps.
    fn centres(
        &self,
        (batch, free_steps): (Batch<'_>, u32),
        seeds: &mut dyn Iterator<Item = usize>,
        write: &mut Seeds<'_>,
    ) {
        if self.periods.contains(&batch.period) {
            let (system, middle) = (
                self.windows.shooter.system(Some(Condition::Superstable)),
                self.windows.centre().to_f64(),
            );
            let batch = Batch { system, farthest_shift: (self.reach, free_steps), ..batch };
            batch.solve(seeds, write, &mut |centre| {
                self.add(&centre, centre.parameter - middle, None)
            });
        }
    }
}

impl Watcher for Slice<'_> {
    fn lost(&self, batch: Batch<'_>, seeds: &[usize], write: &mut Seeds<'_>) {
        self.centres((batch, STEPS_FROM_A_SEED), &mut seeds.iter().copied(), write);
    }

    fn found(&self, cycle: &Found<'_>) {
        let size = self.windows.shooter.dimension();
        let trace: f64 = cycle.matrix.iter().step_by((size + 1) * cycle.terms).sum();
        if trace.abs() < size as f64
            && self.periods.contains(&(cycle.points.len() / (size * cycle.terms)))
        {
            let mut matrix = Matrix::identity(size);
            matrix.entries = cycle.matrix.chunks(cycle.terms).map(tiles::number).collect();
            if matrix.spectral_radius(Terms(cycle.terms)).to_f64() < 1.0 {
                self.add(
                    cycle,
                    (&self.value - self.windows.centre()).to_f64(),
                    Some(self.value.clone()),
                );
            }
        }
    }
}
