//! Numbers that stay on a GPU.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vecsum::binding::DeviceColumn;

use crate::calls::{Call, Options};
use crate::formulas::Formula;
use crate::planes::{Input, Output, with_base_of};

#[pyclass(frozen, module = "vecsum._core")]
pub struct Column(DeviceColumn);

/// A column, its first row, and the length and the stride of each axis.
type View<'py> = (Bound<'py, Column>, usize, Vec<(usize, usize)>);

fn some<T>(items: &[T]) -> PyResult<()> {
    if items.is_empty() { Err(PyValueError::new_err("there is no column")) } else { Ok(()) }
}

#[pymethods]
impl Column {
    #[staticmethod]
    fn upload(options: Options, planes: &Bound<'_, PyAny>) -> PyResult<Self> {
        with_base_of!(planes, B => {
            let input = Input::<B>::new(planes)?;
            let slices = input.slices()?;
            Call::new(options)?.run(planes.py(), |engine| DeviceColumn::upload(engine, &slices)).map(Self)
        })
    }

    fn download(&self, planes: &Bound<'_, PyAny>) -> PyResult<()> {
        with_base_of!(planes, B => {
            let mut output = Output::<B>::new(planes)?;
            let mut slices = output.slices()?;
            Call::plain().run(planes.py(), |_| self.0.download(&mut slices))
        })
    }

    #[staticmethod]
    fn evaluate(
        py: Python<'_>,
        options: Options,
        formula: &Formula,
        inputs: Vec<(String, Bound<'_, Self>, bool)>,
        rows: usize,
    ) -> PyResult<Vec<Self>> {
        some(&inputs)?;
        let inputs = Vec::from_iter(
            inputs.iter().map(|(name, own, spreads)| (&**name, &own.get().0, *spreads)),
        );
        let outputs = Call::new(options)?
            .run(py, |engine| DeviceColumn::evaluate(engine, &formula.parsed, &inputs, rows))?;
        Ok(outputs.into_iter().map(Self).collect())
    }

    #[staticmethod]
    fn join(py: Python<'_>, options: Options, views: Vec<View<'_>>) -> PyResult<Self> {
        some(&views)?;
        let views = Vec::from_iter(
            views.iter().map(|(own, first, axes)| (&own.get().0, *first, &axes[..])),
        );
        Call::new(options)?.run(py, |engine| DeviceColumn::join(engine, &views)).map(Self)
    }
}
