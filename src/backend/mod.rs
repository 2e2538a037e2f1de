//! What the dispatcher needs from a device other than the CPU. A new back end implements this.

pub(crate) mod cpu;
#[cfg(feature = "gpu")]
pub(crate) mod gpu;
pub(crate) mod shader;

use std::any::Any;
use std::ops::Range;

use vecsum_kernels::Format;

use crate::Result;
use crate::backend::cpu::watch::Quirks;
use crate::compiler::AnyJob;

/// A device that runs programs. Columns are the bytes of whole tiles.
pub(crate) trait Accelerator: Send + Sync {
    fn name(&self) -> &str;

    /// Checks that the device has this base and passes the self-test with it.
    fn admit(&self, format: Format) -> Result<Quirks>;

    /// Whether [`run`](Self::run) would start without compiling.
    fn is_compiled(&self, job: &AnyJob<'_>) -> bool;

    /// Runs `job` on `rows` of the inputs, from the start of a tile, and writes to the start of the
    /// outputs. Returns whether underflow may have cost digits.
    fn run(
        &self,
        job: &AnyJob<'_>,
        inputs: &[Source<'_>],
        rows: Range<usize>,
        outputs: &mut [Target<'_>],
    ) -> Result<bool>;

    /// The most steps that one call of [`orbit`](Self::orbit) may take.
    fn orbit_steps(&self, job: &AnyJob<'_>) -> usize;

    /// Feeds `job` its own outputs, from the first row of `start`, and writes a row per step.
    fn orbit(
        &self,
        job: &AnyJob<'_>,
        start: &[Source<'_>],
        steps: usize,
        outputs: &mut [Target<'_>],
    ) -> Result<bool>;

    /// Room on the device for a column.
    fn allocate(&self, tiles: usize, tile_bytes: usize) -> Result<Box<dyn Resident>>;

    /// Whether this device holds `column`.
    fn holds(&self, column: &dyn Resident) -> bool;
}

/// An adapter, and the outcome of opening it.
pub(crate) struct Adapter {
    pub name: String,
    pub standing: Standing,
    pub device: Result<Box<dyn Accelerator>>,
}

/// How `auto` regards an adapter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standing {
    /// The one that it weighs against the CPU.
    Candidate,
    /// Hardware, but not the best.
    Outranked,
    Software,
}

/// A column in a device's memory.
pub(crate) trait Resident: Any + Send + Sync {
    /// Copies these runs of tiles to `out`, one after another.
    fn read(&self, tiles: &[Range<usize>], out: &mut [u8]) -> Result<()>;

    /// Overwrites tiles, from this one on.
    fn write(&self, first_tile: usize, bytes: &[u8]) -> Result<()>;
}

#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    Host(&'a [u8]),
    Device(&'a dyn Resident),
}

pub(crate) enum Target<'a> {
    Host(&'a mut [u8]),
    Device(&'a dyn Resident),
}
