//! Dense linear algebra.

pub(crate) mod precise;
pub(crate) mod small;
mod solve;

pub(crate) use self::solve::solve;
