//! Formulas: named outputs over rows of variables.

use std::borrow::Cow;
use std::collections::HashSet;
use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use super::graph::{Graph, NodeId};
use super::parse::{Parser, Variable};
use super::token::{NUMBER_WORDS, Token, fault, is_word_character};
use crate::big::Literal;
use crate::{Error, Result};

/// Arithmetic over rows, which [`Engine::eval`](crate::Engine::eval) runs in one fused pass, plus
/// one for each level of totals.
///
/// ```
/// use vecsum::Formula;
///
/// let polar: Formula = "r = sqrt(x*x + y*y); c = x/r".parse()?;
/// assert!(polar.variables().eq(["x", "y"]));
/// assert!(polar.outputs().eq(["r", "c"]));
/// # Ok::<(), vecsum::Error>(())
/// ```
///
/// `docs/formulas.md` gives the syntax.
#[derive(Clone)]
pub struct Formula {
    text: String,
    pub(crate) graph: Graph,
    variables: Vec<Variable>,
    names: Vec<String>,
    pub(crate) roots: Vec<NodeId>,
    first_interval: Option<Range<usize>>,
    pub(crate) is_lazy: bool,
}

impl Formula {
    /// Parses `text`, with each of `constants` standing for the number written beside it. A constant `P/Q`
    /// stands for that division in the formula.
    ///
    /// # Errors
    ///
    /// If the formula or a number is malformed, or a name is given twice.
    pub fn with_constants(text: &str, constants: &[(&str, &str)]) -> Result<Self> {
        let mut parser = Parser::new(text)?;
        let mut given = HashSet::new();
        for &(name, value) in constants {
            check_name(name)?;
            ensure!(given.insert(name), "`{name}` is given twice");
            let id = constant(&mut parser.graph, value)?;
            parser.define(name, id);
        }

        let (mut names, mut roots) = (Vec::new(), Vec::new());
        loop {
            let start = parser.span().start;
            let name = parser.take_assigned_name();
            let name_span = name.map(|name| start..start + name.len());
            let id = parser.expression()?;
            if let Some(name) = name {
                parser.define(name, id);
            }
            let name = name.unwrap_or("result");
            if names.iter().any(|known| known == name) {
                let message = format!("two outputs are named `{name}`; write `NAME = …` for each");
                return Err(parser.fault(name_span.unwrap_or(parser.span_from(start)), message));
            }
            if !name.starts_with('_') {
                names.push(name.to_owned());
                roots.push(id);
            }
            let separated = parser.take(";");
            if *parser.peek(0) == Token::End {
                break;
            } else if !separated {
                return Err(parser.expected("an operator or `;`"));
            }
        }
        if roots.is_empty() {
            let message =
                "the formula has no output, since names that start with `_` are not written";
            return Err(parser.fault(0..text.len(), message));
        }
        let Parser { graph, variables, first_interval, .. } = parser;
        let (text, is_lazy) = (text.to_owned(), false);
        Ok(Self { text, graph, variables, names, roots, first_interval, is_lazy })
    }

    /// The same formula, with its numbers put in form less often. At two to four terms, a sum of several numbers and products
    /// is put in form once. From five, numbers stay as digits between operations. That is faster, and has the same bits on
    /// every device.
    ///
    /// The error of a sum is then relative to the summands, not to the result, and the last bits differ from the
    /// operators'. `docs/accuracy.md` gives the bound. Intervals and exact answers are not affected.
    ///
    /// ```
    /// use vecsum::{Array, Engine, F64x2, Formula};
    ///
    /// let x: Array<f64, 2> = (1..=100).map(F64x2::from).collect();
    /// let cubic = "(2*x + 3)*x^2 + 1".parse::<Formula>()?.lazy();
    /// let outputs = Engine::builder().build()?.eval(&cubic, &[("x", &x)])?;
    /// assert_eq!(outputs[0].get(9), Some(F64x2::from(2301)));
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    #[must_use]
    pub fn lazy(self) -> Self {
        Self { is_lazy: true, ..self }
    }

    /// The same formula, in which these variables are complex. Each gives way to two real ones, such as `z.re` and `z.im`,
    /// and so does each output that is complex. It runs on any device, as other formulas do.
    ///
    /// ```
    /// use vecsum::{Array, Engine, F64x2, Formula};
    ///
    /// let formula = "w = sqrt(z); r = abs(z)".parse::<Formula>()?.complex(&["z"])?;
    /// assert!(formula.outputs().eq(["w.re", "w.im", "r"]));
    /// let [re, im] = [-3, 4].map(|x| Array::from_iter([F64x2::from(x)]));
    /// let outputs = Engine::builder().build()?.eval(&formula, &[("z.re", &re), ("z.im", &im)])?;
    /// assert_eq!(outputs[1].get(0), Some(2.into()));
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If it orders or rounds a complex value.
    pub fn complex(&self, variables: &[&str]) -> Result<Self> {
        let is_complex = |index: usize| variables.contains(&self.variables[index].name.as_str());
        let (graph, parts) = super::complex::lower(&self.graph, &self.roots, &is_complex)?;
        let split = |name: &str, is_complex| {
            if is_complex {
                vec![format!("{name}.re"), format!("{name}.im")]
            } else {
                vec![name.to_owned()]
            }
        };
        let each = |(index, Variable { name, span }): (usize, &Variable)| {
            Vec::from_iter(
                split(name, is_complex(index))
                    .into_iter()
                    .map(|name| Variable { name, span: span.clone() }),
            )
        };
        Ok(Self {
            graph,
            variables: self.variables.iter().enumerate().flat_map(each).collect(),
            names: self
                .names
                .iter()
                .zip(&parts)
                .flat_map(|(name, parts)| split(name, parts.1.is_some()))
                .collect(),
            roots: parts.iter().flat_map(|&(re, im)| [re].into_iter().chain(im)).collect(),
            ..self.clone()
        })
    }

    /// The names that need an input, in the order of their first use.
    pub fn variables(&self) -> impl Iterator<Item = &str> {
        self.variables.iter().map(|variable| variable.name.as_str())
    }

    /// The names of the outputs, in order.
    pub fn outputs(&self) -> impl Iterator<Item = &str> {
        self.names.iter().map(String::as_str)
    }

    /// Whether an output needs a total over the rows, or their number.
    pub(crate) fn has_totals(&self) -> bool {
        let mut nodes = self.graph.nodes.iter().zip(self.graph.needed(&self.roots, |_| false));
        nodes.any(|(node, needed)| needed && node.is_over_rows())
    }

    /// Whether the outputs have one row, since all are made of totals and constants.
    pub(crate) fn is_total(&self) -> bool {
        self.has_totals() && !self.varies()
    }

    /// Whether an output differs from row to row.
    pub(crate) fn varies(&self) -> bool {
        let varies = self.graph.varies();
        self.roots.iter().any(|&root| varies[root])
    }

    /// The graph to run on numbers of this type.
    pub(crate) fn graph_for(&self, number: Type) -> Result<Cow<'_, Graph>> {
        match (number, &self.first_interval) {
            (Type::Ball(_), _) => Ok(self.graph.with_whole_powers()),
            (_, Some(span)) => Err(fault(
                &self.text,
                span.clone(),
                "an interval needs --interval, or `Engine::enclose`",
            )),
            _ => Ok(self.graph.with_large_powers(number)),
        }
    }

    /// The place of each variable among `names`.
    ///
    /// An input named like a number that the formula uses is refused, since the user may mean either.
    pub(crate) fn locate(&self, names: &[&str]) -> Result<Vec<usize>> {
        let words = || self.text.split(|c| !is_word_character(c));
        for name in names.iter().filter(|name| NUMBER_WORDS.contains(name)) {
            if words().any(|word| word == *name) {
                check_name(name)?;
            }
        }
        let locate = |Variable { name, span }: &Variable| {
            names.iter().position(|known| known == name).ok_or_else(|| {
                let known: Vec<String> =
                    names.iter().take(12).map(|name| format!("`{name}`")).collect();
                let more = if known.len() < names.len() { " and more" } else { "" };
                let message = match names {
                    [] => format!("`{name}` has no value"),
                    _ => {
                        format!("`{name}` has no value; the inputs are {}{more}", known.join(", "))
                    }
                };
                fault(&self.text, span.clone(), message)
            })
        };
        self.variables.iter().map(locate).collect()
    }
}

fn constant(graph: &mut Graph, text: &str) -> Result<NodeId> {
    let mut literal = |text: &str| text.parse::<Literal>().map(|number| graph.literal(number));
    let Some((numerator, denominator)) = text.split_once('/') else { return literal(text) };
    let [numerator, denominator] = [literal(numerator.trim())?, literal(denominator.trim())?];
    Ok(graph.apply(Op::Div, numerator, denominator))
}

/// Refuses a name that a formula would read as a number.
pub(crate) fn check_name(name: &str) -> Result<()> {
    ensure!(!NUMBER_WORDS.contains(&name), "`{name}` is a number, so it cannot name a variable");
    Ok(())
}

impl FromStr for Formula {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        Self::with_constants(text, &[])
    }
}

impl fmt::Display for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Formula").field(&self.text).finish()
    }
}
