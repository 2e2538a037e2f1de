//! What a number holds in itself.

use std::mem::ManuallyDrop;
use std::sync::Arc;

use super::local::Local;
use super::node::Node;
use super::policy::Policy;

/// A [`Real`](super::Real) with a [`Policy`] of your choice. Clones share their graph, and may go to other
/// threads.
// This is no enum, and its address is passed to no function, so that a temporary stays in registers.
// Copying one through memory took most of a geometric test's time.
pub struct RealOf<P: Policy> {
    local: Local<P>,
    /// Zero, unless the number is a product.
    factor: Local<P>,
    node: ManuallyDrop<Option<Arc<Node<P>>>>,
}

pub(super) enum Value<'a, P: Policy> {
    Local(Local<P>),
    /// Two factors, neither zero, whose product is not local. Most geometric tests are sums of these, and
    /// each saves a node.
    Product([Local<P>; 2]),
    Node(&'a Arc<Node<P>>),
}

impl<P: Policy> RealOf<P> {
    #[inline(always)]
    pub(super) fn local(local: Local<P>) -> Self {
        Self::of_factors([local, Local::zero()])
    }

    #[inline(always)]
    pub(super) fn of_factors([local, factor]: [Local<P>; 2]) -> Self {
        Self { local, factor, node: ManuallyDrop::new(None) }
    }

    #[inline(always)]
    pub(super) fn node(node: Node<P>) -> Self {
        Self {
            local: Local::zero(),
            factor: Local::zero(),
            node: ManuallyDrop::new(Some(Arc::new(node))),
        }
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Value<'_, P> {
        match &*self.node {
            Some(node) => Value::Node(node),
            None if self.factor.term(0) == 0.0 => Value::Local(self.local),
            None => Value::Product([self.local, self.factor]),
        }
    }

    /// Leaves zero in place of a node.
    #[inline(always)]
    pub(super) fn take_node(&mut self) -> Option<Arc<Node<P>>> {
        self.node.take()
    }
}

impl<P: Policy> Drop for RealOf<P> {
    #[inline(always)]
    fn drop(&mut self) {
        #[inline(never)]
        fn release<T>(node: Arc<T>) {
            drop(node);
        }
        if let Some(node) = self.take_node() {
            release(node);
        }
    }
}

impl<P: Policy> Clone for RealOf<P> {
    #[inline(always)]
    fn clone(&self) -> Self {
        Self { node: self.node.clone(), ..*self }
    }
}

/// Zero.
impl<P: Policy> Default for RealOf<P> {
    #[inline(always)]
    fn default() -> Self {
        Self::local(Local::zero())
    }
}
