//! The numbers of a step, for the orbits on all lanes.

use std::ops::Range;

use vecsum_kernels::layout::TILE;
use vecsum_kernels::{InstructionSet, sums};

use super::model::Model;
use crate::base::planes::Planes;
use crate::compiler::taylor::{Evaluation, Slot};

/// A double cannot see later orders.
const DOUBLE_ORDERS: usize = 40;

/// A number in each slot for each lane, as the kernel takes them.
pub(super) struct Memory {
    planes: Planes<f64>,
    pub set: InstructionSet,
    pub lanes: usize,
    pub terms: usize,
}

/// One lane of that.
#[derive(Clone, Copy)]
pub(super) struct Lane<'a> {
    floats: &'a [f64],
    lanes: usize,
    terms: usize,
}

impl<'a> Lane<'a> {
    pub fn lead(self, slot: Slot) -> f64 {
        self.floats[slot * self.terms * self.lanes]
    }

    /// The magnitude, or infinity for NaN.
    pub fn size(self, slot: Slot) -> f64 {
        self.lead(slot).abs().min(f64::INFINITY)
    }

    /// About the error of a rate, or of the section's value, in roundings.
    pub fn rounding(self, model: &Model, index: usize) -> f64 {
        Some(self.size(model.roundings + index))
            .filter(|size| size.is_finite())
            .unwrap_or(self.size(model.rates + index))
    }

    /// The terms of these many slots.
    pub fn numbers(self, first: Slot, count: usize) -> impl Iterator<Item = f64> + 'a {
        (first * self.terms..(first + count) * self.terms)
            .map(move |term| self.floats[term * self.lanes])
    }

    /// The first coefficients of a series, as doubles.
    pub fn polynomial(
        self,
        model: &Model,
        first: Slot,
    ) -> impl DoubleEndedIterator<Item = f64> + Clone + 'a {
        let term = move |order, k| {
            if k < self.terms {
                self.floats[((first + order) * self.terms + k) * self.lanes]
            } else {
                0.0
            }
        };
        (0..=model.expansion.orders.last.min(DOUBLE_ORDERS))
            .map(move |order| term(order, 0) + term(order, 1))
    }
}

impl Memory {
    /// With the constants that all lanes share.
    pub fn new(model: &Model, set: InstructionSet) -> Self {
        let (expansion, lanes, terms) = (&model.expansion, sums::lanes(set), model.terms());
        let planes = Planes::zeros((expansion.slots * terms * lanes).div_ceil(TILE));
        let mut memory = Self { planes, set, lanes, terms };
        memory.put((0, 1), |_| Some(&expansion.shared));
        memory
    }

    pub fn floats(&mut self, slots: Range<Slot>) -> &mut [f64] {
        let stride = self.terms * self.lanes;
        &mut bytemuck::cast_slice_mut(&mut self.planes)[slots.start * stride..slots.end * stride]
    }

    pub fn lane(&self, lane: usize) -> Lane<'_> {
        Lane {
            floats: &bytemuck::cast_slice(&self.planes)[lane..],
            lanes: self.lanes,
            terms: self.terms,
        }
    }

    /// Gives each lane's floats to the slots from `first` on: to each of their terms, or with a `step` of the terms to the
    /// leading ones. Lanes that have no orbit repeat the first, since stray numbers could be slow.
    pub fn put<'a>(
        &mut self,
        (first, step): (Slot, usize),
        each: impl Fn(usize) -> Option<&'a [f64]>,
    ) {
        let (lanes, all) = (
            self.lanes,
            &mut bytemuck::cast_slice_mut::<_, f64>(&mut self.planes)
                [first * self.terms * self.lanes..],
        );
        for lane in 0..lanes {
            let floats = each(lane).or_else(|| each(0)).unwrap_or_default();
            floats
                .iter()
                .enumerate()
                .for_each(|(at, &float)| all[at * step * lanes + lane] = float);
        }
    }

    pub fn take(&mut self, stages: &[sums::Stage]) {
        sums::take(self.set, stages, self.terms, bytemuck::cast_slice_mut(&mut self.planes));
    }

    pub fn evaluate(&mut self, all: &[&Evaluation]) {
        all.iter().for_each(|evaluation| self.take(&evaluation.stages));
    }
}
