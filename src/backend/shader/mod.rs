//! Writes WGSL: the hand-written parts in `shaders/`, and the kernels traced from Rust.

pub(crate) mod kernel;
mod tape;
#[cfg(test)]
mod tests;
mod trace;

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt;
use std::sync::{LazyLock, Mutex, PoisonError};

use vecsum_kernels::routine::{Action, Step};
use vecsum_kernels::{Format, Lane, LeadOp, Op, op, order, renormalize};

use self::tape::Tape;
use self::trace::Traced;
use crate::backend::cpu::watch::Quirks;
use crate::base::{check_terms, with_base};
use crate::compiler::function::{Function, Kind};
use crate::compiler::{AnyJob, Operation};
use crate::{Base, Result};

/// What a shader hides from the driver's optimizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guards {
    /// No driver tried is exact this way.
    #[cfg(test)]
    Nothing,
    /// Constants, operands and results, but not the steps inside a transform.
    Results,
    Everything,
}

/// How a shader finds a product's error.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Products {
    Fused,
    /// Without `fma`: Dekker's, or by way of `f32` for `f16`.
    Portable,
}

/// One way to write the shaders. All give the same bits on a device where they are exact.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub guards: Guards,
    pub products: Products,
    /// Whether the device treats subnormals as zero.
    pub flushes: bool,
}

impl Variant {
    /// The variant that asks least of a driver.
    const SAFEST: Self =
        Self { guards: Guards::Everything, products: Products::Portable, flushes: false };

    pub fn quirks(self, format: Format) -> Quirks {
        let splits_products = self.products == Products::Portable && format.name != "f16";
        Quirks { flushes: self.flushes, splits_products }
    }

    /// The hand-written text that everything else builds on.
    fn prelude(self, format: Format, terms: usize) -> String {
        let base = match format.name {
            "f64" => include_str!("../../../shaders/bases/f64.wgsl"),
            "f32" => include_str!("../../../shaders/bases/f32.wgsl"),
            _ => include_str!("../../../shaders/bases/f16.wgsl"),
        };
        let products = match self.products {
            Products::Fused => include_str!("../../../shaders/products/fused.wgsl"),
            _ if self.quirks(format).splits_products => {
                include_str!("../../../shaders/products/dekker.wgsl")
            }
            _ => include_str!("../../../shaders/products/widened.wgsl"),
        };
        let settings = format!(
            "const TERMS = {terms}u;\nalias Expansion = array<Term, TERMS>;\n\n\
             const GUARD_STEPS = {};\nconst FLUSHES_SUBNORMALS = {};\n",
            self.guards == Guards::Everything,
            self.flushes,
        );
        let guards = include_str!("../../../shaders/guards.wgsl");
        #[cfg(test)]
        let guards = &match self.guards {
            Guards::Nothing => {
                guards.replace("return from_bits(bitcast<Bits>(x));", "return x;").replace(
                    "bitcast<Term>(bitcast<Bits>(x) | select(Bits(0), hidden_zero, GUARD_STEPS))",
                    "x",
                )
            }
            _ => guards.to_owned(),
        };
        let transforms = include_str!("../../../shaders/transforms.wgsl");
        [base, &settings, guards, transforms, products].join("\n")
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guards = if self.guards == Guards::Everything { "every step" } else { "results" };
        let products = if self.products == Products::Fused { "with" } else { "without" };
        let subnormals = if self.flushes { "flushed" } else { "kept" };
        write!(f, "guards on {guards}, products {products} fma, subnormals {subnormals}")
    }
}

/// A WGSL library of arithmetic on `terms` terms of `B`, to put in front of your own shader.
///
/// It guards every step and does not rely on `fma`. `docs/gpu.md` shows how to call it.
///
/// # Errors
///
/// If `B` does not allow that many terms.
pub fn shader_library<B: Base>(terms: usize) -> Result<String> {
    library(B::FORMAT, terms)
}

fn library(format: Format, terms: usize) -> Result<String> {
    check_terms(format, terms)?;
    Ok(Variant::SAFEST.prelude(format, terms) + "\n" + &functions(format, terms, &Op::ALL))
}

/// The checked-in text of all operations, for the common sizes.
fn stored(base: &str, terms: usize) -> Option<&'static str> {
    Some(match (base, terms) {
        ("f64", 2) => include_str!("../../../shaders/generated/f64x2.wgsl"),
        ("f64", 3) => include_str!("../../../shaders/generated/f64x3.wgsl"),
        ("f64", 4) => include_str!("../../../shaders/generated/f64x4.wgsl"),
        ("f32", 2) => include_str!("../../../shaders/generated/f32x2.wgsl"),
        ("f32", 3) => include_str!("../../../shaders/generated/f32x3.wgsl"),
        ("f32", 4) => include_str!("../../../shaders/generated/f32x4.wgsl"),
        ("f16", 2) => include_str!("../../../shaders/generated/f16x2.wgsl"),
        _ => return None,
    })
}

/// Functions for `ops` at least.
fn functions(format: Format, terms: usize, ops: &[Op]) -> String {
    let trace = || with_base!(format.name, B => traced::<B>(terms, ops));
    stored(format.name, terms).map_or_else(trace, str::to_owned)
}

fn traced<B: Base>(terms: usize, ops: &[Op]) -> String {
    let tape = Tape::new();
    let term = Traced::<B>::placeholder(&tape);
    let blank = |count: usize| vec![term; count];
    for &op in ops {
        op::complete(op, &blank(terms), &blank(terms), &mut blank(terms));
    }
    if ops == Op::ALL {
        order::compare(&blank(terms), &blank(terms));
        renormalize::renormalize(&mut blank(terms + 1), &mut blank(terms + 1));
    }

    let [mut x, mut y, mut result, mut threshold] = [[term]; 4];
    Traced::enter("underflowed", &mut [&mut x, &mut y, &mut result, &mut threshold]);
    let lost = op::underflowed(x[0], y[0], result[0], threshold[0]);
    Traced::leave(&mut [Traced::select(lost, term.splat(1.0), term.zero())]);

    let base = B::FORMAT.name;
    let text = &tape.borrow().text;
    format!("// Traced from the Rust kernels for {terms} terms of {base}. Do not edit.\n{text}")
}

/// A function of two terms for each of `ops`, named as the tracer names helpers.
fn lead_functions<B: Base>(ops: impl Iterator<Item = LeadOp>) -> String {
    let tape = Tape::new();
    for op in ops {
        let [mut x, mut y] = [[Traced::<B>::placeholder(&tape)]; 2];
        Traced::enter(op.function_name(), &mut [&mut x, &mut y]);
        Traced::leave(&mut [op.apply(x[0], y[0])]);
    }
    tape.into_inner().text
}

/// A function for each of `calls`, named by [`call_name`].
fn routine_functions<B: Base>(width: usize, calls: &[(Function, Kind)]) -> RefCell<Tape> {
    let tape = Tape::new();
    for (index, &(function, kind)) in calls.iter().enumerate() {
        tape.borrow_mut().routine = Some(call_name(index));
        let blank = vec![Traced::<B>::placeholder(&tape); width];
        let routine = function.routine(kind, B::FORMAT, width);
        Traced::function("", [&blank, &blank], &mut blank.clone(), |x, y, out| {
            routine.apply(x, y, out)
        });
    }
    tape
}

fn call_name(index: usize) -> String {
    format!("expansion_call_{index}")
}

/// The turns of all loops in one step of `job`.
pub(crate) fn turns(job: &AnyJob<'_>) -> usize {
    let of_step =
        |step: &Step| if let Action::Horner { turns, .. } = step.action { turns + 1 } else { 0 };
    let of_op = |op| match op {
        Operation::Call(function, kind) => {
            function.routine(kind, job.format, job.terms).steps.iter().map(of_step).sum()
        }
        _ => 0,
    };
    job.program.ops().map(of_op).sum()
}

/// The machine operations that a shader takes per row and step of `job`, by the tracer's count.
pub(crate) fn operations(job: &AnyJob<'_>) -> u64 {
    total(job, false)
}

/// [`operations`] for the CPU, which needs only the bare kernels on ordinary numbers.
pub(crate) fn bare_operations(job: &AnyJob<'_>) -> u64 {
    total(job, true)
}

fn total(job: &AnyJob<'_>, bare: bool) -> u64 {
    with_base!(job.format.name, B => job.program.ops().map(|op| count::<B>(op, job.terms, bare)).sum())
}

fn count<B: Base>(op: Operation, terms: usize, bare: bool) -> u64 {
    type Counts = HashMap<(&'static str, Operation, usize, bool), u64>;
    static COUNTS: LazyLock<Mutex<Counts>> = LazyLock::new(Mutex::default);
    let mut counts = COUNTS.lock().unwrap_or_else(PoisonError::into_inner);
    *counts.entry((B::FORMAT.name, op, terms, bare)).or_insert_with(|| match op {
        Operation::Whole(op) => count_of::<B>(terms, |x, y, out| {
            if !bare || op::attempt_any(op, x, y, out).is_none() {
                op::complete(op, x, y, out);
            }
        }),
        Operation::Lead(_) => 1,
        Operation::Call(function, kind) => routine_functions::<B>(terms, &[(function, kind)])
            .into_inner()
            .operations(&call_name(0)),
    })
}

/// The operations that the result of `kernel` needs.
fn count_of<B: Base>(
    terms: usize,
    kernel: impl for<'t> Fn(&[Traced<'t, B>], &[Traced<'t, B>], &mut [Traced<'t, B>]),
) -> u64 {
    const NAME: &str = "expansion_counted";
    let tape = Tape::new();
    let [mut x, mut y, mut out] = [(); 3].map(|()| vec![Traced::<B>::placeholder(&tape); terms]);
    Traced::enter(NAME, &mut [&mut x, &mut y]);
    kernel(&x, &y, &mut out);
    Traced::leave(&mut out);
    tape.borrow().operations(NAME)
}
