//! Debian's Arb, into balls that are allocated beforehand.

#![expect(unsafe_code, reason = "the interface is C's")]

use std::ffi::c_long;

use gmp_mpfr_sys::mpfr::mpfr_t;
use libloading::Library;
use rug::Float;

use crate::problem::{Contender, Op, Problem};

/// An `arb_struct`. All zeros is the ball zero, and one that is dropped only leaks its limbs.
type Ball = [u64; 6];

type Binary = unsafe extern "C" fn(*mut Ball, *const Ball, *const Ball, c_long);
type Unary = unsafe extern "C" fn(*mut Ball, *const Ball, c_long);
type Set = unsafe extern "C" fn(*mut Ball, *const mpfr_t, *const mpfr_t, c_long);
type Get = unsafe extern "C" fn(*mut mpfr_t, *mut mpfr_t, *const Ball);

pub struct Arb {
    library: Library,
    problem: Problem,
    operands: [Vec<Ball>; 2],
    out: Vec<Ball>,
}

impl Arb {
    /// Each operand is an ulp wide.
    pub fn new(problem: Problem) -> Self {
        // SAFETY: these are the names and types of Arb 2's interface.
        unsafe {
            let library = Library::new("libflint-arb.so").unwrap();
            let set = *library.get::<Set>(b"arb_set_interval_mpfr").unwrap();
            let around = |low: &Float| {
                let (mut ball, mut high) = (Ball::default(), low.clone());
                high.next_up();
                set(&mut ball, low.as_raw(), high.as_raw(), problem.bits().into());
                ball
            };
            let operands = problem.operands().map(|numbers| numbers.iter().map(around).collect());
            Self { library, problem, operands, out: vec![Ball::default(); problem.rows] }
        }
    }
}

impl Contender for Arb {
    fn run(&mut self) {
        let Self { library, problem, operands: [a, b], out } = self;
        let (name, bits) = (format!("arb_{}", problem.op.name()), problem.bits().into());
        let rows = a.iter().zip(&*b).zip(out);
        // SAFETY: as above, on balls that Arb has set.
        unsafe {
            if problem.op == Op::Sqrt {
                let apply = *library.get::<Unary>(name.as_bytes()).unwrap();
                rows.for_each(|((a, _), out)| apply(out, a, bits));
            } else {
                let apply = *library.get::<Binary>(name.as_bytes()).unwrap();
                rows.for_each(|((a, b), out)| apply(out, a, b, bits));
            }
        }
    }

    fn results(&self) -> Vec<Float> {
        let upper_end = |ball: &[u64; 6]| {
            let [mut low, mut high] = [(); 2].map(|()| Float::new(self.problem.bits()));
            // SAFETY: as above.
            unsafe {
                let get = self.library.get::<Get>(b"arb_get_interval_mpfr").unwrap();
                get(low.as_raw_mut(), high.as_raw_mut(), ball);
            }
            high
        };
        self.out.iter().map(upper_end).collect()
    }
}
