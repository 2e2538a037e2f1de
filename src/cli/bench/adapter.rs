//! Measures an adapter.

use super::plan::Sizes;
use super::problem::{Place, Problem};
use super::{Case, Plan, clock};
use crate::backend::{Adapter, Standing};
use crate::engine::crossover::{Calibration, Crossover};
use crate::{Base, Device, Engine, Error, Result};

/// Longer kernels are slow to compile.
const SIZES: Sizes = [&[2, 4], &[2, 4], &[2]];

pub(crate) struct AdapterTable {
    pub name: String,
    pub standing: Standing,
    pub rows: Vec<AdapterRow>,
    /// The multiply-adds a second of each base, in a shader that does nothing else.
    pub peaks: Vec<(&'static str, f64)>,
    /// The bases that it lacks or failed at, and why.
    pub skipped: Vec<(&'static str, Error)>,
}

pub(crate) struct AdapterRow {
    pub case: Case,
    pub compile_seconds: f64,
    pub large_rows: usize,
    /// Results per second from and to the host's arrays.
    pub with_transfers: f64,
    /// Results per second on arrays that stay on the device.
    pub resident: f64,
    pub peak: Option<f64>,
    pub crossover: Crossover,
}

pub(super) fn measure(plan: &Plan, engine: &Engine, adapter: &Adapter) -> Result<AdapterTable> {
    let (mut rows, mut peaks, mut skipped) = (Vec::new(), Vec::new(), Vec::new());
    for (base, sizes) in plan.sizes(&SIZES).filter(|(_, sizes)| !sizes.is_empty()) {
        match with_base!(base, B => rows_of::<B>(plan, engine, adapter, &sizes)) {
            Ok(found) => {
                peaks.extend(found.first().and_then(|row| Some((row.case.base, row.peak?))));
                rows.extend(found);
            }
            Err(error) if plan.device == Device::Auto || matches!(error, Error::Unsupported(_)) => {
                skipped.push((base.format().name, error));
            }
            Err(error) => return Err(error),
        }
    }
    let (name, standing) = (adapter.name.clone(), adapter.standing);
    match skipped.first() {
        Some((_, error)) if rows.is_empty() && plan.device != Device::Auto => Err(error.clone()),
        _ => Ok(AdapterTable { name, standing, rows, peaks, skipped }),
    }
}

fn rows_of<B: Base>(
    plan: &Plan,
    engine: &Engine,
    adapter: &Adapter,
    sizes: &[usize],
) -> Result<Vec<AdapterRow>> {
    let gpu = adapter.device.as_deref().map_err(Clone::clone)?;
    // The self-test must not count as the first kernel's compilation.
    gpu.admit(B::TYPE)?;
    let peak = gpu.peak(B::TYPE)?;
    let calibration = (adapter.standing == Standing::Candidate)
        .then(|| Calibration::measure::<B>(&engine.cpu, gpu))
        .transpose()?;
    let row = |case| {
        let problem = Problem::<B>::new(engine, gpu, case)?;
        // Some drivers compile only at the first dispatch.
        let mut one_row = problem.call(1, Place::Host)?;
        let (first, second) = (clock::seconds(&mut one_row)?, clock::seconds(&mut one_row)?);
        let large_rows = problem.large_rows(plan)?;
        let crossover = calibration.map(|rates| rates.crossover(plan.check, problem.job()));
        Ok(AdapterRow {
            case: problem.case(),
            compile_seconds: (first - second).max(0.0),
            large_rows,
            with_transfers: problem.results_per_second(large_rows, Place::Host, plan.time)?,
            resident: problem.results_per_second(large_rows, Place::Device, plan.time)?,
            peak,
            crossover: crossover.unwrap_or_default(),
        })
    };
    plan.cases(sizes).map(row).collect()
}

#[cfg(all(test, feature = "gpu"))]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Check;
    use crate::cli::bench::Workload;
    use crate::engine::choice::open_each;

    #[test]
    fn a_candidate_is_calibrated_and_a_broken_adapter_fails_only_if_named() {
        let mut plan = Plan {
            bases: vec![crate::base::BaseType::F32],
            terms: vec![2],
            workloads: vec![Workload::Henon],
            device: Device::Gpu,
            check: Check::Sample,
            threads: None,
            rows: Some(100),
            time: Duration::ZERO,
        };
        let engine = plan.engine(None).unwrap();
        let mut adapter = open_each(&plan.device).unwrap().remove(0);
        adapter.standing = Standing::Candidate;
        let Crossover { first_call, once_compiled } =
            measure(&plan, &engine, &adapter).unwrap().rows[0].crossover;
        assert!(once_compiled.unwrap_or(usize::MAX) <= first_call.unwrap_or(usize::MAX));

        adapter.device = Err(Error::Device("lost".to_owned()));
        assert!(measure(&plan, &engine, &adapter).is_err());
        plan.device = Device::Auto;
        assert_eq!(measure(&plan, &engine, &adapter).unwrap().skipped.len(), 1);
    }
}
