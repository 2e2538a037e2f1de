//! Precision-driven arithmetic: the bits that each node needs for a given error of the last.
//!
//! Requirements are passed down in topological order, so a shared node is computed once (Section 5.1 of
//! Mörig, Rössling and Schirra). The paper quarters the allowed error at each level, which would cost two
//! million bits at a depth of a million. Here each of n nodes gets one n-th of it, over the sum along all
//! paths of the factors by which its own error enters the result.

use super::evaluation::{Id, Part, Step};
use super::{Operation, log};
use crate::big::BigFloat;

/// The most bits in all approximations together.
pub(super) const MOST_BITS_HELD: f64 = (1_u64 << 33) as f64;

const LEAST_BITS: f64 = 64.0;

/// A product of n bits takes time like n to this power, over the lengths that matter.
const PRODUCT_GROWTH: f64 = 1.4;

/// Where the goal is out of reach, a pass may cost as much as this many products at the precision limit.
const SEARCH_PRODUCTS: f64 = 6.0;

/// A pass of up to this precision costs little more than building the graph did.
const CHEAP_BITS: f64 = 1024.0;

/// Magnitudes are logarithms, as [`log`] describes.
pub(super) struct Plan {
    tasks: Vec<Task>,
    /// The largest weight.
    heaviest: f64,
}

#[derive(Clone, Copy)]
struct Task {
    id: Id,
    /// The result's allowed error over this node's.
    share: f64,
    /// Its precision, for a result with an error of one.
    weight: f64,
    /// It takes as long as this many products,
    products: f64,
    /// in which one factor has at most this many bits.
    factor_bits: f64,
}

impl Plan {
    pub fn new(part: &Part<'_>) -> Self {
        let count = part.ids.len();
        let mut influence = vec![log::ZERO; count];
        influence[count - 1] = (count as f64).log2() + 2.0;
        let mut tasks = Vec::new();
        for index in (0..count).rev() {
            let Some(Step { operation, x, y }) = part.step(index) else { continue };
            let [result, a, b] = [index, x, y].map(|index| &part.entry(index).approximation);
            let share = influence[index];
            for (operand, slope) in [x, y].into_iter().zip(result.slopes(operation, a, b)) {
                influence[operand] = log::plus(influence[operand], log::times(share, slope));
            }
            let [a_bits, b_bits] = [a, b].map(|operand| match operand.is_exact() {
                true => f64::from(operand.value.precision()),
                false => f64::INFINITY,
            });
            let (products, factor_bits) = match operation {
                Operation::Mul => (1.0, a_bits.min(b_bits)),
                Operation::Div => (3.0, b_bits),
                Operation::Root(2) => (2.0, f64::INFINITY),
                Operation::Root(degree) => (8.0 * f64::from(degree).log2(), f64::INFINITY),
                _ => (1.0, 1.0),
            };
            let weight = log::times(share, result.high());
            tasks.push(Task { id: part.ids[index], share, weight, products, factor_bits });
        }
        tasks.reverse();
        Self { heaviest: tasks.iter().map(|task| task.weight).fold(log::ZERO, f64::max), tasks }
    }

    /// Whether the weights mean something. After errors have been squared many times over, they do not.
    pub fn is_sound(&self) -> bool {
        self.heaviest < 4.0 * BigFloat::MAX_EXPONENT as f64
    }

    /// The plan that computes every node anew, all at one precision.
    pub fn uniform(&self) -> Self {
        let even = |&task| Task { share: f64::INFINITY, weight: self.heaviest, ..task };
        Self { tasks: self.tasks.iter().map(even).collect(), heaviest: self.heaviest }
    }

    /// The highest precision of any node, for this error.
    pub fn precision_for(&self, error: f64) -> f64 {
        (self.heaviest - error).ceil().max(LEAST_BITS)
    }

    /// The error, if the highest precision is this.
    pub fn error_at(&self, bits: f64) -> f64 {
        self.heaviest - bits
    }

    fn precision(&self, task: &Task, bits: f64) -> f64 {
        if task.weight == self.heaviest {
            return bits;
        }
        (bits + task.weight - self.heaviest).ceil().max(LEAST_BITS)
    }

    /// Each node in order, with its precision and an error at which it need not be computed again.
    pub fn tasks(&self, bits: f64) -> impl Iterator<Item = (Id, u32, f64)> {
        self.tasks.iter().map(move |task| {
            let enough = if task.share == f64::INFINITY {
                log::ZERO
            } else {
                self.error_at(bits) - task.share
            };
            (task.id, self.precision(task, bits) as u32, enough)
        })
    }

    pub fn bits_held(&self, bits: f64) -> f64 {
        self.tasks.iter().map(|task| self.precision(task, bits)).sum()
    }

    /// Whether to try a pass that can only succeed if the value is not as small as it seems. Without this
    /// check, a refusal would take as long as the hardest proof within the limit.
    pub fn is_worth_a_search(&self, bits: f64, limit: f64) -> bool {
        let cost = |task: &Task| {
            let bits = self.precision(task, bits);
            task.products * bits * bits.min(task.factor_bits).powf(PRODUCT_GROWTH - 1.0)
        };
        bits <= CHEAP_BITS
            || self.tasks.iter().map(cost).sum::<f64>()
                <= SEARCH_PRODUCTS * limit.powf(PRODUCT_GROWTH)
    }
}
