//! The pass that turns differential equations into Taylor's recurrences, after Jorba and Zou (2005).
//!
//! An ordinary program gives each quotient and function at the start of a step. All later coefficients are sums of products
//! of earlier ones, which one kernel takes in loops. [`rules`] finds those sums, and [`polynomials`] the ones that evaluate
//! the result. Time is counted in units of a *scale* of a few steps, which keeps the coefficients in range.

mod polynomials;
mod rules;

use std::f64::consts::LOG2_E;
use std::ops::Range;

use vecsum_kernels::Signals;
use vecsum_kernels::sums::{Run, Stage};

pub(crate) use self::polynomials::Evaluation;
use super::graph::{Graph, NodeId};
use crate::Result;
use crate::big::{Ratio, form};

/// The place of a number in a kernel's memory.
pub(crate) type Slot = usize;

/// The first of the constants that all rows share. The orders and their reciprocals follow.
const ONE: Slot = 0;

/// A step is about e⁻² of the radius of convergence, so each order is smaller by this many bits.
const BITS_PER_ORDER: f64 = 2.0 * LOG2_E;

/// An order drops a term only when it has this many bits to spare.
const SPARE_BITS: f64 = 12.0;

/// The order of the series that need only plain floats.
pub(crate) const ROUGH_ORDER: usize = 16;

/// A row's memory, at most.
const MOST_BYTES: usize = 16 << 20;

/// The order of a method, and the terms of its coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Orders {
    pub terms: usize,
    pub last: usize,
}

impl Orders {
    pub fn new(terms: usize) -> Self {
        Self { terms, last: ((53 * terms + 2) as f64 / BITS_PER_ORDER).ceil() as usize }
    }

    fn terms_at(self, order: usize) -> usize {
        let dropped = (BITS_PER_ORDER * order as f64 - SPARE_BITS) / 53.0;
        (self.terms - dropped as usize).max(1)
    }

    /// The runs of orders that have equal terms, with those.
    pub fn stages(self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        let first = move |terms| {
            (0..=self.last).find(|&order| self.terms_at(order) <= terms).unwrap_or(self.last + 1)
        };
        (1..=self.terms)
            .rev()
            .map(move |terms| (terms, first(terms)..first(terms - 1)))
            .filter(|stage| !stage.1.is_empty())
    }

    /// Orders that limit a step, each with the bits by which its share must lie below the variable. They are the first two that
    /// lack each term, and the last two, which stand for all that is left out.
    pub fn limits(self) -> Vec<(usize, f64)> {
        let short = self
            .stages()
            .skip(1)
            .map(|(terms, orders)| (orders.start, (53 * (self.terms - terms)) as f64 + SPARE_BITS));
        let last = (self.last - 1, (53 * self.terms + 2) as f64 - BITS_PER_ORDER);
        short
            .chain([last])
            .flat_map(|(order, bits)| [(order, bits), (order + 1, bits + BITS_PER_ORDER)])
            .collect()
    }
}

/// Series of one precision: with all terms, or in plain floats.
#[derive(Default)]
pub(crate) struct Tier {
    /// Each variable, with its derivative.
    pub equations: Vec<[NodeId; 2]>,
    /// Further nodes whose series are wanted.
    pub observed: Vec<NodeId>,
}

/// The recurrences of one step. Their slots are the shared constants, what is given, the results, and then scratch.
pub(crate) struct Expansion {
    pub orders: Orders,
    /// The terms of the shared constants.
    pub shared: Vec<f64>,
    /// The scale, the rough variables, and then the values of the `nodes`.
    pub given: Range<Slot>,
    pub nodes: Vec<NodeId>,
    /// Those of the nodes' slots that are infinite at a singularity.
    pub reciprocals: Vec<Slot>,
    /// For each tier, the first slot of the series of each variable and each observed node.
    pub series: [Vec<Slot>; 2],
    pub results: Range<Slot>,
    pub stages: Vec<Stage>,
    /// How many are in use.
    pub slots: usize,
}

impl Expansion {
    /// The rough equations must be linear in the rough variables.
    pub fn new(graph: &mut Graph, tiers: &[Tier; 2], terms: usize) -> Result<Self> {
        let orders = Orders::new(terms);
        let whole = (1..=orders.last as i64 + 1).map(Ratio::from);
        let shared = whole.clone().chain(whole.map(|order| order.recip()));
        let shared = shared.flat_map(|value| {
            form::ratio::<f64>(&value, terms, &mut Signals::default()).into_iter().take(terms)
        });
        let blank = Self {
            orders,
            shared: shared.collect(),
            given: 0..0,
            nodes: Vec::new(),
            reciprocals: Vec::new(),
            series: Default::default(),
            results: 0..0,
            stages: Vec::new(),
            slots: 2 * (orders.last + 1),
        };
        rules::fill(blank, graph, tiers)
    }

    /// The first of this many new slots.
    pub fn reserve(&mut self, count: usize) -> Slot {
        self.slots += count;
        self.slots - count
    }

    fn check_size(&self) -> Result<()> {
        let fits = 8 * self.slots * self.orders.terms <= MOST_BYTES;
        ensure!(
            fits,
            "the system's series would take more than the limit of {} MiB an orbit; use fewer terms",
            MOST_BYTES >> 20
        );
        Ok(())
    }

    /// The slot of an order as a number. It must be positive.
    fn whole(order: usize) -> Slot {
        ONE + order - 1
    }

    fn reciprocal(&self, order: usize) -> Slot {
        Self::whole(order) + self.orders.last + 1
    }
}

/// Products whose left slot falls and whose right one changes by `step`, times a power of two.
#[derive(Clone, Copy)]
struct Products {
    weight: f32,
    first: [Slot; 2],
    step: i32,
    count: usize,
}

impl Products {
    fn one(weight: f32, first: [Slot; 2]) -> Self {
        Self { weight, first, step: 0, count: 1 }
    }
}

/// Adds the runs that put a sum in the slot `out`.
fn add_sum(stage: &mut Stage, out: Slot, parts: impl IntoIterator<Item = Products>) {
    let mut parts = parts.into_iter().filter(|part| part.count > 0);
    let mut part = parts.next().unwrap_or(Products { count: 0, ..Products::one(1.0, [ONE; 2]) });
    loop {
        let next = parts.next();
        let (factor, out) =
            next.map_or((part.weight, out as u32), |next| (part.weight / next.weight, 0));
        stage.runs.push(Run {
            first: part.first.map(|slot| slot as u32),
            step: part.step,
            count: part.count as u32,
            factor,
            out,
        });
        let Some(next) = next else { return };
        part = next;
    }
}

fn stage(terms: usize) -> Stage {
    Stage { terms, is_final: false, runs: Vec::new() }
}
