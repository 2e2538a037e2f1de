//! Work on a thread of its own, which ends when nobody waits for it any more.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::base::interrupt;
use crate::{Error, Result};

pub(super) struct Background<T> {
    thread: Option<JoinHandle<Result<T>>>,
    /// The share that is done. It is closed when the work ends.
    progress: Receiver<f64>,
    stop: Arc<AtomicBool>,
}

impl<T> Background<T> {
    pub fn start(
        work: impl FnOnce(&mut dyn FnMut(f64)) -> Result<T> + Send + 'static,
    ) -> Result<Self>
    where
        T: Send + 'static,
    {
        const STACK_BYTES: usize = 8 << 20;
        let ((sender, progress), stop) = (mpsc::channel(), Arc::<AtomicBool>::default());
        let flag = Arc::clone(&stop);
        let thread = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || {
            interrupt::watch(flag);
            work(&mut |share| _ = sender.send(share))
        });
        let thread =
            thread.map_err(|error| Error::Device(format!("cannot start a thread: {error}")))?;
        Ok(Self { thread: Some(thread), progress, stop })
    }

    pub fn finish(mut self, progress: &mut dyn FnMut(f64)) -> Result<T> {
        let outcome = self.join(progress).expect("only this and `drop` join");
        interrupt::check().and(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    /// A thread of a pool does that pool's work while it waits, since what it waits for may need it.
    fn join(&mut self, progress: &mut dyn FnMut(f64)) -> Option<thread::Result<Result<T>>> {
        loop {
            self.stop.fetch_or(interrupt::is_requested(), Ordering::Release);
            let patience = match rayon::yield_now() {
                Some(rayon::Yield::Executed) => Duration::ZERO,
                Some(rayon::Yield::Idle) => Duration::from_millis(1),
                None => interrupt::PATIENCE,
            };
            match self.progress.recv_timeout(patience) {
                Ok(share) => progress(share),
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => {
                    return self.thread.take().map(JoinHandle::join);
                }
            }
        }
    }
}

impl<T> Drop for Background<T> {
    fn drop(&mut self) {
        if self.thread.is_some() {
            self.stop.store(true, Ordering::Release);
            self.join(&mut |_| {});
        }
    }
}
