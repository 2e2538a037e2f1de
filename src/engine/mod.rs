//! The engine: chooses a device for each job, and cross-checks it.

pub(crate) mod check;
pub(crate) mod choice;
pub(crate) mod column;
mod cost;
pub(crate) mod crossover;
mod evaluate;
mod history;
pub(crate) mod operators;
mod planar;
mod resident;
pub(crate) mod rows;
mod settings;
#[cfg(all(test, feature = "gpu"))]
mod tests;
mod total;

use std::borrow::BorrowMut;
use std::fmt;
use std::io::Write;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use vecsum_kernels::layout;
use vecsum_kernels::program::Type;
use vecsum_kernels::{Op, Signals};

use self::choice::Choice;
use self::evaluate::{Evaluation, Finish, Outputs};
pub use self::resident::DeviceArray;
use self::rows::{Rows, Table};
use self::settings::WarningHandler;
pub use self::settings::{Check, EngineBuilder};
use crate::backend::cpu::Cpu;
use crate::backend::{Backend, Columns, Job, Target};
use crate::base::assert_terms;
use crate::base::tiles::{Batches, Tiles};
use crate::compiler::single;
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
/// With a device other than [`Device::Auto`](crate::Device::Auto), it also fails if the GPU lacks the base, fails, or
/// disagrees with the CPU; `out` then holds nothing of use.
pub struct Engine {
    pub(crate) cpu: Cpu,
    pub(crate) check: Check,
    pub(crate) choice: Choice,
    on_warning: Option<WarningHandler>,
    /// Whether it also warns of what a result shows by itself: a division by zero, and an invalid operation.
    reports_all: bool,
    /// The rows that the cross-check has repeated. Its address also tells this engine from others.
    repeated: Arc<AtomicU64>,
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
            let job = Job::new::<B>(single(Op::$op, N), &[]);
            self.elementwise(job, &[$(&$operand.0),+], &mut out.0)
        }
    )+};
}

impl Engine {
    /// Starts from the default settings.
    pub fn builder() -> EngineBuilder {
        EngineBuilder::default()
    }

    /// The same engine, for a thread that may outlive a borrow.
    pub(crate) fn share(&self) -> Self {
        let Self { cpu, choice, on_warning, repeated, .. } = self;
        let (on_warning, repeated) = (on_warning.clone(), Arc::clone(repeated));
        Self { cpu: cpu.clone(), choice: choice.clone(), on_warning, repeated, ..*self }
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
        let table = Table::of_arrays(formula, inputs, |array| &array.0, Type::Terms(N))?;
        Ok(self.eval_table(formula, &table)?.into_iter().map(Array).collect())
    }

    /// [`eval`](Self::eval) into arrays that you keep, one for each output. On large arrays that saves the
    /// cost of new memory, which can exceed that of the arithmetic.
    ///
    /// ```
    /// use vecsum::{Array, Engine, F64x2, Formula};
    ///
    /// let x: Array<f64, 2> = (1..=1000).map(F64x2::from).collect();
    /// let (formula, mut out) = ("x*x + 1".parse::<Formula>()?, Array::zeros(x.len()));
    /// Engine::builder().build()?.eval_into(&formula, &[("x", &x)], &mut [&mut out])?;
    /// assert_eq!(out.get(9), Some(F64x2::from(101)));
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the number or the length of the `outputs` is not what `eval` would return, which leaves them as they
    /// were, and as for [`eval`](Self::eval).
    pub fn eval_into<B: Base, const N: usize>(
        &self,
        formula: &Formula,
        inputs: &[(&str, &Array<B, N>)],
        outputs: &mut [impl BorrowMut<Array<B, N>>],
    ) -> Result<()> {
        let table = Table::of_arrays(formula, inputs, |array| &array.0, Type::Terms(N))?;
        let (count, given) = (formula.roots.len(), outputs.len());
        ensure!(given == count, "the formula needs an array for each output: {count}, not {given}");
        let (mut targets, rows) = (Vec::new(), if formula.is_total() { 1 } else { table.rows });
        for (name, output) in formula.outputs().zip(outputs) {
            let Array(tiles) = output.borrow_mut();
            check_length(name, rows, tiles.rows)?;
            targets.push(Target::from(tiles));
        }
        let write: &mut Finish<B> = &mut |run, pass, table, _| run.write(pass, table, &mut targets);
        self.with_fallback(|| Evaluation::run(self, formula, &mut Rows::Held(&table, None), write))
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
        let table = Table::of_arrays(formula, inputs, |array| &array.0, Type::Ball(N))?;
        Ok(self.eval_table(formula, &table)?.into_iter().map(BallArray).collect())
    }

    /// [`eval`](Self::eval) on columns in the host's memory.
    pub(crate) fn eval_table<B: Base>(
        &self,
        formula: &Formula,
        table: &Table<'_>,
    ) -> Result<Vec<Tiles<B>>> {
        let (outputs, rows) =
            self.with_fallback(|| self.evaluate(formula, Rows::Held(table, None)))?;
        outputs.into_iter().map(|output| output.into_host(rows, table.number.width())).collect()
    }

    /// [`eval`](Self::eval) in bounded memory. `emit` gets each batch of
    /// outputs, and the length of all together if that is known. The bits are those of `eval`.
    ///
    /// What was emitted cannot be redone, so even `auto` fails if a GPU is caught wrong after it has
    /// done a batch.
    pub(crate) fn stream<B: Base>(
        &self,
        formula: &Formula,
        batches: &mut dyn Batches<B>,
        number: Type,
        emit: &mut EmitTiles<'_, B>,
    ) -> Result<()> {
        let (columns, width) = (formula.variables().count() + formula.roots.len(), number.width());
        let row_bytes = columns * width * size_of::<B>();
        let rows = &mut Rows::Streamed { batches, row_bytes, batch_rows: None, number };
        Evaluation::run(self, formula, rows, &mut |evaluation, pass, table, all| {
            let (outputs, count) = evaluation.outputs(pass, table)?;
            let outputs = outputs.into_iter().map(|output| output.into_host(count, width));
            emit(&outputs.collect::<Result<Vec<_>>>()?, all)
        })
    }

    fn evaluate<B: Base>(&self, formula: &Formula, mut rows: Rows<'_, B>) -> Result<Outputs<B>> {
        let mut all = (Vec::new(), 0);
        Evaluation::run(self, formula, &mut rows, &mut |evaluation, pass, table, _| {
            evaluation.outputs(pass, table).map(|outputs| all = outputs)
        })?;
        Ok(all)
    }

    /// Runs a job of one or two inputs.
    fn elementwise<B: Base>(
        &self,
        job: Job,
        inputs: &[&Tiles<B>],
        out: &mut Tiles<B>,
    ) -> Result<()> {
        let (rows, both) = (inputs[0].rows, [inputs[0], inputs[inputs.len() - 1]]);
        check_length("b", rows, both[1].rows)?;
        check_length("out", rows, out.rows)?;
        let signals = self.with_fallback(|| {
            let device = self.device_for::<B>(job, rows, rows)?;
            self.timed(device, job, rows, || {
                if !device.is_cpu() {
                    let all = &mut Columns::new(inputs.to_vec(), 0..rows, [&mut *out]);
                    return self.run_on(device, job, all);
                }
                // On an array that is in cache, even two lists of columns would show.
                let inputs = &both.map(|x| layout::Source::Tiles(&x.planes))[..inputs.len()];
                let outputs = &mut [layout::Target::Tiles(&mut out.planes)];
                Ok(self.cpu.run_arrays(job, (inputs, 0..rows, outputs)))
            })
        })?;
        self.report::<B>(signals, job.width());
        Ok(())
    }

    /// The outputs of a job on columns in the host's memory.
    pub(crate) fn outputs<B: Base>(
        &self,
        device: &dyn Backend,
        job: Job<'_>,
        inputs: &[Tiles<B>],
    ) -> Result<Vec<Tiles<B>>> {
        let (rows, mut outputs) = (inputs[0].rows, job.room(inputs[0].rows));
        let all = &mut Columns::new(inputs, 0..rows, &mut outputs);
        self.timed(device, job, rows, || self.run_on(device, job, all))?;
        Ok(outputs)
    }

    /// Runs `work`, and all of it again without the GPU if `auto` gives that up. A GPU that was
    /// wrong in one pass is not trusted in the passes before.
    pub(crate) fn with_fallback<T>(&self, mut work: impl FnMut() -> Result<T>) -> Result<T> {
        work().or_else(|error| self.give_up(error).and_then(|()| work()))
    }

    /// Warns and leaves the GPU alone from now on, if this is `auto` and the error is the GPU's. Else it stands.
    pub(crate) fn give_up(&self, error: Error) -> Result<()> {
        if !self.choice.gives_up_on(&error) {
            return Err(error);
        }
        self.warn(&Warning::Fallback { cause: error });
        Ok(())
    }

    /// Warns of these, for numbers of this many terms.
    #[inline]
    pub(crate) fn report<B: Base>(&self, signals: Signals, terms: usize) {
        if signals == Signals::NONE {
            return;
        }
        let (base, below) = (B::FORMAT.name, B::FORMAT.underflow_exponent(terms));
        let warnings = [
            (Signals::UNDERFLOW, Warning::Underflow { base, terms, below }),
            (Signals::OVERFLOW, Warning::Overflow { base, above: B::FORMAT.max_exponent + 1 }),
            (Signals::DIVISION.when(self.reports_all), Warning::DivisionByZero),
            (Signals::INVALID.when(self.reports_all), Warning::InvalidOperation),
        ];
        warnings
            .iter()
            .filter(|(signal, _)| signals.has(*signal))
            .for_each(|(_, warning)| self.warn(warning));
    }

    pub(crate) fn warn(&self, warning: &Warning) {
        match (&self.on_warning, warning) {
            (Some(handler), _) => handler(warning),
            (None, Warning::Fallback { .. } | Warning::Orbit { .. }) => {
                _ = writeln!(std::io::stderr(), "vecsum: warning: {warning}")
            }
            (None, _) => {}
        }
    }
}

#[inline]
fn check_length(name: &str, expected: usize, found: usize) -> Result<()> {
    let differs = || Error::Length { name: name.to_owned(), expected, found };
    (found == expected).then_some(()).ok_or_else(differs)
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
