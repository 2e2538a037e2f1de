//! Parsing and formatting.

use std::fmt::{self, Alignment, Formatter, Write};
use std::str::FromStr;

use crate::big::{self, Digits, Literal, Style, form};
use crate::{Base, Error, Expansion};

/// Reads `0.1`, `-1e-320`, `1.234_567`, `0x1.8p-3`, `17b-2` (17·2⁻²), `inf`, `nan` or `pi` exactly,
/// and rounds it once.
impl<B: Base, const N: usize> FromStr for Expansion<B, N> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let literal: Literal = text.parse()?;
        Ok(Self::filled(|out| form::round_literal(&literal, out)))
    }
}

impl<B: Base, const N: usize> Expansion<B, N> {
    /// The stored value in full, in decimal. Parsing it gives an equal number, up to the base's
    /// largest finite value.
    pub fn to_exact_string(self) -> String {
        big::text(&self.0, Style::General(Digits::Exact))
    }

    fn write(self, f: &mut Formatter<'_>, style: Style, upper: bool) -> fmt::Result {
        if !self.is_finite() {
            return write_special(self.0[0].to_double(), f);
        }
        let mut text = big::magnitude_text(&self.0, style);
        if upper {
            text.make_ascii_uppercase();
        }
        match style {
            Style::Hex(_) if f.alternate() => f.pad_integral(!self.is_sign_negative(), "0x", &text),
            Style::Hex(_) => f.pad_integral(!self.is_sign_negative(), "", &format!("0x{text}")),
            _ => f.pad_integral(!self.is_sign_negative(), "", &text),
        }
    }
}

/// An infinity or a NaN, spelled and padded as a float is.
fn write_special(value: f64, f: &mut Formatter<'_>) -> fmt::Result {
    let text = if f.sign_plus() { format!("{value:+}") } else { value.to_string() };
    let padding = f.width().unwrap_or(0).saturating_sub(text.len());
    let before = match f.align() {
        Some(Alignment::Left) => 0,
        Some(Alignment::Center) => padding / 2,
        _ => padding,
    };
    let fill = f.fill();
    (0..before).try_for_each(|_| f.write_char(fill))?;
    f.write_str(&text)?;
    (before..padding).try_for_each(|_| f.write_char(fill))
}

/// With a precision, that many decimals, correctly rounded. Without, the digits that the precision
/// guarantees, less trailing zeros, and an exponent if the number is very large or small.
impl<B: Base, const N: usize> fmt::Display for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, f.precision().map_or(Style::General(Digits::Guaranteed), Style::Fixed), false)
    }
}

fn scientific(f: &Formatter<'_>) -> Style {
    Style::Scientific(f.precision().map_or(Digits::Guaranteed, |places| Digits::Count(places + 1)))
}

impl<B: Base, const N: usize> fmt::LowerExp for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, scientific(f), false)
    }
}

impl<B: Base, const N: usize> fmt::UpperExp for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, scientific(f), true)
    }
}

/// `0x1.8p-3`: the stored value in full, or correctly rounded to the precision's hex places.
impl<B: Base, const N: usize> fmt::LowerHex for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, Style::Hex(f.precision()), false)
    }
}

impl<B: Base, const N: usize> fmt::UpperHex for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, Style::Hex(f.precision()), true)
    }
}

/// The terms.
impl<B: Base, const N: usize> fmt::Debug for Expansion<B, N> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expansion").field(&self.0).finish()
    }
}
