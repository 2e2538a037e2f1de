//! The jobs that are timed, and their operands.

use std::time::Duration;

use vecsum_kernels::Op;
use vecsum_kernels::layout::TILE;

use super::plan::row_bytes;
use super::{CACHED_ROWS, Plan, clock};
use crate::backend::Accelerator;
use crate::backend::cpu;
use crate::backend::shader;
use crate::base::scramble::scramble;
use crate::base::tiles::{self, Number, Tiles};
use crate::compiler::{Job, Program, map};
use crate::engine::column::Stored;
use crate::{Base, Engine, Result};

/// The steps that each row takes in one call, fused as in a sweep.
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
    gpu: Option<&'a dyn Accelerator>,
    workload: Workload,
    program: Program,
    constants: Vec<Number<B>>,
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
        gpu: Option<&'a dyn Accelerator>,
        (terms, workload): (usize, Workload),
    ) -> Result<Self> {
        let (program, constants) = match workload {
            Workload::Single(op) => (Program::single(op).clone(), Vec::new()),
            Workload::Henon => map::chaotic_henon(terms)?,
        };
        let operands = (0..program.inputs).map(|column| operands(column, terms)).collect();
        Ok(Self { engine, gpu, workload, program, constants, operands })
    }

    pub fn job(&self) -> Job<'_, B> {
        let steps = (self.workload == Workload::Henon).then_some(HENON_STEPS);
        Job { steps, ..Job::new(&self.program, self.operands[0].terms, &self.constants) }
    }

    pub fn case(&self) -> Case {
        let (job, workload) = (self.job(), self.workload);
        let operations = shader::bare_operations(&job.into());
        Case { base: B::FORMAT.name, terms: job.terms, workload, operations }
    }

    /// A closure that runs the job once, on arrays of `rows` rows that it keeps.
    pub fn call(&self, rows: usize, place: Place) -> Result<impl FnMut() -> Result<()>> {
        let job = self.job();
        let stored = |pattern: &Tiles<B>| {
            let mut tiles = Tiles::zeros(rows, job.terms);
            tiles.planes.iter_mut().zip(pattern.planes.iter().cycle()).for_each(|(a, b)| *a = *b);
            match (place, self.gpu) {
                (Place::Device, Some(gpu)) => Stored::upload(gpu, &tiles),
                _ => Ok(Stored::Host(tiles)),
            }
        };
        let columns = |count| self.operands[..count].iter().map(stored).collect::<Result<Vec<_>>>();
        let (inputs, mut outputs) = (columns(job.program.inputs)?, columns(job.program.outputs)?);
        let names = vec![self.workload.name(); outputs.len()];
        Ok(move || {
            let inputs: Vec<_> = inputs.iter().map(Stored::column).collect();
            let mut outputs: Vec<_> = outputs.iter_mut().map(Stored::column_mut).collect();
            self.engine.run_on(self.gpu, job, &names, &inputs, 0..rows, &mut outputs).map(drop)
        })
    }

    pub fn results_per_second(&self, rows: usize, place: Place, time: Duration) -> Result<f64> {
        let seconds = clock::best_seconds(time, self.call(rows, place)?)?;
        Ok(rows as f64 * self.job().steps.unwrap_or(1) as f64 / seconds)
    }

    /// The length of the large arrays. Devices differ too much in speed for one to suit all.
    pub fn large_rows(&self, plan: &Plan) -> Result<usize> {
        if let Some(rows) = plan.rows {
            return Ok(rows);
        }
        let (most, mut rows) = (MOST_BYTES / row_bytes(B::FORMAT, self.job().terms), LEAST_ROWS);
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
        operands.push(&cpu::apply(Op::Sqrt, [&square; 2], terms, &mut false));
    }
    operands
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Device;

    #[test]
    fn no_workload_is_timed_on_special_values() {
        let engine = Engine::builder().device(Device::Cpu).build().unwrap();
        for workload in Workload::ALL {
            let problem = Problem::<f32>::new(&engine, None, (2, workload)).unwrap();
            let outputs = engine.repeat(None, problem.job(), &[], &problem.operands).unwrap();
            assert!((0..CACHED_ROWS).all(|row| outputs[0].lead(row).is_normal()), "{workload:?}");
        }
    }
}
