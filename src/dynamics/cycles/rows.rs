//! Refines the cycles that a search has found, and writes their rows.
//!
//! Most are refined on vector lanes, with a term to spare. One that needs more care is done in big floats.

use vecsum_kernels::{MAX_TERMS, power_of_two};

use super::census::Census;
use super::{CycleRow, Cycles};
use crate::backend::cpu::Cpu;
use crate::base::{interrupt, tiles};
use crate::big::{self, Digits, Style};
use crate::dynamics::proof::Doubt;
use crate::dynamics::proof::cycle::{self, Property};
use crate::dynamics::shooting::lanes::{Batch, Found};
use crate::dynamics::shooting::precise::{Orbit, bits_of};
use crate::dynamics::value::{big_text, modulus_text};
use crate::linalg::small::{Matrix, Modulus, Terms, largest};
use crate::{BigFloat, Error, Result, SweepStatus};

/// The cycles of a task, and the tasks whose rows come together.
const TASK: usize = 256;
const TASKS: usize = 16;

/// A value that is smaller than the others by this factor may have lost more digits than a spare term has.
const SMALL: f64 = 1e-6;

/// The text of a point, and its multiplier.
type Refined = (Vec<String>, Modulus);

pub(super) fn stream(
    cycles: &Cycles,
    cpu: &Cpu,
    (census, period): (&Census<'_>, usize),
    take: &mut dyn FnMut(Vec<CycleRow>) -> Result<()>,
) -> Result<()> {
    let (known, size) = (census.cycles(period), cycles.shooter.dimension());
    let highest =
        |index: usize| known.cycle(index).iter().step_by(size).copied().fold(f64::MIN, f64::max);
    let mut order =
        Vec::from_iter((0..known.count()).map(|index| (highest(index), known.cycle(index))));
    order.sort_by(|a, b| b.0.total_cmp(&a.0));
    for part in order.chunks(TASK * TASKS) {
        let each = part.len().div_ceil(TASKS);
        let rows = cpu.map(part.chunks(each).collect(), |task| {
            let seeds = Vec::from_iter(task.iter().map(|entry| entry.1));
            let refined = on_lanes(cycles, census.batch(period), &seeds);
            Vec::from_iter(
                refined.into_iter().zip(seeds).map(|(refined, seed)| row(cycles, seed, refined)),
            )
        });
        interrupt::check()?;
        take(rows.into_iter().flatten().collect::<Result<_>>()?)?;
    }
    Ok(())
}

fn on_lanes(cycles: &Cycles, batch: Batch<'_>, seeds: &[&[f64]]) -> Vec<Option<Refined>> {
    let (bits, mut refined) = (bits_of(cycles.digits.max(24)) as i32 + 12, vec![None; seeds.len()]);
    let terms = (bits as usize + 44).div_ceil(52);
    if terms <= MAX_TERMS {
        let batch = Batch { terms, steps: [power_of_two(-bits - 8), 1.0], ..batch };
        let mut write = |seed: usize, points: &mut [f64]| points.copy_from_slice(seeds[seed]);
        batch.solve(&mut (0..seeds.len()), &mut write, &mut |found| {
            refined[found.seed] = ordinary(cycles, &found, batch.weights)
        });
    }
    refined
}

/// Unless a variable or the multiplier is tiny, or the largest first variable is nearly tied.
fn ordinary(cycles: &Cycles, found: &Found<'_>, weights: &[f64]) -> Option<Refined> {
    let (size, terms) = (cycles.shooter.dimension(), found.terms);
    let mut points = Vec::from_iter(found.points.chunks(size * terms));
    points.sort_by(|a, b| b[0].total_cmp(&a[0]));
    let is_tied = points.get(1).is_some_and(|second| points[0][0] - second[0] < 1e-12 / weights[0]);
    let mut matrix = Matrix::identity(size);
    matrix.entries = found.matrix.chunks(terms).map(tiles::number).collect();
    let (norm, multiplier) = (largest(&matrix.entries), matrix.spectral_radius(Terms(terms)));
    let is_small =
        points[0].iter().step_by(terms).zip(weights).any(|(x, weight)| x.abs() * weight < SMALL);
    let text = |x: &[f64]| big::text(x, Style::General(Digits::Most(cycles.digits)));
    let is_ordinary = !is_tied && !is_small && multiplier.to_f64() > SMALL * norm.max(1.0);
    is_ordinary.then(|| (points[0].chunks(terms).map(text).collect(), multiplier))
}

fn row(cycles: &Cycles, seed: &[f64], refined: Option<Refined>) -> Result<CycleRow> {
    let period = seed.len() / cycles.shooter.dimension();
    let orbit = || {
        let mut orbit = Orbit::new(
            &cycles.shooter,
            &cycles.parameters,
            seed.iter().map(|&x| BigFloat::from(x)).collect(),
        )?;
        orbit.refine(None, 0.0).and_then(|()| orbit.normalize())?;
        if orbit.period() == period {
            Ok(orbit)
        } else {
            Err(Doubt::ShorterPeriod(orbit.period() as u32))
        }
    };
    let confirmed = || {
        let mut orbit = orbit()?;
        let multiplier = orbit.confirm(None, cycles.digits)?;
        Ok((orbit.point(0).iter().map(|x| big_text(x, cycles.digits)).collect(), multiplier))
    };
    let (state, multiplier): Refined = refined.map_or_else(confirmed, Ok).map_err(|doubt: Doubt| {
        let near = Vec::from_iter(seed[..seed.len() / period].iter().map(f64::to_string)).join(",");
        Error::Undecided(format!("the cycle of period {period} near {near} was found in doubles, but not confirmed: {doubt}"))
    })?;
    let is_proved = cycles.proves
        && orbit().and_then(|mut orbit| cycle::prove(&mut orbit, Property::Exists)).is_ok();
    let status = if is_proved { SweepStatus::Proved } else { SweepStatus::Periodic };
    let given: String = cycles.parameters.iter().flat_map(|value| [&value.text, ","]).collect();
    let line = format!("{given}{status},{period},{},{}", modulus_text(multiplier), state.join(","));
    Ok(CycleRow { status, period: period as u32, multiplier: multiplier.to_f64(), state, line })
}
