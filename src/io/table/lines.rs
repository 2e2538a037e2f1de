//! Gives every line of a text the same ending, so that lines can be counted.

use std::io::{self, Read};

/// Turns CR LF and CR into LF, and ends the last line if nothing does.
pub(super) struct UnixLines<R> {
    source: R,
    previous: u8,
}

impl<R> UnixLines<R> {
    pub fn new(source: R) -> Self {
        Self { source, previous: b'\n' }
    }
}

impl<R: Read> Read for UnixLines<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut kept = 0;
        while kept == 0 && !buffer.is_empty() {
            let count = self.source.read(buffer)?;
            if count == 0 {
                let unfinished = !matches!(self.previous, b'\n' | b'\r');
                (self.previous, buffer[0]) = (b'\n', b'\n');
                return Ok(unfinished.into());
            }
            for index in 0..count {
                let byte = buffer[index];
                buffer[kept] = if byte == b'\r' { b'\n' } else { byte };
                kept += usize::from((self.previous, byte) != (b'\r', b'\n'));
                self.previous = byte;
            }
        }
        Ok(kept)
    }
}
