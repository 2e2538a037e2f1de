//! `vecsum orbit`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use clap::Args;

use super::options::{Computing, Invalids, Precision, Rigour, Writing, assignment, count};
use crate::array::tiles::{self, Tiles};
use crate::base::with_base;
use crate::dispatch::orbit::{Orbit as Request, Visitor};
use crate::form::Kind;
use crate::io::attractor::Attractor;
use crate::io::columns::{cells, header};
use crate::io::npy::{self, Draft, Layout};
use crate::io::output::{self, FileKind};
use crate::io::picture::PictureFile;
use crate::program::constant;
use crate::{Base, Engine, Error, Map, Result};

/// The columns that surround the state's.
const STEP: &str = "step";
const DIGITS: &str = "digits";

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
        let terms = self.precision.terms(4)?;
        let map: Map = self.map.parse()?;
        let output = self.writing.output.as_deref();
        if let Some(name) = map.variables().find(|name| [STEP, DIGITS].contains(name)) {
            return Err(Error::Input(format!(
                "`{name}` names a column of the output; rename the variable"
            )));
        } else if FileKind::of(output) == FileKind::Npy {
            return Err(Error::Input(
                "an orbit has several columns; write to a .npz or CSV file".to_owned(),
            ));
        }
        output::check(output)?;
        self.computing.run(|engine| with_base!(self.precision.base.as_str(), B => self.follow::<B>(engine, &map, terms)))?
    }

    fn follow<B: Base>(&self, engine: &Engine, map: &Map, terms: usize) -> Result<()> {
        let (kind, mut underflow) = (self.rigour.kind(), false);
        let mut number = |option: &str, text: &str| match text.trim().parse() {
            Ok(literal) => Ok(constant::<B>(&literal, kind, kind.width(terms), &mut underflow)),
            Err(error) => Err(Error::Input(format!("{option}: {error}"))),
        };
        let parameters = (self.parameters.iter())
            .map(|(name, value)| Ok((name.as_str(), number(&format!("--param {name}"), value)?)))
            .collect::<Result<Vec<_>>>()?;
        let start = match &self.start {
            Some(text) => {
                text.split(',').map(|part| number("--start", part)).collect::<Result<_>>()?
            }
            None => vec![tiles::number(&[]); map.variables().count()],
        };
        engine.report_underflow::<B>(underflow, terms);

        let request = Request {
            map,
            terms,
            parameters: &parameters,
            start: &start,
            steps: self.steps,
            every: self.every,
        };
        let path = self.writing.output.as_deref();
        let picture = self.plot.clone().map(|plot| PictureFile::new(plot, path)).transpose()?;
        let mut attractor = Attractor::new(self.steps);
        let run = |request: &Request<'_, B>, visit: &mut Visitor<'_, B>| match kind {
            Kind::Plain => engine.follow(request, visit),
            Kind::Ball => engine.follow_balls(request, &mut |step, state, digits| {
                if step == request.steps {
                    Invalids::default().with(state.iter().map(|ball| ball[terms])).warn();
                }
                visit(step, state, digits)
            }),
        };
        let follow = &mut |visit: &mut Visitor<'_, B>| match picture {
            None => run(&request, visit),
            // The picture has the steps that the table leaves out, too.
            Some(_) => {
                run(&Request { every: self.every.min(1), ..request }, &mut |step, state, digits| {
                    attractor.add(
                        step,
                        state[0][0].to_double(),
                        state.get(1).map(|y| y[0].to_double()),
                    );
                    if request.shows(step) {
                        visit(step, state, digits)
                    } else {
                        ControlFlow::Continue(())
                    }
                })
            }
        };
        output::write(path, |out| match FileKind::of(path) {
            FileKind::Text => self.write_text(follow, &request, out),
            _ => write_archive(follow, &request, (kind, path), out),
        })?;
        let values = self.parameters.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        picture.map_or(Ok(()), |picture| picture.write(&attractor.figure(map), map, values))
    }

    fn write_text<B: Base>(
        &self,
        follow: Follower<'_, B>,
        request: &Request<'_, B>,
        out: &mut dyn Write,
    ) -> io::Result<Result<()>> {
        let (kind, shown) = (self.rigour.kind(), self.writing.digits());
        let mut written = Ok(());
        let outcome = follow(&mut |step, state, digits| {
            let header = if step == 0 {
                format!(
                    "{STEP},{},{DIGITS}\n",
                    request
                        .map
                        .variables()
                        .map(|name| header(name, kind))
                        .collect::<Vec<_>>()
                        .join(",")
                )
            } else {
                String::new()
            };
            let cells: Vec<String> = state
                .iter()
                .map(|number| cells(&number[..kind.width(request.terms)], kind, shown))
                .collect();
            written = writeln!(out, "{header}{step},{},{digits}", cells.join(","));
            if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        written.map(|()| outcome)
    }
}

fn write_archive<B: Base>(
    follow: Follower<'_, B>,
    request: &Request<'_, B>,
    (kind, path): (Kind, Option<&Path>),
    out: &mut dyn Write,
) -> io::Result<Result<()>> {
    let width = kind.width(request.terms);
    let [mut steps, mut all_digits] = [(); 2].map(|()| Draft::new(Layout::integers(), path));
    let mut columns: Vec<_> =
        request.start.iter().map(|_| Draft::new(Layout::numbers::<B>(kind, width), path)).collect();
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
        let variables = request.map.variables().zip(columns);
        npy::write_archive(
            out,
            [(STEP, steps)].into_iter().chain(variables).chain([(DIGITS, all_digits)]),
        )?;
    }
    Ok(outcome)
}
