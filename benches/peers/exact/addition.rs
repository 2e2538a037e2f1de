//! Sums and differences of big floats, into numbers that are allocated beforehand.

use std::hint::black_box;

use rug::{Assign, Float};
use vecsum::{BigFloat, Round};

use super::{Draws, Lookup, ratio, to_big_float};
use crate::tables::Target::{AtMost, Unset};
use crate::tables::{cell, row, table};
use crate::timer::Timer;

/// The bits of the operands, and of the result.
const SIZES: [(u32, u32); 5] =
    [(100, 100), (1000, 1000), (10_000, 10_000), (100_000, 100_000), (100_000, 100)];

const OPS: [&str; 2] = ["add", "sub"];

fn group((bits, result_bits): (u32, u32), op: &str) -> String {
    format!("exact/{op}/{bits}-to-{result_bits}")
}

/// Positive pairs that fit the second-level cache, with exponents up to seven apart.
fn operands(bits: u32) -> Vec<[Float; 2]> {
    let draws = &mut Draws::new();
    let mut draw = || draws.float(bits) << (draws.word() % 8) as u32;
    (0..rows(bits)).map(|_| [draw(), draw()]).collect()
}

fn rows(bits: u32) -> usize {
    (1_600_000 / bits as usize).min(1024)
}

pub fn time(timer: &mut Timer) {
    for (size @ (bits, result_bits), op) in
        SIZES.into_iter().flat_map(|size| OPS.map(|op| (size, op)))
    {
        let adds = op == "add";
        let mpfr = move |out: &mut Float, [x, y]: &[Float; 2]| {
            if adds { out.assign(x + y) } else { out.assign(x - y) }
        };
        let ours = move |out: &mut BigFloat, [x, y]: &[BigFloat; 2]| {
            black_box(if adds {
                out.set_add(x, y, Round::Nearest)
            } else {
                out.set_sub(x, y, Round::Nearest)
            });
        };
        timer.time(&group(size, op), "mpfr", rows(bits), || {
            let (pairs, mut out) = (operands(bits).clone(), Float::new(result_bits));
            move || pairs.iter().for_each(|pair| mpfr(&mut out, pair))
        });
        timer.time(&group(size, op), "vecsum", rows(bits), || {
            let (mut out, mut wanted) =
                (BigFloat::new(result_bits).unwrap(), Float::new(result_bits));
            let mut pairs = Vec::new();
            for pair in operands(bits) {
                pairs.push(pair.each_ref().map(to_big_float));
                ours(&mut out, &pairs[pairs.len() - 1]);
                mpfr(&mut wanted, &pair);
                assert_eq!(out, to_big_float(&wanted));
            }
            let pairs = pairs.clone();
            move || pairs.iter().for_each(|pair| ours(&mut out, pair))
        });
    }
}

pub fn markdown(time: Lookup<'_>) -> String {
    let line = |size: (u32, u32)| {
        let cells = OPS.map(|op| group(size, op)).map(|group| {
            [
                cell(time(&group, "vecsum"), Unset),
                cell(ratio(time, &group, "vecsum", "mpfr"), AtMost(2.0)),
            ]
        });
        row(&format!("{} | {}", size.0, size.1), cells.as_flattened())
    };
    table(
        "Big floats:",
        "Operands' bits | Result's bits | Sum, ns | Over MPFR | Difference, ns | Over MPFR",
        SIZES.map(line),
    )
}
