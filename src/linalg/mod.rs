//! Dense linear algebra.

pub(crate) mod balls;
pub(crate) mod small;
mod solve;

pub(crate) use self::solve::solve;
