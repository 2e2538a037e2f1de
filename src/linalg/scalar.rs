//! Single entries of matrices.

use std::ops::{Add, Div, Mul, Neg, Sub};

use vecsum_kernels::{MAX_TERMS, Op, Scalar as _, power_of_two};

use crate::big::form;

/// A real number. A result has the terms of its longer operand.
///
/// With `ROOM` for two terms, it has just two. It then stays in registers, and its arithmetic is inline.
#[derive(Clone, Copy)]
pub(crate) struct Real<const ROOM: usize = MAX_TERMS> {
    floats: [f64; ROOM],
    len: usize,
}

/// A complex number, or a real one with an imaginary part of zero.
#[derive(Clone, Copy)]
pub(crate) struct Scalar {
    pub re: Real,
    pub im: Real,
}

/// The e for which a magnitude is from 2^e to below 2^(e + 1), or zero if there is none.
pub(super) fn exponent_of(size: f64) -> i32 {
    if size != 0.0 && size.is_finite() { libm::ilogb(size) } else { 0 }
}

/// `x` times two to the `exponent`.
#[inline]
pub(super) fn shifted(x: f64, exponent: i32) -> f64 {
    if exponent.abs() <= 1000 { x * power_of_two(exponent) } else { libm::scalbn(x, exponent) }
}

/// Whether scaling may have taken these terms out of form.
pub(super) fn is_at_an_end(terms: impl IntoIterator<Item = f64>) -> bool {
    let is_in_range = |size: f64| (size == 0.0) | (f64::MIN_POSITIVE..=f64::MAX).contains(&size);
    !terms.into_iter().fold(true, |all, term| all & is_in_range(term.abs()))
}

impl<const ROOM: usize> Real<ROOM> {
    pub fn new(terms: impl IntoIterator<Item = f64>) -> Self {
        let mut number = Self { floats: [0.0; ROOM], len: 0 };
        for (slot, term) in number.floats.iter_mut().zip(terms) {
            (*slot, number.len) = (term, number.len + 1);
        }
        number
    }

    /// The same number, in other room that is enough for it.
    pub fn moved<const OTHER: usize>(&self) -> Real<OTHER> {
        Real::new(self.terms().iter().copied())
    }

    pub fn terms(&self) -> &[f64] {
        &self.floats[..self.len]
    }

    /// Zero past its own.
    pub fn term(&self, index: usize) -> f64 {
        self.floats[index]
    }

    pub fn lead(&self) -> f64 {
        self.floats[0]
    }

    /// The magnitude, roughly.
    pub fn size(&self) -> f64 {
        self.floats[0].abs()
    }

    /// A double with as many terms as this.
    pub fn like(&self, value: f64) -> Self {
        Self { len: self.len, ..Self::new([value]) }
    }

    #[inline(always)]
    fn apply<const OP: u8>(&self, other: &Self) -> Self {
        let len = self.len.max(other.len);
        let mut out = Self { floats: [0.0; ROOM], len };
        if const { ROOM == 2 } {
            out.floats.copy_from_slice(&f64::apply::<OP, 2>(&self.floats, &other.floats));
        } else {
            f64::apply_any(
                Op::ALL[OP as usize],
                &self.floats[..len],
                &other.floats[..len],
                &mut out.floats[..len],
            );
        }
        out
    }

    pub fn abs(self) -> Self {
        if self.lead().is_sign_negative() { -self } else { self }
    }

    pub fn with_sign_of(self, sign: Self) -> Self {
        if sign.lead().is_sign_negative() { -self.abs() } else { self.abs() }
    }

    pub fn sqrt(self) -> Self {
        self.apply::<{ Op::Sqrt as u8 }>(&self)
    }

    pub fn times_two_to(self, exponent: i32) -> Self {
        Self::new(self.terms().iter().map(|&term| shifted(term, exponent) + 0.0)).in_form()
    }

    /// After a scaling that may have reached an end of the range.
    pub fn in_form(mut self) -> Self {
        if !self.lead().is_finite() {
            return self.like(self.lead());
        } else if is_at_an_end(self.floats) {
            form::settle(&{ self.floats }[..self.len], &mut self.floats[..self.len]);
        }
        self
    }

    /// With no overflow or underflow on the way.
    pub fn hypot(self, other: Self) -> Self {
        if other.lead() == 0.0 {
            return self.abs();
        }
        let exponent = exponent_of(self.size().max(other.size()));
        let [x, y] = [self, other].map(|part| part.times_two_to(-exponent));
        (x * x + y * y).sqrt().times_two_to(exponent)
    }

    pub fn compare(&self, other: &Self) -> std::cmp::Ordering {
        let len = self.len.max(other.len);
        f64::compare_any(&self.floats[..len], &other.floats[..len])
            .partial_cmp(&0.0)
            .unwrap_or(std::cmp::Ordering::Equal)
    }
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        Self::new([value])
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)+) => {$(
        impl<const ROOM: usize> $trait for Real<ROOM> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.apply::<{ Op::$trait as u8 }>(&other)
            }
        }
    )+};
}
operators!(Add add Sub sub Mul mul Div div);

impl<const ROOM: usize> Neg for Real<ROOM> {
    type Output = Self;

    fn neg(self) -> Self {
        Self { floats: self.floats.map(|term| 0.0 - term), ..self }
    }
}

impl Scalar {
    pub fn is_real(&self) -> bool {
        self.im.lead() == 0.0
    }

    /// The magnitude, within a factor of √2.
    pub fn size(&self) -> f64 {
        self.re.size().max(self.im.size())
    }

    pub fn conj(self) -> Self {
        Self { im: -self.im, ..self }
    }

    pub fn abs(self) -> Real {
        self.re.hypot(self.im)
    }

    pub fn times_two_to(self, exponent: i32) -> Self {
        Self { re: self.re.times_two_to(exponent), im: self.im.times_two_to(exponent) }
    }

    /// One of the two.
    pub fn sqrt(self) -> Self {
        let larger = (self.abs() + self.re.abs()).times_two_to(-1).sqrt();
        let smaller =
            if self.is_real() { larger.like(0.0) } else { self.im / larger.times_two_to(1) };
        if self.re.lead() < 0.0 {
            Self { re: smaller, im: larger }
        } else {
            Self { re: larger, im: smaller }
        }
    }
}

impl<T: Into<Real>> From<T> for Scalar {
    fn from(value: T) -> Self {
        let re = value.into();
        Self { re, im: re.like(0.0) }
    }
}

impl Add for Scalar {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            re: self.re + other.re,
            im: if other.is_real() { self.im } else { self.im + other.im },
        }
    }
}

impl Neg for Scalar {
    type Output = Self;

    fn neg(self) -> Self {
        Self { re: -self.re, im: -self.im }
    }
}

impl Sub for Scalar {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Scalar {
    type Output = Self;

    fn mul(self, Self { re, im }: Self) -> Self {
        if self.is_real() && im.lead() == 0.0 {
            return (self.re * re).into();
        }
        Self { re: self.re * re - self.im * im, im: self.re * im + self.im * re }
    }
}

impl Div for Scalar {
    type Output = Self;

    fn div(self, other: Self) -> Self {
        if other.is_real() {
            return Self {
                re: self.re / other.re,
                im: if self.is_real() { self.im } else { self.im / other.re },
            };
        }
        let exponent = exponent_of(other.size());
        let unit = other.times_two_to(-exponent);
        (self * unit.conj() / (unit.re * unit.re + unit.im * unit.im).into())
            .times_two_to(-exponent)
    }
}
