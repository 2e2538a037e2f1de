//! Lets another thread end a long call.
//!
//! All threads of a pool watch one flag, and loops that may run for long look at it. One that cannot
//! return an error just ends early, so whoever makes a result from its work must [`check`] after it.

use std::cell::OnceCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use crate::{Error, Result};

/// How long a thread may wait for something else before it looks at its flag.
pub(crate) const PATIENCE: Duration = Duration::from_millis(25);

/// Odd while memory is short, which ends the work of all threads. It grows each time that this starts or stops.
static SHORTAGE: AtomicU64 = AtomicU64::new(0);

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

/// Says whether memory is short. It does not allocate.
pub fn set_shortage(is_short: bool) {
    let change = |count: u64| ((count % 2 == 1) != is_short).then_some(count + 1);
    _ = SHORTAGE.fetch_update(Ordering::SeqCst, Ordering::SeqCst, change);
}

/// The outcome of `work`, unless memory was short at any time during it.
pub(crate) fn unless_short<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    let (before, outcome) = (SHORTAGE.load(Ordering::SeqCst), work());
    if before % 2 == 0 && SHORTAGE.load(Ordering::SeqCst) == before {
        outcome
    } else {
        Err(Error::Memory)
    }
}

/// Adds to a list that may grow until memory is short.
pub(crate) fn push<T>(list: &mut Vec<T>, item: T) {
    list.try_reserve(1).map_or_else(|_| set_shortage(true), |()| list.push(item));
}

fn is_short() -> bool {
    SHORTAGE.load(Ordering::Acquire) % 2 == 1
}

pub(crate) fn is_requested() -> bool {
    is_short() || FLAG.with(|own| own.get().is_some_and(|flag| flag.load(Ordering::Acquire)))
}

pub(crate) fn check() -> Result<()> {
    if is_requested() {
        Err(if is_short() { Error::Memory } else { Error::Interrupted })
    } else {
        Ok(())
    }
}

/// Does `work`, some steps of which cannot be stopped, on a thread that an interrupted caller leaves behind. That ends at its
/// next [`check`].
pub(crate) fn abandonable<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    const STACK_BYTES: usize = 64 << 20;
    let ((running, ended), stop) = (mpsc::channel::<()>(), Arc::<AtomicBool>::default());
    let flag = Arc::clone(&stop);
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
        let _running = running;
        watch(flag);
        work()
    });
    let thread = thread.map_err(|_| Error::Memory)?;
    while ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
        check().inspect_err(|_| stop.store(true, Ordering::Release))?;
    }
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
