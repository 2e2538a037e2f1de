//! A formula's nodes as exact numbers.

use std::cmp::Ordering;

use vecsum_kernels::Op;

use super::Decider;
use crate::big::Magnitude;
use crate::compiler::formula::check_name;
use crate::compiler::function::{Function, Relation};
use crate::compiler::graph::{NodeId, Operation};
use crate::{Error, Formula, Real, Result};

/// The value of a variable, by its row and its index.
pub(super) type Cells<'a> = &'a (dyn Fn(usize, usize) -> Result<Real> + Sync);

impl Decider {
    /// The exact value of each output, at these values of the variables.
    ///
    /// `floor`, `ceil`, `round`, `min`, `max`, `mod`, `sign`, comparisons and exponents are decided here. Other faults, such as a
    /// division by zero, show when an output is asked for its sign or its digits.
    ///
    /// ```
    /// use vecsum::exact::Decider;
    /// use vecsum::{Formula, Round};
    ///
    /// let (decider, formula) = (Decider::new(), "sqrt(x + 2*sqrt(2)) - sqrt(2)".parse::<Formula>()?);
    /// let outputs = decider.eval(&formula, &[("x", 3.into())])?;
    /// assert_eq!(decider.to_decimal(&outputs[0], 5, Round::Down)?, "1.0000");
    /// # Ok::<(), vecsum::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the formula is not algebraic or a variable has no value, and as for [`sign`](Self::sign).
    pub fn eval(self, formula: &Formula, inputs: &[(&str, Real)]) -> Result<Vec<Real>> {
        let places = locate(formula, &inputs.iter().map(|input| input.0).collect::<Vec<_>>())?;
        let cells = |_, variable: usize| Ok(inputs[places[variable]].1.clone());
        let mut values = Values::new(self, formula, &cells, 1)?;
        values.take_totals()?;
        formula.roots.iter().map(|&root| values.at(&values.steps(root), root, 0)).collect()
    }
}

/// The place of each variable among `names`.
pub(super) fn locate(formula: &Formula, names: &[&str]) -> Result<Vec<usize>> {
    for (index, name) in names.iter().enumerate() {
        check_name(name)?;
        ensure!(!names[..index].contains(name), "`{name}` is given twice");
    }
    formula.locate(names)
}

/// Refuses what has no exact value here.
pub(crate) fn check_algebraic(formula: &Formula) -> Result<()> {
    let needed = formula.graph.needed(&formula.roots, |_| false);
    for (node, _) in formula.graph.nodes.iter().zip(needed).filter(|&(_, needed)| needed) {
        let cause = match node.operation {
            Operation::Literal(ref literal) if literal.is_special() => {
                "infinity and NaN have no exact value".to_owned()
            }
            Operation::Literal(ref literal) if literal.magnitude == Magnitude::Pi => {
                not_algebraic("`pi`")
            }
            Operation::Function(Function::Interval) => "an interval has no exact value".to_owned(),
            Operation::Function(
                Function::Root(_)
                | Function::Power(_)
                | Function::Pow
                | Function::Hypot
                | Function::Modulo
                | Function::Signum
                | Function::Compare(_)
                | Function::If,
            ) => continue,
            Operation::Function(function) => {
                let text = formula.to_string();
                let names = Function::NAMED.iter().filter(|named| named.1 == function);
                let name = names.map(|named| named.0).find(|name| text.contains(name));
                not_algebraic(&format!("`{}`", name.unwrap_or_default()))
            }
            _ => continue,
        };
        return Err(Error::Input(cause));
    }
    Ok(())
}

fn not_algebraic(what: &str) -> String {
    format!(
        "{what} is not algebraic, and exact answers need + - * /, roots and rational powers\n\
         For rigorous bounds on any formula, use `vecsum eval --interval` or `Engine::enclose`."
    )
}

/// What is known of a formula over some rows.
pub(super) struct Values<'a> {
    decider: Decider,
    formula: &'a Formula,
    cells: Cells<'a>,
    rows: usize,
    needed: Vec<bool>,
    /// The value of each node that is the same in all rows, once it is known.
    fixed: Vec<Option<Real>>,
    /// For each power with a fixed exponent, that exponent.
    exponents: Vec<Option<(i64, u32)>>,
}

impl<'a> Values<'a> {
    /// Makes the constants, which need no row.
    pub fn new(
        decider: Decider,
        formula: &'a Formula,
        cells: Cells<'a>,
        rows: usize,
    ) -> Result<Self> {
        check_algebraic(formula)?;
        let needed = formula.graph.needed(&formula.roots, |_| false);
        let (fixed, exponents) = (vec![None; needed.len()], vec![None; needed.len()]);
        let mut values = Self { decider, formula, cells, rows, needed, fixed, exponents };
        values.fix(false).map(|()| values)
    }

    /// Makes the totals too, and what is made of them.
    pub fn take_totals(&mut self) -> Result<()> {
        self.fix(true)
    }

    fn fix(&mut self, with_totals: bool) -> Result<()> {
        for (id, node) in self.formula.graph.nodes.iter().enumerate() {
            if !self.needed[id] || self.fixed[id].is_some() {
                continue;
            }
            if let Some((Function::Pow, _, y)) = node.call()
                && let Some(exponent) = &self.fixed[y]
            {
                self.exponents[id] = Some(self.fraction(exponent)?);
            }
            self.fixed[id] = match (&node.operation, node.call()) {
                (Operation::Literal(literal), _) => Some(Real::from_literal(literal)?),
                (Operation::Count, _) => Some(self.rows.into()),
                (&Operation::Total(op), _) if with_totals => {
                    Some(self.total(op, node.operands[0].node)?)
                }
                (_, Some((function, ..))) => {
                    let operands = node.operands.iter().map(|x| self.fixed[x.node].clone());
                    operands
                        .collect::<Option<Vec<_>>>()
                        .map(|all| self.operate(id, function, &all))
                        .transpose()?
                }
                _ => None,
            };
        }
        Ok(())
    }

    fn total(&self, op: Op, argument: NodeId) -> Result<Real> {
        let steps = self.steps(argument);
        let mut terms = (0..self.rows).map(|row| self.at(&steps, argument, row));
        match terms.next() {
            Some(first) => terms.try_fold(first?, |total, term| self.apply(op, &total, &term?)),
            None if op == Op::Add => Ok(Real::default()),
            None => Err(Error::Undefined(
                "there are no rows to take the least or greatest of".to_owned(),
            )),
        }
    }

    /// The nodes to make in each row for `root`, in order. The totals below it must have been taken.
    pub fn steps(&self, root: NodeId) -> Vec<NodeId> {
        let needed = self.formula.graph.needed(&[root], |id| self.fixed[id].is_some());
        (0..=root).filter(|&id| needed[id] && self.fixed[id].is_none()).collect()
    }

    /// The value of `root` in a row, by its [`steps`](Self::steps).
    pub fn at(&self, steps: &[NodeId], root: NodeId, row: usize) -> Result<Real> {
        let mut made: Vec<Real> = Vec::with_capacity(steps.len());
        let value = |made: &[Real], id: NodeId| {
            self.fixed[id]
                .clone()
                .unwrap_or_else(|| made[steps.partition_point(|&step| step < id)].clone())
        };
        for &id in steps {
            let node = &self.formula.graph.nodes[id];
            made.push(match (&node.operation, node.call()) {
                (&Operation::Variable(index), _) => (self.cells)(row, index)?,
                (_, Some((function, ..))) => self.operate(
                    id,
                    function,
                    &Vec::from_iter(node.operands.iter().map(|x| value(&made, x.node))),
                )?,
                _ => unreachable!("the other nodes of a formula are the same in all rows"),
            });
        }
        Ok(value(&made, root))
    }

    fn operate(&self, id: NodeId, function: Function, operands: &[Real]) -> Result<Real> {
        let (x, y) = (&operands[0], &operands[operands.len() - 1]);
        Ok(match function {
            Function::Modulo => x - y * self.decider.floor(&(x / y))?,
            Function::Signum => (self.decider.sign(x)? as i32).into(),
            Function::Compare(relation) => {
                let order = self.decider.compare(x, y)?;
                let holds = match relation {
                    Relation::Less => order.is_lt(),
                    Relation::LessOrEqual => order.is_le(),
                    Relation::Equal => order.is_eq(),
                    Relation::Unequal => order.is_ne(),
                };
                i32::from(holds).into()
            }
            Function::If => if self.decider.sign(x)?.is_eq() { y } else { &operands[1] }.clone(),
            Function::Basic(op) => self.apply(op, x, y)?,
            Function::Hypot => (x * x + y * y).sqrt(),
            Function::Power(exponent) => x.powi(exponent.into()),
            Function::Root(degree) => x.root(degree.unsigned_abs()).powi(degree.signum().into()),
            Function::Pow => {
                let (numerator, denominator) =
                    self.exponents[id].map_or_else(|| self.fraction(y), Ok)?;
                if denominator > 1 && self.decider.sign(x)?.is_lt() {
                    return Err(Error::Undefined(
                        "a fractional power of a negative number".to_owned(),
                    ));
                }
                x.root(denominator).powi(numerator)
            }
            _ => unreachable!("other functions were refused"),
        })
    }

    fn apply(&self, op: Op, x: &Real, y: &Real) -> Result<Real> {
        let decider = self.decider;
        let pick =
            |order: Ordering| Ok(if decider.compare(y, x)? == order { y } else { x }.clone());
        Ok(match op {
            Op::Add => x + y,
            Op::Sub => x - y,
            Op::Mul | Op::Square => x * y,
            Op::Div => x / y,
            Op::Recip => 1 / x,
            Op::Sqrt => x.sqrt(),
            Op::Rsqrt => 1 / x.sqrt(),
            Op::Neg => -x,
            Op::Abs => x.abs(),
            Op::Min => return pick(Ordering::Less),
            Op::Max => return pick(Ordering::Greater),
            Op::Floor => decider.floor(x)?,
            Op::Ceil => -decider.floor(&-x)?,
            Op::Round => {
                // Ties go away from zero, and zero itself needs no sign.
                let magnitude = decider.floor(&(x.abs() + 0.5))?;
                if decider.sign(&magnitude)?.is_gt() && decider.sign(x)?.is_lt() {
                    -magnitude
                } else {
                    magnitude
                }
            }
        })
    }

    /// An exponent in lowest terms, by its continued fraction.
    fn fraction(&self, exponent: &Real) -> Result<(i64, u32)> {
        let (mut rest, mut earlier, mut last) =
            (exponent.clone(), (0_i128, 1_i128), (1_i128, 0_i128));
        loop {
            let whole = self.decider.floor(&rest)?;
            let (quotient, ternary) = self.decider.to_big_float(&whole, 64, crate::Round::Zero)?;
            let quotient =
                i64::try_from(&quotient).ok().filter(|_| ternary.is_eq()).map(i128::from);
            let next = quotient.map(|a| (a * last.0 + earlier.0, a * last.1 + earlier.1));
            let fitting =
                next.and_then(|(p, q)| Some((i64::try_from(p).ok()?, u32::try_from(q).ok()?)));
            let Some((numerator, denominator)) = fitting else {
                return Err(invalid!(
                    "a power is algebraic only if its exponent is a fraction, and that is limited to a \
                     numerator of 63 bits and a denominator of 32"
                ));
            };
            rest -= whole;
            if self.decider.sign(&rest)?.is_eq() {
                return Ok((numerator, denominator));
            }
            (rest, earlier, last) = (1 / rest, last, (numerator.into(), denominator.into()));
        }
    }
}
