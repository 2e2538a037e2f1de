//! Orbits and proofs.

use std::path::PathBuf;

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use vecsum::binding::{self, Claims, OrbitTask};
use vecsum::{Map, System};

use crate::calls::{Call, Options, exception};
use crate::planes::{Output, with_base_of};
use crate::tables::Source;

pub type Pairs = Vec<(String, String)>;

/// The variables and the parameters.
#[pyfunction]
pub fn map_names(map: &str) -> PyResult<(Vec<String>, Vec<String>)> {
    let map: Map = map.parse().map_err(exception)?;
    Ok((
        map.variables().map(str::to_owned).collect(),
        map.parameters().map(str::to_owned).collect(),
    ))
}

/// The same for a system.
#[pyfunction]
pub fn system_names(system: &str) -> PyResult<(Vec<String>, Vec<String>)> {
    let system: System = system.parse().map_err(exception)?;
    Ok((
        system.variables().map(str::to_owned).collect(),
        system.parameters().map(str::to_owned).collect(),
    ))
}

#[pyfunction]
pub fn orbit(
    py: Python<'_>,
    options: Options,
    task: (String, Pairs, Option<String>, u64, u64, bool, Option<PathBuf>),
    states: Vec<Bound<'_, PyAny>>,
    mut digits: PyReadwriteArray1<'_, i64>,
) -> PyResult<()> {
    let (map, parameters, start, steps, every, interval, plot) = task;
    let (map, terms) = (map.parse().map_err(exception)?, states[0].len()? - usize::from(interval));
    let task = OrbitTask { map, parameters, start, steps, every, interval, terms, plot };
    let digits = digits.as_slice_mut()?;
    with_base_of!(states[0], B => {
        let mut states = states.iter().map(Output::<B>::new).collect::<PyResult<Vec<_>>>()?;
        let mut states = states.iter_mut().map(Output::slices).collect::<PyResult<Vec<_>>>()?;
        Call::new(options)?.run(py, |engine| binding::orbit(engine, &task, &mut states, digits))
    })
}

#[derive(FromPyObject)]
pub enum Claimed {
    One(String, u64),
    Listed(Source),
}

#[pyfunction]
pub fn prove(
    py: Python<'_>,
    options: Options,
    map: &str,
    params: Pairs,
    claims: Claimed,
    settings: (Option<usize>, Option<String>, bool),
) -> PyResult<[Vec<String>; 3]> {
    Call::new(options)?.run(py, |engine| {
        let claims = match claims {
            Claimed::One(start, period) => Claims::One(start, period),
            Claimed::Listed(source) => {
                source.open().map(|(at, format)| Claims::Listed(at, format))?
            }
        };
        binding::prove(engine, (map.parse()?, params), claims, settings)
    })
}
