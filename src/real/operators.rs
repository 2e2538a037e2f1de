//! Operators, which record, and comparisons, which decide.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::mem;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::policy::Policy;
use super::{Operation, RealOf};

macro_rules! operators {
    ($($Trait:ident $method:ident $Assign:ident $assign:ident;)+) => {$(
        operators!(@pairs $Trait $method: RealOf<P>, RealOf<P>; RealOf<P>, &RealOf<P>);
        operators!(@pairs $Trait $method: &RealOf<P>, RealOf<P>; &RealOf<P>, &RealOf<P>);
        operators!(@scalars $Trait $method: RealOf<P>, f64; &RealOf<P>, f64; RealOf<P>, i32; &RealOf<P>, i32);

        impl<P: Policy, Other> $Assign<Other> for RealOf<P> where Self: $Trait<Other, Output = Self> {
            #[inline]
            fn $assign(&mut self, other: Other) {
                *self = mem::take(self).$method(other);
            }
        }
    )+};
    (@pairs $Trait:ident $method:ident: $($Left:ty, $Right:ty);+) => {$(
        impl<P: Policy> $Trait<$Right> for $Left {
            type Output = RealOf<P>;
            #[inline(always)]
            fn $method(self, other: $Right) -> RealOf<P> {
                RealOf::apply(self, Operation::$Trait, other)
            }
        }
    )+};
    (@scalars $Trait:ident $method:ident: $($Real:ty, $Scalar:ty);+) => {$(
        impl<P: Policy> $Trait<$Scalar> for $Real {
            type Output = RealOf<P>;
            #[inline]
            fn $method(self, other: $Scalar) -> RealOf<P> {
                self.$method(RealOf::from(other))
            }
        }

        impl<P: Policy> $Trait<$Real> for $Scalar {
            type Output = RealOf<P>;
            #[inline]
            fn $method(self, other: $Real) -> RealOf<P> {
                RealOf::from(self).$method(other)
            }
        }
    )+};
}
operators! {
    Add add AddAssign add_assign;
    Sub sub SubAssign sub_assign;
    Mul mul MulAssign mul_assign;
    Div div DivAssign div_assign;
}

impl<P: Policy> Neg for RealOf<P> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self::apply(self, Operation::Neg, Self::default())
    }
}

impl<P: Policy> Neg for &RealOf<P> {
    type Output = RealOf<P>;

    #[inline]
    fn neg(self) -> RealOf<P> {
        -self.clone()
    }
}

impl<P: Policy, Term: Into<Self>> Sum<Term> for RealOf<P> {
    fn sum<I: Iterator<Item = Term>>(terms: I) -> Self {
        terms.fold(Self::default(), |sum, term| sum + term.into())
    }
}

impl<P: Policy, Factor: Into<Self>> Product<Factor> for RealOf<P> {
    fn product<I: Iterator<Item = Factor>>(factors: I) -> Self {
        factors.fold(1.into(), |product, factor| product * factor.into())
    }
}

#[expect(clippy::partialeq_ne_impl, reason = "to call undecided numbers unequal would be a guess")]
impl<P: Policy> PartialEq for RealOf<P> {
    fn eq(&self, other: &Self) -> bool {
        self.compare(other).is_ok_and(Ordering::is_eq)
    }

    fn ne(&self, other: &Self) -> bool {
        self.compare(other).is_ok_and(Ordering::is_ne)
    }
}

impl<P: Policy> PartialOrd for RealOf<P> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        self.compare(other).ok()
    }
}
