//! The command line. It holds no arithmetic, and is not part of the library's interface.

mod devices;
mod eval;
mod options;
mod orbit;
mod shader;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::Path;

use clap::{Parser, Subcommand};

use crate::Error;
use crate::io::output::Output;

/// Floating-point arithmetic with 2 to 16 terms (30 to 245 digits) over large arrays, on SIMD and
/// GPUs
#[derive(Parser)]
#[command(name = "vecsum", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Eval(eval::Eval),
    Orbit(orbit::Orbit),
    Shader(shader::Shader),
    Devices(devices::Devices),
}

/// Why a command stopped.
enum Failure {
    Library(Error),
    /// The output of this name could not be written.
    Output(String, io::Error),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Library(error)
    }
}

type Outcome<T = ()> = Result<T, Failure>;

/// Runs the command with these arguments, the program's name first, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Arguments::try_parse_from(arguments) {
        Ok(arguments) => arguments.command,
        Err(error) => {
            _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let outcome = match command {
        Command::Eval(command) => command.run(),
        Command::Orbit(command) => command.run(),
        Command::Shader(command) => command.run(),
        Command::Devices(command) => command.run(),
    };
    let (message, status) = match outcome {
        Ok(()) => return 0,
        Err(Failure::Output(_, error)) if error.kind() == io::ErrorKind::BrokenPipe => return 0,
        Err(Failure::Output(name, error)) => (format!("cannot write {name}: {error}"), 1),
        Err(Failure::Library(error @ (Error::Device(_) | Error::Mismatch { .. }))) => {
            (error.to_string(), 1)
        }
        Err(Failure::Library(error)) => (error.to_string(), 2),
    };
    _ = writeln!(io::stderr(), "error: {message}");
    status
}

fn output_name(path: Option<&Path>) -> String {
    path.map_or("standard output".to_owned(), |path| path.display().to_string())
}

/// Refuses a path that cannot be written, so that no long computation is lost to it.
fn check_output(path: Option<&Path>) -> Outcome {
    // Opening a pipe twice would end its reader's input.
    if path.is_some_and(|path| !path.exists() || path.is_file() || path.is_dir()) {
        Output::open(path).map_err(|error| {
            Error::Input(format!("cannot write {}: {error}", output_name(path)))
        })?;
    }
    Ok(())
}

/// Lets `write` fill the output, which appears only if that succeeds.
fn write_output(
    path: Option<&Path>,
    write: impl FnOnce(&mut dyn Write) -> io::Result<crate::Result<()>>,
) -> Outcome {
    let failure = |error| Failure::Output(output_name(path), error);
    let mut output = Output::open(path).map_err(failure)?;
    write(&mut output.writer).map_err(failure)??;
    output.finish().map_err(failure)
}

fn print(text: &str) -> Outcome {
    write_output(None, |out| out.write_all(text.as_bytes()).map(Ok))
}
