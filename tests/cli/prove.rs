//! `vecsum prove` and `sweep --prove`.

use crate::{Desk, number, rows};

const SINKS: &str = include_str!("../data/henon_sinks.csv");
const WINDOWS: &str = include_str!("../data/henon_windows.csv");

#[test]
fn every_known_sink_is_proved_and_its_window_is_found() {
    let desk = Desk::new();
    desk.put("sinks.csv", SINKS);
    let table = desk.ok("prove henon --input sinks.csv --window a");
    assert!(table.starts_with(
        "a,b,status,period,lyapunov,multiplier,x,y,starts,radius,window_lo,window_hi\n"
    ));
    assert_eq!(table.lines().count(), SINKS.lines().count());
    for (row, known) in rows(&table, ',').iter().zip(rows(SINKS, ',')) {
        assert_eq!(row[2..4], ["proved", known[2]]);
        // The known points have 70 digits.
        for (found, wanted) in [(row[6], known[3]), (row[7], known[4])] {
            assert!(
                (number(found) - number(wanted)).abs() <= number(row[9]) + 1e-69
                    && number(row[9]) < 1e-58
            );
        }
        let width = number(row[11]) - number(row[10]);
        assert!(number(row[10]) < number(row[0]) && number(row[0]) < number(row[11]));
        for (found, wanted) in [(row[10], known[7]), (row[11], known[8])] {
            assert!(
                wanted.is_empty() || (number(found) - number(wanted)).abs() < width.clone() * 1e-4,
                "{row:?}"
            );
        }
    }
    // The first two windows are known in closed form.
    assert!(table.contains(",-0.1225,0.3675\n") && table.contains(",0.3675,0.9125\n"));
}

#[test]
fn long_sinks_are_proved_with_their_ends_and_values_just_outside_are_not() {
    let desk = Desk::new();
    desk.put("windows.csv", WINDOWS);
    let table = desk.ok("prove henon --input windows.csv --window a");
    assert_eq!(table.lines().count(), WINDOWS.lines().count());
    for (row, known) in rows(&table, ',').iter().zip(rows(WINDOWS, ',')) {
        assert_eq!(row[2..4], ["proved", known[2]]);
        let mut ends = [number(known[7]), number(known[8])];
        ends.sort_by(|a, b| a.total_cmp(b));
        let width = ends[1].clone() - &ends[0];
        for (found, end) in row[10..].iter().zip(&ends) {
            assert!((number(found) - end).abs() < width.clone() * 1e-6, "{row:?}");
        }
        if known[2].len() < 3 || known[2] == "610" {
            for (end, side) in ends.iter().zip([-1e-3_f64, 1e-3]) {
                let outside = (width.clone() * side + end).to_string_radix(10, Some(400));
                let (point, period) = (known[3..5].join(","), known[2]);
                let run = desk.run(&format!("prove henon --param b=0.3 --param a={outside} --start {point} --period {period}"));
                assert!(run.status == 1 && !run.out.contains("proved"), "{period}: {}", run.out);
            }
        }
    }
}

#[test]
fn a_proof_does_not_hang_on_spelling_and_adds_no_needless_digits() {
    let desk = Desk::new();
    let [product, square] = ["logistic", "'x -> r*(0.25 - (x - 0.5)^2)'"].map(|map| {
        desk.ok(&format!(
            "prove {map} --param r=3.56993877423330548779344606756 --start 0.5 --period 256"
        ))
    });
    assert!(product == square && product.contains("proved,256"), "{product}{square}");
    let line = "prove henon --param a=1.4001616 --param b=0.3 --start 1.271410231,-0.02066668428 --period 19";
    assert!(
        desk.ok(&format!("{line} --digits 12"))
            .ends_with(",1.27141023094,-0.0206666842825,1,1e-10\n")
    );
    // The box of three digits holds the unstable twin too.
    let short = desk.ok(&format!("{line} --digits 3"));
    assert!((6..=12).contains(&rows(&short, ',')[0][6].len()), "{short}");
}

#[test]
fn a_cycle_exists_whatever_its_multiplier_and_to_any_digits() {
    let desk = Desk::new();
    let saddle = desk.ok("prove henon --param a=1.4 --param b=0.3 --start 0.63,0.19 --period 1 --unstable --digits 600");
    let (row, root) =
        (&rows(&saddle, ',')[0], (number("6.09").sqrt() - number("0.7")) / number("2.8"));
    assert_eq!((row[2], row[5], row[9]), ("proved", "1.92373885815341", "1e-599"));
    assert!((number(row[6]) - root).abs() < number("1e-600"));
    let centre = "prove standard --param k=0.5 --start 3.14,0.01 --period 1 --digits 10";
    assert!(desk.ok(&format!("{centre} --unstable")).contains("proved,1,0,1,3.141592654,0,"));
    assert!(desk.run(centre).errors.contains("too near the unit circle"));
    // Its multipliers' product is one, which the test at the unit circle cannot get past.
    let run = desk.run("prove 'x, y -> y, 3*y - x + y^2' --start 0.01,0 --period 1");
    assert!(run.status == 1 && run.errors.contains("not stable"), "{}", run.errors);
}

#[test]
fn ends_have_the_digits_asked_for_and_say_if_they_are_not_proved() {
    let desk = Desk::new();
    let table =
        desk.ok("prove logistic --param r=3.83 --start 0.156 --period 3 --window r --digits 300");
    assert!((number(rows(&table, ',')[0][8]) - number("8").sqrt() - 1_u8).abs() < number("1e-299"));
    // A crossing of branches, and a torus.
    let delayed = desk
        .ok("prove 'x, y -> y, r*y*(1 - x)' --param r=1.8 --start 0.44,0.44 --period 1 --window r");
    assert!(delayed.ends_with(",1,2\n"), "{delayed}");
    let run = desk.run(
        "prove 'x -> if(x < 1, x/2 + a, 5*x)' --param a=0.3 --start 0.6 --period 1 --window a",
    );
    assert!(
        run.status == 0 && run.out.ends_with(",-inf,0.5\n") && run.errors.contains("not proved"),
        "{}",
        run.out
    );
}

#[test]
fn a_window_ends_where_its_own_branch_does() {
    let desk = Desk::new();
    let [doubling, sine] = [1.0 + 6_f64.sqrt(), (1.0_f64 / 1.01).asin()];
    for (line, ends) in [
        ("logistic --window r --param r=3.4 --start 0.842 --period 2", [3.0, doubling]),
        ("logistic --window r --param r=3.2 --start 0.8 --period 2", [3.0, doubling]),
        (
            "henon --window a --param a=0.8 --param b=0.3 --start 1.26,-0.116 --period 2",
            [0.3675, 0.9125],
        ),
        ("logistic --window r --param r=2 --start 0.5 --period 1", [1.0, 3.0]),
        ("logistic --window r --param r=1.1 --start 0.09 --period 1", [1.0, 3.0]),
        ("logistic --window r --param r=2.8 --start 0.64 --period 1", [1.0, 3.0]),
        ("'x -> a*x - x^3' --window a --param a=1.5 --start 0.7 --period 1", [1.0, 2.0]),
        ("'x -> x*1.01*sin(a)' --window a --param a=0.1 --start 0 --period 1", [-sine, sine]),
    ] {
        for digits in [5, 20, 61] {
            let table = desk.ok(&format!("prove {line} --digits {digits}"));
            let row = &rows(&table, ',')[0];
            for (found, end) in row[row.len() - 2..].iter().zip(ends) {
                assert!(
                    (number(found) - end).abs() < 1e-5 * (ends[1] - ends[0]),
                    "{line}: {table}"
                );
            }
        }
    }
}

#[test]
fn what_is_not_a_stable_cycle_of_that_period_is_undecided() {
    let desk = Desk::new();
    let henon = "henon --param b=0.3 --param a=";
    for (line, reason) in [
        (
            format!("{henon}1.4 --start 0.6313544770895047,0.1894063431268514 --period 1"),
            "not stable",
        ),
        (format!("{henon}1.3 --start 1.2268479,-0.0744764 --period 14"), "least period 7"),
        (format!("{henon}1.3038208 --start 1.221152,-0.0772019 --period 7"), "not stable"),
        (format!("{henon}1.299116 --start 1.2268479,-0.0744764 --period 7"), "no cycle"),
        (format!("{henon}1.4 --start 9,9 --period 50"), "no cycle"),
        ("logistic --param r=3 --start 0.667 --period 1".to_owned(), "too near the unit circle"),
        ("'x -> abs(x)/2' --start 0 --period 1".to_owned(), "a corner or a jump"),
        (
            "'x -> x/2 + floor(x)/9 + 1/2 - 1/9' --start 1.01 --period 1".to_owned(),
            "a corner or a jump",
        ),
    ] {
        let run = desk.run(&format!("prove {line}"));
        assert!(run.status == 1 && run.errors.contains(reason), "{line}: {}", run.errors);
        assert!(run.out.contains("undecided") && !run.out.contains("proved"), "{line}");
    }
}

#[test]
fn any_map_is_proved_from_any_point_of_its_cycle() {
    let desk = Desk::new();
    let row = |line: &str| desk.ok(&format!("prove {line}")).lines().nth(1).unwrap().to_owned();
    assert_eq!(
        row("logistic --param r=2.5 --start 0.6 --period 1 --window r"),
        "2.5,proved,1,-0.69314718056,0.5,0.6,1,1e-60,1,3"
    );
    assert!(
        row("logistic --param r=3.83 --start 0.156 --period 3 --window r --digits 6")
            .ends_with(",0.957417,1,1e-5,3.82842712,3.84149901")
    );
    assert!(
        row("'x -> cos(x)' --start 0.74 --period 1")
            .contains(",0.7390851332151606416553120876738734040134117589007574649656806,")
    );
    assert!(
        row("'x -> x/2 + a' --param a=1 --start 2 --period 1 --window a").ends_with("-inf,inf")
    );
    assert!(row("lozi --param a=1.1 --param b=0.5 --start 1.1,-0.2 --period 2").contains("proved"));
    assert!(
        row("'x, y, z -> y, z, 1.2 + x/10 + y/5 - z^2' --start 1.36,-0.57,1.14 --period 4")
            .contains("proved")
    );
}

#[test]
fn a_sweep_proves_its_cycles_and_its_rows_can_be_proved() {
    let desk = Desk::new();
    for sweep in [
        "henon --param a=1:1.4:41 --param b=0.3",
        "ikeda --param u=0.3:0.9:4 --transient 900 --steps 0",
    ] {
        let table = desk.ok(&format!("sweep {sweep}"));
        assert!(table.contains("periodic"));
        assert_eq!(desk.ok(&format!("sweep {sweep} --prove")), table.replace("periodic", "proved"));
        desk.put("rows.csv", &table);
        let proofs = desk.ok(&format!("prove {} --input rows.csv", &sweep[..5]));
        assert_eq!(proofs.matches("proved").count(), table.matches("periodic").count());
    }
    let run = desk.run("sweep 'x -> abs(x)/2' --prove");
    assert!(
        run.status == 1 && run.out.contains("periodic") && run.errors.contains("1 of the rows")
    );
    assert!(
        !desk
            .ok("sweep standard --param k=0.5:5:4 --start 3,0.1 --transient 0 --steps 0")
            .contains("periodic")
    );
}

#[test]
fn bad_input_is_named() {
    let desk = Desk::new();
    desk.put("rows.csv", "a,x,y\n1,0,0\n");
    for (options, cause) in [
        ("--param a=1 --start 0,0", "--period"),
        ("--start 0,0 --period 1", "`a` has no value"),
        ("--param a=1 --start 0 --period 1", "each of x, y"),
        ("--param a=1 --start 0,0 --period 0", "period must be 1 to"),
        ("--param a=1 --start 0,0 --period 1 --window c", "no parameter `c`"),
        ("--input rows.csv", "no column `period`"),
    ] {
        desk.fails(&format!("prove henon --param b=0.3 {options}"), 2, &[cause]);
    }
}

#[test]
fn a_point_has_no_exact_digits() {
    let line = "prove logistic --param r=2.5 --start 0.6 --period 1 --digits exact";
    Desk::new().fails(line, 2, &["give --digits a count"]);
}

#[test]
fn an_end_is_the_first_that_the_sink_meets_at_any_scale() {
    let desk = Desk::new();
    for (line, ends) in [
        ("'x, y -> a*x, 0.9999999*y' --param a=0.5 --start 0,0 --period 1 --window a", ",-1,1\n"),
        (
            "'x, y -> a*x, (1e-7 - a)*y' --param a=0.5 --start 0,0 --period 1 --window a",
            ",-0.9999999,1\n",
        ),
        (
            "'x -> r*x*(1 - x/1e40)' --param r=3.83 --start 0.5e40 --period 3 --window r",
            ",3.8284271247461900976,3.8414990075435078463\n",
        ),
        (
            "'x -> r*x*(1 - x*1e40)' --param r=3.83 --start 0.5e-40 --period 3 --window r",
            ",3.8284271247461900976,3.8414990075435078463\n",
        ),
    ] {
        let table = desk.ok(&format!("prove {line} --digits 20"));
        assert!(table.ends_with(ends), "{table}");
    }
}

#[test]
fn the_digits_of_a_start_choose_between_twins() {
    let desk = Desk::new();
    let line = "prove 'x -> x + c - (x - 1)^2' --param c=1e-40 --period 1 --start";
    assert!(
        desk.ok(&format!("{line} 1.00000000000000000001")).contains(",1.00000000000000000001,")
    );
    assert!(desk.run(&format!("{line} 0.99999999999999999999")).errors.contains("not stable"));
    desk.ok("prove logistic --param r=3.000000000000000000000000000001 --start 0.666666666666667666666666666666611111111111111 --period 2");
}
