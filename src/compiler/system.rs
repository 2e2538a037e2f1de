//! Systems of ordinary differential equations.

use std::fmt;
use std::str::FromStr;

use vecsum_kernels::Op;

use super::function::Function;
use super::graph::{Graph, NodeId};
use super::map::{Dialect, Map};
use crate::{Error, Result};

const TIME: &str = "t";

const SYSTEMS: Dialect = Dialect {
    noun: "system",
    built_in: &[
        ("lorenz", "x, y, z -> sigma*(y - x), x*(rho - z) - y, x*y - beta*z"),
        ("rossler", "x, y, z -> -y - z, x + a*y, b + z*(x - c)"),
        ("pendulum", "q, p -> p, -sin(q)"),
        ("kepler", "x, y, u, v -> u, v, -x/(x^2 + y^2)^1.5, -y/(x^2 + y^2)^1.5"),
    ],
    most_variables: 64,
};

/// Differential equations in 1 to 64 variables: `lorenz`, `rossler`, `pendulum`, `kepler`, or a formula such as
/// `q, p -> p, -sin(q) + a*cos(t)`. It is written like a [`Map`], and gives each variable's derivative.
///
/// `t` is the time, unless it is a variable. Every function of the variables or the time must be smooth.
#[derive(Clone, Debug)]
pub struct System {
    /// Its names and its text. The time is not among the parameters.
    pub(crate) map: Map,
    section: Option<String>,
}

/// A system's graph. Its variables are the state, the parameters and then any time.
pub(crate) struct Equations {
    pub graph: Graph,
    pub rates: Vec<NodeId>,
    /// Unless nothing depends on it.
    pub time: Option<NodeId>,
    /// What is zero on the section.
    pub section: Option<NodeId>,
}

impl System {
    /// The names of the state variables, in order.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.map.variables()
    }

    /// The names of the parameters, in the order of their first use.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.map.parameters()
    }

    /// With a section, which is an expression or an equation. It may bring parameters of its own.
    pub(crate) fn with_section(mut self, text: &str) -> Result<Self> {
        let is_equation =
            |(_, right): &(&str, &str)| !right.contains('=') && !text.contains(['<', '>', '!']);
        let sides = text.split_once('=').filter(is_equation);
        self.section =
            Some(sides.map_or(text.to_owned(), |(left, right)| format!("{left} - ({right})")));
        self.map.names = self.parse(&[])?.names;
        self.checked()
    }

    fn parse(&self, known: &[(&str, Option<i64>)]) -> Result<Map> {
        let section = self.section.as_ref().map_or(String::new(), |text| format!("\n,\n{text}"));
        Map::parse(&format!("{}{section}", self.map), &SYSTEMS, known, self.section.iter().len())
    }

    /// Takes the time from among the parameters, and refuses what is not smooth.
    fn checked(mut self) -> Result<Self> {
        let parameters = self.map.names.split_off(self.map.roots.len());
        self.map.names.extend(parameters.into_iter().filter(|name| name != TIME));
        let Equations { graph, rates, time, section } = self.equations(&[])?;
        let varies = graph.depending_on(graph.variables[..rates.len()].iter().copied().chain(time));
        let needed = graph.needed(&Vec::from_iter(rates.iter().copied().chain(section)), |_| false);
        // From the last, so that an `if` is named and not its comparison.
        if let Some(name) = (0..needed.len())
            .rev()
            .filter(|&id| needed[id] && varies[id])
            .find_map(|id| rough_name(&graph, id))
        {
            return Err(invalid!(
                "{name} is not smooth, so a flow cannot apply it to the variables or the time"
            ));
        }
        ensure!(
            section.is_none_or(|id| varies[id]),
            "the section `{}` depends neither on the time nor on a variable; those are {}",
            self.section.unwrap_or_default(),
            Vec::from_iter(self.map.variables()).join(", ")
        );
        Ok(self)
    }

    /// A parameter that has one of the `integers` is read as that, which makes its powers plain products.
    pub(crate) fn equations(&self, integers: &[Option<i64>]) -> Result<Equations> {
        let has_time = self.variables().all(|name| name != TIME);
        let values = integers.iter().copied().chain(std::iter::repeat(None));
        let known = self.parameters().zip(values).chain(has_time.then_some((TIME, None)));
        let Map { graph, roots: mut rates, .. } = self.parse(&Vec::from_iter(known))?;
        let needed = graph.needed(&rates, |_| false);
        let time = graph.variables.last().copied().filter(|&id| has_time && needed[id]);
        let section = rates.pop_if(|_| self.section.is_some());
        Ok(Equations { graph, rates, time, section })
    }
}

/// What users call a node that has a corner or a jump.
fn rough_name(graph: &Graph, id: NodeId) -> Option<String> {
    let (function, x, _) = graph.nodes[id].call()?;
    let is_root = matches!(graph.nodes[x].op(), Some(Op::Sqrt | Op::Rsqrt));
    match function {
        Function::Basic(Op::Abs) if is_root => None,
        Function::If => Some("`if`".to_owned()),
        Function::Compare(_) => Some("a comparison".to_owned()),
        Function::Basic(Op::Abs | Op::Min | Op::Max) | Function::Modulo => {
            function.name().map(|name| format!("`{name}`"))
        }
        _ => function.name().filter(|_| graph.nodes[id].jumps()).map(|name| format!("`{name}`")),
    }
}

/// The formula, also of a built-in system.
impl fmt::Display for System {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.map.fmt(f)
    }
}

impl FromStr for System {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self { map: Map::parse(text, &SYSTEMS, &[], 0)?, section: None }.checked()
    }
}
