//! Elementary functions, and all operations on balls.
//!
//! Each is written once, over a [`Number`](number::Number) that records what is done to it as steps on
//! expansions or on balls. The result is a [`Routine`], which every device can run.

mod circular;
mod enclosure;
mod exponential;
mod logarithm;
mod methods;
mod narrow;
mod number;
mod record;
mod series;

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use vecsum_kernels::routine::Routine;
use vecsum_kernels::{Format, Op};

pub(crate) use self::methods::with_functions;
use self::number::Number;
use self::record::Recorder;
pub(crate) use crate::big::form::Kind;

/// The cache is emptied when it holds this many routines. Only exponents can make so many.
const MAX_ROUTINES: usize = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Function {
    Exp,
    Exp2,
    Expm1,
    Ln,
    Log2,
    Log10,
    Log1p,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Atan2,
    Hypot,
    Pow,
    /// Of a degree other than 0.
    Root(i32),
    /// A primitive operation, which an expansion needs no routine for.
    Basic(Op),
    Power(i32),
    /// For balls only: from the first operand to the second.
    Interval,
    /// For balls only: ±1, or 0 ± 1 for one that holds zero.
    Sign,
}

impl Function {
    /// Those that a formula calls by name alone.
    pub const NAMED: [(&str, Self); 24] = [
        ("cbrt", Self::Root(3)),
        ("hypot", Self::Hypot),
        ("pow", Self::Pow),
        ("exp", Self::Exp),
        ("exp2", Self::Exp2),
        ("expm1", Self::Expm1),
        ("ln", Self::Ln),
        ("log", Self::Ln),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("log1p", Self::Log1p),
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("atan2", Self::Atan2),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
        ("asinh", Self::Asinh),
        ("acosh", Self::Acosh),
        ("atanh", Self::Atanh),
    ];

    /// The root of a degree other than 0, by a primitive operation if there is one.
    pub fn root(degree: i32) -> Self {
        match degree {
            -2 => Self::Basic(Op::Rsqrt),
            -1 => Self::Basic(Op::Recip),
            1 => Self::Power(1),
            2 => Self::Basic(Op::Sqrt),
            _ => Self::Root(degree),
        }
    }

    pub fn is_binary(self) -> bool {
        match self {
            Self::Basic(op) => op.is_binary(),
            _ => matches!(self, Self::Atan2 | Self::Hypot | Self::Pow | Self::Interval),
        }
    }

    /// Whether a result near zero, of operands that are not, has lost digits. A logarithm's may be an
    /// exact zero.
    pub fn can_underflow(self) -> bool {
        !matches!(self, Self::Ln | Self::Log2 | Self::Log10 | Self::Acos | Self::Acosh)
    }

    /// Its steps for numbers of `width` floats, recorded once.
    pub fn routine(self, kind: Kind, format: Format, width: usize) -> Arc<Routine> {
        type Routines = HashMap<(Function, Kind, i32, usize), Arc<Routine>>;
        static ROUTINES: LazyLock<RwLock<Routines>> = LazyLock::new(RwLock::default);
        let key = (self, kind, format.precision, width);
        if let Some(routine) = ROUTINES.read().unwrap_or_else(PoisonError::into_inner).get(&key) {
            return Arc::clone(routine);
        }
        let recorder = Recorder::new(kind, format);
        let [x, y] = [(); 2].map(|()| Number(recorder.input(width)));
        let result = match kind {
            Kind::Plain => self.at(x, y),
            Kind::Ball => enclosure::over(self, x, y),
        };
        let routine = Arc::new(recorder.finish(result.padded(x.terms()).0));
        let mut routines = ROUTINES.write().unwrap_or_else(PoisonError::into_inner);
        if routines.len() == MAX_ROUTINES {
            routines.clear();
        }
        routines.insert(key, Arc::clone(&routine));
        routine
    }

    /// Its value at expansions, or at balls whose radii are no more than rounding errors.
    fn at<'r>(self, x: Number<'r>, y: Number<'r>) -> Number<'r> {
        match self {
            Self::Exp => exponential::exp(x),
            Self::Exp2 => exponential::exp2(x),
            Self::Expm1 => exponential::expm1(x),
            Self::Sinh => exponential::sinh(x),
            Self::Cosh => exponential::cosh(x),
            Self::Tanh => exponential::tanh(x),
            Self::Pow => exponential::pow(x, y),
            Self::Root(degree) => exponential::root(x, degree),
            Self::Ln => logarithm::ln(x),
            Self::Log2 => logarithm::log2(x),
            Self::Log10 => logarithm::log10(x),
            Self::Log1p => logarithm::log1p(x),
            Self::Asinh => logarithm::asinh(x),
            Self::Acosh => logarithm::acosh(x),
            Self::Atanh => logarithm::atanh(x),
            Self::Sin => circular::sin_cos_tan(x)[0],
            Self::Cos => circular::sin_cos_tan(x)[1],
            Self::Tan => circular::sin_cos_tan(x)[2],
            Self::Asin => circular::asin(x),
            Self::Acos => circular::acos(x),
            Self::Atan => circular::atan2(x, x.exact(1.0)),
            Self::Atan2 => circular::atan2(x, y),
            Self::Hypot => circular::hypot(x, y),
            Self::Power(exponent) => vecsum_kernels::arith::powi(x, exponent.into()),
            Self::Basic(op) => x.operate(op, y),
            Self::Interval | Self::Sign => x.exact(f64::NAN),
        }
    }
}
