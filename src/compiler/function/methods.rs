//! The methods that expansions and balls have alike.

/// Defines a method for each elementary function, over `fn call(self, Function, Self) -> Self`.
macro_rules! with_functions {
    () => {
        with_functions! {
            /// The cube root.
            cbrt() Root(3);
            /// √(`self`² + `other`²), with no overflow on the way.
            hypot(other) Hypot;
            /// `self` to any power.
            pow(exponent) Pow;
            /// The exponential.
            exp() Exp;
            /// Two to the power `self`.
            exp2() Exp2;
            /// The exponential less one, accurate near zero.
            expm1() Expm1;
            /// The natural logarithm.
            ln() Ln;
            /// The logarithm to base two.
            log2() Log2;
            /// The logarithm to base ten.
            log10() Log10;
            /// ln(1 + `self`), accurate near zero.
            log1p() Log1p;
            /// The sine.
            sin() Sin;
            /// The cosine.
            cos() Cos;
            /// The tangent.
            tan() Tan;
            /// The inverse sine.
            asin() Asin;
            /// The inverse cosine.
            acos() Acos;
            /// The inverse tangent.
            atan() Atan;
            /// The angle of the point (`x`, `self`), from −π to π.
            atan2(x) Atan2;
            /// The hyperbolic sine.
            sinh() Sinh;
            /// The hyperbolic cosine.
            cosh() Cosh;
            /// The hyperbolic tangent.
            tanh() Tanh;
            /// The inverse hyperbolic sine.
            asinh() Asinh;
            /// The inverse hyperbolic cosine.
            acosh() Acosh;
            /// The inverse hyperbolic tangent.
            atanh() Atanh;
        }
    };
    ($($(#[$doc:meta])* $method:ident($($other:ident)?) $function:ident $(($degree:literal))?;)+) => {$(
        $(#[$doc])*
        #[must_use]
        pub fn $method(self $(, $other: Self)?) -> Self {
            let [.., last] = [self $(, $other)?];
            self.call($crate::compiler::function::Function::$function $(($degree))?, last)
        }
    )+};
}
pub(crate) use with_functions;
