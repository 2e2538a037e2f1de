//! Each limit is named when it is passed, under a cap on memory, and is usable up to it.
#![cfg(unix)]

use crate::{Desk, npy};

const MEMORY_CAP: &str = "-v 4000000";

#[track_caller]
fn refuses(desk: &Desk, line: &str, cause: &str) {
    let run = desk.run_under(MEMORY_CAP, line);
    assert!(run.status == 2 && run.errors.contains(cause), "{}: {}", run.status, run.errors);
    assert!(run.errors.len() < 1000, "{}", run.errors);
}

#[test]
fn formulas_have_a_length_and_a_depth() {
    let desk = Desk::new();
    let sum = |count: usize| format!("eval {}11", "1+".repeat(count));
    assert_eq!(desk.run_under(MEMORY_CAP, &sum(49_999)).quiet(), "50010\n");
    refuses(&desk, &sum(50_000), "the limit is 100000");
    let nest = |depth: usize| format!("eval {}1{}", "(".repeat(depth), ")".repeat(depth));
    assert_eq!(desk.ok(&nest(200)), "1\n");
    refuses(&desk, &nest(201), "the limit of 200");
}

#[test]
fn numbers_have_a_length_and_an_exponent() {
    let desk = Desk::new();
    let table = |digits: usize| format!("x\n0.{}\n", "3".repeat(digits - 2));
    desk.put("t.csv", table(1_000_000));
    assert_eq!(desk.ok("eval x --input t.csv --digits 3"), "result\n0.333\n");
    desk.put("t.csv", table(1_000_001));
    for command in ["eval x", "sign x", "sweep 's -> x*s'"] {
        refuses(
            &desk,
            &format!("{command} --input t.csv"),
            "more digits than the limit of 1000000",
        );
    }
    assert_eq!(desk.overflows("eval 1e10000000000"), "inf\n");
    for command in ["eval", "sign", "exact --digits 5"] {
        refuses(&desk, &format!("{command} 1e-10000000001"), "exponent is past the limit");
    }
    refuses(&desk, "eval 1 --digits 100001", "100000, which is the limit");
    refuses(&desk, "prove 'x -> cos(x)' --start 0.7 --period 1 --digits 241", "1 to 240");
    refuses(&desk, "cycles logistic --param r=4 --period 1025", "1 to 1024");
    refuses(&desk, "cycles logistic --param r=4 --period 50", "limit of 2 GiB");
    refuses(&desk, "exact 1/3 --digits 1e12", "50000000");
}

#[test]
fn exact_answers_have_a_precision_and_a_range() {
    let desk = Desk::new();
    for (line, limit) in [("exact sqrt(2) --digits 2e6", "4194304"), ("sign 9^9^9^9-1", "limit")] {
        let run = desk.run_under(MEMORY_CAP, line);
        assert!(run.status != 0 && run.errors.contains(limit), "{line}: {}", run.errors);
    }
}

#[test]
fn a_line_has_a_length() {
    let desk = Desk::new();
    let table = |length: usize| format!("x,note\n1,{}\n", "a".repeat(length - 2));
    desk.put("t.csv", table(1 << 20));
    assert_eq!(desk.ok("eval x --input t.csv"), "result\n1\n");
    desk.put("t.csv", table((1 << 20) + 1));
    refuses(&desk, "eval x --input t.csv", "line 2: the line is longer than the limit of 1048576");
    desk.put("t.csv", format!("x,note\n1,\"{}", "a\n".repeat(1 << 20)));
    refuses(
        &desk,
        "eval x --input t.csv",
        "line 2, column 2: the cell's quote is not closed within the limit",
    );
    refuses(&desk, "eval x --input /dev/zero", "the limit of 1048576");
}

#[test]
fn a_header_has_a_reach() {
    let desk = Desk::new();
    desk.put("t.csv", "# x\n".repeat(998) + "x\n1\n");
    assert_eq!(desk.ok("eval x --input t.csv"), "result\n1\n");
    desk.put("t.csv", "# x\n".repeat(1000) + "x\n1\n");
    refuses(&desk, "eval x --input t.csv", "the limit of 1000 lines");
}

#[test]
fn a_grid_has_a_size() {
    let desk = Desk::new();
    for grid in [
        "--param a=0:1:1000000000001 --param b=0",
        "--param a=0:1:1e18 --param b=0:1:1e18",
        "--param a=0:1:1e6 --param b=0 --starts 1000001",
    ] {
        refuses(&desk, &format!("sweep henon {grid}"), "the limit of 1e12");
    }
    let last = "sweep henon --param a=0:1:1e12 --param b=0 --shard 999999999999/1e12";
    assert!(desk.run_under(MEMORY_CAP, last).quiet().contains("\n1,0,"));
}

#[test]
fn an_arrays_header_is_checked_before_anything_is_allocated() {
    let desk = Desk::new();
    desk.put("x.npy", npy("<f8", false, "(10000000000, 16)", &[0; 256]));
    refuses(&desk, "eval x --var x=x.npy", "claims 10000000000 rows, but it holds 2");
    desk.put("x.npy", b"\x93NUMPY\x03\x00\xff\xff\xff\xff{");
    refuses(&desk, "eval x --var x=x.npy", "header is too long");
    desk.put("x.npy", npy("<f8", false, &"[".repeat(50), &[]));
    refuses(&desk, "eval x --var x=x.npy", "header is nested");
}
