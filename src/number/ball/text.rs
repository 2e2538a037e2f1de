//! Reading balls, and writing their ends rounded outward.

use std::fmt;
use std::str::FromStr;

use super::{Ball, ends};
use crate::base::tiles::{self, Number};
use crate::big::{self, Digits, Dyadic, Literal, Style, Toward, form};
use crate::{Base, Error};

/// The ends of a ball's floats, rounded outward to these digits; `nan` if it is invalid.
pub(crate) fn end_texts<B: Base>(ball: &[B], digits: Digits) -> [String; 2] {
    // With two digits more than one operation gets right, printing adds little to the width.
    let digits = match digits {
        Digits::Guaranteed => Digits::Most(big::guaranteed_digits(B::FORMAT, ball.len() - 1) + 2),
        other => other,
    };
    styled_ends(ball, Style::General(digits))
}

fn styled_ends<B: Base>(ball: &[B], style: Style) -> [String; 2] {
    match ends(ball) {
        Some([low, high]) => [
            big::directed_text(low, style, Toward::Below),
            big::directed_text(high, style, Toward::Above),
        ],
        None => ["nan", "nan"].map(str::to_owned),
    }
}

/// The ends of a ball's floats, rounded outward to this many terms; NaN if it is invalid.
pub(crate) fn end_terms<B: Base>(ball: &[B], terms: usize) -> [Number<B>; 2] {
    match ends(ball) {
        Some([low, high]) => {
            [form::directed(low, terms, Toward::Below), form::directed(high, terms, Toward::Above)]
        }
        None => [tiles::number(&[B::from_double(f64::NAN)]); 2],
    }
}

impl<B: Base, const N: usize> Ball<B, N> {
    /// The midpoint and the radius in full, as in `17b-2 +/- 1b-60`, which stands for
    /// 17·2⁻² ± 2⁻⁶⁰. Parsing it gives the same numbers. An invalid ball is `nan`.
    pub fn to_exact_string(self) -> String {
        if self.invalid().is_some() {
            return "nan".to_owned();
        }
        let [mid, radius] =
            [&self.terms[..], &[self.radius]].map(|terms| Dyadic::from_terms(terms).binary_text());
        format!("{mid} +/- {radius}")
    }
}

/// Encloses a number as [`Expansion`](crate::Expansion) reads it, `MID +/- RADIUS` or `[LOW, HIGH]`.
impl<B: Base, const N: usize> FromStr for Ball<B, N> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let number = |text: &str| {
            let literal: Literal = text.trim().parse()?;
            Ok::<_, Error>(Self::filled(|out| form::enclose_literal(&literal, out)))
        };
        let pair =
            text.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']')?.split_once(','));
        if let Some((low, high)) = pair {
            return Ok(Self::between(number(low)?, number(high)?));
        }
        let Some((mid, radius)) = text.split_once("+/-").or_else(|| text.split_once('±')) else {
            return number(text);
        };
        let (mid, radius) = (number(mid)?, number(radius)?);
        if mid.invalid().or(radius.invalid()).is_some() {
            return Ok(mid + radius);
        }
        let total = form::exact(&[mid.radius, radius.magnitude()]);
        Ok(Self::filled(|out| {
            out[..N].copy_from_slice(&mid.terms);
            form::close_ball(&total, out);
        }))
    }
}

/// `[LOW, HIGH]`, rounded outward. A precision is the number of decimals, as for a float.
impl<B: Base, const N: usize> fmt::Display for Ball<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ball = &self.number()[..=N];
        let [low, high] = match f.precision() {
            Some(places) => styled_ends(ball, Style::Fixed(places)),
            None => end_texts(ball, Digits::Guaranteed),
        };
        write!(f, "[{low}, {high}]")
    }
}

impl<B: Base, const N: usize> fmt::Debug for Ball<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.invalid() {
            Some(reason) => write!(f, "Ball({reason:?})"),
            None => write!(f, "Ball({:?} +/- {:?})", self.terms, self.radius),
        }
    }
}
