//! The one definition of each elementary function.
//!
//! An entry gives the function's name in formulas and as a method; its `value` at `x`, or at `x` and `y`; its
//! `slopes`, from those and the result `r`; and how its `range` over a ball is found. `exact_zero` says that a
//! zero result is no underflow.

/// Passes the table to the macro `$then`. The special functions, which balls lack, follow if they are given a range.
macro_rules! elementary_functions {
    ($then:ident $(, $no_range:ident)?) => {
        $then! {
            (x, y, r)
            /// √(`self`² + `other`²), with no overflow on the way.
            Hypot hypot(other) { value: circular::hypot(x, y), slopes: [x * r.recip(), y * r.recip()], range: length }
            /// `self` to any power.
            Pow pow(exponent) {
                value: exponential::pow(x, y),
                slopes: [y * x.with(Pow, y.with(Basic(Op::Sub), y.number(1))), r * x.ln()],
                range: power
            }
            /// The exponential.
            Exp exp() { value: exponential::exp(x), slopes: [r], range: rising }
            /// Two to the power `self`.
            Exp2 exp2() { value: exponential::exp2(x), slopes: [x.number(2).ln() * r], range: rising }
            /// The exponential less one, accurate near zero.
            Expm1 expm1() { value: exponential::expm1(x), slopes: [x.of(Exp)], range: rising }
            /// The natural logarithm.
            Ln ln() { value: logarithm::ln(x), slopes: [x.recip()], range: rising, exact_zero: true }
            /// The logarithm to base two.
            Log2 log2() {
                value: logarithm::log2(x), slopes: [(x.number(2).ln() * x).recip()], range: rising, exact_zero: true
            }
            /// The logarithm to base ten.
            Log10 log10() {
                value: logarithm::log10(x), slopes: [(x.number(10).ln() * x).recip()], range: rising, exact_zero: true
            }
            /// ln(1 + `self`), accurate near zero.
            Log1p log1p() { value: logarithm::log1p(x), slopes: [(x.number(1) + x).recip()], range: rising }
            /// The sine.
            Sin sin() { value: circular::sin(x), slopes: [x.of(Cos)], range: wave }
            /// The cosine.
            Cos cos() { value: circular::cos(x), slopes: [-x.of(Sin)], range: wave }
            /// The tangent.
            Tan tan() { value: circular::tan(x), slopes: [x.of(Cos).square().recip()], range: tangent }
            /// The inverse sine.
            Asin asin() { value: circular::asin(x), slopes: [r.of(Cos).recip()], range: rising }
            /// The inverse cosine.
            Acos acos() { value: circular::acos(x), slopes: [-r.of(Sin).recip()], range: falling, exact_zero: true }
            /// The inverse tangent.
            Atan atan() {
                value: circular::atan2(x, x.exact(1.0)), slopes: [(x.number(1) + x.square()).recip()], range: rising
            }
            /// The angle of the point (`x`, `self`), from −π to π.
            Atan2 atan2(x) {
                value: circular::atan2(x, y),
                slopes: [y * x.with(Hypot, y).recip().square(), -(x * x.with(Hypot, y).recip().square())],
                range: angle
            }
            /// The hyperbolic sine.
            Sinh sinh() { value: exponential::sinh(x), slopes: [x.of(Cosh)], range: rising }
            /// The hyperbolic cosine.
            Cosh cosh() { value: exponential::cosh(x), slopes: [x.of(Sinh)], range: valley }
            /// The hyperbolic tangent.
            Tanh tanh() { value: exponential::tanh(x), slopes: [x.of(Cosh).square().recip()], range: rising }
            /// The inverse hyperbolic sine.
            Asinh asinh() { value: logarithm::asinh(x), slopes: [r.of(Cosh).recip()], range: rising }
            /// The inverse hyperbolic cosine.
            Acosh acosh() { value: logarithm::acosh(x), slopes: [r.of(Sinh).recip()], range: rising, exact_zero: true }
            /// The inverse hyperbolic tangent.
            Atanh atanh() {
                value: logarithm::atanh(x), slopes: [((x.number(1) - x) * (x.number(1) + x)).recip()], range: rising
            }
            $(
            /// The gamma function.
            Gamma gamma() { value: gamma::gamma(x), slopes: [r * gamma::digamma(x)], range: $no_range }
            /// The logarithm of the gamma function's magnitude. Near its zeros, the bound on its error is absolute.
            Lgamma lgamma() { value: gamma::lgamma(x), slopes: [gamma::digamma(x)], range: $no_range, exact_zero: true }
            /// The error function.
            Erf erf() { value: erf::erf(x), slopes: [erf::slope(x)], range: $no_range }
            /// One less the error function, accurate where that is small.
            Erfc erfc() { value: erf::erfc(x), slopes: [-erf::slope(x)], range: $no_range }
            )?
        }
    };
}
pub(crate) use elementary_functions;

/// Makes the table the methods that expansions and balls have alike, over `fn call(self, Function, Self)`.
macro_rules! methods {
    ($names:tt $($(#[$doc:meta])* $function:ident $method:ident($($other:ident)?) $rules:tt)+) => {
        /// The cube root.
        #[must_use]
        pub fn cbrt(self) -> Self {
            self.root(3)
        }
        $(
            $(#[$doc])*
            #[must_use]
            pub fn $method(self $(, $other: Self)?) -> Self {
                let [.., last] = [self $(, $other)?];
                self.call(Function::$function, last)
            }
        )+
    };
}
pub(crate) use methods;
