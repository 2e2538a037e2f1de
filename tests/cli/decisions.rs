//! `mod`, `sign`, comparisons and `if`, and the maps that they make.

use rug::Float;

use crate::{Desk, number, rows};

#[test]
fn each_command_knows_them() {
    let desk = Desk::new();
    let formula =
        "a = -7 % 3; b = mod(7, -3); c = sign(-0.1); d = 1 + 1 <= 2; e = if(2 != 2, 5, 6)";
    assert_eq!(desk.ok(&format!("eval '{formula}'")), "a,b,c,d,e\n2,-2,-1,1,6\n");
    assert_eq!(desk.ok("eval 'sign*mod + if' --var sign=2 --var mod=3 --var if=1"), "7\n");
    assert_eq!(
        desk.ok("eval 'if(x > 0, sqrt(x), 1)' --var x=-4 --interval --digits 2"),
        "[1.0, 1.0]\n"
    );
    assert_eq!(desk.ok("eval '[2.5, 3.5] % 3' --interval --digits 2"), "[0.0, 3.0]\n");
    assert_eq!(desk.ok("sign '(sqrt(2)^2 == 2) - (0.3 % 0.1) - 1'"), "0\n");
    desk.fails("eval '1 < 2 < 3'", 2, &["do not chain"]);
    desk.fails("eval 'if(1, 2)'", 2, &["three arguments"]);
}

#[test]
fn a_cycle_through_a_wrap_is_one_row() {
    let (desk, turn) = (Desk::new(), "x + 0.5 - 0.1*sin(2*pi*x)");
    let slope = Float::with_val(200, rug::float::Constant::Pi) / 5_u32;
    let multiplier: Float = 1 - slope.square();
    for map in [
        format!("x -> {turn} - floor({turn})"),
        format!("x -> mod({turn}, 1)"),
        format!("x -> e = {turn}; e % 1"),
    ] {
        for options in ["", "--terms 4", "--terms 6"] {
            let table = desk.ok(&format!("sweep '{map}' --starts 20 --box 0:1 {options}"));
            let [row] = &rows(&table, ',')[..] else { panic!("{map}: {table}") };
            assert_eq!([row[0], row[1], row[5]], ["periodic", "2", "20"], "{map}: {table}");
            assert!((number(row[3]) - &multiplier).abs() < 1e-14, "{table}");
            assert!((number(row[4]) - 0.5_f64).abs() < 1e-25, "{table}");
        }
    }
}

#[test]
fn a_cycle_that_crosses_the_wrap_is_proved() {
    let line = "sweep 'x -> (x + 0.49 - 0.1*sin(2*pi*x)) % 1' --starts 20 --box 0:1 --prove";
    let table = Desk::new().ok(line);
    let [row] = &rows(&table, ',')[..] else { panic!("{table}") };
    assert_eq!([row[0], row[1], row[5]], ["proved", "2", "20"], "{table}");
}

#[test]
fn a_fixed_point_on_the_wrap_is_found_from_both_sides() {
    let line =
        "sweep 'x, y -> mod(x - 0.5*sin(x), m*pi), y/2 + 1' --param m=2 --starts 30 --box 0:6";
    let table = Desk::new().ok(line);
    let [row] = &rows(&table, ',')[..] else { panic!("{table}") };
    assert_eq!([row[1], row[2], row[4], row[7]], ["periodic", "1", "0.5", "30"], "{table}");
    assert!(number(row[5]).abs() < 1e-28 && number(row[6]) == 2, "{table}");
}

#[test]
fn the_branch_that_is_not_taken_does_not_count() {
    // At x = -2, the root and its slope are NaN.
    let table = Desk::new().ok("sweep 'x -> if(x < 0, x/4 - 1.5, -sqrt(x))' --start 3 --prove");
    let row = &rows(&table, ',')[0];
    assert_eq!([row[0], row[1], row[3]], ["proved", "1", "0.25"], "{table}");
    assert!(number(row[4]) == -2, "{table}");
}

#[test]
fn a_cycle_on_a_jump_is_not_proved() {
    for map in ["if(x <= 0, x/2, x + 1)", "x/2 + sign(x)", "x/2 + (x % 1)/4"] {
        let run = Desk::new().run(&format!("prove 'x -> {map}' --start 0 --period 1"));
        assert!(run.status == 1 && !run.out.contains("\nproved"), "{map}: {}", run.out);
    }
}
