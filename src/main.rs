//! The `vecsum` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(vecsum::cli::run(std::env::args_os()))
}
