//! `a*b + c` on two-term arrays that no cache holds, beside plain doubles that move the same bytes.

use std::hint::black_box;

use vecsum::{Array, F64x2, Formula};

use crate::ours::engine;
use crate::problem::{Op, Problem, assert_close, expansions, join};
use crate::timer::{Timer, size};

pub fn time(timer: &mut Timer) {
    let rows = size(10_000_000);
    timer.time("triad", "vecsum", rows, || ours(rows, false));
    timer.time("triad", "vecsum-into", rows, || ours(rows, true));

    // `Engine::eval` allocates its output, so this triad is the one that does the same job.
    timer.time("triad", "allocating", rows, || {
        let operands = doubles(rows);
        move || check_doubles(&plain(&operands).collect::<Vec<_>>())
    });
    timer.time("triad", "in-place", rows, || {
        let (operands, mut out) = (doubles(rows), vec![0.0; 2 * rows]);
        move || {
            out.iter_mut().zip(plain(&operands)).for_each(|(out, result)| *out = result);
            check_doubles(&out);
        }
    });
}

/// With `eval`, or with `eval_into`.
fn ours(rows: usize, is_in_place: bool) -> impl FnMut() {
    let repeated = |numbers: Vec<F64x2>| numbers.into_iter().cycle().take(rows).collect();
    let [a, b]: [Array<f64, 2>; 2] =
        Problem::new(Op::Mul, 2, 1000).operands().map(expansions).map(repeated);
    let (c, engine, formula) = (a.clone(), engine(1), "a*b + c".parse::<Formula>().unwrap());
    let mut out = vec![Array::zeros(rows)];
    move || {
        let inputs = [("a", &a), ("b", &b), ("c", &c)];
        if is_in_place {
            engine.eval_into(&formula, &inputs, &mut out).unwrap();
        } else {
            out = engine.eval(&formula, &inputs).unwrap();
        }
        for row in [0, rows / 2, rows - 1] {
            let [a, b, c, found] =
                [&a, &b, &c, &out[0]].map(|array| join(&array.get(row).unwrap().terms()));
            assert_close(&found, &(a * b + c), 2);
        }
    }
}

fn doubles(rows: usize) -> [Vec<f64>; 3] {
    [2.0, 3.0, 5.0].map(|value| vec![value; 2 * rows])
}

fn plain(operands: &[Vec<f64>; 3]) -> impl Iterator<Item = f64> {
    let [a, b, c] = black_box(operands);
    a.iter().zip(b).zip(c).map(|((a, b), c)| a * b + c)
}

fn check_doubles(out: &[f64]) {
    assert_eq!(black_box(out).last(), Some(&11.0));
}
