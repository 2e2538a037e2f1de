//! Sweeps over starts, escape times, spectra, and the colours of their pictures.

use crate::{Desk, rows};

const SHORT: &str = "--transient 300 --steps 300 --max-period 50";

fn floats(cells: &[&str]) -> Vec<f64> {
    cells.iter().map(|cell| cell.parse().unwrap()).collect()
}

#[test]
fn each_start_has_a_row_and_the_step_of_its_escape() {
    let desk = Desk::new();
    for precision in ["--terms 1", "--terms 2", "--terms 6", "--base f32"] {
        let table = desk.ok(&format!("sweep 'x, y -> x*r, y' --param r=1.03125 --start 0:2000:9,1 --escape 1900 {SHORT} {precision}"));
        assert!(table.starts_with(
            "r,status,period,lyapunov,multiplier,x,y,starts,start_x,start_y,escape_step\n"
        ));
        for (row, start) in rows(&table, ',').iter().zip((0..=2000).step_by(250)) {
            let step = (0..600).find(|&step| f64::from(start) * 1.03125_f64.powi(step) > 1900.0);
            assert_eq!(
                row[7..],
                [
                    "1",
                    &start.to_string(),
                    "1",
                    &step.map_or(String::new(), |step| step.to_string())
                ]
            );
        }
    }
    desk.fails("sweep logistic --param r=3 --start 0:1:5 --starts 3", 2, &["a row for each start"]);
    desk.fails("sweep logistic --param r=3 --start 0:1", 2, &["the start of `x`", "FROM:TO:COUNT"]);
    desk.fails("sweep 'x -> x*start_x' --param start_x=3 --start 0:1:2", 2, &["names a column"]);
}

#[test]
fn rows_and_axes_follow_the_order_of_the_options() {
    let desk = Desk::new();
    for (options, labels) in [
        ("--param a=0:1:2 --param b=0:0.3:3", ["a", "b"]),
        ("--param b=0:0.3:2 --param a=0:1:3", ["b", "a"]),
        ("--start 0:1:2,0 --param b=0.3 --param a=0:1:3", ["start_x", "a"]),
        ("--param b=0.3 --param a=0:1:2 --start 0,0:1:3", ["a", "start_y"]),
    ] {
        let table = desk.ok(&format!("sweep henon {options} {SHORT} --plot p.svg"));
        let column =
            table.lines().next().unwrap().split(',').position(|name| name == labels[0]).unwrap();
        assert!(rows(&table, ',')[..3].iter().all(|row| row[column] == "0"), "{table}");
        let svg = String::from_utf8(desk.get("p.svg")).unwrap();
        let is_upright = |label| {
            svg.split("<text")
                .find(|text| text.contains(&format!(">\n{label}\n<")))
                .unwrap()
                .contains("rotate")
        };
        assert_eq!(labels.map(is_upright), [false, true], "{options}");
    }
}

#[test]
fn a_spectrum_has_every_exponent() {
    let desk = Desk::new();
    let line = "sweep henon --param a=0.2:1.4:7 --param b=0.3";
    let (plain, table) = (desk.ok(line), desk.ok(&format!("{line} --spectrum")));
    assert!(table.lines().next().unwrap().ends_with(",starts,lyapunov_1,lyapunov_2"));
    for (row, plain) in rows(&table, ',').iter().zip(rows(&plain, ',')) {
        assert!(row[..9] == plain && row[9] == row[4], "{row:?}");
        let tolerance = if row[2] == "periodic" { 1e-11 } else { 1e-5 };
        assert!(
            (floats(&row[9..]).iter().sum::<f64>() - 0.3_f64.ln()).abs() < tolerance,
            "{row:?}"
        );
    }
    // A cycle with a complex pair, and chaos beside two contractions.
    for (map, wanted, tolerance) in [
        ("'x, y, z, w -> y/2, 1 - x/2, z/64, w*0.9'", [0.9, 0.5, 0.5, 1.0 / 64.0], 1e-11),
        (
            "'x, y, z, w -> x/8 + y, 4*y*(1 - y), z/2 + x, w/4 + z' --terms 5",
            [2.0, 0.5, 0.25, 0.125],
            1e-2,
        ),
    ] {
        let table =
            desk.ok(&format!("sweep {map} --start 0.1,0.3,0.1,0.1 --spectrum --steps 4000"));
        let found = floats(&rows(&table, ',')[0][9..]);
        assert!(
            found.len() == 4
                && found
                    .iter()
                    .zip(wanted)
                    .all(|(found, wanted)| (found - f64::ln(wanted)).abs() < tolerance),
            "{table}"
        );
    }
    assert!(desk.ok("sweep henon --param a=1.4 --param b=0 --spectrum").ends_with(",-inf\n"));
    assert!(
        desk.ok("sweep henon --param a=3 --param b=0.3 --spectrum").ends_with("escaped,,,,,,1,,\n")
    );
}

#[test]
fn each_colour_has_its_key() {
    let desk = Desk::new();
    let key = |options: &str| {
        let table = desk.ok(&format!("sweep {options} {SHORT} --plot p.svg"));
        (table.contains("escape_step"), String::from_utf8(desk.get("p.svg")).unwrap())
    };
    let (_, basins) = key("'x, y -> x + (x - x^3)/4, y/2' --start=-4:4:8,0:1:3");
    assert!(
        ["period 1 at x = 1\n", "period 1 at x = -1\n", "escaped"]
            .iter()
            .all(|entry| basins.contains(entry)),
        "{basins}"
    );
    let plane = "henon --param a=0:2:9 --param b=0:0.3:4";
    let (has_steps, times) = key(&format!("{plane} --colour escape"));
    assert!(has_steps && times.contains("did not escape") && times.contains("escaped at step"));
    let (has_steps, exponents) = key(&format!("{plane} --colour lyapunov"));
    assert!(!has_steps && exponents.contains("λ = 0.") && exponents.contains("λ = −"));
    desk.fails(
        &format!("sweep {plane} --colour attractor --plot q.png"),
        2,
        &["two ranges in the start"],
    );
    desk.fails(
        &format!("sweep {plane} --colour red"),
        2,
        &["period, escape, lyapunov or attractor"],
    );
    desk.fails("sweep logistic --param r=3:4:5 --colour escape --plot q.png", 2, &["two ranges"]);
}
