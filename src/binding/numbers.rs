//! Work on one number at a time, which is always done on the CPU.

use std::cmp::Ordering;

use super::kind;
use crate::base::interrupt;
use crate::base::tiles::{self, Number};
use crate::big::{self, Digits, Ratio, Rounding, Style, form};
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
    let (kind, mut underflow) = (kind(interval), false);
    each_row(out, |row, out| {
        if let Some(ratio) = Ratio::parse(&texts[row]) {
            let number =
                form::number::<B>(&ratio, kind, kind.of_width(out.len()).terms(), &mut underflow);
            out.copy_from_slice(&number[..out.len()]);
        } else {
            underflow |= form::literal(&texts[row].parse()?, kind, out) == Rounding::Underflowed;
        }
        Ok(())
    })?;
    engine.report_underflow::<B>(underflow, out.len());
    Ok(())
}

/// Rounds or encloses the sum of each row's parts. Without an engine, underflow is not reported.
pub fn settle<B: Base>(
    engine: Option<&Engine>,
    parts: &[&[f64]],
    interval: bool,
    out: &mut [&mut [B]],
) -> Result<()> {
    let (mut own, mut underflow) = (vec![0.0; parts.len()], false);
    each_row(out, |row, out| {
        own.iter_mut().zip(parts).for_each(|(part, floats)| *part = floats[row]);
        underflow |= form::sum(&own, kind(interval), out) == Rounding::Underflowed;
        Ok(())
    })?;
    engine.inspect(|engine| engine.report_underflow::<B>(underflow, out.len()));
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
        form::remainder(&number(x, row)[..x.len()], &number(y, row)[..y.len()], out);
        Ok(())
    })
}

/// For each run of `length` rows, their places in rising order, with NaN last. It is stable.
pub fn argsort<B: Base>(numbers: &[&[B]], length: usize) -> Result<Vec<isize>> {
    let (leads, mut all) = (numbers[0], Vec::new());
    for first in (0..leads.len()).step_by(length.max(1)) {
        interrupt::check()?;
        let mut rows: Vec<usize> = (first..first + length).collect();
        rows.sort_by(|&a, &b| {
            let order = difference((numbers, a), (numbers, b)).partial_cmp(&B::ZERO);
            leads[a].is_nan().cmp(&leads[b].is_nan()).then(order.unwrap_or(Ordering::Equal))
        });
        all.extend(rows.into_iter().map(|row| (row - first).cast_signed()));
    }
    Ok(all)
}
