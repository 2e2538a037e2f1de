//! `vecsum cycles`.

use rug::Float;
use rug::float::Constant;

use crate::{Desk, number, rows};

pub const COUNTS: &str = include_str!("../data/henon_cycles.csv");

fn counts(options: &str) -> Vec<u64> {
    let run = Desk::new().run(&format!("cycles {options} --count"));
    assert!(run.status == 0 && run.errors.contains("not proved complete"), "{}", run.errors);
    assert!(run.out.starts_with("period,cycles\n"));
    rows(&run.out, ',').iter().map(|row| row[1].parse().unwrap()).collect()
}

/// The cycles of each least period in a full shift on this many symbols.
fn necklaces(symbols: u64, longest: u64) -> Vec<u64> {
    (1..=longest).fold(Vec::new(), |mut counts, period| {
        let shorter: u64 =
            (1..period).filter(|q| period % q == 0).map(|q| q * counts[q as usize - 1]).sum();
        counts.push((symbols.pow(period as u32) - shorter) / period);
        counts
    })
}

#[test]
fn henons_counts_are_the_known_ones() {
    let known =
        Vec::from_iter(rows(COUNTS, ',').iter().take(27).map(|row| row[1].parse::<u64>().unwrap()));
    assert_eq!(counts("henon --param a=1.4 --param b=0.3 --period 1:27"), known);
}

#[test]
fn full_shifts_have_all_their_necklaces() {
    assert_eq!(counts("'x -> 4*x*(1 - x)' --period 6:8"), [9, 18, 30]);
    assert_eq!(counts("'x -> 1 - 2*abs(x)' --period 1:12"), necklaces(2, 12));
    assert_eq!(counts("'x -> 4*x^3 - 3*x' --period 1:8"), necklaces(3, 8));
    // Every orbit escapes, and a lap stretches by more than a double can follow.
    assert_eq!(counts("henon --param a=30 --param b=0.3 --period 1:16"), necklaces(2, 16));
    // On a circle, the two fixed words are one point.
    assert_eq!(
        counts("'x -> mod(2*x, 1)' --period 1:9")[..],
        [&[1], &necklaces(2, 9)[1..]].concat()
    );
    assert_eq!(counts("'x, y, z -> y, z, 1 - 9*z^2 + y/10 + x/10' --period 1:7"), necklaces(2, 7));
    assert_eq!(
        counts("'x -> 1000 + 4*(x - 1000)*(1001 - x)' --box 1000:1001 --period 1:9"),
        necklaces(2, 9)
    );
}

#[test]
fn rows_have_right_digits_for_any_threads_and_are_proved() {
    let desk = Desk::new();
    for digits in [8, 30, 100, 400] {
        let line = format!("cycles logistic --param r=4 --period 5 --digits {digits}");
        let table = desk.ok(&line);
        assert!(table.starts_with("r,status,period,multiplier,x\n"));
        assert_eq!(
            desk.ok(&format!("{line} --threads 1 --prove")),
            table.replace("periodic", "proved")
        );
        // The points are sin²(πk/n).
        assert_eq!(rows(&table, ',').len(), 6);
        let found =
            Vec::from_iter(rows(&table, ',').iter().map(|row| (row[3].to_owned(), number(row[4]))));
        assert!(
            found.is_sorted_by(|a, b| a.1 > b.1) && found.iter().all(|row| row.0 == "32"),
            "{table}"
        );
        for (_, x) in found {
            let is_point = |n: u32| {
                let exact = |k: u32| (Float::with_val(3000, Constant::Pi) * k / n).sin().square();
                (1..n).any(|k| (exact(k) - &x).abs() < number(&format!("0.51e-{digits}")))
            };
            assert!(is_point(31) || is_point(33), "{x}");
        }
    }
    assert!(
        desk.ok("cycles logistic --param r=2 --period 1")
            .ends_with("\n2,periodic,1,0,0.5\n2,periodic,1,2,0\n")
    );
    assert_eq!(
        desk.ok("cycles henon --param a=1.4 --param b=0.3 --period 3"),
        "a,b,status,period,multiplier,x,y\n"
    );
}

#[test]
fn a_table_of_cycles_is_read_by_prove_and_replaces_a_file_only_when_whole() {
    let desk = Desk::new();
    desk.put("cycles.csv", "old");
    desk.ok("cycles ikeda --param u=0.9 --period 1:4 --output cycles.csv");
    assert_eq!(desk.files(), ["cycles.csv"]);
    assert_eq!(desk.ok("prove ikeda --input cycles.csv --unstable").matches("proved").count(), 9);
    let (whole, run) = (
        desk.get("cycles.csv"),
        desk.run("cycles 'x -> abs(x)/2' --period 1 --prove --output cycles.csv"),
    );
    assert!(run.status == 1 && run.errors.contains("cycles.csv.vecsum-partial"), "{}", run.errors);
    assert_eq!(desk.get("cycles.csv"), whole);
}

#[test]
fn bad_input_is_named() {
    for (options, cause) in [
        ("logistic --period 2", "`r` has no value"),
        ("logistic --param r=4", "--period"),
        ("logistic --param r=4 --period 0", "period must be 1 to"),
        ("logistic --param r=4 --period 5:2", "must rise"),
        ("logistic --param r=4 --period 2 --box 1:1", "width"),
        ("logistic --param r=4 --period 2 --box 0:1,0:1", "LOW:HIGH"),
        ("logistic --param r=4 --period 2 --output c.npy", "CSV"),
        ("'period -> period/2' --period 1", "names a column"),
    ] {
        Desk::new().fails(&format!("cycles {options}"), 2, &[cause]);
    }
}

#[test]
fn scales_and_multiple_roots_add_no_cycles() {
    assert_eq!(
        counts("'x, y -> 4*x*(1 - x), 4*y*(1 - y*1e3)' --period 1:2 --box 0:1,0:1e-3"),
        [4, 6]
    );
    assert_eq!(
        counts(
            "'x, y -> x*exp(3*(1 - x/1000) - y), 0.002*x*(1 - exp(-y))' --period 1 --box 0:2000,0:2"
        ),
        [3]
    );
    assert_eq!(counts("'x -> 2*x - x^3' --period 2"), [1]);
    assert_eq!(
        counts("'x -> 1e5 + 4*(x - 1e5)*(100001 - x)' --period 1:12 --box 1e5:100001"),
        necklaces(2, 12)
    );
}
