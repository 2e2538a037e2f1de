//! What each contender is asked to compute, and the check of its answers.

use rug::Float;
use vecsum::{Expansion, Formula};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Add,
    Mul,
    Div,
    Sqrt,
    /// Of b; the others of one operand take a.
    Exp,
    Ln,
    Sin,
    /// Steps of x, y -> 1 + y - a*x^2, b*x from the origin. The result is x.
    Henon,
    /// A polynomial in b by Horner's rule, as a lazy formula.
    Horner,
}

/// That polynomial's coefficients, from the highest power down. No float holds one.
fn coefficients() -> impl Iterator<Item = String> {
    (0..=DEGREE).rev().map(|k| format!("0.{}e-{k}", 3 + 10 * k))
}

pub fn read_coefficients(bits: u32) -> Vec<Float> {
    coefficients().map(|text| Float::with_val(bits, Float::parse(text).unwrap())).collect()
}

const DEGREE: usize = 20;

impl Op {
    pub const ELEMENTWISE: [Self; 4] = [Self::Add, Self::Mul, Self::Div, Self::Sqrt];
    pub const FORMULAS: [Self; 4] = [Self::Exp, Self::Ln, Self::Sin, Self::Horner];
    pub const ALL: [Self; 5] = [Self::Add, Self::Mul, Self::Div, Self::Sqrt, Self::Henon];

    pub fn formula(self) -> Formula {
        let text = match self {
            Self::Add => "a + b",
            Self::Mul => "a * b",
            Self::Div => "a / b",
            Self::Exp => "exp(b)",
            Self::Horner => {
                &coefficients().reduce(|sum, next| format!("({sum})*b + {next}")).unwrap()
            }
            _ => &format!("{}(a)", self.name()),
        };
        let formula: Formula = text.parse().unwrap();
        if self == Self::Horner { formula.lazy() } else { formula }
    }

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Problem {
    pub op: Op,
    pub terms: usize,
    pub rows: usize,
    /// 1, except for the Hénon map.
    pub steps: usize,
}

/// One library's way to solve a problem, with its operands in place.
pub trait Contender {
    fn run(&mut self);
    fn results(&self) -> Vec<Float>;
}

impl Problem {
    pub fn new(op: Op, terms: usize, rows: usize) -> Self {
        Self { op, terms, rows, steps: 1 }
    }

    pub fn bits(self) -> u32 {
        53 * self.terms as u32
    }

    /// The operands a and b, which use every bit. Hénon's a rises evenly from 1.39 to 1.4, where no
    /// orbit escapes, and its b is 0.3. Otherwise they are scattered, with a positive and b of
    /// either sign.
    pub fn operands(self) -> [Vec<Float>; 2] {
        let whole = |number: usize| Float::with_val(self.bits(), number);
        let last = self.rows - 1;
        let pair = |row: usize| match self.op {
            Op::Henon => (whole(139 * last + row) / (100 * last), whole(3) / 10),
            _ => ((whole(row + 1).sin() * 3u32).exp(), whole(row * row + 1).cos() * 8),
        };
        let (a, b) = (0..self.rows).map(pair).unzip();
        [a, b]
    }

    /// Returns the work to time, once the contender has solved the problem correctly. Chaos costs
    /// a long orbit every digit, so the check takes a short one.
    pub fn checked<C: Contender, F: Fn(Self) -> C>(self, contender: F) -> impl FnMut() + use<C, F> {
        let short = Self { steps: self.steps.min(8), ..self };
        let mut trial = contender(short);
        // The second run shows that the first leaves nothing behind.
        trial.run();
        trial.run();
        let ([a, b], results) = (self.operands(), trial.results());
        assert_eq!(results.len(), self.rows);
        for ((a, b), found) in a.iter().zip(&b).zip(&results) {
            assert_close(found, &short.reference(a, b), self.terms);
        }
        let mut timed = contender(self);
        move || timed.run()
    }

    fn reference(self, a: &Float, b: &Float) -> Float {
        let a = Float::with_val(2 * self.bits(), a);
        match self.op {
            Op::Add => a + b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::Sqrt => a.sqrt(),
            Op::Exp => Float::with_val(a.prec(), b.exp_ref()),
            Op::Ln => a.ln(),
            Op::Sin => a.sin(),
            Op::Horner => {
                read_coefficients(a.prec()).into_iter().reduce(|sum, next| sum * b + next).unwrap()
            }
            Op::Henon => {
                let origin = (Float::new(a.prec()), Float::new(a.prec()));
                (0..self.steps).fold(origin, |(x, y), _| (1 + y - x.clone().square() * &a, x * b)).0
            }
        }
    }
}

/// Allows what a sloppy mode loses to cancellation, which is far less than a term.
pub fn assert_close(found: &Float, wanted: &Float, terms: usize) {
    let tolerance = (wanted.clone().abs() + 1u32) >> (51 * terms as u32 - 8);
    assert!((wanted.clone() - found).abs() < tolerance, "found {found}, but MPFR gives {wanted}");
}

/// The terms of `number`, largest first, without end.
pub fn split(number: &Float) -> impl Iterator<Item = f64> {
    let mut rest = number.clone();
    std::iter::repeat_with(move || {
        let term = rest.to_f64();
        rest -= term;
        term
    })
}

pub fn join(terms: &[f64]) -> Float {
    terms.iter().fold(Float::new(2 * 53 * terms.len() as u32), |sum, term| sum + term)
}

pub fn expansions<const N: usize, C: FromIterator<Expansion<f64, N>>>(numbers: Vec<Float>) -> C {
    let expansion = |number| {
        let mut terms = split(number);
        Expansion::from_terms(std::array::from_fn(|_| terms.next().unwrap()))
    };
    numbers.iter().map(expansion).collect()
}
