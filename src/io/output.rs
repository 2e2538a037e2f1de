//! Where results go. A file appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::draft::{Draft, folder};
use super::has_extension;
use crate::{Error, Result};

/// Text in a file of such a name would only look damaged.
const FOREIGN_FORMATS: &str = "xlsx xlsm xlsb xls ods parquet feather h5 hdf5 mat pkl zip tar 7z gz bz2 xz zst png jpg jpeg svg pdf";

/// What a path's extension asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FileKind {
    Text,
    Npy,
    Npz,
}

impl FileKind {
    pub fn of(path: Option<&Path>) -> Self {
        match path {
            Some(path) if has_extension(path, "npy") => Self::Npy,
            Some(path) if has_extension(path, "npz") => Self::Npz,
            _ => Self::Text,
        }
    }
}

/// An open destination. Dropping it without [`finish`](Self::finish) leaves the path as it was.
pub(crate) struct Output {
    pub writer: BufWriter<Box<dyn Write>>,
    pending: Option<Draft>,
}

impl Output {
    /// Opens `path`, or standard output for none or `-`.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let (sink, pending): (Box<dyn Write>, _) = match path.filter(|path| *path != Path::new("-"))
        {
            None => (Box::new(io::stdout()), None),
            // A pipe or a device cannot be replaced, and a folder gives its error here.
            Some(path) if is_stream(path) || path.is_dir() => {
                (Box::new(File::options().append(true).open(path)?), None)
            }
            Some(path) => {
                let draft = Draft::new(resolved(path))?;
                (Box::new(draft.file.try_clone()?), Some(draft))
            }
        };
        Ok(Self { writer: BufWriter::with_capacity(1 << 18, sink), pending })
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.writer.flush()?;
        drop(self.writer);
        self.pending.map_or(Ok(()), Draft::publish)
    }
}

/// Where large temporary files go: beside an output file, or else in the system's folder for them.
pub(crate) fn scratch_folder(output: Option<&Path>) -> PathBuf {
    let file = output.filter(|path| !is_stream(path));
    file.map_or_else(std::env::temp_dir, |path| folder(&resolved(path)).to_owned())
}

/// The file that `path` leads to through any symbolic links, whether or not that exists yet.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    links(path).last().unwrap_or_default()
}

/// `path`, and all that it leads to in turn.
fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// How messages name a destination.
pub(crate) fn name(path: Option<&Path>) -> String {
    let path = path.filter(|path| *path != Path::new("-"));
    path.map_or("standard output".to_owned(), |path| path.display().to_string())
}

/// Whether `path` is standard output, a pipe, a device, or an open file such as `/dev/stdout`.
pub(crate) fn is_stream(path: &Path) -> bool {
    let is_handle =
        |link: PathBuf| link.starts_with("/dev/fd") || link.starts_with("/proc/self/fd");
    path == Path::new("-")
        || links(path).any(is_handle)
        || path.exists() && !path.is_file() && !path.is_dir()
}

/// [`check_writable`], for results.
pub(crate) fn check(path: Option<&Path>) -> Result<()> {
    let is_asked_for = |format: &&str| path.is_some_and(|path| has_extension(path, format));
    if let Some(format) = FOREIGN_FORMATS.split(' ').find(is_asked_for) {
        return Err(invalid!("results cannot be written as .{format}; use .csv"));
    }
    check_writable(path)
}

/// Refuses a path that cannot be written, so that no long computation is lost to it.
pub(crate) fn check_writable(path: Option<&Path>) -> Result<()> {
    // Opening a pipe twice would end its reader's input.
    if path.is_some_and(|path| !is_stream(path)) {
        let unwritable = |error| invalid!("cannot write {}: {error}", name(path));
        Output::open(path).map_err(unwritable)?;
    }
    Ok(())
}

/// Lets `fill` write the output, which appears only if that succeeds.
pub(crate) fn write(
    path: Option<&Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<Result<()>>,
) -> Result<()> {
    write_judged(path, |out| Ok(fill(out)?.map(|()| None)))
}

/// [`write()`], where `fill` may find that the run has failed although its rows are whole. They then do not
/// replace an existing file, but go beside it.
pub(crate) fn write_judged(
    path: Option<&Path>,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<Result<Option<Error>>>,
) -> Result<()> {
    let failure = |error| Error::writing(name(path), &error);
    let mut output = Output::open(path).map_err(failure)?;
    let mut verdict = fill(&mut output.writer).map_err(failure)??;
    if let (Some(Error::Undecided(cause) | Error::Undefined(cause)), Some(draft)) =
        (&mut verdict, &mut output.pending)
        && draft.target.exists()
    {
        *cause += &aside_notice(&draft.target);
        draft.target = aside(&draft.target);
    }
    output.finish().map_err(failure)?;
    verdict.map_or(Ok(()), Err)
}

/// `target` with `suffix` added to its name.
pub(crate) fn beside(target: &Path, suffix: &str) -> PathBuf {
    let mut name = target.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// Where rows go that must not replace `target`, or not yet.
pub(crate) fn aside(target: &Path) -> PathBuf {
    beside(target, ".vecsum-partial")
}

/// The end of a message, for a run that has left its rows [`aside`].
pub(crate) fn aside_notice(target: &Path) -> String {
    format!("\n{} is unchanged; the rows are in {}", target.display(), aside(target).display())
}
