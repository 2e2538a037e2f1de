//! Other crates' traits for our numbers. Most are behind a feature of that crate's name.

mod bytes;
#[cfg(feature = "nalgebra")]
mod field;
mod folds;
#[cfg(feature = "num-traits")]
mod numeric;
#[cfg(feature = "rand")]
pub(crate) mod random;
#[cfg(feature = "serde")]
mod stored;
