//! Iterated maps: single orbits, sweeps, cycles, windows and proofs.

pub(crate) mod cycles;
pub(crate) mod locate;
pub(crate) mod orbit;
pub(crate) mod proof;
pub(crate) mod report;
mod shooting;
pub(crate) mod sweep;
mod value;
pub(crate) mod windows;
