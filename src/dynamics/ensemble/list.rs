//! A file of points. It is checked once and copied aside, so that it may be a pipe, may change
//! during the run, and need not fit in memory.

use std::collections::HashSet;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::sync::{Mutex, PoisonError};

use tempfile::SpooledTempFile;

use super::grid::Extent;
use crate::big::Ratio;
use crate::dynamics::value::number;
use crate::io::table::{Origin, is_blank};
use crate::{Error, Map, Result, TableFormat};

/// A longer copy goes to a temporary file.
const BYTES_IN_MEMORY: usize = 8 << 20;

/// Distinct values are counted up to this, which is more than a picture can show.
const MOST_COUNTED: usize = 4096;

pub(in crate::dynamics) struct List {
    /// Its name in messages.
    pub file: String,
    /// The parameters that it has columns for.
    pub parameters: Vec<String>,
    /// For each of those, unless there are no points.
    pub extents: Vec<Extent>,
    pub len: u64,
    /// The CRC-32 of the copy.
    pub checksum: u32,
    /// A line for each point: its parameters and then any start, each followed by a comma.
    copy: Mutex<SpooledTempFile>,
}

impl List {
    /// With `takes_starts`, a row that has a number for each variable gives its point's start. The
    /// `given` parameters need no column.
    pub fn read(
        origin: &Origin,
        format: &TableFormat,
        map: &Map,
        given: &[&str],
        takes_starts: bool,
    ) -> Result<Self> {
        // A flow has no start of its own to fall back on.
        let needs_start = map.is_system() && takes_starts;
        let variables: Vec<&str> = map.variables().filter(|_| takes_starts).collect();
        let wanted: Vec<&str> = map.parameters().chain(variables.iter().copied()).collect();
        let table = origin.open(format, &wanted)?;
        let (file, place) = (table.file.clone(), |name: &str| table.place(name));
        let parameters: Vec<String> =
            map.parameters().filter(|name| place(name).is_some()).map(str::to_owned).collect();
        let mut places: Vec<usize> = map.parameters().filter_map(place).collect();
        let options = if needs_start { "--start" } else { "--start or --starts" };
        if let Some(present) = variables.iter().find(|name| place(name).is_some()) {
            for name in &variables {
                places.push(place(name).ok_or_else(|| table.lacks(format!(
                    "there is a column `{present}` but none `{name}`; a start needs every variable, unless {options} is given"
                )))?);
            }
        }
        if needs_start && places.len() == parameters.len() {
            let names = variables.join(", ");
            return Err(table.lacks(format!(
                "no column is named after a variable ({names}), and there is no --start"
            )));
        } else if places.is_empty() {
            let wanted = map.parameters().collect::<Vec<_>>().join(", ");
            return Err(table.lacks(format!("no column is named after a parameter ({wanted})")));
        }

        for name in map.parameters().filter(|name| !given.contains(name)) {
            table.check_unused(name, "--param")?;
        }
        variables.iter().try_for_each(|name| table.check_unused(name, "--start"))?;

        let mut copy = BufWriter::new(tempfile::spooled_tempfile(BYTES_IN_MEMORY));
        let (mut len, mut checksum, mut written) = (0, crc32fast::Hasher::new(), Ok(()));
        let mut spreads = vec![Spread::default(); parameters.len()];
        table.visit(&places, |cells| {
            let has_start =
                needs_start || cells[parameters.len()..].iter().any(|cell| !is_blank(cell));
            let cells = if has_start { cells } else { &cells[..parameters.len()] };
            for (index, cell) in cells.iter().enumerate() {
                let value = number(cell).map_err(|error| (index, Box::new(error)))?;
                if let Some(spread) = spreads.get_mut(index) {
                    spread.add(value);
                }
            }
            let line: String = cells.iter().flat_map(|cell| [cell, ","]).chain(["\n"]).collect();
            checksum.update(line.as_bytes());
            len += 1;
            if written.is_ok() {
                written = copy.write_all(line.as_bytes());
            }
            Ok(())
        })?;
        let copy = written.and_then(|()| Ok(copy.into_inner()?));
        let copy = Mutex::new(copy.map_err(|error| copy_fault(&file, &error))?);
        let extents = spreads.into_iter().filter_map(Spread::extent).collect();
        Ok(Self { file, parameters, extents, len, checksum: checksum.finalize(), copy })
    }

    /// The line of each point.
    pub fn lines(&self) -> impl Iterator<Item = Result<String>> + '_ {
        let lines = BufReader::new(Place { copy: &self.copy, offset: 0 }).lines();
        lines.map(|line| line.map_err(|error| copy_fault(&self.file, &error)))
    }
}

fn copy_fault(file: &str, error: &io::Error) -> Error {
    Error::writing(format!("a temporary copy of {file}"), error)
}

/// One reader's place in the copy.
struct Place<'a> {
    copy: &'a Mutex<SpooledTempFile>,
    offset: u64,
}

impl Read for Place<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut copy = self.copy.lock().unwrap_or_else(PoisonError::into_inner);
        copy.seek(SeekFrom::Start(self.offset))?;
        copy.read(buffer).inspect(|&count| self.offset += count as u64)
    }
}

/// The values of a column so far.
#[derive(Clone, Default)]
struct Spread {
    ends: Option<[Ratio; 2]>,
    distinct: HashSet<String>,
}

impl Spread {
    fn add(&mut self, value: Ratio) {
        if self.distinct.len() < MOST_COUNTED {
            self.distinct.insert(value.text(17));
        }
        match &mut self.ends {
            None => self.ends = Some([value.clone(), value]),
            Some([low, _]) if value.compare(low).is_lt() => *low = value,
            Some([_, high]) if value.compare(high).is_gt() => *high = value,
            _ => {}
        }
    }

    fn extent(self) -> Option<Extent> {
        Some(Extent { ends: self.ends?, count: self.distinct.len() as u64 })
    }
}
