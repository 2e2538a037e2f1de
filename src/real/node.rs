//! The shared expression graph. Nothing here recurses far, so its depth is limited by memory alone.

use std::cmp::Ordering;
use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::AtomicI8;
use std::sync::atomic::Ordering::Relaxed;

use super::evaluation::{Evaluation, Id};
use super::filter::Filter;
use super::policy::{Decider, Policy};
use super::{Operation, RealOf, Value};
use crate::big::{self, BigFloat};
use crate::{Error, Result};

/// A graph of up to this depth is dropped by recursion, which is faster.
const SHALLOW: u8 = 32;

const UNKNOWN_SIGN: i8 = i8::MIN;

pub(super) struct Node<P: Policy> {
    pub filter: Filter,
    body: Body<P>,
    /// The longest path below it, as far as a byte counts.
    depth: u8,
    /// Whether it or a node below it is a root.
    has_roots: bool,
    /// What an evaluation has found.
    sign: AtomicI8,
}

enum Body<P: Policy> {
    Leaf(Box<BigFloat>),
    /// The second operand of a unary operation is zero.
    Apply(Operation, [RealOf<P>; 2]),
    /// Why there is no value.
    Fault(Box<Error>),
}

impl<P: Policy> Node<P> {
    #[inline(always)]
    fn shared(filter: Filter, body: Body<P>, depth: u8, has_roots: bool) -> RealOf<P> {
        let sign = AtomicI8::new(UNKNOWN_SIGN);
        RealOf::node(Self { filter, body, depth, has_roots, sign })
    }

    /// Of a finite value.
    pub fn leaf(value: BigFloat) -> RealOf<P> {
        let filter = if P::FILTER { Filter::nearest(value.to_f64()) } else { Filter::UNKNOWN };
        Self::shared(filter, Body::Leaf(Box::new(value)), 0, false)
    }

    pub fn fault(error: Error) -> RealOf<P> {
        Self::shared(Filter::UNKNOWN, Body::Fault(Box::new(error)), 0, false)
    }

    #[inline(always)]
    pub fn apply(
        operation: Operation,
        x: impl Into<RealOf<P>>,
        y: impl Into<RealOf<P>>,
    ) -> RealOf<P> {
        let (x, y) = (x.into(), y.into());
        let filter =
            if P::FILTER { x.filter().apply(operation, y.filter()) } else { Filter::UNKNOWN };
        let shape = |operand: &RealOf<P>| match operand.value() {
            Value::Local(_) | Value::Product(_) => (0, false),
            Value::Node(node) => (node.depth, node.has_roots),
        };
        let ((x_depth, x_has_roots), (y_depth, y_has_roots)) = (shape(&x), shape(&y));
        let has_roots = x_has_roots | y_has_roots | matches!(operation, Operation::Root(_));
        let depth = x_depth.max(y_depth).saturating_add(1);
        Self::shared(filter, Body::Apply(operation, [x, y]), depth, has_roots)
    }

    #[inline]
    pub fn known_sign(&self) -> Option<Ordering> {
        let sign = self.sign.load(Relaxed);
        self.filter.sign().or((sign != UNKNOWN_SIGN).then(|| sign.cmp(&0)))
    }

    pub fn note_sign(&self, sign: Ordering) {
        self.sign.store(sign as i8, Relaxed);
    }

    /// Moves out the operands that only this node holds.
    fn release(&mut self, orphans: &mut Vec<Self>) {
        if let Body::Apply(_, operands) = &mut self.body {
            orphans.extend(
                operands.iter_mut().filter_map(|operand| Arc::into_inner(operand.take_node()?)),
            );
        }
        self.depth = 0;
    }

    #[cold]
    fn dismantle(&mut self) {
        let mut orphans = Vec::new();
        self.release(&mut orphans);
        while let Some(mut orphan) = orphans.pop() {
            orphan.release(&mut orphans);
        }
    }
}

impl<P: Policy> Drop for Node<P> {
    #[inline]
    fn drop(&mut self) {
        if self.depth > SHALLOW {
            self.dismantle();
        }
    }
}

/// Enters the graph below `root` in topological order, each node once, and returns the root's place.
pub(super) fn enter<P: Policy>(root: &RealOf<P>, decider: Decider) -> Result<(Evaluation, Id)> {
    let has_roots = matches!(root.value(), Value::Node(node) if node.has_roots);
    let mut evaluation = Evaluation::new(decider, has_roots);
    let mut entered: HashMap<*const Node<P>, Id> = HashMap::new();
    // A number, and whether the places of its operands are on top of `places`.
    let (mut pending, mut places) = (Vec::with_capacity(32), Vec::with_capacity(32));
    pending.push((root, false));
    while let Some((real, is_ready)) = pending.pop() {
        let node = match real.value() {
            Value::Node(node) => node,
            Value::Local(local) => {
                places.push(evaluation.leaf(big::sum(local.terms())));
                continue;
            }
            Value::Product(factors) => {
                let [x, y] =
                    factors.each_ref().map(|factor| evaluation.leaf(big::sum(factor.terms())));
                places.push(evaluation.apply(Operation::Mul, x, y)?);
                continue;
            }
        };
        // A node with one owner is reached once.
        let is_shared = Arc::strong_count(node) > 1;
        if is_shared
            && !is_ready
            && let Some(&place) = entered.get(&Arc::as_ptr(node))
        {
            places.push(place);
            continue;
        }
        let place = match &node.body {
            Body::Apply(operation, _) if is_ready => {
                let operands = places.len() - operation.operands();
                let (x, y) = (places[operands], places[places.len() - 1]);
                places.truncate(operands);
                evaluation.apply(*operation, x, y)?
            }
            _ if node.known_sign() == Some(Ordering::Equal) => evaluation.leaf(BigFloat::zero(1)),
            Body::Apply(operation, operands) => {
                pending.push((real, true));
                pending.extend(operands[..operation.operands()].iter().rev().map(|x| (x, false)));
                continue;
            }
            Body::Leaf(value) => evaluation.leaf(BigFloat::clone(value)),
            Body::Fault(error) => return Err(Error::clone(error)),
        };
        if is_shared {
            entered.insert(Arc::as_ptr(node), place);
        }
        places.push(place);
    }
    Ok((evaluation, places[0]))
}
