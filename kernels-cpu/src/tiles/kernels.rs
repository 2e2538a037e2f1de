//! The loops that take one instruction on a block of rows.
//!
//! The interpreter can take any. Where it would cost more than the arithmetic, there is an unrolled loop for
//! ordinary numbers, which leaves the others to it. Testing each operand would cost as much as a two-term
//! product, so such a loop notes only the least and the greatest, and checks the range once per block.

use super::calls;
use super::frame::Frame;
use crate::algorithms::lazy::{self, NUMBER, PRODUCT, SCALED_SQUARE, SQUARE};
use crate::algorithms::op::code::{ADD, MUL};
use crate::lanes::MAX_ROW;
use crate::lanes::vector::Vector;
use crate::operations::program::{Action, Instruction, Span, Summand, Type};
use crate::operations::{ball, finite, float, range};
use crate::{MAX_TERMS, Op, SHORT};

/// Takes an instruction on the rows of a frame.
pub type Kernel<B> = fn(&mut Frame<'_, B>, &Instruction);

/// In place of the length of a lazy step's addend: it is whole, and has an offset.
const SHIFTED: usize = SHORT + 1;

/// Defines a [`Kernel`], whose body is compiled for the instruction set of the lane `V`.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident<$($parameter:ident: $kind:ty),*>($zero:ident, $frame:ident, $step:ident) $body:block) => {
        $(#[$doc])*
        pub(super) fn $name<V: Vector, W: Vector<Element = V::Element>, $(const $parameter: $kind),*>(
            $frame: &mut Frame<'_, V::Element>,
            $step: &Instruction,
        ) {
            V::within($frame.set, #[inline(always)] move |$zero| {
                // Without an aligned local, LLVM spills vectors across cache lines.
                core::hint::black_box(&mut core::mem::MaybeUninit::<V>::uninit());
                $body
            });
        }
    };
}

pub(super) use kernel;

/// The kernel for `step`, on the lane `V` or on the wider `W`, which hides more latency.
pub(super) fn choose<V: Vector, W: Vector<Element = V::Element>>(
    step: &Instruction,
) -> Kernel<V::Element> {
    macro_rules! sized {
        ($lane:ty, $kernel:ident $(, $parameter:expr)*) => {
            match step.ty.terms() {
                2 => $kernel::<V, W, $({ $parameter },)* 2>,
                3 => $kernel::<$lane, W, $({ $parameter },)* 3>,
                _ => $kernel::<$lane, W, $({ $parameter },)* 4>,
            }
        };
    }
    let subtracts = matches!(step.action, Action::Lazy { subtracts: true, .. });
    macro_rules! signed {
        ($lane:ty, $summand:ident, $addend:ident $(, $terms:literal)*) => {
            match step.ty.terms() {
                $($terms => lazy_sum::<V, W, $summand, $addend, false, $terms>,)*
                _ if subtracts => lazy_sum::<$lane, W, $summand, $addend, true, 2>,
                _ => lazy_sum::<$lane, W, $summand, $addend, false, 2>,
            }
        };
    }
    macro_rules! each_op {
        ($given:expr, $OP:ident => $kernel:expr, $($op:ident)+) => {
            match $given {
                $(Op::$op => { const $OP: u8 = Op::$op as u8; $kernel })+
                _ => interpreted::<W, W, false>,
            }
        };
    }
    let lengths = |index: usize| step.operands.get(index).map_or(usize::MAX, |span| span.len);
    let has_float = lengths(0).min(lengths(1)) == 1;
    match (&step.action, step.ty) {
        (Action::Apply(Op::Mul), Type::Terms(2..=SHORT)) if has_float => sized!(V, with_float, MUL),
        (Action::Apply(_), Type::Terms(2..=SHORT)) if has_float => sized!(V, with_float, ADD),
        (&Action::Apply(op), Type::Terms(terms @ ..=SHORT)) => each_op!(
            op,
            OP => if terms == 1 { short::<V, W, OP, 1> } else { sized!(W, short, OP) },
            Add Sub Mul Square Div Recip Sqrt Rsqrt
        ),
        (Action::Apply(op), Type::Terms(_)) if op.is_rounded() => long::<W, W>,
        (&Action::Apply(op), Type::FLOAT) => {
            each_op!(op, OP => plain::<W, W, OP>, Add Sub Mul Recip Min Max)
        }
        (Action::Chain(Op::Add, Op::Mul), _) => chain::<W, W, ADD, MUL>,
        (&Action::Chain(Op::Mul, op), _) => each_op!(op, OP => chain::<W, W, MUL, OP>, Add Sub Mul),
        (&Action::Apply(op), Type::Ball(terms @ 2..=SHORT)) => each_op!(
            if op == Op::Mul { op } else { Op::Add },
            OP => [balls::<V, W, OP, 2, 3>, balls::<V, W, OP, 3, 4>, balls::<V, W, OP, 4, 5>][terms - 2],
            Add Mul
        ),
        (&Action::Lazy { summand, .. }, _) => match (summand, lengths(2), lengths(3)) {
            (Summand::Square, ..) => sized!(V, lazy_sum, SQUARE, 0, false),
            (Summand::Product, 0, _) => sized!(V, lazy_sum, PRODUCT, 0, false),
            (Summand::Number, 1, _) if !subtracts => sized!(V, lazy_sum, NUMBER, 1, false),
            (Summand::Number, ..) => signed!(V, NUMBER, SHORT, 3, 4),
            (Summand::Product, _, 0) => signed!(W, PRODUCT, SHORT, 3, 4),
            (Summand::Product, ..) => signed!(W, PRODUCT, SHIFTED),
            (Summand::ScaledSquare, _, 0) => signed!(W, SCALED_SQUARE, SHORT),
            // The wider lane would not fit AVX2's sixteen registers.
            _ if const { size_of::<V>() == 64 } => signed!(V, SCALED_SQUARE, SHIFTED),
            (Summand::ScaledSquare, ..) => signed!(W, SCALED_SQUARE, SHIFTED),
        },
        (Action::Call(program), ty) => match (program.shortcut(), ty) {
            (Some(Action::Tabulated(_)), _) => calls::tabulated::<W, W>,
            (Some(&Action::Narrow(op)), Type::Ball(terms @ 2..)) => each_op!(
                op,
                OP => [calls::narrow::<V, W, OP, 2, 3>, calls::narrow::<V, W, OP, 3, 4>, calls::narrow::<V, W, OP, 4, 5>][terms - 2],
                Div Sqrt
            ),
            _ => interpreted::<W, W, false>,
        },
        (Action::Join, _) if lengths(0) == step.out.len => copy::<W, W>,
        (Action::Less, _) => less::<W, W>,
        (Action::Sign, Type::FLOAT) => sign::<W, W>,
        (Action::Largest, _) => [largest::<W, W, 2>, largest::<W, W, 3>][step.operands.len() - 2],
        (Action::Rescale, Type::Floats(count @ 2..=4)) => {
            [rescale::<W, W, 2>, rescale::<W, W, 3>, rescale::<W, W, 4>][count - 2]
        }
        _ => interpreted::<W, W, false>,
    }
}

/// The first `K` operands, with the first in place of any that is missing, the result, and the widest lane.
#[inline(always)]
fn spans<W: Vector, const K: usize>(step: &Instruction) -> ([Span; K], Span, usize) {
    let operand = |i| *step.operands.get(i).unwrap_or(&step.operands[0]);
    (core::array::from_fn(operand), step.out, W::WIDTH)
}

kernel! {
    /// A rounded operation on `N`-term expansions. A sum's or a product's results show whether its operands
    /// were ordinary.
    fn short<OP: u8, N: usize>(zero, frame, step) {
        let (op, mut extremes) = (const { Op::ALL[OP as usize] }, [zero.splat(1.0); 2]);
        let is_vouched_for = matches!(op, Op::Add | Op::Sub | Op::Mul | Op::Square);
        frame.each_lane(zero, spans::<W, _>(step), #[inline(always)] |[x, y]: [[V; N]; 2]| {
            let mut result = [zero; N];
            finite::short::<V, OP, N>(&x, if op.is_binary() { &y } else { &x }, &mut result);
            extremes = match op {
                _ if is_vouched_for => result[0].magnitude().widen(extremes),
                Op::Div => x[0].magnitude().widen(y[0].magnitude().widen(extremes)),
                Op::Recip => x[0].magnitude().widen(extremes),
                _ => x[0].widen(extremes),
            };
            result
        });
        let [least, most] = extremes;
        let is_ordinary = if is_vouched_for {
            range::vouches(N, least) & range::vouches(N, most)
        } else {
            range::is_ordinary(op, N, least, least) & range::is_ordinary(op, N, most, most)
        };
        if !V::surely(is_ordinary) {
            interpreted::<W, W, true>(frame, step);
        }
    }
}

kernel! {
    /// [`short`] for a sum, a difference or a product that has one term on either side. The networks commute.
    fn with_float<OP: u8, N: usize>(zero, frame, step) {
        let ([first, second], mut extremes) = (step.first_two(), [zero.splat(1.0); 2]);
        let sign = if matches!(step.action, Action::Apply(Op::Sub)) { -1.0 } else { 1.0 };
        let (operands, signs) =
            if second.len == 1 { ([first, second], [1.0, sign]) } else { ([second, first], [sign, 1.0]) };
        let signs = [zero.splat(signs[0]), zero.splat(signs[1])];
        frame.each_lane(zero, (operands, step.out, W::WIDTH), #[inline(always)] |[x, y]: [[V; N]; 2]| {
            let mut result = [zero; N];
            if OP == MUL {
                finite::short::<V, MUL, N>(&x, &y[..1], &mut result);
            } else {
                finite::short::<V, ADD, N>(&scaled(x, signs[0]), &[y[0] * signs[1]], &mut result);
            }
            extremes = result[0].magnitude().widen(extremes);
            result
        });
        if !V::surely(range::vouches(N, extremes[0]) & range::vouches(N, extremes[1])) {
            interpreted::<W, W, true>(frame, step);
        }
    }
}

/// A sign that is known only at run time saves a kernel for each.
#[inline(always)]
fn scaled<V: Vector, const N: usize>(mut terms: [V; N], sign: V) -> [V; N] {
    for term in &mut terms {
        *term = *term * sign;
    }
    terms
}

kernel! {
    /// [`Action::Lazy`], with at most `ADDEND` terms of its addend. At two terms even a sign's products would
    /// show, so it is known whether the step `SUBTRACTS`, and that one with a square or an offset `settles`.
    fn lazy_sum<SUMMAND: u8, ADDEND: usize, SUBTRACTS: bool, N: usize>(zero, frame, step) {
        let subtracts = if N == 2 { SUBTRACTS } else { matches!(step.action, Action::Lazy { subtracts: true, .. }) };
        let (sign, settles) = (zero.splat(if subtracts { -1.0 } else { 1.0 }), step.ty == Type::Terms(N));
        let (mut extremes, mut is_in_form) = ([zero.splat(1.0); 2], zero.is_zero());
        frame.each_lane(zero, spans::<W, _>(step), #[inline(always)] |[x, mut y, mut addend, offset]: [[V; N]; 4]| {
            let x = if const { ADDEND > 0 && (N > 2 || SUBTRACTS) } { scaled(x, sign) } else { x };
            if const { SUMMAND == SCALED_SQUARE } {
                y = lazy::sum::<V, SQUARE, N>([&y, &y], &[]);
                extremes = y[0].widen(extremes);
            }
            if const { ADDEND == SHIFTED } {
                addend = lazy::sum::<V, NUMBER, N>([&addend, &x], &offset[..1]);
            }
            let mut sum = lazy::sum::<V, SUMMAND, N>([&x, &y], &addend[..ADDEND.min(N)]);
            if const { SUMMAND != NUMBER } {
                extremes = if SUMMAND == SQUARE { sum[0] } else { (x[0] * y[0]).magnitude() }.widen(extremes);
            }
            if const { ADDEND > 0 } && (settles || const { SUMMAND == SCALED_SQUARE || ADDEND == SHIFTED }) {
                let is_settled = lazy::settle(&mut sum);
                is_in_form = if const { N > 2 } { is_in_form & is_settled } else { is_in_form };
                extremes = sum[0].magnitude().widen(extremes);
            }
            sum
        });
        if !V::surely(is_in_form & lazy::is_in_range(N, extremes[0]) & lazy::is_in_range(N, extremes[1])) {
            interpreted::<W, W, false>(frame, step);
        }
    }
}

kernel! {
    /// A sum or a difference, or else a product, of balls of `N` terms and `WIDTH` floats.
    fn balls<OP: u8, N: usize, WIDTH: usize>(zero, frame, step) {
        let subtracts = matches!(step.action, Action::Apply(Op::Sub));
        frame.each_lane(zero, spans::<W, _>(step), #[inline(always)] |[x, y]: [[V; WIDTH]; 2]| {
            let mut result = [zero; WIDTH];
            if const { OP == ADD } {
                ball::short_sum::<V, N>(&x, &y, subtracts, &mut result);
            } else {
                ball::product::<V, N>(&x, &y, &mut result);
            }
            result
        });
    }
}

/// Defines kernels for actions on `K` plain floats.
macro_rules! float_kernels {
    ($(fn $name:ident<$($parameter:ident: $kind:ty),*>($floats:pat_param, $count:expr) $body:block)+) => {$(
        kernel! {
            fn $name<$($parameter: $kind),*>(zero, frame, step) {
                frame.each_lane(zero, spans::<W, _>(step), #[inline(always)] |operands: [[V; 1]; $count]| {
                    let $floats = *operands.as_flattened().first_chunk::<$count>().expect("each has one");
                    $body
                });
            }
        }
    )+};
}
float_kernels! {
    fn plain<OP: u8>([x, y], 2) { [float::apply(const { Op::ALL[OP as usize] }, x, y)] }
    fn chain<FIRST: u8, THEN: u8>([x, y, z], 3) {
        [float::apply(const { Op::ALL[THEN as usize] }, z, float::apply(const { Op::ALL[FIRST as usize] }, x, y))]
    }
    fn less<>([x, y], 2) { [float::truth(x, float::is_less(x, y))] }
    fn sign<>([x, y], 2) { [V::select(x.is_negative(), -y, y)] }
    fn largest<K: usize>(floats, K) { [float::largest(&floats)] }
    fn rescale<K: usize>(mut floats, K) {
        float::rescale(&mut floats);
        floats
    }
}

kernel! {
    fn copy<>(zero, frame, step) {
        for k in 0..step.out.len {
            let [from, to] = [step.operands[0], step.out].map(|span| Span { at: span.at + k, len: 1 });
            frame.each_lane(zero, ([from], to, W::WIDTH), #[inline(always)] |[floats]: [[V; 1]; 1]| floats);
        }
    }
}

kernel! {
    /// A rounded operation on long expansions.
    fn long<>(zero, frame, step) {
        if const { V::FORMAT.max_terms <= SHORT } {
            return;
        }
        let (&Action::Apply(op), [x, y], terms) = (&step.action, step.first_two(), step.out.len) else { return };
        let (mut both, mut room) = ([zero; 2 * MAX_TERMS], [[zero; MAX_ROW]; 2]);
        let both = &mut both[..if op.is_binary() { 2 * terms } else { terms }];
        let result = &mut [zero; MAX_TERMS][..terms];
        for row in (0..frame.rows()).step_by(V::WIDTH) {
            frame.load(x.at, row, &mut both[..terms]);
            frame.load(y.at, row, &mut both[terms..]);
            if V::surely(range::is_ordinary(op, terms, both[0], both[both.len() - terms])) {
                finite::long_in_place(op, both, terms, &mut room, result);
                frame.store(step.out.at, row, result);
            } else {
                frame.interpret(zero, step, row);
            }
        }
    }
}

kernel! {
    /// The kernel for any instruction. If it `MENDS` a rounded operation, it redoes only the lanes that have an
    /// unusual operand.
    #[inline(never)]
    fn interpreted<MENDS: bool>(zero, frame, step) {
        for row in (0..frame.rows()).step_by(V::WIDTH) {
            if !MENDS || !frame.is_ordinary(zero, step, row) {
                frame.interpret(zero, step, row);
            }
        }
    }
}
