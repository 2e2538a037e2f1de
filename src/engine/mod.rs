//! The engine: chooses a device for each job, and cross-checks it.

pub(crate) mod check;
pub(crate) mod choice;
pub(crate) mod column;
mod cost;
pub(crate) mod crossover;
pub(crate) mod evaluate;
mod operators;
mod planar;
mod resident;
mod rows;
mod settings;
#[cfg(all(test, feature = "gpu"))]
mod tests;

use std::fmt;
use std::io::Write;
use std::ops::Range;

use vecsum_kernels::Op;
use vecsum_kernels::layout::TILE;

use self::check::Checked;
use self::choice::Choice;
use self::column::{Column, ColumnMut};
use self::evaluate::{Emit, Evaluation, Outputs, Table};
pub use self::resident::DeviceArray;
use self::rows::Rows;
use self::settings::WarningHandler;
pub use self::settings::{Check, Device, EngineBuilder};
use crate::backend::Accelerator;
use crate::backend::cpu::Cpu;
use crate::base::assert_terms;
use crate::base::interrupt;
use crate::base::tiles::{Batches, Tiles};
use crate::compiler::function::Kind;
use crate::compiler::{Job, Program};
use crate::{Array, BallArray, Base, Error, Formula, Result, Warning};

type EmitTiles<'a, B> = dyn FnMut(&[Tiles<B>], Option<usize>) -> Result<()> + 'a;

/// Runs arithmetic over arrays, on the CPU or a GPU, with the same bits from either.
///
/// ```
/// use vecsum::{Array, Device, Engine, F64x4, Formula};
///
/// let x: Array<f64, 4> = [3, 5].into_iter().map(F64x4::from).collect();
/// let y: Array<f64, 4> = [4, 12].into_iter().map(F64x4::from).collect();
///
/// let engine = Engine::builder().device(Device::Cpu).threads(1).build()?;
/// let norm: Formula = "sqrt(x^2 + y^2)".parse()?;
/// let outputs = engine.eval(&norm, &[("x", &x), ("y", &y)])?;
/// assert_eq!(outputs[0].get(1), Some(F64x4::from(13)));
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// An engine can be shared between threads. Every method fails if its arrays differ in length.
/// With a device other than [`Device::Auto`], it also fails if the GPU lacks the base, fails, or
/// disagrees with the CPU; `out` then holds nothing of use.
pub struct Engine {
    pub(crate) cpu: Cpu,
    pub(crate) check: Check,
    pub(crate) choice: Choice,
    on_warning: Option<WarningHandler>,
}

macro_rules! elementwise {
    ($($(#[$doc:meta])* $method:ident $op:ident($($operand:ident),+);)+) => {$(
        $(#[$doc])*
        ///
        /// # Errors
        ///
        /// As [`Engine`] describes.
        pub fn $method<B: Base, const N: usize>(
            &self,
            $($operand: &Array<B, N>,)+
            out: &mut Array<B, N>,
        ) -> Result<()> {
            let job = Job::new(Program::single(Op::$op), N, &[]);
            self.elementwise(job, &[$(&$operand.0),+], &mut out.0)
        }
    )+};
}

impl Engine {
    /// Starts from the default settings.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    fn with_settings(
        EngineBuilder { device, check, threads, on_warning }: EngineBuilder,
    ) -> Result<Self> {
        Ok(Self { cpu: Cpu::new(threads)?, check, choice: Choice::new(&device)?, on_warning })
    }

    /// The instruction set that the CPU uses: `avx512`, `avx2`, `neon` or `scalar`.
    pub fn instruction_set(&self) -> &'static str {
        self.cpu.set.name()
    }

    elementwise! {
        /// Sets `out` to `a + b`.
        add Add(a, b);
        /// Sets `out` to `a - b`.
        sub Sub(a, b);
        /// Sets `out` to `a * b`.
        mul Mul(a, b);
        /// Sets `out` to `a / b`.
        div Div(a, b);
        /// Sets `out` to the square of `a`.
        square Square(a);
        /// Sets `out` to the square root of `a`.
        sqrt Sqrt(a);
        /// Sets `out` to the reciprocal of `a`.
        recip Recip(a);
        /// Sets `out` to the reciprocal of the square root of `a`.
        rsqrt Rsqrt(a);
    }

    /// Evaluates `formula` on each row of the named arrays, and returns its outputs in order.
    ///
    /// With no inputs, or if every output is a total, the outputs have one row.
    ///
    /// # Errors
    ///
    /// If a variable has no input, and as [`Engine`] describes.
    pub fn eval<B: Base, const N: usize>(
        &self,
        formula: &Formula,
        inputs: &[(&str, &Array<B, N>)],
    ) -> Result<Vec<Array<B, N>>> {
        let given: Vec<_> = inputs
            .iter()
            .map(|&(name, array)| (name, Column::Host(&array.0.planes), array.len()))
            .collect();
        let outputs = self.eval_table(formula, &Table::new(formula, &given, N)?)?;
        Ok(outputs.into_iter().map(Array).collect())
    }

    /// [`eval`](Self::eval) on balls: each output contains the formula's exact values. Here a formula may
    /// also have intervals, as in `[1, 2]`.
    ///
    /// # Errors
    ///
    /// As for [`eval`](Self::eval). A row that leaves a domain is no error; its ball is invalid.
    pub fn enclose<B: Base, const N: usize>(
        &self,
        formula: &Formula,
        inputs: &[(&str, &BallArray<B, N>)],
    ) -> Result<Vec<BallArray<B, N>>> {
        const { assert_terms::<B>(N) };
        let given: Vec<_> = inputs
            .iter()
            .map(|&(name, array)| (name, Column::Host(&array.0.planes), array.len()))
            .collect();
        let outputs =
            self.eval_table(formula, &Table::new(formula, &given, N + 1)?.of(Kind::Ball))?;
        Ok(outputs.into_iter().map(BallArray).collect())
    }

    /// [`eval`](Self::eval) on columns in the host's memory.
    pub(crate) fn eval_table<B: Base>(
        &self,
        formula: &Formula,
        table: &Table<'_, B>,
    ) -> Result<Vec<Tiles<B>>> {
        let (outputs, rows) = self.with_fallback(|| self.evaluate(formula, table, None))?;
        outputs.into_iter().map(|output| output.into_host(rows, table.terms)).collect()
    }

    /// [`eval`](Self::eval) in bounded memory, on numbers of `width` floats. `emit` gets each batch of
    /// outputs, and the length of all together if that is known. The bits are those of `eval`.
    ///
    /// What was emitted cannot be redone, so even `auto` fails if a GPU is caught wrong after it has
    /// done a batch.
    pub(crate) fn stream<B: Base>(
        &self,
        formula: &Formula,
        batches: &mut dyn Batches<B>,
        (kind, width): (Kind, usize),
        emit: &mut EmitTiles<'_, B>,
    ) -> Result<()> {
        const BATCH_BYTES: usize = 16 << 20;
        const MOST_ROWS: usize = 1 << 17;
        let columns = formula.variables().count() + formula.roots.len();
        let fitting = BATCH_BYTES / (columns * width * size_of::<B>());
        let batch_rows = 1 << fitting.clamp(TILE, MOST_ROWS).ilog2();
        let rows = &mut Rows::Streamed { batches, batch_rows, kind, terms: width };
        self.evaluate_rows(formula, rows, None, &mut |(outputs, count), all| {
            let outputs = outputs.into_iter().map(|output| output.into_host(count, width));
            emit(&outputs.collect::<Result<Vec<_>>>()?, all)
        })
    }

    fn evaluate<B: Base>(
        &self,
        formula: &Formula,
        table: &Table<'_, B>,
        resident: Option<&dyn Accelerator>,
    ) -> Result<Outputs<B>> {
        let mut all = (Vec::new(), 0);
        self.evaluate_rows(formula, &mut Rows::Held(table), resident, &mut |outputs, _| {
            all = outputs;
            Ok(())
        })?;
        Ok(all)
    }

    fn evaluate_rows<B: Base>(
        &self,
        formula: &Formula,
        rows: &mut Rows<'_, B>,
        resident: Option<&dyn Accelerator>,
        emit: &mut Emit<'_, B>,
    ) -> Result<()> {
        let (kind, terms) = rows.form();
        let formula = formula.on(kind)?;
        let mut evaluation = Evaluation::new(self, &formula, (kind, terms), resident);
        evaluation.run(rows, emit)?;
        self.report_underflow::<B>(evaluation.underflow && kind == Kind::Plain, terms);
        Ok(())
    }

    fn elementwise<B: Base>(
        &self,
        job: Job<'_, B>,
        inputs: &[&Tiles<B>],
        out: &mut Tiles<B>,
    ) -> Result<()> {
        let rows = inputs[0].rows;
        for (name, found) in [("b", inputs[inputs.len() - 1].rows), ("out", out.rows)] {
            if found != rows {
                return Err(Error::Length { name: name.to_owned(), expected: rows, found });
            }
        }
        let arrays = [inputs[0], inputs[inputs.len() - 1]].map(|tiles| &tiles.planes[..]);
        let underflow = self.with_fallback(|| match self.device_for(job, rows)? {
            None => Ok(self.cpu.run(job, &arrays[..inputs.len()], rows, &mut [&mut out.planes])),
            gpu => {
                let (columns, out) = (arrays.map(Column::Host), ColumnMut::Host(&mut out.planes));
                self.run_on(gpu, job, &["out"], &columns[..inputs.len()], 0..rows, &mut [out])
            }
        })?;
        self.report_underflow::<B>(underflow, job.terms);
        Ok(())
    }

    /// The GPU for a job on this many rows in the host's memory, or `None` for the CPU.
    pub(crate) fn device_for<B: Base>(
        &self,
        job: Job<'_, B>,
        rows: usize,
    ) -> Result<Option<&dyn Accelerator>> {
        self.choice.for_job(&self.cpu, self.check, job, rows)
    }

    /// The outputs of a repeated job, which have these `names`.
    pub(crate) fn repeat<B: Base>(
        &self,
        gpu: Option<&dyn Accelerator>,
        job: Job<'_, B>,
        names: &[&str],
        inputs: &[Tiles<B>],
    ) -> Result<Vec<Tiles<B>>> {
        let rows = inputs[0].rows;
        let mut outputs = vec![Tiles::zeros(rows, job.terms); job.program.outputs];
        let inputs: Vec<_> = inputs.iter().map(|tiles| Column::Host(&tiles.planes)).collect();
        let mut targets: Vec<_> =
            outputs.iter_mut().map(|tiles| ColumnMut::Host(&mut tiles.planes)).collect();
        self.run_on(gpu, job, names, &inputs, 0..rows, &mut targets).map(|_| outputs)
    }

    /// Runs `job` on `gpu`, or on the CPU, which takes only the host's columns. The rest is as
    /// [`Accelerator::run`].
    pub(crate) fn run_on<B: Base>(
        &self,
        gpu: Option<&dyn Accelerator>,
        job: Job<'_, B>,
        names: &[&str],
        inputs: &[Column<'_, B>],
        rows: Range<usize>,
        outputs: &mut [ColumnMut<'_, B>],
    ) -> Result<bool> {
        if let Some(gpu) = gpu {
            let checked = Checked { gpu, cpu: &self.cpu, check: self.check, job, names };
            let outcome = checked.run(inputs, rows, outputs);
            // A cross-check that was cut short finds differences that are none.
            return interrupt::check().and(outcome);
        }
        let inputs: Vec<_> = (inputs.iter())
            .map(|input| match input {
                Column::Host(planes) => &planes[rows.start / TILE * job.terms..],
                Column::Device(_) => unreachable!("columns are fetched before the CPU gets them"),
            })
            .collect();
        let mut outputs: Vec<_> = (outputs.iter_mut())
            .map(|output| match output {
                ColumnMut::Host(planes) => &mut **planes,
                ColumnMut::Device(_) => unreachable!("the CPU writes to the host"),
            })
            .collect();
        let underflow = self.cpu.run(job, &inputs, rows.len(), &mut outputs);
        interrupt::check().map(|()| underflow)
    }

    /// Runs `work`, and all of it again without the GPU if `auto` gives that up. A GPU that was
    /// wrong in one pass is not trusted in the passes before.
    pub(crate) fn with_fallback<T>(&self, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        match work() {
            Err(error) if self.choice.gives_up_on(&error) => {
                self.warn(&Warning::Fallback { cause: error });
                work()
            }
            outcome => outcome,
        }
    }

    /// Warns if `underflow` holds.
    pub(crate) fn report_underflow<B: Base>(&self, underflow: bool, terms: usize) {
        if underflow {
            let (base, below) = (B::FORMAT.name, B::FORMAT.underflow_exponent(terms));
            self.warn(&Warning::Underflow { base, terms, below });
        }
    }

    fn warn(&self, warning: &Warning) {
        match (&self.on_warning, warning) {
            (Some(handler), _) => handler(warning),
            (None, Warning::Underflow { .. }) => {}
            (None, _) => _ = writeln!(std::io::stderr(), "vecsum: warning: {warning}"),
        }
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let device = match &self.choice {
            Choice::Cpu => "cpu",
            Choice::Auto(_) => "auto",
            Choice::Always(gpu) => gpu.name(),
        };
        (f.debug_struct("Engine").field("device", &device).field("check", &self.check))
            .field("instruction_set", &self.instruction_set())
            .finish_non_exhaustive()
    }
}
