//! One instruction's work on tiles.

use std::sync::Arc;

use vecsum_kernels::layout::{Plane, Source, TILE, Target};
use vecsum_kernels::routine::Routine;
use vecsum_kernels::tile::{Kernel, Task};
use vecsum_kernels::{Call, InstructionSet, LeadKernel, Op, op};

use crate::Base;
use crate::compiler::Operation;

pub(super) enum Work<B> {
    Whole(Op, Kernel<B>),
    Lead(LeadKernel<B>),
    /// With whether to look for underflow.
    Call(Arc<Routine>, bool),
    Copy,
}

impl<B: Base> Work<B> {
    pub fn new(op: Option<Operation>, set: InstructionSet, terms: usize) -> Self {
        match op {
            Some(Operation::Whole(op)) => Self::Whole(op, B::kernel(set, op, terms)),
            Some(Operation::Lead(op)) => Self::Lead(B::lead_kernel(set, op)),
            Some(op @ Operation::Call(function, kind)) => {
                Self::Call(function.routine(kind, B::FORMAT, terms), op.can_underflow())
            }
            None => Self::Copy,
        }
    }

    /// Returns whether underflow may have cost digits.
    #[inline(always)]
    pub fn run(
        &self,
        set: InstructionSet,
        terms: usize,
        rows: usize,
        [x, y]: [&[Plane<B>]; 2],
        out: &mut [Plane<B>],
    ) -> bool {
        match *self {
            Self::Whole(op, kernel) => {
                let (x, y, out) = (Source::Tiles(x), Source::Tiles(y), Target::Tiles(out));
                return kernel(&mut Task { set, op, terms, rows, x, y, out });
            }
            Self::Lead(kernel) => kernel(set, terms, [x, y], out),
            Self::Call(ref routine, can_underflow) => {
                B::call(&mut Call { set, routine, rows, x, y, out });
                return can_underflow && any_underflowed([x, y, out], terms, rows);
            }
            Self::Copy => out.copy_from_slice(x),
        }
        false
    }
}

fn any_underflowed<B: Base>(columns: [&[Plane<B>]; 3], terms: usize, rows: usize) -> bool {
    let threshold = B::ZERO.power(B::FORMAT.underflow_exponent(terms));
    (0..rows).step_by(TILE).any(|first| {
        let leads = columns.map(|planes| &planes[first / TILE * terms].0);
        // With no early exit, this first look is done on vectors.
        leads[2].iter().fold(false, |found, lead| found | lead.smaller(threshold))
            && (0..TILE.min(rows - first)).any(|i| underflowed(leads.map(|lead| lead[i]), terms))
    })
}

/// [`op::underflowed`] for the leading terms of two operands and their result.
pub(super) fn underflowed<B: Base>([x, y, result]: [B; 3], terms: usize) -> bool {
    op::underflowed(x, y, result, x.power(B::FORMAT.underflow_exponent(terms)))
}
