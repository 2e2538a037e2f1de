//! Writes a formula's outputs as they come, in the form that the destination's name asks for.

use std::io::{self, Write};
use std::iter::zip;
use std::path::Path;

use super::csv;
use super::npy::{self, Draft, Layout};
use super::output::FileKind;
use crate::Base;
use crate::base::tiles::Tiles;
use crate::big::Digits;
use crate::big::form::Kind;

pub(crate) struct Results<'a> {
    pub out: &'a mut dyn Write,
    pub path: Option<&'a Path>,
    pub names: Vec<&'a str>,
    pub kind: Kind,
    pub digits: Digits,
    /// Nothing before the first batch, and then the arrays that wait for the last.
    pub drafts: Option<Vec<Draft>>,
}

impl Results<'_> {
    /// Takes a batch with a column for each name. `rows` is the length of all together, if known.
    pub fn add<B: Base>(&mut self, columns: &[Tiles<B>], rows: Option<usize>) -> io::Result<()> {
        let (path, file, kind) = (self.path, FileKind::of(self.path), self.kind);
        let drafts = match &mut self.drafts {
            Some(drafts) => drafts,
            None => {
                let (layout, mut drafts) =
                    (Layout::numbers::<B>(kind, columns[0].terms), Vec::new());
                match (file, rows) {
                    (FileKind::Text, _) => csv::write_header(self.out, &self.names, kind)?,
                    (FileKind::Npy, Some(rows)) => layout.write_header(self.out, rows)?,
                    _ => drafts.extend(columns.iter().map(|_| Draft::new(layout.clone(), path))),
                }
                self.drafts.insert(drafts)
            }
        };
        match file {
            FileKind::Text => csv::write_rows(self.out, columns, kind, self.digits),
            _ if drafts.is_empty() => npy::write_numbers(self.out, &columns[0], kind),
            _ => zip(drafts, columns).try_for_each(|(draft, own)| draft.add_numbers(own, kind)),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        let mut drafts = self.drafts.into_iter().flatten();
        match FileKind::of(self.path) {
            FileKind::Npz => npy::write_archive(self.out, self.names.into_iter().zip(drafts)),
            _ => drafts.try_for_each(|draft| draft.write(self.out)),
        }
    }
}
