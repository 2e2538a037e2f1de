//! Sweeps and flows that are stopped, and carry on.
#![cfg(unix)]

use std::process::{Child, Command};
use std::time::Duration;

use serde_json::Value;

use crate::flow::LORENZ;
use crate::{Desk, Run};

/// Takes a few seconds, in many chunks.
const LONG: &str =
    "sweep henon --param a=1:1.5:12000 --param b=0.3 --starts 2 --transient 5e4 --threads 1";
const SHORT: &str =
    "sweep henon --param a=1:1.4:30000 --param b=0.3 --transient 50 --steps 0 --max-period 4";

fn checkpoint(desk: &Desk) -> Option<Value> {
    serde_json::from_slice(&std::fs::read(desk.0.path().join("out.csv.checkpoint")).ok()?).ok()
}

/// Starts a sweep, and returns it with its checkpoint's count once that has passed `points`.
fn run_past(desk: &Desk, line: &str, points: u64) -> (Child, u64) {
    let mut child = desk.command(line).spawn().unwrap();
    loop {
        match checkpoint(desk).and_then(|note| note["points"].as_u64()) {
            Some(done) if done > points => return (child, done),
            _ => assert!(child.try_wait().unwrap().is_none(), "the sweep ended too soon"),
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}

fn signal(child: &Child, name: &str) {
    let line = format!("kill -s {name} {}", child.id());
    assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
}

#[track_caller]
fn resume(desk: &Desk, line: &str) {
    let run = desk.run(line);
    assert!(run.status == 0 && run.errors.starts_with("Carrying on"), "{}", run.errors);
}

#[test]
fn a_sweep_that_is_killed_twice_writes_the_unbroken_file_and_picture() {
    let (desk, line) = (Desk::new(), format!("{LONG} --output out.csv --plot out.svg"));
    let mut done = 0;
    for _ in 0..2 {
        let mut child;
        (child, done) = run_past(&desk, &line, done);
        signal(&child, "STOP");
        let rival = desk.run(&line);
        signal(&child, "KILL");
        assert!(!child.wait().unwrap().success());
        assert!(rival.status == 2 && rival.errors.contains("another sweep is writing"));
        desk.put("out.csv", [desk.get("out.csv"), b"1.2,0.3,half a row".to_vec()].concat());
    }
    resume(&desk, &line.replace("--threads 1", "--threads 3"));
    desk.ok(&format!("{LONG} --output whole.csv --plot whole.svg").replace("--threads 1", ""));
    assert!(
        desk.get("out.csv") == desk.get("whole.csv")
            && desk.get("out.svg") == desk.get("whole.svg")
    );
    assert_eq!(desk.files(), ["out.csv", "out.svg", "whole.csv", "whole.svg"]);
}

#[test]
fn a_flow_that_is_killed_writes_the_unbroken_file() {
    let (desk, flow) =
        (Desk::new(), format!("{LORENZ} --start 1:2:1500,1,1 --time 10 --every 2 --terms 2"));
    let (mut child, _) = run_past(&desk, &format!("{flow} --output out.csv --threads 1"), 0);
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    desk.fails(&format!("{flow} --output out.csv").replace("--time 10", "--time 11"), 2, &["time"]);
    resume(&desk, &format!("{flow} --output out.csv"));
    assert!(desk.get("out.csv") == desk.ok(&flow).as_bytes() && desk.files() == ["out.csv"]);
}

#[test]
fn a_version_1_checkpoint_of_a_flow_is_finished() {
    let (desk, kept) = (Desk::new(), include_str!("../data/flow-v1.csv"));
    desk.put("out.csv", kept);
    desk.put("out.csv.checkpoint", include_str!("../data/flow-v1.csv.checkpoint"));
    let line = "flow pendulum --start 0.1:2:400,0 --time 100 --terms 1 --digits 6";
    resume(&desk, &format!("{line} --output out.csv"));
    let (finished, whole) = (String::from_utf8(desk.get("out.csv")).unwrap(), desk.ok(line));
    let count = kept.lines().count();
    assert!(finished.starts_with(kept) && count < 401);
    assert!(finished.lines().skip(count).eq(whole.lines().skip(count)));
}

/// Runs a sweep that can write only so many blocks to a file.
fn fill_the_disk(desk: &Desk, line: &str, blocks: u32) {
    let run = desk.run_under(&format!("-f {blocks}"), line);
    assert!(run.status == 1 && run.errors.contains("cannot write"), "{}", run.errors);
}

#[test]
fn a_full_disk_loses_neither_the_rows_nor_an_older_output() {
    let (desk, line) = (Desk::new(), format!("{SHORT} --output out.csv --threads 1"));
    desk.put("out.csv", "precious");
    fill_the_disk(&desk, &line, 10);
    assert_eq!(desk.files(), ["out.csv"]);
    fill_the_disk(&desk, &line, 4000);
    assert_eq!(desk.get("out.csv"), b"precious");
    resume(&desk, &line);
    assert!(desk.get("out.csv") == desk.ok(SHORT).as_bytes());
    assert_eq!(desk.files(), ["out.csv"]);
}

#[test]
fn a_link_to_a_file_that_does_not_exist_yet_is_resumed() {
    let (desk, line) = (Desk::new(), format!("{SHORT} --output link.csv --threads 1"));
    std::os::unix::fs::symlink("out.csv", desk.0.path().join("link.csv")).unwrap();
    fill_the_disk(&desk, &line, 4000);
    resume(&desk, &line);
    assert_eq!(desk.files(), ["link.csv", "out.csv"]);
}

#[test]
fn a_checkpoint_that_does_not_fit_is_refused_and_kept() {
    let (desk, line) = (Desk::new(), format!("{SHORT} --output out.csv --threads 1"));
    fill_the_disk(&desk, &line, 4000);
    let [rows, note] = ["out.csv", "out.csv.checkpoint"].map(|name| desk.get(name));
    for (old, new, name) in [
        ("henon", "lozi", "map"),
        ("b=0.3", "b=0.3000000000000000000000000000000000000001", "parameter b"),
        (":30000", ":30001", "parameter a"),
        ("50", "51", "transient"),
        ("--steps 0", "--steps 5", "steps"),
        ("--threads 1", "--terms 3", "terms"),
        ("--threads 1", "--digits 9", "digits"),
        ("--threads 1", "--start 0,0.1", "start"),
        ("--threads 1", "--shard 0/2", "shard"),
    ] {
        desk.fails(&line.replace(old, new), 2, &["a different sweep", &format!("its {name} is")]);
    }
    assert!([&rows, &note] == [&desk.get("out.csv"), &desk.get("out.csv.checkpoint")]);

    let newer =
        String::from_utf8(note.clone()).unwrap().replace("\"version\": 1", "\"version\": 2");
    let mut miscounted: serde_json::Value = serde_json::from_slice(&note).unwrap();
    miscounted["points"] = (miscounted["points"].as_u64().unwrap() - 1).into();
    let miscounted = miscounted.to_string();
    for (bytes, cause) in [
        (miscounted.as_bytes(), "does not fit"),
        (newer.as_bytes(), "version 2"),
        (&note[..50], "damaged"),
        (b"[]", "damaged"),
    ] {
        desk.put("out.csv.checkpoint", bytes);
        desk.fails(&line, 2, &[cause]);
        assert!(desk.get("out.csv.checkpoint") == bytes && desk.get("out.csv") == rows);
    }
    desk.put("out.csv.checkpoint", &note);
    for changed in [&rows[..1000], &[b"A", &rows[1..]].concat()] {
        desk.put("out.csv", changed);
        desk.fails(&line, 2, &["has changed"]);
        assert!(desk.get("out.csv") == changed);
    }
}

#[test]
fn a_version_1_checkpoint_carries_on() {
    let desk = Desk::new();
    let rows = include_str!("../data/sweep-v1.csv");
    desk.put("out.csv", rows);
    desk.put("out.csv.checkpoint", include_str!("../data/sweep-v1.csv.checkpoint"));
    let line = "sweep henon --input - --param b=0.1:0.3:3 --starts 2000 --seed 7 --transient 300 --steps 0 --max-period 8";
    let points = "a\n0.1\n0.25\n0.6\n";
    let run = Run::of(&mut desk.command(&format!("{line} --output out.csv")), points);
    assert!(run.status == 0 && run.errors.contains("44.4%"), "{}", run.errors);
    let whole = Run::of(&mut desk.command(line), points).quiet();
    assert!(whole.starts_with(rows) && whole.len() > rows.len());
    assert_eq!(String::from_utf8(desk.get("out.csv")).unwrap(), whole);
}

#[test]
fn an_output_that_is_removed_or_replaced_still_gets_all_rows() {
    let (desk, line) = (Desk::new(), format!("{LONG} --output out.csv"));
    let (whole, path) = (desk.ok(&LONG.replace("--threads 1", "")), desk.0.path().join("out.csv"));
    for is_replaced in [false, true] {
        let (child, _) = run_past(&desk, &line, 0);
        let so_far = desk.get("out.csv");
        std::fs::remove_file(&path).unwrap();
        if is_replaced {
            desk.put("out.csv", so_far);
        }
        assert!(child.wait_with_output().unwrap().status.success());
        assert!(desk.get("out.csv") == whole.as_bytes());
        assert_eq!(desk.files(), ["out.csv"]);
        std::fs::remove_file(&path).unwrap();
    }
}

#[test]
fn an_output_that_is_cut_short_is_an_error() {
    let desk = Desk::new();
    let (child, _) = run_past(&desk, &format!("{LONG} --output out.csv"), 0);
    signal(&child, "STOP");
    desk.put("out.csv", "");
    signal(&child, "CONT");
    let output = child.wait_with_output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(!output.status.success() && errors.contains("another program has changed"), "{errors}");
}

#[test]
fn of_two_sweeps_that_start_together_one_gives_way() {
    let (desk, line) = (Desk::new(), format!("{LONG} --output out.csv"));
    let both = [(); 2].map(|()| desk.command(&line).spawn().unwrap());
    let mut ends = both.map(|child| child.wait_with_output().unwrap());
    ends.sort_by_key(|end| end.status.code());
    assert_eq!(ends.each_ref().map(|end| end.status.code()), [Some(0), Some(2)]);
    assert!(String::from_utf8_lossy(&ends[1].stderr).contains("another sweep is writing"));
    assert_eq!(desk.files(), ["out.csv"]);
}

#[test]
fn slow_refinement_is_saved_in_small_parts() {
    let (desk, grid) = (Desk::new(), "--param a=1.0676:1.0677:30000 --param b=0.3 --terms 1");
    let line = format!(
        "sweep henon {grid} --transient 2000 --steps 200 --max-period 100 --threads 1 --output out.csv"
    );
    let (mut child, first) = run_past(&desk, &line, 0);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(first < 8192, "{first}");
}

#[test]
fn a_sweep_over_starts_carries_on_with_its_further_columns() {
    let line =
        "sweep henon --param a=1.4 --param b=0.3 --start=-2:2:100,-1:1:60 --spectrum --threads 1";
    let (desk, killed) = (Desk::new(), format!("{line} --output out.csv"));
    let (mut child, _) = run_past(&desk, &killed, 0);
    child.kill().and_then(|()| child.wait()).unwrap();
    let other = desk.run(&killed.replace("--spectrum", ""));
    assert!(other.status == 2 && other.errors.contains("its spectrum is `on`"), "{}", other.errors);
    resume(&desk, &killed);
    assert!(desk.get("out.csv") == desk.ok(line).as_bytes());
}
