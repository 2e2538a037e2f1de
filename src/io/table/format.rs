//! What a user may say about a table, where the file alone leaves doubt.

use crate::{Error, Result};

/// How to read a table. By default everything is detected, and a file that is ambiguous is refused with
/// the name of the setting that settles it. `docs/files.md` gives the rules.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct TableFormat {
    pub(super) separator: Option<Separator>,
    pub(super) decimal: Option<Mark>,
    pub(super) columns: Vec<(String, String)>,
    pub(super) header: Option<u64>,
    pub(super) skipped: Option<Vec<u64>>,
    /// Longer marks come first, and none is empty.
    pub(super) comment: Option<Vec<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Spaces,
}

/// A mark between the digits of a number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mark {
    Point,
    Comma,
}

/// What starts a comment, by default.
const COMMENT_MARKS: [&str; 4] = ["#", "%", "//", "```"];

impl TableFormat {
    /// What stands between cells: `comma`, `semicolon`, `tab`, `spaces`, or a punctuation mark.
    ///
    /// # Errors
    ///
    /// For any other text.
    pub fn separator(self, name: &str) -> Result<Self> {
        let separator = match name.as_bytes() {
            b"comma" => Separator::Byte(b','),
            b"semicolon" => Separator::Byte(b';'),
            b"tab" | b"\t" => Separator::Byte(b'\t'),
            b"spaces" | b" " => Separator::Spaces,
            &[mark] if mark.is_ascii_punctuation() && !b"\".+-".contains(&mark) => {
                Separator::Byte(mark)
            }
            _ => {
                return Err(Error::Input(format!(
                    "the separator is `{name}`; use comma, semicolon, tab, spaces, or a mark such as |"
                )));
            }
        };
        Ok(Self { separator: Some(separator), ..self })
    }

    /// The decimal mark, `point` or `comma`, in numbers such as `1,500` that could have either.
    ///
    /// # Errors
    ///
    /// For any other text.
    pub fn decimal(self, name: &str) -> Result<Self> {
        let mark = match name {
            "point" | "." => Mark::Point,
            "comma" | "," => Mark::Comma,
            _ => {
                return Err(Error::Input(format!(
                    "the decimal mark is `{name}`; use point or comma"
                )));
            }
        };
        Ok(Self { decimal: Some(mark), ..self })
    }

    /// Takes `name` from the column with exactly this heading, or with this number, counted from 1.
    pub fn column(mut self, name: &str, heading: &str) -> Self {
        self.columns.retain(|given| given.0 != name);
        self.columns.push((name.to_owned(), heading.to_owned()));
        self
    }

    /// The header's line, counted from 1; all above it is passed over. With 0 the table has no header,
    /// and [`column`](Self::column) names its columns by number.
    pub fn header(self, line: u64) -> Self {
        Self { header: Some(line), ..self }
    }

    /// Passes over these lines, counted from 1, such as units or totals. With no lines, or with 0
    /// among them, a row that is labelled `Total` is data.
    pub fn skip(self, lines: impl IntoIterator<Item = u64>) -> Self {
        let mut lines = Vec::from_iter(lines);
        lines.sort_unstable();
        Self { skipped: Some(lines), ..self }
    }

    /// Lines that start with `mark` are comments, and no others. If it is empty, none is.
    pub fn comment(self, mark: &str) -> Self {
        self.comments([mark])
    }

    /// [`comment`](Self::comment) with several marks, such as `#` and `@`.
    pub fn comments<'a>(self, marks: impl IntoIterator<Item = &'a str>) -> Self {
        let mut marks =
            Vec::from_iter(marks.into_iter().filter(|mark| !mark.is_empty()).map(str::to_owned));
        marks.sort_by_key(|mark| std::cmp::Reverse(mark.len()));
        Self { comment: Some(marks), ..self }
    }

    pub(super) fn keeps_totals(&self) -> bool {
        self.skipped.as_ref().is_some_and(|lines| matches!(lines[..], [] | [0, ..]))
    }

    /// Whether the line with this number and text holds nothing to read.
    pub(super) fn passes_over(&self, number: u64, line: &[u8]) -> bool {
        // DOS ends a file with Ctrl-Z.
        matches!(line.trim_ascii(), [] | [0x1a])
            || self.skipped.as_ref().is_some_and(|lines| lines.binary_search(&number).is_ok())
    }

    /// The rest of `line`, if that starts like a comment.
    pub(super) fn after_comment_mark<'a>(&self, line: &'a [u8]) -> Option<&'a [u8]> {
        let after = |mark: &str| {
            let once = |text: &&'a [u8]| text.strip_prefix(mark.as_bytes());
            std::iter::successors(once(&line.trim_ascii_start()), once).last()
        };
        match &self.comment {
            Some(marks) => marks.iter().find_map(|mark| after(mark)),
            None => COMMENT_MARKS.into_iter().find_map(after),
        }
        .filter(|rest| !is_spreadsheet_error(rest))
    }
}

/// Whether this, after a `#`, is a cell such as `#N/A` or `#DIV/0!`.
fn is_spreadsheet_error(rest: &[u8]) -> bool {
    let is_inside = |byte: &u8| byte.is_ascii_uppercase() || b"/0".contains(byte) || *byte > 127;
    let (word, after) = rest.split_at(rest.iter().take_while(|byte| is_inside(byte)).count());
    word == b"N/A" || !word.is_empty() && matches!(after, [b'!' | b'?', ..])
}
