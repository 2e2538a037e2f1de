//! Holds the rows of orbits that run side by side, until those before them are written. What waits long goes to a temporary file.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use super::remarks::Remark;
use crate::dynamics::ensemble::Part;
use crate::{Error, Result};

const BYTES_IN_MEMORY: usize = 4 << 20;

#[derive(Default)]
struct Rows {
    /// The offset and the length of each earlier stretch, in the file.
    stored: VecDeque<(u64, usize)>,
    text: String,
    /// Once the orbit has ended.
    remarks: Option<Vec<Remark>>,
}

#[derive(Default)]
pub(super) struct Outbox {
    /// The first orbit whose rows have not all been taken.
    pub first: u64,
    /// From that one on.
    orbits: VecDeque<Rows>,
    file: Option<File>,
}

fn fault(error: io::Error) -> Error {
    Error::writing("a temporary file of rows", &error)
}

impl Outbox {
    pub fn new(first: u64) -> Self {
        Self { first, ..Self::default() }
    }

    /// Takes more of an orbit's rows, and its remarks if those are the last.
    pub fn add(&mut self, orbit: u64, lines: String, remarks: Option<Vec<Remark>>) {
        let place = (orbit - self.first) as usize;
        self.orbits.resize_with(self.orbits.len().max(place + 1), Rows::default);
        let rows = &mut self.orbits[place];
        if rows.text.is_empty() {
            rows.text = lines
        } else {
            rows.text += &lines
        }
        rows.remarks = remarks;
    }

    /// Makes room in memory, if there is too little.
    pub fn store(&mut self) -> Result<()> {
        if self.orbits.iter().skip(1).map(|rows| rows.text.len()).sum::<usize>() <= BYTES_IN_MEMORY
        {
            return Ok(());
        }
        let is_in_use = self.orbits.iter().any(|rows| !rows.stored.is_empty());
        let file = self
            .file
            .take()
            .filter(|_| is_in_use)
            .map_or_else(tempfile::tempfile, Ok)
            .map_err(fault)?;
        let mut file = &*self.file.insert(file);
        let mut offset = file.seek(SeekFrom::End(0)).map_err(fault)?;
        for rows in self.orbits.iter_mut().skip(1).filter(|rows| !rows.text.is_empty()) {
            let text = std::mem::take(&mut rows.text);
            file.write_all(text.as_bytes()).map_err(fault)?;
            rows.stored.push_back((offset, text.len()));
            offset += text.len() as u64;
        }
        Ok(())
    }

    /// The next lines, if any are ready: those that finish some orbits, or more of the first. `remark` gets those of each
    /// orbit that is finished.
    pub fn take(&mut self, remark: &mut dyn FnMut(Remark)) -> Result<Option<Part>> {
        let (mut text, before) = (String::new(), self.first);
        while let Some(rows) = self.orbits.front_mut().filter(|_| text.len() < BYTES_IN_MEMORY / 4)
        {
            if rows.stored.is_empty()
                && let Some(remarks) = rows.remarks.take()
            {
                text += &rows.text;
                remarks.into_iter().for_each(&mut *remark);
                self.orbits.pop_front();
                self.first += 1;
            } else if self.first > before {
                break;
            } else if let Some(((offset, len), mut file)) =
                rows.stored.pop_front().zip(self.file.as_ref())
            {
                file.seek(SeekFrom::Start(offset))
                    .and_then(|_| file.take(len as u64).read_to_string(&mut text))
                    .map_err(fault)?;
            } else {
                text += &std::mem::take(&mut rows.text);
                break;
            }
        }
        let after = (self.first > before).then_some(self.first);
        Ok((after.is_some() || !text.is_empty())
            .then(|| (text.lines().map(str::to_owned).collect(), after)))
    }
}
