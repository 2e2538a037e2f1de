//! Records steps, and packs them into a routine.

use std::cell::RefCell;
use std::ops::{Add, BitAnd, BitOr, Mul, Neg, Not, Range, Sub};

use vecsum_kernels::routine::{Action, Routine, Span, Step};
use vecsum_kernels::{Format, LeadOp, Scalar};

use super::Kind;
use crate::base::with_base;

pub(super) struct Recorder {
    pub kind: Kind,
    pub format: Format,
    /// Step i makes value i. An input has no action.
    steps: RefCell<Vec<Recorded>>,
    constants: RefCell<Vec<f64>>,
}

struct Recorded {
    action: Option<Action>,
    /// Each is a value, and a part of it.
    operands: Vec<(usize, Span)>,
    len: usize,
}

/// Some floats of a value.
#[derive(Clone, Copy)]
pub(super) struct Floats<'r> {
    pub recorder: &'r Recorder,
    value: usize,
    part: Span,
}

impl Recorder {
    pub fn new(kind: Kind, format: Format) -> Self {
        Self { kind, format, steps: RefCell::default(), constants: RefCell::default() }
    }

    fn push(&self, action: Option<Action>, operands: &[Floats<'_>], len: usize) -> Floats<'_> {
        let mut steps = self.steps.borrow_mut();
        steps.push(Recorded {
            action,
            operands: operands.iter().map(|x| (x.value, x.part)).collect(),
            len,
        });
        Floats { recorder: self, value: steps.len() - 1, part: Span { at: 0, len } }
    }

    /// The next operand of the routine. They come before all steps.
    pub fn input(&self, len: usize) -> Floats<'_> {
        self.push(None, &[], len)
    }

    /// A step that makes `len` floats.
    pub fn step(&self, action: Action, operands: &[Floats<'_>], len: usize) -> Floats<'_> {
        self.push(Some(action), operands, len)
    }

    /// Adds constants, rounded to the base, and returns the index of the first.
    pub fn table(&self, values: &[f64]) -> usize {
        let mut constants = self.constants.borrow_mut();
        let rounded = |&value| with_base!(self.format.name, B => B::from_double(value).to_double());
        constants.extend(values.iter().map(rounded));
        constants.len() - values.len()
    }

    pub fn constant(&self, values: &[f64]) -> Floats<'_> {
        self.step(Action::Constant(self.table(values)), &[], values.len())
    }

    /// The routine for `result`, without the steps that it does not need.
    pub fn finish(&self, result: Floats<'_>) -> Routine {
        let steps = self.steps.borrow();
        let mut last_use = vec![None; steps.len()];
        last_use[result.value] = Some(usize::MAX);
        let mut skipped_until = usize::MAX;
        for (index, step) in steps.iter().enumerate().rev() {
            // A skip is needed if anything in its reach is.
            if matches!(step.action, Some(Action::SkipTo(end)) if skipped_until < end)
                || step.action.is_none()
            {
                last_use[index].get_or_insert(index);
            }
            if last_use[index].is_some() {
                step.operands
                    .iter()
                    .for_each(|&(value, _)| _ = last_use[value].get_or_insert(index));
                skipped_until = index;
            }
        }

        let kept: Vec<usize> = (0..steps.len())
            .filter(|&i| last_use[i].is_some() && steps[i].action.is_some())
            .collect();
        let (mut places, mut free, mut registers) = (vec![0; steps.len()], Vec::<Span>::new(), 0);
        let mut packed = Vec::new();
        for (index, Recorded { action, operands, len }) in
            steps.iter().enumerate().filter(|&(i, _)| last_use[i].is_some())
        {
            let reused =
                free.iter().rposition(|span| span.len == *len).map(|i| free.swap_remove(i).at);
            places[index] = reused.unwrap_or_else(|| {
                registers += len;
                registers - len
            });
            let Some(mut action) = *action else { continue };
            if let Action::SkipTo(end) = &mut action {
                *end = kept.partition_point(|index| index < end);
            }
            // What an action does not read must still lie outside its result, as the first input does.
            let span =
                |&(value, Span { at, len }): &(usize, Span)| Span { at: places[value] + at, len };
            let operand = |i: usize| operands.get(i).map_or(Span { at: 0, len: 1 }, span);
            packed.push(Step {
                action,
                operands: [0, 1, 2].map(operand),
                out: Span { at: places[index], len: *len },
            });
            for &(value, _) in operands {
                let whole = Span { at: places[value], len: steps[value].len };
                if last_use[value] == Some(index) && value != 0 && !free.contains(&whole) {
                    free.push(whole);
                }
            }
        }
        let result = Span { at: places[result.value] + result.part.at, len: result.part.len };
        Routine { steps: packed, constants: self.constants.take(), registers, result }
    }
}

impl<'r> Floats<'r> {
    pub fn len(self) -> usize {
        self.part.len
    }

    pub fn slice(self, range: Range<usize>) -> Self {
        Self { part: Span { at: self.part.at + range.start, len: range.len() }, ..self }
    }

    pub fn get(self, index: usize) -> Float<'r> {
        Float(self.slice(index..index + 1))
    }

    /// These floats, then `others`, then zeros up to `len`.
    pub fn join(self, others: Option<Self>, len: usize) -> Self {
        self.recorder.step(Action::Join, &[self, others.unwrap_or(self.slice(0..0))], len)
    }

    pub fn then(self, others: Self) -> Self {
        self.join(Some(others), self.len() + others.len())
    }

    /// One float that `action` makes of these.
    pub fn measure(self, action: Action) -> Float<'r> {
        Float(self.recorder.step(action, &[self], 1))
    }

    /// An upper bound on the sum of their magnitudes.
    pub fn magnitude(self) -> Float<'r> {
        self.measure(Action::Magnitude)
    }
}

/// One float, with the base's own arithmetic.
#[derive(Clone, Copy)]
pub(super) struct Float<'r>(pub Floats<'r>);

/// A truth value.
#[derive(Clone, Copy)]
pub(super) struct Truth<'r>(pub Float<'r>);

impl<'r> Float<'r> {
    /// A constant, rounded to the base.
    pub fn constant(self, value: f64) -> Self {
        Self(self.0.recorder.constant(&[value]))
    }

    pub fn with(self, action: Action, other: Self) -> Self {
        Self(self.0.recorder.step(action, &[self.0, other.0], 1))
    }

    pub fn lead(self, op: LeadOp, other: Self) -> Self {
        self.with(Action::Lead(op), other)
    }

    /// The magnitude, or infinity for NaN.
    pub fn abs(self) -> Self {
        self.lead(LeadOp::Larger, self)
    }

    pub fn nearest(self) -> Self {
        self.0.measure(Action::Nearest)
    }

    pub fn exponent(self) -> Self {
        self.0.measure(Action::Exponent)
    }

    /// This, but at most `limit` in magnitude.
    pub fn clamp(self, limit: f64) -> Self {
        self.constant(-limit).lead(LeadOp::Max, self.constant(limit).lead(LeadOp::Min, self))
    }

    pub fn less(self, other: Self) -> Truth<'r> {
        Truth(self.with(Action::Less, other))
    }

    pub fn is_below(self, limit: f64) -> Truth<'r> {
        self.less(self.constant(limit))
    }

    pub fn is_above(self, limit: f64) -> Truth<'r> {
        self.constant(limit).less(self)
    }

    pub fn is_zero(self) -> Truth<'r> {
        Truth(self.0.measure(Action::IsZero))
    }

    pub fn is_nan(self) -> Truth<'r> {
        Truth(self.0.measure(Action::IsNan))
    }

    pub fn is_infinite(self) -> Truth<'r> {
        !self.abs().is_below(f64::INFINITY) & !self.is_nan()
    }
}

impl<'r> Truth<'r> {
    /// `yes` where this holds, and else `no`. The shorter is padded with zeros.
    pub fn pick(self, yes: Floats<'r>, no: Floats<'r>) -> Floats<'r> {
        yes.recorder.step(Action::Select, &[yes, no, self.0.0], yes.len().max(no.len()))
    }

    /// What `work` records, which is left out where this holds nowhere. So it must be used only in a
    /// [`pick`](Self::pick) on this.
    pub fn guard<T>(self, work: impl FnOnce() -> T) -> T {
        let recorder = self.0.0.recorder;
        let skip = recorder.step(Action::SkipTo(0), &[self.0.0], 1).value;
        let result = work();
        let mut steps = recorder.steps.borrow_mut();
        steps[skip].action = Some(Action::SkipTo(steps.len()));
        result
    }
}

macro_rules! float_operators {
    ($($trait:ident $method:ident)+) => {$(
        impl $trait for Float<'_> {
            type Output = Self;
            fn $method(self, other: Self) -> Self {
                self.lead(LeadOp::$trait, other)
            }
        }

        impl $trait<f64> for Float<'_> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.lead(LeadOp::$trait, self.constant(other))
            }
        }
    )+};
}
float_operators!(Add add Sub sub Mul mul);

impl Neg for Float<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self.constant(0.0).lead(LeadOp::Sub, self)
    }
}

impl BitAnd for Truth<'_> {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0.lead(LeadOp::Mul, other.0))
    }
}

impl BitOr for Truth<'_> {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        Self(self.0.lead(LeadOp::Larger, other.0))
    }
}

impl Not for Truth<'_> {
    type Output = Self;
    fn not(self) -> Self {
        self.0.is_zero()
    }
}
