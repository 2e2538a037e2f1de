//! Reads numbers exactly, and rounds them once.

use std::str::FromStr;

use dashu_int::{IBig, UBig};

use vecsum_kernels::Signals;

use super::constants::BITS;
use super::power::{fraction, rough_log2, scaled};
use super::spelling::plain;
use super::{BigFloat, Dyadic, Ratio, Round, constants};
use crate::{Base, Error, Result};

/// A number as it was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Literal {
    pub negative: bool,
    pub magnitude: Magnitude,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Magnitude {
    /// `digits`·2^`twos`·10^`tens`.
    Finite {
        digits: UBig,
        twos: i64,
        tens: i64,
    },
    Pi,
    Infinite,
    Nan,
}

/// Far outside every range, even a big float's.
const MAX_EXPONENT: i64 = 10_000_000_000;

/// More would take over a second to read.
const MAX_LENGTH: usize = 1_000_000;

impl From<i64> for Literal {
    fn from(value: i64) -> Self {
        let magnitude = Magnitude::Finite { digits: value.unsigned_abs().into(), twos: 0, tens: 0 };
        Self { negative: value < 0, magnitude }
    }
}

impl FromStr for Literal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        if text.len() > MAX_LENGTH {
            return Err(fault(text, (text.len(), "it has more digits than the limit of 1000000")));
        }
        Self::of_any_length(text)
    }
}

/// Where a text stops being a number, by the bytes that are left of it, and why.
type Fault = (usize, &'static str);

/// A long text is shown by its start, and by what lies around the fault.
fn fault(text: &str, (left, reason): Fault) -> Error {
    const SHOWN: usize = 40;
    const AROUND: usize = 12;
    let all = Vec::from_iter(text.char_indices());
    let at = all.partition_point(|&(place, _)| place + left < text.len());
    let part = |from: usize, to: usize| {
        String::from_iter(all[from..to.min(all.len())].iter().map(|place| place.1))
    };
    let (mut shown, mut end) = (part(0, SHOWN), SHOWN);
    if all.len() > SHOWN && at >= SHOWN - AROUND / 2 {
        (shown, end) =
            (format!("{}…{}", part(0, AROUND), part(at - AROUND, at + AROUND)), at + AROUND);
    }
    Error::Number { text: if end < all.len() { shown + "…" } else { shown }, reason }
}

fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix('-') {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn parse_magnitude(text: &str) -> Result<Magnitude, Fault> {
    let is = |word: &str| text.eq_ignore_ascii_case(word);
    if is("inf") || is("infinity") {
        return Ok(Magnitude::Infinite);
    } else if is("nan") {
        return Ok(Magnitude::Nan);
    } else if text == "pi" {
        return Ok(Magnitude::Pi);
    }

    let hex = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X"));
    let (body, radix, marks) = match hex {
        Some(body) => (body, 16, &['p', 'P'][..]),
        None => (text, 10, &['e', 'E', 'b', 'B'][..]),
    };
    let (significand, exponent) = body.split_at(body.find(marks).unwrap_or(body.len()));
    let (whole, fraction) = significand.split_once('.').unwrap_or((significand, ""));

    let mut digits = String::with_capacity(significand.len());
    let followed_by = |bytes: usize| move |(left, reason): Fault| (left + bytes, reason);
    push_digits(whole, radix, &mut digits).map_err(followed_by(body.len() - whole.len()))?;
    let whole_digits = digits.len();
    push_digits(fraction, radix, &mut digits).map_err(followed_by(exponent.len()))?;
    let places = (digits.len() - whole_digits) as i64;
    let digits =
        UBig::from_str_radix(&digits, radix).map_err(|_| (text.len(), "it has no digits"))?;

    let power = if exponent.is_empty() {
        0
    } else {
        parse_exponent(&exponent[1..]).map_err(|reason| (exponent.len(), reason))?
    };
    let (twos, tens) = if radix == 16 {
        (power - 4 * places, 0)
    } else if exponent.starts_with(['b', 'B']) {
        (power, -places)
    } else {
        (0, power - places)
    };
    Ok(Magnitude::Finite { digits, twos, tens })
}

fn push_digits(text: &str, radix: u32, digits: &mut String) -> Result<(), Fault> {
    if text.starts_with('_') || text.ends_with('_') {
        let left = if text.starts_with('_') { text.len() } else { 1 };
        return Err((left, "an underscore must stand between digits"));
    }
    for (at, c) in text.char_indices().filter(|&(_, c)| c != '_') {
        if !c.is_digit(radix) {
            return Err((text.len() - at, "write it like 12, -0.5, 1.5e-30 or 0x1.8p-3"));
        }
        digits.push(c);
    }
    Ok(())
}

fn parse_exponent(text: &str) -> Result<i64, &'static str> {
    const REASON: &str = "write it like 12, -0.5, 1.5e-30 or 0x1.8p-3, with a whole exponent";
    let (negative, text) = split_sign(text);
    let mut digits = String::new();
    push_digits(text, 10, &mut digits).map_err(|_| REASON)?;
    if digits.is_empty() {
        return Err(REASON);
    }
    let value: i64 = (digits.parse().ok().filter(|&value| value <= MAX_EXPONENT))
        .ok_or("its exponent is past the limit of ±1e10")?;
    Ok(if negative { -value } else { value })
}

impl Literal {
    pub fn of_any_length(text: &str) -> Result<Self> {
        let spelled = plain(text);
        let (negative, unsigned) = split_sign(&spelled);
        let magnitude = parse_magnitude(unsigned).map_err(|(left, reason)| {
            // Respelling keeps the count of characters, but for a few marks.
            let after = spelled[spelled.len() - left..].chars().count();
            fault(text, (text.chars().rev().take(after).map(char::len_utf8).sum(), reason))
        })?;
        Ok(Self { negative, magnitude })
    }

    /// Reads `12`, `1e7` or `10_000_000`.
    pub fn count(text: &str) -> Result<u64, String> {
        let value = text.parse::<Self>().ok().and_then(|all| all.to_integer()?.try_into().ok());
        value.ok_or_else(|| {
            "expected a whole number, such as 12, 1e7 or 10_000, from 0 to 9e18".to_owned()
        })
    }

    /// Of a finite value.
    pub fn of_double(value: f64) -> Self {
        let (digits, twos) = super::dyadic::decode(value);
        Self {
            negative: digits < 0,
            magnitude: Magnitude::Finite { digits: digits.unsigned_abs().into(), twos, tens: 0 },
        }
    }

    pub const PI: Self = Self { negative: false, magnitude: Magnitude::Pi };

    /// A binary fraction with at least so many decimal digits of a value.
    pub fn near(value: &Ratio, digits: usize) -> Self {
        let Dyadic { mantissa, exponent } = value.to_big(4 * digits as u32).0.to_dyadic();
        let (sign, digits) = mantissa.into_parts();
        Self {
            negative: sign == dashu_int::Sign::Negative,
            magnitude: Magnitude::Finite { digits, twos: exponent, tens: 0 },
        }
    }

    pub fn power_of_two(twos: i64) -> Self {
        Self { negative: false, magnitude: Magnitude::Finite { digits: UBig::ONE, twos, tens: 0 } }
    }

    /// Whether a double holds it, to twice a double's precision.
    pub fn is_double(&self) -> bool {
        let mut terms = [0.0_f64; 2];
        self.round(&mut terms);
        terms[1] == 0.0
    }

    /// Whether it is written as infinity or NaN.
    pub fn is_special(&self) -> bool {
        matches!(self.magnitude, Magnitude::Infinite | Magnitude::Nan)
    }

    /// The value, if it is an integer that fits.
    pub fn to_integer(&self) -> Option<i64> {
        let Magnitude::Finite { digits, twos, tens } = &self.magnitude else { return None };
        if digits.is_zero() {
            return Some(0);
        }
        if !(-2.0..66.0).contains(&rough_log2(digits, *twos, *tens)) {
            return None;
        }
        let (whole, exact) = scaled(digits, *twos, *tens);
        let whole = i64::try_from(whole).ok().filter(|_| exact)?;
        Some(if self.negative { -whole } else { whole })
    }

    /// Rounds to `out.len()` terms, as [`Dyadic::round`] does.
    pub fn round<B: Base>(&self, out: &mut [B]) -> Signals {
        let mut special = |value: f64, rounding| {
            out.fill(B::ZERO);
            out[0] = B::from_double(if self.negative { -value } else { value });
            rounding
        };
        match &self.magnitude {
            Magnitude::Nan => special(f64::NAN, Signals::NONE),
            Magnitude::Infinite => special(f64::INFINITY, Signals::NONE),
            Magnitude::Pi => {
                round_floor(self.negative, 2, out, |bits| (constants::pi(bits as usize), false))
            }
            Magnitude::Finite { digits, .. } if digits.is_zero() => special(0.0, Signals::NONE),
            Magnitude::Finite { digits, twos, tens } => match rough_log2(digits, *twos, *tens) {
                1100.0.. => special(f64::INFINITY, Signals::OVERFLOW),
                ..-1100.0 => special(0.0, Signals::UNDERFLOW),
                top => round_floor(self.negative, top as i64, out, |bits| {
                    scaled(digits, twos + bits, *tens)
                }),
            },
        }
    }

    /// [`Ratio::to_big`], with π to all of those bits.
    pub fn to_big(&self, bits: u32) -> Option<(BigFloat, bool)> {
        if self.magnitude != Magnitude::Pi {
            return Some(self.to_ratio()?.to_big(bits));
        }
        let (mut pi, floor) = (BigFloat::zero(bits), constants::pi(bits as usize));
        pi.set_floor(self.negative, (floor, false), -i64::from(bits), Round::Nearest);
        Some((pi, false))
    }

    /// The value, unless it is not finite or is far outside every range. π has more bits than any
    /// expansion.
    pub fn to_ratio(&self) -> Option<Ratio> {
        let (numerator, denominator) = match &self.magnitude {
            Magnitude::Pi => (constants::pi(BITS), UBig::ONE << BITS),
            Magnitude::Finite { digits, .. } if digits.is_zero() => return Some(0.into()),
            Magnitude::Finite { digits, twos, tens }
                if rough_log2(digits, *twos, *tens).abs() < BITS as f64 =>
            {
                fraction(digits, *twos, *tens)
            }
            _ => return None,
        };
        Some(Ratio { numerator: IBig::from_parts(self.negative.into(), numerator), denominator })
    }
}

/// Rounds a magnitude near 2^`top`. `floor(bits)` gives ⌊magnitude·2^bits⌋ and whether that is
/// exact. Few bits nearly always decide every term; all the bits that the base has always do.
pub(super) fn round_floor<B: Base>(
    negative: bool,
    top: i64,
    out: &mut [B],
    floor: impl Fn(i64) -> (UBig, bool),
) -> Signals {
    let all = 2 - i64::from(B::FORMAT.least_exponent());
    let few = i64::from(B::FORMAT.precision + 4) * out.len() as i64 + 12 - top;
    let mut attempt = |bits: i64| {
        let (floor, exact) = floor(bits);
        let mantissa = IBig::from_parts(negative.into(), (floor << 1) + u8::from(!exact));
        Dyadic { mantissa, exponent: -bits - 1 }.try_round(!exact, out)
    };
    attempt(few.min(all)).or_else(|| attempt(all)).expect("no term has bits below these")
}
