//! Lets another thread end a long call.
//!
//! All threads of a pool watch one flag, and loops that may run for long look at it. One that cannot
//! return an error just ends early, so whoever makes a result from its work must [`check`] after it.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::{Error, Result};

/// How long a thread may wait for something else before it looks at its flag.
pub(crate) const PATIENCE: Duration = Duration::from_millis(25);

thread_local! {
    static FLAG: OnceCell<Arc<AtomicBool>> = const { OnceCell::new() };
}

/// From now on, this thread's work ends while `flag` is set.
pub(crate) fn watch(flag: Arc<AtomicBool>) {
    FLAG.with(|own| _ = own.set(flag));
}

/// What this thread watches, for a thread that it starts.
pub(crate) fn flag() -> Arc<AtomicBool> {
    FLAG.with(|own| own.get().cloned().unwrap_or_default())
}

pub(crate) fn is_requested() -> bool {
    FLAG.with(|own| own.get().is_some_and(|flag| flag.load(Ordering::Acquire)))
}

pub(crate) fn check() -> Result<()> {
    if is_requested() { Err(Error::Interrupted) } else { Ok(()) }
}
