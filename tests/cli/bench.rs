use serde_json::Value;

use crate::{Desk, Run};

fn report(options: &str) -> Value {
    serde_json::from_str(&Desk::new().ok(&format!("bench --json --time 0 {options}"))).unwrap()
}

fn results(device: &Value) -> &[Value] {
    device["results"].as_array().unwrap()
}

/// Each row's base, terms and operation, as in `f64 2 add`.
fn cases(device: &Value) -> Vec<String> {
    let case = |row: &Value| format!("{} {} {}", row["base"], row["terms"], row["op"]);
    results(device).iter().map(|row| case(row).replace('"', "")).collect()
}

fn figure(row: &Value, key: &str) -> f64 {
    row[key].as_f64().filter(|&figure| figure > 0.0).unwrap_or_else(|| panic!("{key} of {row}"))
}

#[test]
fn the_cpu_is_measured_at_the_usual_sizes() {
    let report = report("--device cpu");
    let sizes = ["f64 2", "f64 3", "f64 4", "f64 8", "f64 16", "f32 2", "f32 3", "f32 4", "f16 2"];
    let wanted =
        sizes.map(|size| ["add", "mul", "div", "sqrt", "henon"].map(|op| format!("{size} {op}")));
    assert_eq!(cases(&report["cpu"]), wanted.concat());
    assert_eq!(report["adapters"], serde_json::json!([]));
    for row in results(&report["cpu"]) {
        let implied = figure(row, "operations") * figure(row, "in_cache_per_second");
        assert!((figure(row, "operations_per_second") / implied - 1.0).abs() < 1e-9);
        assert!(row["share_of_peak"].is_null() || figure(row, "share_of_peak") > 0.0);
        figure(row, "large_per_second");
    }
}

/// The operations of the networks: TwoSum takes 6, FastTwoSum 3 and TwoProd 2.
#[test]
fn operations_are_those_of_the_work_that_is_timed() {
    let cpu = &report("--device cpu --base f64 --terms 2,3,4,5 --op add,mul,henon")["cpu"];
    let counts: Vec<f64> = results(cpu).iter().map(|row| figure(row, "operations")).collect();
    assert_eq!(counts[..2], [2 * 6 + 2 * 3 + 2, 2 + 2 + 2 + 3].map(f64::from));
    for (size, is_lazy) in counts.chunks(3).zip([true, true, true, false]) {
        let (strict, step) = (2.0 * size[0] + 3.0 * size[1], size[2]);
        assert!(
            step > size[0] + 2.0 * size[1] && (!is_lazy || step < 0.75 * strict + 40.0),
            "{size:?}"
        );
    }
}

/// A rate that is right gives the time that the calls took, which cannot exceed the time of the whole command.
/// No core does a thousand operations in a nanosecond.
#[test]
fn rates_are_possible() {
    let start = std::time::Instant::now();
    let report =
        report("--device cpu --base f64 --terms 16 --op div,henon --rows 20000 --threads 1");
    let [div, henon] = results(&report["cpu"]) else { panic!("{report}") };
    let seconds = |row: &Value, results: f64| {
        assert!(figure(row, "large_per_second") * figure(row, "operations") < 1e12, "{row}");
        20_000.0 * results / figure(row, "large_per_second")
    };
    let least = seconds(div, 1.0) + seconds(henon, figure(&report, "henon_steps"));
    assert!(least < start.elapsed().as_secs_f64(), "{report}");
}

#[test]
fn options_narrow_the_run() {
    let cpu = &report("--device cpu --terms 5,3 --op sqrt --threads 3 --rows 1e3")["cpu"];
    assert_eq!(cases(cpu), ["f64 3 sqrt", "f64 5 sqrt", "f32 3 sqrt"]);
    assert!(cpu["threads"] == 3 && cpu["results"][0]["rows"] == 1000);
    assert_eq!(
        cases(&report("--device cpu --base f16 --op henon,add")["cpu"]),
        ["f16 2 add", "f16 2 henon"]
    );
}

#[test]
fn without_an_adapter_the_text_has_the_cpu_alone() {
    let desk = Desk::new();
    let mut command = desk.command("bench --time 0.001 --base f32 --terms 2 --op mul");
    let text = Run::of(command.env("WGPU_BACKEND", "noop"), "").quiet();
    let words: Vec<Vec<_>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    let [.., headings, row] = &words[..] else { panic!("{text}") };
    assert_eq!(headings.join(" "), "base terms op in cache ops ops/s of peak rows large");
    assert!(row[..3] == ["f32", "2", "mul"] && text.contains("\ncpu: "), "{text}");
}

#[test]
fn bad_options_are_refused_before_anything_is_printed() {
    for (options, cause) in [
        ("--terms 17", "f64 allows 1 to 16 terms"),
        ("--terms 0", "f64 allows 1 to 16 terms"),
        ("--base f32 --terms 2,8", "f32 allows 1 to 4 terms"),
        ("--op tan", "add, mul, div, sqrt, henon"),
        ("--rows 0", "number of rows"),
        ("--rows 1e12", "number of rows"),
        ("--time -1", "seconds"),
        ("--time nan", "seconds"),
        ("--threads 0", "number of threads"),
        ("--device abacus", if cfg!(feature = "gpu") { "no device matches" } else { "feature" }),
    ] {
        Desk::new().fails(&format!("bench {options}"), 2, &[cause]);
    }
}

#[cfg(feature = "gpu")]
#[test]
fn every_adapter_is_measured_and_software_is_labelled() {
    let (desk, options) = (Desk::new(), "--base f64,f32 --terms 2 --op henon");
    let devices: Value = serde_json::from_str(&desk.ok("devices --json")).unwrap();
    let report = report(options);
    let [listed, measured] = [&devices, &report].map(|all| all["adapters"].as_array().unwrap());
    assert!(!listed.is_empty() && listed.len() == measured.len());
    for (listed, adapter) in listed.iter().zip(measured) {
        assert!(["name", "software"].iter().all(|key| listed[key] == adapter[key]));
        assert_eq!(cases(adapter).last().unwrap(), "f32 2 henon");
        for row in results(adapter) {
            figure(row, "with_transfers_per_second");
            figure(row, "resident_per_second");
            assert!(row["compile_seconds"].is_number());
            for key in ["auto_rows_first_call", "auto_rows_once_compiled"] {
                assert!(row.get(key).unwrap().is_null() || adapter["software"] == false);
            }
        }
        let line = format!("bench --time 0 --device '{}'", adapter["name"].as_str().unwrap());
        let text = desk.ok(&format!("{line} {options}"));
        assert!(!text.contains("\ncpu: "));
        for label in ["software adapter", "say nothing about a GPU, and auto never picks it"] {
            assert_eq!(adapter["software"], text.contains(label), "{text}");
        }
        if listed["bases"][0]["base"] != "f64" {
            assert!(adapter["skipped"][0]["base"] == "f64" && text.contains("f64 skipped"));
            desk.fails(&format!("{line} --base f64"), 2, &["has no f64"]);
        }
    }
}
