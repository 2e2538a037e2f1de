//! The recurrence of each node.
//!
//! Sums, products, quotients and square roots have their own. For any other w = f(u), w′ = f′(u)·u′ gives k·wₖ = Σ j·uⱼ·gₖ₋ⱼ,
//! where g is the series of the slope. So a function's slope is also its Taylor rule.

use std::collections::HashMap;
use std::iter::zip;

use vecsum_kernels::Op;
use vecsum_kernels::program::Action;
use vecsum_kernels::sums::Stage;

use super::{Expansion, ONE, Products, ROUGH_ORDER, Slot, Tier, add_sum, stage};
use crate::Result;
use crate::compiler::graph::{Graph, NodeId};

/// What a node is made of.
#[derive(Clone)]
enum Kind {
    /// It has one value throughout a step.
    Constant,
    Variable,
    /// Nodes, each with its sign.
    Sum(Vec<(f32, NodeId)>),
    Product([NodeId; 2]),
    /// A numerator and a denominator, and the node of the latter's reciprocal.
    Quotient([NodeId; 3]),
    /// The radicand, and the reciprocal of twice the root.
    Root([NodeId; 2]),
    /// For each operand that varies: a sign, the slope and that operand.
    Function(Vec<(f32, [NodeId; 2])>),
}

/// Where a node's coefficients are.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// It has only the first.
    Constant(Slot),
    /// Each takes the place of the one before.
    Latest(Slot),
    All(Slot),
}

impl Place {
    fn at(self, order: usize) -> Option<Slot> {
        match self {
            Self::Constant(slot) => (order == 0).then_some(slot),
            Self::Latest(slot) => Some(slot),
            Self::All(first) => Some(first + order),
        }
    }
}

/// A sign times the product of two series, each without so many first coefficients.
#[derive(Clone, Copy)]
struct Summand {
    sign: f32,
    factors: [Place; 2],
    skipped: [usize; 2],
}

impl Summand {
    fn product(sign: f32, factors: [Place; 2]) -> Self {
        Self { sign, factors, skipped: [0; 2] }
    }

    fn alone(sign: f32, place: Place) -> Self {
        Self::product(sign, [place, Place::Constant(ONE)])
    }

    fn at(self, order: usize) -> Vec<Products> {
        let Self { sign: weight, skipped: [early, late], .. } = self;
        match self.factors {
            [Place::All(a), Place::All(b)] => {
                let (first, count) =
                    ([a + order - late, b + late], (order + 1).saturating_sub(early + late));
                let all = Products { weight, first, step: 1, count };
                if a != b {
                    return vec![all];
                }
                let middle =
                    Products { count: count % 2, ..Products::one(weight, [a + order / 2; 2]) };
                vec![Products { weight: 2.0 * weight, count: count / 2, ..all }, middle]
            }
            [Place::Constant(constant), other] | [other, Place::Constant(constant)] => {
                Vec::from_iter(other.at(order).map(|slot| Products::one(weight, [slot, constant])))
            }
            _ => unreachable!("both factors of a product keep all their coefficients"),
        }
    }
}

/// What a sum is multiplied by.
#[derive(Clone, Copy)]
enum Factor {
    None,
    Slot(Slot),
    Order,
    OverOrder,
}

struct Rule {
    out: Place,
    /// Where its first coefficient is given. Without one, that is a sum too, or is not needed if there is a factor.
    start: Option<Slot>,
    summands: Vec<Summand>,
    factor: Factor,
}

/// The kind of each node that is needed, and the tier that first needs it.
struct Survey {
    kinds: HashMap<NodeId, (Kind, usize)>,
    /// Whether each node changes during a step.
    varies: Vec<bool>,
    variables: Vec<NodeId>,
}

impl Survey {
    fn varies(&mut self, graph: &Graph, id: NodeId) -> bool {
        for (id, node) in graph.nodes.iter().enumerate().skip(self.varies.len()) {
            // A slope may choose between formulas, which then holds for the whole step.
            let inherits = !node.jumps() && node.operands.iter().any(|x| self.varies[x.node]);
            self.varies.push(inherits || self.variables.contains(&id));
        }
        self.varies[id]
    }

    fn kind(&mut self, graph: &mut Graph, id: NodeId, terms: usize) -> Kind {
        if !self.varies(graph, id) {
            return Kind::Constant;
        }
        let (Some((_, x, y)), op, ty) =
            (graph.nodes[id].call(), graph.nodes[id].op(), graph.nodes[id].ty)
        else {
            return Kind::Variable;
        };
        let mut apply = |op, operands: &[NodeId]| graph.act(Action::Apply(op), operands, ty);
        match op {
            Some(Op::Add) => Kind::Sum(vec![(1.0, x), (1.0, y)]),
            Some(Op::Sub) => Kind::Sum(vec![(1.0, x), (-1.0, y)]),
            Some(Op::Neg) => Kind::Sum(vec![(-1.0, x)]),
            Some(Op::Mul | Op::Square) => Kind::Product([x, y]),
            Some(Op::Div) if !self.varies[y] => Kind::Product([x, apply(Op::Recip, &[y])]),
            Some(Op::Div) => Kind::Quotient([x, y, apply(Op::Recip, &[y])]),
            Some(Op::Recip) => Kind::Quotient([graph.literal(1), x, id]),
            Some(Op::Sqrt) => {
                let twice = apply(Op::Add, &[id, id]);
                Kind::Root([x, apply(Op::Recip, &[twice])])
            }
            _ => {
                let slopes = graph
                    .series_slopes(id, terms)
                    .into_iter()
                    .filter(|([_, operand], _)| self.varies[*operand]);
                Kind::Function(
                    slopes
                        .map(|(nodes, is_negated)| (if is_negated { -1.0 } else { 1.0 }, nodes))
                        .collect(),
                )
            }
        }
    }

    /// Each node whose series this one reads, and whether it needs all the coefficients at once.
    fn reads(&mut self, graph: &Graph, id: NodeId, kind: &Kind) -> Vec<(NodeId, bool)> {
        match *kind {
            Kind::Constant | Kind::Variable => Vec::new(),
            Kind::Sum(ref parts) => parts.iter().map(|part| (part.1, false)).collect(),
            Kind::Product([x, y]) => vec![(x, self.varies(graph, y)), (y, self.varies(graph, x))],
            Kind::Quotient([x, y, _]) => vec![(x, false), (y, true), (id, true)],
            Kind::Root([x, _]) => vec![(x, false), (id, true)],
            Kind::Function(ref slopes) => {
                slopes.iter().flat_map(|&(_, [slope, x])| [(slope, true), (x, false)]).collect()
            }
        }
    }
}

/// How a node's series is used.
#[derive(Clone, Copy, Default)]
struct Uses {
    /// By sums of its own tier, which can take in its summands if they are the only use.
    in_sums: usize,
    others: usize,
    is_kept: bool,
}

/// Adds all that depends on the equations.
pub(super) fn fill(
    mut expansion: Expansion,
    graph: &mut Graph,
    tiers: &[Tier; 2],
) -> Result<Expansion> {
    let variables =
        Vec::from_iter(tiers.iter().flat_map(|tier| &tier.equations).map(|equation| equation[0]));
    let (mut survey, mut uses) = (
        Survey { kinds: HashMap::new(), varies: Vec::new(), variables },
        HashMap::<NodeId, Uses>::new(),
    );
    for (tier, Tier { equations, observed }) in tiers.iter().enumerate() {
        let mut waiting = Vec::from_iter(
            equations.as_flattened().iter().chain(observed).map(|&id| (id, false, false)),
        );
        while let Some((id, is_kept, is_summand)) = waiting.pop() {
            if !survey.kinds.contains_key(&id) {
                let kind = survey.kind(graph, id, [expansion.orders.terms, 1][tier]);
                let is_sum = matches!(kind, Kind::Sum(_));
                waiting.extend(
                    survey
                        .reads(graph, id, &kind)
                        .into_iter()
                        .map(|(id, is_kept)| (id, is_kept, is_sum)),
                );
                survey.kinds.insert(id, (kind, tier));
            }
            // The rough series come after all orders of the others.
            let (own, is_foreign) = (uses.entry(id).or_default(), survey.kinds[&id].1 != tier);
            own.is_kept |= is_kept || is_foreign;
            *if is_summand && !is_foreign { &mut own.in_sums } else { &mut own.others } += 1;
        }
    }
    let mut nodes =
        Vec::from_iter(survey.kinds.into_iter().map(|(id, (kind, tier))| (id, kind, tier)));
    nodes.sort_by_key(|node| node.0);

    let given = give(&mut expansion, &nodes, &tiers[1]);
    let (lengths, mut places) = ([expansion.orders.last + 1, ROUGH_ORDER + 1], HashMap::new());
    for (tier, Tier { equations, observed }) in tiers.iter().enumerate() {
        expansion.series[tier] = (0..equations.len() + observed.len())
            .map(|_| expansion.reserve(lengths[tier]))
            .collect();
        places.extend(
            zip(equations, &expansion.series[tier])
                .map(|(equation, &first)| (equation[0], Place::All(first))),
        );
    }
    expansion.results = expansion.given.end..expansion.slots;
    for &(id, ref kind, tier) in &nodes {
        let is_taken_in = matches!(kind, Kind::Sum(_) | Kind::Product(_))
            && (uses[&id].in_sums, uses[&id].others) == (1, 0);
        places.extend(match kind {
            Kind::Constant => Some((id, Place::Constant(given[&id]))),
            Kind::Variable => None,
            _ if is_taken_in => None,
            _ if uses[&id].is_kept => Some((id, Place::All(expansion.reserve(lengths[tier])))),
            _ => Some((id, Place::Latest(expansion.reserve(1)))),
        });
    }

    let mut rules = rules(&mut expansion, &nodes, (&places, &given), lengths);
    expansion.check_size()?;
    let [scratch, step] = [(); 2].map(|()| expansion.reserve(1));
    let stages = expansion.orders.stages().map(|stage| (0, stage)).chain([(1, (1, 0..lengths[1]))]);
    for (tier, Tier { equations, observed }) in tiers.iter().enumerate() {
        let copies =
            zip(observed, &expansion.series[tier][equations.len()..]).map(|(id, &first)| {
                let summands = vec![Summand::alone(1.0, places[id])];
                Rule { out: Place::All(first), start: None, summands, factor: Factor::None }
            });
        rules[tier].extend(copies);
    }
    for (tier, (terms, orders)) in stages {
        let (Tier { equations, observed }, mut stage) = (&tiers[tier], stage(terms));
        for order in orders.filter(|order| order + 1 < lengths[tier] || !observed.is_empty()) {
            let variables = zip(equations, &expansion.series[tier]);
            for ([variable, _], &first) in variables.clone().filter(|_| order == 0) {
                add_sum(&mut stage, first, [Products::one(1.0, [given[variable], ONE])]);
            }
            rules[tier]
                .iter()
                .for_each(|rule| rule.add_to(&mut stage, order, (&expansion, scratch)));
            if order + 1 < lengths[tier] {
                add_sum(
                    &mut stage,
                    step,
                    [Products::one(1.0, [expansion.given.start, expansion.reciprocal(order + 1)])],
                );
                for ([_, rate], first) in variables {
                    add_sum(
                        &mut stage,
                        first + order + 1,
                        places[rate].at(order).map(|rate| Products::one(1.0, [rate, step])),
                    );
                }
            }
        }
        expansion.stages.push(stage);
    }
    Ok(expansion)
}

/// Reserves the slots of all that is given, and returns each node's.
fn give(
    expansion: &mut Expansion,
    nodes: &[(NodeId, Kind, usize)],
    rough: &Tier,
) -> HashMap<NodeId, Slot> {
    let first = expansion.reserve(1 + rough.equations.len());
    let mut given =
        HashMap::from_iter(zip(rough.equations.iter().map(|equation| equation[0]), first + 1..));
    for &(id, ref kind, tier) in nodes {
        let reciprocal = match *kind {
            Kind::Sum(_) | Kind::Product(_) => continue,
            Kind::Quotient([.., reciprocal]) | Kind::Root([_, reciprocal]) => Some(reciprocal),
            _ => None,
        };
        for id in [id].into_iter().chain(reciprocal) {
            given.entry(id).or_insert_with(|| {
                expansion.nodes.push(id);
                expansion.reserve(1)
            });
        }
        expansion.reciprocals.extend(reciprocal.filter(|_| tier == 0).map(|id| given[&id]));
    }
    expansion.given = first..expansion.slots;
    given
}

/// For each tier, the rules of the nodes that have places, in order.
fn rules(
    expansion: &mut Expansion,
    nodes: &[(NodeId, Kind, usize)],
    (places, given): (&HashMap<NodeId, Place>, &HashMap<NodeId, Slot>),
    lengths: [usize; 2],
) -> [Vec<Rule>; 2] {
    let (mut rules, mut taken_in, mut derivatives) =
        ([Vec::new(), Vec::new()], HashMap::<NodeId, Vec<Summand>>::new(), HashMap::new());
    for &(id, ref kind, tier) in nodes {
        let less_product = |x: NodeId, other: NodeId, skipped| {
            vec![
                Summand::alone(1.0, places[&x]),
                Summand { sign: -1.0, factors: [places[&other], places[&id]], skipped },
            ]
        };
        let (summands, factor) = match *kind {
            Kind::Constant | Kind::Variable => continue,
            Kind::Sum(ref parts) => {
                let signed = parts.iter().flat_map(|&(sign, part)| {
                    let own = taken_in
                        .remove(&part)
                        .unwrap_or_else(|| vec![Summand::alone(1.0, places[&part])]);
                    own.into_iter()
                        .map(move |summand| Summand { sign: sign * summand.sign, ..summand })
                });
                (signed.collect(), Factor::None)
            }
            Kind::Product(factors) => {
                (vec![Summand::product(1.0, factors.map(|x| places[&x]))], Factor::None)
            }
            Kind::Quotient([x, y, reciprocal]) => {
                (less_product(x, y, [1, 0]), Factor::Slot(given[&reciprocal]))
            }
            Kind::Root([x, reciprocal]) => {
                (less_product(x, id, [1, 1]), Factor::Slot(given[&reciprocal]))
            }
            Kind::Function(ref slopes) => {
                let chained = slopes.iter().map(|&(sign, [slope, x])| {
                    let derivative = *derivatives.entry((x, tier)).or_insert_with(|| {
                        let (out, summands) = (
                            Place::All(expansion.reserve(lengths[tier])),
                            vec![Summand::alone(1.0, places[&x])],
                        );
                        rules[tier].push(Rule {
                            out,
                            start: None,
                            summands,
                            factor: Factor::Order,
                        });
                        out
                    });
                    Summand { sign, factors: [derivative, places[&slope]], skipped: [1, 0] }
                });
                (chained.collect(), Factor::OverOrder)
            }
        };
        match places.get(&id) {
            Some(&out) => {
                let start = given.get(&id).copied().filter(|_| !matches!(factor, Factor::None));
                rules[tier].push(Rule { out, start, summands, factor });
            }
            None => _ = taken_in.insert(id, summands),
        }
    }
    rules
}

impl Rule {
    fn add_to(&self, stage: &mut Stage, order: usize, (expansion, scratch): (&Expansion, Slot)) {
        let Some(out) = self.out.at(order) else { return };
        let parts = self.summands.iter().flat_map(|summand| summand.at(order));
        let factor = match self.factor {
            Factor::None => return add_sum(stage, out, parts),
            _ if order == 0 => {
                return self
                    .start
                    .into_iter()
                    .for_each(|start| add_sum(stage, out, [Products::one(1.0, [start, ONE])]));
            }
            Factor::Slot(slot) => slot,
            Factor::Order => Expansion::whole(order),
            Factor::OverOrder => expansion.reciprocal(order),
        };
        add_sum(stage, scratch, parts);
        add_sum(stage, out, [Products::one(1.0, [scratch, factor])]);
    }
}
