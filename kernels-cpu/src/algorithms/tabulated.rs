//! Elementary functions of short expansions, from a table and a short series, by lazy steps.
//!
//! The table's nearest cell is taken off the argument, after Tang (1989). What is left is so small that the series gains
//! about ten bits a term, and each coefficient has only as many levels as its weight needs. The large part of each sum is
//! a table's entry or the reduced argument, and joins last. So the errors of products hardly count.
//!
//! The argument must be in form. A result is within the functions' bound (observed), or else it is NaN.

use bytemuck::cast_slice;

use super::lazy::{self, NUMBER, PRODUCT, SQUARE};
use crate::lanes::{outlined, padded};
use crate::{Lane, SHORT};

/// The bits of doubles that the base holds exactly.
pub type Table = alloc::sync::Arc<[u64]>;

/// The functions that have tables. With K cells, their rows and series are:
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Tabulated {
    /// Row j has e^(j·step), and a step is ln(2)/K. The series is (eʳ − 1 − r)/r².
    Exp,
    /// For small arguments. A row also has that less one.
    Expm1,
    /// Row j has −ln c and a float c near 1/(1 + j/K), and the step is ln 2. The series is (ln(1 + z) − z)/z².
    Ln,
    /// The same, for small arguments.
    Log1p,
    /// Row j has the sine and the cosine of j·step, and a step is π/K. The series are (sin r − r)/r³ and (cos r − 1)/r², in r².
    Sin,
    /// The same.
    Cos,
}

/// For each number of levels, the coefficients that have so many, last first.
pub type Series = [Table; SHORT];

/// All that a function of some terms of some base needs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub struct Recipe {
    pub function: Tabulated,
    /// K, a power of two.
    pub cells: i32,
    /// The j of the first row.
    pub first: i32,
    pub rows: Table,
    /// Three floats: the least and the greatest argument that is served, and about one over the step. Then the step's
    /// terms, with one to spare.
    pub constants: Table,
    pub series: [Series; 2],
}

/// Fills `out`, which is as long as `x`.
#[inline(always)]
pub(crate) fn evaluate<L: Lane>(recipe: &Recipe, x: &[L], out: &mut [L]) {
    match out.len() {
        1 => outlined!(x[0], sized::<L, 1>(recipe, x, out)),
        2 => outlined!(x[0], sized::<L, 2>(recipe, x, out)),
        3 => outlined!(x[0], sized::<L, 3>(recipe, x, out)),
        _ => outlined!(x[0], sized::<L, 4>(recipe, x, out)),
    }
}

#[cfg_attr(optimized, inline(always))]
fn sized<L: Lane, const N: usize>(recipe: &Recipe, x: &[L], out: &mut [L]) {
    let (x, constants): ([L; N], &[f64]) = (padded(&x[..N]), cast_slice(&recipe.constants));
    let mut serves = x[0].is_finite()
        & x[0].splat(constants[0]).less(x[0])
        & x[0].less(x[0].splat(constants[1]));
    let mut value = match recipe.function {
        Tabulated::Exp | Tabulated::Expm1 => exponential(recipe, x),
        Tabulated::Ln | Tabulated::Log1p => logarithm(recipe, x),
        Tabulated::Sin | Tabulated::Cos => {
            let value = wave(recipe, x);
            // Within some ulps of a zero, the reduced angle lacks digits.
            serves = serves & !value[0].smaller(x[0] * x[0].power(6 - L::FORMAT.precision));
            value
        }
    };
    serves = serves & lazy::settle(&mut value);
    if matches!(recipe.function, Tabulated::Expm1 | Tabulated::Log1p | Tabulated::Sin) {
        value[0] = L::select(x[0].is_zero(), x[0], value[0]);
    }
    value[0] = L::select(serves, value[0], x[0].splat(f64::NAN));
    out[..N].copy_from_slice(&value);
}

/// Runs `$body` for its value: inline up to two terms, where a call would cost as much as the arithmetic.
macro_rules! call {
    ($like:expr, $body:expr) => {{
        let mut result = [$like; N];
        if const { N <= 2 } {
            result = $body
        } else {
            outlined!($like, result = $body)
        }
        result
    }};
}

#[cfg_attr(optimized, inline(always))]
fn plus<L: Lane, const N: usize>(large: &[L; N], small: &[L; N]) -> [L; N] {
    call!(large[0], lazy::sum::<L, NUMBER, N>([small, small], large))
}

#[cfg_attr(optimized, inline(always))]
fn times<L: Lane, const N: usize>(x: &[L; N], y: &[L; N]) -> [L; N] {
    call!(x[0], lazy::sum::<L, PRODUCT, N>([x, y], &[]))
}

#[cfg_attr(optimized, inline(always))]
fn scaled<L: Lane, const N: usize>(mut x: [L; N], factor: L) -> [L; N] {
    for level in &mut x {
        *level = *level * factor;
    }
    x
}

/// The integer nearest to `x`, which must be below 2^(p−2).
#[cfg_attr(optimized, inline(always))]
fn nearest<L: Lane>(x: L) -> L {
    let bias = x.splat(1.5 * crate::power_of_two(L::FORMAT.precision - 1));
    (x + bias) - bias
}

impl Recipe {
    /// `N` terms of the step, from this one on.
    #[cfg_attr(optimized, inline(always))]
    fn step<L: Lane, const N: usize>(&self, like: L, first: usize) -> [L; N] {
        let (mut terms, constants) = ([like; N], &cast_slice(&self.constants)[3 + first..][..N]);
        for (term, &value) in terms.iter_mut().zip(constants) {
            *term = like.splat(value);
        }
        terms
    }

    /// The nearest count of steps, and what is left of `x` past them. The leading terms cancel exactly, so the other terms
    /// each move up a level.
    #[cfg_attr(optimized, inline(always))]
    fn reduce<L: Lane, const N: usize>(&self, x: [L; N]) -> (L, [L; N]) {
        let steps = nearest(x[0] * x[0].splat(f64::from_bits(self.constants[2])));
        let (product, error) = steps.two_prod(self.step::<L, 1>(steps, 0)[0]);
        let near = lazy::sum::<L, NUMBER, N>([&x[1..], &x], &[(x[0] - product) - error]);
        (steps, lazy::sum::<L, PRODUCT, N>([&self.step::<L, N>(steps, 1), &[-steps]], &near))
    }

    /// Splits `steps` into whole rounds of the cells, and a j of at most half a round.
    #[cfg_attr(optimized, inline(always))]
    fn rounds<L: Lane>(&self, steps: L) -> (L, L) {
        let rounds = nearest(steps * steps.power(-(self.cells.ilog2() as i32)));
        (rounds, steps.plus_exact_product(rounds, steps.splat((-self.cells).into())))
    }

    /// Row `j`: `N` floats, and so many `more`.
    #[cfg_attr(optimized, inline(always))]
    fn row<L: Lane, const N: usize>(&self, j: L, more: usize) -> [[L; N]; 2] {
        let (mut row, index) = ([[j; N]; 2], j - j.splat(self.first.into()));
        index.look_up(
            cast_slice(&self.rows),
            &mut row.as_flattened_mut()[..N + more],
            #[inline(always)]
            |slot| slot,
        );
        row
    }
}

/// By Horner's rule.
#[cfg_attr(optimized, inline(always))]
fn series<L: Lane, const N: usize>(stages: &Series, z: &[L; N]) -> [L; N] {
    call!(z[0], {
        let mut sum = [z[0].zero_like(); N];
        sum[0] = z[0].splat(f64::from_bits(stages[0][0]));
        stage::<L, 1>(&stages[0][1..], z, &mut sum);
        if const { N >= 2 } {
            stage::<L, 2>(&stages[1], z, &mut sum);
        }
        if const { N >= 3 } {
            stage::<L, 3>(&stages[2], z, &mut sum);
        }
        if const { N >= 4 } {
            stage::<L, 4>(&stages[3], z, &mut sum);
        }
        sum
    })
}

#[cfg_attr(optimized, inline(always))]
fn stage<L: Lane, const M: usize>(coefficients: &[u64], z: &[L], total: &mut [L]) {
    let (mut sum, z) = (padded::<L, M>(total), padded::<L, M>(z));
    if !coefficients.is_empty() {
        L::each_row(
            "lazy_horner_turn",
            &mut sum,
            &z,
            cast_slice(coefficients),
            #[inline(always)]
            |sum, z, coefficient| {
                let product = lazy::sum::<L, PRODUCT, M>([sum, z], &[]);
                sum.copy_from_slice(&lazy::sum::<L, NUMBER, M>([&product, &product], coefficient));
            },
        );
    }
    total[..M].copy_from_slice(&sum);
}

/// z + z²·series(z).
#[cfg_attr(optimized, inline(always))]
fn from_second_order<L: Lane, const N: usize>(recipe: &Recipe, z: &[L; N]) -> [L; N] {
    plus(z, &times(&square(z), &series(&recipe.series[0], z)))
}

#[cfg_attr(optimized, inline(always))]
fn square<L: Lane, const N: usize>(z: &[L; N]) -> [L; N] {
    call!(z[0], lazy::sum::<L, SQUARE, N>([z, z], &[]))
}

#[cfg_attr(optimized, inline(always))]
fn exponential<L: Lane, const N: usize>(recipe: &Recipe, x: [L; N]) -> [L; N] {
    let (steps, r) = recipe.reduce(x);
    let growth = from_second_order(recipe, &r);
    if recipe.function == Tabulated::Expm1 {
        let [entry, less_one] = recipe.row(steps, N);
        return plus(&less_one, &times(&entry, &growth));
    }
    let (twos, j) = recipe.rounds(steps);
    let [entry, _] = recipe.row(j, 0);
    scaled(plus(&entry, &times(&entry, &growth)), twos.raise_two())
}

#[cfg_attr(optimized, inline(always))]
fn logarithm<L: Lane, const N: usize>(recipe: &Recipe, mut x: [L; N]) -> [L; N] {
    let (one, is_whole) = (x[0].splat(1.0), recipe.function == Tabulated::Ln);
    let mut twos = one;
    if is_whole {
        twos = (x[0] * one.splat(core::f64::consts::SQRT_2)).exponent();
        x = scaled(x, (-twos).raise_two());
    }
    let j = nearest(if is_whole { x[0] - one } else { x[0] } * one.splat(recipe.cells.into()));
    let [entry, factor] = recipe.row::<L, N>(j, 1);

    // z is c times the argument, less one.
    let (product, error) = x[0].two_prod(factor[0]);
    let near = if is_whole {
        lazy::sum::<L, NUMBER, N>([&[error], &x], &[product - one])
    } else {
        let near = lazy::sum::<L, NUMBER, N>([&[product], &x], &[factor[0] - one]);
        lazy::sum::<L, NUMBER, N>([&[error], &x], &near)
    };
    let z = lazy::sum::<L, PRODUCT, N>([&x[1..], &factor[..1]], &near);
    let fraction = plus(&entry, &from_second_order(recipe, &z));
    if is_whole {
        plus(&lazy::sum::<L, PRODUCT, N>([&recipe.step::<L, N>(one, 0), &[twos]], &[]), &fraction)
    } else {
        fraction
    }
}

#[cfg_attr(optimized, inline(always))]
fn wave<L: Lane, const N: usize>(recipe: &Recipe, x: [L; N]) -> [L; N] {
    let (steps, r) = recipe.reduce(x);
    let offset = if recipe.function == Tabulated::Cos { recipe.cells / 2 } else { 0 };
    let (half_turns, j) = recipe.rounds(steps + steps.splat(offset.into()));
    let ([sine, cosine], z) = (recipe.row(j, N), square(&r));
    let rise = plus(&r, &times(&r, &times(&z, &series(&recipe.series[0], &z))));
    let fall = times(&z, &series(&recipe.series[1], &z));
    let value = plus(&sine, &plus(&times(&cosine, &rise), &times(&sine, &fall)));
    let turns = half_turns * j.splat(0.5);
    scaled(
        value,
        j.splat(1.0).plus_exact_product((turns - nearest(turns)).magnitude(), j.splat(-4.0)),
    )
}
