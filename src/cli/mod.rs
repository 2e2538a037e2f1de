//! The command line. It holds no arithmetic, and is not part of the library's interface.

mod bench;
mod completions;
mod cycles;
mod devices;
mod ensemble;
mod eval;
mod exact;
mod flow;
mod locate;
mod options;
mod orbit;
mod progress;
mod prove;
mod search;
mod shader;
mod sign;
mod sweep;
mod windows;

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::io::output;
use crate::{Error, Result};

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
    Sweep(sweep::Sweep),
    Cycles(cycles::Cycles),
    Windows(windows::Windows),
    Locate(locate::Locate),
    Prove(prove::Prove),
    Flow(flow::Flow),
    Sign(sign::Sign),
    Exact(exact::Exact),
    Shader(shader::Shader),
    Devices(devices::Devices),
    Bench(bench::Bench),
    Completions(completions::Completions),
}

/// Runs the command with these arguments, the program's name first, and returns its exit status.
pub fn run(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = Arguments::command().try_get_matches_from(arguments);
    let (command, matches) =
        match matches.and_then(|matches| Ok((Arguments::from_arg_matches(&matches)?, matches))) {
            Ok((arguments, matches)) => (arguments.command, matches),
            Err(error) => {
                _ = error.print();
                return error.exit_code() as u8;
            }
        };
    let matches = matches.subcommand().map_or(&matches, |own| own.1);
    let outcome = match command {
        Command::Eval(command) => command.run(),
        Command::Orbit(command) => command.run(),
        Command::Sweep(command) => command.run(matches),
        Command::Flow(command) => command.run(matches),
        Command::Cycles(command) => command.run(),
        Command::Windows(command) => command.run(),
        Command::Locate(command) => command.run(),
        Command::Prove(command) => command.run(),
        Command::Sign(command) => command.run(),
        Command::Exact(command) => command.run(),
        Command::Shader(command) => command.run(),
        Command::Devices(command) => command.run(),
        Command::Bench(command) => command.run(),
        Command::Completions(command) => command.run(),
    };
    let Err(error) = outcome else { return 0 };
    let status = match error {
        Error::Write { kind: io::ErrorKind::BrokenPipe, .. } => return 0,
        Error::Write { .. } | Error::Undecided(_) | Error::Device(_) | Error::Mismatch { .. } => 1,
        Error::Undefined(_) => 1,
        _ => 2,
    };
    _ = writeln!(io::stderr(), "error: {error}");
    status
}

fn print(text: &str) -> Result<()> {
    output::write(None, |out| out.write_all(text.as_bytes()).map(Ok))
}

fn warn(message: impl Display) {
    _ = writeln!(io::stderr(), "warning: {message}");
}
