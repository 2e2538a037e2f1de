//! Small calls, straight from Python's objects to the kernels. They keep the interpreter's lock. Each gives `None` for what it
//! does not serve, and the package then takes its general way.
#![allow(unsafe_code)]

use std::ptr::null_mut;

use numpy::npyffi::{self, NpyTypes, PY_ARRAY_API, npy_intp};
use numpy::{PyArrayDescrMethods, PyArrayDyn, PyArrayMethods, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyFloat, PyInt, PyType};
use pyo3::{ffi, intern};
use vecsum::binding;

use crate::calls::exception;

const MOST_TERMS: usize = 16;
const MOST_AXES: usize = 8;

/// A call is small up to this many rows times squared terms.
const MOST_WORK: usize = 1 << 15;

/// `Number` and `Array`.
static CLASSES: PyOnceLock<[Py<PyType>; 2]> = PyOnceLock::new();

#[pyfunction]
pub fn register_classes(py: Python<'_>, number: Py<PyType>, array: Py<PyType>) {
    _ = CLASSES.set(py, [number, array]);
}

#[derive(Clone)]
enum Operand<'py> {
    Float(f64),
    /// Aligned native doubles: for each of the rows, which are evenly spaced, some terms.
    Terms {
        array: Bound<'py, PyArrayDyn<f64>>,
        rows: usize,
        row_stride: isize,
    },
}

impl<'py> Operand<'py> {
    fn of(value: &Bound<'py, PyAny>) -> Option<Self> {
        let py = value.py();
        if !CLASSES.get(py)?.iter().any(|class| class.as_ptr() == value.get_type_ptr().cast()) {
            if value.is_exact_instance_of::<PyInt>() {
                return value
                    .extract::<i64>()
                    .ok()
                    .filter(|whole| whole.unsigned_abs() <= 1 << 53)
                    .map(|whole| Self::Float(whole as f64));
            }
            return Some(value.cast::<PyFloat>().ok()?.value())
                .filter(|float| float.is_finite())
                .map(Self::Float);
        }
        let array =
            value.getattr(intern!(py, "_floats")).ok()?.cast_into::<PyArrayDyn<f64>>().ok()?;
        let (&terms, shape) = array.shape().split_last()?;
        let (mut rows, mut row_stride) = (1, 0);
        for (&length, &stride) in
            shape.iter().zip(array.strides()).rev().filter(|axis| *axis.0 != 1)
        {
            row_stride = if rows == 1 {
                stride
            } else {
                (stride == row_stride * rows as isize).then_some(row_stride)?
            };
            rows *= length;
        }
        (array.is_aligned()
            && rows > 0
            && (1..=MOST_TERMS).contains(&terms)
            && shape.len() < MOST_AXES)
            .then_some(Self::Terms { array, rows, row_stride })
    }

    /// With the terms last. A float has none.
    fn shape(&self) -> &[usize] {
        if let Self::Terms { array, .. } = self { array.shape() } else { &[] }
    }

    /// One of its terms, for all its rows or as often as a single number fits.
    #[inline]
    fn read(&self, term: usize, plane: &mut [f64]) {
        let &Self::Terms { ref array, rows, row_stride } = self else {
            return plane.fill(if let (&Self::Float(value), 0) = (self, term) {
                value
            } else {
                0.0
            });
        };
        assert!(term < array.shape()[array.ndim() - 1] && (rows == 1 || rows == plane.len()));
        let first =
            array.data().wrapping_byte_offset(term as isize * array.strides()[array.ndim() - 1]);
        // SAFETY: `of` has checked the type and the strides, and the assertion the bounds. A single row has a stride of zero.
        unsafe {
            if row_stride == size_of::<f64>() as isize {
                plane.copy_from_slice(std::slice::from_raw_parts(first, rows));
            } else {
                plane
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(slot, row)| *slot = *first.byte_offset(row * row_stride));
            }
        }
    }
}

/// That of a result, if the operands have equal terms and need no broadcasting but that of a single number.
fn common_shape([x, y]: [&[usize]; 2]) -> Option<&[usize]> {
    let (long, short) = if x.len() >= y.len() { (x, y) } else { (y, x) };
    (!long.is_empty() && (short == long || short.len() <= 1 && long.ends_with(short)))
        .then_some(long)
}

/// A new `Number` or `Array` whose planes `fill` writes, unless that fails.
fn new<'py>(
    py: Python<'py>,
    shape: &[usize],
    fill: impl FnOnce(&mut [f64]) -> bool,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let ([mut lengths, mut strides], last) = ([[0; MOST_AXES]; 2], shape.len() - 1);
    let mut floats = 1;
    for axis in (0..last).rev().chain([last]) {
        (lengths[axis], strides[axis]) =
            (shape[axis] as npy_intp, (floats * size_of::<f64>()) as npy_intp);
        floats *= shape[axis];
    }
    let Some(classes) = CLASSES.get(py) else { return Ok(None) };
    // SAFETY: NumPy takes over the type's reference, and allocates as many doubles as the shape has, over which the strides
    // range once. Nothing else has seen the array. Both classes are made by `object.__new__`, which only allocates.
    unsafe {
        let (class, dtype) = (
            npyffi::get_type_object(py, NpyTypes::PyArray_Type),
            numpy::dtype::<f64>(py).into_dtype_ptr(),
        );
        let array = PY_ARRAY_API.PyArray_NewFromDescr(
            py,
            class,
            dtype,
            shape.len() as i32,
            lengths.as_mut_ptr(),
            strides.as_mut_ptr(),
            null_mut(),
            0,
            null_mut(),
        );
        let array =
            Bound::from_owned_ptr_or_err(py, array)?.cast_into_unchecked::<PyArrayDyn<f64>>();
        let data = array.data();
        data.write_bytes(0, floats);
        if !fill(std::slice::from_raw_parts_mut(data, floats)) {
            return Ok(None);
        }
        let value = Bound::from_owned_ptr_or_err(
            py,
            ffi::PyType_GenericAlloc(classes[last.min(1)].as_ptr().cast(), 0),
        )?;
        value.setattr(intern!(py, "_floats"), array).map(|()| Some(value))
    }
}

#[pyclass(frozen, module = "vecsum._core")]
pub struct Quick(binding::Quick);

#[pymethods]
impl Quick {
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        binding::Quick::new(text).map(Self).map_err(exception)
    }

    fn run<'py>(
        &self,
        x: &Bound<'py, PyAny>,
        y: &Bound<'py, PyAny>,
    ) -> PyResult<Option<Bound<'py, PyAny>>> {
        let (py, first) = (x.py(), Operand::of(x));
        let second = if x.is(y) { first.clone() } else { Operand::of(y) };
        let (Some(x), Some(y)) = (first, second) else { return Ok(None) };
        let Some(shape) = common_shape([x.shape(), y.shape()]) else { return Ok(None) };
        let terms = shape[shape.len() - 1];
        let is_for_another = || {
            std::env::var_os("VECSUM_DEVICE").is_some_and(|name| name != "cpu" && name != "auto")
        };
        if shape.iter().product::<usize>() * terms > MOST_WORK
            || shape.len() > 1 && is_for_another()
        {
            return Ok(None);
        }
        new(py, shape, |out| {
            self.0.run(
                terms,
                |is_second, term, plane| if is_second { &y } else { &x }.read(term, plane),
                out,
            )
        })
    }
}

/// 0, 1 or 2 as one number is below, at or above another, and 3 if they are unordered.
#[pyfunction]
pub fn quick_order(x: &Bound<'_, PyAny>, y: &Bound<'_, PyAny>) -> Option<i8> {
    let operands = [Operand::of(x)?, Operand::of(y)?];
    let &[terms] = common_shape(operands.each_ref().map(Operand::shape))? else { return None };
    let mut both = [[0.0; MOST_TERMS]; 2];
    for (floats, operand) in both.iter_mut().zip(&operands) {
        (0..terms).for_each(|term| operand.read(term, &mut floats[term..=term]));
    }
    Some(binding::order(&both[0][..terms], &both[1][..terms]).map_or(3, |order| order as i8 + 1))
}

/// The greatest or the least number of a small array.
#[pyfunction]
pub fn quick_extreme<'py>(
    x: &Bound<'py, PyAny>,
    is_greatest: bool,
) -> PyResult<Option<Bound<'py, PyAny>>> {
    let Some(operand @ Operand::Terms { rows: rows @ ..=MOST_WORK, .. }) = Operand::of(x) else {
        return Ok(None);
    };
    let terms = operand.shape()[operand.shape().len() - 1];
    let mut floats = vec![0.0; rows * terms];
    floats.chunks_exact_mut(rows).enumerate().for_each(|(term, plane)| operand.read(term, plane));
    let planes = Vec::from_iter(floats.chunks_exact(rows));
    let row = binding::extreme(&planes, 0..rows, [is_greatest, false]);
    new(x.py(), &[terms], |out| {
        out.iter_mut().zip(&planes).for_each(|(term, plane)| *term = plane[row]);
        true
    })
}
