//! Writes arrays and archives of them, in bounded memory.

use std::io::{self, BufWriter, Seek, Write};
use std::path::Path;

use npyz::{DType, Endianness, WriteOptions, WriterBuilder};
use tempfile::SpooledTempFile;
use vecsum_kernels::layout::TILE;
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::Base;
use crate::base::tiles::Tiles;
use crate::big::form::Kind;
use crate::io::{columns, output};

/// What each row of an array is.
#[derive(Clone)]
pub(crate) struct Layout {
    element: String,
    shape: Vec<u64>,
}

impl Layout {
    /// One `int64`.
    pub fn integers() -> Self {
        Self { element: "i8".to_owned(), shape: Vec::new() }
    }

    /// The terms of a number of `width` floats; for a ball, of its lower and its upper end.
    pub fn numbers<B: Base>(kind: Kind, width: usize) -> Self {
        let terms = kind.of_width(width).terms() as u64;
        let shape = if kind == Kind::Ball { vec![2, terms] } else { vec![terms] };
        Self { element: format!("f{}", size_of::<B>()), shape }
    }

    pub fn write_header(&self, out: &mut dyn Write, rows: usize) -> io::Result<()> {
        let element = format!("{}{}", Endianness::of_machine().to_str(), self.element);
        WriteOptions::new_header_only()
            .dtype(DType::new_scalar(element.parse().map_err(io::Error::other)?))
            .shape(&[&[rows as u64], &self.shape[..]].concat())
            .writer(out)
            .write_header_only()
            .map(drop)
    }
}

/// Writes rows that have [`Layout::numbers`].
pub(crate) fn write_numbers<B: Base>(
    out: &mut dyn Write,
    column: &Tiles<B>,
    kind: Kind,
) -> io::Result<()> {
    if kind == Kind::Ball {
        return columns::ends(column).try_for_each(|row| out.write_all(bytemuck::cast_slice(&row)));
    }
    let &Tiles { ref planes, rows, terms } = column;
    let mut by_rows = vec![B::ZERO; TILE * terms];
    for (index, tile) in planes.chunks(terms).enumerate() {
        for (k, plane) in tile.iter().enumerate() {
            let slots = by_rows[k..].iter_mut().step_by(terms);
            slots.zip(plane.0).for_each(|(slot, term)| *slot = term);
        }
        out.write_all(bytemuck::cast_slice(&by_rows[..TILE.min(rows - index * TILE) * terms]))?;
    }
    Ok(())
}

/// An array whose rows wait aside, since a header must give their number and an archive takes one
/// array at a time.
pub(crate) struct Draft {
    layout: Layout,
    rows: usize,
    data: BufWriter<SpooledTempFile>,
}

impl Draft {
    /// Its rows wait beside `destination`, where there must be room for them anyway.
    pub fn new(layout: Layout, destination: Option<&Path>) -> Self {
        const BYTES_IN_MEMORY: usize = 1 << 18;
        let data =
            tempfile::spooled_tempfile_in(BYTES_IN_MEMORY, output::scratch_folder(destination));
        Self { layout, rows: 0, data: BufWriter::with_capacity(1 << 16, data) }
    }

    pub fn add_numbers<B: Base>(&mut self, column: &Tiles<B>, kind: Kind) -> io::Result<()> {
        self.rows += column.rows;
        write_numbers(&mut self.data, column, kind)
    }

    pub fn add_integer(&mut self, value: i64) -> io::Result<()> {
        self.rows += 1;
        self.data.write_all(&value.to_ne_bytes())
    }

    /// Writes it as a `.npy` file.
    pub fn write(self, out: &mut dyn Write) -> io::Result<()> {
        self.layout.write_header(out, self.rows)?;
        let mut data = self.data.into_inner()?;
        data.rewind()?;
        io::copy(&mut io::BufReader::with_capacity(1 << 18, data), out).map(drop)
    }
}

/// Writes an `.npz` archive of named arrays.
pub(crate) fn write_archive<'a>(
    out: &mut dyn Write,
    arrays: impl IntoIterator<Item = (&'a str, Draft)>,
) -> io::Result<()> {
    let options = SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    let mut archive = ZipWriter::new_stream(out);
    for (name, array) in arrays {
        archive.start_file(format!("{name}.npy"), options)?;
        array.write(&mut archive)?;
    }
    archive.finish()?;
    Ok(())
}
