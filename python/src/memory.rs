//! Turns a want of memory into `MemoryError`, where Rust would abort the interpreter.
//!
//! A reserve of addresses is held, and never touched. When an allocation fails, the reserve is given up so that it can
//! succeed, and all work is told to end. What is too large for the reserve is asked for first, by `_memory.py`.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering};

use vecsum::binding::set_shortage;

/// More than the batches of a formula take.
const RESERVED: Layout = Layout::new::<[u8; 96 << 20]>();

static RESERVE: AtomicPtr<u8> = AtomicPtr::new(null_mut());

struct Cushioned;

#[global_allocator]
static ALLOCATOR: Cushioned = Cushioned;

/// Takes the reserve if it is not held. While that fails, every call raises `MemoryError`.
pub fn restock() {
    if RESERVE.load(Ordering::Acquire).is_null() {
        // SAFETY: the layout is not empty.
        let reserve = unsafe { System.alloc(RESERVED) };
        set_shortage(reserve.is_null());
        replace_reserve(reserve);
    }
}

fn replace_reserve(new: *mut u8) {
    let old = RESERVE.swap(new, Ordering::AcqRel);
    if !old.is_null() {
        // SAFETY: `restock` allocated it so, and the swap gave it to this thread alone.
        unsafe { System.dealloc(old, RESERVED) };
    }
}

#[inline]
fn cushioned(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let block = allocate();
    if !block.is_null() {
        return block;
    }
    set_shortage(true);
    replace_reserve(null_mut());
    // Another thread may be giving the reserve up just now.
    std::thread::sleep(std::time::Duration::from_millis(1));
    allocate()
}

// SAFETY: each call is passed to the system's allocator as it is. One that fails changes nothing, so it may be repeated.
unsafe impl GlobalAlloc for Cushioned {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        cushioned(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        cushioned(|| unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        cushioned(|| unsafe { System.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
