//! Products by the operators' own sums and products, one after another. This is slow, and right for all operands.

use std::iter::zip;

use super::{Block, pieces};
use crate::base::interrupt;
use crate::compiler::snippet::{self, Arithmetic};
use crate::linalg::Algebra;
use crate::linalg::dense::Dense;

/// The most entries of a task.
const ENTRIES: usize = 128;

impl Algebra<'_> {
    pub(super) fn plainly(self, a: Block<'_>, b: Block<'_>) -> Dense {
        let terms = a.terms;
        let compiled = snippet::program::<f64>("a + b*c", Arithmetic::Real, terms);
        let tasks = Vec::from_iter(pieces(b.columns, ENTRIES).flat_map(|own| {
            pieces(a.rows, ENTRIES / own.len()).map(move |rows| (rows, own.clone()))
        }));
        let work = a.rows * a.columns * b.columns * 20 * terms * terms;
        let parts = self.map(work, tasks.clone(), |(rows, own)| {
            let (columns, b) = (own.len(), b.columns_in(own));
            let (count, mut part) =
                (rows.len() * columns, Dense::zeros([rows.len(), columns], terms, false));
            let mut machine = compiled.on(self.cpu.set).machine(count);
            let [sum, left, right] = [0, 1, 2].map(|input| compiled.program.inputs[input]);
            sum.range().for_each(|at| machine.floats(at).fill(0.0));
            for k in (0..a.columns).take_while(|_| !interrupt::is_requested()) {
                for term in 0..terms {
                    let factors = a.rows_in(rows.clone()).transposed().line(k, term);
                    zip(machine.floats(left.at + term).chunks_mut(columns), factors)
                        .for_each(|(line, x)| line.fill(x));
                    for line in machine.floats(right.at + term)[..count].chunks_mut(columns) {
                        zip(line, b.line(k, term)).for_each(|(slot, x)| *slot = x);
                    }
                }
                if count > 2 {
                    machine.pad(count);
                }
                machine.step(count);
                machine.feed_back(1);
            }
            zip(part.planes_mut(), sum.range())
                .for_each(|(plane, at)| plane.copy_from_slice(&machine.floats(at)[..count]));
            part
        });
        let mut product = Dense::zeros([a.rows, b.columns], terms, false);
        zip(tasks, parts).for_each(|((rows, own), part)| product.put(rows.start, own.start, &part));
        product
    }
}
