//! `vecsum._core`, the compiled part of the Python package. `_core.pyi` has its signatures.

mod calls;
mod cycles;
mod ensembles;
mod formulas;
mod maps;
mod matrices;
mod memory;
mod numbers;
mod planes;
mod quick;
mod resident;
mod tables;

#[pyo3::pymodule]
mod _core {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::calls::UndecidedError;
    use crate::calls::exception;
    #[pymodule_export]
    use crate::cycles::{digits_of_terms, locate, search};
    #[pymodule_export]
    use crate::ensembles::Ensemble;
    #[pymodule_export]
    use crate::formulas::{Formula, complex_parts};
    #[pymodule_export]
    use crate::maps::{map_names, orbit, prove, system_names};
    #[pymodule_export]
    use crate::matrices::matrices;
    #[pymodule_export]
    use crate::numbers::{
        argsort, check_terms, compare, ends, extremes, fmod, parse, round, settle, shortest_text,
        texts,
    };
    #[pymodule_export]
    use crate::quick::{Quick, quick_extreme, quick_order, register_classes};
    #[pymodule_export]
    use crate::resident::Column;
    #[pymodule_export]
    use crate::tables::read_table;

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        vecsum::binding::note_process();
        crate::memory::restock();
        module.add("FUNCTIONS", vecsum::binding::functions())?;
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }

    #[pyfunction]
    fn shader(base: &str, terms: usize) -> PyResult<String> {
        match base {
            "f64" => vecsum::shader_library::<f64>(terms),
            "f32" => vecsum::shader_library::<f32>(terms),
            _ => vecsum::shader_library::<vecsum::f16>(terms),
        }
        .map_err(exception)
    }

    #[pyfunction]
    fn before_fork() {
        vecsum::binding::before_fork();
    }

    #[pyfunction]
    fn after_fork(is_child: bool) {
        vecsum::binding::after_fork(is_child);
    }

    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| vecsum::cli::run(arguments))
    }
}
