//! Windows of given periods.
//!
//! A window's cycles live on, unstable, on one side of it. So all cycles are found at both ends of the parameter's range,
//! and between those if it is wide. One Newton step then says which cycles are superstable nearby, and further steps
//! where.

use std::ops::{Range, RangeInclusive};

use super::Windows;
use crate::backend::cpu::Cpu;
use crate::base::tiles;
use crate::big::{Ratio, form};
use crate::dynamics::cycles::census::{Census, Thoroughness};
use crate::dynamics::shooting::lanes::Batch;
use crate::dynamics::shooting::system::Condition;
use crate::linalg::small::{Matrix, Terms};
use crate::{BigFloat, Result};

/// A step's estimate holds over about this share of the parameter, divided by the period.
const SPACING: f64 = 0.1;
const MOST_SLICES: f64 = 128.0;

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
    let slices = (2.0 * within * last as f64 / (SPACING * (middle.abs() + within)))
        .ceil()
        .clamp(1.0, MOST_SLICES) as u64;
    // In a wide range, a sink at the centre is the nearest of its window.
    let slices = if slices > 1 { slices.next_multiple_of(2) } else { 1 };
    let (ends, mut all) = ([centre - &windows.within, centre + &windows.within], Vec::new());
    for slice in 0..=slices {
        // In binary fractions of the range, so that its decimals end.
        let value = ends[0].toward(&ends[1], (slice << 10) / slices, 1 << 10);
        let mut parameters =
            Vec::from_iter(windows.parameters.iter().map(|value| value.exact.clone()));
        parameters[windows.shooter.varied] = value.clone();
        let mut census = Census::new(
            &windows.shooter,
            cpu,
            (parameters, windows.ranges.as_deref()),
            Thoroughness::Most,
        );
        for period in 1..=last {
            census.advance(last)?;
            if periods.contains(&period) {
                let count = census.cycles(period).count();
                let search = |first: usize| {
                    near(
                        windows,
                        (&census, period),
                        first..count.min(first + TASK),
                        (&value, 2.0 * within / slices as f64),
                    )
                };
                all.extend(
                    cpu.map((0..count).step_by(TASK).collect(), search).into_iter().flatten(),
                );
            }
            progress((slice as f64 + census.share(last)) / (slices + 1) as f64);
        }
    }
    // Doubles leave a centre unsure by a few units.
    all.retain(|rough| {
        rough.slice.is_some() || rough.offset.abs() <= within + 1e-14 * middle.abs()
    });
    all.sort_by(|a, b| {
        a.offset.abs().total_cmp(&b.offset.abs()).then(a.points.len().cmp(&b.points.len()))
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

/// Of these cycles at a slice, those that are stable, and the centres within about `spacing` that they lead to.
fn near(
    windows: &Windows,
    (census, period): (&Census<'_>, usize),
    cycles: Range<usize>,
    (slice, spacing): (&Ratio, f64),
) -> Vec<Rough> {
    let (known, batch, size) =
        (census.cycles(period), census.batch(period), windows.shooter.dimension());
    let (middle, mut found) = (windows.centre().to_f64(), Vec::new());
    let mut write = |seed: usize, points: &mut [f64]| points.copy_from_slice(known.cycle(seed));
    batch.solve(&mut cycles.clone(), &mut write, &mut |cycle| {
        let trace: f64 = cycle.matrix.iter().step_by((size + 1) * cycle.terms).sum();
        let is_stable = || {
            let mut matrix = Matrix::identity(size);
            matrix.entries = cycle.matrix.chunks(cycle.terms).map(tiles::number).collect();
            matrix.spectral_radius(Terms(cycle.terms)).to_f64() < 1.0
        };
        if trace.abs() < size as f64 && is_stable() {
            let offset = (slice - windows.centre()).to_f64();
            found.push(Rough {
                offset,
                points: known.cycle(cycle.seed).to_vec(),
                slice: Some(slice.clone()),
            });
        }
    });
    // Near a fold the trace goes as a square root, so the first step is twice too long.
    let (system, farthest_shift) = (
        windows.shooter.system(Some(Condition::Superstable)),
        3.0 * spacing + 1e-14 * middle.abs(),
    );
    Batch { system, farthest_shift, ..batch }.solve(&mut { cycles }, &mut write, &mut |centre| {
        let points = centre.points.iter().step_by(centre.terms).copied().collect();
        found.push(Rough { offset: centre.parameter - middle, points, slice: None });
    });
    found
}
