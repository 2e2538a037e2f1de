//! What to measure.

use std::time::Duration;

use super::Workload;
use crate::base::{BaseType, check_terms};
use crate::{Check, Device, Result};

/// A case holds up to four arrays in the host's memory, so a slip of the finger could exhaust it.
const MAX_ARRAY_BYTES: usize = 1 << 30;

/// For each base, the numbers of terms that are measured unless others are asked for.
pub(super) type Sizes = [&'static [usize]; BaseType::ALL.len()];

pub(super) const CPU_SIZES: Sizes = [&[2, 3, 4, 8, 16], &[2, 3, 4], &[2]];

/// An empty list stands for the usual choices.
pub(crate) struct Plan {
    pub bases: Vec<BaseType>,
    pub terms: Vec<usize>,
    pub workloads: Vec<Workload>,
    /// [`Device::Auto`] stands for the CPU and every adapter.
    pub device: Device,
    pub check: Check,
    pub threads: Option<usize>,
    /// The length of the large arrays. By default it is fitted to `time`.
    pub rows: Option<usize>,
    /// For each measurement.
    pub time: Duration,
}

impl Plan {
    pub(super) fn validate(&self) -> Result<()> {
        let widest = self.sizes(&CPU_SIZES).next().map_or(BaseType::F64, |size| size.0).format();
        self.terms.iter().try_for_each(|&terms| check_terms(widest, terms))?;
        let row_bytes = self
            .sizes(&CPU_SIZES)
            .flat_map(|(base, sizes)| sizes.into_iter().map(move |terms| base.bytes() * terms));
        let most = MAX_ARRAY_BYTES / row_bytes.max().unwrap_or(1);
        let rows = self.rows.unwrap_or(1);
        let fits = (1..=most).contains(&rows);
        ensure!(fits, "the number of rows must be 1 to {most} at this precision, not {rows}");
        Ok(())
    }

    /// The chosen bases, widest first, each with the chosen numbers of terms that it allows.
    pub(super) fn sizes(&self, usual: &Sizes) -> impl Iterator<Item = (BaseType, Vec<usize>)> {
        let is_chosen =
            |size: &(BaseType, _)| self.bases.is_empty() || self.bases.contains(&size.0);
        BaseType::ALL.into_iter().zip(*usual).filter(is_chosen).map(|(base, usual)| {
            let chosen = if self.terms.is_empty() { usual } else { &self.terms };
            (base, (1..=base.format().max_terms).filter(|terms| chosen.contains(terms)).collect())
        })
    }

    /// Each chosen workload at each of these numbers of terms.
    pub(super) fn cases(&self, sizes: &[usize]) -> impl Iterator<Item = (usize, Workload)> {
        let is_chosen =
            |work: &Workload| self.workloads.is_empty() || self.workloads.contains(work);
        let workloads = Workload::ALL.into_iter().filter(is_chosen);
        sizes.iter().flat_map(move |&terms| workloads.clone().map(move |work| (terms, work)))
    }
}
