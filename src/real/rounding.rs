//! Correct rounding of a node: by its approximation, and by an exact sign where a boundary is too near.

use std::cmp::Ordering;
use std::f64::consts::LOG2_10;

use dashu_int::ops::UnsignedAbs;
use dashu_int::{IBig, UBig};

use super::Operation;
use super::approximation::out_of_range;
use super::evaluation::{Evaluation, Id};
use crate::Result;
use crate::big::{self, BigFloat, Digits, Dyadic, Round, Style};

/// Approximations have this many bits more than the result, so that few lie near a boundary by chance.
const GUARD: f64 = 40.0;

impl Evaluation {
    fn dyadic(&mut self, mantissa: IBig, exponent: i64) -> Result<Id> {
        Ok(self
            .leaf(BigFloat::from_dyadic(Dyadic { mantissa, exponent }).ok_or_else(out_of_range)?))
    }

    /// The floor, and whether that is the value.
    pub(super) fn floor(&mut self, id: Id) -> Result<(IBig, bool)> {
        self.narrow(id, -GUARD)?;
        let value = &self.approximation(id).value;
        self.check_length(value.log2())?;
        let Dyadic { mantissa, exponent } = value.to_dyadic();
        let places = exponent.unsigned_abs() as usize;
        let nearest = if exponent < 0 {
            ((mantissa >> (places - 1)) + 1_u8) >> 1
        } else {
            mantissa << places
        };
        let integer = self.dyadic(nearest.clone(), 0)?;
        let rest = self.apply(Operation::Sub, id, integer)?;
        let side = self.sign(rest)?;
        Ok((nearest - i32::from(side.is_lt()), side.is_eq()))
    }

    /// ⌊|value|·2^`twos`·10^`tens`⌋, and whether that is exact.
    fn scaled(&mut self, id: Id, twos: i64, tens: i64) -> Result<(UBig, bool)> {
        let (five, mut fives) = (self.dyadic(5.into(), 0)?, self.dyadic(IBig::ONE, 0)?);
        for bit in (0..u64::BITS - tens.unsigned_abs().leading_zeros()).rev() {
            fives = self.apply(Operation::Mul, fives, fives)?;
            if tens.unsigned_abs() >> bit & 1 == 1 {
                fives = self.apply(Operation::Mul, fives, five)?;
            }
        }
        let mut product = self.apply(Operation::Abs, id, id)?;
        product =
            self.apply(if tens < 0 { Operation::Div } else { Operation::Mul }, product, fives)?;
        // The whole power of two may be out of range.
        for half in [(twos + tens) / 2, twos + tens - (twos + tens) / 2] {
            let factor = self.dyadic(IBig::ONE, half)?;
            product = self.apply(Operation::Mul, product, factor)?;
        }
        self.floor(product).map(|(floor, exact)| (floor.unsigned_abs(), exact))
    }

    /// Bounds on the value that agree in somewhat more than this many leading bits.
    fn bounds(&mut self, id: Id, bits: f64) -> Result<[BigFloat; 2]> {
        if self.sign(id)?.is_ne() {
            self.narrow(id, self.approximation(id).low() - bits - GUARD)?;
        }
        let approximation = self.approximation(id);
        let value = &approximation.value;
        if approximation.is_exact() {
            return Ok([value.clone(), value.clone()]);
        }
        let exponent = (approximation.error.ceil() as i64).max(BigFloat::MIN_EXPONENT);
        let error = BigFloat::from_dyadic(Dyadic { mantissa: IBig::ONE, exponent })
            .ok_or_else(out_of_range)?;
        let [mut low, mut high] = [(); 2].map(|()| BigFloat::zero((bits + 2.0 * GUARD) as u32));
        low.set_sub(value, &error, Round::Down);
        high.set_add(value, &error, Round::Up);
        if low.is_finite() && high.is_finite() { Ok([low, high]) } else { Err(out_of_range()) }
    }

    pub(super) fn big_float(
        &mut self,
        id: Id,
        precision: u32,
        round: Round,
    ) -> Result<(BigFloat, Ordering)> {
        let mut result = BigFloat::new(precision)?;
        let [low, high] = self.bounds(id, precision.into())?;
        let ternary = if low == high {
            result.set(&low, round)
        } else {
            let scale = low.log2() as i64 - i64::from(precision) - 3;
            result.set_floor(high < 0.into(), self.scaled(id, -scale, 0)?, scale, round)
        };
        Ok((result, ternary))
    }

    pub(super) fn double(&mut self, id: Id) -> Result<f64> {
        let [low, high] = self.bounds(id, f64::MANTISSA_DIGITS.into())?.map(|end| end.to_f64());
        if low == high {
            return Ok(low);
        }
        // A value cut short, plus a trace of the rest, lies on the same side of every tie.
        let (cut, ternary) = self.big_float(id, 60, Round::Zero)?;
        let nudge =
            BigFloat::from(-f64::from(ternary as i8) * (-70_f64).exp2()) * cut.clone().abs();
        let mut near = BigFloat::zero(200);
        near.set_add(&cut, &nudge, Round::Zero);
        Ok(near.to_f64())
    }

    pub(super) fn decimal(&mut self, id: Id, digits: usize, round: Round) -> Result<String> {
        big::check_digits(digits)?;
        let bits = digits as f64 * LOG2_10;
        self.check_length(bits)?;
        let [low, high] = self.bounds(id, bits)?;
        let text = low.to_decimal(digits, round)?;
        if low.is_zero() && high.is_zero() {
            return Ok(text.trim_start_matches('-').to_owned());
        } else if low == high || text == high.to_decimal(digits, round)? {
            return Ok(text);
        }
        // Some digits more than are asked for, and then a bit for whether anything is left.
        let tens = digits as i64 + 1 - big::least_power_of_ten(low.log2().floor() as i64);
        let (floor, exact) = self.scaled(id, 0, tens)?;
        let mantissa = IBig::from_parts((high < 0.into()).into(), (floor << 1) + u8::from(!exact));
        let style = Style::General(Digits::Count(digits));
        Ok(big::rounded_text(Dyadic { mantissa, exponent: -1 }, -tens, style, round))
    }
}
