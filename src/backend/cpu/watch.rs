//! Replays one row to learn whether underflow entitles a device to other bits than the CPU's.

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Neg, Sub};

use vecsum_kernels::{Format, Lane, eft, op, power_of_two};

use crate::Base;
use crate::base::tiles::Number;
use crate::base::with_base;
use crate::compiler::{AnyJob, Job, Operation};

/// How a device departs from IEEE 754 near zero. Any device may round a subnormal quotient
/// differently.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Quirks {
    /// It treats subnormals as zero.
    pub flushes: bool,
    /// It builds a product's error from partial products, which underflow on their own.
    pub splits_products: bool,
}

/// Whether any step of `job` on these inputs underflows in a way that `quirks` would show.
pub(crate) fn meets_underflow<B: Base>(
    job: Job<'_, B>,
    inputs: &[Number<B>],
    quirks: Quirks,
) -> bool {
    let inputs: Vec<_> = inputs.iter().map(|number| number.map(B::to_double)).collect();
    replay_any(&job.into(), &inputs, quirks)
}

fn replay_any(job: &AnyJob<'_>, inputs: &[Number<f64>], quirks: Quirks) -> bool {
    with_base!(job.format.name, B => replay::<B>(job, inputs, quirks))
}

fn replay<B: Base>(job: &AnyJob<'_>, inputs: &[Number<f64>], quirks: Quirks) -> bool {
    let watcher = Watcher { quirks, seen: Cell::new(false) };
    let watch = |numbers: &[Number<f64>]| -> Vec<Vec<Watched<'_, B>>> {
        let lane = |&value| Watched { value: B::from_double(value), watcher: &watcher };
        numbers.iter().map(|number| number[..job.terms].iter().map(lane).collect()).collect()
    };
    let (mut inputs, constants) = (watch(inputs), watch(&job.constants));
    for _ in (0..job.steps.unwrap_or(1)).take_while(|_| !watcher.seen.get()) {
        let outputs = job.program.interpret(&inputs, &constants, |op, x, y| {
            x.iter().chain(y).for_each(|term| _ = term.with(term.value));
            let mut out = vec![x[0].zero(); job.terms];
            match op {
                Operation::Whole(op) => op::complete(op, x, y, &mut out),
                Operation::Lead(op) => out[0] = op.apply(x[0], y[0]),
                Operation::Call(function, kind) => {
                    function.routine(kind, B::FORMAT, job.terms).apply(x, y, &mut out)
                }
            }
            out
        });
        inputs.iter_mut().zip(outputs).for_each(|(input, output)| *input = output);
    }
    watcher.seen.get()
}

struct Watcher {
    quirks: Quirks,
    seen: Cell<bool>,
}

/// Its operations are calls, since speed does not matter here and the time to compile does.
#[derive(Clone, Copy)]
struct Watched<'a, B> {
    value: B,
    watcher: &'a Watcher,
}

impl<B: Base> Watched<'_, B> {
    fn note(self, underflow: bool) {
        self.watcher.seen.set(self.watcher.seen.get() | underflow);
    }

    fn is_below(value: B, binades_above_normal: i32) -> bool {
        value.to_double().abs() < power_of_two(B::FORMAT.min_exponent() + binades_above_normal)
    }

    fn is_subnormal(value: B) -> bool {
        !value.is_zero() && Self::is_below(value, 0)
    }

    fn with(self, value: B) -> Self {
        self.note(self.watcher.quirks.flushes && Self::is_subnormal(value));
        Self { value, ..self }
    }

    /// Notes a product whose error, or a partial product of which, may be subnormal.
    fn note_exact_product(self, other: Self) {
        let Quirks { flushes, splits_products } = self.watcher.quirks;
        let (a, b, precision) = (self.value, other.value, B::FORMAT.precision);
        let small_product = Self::is_below(a * b, 2 * precision);
        let small_half = flushes && (Self::is_below(a, precision) || Self::is_below(b, precision));
        let nonzero = !a.is_zero() && !b.is_zero();
        self.note(nonzero && (splits_products || flushes) && (small_product || small_half));
    }
}

impl<B: Base> Add for Watched<'_, B> {
    type Output = Self;
    #[inline(never)]
    fn add(self, other: Self) -> Self {
        self.with(self.value + other.value)
    }
}

impl<B: Base> Sub for Watched<'_, B> {
    type Output = Self;
    #[inline(never)]
    fn sub(self, other: Self) -> Self {
        self.with(self.value - other.value)
    }
}

impl<B: Base> Mul for Watched<'_, B> {
    type Output = Self;
    #[inline(never)]
    fn mul(self, other: Self) -> Self {
        let product = self.value * other.value;
        // A device may flush before it rounds up to the smallest normal.
        self.note(self.watcher.quirks.flushes && !product.is_zero() && Self::is_below(product, 1));
        self.with(product)
    }
}

impl<B: Base> Div for Watched<'_, B> {
    type Output = Self;
    #[inline(never)]
    fn div(self, other: Self) -> Self {
        let quotient = self.value / other.value;
        let tiny = Self::is_below(quotient, 1) || Self::is_subnormal(self.value);
        self.note(tiny && !self.value.is_zero());
        self.with(quotient)
    }
}

impl<B: Base> Neg for Watched<'_, B> {
    type Output = Self;
    #[inline(never)]
    fn neg(self) -> Self {
        self.with(-self.value)
    }
}

impl<B: Base> Lane for Watched<'_, B> {
    type Mask = bool;
    const FORMAT: Format = B::FORMAT;
    const MAY_FLUSH: bool = true;

    #[inline(never)]
    fn splat(self, value: f64) -> Self {
        self.with(B::from_double(value))
    }
    #[inline(never)]
    fn abs(self) -> Self {
        self.with(self.value.abs())
    }
    #[inline(never)]
    fn sqrt(self) -> Self {
        self.with(self.value.sqrt())
    }
    #[inline(never)]
    fn fused(self, factor: Self, addend: Self) -> Self {
        self.note_exact_product(factor);
        self.with(self.value.fused(factor.value, addend.value))
    }
    #[inline(never)]
    fn exponent(self) -> Self {
        self.with(self.value.exponent())
    }
    #[inline(never)]
    fn raise_two(self) -> Self {
        self.with(self.value.raise_two())
    }
    fn less(self, other: Self) -> bool {
        self.value < other.value
    }
    fn equals(self, other: Self) -> bool {
        self.value == other.value
    }
    fn is_nan(self) -> bool {
        self.value.is_nan()
    }
    fn is_negative(self) -> bool {
        self.value.is_negative()
    }
    fn select(mask: bool, yes: Self, no: Self) -> Self {
        if mask { yes } else { no }
    }
    fn flush_loss(self, mask: bool, _count: i32) -> Self {
        self.note(mask && self.watcher.quirks.flushes);
        self.zero()
    }
    #[inline(never)]
    fn two_sum(self, other: Self) -> (Self, Self) {
        eft::two_sum(self, other)
    }
    #[inline(never)]
    fn fast_two_sum(self, other: Self) -> (Self, Self) {
        eft::fast_two_sum(self, other)
    }
    #[inline(never)]
    fn two_prod(self, other: Self) -> (Self, Self) {
        eft::two_prod(self, other)
    }
    #[inline(never)]
    fn outlined(self, body: impl FnOnce()) {
        body();
    }
}
