//! Small matrices and polynomials of big floats or of their balls. A matrix is stored column by column, and a
//! polynomial as its coefficients after a leading one.

use std::cmp::Ordering;
use std::iter::zip;

use vecsum_kernels::Signals;

use super::small::{Matrix, Modulus, Terms};
use crate::BigFloat;
use crate::big::{Ratio, form};
use crate::real::ball::{Bits, Precise};

pub(crate) fn identity<T: Precise>(size: usize) -> Vec<T> {
    (0..size * size).map(|at| BigFloat::from(u8::from(at % (size + 1) == 0)).into()).collect()
}

/// A square matrix times each of some columns.
pub(crate) fn product<T: Precise>(matrix: &[T], columns: &[T], bits: Bits) -> Vec<T> {
    let size = matrix.len().isqrt();
    let entry = |row: usize, column| bits.dot(zip(matrix[row..].iter().step_by(size), column));
    columns.chunks(size).flat_map(|column| (0..size).map(move |row| entry(row, column))).collect()
}

/// Gaussian elimination with partial pivoting. On balls, success shows that every matrix they hold is regular, and the
/// result holds every solution.
pub(crate) fn solve<T: Precise>(matrix: &[T], right: &[T], bits: Bits) -> Option<Vec<T>> {
    let size = right.len();
    let row = |i: usize| matrix[i..].iter().step_by(size).chain([&right[i]]).cloned().collect();
    let mut rows: Vec<Vec<T>> = (0..size).map(row).collect();
    for k in 0..size {
        let candidates = (k..size).filter(|&i| rows[i][k].sign().is_some_and(Ordering::is_ne));
        let magnitude = |&i: &usize| rows[i][k].mid().log2();
        let best = candidates.max_by(|a, b| magnitude(a).total_cmp(&magnitude(b)))?;
        rows.swap(k, best);
        let (upper, lower) = rows.split_at_mut(k + 1);
        for row in lower {
            let ratio = bits.div(&row[k], &upper[k][k])?;
            for (x, above) in zip(row, &upper[k]).skip(k + 1) {
                *x = bits.sub(x, &bits.mul(&ratio, above));
            }
        }
    }
    let mut solution: Vec<T> = Vec::new();
    for (k, row) in rows.iter().enumerate().rev() {
        let rest = bits.sub(&row[size], &bits.dot(zip(&row[k + 1..], &solution)));
        solution.insert(0, bits.div(&rest, &row[k])?);
    }
    Some(solution)
}

/// How many roots are smaller than 2^`radius`, by the test of Schur and Cohn, unless that is in doubt.
pub(crate) fn roots_inside<T: Precise>(polynomial: &[T], radius: f64, bits: Bits) -> Option<usize> {
    let (one, shrink): (T, T) = (BigFloat::from(1).into(), BigFloat::two_to(-radius).into());
    let powers = std::iter::successors(Some(one.clone()), |power| Some(bits.mul(power, &shrink)));
    let all = [&one].into_iter().chain(polynomial);
    let mut all = Vec::from_iter(zip(all, powers).map(|(x, power)| bits.mul(x, &power)));
    let mut keeps_count = Vec::new();
    while let [highest, .., lowest] = &all[..] {
        let ratio = bits.div(lowest, highest)?;
        let margin =
            bits.sub(&one, &bits.mul(&ratio, &ratio)).sign().filter(|sign| sign.is_ne())?;
        keeps_count.push(margin.is_gt());
        let reduced = |(x, y)| bits.sub(x, &bits.mul(&ratio, y));
        all = zip(&all, all[1..].iter().rev()).map(reduced).collect();
    }
    let raise = |inside, (&keeps, degree)| if keeps { inside + 1 } else { degree - inside - 1 };
    Some(zip(keeps_count.iter().rev(), 1_usize..).fold(0, raise))
}

/// The largest modulus of a root.
pub(crate) fn largest_root(polynomial: &[BigFloat]) -> Modulus {
    let bounds = zip(polynomial, 1..).filter_map(|(x, k)| Some(x.exponent()?.div_euclid(k)));
    let Some(exponent) = bounds.max() else { return Modulus::ZERO };
    // A root that repeats n times has an nth of the coefficients' digits.
    let (size, terms) = (polynomial.len(), polynomial.len() + 1);
    let mut companion = Matrix::identity(size);
    companion.entries.rotate_right(size);
    for ((entry, x), k) in zip(&mut companion.entries, polynomial).zip(1..) {
        let mut scaled = (-x).to_dyadic();
        scaled.exponent -= k * exponent;
        let is_tiny = x.exponent().is_none_or(|top| top - k * exponent < -1100);
        let value = if is_tiny { 0.into() } else { Ratio::from(scaled) };
        *entry = form::ratio(&value, terms, &mut Signals::default());
    }
    let radius = companion.spectral_radius(Terms(terms));
    Modulus { exponent: radius.exponent + exponent, ..radius }
}

/// log₂ of each root's modulus, largest first.
pub(crate) fn root_sizes(polynomial: &[BigFloat], bits: Bits) -> Vec<f64> {
    let degree = polynomial.iter().rposition(|x| !x.is_zero()).map_or(0, |last| last + 1);
    let mut sizes = vec![f64::NEG_INFINITY; polynomial.len()];
    let [.., last] = &polynomial[..degree] else { return sizes };
    sizes[0] = largest_root(polynomial).ln() / std::f64::consts::LN_2;
    for k in 1..degree {
        let (rest, left) = (last.log2() - sizes[..k].iter().sum::<f64>(), degree - k);
        // It is at least the mean of those that are left, and at most the one before.
        let [mut low, mut high] = [rest / left as f64, sizes[k - 1]];
        while left > 1 && high - low > 1e-15 * high.abs().max(low.abs()).max(1e-3) {
            let middle = 0.5001 * low + 0.4999 * high;
            match roots_inside(&polynomial[..degree], middle, bits) {
                Some(inside) if inside >= left => high = middle,
                _ => low = middle,
            }
        }
        sizes[k] = low;
    }
    sizes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::real::ball::BigBall;

    /// (z − 4)(z + 1/8)(z² + z + 1/2), whose complex roots have the modulus 2^−½.
    const QUARTIC: [f64; 4] = [-2.875, -3.875, -2.4375, -0.25];

    #[test]
    fn roots_are_counted_and_measured() {
        let balls = QUARTIC.map(|x| BigBall::from(BigFloat::from(x)));
        let counts = [-4.0, -2.0, 0.0, 3.0].map(|radius| roots_inside(&balls, radius, Bits(99)));
        assert_eq!(counts, [0, 1, 3, 4].map(Some));
        assert_eq!(roots_inside(&balls, 2.0, Bits(99)), None);
        let sizes = root_sizes(&QUARTIC.map(BigFloat::from), Bits(200));
        for (found, wanted) in zip(sizes, [2.0, -0.5, -0.5, -3.0]) {
            assert!((found - wanted).abs() < 1e-13, "{found}");
        }
    }

    #[test]
    fn a_ball_of_matrices_that_holds_a_singular_one_is_not_solved() {
        let ball = |x: f64, radius| BigBall::around(x.into(), radius);
        let matrix = |radius| [1.0, 2.0, 2.0, 4.125].map(|x| ball(x, radius));
        let right = [ball(1.0, -60.0), ball(3.0, -60.0)];
        let solution = solve(&matrix(-40.0), &right, Bits(99)).unwrap();
        for (x, wanted) in zip(solution, [-15.0, 8.0]) {
            assert!((x.mid().to_f64() - wanted).abs() < 1e-20 && x.radius() < -25.0);
        }
        assert!(solve(&matrix(-6.0), &right, Bits(99)).is_none());
    }
}
