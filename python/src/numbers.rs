//! Conversions, text, order and remainders.

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use vecsum::binding;

use crate::calls::{Call, exception, warn};
use crate::planes::{Input, Output, size, with_base_of};

type Planes<'py> = Bound<'py, PyAny>;

fn call<B>(planes: &[impl AsRef<[B]>]) -> Call {
    Call::plain().of_steps(size(planes))
}

#[pyfunction]
pub fn check_terms(base: &str, terms: Option<i64>, usual: usize) -> PyResult<usize> {
    let terms = terms.map(|terms| terms.try_into().unwrap_or(0));
    base.parse::<binding::BaseType>()
        .and_then(|base| base.chosen_terms(terms, usual))
        .map_err(exception)
}

#[pyfunction]
pub fn parse(texts: Vec<String>, interval: bool, out: &Planes<'_>) -> PyResult<()> {
    with_base_of!(out, B => {
        let mut planes = Output::<B>::new(out)?;
        let mut slices = planes.slices()?;
        call(&slices).run(out.py(), |engine| binding::parse(engine, &texts, interval, &mut slices))
    })
}

#[pyfunction]
pub fn settle(parts: &Planes<'_>, interval: bool, quiet: bool, out: &Planes<'_>) -> PyResult<()> {
    let parts = Input::new(parts)?;
    let parts = parts.slices()?;
    with_base_of!(out, B => {
        let mut planes = Output::<B>::new(out)?;
        let mut slices = planes.slices()?;
        call(&parts).run(out.py(), |engine| {
            binding::settle((!quiet).then_some(engine), &parts, interval, &mut slices)
        })
    })
}

#[pyfunction]
pub fn ends(
    py: Python<'_>,
    balls: &Planes<'_>,
    low: &Planes<'_>,
    high: &Planes<'_>,
) -> PyResult<()> {
    with_base_of!(balls, B => {
        let (balls, mut low, mut high) = (Input::<B>::new(balls)?, Output::new(low)?, Output::new(high)?);
        let (balls, mut low, mut high) = (balls.slices()?, low.slices()?, high.slices()?);
        warn(py, call(&balls).run(py, |_| binding::ends(&balls, &mut low, &mut high))?)
    })
}

#[pyfunction]
pub fn texts(py: Python<'_>, numbers: &Planes<'_>, exact: bool) -> PyResult<Vec<String>> {
    with_base_of!(numbers, B => {
        let numbers = Input::<B>::new(numbers)?;
        let numbers = numbers.slices()?;
        call(&numbers).run(py, |_| binding::texts(&numbers, exact))
    })
}

#[pyfunction]
pub fn compare(py: Python<'_>, x: &Planes<'_>, y: &Planes<'_>, out: &Planes<'_>) -> PyResult<()> {
    with_base_of!(x, B => {
        let (x, y, mut out) = (Input::<B>::new(x)?, Input::new(y)?, Output::new(out)?);
        let (x, y, mut out) = (x.slices()?, y.slices()?, out.slices()?);
        call(&out).run(py, |_| binding::compare(&x, &y, &mut out))
    })
}

#[pyfunction]
pub fn fmod(py: Python<'_>, x: &Planes<'_>, y: &Planes<'_>, out: &Planes<'_>) -> PyResult<()> {
    with_base_of!(x, B => {
        let (x, y, mut out) = (Input::<B>::new(x)?, Input::new(y)?, Output::new(out)?);
        let (x, y, mut out) = (x.slices()?, y.slices()?, out.slices()?);
        call(&out).run(py, |_| binding::remainder(&x, &y, &mut out))
    })
}

#[pyfunction]
pub fn argsort(
    numbers: &Planes<'_>,
    length: usize,
    mut out: PyReadwriteArray1<'_, isize>,
) -> PyResult<()> {
    with_base_of!(numbers, B => {
        let planes = Input::<B>::new(numbers)?;
        let (planes, out) = (planes.slices()?, out.as_slice_mut()?);
        call(&planes).run(numbers.py(), |_| binding::argsort(&planes, length, out))
    })
}

#[pyfunction]
pub fn extremes(
    numbers: &Planes<'_>,
    is_greatest: bool,
    are_zeros_equal: bool,
    mut out: PyReadwriteArray1<'_, isize>,
) -> PyResult<()> {
    with_base_of!(numbers, B => {
        let planes = Input::<B>::new(numbers)?;
        let (planes, out) = (planes.slices()?, out.as_slice_mut()?);
        Call::plain().of_steps(planes[0].len() / 64).run(numbers.py(), |_| binding::extremes(&planes, [is_greatest, are_zeros_equal], out))
    })
}

#[pyfunction]
pub fn round(x: &Planes<'_>, places: i64, out: &Planes<'_>) -> PyResult<()> {
    with_base_of!(x, B => {
        let (py, x, mut out) = (x.py(), Input::<B>::new(x)?, Output::new(out)?);
        let (x, mut out) = (x.slices()?, out.slices()?);
        call(&out).run(py, |engine| binding::round(engine, &x, places, &mut out))
    })
}

#[pyfunction]
pub fn shortest_text(number: &Planes<'_>) -> PyResult<String> {
    with_base_of!(number, B => {
        let planes = Input::<B>::new(number)?;
        Ok(binding::shortest_text(&planes.slices()?.concat()))
    })
}
