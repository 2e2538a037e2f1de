//! Random numbers, for `rand`.

use rand::Rng;
use rand::distr::uniform::{Error, SampleBorrow, SampleUniform, UniformSampler};
use rand::distr::{Distribution, StandardUniform};
use vecsum_kernels::power_of_two;

use crate::{Base, Expansion};

/// Uniform on [0, 1), with all of the terms' bits random.
impl<B: Base, const N: usize> Distribution<Expansion<B, N>> for StandardUniform {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Expansion<B, N> {
        let bits = B::FORMAT.precision;
        // The digits are exact floats that do not overlap, so their sum is held exactly.
        Expansion::from_terms(std::array::from_fn(|place| {
            let digit = rng.next_u64() >> (64 - bits);
            B::from_double(digit as f64 * power_of_two(-bits * (place as i32 + 1)))
        }))
    }
}

/// Draws [`Expansion`]s from a range, for `rand`'s `Uniform` and `random_range`.
#[derive(Clone, Copy, Debug)]
pub struct UniformExpansion<B: Base, const N: usize> {
    low: Expansion<B, N>,
    high: Expansion<B, N>,
    includes_high: bool,
}

impl<B: Base, const N: usize> SampleUniform for Expansion<B, N> {
    type Sampler = UniformExpansion<B, N>;
}

impl<B: Base, const N: usize> UniformExpansion<B, N> {
    fn checked(self) -> Result<Self, Error> {
        if !(self.high - self.low).is_finite() {
            return Err(Error::NonFinite);
        }
        if self.contains(self.low) { Ok(self) } else { Err(Error::EmptyRange) }
    }

    fn contains(&self, x: Expansion<B, N>) -> bool {
        self.low <= x && (x < self.high || self.includes_high && x == self.high)
    }
}

impl<B: Base, const N: usize> UniformSampler for UniformExpansion<B, N> {
    type X = Expansion<B, N>;

    fn new<L: SampleBorrow<Self::X>, H: SampleBorrow<Self::X>>(
        low: L,
        high: H,
    ) -> Result<Self, Error> {
        Self { low: *low.borrow(), high: *high.borrow(), includes_high: false }.checked()
    }

    fn new_inclusive<L: SampleBorrow<Self::X>, H: SampleBorrow<Self::X>>(
        low: L,
        high: H,
    ) -> Result<Self, Error> {
        Self { low: *low.borrow(), high: *high.borrow(), includes_high: true }.checked()
    }

    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> Self::X {
        let share: Self::X = StandardUniform.sample(rng);
        // Rounding may carry a number just past an end.
        Some(self.low + share * (self.high - self.low))
            .filter(|&x| self.contains(x))
            .unwrap_or(self.low)
    }
}
