//! A file that takes another's place once it is whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use tempfile::{NamedTempFile, TempPath};

pub(super) struct Draft {
    pub file: File,
    /// Where the system allows, it has none, so that even a killed process leaves nothing behind.
    name: Option<TempPath>,
    /// It may be changed to another in the same folder.
    pub target: PathBuf,
}

impl Draft {
    pub fn new(target: PathBuf) -> io::Result<Self> {
        let (file, name) = match nameless::create(folder(&target)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = hidden(&target, |path| File::create_new(path))?.into_parts();
                (file, Some(name))
            }
        };
        match fs::metadata(&target) {
            Ok(old) => file.set_permissions(old.permissions())?,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(_) => {}
        }
        Ok(Self { file, name, target })
    }

    pub fn publish(self) -> io::Result<()> {
        // Some file systems report a full disk only now, and a crash must not cost the old file.
        if self.target.exists() {
            self.file.sync_data()?;
        }
        let name = match self.name {
            Some(name) => name,
            None => hidden(&self.target, |path| nameless::link(&self.file, path))?.into_temp_path(),
        };
        drop(self.file);
        Ok(name.persist(self.target)?)
    }
}

pub(super) fn folder(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

/// Has `make` create a file beside `target`, under a name that is free.
fn hidden<T>(
    target: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".vecsum-").make_in(folder(target), make)
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }

    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)).ok()?.into();
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, path, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create(_: &Path) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}
