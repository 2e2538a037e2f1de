//! NumPy's array files. A row holds one number: a plain float, or terms whose exact sum it is.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::Path;

use half::f16;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar, WriteOptions, WriterBuilder};
use vecsum_kernels::tile::TILE;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::{BATCH_ROWS, append, fault};
use crate::array::tiles::Tiles;
use crate::form::Kind;
use crate::{Base, Result, form};

/// The most terms in a row of a file: more than an exact `f64` expansion can need.
const MAX_FILE_TERMS: usize = 64;

/// The type of a file's elements.
#[derive(Clone, Copy)]
struct Element {
    kind: TypeChar,
    size: usize,
    big_endian: bool,
}

impl Element {
    fn new(dtype: &DType) -> Option<Self> {
        let DType::Plain(plain) = dtype else { return None };
        let (kind, size) = (plain.type_char(), plain.size_field() as usize);
        let known = matches!(
            (kind, size),
            (TypeChar::Float, 2 | 4 | 8) | (TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8)
        );
        known.then_some(Self { kind, size, big_endian: plain.endianness() == Endianness::Big })
    }

    /// The terms that an element needs: an `f64` cannot hold every integer.
    fn parts(self) -> usize {
        if self.kind == TypeChar::Float { 1 } else { 2 }
    }

    /// Writes [`parts`](Self::parts) terms whose sum is exactly the element.
    fn decode(self, bytes: &[u8], out: &mut [f64]) {
        let mut word = [0; 8];
        match <[u8; 8]>::try_from(bytes) {
            Ok(whole) => word = whole,
            Err(_) => word[..self.size].copy_from_slice(bytes),
        }
        let spare_bits = 64 - 8 * self.size;
        let bits = if self.big_endian {
            u64::from_be_bytes(word) >> spare_bits
        } else {
            u64::from_le_bytes(word)
        };
        let integer = match (self.kind, self.size) {
            (TypeChar::Float, 8) => return out[0] = f64::from_bits(bits),
            (TypeChar::Float, 4) => return out[0] = f32::from_bits(bits as u32).into(),
            (TypeChar::Float, _) => return out[0] = f16::from_bits(bits as u16).into(),
            (TypeChar::Int, _) => i128::from((bits << spare_bits).cast_signed() >> spare_bits),
            _ => i128::from(bits),
        };
        out[0] = integer as f64;
        out[1] = (integer - out[0] as i128) as f64;
    }
}

/// Reads a column, and whether underflow cost a number digits.
pub(crate) fn read<B: Base>(path: &Path, kind: Kind, terms: usize) -> Result<(Tiles<B>, bool)> {
    read_file(path, kind, terms).map_err(|error| fault(path.display(), error))
}

fn read_file<B: Base>(path: &Path, kind: Kind, terms: usize) -> io::Result<(Tiles<B>, bool)> {
    let invalid = |cause: String| io::Error::other(cause);
    let mut file = BufReader::new(File::open(path)?);
    // The parser allocates as much as a header claims. Only version 1 limits that, to 64 KiB.
    if let [0x93, _, _, _, _, _, 2..=255, _, a, b, c, d, ..] = *file.fill_buf()?
        && u32::from_le_bytes([a, b, c, d]) > u32::from(u16::MAX)
    {
        return Err(invalid("it is not a valid .npy file: its header is too long".to_owned()));
    }
    let header = NpyHeader::from_reader(&mut file)
        .map_err(|error| invalid(format!("it is not a valid .npy file: {error}")))?;
    let element = Element::new(&header.dtype()).ok_or_else(|| {
        invalid(format!(
            "its type is {}; use floats or integers of up to 64 bits",
            header.dtype().descr()
        ))
    })?;
    let (rows, width) = match *header.shape() {
        [rows] => (rows, 1),
        [rows, width] if (1..=MAX_FILE_TERMS as u64).contains(&width) => (rows, width as usize),
        ref shape => {
            return Err(invalid(format!(
                "its shape is {shape:?}; use (rows,), or (rows, k) with 1 to {MAX_FILE_TERMS} terms"
            )));
        }
    };
    let (start, row_bytes) = (file.stream_position()?, width * element.size);
    let held = file.get_ref().metadata()?.len().saturating_sub(start) / row_bytes as u64;
    if held < rows {
        return Err(invalid(format!("its header claims {rows} rows, but it holds {held}")));
    }

    let (rows, by_columns) = (rows as usize, header.order() == Order::Fortran);
    let (mut column, mut underflow, mut bytes) = (Tiles::zeros(0, terms), false, Vec::new());
    for first in (0..rows).step_by(BATCH_ROWS) {
        let count = BATCH_ROWS.min(rows - first);
        bytes.resize(count * row_bytes, 0);
        if by_columns {
            for (k, part) in bytes.chunks_mut(count * element.size).enumerate() {
                file.seek(SeekFrom::Start(start + ((k * rows + first) * element.size) as u64))?;
                file.read_exact(part)?;
            }
        } else {
            file.read_exact(&mut bytes)?;
        }
        let Ok(lost) = append::<B, Infallible>(&mut column, count, |row, out| {
            let mut parts = [0.0; 2 * MAX_FILE_TERMS];
            let parts = &mut parts[..width * element.parts()];
            for (k, part) in parts.chunks_exact_mut(element.parts()).enumerate() {
                let index = if by_columns { k * count + row } else { row * width + k };
                element.decode(&bytes[index * element.size..][..element.size], part);
            }
            Ok(form::sum(parts, kind, out))
        });
        underflow |= lost;
    }
    Ok((column, underflow))
}

/// An array to write.
pub(crate) enum Content<'a, B: Base> {
    /// Shape (rows, terms), in the base type.
    Numbers(&'a Tiles<B>),
    /// Shape (rows, 2, terms): the lower and the upper end.
    Balls(&'a Tiles<B>),
    /// Shape (rows,), of `int64`.
    Integers(&'a [i64]),
}

impl<'a, B: Base> Content<'a, B> {
    pub fn of(column: &'a Tiles<B>, kind: Kind) -> Self {
        if kind == Kind::Ball { Self::Balls(column) } else { Self::Numbers(column) }
    }
}

pub(crate) fn write<B: Base>(out: &mut dyn Write, content: &Content<'_, B>) -> io::Result<()> {
    let order = Endianness::of_machine().to_str();
    let mut header = |kind: String, shape: &[u64]| {
        let dtype = DType::new_scalar(format!("{order}{kind}").parse().map_err(io::Error::other)?);
        WriteOptions::new_header_only()
            .dtype(dtype)
            .shape(shape)
            .writer(&mut *out)
            .write_header_only()
            .map(drop)
    };
    match *content {
        Content::Integers(values) => {
            header("i8".to_owned(), &[values.len() as u64])?;
            out.write_all(bytemuck::cast_slice(values))
        }
        Content::Balls(balls) => {
            header(
                format!("f{}", size_of::<B>()),
                &[balls.rows as u64, 2, Kind::Ball.terms(balls.terms) as u64],
            )?;
            super::columns::ends(balls)
                .try_for_each(|row| out.write_all(bytemuck::cast_slice(&row)))
        }
        Content::Numbers(&Tiles { ref planes, rows, terms }) => {
            header(format!("f{}", size_of::<B>()), &[rows as u64, terms as u64])?;
            let mut by_rows = vec![B::ZERO; TILE * terms];
            for (index, tile) in planes.chunks(terms).enumerate() {
                for (k, plane) in tile.iter().enumerate() {
                    by_rows[k..]
                        .iter_mut()
                        .step_by(terms)
                        .zip(plane.0)
                        .for_each(|(slot, term)| *slot = term);
                }
                out.write_all(bytemuck::cast_slice(
                    &by_rows[..TILE.min(rows - index * TILE) * terms],
                ))?;
            }
            Ok(())
        }
    }
}

/// Writes an `.npz` archive of named arrays.
pub(crate) fn write_archive<B: Base>(
    out: &mut dyn Write,
    arrays: &[(&str, Content<'_, B>)],
) -> io::Result<()> {
    let options = SimpleFileOptions::default()
        .compression_method(zip::CompressionMethod::Stored)
        .large_file(true);
    let mut archive = ZipWriter::new_stream(out);
    for (name, content) in arrays {
        archive.start_file(format!("{name}.npy"), options)?;
        let mut member = BufWriter::with_capacity(1 << 16, &mut archive);
        write(&mut member, content)?;
        member.flush()?;
    }
    archive.finish()?;
    Ok(())
}
