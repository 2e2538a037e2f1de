//! The choices that change what an exact answer costs, and never what it is.

use std::str::FromStr;

use crate::Error;
use crate::big::BigFloat;

/// How a [`RealOf`](super::RealOf) is stored and filtered.
///
/// ```
/// use vecsum::exact::{Policy, RealOf};
///
/// struct Long;
///
/// impl Policy for Long {
///     type Terms = [f64; 16];
/// }
///
/// let x = RealOf::<Long>::from(0.1);
/// assert!((&x + 1e30) * &x > &x * 1e30);
/// ```
pub trait Policy: 'static {
    /// Room for a local sum: `[f64; 0]` to `[f64; 32]`. A value that fits needs no node of a graph.
    type Terms: Doubles;

    /// When a local sum is packed into fewer terms.
    const COMPRESSION: Compression = Compression::Lazy;

    /// Whether each node holds a double and a bound on its error, which settle most signs.
    const FILTER: bool = true;

    /// What the number's own methods and comparison operators decide by.
    const DECIDER: Decider = Decider::new();
}

/// An array of doubles. It cannot be named, and so not implemented, outside this crate.
pub trait Doubles: Copy + Default + AsRef<[f64]> + AsMut<[f64]> + Send + Sync {}

impl<const N: usize> Doubles for [f64; N] where Self: Default {}

/// The policy of [`Real`](super::Real): two local terms, and the filter.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct DefaultPolicy;

impl Policy for DefaultPolicy {
    type Terms = [f64; 2];
}

/// When a local sum is packed into fewer terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Never.
    Never,
    /// When the result of an operation might not fit.
    Lazy,
    /// After every operation.
    Always,
}

/// A rule for how near zero an expression can be without being zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Separation {
    /// Whichever of the others needs the fewest bits.
    #[default]
    Best,
    /// The bound of Burnikel, Funke, Mehlhorn, Schirra and Schmitt.
    Bfmss,
    /// Mignotte's bound by degree and measure.
    DegreeMeasure,
    /// Li and Yap's bound.
    LiYap,
    /// Sekigawa's refinement of the measure.
    Sekigawa,
}

/// Reads `best`, `bfmss`, `degree-measure`, `li-yap` or `sekigawa`.
impl FromStr for Separation {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let bounds = "best, bfmss, degree-measure, li-yap and sekigawa";
        match text {
            "best" => Ok(Self::Best),
            "bfmss" => Ok(Self::Bfmss),
            "degree-measure" => Ok(Self::DegreeMeasure),
            "li-yap" => Ok(Self::LiYap),
            "sekigawa" => Ok(Self::Sekigawa),
            _ => Err(invalid!("`{text}` is not a separation bound; there are {bounds}")),
        }
    }
}

/// Answers questions about exact numbers, by a separation bound and within a precision limit.
///
/// ```
/// use vecsum::exact::Decider;
/// use vecsum::{Error, Real};
///
/// let tiny: Real = "1e-2000".parse()?;
/// let gap = (tiny + 1).sqrt() - 1;
/// assert!(matches!(Decider::new().max_bits(1000).sign(&gap), Err(Error::Undecided(_))));
/// assert!(Decider::new().sign(&gap)?.is_gt());
/// # Ok::<(), vecsum::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decider {
    pub(super) separation: Separation,
    pub(super) max_bits: u32,
}

impl Decider {
    /// The precision limit, unless another is set.
    pub const DEFAULT_MAX_BITS: u32 = 1 << 22;
    /// The least precision limit.
    pub const LEAST_MAX_BITS: u32 = 128;

    /// With the best separation bound and the default limit.
    pub const fn new() -> Self {
        Self { separation: Separation::Best, max_bits: Self::DEFAULT_MAX_BITS }
    }

    /// Sets the separation bound.
    #[must_use]
    pub const fn separation(self, separation: Separation) -> Self {
        Self { separation, ..self }
    }

    /// Sets the precision limit: the most bits of any one result on the way. It is kept from
    /// [`LEAST_MAX_BITS`](Self::LEAST_MAX_BITS) to [`BigFloat::MAX_PRECISION`].
    #[must_use]
    pub const fn max_bits(self, bits: u32) -> Self {
        let max_bits = match bits {
            ..Self::LEAST_MAX_BITS => Self::LEAST_MAX_BITS,
            BigFloat::MAX_PRECISION.. => BigFloat::MAX_PRECISION,
            _ => bits,
        };
        Self { max_bits, ..self }
    }
}

impl Default for Decider {
    fn default() -> Self {
        Self::new()
    }
}
