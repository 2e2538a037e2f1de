//! Arrays of expansions.

use std::fmt;

use crate::base::assert_terms;
use crate::base::tiles::Tiles;
use crate::{Base, Expansion, Result};

/// A one-dimensional array of [`Expansion`]s.
///
/// It is a structure of arrays, in tiles: 64 leading terms, then 64 second terms, and so on. Vector
/// units and GPUs load that layout directly.
///
/// `+ - * /` between arrays, or an array and a number, run on the default
/// [`Engine`](crate::Engine). An operator cannot return an error, so it panics if the lengths
/// differ; the engine's methods return an error instead. Each operator makes a pass over memory, which a
/// [`Formula`](crate::Formula) avoids.
///
/// ```
/// use vecsum::{Array, F64x2};
///
/// let a: Array<f64, 2> = (1..=1000).map(F64x2::from).collect();
/// let b = &a * &a + &a;
/// assert_eq!(b.get(999), Some(F64x2::from(1_001_000)));
/// ```
#[derive(Clone)]
pub struct Array<B: Base, const N: usize>(pub(crate) Tiles<B>);

impl<B: Base, const N: usize> Array<B, N> {
    /// `len` zeros. Like a `Vec`, an array that memory cannot hold ends the program.
    pub fn zeros(len: usize) -> Self {
        const { assert_terms::<B>(N) };
        Self(Tiles::zeros(len, N))
    }

    /// The number of elements.
    pub fn len(&self) -> usize {
        self.0.rows
    }

    /// Whether there are no elements.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    fn element(&self, index: usize) -> Expansion<B, N> {
        Expansion::from_number(&self.0.get(index))
    }

    /// The element at `index`, if there is one.
    pub fn get(&self, index: usize) -> Option<Expansion<B, N>> {
        (index < self.len()).then(|| self.element(index))
    }

    /// Replaces the element at `index`.
    ///
    /// # Errors
    ///
    /// If `index` is past the end.
    pub fn set(&mut self, index: usize, value: Expansion<B, N>) -> Result<()> {
        if index >= self.len() {
            let len = self.len();
            return Err(invalid!("index {index} is past the end of {len} elements"));
        }
        self.0.set(index, &value.terms());
        Ok(())
    }

    /// Appends an element.
    pub fn push(&mut self, value: Expansion<B, N>) {
        self.0.push(&value.terms());
    }

    /// The elements, in order.
    pub fn iter(&self) -> ArrayIter<'_, B, N> {
        ArrayIter { array: self, rest: 0..self.len() }
    }
}

/// The elements of an [`Array`].
#[derive(Clone)]
pub struct ArrayIter<'a, B: Base, const N: usize> {
    array: &'a Array<B, N>,
    rest: std::ops::Range<usize>,
}

impl<B: Base, const N: usize> Iterator for ArrayIter<'_, B, N> {
    type Item = Expansion<B, N>;

    fn next(&mut self) -> Option<Self::Item> {
        self.rest.next().map(|index| self.array.element(index))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rest.size_hint()
    }
}

impl<B: Base, const N: usize> DoubleEndedIterator for ArrayIter<'_, B, N> {
    fn next_back(&mut self) -> Option<Self::Item> {
        self.rest.next_back().map(|index| self.array.element(index))
    }
}

impl<B: Base, const N: usize> ExactSizeIterator for ArrayIter<'_, B, N> {}

impl<'a, B: Base, const N: usize> IntoIterator for &'a Array<B, N> {
    type Item = Expansion<B, N>;
    type IntoIter = ArrayIter<'a, B, N>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<B: Base, const N: usize> Default for Array<B, N> {
    fn default() -> Self {
        Self::zeros(0)
    }
}

impl<B: Base, const N: usize> Extend<Expansion<B, N>> for Array<B, N> {
    fn extend<I: IntoIterator<Item = Expansion<B, N>>>(&mut self, values: I) {
        values.into_iter().for_each(|value| self.push(value));
    }
}

impl<B: Base, const N: usize> FromIterator<Expansion<B, N>> for Array<B, N> {
    fn from_iter<I: IntoIterator<Item = Expansion<B, N>>>(values: I) -> Self {
        let mut array = Self::default();
        array.extend(values);
        array
    }
}

impl<B: Base, const N: usize> PartialEq for Array<B, N> {
    fn eq(&self, other: &Self) -> bool {
        self.iter().eq(other)
    }
}

impl<B: Base, const N: usize> fmt::Debug for Array<B, N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}
