//! What to measure.

use std::time::Duration;

use vecsum_kernels::{Format, Lane};

use super::Workload;
use crate::base::{check_terms, with_base};
use crate::{Check, Device, Error, Result};

/// A case holds up to four arrays in the host's memory, so a slip of the finger could exhaust it.
const MAX_ARRAY_BYTES: usize = 1 << 30;

/// Each base, and the numbers of terms that are measured unless others are asked for.
pub(super) type Sizes = [(&'static str, &'static [usize]); 3];

/// An empty list stands for the usual choices.
pub(crate) struct Plan {
    pub bases: Vec<String>,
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
        let widest = self.sizes(&super::cpu::SIZES).map(|(format, _)| format).next();
        let widest = widest.unwrap_or(f64::FORMAT);
        self.terms.iter().try_for_each(|&terms| check_terms(widest, terms))?;
        let row_bytes = self.sizes(&super::cpu::SIZES).flat_map(|(format, sizes)| {
            sizes.into_iter().map(move |terms| row_bytes(format, terms))
        });
        let most = MAX_ARRAY_BYTES / row_bytes.max().unwrap_or(1);
        match self.rows {
            Some(rows) if !(1..=most).contains(&rows) => Err(Error::Input(format!(
                "the number of rows must be 1 to {most} at this precision, not {rows}"
            ))),
            _ => Ok(()),
        }
    }

    /// The chosen bases, widest first, each with the chosen numbers of terms that it allows.
    pub(super) fn sizes(&self, usual: &Sizes) -> impl Iterator<Item = (Format, Vec<usize>)> {
        let is_chosen = |base| self.bases.is_empty() || self.bases.iter().any(|name| name == base);
        usual.iter().filter(move |size| is_chosen(size.0)).map(|&(base, usual)| {
            let format = with_base!(base, B => B::FORMAT);
            let chosen = if self.terms.is_empty() { usual } else { &self.terms };
            (format, (1..=format.max_terms).filter(|terms| chosen.contains(terms)).collect())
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

pub(super) fn row_bytes(format: Format, terms: usize) -> usize {
    with_base!(format.name, B => size_of::<B>()) * terms
}
