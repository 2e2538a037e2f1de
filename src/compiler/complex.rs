//! The pass that turns a graph over complex numbers into one over their real and imaginary parts.
//!
//! Each function is a short real formula. Branch cuts are C99's: on a cut, the sign of a zero chooses the side. The inverse
//! functions follow Kahan, "Branch Cuts for Complex Elementary Functions" (1987). No step overflows unless the result
//! does, or nearly.

use vecsum_kernels::Op;
use vecsum_kernels::program::{Action, Type};

use super::function::{Function, Relation};
use super::graph::{Graph, Node, NodeId, Operand, Operation};
use crate::{Formula, Result};

/// A real part, and an imaginary one unless the value is real.
pub(super) type Parts = (NodeId, Option<NodeId>);

type Pair = [NodeId; 2];

// These are in a + bi, and in c + di. `sa` and `sb` are the signs of a and b, also of a zero.
const PRODUCT: &str = "re = a*c - b*d; im = a*d + b*c";
const SQUARE: &str = "re = (a - b)*(a + b); im = (a + a)*b";
const QUOTIENT: &str = "_m = max(abs(c), abs(d)); _p = if(abs(c) == _m, sign(c), c/_m); _q = if(abs(d) == _m, sign(d), d/_m);
    _n = _p*_p + _q*_q; _u = _p/_n; _v = _q/_n; _big = _m > 1;
    _a = if(_big, a/2, a); _b = if(_big, b/2, b); _s = if(_big, _m/2, _m);
    re = if(_m == 0, a/_m, (_a*_u + _b*_v)/_s); im = if(_m == 0, b/_m, (_b*_u - _a*_v)/_s)";
const ROOT: &str = "_k = if(max(abs(a), abs(b)) > 1, 1/2, 2); _a = abs(a)*(_k*_k);
    _t = if(abs(b) == inf, inf, sqrt((_a + hypot(_a, b*(_k*_k)))/2)/_k);
    _u = if(abs(b) == inf, inf, if(_t == 0, 0, abs(b)/(2*_t)));
    re = if(a < 0, _u, _t); im = sb*if(a < 0, _t, _u)";
const EXP: &str = "_h = exp(a/2); re = _h*cos(b)*_h; im = if(b == 0, b, _h*sin(b)*_h)";
const EXPM1: &str =
    "_h = exp(a/2); re = if(a > 1, _h*cos(b)*_h - 1, expm1(a)*cos(b) - 2*sin(b/2)^2);
    im = if(b == 0, b, _h*sin(b)*_h)";
const LOG: &str = "_m = max(abs(a), abs(b)); _n = min(abs(a), abs(b));
    re = if((_m > 1/2)*(_m < 2), log1p((_m - 1)*(_m + 1) + _n^2)/2, ln(_m) + log1p(if(_n == _m, sign(_n), _n/_m)^2)/2)
        + if((a == a)*(b == b) + (_m == inf), 0, nan);
    im = atan2(b, a)";
const LOG1P_NEAR_ZERO: &str =
    "re = if(max(abs(a), abs(b)) < 1/2, log1p(a*(2 + a) + b^2)/2, c); im = d";
const SINH: &str =
    "_s = sinh(a/2); re = 2*cos(b)*_s*cosh(a/2); im = if(b == 0, b, sin(b) + 2*sin(b)*_s*_s)";
const COSH: &str =
    "_s = sinh(a/2); re = cos(b) + 2*cos(b)*_s*_s; im = if(b == 0, sa*b, 2*sin(b)*_s*cosh(a/2))";
const TANH: &str = "_e = exp(-2*abs(a)); _m = -expm1(-2*abs(a)); _n = _m^2 + 4*_e*cos(b)^2;
    re = sa*_m*(1 + _e)/_n; im = 4*_e*sin(b)*cos(b)/_n";
const ATANH: &str = "_h = hypot(1 - abs(a), b); _s = max(1, max(abs(a), abs(b)));
    re = sa*if(_h < 1/2, (ln(hypot(1 + abs(a), b)) - ln(_h))/2, if(_s == inf, 0, log1p(4*(abs(a)/_h)/_h)/4));
    im = if(_s == inf, sb*pi, if((abs(a) == 1)*(b != 0), atan2(2*sb, -abs(b)), atan2(2*(b/_s)/_s, ((1 - a)/_s)*((1 + a)/_s) - (b/_s)^2)))/2";
// Here a + bi and c + di are the roots of 1 − z and 1 + z, or for the last, of z − 1 and z + 1.
const ASIN: &str = "re = a*c - b*d; im = asinh(a*d - b*c)";
const ACOS: &str = "re = 2*atan2(a, c); im = asinh(c*b - d*a)";
const ACOSH: &str = "re = asinh(a*c + b*d); im = 2*atan2(b, c)";
// Here a + bi is a power by way of a logarithm, and c and d say whether its base and its exponent are zero.
const POWER: &str = "re = if(d, 1, if(c, 0, a)); im = if(c + d, 0, b)";

struct Lowering {
    graph: Graph,
}

/// The new graph, and the parts of each node of the old one that `roots` need. A variable has two, if `is_complex` says so
/// of its index.
pub(super) fn lower(
    old: &Graph,
    roots: &[NodeId],
    is_complex: &dyn Fn(usize) -> bool,
) -> Result<(Graph, Vec<Parts>)> {
    let (mut new, mut parts) =
        (Lowering { graph: Graph::default() }, vec![(0, None); old.nodes.len()]);
    for (index, &id) in old.variables.iter().enumerate() {
        parts[id] = (
            new.graph.variable(Type::Number),
            is_complex(index).then(|| new.graph.variable(Type::Number)),
        );
    }
    for (id, is_needed) in old.needed(roots, |_| false).into_iter().enumerate() {
        if is_needed && !matches!(old.nodes[id].operation, Operation::Variable(_)) {
            let operands =
                Vec::from_iter(old.nodes[id].operands.iter().map(|operand| parts[operand.node]));
            parts[id] = new.node(&old.nodes[id], &operands)?;
        }
    }
    Ok((new.graph, roots.iter().map(|&root| parts[root]).collect()))
}

impl Lowering {
    fn copy(&mut self, node: &Node, operands: impl Iterator<Item = NodeId>) -> NodeId {
        self.graph.add(Node { operands: operands.map(Operand::from).collect(), ..node.clone() })
    }

    /// The two outputs of a real formula.
    fn real(&mut self, text: &str, [a, b]: Pair, [c, d]: Pair) -> Pair {
        let formula: Formula = text.parse().expect("these formulas are valid");
        let (mut places, one) = (vec![0; formula.graph.nodes.len()], self.graph.literal(1));
        for (name, &id) in formula.variables().zip(&formula.graph.variables) {
            places[id] = match name {
                "sa" | "sb" => self.graph.act(
                    Action::Sign,
                    &[if name == "sa" { a } else { b }, one],
                    Type::Number,
                ),
                _ => [a, b, c, d][usize::from(name.as_bytes()[0] - b'a')],
            };
        }
        for (id, node) in formula
            .graph
            .nodes
            .iter()
            .enumerate()
            .filter(|node| !matches!(node.1.operation, Operation::Variable(_)))
        {
            places[id] = self.copy(node, node.operands.iter().map(|operand| places[operand.node]));
        }
        [places[formula.roots[0]], places[formula.roots[1]]]
    }

    fn pair(&mut self, (re, im): Parts) -> Pair {
        [re, im.unwrap_or_else(|| self.graph.literal(0))]
    }

    fn negative(&mut self, x: NodeId) -> NodeId {
        self.graph.apply(Op::Neg, x, x)
    }

    fn node(&mut self, node: &Node, operands: &[Parts]) -> Result<Parts> {
        if operands.iter().all(|operand| operand.1.is_none()) {
            return Ok((self.copy(node, operands.iter().map(|operand| operand.0)), None));
        }
        let (x, y) = (operands[0], operands[operands.len() - 1]);
        let ([a, b], [c, d]) = (self.pair(x), self.pair(y));
        let function = if node.operation == Operation::Total(Op::Add) {
            Some(Function::Basic(Op::Neg))
        } else {
            node.call().map(|call| call.0)
        };
        let [re, im] = match (function, x.1, y.1) {
            // These treat each part alike.
            (Some(Function::Basic(Op::Neg)), ..) => {
                [a, b].map(|part| self.copy(node, [part].into_iter()))
            }
            (Some(Function::Basic(Op::Add | Op::Sub)), _, None) => {
                [self.copy(node, [a, c].into_iter()), b]
            }
            (Some(Function::Basic(Op::Add)), None, _) => [self.graph.apply(Op::Add, a, c), d],
            (Some(Function::Basic(Op::Sub)), None, _) => {
                [self.graph.apply(Op::Sub, a, c), self.negative(d)]
            }
            (Some(Function::Basic(op @ (Op::Add | Op::Sub))), ..) => {
                [(a, c), (b, d)].map(|(x, y)| self.graph.apply(op, x, y))
            }
            (Some(Function::Basic(op @ (Op::Mul | Op::Div))), _, None) => {
                [a, b].map(|part| self.graph.apply(op, part, c))
            }
            (Some(Function::Basic(Op::Mul)), None, _) => {
                [c, d].map(|part| self.graph.apply(Op::Mul, a, part))
            }
            (Some(Function::If), None, _) => {
                let yes = self.pair(operands[1]);
                [(yes[0], c), (yes[1], d)].map(|(yes, no)| self.graph.choose(a, yes, no))
            }
            (Some(Function::Basic(Op::Abs)), ..) => {
                return Ok((self.graph.call(Function::Hypot, a, b), None));
            }
            (Some(Function::Compare(relation @ (Relation::Equal | Relation::Unequal))), ..) => {
                let [re, im] = [(a, c), (b, d)]
                    .map(|(x, y)| self.graph.call(Function::Compare(relation), x, y));
                return Ok((
                    self.graph.apply(
                        if relation == Relation::Equal { Op::Min } else { Op::Max },
                        re,
                        im,
                    ),
                    None,
                ));
            }
            _ => function
                .and_then(|function| self.function(function, [a, b], [c, d]))
                .ok_or_else(|| refusal(function))?,
        };
        Ok((re, Some(im)))
    }

    fn function(&mut self, function: Function, z @ [a, b]: Pair, w: Pair) -> Option<Pair> {
        let [zero, one, two, ten] = [0, 1, 2, 10].map(|value| self.graph.literal(value));
        let swapped = |[re, im]: Pair| [im, re];
        Some(match function {
            Function::Basic(Op::Mul) => self.real(PRODUCT, z, w),
            Function::Basic(Op::Square) => self.real(SQUARE, z, z),
            Function::Basic(Op::Div) => self.real(QUOTIENT, z, w),
            Function::Basic(Op::Recip) => self.real(QUOTIENT, [one, zero], z),
            Function::Basic(Op::Sqrt) => self.real(ROOT, z, z),
            Function::Basic(Op::Rsqrt) => {
                let root = self.real(ROOT, z, z);
                self.real(QUOTIENT, [one, zero], root)
            }
            Function::Power(0) => [one, zero],
            Function::Exp => self.real(EXP, z, z),
            Function::Expm1 => self.real(EXPM1, z, z),
            Function::Exp2 => self.function(Function::Pow, [two, zero], z)?,
            Function::Ln => self.real(LOG, z, z),
            Function::Log2 | Function::Log10 => {
                let base = if function == Function::Log2 { two } else { ten };
                let unit = self.graph.call(Function::Ln, base, base);
                self.real(LOG, z, z).map(|part| self.graph.apply(Op::Div, part, unit))
            }
            Function::Log1p => {
                let sum = [self.graph.apply(Op::Add, one, a), b];
                let rough = self.real(LOG, sum, sum);
                self.real(LOG1P_NEAR_ZERO, z, rough)
            }
            Function::Pow => {
                let logarithm = self.real(LOG, z, z);
                let exponent = self.real(PRODUCT, w, logarithm);
                let (power, [is_zero, _]) = (
                    self.real(EXP, exponent, exponent),
                    self.real("re = (a == 0)*(b == 0)*(c > 0); im = 0", z, w),
                );
                let [is_empty, _] = self.real("re = (a == 0)*(b == 0); im = 0", w, w);
                self.real(POWER, power, [is_zero, is_empty])
            }
            Function::Sinh => self.real(SINH, z, z),
            Function::Cosh => self.real(COSH, z, z),
            Function::Tanh => self.real(TANH, z, z),
            Function::Atanh => self.real(ATANH, z, z),
            // Swapping the parts is i times the conjugate.
            Function::Sin => swapped(self.real(SINH, swapped(z), z)),
            Function::Tan => swapped(self.real(TANH, swapped(z), z)),
            Function::Atan => swapped(self.real(ATANH, swapped(z), z)),
            Function::Asinh => swapped(self.function(Function::Asin, swapped(z), z)?),
            Function::Cos => {
                let turned = [self.negative(b), a];
                self.real(COSH, turned, turned)
            }
            Function::Asin | Function::Acos | Function::Acosh => {
                let below = match function {
                    Function::Acosh => [self.graph.apply(Op::Sub, a, one), b],
                    _ => [self.graph.apply(Op::Sub, one, a), self.negative(b)],
                };
                let [left, right] =
                    [below, [self.graph.apply(Op::Add, one, a), b]].map(|z| self.real(ROOT, z, z));
                let [re, im] = self.real(
                    if function == Function::Asin {
                        ASIN
                    } else if function == Function::Acos {
                        ACOS
                    } else {
                        ACOSH
                    },
                    left,
                    right,
                );
                [
                    if function == Function::Asin {
                        self.graph.call(Function::Atan2, a, re)
                    } else {
                        re
                    },
                    im,
                ]
            }
            _ => return None,
        })
    }
}

fn refusal(function: Option<Function>) -> crate::Error {
    let name = Function::NAMED
        .iter()
        .find(|named| Some(named.1) == function)
        .map(|named| format!("`{}`", named.0));
    invalid!(
        "{} has no meaning for complex numbers",
        name.as_deref().unwrap_or("an order, a condition or a root of higher degree")
    )
}
