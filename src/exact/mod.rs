//! Exact arithmetic: sums of floats, and the choices behind [`Real`](crate::Real).
//!
//! - [`sum`] and [`dot`] round nothing, and an [`ExactExpansion`] is a sum of doubles of any length.
//! - A [`Decider`] gives the signs and the digits of exact numbers, within a precision limit.
//!   [`Decider::eval`] makes such numbers from a [`Formula`](crate::Formula), and
//!   [`Engine::signs`](crate::Engine::signs) gives a formula's signs over many rows.
//! - A [`Policy`] says how a [`RealOf`] is stored.
//!
//! `docs/exact.md` says which number type to pick.

mod expansion;
mod formula;
mod rows;

pub use self::rows::RowSign;
pub(crate) use self::rows::Rows;
pub use crate::big::{ExactExpansion, dot, sum};
pub use crate::real::{Compression, Decider, DefaultPolicy, Policy, RealOf, Separation};
