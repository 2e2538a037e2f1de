//! `vecsum sweep` on maps whose cycles are known.

use crate::{Desk, Run, number, rows};

const GRID: &str = "sweep henon --param a=1.0:1.4:41 --param b=0.3";
const KNOWN_GRID: &str = include_str!("../data/henon_sweep.csv");
const SINKS: &str = include_str!("../data/henon_sinks.csv");

fn is_near(found: &str, wanted: &str, tolerance: f64) -> bool {
    (number(found) - number(wanted)).abs() <= tolerance
}

/// One column of a sweep's rows, between spaces.
fn column(line: &str, name: &str) -> String {
    let table = Desk::new().ok(line);
    let place = table.lines().next().unwrap().split(',').position(|found| found == name).unwrap();
    rows(&table, ',').iter().map(|row| row[place]).collect::<Vec<_>>().join(" ")
}

#[test]
fn default_settings_find_every_known_period() {
    for options in ["", "--terms 1", "--terms 3"] {
        let table = Desk::new().ok(&format!("{GRID} {options}"));
        assert!(table.starts_with("a,b,status,period,lyapunov,multiplier,x,y,starts\n"));
        assert_eq!(table.lines().count(), 42);
        for (found, known) in rows(&table, ',').iter().zip(rows(KNOWN_GRID, ',')) {
            assert_eq!(number(found[0]), number(known[0]));
            let wanted = if known[2] == "none" { ["no-cycle", ""] } else { ["periodic", known[2]] };
            assert_eq!(found[2..4], wanted, "a = {} {options}", known[0]);
            assert!(known[2] == "none" || is_near(found[4], known[3], 1e-12), "{found:?}");
        }
    }
}

#[test]
fn a_million_steps_give_every_exponent_to_a_hundredth() {
    let found = column(&format!("{GRID} --steps 1e6"), "lyapunov");
    assert_eq!(found.split(' ').count(), 41);
    for (found, known) in found.split(' ').zip(rows(KNOWN_GRID, ',')) {
        assert!(is_near(found, known[3], 0.01), "a = {}: {found}", known[0]);
    }
}

/// Whether `found` is `wanted` rounded to this many significant digits.
fn is_rounded(found: &str, wanted: &str, digits: usize) -> bool {
    number(found) == number(&number(wanted).to_string_radix(10, Some(digits)))
}

#[test]
fn each_known_sink_is_refined_to_all_its_digits() {
    let desk = Desk::new();
    desk.put("sinks.csv", SINKS);
    let listed = desk.ok("sweep henon --input sinks.csv --terms 4");
    assert_eq!(listed.lines().count(), SINKS.lines().count());
    for (row, known) in rows(&listed, ',').iter().zip(rows(SINKS, ',')) {
        let [a, b, period, x, y, multiplier, ..] = known[..] else { panic!() };
        assert_eq!(row[2..4], ["periodic", period]);
        assert!(is_rounded(row[5], multiplier, 15), "{row:?}");
        assert!(is_rounded(row[6], x, 61) && is_rounded(row[7], y, 61), "{row:?}");
        let alone = format!("sweep henon --param a={a} --param b={b} --start {x},{y} --terms 4");
        assert_eq!(rows(&desk.ok(&alone), ','), std::slice::from_ref(row));
    }
}

#[test]
fn a_doubled_narrow_cycle_is_told_from_its_half() {
    // Just past the end of the period-115 window, twin points agree in their first 25 digits.
    let known = rows(SINKS, ',').pop().unwrap();
    let a = (number(known[8]) + number("1e-51")).to_string_radix(10, Some(70));
    let (b, x, y) = (known[1], known[3], known[4]);
    let line = format!("sweep henon --param a={a} --param b={b} --start {x},{y} --terms 4");
    assert_eq!(column(&line, "period"), "230");
}

#[test]
fn drawn_starts_find_a_narrow_sink_and_coexisting_attractors() {
    let narrow = "sweep henon --param a=1.3999769102 --param b=0.3 --starts 64 --transient 2e7";
    assert!(column(narrow, "period").starts_with("18"));
    let both = "sweep henon --param a=1.0677 --param b=0.3 --starts 64";
    assert_eq!(column(both, "period"), "6 20");
    let counts = column(both, "starts");
    assert_eq!(counts.split(' ').map(|count| count.parse::<u32>().unwrap()).sum::<u32>(), 64);
    assert_ne!(column(&format!("{both} --seed 2"), "starts"), counts);

    let mirrored = "sweep 'x -> r*x - x^3' --starts 40 --box -1:1 --param r=";
    assert_eq!(column(&format!("{mirrored}1.5"), "status"), "periodic periodic");
    assert_eq!(column(&format!("{mirrored}2.4"), "status"), "no-cycle no-cycle");
    assert_eq!(column(&format!("{mirrored}2.9"), "status"), "no-cycle");
    let three = "sweep henon --param a=1.07 --param b=0.3 --starts 200 --box -2:2,-1:1";
    assert_eq!(column(three, "status"), "periodic no-cycle escaped");
}

#[test]
fn a_typed_logistic_map_has_its_known_windows() {
    let windows =
        "r\n0.5\n2.9\n3.2\n3.5\n3.55\n3.566\n3.63\n3.702\n3.74\n3.83\n3.845\n3.9602\n3.7\n";
    let mut command = Desk::new().command("sweep 'x -> r*x*(1 - x)' --input -");
    let table = Run::of(command.current_dir("."), windows).quiet();
    let periods: Vec<_> = rows(&table, ',').iter().map(|row| row[2]).collect();
    assert_eq!(periods, ["1", "1", "2", "4", "8", "16", "6", "7", "5", "3", "6", "4", ""]);
    // Period three is born at 1 + √8 = 3.8284271…
    assert_eq!(
        column("sweep logistic --param r=3.828427:3.828428:2 --transient 1e6", "period"),
        " 3"
    );
}

#[test]
fn a_cycle_that_is_not_stable_is_never_periodic() {
    for line in [
        "logistic --param r=3.2 --start 0",
        "logistic --param r=4 --start 0.75",
        "'x -> x^2 - 2' --start 0",
        // Unstable by a hair, so that the orbit stays put.
        "logistic --param r=3.000000001 --start 0.6666666667777778",
        // Neutral: a fold, a flip, a rotation, and an island of a map that keeps area.
        "logistic --param r=1",
        "logistic --param r=3",
        "'x, y -> y, -x' --start 1,0",
        "henon --param a=3 --param b=-1 --start 0.3333333333,-0.3333333333 --transient 0",
        "henon --param a=0.2 --param b=-1 --start 0.4772255750,-0.4772255750",
        // A saddle, approached along its stable direction.
        "'x, y -> x/2, 2*y' --start 1,0",
        // Attracting from one side of a corner only.
        "'x -> max(2*x, x/2)' --start -1",
        "'x -> min(2*x, x/2)' --start 1",
        "'x -> max(0, x)*1.5 + max(0, -x)*0.8' --start 0",
        "'x -> 0.5*x + abs(x) + abs(-x)' --start 0",
        "'x -> max(0.5*x + 1/6, 2*x - 1/3)' --start 0",
        // The ghost of a fixed point, and a cycle that is longer than was asked for.
        "'x -> x^2 + 0.25 + 1e-25' --start 0.5",
        "henon --param a=1.26 --param b=0.3 --max-period 13",
    ] {
        assert_eq!(column(&format!("sweep {line}"), "status"), "no-cycle", "{line}");
    }
    // One term takes this parameter for 3, at which the fixed point still attracts.
    let exact =
        "sweep logistic --terms 1 --param r=3.0000000000000000001 --start 0.666666666666666666";
    assert_eq!(column(exact, "status"), "no-cycle");
}

#[test]
fn exact_zeros_and_tiny_multipliers_are_printed_as_they_are() {
    let desk = Desk::new();
    let row = |line| desk.ok(line).lines().nth(1).unwrap().to_owned();
    assert_eq!(row("sweep logistic --param r=0.5"), "0.5,periodic,1,-0.69314718056,0.5,0,1");
    assert_eq!(row("sweep logistic --param r=2"), "2,periodic,1,-inf,0,0.5,1");
    assert_eq!(row("sweep 'x -> x^2 - 1'"), "periodic,2,-inf,0,0,1");
    assert_eq!(
        row("sweep 'x, y -> y/2 + 0.3*x - 0.1, y/3 + 0.4/3'"),
        "periodic,1,-1.09861228867,0.333333333333333,0,0.2,1"
    );
    let counter = "sweep 'x -> x/1e3 + floor(x + 1.1) - 500*floor((x + 1.1)/500) - floor(x + 0.1)/1e3' --digits 3";
    assert_eq!(row(counter), "periodic,500,-6.90775527898,1e-1500,499,1");
    assert_eq!(row("sweep 'x -> sqrt(x - 1)'"), "escaped,,,,,1");
    assert_eq!(row("sweep 'x -> 50 - x' --escape 49"), "escaped,,,,,1");
}

#[test]
fn each_variable_is_judged_on_its_own_scale() {
    let extinct = "sweep 'x, y -> 2*x*(1 - x) - x*y, c*x*y' --param c=1.9:1.99:10 --start 0.3,0.1";
    assert_eq!(column(extinct, "y"), ["0"; 10].join(" "));
    assert_eq!(column("sweep 'x, y -> x/2 + 1, 0.99*y + 1e-90' --start 0,1", "y"), "1e-88");
    let twins =
        "sweep 'x, y -> x/2 + 1, 1.5*y/(1 + (y*1e45)^2)' --starts 10 --box 0:1,-1e-45:1e-45";
    assert_eq!(column(&format!("{twins} --digits 3"), "y").replace('-', ""), "7.07e46 7.07e46");
    assert_eq!(
        column(
            "sweep 'x, y -> x/2 + 1e5, 3.2*y*(1 - y)' --start 0,0.3 --terms 1 --base f32",
            "period"
        ),
        "2"
    );
    assert_eq!(column("sweep 'x -> max(x/4, x/2)' --start -1", "multiplier"), "0.5");
    assert_eq!(column("sweep 'x, y -> x/2 + 1, 1e-60 + abs(y)/2 - y/4'", "multiplier"), "0.5");
}

#[test]
fn a_shift_of_the_origin_changes_no_outcome() {
    let bands = "sweep 'x -> 100 + 2.45*(x - 100) - (x - 100)^3' --starts 100 --box 99:101";
    assert_eq!(column(bands, "status"), "no-cycle no-cycle");
    // Orbits stay on the unit circle around a weak sink.
    let pull = "(1 - 1e-4*((x - 100)^2 + y^2 - 1)*((x - 100)^2 + y^2 - 0.25))/(1 + t^2)";
    let map = format!(
        "x, y -> 100 + ((1 - t^2)*(x - 100) - 2*t*y)*{pull}, (2*t*(x - 100) + (1 - t^2)*y)*{pull}"
    );
    let circles = column(&format!("sweep '{map}' --param t=0.4:0.5:21 --start 101,0"), "status");
    assert_eq!(circles, ["no-cycle"; 21].join(" "));
}

#[test]
fn grids_are_exact_and_in_order() {
    let line = "sweep 'x -> a*b' --transient 0 --steps 0 --max-period 1";
    let narrow =
        format!("{line} --param b=1 --param a=1.4:1.40000000000000000000000000000000000000003:4");
    let tails = [
        "",
        "0000000000000000000000000000000000000001",
        "0000000000000000000000000000000000000002",
        "0000000000000000000000000000000000000003",
    ];
    assert_eq!(column(&narrow, "a"), tails.map(|tail| format!("1.4{tail}")).join(" "));
    let plane = format!("{line} --param b=1:-1:3 --param a=0x1p-3:17b-2:2");
    assert_eq!(column(&plane, "b"), "1 1 0 0 -1 -1");
    assert_eq!(column(&plane, "a"), "0.125 4.25 0.125 4.25 0.125 4.25");
    assert_eq!(
        column(&format!("{line} --param b=1 --param a=0:pi:3"), "a"),
        "0 1.57079632679489661923132169164 3.14159265358979323846264338328"
    );

    // A cycle is refined at the exact third, whatever the search's precision.
    let third = "sweep 'x -> x/2 + a' --param a=0:1:4 --terms 1 --digits 70 --shard 1/4";
    assert_eq!(column(third, "x"), format!("0.{}7", "6".repeat(69)));
}

#[test]
fn a_list_combines_with_ranges_and_takes_a_sweeps_own_rows() {
    let desk = Desk::new();
    desk.put("a.csv", "note,a\r\n\"x, y\",1.0\r\n,9\r\n");
    desk.ok("sweep henon --input a.csv --param b=0.1:0.3:2 --output a.csv");
    let first = String::from_utf8(desk.get("a.csv")).unwrap();
    let points: Vec<_> = rows(&first, ',').iter().map(|row| row[..4].join(",")).collect();
    assert_eq!(
        points,
        ["1,0.1,periodic,2", "1,0.3,periodic,4", "9,0.1,escaped,", "9,0.3,escaped,"]
    );
    assert_eq!(desk.ok("sweep henon --input a.csv --transient 0 --steps 0"), first);
    assert_eq!(desk.files(), ["a.csv"]);
    desk.put("none.csv", "a,b\n");
    assert_eq!(desk.ok("sweep henon --input none.csv").lines().count(), 1);
}

#[test]
fn threads_shards_and_instruction_sets_give_the_same_bytes() {
    let desk = Desk::new();
    for sweep in [
        "sweep henon --param a=1:1.5:41 --param b=0.3 --transient 200000",
        // Several chunks, which end in mid-point.
        "sweep henon --param a=1:1.5:20 --param b=0.28:0.3:3 --starts 301 --transient 70 --steps 0 --max-period 8",
    ] {
        let whole = desk.ok(&format!("{sweep} --threads 1"));
        for threads in [2, 7] {
            assert_eq!(desk.ok(&format!("{sweep} --threads {threads}")), whole);
        }
        for set in ["scalar", "avx2"] {
            assert_eq!(Run::of(desk.command(sweep).env("VECSUM_SIMD", set), "").quiet(), whole);
        }
        let header = whole.split_inclusive('\n').next().unwrap();
        let shard = |index| {
            desk.ok(&format!("{sweep} --shard {index}/7")).strip_prefix(header).unwrap().to_owned()
        };
        assert_eq!(header.to_owned() + &(0..7).map(shard).collect::<String>(), whole);
    }
}

#[test]
fn bad_input_is_named() {
    let desk = Desk::new();
    desk.put("bad.csv", "a,b,x,y\n1,0.3,,\n1.1,oops,0,0\n");
    desk.put("half.csv", "a,b,x,y\n1,0.3,0,\n");
    desk.put("x.csv", "a,x,z\n1,0,0\n");
    desk.put("other.csv", "p,q\n1,2\n");
    desk.put("a.csv", "a\n1\n");
    for (options, cause) in [
        ("", "`a` has no value"),
        ("--param a=1 --param c=1", "no parameter `c`; it has a, b"),
        ("--param a=1 --param a=2", "`a` is given twice"),
        ("--param a=1:2:0", "`a`: the range `1:2:0` is empty"),
        ("--param a=1:2:1", "`a`: the range `1:2:1` includes both ends"),
        ("--param a=1:2", "FROM:TO:COUNT"),
        ("--param a=1:2:0.1", "whole number"),
        ("--param a=1:x:3", "`a`: `x` is not a number"),
        ("--param a=nan", "`a`: `nan` is not finite"),
        ("--param a=1e9999999999", "beyond every base's range"),
        ("--param a=0:1:9e18 --starts 3", "the limit of 1e12"),
        ("--param a=1 --start 0", "one number for each of x, y, but has 1"),
        ("--param a=1 --starts 0", "starts must be at least 1"),
        ("--param a=1 --box 0:1,0:1,0:1", "the box `0:1,0:1,0:1`"),
        ("--param a=1 --max-period 0", "longest period"),
        ("--param a=1 --escape -1", "escape radius"),
        ("--param a=1 --shard 4/4", "no shard 4 of 4"),
        ("--param a=1 --shard 4", "I/K"),
        ("--param a=1 --output o.npy", "CSV"),
        ("--param a=1 --output nowhere/o.csv", "cannot write nowhere/o.csv"),
        ("--param a=1 --plot p.png", "one or two parameters that vary"),
        ("--param a=1:2:3 --plot p.jpg", ".png or .svg"),
        ("--param a=1:2:3 --plot p.svg --output ./p.svg", "a file each"),
        ("--param a=1:2:3 --plot nowhere/p.png --output o.csv", "cannot write nowhere/p.png"),
        ("--input bad.csv", "bad.csv, line 3, column 2 (`b`)"),
        ("--input half.csv", "line 2, column 4 (`y`): the cell is empty"),
        ("--input x.csv", "a column `x` but none `y`"),
        ("--param a=-1e308:1e308:5 --plot p.png", "too wide or too narrow"),
        ("--input other.csv", "no column is named after a parameter (a, b)"),
        ("--input a.csv --param a=1", "`a` has a value, and is also a column of a.csv"),
    ] {
        desk.fails(&format!("sweep henon --param b=0.3 {options}"), 2, &[cause]);
    }
    desk.fails("sweep 'x -> period*x' --param period=1", 2, &["`period` names a column"]);
}

#[test]
fn narrow_bases_find_plain_sinks() {
    let periods = |precision: &str| {
        let table =
            Desk::new().ok(&format!("sweep henon --param a=0:1:21 --param b=0.3 {precision}"));
        rows(&table, ',').iter().map(|row| row[3].to_owned()).collect::<Vec<_>>()
    };
    let right = periods("");
    assert!(right.iter().all(|period| !period.is_empty()));
    for precision in ["--base f16", "--base f32 --terms 1"] {
        assert_eq!(periods(precision), right, "{precision}");
    }
}
