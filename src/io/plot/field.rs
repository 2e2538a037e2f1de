//! The colours of a value over a plane. They go by a value's rank among the others, so any range shows its structure.

use super::Shading;
use super::layer::{BLACK, Rgb, WHITE};
use super::periods::{Colouring, ESCAPED};
use crate::big::{self, Digits, Style};

/// From the viridis scale of van der Walt and Smith.
const STEPS: [Rgb; 5] = [
    [0x44, 0x01, 0x54],
    [0x3b, 0x52, 0x8b],
    [0x21, 0x91, 0x8c],
    [0x5e, 0xc9, 0x62],
    [0xfd, 0xe7, 0x25],
];

/// Rising exponents: blue below zero, and red from there.
const ORDER: [Rgb; 3] = [[0x05, 0x30, 0x61], [0x43, 0x93, 0xc3], [0xd1, 0xe5, 0xf0]];
const CHAOS: [Rgb; 3] = [[0xf4, 0xa5, 0x82], [0xd6, 0x60, 0x4d], [0x67, 0x00, 0x1f]];

/// Some values in order, and the colours that they run through.
struct Ramp {
    sorted: Vec<f64>,
    stops: &'static [Rgb],
}

impl Ramp {
    fn new(values: &[f64], holds: impl Fn(f64) -> bool, stops: &'static [Rgb]) -> Self {
        let mut sorted =
            Vec::from_iter(values.iter().copied().filter(|&x| x < f64::INFINITY && holds(x)));
        sorted.sort_by(f64::total_cmp);
        Self { sorted, stops }
    }

    fn colour(&self, value: f64) -> Rgb {
        let ranks = self.sorted.partition_point(|&x| x < value)
            + self.sorted.partition_point(|&x| x <= value);
        let place = ranks as f64 / (2 * self.sorted.len()) as f64 * (self.stops.len() - 1) as f64;
        let low = (place as usize).min(self.stops.len() - 2);
        let (share, [a, b]) = (place - low as f64, [self.stops[low], self.stops[low + 1]]);
        [0, 1, 2].map(|i| (f64::from(a[i]) * (1.0 - share) + f64::from(b[i]) * share).round() as u8)
    }

    /// The values at even ranks, largest first.
    fn key(&self, text: impl Fn(f64) -> String) -> Vec<(Rgb, String)> {
        let (parts, last) = (2 * self.stops.len() - 2, self.sorted.len().saturating_sub(1));
        let values = (0..=parts).rev().filter_map(|part| self.sorted.get(part * last / parts));
        let mut key = Vec::from_iter(values.map(|&value| (self.colour(value), text(value))));
        key.dedup_by(|a, b| a.1 == b.1);
        key
    }
}

pub fn colours_and_key(values: &[f64], shading: Shading) -> Colouring {
    let ((upper, lower), (none, lack)) = match shading {
        Shading::EscapeStep => ((&STEPS[..], &STEPS[..]), (BLACK, "did not escape")),
        Shading::Exponent => ((&CHAOS[..], &ORDER[..]), (ESCAPED, "escaped")),
    };
    let text = |value: f64| match shading {
        Shading::EscapeStep => format!("escaped at step {value}"),
        Shading::Exponent => {
            format!("λ = {}", big::text(&[value], Style::General(Digits::Most(3))))
                .replace('-', "−")
        }
    };
    let ramps = [Ramp::new(values, |x| x >= 0.0, upper), Ramp::new(values, |x| x < 0.0, lower)];
    let colour = |&value: &f64| match value {
        f64::INFINITY => none,
        _ if value.is_nan() => WHITE,
        _ => ramps[usize::from(value < 0.0)].colour(value),
    };
    let lack = values.contains(&f64::INFINITY).then(|| (none, lack.to_owned()));
    (
        values.iter().map(colour).collect(),
        ramps.iter().flat_map(|ramp| ramp.key(text)).chain(lack).collect(),
    )
}
