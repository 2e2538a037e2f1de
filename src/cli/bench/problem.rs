//! The jobs that are timed, and their operands.

use std::time::Duration;

use vecsum_kernels::Op;
use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;

use super::{Plan, clock};
use crate::backend::{Backend, Columns, Job};
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Tiles};
use crate::compiler::{Compiled, apply, map};
use crate::dynamics::sweep::stages::{self, Stage};
use crate::engine::column::Stored;
use crate::{Base, Engine, Result};

/// Few enough to stay in a core's own cache.
pub(crate) const CACHED_ROWS: usize = 2048;

/// The steps that each row takes in one call. They are those of a sweep's transient.
pub(crate) const HENON_STEPS: usize = 64;

/// An array is doubled from this many rows, until it has this many bytes...
const LEAST_ROWS: usize = 4 * TILE;
const MOST_BYTES: usize = 32 << 20;
/// ...or fewer than this many calls fit a measurement.
const CALLS: f64 = 16.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Workload {
    Single(Op),
    Henon,
}

impl Workload {
    pub const ALL: [Self; 5] = {
        use Workload::{Henon, Single};
        [Single(Op::Add), Single(Op::Mul), Single(Op::Div), Single(Op::Sqrt), Henon]
    };

    pub fn name(self) -> &'static str {
        match self {
            Self::Single(op) => op.function_name().trim_start_matches("expansion_"),
            Self::Henon => "henon",
        }
    }
}

/// What a row of a table is about. A result is one operation, or one step, on one row of an array.
pub(crate) struct Case {
    pub base: &'static str,
    pub terms: usize,
    pub workload: Workload,
    /// The CPU's operations per result, by the tracer's count.
    pub operations: u64,
}

/// A workload at one precision, and the device to run it on.
pub(super) struct Problem<'a, B: Base> {
    pub engine: &'a Engine,
    pub device: &'a dyn Backend,
    workload: Workload,
    compiled: Compiled<B>,
    /// Each input's first rows, which longer arrays repeat.
    operands: Vec<Tiles<B>>,
}

/// Where the arrays are between calls.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Host,
    Device,
}

impl<'a, B: Base> Problem<'a, B> {
    pub fn new(
        engine: &'a Engine,
        device: &'a dyn Backend,
        (terms, workload): (usize, Workload),
    ) -> Result<Self> {
        let numbers = |count| Vec::from_iter((0..count).map(|column| operands(column, terms)));
        let (compiled, operands) = match workload {
            Workload::Single(op) => (
                Compiled::operation(op, [None; 2], Type::Terms(terms)),
                numbers(1 + usize::from(op.is_binary())),
            ),
            Workload::Henon => {
                let (map, parameters) = map::chaotic_henon(terms)?;
                let (mut columns, peak) =
                    (stages::to_search(engine, numbers(2))?, operands(2, terms));
                columns.push(peak);
                (
                    stages::compile(
                        &map,
                        (Stage::Transient, Default::default()),
                        terms,
                        &parameters,
                    ),
                    columns,
                )
            }
        };
        Ok(Self { engine, device, workload, compiled, operands })
    }

    pub fn job(&self) -> Job<'_> {
        let job = Job::from(&self.compiled);
        if self.workload == Workload::Henon { job.repeated(HENON_STEPS) } else { job }
    }

    pub fn case(&self) -> Case {
        let (job, workload) = (self.job(), self.workload);
        let operations = self.engine.cpu.operations(job);
        Case { base: B::FORMAT.name, terms: job.width(), workload, operations }
    }

    /// A closure that runs the job once, on arrays of `rows` rows that it keeps.
    pub fn call(&self, rows: usize, place: Place) -> Result<impl FnMut() -> Result<()>> {
        let job = self.job();
        let stored = |pattern: &Tiles<B>| {
            let mut tiles = Tiles::zeros(rows, job.width());
            tiles.planes.iter_mut().zip(pattern.planes.iter().cycle()).for_each(|(a, b)| *a = *b);
            match place {
                Place::Device => Stored::upload(self.device, &tiles),
                Place::Host => Ok(Stored::Host(tiles)),
            }
        };
        let columns = |count| self.operands[..count].iter().map(stored).collect::<Result<Vec<_>>>();
        let (inputs, mut outputs) =
            (columns(job.program.inputs.len())?, columns(job.program.outputs.len())?);
        let names = vec![self.workload.name(); outputs.len()];
        Ok(move || {
            let outputs = outputs.iter_mut().map(Stored::target);
            let all = &mut Columns::new(inputs.iter().map(Stored::source), 0..rows, outputs);
            self.engine.run_on(self.device, Job { names: &names, ..job }, all).map(drop)
        })
    }

    pub fn results_per_second(&self, rows: usize, place: Place, time: Duration) -> Result<f64> {
        let seconds = clock::best_seconds(time, self.call(rows, place)?)?;
        Ok(rows as f64 * self.job().steps as f64 / seconds)
    }

    /// The length of the large arrays. Devices differ too much in speed for one to suit all.
    pub fn large_rows(&self, plan: &Plan) -> Result<usize> {
        if let Some(rows) = plan.rows {
            return Ok(rows);
        }
        let (most, mut rows) = (MOST_BYTES / (size_of::<B>() * self.job().width()), LEAST_ROWS);
        while 2 * rows <= most
            && CALLS * clock::best_seconds(Duration::ZERO, self.call(rows, Place::Host)?)?
                < plan.time.as_secs_f64()
        {
            rows *= 2;
        }
        Ok(rows)
    }
}

/// Numbers that fill all their terms. They lie from 1/8 to 1/4, where Hénon orbits stay bounded.
fn operands<B: Base>(column: usize, terms: usize) -> Tiles<B> {
    let mut operands = Tiles::zeros(0, terms);
    for seed in column * CACHED_ROWS..(column + 1) * CACHED_ROWS {
        let fraction = scramble(seed as u64) as f64 / u64::MAX as f64;
        let square = tiles::number(&[B::from_double((1.0 + 3.0 * fraction) / 64.0)]);
        operands.push(&apply(Op::Sqrt, Type::Terms(terms), [&square; 2]));
    }
    operands
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Device, F64x3};

    #[test]
    fn each_workload_does_what_its_name_says() {
        let engine = Engine::builder().device(Device::Cpu).build().unwrap();
        for (index, workload) in Workload::ALL.into_iter().enumerate() {
            let problem = Problem::<f64>::new(&engine, &engine.cpu, (3, workload)).unwrap();
            let outputs = engine.outputs(&engine.cpu, problem.job(), &problem.operands).unwrap();
            for row in 0..CACHED_ROWS {
                let last = problem.operands.len().min(2) - 1;
                let [x, y] = [0, last].map(|i| F64x3::from_number(&problem.operands[i].get(row)));
                let [a, b] = [14, 3].map(|tenths| F64x3::from(tenths) / 10.0);
                let henon = (0..HENON_STEPS).fold((x, y), |(x, y), _| (1.0 + y - a * x * x, b * x));
                let wanted = [x + y, x * y, x / y, x.sqrt(), henon.0][index];
                let found = F64x3::from_number(&outputs[0].get(row));
                assert!((found - wanted).abs() < 1e-25, "{workload:?}");
            }
        }
    }
}
