//! Runs a part of a map's graph on big floats, or on balls of them.
//!
//! Arithmetic and roots have any precision. Elementary functions go through expansions, and so stop at 16 terms.

use std::cmp::Ordering;

use vecsum_kernels::program::{Action, Type};
use vecsum_kernels::{MAX_TERMS, Op};

use super::system::Stage;
use crate::base::tiles;
use crate::big::{Ratio, form};
use crate::compiler::function::{Function, Relation};
use crate::compiler::graph::{Graph, NodeId, Operation};
use crate::dynamics::proof::Doubt;
use crate::linalg::small::Wide;
use crate::real::Operation as Basic;
use crate::real::ball::{Bits, Precise};
use crate::{BigFloat, Invalid};

/// The bits that elementary functions are good for.
pub(super) const FUNCTION_BITS: u32 = 816;

type Outcome<T> = Result<T, Doubt>;

/// A stage with its constants computed.
pub(in crate::dynamics) struct Tape<'a, T> {
    graph: &'a Graph,
    stage: &'a Stage,
    bits: Bits,
    /// The nodes that depend on the inputs.
    varying: Vec<NodeId>,
    /// For each root, whether a run may take its value away.
    is_spent: Vec<bool>,
    /// A fault matters only if a root depends on it. The branch of an `if` that is not taken may have one.
    values: Vec<Outcome<T>>,
}

/// Whether `graph` needs nothing but arithmetic and roots.
pub(super) fn is_algebraic(graph: &Graph, roots: &[NodeId]) -> bool {
    use Function::{Basic, Compare, Hypot, If, Modulo, Root, Signum};
    let nodes = graph.nodes.iter().zip(graph.needed(roots, |_| false)).filter(|node| node.1);
    nodes.filter_map(|(node, _)| node.call()).all(|(function, ..)| {
        matches!(function, Basic(_) | Root(_) | Hypot | Modulo | Signum | Compare(_) | If)
    })
}

impl<'a, T: Precise> Tape<'a, T> {
    pub fn new(
        graph: &'a Graph,
        stage: &'a Stage,
        given: impl Iterator<Item = (NodeId, T)>,
        bits: Bits,
    ) -> Self {
        let (mut varies, values) =
            (vec![false; graph.nodes.len()], vec![Err(Doubt::Precision); graph.nodes.len()]);
        let mut tape =
            Self { graph, stage, bits, varying: Vec::new(), is_spent: Vec::new(), values };
        stage.inputs.iter().for_each(|&input| varies[input] = true);
        given.for_each(|(id, value)| tape.values[id] = Ok(value));
        for (id, is_needed) in graph.needed(&stage.roots, |_| false).into_iter().enumerate() {
            let node = &graph.nodes[id];
            if !is_needed || matches!(node.operation, Operation::Variable(_)) {
                continue;
            }
            varies[id] = node.operands.iter().any(|operand| varies[operand.node]);
            if varies[id] { tape.varying.push(id) } else { tape.values[id] = tape.compute(id) }
        }
        let is_last = |(place, root): (usize, &NodeId)| {
            varies[*root] && !stage.roots[place + 1..].contains(root)
        };
        Self { is_spent: stage.roots.iter().enumerate().map(is_last).collect(), ..tape }
    }

    /// The roots at these inputs. On balls, success also shows that no corner or jump lies among them.
    pub fn run(&mut self, inputs: impl IntoIterator<Item = T>) -> Outcome<Vec<T>> {
        self.stage.inputs.iter().zip(inputs).for_each(|(&id, value)| self.values[id] = Ok(value));
        for &id in &self.varying {
            self.values[id] = self.compute(id);
        }
        let take = |(&root, &is_spent): (&NodeId, &bool)| match is_spent {
            true => std::mem::replace(&mut self.values[root], Err(Doubt::Precision)),
            false => self.values[root].clone(),
        };
        self.stage.roots.iter().zip(&self.is_spent).map(take).collect()
    }

    fn compute(&self, id: NodeId) -> Outcome<T> {
        let (node, bits) = (&self.graph.nodes[id], self.bits);
        let operand =
            |place: usize| self.values[node.operands[place].node].as_ref().map_err(|doubt| *doubt);
        let value = match &node.operation {
            Operation::Literal(literal) => {
                bits.rounded(literal.to_big(bits.0).ok_or(Doubt::Invalid(Invalid::NotFinite))?)
            }
            Operation::Function(Function::If) => {
                operand(if side(operand(0)?)?.is_ne() { 1 } else { 2 })?.clone()
            }
            // A slope takes one side of a corner, which a proof must not do.
            Operation::Act(Action::Sign) => match side(operand(0)?)? {
                Ordering::Equal if T::IS_BALL => return Err(Doubt::Corner),
                sign => whole(sign as i8 | 1),
            },
            _ => {
                let (function, ..) = node.call().expect("a map's graph has no other nodes");
                self.apply(function, operand(0)?, operand(node.operands.len() - 1)?)?
            }
        };
        if value.is_bounded() { Ok(value) } else { Err(Doubt::Invalid(Invalid::Overflow)) }
    }

    fn apply(&self, function: Function, x: &T, y: &T) -> Outcome<T> {
        let bits = self.bits;
        let divide = |x: &T, y: &T| bits.div(x, y).ok_or(Doubt::Invalid(Invalid::DivisionByZero));
        let negative = |x: &T| T::of(Basic::Neg, x, x, bits.0);
        let order = || side(&bits.sub(x, y));
        Ok(match function {
            Function::Basic(op) => match op {
                Op::Add => bits.add(x, y),
                Op::Sub => bits.sub(x, y),
                Op::Mul | Op::Square => bits.mul(x, y),
                Op::Div => divide(x, y)?,
                Op::Recip => divide(&whole(1), x)?,
                Op::Neg => negative(x),
                Op::Abs => T::of(Basic::Abs, x, x, bits.0),
                Op::Sqrt => self.root(x, 2)?,
                Op::Rsqrt => divide(&whole(1), &self.root(x, 2)?)?,
                Op::Min | Op::Max => {
                    if order()?.is_lt() == (op == Op::Min) { x } else { y }.clone()
                }
                Op::Floor => self.floor(x)?,
                Op::Ceil => negative(&self.floor(&negative(x))?),
                Op::Round if x.mid().is_sign_negative() => {
                    negative(&self.apply(function, &negative(x), y)?)
                }
                Op::Round => self.floor(&bits.add(x, &BigFloat::from(0.5).into()))?,
            },
            Function::Root(degree @ 1..) => self.root(x, degree.unsigned_abs())?,
            Function::Root(degree) => divide(&whole(1), &self.root(x, degree.unsigned_abs())?)?,
            Function::Hypot => self.root(&bits.add(&bits.mul(x, x), &bits.mul(y, y)), 2)?,
            Function::Modulo => bits.sub(x, &bits.mul(y, &self.floor(&divide(x, y)?)?)),
            Function::Signum => whole(side(x)? as i8),
            Function::Compare(relation) => whole(i8::from(match relation {
                Relation::Less => order()?.is_lt(),
                Relation::LessOrEqual => order()?.is_le(),
                Relation::Equal => order()?.is_eq(),
                Relation::Unequal => order()?.is_ne(),
            })),
            _ => self.elementary(function, x, y)?,
        })
    }

    fn root(&self, x: &T, degree: u32) -> Outcome<T> {
        let apply = |operation, x: &T| T::of(operation, x, x, self.bits.0);
        match x.sign() {
            Some(Ordering::Equal) => Ok(x.clone()),
            Some(Ordering::Greater) => Ok(apply(Basic::Root(degree), x)),
            Some(Ordering::Less) if degree % 2 == 1 => {
                Ok(apply(Basic::Neg, &self.root(&apply(Basic::Neg, x), degree)?))
            }
            _ => Err(Doubt::Invalid(Invalid::Domain)),
        }
    }

    fn floor(&self, x: &T) -> Outcome<T> {
        let floor = T::from(x.mid().floor());
        let above = self.bits.sub(x, &floor);
        if T::IS_BALL && x.radius() > f64::NEG_INFINITY {
            side(&above).and(side(&self.bits.sub(&above, &whole(1))))?;
        }
        Ok(floor)
    }

    fn elementary(&self, function: Function, x: &T, y: &T) -> Outcome<T> {
        let terms = (self.bits.0 as usize / 51 + 1).min(MAX_TERMS);
        let number = if T::IS_BALL { Type::Ball(terms) } else { Type::Terms(terms) };
        let x = expansion(x, terms)?;
        let y = if function.is_binary() { expansion(y, terms)? } else { x };
        let value = function.apply::<f64>(number, &[&x, &y]);
        match (Invalid::of(value[terms]), value.iter().all(|term| term.is_finite())) {
            (Some(reason), _) => return Err(Doubt::Invalid(reason)),
            (None, false) => return Err(Doubt::Invalid(Invalid::Domain)),
            // So wide an angle may span the cut.
            _ if function == Function::Atan2 && value[terms] > 3.0 => return Err(Doubt::Corner),
            _ => {}
        }
        let mid = BigFloat::from_terms(&value[..terms]);
        Ok(T::around(mid, libm::log2(value[terms]) + 1e-9))
    }
}

fn whole<T: Precise>(value: i8) -> T {
    BigFloat::from(value).into()
}

/// The sign of a value on which a choice depends.
fn side<T: Precise>(x: &T) -> Outcome<Ordering> {
    x.sign().ok_or(Doubt::Corner)
}

/// The nearest expansion, or a ball of them that holds `x`.
fn expansion<T: Precise>(x: &T, terms: usize) -> Outcome<Wide> {
    let mut number = tiles::number(&[]);
    let (value, mut radius) = match x.mid().exponent() {
        Some(1024..) => return Err(Doubt::Invalid(Invalid::Overflow)),
        Some(..-1100) => (0.into(), x.radius().max(-1100.0) + 1.0),
        _ => (Ratio::from(x.mid().to_dyadic()), x.radius()),
    };
    form::enclose(&value, &mut number[..=terms]);
    if radius > f64::NEG_INFINITY {
        radius = (number[terms] + libm::exp2(radius)) * (1.0 + 1e-12);
        number[terms] = radius.next_up().next_up();
    }
    if number[terms].is_finite() { Ok(number) } else { Err(Doubt::Invalid(Invalid::Overflow)) }
}
