//! `vecsum locate`.

use crate::{Desk, number, rows};

#[test]
fn bifurcations_that_have_closed_forms_are_right_to_every_digit() {
    let (desk, root) = (Desk::new(), |text| number(text).sqrt());
    let (logistic, henon) =
        ("logistic --for r --param r=", "henon --for a --param b=0.3 --param a=");
    for (line, exact) in [
        (format!("{logistic}3.2 --start 0.5 --period 2 --multiplier 0"), root("5") + 1_u8),
        (format!("{logistic}3.4 --start 0.84 --period 2 --multiplier -1"), root("6") + 1_u8),
        (format!("{logistic}3.83 --start 0.5 --period 3 --multiplier 1"), root("8") + 1_u8),
        (format!("{henon}0.3 --start 1,0.3 --period 1 --multiplier -1"), number("0.3675")),
        (format!("{henon}-0.1 --start 2.5,0.7 --period 1 --multiplier 1"), number("-0.1225")),
        (format!("{henon}0.8 --start 1.26,-0.116 --period 2 --multiplier -1"), number("0.9125")),
        (
            "'x -> x^2 + c' --for c --param c=0.1 --start 0.1 --period 1 --multiplier 0".to_owned(),
            number("0"),
        ),
    ] {
        for digits in [5, 61, 800] {
            let table = desk.ok(&format!("locate {line} --digits {digits}"));
            let error = (number(rows(&table, ',')[0][0]) - &exact).abs();
            assert!(
                error <= number(&format!("5e-{digits}")) * exact.clone().abs(),
                "{line}: {table}"
            );
        }
    }
    // The fold of a·eˣ is at 1/e, where x = 1.
    let table = desk.ok("locate 'x -> a*exp(x)' --for a --param a=0.3 --start 0.9 --period 1 --multiplier 1 --digits 230");
    assert!(table.starts_with("a,x\n") && table.ends_with(",1\n"), "{table}");
    assert!((number(rows(&table, ',')[0][0]) - number("-1").exp()).abs() < number("1e-230"));
}

#[test]
fn what_cannot_be_located_is_named() {
    let (desk, line) = (Desk::new(), "locate logistic --param r=3.2 --start 0.5");
    desk.fails(&format!("{line} --for r --period 4 --multiplier 0"), 1, &["period 2"]);
    desk.fails(
        "locate 'x -> x/2 + a' --for a --param a=1 --start 2 --period 1 --multiplier 1",
        1,
        &["finds no cycle"],
    );
    desk.fails(&format!("{line} --for s --period 2 --multiplier 0"), 2, &["no parameter `s`"]);
    desk.fails(&format!("{line} --for r --period 2 --multiplier 2"), 2, &["0, 1 or -1"]);
}
