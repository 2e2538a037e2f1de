//! A table that can be resumed: its rows so far, and beside them a note of how far they are good.
//!
//! The note is replaced whole, and only after the rows that it counts are on the disk. Whatever lies
//! past them is cut off on resuming. `docs/sweeps.md` gives the format.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use same_file::Handle;
use serde_json::{Value, json};

use super::Ensemble;
use crate::io::output::{self, beside};
use crate::{Error, Result};

const VERSION: u64 = 1;

/// Saving waits for the disk, so it is not done more often.
const SAVE_INTERVAL: Duration = Duration::from_millis(200);

fn format(noun: &str) -> String {
    format!("vecsum {noun} checkpoint")
}

/// How far the rows are good.
#[derive(Clone, Copy, Default)]
struct Mark {
    /// Of the shard.
    points: u64,
    bytes: u64,
    /// Their CRC-32.
    checksum: u32,
}

pub(super) struct Resumable {
    target: PathBuf,
    /// Whether the rows go to a file of their own, since the target holds something until the end.
    is_aside: bool,
    rows: File,
    /// While the rows are aside, a shared lock on the target, which bars a sweep that has just made it.
    claim: Option<File>,
    noun: &'static str,
    job: BTreeMap<String, String>,
    /// The end of the last whole point, and that of all rows.
    mark: Mark,
    written: Mark,
    saved: Instant,
}

fn note_path(target: &Path) -> PathBuf {
    beside(target, ".checkpoint")
}

fn rows_path(target: &Path, is_aside: bool) -> PathBuf {
    if is_aside { output::aside(target) } else { target.to_owned() }
}

fn open_rows(path: &Path) -> io::Result<File> {
    File::options().read(true).write(true).create(true).truncate(false).open(path)
}

fn refusal(target: &Path, cause: &str) -> Error {
    let note = note_path(target);
    let advice = "Write to another file, or delete the checkpoint to start anew.";
    invalid!("{} {cause}\n{advice}", note.display())
}

/// Whether the rows are aside, and how far they are good, if there is a checkpoint of `job`.
fn load(target: &Path, noun: &str, job: &BTreeMap<String, String>) -> Result<Option<(bool, Mark)>> {
    let mut bytes = Vec::new();
    match File::open(note_path(target)).and_then(|file| file.take(1 << 26).read_to_end(&mut bytes))
    {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Err(error) => return Err(refusal(target, &format!("cannot be read: {error}."))),
        Ok(_) => {}
    }
    let note: Value = serde_json::from_slice(&bytes).unwrap_or_default();
    let damaged = || refusal(target, &format!("is damaged, or is not a checkpoint of a {noun}."));
    let number = |name: &str| note[name].as_u64().ok_or_else(damaged);
    let (true, Some(theirs)) = (note["format"] == format(noun), note["job"].as_object()) else {
        return Err(damaged());
    };
    if number("version")? != VERSION {
        let cause = format!("has version {}, and this vecsum reads {VERSION}.", note["version"]);
        return Err(refusal(target, &cause));
    }
    // Other settings' texts change with the map and the precision, so those are blamed first.
    let names = job.keys().chain(theirs.keys()).map(String::as_str);
    for name in ["map", "system", "base", "terms"].into_iter().chain(names) {
        let theirs = theirs.get(name).and_then(Value::as_str).unwrap_or("not set");
        let ours = job.get(name).map_or("not set", String::as_str);
        if theirs != ours {
            let cause =
                format!("belongs to a different {noun}: its {name} is `{theirs}`, not `{ours}`.");
            return Err(refusal(target, &cause));
        }
    }
    let checksum = number("crc32")?.try_into().map_err(|_| damaged())?;
    let mark = Mark { points: number("points")?, bytes: number("bytes")?, checksum };
    Ok(Some((note["aside"].as_bool().ok_or_else(damaged)?, mark)))
}

impl Resumable {
    /// Opens the table at `path`, and shows `replay` each line that an earlier run has left.
    pub fn open(
        path: &Path,
        ensemble: &dyn Ensemble,
        replay: &mut dyn FnMut(&str),
    ) -> Result<Self> {
        let (target, noun, job) = (output::resolved(path), ensemble.noun(), ensemble.describe());
        // Some network file systems have no locks.
        let check = |locked| {
            ensure!(
                !matches!(locked, Err(TryLockError::WouldBlock)),
                "another {noun} is writing {}",
                path.display()
            );
            Ok(())
        };
        let claim = File::open(&target).ok();
        claim.iter().try_for_each(|target| check(target.try_lock_shared()))?;
        File::open(output::aside(&target))
            .into_iter()
            .try_for_each(|rows| check(rows.try_lock_shared()))?;
        let earlier = load(&target, noun, &job)?
            .filter(|&(is_aside, _)| rows_path(&target, is_aside).exists());
        let is_there = claim.is_some() || File::open(&target).is_err() && target.exists();
        let (is_aside, mark) = earlier.unwrap_or((is_there, Mark::default()));

        let (claim, unwritable) = (claim.filter(|_| is_aside), |error| {
            invalid!("cannot write {}: {error}", path.display())
        });
        let rows = open_rows(&rows_path(&target, is_aside)).map_err(unwritable)?;
        check(rows.try_lock())?;
        let mut table = Self {
            target,
            is_aside,
            rows,
            claim,
            noun,
            job,
            mark,
            written: mark,
            saved: Instant::now(),
        };
        let Range { start, end } = ensemble.plan().points();
        if mark.points > end - start
            || !table.replay(ensemble.tally(), replay).map_err(|error| table.fault(&error))?
        {
            let rows = rows_path(&table.target, is_aside);
            let cause = format!("does not fit {}; one of them has changed.", rows.display());
            return Err(refusal(&table.target, &cause));
        }
        table.rewind().map_err(|error| table.fault(&error))?;
        Ok(table)
    }

    /// Whether the rows up to the mark are as they were written, and have all starts of its points.
    fn replay(
        &self,
        tally: Option<(usize, u64)>,
        replay: &mut dyn FnMut(&str),
    ) -> io::Result<bool> {
        let mut reader = BufReader::new((&self.rows).take(self.mark.bytes));
        let (mut line, mut bytes, mut checksum) = (Vec::new(), 0, crc32fast::Hasher::new());
        let (mut orbits, (column, each)) = (0_u64, tally.unwrap_or((usize::MAX, 0)));
        while reader.read_until(b'\n', &mut line)? > 0 {
            bytes += line.len() as u64;
            checksum.update(&line);
            let text = String::from_utf8_lossy(&line);
            let starts = text.trim_end().split(',').nth(column).unwrap_or_default();
            orbits = orbits.saturating_add(starts.parse().unwrap_or(0));
            replay(text.trim_end());
            line.clear();
        }
        let Mark { points, .. } = self.mark;
        Ok((bytes, checksum.finalize(), orbits)
            == (self.mark.bytes, self.mark.checksum, points * each))
    }

    /// Cuts off what lies past the mark.
    fn rewind(&mut self) -> io::Result<()> {
        self.rows.set_len(self.mark.bytes)?;
        self.rows.seek(SeekFrom::Start(self.mark.bytes))?;
        self.save()
    }

    fn fault(&self, error: &io::Error) -> Error {
        Error::writing(self.target.display(), error)
    }

    /// How many points of the shard are done, unless not even the header is.
    pub fn points(&self) -> Option<u64> {
        (self.mark.bytes > 0).then_some(self.mark.points)
    }

    /// Adds `text`, after which this many points are done, unless it stops in the middle of one.
    pub fn append(&mut self, text: &str, points: Option<u64>) -> Result<()> {
        let written = self.rows.metadata().and_then(|now| {
            if now.len() == self.written.bytes {
                self.rows.write_all(text.as_bytes())
            } else {
                Err(self.tampered())
            }
        });
        written.map_err(|error| self.fault(&error))?;
        let mut checksum = crc32fast::Hasher::new_with_initial(self.written.checksum);
        checksum.update(text.as_bytes());
        self.written = Mark {
            points: 0,
            bytes: self.written.bytes + text.len() as u64,
            checksum: checksum.finalize(),
        };
        let Some(points) = points else { return Ok(()) };
        let is_due = self.saved.elapsed() >= SAVE_INTERVAL || self.mark.points == 0 && points > 0;
        self.mark = Mark { points, ..self.written };
        if is_due { self.save().map_err(|error| self.fault(&error)) } else { Ok(()) }
    }

    /// If another program has removed or replaced the file, the rows are still in the open one. They then go on in a
    /// new file aside.
    fn keep_rows_in_reach(&mut self) -> io::Result<()> {
        let named = Handle::from_path(rows_path(&self.target, self.is_aside)).ok();
        if named != Some(Handle::from_file(self.rows.try_clone()?)?) {
            let mut copy = open_rows(&output::aside(&self.target))?;
            _ = copy.try_lock();
            copy.set_len(0)?;
            self.rows.rewind()?;
            io::copy(&mut self.rows, &mut copy)?;
            (self.rows, self.is_aside) = (copy, true);
        }
        Ok(())
    }

    /// Refuses rows that another program has changed where they lie.
    fn verify(&mut self) -> io::Result<()> {
        self.rows.rewind()?;
        let (mut reader, mut checksum) =
            (BufReader::with_capacity(1 << 18, &self.rows), crc32fast::Hasher::new());
        while let bytes @ [_, ..] = reader.fill_buf()? {
            checksum.update(bytes);
            let count = bytes.len();
            reader.consume(count);
        }
        if checksum.finalize() == self.mark.checksum { Ok(()) } else { Err(self.tampered()) }
    }

    fn tampered(&self) -> io::Error {
        let (rows, note) = (rows_path(&self.target, self.is_aside), note_path(&self.target));
        let advice =
            format!("its rows cannot be trusted; delete {} and start anew", note.display());
        io::Error::other(format!("another program has changed {}, so {advice}", rows.display()))
    }

    fn save(&mut self) -> io::Result<()> {
        self.keep_rows_in_reach()?;
        let note = json!({
            "format": format(self.noun),
            "version": VERSION,
            "job": self.job,
            "aside": self.is_aside,
            "points": self.mark.points,
            "bytes": self.mark.bytes,
            "crc32": self.mark.checksum,
        });
        self.rows.sync_data()?;
        let draft = beside(&self.target, ".checkpoint-new");
        let written = File::create(&draft).and_then(|mut file| {
            file.write_all(format!("{note:#}\n").as_bytes())?;
            file.sync_data()
        });
        let saved = written.and_then(|()| fs::rename(&draft, note_path(&self.target)));
        self.saved = Instant::now();
        saved.inspect_err(|_| _ = fs::remove_file(&draft))
    }

    /// After an error, keeps what has been done, or leaves nothing behind if that is nothing.
    pub fn suspend(mut self) {
        if self.mark.points > 0 {
            // A file that was cut short by another program is not padded.
            _ = self
                .rows
                .metadata()
                .map(|now| (now.len() >= self.mark.bytes).then(|| self.rewind()));
        } else {
            _ = self
                .keep_rows_in_reach()
                .map(|()| fs::remove_file(rows_path(&self.target, self.is_aside)));
            _ = fs::remove_file(note_path(&self.target));
        }
    }

    /// The rows are whole. With a `doubt` about them, they do not replace an earlier file, and it says so.
    pub fn finish(mut self, doubt: Option<&mut String>) -> Result<()> {
        let finish = || {
            self.verify()?;
            self.keep_rows_in_reach()?;
            self.rows.sync_data()?;
            self.claim = None;
            if let (true, Some(doubt)) = (self.is_aside, doubt) {
                *doubt += &output::aside_notice(&self.target);
            } else if self.is_aside {
                if let Ok(old) = fs::metadata(&self.target) {
                    self.rows.set_permissions(old.permissions())?;
                }
                fs::rename(rows_path(&self.target, true), &self.target)?;
            }
            fs::remove_file(note_path(&self.target)).or_else(|error| {
                if error.kind() == ErrorKind::NotFound { Ok(()) } else { Err(error) }
            })
        };
        finish().map_err(|error| self.fault(&error))
    }
}
