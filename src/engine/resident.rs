//! Arrays that stay on an engine's device between calls.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use vecsum_kernels::program::Type;

use super::Engine;
use super::column::Stored;
use super::rows::{Rows, Table};
use crate::backend::{Backend, Source};
use crate::{Array, Base, Formula, Result};

/// An [`Array`] in the memory of an engine's GPU, or in the host's if the engine has none.
///
/// ```
/// use vecsum::{Array, Engine, F32x2, Formula};
///
/// let engine = Engine::builder().build()?;
/// let step: Formula = "x*x + 0.25".parse()?;
/// let mut x = engine.upload(&Array::<f32, 2>::zeros(1000))?;
/// for _ in 0..2 {
///     x = engine.eval_on_device(&step, &[("x", &x)])?.remove(0);
/// }
/// assert_eq!(engine.download(&x)?.get(0), Some(F32x2::from(0.3125)));
/// # Ok::<(), vecsum::Error>(())
/// ```
pub struct DeviceArray<B: Base, const N: usize> {
    stored: Stored<B>,
    rows: usize,
    /// Tells the engine that made it.
    owner: Arc<AtomicU64>,
}

impl<B: Base, const N: usize> DeviceArray<B, N> {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.rows == 0
    }

    /// Whether it is in a GPU's memory.
    pub fn is_on_gpu(&self) -> bool {
        matches!(self.stored, Stored::Device(_))
    }
}

impl<B: Base, const N: usize> fmt::Debug for DeviceArray<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("DeviceArray");
        fields.field("len", &self.rows).field("on_gpu", &self.is_on_gpu()).finish()
    }
}

impl Engine {
    /// Copies `array` to this engine's GPU. [`Device::Auto`](crate::Device::Auto) uses a hardware
    /// GPU if there is one with the base, whatever the cost.
    ///
    /// # Errors
    ///
    /// As [`Engine`] describes.
    pub fn upload<B: Base, const N: usize>(
        &self,
        array: &Array<B, N>,
    ) -> Result<DeviceArray<B, N>> {
        let stored = self.with_fallback(|| {
            Stored::upload(self.choice.gpu::<B>()?.unwrap_or(&self.cpu), &array.0)
        })?;
        Ok(DeviceArray { stored, rows: array.len(), owner: Arc::clone(&self.repeated) })
    }

    /// Copies `array` back to the host.
    ///
    /// # Errors
    ///
    /// If the GPU that holds it fails.
    pub fn download<B: Base, const N: usize>(
        &self,
        array: &DeviceArray<B, N>,
    ) -> Result<Array<B, N>> {
        array.stored.source().fetch(0..array.rows, N).map(Array)
    }

    /// [`eval`](Self::eval) with the inputs and outputs on the device. Only the rows that the
    /// cross-check repeats, and the last few parts of each total, come back to the host.
    ///
    /// # Errors
    ///
    /// If an input is on another engine's GPU, and as for [`eval`](Self::eval).
    pub fn eval_on_device<B: Base, const N: usize>(
        &self,
        formula: &Formula,
        inputs: &[(&str, &DeviceArray<B, N>)],
    ) -> Result<Vec<DeviceArray<B, N>>> {
        let given: Vec<_> =
            inputs.iter().map(|&(name, array)| (name, array.stored.source(), array.rows)).collect();
        let table = Table::new(formula, &given, Type::Terms(N))?;
        let (outputs, rows) = self.with_fallback(|| {
            if let Some(gpu) = self.choice.gpu::<B>()? {
                let is_foreign = |array: &DeviceArray<B, N>| {
                    array.is_on_gpu() && !Arc::ptr_eq(&array.owner, &self.repeated)
                };
                if let Some((name, _)) = inputs.iter().find(|input| is_foreign(input.1)) {
                    return Err(invalid!("`{name}` was uploaded by another engine"));
                }
                return self.eval_resident(formula, &table, gpu);
            }
            let fetched = table.columns.iter().map(|column| column.fetch::<B>(0..table.rows, N));
            let fetched = fetched.collect::<Result<Vec<_>>>()?;
            let columns = fetched.iter().map(Source::from).collect();
            self.evaluate(formula, Rows::Held(&Table { columns, ..table }, None))
        })?;
        let array = |stored| DeviceArray { stored, rows, owner: Arc::clone(&self.repeated) };
        Ok(outputs.into_iter().map(array).collect())
    }

    /// The outputs of a formula in the memory of `gpu`, and their length.
    pub(crate) fn eval_resident<B: Base>(
        &self,
        formula: &Formula,
        table: &Table<'_>,
        gpu: &dyn Backend,
    ) -> Result<(Vec<Stored<B>>, usize)> {
        self.evaluate(formula, Rows::Held(table, Some(gpu)))
    }
}
