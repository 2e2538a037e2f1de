//! Takes orbits round their periods with their Jacobians, many at once on vector lanes.
//!
//! Each cycle is refined by a task of its own, which reads as if it were alone. A task that wants a lap waits.
//! When all are waiting, the laps of each precision are taken together. The rows do not affect each other.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::future::poll_fn;
use std::rc::Rc;
use std::sync::OnceLock;
use std::task::{Context, Poll, Waker};

use vecsum_kernels::program::{Action, Span, Type};
use vecsum_kernels::{InstructionSet, MAX_TERMS, Op};

use crate::Map;
use crate::base::tiles;
use crate::compiler::derivative::Accuracy;
use crate::compiler::function::Function;
use crate::compiler::graph::{Graph, NodeId, Operation};
use crate::compiler::{Compiled, Request};
use crate::linalg::small::{Matrix, Terms, Wide, largest};

/// One step of a map's state and of a matrix of tangents.
pub(super) struct Stepper {
    graph: Graph,
    /// The state, and the matrix row by row: before the step, and after it.
    before: Vec<NodeId>,
    after: Vec<NodeId>,
    parameters: Vec<NodeId>,
    /// For each `abs`, `min` and `max`: the value whose sign chooses the slope, and an input of ±1 that can
    /// choose the other.
    branches: Vec<(NodeId, NodeId)>,
    /// For each variable, the node of its circle's circumference, or of zero.
    circles: Vec<NodeId>,
    /// For each number of terms.
    programs: [OnceLock<Compiled<f64>>; MAX_TERMS],
}

impl Stepper {
    pub fn new(map: &Map) -> Self {
        let (mut graph, (state, parameters), size) =
            (map.graph.clone(), map.nodes(), map.roots.len());
        let mut before = state.to_vec();
        before.resize_with(size + size * size, || graph.variable(Type::Number));
        let mut after = [&map.roots[..], &before[size..]].concat();
        for column in 0..size {
            let places = (size + column..before.len()).step_by(size);
            let seeds =
                Vec::from_iter(state.iter().copied().zip(places.clone().map(|at| before[at])));
            let rates = graph.rates(Accuracy::Full, &map.roots, &seeds);
            places.zip(rates).for_each(|(at, node)| after[at] = node);
        }
        let mut branches = Vec::new();
        for (id, is_needed) in graph.needed(&after, |_| false).into_iter().enumerate() {
            if is_needed && graph.nodes[id].operation == Operation::Act(Action::Sign) {
                let side = graph.variable(Type::FLOAT);
                graph.nodes[id].operands[1] = side.into();
                branches.push((graph.nodes[id].operands[0].node, side));
            }
        }
        // A map without circles needs no outputs for them.
        let has_circles = map.circles.iter().any(Option::is_some);
        let circles = map.circles.iter().filter(|_| has_circles);
        let circles = circles.map(|circle| circle.unwrap_or_else(|| graph.literal(0))).collect();
        let (parameters, programs) = (parameters.to_vec(), Default::default());
        Self { graph, before, after, parameters, branches, circles, programs }
    }

    fn program(&self, terms: usize) -> &Compiled<f64> {
        self.programs[terms - 1].get_or_init(|| {
            let (values, sides): (Vec<_>, Vec<_>) = self.branches.iter().copied().unzip();
            let inputs = [&self.before[..], &sides, &self.parameters].concat();
            let roots = [&self.after[..], &self.circles, &values].concat();
            self.graph.compile(Request::new(&inputs, &roots, Type::Terms(terms)))
        })
    }
}

/// An orbit over one period.
pub(super) struct Lap {
    /// Those at which each step began, one after another.
    pub states: Vec<Wide>,
    pub end: Vec<Wide>,
    pub jacobian: Matrix,
    /// The value whose sign chose the slope, at each `abs`, `min` and `max` on the way.
    pub branches: Vec<f64>,
    /// The circumference for each variable, or zero for one on a line. Empty if all are.
    pub circles: Vec<Wide>,
    /// For each variable, the size of the Newton step that would have come next.
    pub untaken: Vec<f64>,
}

impl Lap {
    pub fn points(&self) -> impl Iterator<Item = &[Wide]> {
        self.states.chunks(self.end.len())
    }

    /// The largest magnitude of each variable. One on a circle is as coarse near zero as near its other end.
    pub fn scales(&self) -> impl Iterator<Item = f64> {
        let size = self.end.len();
        (0..size)
            .map(move |i| largest(self.states[i..].iter().step_by(size).chain(self.circles.get(i))))
    }

    fn circle(&self, variable: usize) -> Option<&Wide> {
        self.circles.get(variable).filter(|circle| circle[0] != 0.0)
    }

    /// A value of this variable, less the whole turns that bring it nearest to zero.
    pub fn centred(&self, variable: usize, x: Wide, terms: Terms) -> Wide {
        let Some(circle) = self.circle(variable) else { return x };
        match (x[0] / circle[0]).round() {
            0.0 => x,
            turns => terms.sub(&x, &terms.apply(Op::Mul, circle, &tiles::number(&[turns]))),
        }
    }

    /// The one value that stands for a place on a circle: the remainder, or one near zero for a place that is within
    /// `resolution` of the wrap, on either side.
    pub fn canonical(&self, variable: usize, x: Wide, resolution: f64, terms: Terms) -> Wide {
        let Some(circle) = self.circle(variable) else { return x };
        let centred = self.centred(variable, x, terms);
        if centred[0].abs() <= resolution {
            return centred;
        }
        Function::Modulo.apply(Type::Terms(terms.0), &[&x, circle])
    }
}

/// A lap to take.
pub(super) struct Course {
    pub terms: Terms,
    pub start: Vec<Wide>,
    pub parameters: Rc<[Wide]>,
    pub period: usize,
    /// The branches with these indices take the slope of their other side.
    pub flipped: Vec<usize>,
}

type Reply = Rc<Cell<Option<Lap>>>;

/// The laps that tasks are waiting for.
pub(super) struct Laps<'a> {
    stepper: &'a Stepper,
    set: InstructionSet,
    wanted: RefCell<Vec<(Course, Reply)>>,
}

impl<'a> Laps<'a> {
    pub fn new(stepper: &'a Stepper, set: InstructionSet) -> Self {
        Self { stepper, set, wanted: RefCell::default() }
    }

    pub async fn take(&self, course: Course) -> Lap {
        let reply = Reply::default();
        self.wanted.borrow_mut().push((course, Rc::clone(&reply)));
        poll_fn(|_| reply.take().map_or(Poll::Pending, Poll::Ready)).await
    }

    /// The results of tasks that wait for nothing but these laps.
    pub fn finish<T>(&self, tasks: impl IntoIterator<Item: Future<Output = T>>) -> Vec<T> {
        let mut tasks = Vec::from_iter(tasks.into_iter().map(|task| (Box::pin(task), None)));
        loop {
            for (task, result) in tasks.iter_mut().filter(|task| task.1.is_none()) {
                let context = &mut Context::from_waker(Waker::noop());
                _ = task.as_mut().poll(context).map(|found| *result = Some(found));
            }
            let mut wanted = self.wanted.take();
            if wanted.is_empty() {
                return tasks.into_iter().filter_map(|task| task.1).collect();
            }
            wanted.sort_by_key(|(course, _)| (course.terms.0, Reverse(course.period)));
            // A lap that is far longer than the next would spend most of its time alone in a vector.
            let are_alike =
                |a: &Course, b: &Course| a.terms.0 == b.terms.0 && a.period <= 2 * b.period;
            wanted.chunk_by(|a, b| are_alike(&a.0, &b.0)).for_each(|alike| self.run(alike));
        }
    }

    /// Takes laps of one precision, longest first, so that those still under way are the first rows.
    fn run(&self, courses: &[(Course, Reply)]) {
        let (terms, size) = (courses[0].0.terms, courses[0].0.start.len());
        let mut machine = self.stepper.program(terms.0).on(self.set).machine(courses.len());
        let (carried, others) = machine.program.inputs.split_at(self.stepper.before.len());
        let (sides, parameters) = others.split_at(self.stepper.branches.len());
        let (state, matrix) = carried.split_at(size);
        let (circles, deciders) =
            machine.program.outputs[carried.len()..].split_at(self.stepper.circles.len());
        let mut laps = Vec::new();
        for (row, (course, _)) in courses.iter().enumerate() {
            let (jacobian, end) = (Matrix::identity(size), course.start.clone());
            machine.set(state, row, &end);
            machine.set(matrix, row, &jacobian.entries);
            machine.set(parameters, row, &course.parameters);
            let states = Vec::with_capacity(course.period * size);
            let (circles, branches, untaken) =
                (vec![tiles::number(&[]); circles.len()], Vec::new(), Vec::new());
            laps.push(Lap { states, end, jacobian, branches, circles, untaken });
        }
        let mut padded = 0;
        for step in 1..=courses[0].0.period {
            let rows = laps.len();
            for (row, (lap, (course, _))) in laps.iter().zip(courses).enumerate() {
                for (side, index) in sides.iter().zip(lap.branches.len()..) {
                    machine.floats(side.at)[row] =
                        if course.flipped.contains(&index) { -1.0 } else { 1.0 };
                }
            }
            if std::mem::replace(&mut padded, rows) != rows {
                machine.pad(rows);
            }
            machine.step(rows);
            machine.feed_back(carried.len());
            for (row, (lap, (course, _))) in laps.iter_mut().zip(courses).enumerate() {
                lap.states.extend_from_slice(&lap.end);
                machine.get(state, row, &mut lap.end);
                if step == 1 {
                    machine.get(circles, row, &mut lap.circles);
                }
                let mut lead = |value: &Span| machine.floats(value.at)[row];
                lap.branches.extend(deciders.iter().map(&mut lead));
                let norm = matrix.iter().fold(0.0, |norm, entry| lead(entry).abs().max(norm));
                if step == course.period || Matrix::has_strayed(norm) {
                    machine.get(matrix, row, &mut lap.jacobian.entries);
                    lap.jacobian.rescale(terms);
                    machine.set(matrix, row, &lap.jacobian.entries);
                }
            }
            let done = courses[..rows].iter().rev().take_while(|last| last.0.period == step);
            done.for_each(|(_, reply)| reply.set(laps.pop()));
        }
    }
}
