//! `--interval`.

use crate::known_answers::pitfalls;
use crate::{Desk, npy, number, rows, split_npy};

#[test]
fn every_finite_pitfall_is_enclosed() {
    let desk = Desk::new();
    for [formula, value] in pitfalls().into_iter().filter(|[formula, value]| {
        !["inf", "nan"].iter().any(|word| formula.contains(word) || value == word)
    }) {
        let found = desk.ok(&format!("eval '{formula}' --interval --terms 2"));
        let (low, high) = found.trim().trim_matches(['[', ']']).split_once(", ").unwrap();
        // The listed values are rounded to 40 digits or more.
        let slack = number(value).abs() * 1e-39;
        assert!(
            number(low) <= number(value) + &slack && number(value) - slack <= number(high),
            "{formula}: {found}"
        );
        assert!(number(high) - number(low) <= number(value).abs() * 1e-27, "{formula}: {found}");
    }
}

#[test]
fn rows_totals_and_invalid_results() {
    let desk = Desk::new();
    desk.put("x.csv", "x\n4\n0.1\n-1\nnan\n");
    let run = desk.run("eval 'r = sqrt(x); w = x*[1, 2]' --input x.csv --interval --digits 3");
    assert_eq!(
        (run.status, run.out.as_str()),
        (
            0,
            "r_lo,r_hi,w_lo,w_hi\n2.00,2.00,3.99,8.01\n0.316,0.317,0.0999,0.201\nnan,nan,-2.01,-0.999\nnan,nan,nan,nan\n"
        )
    );
    assert!(run.errors.contains("an interval is invalid, since an argument may be outside"));
    assert!(run.errors.contains("2 intervals are invalid, since an input is infinite or NaN"));

    desk.put("x.csv", format!("x\n{}", "0.1\n0.3\n".repeat(500)));
    let totals = desk.ok("eval 's = sum(x); m = mean((x - mean(x))^2); t = max(x)' --input x.csv --interval --digits 9");
    assert_eq!(
        rows(&totals, ',')[0],
        ["199.999999", "200.000001", "0.00999999999", "0.0100000001", "0.299999999", "0.300000001"]
    );
    desk.fails("eval '[1, 2] + 1'", 2, &["an interval needs --interval"]);
    desk.fails("eval '[1, 2' --interval", 2, &["`]`"]);
    desk.fails("orbit 'x -> x*[1, 2]' --steps 1 --interval", 2, &["a map cannot hold an interval"]);
}

#[test]
fn an_array_is_enclosed_and_its_ends_are_written_outward() {
    let desk = Desk::new();
    let data: Vec<u8> =
        [1.0, 1e-30, 3.0, 0.0_f64].iter().flat_map(|term| term.to_le_bytes()).collect();
    desk.put("x.npy", npy("<f8", false, "(2, 2)", &data));
    desk.ok("eval x --var x=x.npy --interval --terms 1 --output o.npy");
    let file = desk.get("o.npy");
    let (header, data) = split_npy(&file);
    let ends: Vec<f64> =
        data.chunks(8).map(|bytes| f64::from_le_bytes(bytes.try_into().unwrap())).collect();
    assert!(header.contains("(2,2,1"), "{header}");
    assert_eq!(ends, [1_f64.next_down(), 1_f64.next_up(), 3.0, 3.0]);
}

#[test]
fn an_orbit_is_enclosed_until_it_is_lost() {
    let (desk, line) =
        (Desk::new(), "orbit henon --param a=1.4 --param b=0.3 --interval --every 10");
    let table = desk.ok(&format!("{line} --steps 200 --terms 8"));
    assert!(table.starts_with("step,x_lo,x_hi,y_lo,y_hi,digits\n"));
    for known in &rows(include_str!("../data/henon_orbit.csv"), ',')[..4] {
        let row = &rows(&table, ',')[known[4].parse::<usize>().unwrap() / 10];
        for (ends, value) in [(&row[1..3], known[5]), (&row[3..5], known[6])] {
            assert!(
                number(ends[0]) - 1e-39 <= number(value)
                    && number(value) <= number(ends[1]) + 1e-39
            );
            assert!(
                number(ends[1]) - number(ends[0])
                    < 10_f64.powi(-row[5].parse::<i32>().unwrap()).min(1e-50)
            );
        }
    }
    let lost = desk.run(&format!("{line} --steps 200 --terms 2"));
    assert!(lost.out.ends_with("200,nan,nan,nan,nan,0\n") && lost.errors.contains("invalid"));
    if cfg!(feature = "gpu") {
        let short = format!("{line} --steps 45 --terms 2");
        assert_eq!(desk.ok(&format!("{short} --device gpu --check off")), desk.ok(&short));
    }
}

#[test]
fn a_small_end_is_kept_beside_a_huge_one() {
    let desk = Desk::new();
    for (formula, [low, high]) in [
        ("[0.1, 1e16]", [0.1, 1e16]),
        ("ln([1e-16, 1])", [1e-16_f64.ln(), 0.0]),
        ("recip([1e-16, 1])", [1.0, 1e16]),
        ("sqrt(exp([-40, 0]))", [(-20_f64).exp(), 1.0]),
        ("atan([0.1, 1e17])", [0.1_f64.atan(), std::f64::consts::FRAC_PI_2]),
        ("exp([-1e18, 0.1])", [0.0, 0.1_f64.exp()]),
    ] {
        for terms in [2, 4, 7] {
            let text = desk.ok(&format!("eval '{formula}' --interval --terms {terms}"));
            let ends: Vec<f64> = text
                .trim()
                .trim_matches(['[', ']'])
                .split(", ")
                .map(|end| end.parse().unwrap())
                .collect();
            let slack = 1e-9 * (high - low);
            assert!(
                (ends[0] - low).abs() < slack && (ends[1] - high).abs() < slack,
                "{formula}: {text}"
            );
            assert!(low <= 0.0 || ends[0] > 0.5 * low, "{formula}: {text}");
        }
    }
}
