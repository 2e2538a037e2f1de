//! The rounding modes.

use std::str::FromStr;

use crate::Error;

/// Which way a value goes that the result cannot hold.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Round {
    /// To the nearest, and from halfway to an even last digit.
    #[default]
    Nearest,
    /// Toward +∞.
    Up,
    /// Toward −∞.
    Down,
    /// Toward zero.
    Zero,
}

impl Round {
    /// Whether a truncated magnitude must grow by a unit (Lefèvre 2004, Table 1). `half` is the first
    /// bit that was cut off, and `sticky` says whether any later one was set.
    #[inline]
    pub(super) fn goes_away(self, negative: bool, odd: bool, half: bool, sticky: bool) -> bool {
        match self {
            Self::Nearest => half & (sticky | odd),
            Self::Up => !negative & (half | sticky),
            Self::Down => negative & (half | sticky),
            Self::Zero => false,
        }
    }
}

/// Reads `nearest`, `up`, `down` or `zero`.
impl FromStr for Round {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let modes = "nearest, up, down and zero";
        match text {
            "nearest" => Ok(Self::Nearest),
            "up" => Ok(Self::Up),
            "down" => Ok(Self::Down),
            "zero" => Ok(Self::Zero),
            _ => Err(invalid!("`{text}` is not a rounding mode; there are {modes}")),
        }
    }
}
