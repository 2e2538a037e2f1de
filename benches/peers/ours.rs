//! vecsum, through its public interface.

use std::hint::black_box;

use rug::Float;
use vecsum::{Array, Ball, BallArray, Device, Engine, Expansion, Formula, Sweep};

use crate::problem::{Contender, Op, Problem, expansions, join};

pub fn engine(threads: usize) -> Engine {
    Engine::builder().device(Device::Cpu).threads(threads).build().unwrap()
}

/// x after `steps` steps from the origin, for the problem's a and b. All but one are a sweep's
/// transient. The time includes making the grid, and spelling and reading the rows.
fn henon<const N: usize>(engine: &Engine, problem: Problem) -> vecsum::Result<Array<f64, N>> {
    let sweep = Sweep::builder("henon".parse()?)
        .parameter("a", &format!("1.39:1.4:{}", problem.rows))
        .parameter("b", "0.3")
        .precision::<f64>(N)
        .transient(problem.steps as u64 - 1)
        .steps(1)
        .max_period(1)
        .build()?;
    engine.sweep(&sweep).map(|row| row?.state[0].parse()).collect()
}

/// Whole arrays, through an [`Engine`].
pub struct Arrays<const N: usize> {
    problem: Problem,
    engine: Engine,
    operands: [Array<f64, N>; 2],
    out: Array<f64, N>,
}

impl<const N: usize> Arrays<N> {
    pub fn new(problem: Problem, threads: usize) -> Self {
        let operands = problem.operands().map(expansions);
        Self { problem, engine: engine(threads), operands, out: Array::zeros(problem.rows) }
    }
}

impl<const N: usize> Contender for Arrays<N> {
    fn run(&mut self) {
        let Self { problem, engine, operands: [a, b], out } = self;
        match problem.op {
            Op::Add => engine.add(a, b, out),
            Op::Mul => engine.mul(a, b, out),
            Op::Div => engine.div(a, b, out),
            Op::Sqrt => engine.sqrt(a, out),
            Op::Exp | Op::Ln | Op::Sin | Op::Horner => engine
                .eval(&problem.op.formula(), &[("a", a), ("b", b)])
                .map(|mut all| *out = all.remove(0)),
            Op::Henon => henon(engine, *problem).map(|x| *out = x),
        }
        .unwrap();
    }

    fn results(&self) -> Vec<Float> {
        self.out.iter().map(|number| join(&number.terms())).collect()
    }
}

/// Arrays of balls, each about an ulp wide.
pub struct Balls<const N: usize> {
    engine: Engine,
    formula: Formula,
    operands: [BallArray<f64, N>; 2],
    out: Vec<BallArray<f64, N>>,
}

impl<const N: usize> Balls<N> {
    pub fn new(problem: Problem) -> Self {
        let around = |mid: Expansion<f64, N>| {
            Ball::new(mid, mid.to_f64() / f64::from(problem.bits()).exp2())
        };
        let operands = problem
            .operands()
            .map(|numbers| expansions::<N, Vec<_>>(numbers).into_iter().map(around).collect());
        Self { engine: engine(1), formula: problem.op.formula(), operands, out: Vec::new() }
    }
}

impl<const N: usize> Contender for Balls<N> {
    fn run(&mut self) {
        let [a, b] = &self.operands;
        self.out = self.engine.enclose(&self.formula, &[("a", a), ("b", b)]).unwrap();
    }

    fn results(&self) -> Vec<Float> {
        self.out[0].iter().map(|ball| join(&ball.bounds::<N>()[1].terms())).collect()
    }
}

/// One [`Expansion`] at a time, through its operators.
pub struct Scalars<const N: usize> {
    op: Op,
    operands: [Vec<Expansion<f64, N>>; 2],
    out: Vec<Expansion<f64, N>>,
}

impl<const N: usize> Scalars<N> {
    pub fn new(problem: Problem) -> Self {
        let operands = problem.operands().map(expansions);
        Self { op: problem.op, operands, out: vec![Expansion::ZERO; problem.rows] }
    }

    fn each(&mut self, apply: impl Fn(Expansion<f64, N>, Expansion<f64, N>) -> Expansion<f64, N>) {
        let [a, b] = &self.operands;
        for ((&a, &b), out) in a.iter().zip(b).zip(&mut self.out) {
            *out = apply(a, b);
            // This emits no code, but stops the loop from being vectorized.
            black_box(());
        }
    }
}

impl<const N: usize> Contender for Scalars<N> {
    fn run(&mut self) {
        match self.op {
            Op::Add => self.each(|a, b| a + b),
            Op::Mul => self.each(|a, b| a * b),
            Op::Div => self.each(|a, b| a / b),
            Op::Sqrt => self.each(|a, _| a.sqrt()),
            _ => unreachable!("the others are timed on arrays only"),
        }
    }

    fn results(&self) -> Vec<Float> {
        self.out.iter().map(|number| join(&number.terms())).collect()
    }
}
