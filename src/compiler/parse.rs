//! Parses expressions into a graph, by recursive descent.

use std::collections::HashMap;
use std::ops::Range;

use vecsum_kernels::Op;
use vecsum_kernels::program::Type;

use super::graph::{Graph, Node, NodeId, Operation};
use super::token::{Token, fault, tokenize};
use crate::compiler::function::{Function, Relation};
use crate::{Error, Result};

/// Deeper nesting is refused, so that the parser cannot overflow the stack.
const MAX_NESTING: usize = 200;

/// A name that the text uses without defining it.
#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    /// Its first use.
    pub span: Range<usize>,
}

pub(super) struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    position: usize,
    nesting: usize,
    names: HashMap<&'a str, NodeId>,
    /// What the text is called, if it may not have totals.
    pub without_totals: Option<&'static str>,
    /// Where `[a, b]` first stands.
    pub first_interval: Option<Range<usize>>,
    pub graph: Graph,
    pub variables: Vec<Variable>,
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Result<Self> {
        Ok(Self {
            text,
            tokens: tokenize(text)?,
            position: 0,
            nesting: 0,
            names: HashMap::new(),
            without_totals: None,
            first_interval: None,
            graph: Graph::default(),
            variables: Vec::new(),
        })
    }

    /// The token that lies `ahead` of the next one.
    pub fn peek(&self, ahead: usize) -> &Token<'a> {
        &self.tokens[(self.position + ahead).min(self.tokens.len() - 1)].0
    }

    /// The place of the next token.
    pub fn span(&self) -> Range<usize> {
        self.tokens[self.position].1.clone()
    }

    /// From `start` to the end of the last token taken.
    pub fn span_from(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.position - 1].1.end
    }

    pub fn fault(&self, span: Range<usize>, message: impl Into<String>) -> Error {
        fault(self.text, span, message)
    }

    pub fn expected(&self, what: &str) -> Error {
        let found = match self.peek(0) {
            Token::End => "the formula ends".to_owned(),
            _ => format!("found `{}`", &self.text[self.span()]),
        };
        self.fault(self.span(), format!("expected {what}, but {found}"))
    }

    /// Takes the next token if it is `symbol`.
    pub fn take(&mut self, symbol: &'static str) -> bool {
        let found = *self.peek(0) == Token::Symbol(symbol);
        self.position += usize::from(found);
        found
    }

    /// Takes the next token if it is a name.
    pub fn take_name(&mut self) -> Option<&'a str> {
        let Token::Name(name) = *self.peek(0) else { return None };
        self.position += 1;
        Some(name)
    }

    /// Takes the next two tokens if they are a name and `=`.
    pub fn take_assigned_name(&mut self) -> Option<&'a str> {
        let name = (*self.peek(1) == Token::Symbol("=")).then(|| self.take_name())??;
        self.position += 1;
        Some(name)
    }

    /// Makes `name` stand for a node from here on.
    pub fn define(&mut self, name: &'a str, id: NodeId) {
        self.names.insert(name, id);
    }

    /// What `name` stands for. An unknown name becomes a variable.
    pub fn resolve(&mut self, name: &'a str, span: Range<usize>) -> NodeId {
        *self.names.entry(name).or_insert_with(|| {
            self.variables.push(Variable { name: name.to_owned(), span });
            self.graph.variable(Type::Number)
        })
    }

    pub fn expression(&mut self) -> Result<NodeId> {
        let left = self.sum()?;
        let Some((relation, is_swapped)) = self.take_relation() else { return Ok(left) };
        let (right, span) = (self.sum()?, self.span());
        if self.take_relation().is_some() {
            return Err(self.fault(span, "comparisons do not chain; write (a < b)*(b < c)"));
        }
        let (x, y) = if is_swapped { (right, left) } else { (left, right) };
        Ok(self.graph.call(Function::Compare(relation), x, y))
    }

    /// Takes a comparison's symbol, and says whether its operands are to be swapped.
    fn take_relation(&mut self) -> Option<(Relation, bool)> {
        use Relation::{Equal, Less, LessOrEqual, Unequal};
        let all = [
            ("<", Less),
            ("<=", LessOrEqual),
            ("==", Equal),
            ("!=", Unequal),
            (">", Less),
            (">=", LessOrEqual),
        ];
        let (symbol, relation) = all.into_iter().find(|(symbol, _)| self.take(symbol))?;
        Some((relation, symbol.starts_with('>')))
    }

    fn sum(&mut self) -> Result<NodeId> {
        use Function::{Basic, Modulo};
        self.chain(&[("+", Basic(Op::Add)), ("-", Basic(Op::Sub))], |parser| {
            parser
                .chain(&[("*", Basic(Op::Mul)), ("/", Basic(Op::Div)), ("%", Modulo)], Self::signed)
        })
    }

    /// Operands joined from left to right.
    fn chain(
        &mut self,
        operators: &[(&'static str, Function)],
        operand: fn(&mut Self) -> Result<NodeId>,
    ) -> Result<NodeId> {
        let mut left = operand(self)?;
        while let Some(&(_, function)) = operators.iter().find(|(symbol, _)| self.take(symbol)) {
            let right = operand(self)?;
            left = self.graph.call(function, left, right);
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here.
    fn signed(&mut self) -> Result<NodeId> {
        if self.nesting > MAX_NESTING {
            let message = format!("the formula nests deeper than the limit of {MAX_NESTING}");
            return Err(self.fault(self.span(), message));
        }
        self.nesting += 1;
        let id = if self.take("-") {
            let operand = self.signed()?;
            self.graph.apply(Op::Neg, operand, operand)
        } else if self.take("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.take("^") || self.take("**") {
                let exponent = self.signed()?;
                self.power(base, exponent)
            } else {
                base
            }
        };
        self.nesting -= 1;
        Ok(id)
    }

    fn small_integer(&self, id: NodeId) -> Option<i32> {
        self.graph.integer(id)?.try_into().ok()
    }

    fn power(&mut self, base: NodeId, exponent: NodeId) -> NodeId {
        match self.small_integer(exponent) {
            // Unlike a plain one, this keeps an invalid ball invalid.
            Some(0) if self.graph.integer(base).is_none() => {
                self.graph.call(Function::Power(0), base, base)
            }
            Some(exponent) => self.graph.power(base, exponent),
            None => self.graph.call(Function::Pow, base, exponent),
        }
    }

    fn root(&mut self, x: NodeId, degree: NodeId, span: Range<usize>) -> Result<NodeId> {
        match self.small_integer(degree).filter(|&degree| degree != 0).map(Function::root) {
            Some(Function::Power(_)) => Ok(x),
            // Unlike a square root, a root of −0 has no sign.
            Some(function @ Function::Basic(Op::Sqrt | Op::Rsqrt)) => {
                let root = self.graph.call(function, x, x);
                Ok(self.graph.apply(Op::Abs, root, root))
            }
            Some(function) => Ok(self.graph.call(function, x, x)),
            None => Err(self.fault(
                span,
                "a root's degree must be a constant integer of 32 bits, other than 0",
            )),
        }
    }

    /// After its `[`.
    fn interval(&mut self, start: usize) -> Result<NodeId> {
        let low = self.expression()?;
        if !self.take(",") {
            return Err(self.expected("an operator or `,`"));
        }
        let high = self.expression()?;
        if !self.take("]") {
            return Err(self.expected("an operator or `]`"));
        }
        self.first_interval.get_or_insert(self.span_from(start));
        Ok(self.graph.call(Function::Interval, low, high))
    }

    fn atom(&mut self) -> Result<NodeId> {
        let span = self.span();
        if let Token::Number(literal) = self.peek(0) {
            let literal = literal.clone();
            self.position += 1;
            Ok(self.graph.literal(literal))
        } else if let Some(name) = self.take_name() {
            if self.take("(") { self.call(name, span) } else { Ok(self.resolve(name, span)) }
        } else if self.take("[") {
            self.interval(span.start)
        } else if self.take("(") {
            let inner = self.expression()?;
            if self.take(")") { Ok(inner) } else { Err(self.expected("an operator or `)`")) }
        } else {
            Err(self.expected("a number, a name or `(`"))
        }
    }

    fn call(&mut self, name: &str, name_span: Range<usize>) -> Result<NodeId> {
        let mut arguments = Vec::new();
        while !self.take(")") {
            if !arguments.is_empty() && !self.take(",") {
                return Err(self.expected("an operator, `,` or `)`"));
            }
            arguments.push(self.expression()?);
        }
        let span = self.span_from(name_span.start);
        let function = Function::named(name);
        let (operation, operands) = match (name, function, &arguments[..]) {
            ("pow", _, &[x, y]) => return Ok(self.power(x, y)),
            ("if", _, &[condition, yes, no]) => return Ok(self.graph.choose(condition, yes, no)),
            ("root", _, &[x, n]) => return self.root(x, n, span),
            (_, Some(function), &[x, y]) if function.is_binary() => {
                return Ok(self.graph.call(function, x, y));
            }
            (_, Some(function), &[x]) if !function.is_binary() => {
                return Ok(self.graph.call(function, x, x));
            }
            (_, Some(Function::Basic(op @ (Op::Min | Op::Max))), [_]) => {
                (Operation::Total(op), arguments)
            }
            ("sum" | "mean", _, [_]) => (Operation::Total(Op::Add), arguments),
            ("count", _, []) => (Operation::Count, arguments),
            _ => {
                let takes = match name {
                    "min" | "max" => "two arguments, or one for a total over all rows",
                    _ if name == "root" || function.is_some_and(Function::is_binary) => {
                        "two arguments"
                    }
                    "count" => "no arguments",
                    "if" => {
                        "three arguments: a condition, and the values where it holds and where it does not"
                    }
                    _ if function.is_some() || name == "sum" || name == "mean" => "one argument",
                    _ => {
                        let named = Vec::from_iter(Function::NAMED.iter().map(|named| named.0));
                        let all = named.join(", ") + ", root, if, sum, mean, count";
                        let message = format!("no function `{name}`; there are {all}");
                        return Err(self.fault(name_span, message));
                    }
                };
                return Err(self.fault(span, format!("`{name}` takes {takes}")));
            }
        };
        if let Some(noun) = self.without_totals {
            return Err(self.fault(span, format!("a {noun} cannot use a total over rows")));
        }
        let id = self.graph.add(Node::new(operation, &operands, Type::Number));
        if name == "mean" {
            let count = self.graph.add(Node::new(Operation::Count, &[0; 0], Type::Number));
            return Ok(self.graph.apply(Op::Div, id, count));
        }
        Ok(id)
    }
}
