//! Newton's method for all points of a cycle at once, as graphs.
//!
//! The points x₀ … xₚ₋₁ miss a cycle by the gaps gₖ = f(xₖ) − xₖ₊₁. Their corrections obey eₖ₊₁ = Aₖeₖ + gₖ, where Aₖ is
//! the map's Jacobian. One lap condenses that to eₚ = M·e₀ + drift, a small system for e₀ = eₚ, and a second lap hands
//! the corrections on. So a step costs O(p), and every gap is computed from stored points, which no slope has amplified.
//! Only the corrections lose digits, as many as M has.
//!
//! With an [`Aim`], a parameter is one more unknown, and a condition on M is one more equation.

use std::iter::zip;
use std::sync::OnceLock;

use vecsum_kernels::program::{Action, Type};
use vecsum_kernels::{MAX_TERMS, Op};

use crate::Map;
use crate::compiler::derivative::Accuracy;
use crate::compiler::function::{Function, Relation};
use crate::compiler::graph::{Graph, Node, NodeId, Operation};
use crate::compiler::{Compiled, Request};

/// What the multipliers of a cycle do at a special value of a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::dynamics) enum Condition {
    /// They add up to zero.
    Superstable,
    /// One is 1.
    Fold,
    /// One is −1.
    Flip,
    /// Their product is 1.
    Torus,
}

#[derive(Clone, Copy)]
pub(in crate::dynamics) struct Aim {
    pub parameter: usize,
    pub condition: Condition,
}

/// A function in a system's graph. It also reads the system's parameters.
#[derive(Clone, Default)]
pub(in crate::dynamics) struct Stage {
    pub inputs: Vec<NodeId>,
    pub roots: Vec<NodeId>,
}

impl Stage {
    pub fn new(inputs: &[&[NodeId]], roots: &[&[NodeId]]) -> Self {
        Self { inputs: inputs.concat(), roots: roots.concat() }
    }
}

/// Matrices are stored column by column.
pub(in crate::dynamics) struct System {
    pub graph: Graph,
    pub dimension: usize,
    pub aim: Option<Aim>,
    /// The map's, and then the share of a circle by which a point may lie before its start.
    pub parameters: Vec<NodeId>,
    /// A point → the next.
    pub advance: Stage,
    /// A point → the next, and the Jacobian.
    pub slopes: Stage,
    /// What a lap carries, a point and the next → what it carries on. That starts with M, and is zero otherwise at first.
    pub gather: Stage,
    /// What a lap has gathered → the matrix of the small system, and with an aim, the value of its condition.
    pub equations: Stage,
    /// The same → e₀, the parameter's correction, and the system's determinant.
    pub solution: Stage,
    /// A point's correction, the parameter's, the point and the next → the next's correction, and the corrected point.
    pub correct: Stage,
    /// M → its characteristic polynomial.
    pub polynomial: Stage,
    /// [`correct`](Self::correct), which also carries the largest correction, as its first input and root. Each variable has
    /// a weight in that, and those are its last inputs.
    measured: Stage,
    programs: [OnceLock<[Compiled<f64>; 3]>; MAX_TERMS],
}

/// Adds to a map's graph.
struct Builder<'a> {
    graph: Graph,
    map: &'a Map,
}

impl System {
    pub fn new(map: &Map, aim: Option<Aim>) -> Self {
        let (mut b, size) = (Builder { graph: map.graph.clone(), map }, map.roots.len());
        let ((point, parameters), image) = (map.nodes(), &map.roots[..]);
        let [next, drift, matrix, slack] = [size, size, size * size, 1].map(|count| b.fresh(count));
        let [zero, one] = [0, 1].map(|value| b.graph.literal(value));
        let varied = aim.map(|aim| parameters[aim.parameter]);
        let at_rate = |rate| Vec::from_iter(varied.map(|parameter| (parameter, rate)));

        let gaps = b.gaps(&next);
        let moved = b.rates(image, &drift, &[]);
        let next_drift = b.each(Op::Add, &moved, &gaps);
        let next_matrix = Vec::from_iter(matrix.chunks(size).flat_map(|v| b.rates(image, v, &[])));
        let coefficients = b.characteristic(&matrix);
        let (mut before, mut after) =
            (vec![matrix.clone(), drift.clone()], vec![next_matrix.clone(), next_drift]);

        // The columns of the small system, and last the negative of its right side.
        let mut columns = Vec::from_iter(matrix.chunks(size).map(<[_]>::to_vec));
        columns
            .iter_mut()
            .enumerate()
            .for_each(|(i, column)| column[i] = b.graph.apply(Op::Sub, column[i], one));
        let mut condition = Vec::new();
        if let Some(aim) = aim {
            let pull = b.fresh(size);
            after.push(b.rates(image, &pull, &at_rate(one)));
            before.push(pull.clone());
            columns.extend([pull.clone(), drift.clone()]);
            condition.push(b.condition(aim.condition, &coefficients));
            let directions = matrix.chunks(size).map(|column| (column, Vec::new()));
            let directions =
                directions.chain([(&pull[..], at_rate(one)), (&drift[..], Vec::new())]);
            for ((direction, mut seeds), column) in zip(directions, &mut columns) {
                let bend = b.fresh(size * size);
                let bent = Vec::from_iter(zip(matrix.clone(), bend.clone()));
                seeds.extend(&bent);
                after.push(b.rates(&next_matrix, direction, &seeds));
                before.push(bend);
                column.extend(b.graph.rates(Accuracy::Full, &condition, &bent));
            }
            columns[size + 1][size] = b.graph.apply(Op::Add, columns[size + 1][size], condition[0]);
        } else {
            columns.push(drift.clone());
        }
        let (before, after) = (before.concat(), after.concat());
        let (mut unknowns, determinant) = b.eliminate(&columns);
        unknowns.resize(size + 1, zero);

        let [correction, shift] = [size, 1].map(|count| b.fresh(count));
        let moved = b.rates(image, &correction, &at_rate(shift[0]));
        let (handed_on, sum) =
            (b.each(Op::Add, &moved, &gaps), b.each(Op::Add, point, &correction));
        let corrected = b.wrapped(&sum, slack[0]);
        let correct = Stage::new(&[&correction, &shift, point, &next], &[&handed_on, &corrected]);
        let weights = b.fresh(size);
        let weighted = b.each(Op::Mul, &correction, &weights);
        let so_far = b.graph.variable(Type::FLOAT);
        let larger =
            |x, more: &[NodeId]| b.graph.act(Action::Largest, &[&[x], more].concat(), Type::FLOAT);
        let largest = weighted.chunks(2).fold(so_far, larger);

        let unit = |&variable: &NodeId| b.graph.rates(Accuracy::Full, image, &[(variable, one)]);
        let jacobian = Vec::from_iter(point.iter().flat_map(unit));
        Self {
            dimension: size,
            aim,
            parameters: [parameters, &slack].concat(),
            advance: Stage::new(&[point], &[image]),
            slopes: Stage::new(&[point], &[image, &jacobian]),
            gather: Stage::new(&[&before, point, &next], &[&after]),
            equations: Stage::new(
                &[&before],
                &[&columns[..columns.len() - 1].concat(), &condition],
            ),
            solution: Stage::new(&[&before], &[&unknowns, &[determinant]]),
            polynomial: Stage::new(&[&matrix], &[&coefficients]),
            measured: Stage::new(
                &[&[so_far], &correct.inputs, &weights],
                &[&[largest], &correct.roots],
            ),
            correct,
            graph: b.graph,
            programs: Default::default(),
        }
    }

    /// How many numbers a lap carries.
    pub fn carried(&self) -> usize {
        self.gather.roots.len()
    }

    /// Those that gather, solve and correct, with the parameters as their last inputs.
    pub fn programs(&self, terms: usize) -> &[Compiled<f64>; 3] {
        self.programs[terms - 1].get_or_init(|| {
            // Doubles need none of the checks of expansions, and a lazy program then pairs their operations.
            let (mut graph, is_lazy) = (self.graph.clone(), terms == 1);
            for node in graph.nodes.iter_mut().filter(|_| is_lazy) {
                if node.op() == Some(Op::Square) {
                    *node = Node::new(
                        Operation::Act(Action::Apply(Op::Mul)),
                        &[node.operands[0]; 2],
                        Type::FLOAT,
                    );
                } else if let Some(Op::Add | Op::Sub | Op::Mul) = node.op() {
                    node.ty = Type::FLOAT;
                }
            }
            [&self.gather, &self.solution, &self.measured].map(|Stage { inputs, roots }| {
                let inputs = [&inputs[..], &self.parameters].concat();
                graph.compile(Request {
                    is_lazy,
                    ..Request::new(&inputs, roots, Type::Terms(terms))
                })
            })
        })
    }
}

impl Builder<'_> {
    fn fresh(&mut self, count: usize) -> Vec<NodeId> {
        (0..count).map(|_| self.graph.variable(Type::Number)).collect()
    }

    fn each(&mut self, op: Op, xs: &[NodeId], ys: &[NodeId]) -> Vec<NodeId> {
        zip(xs, ys).map(|(&x, &y)| self.graph.apply(op, x, y)).collect()
    }

    /// The derivatives of `roots` as the point moves in `direction`, and each of `others` at its rate.
    fn rates(
        &mut self,
        roots: &[NodeId],
        direction: &[NodeId],
        others: &[(NodeId, NodeId)],
    ) -> Vec<NodeId> {
        let seeds = zip(self.map.nodes().0, direction).map(|(&variable, &rate)| (variable, rate));
        self.graph.rates(
            Accuracy::Full,
            roots,
            &Vec::from_iter(seeds.chain(others.iter().copied())),
        )
    }

    /// Each value on a circle, less the whole turns in it plus a `share` of a turn.
    fn wrapped(&mut self, values: &[NodeId], share: NodeId) -> Vec<NodeId> {
        let wrap = |(&x, circle): (&NodeId, &Option<NodeId>)| {
            let Some(circle) = *circle else { return x };
            let turns = self.graph.apply(Op::Div, x, circle);
            let turns = self.graph.apply(Op::Add, turns, share);
            let turns = self.graph.apply(Op::Floor, turns, turns);
            let whole = self.graph.apply(Op::Mul, turns, circle);
            self.graph.apply(Op::Sub, x, whole)
        };
        zip(values, &self.map.circles).map(wrap).collect()
    }

    /// From `next` to the point's image, the short way round any circle.
    fn gaps(&mut self, next: &[NodeId]) -> Vec<NodeId> {
        let (gaps, half) =
            (self.each(Op::Sub, &self.map.roots, next), crate::big::Literal::power_of_two(-1));
        let half = self.graph.literal(half);
        self.wrapped(&gaps, half)
    }

    fn sum(&mut self, parts: &[NodeId]) -> NodeId {
        parts[1..].iter().fold(parts[0], |sum, &part| self.graph.apply(Op::Add, sum, part))
    }

    /// The coefficients of det(z − `matrix`) after the leading one, by Faddeev and LeVerrier.
    fn characteristic(&mut self, matrix: &[NodeId]) -> Vec<NodeId> {
        let (size, mut power, mut coefficients) =
            (matrix.len().isqrt(), matrix.to_vec(), Vec::new());
        for k in 1..=size {
            let trace = self.sum(&Vec::from_iter(power.iter().copied().step_by(size + 1)));
            let divisor = self.graph.literal(-(k as i64));
            let coefficient = self.graph.apply(Op::Div, trace, divisor);
            coefficients.push(coefficient);
            power
                .iter_mut()
                .step_by(size + 1)
                .for_each(|x| *x = self.graph.apply(Op::Add, *x, coefficient));
            let entry = |at: usize| {
                let row = Vec::from_iter(matrix[at % size..].iter().copied().step_by(size));
                let products = self.each(Op::Mul, &row, &power[at / size * size..]);
                self.sum(&products)
            };
            power = (0..size * size).map(entry).collect();
        }
        coefficients
    }

    /// A value that is zero where `condition` holds.
    fn condition(&mut self, condition: Condition, coefficients: &[NodeId]) -> NodeId {
        let (one, size) = (self.graph.literal(1), coefficients.len());
        let signed = |k: usize| if k.is_multiple_of(2) { Op::Add } else { Op::Sub };
        let sum = |(sum, k), &x: &NodeId| {
            let op = if condition == Condition::Flip { signed(k) } else { Op::Add };
            (self.graph.apply(op, sum, x), k + 1)
        };
        match condition {
            Condition::Superstable => coefficients[0],
            Condition::Fold | Condition::Flip => coefficients.iter().fold((one, 1), sum).0,
            Condition::Torus => self.graph.apply(signed(size + 1), one, coefficients[size - 1]),
        }
    }

    /// The weights by which all `columns` but the last cancel that one, and their determinant up to its sign. This is
    /// Gaussian elimination with partial pivoting, without branches.
    fn eliminate(&mut self, columns: &[Vec<NodeId>]) -> (Vec<NodeId>, NodeId) {
        let (size, graph) = (columns.len() - 1, &mut self.graph);
        let mut rows = Vec::from_iter(
            (0..size).map(|i| Vec::from_iter(columns.iter().map(|column| column[i]))),
        );
        for k in 0..size {
            for i in k + 1..size {
                let [pivot, rival] =
                    [k, i].map(|row| graph.apply(Op::Abs, rows[row][k], rows[row][k]));
                let swaps = graph.call(Function::Compare(Relation::Less), pivot, rival);
                let [upper, lower] = rows.get_disjoint_mut([k, i]).expect("the rows differ");
                for (x, y) in zip(upper, lower).skip(k) {
                    (*x, *y) = (graph.choose(swaps, *y, *x), graph.choose(swaps, *x, *y));
                }
            }
            let (upper, lower) = rows.split_at_mut(k + 1);
            for row in lower {
                let ratio = graph.apply(Op::Div, row[k], upper[k][k]);
                for (x, &above) in zip(row, &upper[k]).skip(k + 1) {
                    let part = graph.apply(Op::Mul, ratio, above);
                    *x = graph.apply(Op::Sub, *x, part);
                }
            }
        }
        let (mut weights, mut determinant) = (Vec::new(), graph.literal(1));
        for (k, row) in rows.iter().enumerate().rev() {
            let mut rest = graph.apply(Op::Neg, row[size], row[size]);
            for (&entry, &weight) in zip(&row[k + 1..], &weights) {
                let part = graph.apply(Op::Mul, entry, weight);
                rest = graph.apply(Op::Sub, rest, part);
            }
            weights.insert(0, graph.apply(Op::Div, rest, row[k]));
            determinant = graph.apply(Op::Mul, determinant, row[k]);
        }
        (weights, determinant)
    }
}
