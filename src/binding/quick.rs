//! Small calls, which would otherwise spend nearly all their time on compiling and on choosing a device.

use std::cmp::Ordering;
use std::sync::{LazyLock, OnceLock};

use vecsum_kernels::program::{Action, Type};
use vecsum_kernels::{InstructionSet, Lane, MAX_TERMS, Op, Scalar, Signals};

use crate::backend::cpu::Cpu;
use crate::base::fork;
use crate::compiler::{Compiled, Request};
use crate::{Formula, Result};

/// A formula in `x` and `y` that has one output and no totals, for doubles on the calling thread.
pub struct Quick {
    formula: Formula,
    /// Whether each of its variables is `y`.
    is_second: Vec<bool>,
    programs: [OnceLock<Compiled<f64>>; MAX_TERMS],
}

impl Quick {
    /// From its text.
    pub fn new(text: &str) -> Result<Self> {
        let formula: Formula = text.parse()?;
        Ok(Self {
            is_second: formula.variables().map(|name| name == "y").collect(),
            formula,
            programs: Default::default(),
        })
    }

    fn compiled(&self, terms: usize) -> &Compiled<f64> {
        let (Formula { graph, roots, .. }, slot) = (&self.formula, &self.programs[terms - 1]);
        // Compiling takes locks of its own, so it is done outside this one.
        slot.get().unwrap_or_else(|| {
            let compiled = graph.compile(Request::new(&graph.variables, roots, Type::Terms(terms)));
            fork::meanwhile_none(|| slot.get_or_init(|| compiled))
        })
    }

    /// Fills `out`, which has a plane of some rows for each term, with the bits that [`Engine::eval`](crate::Engine::eval)
    /// gives. `read` fills a plane from a term of `x`, or of `y`. Returns false if the result may deserve a warning.
    #[inline]
    pub fn run(
        &self,
        terms: usize,
        read: impl Fn(bool, usize, &mut [f64]),
        out: &mut [f64],
    ) -> bool {
        static SET: LazyLock<Option<InstructionSet>> =
            LazyLock::new(|| Cpu::new(Some(1)).ok().map(|cpu| cpu.set));
        let (compiled, rows) = (self.compiled(terms), out.len() / terms);
        let (program, Some(set)) = (&compiled.program, *SET) else { return false };
        if let ([step], 1, 0) = (&program.instructions[..], rows, compiled.constants.len())
            && let Action::Apply(op) = step.action
        {
            let mut operands = [[0.0; MAX_TERMS]; 2];
            for (floats, span) in operands.iter_mut().zip(step.first_two()) {
                (0..terms).for_each(|term| {
                    read(self.is_second[span.at / terms], term, &mut floats[term..=term])
                });
            }
            let [x, y] = operands.each_ref().map(|floats| &floats[..terms]);
            f64::apply_any(op, x, y, out);
            let is_exact_zero = || {
                out[0] == 0.0
                    && (matches!(op, Op::Add | Op::Sub)
                        || x[0] == 0.0
                        || op == Op::Mul && y[0] == 0.0)
            };
            return out[0].is_within(f64::FORMAT.underflow_exponent(terms).max(-1000), 1023)
                || is_exact_zero();
        }
        let mut machine = compiled.on(set).machine(rows);
        for (span, &is_second) in program.inputs.iter().zip(&self.is_second) {
            span.range().enumerate().for_each(|(term, register)| {
                read(is_second, term, &mut machine.floats(register)[..rows])
            });
        }
        if rows > 2 {
            machine.pad(rows);
        }
        machine.step(rows);
        for (plane, register) in out.chunks_exact_mut(rows).zip(program.outputs[0].range()) {
            plane.copy_from_slice(&machine.floats(register)[..rows]);
        }
        machine.signals() | compiled.signals == Signals::NONE
    }
}

/// The exact order of two numbers of equal terms, unless one is NaN.
pub fn order(x: &[f64], y: &[f64]) -> Option<Ordering> {
    super::numbers::clear_order::<f64>(x[0], y[0])
        .or_else(|| f64::compare_any(x, y).partial_cmp(&0.0))
}
