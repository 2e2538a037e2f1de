//! `vecsum sign` and `vecsum exact`.

use rug::Float;
use rug::float::Round;

use crate::{Desk, Run};

#[test]
fn signs_of_single_formulas() {
    let desk = Desk::new();
    assert_eq!(desk.ok("sign '0.1 + 0.2 - 0.3'"), "0\n");
    assert_eq!(desk.ok("sign '-sqrt(x) + 1e-200' --var x=1.000000000000000000001e-400"), "-1\n");
    assert_eq!(desk.ok("sign 'a = cbrt(2)^3 - 2; b = a + 1e-999'"), "a,b\n0,1\n");
    for bound in ["best", "bfmss", "degree-measure", "li-yap", "sekigawa"] {
        assert_eq!(
            desk.ok(&format!("sign '3 - sqrt(2) - sqrt(11 - 6*sqrt(2))' --bound {bound}")),
            "0\n"
        );
    }
    desk.fails("sign '1/(sqrt(4) - 2)'", 1, &["division by zero"]);
    desk.fails("sign 'sqrt(0.3 - 0.1 - 0.2 - 1e-99)'", 1, &["even root of a negative"]);
    desk.fails("sign 'exp(1) - 2'", 2, &["`exp` is not algebraic", "--interval"]);
    desk.fails("sign x --var x=1 --var x=2", 2, &["twice"]);
    desk.fails("sign 1 --bound cauchy", 2, &["li-yap"]);
}

#[test]
fn two_thousand_digits_in_each_mode() {
    let (desk, value) = (Desk::new(), -(Float::with_val(8000, 5).sqrt() + 1_u32) / 2_u32);
    for (name, mode) in [
        ("nearest", Round::Nearest),
        ("up", Round::Up),
        ("down", Round::Down),
        ("zero", Round::Zero),
    ] {
        let found = desk.ok(&format!("exact '-(1 + sqrt(5))/2' --digits 2e3 --round {name}"));
        assert_eq!(found.trim_end(), value.to_string_radix_round(10, Some(2000), mode));
    }
    assert_eq!(desk.ok("exact 'a = 1/8; b = sqrt(2)^2 - 2' --digits 2"), "a,b\n0.12,0.0\n");
    assert_eq!(desk.ok("exact '3e300000000/7' --digits 5"), "4.2857e299999999\n");
    desk.fails("exact 1", 2, &["--digits"]);
    desk.fails("exact 1 --digits 3 --round away", 2, &["nearest, up, down and zero"]);
    desk.fails("exact pi --digits 3", 2, &["`pi` is not algebraic"]);
}

#[test]
fn signs_of_rows() {
    let desk = Desk::new();
    desk.put("in.csv", "name,x,y\na,0.01,0.1\nb,2,1.4142135623730950488016887242096980785696718753769\nc,0x1p-2,0.6\n");
    assert_eq!(desk.ok("sign 'sqrt(x) - y' --input in.csv"), "sign\n0\n1\n-1\n");
    assert_eq!(
        desk.ok("sign 'p = x - t; q = y - t' --var t=0.1 --input in.csv"),
        "p,q\n-1,0\n1,1\n1,1\n"
    );
    assert_eq!(desk.ok("sign '0.1*3 - 0.3' --input in.csv --output out.csv --threads 1"), "");
    assert_eq!(desk.get("out.csv"), b"sign\n0\n0\n0\n");
    desk.fails("sign name --input in.csv", 2, &["line 2", "`a` is not a number"]);
    desk.fails("sign z --input in.csv", 2, &["`z` has no value"]);
    desk.fails("sign 'sin(x)' --input in.csv", 2, &["`sin` is not algebraic"]);
    desk.fails("sign x --input in.csv --var x=1", 2, &["both"]);
    desk.fails("sign x --input in.csv --output out.npy", 2, &["text"]);

    // A row without a sign does not stop the others.
    let line = "sign 'sqrt(x + 1) - 1' --input - --max-bits 1000";
    let run = Run::of(&mut desk.command(line), "x\n1\n-2\n1e-999\n0\n");
    assert_eq!((run.status, run.out.as_str()), (1, "sign\n1\nnan\nundecided\n0\n"));
    assert!(
        run.errors.contains("row 2, the first of 2 without a sign: an even root"),
        "{}",
        run.errors
    );
}

#[test]
fn a_long_table_is_taken_in_parts_unless_it_has_totals() {
    let (desk, values) = (Desk::new(), (0..70_000).map(|row| row % 7 - 3));
    let table: String = values.clone().map(|value| format!("{value}e-1\n")).collect();
    desk.put("in.csv", format!("x\n{table}"));
    let wanted: String = values.map(|value: i32| format!("{}\n", (value - 1).signum())).collect();
    assert!(desk.ok("sign 'x - 0.1' --input in.csv") == format!("sign\n{wanted}"));
    assert_eq!(desk.ok("sign 'sum(x^2) - count()/25' --input in.csv"), "sign\n0\n");

    desk.put("in.csv", format!("x\n{table}1\nx1\n"));
    desk.fails("sign x --input in.csv --output out.csv", 2, &["line 70003"]);
    desk.put("in.csv", format!("x\n{table}1\n"));
    desk.fails(
        "sign '1/(x - 1)' --input in.csv --output /dev/null",
        1,
        &["row 70001: division by zero"],
    );
}

/// Each of these would take minutes or many gigabytes if it were attempted. The cap on processor time is
/// for that, and is far above what a debug build needs.
#[cfg(unix)]
#[test]
fn limits_are_named_and_refused_early() {
    let roots = |factor: u32| {
        (2..60).map(|n| format!("root({}, 3)", n * factor)).collect::<Vec<_>>().join("+")
    };
    let hidden_zero = format!("{} - 2*({})", roots(8), roots(1));
    let precision = "precision limit is 4194304 bits; --max-bits raises it";
    for (arguments, status, cause) in [
        (&["sign", &hidden_zero][..], 1, precision),
        (&["sign", "root(2, 2e9)^2e9 - 2"], 1, precision),
        (&["sign", "1e-300000000 + 1 - 1"], 1, precision),
        (&["sign", "floor(1e300000000)"], 1, precision),
        (&["sign", "floor(1b1000000000)"], 1, precision),
        (&["exact", "sqrt(2)", "--digits", "5e7"], 1, precision),
        (&["exact", "sqrt(2)", "--digits", "1e12"], 2, "digits are limited to 1 to 50000000"),
        (&["exact", "1", "--digits", "0"], 2, "digits are limited"),
        (&["sign", "1", "--max-bits", "1e10"], 2, "from 128 to 268435456 bits"),
        (&["sign", "1e9999999999"], 1, "exponent limit"),
        (&["sign", "1e-400000000"], 1, "exponent limit"),
        (&["exact", "10^10^10", "--digits", "5"], 1, "exponent limit"),
        (&["sign", "2^2^2^2^2^2"], 2, "limited to a numerator of 63 bits"),
    ] {
        let line = format!("'{}'", arguments.join("' '"));
        let run = Desk::new().run_under("-v 4000000; ulimit -t 30", &line);
        assert!(run.status == status && run.errors.contains(cause), "{line}: {}", run.errors);
    }
}
