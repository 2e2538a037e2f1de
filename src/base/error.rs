//! What can go wrong, and what deserves a warning.

use std::{fmt, io};

/// An [`Error::Input`] with a formatted message.
macro_rules! invalid {
    ($($message:tt)+) => { $crate::Error::Input(format!($($message)+)) };
}

/// Returns that error unless a condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => { if !$condition { return Err(invalid!($($message)+)) } };
}

/// A result whose error is [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Messages are for people, and their wording may change.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Text that should have been a number.
    #[error("`{text}` is not a number: {reason}")]
    #[non_exhaustive]
    Number {
        /// The text, shortened if it is long.
        text: String,
        /// What is wrong with it.
        reason: &'static str,
    },

    /// A fault in a formula or a map. It is displayed with a mark under the fault.
    #[error("{message}\n{}", Marked { text, span })]
    #[non_exhaustive]
    Formula {
        /// What is wrong.
        message: String,
        /// The whole formula.
        text: String,
        /// The bytes of `text` that are at fault.
        span: std::ops::Range<usize>,
    },

    /// Arguments that do not fit together, or a setting that makes no sense.
    #[error("{0}")]
    Input(String),

    /// Arrays whose lengths should be equal.
    #[error("`{name}` has {found} rows where {expected} are expected")]
    #[non_exhaustive]
    Length {
        /// The array that differs.
        name: String,
        /// The length of the first array.
        expected: usize,
        /// Its own length.
        found: usize,
    },

    /// More terms than the base has room for, or none.
    #[error("{base} allows 1 to {most} terms, not {terms}")]
    #[non_exhaustive]
    Terms {
        /// The base's name.
        base: &'static str,
        /// The number asked for.
        terms: usize,
        /// The most that the base allows.
        most: usize,
    },

    /// A value that is not an integer in the range of the type asked for.
    #[error("{value} is not an integer that fits {target}")]
    #[non_exhaustive]
    Integer {
        /// The value.
        value: String,
        /// The integer type's name.
        target: &'static str,
    },

    /// A file or a stream that could not be written.
    #[error("cannot write {name}: {cause}")]
    #[non_exhaustive]
    Write {
        /// What was being written.
        name: String,
        /// The kind of the system's error.
        kind: io::ErrorKind,
        /// Its message.
        cause: String,
    },

    /// A proof that did not succeed, or an exact answer that lies past a limit, for this reason.
    /// Everything else was done.
    #[error("undecided: {0}")]
    Undecided(String),

    /// An exact value that does not exist, as after a division by zero.
    #[error("{0}")]
    Undefined(String),

    /// A matrix that does not suit a task: it is singular at the working precision, not square, or not positive definite.
    #[error("{0}")]
    Singular(String),

    /// A call that was told to stop. Only the Python package meets this.
    #[doc(hidden)]
    #[error("interrupted")]
    Interrupted,

    /// A call that ran short of memory. Only the Python package meets this.
    #[doc(hidden)]
    #[error("there is not enough memory")]
    Memory,

    /// A device that lacks the base. The message says what to use instead.
    #[error("{0}")]
    Unsupported(String),

    /// No GPU, or one that failed its self-test or failed in mid-job.
    #[error("{0}")]
    Device(String),

    /// The cross-check found that a device's result differs from the CPU's.
    #[error(
        "{device} disagrees with the CPU at {place} {row} of `{output}`\n  \
         device: {device_value}\n  CPU:    {cpu_value}"
    )]
    #[non_exhaustive]
    Mismatch {
        /// The adapter's name.
        device: String,
        /// `row`, or `step` in an orbit.
        place: &'static str,
        /// The row or step, counted from 0.
        row: u64,
        /// The output's name.
        output: String,
        /// The device's terms.
        device_value: String,
        /// The CPU's terms.
        cpu_value: String,
    },
}

impl Error {
    pub(crate) fn writing(name: impl fmt::Display, error: &io::Error) -> Self {
        Self::Write { name: name.to_string(), kind: error.kind(), cause: error.to_string() }
    }
}

/// The line of `text` that holds `span`, cut to fit a terminal, above a mark under the span.
struct Marked<'a> {
    text: &'a str,
    span: &'a std::ops::Range<usize>,
}

impl fmt::Display for Marked<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CONTEXT: usize = 60;
        let visible = |c: char| if c.is_control() { ' ' } else { c };
        let (before, after) = self.text.split_at(self.span.start);
        let mut before: Vec<char> =
            before.chars().rev().take_while(|&c| c != '\n').take(CONTEXT).map(visible).collect();
        before.reverse();
        let after: String =
            after.chars().take_while(|&c| c != '\n').take(CONTEXT).map(visible).collect();
        let width = self.text[self.span.clone()].chars().count().clamp(1, CONTEXT);
        let indent = " ".repeat(before.len());
        write!(f, "  {}{after}\n  {indent}{}", String::from_iter(before), "^".repeat(width))
    }
}

/// Something that a caller should know about a result that was still delivered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Warning {
    /// A value was so small that its last terms underflowed.
    #[non_exhaustive]
    Underflow {
        /// The base's name.
        base: &'static str,
        /// The number of terms.
        terms: usize,
        /// Values below two to this power have fewer digits than the precision promises.
        below: i32,
    },
    /// A value was too large for its base, and became infinite. What was computed from it may be finite, and wrong.
    #[non_exhaustive]
    Overflow {
        /// The base's name.
        base: &'static str,
        /// Its range ends below two to this power.
        above: i32,
    },
    /// Only the Python package meets this.
    #[doc(hidden)]
    DivisionByZero,
    /// Only the Python package meets this.
    #[doc(hidden)]
    InvalidOperation,
    /// [`Device::Auto`](crate::Device::Auto) gave up a GPU, and used the CPU.
    #[non_exhaustive]
    Fallback {
        /// What went wrong on the GPU.
        cause: Error,
    },
    /// Orbits of a [`Flow`](crate::Flow) stopped early, or lost all their digits.
    #[non_exhaustive]
    Orbit {
        /// Which, when and why.
        message: String,
    },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Underflow { base, terms, below } => write!(
                f,
                "underflow may have cost digits: a value fell below about {:.0e}, under which \
                 {base} cannot hold {terms} full term{}",
                f64::from(*below).exp2(),
                if *terms == 1 { "" } else { "s" },
            ),
            // The Python package tells these three by their first words, which are NumPy's.
            Self::Overflow { base, above } => write!(
                f,
                "overflow encountered: a value passed {:.1e}, where {base} ends, and was taken as infinite",
                f64::from(*above).exp2().min(f64::MAX),
            ),
            Self::DivisionByZero => f.write_str("divide by zero encountered"),
            Self::InvalidOperation => f.write_str("invalid value encountered"),
            Self::Orbit { message } => f.write_str(message),
            Self::Fallback { cause } => write!(f, "{cause}\nThe work was redone on the CPU."),
        }
    }
}
