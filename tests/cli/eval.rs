use crate::{Desk, Run, four_term_file};

#[test]
fn one_expression_prints_a_bare_number() {
    let desk = Desk::new();
    let cases = [
        ("1/3", "0.3333333333333333333333333333333333333333333333333333333333333"),
        ("2/3 --terms 2", "0.666666666666666666666666666667"),
        ("2/3 --terms 1", "0.666666666666667"),
        ("2/3 --base f32", "0.66666666666666666666666667"),
        ("1000/3 --base f16", "333.33"),
        (
            "0.1 --terms 1 --digits exact",
            "0.1000000000000000055511151231257827021181583404541015625",
        ),
        ("--digits 5 -2.5", "-2.5000"),
        ("12345 --digits 2", "1.2e4"),
        ("-x^n --var x=-1.5 --var n=3", "3.375"),
        ("-h*2 --var h=2 --threads 1e0", "-4"),
        ("-(0)", "-0"),
        ("0/0", "nan"),
    ];
    for (arguments, value) in cases {
        assert_eq!(desk.ok(&format!("eval {arguments}")), format!("{value}\n"));
    }
    assert_eq!(desk.ok("eval 'a = 1; _b = 2; c = a/_b'"), "a,c\n1,0.5\n");
}

#[test]
fn a_table_gives_a_row_for_each_row_or_one_for_totals() {
    let desk = Desk::new();
    let table = "\u{feff}x, y,note\r\n3,4,\"a, b\"\r\n\r\n 5 ,12,\r\n";
    desk.put("t.csv", table);
    assert_eq!(
        desk.ok("eval 'r = sqrt(x*x + y*y); c = k*x' --input t.csv --var k=0.1"),
        "r,c\n5,0.3\n13,0.5\n"
    );
    assert_eq!(desk.ok("eval 'sum((x - mean(x))^2)' --input t.csv"), "result\n2\n");
    assert_eq!(desk.ok("eval count() --input t.csv"), "result\n2\n");
    assert_eq!(desk.ok("eval 7 --input t.csv"), "result\n7\n7\n");
    assert_eq!(
        Run::of(&mut desk.command("eval y-min(y) --input - --output -"), table).quiet(),
        "result\n0\n8\n"
    );
    desk.put("none.csv", "x\n");
    assert_eq!(desk.ok("eval x --input none.csv"), "result\n");
}

#[test]
fn a_long_table_keeps_its_order() {
    let desk = Desk::new();
    let lines = |factor: u64| (0..40_000).map(|i| format!("{}\n", i * factor)).collect::<String>();
    desk.put("t.csv", format!("x\n{}", lines(1)));
    assert!(desk.ok("eval 3*x --input t.csv") == format!("result\n{}", lines(3)));
    desk.put("t.csv", format!("x\n{}?\n1\n!\n", lines(1)));
    desk.fails("eval x --input t.csv", 2, &["line 40002, column 1"]);
}

#[test]
fn underflow_warns_once() {
    let desk = Desk::new();
    desk.put("t.csv", "x\n1e-300\n1e-301\n");
    for arguments in [
        "1e-320",
        "1e-200*1e-100*1e300",
        "x*x --input t.csv",
        "x --input t.csv",
        "1/300 --base f16",
    ] {
        let run = desk.run(&format!("eval {arguments}"));
        assert_eq!(
            (run.status, run.errors.matches("warning: underflow").count()),
            (0, 1),
            "{arguments}"
        );
    }
}

#[test]
fn bad_usage_names_its_cause() {
    let desk = Desk::new();
    desk.fails("eval 'sqrt(2) + * 3' --output o.csv", 2, &["  sqrt(2) + * 3\n            ^\n"]);
    desk.fails("eval x+y --var x=1", 2, &["`y` has no value", "  x+y\n    ^\n"]);
    desk.fails("eval 1 --terms 17", 2, &["f64 allows 1 to 16 terms"]);
    desk.fails("eval 1 --terms 0", 2, &["f64 allows 1 to 16 terms"]);
    desk.fails("eval 1 --base f16 --terms 3", 2, &["f16 allows 1 to 2 terms"]);
    desk.fails("eval 1 --base f80", 2, &["f64, f32, f16"]);
    desk.fails("eval 1 --digits 0", 2, &["--digits"]);
    desk.fails("eval 1 --threads 0", 2, &["threads"]);
    desk.fails("eval 1 --check some", 2, &["off, sample or all"]);
    desk.fails("eval x --var x", 2, &["NAME=VALUE"]);
    desk.fails("eval x --var x=one", 2, &["--var x", "`one` is not a number"]);
    desk.fails("eval x --var x=1 --var x=2", 2, &["twice"]);
    desk.fails("eval pi --var pi=3", 2, &["`pi` is a number"]);
    desk.fails("eval 'a=1; b=2' --output o.npy", 2, &[".npz"]);
    desk.fails("eval 1 --output missing/o.csv", 2, &["cannot write missing/o.csv"]);
    desk.fails("shader --base f32 --terms 5", 2, &["1 to 4 terms"]);
    let run = Run::of(desk.command("eval 1").env("VECSUM_SIMD", "mmx"), "");
    assert!(run.status == 2 && run.errors.contains("VECSUM_SIMD is `mmx`"));
}

#[test]
fn instruction_sets_and_threads_write_the_same_file() {
    let desk = Desk::new();
    desk.put("x.npy", four_term_file(30_000, 0.0));
    let files = [("scalar", 1), ("avx2", 3), ("avx512", 2), ("neon", 1)].map(|(set, threads)| {
        let line = format!(
            "eval 'sqrt(x*x + 1)/x - sum(x)' --var x=x.npy --threads {threads} --output o.npy"
        );
        Run::of(desk.command(&line).env("VECSUM_SIMD", set), "").quiet();
        desk.get("o.npy")
    });
    assert!(files.iter().all(|file| *file == files[0]));
}

#[test]
fn shader_prints_a_library() {
    let library = Desk::new().ok("shader --base f32 --terms 3");
    assert_eq!(library, vecsum::shader_library::<f32>(3).unwrap());
    assert!(
        library.contains("const TERMS = 3u;")
            && library.contains("fn expansion_div(x: Expansion, y: Expansion)")
    );
}

#[test]
fn lazy_sums_have_other_last_bits_and_the_same_on_every_instruction_set() {
    let desk = Desk::new();
    desk.put("x.npy", crate::four_term_file(300, 0.3));
    let run = |options: &str, set: &str| {
        let mut command = desk
            .command(&format!("eval '1 + 1/x - 1.4*x^2' --var x=x.npy --digits exact {options}"));
        crate::Run::of(command.env("VECSUM_SIMD", set), "").quiet()
    };
    for terms in 1..=5 {
        let [strict, lazy] = ["", "--lazy"].map(|flag| format!("--terms {terms} {flag}"));
        assert_eq!(run(&strict, "") == run(&lazy, ""), terms == 1);
        assert!(["scalar", "avx2"].iter().all(|set| run(&lazy, set) == run(&lazy, "")));
    }
    assert_eq!(run("--interval --lazy", ""), run("--interval", ""));
}

#[test]
fn overflow_warns_even_where_the_result_hides_it() {
    let desk = Desk::new();
    desk.put("t.csv", "x\n1e308\n1e308\n");
    for line in [
        "'x/sqrt(x*x+1)' --var x=1e200",
        "'1/(x*x + x*x + 1)' --var x=1e200 --lazy --terms 2",
        "'1/exp(x)' --var x=800",
        "'1/x^100000' --var x=2 --terms 2",
        "'1/x' --var x=1e400",
        "'1/x' --var x=1e5 --base f16",
        "'1/(x + x)' --input t.csv",
        "'1/sum(x)' --input t.csv",
    ] {
        desk.overflows(&format!("eval {line}"));
    }
    for formula in [
        "1/0",
        "ln(0)",
        "inf + 1",
        "exp(inf)",
        "tanh(1e300)",
        "hypot(1e300, 1e300)",
        "1e308 > -1e308",
    ] {
        desk.ok(&format!("eval '{formula}'"));
    }
}

#[test]
fn large_powers_and_the_edges_of_functions() {
    let desk = Desk::new();
    let power = desk.ok("eval 'x^1000000' --var x=0x1.00001p0 --terms 2");
    assert!(power.ends_with("428048\n"), "{power}");
    assert_eq!(desk.ok("eval 'root(-0, 2)'"), "0\n");
    assert!(desk.ok("eval 'log1p(65519.99)' --base f16").starts_with("11.09"));
    assert_eq!(desk.ok("eval '[0,2]^[0,1]' --interval --digits 2"), "[0.0, 2.0]\n");
}
