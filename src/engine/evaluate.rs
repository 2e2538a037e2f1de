//! Evaluates a formula: one pass for each level of totals, and one for the outputs.

use vecsum_kernels::layout::{Plane, TILE};
use vecsum_kernels::{Op, power_of_two};

use super::Engine;
use super::column::{Column, ColumnMut, Stored};
use super::rows::Rows;
pub(crate) use super::rows::Table;
use crate::backend::Accelerator;
use crate::backend::cpu;
use crate::backend::cpu::total::Totals;
use crate::base::tiles::{Number, Tiles};
use crate::big::Literal;
use crate::big::form::Kind;
use crate::compiler::graph::{Node, NodeId};
use crate::compiler::{Job, Program, constant, leaves};
use crate::{Base, Error, Formula, Result, Warning};

/// Tiles that a pass of totals computes at a time: few enough for a cache, or enough for a GPU.
const CPU_BATCH: usize = 1 << 5;
const GPU_BATCH: usize = 1 << 12;

/// A formula's outputs, and how many rows they have.
pub(super) type Outputs<B> = (Vec<Stored<B>>, usize);

/// Takes a batch of outputs, and the length of all together if that is known.
pub(super) type Emit<'a, B> = dyn FnMut(Outputs<B>, Option<usize>) -> Result<()> + 'a;

pub(super) struct Evaluation<'a, B> {
    engine: &'a Engine,
    formula: &'a Formula,
    kind: Kind,
    terms: usize,
    /// The GPU that holds the inputs and is to hold the outputs.
    resident: Option<&'a dyn Accelerator>,
    /// Whether each node differs from row to row.
    varies: Vec<bool>,
    /// The value of each node that does not, once it is known.
    values: Vec<Option<Number<B>>>,
    has_used_gpu: bool,
    pub underflow: bool,
}

impl<'a, B: Base> Evaluation<'a, B> {
    pub fn new(
        engine: &'a Engine,
        formula: &'a Formula,
        (kind, terms): (Kind, usize),
        resident: Option<&'a dyn Accelerator>,
    ) -> Self {
        let varies = formula.graph.varies();
        let values = vec![None; varies.len()];
        Self {
            engine,
            formula,
            kind,
            terms,
            resident,
            varies,
            values,
            has_used_gpu: false,
            underflow: false,
        }
    }

    pub fn run(&mut self, rows: &mut Rows<'_, B>, emit: &mut Emit<'_, B>) -> Result<()> {
        let Formula { graph, roots, .. } = self.formula;
        let needed = graph.needed(roots, |_| false);
        let is_over_rows =
            |&id: &NodeId| needed[id] && matches!(graph.nodes[id], Node::Total(..) | Node::Count);
        let over_rows: Vec<NodeId> = (0..needed.len()).filter(is_over_rows).collect();
        let by_row = roots.iter().any(|&root| self.varies[root]);
        loop {
            let totals = self.advance(&needed, rows.count())?;
            let mut unknown = over_rows.iter().filter(|&&id| self.values[id].is_none()).peekable();
            if unknown.peek().is_none() {
                break;
            }
            // Any pass also counts the rows.
            let later =
                unknown.filter(|&&id| graph.nodes[id] != Node::Count).count() - totals.len();
            self.take_totals(rows, !by_row && later == 0, &totals)?;
        }

        // A formula of constants alone is still run on the device that the user asked for.
        let pass = self.pass(roots, by_row);
        if !by_row && !over_rows.is_empty() {
            let one = Table { columns: Vec::new(), rows: 1, terms: self.terms, kind: self.kind };
            return emit(self.outputs(&pass, &one)?, Some(1));
        }
        let count = rows.count();
        rows.pass(true, |table| emit(self.outputs(&pass, table)?, count))
    }

    /// The one pass of a formula without totals.
    pub fn only_pass(&mut self) -> Result<Pass<B>> {
        let Formula { graph, roots, .. } = self.formula;
        self.advance(&graph.needed(roots, |_| false), None)?;
        Ok(self.pass(roots, roots.iter().any(|&root| self.varies[root])))
    }

    fn outputs(&mut self, pass: &Pass<B>, table: &Table<'_, B>) -> Result<Outputs<B>> {
        let (engine, formula, resident, rows) =
            (self.engine, self.formula, self.resident, table.rows);
        let (job, names) = (pass.job(table.terms), Vec::from_iter(formula.outputs()));
        let allocate = |_| match resident {
            Some(gpu) => gpu
                .allocate(rows.div_ceil(TILE), size_of::<Plane<B>>() * job.terms)
                .map(Stored::Device),
            None => Ok(Stored::Host(Tiles::zeros(rows, job.terms))),
        };
        let mut outputs = names.iter().map(allocate).collect::<Result<Vec<_>>>()?;
        let mut columns: Vec<_> = outputs.iter_mut().map(Stored::column_mut).collect();
        self.underflow |= self.on_a_device(job, rows, |gpu| {
            engine.run_on(gpu, job, &names, &pass.inputs(table), 0..rows, &mut columns)
        })?;
        Ok((outputs, rows))
    }

    /// Computes every constant that can be known by now, and returns the totals that can be taken.
    fn advance(
        &mut self,
        needed: &[bool],
        rows: Option<usize>,
    ) -> Result<Vec<(NodeId, Op, NodeId)>> {
        let terms = self.terms;
        let (mut ready, mut totals) = (vec![false; needed.len()], Vec::new());
        for (id, node) in self.formula.graph.nodes.iter().enumerate().filter(|&(id, _)| needed[id])
        {
            match *node {
                _ if self.values[id].is_some() => {}
                Node::Literal(ref literal) => {
                    self.values[id] = Some(constant(literal, self.kind, terms, &mut self.underflow))
                }
                Node::Count => self.values[id] = rows.map(|rows| self.count(rows)).transpose()?,
                Node::Variable(_) => ready[id] = true,
                Node::Total(op, x) => totals.extend(ready[x].then_some((id, op, x))),
                Node::Apply(..) | Node::Lead(..) | Node::Call(..) => {
                    let Some((op, x, y)) = node.operation() else { continue };
                    ready[id] = ready[x] && ready[y];
                    if let (Some(x), Some(y)) = (&self.values[x], &self.values[y]) {
                        let op = op.on(self.kind);
                        self.values[id] =
                            Some(cpu::perform_noting(op, [x, y], terms, &mut self.underflow));
                    }
                }
            }
            ready[id] |= self.values[id].is_some();
        }
        Ok(totals)
    }

    fn count(&self, rows: usize) -> Result<Number<B>> {
        let format = B::FORMAT;
        let count = constant::<B>(&Literal::from(rows as i64), self.kind, self.terms, &mut false);
        if count[0].is_finite() {
            return Ok(count);
        }
        let (base, limit) = (format.name, power_of_two(format.max_exponent + 1));
        Err(Error::Input(format!(
            "{base} cannot count {rows} rows, since it ends below {limit}; use a wider base"
        )))
    }

    /// The program for `roots`. With `fold`, what is the same in all rows enters as a constant.
    fn pass(&self, roots: &[NodeId], fold: bool) -> Pass<B> {
        let graph = &self.formula.graph;
        let is_leaf =
            |id: NodeId| graph.nodes[id].operation().is_none() || fold && !self.varies[id];
        let (variables, constants): (Vec<_>, Vec<_>) =
            leaves(graph, roots, is_leaf).partition(|&id| self.varies[id]);
        let index = |&id: &NodeId| match graph.nodes[id] {
            Node::Variable(index) => index,
            _ => unreachable!("a leaf that varies is a variable"),
        };
        Pass {
            program: Program::compile(graph, roots, &variables, &constants).on(self.kind),
            variables: variables.iter().map(index).collect(),
            constants: constants
                .iter()
                .map(|&id| self.values[id].expect("it was computed"))
                .collect(),
        }
    }

    /// Does a batch's `work` on the chosen device, and again on the CPU if `auto` gives that up. A GPU
    /// that was wrong, and not just lost, taints its earlier batches; that is left to the caller.
    fn on_a_device<T>(
        &mut self,
        job: Job<'_, B>,
        rows: usize,
        mut work: impl FnMut(Option<&dyn Accelerator>) -> Result<T>,
    ) -> Result<T> {
        if self.resident.is_some() {
            return work(self.resident);
        }
        let outcome = self
            .engine
            .device_for(job, rows)
            .and_then(|gpu| work(gpu).inspect(|_| self.has_used_gpu |= gpu.is_some()));
        match outcome {
            Err(error @ Error::Mismatch { .. }) if self.has_used_gpu => Err(error),
            Err(error) if self.engine.choice.gives_up_on(&error) => {
                self.engine.warn(&Warning::Fallback { cause: error });
                work(None)
            }
            outcome => outcome,
        }
    }

    /// The chosen device computes each row's contribution, and the CPU joins them.
    fn take_totals(
        &mut self,
        rows: &mut Rows<'_, B>,
        is_last: bool,
        totals: &[(NodeId, Op, NodeId)],
    ) -> Result<()> {
        if totals.is_empty() {
            return rows.pass(is_last, |_| Ok(()));
        }
        let (ops, roots): (Vec<Op>, Vec<NodeId>) = totals.iter().map(|&(_, op, x)| (op, x)).unzip();
        let (engine, pass) = (self.engine, self.pass(&roots, true));
        let (job, names) = (pass.job(self.terms), vec!["a total's argument"; roots.len()]);
        let mut running = Totals::new(&engine.cpu, &ops, self.kind, self.terms);
        rows.pass(is_last, |table| {
            let inputs = pass.inputs(table);
            self.on_a_device(job, table.rows, |gpu| {
                let batch_tiles = if gpu.is_some() { GPU_BATCH } else { CPU_BATCH };
                running.add(table.rows, batch_tiles, gpu.is_none(), &|rows, columns| {
                    let mut columns: Vec<_> = columns
                        .iter_mut()
                        .map(|tiles| ColumnMut::Host(&mut tiles.planes))
                        .collect();
                    engine.run_on(gpu, job, &names, &inputs, rows, &mut columns)
                })
            })
        })?;
        let (values, underflow) = running.finish();
        self.underflow |= underflow;
        for (&(id, ..), value) in totals.iter().zip(values) {
            self.values[id] = Some(value);
        }
        Ok(())
    }
}

pub(super) struct Pass<B> {
    program: Program,
    /// The variable that each of its inputs is.
    pub variables: Vec<usize>,
    constants: Vec<Number<B>>,
}

impl<B: Base> Pass<B> {
    pub fn job(&self, terms: usize) -> Job<'_, B> {
        Job::new(&self.program, terms, &self.constants)
    }

    fn inputs<'a>(&self, table: &Table<'a, B>) -> Vec<Column<'a, B>> {
        self.variables.iter().map(|&index| table.columns[index]).collect()
    }
}
