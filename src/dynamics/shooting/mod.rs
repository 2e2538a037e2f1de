//! Multiple shooting: [`system`] has Newton's step as graphs, [`lanes`] takes it for many short cycles at once, and
//! [`precise`] for one cycle of any length and precision.

pub(super) mod lanes;
pub(super) mod precise;
pub(super) mod system;
pub(super) mod tape;

use std::sync::OnceLock;

use self::system::{Aim, Condition, System};
use crate::base::BaseType;
use crate::big::Digits;
use crate::{Map, Result};

/// With more, the 16 terms of an elementary function would leave no room.
const FUNCTION_DIGITS: usize = 240;

/// A map, and its systems.
pub(super) struct Shooter {
    pub map: Map,
    /// The parameter that a condition moves.
    pub varied: usize,
    is_algebraic: bool,
    pub plain: System,
    /// For each [`Condition`].
    aimed: [OnceLock<System>; 4],
}

impl Shooter {
    pub fn new(map: &Map, varied: usize) -> Self {
        let (is_algebraic, plain) =
            (tape::is_algebraic(&map.graph, &map.roots), System::new(map, None));
        Self { map: map.clone(), varied, is_algebraic, plain, aimed: Default::default() }
    }

    pub fn system(&self, condition: Option<Condition>) -> &System {
        condition.map_or(&self.plain, |condition| {
            let aim = Aim { parameter: self.varied, condition };
            self.aimed[condition as usize].get_or_init(|| System::new(&self.map, Some(aim)))
        })
    }

    pub fn dimension(&self) -> usize {
        self.plain.dimension
    }

    /// Whether it has no corner and no jump, other than those of circles.
    pub fn is_smooth(&self) -> bool {
        let System { graph, slopes, .. } = &self.plain;
        !graph
            .nodes
            .iter()
            .zip(graph.needed(&slopes.roots, |_| false))
            .any(|(node, is_needed)| is_needed && node.jumps())
    }

    /// Refuses a map that has no enclosures, if there are to be proofs.
    pub fn check_provable(&self, proves: bool) -> Result<()> {
        self.map.graph.check_special(&self.map.roots, BaseType::F64, proves)
    }

    pub fn check_digits(&self, digits: usize) -> Result<()> {
        let (most, cause) = match self.is_algebraic {
            true => (Digits::LIMIT, ""),
            false => (FUNCTION_DIGITS, " for a map with elementary functions"),
        };
        ensure!((1..=most).contains(&digits), "digits are limited to 1 to {most}{cause}");
        Ok(())
    }
}
