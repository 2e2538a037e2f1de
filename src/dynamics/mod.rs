//! Iterated maps: single orbits, sweeps for stable cycles, and proofs.

pub(crate) mod orbit;
pub(crate) mod sweep;
