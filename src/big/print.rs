//! Prints numbers, correctly rounded.

use std::f64::consts::LOG10_2;
use std::str::FromStr;

use dashu_int::ops::BitTest;
use dashu_int::{Sign, UBig};
use vecsum_kernels::Format;

use super::power::scaled;
use super::{Dyadic, Literal, Round};
use crate::Base;

/// How many significant digits to print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Digits {
    /// Those that the precision guarantees, less trailing zeros.
    Guaranteed,
    /// This many, at least one.
    Count(usize),
    /// This many, less trailing zeros.
    Most(usize),
    /// The stored value in full.
    Exact,
}

impl Digits {
    /// The most that may be asked for. No stored value has a tenth as many.
    pub const LIMIT: usize = 100_000;

    pub fn check(self) -> crate::Result<()> {
        let is_beyond = matches!(self, Self::Count(count) if count == 0 || count > Self::LIMIT);
        ensure!(!is_beyond, "digits are limited to 1 to {}", Self::LIMIT);
        Ok(())
    }
}

/// As checkpoints hold it.
impl std::fmt::Display for Digits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Guaranteed => f.write_str("guaranteed"),
            Self::Exact => f.write_str("exact"),
            Self::Count(count) | Self::Most(count) => count.fmt(f),
        }
    }
}

/// Reads a count, or `exact`.
impl FromStr for Digits {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const MOST: u64 = Digits::LIMIT as u64;
        match Literal::count(text) {
            _ if text == "exact" => Ok(Self::Exact),
            Ok(count @ 1..=MOST) => Ok(Self::Count(count as usize)),
            _ => Err(format!("expected 1 to {MOST}, which is the limit, or `exact`")),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Style {
    /// With an exponent only where zeros would otherwise pad the digits.
    General(Digits),
    /// Always with an exponent.
    Scientific(Digits),
    /// This many decimals and no exponent.
    Fixed(usize),
    /// `1.8p-3`, with this many places, or in full.
    Hex(Option<usize>),
}

/// The side on which a rounded value lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Toward {
    Below,
    Above,
}

/// The signed text of an expansion, as files and messages spell it.
pub(crate) fn text<B: Base>(terms: &[B], style: Style) -> String {
    if terms[0].is_nan() {
        return "nan".to_owned();
    }
    let mut text = magnitude_text(terms, style);
    if terms[0].is_negative() {
        text.insert(0, '-');
    }
    text
}

/// The text of an expansion's magnitude. It must not be NaN.
pub(crate) fn magnitude_text<B: Base>(terms: &[B], style: Style) -> String {
    if !terms[0].is_finite() {
        return "inf".to_owned();
    }
    let guaranteed = || Some(digits_at_this_size(terms));
    unsigned_text(Dyadic::from_terms(terms), 0, style, Round::Nearest, guaranteed)
}

/// The signed text of an exact value, all of whose digits are guaranteed.
pub(crate) fn dyadic_text(value: Dyadic, style: Style) -> String {
    rounded_text(value, 0, style, Round::Nearest)
}

/// The text of a bound on an exact value.
pub(crate) fn directed_text(value: Dyadic, style: Style, side: Toward) -> String {
    let round = if side == Toward::Above { Round::Up } else { Round::Down };
    rounded_text(value, 0, style, round)
}

/// The signed text of `value`·10^`tens`. With a power of ten, the style must give a count of digits.
pub(crate) fn rounded_text(value: Dyadic, tens: i64, style: Style, round: Round) -> String {
    let sign = if value.mantissa.sign() == Sign::Negative { "-" } else { "" };
    format!("{sign}{}", unsigned_text(value, tens, style, round, || None))
}

fn unsigned_text(
    Dyadic { mantissa, exponent }: Dyadic,
    tens: i64,
    style: Style,
    round: Round,
    guaranteed: impl FnOnce() -> Option<usize>,
) -> String {
    let (sign, mantissa) = mantissa.into_parts();
    let value = Magnitude { mantissa, exponent, tens, round, negative: sign == Sign::Negative };
    match style {
        Style::Fixed(places) => with_point(&value.rounded(0, places as i64).to_string(), places),
        Style::Hex(places) => value.hex(places),
        Style::General(digits) | Style::Scientific(digits) => {
            let count = match digits {
                Digits::Guaranteed => guaranteed().unwrap_or_else(|| value.exact_digits()),
                Digits::Count(count) | Digits::Most(count) => count,
                Digits::Exact => value.exact_digits(),
            };
            let (figures, power) = value.significant(count);
            let kept = match digits {
                Digits::Count(_) => &figures,
                _ => &figures[..figures.trim_end_matches('0').len().max(1)],
            };
            if matches!(style, Style::General(_)) && (-5..count as i64).contains(&power) {
                let whole = (power + 1).max(0) as usize;
                let shown = &figures[..kept.len().max(whole)];
                with_point(shown, (shown.len() as i64 - power - 1) as usize)
            } else {
                format!("{}e{power}", with_point(kept, kept.len() - 1))
            }
        }
    }
}

/// The decimal digits that one operation gets right, clear of underflow.
pub(crate) fn guaranteed_digits(format: Format, terms: usize) -> usize {
    (f64::from(format.accurate_bits(terms)) * LOG10_2) as usize
}

/// [`guaranteed_digits`] for a result of this size.
fn digits_at_this_size<B: Base>(terms: &[B]) -> usize {
    let format = B::FORMAT;
    let above_subnormals =
        terms[0].to_double().abs().log2() - f64::from(format.least_exponent() + 1);
    ((above_subnormals * LOG10_2) as usize).clamp(1, guaranteed_digits(format, terms.len()))
}

/// ⌊log₁₀⌋, or one less, of a value whose ⌊log₂⌋ is `top`.
pub(crate) fn least_power_of_ten(top: i64) -> i64 {
    let log = top as f64 * LOG10_2;
    // From exponents near 10⁸, the product may be rounded up past an integer.
    (log - log.abs() * 1e-15).floor() as i64
}

/// Puts a point before the last `places` of `figures`, adding leading zeros as needed.
fn with_point(figures: &str, places: usize) -> String {
    let mut text = "0".repeat((places + 1).saturating_sub(figures.len())) + figures;
    if places > 0 {
        text.insert(text.len() - places, '.');
    }
    text
}

/// `mantissa`·2^`exponent`·10^`tens`.
struct Magnitude {
    mantissa: UBig,
    exponent: i64,
    tens: i64,
    round: Round,
    /// The sign of the number whose magnitude this is.
    negative: bool,
}

impl Magnitude {
    /// ⌊log₂⌋ without the power of ten, or zero for zero.
    fn top(&self) -> i64 {
        if self.mantissa.is_zero() { 0 } else { self.exponent + self.mantissa.bit_len() as i64 - 1 }
    }

    /// This times 2^`twos`·10^`tens`, rounded to an integer.
    fn rounded(&self, twos: i64, tens: i64) -> UBig {
        let (halves, exact) = scaled(&self.mantissa, self.exponent + twos + 1, self.tens + tens);
        let away = self.round.goes_away(self.negative, halves.bit(1), halves.bit(0), !exact);
        (halves >> 1) + u8::from(away)
    }

    /// ⌊log₁₀⌋, or one less.
    fn least_power(&self) -> i64 {
        least_power_of_ten(self.top()) + self.tens
    }

    /// Enough significant digits to hold the value.
    fn exact_digits(&self) -> usize {
        (self.least_power() + 2 + (-self.exponent).max(0)).max(1) as usize
    }

    /// The first `count` digits, and the power of ten of the first.
    fn significant(&self, count: usize) -> (String, i64) {
        if self.mantissa.is_zero() {
            return ("0".repeat(count), 0);
        }
        let mut power = self.least_power();
        loop {
            let figures = self.rounded(0, count as i64 - 1 - power).to_string();
            if figures.len() == count {
                return (figures, power);
            }
            power += 1;
        }
    }

    fn hex(&self, places: Option<usize>) -> String {
        let mut top = self.top();
        let lowest = self.exponent + self.mantissa.trailing_zeros().unwrap_or(0) as i64;
        let places = places.unwrap_or(((top - lowest) as usize).div_ceil(4));
        let mut figures = self.rounded(4 * places as i64 - top, 0);
        if figures.bit_len() > 4 * places + 1 {
            figures >>= 1;
            top += 1;
        }
        format!("{}p{top}", with_point(&format!("{figures:x}"), places))
    }
}
