//! A step of an orbit or of a search allocates nothing, and neither does a row of `+=` or `eval_into`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use vecsum::{Array, Device, Engine, F64x2, Formula, Sweep};

struct Counting;

thread_local! {
    /// How many blocks, and the bytes of the largest.
    static ALLOCATED: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

// SAFETY: the system's allocator does the work.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let (count, largest) = ALLOCATED.get();
        ALLOCATED.set((count + 1, largest.max(layout.size())));
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// Of a second call, since the first fills caches.
fn allocated(mut work: impl FnMut()) -> (usize, usize) {
    work();
    ALLOCATED.take();
    work();
    ALLOCATED.take()
}

fn engine() -> Engine {
    Engine::builder().device(Device::Cpu).threads(1).build().unwrap()
}

#[test]
fn steps_allocate_nothing() {
    let (engine, map) = (engine(), "x, y -> 1 + y - a*abs(x) + sin(x)/100, b*x".parse().unwrap());
    let parameters = [("a", F64x2::from(0.5)), ("b", F64x2::from(0.25))];
    let orbit = |steps| {
        allocated(|| {
            drop(engine.orbit(&map, &parameters, &[F64x2::ZERO; 2], steps, steps).unwrap())
        })
        .0
    };
    assert_eq!(orbit(1000), orbit(10));

    let search = |transient| {
        let sweep = Sweep::builder(map.clone()).parameter("a", "1.6:1.7:10").parameter("b", "0.3");
        let sweep = sweep.transient(transient).steps(10).max_period(1).build().unwrap();
        allocated(|| assert_eq!(engine.sweep(&sweep).count(), 10)).0
    };
    // Both end in the same round. Printing other digits may take a few blocks more.
    assert!(search(4000).abs_diff(search(2100)) < 100);
}

#[test]
fn updates_and_given_outputs_need_no_new_array() {
    let x: Array<f64, 2> = (1..=1_000_000).map(F64x2::from).collect();
    let (mut out, formula, engine) = (x.clone(), "x*x + x".parse::<Formula>().unwrap(), engine());
    let largest = [
        allocated(|| engine.eval_into(&formula, &[("x", &x)], &mut [&mut out]).unwrap()).1,
        allocated(|| out += &x).1,
        allocated(|| out *= 3.0).1,
    ];
    assert!(largest.iter().all(|&bytes| bytes < 2 * x.len()), "{largest:?}");
}
