//! `vecsum bench`.

use std::time::Duration;

use clap::Args;
use serde_json::{Value, json};

use super::adapter::{AdapterRow, AdapterTable};
use super::cpu::{CpuRow, CpuTable};
use super::problem::{CACHED_ROWS, Case, HENON_STEPS, Workload};
use super::{Plan, Table};
use crate::backend::Standing;
use crate::base::BaseType;
use crate::cli::options::{Computing, base, size};
use crate::cli::print;
use crate::{Device, Result};

/// Measure throughput on this machine: the CPU and every adapter, or only the --device given
#[derive(Args)]
pub(crate) struct Bench {
    /// Operations, from add, mul, div, sqrt and henon [default: all]
    #[arg(long, value_name = "OP,...", value_delimiter = ',', value_parser = workload)]
    op: Vec<Workload>,

    /// Types of the terms [default: all]
    #[arg(long, value_name = "B,...", value_delimiter = ',', value_parser = base())]
    base: Vec<BaseType>,

    /// Terms per number [default: 2, 3, 4, 8 and 16 on the CPU; 2 and 4 on an adapter]
    #[arg(long, value_name = "N,...", value_delimiter = ',', value_parser = size, allow_hyphen_values = true)]
    terms: Vec<usize>,

    /// Rows of the large arrays [default: as many as --time allows]
    #[arg(long, value_name = "COUNT", value_parser = size, allow_hyphen_values = true)]
    rows: Option<usize>,

    /// Time for each measurement
    #[arg(long, value_name = "SECONDS", default_value = "0.1", value_parser = seconds, allow_hyphen_values = true)]
    time: Duration,

    #[command(flatten)]
    computing: Computing,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let Self { op, base, terms, rows, time, computing, json } = self;
        let Computing { device, check, threads } = computing;
        let device = device.map_or_else(Device::from_environment, Ok)?;
        let plan = Plan { bases: base, terms, workloads: op, device, check, threads, rows, time };
        let mut preamble = format!(
            "Rates are results per second. A result of henon is one of {HENON_STEPS} fused steps.\n"
        );
        let (mut cpu, mut adapters) = (Value::Null, Vec::new());
        for table in plan.tables()? {
            let table = table?;
            let (text, value) = match &table {
                Table::Cpu(table) => describe_cpu(table),
                Table::Adapter(table) => describe_adapter(table),
            };
            match table {
                Table::Cpu(_) => cpu = value,
                Table::Adapter(_) => adapters.push(value),
            }
            if !json {
                print(&format!("{}\n{text}", std::mem::take(&mut preamble)))?;
            }
        }
        if json {
            let report = json!({ "henon_steps": HENON_STEPS, "cpu": cpu, "adapters": adapters });
            print(&format!("{report:#}\n"))?;
        }
        Ok(())
    }
}

fn describe_cpu(CpuTable { instruction_set, threads, rows }: &CpuTable) -> (String, Value) {
    let (table, results) = tabulate(rows.iter().map(cpu_cells));
    let text = format!(
        "cpu: {instruction_set}, {threads} thread{}\n  \
         in cache: one thread on {CACHED_ROWS} rows. ops: machine operations per result.\n  \
         large: all threads on the rows shown.\n\n{table}",
        if *threads == 1 { "" } else { "s" },
    );
    let value = json!({
        "instruction_set": instruction_set,
        "threads": threads,
        "cached_rows": CACHED_ROWS,
        "results": results,
    });
    (text, value)
}

fn describe_adapter(table: &AdapterTable) -> (String, Value) {
    let AdapterTable { name, standing, rows, peaks, skipped } = table;
    let (kind, note) = match standing {
        Standing::Candidate => (
            "hardware",
            "auto takes it from the rows shown: in a first call, and once the kernel is compiled.",
        ),
        Standing::Outranked => ("hardware", "auto never picks it, since it prefers another."),
        Standing::Software => (
            "software adapter",
            "It runs on the CPU: these timings say nothing about a GPU, and auto never picks it.",
        ),
    };
    let (table, results) = tabulate(rows.iter().map(adapter_cells));
    let mut text = format!("{name}: {kind}\n  {note}\n\n{table}");
    let (mut reasons, mut peak_values) = (Vec::new(), serde_json::Map::new());
    for &(base, peak) in peaks {
        text += &format!("  {base} peak: {} multiply-adds a second\n", scaled(peak));
        peak_values.insert(base.to_owned(), peak.into());
    }
    for (base, error) in skipped {
        text += &format!("  {base} skipped: {error}\n");
        reasons.push(json!({ "base": base, "reason": error.to_string() }));
    }
    let value = json!({
        "name": name,
        "software": *standing == Standing::Software,
        "note": note,
        "results": results,
        "peak_multiply_adds_per_second": peak_values,
        "skipped": reasons,
    });
    (text, value)
}

/// A figure, as the text and the JSON give it.
struct Cell {
    heading: &'static str,
    text: String,
    key: &'static str,
    value: Value,
}

fn cpu_cells(row: &CpuRow) -> Vec<Cell> {
    let figures = [
        rate("in cache", "in_cache_per_second", row.in_cache),
        plain("ops", "operations", row.case.operations),
        rate("ops/s", "operations_per_second", row.operations_per_second()),
        share_of_peak(row.peak.map(|peak| row.operations_per_second() / peak)),
        plain("rows", "rows", row.large_rows),
        rate("large", "large_per_second", row.large),
    ];
    case_cells(&row.case).chain(figures).collect()
}

fn adapter_cells(row: &AdapterRow) -> Vec<Cell> {
    let threshold = |heading, key, rows: Option<usize>| {
        let text = rows.map_or("never".to_owned(), |rows| scaled(rows as f64));
        Cell { heading, text, key, value: rows.into() }
    };
    let seconds = row.compile_seconds;
    let figures = [
        Cell { text: format!("{seconds:.2} s"), ..plain("compile", "compile_seconds", seconds) },
        plain("rows", "rows", row.large_rows),
        rate("with transfers", "with_transfers_per_second", row.with_transfers),
        rate("resident", "resident_per_second", row.resident),
        plain("ops", "operations", row.case.operations),
        share_of_peak(row.peak.map(|peak| row.resident * row.case.operations as f64 / peak)),
        threshold("auto: first", "auto_rows_first_call", row.crossover.first_call),
        threshold("compiled", "auto_rows_once_compiled", row.crossover.once_compiled),
    ];
    case_cells(&row.case).chain(figures).collect()
}

fn share_of_peak(share: Option<f64>) -> Cell {
    let text = share.map_or("-".to_owned(), |share| format!("{:.0}%", 100.0 * share));
    Cell { heading: "of peak", text, key: "share_of_peak", value: share.into() }
}

fn case_cells(case: &Case) -> impl Iterator<Item = Cell> {
    let op = case.workload.name();
    [plain("base", "base", case.base), plain("terms", "terms", case.terms), plain("op", "op", op)]
        .into_iter()
}

fn plain(heading: &'static str, key: &'static str, value: impl ToString + Into<Value>) -> Cell {
    Cell { heading, text: value.to_string(), key, value: value.into() }
}

fn rate(heading: &'static str, key: &'static str, per_second: f64) -> Cell {
    Cell { text: scaled(per_second), ..plain(heading, key, per_second) }
}

/// Three figures and an SI prefix.
fn scaled(mut value: f64) -> String {
    let mut prefix = ' ';
    for larger in "kMGT".chars() {
        if value >= 999.5 {
            (value, prefix) = (value / 1e3, larger);
        }
    }
    let decimals = usize::from(value < 99.95) + usize::from(value < 9.995);
    format!("{value:.decimals$} {prefix}")
}

/// Rows as aligned text, and as JSON objects.
fn tabulate(rows: impl Iterator<Item = Vec<Cell>>) -> (String, Vec<Value>) {
    let rows: Vec<_> = rows.collect();
    let headings = rows.first().map(|row| row.iter().map(|cell| cell.heading).collect());
    let texts = rows.iter().map(|row| row.iter().map(|cell| cell.text.as_str()).collect());
    let lines: Vec<Vec<&str>> = headings.into_iter().chain(texts).collect();
    let mut text = String::new();
    for line in &lines {
        for (column, cell) in line.iter().enumerate() {
            let width = lines.iter().fold(0, |width, line| line[column].len().max(width));
            text += &format!("  {cell:>width$}");
        }
        text.push('\n');
    }
    let object = |row: Vec<Cell>| row.into_iter().map(|cell| (cell.key, cell.value)).collect();
    (text, rows.into_iter().map(object).collect())
}

fn workload(text: &str) -> Result<Workload, String> {
    let found = Workload::ALL.into_iter().find(|workload| workload.name() == text);
    found.ok_or_else(|| format!("expected one of {}", Workload::ALL.map(Workload::name).join(", ")))
}

fn seconds(text: &str) -> Result<Duration, String> {
    let time = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    time.ok_or_else(|| "expected a number of seconds, such as 0.5".to_owned())
}
