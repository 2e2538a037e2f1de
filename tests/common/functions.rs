//! The elementary functions, their oracle, and arguments that are hard on them.

use rug::Float;
use rug::float::{Constant, Round};
use rug::ops::{AssignRound, Pow};
use vecsum::{Base, Expansion};

use super::{EXACT, Hard, exact, scaled};

/// Each function as a formula in x and y.
pub const FUNCTIONS: [&str; 26] = [
    "exp(x)",
    "exp2(x)",
    "expm1(x)",
    "ln(x)",
    "log2(x)",
    "log10(x)",
    "log1p(x)",
    "sin(x)",
    "cos(x)",
    "tan(x)",
    "asin(x)",
    "acos(x)",
    "atan(x)",
    "sinh(x)",
    "cosh(x)",
    "tanh(x)",
    "asinh(x)",
    "acosh(x)",
    "atanh(x)",
    "cbrt(x)",
    "root(x, 6)",
    "root(x, -5)",
    "root(x, 100001)",
    "atan2(x, y)",
    "hypot(x, y)",
    "pow(x, y)",
];

/// The operations that only balls need an oracle for here.
pub const OPERATIONS: [&str; 18] = [
    "x + y",
    "x - y",
    "x * y",
    "x / y",
    "x^2",
    "x^5",
    "x^-4",
    "x^-3",
    "recip(x)",
    "sqrt(x)",
    "rsqrt(x)",
    "-x",
    "abs(x)",
    "min(x, y)",
    "max(x, y)",
    "floor(x)",
    "ceil(x)",
    "round(x)",
];

/// MPFR's value of one of those formulas, rounded to `bits` in a direction.
pub fn value(formula: &str, x: &Float, y: &Float, bits: u32, round: Round) -> Float {
    macro_rules! rounded {
        ($value:expr) => {
            Float::with_val_round(bits, $value, round).0
        };
    }
    match formula {
        "exp(x)" => rounded!(x.exp_ref()),
        "exp2(x)" => rounded!(x.exp2_ref()),
        "expm1(x)" => rounded!(x.exp_m1_ref()),
        "ln(x)" => rounded!(x.ln_ref()),
        "log2(x)" => rounded!(x.log2_ref()),
        "log10(x)" => rounded!(x.log10_ref()),
        "log1p(x)" => rounded!(x.ln_1p_ref()),
        "sin(x)" => rounded!(x.sin_ref()),
        "cos(x)" => rounded!(x.cos_ref()),
        "tan(x)" => rounded!(x.tan_ref()),
        "asin(x)" => rounded!(x.asin_ref()),
        "acos(x)" => rounded!(x.acos_ref()),
        "atan(x)" => rounded!(x.atan_ref()),
        "sinh(x)" => rounded!(x.sinh_ref()),
        "cosh(x)" => rounded!(x.cosh_ref()),
        "tanh(x)" => rounded!(x.tanh_ref()),
        "asinh(x)" => rounded!(x.asinh_ref()),
        "acosh(x)" => rounded!(x.acosh_ref()),
        "atanh(x)" => rounded!(x.atanh_ref()),
        "cbrt(x)" => rounded!(x.cbrt_ref()),
        "root(x, 6)" => rounded!(x.root_ref(6)),
        "root(x, -5)" => rounded!(x.root_i_ref(-5)),
        "root(x, 100001)" => rounded!(x.root_ref(100_001)),
        "atan2(x, y)" => rounded!(x.atan2_ref(y)),
        "hypot(x, y)" => rounded!(x.hypot_ref(y)),
        "pow(x, y)" => rounded!(x.pow(y)),
        "gamma(x)" => rounded!(x.gamma_ref()),
        "lgamma(x)" => {
            let (mut logarithm, mut sign) = (Float::new(bits), std::cmp::Ordering::Equal);
            (&mut logarithm, &mut sign).assign_round(x.ln_abs_gamma_ref(), round);
            logarithm
        }
        "erf(x)" => rounded!(x.erf_ref()),
        "erfc(x)" => rounded!(x.erfc_ref()),
        "x + y" => rounded!(x + y),
        "x - y" => rounded!(x - y),
        "x * y" => rounded!(x * y),
        "x / y" => rounded!(x / y),
        "recip(x)" => rounded!(x.recip_ref()),
        "sqrt(x)" => rounded!(x.sqrt_ref()),
        "rsqrt(x)" => rounded!(x.recip_sqrt_ref()),
        "-x" => -x.clone(),
        "abs(x)" => x.clone().abs(),
        "min(x, y)" => x.clone().min(y),
        "max(x, y)" => x.clone().max(y),
        "floor(x)" => x.clone().floor(),
        "ceil(x)" => x.clone().ceil(),
        "round(x)" => x.clone().round(),
        _ => rounded!(x.pow(formula.strip_prefix("x^").unwrap().parse::<i32>().unwrap())),
    }
}

/// The expansion nearest to `value`.
pub fn nearest<B: Base, const N: usize>(value: &Float) -> Expansion<B, N> {
    let mut rest = Float::with_val(EXACT, value);
    Expansion::from_terms(std::array::from_fn(|_| {
        let term = B::from_double(rest.to_f64());
        rest -= if term.is_finite() { term.to_double() } else { 0.0 };
        term
    }))
}

/// Arguments of any size, and near zero, one, multiples of π/2 and ln 2, and the ends of the range.
pub fn arguments<B: Base, const N: usize>(hard: &mut Hard) -> [Expansion<B, N>; 2] {
    let (format, bits) = (B::FORMAT, B::FORMAT.precision * N as i32);
    let number = |hard: &mut Hard, low: i32, high: i32| {
        let exponent =
            hard.between(low.max(format.least_exponent()), high.min(format.max_exponent));
        Expansion::<B, N>::from_terms(hard.number(N, exponent).try_into().unwrap())
    };
    let multiple = |hard: &mut Hard, constant, bits: i32| {
        let count = scaled(hard.significand(53), hard.between(0, bits)).round();
        nearest(&(Float::with_val(EXACT, constant) * count / 2))
    };
    let x = match hard.below(12) {
        0 => number(hard, -2000, 2000),
        1 => number(hard, -2 * bits, -2),
        2 | 3 => number(hard, -2 * bits, -1) + B::from_double([1.0, -1.0][hard.below(4) / 3]),
        4 => multiple(hard, Constant::Pi, 6),
        5 => multiple(hard, Constant::Pi, format.max_exponent - 2),
        6 => multiple(hard, Constant::Log2, format.max_exponent.ilog2() as i32 + 1),
        7 => number(hard, 2, format.max_exponent.ilog2() as i32),
        _ => number(hard, -3, 1),
    };
    let y = match hard.below(6) {
        0 => number(hard, -2000, 2000),
        1 => Expansion::from(hard.between(-9, 9)),
        // An exponent that takes the power across the range.
        2 | 3 => {
            let size = f64::from(hard.between(format.least_exponent(), format.max_exponent));
            nearest(&(size / Float::with_val(bits as u32 + 60, exact(&x.terms()).abs().log2_ref())))
        }
        _ => number(hard, -3, 2),
    };
    [x, y].map(|value| if value.is_finite() { value } else { Expansion::from(3) })
}

/// For each function that has a table, arguments on either side of the edges of its cells and at their centres, and around
/// the ends of what it serves.
pub fn cell_edges<B: Base, const N: usize>(formula: &str, hard: &mut Hard) -> Vec<Expansion<B, N>> {
    let (format, number) = (B::FORMAT, |value: f64| Float::with_val(EXACT, value));
    let cells: i32 = match format.name {
        "f64" => 512,
        "f32" => 64,
        _ => 8,
    };
    let (ln_2, pi) = (Float::with_val(EXACT, Constant::Log2), Float::with_val(EXACT, Constant::Pi));
    let deepest = ln_2.clone() * (1 + format.underflow_exponent(N));
    let widest = (pi.clone() / cells) << (format.precision - 8).max(4);
    let (step, origin, limits): (Float, i32, Vec<Float>) = match formula {
        "exp(x)" | "expm1(x)" => (ln_2 / cells, 0, vec![deepest, number(700.0), number(0.39)]),
        "ln(x)" | "log1p(x)" => {
            let roots = [0.5, 2.0].map(|x| number(x).sqrt() - u8::from(formula != "ln(x)"));
            let ends =
                [format.min_exponent() + 1, format.max_exponent - 2].map(|e| number(1.0) << e);
            (number(1.0) / cells, i32::from(formula == "ln(x)"), [roots, ends].concat())
        }
        "sin(x)" | "cos(x)" | "tan(x)" => (pi / cells, 0, vec![widest, number(1.0) << 30]),
        _ => return Vec::new(),
    };
    let halves = (-cells - 3..=cells + 3).map(|half| step.clone() * half / 2 + origin);
    let mut edges = Vec::new();
    for edge in halves.chain(limits.into_iter().flat_map(|limit| [-limit.clone(), limit])) {
        let nudge = (edge.clone() * hard.significand(53))
            >> hard.between(format.precision - 3, format.precision * (N as i32 + 1));
        edges.extend([edge.clone() + &nudge, edge - nudge].iter().map(nearest::<B, N>));
    }
    edges
}
