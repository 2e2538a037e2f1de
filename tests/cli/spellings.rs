//! Numbers as Fortran and Mathematica write them.

use crate::Desk;

const SPELLINGS: [(&str, &str); 11] = [
    ("1.5D+03", "1500"),
    ("1.5q-3", "0.0015"),
    ("-2.5Q+00", "-2.5"),
    ("1.250-100", "1.25e-100"),
    ("0.1250+101", "1.25e100"),
    ("1.5*^-7", "1.5e-7"),
    ("1.5`30.*^-7", "1.5e-7"),
    ("-1.5`", "-1.5"),
    ("1.5``20.3", "1.5"),
    ("12`15.95*^3", "12000"),
    ("−1.5", "-1.5"),
];

#[test]
fn a_table_and_a_variable_take_the_same_spellings() {
    let desk = Desk::new();
    for (spelled, plain) in SPELLINGS {
        let wanted = desk.ok(&format!("eval x --var x={plain} --terms 2"));
        assert_eq!(desk.ok(&format!("eval x --var x={spelled} --terms 2")), wanted);
        desk.put("t.csv", format!("x,y\n{spelled},1\n"));
        assert_eq!(desk.ok("eval x --input t.csv --terms 2"), format!("result\n{wanted}"));
    }
    for wrong in ["1.5`x", "1.5*^", "1.5``", "1`2`3", "1.5*3"] {
        desk.fails(&format!("eval x --var x={wrong}"), 2, &[wrong]);
    }
    assert_eq!(desk.ok("eval '1.250-100'"), "-98.75\n");
}

#[test]
fn a_message_shows_the_fault_of_a_long_cell() {
    let (desk, digits) = (Desk::new(), "1234567890".repeat(20));
    desk.put("t.csv", format!("x,y\n1,2\n0.{digits}?!{digits},3\n"));
    desk.fails("eval x --input t.csv --output out.csv", 2, &["line 3", "890?!123"]);
}

#[test]
fn comments_may_have_several_marks() {
    let desk = Desk::new();
    desk.put("t.xvg", "# made today\n@ title 7\nt x\n0 1.5\n@ s0 legend\n1 2.5\n# 5 5\n");
    assert_eq!(desk.ok("eval 'sum(x)' --input t.xvg --comment # --comment @"), "result\n4\n");
}
