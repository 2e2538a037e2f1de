//! The bar that a terminal shows during a long search.

use std::io::{self, IsTerminal};
use std::path::Path;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use super::options::with;
use crate::io::output::is_stream;

const TICKS: u64 = 1 << 40;

/// Appears at the first share that it is given.
#[derive(Default)]
pub(super) struct Bar {
    shown: Option<ProgressBar>,
    is_hidden: bool,
}

impl Bar {
    /// For rows that come steadily. On the terminal they are their own progress.
    pub fn unless_rows_show(output: Option<&Path>) -> Self {
        Self { shown: None, is_hidden: output.is_none_or(is_stream) && io::stdout().is_terminal() }
    }

    pub fn has_begun(&self) -> bool {
        self.shown.is_some()
    }

    pub fn set(&mut self, share: f64) {
        let position = (share * TICKS as f64) as u64;
        let bar = self.shown.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{wide_bar} {percent:>3}%  {eta} left ");
            let bar = if self.is_hidden { ProgressBar::hidden() } else { ProgressBar::new(TICKS) };
            let bar = with(bar, style.ok(), ProgressBar::with_style).with_position(position);
            bar.reset_eta();
            bar.with_finish(ProgressFinish::AndClear)
        });
        bar.set_position(position.max(bar.position()));
    }

    /// Takes the bar off the terminal while `write` runs.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.shown {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}
