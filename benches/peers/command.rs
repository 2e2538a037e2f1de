//! The built command, from its start to its exit.

use std::fs;
use std::path::Path;
use std::process::Command;

use rug::Float;
use tempfile::TempDir;

use crate::problem::{Op, Problem, assert_close};
use crate::timer::{Timer, size};

pub fn time(timer: &mut Timer) {
    let rows = size(100_000);

    // A sum has one row of output, so that next to nothing is written.
    timer.time("csv", "read", rows, || {
        let (directory, numbers) = csv_file(rows);
        let read = move || eval(directory.path(), "sum(x) --input x.csv");
        let total = numbers.iter().fold(Float::new(256), |total, number| total + number);
        check_lines(&read(), &[total]);
        move || drop(read())
    });

    // The input needs no parsing, and the output goes to a pipe and waits for no disk.
    timer.time("csv", "write", rows, || {
        let (directory, numbers) = csv_file(rows);
        eval(directory.path(), "x --input x.csv --output x.npy");
        let write = move || eval(directory.path(), "x --var x=x.npy");
        check_lines(&write(), &numbers);
        move || drop(write())
    });

    timer.time("start", "eval", 1, || {
        || assert!(vecsum(Path::new("."), "eval 1/3").starts_with("0.3333333333"))
    });
}

/// A directory with `x.csv`, and the numbers in that file, which have 32 digits.
fn csv_file(rows: usize) -> (TempDir, Vec<Float>) {
    let [numbers, _] = Problem::new(Op::Add, 2, rows).operands();
    let lines: String =
        numbers.iter().map(|number| number.to_string_radix(10, Some(32)) + "\n").collect();
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("x.csv"), format!("x\n{lines}")).unwrap();
    (directory, numbers)
}

fn check_lines(csv: &str, wanted: &[Float]) {
    let cells: Vec<&str> = csv.lines().skip(1).collect();
    assert_eq!(cells.len(), wanted.len());
    for (cell, wanted) in cells.into_iter().zip(wanted) {
        assert_close(&Float::with_val(256, Float::parse(cell).unwrap()), wanted, 2);
    }
}

fn eval(directory: &Path, arguments: &str) -> String {
    vecsum(directory, &format!("eval {arguments} --terms 2 --threads 1 --device cpu"))
}

fn vecsum(directory: &Path, arguments: &str) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_vecsum"));
    let output = command.current_dir(directory).args(arguments.split(' ')).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}
