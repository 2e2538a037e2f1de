//! NumPy arrays of shape (floats in a number, rows), as slices.

use numpy::PyUntypedArrayMethods;
use numpy::{Element, PyArray2, PyArrayMethods, PyReadonlyArray2, PyReadwriteArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use vecsum::binding::{Planar, PlanarMut};

/// Evaluates `$body` with `$B` standing for the type of an array's floats.
macro_rules! with_base_of {
    ($array:expr, $B:ident => $body:expr) => {
        if $array.is_instance_of::<numpy::PyArray2<f64>>() {
            type $B = f64;
            $body
        } else if $array.is_instance_of::<numpy::PyArray2<f32>>() {
            type $B = f32;
            $body
        } else {
            type $B = vecsum::f16;
            $body
        }
    };
}
pub(crate) use with_base_of;

pub struct Input<'py, B: Element>(PyReadonlyArray2<'py, B>);
pub struct Output<'py, B: Element>(PyReadwriteArray2<'py, B>);

fn scattered() -> PyErr {
    PyValueError::new_err("each plane of terms must be contiguous")
}

impl<'py, B: Element> Input<'py, B> {
    pub fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self(array.cast::<PyArray2<B>>()?.try_readonly()?))
    }

    pub fn slices(&self) -> PyResult<Planar<'_, B>> {
        let planes = self.0.as_array().into_outer_iter();
        planes.map(|plane| plane.to_slice().ok_or_else(scattered)).collect()
    }
}

impl<'py, B: Element> Output<'py, B> {
    pub fn new(array: &Bound<'py, PyAny>) -> PyResult<Self> {
        Ok(Self(array.cast::<PyArray2<B>>()?.try_readwrite()?))
    }

    pub fn slices(&mut self) -> PyResult<PlanarMut<'_, B>> {
        // NumPy gives an empty array strides that no mutable view may have.
        if self.0.is_empty() {
            return Ok((0..self.0.shape()[0]).map(|_| Default::default()).collect());
        }
        let planes = self.0.as_array_mut().into_outer_iter_mut();
        planes.map(|plane| plane.into_slice().ok_or_else(scattered)).collect()
    }
}

/// The floats in some planes.
pub fn size<B>(planes: &[impl AsRef<[B]>]) -> usize {
    planes.iter().map(|plane| plane.as_ref().len()).sum()
}
