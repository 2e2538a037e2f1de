//! Memory for planes. A large block of zeros comes straight from the system, in huge pages where it
//! has them: page faults and clearing would otherwise cost several times the arithmetic.

use std::fmt;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;
use vecsum_kernels::tile::{Plane, TILE};

use crate::Base;

/// Smaller blocks come from the allocator, which can reuse them.
const LEAST_MAPPED_BYTES: usize = 32 << 20;

pub(crate) enum Planes<B> {
    Heap(Vec<Plane<B>>),
    Mapped(MmapMut),
}

impl<B: Base> Planes<B> {
    pub fn zeros(count: usize) -> Self {
        let bytes = count.saturating_mul(size_of::<Plane<B>>());
        if bytes >= LEAST_MAPPED_BYTES
            && let Ok(map) = MmapMut::map_anon(bytes)
        {
            #[cfg(target_os = "linux")]
            map.advise(memmap2::Advice::HugePage).ok();
            return Self::Mapped(map);
        }
        Self::Heap(vec![Plane([B::ZERO; TILE]); count])
    }

    /// New planes are zero.
    pub fn resize(&mut self, count: usize) {
        if matches!(self, Self::Mapped(_)) && count != self.len() {
            *self = Self::Heap(self.to_vec());
        }
        if let Self::Heap(planes) = self {
            planes.resize(count, Plane([B::ZERO; TILE]));
        }
    }
}

impl<B: Base> Deref for Planes<B> {
    type Target = [Plane<B>];

    fn deref(&self) -> &[Plane<B>] {
        match self {
            Self::Heap(planes) => planes,
            Self::Mapped(map) => bytemuck::cast_slice(map),
        }
    }
}

impl<B: Base> DerefMut for Planes<B> {
    fn deref_mut(&mut self) -> &mut [Plane<B>] {
        match self {
            Self::Heap(planes) => planes,
            Self::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }
}

impl<B> From<Vec<Plane<B>>> for Planes<B> {
    fn from(planes: Vec<Plane<B>>) -> Self {
        Self::Heap(planes)
    }
}

impl<B: Base> Clone for Planes<B> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<B: Base> fmt::Debug for Planes<B> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mapped_block_is_zero_and_keeps_its_planes_when_it_grows() {
        let count = LEAST_MAPPED_BYTES / size_of::<Plane<f64>>();
        let mut planes = Planes::<f64>::zeros(count);
        assert!(matches!(planes, Planes::Mapped(_)) && planes.iter().all(|p| p.0 == [0.0; TILE]));
        planes[count - 1].0[5] = 7.0;
        let mut copy = planes.clone();
        copy.resize(count + 1);
        assert_eq!((copy.len(), copy[count - 1].0[5], copy[count].0[5]), (count + 1, 7.0, 0.0));
    }
}
