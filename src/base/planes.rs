//! Memory for planes. A large block of zeros comes straight from the system, in huge pages where it
//! has them: page faults and clearing would otherwise cost several times the arithmetic.

use std::fmt;
use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;
use vecsum_kernels::layout::{Plane, TILE};

use crate::Base;

/// Smaller blocks come from the allocator, which can reuse them.
const LEAST_MAPPED_BYTES: usize = 32 << 20;

pub(crate) struct Planes<B> {
    memory: Memory<B>,
    count: usize,
}

enum Memory<B> {
    /// With spare floats, so that the planes can be aligned. glibc does not reuse blocks that it
    /// aligned itself, and a long run's memory would grow without end.
    Heap(Vec<B>),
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
            return Self { memory: Memory::Mapped(map), count };
        }
        let spare = if count == 0 { 0 } else { align_of::<Plane<B>>() / size_of::<B>() - 1 };
        let floats = count.saturating_mul(TILE).saturating_add(spare);
        Self { memory: Memory::Heap(vec![B::ZERO; floats]), count }
    }

    /// New planes are zero.
    pub fn resize(&mut self, count: usize) {
        let old = self.count;
        if count > self.room().len() {
            let mut larger = Self::zeros(count.max(2 * old));
            larger[..old].copy_from_slice(self);
            *self = larger;
        } else if count > old {
            self.room()[old..count].fill(Plane([B::ZERO; TILE]));
        }
        self.count = count;
    }

    fn room(&mut self) -> &mut [Plane<B>] {
        match &mut self.memory {
            Memory::Heap(floats) => bytemuck::pod_align_to_mut(floats).1,
            Memory::Mapped(map) => bytemuck::cast_slice_mut(map),
        }
    }
}

impl<B: Base> Deref for Planes<B> {
    type Target = [Plane<B>];

    fn deref(&self) -> &[Plane<B>] {
        let room = match &self.memory {
            Memory::Heap(floats) => bytemuck::pod_align_to(floats).1,
            Memory::Mapped(map) => bytemuck::cast_slice(map),
        };
        &room[..self.count]
    }
}

impl<B: Base> DerefMut for Planes<B> {
    fn deref_mut(&mut self) -> &mut [Plane<B>] {
        let count = self.count;
        &mut self.room()[..count]
    }
}

impl<B: Base> From<&[Plane<B>]> for Planes<B> {
    fn from(planes: &[Plane<B>]) -> Self {
        let mut copy = Self::zeros(planes.len());
        copy.copy_from_slice(planes);
        copy
    }
}

impl<B: Base> Clone for Planes<B> {
    fn clone(&self) -> Self {
        self[..].into()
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
        assert!(matches!(planes.memory, Memory::Mapped(_)));
        assert!(planes.iter().all(|p| p.0 == [0.0; TILE]));
        planes[count - 1].0[5] = 7.0;
        let mut copy = planes.clone();
        copy.resize(count + 1);
        assert_eq!((copy.len(), copy[count - 1].0[5], copy[count].0[5]), (count + 1, 7.0, 0.0));
    }

    #[test]
    fn planes_that_come_back_after_a_cut_are_zero() {
        let mut planes = Planes::<half::f16>::zeros(0);
        for count in 1..40 {
            planes.resize(count);
            planes[count - 1].0.fill(half::f16::ONE);
        }
        planes.resize(3);
        planes.resize(5);
        let leads: Vec<f32> = planes.iter().map(|plane| plane.0[63].into()).collect();
        assert_eq!(leads, [1.0, 1.0, 1.0, 0.0, 0.0]);
    }
}
