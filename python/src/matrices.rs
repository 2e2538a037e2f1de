//! Stacks of matrices.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use vecsum::binding::{self, Stack};

use crate::calls::{Call, Options};
use crate::planes::{Input, Output};

/// The planes of the real parts, and of any imaginary ones.
type Parts<'py> = Vec<Bound<'py, PyAny>>;

/// With the shape of each matrix, and the one that goes into each result.
type Operand<'py> = (Parts<'py>, [usize; 2], PyReadonlyArray1<'py, usize>);

#[pyfunction]
pub fn matrices(
    py: Python<'_>,
    options: Options,
    task: (String, f64),
    operands: Vec<Operand<'_>>,
    outputs: Vec<Parts<'_>>,
) -> PyResult<()> {
    let read = operands.iter().map(|operand| operand.0.iter().map(Input::new).collect());
    let read: Vec<Vec<Input<f64>>> = read.collect::<PyResult<_>>()?;
    let mut stacks = Vec::new();
    for (parts, (_, shape, places)) in read.iter().zip(&operands) {
        stacks.push(Stack {
            parts: parts.iter().map(Input::slices).collect::<PyResult<_>>()?,
            shape: *shape,
            places: places.as_slice()?,
        });
    }
    let written = outputs.iter().map(|parts| parts.iter().map(Output::new).collect());
    let mut written: Vec<Vec<Output<f64>>> = written.collect::<PyResult<_>>()?;
    let slices = written.iter_mut().map(|parts| parts.iter_mut().map(Output::slices).collect());
    let mut slices: Vec<Vec<_>> = slices.collect::<PyResult<_>>()?;

    let (side, terms) =
        (stacks.iter().flat_map(|stack| stack.shape).max().unwrap_or(0), stacks[0].parts[0].len());
    let steps = side
        .saturating_pow(3)
        .saturating_mul(16 * terms * terms)
        .saturating_mul(stacks[0].places.len());
    let call = Call::new(options)?.of_steps(steps);
    let call = if task.0 == "product" { call } else { call.on_cpu() };
    call.run(py, |engine| binding::matrices(engine, (&task.0, task.1), &stacks, &mut slices))
}
