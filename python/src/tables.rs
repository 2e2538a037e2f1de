//! Tables to read.

use std::collections::HashMap;
use std::path::PathBuf;

use pyo3::prelude::*;
use vecsum::TableFormat;
use vecsum::binding::{self, Origin};

use crate::calls::Call;

/// `vecsum._tables.Source`.
#[derive(FromPyObject)]
pub struct Source {
    path: Option<PathBuf>,
    text: String,
    separator: Option<String>,
    decimal: Option<String>,
    columns: Vec<(String, String)>,
    skip: Option<Vec<u64>>,
    comment: Option<Vec<String>>,
    header: Option<u64>,
}

impl Source {
    pub fn open(self) -> vecsum::Result<(Origin, TableFormat)> {
        let format = self.skip.into_iter().fold(TableFormat::default(), TableFormat::skip);
        let format = self.header.into_iter().fold(format, TableFormat::header);
        let format = self.separator.iter().try_fold(format, |all, name| all.separator(name))?;
        let format = self.decimal.iter().try_fold(format, |all, name| all.decimal(name))?;
        let format = self
            .comment
            .iter()
            .fold(format, |all, marks| all.comments(marks.iter().map(String::as_str)));
        let format = self.columns.iter().fold(format, |all, (name, own)| all.column(name, own));
        Ok((self.path.map_or(Origin::Text(self.text), Origin::File), format))
    }
}

type Cells = HashMap<String, Vec<String>>;

#[pyfunction]
pub fn read_table(
    py: Python<'_>,
    source: Source,
    wanted: Vec<String>,
) -> PyResult<(Vec<String>, Cells, usize)> {
    let (names, columns, rows) = Call::plain().run(py, |_| {
        let (origin, format) = source.open()?;
        binding::read_table(&origin, &format, &Vec::from_iter(wanted.iter().map(String::as_str)))
    })?;
    Ok((names, wanted.into_iter().zip(columns).collect(), rows))
}
