//! Evaluates a formula: one pass for each level of totals, and one for the outputs.

use std::borrow::Cow;

use vecsum_kernels::program::Type;
use vecsum_kernels::{Op, Signals, op, power_of_two};

use super::Engine;
use super::column::Stored;
use super::rows::{Rows, Table};
use crate::backend::cpu::total::Totals;
use crate::backend::{Backend, Columns, FULL_ROWS, Job, Source, Target};
use crate::base::tiles::Number;
use crate::big::Literal;
use crate::compiler::graph::{Graph, NodeId, Operation};
use crate::compiler::{Compiled, Request, constant};
use crate::{Base, Error, Formula, Result};

/// A formula's outputs, and how many rows they have.
pub(super) type Outputs<B> = (Vec<Stored<B>>, usize);

/// A total's node, its operation and its argument.
type Total = (NodeId, Op, NodeId);

/// Does the last pass on a batch of rows, given the length of all together if that is known.
pub(super) type Finish<'a, B> =
    dyn FnMut(&mut Evaluation<'_, B>, &Pass<B>, &Table<'_>, Option<usize>) -> Result<()> + 'a;

pub(super) struct Evaluation<'a, B> {
    engine: &'a Engine,
    formula: &'a Formula,
    graph: Cow<'a, Graph>,
    number: Type,
    /// The GPU that holds the inputs and is to hold the outputs.
    resident: Option<&'a dyn Backend>,
    /// Whether each node differs from row to row.
    varies: Vec<bool>,
    /// The value of each node that does not, once it is known.
    values: Vec<Option<Number<B>>>,
    pub seen: Seen,
}

/// What has happened so far.
#[derive(Default)]
pub(super) struct Seen {
    gpu: bool,
    pub signals: Signals,
}

impl<'a, B: Base> Evaluation<'a, B> {
    /// Takes the totals, and leaves the last pass to `finish`.
    pub fn run<'r: 'a>(
        engine: &'a Engine,
        formula: &'a Formula,
        rows: &mut Rows<'r, B>,
        finish: &mut Finish<'_, B>,
    ) -> Result<()> {
        let (number, roots) = (rows.number(), &formula.roots);
        let graph = formula.graph_for(number)?;
        graph.check_special(roots, B::TYPE, number.is_ball())?;
        let resident = if let Rows::Held(_, gpu) = *rows { gpu } else { None };
        let (needed, varies) = (graph.needed(roots, |_| false), graph.varies());
        let is_over_rows = |&id: &NodeId| needed[id] && graph.nodes[id].is_over_rows();
        let over_rows: Vec<NodeId> = (0..needed.len()).filter(is_over_rows).collect();
        let (by_row, values) = (roots.iter().any(|&root| varies[root]), vec![None; varies.len()]);
        let seen = Seen::default();
        let mut this = Self { engine, formula, graph, number, resident, varies, values, seen };
        loop {
            let totals = this.advance(&needed, rows.count())?;
            let mut unknown = over_rows.iter().filter(|&&id| this.values[id].is_none()).peekable();
            if unknown.peek().is_none() {
                break;
            }
            // Any pass also counts the rows.
            let later =
                unknown.filter(|&&id| this.graph.nodes[id].operation != Operation::Count).count()
                    - totals.len();
            this.take_totals(rows, !by_row && later == 0, &totals)?;
        }

        // A formula of constants alone is still run on the device that the user asked for.
        let (pass, count) = (this.pass(roots, by_row), rows.count());
        if !by_row && !over_rows.is_empty() {
            finish(&mut this, &pass, &Table::whole(Vec::new(), 1, number), Some(1))?;
        } else {
            this.size_batches(rows, pass.job())?;
            rows.pass(true, |table| finish(&mut this, &pass, table, count))?;
        }
        engine.report::<B>(this.seen.signals.when(!number.is_ball()), number.terms());
        Ok(())
    }

    /// The outputs of the last pass, in new columns.
    pub fn outputs(&mut self, pass: &Pass<B>, table: &Table<'_>) -> Result<Outputs<B>> {
        let home = self.resident.unwrap_or(&self.engine.cpu);
        let allocate = |_| Stored::new(home, table.rows, self.number.width());
        let mut outputs = self.formula.roots.iter().map(allocate).collect::<Result<Vec<_>>>()?;
        self.write(pass, table, &mut Vec::from_iter(outputs.iter_mut().map(Stored::target)))?;
        Ok((outputs, table.rows))
    }

    /// Writes the outputs of the last pass.
    pub fn write(&mut self, pass: &Pass<B>, table: &Table, outputs: &mut [Target]) -> Result<()> {
        let (engine, names) = (self.engine, &Vec::from_iter(self.formula.outputs()));
        let job = Job { names, ..pass.job() };
        let outputs = outputs.iter_mut().map(Target::reborrow);
        let all = &mut Columns::new(pass.inputs(table), 0..table.rows, outputs);
        let signals = self.on_a_device(job, table, |device| engine.run_on(device, job, all));
        signals.map(|signals| self.seen.signals |= signals)
    }

    /// Computes every constant that can be known by now, and returns the totals that can be taken.
    fn advance(&mut self, needed: &[bool], rows: Option<usize>) -> Result<Vec<Total>> {
        let (mut ready, mut totals) = (vec![false; needed.len()], Vec::new());
        for (id, node) in self.graph.nodes.iter().enumerate().filter(|&(id, _)| needed[id]) {
            ready[id] = node.operands.iter().all(|x| ready[x.node]);
            match (&node.operation, node.call()) {
                _ if self.values[id].is_some() => {}
                (Operation::Literal(literal), _) => {
                    self.values[id] = Some(constant(literal, self.number, &mut self.seen.signals))
                }
                (Operation::Count, _) => {
                    self.values[id] = rows.map(|rows| self.count(rows)).transpose()?;
                    ready[id] = rows.is_some();
                }
                (&Operation::Total(op), _) => totals.extend(
                    std::mem::take(&mut ready[id]).then_some((id, op, node.operands[0].node)),
                ),
                (_, Some((function, ..))) => {
                    let operands =
                        node.operands.iter().map(|x| self.values[x.node].as_ref().map(|x| &x[..]));
                    let Some(operands) = operands.collect::<Option<Vec<_>>>() else { continue };
                    let (value, leads) = (
                        function.apply(self.number, &operands),
                        Vec::from_iter(operands.iter().map(|x| x[0])),
                    );
                    let ends = [leads[0], leads[leads.len() - 1], value[0]];
                    let is_tiny =
                        function.can_underflow() && op::underflowed(self.number.terms(), ends);
                    for (signal, is_raised) in Signals::raised(&leads, value[0], false)
                        .into_iter()
                        .chain([(Signals::UNDERFLOW, is_tiny)])
                    {
                        self.seen.signals |= signal.when(is_raised);
                    }
                    self.values[id] = Some(value);
                }
                _ => {}
            }
        }
        Ok(totals)
    }

    fn count(&self, rows: usize) -> Result<Number<B>> {
        let count =
            constant::<B>(&Literal::from(rows as i64), self.number, &mut Signals::default());

        let (base, limit) = (B::FORMAT.name, power_of_two(B::FORMAT.max_exponent + 1));
        let (fits, advice) = (count[0].is_finite(), "use a wider base");
        ensure!(fits, "{base} cannot count {rows} rows, since it ends below {limit}; {advice}");
        Ok(count)
    }

    /// The program for `roots`. With `fold`, what is the same in all rows enters as a constant.
    fn pass(&self, roots: &[NodeId], fold: bool) -> Pass<B> {
        let graph = &self.graph;
        let is_leaf = |id: NodeId| !graph.nodes[id].is_by_row() || fold && !self.varies[id];
        let needed = graph.needed(roots, is_leaf);
        let (variables, inputs): (Vec<_>, Vec<NodeId>) =
            graph.variables.iter().enumerate().filter(|(_, id)| needed[**id]).unzip();
        let leaves = (0..needed.len()).filter(|&id| needed[id] && is_leaf(id));
        let given = Vec::from_iter(leaves.filter_map(|id| Some((id, self.values[id]?))));
        let request = Request::new(&inputs, roots, self.number).given(&given);
        let compiled = graph.compile(Request { is_lazy: self.formula.is_lazy, ..request });
        Pass { compiled, variables }
    }

    /// Makes the batches long if all the rows together are work for a GPU.
    fn size_batches(&self, rows: &mut Rows<'_, B>, job: Job<'_>) -> Result<()> {
        let count = rows.count().unwrap_or(0);
        rows.size_batches(|| {
            let device = || self.engine.device_for::<B>(job, count.min(FULL_ROWS), count);
            Ok(!self.engine.with_fallback(device)?.is_cpu())
        })
    }

    /// Does a batch's `work` on the chosen device, and again on the CPU if `auto` gives that up. A GPU
    /// that was wrong, and not just lost, taints its earlier batches; that is left to the caller.
    fn on_a_device<T>(
        &mut self,
        job: Job<'_>,
        table: &Table<'_>,
        mut work: impl FnMut(&dyn Backend) -> Result<T>,
    ) -> Result<T> {
        if let Some(gpu) = self.resident {
            return work(gpu);
        }
        let device = self.engine.device_for::<B>(job, table.rows, table.rows_to_come);
        let outcome = device.and_then(|device| {
            let outcome = self.engine.timed(device, job, table.rows, || work(device));
            outcome.inspect(|_| self.seen.gpu |= !device.is_cpu())
        });
        match outcome {
            Err(error @ Error::Mismatch { .. }) if self.seen.gpu => Err(error),
            Err(error) => self.engine.give_up(error).and_then(|()| work(&self.engine.cpu)),
            outcome => outcome,
        }
    }

    /// The chosen device computes each row's contribution, and joins them.
    fn take_totals(&mut self, rows: &mut Rows<B>, is_last: bool, totals: &[Total]) -> Result<()> {
        if totals.is_empty() {
            return rows.pass(is_last, |_| Ok(()));
        }
        let (ops, roots): (Vec<Op>, Vec<NodeId>) = totals.iter().map(|&(_, op, x)| (op, x)).unzip();
        let (engine, pass) = (self.engine, self.pass(&roots, true));
        let job = Job { names: &vec!["a total's argument"; roots.len()], ..pass.job() };
        let mut running = Totals::new(&engine.cpu, &ops, self.number);
        self.size_batches(rows, job)?;
        rows.pass(is_last, |table| {
            self.on_a_device(job, table, |device| {
                running.add(table.rows, device.is_cpu(), &|rows| {
                    engine.summands(device, (job, &ops), (pass.inputs(table), rows))
                })
            })
        })?;
        let (values, signals) = running.finish();
        self.seen.signals |= signals;
        for (&(id, ..), value) in totals.iter().zip(values) {
            self.values[id] = Some(value);
        }
        Ok(())
    }
}

pub(super) struct Pass<B> {
    compiled: Compiled<B>,
    /// The variable that each of its inputs is.
    pub variables: Vec<usize>,
}

impl<B: Base> Pass<B> {
    pub fn job(&self) -> Job<'_> {
        (&self.compiled).into()
    }

    fn inputs<'a>(&self, table: &Table<'a>) -> Vec<Source<'a>> {
        self.variables.iter().map(|&index| table.columns[index]).collect()
    }
}
