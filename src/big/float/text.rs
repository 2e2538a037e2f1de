//! Correctly rounded reading and printing.

use std::cmp::Ordering;
use std::f64::consts::LOG10_2;
use std::fmt::{self, Formatter};

use super::{BigFloat, Class};
use crate::Result;
use crate::big::power::{rough_log2, scaled};
use crate::big::{Digits, Literal, Magnitude, Round, Style, constants, rounded_text};

/// Refuses a count of significant digits past the limit.
pub(crate) fn check_digits(digits: usize) -> Result<()> {
    if (1..=BigFloat::MAX_DIGITS).contains(&digits) {
        return Ok(());
    }
    let most = BigFloat::MAX_DIGITS;
    Err(invalid!("digits are limited to 1 to {most}, so there cannot be {digits}"))
}

impl BigFloat {
    /// Sets this to the number written, rounded once: `0.1`, `-1e-320`, `1.234_567`, `0x1.8p-3`, `17b-2`
    /// (17·2⁻²), `inf`, `nan` or `pi`.
    ///
    /// # Errors
    ///
    /// If the text is not a number. This is then unchanged.
    pub fn set_str(&mut self, text: &str, round: Round) -> Result<Ordering> {
        let Literal { negative, magnitude } = Literal::of_any_length(text)?;
        let precision = i64::from(self.precision);
        let (floor, scale) = match magnitude {
            Magnitude::Nan => return Ok(self.set_special(Class::Nan, negative)),
            Magnitude::Infinite => return Ok(self.set_special(Class::Infinite, negative)),
            Magnitude::Pi => ((constants::pi(precision as usize), false), -precision),
            Magnitude::Finite { digits, twos, tens } => {
                let scale = rough_log2(&digits, twos, tens) as i64 - precision - 4;
                (scaled(&digits, twos - scale, tens), scale)
            }
        };
        Ok(self.set_floor(negative, floor, scale, round))
    }

    /// This many significant digits, correctly rounded, with an exponent only where zeros would otherwise
    /// pad them.
    ///
    /// # Errors
    ///
    /// Unless `digits` is from 1 to [`MAX_DIGITS`](Self::MAX_DIGITS).
    pub fn to_decimal(&self, digits: usize, round: Round) -> Result<String> {
        check_digits(digits)?;
        Ok(self.text(Style::General(Digits::Count(digits)), round))
    }

    /// A few digits, for a message.
    pub(super) fn brief(&self) -> String {
        self.text(Style::General(Digits::Most(45)), Round::Nearest)
    }

    fn text(&self, style: Style, round: Round) -> String {
        let sign = if self.negative { "-" } else { "" };
        match self.class {
            Class::Regular => rounded_text(self.to_dyadic(), 0, style, round),
            Class::Zero => sign.to_owned() + &rounded_text(self.to_dyadic(), 0, style, round),
            Class::Infinite => format!("{sign}inf"),
            Class::Nan => "nan".to_owned(),
        }
    }

    /// Enough digits to tell this number from all others of its precision.
    fn distinguishing_digits(&self) -> Digits {
        Digits::Most((f64::from(self.precision) * LOG10_2).ceil() as usize + 1)
    }

    fn write(&self, f: &mut Formatter<'_>, style: Style) -> fmt::Result {
        if !self.is_finite() {
            return fmt::Display::fmt(&self.to_f64(), f);
        }
        let text = self.text(style, Round::Nearest);
        let text = text.trim_start_matches('-');
        match style {
            Style::Hex(_) if f.alternate() => f.pad_integral(!self.negative, "0x", text),
            Style::Hex(_) => f.pad_integral(!self.negative, "", &format!("0x{text}")),
            _ => f.pad_integral(!self.negative, "", text),
        }
    }
}

/// With a precision, that many decimals, unless over [`MAX_DIGITS`](BigFloat::MAX_DIGITS) would stand
/// before the point. Otherwise enough digits to read the same number back at its precision.
impl fmt::Display for BigFloat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let fits = self.log2() * LOG10_2 < Self::MAX_DIGITS as f64;
        let places = f.precision().filter(|_| fits);
        self.write(f, places.map_or(Style::General(self.distinguishing_digits()), Style::Fixed))
    }
}

impl fmt::LowerExp for BigFloat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let digits = f.precision().map(|places| Digits::Count(places + 1));
        self.write(f, Style::Scientific(digits.unwrap_or(self.distinguishing_digits())))
    }
}

/// `0x1.8p-3`: the value in full, or correctly rounded to the precision's hex places.
impl fmt::LowerHex for BigFloat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.write(f, Style::Hex(f.precision()))
    }
}

impl fmt::Debug for BigFloat {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        write!(f, "BigFloat({self:x}, {} bits)", self.precision)
    }
}
