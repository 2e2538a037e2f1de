//! The kernels' entry points for each base type.

use half::f16;

use super::by_lanes::{self, Runner};
use super::kernels::{self, Kernel};
use crate::lanes::padded;
use crate::lanes::set::with_vectors;
use crate::lanes::vector::{Pair, Single};
use crate::operations::interpret::interpret;
use crate::operations::program::{Instruction, Program};
use crate::operations::{order, whole};
use crate::{Element, InstructionSet, Op, SHORT};

/// A base type, with the kernels' entry points. They are not generic, so each is compiled once, here.
pub trait Scalar: Element {
    /// `op` on expansions of as many terms as `out` has, or fewer.
    fn apply_any(op: Op, x: &[Self], y: &[Self], out: &mut [Self]);
    /// [`order::compare`].
    fn compare_any(x: &[Self], y: &[Self]) -> Self;
    /// Runs a program of one output, which calls no other, on one row.
    fn apply_program(program: &Program, inputs: &[&[Self]], out: &mut [Self]);
    /// The function that takes `instruction` on a block of rows.
    fn kernel(set: InstructionSet, instruction: &Instruction) -> Kernel<Self>;
    /// The function that takes a whole program with digits on a block of rows.
    fn runner(set: InstructionSet) -> Runner<Self>;

    /// [`apply_any`](Scalar::apply_any), with the common case of a short expansion inline.
    #[inline(always)]
    fn apply<const OP: u8, const N: usize>(x: &[Self], y: &[Self]) -> [Self; N] {
        if const { N <= SHORT } {
            let mut out = [Self::ZERO; N];
            if whole::attempt::<Self, OP, N>(x, y, &mut out) {
                return out;
            }
        }
        // Copies, so that the operands need no place in memory unless it comes to this.
        let (a, b, mut out) = (padded::<Self, N>(x), padded::<Self, N>(y), [Self::ZERO; N]);
        Self::apply_any(Op::ALL[OP as usize], &a[..x.len()], &b[..y.len()], &mut out);
        out
    }
}

macro_rules! entry_points {
    ($float:ty, |$set:pat_param, $instruction:ident| $kernel:expr, $runner:expr) => {
        impl Scalar for $float {
            #[inline(never)]
            fn apply_any(op: Op, x: &[Self], y: &[Self], out: &mut [Self]) {
                if whole::attempt_any(op, x, y, out) != Some(true) {
                    whole::complete(op, x, y, out);
                }
            }
            #[inline(never)]
            fn compare_any(x: &[Self], y: &[Self]) -> Self {
                order::compare(x, y)
            }
            #[inline(never)]
            fn apply_program(program: &Program, inputs: &[&[Self]], out: &mut [Self]) {
                let mut registers = alloc::vec![Self::ZERO; program.registers];
                for (span, floats) in program.inputs.iter().zip(inputs) {
                    registers[span.range()].copy_from_slice(&floats[..span.len]);
                }
                interpret(&program.instructions, &mut registers);
                out.copy_from_slice(&registers[program.outputs[0].at..][..out.len()]);
            }
            #[inline(never)]
            fn kernel($set: InstructionSet, $instruction: &Instruction) -> Kernel<Self> {
                $kernel
            }
            #[inline(never)]
            fn runner($set: InstructionSet) -> Runner<Self> {
                $runner
            }
        }
    };
    ($float:ty) => {
        entry_points!($float, |set, instruction| {
            with_vectors!(set, S => {
                type Two = Pair<Single<S, $float>>;
                kernels::choose::<Two, Pair<Two>>(instruction)
            })
            .unwrap_or_else(|| kernels::choose::<Self, Self>(instruction))
        }, {
            with_vectors!(set, S => by_lanes::run::<Pair<Pair<Single<S, $float>>>> as Runner<Self>)
                .unwrap_or(by_lanes::run::<Self>)
        });
    };
}
entry_points!(f64);
entry_points!(f32);
// Its arithmetic is done in software, beside which the interpreter costs little.
entry_points!(
    f16,
    |_, _instruction| kernels::interpreted::<Self, Self, false>,
    by_lanes::run::<Self>
);
