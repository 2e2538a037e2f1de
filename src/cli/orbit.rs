//! `vecsum orbit`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{Computing, Precision, Rigour, Writing, assignment, count};
use crate::base::tiles::Tiles;
use crate::dynamics::orbit::Visitor;
use crate::dynamics::orbit::task::{DIGITS, OrbitTask, Plot, STEP};
use crate::io::columns::{cells, header};
use crate::io::npy::{self, Draft, Layout};
use crate::io::output::{self, FileKind};
use crate::number::ball::Invalids;
use crate::{Base, Engine, Result};

/// Passes the orbit's rows to a visitor.
type Follower<'a, B> = &'a mut dyn FnMut(&mut Visitor<'_, B>) -> Result<()>;

/// Follow one orbit of a map, and estimate how many decimals are still right
#[derive(Args)]
#[command(after_help = "Examples:
  vecsum orbit henon --param a=1.4 --param b=0.3 --steps 400 --every 50 --terms 8
  vecsum orbit 'x -> r*x*(1 - x)' --param r=3.9 --start 0.5 --steps 100")]
pub(super) struct Orbit {
    /// henon, lozi, logistic, standard, ikeda, or a formula such as 'x, y -> 1 + y - a*x^2, b*x'
    #[arg(allow_hyphen_values = true)]
    map: String,

    /// A parameter's value
    #[arg(long = "param", value_name = "NAME=NUMBER", value_parser = assignment)]
    parameters: Vec<(String, String)>,

    /// The state at step 0 [default: all zeros]
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    start: Option<String>,

    /// Steps to take
    #[arg(long, value_name = "S", value_parser = count, allow_hyphen_values = true)]
    steps: u64,

    /// Write every K-th step, and the last
    #[arg(long, value_name = "K", value_parser = count, default_value = "1", allow_hyphen_values = true)]
    every: u64,

    /// A .png or .svg picture of the attractor, from all steps but the first few
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    rigour: Rigour,
    #[command(flatten)]
    writing: Writing,
    #[command(flatten)]
    precision: Precision,
    #[command(flatten)]
    computing: Computing,
}

impl Orbit {
    pub fn run(&self) -> Result<()> {
        let task = OrbitTask {
            terms: self.precision.terms(4)?,
            map: self.map.parse()?,
            parameters: self.parameters.clone(),
            start: self.start.clone(),
            steps: self.steps,
            every: self.every,
            interval: self.rigour.interval,
            plot: self.plot.clone(),
        };
        let output = self.writing.output.as_deref();
        let plot = task.prepare(output)?;
        let kind = FileKind::of(output);
        ensure!(kind != FileKind::Npy, "an orbit has several columns; write to a .npz or CSV file");
        output::check(output)?;
        let base = self.precision.base;
        self.computing.run(|engine| with_base!(base, B => self.write::<B>(engine, &task, plot)))?
    }

    fn write<B: Base>(&self, engine: &Engine, task: &OrbitTask, mut plot: Plot) -> Result<()> {
        let (path, mut invalids) = (self.writing.output.as_deref(), Invalids::default());
        output::write(path, |out| {
            let follow = &mut |visit: &mut Visitor<'_, B>| {
                task.follow::<B>(engine, &mut plot, &mut |step, state, digits| {
                    if task.interval && step == task.steps {
                        invalids.add(state.iter().map(|ball| ball[task.terms]));
                    }
                    visit(step, state, digits)
                })
            };
            let followed = match FileKind::of(path) {
                FileKind::Text => self.write_text(follow, task, out)?,
                _ => write_archive(follow, task, path, out)?,
            };
            // If either the table or the picture cannot be written, neither replaces an older one.
            out.flush().map(|()| followed.and_then(|()| task.draw(plot)))
        })?;
        invalids.warnings().for_each(super::warn);
        Ok(())
    }

    fn write_text<B: Base>(
        &self,
        follow: Follower<'_, B>,
        task: &OrbitTask,
        out: &mut dyn Write,
    ) -> io::Result<Result<()>> {
        let (kind, shown) = (self.rigour.kind(), self.writing.digits());
        let names = Vec::from_iter(task.map.variables().map(|name| header(name, kind))).join(",");
        let (mut header, mut written) = (format!("{STEP},{names},{DIGITS}\n"), Ok(()));
        let outcome = follow(&mut |step, state, digits| {
            let cells = state.iter().map(|x| cells(&x[..kind.width(task.terms)], kind, shown));
            let (header, cells) = (std::mem::take(&mut header), Vec::from_iter(cells).join(","));
            written = writeln!(out, "{header}{step},{cells},{digits}");
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        written.map(|()| outcome)
    }
}

fn write_archive<B: Base>(
    follow: Follower<'_, B>,
    task: &OrbitTask,
    path: Option<&Path>,
    out: &mut dyn Write,
) -> io::Result<Result<()>> {
    let (kind, width) = (task.kind(), task.kind().width(task.terms));
    let [mut steps, mut all_digits] = [(); 2].map(|()| Draft::new(Layout::integers(), path));
    let mut columns: Vec<_> =
        task.map.variables().map(|_| Draft::new(Layout::numbers::<B>(kind, width), path)).collect();
    let (mut row, mut written) = (Tiles::zeros(1, width), Ok(()));
    let outcome = follow(&mut |step, state, digits| {
        written = steps.add_integer(step.cast_signed()).and_then(|()| {
            for (column, number) in columns.iter_mut().zip(state) {
                row.set(0, number);
                column.add_numbers(&row, kind)?;
            }
            all_digits.add_integer(digits.into())
        });
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    written?;
    if outcome.is_ok() {
        let variables = task.map.variables().zip(columns);
        let arrays = [(STEP, steps)].into_iter().chain(variables).chain([(DIGITS, all_digits)]);
        npy::write_archive(out, arrays)?;
    }
    Ok(outcome)
}
