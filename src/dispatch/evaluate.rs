//! Evaluates a formula: one pass for each level of totals, and one for the outputs.

use std::ops::Range;

use vecsum_kernels::ball::Fault;
use vecsum_kernels::tile::{Plane, TILE};
use vecsum_kernels::{Op, power_of_two};

use super::Engine;
use super::column::{Column, ColumnMut, Stored};
use crate::accelerator::Accelerator;
use crate::array::tiles::{self, Number, Tiles};
use crate::big::Literal;
use crate::cpu::total::Totals;
use crate::function::Kind;
use crate::program::graph::{Node, NodeId};
use crate::program::{Job, Operation, Program, constant, leaves};
use crate::{Base, Error, Formula, Result, cpu, form};

/// Tiles that a pass of totals computes at a time: few enough for a cache, or enough for a GPU.
const CPU_BATCH: usize = 1 << 5;
const GPU_BATCH: usize = 1 << 12;

/// A formula's inputs.
pub(crate) struct Table<'a, B> {
    /// One for each of the formula's variables.
    pub columns: Vec<Column<'a, B>>,
    pub rows: usize,
    /// The floats in each number.
    pub terms: usize,
    pub kind: Kind,
}

/// A formula's outputs, and how many rows they have.
pub(super) type Outputs<B> = (Vec<Stored<B>>, usize);

impl<'a, B: Base> Table<'a, B> {
    /// Finds each variable among named columns, which come with their lengths. With no columns at
    /// all, there is one row.
    pub fn new(
        formula: &Formula,
        given: &[(&str, Column<'a, B>, usize)],
        terms: usize,
    ) -> Result<Self> {
        let rows = given.first().map_or(1, |first| first.2);
        for (index, &(name, _, found)) in given.iter().enumerate() {
            crate::program::formula::check_name(name)?;
            if found != rows {
                return Err(Error::Length { name: name.to_owned(), expected: rows, found });
            } else if given[..index].iter().any(|earlier| earlier.0 == name) {
                return Err(Error::Input(format!("`{name}` is given twice")));
            }
        }
        let names: Vec<&str> = given.iter().map(|column| column.0).collect();
        let columns = formula.locate(&names)?.into_iter().map(|place| given[place].1).collect();
        Ok(Self { columns, rows, terms, kind: Kind::Plain })
    }

    /// The same table, whose columns hold numbers of this kind.
    pub fn of(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }
}

pub(super) struct Evaluation<'a, B> {
    engine: &'a Engine,
    formula: &'a Formula,
    table: &'a Table<'a, B>,
    /// The GPU that holds the inputs and is to hold the outputs.
    resident: Option<&'a dyn Accelerator>,
    /// Whether each node differs from row to row.
    varies: Vec<bool>,
    /// The value of each node that does not, once it is known.
    values: Vec<Option<Number<B>>>,
    pub underflow: bool,
}

impl<'a, B: Base> Evaluation<'a, B> {
    pub fn new(
        engine: &'a Engine,
        formula: &'a Formula,
        table: &'a Table<'a, B>,
        resident: Option<&'a dyn Accelerator>,
    ) -> Self {
        let mut varies = Vec::new();
        for node in &formula.graph.nodes {
            varies.push(match *node {
                Node::Variable(_) => true,
                Node::Apply(_, x, y) | Node::Call(_, x, y) => varies[x] || varies[y],
                _ => false,
            });
        }
        let values = vec![None; varies.len()];
        Self { engine, formula, table, resident, varies, values, underflow: false }
    }

    pub fn run(&mut self) -> Result<Outputs<B>> {
        let Formula { graph, roots, .. } = self.formula;
        let needed = graph.needed(roots, |_| false);
        let mut has_totals = false;
        loop {
            let totals = self.advance(&needed)?;
            if totals.is_empty() {
                break;
            }
            self.take_totals(&totals)?;
            has_totals = true;
        }
        has_totals |=
            (graph.nodes.iter().zip(&needed)).any(|(node, &needed)| needed && *node == Node::Count);

        let by_row = roots.iter().any(|&root| self.varies[root]);
        let rows = if has_totals && !by_row { 1 } else { self.table.rows };
        // A formula of constants alone is still run on the device that the user asked for.
        let pass = self.pass(roots, by_row);
        let job = pass.job(self.table.terms);
        let gpu = self.choose(job, rows)?;
        let tile_bytes = size_of::<Plane<B>>() * job.terms;
        let allocate = |_| match self.resident {
            Some(gpu) => gpu.allocate(rows.div_ceil(TILE), tile_bytes).map(Stored::Device),
            None => Ok(Stored::Host(Tiles::zeros(rows, job.terms))),
        };
        let mut outputs = roots.iter().map(allocate).collect::<Result<Vec<_>>>()?;
        let mut columns: Vec<_> = outputs.iter_mut().map(Stored::column_mut).collect();
        let names: Vec<&str> = self.formula.outputs().collect();
        self.underflow |=
            self.engine.run_on(gpu, job, &names, &pass.inputs, 0..rows, &mut columns)?;
        Ok((outputs, rows))
    }

    /// Computes every constant that can be known by now, and returns the totals that can be taken.
    fn advance(&mut self, needed: &[bool]) -> Result<Vec<(NodeId, Op, NodeId)>> {
        let terms = self.table.terms;
        let (mut ready, mut totals) = (vec![false; needed.len()], Vec::new());
        for (id, node) in self.formula.graph.nodes.iter().enumerate().filter(|&(id, _)| needed[id])
        {
            match *node {
                _ if self.values[id].is_some() => {}
                Node::Literal(ref literal) => {
                    self.values[id] =
                        Some(constant(literal, self.table.kind, terms, &mut self.underflow))
                }
                Node::Count => self.values[id] = Some(self.count()?),
                Node::Variable(_) => ready[id] = true,
                Node::Total(op, x) => totals.extend(ready[x].then_some((id, op, x))),
                Node::Apply(..) | Node::Lead(..) | Node::Call(..) => {
                    let Some((op, x, y)) = node.operation() else { continue };
                    ready[id] = ready[x] && ready[y];
                    if let (Some(x), Some(y)) = (&self.values[x], &self.values[y]) {
                        let op = op.on(self.table.kind);
                        self.values[id] =
                            Some(cpu::perform_noting(op, [x, y], terms, &mut self.underflow));
                    }
                }
            }
            ready[id] |= self.values[id].is_some();
        }
        Ok(totals)
    }

    fn count(&self) -> Result<Number<B>> {
        let (rows, format) = (self.table.rows, B::FORMAT);
        let count = constant::<B>(
            &Literal::from(rows as i64),
            self.table.kind,
            self.table.terms,
            &mut false,
        );
        if count[0].is_finite() {
            return Ok(count);
        }
        let (base, limit) = (format.name, power_of_two(format.max_exponent + 1));
        Err(Error::Input(format!(
            "{base} cannot count {rows} rows, since it ends below {limit}; use a wider base"
        )))
    }

    /// The program for `roots`. With `fold`, what is the same in all rows enters as a constant.
    fn pass(&self, roots: &[NodeId], fold: bool) -> Pass<'a, B> {
        let graph = &self.formula.graph;
        let is_leaf =
            |id: NodeId| graph.nodes[id].operation().is_none() || fold && !self.varies[id];
        let (variables, constants): (Vec<_>, Vec<_>) =
            leaves(graph, roots, is_leaf).partition(|&id| self.varies[id]);
        let column = |&id: &NodeId| match graph.nodes[id] {
            Node::Variable(index) => self.table.columns[index],
            _ => unreachable!("a leaf that varies is a variable"),
        };
        Pass {
            program: Program::compile(graph, roots, &variables, &constants).on(self.table.kind),
            inputs: variables.iter().map(column).collect(),
            constants: constants
                .iter()
                .map(|&id| self.values[id].expect("it was computed"))
                .collect(),
        }
    }

    fn choose(&self, job: Job<'_, B>, rows: usize) -> Result<Option<&'a dyn Accelerator>> {
        let Engine { choice, cpu, check, .. } = self.engine;
        self.resident.map_or_else(|| choice.for_job(cpu, *check, job, rows), |gpu| Ok(Some(gpu)))
    }

    /// The chosen device computes each row's contribution, and the CPU joins them.
    fn take_totals(&mut self, totals: &[(NodeId, Op, NodeId)]) -> Result<()> {
        let (&Table { rows, terms, .. }, engine) = (self.table, self.engine);
        let (ops, roots): (Vec<Op>, Vec<NodeId>) = totals.iter().map(|&(_, op, x)| (op, x)).unzip();
        let pass = self.pass(&roots, true);
        let job = pass.job(terms);
        let gpu = self.choose(job, rows)?;
        let names = vec!["a total's argument"; roots.len()];
        let batch = |rows, columns: &mut [Tiles<B>]| {
            let mut columns: Vec<_> =
                columns.iter_mut().map(|tiles| ColumnMut::Host(&mut tiles.planes)).collect();
            engine.run_on(gpu, job, &names, &pass.inputs, rows, &mut columns)
        };
        if self.table.kind == Kind::Ball {
            let mut columns = vec![Tiles::zeros(rows, terms); roots.len()];
            batch(0..rows, &mut columns)?;
            for (&(id, op, _), column) in totals.iter().zip(&columns) {
                self.values[id] = Some(ball_total(op, column, 0..rows));
            }
            return Ok(());
        }
        let batch_tiles = if gpu.is_some() { GPU_BATCH } else { CPU_BATCH };
        let (values, underflow) = Totals { cpu: &engine.cpu, ops: &ops, terms }.take(
            rows,
            batch_tiles,
            gpu.is_none(),
            &batch,
        )?;
        self.underflow |= underflow;
        for (&(id, ..), value) in totals.iter().zip(values) {
            self.values[id] = Some(value);
        }
        Ok(())
    }
}

/// Joins these rows of a column of balls by halves.
fn ball_total<B: Base>(op: Op, column: &Tiles<B>, rows: Range<usize>) -> Number<B> {
    let mut empty = tiles::number(&[]);
    match rows.len() {
        0 if op != Op::Add => form::invalid(Fault::Domain, &mut empty[..column.terms]),
        0 => {}
        1 => return column.get(rows.start),
        count => {
            let middle = rows.start + count / 2;
            let [x, y] =
                [rows.start..middle, middle..rows.end].map(|half| ball_total(op, column, half));
            return cpu::perform(Operation::Whole(op).on(Kind::Ball), [&x, &y], column.terms);
        }
    }
    empty
}

struct Pass<'a, B> {
    program: Program,
    inputs: Vec<Column<'a, B>>,
    constants: Vec<Number<B>>,
}

impl<B> Pass<'_, B> {
    fn job(&self, terms: usize) -> Job<'_, B> {
        Job::new(&self.program, terms, &self.constants)
    }
}
