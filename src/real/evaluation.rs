//! The third stage: a graph in topological order, whose approximations are improved until they answer
//! (Mörig, Rössling and Schirra 2010, Sections 4 and 5.1).

use std::cmp::Ordering;
use std::collections::HashMap;

use dashu_int::IBig;

use super::approximation::Approximation;
use super::plan::{MOST_BITS_HELD, Plan};
use super::policy::Decider;
use super::{Operation, log, separation};
use crate::base::interrupt;
use crate::big::BigFloat;
use crate::{Error, Result};

/// A node's place. Operands come before the nodes that use them.
pub(super) type Id = usize;

/// A node is first computed with this many bits.
const FIRST_BITS: u32 = Decider::LEAST_MAX_BITS;

/// Each divisor or radicand of unclear sign doubles that for the later nodes, up to this.
const MOST_FIRST_BITS: u32 = 1024;

/// A unary operation names its operand twice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Step {
    pub operation: Operation,
    pub x: Id,
    pub y: Id,
}

pub(super) struct Entry {
    /// How it is made, unless its approximation is exact.
    pub step: Option<Step>,
    pub approximation: Approximation,
    /// Its index in the last [`Part`] that had it.
    index: usize,
}

/// What makes two nodes equal.
#[derive(PartialEq, Eq, Hash)]
enum Identity {
    Exact(IBig, i64),
    Step(Step),
}

pub(super) struct Evaluation {
    decider: Decider,
    entries: Vec<Entry>,
    first_bits: u32,
    /// Equal nodes, if they are merged. That keeps a root that was built twice from counting twice.
    twins: Option<HashMap<Identity, Id>>,
}

/// The nodes that one depends on, down to exact ones, in order and ending with itself.
pub(super) struct Part<'a> {
    entries: &'a [Entry],
    pub ids: Vec<Id>,
}

impl Part<'_> {
    pub fn entry(&self, index: usize) -> &Entry {
        &self.entries[self.ids[index]]
    }

    /// The step of the node at this index, with its operands as indices too.
    pub fn step(&self, index: usize) -> Option<Step> {
        let Step { operation, x, y } = self.entry(index).step?;
        Some(Step { operation, x: self.entries[x].index, y: self.entries[y].index })
    }
}

/// How far the passes over one node have come.
struct Effort {
    /// The last pass's highest precision.
    bits: f64,
    /// Whether it was as accurate as planned. Plans that rest on very wide errors need not be.
    went_as_planned: bool,
}

impl Effort {
    const NONE: Self = Self { bits: FIRST_BITS as f64, went_as_planned: true };
}

impl Evaluation {
    pub fn new(decider: Decider, merges: bool) -> Self {
        let (entries, twins) = (Vec::with_capacity(64), merges.then(HashMap::new));
        Self { decider, entries, first_bits: FIRST_BITS, twins }
    }

    pub fn approximation(&self, id: Id) -> &Approximation {
        &self.entries[id].approximation
    }

    /// Adds a finite value.
    pub fn leaf(&mut self, value: BigFloat) -> Id {
        self.push(None, Approximation::exact(value))
    }

    /// Adds a node and its first approximation. For that, the sign of a divisor or radicand is decided.
    pub fn apply(&mut self, operation: Operation, x: Id, y: Id) -> Result<Id> {
        let step = Step { operation, x, y };
        if let Some(&id) = self.twins.as_ref().and_then(|twins| twins.get(&Identity::Step(step))) {
            return Ok(id);
        } else if operation == Operation::Sub && x == y {
            return Ok(self.leaf(BigFloat::zero(1)));
        }
        if matches!(operation, Operation::Div | Operation::Root(_)) {
            if self.approximation(y).sign().is_none() {
                self.first_bits =
                    (2 * self.first_bits).min(MOST_FIRST_BITS).min(self.decider.max_bits);
            }
            match (operation, self.sign(y)?) {
                (Operation::Div, Ordering::Equal) => {
                    return Err(Error::Undefined("division by zero".to_owned()));
                }
                (Operation::Root(degree), Ordering::Less) if degree.is_multiple_of(2) => {
                    return Err(Error::Undefined("an even root of a negative number".to_owned()));
                }
                _ => {}
            }
        }
        let approximation = self.compute(step, self.first_bits)?;
        Ok(self.push((!approximation.is_exact()).then_some(step), approximation))
    }

    fn push(&mut self, step: Option<Step>, approximation: Approximation) -> Id {
        let id = self.entries.len();
        if let Some(twins) = &mut self.twins {
            let exact = || {
                let value = approximation.value.to_dyadic();
                Identity::Exact(value.mantissa, value.exponent)
            };
            let twin = *twins.entry(step.map_or_else(exact, Identity::Step)).or_insert(id);
            if twin != id {
                return twin;
            }
        }
        self.entries.push(Entry { step, approximation, index: 0 });
        id
    }

    fn compute(&self, Step { operation, x, y }: Step, bits: u32) -> Result<Approximation> {
        interrupt::check()?;
        Approximation::of(operation, self.approximation(x), self.approximation(y), bits)
    }

    pub fn part(&mut self, root: Id) -> Part<'_> {
        let (mut ids, mut next) = (vec![root], 0);
        self.entries[root].index = 0;
        while let Some(&id) = ids.get(next) {
            for operand in self.entries[id].step.into_iter().flat_map(|step| [step.x, step.y]) {
                if ids.get(self.entries[operand].index) != Some(&operand) {
                    self.entries[operand].index = ids.len();
                    ids.push(operand);
                }
            }
            next += 1;
        }
        ids.sort_unstable();
        ids.iter().enumerate().for_each(|(index, &id)| self.entries[id].index = index);
        Part { entries: &self.entries, ids }
    }

    /// The exact sign. A zero becomes exact.
    pub fn sign(&mut self, id: Id) -> Result<Ordering> {
        let (rule, mut effort, mut least) = (self.decider.separation, Effort::NONE, log::ZERO);
        loop {
            if let Some(sign) = self.approximation(id).sign() {
                return Ok(sign);
            }
            let part = self.part(id);
            least = least.max(separation::least_magnitude(&part, rule));
            let plan = Plan::new(&part);
            if self.approximation(id).high() < least {
                self.store(id, Approximation::exact(BigFloat::zero(1)));
            } else {
                // With this error, a value either has a sign or lies below the bound.
                self.improve(id, &plan, least - 4.0, &mut effort, "telling a value from zero")?;
            }
        }
    }

    /// Brings the logarithm of the error down to `goal`.
    pub fn narrow(&mut self, id: Id, goal: f64) -> Result<()> {
        let mut effort = Effort::NONE;
        while self.approximation(id).error > goal {
            let plan = Plan::new(&self.part(id));
            if self.approximation(id).sign().is_some() {
                // Nothing can end this early, so there is no use in smaller steps.
                let needed = plan.precision_for(goal);
                if !self.can_reach(&plan, goal) {
                    return Err(self.refusal(&plan, goal, "the result"));
                }
                effort.bits = effort.bits.max(needed / 2.0);
            }
            self.improve(id, &plan, goal, &mut effort, "the result")?;
        }
        Ok(())
    }

    fn can_reach(&self, plan: &Plan, goal: f64) -> bool {
        let needed = plan.precision_for(goal);
        needed <= f64::from(self.decider.max_bits) && plan.bits_held(needed) <= MOST_BITS_HELD
    }

    /// One pass, with about twice the precision of the last.
    fn improve(
        &mut self,
        id: Id,
        plan: &Plan,
        goal: f64,
        effort: &mut Effort,
        aim: &str,
    ) -> Result<()> {
        let (needed, limit) = (plan.precision_for(goal), f64::from(self.decider.max_bits));
        let is_planned = effort.went_as_planned && plan.is_sound();
        let bits =
            if is_planned && needed <= 3.0 * effort.bits { needed } else { 2.0 * effort.bits };
        let bits = bits.min(limit);
        let plan = if is_planned { plan } else { &plan.uniform() };
        let is_hopeless = !self.can_reach(plan, goal) && !plan.is_worth_a_search(bits, limit);
        if effort.bits >= limit || plan.bits_held(bits) > MOST_BITS_HELD || is_hopeless {
            return Err(self.refusal(plan, goal, aim));
        }
        for (id, precision, enough) in plan.tasks(bits) {
            let Entry { step, approximation, .. } = &self.entries[id];
            if let Some(step) = step.filter(|_| approximation.error > enough) {
                let better = self.compute(step, precision)?;
                if better.error <= approximation.error {
                    self.store(id, better);
                }
            }
        }
        let went_as_planned = !is_planned || self.approximation(id).error <= plan.error_at(bits);
        *effort = Effort { bits: bits.max(effort.bits + 1.0), went_as_planned };
        Ok(())
    }

    fn store(&mut self, id: Id, approximation: Approximation) {
        let entry = &mut self.entries[id];
        entry.step = entry.step.filter(|_| !approximation.is_exact());
        entry.approximation = approximation;
    }

    /// Refuses an integer that is too long to write out.
    pub fn check_length(&self, bits: f64) -> Result<()> {
        if bits > f64::from(self.decider.max_bits) {
            Err(self.past_precision(bits, "the result"))
        } else {
            Ok(())
        }
    }

    /// Why `plan` cannot bring the error down to `goal`.
    fn refusal(&self, plan: &Plan, goal: f64, aim: &str) -> Error {
        let needed = plan.precision_for(goal);
        if needed > f64::from(self.decider.max_bits) || plan.bits_held(needed) <= MOST_BITS_HELD {
            return self.past_precision(needed, aim);
        }
        let [held, most] =
            [plan.bits_held(needed), MOST_BITS_HELD].map(|bits| bits / 2_f64.powi(33));
        Error::Undecided(format!(
            "{aim} needs {held:.1} GiB of numbers, and the memory limit is {most} GiB"
        ))
    }

    fn past_precision(&self, needed: f64, aim: &str) -> Error {
        let limit = self.decider.max_bits;
        let needs = match needed {
            _ if needed <= f64::from(limit) => "more bits".to_owned(),
            ..1e9 => format!("{needed:.0} bits"),
            ..f64::INFINITY => format!("{needed:.1e} bits"),
            _ => "more bits".to_owned(),
        };
        Error::Undecided(format!("{aim} needs {needs}, and the precision limit is {limit} bits"))
    }
}
