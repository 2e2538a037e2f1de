//! Tells a forked child from the process that it copies. A driver's threads and handles do not survive a fork.

use std::sync::atomic::{AtomicU32, Ordering};

/// The first process that asked. It takes no lock, since a child may inherit one that is held.
pub(crate) struct Owner(AtomicU32);

impl Owner {
    pub const fn new() -> Self {
        Self(AtomicU32::new(0))
    }

    /// Whether another process asked first, of which this one is then a fork.
    pub fn is_another(&self) -> bool {
        let own = std::process::id();
        let first = self.0.compare_exchange(0, own, Ordering::Relaxed, Ordering::Relaxed);
        first.is_err_and(|first| first != own)
    }
}

/// The process that made the first engine, or imported the Python package.
pub(crate) static FIRST_USER: Owner = Owner::new();
