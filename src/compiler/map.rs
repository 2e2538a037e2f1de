//! Maps: a step from one state to the next.

use std::fmt;
use std::str::FromStr;

use vecsum_kernels::program::Type;
use vecsum_kernels::{Op, Signals};

use super::function::Function;
use super::graph::{Graph, NodeId};
use super::parse::Parser;
use super::token::Token;
use super::{Compiled, Request, constant};
use crate::base::tiles::Number;
use crate::{Base, Error, Result};

/// The most variables that a state has.
pub(crate) const MAX_DIMENSION: usize = 8;

/// What sets maps apart from systems of differential equations, which are written alike.
#[derive(Debug)]
pub(super) struct Dialect {
    pub noun: &'static str,
    pub built_in: &'static [(&'static str, &'static str)],
    pub most_variables: usize,
}

const MAPS: Dialect = Dialect { noun: "map", built_in: &BUILT_IN, most_variables: MAX_DIMENSION };

const BUILT_IN: [(&str, &str); 5] = [
    ("henon", "x, y -> 1 + y - a*x^2, b*x"),
    ("lozi", "x, y -> 1 + y - a*abs(x), b*x"),
    ("logistic", "x -> r*x*(1 - x)"),
    ("standard", "x, y -> x + y + k*sin(x) - 2*pi*floor((x + y + k*sin(x))/(2*pi)), y + k*sin(x)"),
    (
        "ikeda",
        "x, y -> 1 + u*(x*cos(0.4 - 6/(1 + x^2 + y^2)) - y*sin(0.4 - 6/(1 + x^2 + y^2))), \
         u*(x*sin(0.4 - 6/(1 + x^2 + y^2)) + y*cos(0.4 - 6/(1 + x^2 + y^2)))",
    ),
];

/// A map of 1 to 8 variables: `henon`, `lozi`, `logistic`, `standard`, `ikeda`, or a formula such as
/// `x, y -> 1 + y - a*x^2, b*x`. Values may be named first, as in `x -> s = x^2; s*(r - s)`. Its other names are
/// parameters.
#[derive(Clone, Debug)]
pub struct Map {
    text: String,
    dialect: &'static Dialect,
    pub(crate) graph: Graph,
    /// The state variables, and then the parameters.
    pub(super) names: Vec<String>,
    pub(crate) roots: Vec<NodeId>,
    /// For each variable that lives on a circle, the node of its circumference.
    pub(crate) circles: Vec<Option<NodeId>>,
}

impl Map {
    /// The names of the state variables, in order.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.names[..self.roots.len()].iter().map(String::as_str)
    }

    /// The names of the parameters, in the order of their first use.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.names[self.roots.len()..].iter().map(String::as_str)
    }

    /// `map` or `system`.
    pub(crate) fn noun(&self) -> &'static str {
        self.dialect.noun
    }

    pub(crate) fn is_system(&self) -> bool {
        self.dialect.noun != MAPS.noun
    }

    /// Named values in the order of the [`parameters`](Self::parameters).
    pub(crate) fn arrange<T>(&self, mut given: Vec<(&str, T)>) -> Result<Vec<T>> {
        for (index, (name, _)) in given.iter().enumerate() {
            let is_new = given[..index].iter().all(|earlier| earlier.0 != *name);
            ensure!(is_new, "the parameter `{name}` is given twice");
            if self.parameters().all(|known| known != *name) {
                let known = self.parameters().collect::<Vec<_>>().join(", ");
                let known = if known.is_empty() { "none" } else { &known };
                return Err(invalid!(
                    "the {} has no parameter `{name}`; it has {known}",
                    self.noun()
                ));
            }
        }
        let value = |name| match given.iter().position(|given| given.0 == name) {
            Some(place) => Ok(given.swap_remove(place).1),
            None => Err(invalid!("the parameter `{name}` has no value")),
        };
        self.parameters().map(value).collect()
    }

    /// The program for one step, whose inputs are the state. Its first constants are these values of the
    /// [`parameters`](Self::parameters).
    pub(crate) fn compile<B: Base>(&self, parameters: &[Number<B>], number: Type) -> Compiled<B> {
        let (state, nodes) = self.nodes();
        let given: Vec<_> = nodes.iter().copied().zip(parameters.iter().copied()).collect();
        let request = Request { given: &given, ..Request::new(state, &self.roots, number) };
        if number.is_ball() {
            self.graph.with_whole_powers().compile(request)
        } else {
            self.graph.compile(request)
        }
    }

    /// The nodes of the state's variables, and of the parameters.
    pub(crate) fn nodes(&self) -> (&[NodeId], &[NodeId]) {
        self.graph.variables.split_at(self.roots.len())
    }

    /// Refuses a start of this many numbers, unless the state has as many.
    pub(crate) fn check_start(&self, found: usize) -> Result<()> {
        if found == self.roots.len() {
            return Ok(());
        }
        let variables = self.variables().collect::<Vec<_>>().join(", ");
        Err(invalid!("the start needs one number for each of {variables}, but has {found}"))
    }
}

/// The m of a new value that is `mod(e, m)`, `e - m*floor(e/m)` or `e - floor(e)`, unless it depends on the state.
fn circumference(graph: &mut Graph, dimension: usize, root: NodeId) -> Option<NodeId> {
    let operands = |id: NodeId, op| {
        graph.nodes[id]
            .call()
            .filter(|call| call.0 == Function::Basic(op))
            .map(|call| (call.1, call.2))
    };
    let modulus = match graph.nodes[root].call()? {
        (Function::Modulo, _, modulus) => modulus,
        (Function::Basic(Op::Sub), e, whole) if operands(whole, Op::Floor) == Some((e, e)) => {
            graph.literal(1)
        }
        (Function::Basic(Op::Sub), e, whole) => {
            let (a, b) = operands(whole, Op::Mul)?;
            let counts_turns = |&(m, turns): &(NodeId, NodeId)| {
                operands(turns, Op::Floor).and_then(|floor| operands(floor.0, Op::Div))
                    == Some((e, m))
            };
            [(a, b), (b, a)].into_iter().find(counts_turns)?.0
        }
        _ => return None,
    };
    let needed = graph.needed(&[modulus], |_| false);
    graph.variables[..dimension].iter().all(|&variable| !needed[variable]).then_some(modulus)
}

/// The Hénon map, and its parameters a = 1.4 and b = 0.3.
pub(crate) fn chaotic_henon<B: Base>(terms: usize) -> Result<(Map, [Number<B>; 2])> {
    let parameters = ["1.4".parse()?, "0.3".parse()?];
    Ok((
        "henon".parse()?,
        parameters.map(|value| constant(&value, Type::Terms(terms), &mut Signals::default())),
    ))
}

/// The formula, also of a built-in map.
impl fmt::Display for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl FromStr for Map {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::parse(text, &MAPS, &[], 0)
    }
}

impl Map {
    /// The `known` parameters come first, and each that has an integer beside it is read as that. The last `extra`
    /// expressions belong to no variable.
    pub(super) fn parse<'a>(
        text: &'a str,
        dialect: &'static Dialect,
        known: &[(&'a str, Option<i64>)],
        extra: usize,
    ) -> Result<Self> {
        let &Dialect { noun, built_in, most_variables } = dialect;
        let text = built_in
            .iter()
            .find(|(name, _)| *name == text.trim())
            .map_or(text, |(_, formula)| formula);
        let mut parser = Parser::new(text)?;
        parser.without_totals = Some(noun);
        if !text.contains("->") {
            let names = Vec::from_iter(built_in.iter().map(|(name, _)| *name)).join(", ");
            let message =
                format!("a {noun} is one of {names}, or a formula like `{}`", built_in[0].1);
            return Err(parser.fault(0..text.len(), message));
        }

        loop {
            let span = parser.span();
            let name = parser.take_name().ok_or_else(|| parser.expected("a variable's name"))?;
            if parser.variables.iter().any(|variable| variable.name == name) {
                return Err(parser.fault(span, format!("the variable `{name}` is listed twice")));
            } else if parser.variables.len() == most_variables {
                let message = format!("a {noun} has at most {most_variables} variables");
                return Err(parser.fault(span, message));
            }
            parser.resolve(name, span);
            if parser.take("->") {
                break;
            } else if !parser.take(",") {
                return Err(parser.expected("`,` or `->`"));
            }
        }

        let dimension = parser.variables.len();
        for &(name, integer) in known {
            parser.resolve(name, 0..0);
            if let Some(id) = integer.map(|value| parser.graph.literal(value)) {
                parser.define(name, id);
            }
        }
        while let Some(name) = parser.take_assigned_name() {
            let id = parser.expression()?;
            parser.define(name, id);
            if !parser.take(";") {
                return Err(parser.expected("an operator or `;`"));
            }
        }
        let start = parser.span().start;
        let mut roots = vec![parser.expression()?];
        while parser.take(",") {
            roots.push(parser.expression()?);
        }
        if *parser.peek(0) != Token::End {
            return Err(parser.expected("an operator or `,`"));
        } else if let Some(span) = parser.first_interval.clone() {
            return Err(parser
                .fault(span, format!("a {noun} cannot hold an interval; make it a parameter")));
        } else if roots.len() != dimension + extra {
            let count = roots.len() - extra;
            let message = format!(
                "the {noun} needs one expression for each variable: {dimension}, not {count}"
            );
            return Err(parser.fault(parser.span_from(start), message));
        }
        let names = parser.variables.into_iter().map(|variable| variable.name).collect();
        let mut graph = parser.graph;
        let circles =
            roots.iter().map(|&root| circumference(&mut graph, dimension, root)).collect();
        Ok(Self { text: text.trim().to_owned(), dialect, graph, names, roots, circles })
    }
}
