//! Evaluates a formula on arrays that a caller holds as one slice for each term.

use vecsum_kernels::Signals;

use super::Engine;
use super::evaluate::Evaluation;
use super::rows::{Rows, Table};
use crate::backend::cpu::planar::{gather, scatter};
use crate::base::tiles::{Batches, Tiles, Visit};
use crate::big::form::Kind;
use crate::{Base, Formula, Result};

struct Inputs<'a, B> {
    columns: &'a [&'a [&'a [B]]],
    rows: usize,
}

impl<B: Base> Batches<B> for Inputs<'_, B> {
    fn rows(&self) -> Option<usize> {
        Some(self.rows)
    }

    fn pass(&mut self, batch_rows: usize, _: bool, visit: &mut Visit<'_, B>) -> Result<()> {
        let mut batch: Vec<_> = self.columns.iter().map(|all| Tiles::zeros(0, all.len())).collect();
        (0..self.rows.max(1)).step_by(batch_rows).try_for_each(|first| {
            let rows = first..self.rows.min(first + batch_rows);
            for (tiles, from) in batch.iter_mut().zip(self.columns) {
                gather(from, rows.clone(), tiles);
            }
            visit(&Vec::from_iter(&batch), rows.len())
        })
    }
}

impl Engine {
    /// [`eval`](Self::eval) with a column for each variable. `outputs` has the slices of each output in
    /// turn.
    pub(crate) fn eval_planar<B: Base>(
        &self,
        formula: &Formula,
        (columns, rows): (&[&[&[B]]], usize),
        kind: Kind,
        outputs: &mut [&mut [B]],
    ) -> Result<()> {
        let width = outputs.len() / formula.roots.len();
        let (number, mut is_done) = (kind.of_width(width), false);
        if !formula.has_totals() {
            let table = Table::whole(Vec::new(), rows, number);
            let held = &mut Rows::Held(&table, None);
            Evaluation::<B>::run(self, formula, held, &mut |run, pass, _, _| {
                // On the CPU, copying whole batches would cost more than the arithmetic.
                let (job, cpu) = (pass.job(), &self.cpu);
                is_done = self.with_fallback(|| self.device_for::<B>(job, rows, rows))?.is_cpu();
                let inputs = Vec::from_iter(pass.variables.iter().map(|&index| columns[index]));
                let signals = match is_done {
                    true => {
                        self.timed(cpu, job, rows, || cpu.run_planar(job, &inputs, rows, outputs))?
                    }
                    false => Signals::NONE,
                };
                run.seen.signals = run.seen.signals.when(is_done) | signals;
                Ok(())
            })?;
        }
        if is_done {
            return Ok(());
        }
        self.with_fallback(|| {
            let mut first = 0;
            self.stream(formula, &mut Inputs { columns, rows }, number, &mut |batch, _| {
                for (tiles, to) in batch.iter().zip(outputs.chunks_mut(width)) {
                    scatter(tiles, first, to);
                }
                first += batch[0].rows;
                Ok(())
            })
        })
    }
}
