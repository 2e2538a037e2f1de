//! `vecsum completions`.

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Arguments, print};
use crate::Result;

/// Print a script that completes vecsum's commands and options in a shell
#[derive(Args)]
#[command(after_help = "Examples:
  source <(vecsum completions bash)
  vecsum completions fish > ~/.config/fish/completions/vecsum.fish")]
pub(super) struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(&self) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Arguments::command(), "vecsum", &mut script);
        print(&String::from_utf8_lossy(&script))
    }
}
