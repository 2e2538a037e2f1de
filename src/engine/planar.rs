//! Evaluates a formula on arrays that a caller holds as one slice for each term.

use super::Engine;
use super::evaluate::Evaluation;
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
        if !formula.has_totals() {
            let formula = formula.on(kind)?;
            let mut evaluation = Evaluation::new(self, &formula, (kind, width), None);
            let pass = evaluation.only_pass()?;
            let job = pass.job(width);
            // On the CPU, copying whole batches would cost more than the arithmetic.
            if self.with_fallback(|| self.device_for(job, rows))?.is_none() {
                let inputs: Vec<_> = pass.variables.iter().map(|&index| columns[index]).collect();
                let underflow = self.cpu.run_planar(job, &inputs, 0..rows, outputs)?;
                let underflow = (underflow || evaluation.underflow) && kind == Kind::Plain;
                self.report_underflow::<B>(underflow, width);
                return Ok(());
            }
        }
        self.with_fallback(|| {
            let mut first = 0;
            self.stream(formula, &mut Inputs { columns, rows }, (kind, width), &mut |batch, _| {
                for (tiles, to) in batch.iter().zip(outputs.chunks_mut(width)) {
                    scatter(tiles, first, to);
                }
                first += batch[0].rows;
                Ok(())
            })
        })
    }
}
