//! Elementary functions, and all operations on balls.
//!
//! Each is written once, over a [`Number`](number::Number) that records what is done to it in a graph, on
//! expansions or on balls. The result is a program, which a formula's program calls.

mod circular;
mod digits;
mod enclosure;
mod erf;
mod exponential;
mod gamma;
mod integer_power;
mod logarithm;
mod logic;
mod narrow;
mod number;
mod record;
mod series;
mod table;
mod tabulated;

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use vecsum_kernels::Op;
use vecsum_kernels::program::{Program, Type};

pub(crate) use self::integer_power::is_large_power;
pub(crate) use self::logic::Relation;
use self::number::Number;
use self::record::Recorder;
pub(crate) use self::table::{elementary_functions, methods};
use super::derivative::{Slope, Value, basic_slopes};
use crate::Base;
use crate::base::{BaseType, fork, tiles};
use crate::big::form::{self, Quotient};

/// The cache is emptied when it holds this many programs. Only exponents can make so many.
const MAX_PROGRAMS: usize = 1024;

/// Makes the table an enum, and each of its columns a method.
macro_rules! define {
    (($x:ident, $y:ident, $r:ident) $(
        $(#[$doc:meta])* $function:ident $name:ident($($other:ident)?) {
            value: $value:expr, slopes: [$($slope:expr),+], range: $range:ident $(, exact_zero: $exact_zero:literal)?
        }
    )+) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Function {
            $($function,)+
            /// Of a degree other than 0.
            Root(i32),
            /// A primitive operation.
            Basic(Op),
            Power(i32),
            /// The remainder with the sign of the divisor.
            Modulo,
            /// −1, 0 or 1.
            Signum,
            /// One if the operands stand so, and else zero.
            Compare(Relation),
            /// The second operand where the first is not zero, and else the third. No other has three.
            If,
            /// For balls only: from the first operand to the second.
            Interval,
            /// For balls only: ±1, or 0 ± 1 for one that holds zero.
            Sign,
        }

        use Function::*;

        impl Function {
            /// Those that a formula calls by name alone.
            pub const NAMED: &[(&str, Self)] = &[
                ("sqrt", Basic(Op::Sqrt)), ("rsqrt", Basic(Op::Rsqrt)), ("recip", Basic(Op::Recip)),
                ("abs", Basic(Op::Abs)), ("floor", Basic(Op::Floor)), ("ceil", Basic(Op::Ceil)),
                ("round", Basic(Op::Round)), ("min", Basic(Op::Min)), ("max", Basic(Op::Max)),
                ("mod", Modulo), ("sign", Signum), ("cbrt", Root(3)), $((stringify!($name), $function),)+ ("log", Ln),
            ];

            pub fn is_binary(self) -> bool {
                match self {
                    $($function => !stringify!($($other)?).is_empty(),)+
                    Basic(op) => op.is_binary(),
                    _ => matches!(self, Interval | Modulo | Compare(_)),
                }
            }

            /// Whether a result near zero, of operands that are not, has lost digits.
            pub fn can_underflow(self) -> bool {
                match self {
                    $($($function => !$exact_zero,)?)+
                    Basic(op) => op.can_underflow(),
                    Modulo | Signum | Compare(_) | If => false,
                    _ => true,
                }
            }

            /// Its value at expansions, or at balls whose radii are no more than rounding errors.
            fn at<'r>(self, $x: Number<'r>, $y: Number<'r>) -> Number<'r> {
                match self {
                    $($function => $value,)+
                    Root(degree) => exponential::root($x, degree),
                    Basic(op) => $x.operate(op, $y),
                    Power(exponent) => integer_power::power($x, exponent),
                    Signum => logic::signum($x),
                    Compare(relation) => logic::compare(relation, $x, $y),
                    Interval | Sign | Modulo | If => $x.exact(f64::NAN),
                }
            }

            /// Its range over balls of any width.
            fn over<'r>(self, x: Number<'r>, y: Number<'r>) -> Number<'r> {
                let range = match self {
                    $($function => enclosure::$range,)+
                    Basic(Op::Add | Op::Sub | Op::Mul | Op::Neg) => return self.at(x, y),
                    _ => enclosure::algebraic,
                };
                let enclosed = || {
                    let ball = range(self, x, y).or_fault_of(x);
                    if self.is_binary() { ball.or_fault_of(y) } else { ball }
                };
                if let Basic(op) = self { narrow::directly(op, x, y, enclosed) } else { enclosed() }
            }

            /// Its partial derivatives, from its operands and its result. Those that are zero may be left out.
            pub(super) fn slopes(self, [$x, $y, $r]: [Value<'_>; 3]) -> Vec<Slope<'_>> {
                match self {
                    $($function => vec![$($slope.into()),+],)+
                    Root(degree) => vec![($x.number(i64::from(degree)) * ($x * $r.recip())).recip().into()],
                    Basic(op) => basic_slopes(op, [$x, $y, $r]),
                    Modulo => vec![Slope::ONE, -(($x - $r) * $y.recip())],
                    Power(0) | Signum | Compare(_) => Vec::new(),
                    Power(_) | Interval | Sign | If => unreachable!("a map has no such function of two operands"),
                }
            }
        }
    };
}
elementary_functions!(define, unknown);

impl Function {
    pub fn named(name: &str) -> Option<Self> {
        Self::NAMED.iter().find(|named| named.0 == name).map(|named| named.1)
    }

    /// Whether balls and `f16` have no program for it.
    pub fn is_special(self) -> bool {
        matches!(self, Gamma | Lgamma | Erf | Erfc)
    }

    /// Its name in formulas, if it is called by that alone.
    pub fn name(self) -> Option<&'static str> {
        Self::NAMED.iter().find(|named| named.1 == self).map(|named| named.0)
    }

    /// The root of a degree other than 0, by a primitive operation if there is one.
    pub fn root(degree: i32) -> Self {
        match degree {
            -2 => Basic(Op::Rsqrt),
            -1 => Basic(Op::Recip),
            1 => Power(1),
            2 => Basic(Op::Sqrt),
            _ => Root(degree),
        }
    }

    /// Its program for numbers of this type, recorded once.
    pub fn program(self, base: BaseType, number: Type) -> Arc<Program> {
        type Programs = HashMap<(Function, BaseType, Type), Arc<Program>>;
        static PROGRAMS: LazyLock<RwLock<Programs>> = LazyLock::new(RwLock::default);
        let key = (self, base, number);
        let known = || PROGRAMS.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
        if let Some(program) = fork::meanwhile_none(known) {
            return program;
        }
        let recorder = Recorder::new(base, number);
        let x = Number(recorder.input());
        let y = if self.is_binary() { Number(recorder.input()) } else { x };
        let result = match self {
            If => enclosure::choice(x, Number(recorder.input()), Number(recorder.input())),
            _ if number.is_ball() => self.over(x, y),
            _ if self.is_special() && base == BaseType::F16 => x.exact(f64::NAN),
            _ => self.at(x, y),
        };
        let program = Arc::new(recorder.finish(result.padded(x.terms()).0));
        fork::meanwhile_none(|| {
            let mut programs = PROGRAMS.write().unwrap_or_else(PoisonError::into_inner);
            if programs.len() == MAX_PROGRAMS {
                programs.clear();
            }
            programs.insert(key, Arc::clone(&program));
        });
        program
    }

    /// Its value at operands of this type. One more than it takes does no harm.
    pub fn apply<B: Base>(self, number: Type, operands: &[&[B]]) -> tiles::Number<B> {
        let (mut value, width) = (tiles::number(&[]), number.width());
        let (out, [x, y]) =
            (&mut value[..width], [0, operands.len() - 1].map(|i| &operands[i][..width]));
        match (self, number.is_ball()) {
            (Basic(op), false) => B::apply_any(op, x, y, out),
            (Modulo, false) => form::remainder(Quotient::Floor, x, y, out),
            (If, false) => {
                out.copy_from_slice(if x[0].is_zero() { y } else { &operands[1][..width] })
            }
            (_, false) if self.is_special() && B::TYPE == BaseType::F16 => {
                let mut wide = tiles::number::<f64>(&[]);
                form::convert(x, &mut wide[..1]);
                form::convert(&self.apply(Type::Terms(1), &[&wide])[..1], out);
            }
            _ => B::apply_program(&self.program(B::TYPE, number), operands, out),
        }
        value
    }
}
