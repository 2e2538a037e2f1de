//! Keeps a fork from happening while a thread holds one of the library's locks, which nobody could release in the child.

use std::cell::Cell;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::SeqCst;

/// The threads that are in [`meanwhile_none`], and the forks that are under way.
static INSIDE: AtomicUsize = AtomicUsize::new(0);
static FORKS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    static IS_INSIDE: Cell<bool> = const { Cell::new(false) };
}

struct Inside;

impl Drop for Inside {
    fn drop(&mut self) {
        IS_INSIDE.set(false);
        INSIDE.fetch_sub(1, SeqCst);
    }
}

/// Does brief `work`, during which the process does not fork.
pub(crate) fn meanwhile_none<T>(work: impl FnOnce() -> T) -> T {
    if IS_INSIDE.get() {
        return work();
    }
    loop {
        INSIDE.fetch_add(1, SeqCst);
        let inside = Inside;
        if FORKS.load(SeqCst) == 0 {
            IS_INSIDE.set(true);
            return work();
        }
        drop(inside);
        while FORKS.load(SeqCst) > 0 {
            std::thread::yield_now();
        }
    }
}

/// Waits until the process may fork.
pub fn before_fork() {
    FORKS.fetch_add(1, SeqCst);
    while INSIDE.load(SeqCst) > 0 {
        std::thread::yield_now();
    }
}

/// Lets the other threads go on. A child has none.
pub fn after_fork(is_child: bool) {
    if is_child {
        [&INSIDE, &FORKS].into_iter().for_each(|count| count.store(0, SeqCst));
    } else {
        FORKS.fetch_sub(1, SeqCst);
    }
}
