//! Iterated maps: single orbits, sweeps, cycles, windows and proofs. And the flows of differential equations.

#[cfg(feature = "plots")]
mod attractor;
pub(crate) mod cycles;
pub(crate) mod ensemble;
pub(crate) mod flow;
pub(crate) mod locate;
pub(crate) mod orbit;
pub(crate) mod proof;
pub(crate) mod report;
mod shooting;
pub(crate) mod sweep;
mod value;
pub(crate) mod windows;
