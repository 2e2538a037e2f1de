//! `vecsum._core`, the compiled part of the Python package. `_core.pyi` has its signatures.

mod calls;
mod cycles;
mod formulas;
mod maps;
mod matrices;
mod memory;
mod numbers;
mod planes;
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
    use crate::formulas::{Formula, complex_parts};
    #[pymodule_export]
    use crate::maps::{Sweep, map_names, orbit, prove};
    #[pymodule_export]
    use crate::matrices::matrices;
    #[pymodule_export]
    use crate::numbers::{
        argsort, check_terms, compare, ends, fmod, parse, round, settle, shortest_text, texts,
    };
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
