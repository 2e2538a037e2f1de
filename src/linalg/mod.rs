//! Dense linear algebra and Fourier transforms, in `f64` terms whose number is chosen at run time. [`matrix`] is their
//! public face. [`small`] and [`precise`] serve cycles.

pub(crate) mod dense;
mod derived;
mod eigen;
mod elimination;
mod fft;
mod fit;
mod householder;
pub(crate) mod matrix;
pub(crate) mod precise;
mod product;
mod rotations;
pub(crate) mod scalar;
pub(crate) mod small;
mod svd;
mod symmetric;
mod triangular;

use std::ops::Range;

use crate::backend::Backend;
use crate::backend::cpu::Cpu;
use crate::base::BaseType;
use crate::{Check, Engine, Error};

/// Whether these operations on doubles are too few to share out. That costs far more from outside the pool of threads.
fn are_few(operations: usize) -> bool {
    operations < if rayon::current_thread_index().is_some() { 1 << 15 } else { 1 << 20 }
}

/// Ranges of at most `step` that make up `count`.
fn pieces(count: usize, step: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..count).step_by(step).map(move |first| first..count.min(first + step))
}

/// Where matrices are worked on. The algorithms are its methods, each in a file of its own. No result depends on it.
#[derive(Clone, Copy)]
pub(crate) struct Algebra<'a> {
    cpu: &'a Cpu,
    /// For products, with how much of its work the CPU repeats.
    gpu: Option<(&'a dyn Backend, Check)>,
}

impl<'a> Algebra<'a> {
    pub fn on_cpu(cpu: &'a Cpu) -> Self {
        Self { cpu, gpu: None }
    }

    /// With the GPU that the engine's user has named, if it has doubles.
    pub fn of(engine: &'a Engine) -> Self {
        let has_doubles =
            |gpu: &&dyn Backend| !matches!(gpu.admit(BaseType::F64), Err(Error::Unsupported(_)));
        Self {
            cpu: &engine.cpu,
            gpu: engine.choice.named().filter(has_doubles).map(|gpu| (gpu, engine.check)),
        }
    }

    /// [`map`](Self::map) for two items.
    fn both<T: Send, U: Send>(
        self,
        operations: usize,
        [a, b]: [T; 2],
        work: impl Fn(T) -> U + Sync,
    ) -> [U; 2] {
        self.join(operations, || work(a), || work(b)).into()
    }

    /// Two kinds of work, side by side if these many operations on doubles are worth that.
    fn join<T: Send, U: Send>(
        self,
        operations: usize,
        a: impl FnOnce() -> T + Send,
        b: impl FnOnce() -> U + Send,
    ) -> (T, U) {
        if are_few(operations) { (a(), b()) } else { self.cpu.join(a, b) }
    }

    /// [`map`](Self::map) without results.
    fn for_each<T: Send>(
        self,
        operations: usize,
        items: impl Iterator<Item = T>,
        work: impl Fn(T) + Sync,
    ) {
        if are_few(operations) {
            items.for_each(work);
        } else {
            self.cpu.map(items.collect(), work);
        }
    }

    /// What `work` makes of each item, on all threads if these many operations on doubles are worth that.
    pub fn map<T: Send, U: Send>(
        self,
        operations: usize,
        items: Vec<T>,
        work: impl Fn(T) -> U + Sync,
    ) -> Vec<U> {
        if are_few(operations) {
            items.into_iter().map(work).collect()
        } else {
            self.cpu.map(items, work)
        }
    }
}
