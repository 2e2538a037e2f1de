//! Expansions to big floats, on operands made as in Section 5 of Mörig and Weging (2011).
//!
//! MPFR gets the exact precision and all its numbers beforehand. Ours finds the one and allocates the other.

use std::hint::black_box;

use rug::{Assign, Float};
use vecsum::BigFloat;
use vecsum::exact::ExactExpansion;

use super::{Draws, Lookup, ratio, to_big_float};
use crate::tables::Target::{AtLeast, Unset};
use crate::tables::{cell, row, table};
use crate::timer::{Timer, size};

const CASES: [(&str, usize); 5] =
    [("compressed", 2), ("compressed", 4), ("compressed", 16), ("raw", 16), ("raw", 64)];

type Conversion = fn(&ExactExpansion) -> BigFloat;

const OURS: [(&str, Conversion); 2] =
    [("split", |x| x.into()), ("monotonize", |x| (&x.monotonize()).into())];

fn group((kind, terms): (&str, usize)) -> String {
    format!("exact/convert/{kind}-{terms}")
}

/// By minors along the first row.
fn determinant(entries: &[ExactExpansion]) -> ExactExpansion {
    let order = entries.len().isqrt();
    if order == 1 {
        return entries[0].clone();
    }
    (0..order).rev().fold(ExactExpansion::default(), |rest, column| {
        let minor: Vec<_> = (order..entries.len())
            .filter(|i| i % order != column)
            .map(|i| entries[i].clone())
            .collect();
        entries[column].mul(&determinant(&minor)).unwrap().sub(&rest).unwrap()
    })
}

/// The last terms of determinants of order four, whose entries are such determinants too.
fn operands((kind, terms): (&str, usize), count: usize) -> Vec<ExactExpansion> {
    let draws = &mut Draws::new();
    let mut entry = || {
        let sign = if draws.unit() < 0.5 { -1.0 } else { 1.0 };
        let size = draws.unit() * 2_f64.powi((draws.word() % 35) as i32 - 17);
        ExactExpansion::from_terms(&[sign * size]).unwrap()
    };
    let wholes = std::iter::repeat_with(|| {
        determinant(&[(); 16].map(|()| determinant(&[(); 16].map(|()| entry()))))
    });
    let tail = |whole: ExactExpansion| {
        let all: Vec<f64> = if kind == "raw" { whole } else { whole.compress() }.terms().collect();
        ExactExpansion::from_terms(&all[all.len().checked_sub(terms)?..]).ok()
    };
    wholes.filter_map(tail).take(count).collect()
}

/// Each expansion's terms, and a number with room for their sum.
fn for_mpfr(expansions: &[ExactExpansion]) -> Vec<(Vec<f64>, Float)> {
    expansions
        .iter()
        .map(|x| (x.terms().collect(), Float::new(BigFloat::from(x).precision() + 1)))
        .collect()
}

fn add_each(terms: &[f64], out: &mut Float) {
    out.assign(terms[0]);
    terms[1..].iter().for_each(|&term| *out += term);
}

pub fn time(timer: &mut Timer) {
    let count = size(512);
    for case in CASES {
        let made = std::cell::LazyCell::new(|| operands(case, count));
        timer.time(&group(case), "mpfr_add_d", count, || {
            let mut rows = for_mpfr(&made);
            move || rows.iter_mut().for_each(|(terms, out)| add_each(terms, out))
        });
        timer.time(&group(case), "mpfr_sum", count, || {
            let (mut rows, mut floats) = (for_mpfr(&made), vec![Float::new(53); case.1]);
            move || {
                for (terms, out) in &mut rows {
                    floats.iter_mut().zip(&*terms).for_each(|(float, &term)| float.assign(term));
                    out.assign(Float::sum(floats.iter()));
                }
            }
        });
        for (name, convert) in OURS {
            timer.time(&group(case), name, count, || {
                for (x, (terms, mut wanted)) in made.iter().zip(for_mpfr(&made)) {
                    add_each(&terms, &mut wanted);
                    assert_eq!(convert(x), to_big_float(&wanted));
                }
                || made.iter().for_each(|x| drop(black_box(convert(x))))
            });
        }
    }
}

pub fn markdown(time: Lookup<'_>) -> String {
    let lines = CASES.into_iter().flat_map(|case| {
        OURS.map(|(name, _)| {
            let over = |peer| cell(ratio(time, &group(case), peer, name), AtLeast(1.0));
            let cells =
                [cell(time(&group(case), name), Unset), over("mpfr_add_d"), over("mpfr_sum")];
            row(&format!("{}, {} | {name}", case.1, case.0), &cells)
        })
    });
    table(
        "Expansions to big floats, and MPFR's time over ours:",
        "Terms | Way | ns | `mpfr_add_d` | `mpfr_sum`",
        lines,
    )
}
