//! Answers that were computed elsewhere.

use crate::{Desk, number, rows};

#[test]
fn the_henon_orbit_keeps_the_decimals_listed() {
    let desk = Desk::new();
    let listed = rows(include_str!("../data/henon_orbit.csv"), ',');
    // The table has 40 digits, so MPFR supplies the rest.
    let (a, b, mut state) = (number("1.4"), number("0.3"), vec![[number("0"), number("0")]]);
    for step in 0..400 {
        let [x, y] = state[step].clone();
        state.push([1 + y - a.clone() * x.clone().square(), b.clone() * x]);
    }
    let found =
        desk.ok("orbit henon --param a=1.4 --param b=0.3 --steps 400 --terms 8 --digits exact");
    let found = rows(&found, ',');
    for row in listed {
        let (step, decimals): (usize, i32) = (row[4].parse().unwrap(), row[11].parse().unwrap());
        let estimate: i32 = found[step][3].parse().unwrap();
        for k in 0..2 {
            assert!((number(row[5 + k]) - &state[step][k]).abs() < 1e-39);
            let error = (number(found[step][1 + k]) - &state[step][k]).abs();
            assert!(error < 10_f64.powi(-decimals.max(estimate)), "step {step}: {error:.3}");
        }
        assert!((decimals - 3..=decimals).contains(&estimate), "step {step}: {estimate}");
    }
}

/// Formulas and their values.
pub fn pitfalls() -> Vec<[&'static str; 2]> {
    rows(include_str!("../data/pitfalls.tsv"), '\t')
        .into_iter()
        .map(|row| [row[1], row[2]])
        .collect()
}

pub fn assert_pitfall(found: &str, [formula, value]: [&str; 2], digits: i32) {
    if value == "inf" || value == "nan" {
        assert_eq!(found.trim(), value, "{formula}");
    } else {
        let allowed = number(value).abs() * 10_f64.powi(1 - digits);
        assert!((number(found) - number(value)).abs() <= allowed, "{formula} gave {found}");
    }
}

#[test]
fn pitfalls_of_other_libraries() {
    let desk = Desk::new();
    for (terms, digits) in [(2, 30), (4, 61), (8, 70)] {
        for pitfall in pitfalls() {
            let run = if pitfall[0] == "1e300^2" { Desk::overflows } else { Desk::ok };
            let found = run(&desk, &format!("eval '{}' --terms {terms}", pitfall[0]));
            assert_pitfall(&found, pitfall, digits);
        }
    }
}

const STATISTICS: &str = "eval 'm = mean(y); s = sqrt(sum((y - m)^2)/(count() - 1))' --input y.csv";

#[test]
fn the_spread_of_numbers_that_differ_in_the_last_digit() {
    let desk = Desk::new();
    desk.put("y.csv", format!("y\n10000000.2\n{}", "10000000.1\n10000000.3\n".repeat(500)));
    assert_eq!(
        desk.ok(&format!("{STATISTICS} --digits 20")),
        "m,s\n10000000.200000000000,0.10000000000000000000\n"
    );
}

/// NIST's Statistical Reference Datasets are not part of this repository. `VECSUM_NIST_DIR` names a
/// folder of their `.dat` files.
#[test]
#[ignore = "needs VECSUM_NIST_DIR"]
fn nists_univariate_sets() {
    let folder = std::env::var_os("VECSUM_NIST_DIR").expect("the variable names the data");
    let (desk, mut checked) = (Desk::new(), 0);
    for entry in std::fs::read_dir(folder).unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let certified = |label| {
            text.lines()
                .find(|line| line.starts_with(label))?
                .split(':')
                .nth(1)?
                .split_whitespace()
                .next()
        };
        let (Some(mean), Some(deviation)) =
            (certified("Sample Mean"), certified("Sample Standard Deviation"))
        else {
            continue;
        };
        let data = text
            .rsplit_once("\nData:")
            .unwrap()
            .1
            .lines()
            .skip(1)
            .filter(|line| !line.trim().starts_with("--"));
        desk.put("y.csv", format!("y\n{}\n", data.map(str::trim).collect::<Vec<_>>().join("\n")));
        for terms in [2, 4] {
            let found = desk.ok(&format!("{STATISTICS} --digits 15 --terms {terms}"));
            assert_eq!(
                rows(&found, ',')[0].iter().map(|cell| number(cell)).collect::<Vec<_>>(),
                [number(mean), number(deviation)]
            );
        }
        checked += 1;
    }
    assert!(checked >= 8);
}
