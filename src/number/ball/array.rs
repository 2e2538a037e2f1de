//! Arrays of balls.

use std::fmt;

use crate::base::tiles::Tiles;
use crate::{Ball, Base};

/// A one-dimensional array of [`Ball`]s, laid out for vector units and GPUs.
/// [`Engine::enclose`](crate::Engine::enclose) computes with these.
#[derive(Clone)]
pub struct BallArray<B: Base, const N: usize>(pub(crate) Tiles<B>);

impl<B: Base, const N: usize> BallArray<B, N> {
    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.rows
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The element at `index`, if there is one.
    pub fn get(&self, index: usize) -> Option<Ball<B, N>> {
        (index < self.len()).then(|| Ball::from_number(&self.0.get(index)))
    }

    /// Appends an element.
    pub fn push(&mut self, ball: Ball<B, N>) {
        self.0.push(&ball.number());
    }

    /// The elements, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Ball<B, N>> + DoubleEndedIterator {
        (0..self.len()).map(|index| Ball::from_number(&self.0.get(index)))
    }
}

impl<B: Base, const N: usize> Default for BallArray<B, N> {
    fn default() -> Self {
        Self(Tiles::zeros(0, N + 1))
    }
}

impl<B: Base, const N: usize> FromIterator<Ball<B, N>> for BallArray<B, N> {
    fn from_iter<I: IntoIterator<Item = Ball<B, N>>>(balls: I) -> Self {
        let mut array = Self::default();
        balls.into_iter().for_each(|ball| array.push(ball));
        array
    }
}

impl<B: Base, const N: usize> fmt::Debug for BallArray<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
