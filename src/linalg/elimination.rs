//! Gaussian elimination with partial pivoting, and the systems and determinants that it gives.
//!
//! A matrix is cut into *strips* of columns, each of which is transposed so that lanes run along its longer side. One strip
//! after another becomes a panel, which updates all later ones, each in a task of its own. The task of the next strip goes on
//! to factor it, so that the others need not wait for that.

use std::iter::zip;
use std::ops::Range;

use vecsum_kernels::SHORT;

use super::dense::Dense;
use super::scalar::{Scalar, exponent_of};
use super::triangular::{Triangle, evening, noise};
use super::{Algebra, pieces};
use crate::base::interrupt;
use crate::{Error, Result};

/// Some rows of a matrix, in this order, are L·U.
pub(crate) struct Lu {
    pub order: Vec<usize>,
    /// U, and below its diagonal L, whose own diagonal is ones.
    pub factors: Dense,
    is_odd: bool,
}

/// The factors of some columns, from their diagonal down.
struct Panel {
    /// The square at the top.
    corner: Dense,
    /// The rest, transposed.
    below: Dense,
    /// For each row of the corner in turn, the row that it was swapped with.
    swaps: Vec<usize>,
}

/// Some columns, transposed.
struct Strip {
    /// The rows that each panel so far has finished.
    above: Vec<Dense>,
    /// The others.
    rest: Dense,
    /// Their factors, once they have them.
    panel: Option<Panel>,
}

/// The columns of a strip. Residues need longer sums than lazy products do, to pay for their conversions.
fn strip_width(matrix: &Dense) -> usize {
    let (least, count) = if matrix.terms <= SHORT { (32, 16) } else { (64, 8) };
    matrix.rows.div_ceil(count).next_multiple_of(least).clamp(least, 512)
}

/// About the operations on doubles that it takes to eliminate this many columns.
fn work(matrix: &Dense, columns: usize) -> usize {
    4 * matrix.len() * columns * matrix.width().pow(2)
}

impl Algebra<'_> {
    /// The rows of `turned` that a panel finishes, and the others.
    fn update(
        self,
        Panel { corner, below, swaps }: &Panel,
        turned: &mut Dense,
    ) -> Result<[Dense; 2]> {
        turned.swap_columns(swaps);
        let top = turned.block(.., ..corner.rows).transposed();
        let top = self.substitute(Triangle::UnitLower, corner, top)?.transposed();
        let rest = self.less_product(&turned.block(.., corner.rows..), &top, below)?;
        Ok([top, rest])
    }

    /// Factors some columns, at least one, by halves.
    fn panel(self, mut turned: Dense) -> Result<Panel> {
        let half = turned.rows / 2;
        if half == 0 {
            interrupt::check()?;
            let best =
                (0..turned.columns).rev().max_by_key(|&j| turned.size(0, j).to_bits()).unwrap_or(0);
            turned.swap_columns(&[best]);
            let (corner, below) = (turned.block(.., ..1), turned.block(.., 1..));
            let below = if corner.size(0, 0) == 0.0 {
                below
            } else {
                self.apply("x/y", &[&below, &corner])?
            };
            return Ok(Panel { corner, below, swaps: vec![best] });
        }
        let mut first = self.panel(turned.block(..half, ..))?;
        let [top, rest] = self.update(&first, &mut turned.block(half.., ..))?;
        let (second, mut corner) = (self.panel(rest)?, turned.blank(turned.rows, turned.rows));
        first.below.swap_columns(&second.swaps);
        corner.put(0, 0, &first.corner);
        corner.put(0, half, &top.transposed());
        corner.put(half, 0, &first.below.block(.., ..second.corner.rows).transposed());
        corner.put(half, half, &second.corner);
        first.swaps.extend(second.swaps.iter().map(|other| half + other));
        let below = first.below.block(.., second.corner.rows..).stacked(&second.below);
        Ok(Panel { corner, below, swaps: first.swaps })
    }

    /// Its task goes on to factor it, if it `is_next`.
    fn strip(self, above: Vec<Dense>, rest: Dense, is_next: bool) -> Result<Strip> {
        Ok(match is_next {
            true => Strip { above, rest: rest.blank(0, 0), panel: Some(self.panel(rest)?) },
            false => Strip { above, rest, panel: None },
        })
    }

    /// Factors the first `count` strips, which make up a square. The first has its panel already, and those past the square are
    /// only updated. Returns the panels.
    fn eliminate(self, strips: &mut [Strip], count: usize) -> Result<Vec<Panel>> {
        let mut panels = Vec::new();
        while let Some(panel) = strips.get_mut(panels.len()).and_then(|strip| strip.panel.take()) {
            let next = panels.len() + 1;
            let later = &mut strips[next..];
            let work = later.iter().map(|strip| work(&strip.rest, strip.rest.rows)).sum();
            let take = |(index, strip): (usize, &mut Strip)| {
                let [top, rest] = self.update(&panel, &mut strip.rest)?;
                strip.above.push(top);
                *strip = self.strip(
                    std::mem::take(&mut strip.above),
                    rest,
                    index == next && next < count,
                )?;
                Ok(())
            };
            self.map(work, zip(next.., later).collect(), take)
                .into_iter()
                .collect::<Result<()>>()?;
            panels.push(panel);
        }
        Ok(panels)
    }

    /// Of a square matrix.
    pub fn lu(self, matrix: &Dense) -> Result<Lu> {
        matrix.check_square()?;
        let (size, width) = (matrix.rows, strip_width(matrix));
        let strips = self.map(work(matrix, 1), pieces(size, width).collect(), |own| {
            self.strip(Vec::new(), matrix.block(.., own.clone()).transposed(), own.start == 0)
        });
        let mut strips = strips.into_iter().collect::<Result<Vec<_>>>()?;
        let mut panels = self.eliminate(&mut strips, size.div_ceil(width))?;
        let (mut turned, mut order, mut is_odd) =
            (matrix.blank(size, size), Vec::from_iter(0..size), false);
        for (index, Strip { above, .. }) in strips.iter().enumerate() {
            let first = index * width;
            zip((0..).step_by(width), above).for_each(|(row, top)| turned.put(first, row, top));
            turned.put(first, first, &panels[index].corner.transposed());
            for (row, other) in zip(first.., &panels[index].swaps) {
                order.swap(row, first + other);
                is_odd ^= row != first + other;
            }
            let (own, later) = panels.split_at_mut(index + 1);
            let moves = later.iter().zip((0..).step_by(width));
            let swaps = moves
                .flat_map(|(panel, offset)| panel.swaps.iter().map(move |other| offset + other));
            own[index].below.swap_columns(&Vec::from_iter(swaps));
            turned.put(first, first + own[index].corner.rows, &own[index].below);
        }
        Ok(Lu { order, factors: turned.transposed(), is_odd })
    }

    /// The x for which `matrix` times x is `right`.
    pub fn solve(self, matrix: Dense, right: Dense) -> Result<Dense> {
        matrix.check_square().and(matrix.check_finite()).and(right.check_finite())?;
        let right = {
            let is_complex = matrix.is_complex || right.is_complex;
            right.of_kind(is_complex)
        };
        let of_rows = evening(matrix.largest_along(false), matrix.terms, false);
        let fits = |(size, exponent): (f64, &i32)| {
            size == 0.0 || exponent_of(size) + exponent < f64::MAX_EXP
        };
        if zip(right.largest_along(false), &of_rows).all(fits) {
            match self.solve_scaled([&matrix, &right], &of_rows) {
                // Where columns differ widely in size, even rows can hide the small ones.
                Err(Error::Singular(_)) => {}
                outcome => return outcome,
            }
        }
        self.solve_scaled([&matrix, &right], &vec![0; matrix.rows])
    }

    /// With each row times two to its exponent, and then with even columns.
    fn solve_scaled(self, [matrix, right]: [&Dense; 2], of_rows: &[i32]) -> Result<Dense> {
        let (size, width) = (matrix.rows, strip_width(matrix));
        let (count, systems) =
            (size.div_ceil(width), pieces(right.columns, (right.columns / 4).clamp(width, 512)));
        let all = pieces(size, width)
            .map(|own| (false, own))
            .chain(systems.clone().map(|own| (true, own)));
        let cut = |(is_right, own): (bool, Range<usize>)| {
            let is_first = !is_right && own.start == 0;
            let turned = if is_right { right } else { matrix }
                .block(.., own)
                .transposed()
                .scaled(|_| 0, |j| of_rows[j]);
            let exponents = evening(turned.largest_along(false), matrix.terms, is_right);
            Ok((
                self.strip(Vec::new(), turned.scaled(|i| exponents[i], |_| 0), is_first)?,
                exponents,
            ))
        };
        let (mut strips, exponents): (Vec<_>, Vec<_>) =
            self.map(work(matrix, 4), all.collect(), cut).into_iter().collect::<Result<_>>()?;
        let (panels, exponents) = (self.eliminate(&mut strips, count)?, exponents.concat());
        if panels.iter().any(|Panel { corner, .. }| {
            (0..corner.rows).any(|i| corner.size(i, i) <= noise(matrix))
        }) {
            return Err(Error::Singular(
                "the matrix is singular, or too nearly so for these terms".to_owned(),
            ));
        }
        let (sides, mut solution) = (strips.split_off(count), right.blank(size, right.columns));
        let substitute = |Strip { above: mut parts, .. }: Strip| {
            let mut known = None;
            // The task of the next part goes on to solve for it.
            for next in (0..count).rev() {
                let take = |(index, part): (usize, &mut Dense)| {
                    if let Some(known) = &known {
                        *part = self.less_product(part, known, &strips[next + 1].above[index])?;
                    }
                    if index == next {
                        let corner = &panels[next].corner;
                        *part = self.substitute(Triangle::Upper, corner, part.transposed())?;
                    }
                    Ok(())
                };
                let work = work(&parts[next], width * next);
                self.map(work, parts[..=next].iter_mut().enumerate().rev().collect(), take)
                    .into_iter()
                    .collect::<Result<()>>()?;
                known = Some(parts[next].transposed());
            }
            Ok(parts)
        };
        for (columns, parts) in
            zip(systems, self.map(work(matrix, right.columns), sides, substitute))
        {
            let parts: Result<Vec<Dense>> = parts;
            zip((0..).step_by(width), parts?)
                .for_each(|(row, part)| solution.put(row, columns.start, &part));
        }
        Ok(solution.scaled(|i| exponents[i], |j| -exponents[size + j]))
    }

    pub fn inverse(self, matrix: Dense) -> Result<Dense> {
        let identity = matrix.identity(matrix.rows, matrix.rows).of_kind(false);
        self.solve(matrix, identity)
    }

    /// As a number near one or zero, and the exponent of the power of two that it is to be multiplied by.
    pub fn determinant(self, matrix: Dense) -> Result<(Scalar, i64)> {
        let exponents = Vec::from_iter(matrix.largest_along(false).into_iter().map(exponent_of));
        let Lu { factors, is_odd, .. } = self.lu(&matrix.scaled(|i| -exponents[i], |_| 0))?;
        let first = factors.column_of(&[if is_odd { -1.0 } else { 1.0 }]).get(0, 0);
        let times = |(product, twos): (Scalar, i64), i: usize| {
            let own = exponent_of(factors.size(i, i));
            let product = product * factors.get(i, i).times_two_to(-own);
            let excess = exponent_of(product.size());
            (product.times_two_to(-excess), twos + i64::from(exponents[i] + own + excess))
        };
        Ok((0..factors.rows).fold((first, 0), times))
    }
}
