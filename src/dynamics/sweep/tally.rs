//! Groups the orbits at one point by how they ended.

use vecsum_kernels::MAX_TERMS;

use super::refine::{Cycle, first_difference};
use crate::linalg::small::{Terms, Wide};

/// Later orbits without a cycle join the last group. Only a map with no attractor has this many.
const MOST_REGIONS: usize = 64;

pub(super) enum Outcome {
    Periodic(Cycle),
    NoCycle(Region),
    /// With the earliest step at which one did.
    Escaped(u64),
}

/// Where some orbits without a cycle have been.
pub(super) struct Region {
    /// The first one's last state.
    pub state: Vec<Wide>,
    /// The sum of their exponents.
    pub lyapunov: f64,
    /// For a spectrum, the sums of their further ones.
    pub lower_exponents: Vec<f64>,
    /// The least and the greatest value of each variable. Empty if too few steps were seen to say.
    pub bounds: Vec<[f64; 2]>,
}

impl Region {
    /// Whether no variable's ranges lie well apart.
    fn meets(&self, other: &Self) -> bool {
        let slack =
            |[low, high]: &[f64; 2]| (high - low) / 32.0 + low.abs().max(high.abs()) / 1024.0;
        let slack = self.bounds.iter().chain(&other.bounds).map(slack).fold(0.0, f64::max);
        let meet = |(a, b): (&[f64; 2], &[f64; 2])| a[0] <= b[1] + slack && b[0] <= a[1] + slack;
        self.bounds.iter().zip(&other.bounds).all(meet)
    }

    fn absorb(&mut self, other: &Self) {
        self.lyapunov += other.lyapunov;
        self.lower_exponents.iter_mut().zip(&other.lower_exponents).for_each(|(a, b)| *a += b);
        for (a, b) in self.bounds.iter_mut().zip(&other.bounds) {
            *a = [a[0].min(b[0]), a[1].max(b[1])];
        }
    }
}

/// Distinct outcomes, and how many orbits had each.
#[derive(Default)]
pub(super) struct Tally {
    cycles: Vec<(Cycle, u64)>,
    regions: Vec<(Region, u64)>,
    /// The earliest step, and the count.
    escaped: Option<(u64, u64)>,
}

impl Tally {
    pub fn add(&mut self, outcome: Outcome) {
        match outcome {
            Outcome::Periodic(new) => {
                let is_same = |(old, _): &&mut (Cycle, u64)| {
                    let either = old.resolution.iter().zip(&new.resolution).map(|(a, b)| a + b);
                    let differs = |resolution: Vec<f64>| {
                        first_difference(&old.point, &new.point, &resolution, Terms(MAX_TERMS))
                    };
                    old.period == new.period && differs(either.collect()).is_none()
                };
                match self.cycles.iter_mut().find(is_same) {
                    Some((_, count)) => *count += 1,
                    None => self.cycles.push((new, 1)),
                }
            }
            Outcome::NoCycle(new) => self.add_region(new),
            Outcome::Escaped(step) => {
                let (earliest, count) = self.escaped.unwrap_or((step, 0));
                self.escaped = Some((earliest.min(step), count + 1));
            }
        }
    }

    fn add_region(&mut self, new: Region) {
        let mut met: Vec<usize> =
            (0..self.regions.len()).filter(|&i| self.regions[i].0.meets(&new)).collect();
        if met.is_empty() && self.regions.len() == MOST_REGIONS {
            met.push(MOST_REGIONS - 1);
        }
        met.push(self.regions.len());
        self.regions.push((new, 1));
        for &later in met[1..].iter().rev() {
            let (region, count) = self.regions.remove(later);
            self.regions[met[0]].0.absorb(&region);
            self.regions[met[0]].1 += count;
        }
    }

    /// Cycles by rising period, then regions, then escapes. Others are in the order of their starts.
    pub fn outcomes(mut self) -> impl Iterator<Item = (Outcome, u64)> {
        self.cycles.sort_by_key(|(cycle, _)| cycle.period);
        let cycles =
            self.cycles.into_iter().map(|(cycle, count)| (Outcome::Periodic(cycle), count));
        let regions =
            self.regions.into_iter().map(|(region, count)| (Outcome::NoCycle(region), count));
        cycles
            .chain(regions)
            .chain(self.escaped.map(|(step, count)| (Outcome::Escaped(step), count)))
    }
}
