//! The options that several commands share.

use std::mem::discriminant;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::backend::cpu;
use crate::base::BaseType;
use crate::big::form::Kind;
use crate::big::{Digits, Literal};
use crate::{Check, Device, Engine, EngineBuilder, Result, TableFormat, Warning};

pub(super) fn base() -> impl TypedValueParser<Value = BaseType> {
    PossibleValuesParser::new(BaseType::ALL.map(|base| base.format().name))
        .try_map(|name| name.parse())
}

#[derive(Args)]
pub(super) struct Precision {
    /// Terms per number: 1 to 16 of f64, to 4 of f32, to 2 of f16 [default: 4, or 2 of f16]
    #[arg(long, value_name = "N", value_parser = size, allow_hyphen_values = true)]
    terms: Option<usize>,

    /// The type of the terms. Two f16 terms reach full accuracy only from 256 up
    #[arg(long, value_name = "B", default_value = "f64", value_parser = base())]
    pub base: BaseType,
}

impl Precision {
    /// The number of terms: `usual` by default, if the base allows that many.
    pub fn terms(&self, usual: usize) -> Result<usize> {
        self.base.chosen_terms(self.terms, usual)
    }

    pub fn given_terms(&self) -> Result<Option<usize>> {
        self.terms.map(|terms| self.terms(terms)).transpose()
    }
}

#[derive(Args)]
pub(super) struct Computing {
    /// auto, cpu, gpu, gpu:K, or part of an adapter's name. auto never picks a software adapter
    /// [default: $VECSUM_DEVICE, or auto]
    #[arg(long)]
    pub device: Option<Device>,

    /// How much of a GPU's work the CPU repeats: off, sample or all
    #[arg(long, default_value = "sample")]
    pub check: Check,

    /// CPU threads [default: all cores]
    #[arg(long, value_name = "COUNT", value_parser = size, allow_hyphen_values = true)]
    pub threads: Option<usize>,
}

#[derive(Args)]
pub(super) struct Rigour {
    /// Compute rigorous intervals, which contain the exact results
    #[arg(long)]
    pub interval: bool,
}

impl Rigour {
    pub fn kind(&self) -> Kind {
        if self.interval { Kind::Ball } else { Kind::Plain }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Where an --input is ambiguous")]
pub(super) struct Reading {
    /// Between cells: comma, semicolon, tab, spaces, or a mark such as | [default: detected]
    #[arg(long, value_name = "NAME", requires = "input")]
    separator: Option<String>,

    /// The decimal mark in numbers such as 1,500: point or comma [default: detected]
    #[arg(long, value_name = "MARK", requires = "input")]
    decimal: Option<String>,

    /// Take a name from the column with exactly this heading, or this number from 1
    #[arg(long = "column", value_name = "NAME=HEADING", value_parser = assignment, requires = "input")]
    columns: Vec<(String, String)>,

    /// The header's line, or `none` for a table that has only rows [default: detected]
    #[arg(long, value_name = "LINE|none", value_parser = line, requires = "input")]
    header: Option<u64>,

    /// Lines to leave out, such as 1-3,40. With `none`, a row labelled Total is data
    #[arg(long, value_name = "LINE,...|none", value_delimiter = ',', value_parser = lines, requires = "input")]
    skip: Vec<RangeInclusive<u64>>,

    /// What starts a comment line, or `none`. It may be repeated [default: #, % and //]
    #[arg(long, value_name = "MARK|none", requires = "input")]
    comment: Vec<String>,
}

impl Reading {
    pub fn format(&self) -> Result<TableFormat> {
        let mut format = TableFormat::default();
        if let Some(name) = &self.separator {
            format = format.separator(name)?;
        }
        if let Some(name) = &self.decimal {
            format = format.decimal(name)?;
        }
        if !self.comment.is_empty() {
            format = format
                .comments(self.comment.iter().map(String::as_str).filter(|mark| *mark != "none"));
        }
        if let Some(line) = self.header {
            format = format.header(line);
        }
        if !self.skip.is_empty() {
            format = format.skip(self.skip.iter().cloned().flatten());
        }
        Ok(self.columns.iter().fold(format, |format, (name, heading)| format.column(name, heading)))
    }
}

/// A line's number. No line has that of `none`.
fn line(text: &str) -> Result<u64, String> {
    if text == "none" { Ok(0) } else { count(text) }
}

/// A line's number, or a range such as `1-20`.
fn lines(text: &str) -> Result<RangeInclusive<u64>, String> {
    const MOST: u64 = 100_000;
    let Some((first, last)) = text.split_once('-') else {
        return line(text).map(|line| line..=line);
    };
    match (count(first)?, count(last)?) {
        (first @ 1.., last) if (first..first.saturating_add(MOST)).contains(&last) => {
            Ok(first..=last)
        }
        _ => Err(format!("a range must rise from line 1 or later, and is limited to {MOST} lines")),
    }
}

impl Computing {
    /// [`run`](Self::run), whatever the device.
    pub fn run_on_cpu<T: Send>(&self, work: impl FnOnce(&Engine) -> T + Send) -> Result<T> {
        Self { device: Some(Device::Cpu), ..*self }.run(work)
    }

    /// Runs `work` with an engine that prints its warnings, on the threads that were asked for.
    pub fn run<T: Send>(&self, work: impl FnOnce(&Engine) -> T + Send) -> Result<T> {
        let printed = Mutex::new(Vec::new());
        let print = move |warning: &Warning| {
            let mut printed = printed.lock().unwrap_or_else(PoisonError::into_inner);
            if matches!(warning, Warning::Orbit { .. }) || !printed.contains(&discriminant(warning))
            {
                printed.push(discriminant(warning));
                super::warn(warning);
            }
        };
        // Reading and writing use the same pool as the engine.
        let pool = self.threads.map(|count| cpu::pool(Default::default(), count)).transpose()?;
        let settings = Engine::builder().check(self.check).pool(pool.clone()).on_warning(print);
        let engine =
            self.device.clone().into_iter().fold(settings, EngineBuilder::device).build()?;
        match pool {
            Some(pool) => Ok(pool.install(|| work(&engine))),
            None => Ok(work(&engine)),
        }
    }
}

#[derive(Args)]
pub(super) struct Writing {
    /// Where to write: CSV, or by its extension .npy or .npz [default: standard output]
    #[arg(long, value_name = "FILE")]
    pub output: Option<PathBuf>,

    /// Significant digits, or `exact` for the stored value in full [default: those guaranteed]
    #[arg(long, value_name = "D", value_parser = str::parse::<Digits>, allow_hyphen_values = true)]
    digits: Option<Digits>,
}

impl Writing {
    pub fn digits(&self) -> Digits {
        self.digits.unwrap_or(Digits::Guaranteed)
    }
}

/// Reads `12`, `1e7` or `10_000_000`.
pub(super) fn count(text: &str) -> Result<u64, String> {
    Literal::count(text)
}

pub(super) fn size(text: &str) -> Result<usize, String> {
    Ok(usize::try_from(count(text)?).unwrap_or(usize::MAX))
}

/// Reads `NAME=VALUE`.
pub(super) fn assignment(text: &str) -> Result<(String, String), String> {
    match text.split_once('=').map(|(name, value)| (name.trim(), value.trim())) {
        Some((name, value)) if !name.is_empty() && !value.is_empty() => {
            Ok((name.to_owned(), value.to_owned()))
        }
        _ => Err("expected NAME=VALUE".to_owned()),
    }
}

/// Reads `I/K`.
pub(super) fn shard(text: &str) -> Result<(u64, u64), String> {
    let (index, all) = text.split_once('/').ok_or("expected I/K, such as 0/8")?;
    Ok((count(index)?, count(all)?))
}

/// `settings`, changed by `set` if there is a `value`.
pub(super) fn with<S, T>(settings: S, value: Option<T>, set: impl FnOnce(S, T) -> S) -> S {
    match value {
        Some(value) => set(settings, value),
        None => settings,
    }
}

/// Reads `P` or `FROM:TO`.
pub(super) fn periods(text: &str) -> Result<RangeInclusive<u64>, String> {
    let (first, last) = text.split_once(':').unwrap_or((text, text));
    Ok(count(first)?..=count(last)?)
}
