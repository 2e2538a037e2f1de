//! A peer in a shared library, which has compiler flags of its own.
//!
//! The library exports a `usize` named `lanes`, and a [`Kernel`] for each problem that it solves,
//! named like `x4_sqrt`. An array is a run of blocks, aligned to 64 bytes. A block holds the first
//! terms of `lanes` numbers, then their second terms, and so on.

#![expect(unsafe_code, reason = "the interface is C's")]

use std::path::Path;

use rug::Float;

use crate::problem::{Contender, Problem, join, split};

type Kernel =
    unsafe extern "C" fn(a: *const f64, b: *const f64, out: *mut f64, blocks: usize, steps: usize);

pub struct Library {
    pub name: &'static str,
    handle: libloading::Library,
    lanes: usize,
}

impl Library {
    pub fn load(directory: &Path, name: &'static str) -> Self {
        // SAFETY: `scripts/build-peers` built the library, to the interface above.
        unsafe {
            let handle = libloading::Library::new(directory.join(format!("{name}.so"))).unwrap();
            let lanes = **handle.get::<*const usize>(b"lanes").unwrap();
            Self { name, handle, lanes }
        }
    }

    pub fn kernel(&self, problem: Problem) -> Option<libloading::Symbol<'_, Kernel>> {
        let name = format!("x{}_{}", problem.terms, problem.op.name());
        // SAFETY: the interface gives such a name this type.
        unsafe { self.handle.get(name.as_bytes()).ok() }
    }

    pub fn contender(&self, problem: Problem) -> impl Contender {
        assert!(problem.rows.is_multiple_of(self.lanes));
        let zeros = || Blocks::zeros(problem, self.lanes);
        let [a, b] = problem.operands().map(|numbers| zeros().filled(&numbers));
        Call { kernel: self.kernel(problem).unwrap(), problem, a, b, out: zeros() }
    }
}

struct Blocks {
    storage: Vec<f64>,
    start: usize,
    terms: usize,
    lanes: usize,
}

impl Blocks {
    fn zeros(Problem { rows, terms, .. }: Problem, lanes: usize) -> Self {
        let storage = vec![0.0; rows * terms + 8];
        Self { start: storage.as_ptr().align_offset(64), storage, terms, lanes }
    }

    /// Where the terms of a row are.
    fn places(&self, row: usize) -> impl Iterator<Item = usize> + use<> {
        let first = self.start + row / self.lanes * self.lanes * self.terms + row % self.lanes;
        (first..).step_by(self.lanes).take(self.terms)
    }

    fn filled(mut self, numbers: &[Float]) -> Self {
        for (row, number) in numbers.iter().enumerate() {
            self.places(row)
                .zip(split(number))
                .for_each(|(place, term)| self.storage[place] = term);
        }
        self
    }

    fn get(&self, row: usize) -> Float {
        join(&self.places(row).map(|place| self.storage[place]).collect::<Vec<_>>())
    }
}

struct Call<'a> {
    kernel: libloading::Symbol<'a, Kernel>,
    problem: Problem,
    a: Blocks,
    b: Blocks,
    out: Blocks,
}

impl Contender for Call<'_> {
    fn run(&mut self) {
        let Self { kernel, problem, a, b, out } = self;
        let [a, b] = [a, b].map(|array| array.storage[array.start..].as_ptr());
        let blocks = problem.rows / out.lanes;
        // SAFETY: each array holds this many blocks, of the kernel's number of terms.
        unsafe { kernel(a, b, out.storage[out.start..].as_mut_ptr(), blocks, problem.steps) }
    }

    fn results(&self) -> Vec<Float> {
        (0..self.problem.rows).map(|row| self.out.get(row)).collect()
    }
}
