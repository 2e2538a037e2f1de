//! Floating-point arithmetic with 2 to 16 terms (30 to 245 digits) over large arrays, on the CPU's
//! vector units and on GPUs, with the same bits from both.
//!
//! - [`Expansion`] is one number, and [`Array`] is many.
//! - A [`Complex`] has two of them. A [`Matrix`] of either has products, factorizations and Fourier transforms.
//! - A [`Ball`] is a rigorous interval, and [`BallArray`] is many.
//! - A [`BigFloat`] has any precision, and a [`Real`] has an exact sign. [`exact`] has exact sums.
//! - A [`Formula`] is arithmetic over arrays, fused into one pass. A [`Map`] is a step to iterate.
//! - A [`Sweep`] searches a map for stable cycles, over a grid of parameters, and a [`Prover`]
//!   proves them. [`Cycles`] finds the unstable ones too, [`Windows`] the sinks that no sweep can, and a [`Locator`]
//!   their bifurcations.
//! - A [`Flow`] integrates a [`System`] of differential equations, from one start or from thousands.
//! - An [`Engine`] runs them on a [`Device`], and cross-checks a GPU against the CPU.
//!
//! ```
//! use vecsum::{Array, Device, Engine, Expansion, F64x4, Formula};
//!
//! let x: F64x4 = "0.1".parse()?;
//! let y = (x * x + 1.0).sqrt();
//! println!("{y:.60}");
//! let terms: [f64; 4] = y.terms();
//! let z = Expansion::<f64, 4>::from_terms(terms);
//!
//! let a: Array<f64, 4> = (1..=1000).map(|i| z * f64::from(i)).collect();
//! let b = &a * &a + &a;
//!
//! let engine = Engine::builder().device(Device::Cpu).threads(1).build()?;
//! let mut out = Array::zeros(a.len());
//! engine.mul(&a, &b, &mut out)?;
//! engine.sqrt(&a, &mut out)?;
//!
//! let norm: Formula = "sqrt(x^2 + y^2)".parse()?;
//! let outputs: Vec<Array<f64, 4>> = engine.eval(&norm, &[("x", &a), ("y", &b)])?;
//! assert_eq!(outputs[0].get(0), Some((z.square() + (z * z + z).square()).sqrt()));
//! # Ok::<(), vecsum::Error>(())
//! ```
//!
//! # Features
//!
//! `gpu`, `plots` and `cli` are on by default. Without them, wgpu, plotters and clap are not compiled.
//!
//! `num-traits`, `serde`, `rand` and `nalgebra` add those crates' traits; `docs/rust.md` lists them.

// Some shared code serves only the GPU, plots or the command line.
#![cfg_attr(not(all(feature = "gpu", feature = "cli")), allow(dead_code, unused_imports))]

#[macro_use]
mod base;

mod backend;
mod big;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod binding;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod compiler;
mod dynamics;
mod engine;
pub mod exact;
mod io;
mod linalg;
mod number;
mod real;

pub use backend::device::Device;
#[cfg(feature = "gpu")]
pub use backend::gpu::{AdapterReport, BaseReport, adapters};
pub use backend::shader::shader_library;
pub use base::Base;
pub use base::error::{Error, Result, Warning};
pub use big::{BigFloat, Round};
pub use compiler::formula::Formula;
pub use compiler::map::Map;
pub use compiler::system::System;
pub use dynamics::cycles::{CycleRow, Cycles, CyclesBuilder};
pub use dynamics::ensemble::SweepOutput;
pub use dynamics::flow::{Direction, Flow, FlowBuilder, FlowRow, FlowStatus};
pub use dynamics::locate::{Location, Locator, Multiplier};
pub use dynamics::orbit::OrbitPoint;
pub use dynamics::proof::{Doubt, Proof, Prover};
pub use dynamics::sweep::{Colour, Sweep, SweepBuilder, SweepRow, SweepStatus};
pub use dynamics::windows::{WindowRow, Windows, WindowsBuilder};
pub use engine::{Check, DeviceArray, Engine, EngineBuilder};
pub use half::f16;
pub use io::table::TableFormat;
pub use linalg::matrix::{ComplexMatrix, Entry, Matrix};
pub use number::array::{Array, ArrayIter};
pub use number::ball::{Ball, BallArray, Invalid};
pub use number::complex::Complex;
pub use number::expansion::{
    Expansion, F16x2, F32x2, F32x3, F32x4, F64x2, F64x3, F64x4, F64x8, F64x16,
};
pub use number::paper;
#[cfg(feature = "rand")]
pub use number::traits::random::UniformExpansion;
pub use real::Real;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/exact.md")]
#[doc = include_str!("../docs/flows.md")]
#[doc = include_str!("../docs/matrices.md")]
#[cfg_attr(all(feature = "nalgebra", feature = "serde"), doc = include_str!("../docs/rust.md"))]
struct ManualExamples;
