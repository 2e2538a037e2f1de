//! Reads a column from a file, any rows at a time.

use std::convert::Infallible;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use half::f16;
use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use vecsum_kernels::Signals;

use crate::base::tiles::Tiles;
use crate::big::form;
use crate::big::form::Kind;
use crate::io::{BATCH_ROWS, append, fault};
use crate::{Base, Result};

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

/// The parser allocates as much as a header claims, and its time doubles with each level of brackets.
/// So those are looked at first.
fn read_header(file: &mut BufReader<File>) -> io::Result<NpyHeader> {
    const MOST_BYTES: usize = u16::MAX as usize;
    const MOST_BRACKETS: usize = 6;
    let mut start = Vec::new();
    file.by_ref().take(12 + MOST_BYTES as u64).read_to_end(&mut start)?;
    let (length, text) = match start[..] {
        [0x93, _, _, _, _, _, 1, _, a, b, ref text @ ..] => {
            (u16::from_le_bytes([a, b]).into(), text)
        }
        [0x93, _, _, _, _, _, _, _, a, b, c, d, ref text @ ..] => {
            (u32::from_le_bytes([a, b, c, d]) as usize, text)
        }
        _ => (0, &[][..]),
    };
    if length > MOST_BYTES {
        return Err(io::Error::other("its header is too long; the limit is 64 KiB"));
    } else if text.iter().take(length).filter(|byte| b"([{".contains(byte)).count() > MOST_BRACKETS
    {
        return Err(io::Error::other("its header is nested, as for a type with fields"));
    }
    file.rewind()?;
    NpyHeader::from_reader(file)
}

/// A file whose header has been read and checked against its size.
pub(crate) struct Reader {
    path: PathBuf,
    file: BufReader<File>,
    element: Element,
    pub rows: usize,
    /// The elements in a row.
    width: usize,
    by_columns: bool,
    /// Where the elements start.
    start: u64,
    bytes: Vec<u8>,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Self::checked(path).map_err(|error| fault(path.display(), error))
    }

    fn checked(path: &Path) -> io::Result<Self> {
        let invalid = |cause: String| io::Error::other(cause);
        let mut file = BufReader::new(File::open(path)?);
        let header = read_header(&mut file)
            .map_err(|error| invalid(format!("it is not a valid .npy file of numbers: {error}")))?;
        let (dtype, advice) = (header.dtype(), "use floats or integers of up to 64 bits");
        let unknown = || invalid(format!("its type is {}; {advice}", dtype.descr()));
        let element = Element::new(&dtype).ok_or_else(unknown)?;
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
        Ok(Self {
            path: path.to_owned(),
            file,
            element,
            rows,
            width,
            by_columns,
            start,
            bytes: Vec::new(),
        })
    }

    /// Fills `column` with these rows, and returns what their rounding signals.
    pub fn read<B: Base>(
        &mut self,
        rows: std::ops::Range<usize>,
        kind: Kind,
        column: &mut Tiles<B>,
    ) -> Result<Signals> {
        let (&mut Self { element, width, by_columns, .. }, mut signals) =
            (&mut *self, Signals::NONE);
        column.resize(0);
        for first in rows.clone().step_by(BATCH_ROWS) {
            let count = BATCH_ROWS.min(rows.end - first);
            self.fetch(first, count).map_err(|error| fault(self.path.display(), error))?;
            let bytes = &self.bytes;
            let Ok(lost) = append::<B, Infallible>(column, count, |row, out| {
                let mut parts = [0.0; 2 * MAX_FILE_TERMS];
                let parts = &mut parts[..width * element.parts()];
                for (k, part) in parts.chunks_exact_mut(element.parts()).enumerate() {
                    let index = if by_columns { k * count + row } else { row * width + k };
                    element.decode(&bytes[index * element.size..][..element.size], part);
                }
                Ok(form::sum(parts, kind, out))
            });
            signals |= lost;
        }
        Ok(signals)
    }

    /// Reads the bytes of `count` rows, in the file's own order.
    fn fetch(&mut self, first: usize, count: usize) -> io::Result<()> {
        let size = self.element.size;
        self.bytes.resize(count * self.width * size, 0);
        let run_width = if self.by_columns { 1 } else { self.width };
        for (k, run) in self.bytes.chunks_mut(count * run_width * size).enumerate() {
            let element = k * self.rows + first * run_width;
            self.file.seek(SeekFrom::Start(self.start + (element * size) as u64))?;
            self.file.read_exact(run)?;
        }
        Ok(())
    }
}
