//! Complex numbers of expansions.

use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::str::FromStr;

use vecsum_kernels::{Op, powi};

use crate::base::tiles;
use crate::big::Literal;
use crate::compiler::snippet::{self, Arithmetic};
use crate::{Base, Error, Expansion};

/// A complex number whose parts have `N` terms each.
///
/// A result's error is a small multiple of one real operation's, relative to its magnitude. So a part that is far smaller
/// than the other may have fewer right digits. Branch cuts are C99's: on a cut, the sign of a zero chooses the side.
///
/// ```
/// use vecsum::Complex;
///
/// let z: Complex<f64, 2> = "-3+4i".parse()?;
/// assert_eq!(z.sqrt().to_string(), "1+2i");
/// assert_eq!(z.abs(), 5.0);
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// For many numbers at once, see [`Formula::complex`](crate::Formula::complex), which has the same bits.
#[derive(Clone, Copy)]
pub struct Complex<B, const N: usize> {
    /// The real part.
    pub re: Expansion<B, N>,
    /// The imaginary part.
    pub im: Expansion<B, N>,
}

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident)+) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $name(self) -> Self {
            Self::of(concat!(stringify!($name), "(x)"), &[self])
        }
    )+};
}

impl<B: Base, const N: usize> Complex<B, N> {
    /// The number with these parts.
    pub fn new(re: impl Into<Expansion<B, N>>, im: impl Into<Expansion<B, N>>) -> Self {
        Self { re: re.into(), im: im.into() }
    }

    /// A formula of these operands.
    fn of(formula: &'static str, operands: &[Self]) -> Self {
        let parts = Vec::from_iter(
            operands.iter().flat_map(|z| [z.re, z.im]).map(|part| tiles::number(&part.terms())),
        );
        let outputs = snippet::program::<B>(formula, Arithmetic::Complex, N).once(&parts);
        Self { re: Expansion::from_number(&outputs[0]), im: Expansion::from_number(&outputs[1]) }
    }

    /// The conjugate.
    #[must_use]
    pub fn conj(self) -> Self {
        Self { im: -self.im, ..self }
    }

    /// The magnitude.
    pub fn abs(self) -> Expansion<B, N> {
        self.re.hypot(self.im)
    }

    /// The angle from the positive real axis, from −π to π.
    pub fn angle(self) -> Expansion<B, N> {
        self.im.atan2(self.re)
    }

    /// The principal value of `self` to any power. Its error grows with the magnitude of `exponent`·ln `self`.
    #[must_use]
    pub fn pow(self, exponent: Self) -> Self {
        Self::of("pow(x, y)", &[self, exponent])
    }

    /// `self` to an integer power, by products.
    #[must_use]
    pub fn powi(self, exponent: i32) -> Self {
        let step = |op, x: Self, y| match op {
            Op::Mul => x * y,
            Op::Square => Self { re: (x.re - x.im) * (x.re + x.im), im: (x.re + x.re) * x.im },
            _ => x.recip(),
        };
        powi(self, exponent, step).unwrap_or(Self::new(1, 0))
    }

    functions! {
        /// One over `self`.
        recip
        /// The square root whose real part is not negative.
        sqrt
        /// The exponential.
        exp
        /// The logarithm whose imaginary part is from −π to π.
        ln
        /// The sine.
        sin
        /// The cosine.
        cos
        /// The tangent.
        tan
        /// The inverse sine.
        asin
        /// The inverse cosine.
        acos
        /// The inverse tangent.
        atan
        /// The hyperbolic sine.
        sinh
        /// The hyperbolic cosine.
        cosh
        /// The hyperbolic tangent.
        tanh
        /// The inverse hyperbolic sine.
        asinh
        /// The inverse hyperbolic cosine.
        acosh
        /// The inverse hyperbolic tangent.
        atanh
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident $assign:ident $assign_method:ident |$x:ident, $y:ident| $complex:expr, $real:expr;)+) => {$(
        impl<B: Base, const N: usize> $trait for Complex<B, N> {
            type Output = Self;
            #[inline]
            fn $method(self, $y: Self) -> Self {
                let $x = self;
                $complex
            }
        }

        impl<B: Base, const N: usize> $trait<Expansion<B, N>> for Complex<B, N> {
            type Output = Self;
            #[inline]
            fn $method(self, $y: Expansion<B, N>) -> Self {
                let $x = self;
                $real
            }
        }

        impl<B: Base, const N: usize, Other> $assign<Other> for Complex<B, N> where Self: $trait<Other, Output = Self> {
            fn $assign_method(&mut self, other: Other) {
                *self = $trait::$method(*self, other);
            }
        }
    )+};
}
operators! {
    Add add AddAssign add_assign |x, y| Self::new(x.re + y.re, x.im + y.im), Self::new(x.re + y, x.im);
    Sub sub SubAssign sub_assign |x, y| Self::new(x.re - y.re, x.im - y.im), Self::new(x.re - y, x.im);
    Mul mul MulAssign mul_assign |x, y| Self::new(x.re * y.re - x.im * y.im, x.re * y.im + x.im * y.re), Self::new(x.re * y, x.im * y);
    Div div DivAssign div_assign |x, y| Self::of("x/y", &[x, y]), Self::new(x.re / y, x.im / y);
}

impl<B: Base, const N: usize> Neg for Complex<B, N> {
    type Output = Self;

    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl<B: Base, const N: usize> From<Expansion<B, N>> for Complex<B, N> {
    fn from(re: Expansion<B, N>) -> Self {
        Self { re, im: Expansion::ZERO }
    }
}

impl<B: Base, const N: usize> Default for Complex<B, N> {
    fn default() -> Self {
        Expansion::ZERO.into()
    }
}

impl<B: Base, const N: usize> PartialEq for Complex<B, N> {
    fn eq(&self, other: &Self) -> bool {
        self.re == other.re && self.im == other.im
    }
}

/// The text of each part of `1+2j`, `(1.5-i)` or `2e-3i`, if it is such a number and has an imaginary one.
pub fn complex_parts(text: &str) -> Option<[String; 2]> {
    let text = text.trim();
    let text =
        text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(text).trim();
    let rest =
        text.strip_suffix(['i', 'j', 'I', 'J']).filter(|_| text.parse::<Literal>().is_err())?;
    // A sign after an exponent's letter is the exponent's. In hexadecimal, `e` and `b` are digits.
    let parts_there = |&(at, _): &(usize, &str)| {
        let before = rest[..at].to_ascii_lowercase();
        let is_hex = before.rsplit(['+', '-']).next().is_some_and(|number| number.contains("0x"));
        !before.ends_with(if is_hex { &['p'][..] } else { &['e', 'b'] })
    };
    let (re, im) =
        rest.split_at(rest.rmatch_indices(['+', '-']).find(parts_there).map_or(0, |sign| sign.0));
    let (sign, magnitude) = im.split_at(usize::from(im.starts_with(['+', '-'])));
    let or =
        |text: &str, empty| if text.trim().is_empty() { empty } else { text.trim() }.to_owned();
    let parts = [or(re, "0"), sign.to_owned() + &or(magnitude, "1")];
    parts.iter().all(|part| part.parse::<Literal>().is_ok()).then_some(parts)
}

/// Reads `1+2i`, `1.5-j`, `2e-3i` or `7`. Each part is read as an [`Expansion`] is.
impl<B: Base, const N: usize> FromStr for Complex<B, N> {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let [re, im] = complex_parts(text).unwrap_or([text.to_owned(), "0".to_owned()]);
        Ok(Self { re: re.parse()?, im: im.parse()? })
    }
}

/// As in `1-2.5i`. A precision is that of each part.
impl<B: Base, const N: usize> fmt::Display for Complex<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { re, im } = self;
        let sign = if im.is_sign_negative() && !im.is_nan() { "" } else { "+" };
        match f.precision() {
            Some(places) => write!(f, "{re:.places$}{sign}{im:.places$}i"),
            None => write!(f, "{re}{sign}{im}i"),
        }
    }
}

impl<B: Base, const N: usize> fmt::Debug for Complex<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Complex").field("re", &self.re).field("im", &self.im).finish()
    }
}
