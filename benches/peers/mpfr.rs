//! MPFR, into numbers that are allocated beforehand.

use rug::ops::SubFrom;
use rug::{Assign, Float};

use crate::problem::{Contender, Op, Problem, read_coefficients};

pub struct Mpfr {
    problem: Problem,
    operands: [Vec<Float>; 2],
    out: Vec<Float>,
    scratch: [Float; 2],
}

impl Mpfr {
    pub fn new(problem: Problem) -> Self {
        let zero = |_| Float::new(problem.bits());
        // Fresh copies lie side by side in memory.
        let operands = problem.operands().clone();
        Self {
            problem,
            operands,
            out: (0..problem.rows).map(zero).collect(),
            scratch: [0, 1].map(zero),
        }
    }
}

impl Contender for Mpfr {
    fn run(&mut self) {
        let Self { problem, operands: [a, b], out, scratch: [y, product] } = self;
        let rows = a.iter().zip(&*b).zip(out);
        match problem.op {
            Op::Add => rows.for_each(|((a, b), out)| out.assign(a + b)),
            Op::Mul => rows.for_each(|((a, b), out)| out.assign(a * b)),
            Op::Div => rows.for_each(|((a, b), out)| out.assign(a / b)),
            Op::Sqrt => rows.for_each(|((a, _), out)| out.assign(a.sqrt_ref())),
            Op::Exp => rows.for_each(|((_, b), out)| out.assign(b.exp_ref())),
            Op::Ln => rows.for_each(|((a, _), out)| out.assign(a.ln_ref())),
            Op::Sin => rows.for_each(|((a, _), out)| out.assign(a.sin_ref())),
            Op::Horner => {
                let coefficients = read_coefficients(problem.bits());
                for ((_, b), sum) in rows {
                    sum.assign(&coefficients[0]);
                    for coefficient in &coefficients[1..] {
                        *sum *= b;
                        *sum += coefficient;
                    }
                }
            }
            Op::Henon => {
                // MPFR adds a number of equal precision faster than it adds an integer.
                let one = Float::with_val(problem.bits(), 1);
                for ((a, b), x) in rows {
                    x.assign(0);
                    y.assign(0);
                    for _ in 0..problem.steps {
                        product.assign(x.square_ref());
                        *product *= a;
                        product.sub_from(&*y);
                        y.assign(b * &*x);
                        x.assign(&*product + &one);
                    }
                }
            }
        }
    }

    fn results(&self) -> Vec<Float> {
        self.out.clone()
    }
}
