//! `vecsum flow`, against heyoka's states and against solutions in closed form.

use rug::Float;
use rug::float::{Constant, Round};
use rug::ops::Pow;

use crate::common::functions::value;
use crate::{Desk, Run, number, rows};

pub const LORENZ: &str = "flow lorenz --param sigma=10 --param rho=28 --param beta=8/3";

/// How many decimals of these cells are right.
fn decimals(cells: &[&str], right: impl IntoIterator<Item = Float>) -> f64 {
    let errors = cells.iter().zip(right).map(|(cell, right)| (number(cell) - right).abs());
    errors.map(|error| -error.log10().to_f64()).fold(f64::INFINITY, f64::min)
}

/// Asserts that a row's `digits` is at least `least`, and claims at most one decimal too many.
#[track_caller]
fn assert_state(row: &[&str], right: &[Float], least: f64) {
    let (claim, truth) =
        (number(row[2 + right.len()]).to_f64(), decimals(&row[2..], right.to_vec()));
    assert!(least <= claim && claim <= truth + 1.0, "{row:?} has {truth} decimals");
}

fn matches_the_reference(terms: usize) {
    let (desk, lines) = (Desk::new(), include_str!("../data/flows.csv").lines().skip(1));
    assert_eq!(lines.clone().count(), 15);
    for line in lines {
        let [_, system, rest] = line.split('"').collect::<Vec<_>>()[..] else { panic!("{line}") };
        let [_, parameters, start, time, state] = rest.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let parameters =
            parameters.split_whitespace().fold(String::new(), |all, one| all + " --param " + one);
        let start = start.replace(' ', ",");
        let run = desk.run(&format!(
            "flow '{system}' {parameters} --start {start} --time {time} --terms {terms}"
        ));
        let row = &rows(&run.out, ',')[0];
        let (claim, truth) = (
            number(row[row.len() - 1]).to_f64(),
            decimals(&row[2..], state.split(' ').map(number)).max(0.0),
        );
        // The reference has 85 decimals. Lorenz's error grows by 0.39 digits in a unit of time.
        let lost = if system.contains("rho") { 0.39 * number(time).to_f64() + 4.0 } else { 8.0 };
        assert!(truth >= (15.3 * terms as f64 - lost).min(84.0), "{line}: {truth}");
        assert!(
            claim.min(85.0) <= truth + 1.0 && claim >= truth - 6.0,
            "{line}: {claim} for {truth}"
        );
        assert_eq!(run.errors.contains("lost all its digits"), claim == 0.0, "{}", run.errors);
    }
}

#[test]
fn two_and_four_terms_match_the_reference() {
    matches_the_reference(2);
    matches_the_reference(4);
}

#[test]
fn eight_terms_match_the_reference() {
    matches_the_reference(8);
}

#[test]
fn a_run_that_loses_its_digits_names_the_terms_that_keep_them() {
    let (desk, line) = (Desk::new(), format!("{LORENZ} --start 1,1,1 --time 100 --terms"));
    assert!(
        desk.run(&format!("{line} 2")).errors.contains("10 decimals to the end would take 4 terms")
    );
    let kept = |terms| number(rows(&desk.ok(&format!("{line} {terms}")), ',')[0][5]);
    assert!(kept(3) < 10 && kept(4) >= 10);
}

#[test]
fn keplers_energy_holds_for_a_thousand_revolutions() {
    let table = Desk::new().ok("flow kepler --start 0.5,0,0,sqrt(3) --time 2000*pi --every 500");
    let table = rows(&table, ',');
    assert_eq!(table.len(), 14);
    for row in table {
        let [x, y, u, v] = [2, 3, 4, 5].map(|at| number(row[at]));
        let energy: Float = (u.square() + v.square()) / 2 - x.hypot(&y).recip();
        assert!(decimals(&["-0.5"], [energy]) > 55.5, "{row:?}");
    }
}

#[test]
fn lorenzs_spectrum() {
    let run = Desk::new()
        .run(&format!("{LORENZ} --start 1,1,1 --time 4000 --transient 20 --terms 1 --spectrum"));
    for (cell, right) in rows(&run.out, ',')[0][6..9].iter().zip([0.906, 0.0, -14.572]) {
        assert!((number(cell).to_f64() - right).abs() < 0.01, "{}", run.out);
    }
}

#[test]
fn every_smooth_function_has_its_series() {
    let (desk, functions) = (Desk::new(), crate::common::functions::FUNCTIONS);
    let others = [
        "sqrt(x)",
        "rsqrt(x)",
        "recip(x)",
        "x / y",
        "x^7",
        "x^-40",
        "gamma(x)",
        "lgamma(x)",
        "erf(x)",
        "erfc(x)",
    ];
    for formula in functions.into_iter().chain(others) {
        // The section is met when f has its value at t = 1/2, and finding that time takes all of f's series.
        let x = if formula == "acosh(x)" { "1.25" } else { "0.25" };
        let half = [number(x) + 0.25, number("1.5")];
        let level = value(formula, &half[0], &half[1], 400, Round::Nearest);
        let line = format!(
            "flow 'x, y -> 0.5, 1' --start {x},1 --time 0.6 --terms 3 --section '{formula} = {level:.60}'"
        );
        let table = desk.ok(&line);
        let [row] = &rows(&table, ',')[..] else { panic!("{formula}: {table}") };
        assert_state(row, &half, if formula.contains("100001") { 38.0 } else { 42.0 });
    }
}

#[test]
fn hard_series_give_their_closed_forms() {
    let (desk, pi) = (Desk::new(), Float::with_val(3000, Constant::Pi));
    for (system, time, right) in [
        ("x -> t^50", "1", number("51").recip()),
        ("x -> 7*t^6*cos(t^7)", "1", number("1").sin()),
        ("x -> exp(-100*(t - 50)^2)", "100", pi.clone().sqrt() / 10),
        (
            "x -> erfc(10*(40 - t))",
            "41",
            number("2") + (number("-100").exp() / pi.clone().sqrt() / 10 - number("10").erfc()),
        ),
        (
            "x -> cos(t)^1000",
            "5*pi",
            pi.clone() * 5 * rug::Integer::from(1000).binomial(500) / number("2").pow(1000),
        ),
        ("x -> 1/(1 + (t - 50)^100)", "100", pi.clone() / 50 / (pi.clone() / 100_u32).sin()),
        ("x -> 1 + x^2", "-1.5", number("-1.5").tan()),
        ("x -> (1 + x)^0.5", "3", number("5.25")),
        ("x -> 2^t", "3", number("7") / number("2").ln()),
        ("x -> 1000*(1 - x)", "2", number("1")),
        ("x -> 0", "1e9", number("0")),
        ("x -> (t - 2)^3*abs(-4)", "5", number("3").pow(4) - 16),
    ] {
        for terms in [1, 2, 5] {
            let table =
                desk.ok(&format!("flow '{system}' --start 0 --time {time} --terms {terms}"));
            assert_state(
                &rows(&table, ',')[0],
                std::slice::from_ref(&right),
                15.0 * f64::from(terms) - 5.0,
            );
        }
    }
}

#[test]
fn rows_come_at_exact_times_and_on_sections_in_either_direction_of_time() {
    let (desk, circle) = (Desk::new(), "flow 'q, p -> p, -q' --start 0,1 --terms 3");
    let table = desk.ok(&format!("{circle} --time -1 --every 0.3"));
    assert_eq!(
        Vec::from_iter(rows(&table, ',').iter().map(|row| row[1])),
        ["0", "-0.3", "-0.6", "-0.9", "-1"]
    );
    for row in rows(&table, ',') {
        assert_state(&row, &[number(row[1]).sin(), number(row[1]).cos()], 44.0);
    }
    for (options, sixths) in [
        ("--time 10", &[1, 5, 13, 17][..]),
        ("--time 10 --direction up", &[1, 13]),
        ("--time 10 --direction down --transient 3", &[17]),
        ("--time -10 --direction up", &[-11]),
    ] {
        let table = desk.ok(&format!("{circle} --section q=0.5 {options}"));
        let table = rows(&table, ',');
        assert_eq!(table.len(), sixths.len(), "{options}");
        for (row, sixths) in table.iter().zip(sixths) {
            assert!(decimals(&row[1..2], [Float::with_val(300, Constant::Pi) * sixths / 6]) > 43.0);
        }
    }
    // These two crossings lie within one step.
    assert_eq!(desk.ok(&format!("{circle} --time 3 --section q=0.999999999")).lines().count(), 3);
}

#[test]
fn trouble_stops_one_orbit_with_its_time_and_reason() {
    let desk = Desk::new();
    let run = desk.run("flow 'x -> x^2' --start 1:0.25:4 --time 1.5 --terms 2 --status");
    let table = rows(&run.out, ',');
    assert_eq!(Vec::from_iter(table.iter().map(|row| row[4])), ["blow-up", "blow-up", "ok", "ok"]);
    assert!(run.status == 0 && run.errors.contains("start 0 stopped at t = 1: it blows up"));
    assert!(decimals(&table[0][1..2], [number("1")]) > 24.0);
    assert_state(&table[2], &[number("2")], 28.0);

    let fall = Float::with_val(300, Constant::Pi) / number("8").sqrt();
    for (system, time, places, status) in [
        ("'x, v -> v, -1/x^2' --start 1,0", fall, 24.0, "singular"),
        ("'x -> -sqrt(x)' --start 1", number("2"), 24.0, "singular"),
        ("'x -> log(x)' --start -1", number("0"), 99.0, "singular"),
        ("'x -> sin(1/(1 - t))' --start 0", number("1"), 4.0, "stalled"),
    ] {
        let run = desk.run(&format!("flow {system} --time 5 --terms 2 --status"));
        let row = &rows(&run.out, ',')[0];
        assert!(row.ends_with(&[status]) && decimals(&row[1..2], [time]) > places, "{row:?}");
    }
}

#[test]
fn bad_input_is_refused_by_name() {
    let desk = Desk::new();
    for rough in ["abs(x)", "floor(t)", "min(x, 1)", "sign(x)", "mod(x, 1)", "if(x, 1, 2)"] {
        let name = format!("`{}` is not smooth", rough.split('(').next().unwrap());
        desk.fails(&format!("flow 'x -> {rough}' --start 1 --time 1 --output o.csv"), 2, &[&name]);
    }
    let many = Vec::from_iter((0..65).map(|i| format!("x{i}"))).join(",");
    desk.fails(&format!("flow '{many} -> {many}' --start 1 --time 1"), 2, &["64"]);
    for cell in ["(0.5)", "2020-01"] {
        desk.put("starts.csv", format!("q,p\n1,0\n{cell},0\n"));
        desk.fails("flow pendulum --input starts.csv --time 1", 2, &["line 3", cell]);
    }
    desk.fails("flow lorenz --start 1,1,1 --time 1", 2, &["`sigma`"]);
    desk.fails("flow pendulum --start 1 --time 1", 2, &["start"]);
    desk.fails("flow pendulum --start 1,0 --time 1 --every 0", 2, &["interval between rows"]);
    desk.fails("flow pendulum --start 1,0 --time 1 --every 1e-20", 2, &["rows"]);
    desk.fails("flow pendulum --start 1,0 --time 1 --section w", 2, &["`w`"]);
    desk.fails(
        "flow pendulum --start 1,0 --time 1 --plot a.png --axes q,w",
        2,
        &["`q,w`", "q, p, t"],
    );
}

#[test]
fn sixty_four_variables() {
    let names = Vec::from_iter((0..64).map(|i| format!("x{i}")));
    let rates = Vec::from_iter((0..64).map(|i| format!("-x{i}*x{}", (i + 1) % 64)));
    let (system, start) =
        (format!("{} -> {}", names.join(","), rates.join(",")), ["1"; 64].join(","));
    let table = Desk::new().ok(&format!("flow '{system}' --start {start} --time 3 --terms 2"));
    assert_state(&rows(&table, ',')[0], &vec![number("0.25"); 64], 28.0);
}

#[test]
fn an_ensemble_has_the_same_bytes_however_it_is_run() {
    let desk = Desk::new();
    desk.put("starts.csv", "q,p\n0.1,0\n2,0\n3.14,0\n1,5\n-1,1e-9\n");
    for options in ["--terms 2 --every 1 --spectrum", "--terms 5 --section p"] {
        let line = format!(
            "flow 'q, p -> p, -sin(q) + a*cos(t)' --param a=0:1:5 --input starts.csv --time 3 {options}"
        );
        let whole = desk.ok(&line);
        assert!(whole.starts_with("a,start,t,q,p,digits") && whole.lines().count() > 9);
        assert!(desk.ok(&format!("{line} --threads 1")) == whole);
        for set in ["scalar", "avx2"] {
            let run = Run::of(desk.command(&line).env("VECSUM_SIMD", set), "");
            assert!(run.quiet() == whole, "{set}");
        }
        let shards = [0, 1, 2].map(|part| desk.ok(&format!("{line} --shard {part}/3")));
        assert!(shards.iter().flat_map(|shard| rows(shard, ',')).eq(rows(&whole, ',')));
        #[cfg(feature = "gpu")]
        assert!(desk.ok(&format!("{line} --device gpu --check off")) == whole);
    }
}

#[test]
fn trajectories_and_sections_are_drawn() {
    let desk = Desk::new();
    for (name, options) in [("path.svg", "--axes t,z"), ("cut.svg", "--section z=27 --axes y,x")] {
        desk.ok(&format!("{LORENZ} --start 1,1,1 --time 9 --terms 2 {options} --plot {name}"));
        let picture = String::from_utf8(desk.get(name)).unwrap();
        let labels = options.rsplit(' ').next().unwrap().split(',');
        assert!(labels.into_iter().all(|label| picture.lines().any(|line| line.trim() == label)));
    }
}
