//! Where the orbits at a point start.

use vecsum_kernels::program::Type;

use crate::base::scramble::scramble;
use crate::base::tiles;
use crate::big::Ratio;
use crate::dynamics::value;
use crate::{Map, Result};

/// In the basins of the built-in maps at their usual parameters, or nearly so.
const DEFAULT_RANGE: &str = "0:0.5";

/// What the user has said about starts.
#[derive(Clone, Debug, Default)]
pub(super) struct Given {
    pub first: Option<String>,
    pub count: Option<u64>,
    pub ranges: Option<String>,
    pub seed: u64,
}

pub(super) struct Starts {
    /// The first start, unless that is drawn too.
    pub first: Option<Vec<Ratio>>,
    pub count: u64,
    /// For each variable.
    pub ranges: Vec<[Ratio; 2]>,
    pub seed: u64,
}

impl Starts {
    pub fn new(map: &Map, given: &Given) -> Result<Self> {
        let dimension = map.variables().count();
        let is_drawn = given.count.is_some() || given.ranges.is_some();
        let first = match &given.first {
            Some(text) if text.contains(':') => {
                ensure!(
                    !is_drawn,
                    "a start with ranges gives a row for each start, so it cannot have drawn starts or a box too"
                );
                None
            }
            Some(text) => Some(value::state(map, text)?),
            None if is_drawn || !leaves_origin(map) => None,
            None => Some(vec![0.into(); dimension]),
        };

        let ranges = value::ranges(map, given.ranges.as_deref().unwrap_or(DEFAULT_RANGE))?;
        match given.count.unwrap_or(1) {
            0 => Err(invalid!("the number of starts must be at least 1")),
            count => Ok(Self { first, count, ranges, seed: given.seed }),
        }
    }

    pub fn get(&self, index: u64) -> Vec<Ratio> {
        if let (Some(first), 0) = (&self.first, index) {
            return first.clone();
        }
        let stream = scramble(scramble(self.seed).wrapping_add(index));
        let draw = |([low, high], variable): (&[Ratio; 2], u64)| {
            low.toward(high, scramble(stream.wrapping_add(variable)) >> 11, 1 << 53)
        };
        self.ranges.iter().zip(0..).map(draw).collect()
    }
}

/// Whether one step takes the origin to another finite state, at parameters that are nothing special.
fn leaves_origin(map: &Map) -> bool {
    let parameters: Vec<_> = (map.parameters().zip(0..))
        .map(|(_, index)| tiles::number(&[1.0 + scramble(index) as f64 / u64::MAX as f64]))
        .collect();
    let mut leaves = false;
    map.compile(&parameters, Type::Terms(1)).steps(
        &vec![tiles::number(&[]); map.roots.len()],
        |next| {
            leaves = next.iter().all(|x| x[0].is_finite()) && next.iter().any(|x| x[0] != 0.0);
            false
        },
    );
    leaves
}
