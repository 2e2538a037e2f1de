//! `eval` over more rows than it holds at a time.

use vecsum::{Array, BallArray, Engine, F64x2};

use crate::{Desk, Run, npy, split_npy};

/// A batch of these files has 2^17 rows.
const LENGTHS: [usize; 3] = [0, 1 << 17, (3 << 17) + 77];

fn values(rows: usize) -> Vec<f64> {
    (0..rows).map(|row| ((row * 7919 % 10_007) as f64 - 5000.0) / 8.0).collect()
}

fn put_both(desk: &Desk, values: &[f64]) -> String {
    let table = values.iter().fold("x\n".to_owned(), |table, x| table + &format!("{x}\n"));
    desk.put("x.csv", &table);
    desk.put(
        "y.npy",
        npy("<f8", false, &format!("({},)", values.len()), bytemuck::cast_slice(values)),
    );
    table
}

#[test]
fn batches_give_the_bits_of_whole_arrays() {
    let (desk, engine) = (Desk::new(), Engine::builder().build().unwrap());
    for rows in LENGTHS {
        let table = put_both(&desk, &values(rows));
        let x: Array<f64, 2> = values(rows).into_iter().map(F64x2::from).collect();
        for formula in ["x/3+y", "sum(x/3)+max(y/7)", "x/count()", "y-sum((x/3-mean(y/7))^2)"] {
            let right = engine.eval(&formula.parse().unwrap(), &[("x", &x), ("y", &x)]).unwrap();
            let right: Vec<f64> = right[0].iter().flat_map(|number| number.terms()).collect();
            for (inputs, piped) in [("--input -", &table[..]), ("--var x=y.npy", "")] {
                let line =
                    format!("eval {formula} {inputs} --var y=y.npy --terms 2 --output o.npy");
                Run::of(&mut desk.command(&line), piped).quiet();
                let file = desk.get("o.npy");
                let (header, data) = split_npy(&file);
                assert!(header.contains(&format!("({},2", right.len() / 2)), "{line}: {header}");
                assert!(data == bytemuck::cast_slice::<_, u8>(&right), "{line}, {rows} rows");
            }
        }
    }
    assert_eq!(desk.files(), ["o.npy", "x.csv", "y.npy"]);
}

#[test]
fn totals_of_balls_do_not_depend_on_batches() {
    let (desk, values) = (Desk::new(), values(LENGTHS[2]));
    put_both(&desk, &values);
    let x: BallArray<f64, 2> = values.iter().map(|&x| F64x2::from(x).into()).collect();
    let engine = Engine::builder().build().unwrap();
    let whole =
        engine.enclose(&"sum(x/3)".parse().unwrap(), &[("x", &x)]).unwrap()[0].get(0).unwrap();
    assert!(whole.contains((F64x2::from(values.iter().sum::<f64>()) / 3.0).into()));
    let ends = desk.ok("eval sum(x/3) --var x=y.npy --terms 2 --interval");
    assert_eq!(format!("[{}]", ends.lines().nth(1).unwrap().replace(',', ", ")), whole.to_string());
}

#[test]
fn a_late_fault_leaves_the_output_as_it_was_even_if_that_is_the_input() {
    let desk = Desk::new();
    let table = put_both(&desk, &values(LENGTHS[2])) + "oops\n";
    desk.put("short.npy", npy("<f8", false, "(1,)", &[0; 8]));
    let cause = format!("`y` has 1 rows where {}", LENGTHS[2]);
    desk.fails("eval x+y --input x.csv --var y=short.npy --terms 1 --output x.csv", 2, &[&cause]);
    desk.put("x.csv", &table);
    let line = format!("line {}", LENGTHS[2] + 2);
    desk.fails("eval x --input x.csv --terms 1 --output x.csv", 2, &[&line]);
    assert!(desk.get("x.csv") == table.as_bytes());
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_or_a_kill_leaves_the_output_as_it_was() {
    use std::io::Write;
    let desk = Desk::new();
    let table = put_both(&desk, &values(LENGTHS[2]));
    for output in ["x.csv", "y.npy", "o.npz"] {
        let (files, old) = (desk.files(), desk.get("y.npy"));
        let run = desk
            .run_under("-f 100", &format!("eval x/3 --input x.csv --terms 2 --output {output}"));
        assert!(run.status == 1 && run.errors.contains("cannot write"), "{}", run.errors);
        assert!(
            desk.files() == files
                && desk.get("x.csv") == table.as_bytes()
                && desk.get("y.npy") == old
        );
    }

    let mut child = desk.command("eval x --input - --terms 1 --output x.csv").spawn().unwrap();
    // This is more than the command reads ahead, so it has written rows by the time it has taken all.
    child.stdin.as_mut().unwrap().write_all(table.repeat(4).as_bytes()).unwrap();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(desk.files() == ["x.csv", "y.npy"] && desk.get("x.csv") == table.as_bytes());
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    put_both(&desk, &values(LENGTHS[1]));
    for line in ["eval x --input x.csv", "sweep logistic --param r=3:4:1e9 --transient 9 --steps 9"]
    {
        let mut child = desk.command(line).spawn().unwrap();
        drop(child.stdout.take());
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}");
    }
}
