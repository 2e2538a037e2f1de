//! Joins the summands of a total on the GPU that computed them, in the order of [`crate::backend::cpu::total`].

use std::ops::Range;

use vecsum_kernels::layout::TILE;
use vecsum_kernels::program::Type;
use vecsum_kernels::{Op, Signals};

use super::Engine;
use super::column::Stored;
use crate::backend::cpu::total::Summands;
use crate::backend::{Backend, Columns, Job, Source};
use crate::compiler::Request;
use crate::compiler::graph::Graph;
use crate::{Base, Result};

/// The tiles that a pass joins into one: two levels of the tree.
const BRANCHES: usize = 4;

/// So few tiles come back sooner than another pass would end. A sample has as many.
const FEW_TILES: usize = 16;

impl Engine {
    /// The summands of each total that `job` computes from these rows, and what they signal.
    pub(super) fn summands<B: Base>(
        &self,
        device: &dyn Backend,
        (job, ops): (Job<'_>, &[Op]),
        (inputs, rows): (Vec<Source<'_>>, Range<usize>),
    ) -> Result<(Vec<Summands<B>>, Signals)> {
        let count = rows.len();
        let allocate = |_| Stored::<B>::new(device, count, job.width());
        let mut columns = ops.iter().map(allocate).collect::<Result<Vec<_>>>()?;
        let targets = columns.iter_mut().map(Stored::target);
        let mut signals = self.run_on(device, job, &mut Columns::new(inputs, rows, targets))?;
        let join = |(column, &op)| {
            self.join_branches(device, (op, job.program.number), (column, count), &mut signals)
        };
        Ok((columns.into_iter().zip(ops).map(join).collect::<Result<_>>()?, signals))
    }

    /// Each pass is an ordinary job with an input for each branch, so it is cross-checked like any other.
    fn join_branches<B: Base>(
        &self,
        device: &dyn Backend,
        (op, number): (Op, Type),
        (mut column, mut rows): (Stored<B>, usize),
        signals: &mut Signals,
    ) -> Result<Summands<B>> {
        let (mut summands, width) = (Vec::new(), number.width());
        while let (Stored::Device(tiles), true) = (&column, rows > FEW_TILES * TILE) {
            let mut graph = Graph::default();
            let inputs: [_; BRANCHES] = std::array::from_fn(|_| graph.variable(Type::Number));
            let [left, right] = [0, 2].map(|i| graph.apply(op, inputs[i], inputs[i + 1]));
            let root = graph.apply(op, left, right);
            let compiled = graph.compile::<B>(Request::new(&inputs, &[root], number));
            let job = Job { names: &["a part of a total"], ..(&compiled).into() };

            let joined_rows = rows / (BRANCHES * TILE) * TILE;
            let mut joined = Stored::new(device, joined_rows, width)?;
            let branches = Vec::from_iter((0..BRANCHES).map(|first| tiles.every(first, BRANCHES)));
            let sources = branches.iter().map(|branch| Source::Device(&**branch));
            let all = &mut Columns::new(sources, 0..joined_rows, [joined.target()]);
            *signals |= self.run_on(device, job, all)?;
            summands.push(column.source().fetch(BRANCHES * joined_rows..rows, width)?);
            (column, rows) = (joined, joined_rows);
        }
        summands.push(column.into_host(rows, width)?);
        Ok(summands)
    }
}
