//! The programs of short formulas that the library itself uses, each compiled once.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, PoisonError, RwLock};

use vecsum_kernels::program::Type;

use super::{Compiled, Request};
use crate::base::{BaseType, fork};
use crate::{Base, Formula};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Arithmetic {
    Real,
    Lazy,
    /// Each variable and each output is a real and an imaginary part.
    Complex,
}

/// Its inputs are the variables, in alphabetical order.
pub(crate) fn program<B: Base>(
    text: &'static str,
    arithmetic: Arithmetic,
    terms: usize,
) -> Arc<Compiled<B>> {
    type Programs =
        HashMap<(&'static str, Arithmetic, BaseType, usize), Arc<dyn Any + Send + Sync>>;
    static PROGRAMS: LazyLock<RwLock<Programs>> = LazyLock::new(RwLock::default);
    let key = (text, arithmetic, B::TYPE, terms);
    let known = || PROGRAMS.read().unwrap_or_else(PoisonError::into_inner).get(&key).cloned();
    if let Some(compiled) = fork::meanwhile_none(known).and_then(|any| any.downcast().ok()) {
        return compiled;
    }
    let mut formula: Formula = text.parse().expect("the library's formulas are valid");
    if arithmetic == Arithmetic::Complex {
        formula = formula
            .complex(&Vec::from_iter(formula.variables()))
            .expect("it has only complex functions");
    }
    // The sort keeps the two parts of a name in order.
    let mut inputs =
        Vec::from_iter(formula.variables().zip(formula.graph.variables.iter().copied()));
    inputs.sort_by_key(|(name, _)| name.split('.').next());
    let inputs = Vec::from_iter(inputs.iter().map(|input| input.1));
    let request = Request::new(&inputs, &formula.roots, Type::Terms(terms));
    let compiled = Arc::new(
        formula.graph.compile(Request { is_lazy: arithmetic == Arithmetic::Lazy, ..request }),
    );
    fork::meanwhile_none(|| {
        PROGRAMS.write().unwrap_or_else(PoisonError::into_inner).insert(key, compiled.clone())
    });
    compiled
}
