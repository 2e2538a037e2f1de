//! Work on one number at a time, which is always done on the CPU.

use std::cmp::Ordering;
use std::ops::Range;

use vecsum_kernels::{Signals, power_of_two};

use super::kind;
use crate::base::interrupt;
use crate::base::tiles::{self, Number};
use crate::big::{self, Digits, Ratio, Style, form};
use crate::number::ball::{self, Invalids};
use crate::{Base, Engine, Result};

pub(super) fn number<B: Base>(planes: &[&[B]], row: usize) -> Number<B> {
    let mut number = tiles::number(&[]);
    for (term, floats) in number.iter_mut().zip(planes) {
        *term = floats[row.min(floats.len() - 1)];
    }
    number
}

pub(super) fn put<B: Base>(planes: &mut [&mut [B]], row: usize, number: &[B]) {
    planes.iter_mut().zip(number).for_each(|(floats, &term)| floats[row] = term);
}

/// Lets `fill` write each row of `out`.
fn each_row<B: Base>(
    out: &mut [&mut [B]],
    mut fill: impl FnMut(usize, &mut [B]) -> Result<()>,
) -> Result<()> {
    let mut number = tiles::number(&[]);
    (0..out[0].len()).try_for_each(|row| {
        fill(row, &mut number[..out.len()])?;
        put(out, row, &number);
        interrupt::check()
    })
}

/// Rounds or encloses each text, which may also be `P/Q`.
pub fn parse<B: Base>(
    engine: &Engine,
    texts: &[String],
    interval: bool,
    out: &mut [&mut [B]],
) -> Result<()> {
    let (kind, mut signals) = (kind(interval), Signals::NONE);
    each_row(out, |row, out| {
        if let Some(ratio) = Ratio::parse(&texts[row]) {
            let number =
                form::number::<B>(&ratio, kind, kind.of_width(out.len()).terms(), &mut signals);
            out.copy_from_slice(&number[..out.len()]);
        } else {
            signals |= form::literal(&texts[row].parse()?, kind, out);
        }
        Ok(())
    })?;
    engine.report::<B>(signals, out.len());
    Ok(())
}

/// Rounds or encloses the sum of each row's parts. Without an engine, underflow is not reported.
pub fn settle<B: Base>(
    engine: Option<&Engine>,
    parts: &[&[f64]],
    interval: bool,
    out: &mut [&mut [B]],
) -> Result<()> {
    let (mut own, mut signals) = (vec![0.0; parts.len()], Signals::NONE);
    each_row(out, |row, out| {
        own.iter_mut().zip(parts).for_each(|(part, floats)| *part = floats[row]);
        signals |= form::sum(&own, kind(interval), out);
        Ok(())
    })?;
    engine.inspect(|engine| engine.report::<B>(signals, out.len()));
    Ok(())
}

/// The ends of balls, rounded outward. Returns a warning for each way in which some are invalid.
pub fn ends<B: Base>(
    balls: &[&[B]],
    low: &mut [&mut [B]],
    high: &mut [&mut [B]],
) -> Result<Vec<String>> {
    each_row(low, |row, out| {
        let ends = ball::end_terms(&number(balls, row)[..balls.len()], out.len());
        out.copy_from_slice(&ends[0][..out.len()]);
        put(high, row, &ends[1]);
        Ok(())
    })?;
    let mut invalids = Invalids::default();
    invalids.add(balls[balls.len() - 1].iter().copied());
    Ok(invalids.warnings().collect())
}

/// Each number in full, or with the digits that its precision guarantees.
pub fn texts<B: Base>(numbers: &[&[B]], exact: bool) -> Result<Vec<String>> {
    let style = Style::General(if exact { Digits::Exact } else { Digits::Guaranteed });
    let text = |row| big::text(&number(numbers, row)[..numbers.len()], style);
    (0..numbers[0].len()).map(|row| interrupt::check().map(|()| text(row))).collect()
}

/// The text with the fewest digits that is read as this very number.
pub fn shortest_text<B: Base>(terms: &[B]) -> String {
    let reads_back = |text: &String| {
        let found = &mut tiles::number::<B>(&[])[..terms.len()];
        _ = text.parse().map(|literal| form::round_literal(&literal, found));
        !terms[0].is_finite() || B::compare_any(found, terms).is_zero()
    };
    let exact = big::text(terms, Style::General(Digits::Exact));
    let shorter =
        (1..exact.len()).map(|count| big::text(terms, Style::General(Digits::Most(count))));
    shorter.into_iter().find(reads_back).unwrap_or(exact)
}

/// Rounds to this many decimal places, with ties to even.
pub fn round<B: Base>(
    engine: &Engine,
    x: &[&[B]],
    places: i64,
    out: &mut [&mut [B]],
) -> Result<()> {
    let mut signals = Signals::NONE;
    each_row(out, |row, out| {
        signals |= form::to_places(&number(x, row)[..x.len()], places, out);
        Ok(())
    })?;
    engine.report::<B>(signals, out.len());
    Ok(())
}

fn difference<B: Base>(x: (&[&[B]], usize), y: (&[&[B]], usize)) -> B {
    B::compare_any(&number(x.0, x.1)[..x.0.len()], &number(y.0, y.1)[..y.0.len()])
}

/// For each row, a float with the sign of x − y, or NaN.
pub fn compare<B: Base>(x: &[&[B]], y: &[&[B]], out: &mut [&mut [f64]]) -> Result<()> {
    each_row(out, |row, out| {
        out[0] = difference((x, row), (y, row)).to_double();
        Ok(())
    })
}

/// C's `fmod`.
pub fn remainder<B: Base>(x: &[&[B]], y: &[&[B]], out: &mut [&mut [B]]) -> Result<()> {
    each_row(out, |row, out| {
        form::remainder(
            form::Quotient::Truncated,
            &number(x, row)[..x.len()],
            &number(y, row)[..y.len()],
            out,
        );
        Ok(())
    })
}

/// The order of two rows whose leading terms are near each other. The first terms that differ decide, unless those after
/// them could make up for it.
fn close_order<B: Base>(numbers: &[&[B]], a: usize, b: usize) -> Ordering {
    let mut pairs = numbers.iter().map(|floats| [a, b].map(|row| floats[row].to_double()));
    let Some([x, y]) = pairs.find(|[x, y]| x != y) else { return Ordering::Equal };
    clear_order::<B>(x, y).unwrap_or_else(|| {
        let order = difference((numbers, a), (numbers, b)).partial_cmp(&B::ZERO);
        x.is_nan().cmp(&y.is_nan()).then(order.unwrap_or(Ordering::Equal))
    })
}

/// The order of numbers that lead with these, if they are several ulps apart.
pub(super) fn clear_order<B: Base>(x: f64, y: f64) -> Option<Ordering> {
    let are_apart = (x - y).abs() > x.abs().max(y.abs()) * power_of_two(4 - B::FORMAT.precision);
    are_apart.then(|| x.total_cmp(&y))
}

/// The first of some rows that is NaN, or else the greatest or the least. Unless zeros `are_equal`, −0 is below +0.
pub fn extreme<B: Base>(
    numbers: &[&[B]],
    rows: Range<usize>,
    [is_greatest, are_equal]: [bool; 2],
) -> usize {
    let (mut best, wanted) =
        (rows.start, if is_greatest { Ordering::Greater } else { Ordering::Less });
    for row in rows {
        let [x, y] = [row, best].map(|row| numbers[0][row].to_double());
        if x.is_nan() {
            return row;
        }
        let of_zeros = || (x == 0.0 && y == 0.0 && !are_equal).then(|| x.total_cmp(&y));
        if clear_order::<B>(x, y)
            .or_else(of_zeros)
            .unwrap_or_else(|| close_order(numbers, row, best))
            == wanted
        {
            best = row;
        }
    }
    best
}

/// The place of the [`extreme`] in each of as many equal runs of rows as `out` has. They must not be empty.
pub fn extremes<B: Base>(numbers: &[&[B]], kind: [bool; 2], out: &mut [isize]) -> Result<()> {
    let length = numbers[0].len() / out.len().max(1);
    out.iter_mut().zip((0..).step_by(length.max(1))).try_for_each(|(place, first)| {
        *place = (extreme(numbers, first..first + length, kind) - first).cast_signed();
        interrupt::check()
    })
}

/// For each run of `length` rows, their places in rising order, with NaN last. It is stable.
pub fn argsort<B: Base>(numbers: &[&[B]], length: usize, out: &mut [isize]) -> Result<()> {
    // Parts of this length are sorted, and then merged two by two, so that an interruption gets its chance.
    const FIRST_PART: usize = 1 << 16;
    for (run, out) in out.chunks_mut(length.max(1)).enumerate() {
        let first = run * length;
        let mut rows =
            Vec::from_iter((first..first + length).map(|row| (numbers[0][row].to_double(), row)));
        let widths =
            std::iter::successors(Some(FIRST_PART), |&width| (width < length).then_some(2 * width));
        for width in widths {
            for part in rows.chunks_mut(width) {
                interrupt::check()?;
                part.sort_by(|a, b| {
                    clear_order::<B>(a.0, b.0).unwrap_or_else(|| close_order(numbers, a.1, b.1))
                });
            }
        }
        out.iter_mut().zip(rows).for_each(|(place, (_, row))| *place = (row - first).cast_signed());
    }
    Ok(())
}
