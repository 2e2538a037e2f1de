//! Writes WGSL: the hand-written parts in `shaders/`, and the kernels traced from Rust.

pub(crate) mod kernel;
pub(crate) mod lazy_sums;
mod print;
mod program;
pub(crate) mod replay;
mod tape;
#[cfg(test)]
pub(crate) mod tests;
mod trace;

use std::cell::RefCell;
use std::fmt;

use vecsum_kernels::{Lane, Op, op, order, renormalize};

pub(crate) use self::program::{Way, operations, turns};
use self::replay::Quirks;
use self::tape::{Shape, Tape};
use self::trace::Traced;
use crate::base::{BaseType, check_terms};
use crate::{Base, Result};

/// What a shader hides from the driver's optimizer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Guards {
    /// No driver tried is exact this way.
    #[cfg(test)]
    Nothing,
    /// Only constants. The SPIR-V forbids the driver to change any operation.
    NoContraction,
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

    pub fn quirks(self, base: BaseType) -> Quirks {
        let splits_products = self.products == Products::Portable && base != BaseType::F16;
        Quirks { flushes: self.flushes, splits_products }
    }

    /// The hand-written text that everything else builds on.
    fn prelude(self, base: BaseType, terms: usize, way: Way) -> String {
        let products = match self.products {
            Products::Fused => include_str!("../../../shaders/products/fused.wgsl"),
            _ if self.quirks(base).splits_products => {
                include_str!("../../../shaders/products/dekker.wgsl")
            }
            _ => include_str!("../../../shaders/products/widened.wgsl"),
        };
        let quotients = if way != Way::Full && self.products == Products::Fused {
            include_str!("../../../shaders/quotients/flagged.wgsl")
        } else {
            include_str!("../../../shaders/quotients/corrected.wgsl")
        };
        let settings = format!(
            "const TERMS = {terms}u;\nalias Expansion = array<Term, TERMS>;\n\n\
             const GUARD_RESULTS = {};\nconst GUARD_STEPS = {};\nconst FLUSHES_SUBNORMALS = {};\n",
            matches!(self.guards, Guards::Results | Guards::Everything),
            self.guards == Guards::Everything,
            self.flushes,
        );
        let guards = include_str!("../../../shaders/guards.wgsl");
        let transforms = include_str!("../../../shaders/transforms.wgsl");
        [names(base), &settings, guards, transforms, products, quotients].join("\n")
    }
}

/// What a base is called, and its bit patterns.
pub(crate) fn names(base: BaseType) -> &'static str {
    match base {
        BaseType::F64 => include_str!("../../../shaders/bases/f64.wgsl"),
        BaseType::F32 => include_str!("../../../shaders/bases/f32.wgsl"),
        BaseType::F16 => include_str!("../../../shaders/bases/f16.wgsl"),
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let guards = match self.guards {
            Guards::Everything => "guards on every step",
            Guards::Results => "guards on results",
            _ => "NoContraction",
        };
        let products = if self.products == Products::Fused { "with" } else { "without" };
        let subnormals = if self.flushes { "flushed" } else { "kept" };
        write!(f, "{guards}, products {products} fma, subnormals {subnormals}")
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
    library(B::TYPE, terms)
}

pub(crate) fn library(base: BaseType, terms: usize) -> Result<String> {
    check_terms(base.format(), terms)?;
    let prelude = Variant::SAFEST.prelude(base, terms, Way::Full);
    Ok(prelude + "\n" + &with_base!(base, B => traced::<B>(terms)))
}

/// The traced part of a library.
fn traced<B: Base>(terms: usize) -> String {
    let tape = RefCell::<Tape>::default();
    let blank = |count: usize| vec![Traced::<B>::zero_on(&tape); count];
    // Users' shaders call these on `Expansion`, by names without lengths.
    let publish = |name: &str, result: &[Traced<'_, B>], returns: Shape| {
        let id = Traced::define(result);
        let function = &mut tape.borrow_mut().functions[id];
        function.parameters.fill(Shape::Expansion(terms));
        (function.name, function.returns) = (name.to_owned(), returns);
    };
    for op in Op::ALL {
        let [mut x, mut y, mut out] = [(); 3].map(|()| blank(terms));
        let operands = &mut [&mut x[..], &mut y][..=usize::from(op.is_binary())];
        Traced::enter(op.function_name(), operands);
        op::complete(op, &x, &y, &mut out);
        publish(op.function_name(), &out, Shape::Expansion(terms));
    }
    let [mut x, mut y] = [(); 2].map(|()| blank(terms));
    Traced::enter("expansion_compare", &mut [&mut x, &mut y]);
    publish("expansion_compare", &[order::compare(&x, &y)], Shape::Terms(1));
    renormalize::renormalize(&mut blank(terms + 1), &mut blank(terms + 1));
    let (base, tape) = (B::FORMAT.name, tape.borrow());
    format!("// Traced from the Rust kernels for {terms} terms of {base}. Do not edit.\n{tape}")
}
