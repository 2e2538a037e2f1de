//! Positions and ticks along an axis.
//!
//! Ticks are found in decimal integers, so they are round and distinct for every range of `f64`.

use super::Axis;

/// The digits of the axis's larger end: all those of an `f64`, and a few to subdivide its last.
const DIGITS: i32 = 24;

/// Ticks with more digits than this are shown as offsets from the first.
const TICK_DIGITS: u32 = 6;

#[derive(Clone, Copy)]
pub struct Scale {
    low: f64,
    high: f64,
    /// The room beyond each end, as a fraction of `high - low`.
    padding: f64,
}

pub struct Ticks {
    /// Each tick's fraction of the way along the axis, and its text.
    pub marks: Vec<(f64, String)>,
    /// The offset and the power of ten that the ticks share, to follow the axis's label.
    pub suffix: String,
}

impl Scale {
    /// The range of the finite `values`, widened if it is a point.
    pub fn around(values: impl IntoIterator<Item = f64>, padding: f64) -> Self {
        let ranges = values.into_iter().filter(|value| value.is_finite()).map(|v| (v, v));
        let (low, high) = ranges.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))).unwrap_or((0.0, 1.0));
        let reach = match low.abs() / 8.0 {
            _ if low < high => 0.0,
            0.0 => 1.0,
            reach => reach,
        };
        Self { low: (low - reach).max(f64::MIN), high: (high + reach).min(f64::MAX), padding }
    }

    pub fn of(axis: &Axis, padding: f64) -> Self {
        Self::around([axis.low, axis.high], padding)
    }

    /// How far along the axis `value` lies, from 0 to 1.
    pub fn fraction(self, value: f64) -> f64 {
        // Halving avoids overflow, but would merge subnormal numbers.
        let shrink = if (self.high - self.low).is_finite() { 1.0 } else { 0.5 };
        let from_low = |value: f64| value * shrink - self.low * shrink;
        (from_low(value) / from_low(self.high) + self.padding) / (1.0 + 2.0 * self.padding)
    }

    /// At most `intervals + 1` multiples of 1, 2 or 5 times a power of ten.
    pub fn ticks(self, intervals: i32) -> Ticks {
        let unit = scientific(self.low.abs().max(self.high.abs())).1 + 1 - DIGITS;
        let [low, high] = [self.low, self.high].map(|end| in_units(end, unit));
        let padding = ((high - low) as f64 * self.padding) as i128;
        let (low, high) = (low - padding, high + padding);

        let least_step = (high - low) / i128::from(intervals);
        let power = 10_i128.pow(least_step.ilog10());
        let step = [1, 2, 5].into_iter().find(|n| n * power >= least_step).unwrap_or(10) * power;
        let multiples = -(-low).div_euclid(step)..=high.div_euclid(step);
        let values: Vec<i128> = multiples.map(|n| n * step).collect();

        let last_place = step.ilog10();
        let first_place = |offset: i128| {
            values.iter().map(|value| (value - offset).abs()).fold(step, i128::max).ilog10()
        };
        let offset = if first_place(0) - last_place < TICK_DIGITS { 0 } else { values[0] };
        let exponent = shared_exponent(unit + first_place(offset) as i32);

        let mut suffix = String::new();
        if offset != 0 {
            let sign = if offset < 0 { '+' } else { '−' };
            let exponent = shared_exponent(unit + offset.abs().ilog10() as i32);
            let zeros = (1..).take_while(|&n| offset % 10_i128.pow(n) == 0).count() as u32;
            let digits = decimal(offset.abs(), zeros, unit - exponent);
            suffix += &format!(" {sign} {digits}{}", times_ten_to(exponent));
        }
        if exponent != 0 {
            suffix += &format!(" [{}]", times_ten_to(exponent));
        }
        let mark = |value: &i128| {
            let text = decimal(value - offset, last_place, unit - exponent);
            ((value - low) as f64 / (high - low) as f64, text)
        };
        Ticks { marks: values.iter().map(mark).collect(), suffix }
    }
}

/// The shortest digits that identify `value`, and the exponent of the first.
fn scientific(value: f64) -> (String, i32) {
    let text = format!("{:e}", value.abs());
    let (digits, exponent) = text.split_once('e').expect("the value is finite");
    (digits.replace('.', ""), exponent.parse().expect("an exponent is an integer"))
}

/// `value / 10^unit`, truncated.
fn in_units(value: f64, unit: i32) -> i128 {
    let (digits, exponent) = scientific(value);
    let length = if value == 0.0 { 0 } else { (exponent - unit + 1).max(0) as usize };
    format!("{digits:0<length$.length$}").parse().unwrap_or(0) * value.signum() as i128
}

/// The power of ten to factor out of numbers whose first digit has this exponent.
fn shared_exponent(exponent: i32) -> i32 {
    if (-2..6).contains(&exponent) { 0 } else { exponent }
}

/// `value × 10^exponent` in fixed point, without the last `zeros` digits where they are decimals.
fn decimal(value: i128, zeros: u32, exponent: i32) -> String {
    let sign = if value < 0 { "−" } else { "" };
    let places = -exponent as usize;
    let digits = format!("{:01$}", value.abs(), places + 1);
    let (whole, fraction) = digits.split_at(digits.len() - places);
    match places.saturating_sub(zeros as usize) {
        0 => format!("{sign}{whole}"),
        kept => format!("{sign}{whole}.{fraction:.kept$}"),
    }
}

fn times_ten_to(exponent: i32) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    if exponent == 0 {
        return String::new();
    }
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| RAISED[digit as usize]);
    "×10".chars().chain(exponent.to_string().chars().map(raise)).collect()
}
