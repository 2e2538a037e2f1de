//! The manual's transcripts are what the command prints.

use std::process::Command;

use crate::{Desk, Run};

#[test]
fn transcripts_are_current() {
    let desk = Desk::new();
    for page in [
        include_str!("../../README.md"),
        include_str!("../../docs/command-line.md"),
        include_str!("../../docs/sweeps.md"),
        include_str!("../../docs/intervals.md"),
        include_str!("../../docs/proofs.md"),
        include_str!("../../docs/cycles.md"),
        include_str!("../../docs/exact.md"),
        include_str!("../../docs/flows.md"),
    ] {
        let blocks =
            page.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        let runs: Vec<&str> = blocks.flat_map(|block| block.split("\n$ ").skip(1)).collect();
        assert!(!runs.is_empty());
        for (line, printed) in runs.iter().map(|run| run.split_once('\n').unwrap_or((run, ""))) {
            if let Some((tool @ ("grep" | "cut"), arguments)) = line.split_once(' ') {
                let found = Run::of(&mut desk.with_arguments(Command::new(tool), arguments), "");
                assert_eq!(found.quiet().trim_end(), printed, "{line}");
                continue;
            }
            let arguments = ["vecsum ", "cargo run --release -- "]
                .iter()
                .find_map(|start| line.strip_prefix(start));
            let run = desk.run(arguments.unwrap());
            assert_eq!((run.status, (run.out + &run.errors).trim_end()), (0, printed), "{line}");
        }
    }
}

#[test]
fn completions_name_every_command_and_its_options() {
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        let script = Desk::new().ok(&format!("completions {shell}"));
        assert!(
            ["sweep", "prove", "max-period", "interval"].iter().all(|word| script.contains(word))
        );
    }
}
