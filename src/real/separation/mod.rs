//! Separation bounds: how near zero an expression can be without being zero.
//!
//! Each is a few parameters for a node, and rules that give them from its operands'. Parameters are upper
//! bounds as [`log`] describes, and a degree is an upper bound on the degree over the rationals.

mod bfmss;
mod measure;
#[cfg(test)]
mod tests;

use dashu_int::UBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

use self::bfmss::Bfmss;
use self::measure::{DegreeMeasure, LiYap, Sekigawa};
use super::evaluation::{Part, Step};
use super::policy::Separation;
use super::{Operation, log};

/// The magnitude `odd`·2^`twos` of an exact node. Zero counts as one, which no rule can tell from it.
struct Leaf {
    odd: UBig,
    twos: f64,
}

/// At least log₂ of a positive integer, and by little.
fn log2(integer: &UBig) -> f64 {
    let dropped = integer.bit_len().saturating_sub(52);
    let lead = (integer >> dropped).to_f64().value() + f64::from(dropped > 0);
    log::above(lead.log2() + dropped as f64)
}

/// The degrees of an operation's result and operands.
#[derive(Clone, Copy)]
struct Degrees {
    own: f64,
    x: f64,
    y: f64,
}

/// No rule depends on signs, so a difference is a sum, and a negation changes nothing.
trait Bound: Copy {
    fn leaf(leaf: &Leaf) -> Self;
    fn sum(self, other: Self, degrees: Degrees) -> Self;
    fn product(self, other: Self, degrees: Degrees) -> Self;
    /// Of a value that is not zero.
    fn inverse(self, degree: f64) -> Self;
    fn root(self, index: f64) -> Self;
    /// At least −log₂ of a magnitude that is not zero.
    fn bits(self, degree: f64) -> f64;
}

/// At most log₂ of the magnitude of the part's last node, unless that is zero.
pub(super) fn least_magnitude(part: &Part<'_>, rule: Separation) -> f64 {
    let degrees = degrees(part);
    let bits = |rule| match rule {
        Separation::Bfmss | Separation::Best => walk::<Bfmss>(part, &degrees),
        Separation::DegreeMeasure => walk::<DegreeMeasure>(part, &degrees),
        Separation::LiYap => walk::<LiYap>(part, &degrees),
        Separation::Sekigawa => walk::<Sekigawa>(part, &degrees),
    };
    // Without roots, the others all but never beat BFMSS. Li and Yap's is never worse than the measure.
    let rivals = [Separation::LiYap, Separation::Sekigawa].into_iter();
    let rivals = rivals.filter(|_| rule == Separation::Best && degrees[degrees.len() - 1] > 1.0);
    -rivals.map(bits).fold(bits(rule), f64::min) - 1.0
}

/// Each node's degree. No product of them passes that of all the roots, which counts a shared one once.
fn degrees(part: &Part<'_>) -> Vec<f64> {
    let times = |a: f64, b: f64| if a * b < 1e15 { a * b } else { log::above(a * b) };
    let (mut degrees, mut all_roots) = (Vec::with_capacity(part.ids.len()), 1.0);
    for index in 0..part.ids.len() {
        let degree = match part.step(index) {
            None => 1.0,
            Some(Step { operation: Operation::Root(index), x, .. }) => {
                all_roots = times(all_roots, index.into());
                times(degrees[x], index.into())
            }
            Some(Step { x, y, .. }) if x == y => degrees[x],
            Some(Step { x, y, .. }) => times(degrees[x], degrees[y]),
        };
        degrees.push(degree.min(all_roots));
    }
    degrees
}

fn walk<B: Bound>(part: &Part<'_>, degrees: &[f64]) -> f64 {
    let mut bounds: Vec<B> = Vec::with_capacity(degrees.len());
    for (index, &own) in degrees.iter().enumerate() {
        bounds.push(match part.step(index) {
            None => {
                let value = part.entry(index).approximation.value.to_dyadic();
                let odd = value.mantissa.unsigned_abs().max(UBig::ONE);
                B::leaf(&Leaf { odd, twos: value.exponent as f64 })
            }
            Some(Step { operation, x, y }) => {
                let (a, b, degrees) =
                    (bounds[x], bounds[y], Degrees { own, x: degrees[x], y: degrees[y] });
                match operation {
                    Operation::Neg | Operation::Abs => a,
                    Operation::Add | Operation::Sub => a.sum(b, degrees),
                    Operation::Mul => a.product(b, degrees),
                    Operation::Div => a.product(b.inverse(degrees.y), degrees),
                    Operation::Root(index) => a.root(index.into()),
                }
            }
        });
    }
    let last = degrees.len() - 1;
    log::above(bounds[last].bits(degrees[last]))
}

/// An upper bound on a power.
fn power(log: f64, exponent: f64) -> f64 {
    if exponent == 0.0 { 0.0 } else { log::above(log * exponent) }
}
