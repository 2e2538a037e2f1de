//! The `vecsum` command, run as a user runs it.
#![cfg(feature = "cli")]

mod bench;
#[path = "../common/mod.rs"]
mod common;
mod cycles;
mod decisions;
mod docs;
mod eval;
mod exact;
mod files;
mod flow;
mod fuzz;
#[cfg(feature = "gpu")]
mod gpu;
mod headers;
mod intervals;
mod known_answers;
mod limits;
mod locate;
mod orbit;
mod planes;
mod plots;
mod prove;
mod resume;
mod sheets;
mod spellings;
mod streaming;
mod sweep;
mod tables;
mod windows;

use std::io::Write;
use std::process::{Command, Stdio};

use rug::Float;
use tempfile::TempDir;

/// A scratch folder to run commands in.
struct Desk(TempDir);

struct Run {
    status: i32,
    out: String,
    errors: String,
}

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn put(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.0.path().join(name), content).unwrap();
    }

    fn get(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.0.path().join(name)).unwrap()
    }

    fn files(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Arguments are separated by spaces, except inside single quotes.
    fn command(&self, line: &str) -> Command {
        self.with_arguments(Command::new(env!("CARGO_BIN_EXE_vecsum")), line)
    }

    /// Runs a command under a `ulimit`, such as `-f 10`.
    fn run_under(&self, limit: &str, line: &str) -> Run {
        let mut shell = Command::new("sh");
        let script = format!("trap '' XFSZ; ulimit {limit}; exec \"$0\" \"$@\"");
        shell.args(["-c", &script, env!("CARGO_BIN_EXE_vecsum")]);
        Run::of(&mut self.with_arguments(shell, line), "")
    }

    fn with_arguments(&self, mut command: Command, line: &str) -> Command {
        for (index, part) in line.split('\'').enumerate() {
            if index % 2 == 1 {
                command.arg(part);
            } else {
                command.args(part.split_whitespace());
            }
        }
        command
            .current_dir(self.0.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        command
    }

    fn run(&self, line: &str) -> Run {
        Run::of(&mut self.command(line), "")
    }

    /// The output of a command that must succeed without a warning.
    #[track_caller]
    fn ok(&self, line: &str) -> String {
        self.run(line).quiet()
    }

    /// The output of a command that must succeed with only a warning of overflow.
    #[track_caller]
    fn overflows(&self, line: &str) -> String {
        let run = self.run(line);
        let warns = run.errors.starts_with("warning: overflow") && run.errors.lines().count() == 1;
        assert!(run.status == 0 && warns, "{line}: {}", run.errors);
        run.out
    }

    /// Asserts that a command fails with this status and says each of `causes`.
    #[track_caller]
    fn fails(&self, line: &str, status: i32, causes: &[&str]) {
        let before = self.files();
        let run = self.run(line);
        assert_eq!((run.status, run.out.as_str()), (status, ""), "{line}: {}", run.errors);
        assert!(causes.iter().all(|cause| run.errors.contains(cause)), "{line}: {}", run.errors);
        assert_eq!(self.files(), before, "{line}");
    }
}

impl Run {
    fn of(command: &mut Command, input: &str) -> Self {
        let mut child = command.spawn().unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let output = child.wait_with_output().unwrap();
        let [out, errors] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        let status = output.status.code().unwrap_or_else(|| panic!("{}: {errors}", output.status));
        Self { status, out, errors }
    }

    #[track_caller]
    fn quiet(self) -> String {
        assert_eq!((self.status, self.errors.as_str()), (0, ""));
        self.out
    }
}

fn number(text: &str) -> Float {
    Float::with_val(3000, Float::parse(text.trim()).unwrap())
}

/// The cells of each line after the header.
fn rows(table: &str, separator: char) -> Vec<Vec<&str>> {
    table.lines().skip(1).map(|line| line.split(separator).collect()).collect()
}

/// A version 1 `.npy` file.
fn npy(descr: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header = format!(
        "{:117}\n",
        format!("{{'descr': '{descr}', 'fortran_order': {order}, 'shape': {shape}, }}")
    );
    [b"\x93NUMPY\x01\x00\x76\x00", header.as_bytes(), data].concat()
}

/// The header and the data of a version 1 `.npy` file.
fn split_npy(file: &[u8]) -> (String, &[u8]) {
    assert_eq!(&file[..8], b"\x93NUMPY\x01\x00");
    let (header, data) = file[10..].split_at(usize::from(u16::from_le_bytes([file[8], file[9]])));
    (String::from_utf8(header.to_vec()).unwrap().replace(' ', ""), data)
}

/// A file of `rows` four-term numbers, whose terms are not yet in form.
fn four_term_file(rows: usize, seed: f64) -> Vec<u8> {
    let term = |i: usize| (seed + i as f64).sin() * 2_f64.powi(-52 * (i % 4) as i32);
    let data: Vec<u8> = (0..4 * rows).flat_map(|i| term(i).to_le_bytes()).collect();
    npy("<f8", false, &format!("({rows}, 4)"), &data)
}
