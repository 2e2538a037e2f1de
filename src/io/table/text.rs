//! A table's text in any common encoding, a window at a time.

use std::borrow::Cow;
use std::io::{self, Read};

use encoding_rs::{UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::lines::UnixLines;

/// The limit on a line, or on a row that quotes spread over several.
pub(super) const MAX_LINE_BYTES: usize = 1 << 20;

/// How some files start that are given as a table by mistake.
const SIGNATURES: [(&[u8], &str); 7] = [
    (b"\x93NUMPY", "a .npy array"),
    (b"PK\x03\x04", "a spreadsheet or a zip archive"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet"),
    (b"\x1f\x8b", "compressed"),
    (b"\x89HDF", "an HDF5 file"),
    (b"\xff\xfe\0\0", "UTF-32"),
    (b"\0\0\xfe\xff", "UTF-32"),
];

/// UTF-8 or Latin-1, in which every line ends with a line feed.
pub(super) struct Text {
    source: Box<dyn Read>,
    buffer: Vec<u8>,
    start: usize,
    is_all_read: bool,
    /// The number of the line that the window starts on.
    pub line: u64,
}

impl Text {
    pub fn new(mut source: Box<dyn Read>) -> io::Result<Self> {
        let mut start = Vec::new();
        source.by_ref().take(8).read_to_end(&mut start)?;
        if let Some((_, what)) = SIGNATURES.iter().find(|known| start.starts_with(known.0)) {
            return Err(io::Error::other(format!(
                "it is {what}; a table must be text, such as CSV"
            )));
        }
        let unmarked = match start[..] {
            [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
            _ => None,
        };
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked)
            .utf8_passthru(true)
            .strip_bom(true)
            .build(io::Cursor::new(start).chain(source));
        let source = Box::new(UnixLines::new(decoded));
        Ok(Self { source, buffer: Vec::new(), start: 0, is_all_read: false, line: 1 })
    }

    /// Makes the window as long as the longest line and its end, or as all that is left.
    pub fn fill(&mut self) -> io::Result<()> {
        if !self.is_all_read && self.buffer.len() - self.start <= MAX_LINE_BYTES {
            self.buffer.drain(..std::mem::take(&mut self.start));
            let wanted = 4 * MAX_LINE_BYTES;
            self.is_all_read =
                self.source.by_ref().take(wanted as u64).read_to_end(&mut self.buffer)? < wanted;
        }
        Ok(())
    }

    pub fn window(&self) -> &[u8] {
        let rest = &self.buffer[self.start..];
        &rest[..rest.len().min(MAX_LINE_BYTES + 1)]
    }

    /// Moves the window to the line with this number, or as far as whole lines go.
    pub fn advance_to(&mut self, line: u64) -> io::Result<()> {
        self.fill()?;
        while self.line < line
            && let Some(end) = self.window().iter().position(|&byte| byte == b'\n')
        {
            self.advance(end + 1);
            self.fill()?;
        }
        Ok(())
    }

    pub fn advance(&mut self, bytes: usize) {
        self.line += line_ends(&self.window()[..bytes]);
        self.start += bytes;
    }
}

pub(super) fn line_ends(text: &[u8]) -> u64 {
    text.iter().filter(|&&byte| byte == b'\n').count() as u64
}

/// A cell as text, without its padding. What is not UTF-8 is taken for Latin-1, as Windows writes it.
pub(super) fn decode(cell: &[u8]) -> Cow<'_, str> {
    match str::from_utf8(cell) {
        // Files that were joined have byte-order marks inside.
        Ok(text) => text.trim_start_matches('\u{feff}').trim().into(),
        Err(_) => WINDOWS_1252.decode_without_bom_handling(cell).0.trim().to_owned().into(),
    }
}

/// Users' text for a message: short, and with nothing that would steer a terminal.
pub(super) fn shown(text: &str) -> String {
    let visible = text.chars().take(40).map(|c| if c.is_control() { '\u{fffd}' } else { c });
    visible.chain(text.chars().nth(40).map(|_| '…')).collect()
}
