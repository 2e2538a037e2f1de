//! The sums that evaluate Taylor polynomials at a place in a step, which is its time over the scale.

use vecsum_kernels::sums::Stage;

use super::{Expansion, ONE, Products, ROUGH_ORDER, Slot, add_sum, stage};

/// Stages, and the first of the slots in which they leave their results.
#[derive(Default)]
pub(crate) struct Evaluation {
    pub stages: Vec<Stage>,
    pub first: Slot,
}

impl Expansion {
    /// From the place, which is in the slot `place`: its powers, and then as many derivatives of those.
    pub fn powers(&mut self, place: Slot) -> Evaluation {
        let count = self.orders.last + 1;
        let (first, mut stages) = (self.reserve(2 * count), Vec::new());
        for (terms, orders) in self.orders.stages() {
            let mut stage = stage(terms);
            for order in orders {
                let Some(before) = order.checked_sub(1).map(|order| first + order) else {
                    add_sum(&mut stage, first, [Products::one(1.0, [ONE; 2])]);
                    continue;
                };
                add_sum(&mut stage, first + order, [Products::one(1.0, [before, place])]);
                add_sum(
                    &mut stage,
                    first + count + order,
                    [Products::one(1.0, [before, Self::whole(order)])],
                );
            }
            stages.push(stage);
        }
        Evaluation { stages, first }
    }

    /// The value of each series with all terms, or its derivative, in form. The small orders come first.
    pub fn values(
        &mut self,
        series: &[Slot],
        powers: &Evaluation,
        is_derivative: bool,
    ) -> Evaluation {
        let (weights, mut found) = (
            powers.first + usize::from(is_derivative) * (self.orders.last + 1),
            Evaluation::default(),
        );
        for (terms, orders) in self.orders.stages().rev() {
            let (first, last) = (self.reserve(series.len()), orders.end - 1);
            let mut stage = Stage { is_final: orders.start == 0, ..stage(terms) };
            for (index, own) in series.iter().enumerate() {
                let later = Products {
                    count: found.stages.len().min(1),
                    ..Products::one(1.0, [found.first + index, ONE])
                };
                let products = Products {
                    weight: 1.0,
                    first: [own + last, weights + last],
                    step: -1,
                    count: orders.len(),
                };
                add_sum(&mut stage, first + index, [later, products]);
            }
            found.stages.push(stage);
            found.first = first;
        }
        found
    }

    /// The value of each rough series.
    pub fn rough_values(&mut self, powers: &Evaluation) -> Evaluation {
        let (first, mut stage) = (self.reserve(self.series[1].len()), stage(1));
        for (out, own) in (first..).zip(&self.series[1]) {
            let first = [own + ROUGH_ORDER, powers.first + ROUGH_ORDER];
            add_sum(
                &mut stage,
                out,
                [Products { weight: 1.0, first, step: -1, count: ROUGH_ORDER + 1 }],
            );
        }
        Evaluation { stages: vec![stage], first }
    }

    /// By how much each of `count` derivatives by the place, from the slot `slopes` on, misses its rate.
    pub fn defects(&mut self, [slopes, rates]: [Slot; 2], count: usize) -> Evaluation {
        let (first, mut stage) =
            (self.reserve(count), Stage { is_final: true, ..stage(self.orders.terms) });
        for index in 0..count {
            let parts = [
                Products::one(1.0, [slopes + index, ONE]),
                Products::one(-1.0, [rates + index, self.given.start]),
            ];
            add_sum(&mut stage, first + index, parts);
        }
        Evaluation { stages: vec![stage], first }
    }
}
