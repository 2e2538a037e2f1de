//! What the Python package needs: the library with sizes that are known only at run time. This is not
//! part of the crate's interface, and may change in any release.

mod formulas;
mod maps;
mod numbers;
mod worker;

pub use self::formulas::{evaluate, is_total, read_table, solve};
pub use self::maps::{Claims, SweepTask, orbit, prove, sweep_effort, sweep_input, sweep_listing};
pub use self::maps::{sweep_part, sweep_precision};
pub use self::numbers::{argsort, compare, ends, parse, remainder, settle, texts};
pub use self::worker::{Effort, Settings, run};
pub use crate::base::chosen_terms;
pub use crate::cpu::planar::{Planar, PlanarMut};
use crate::form::Kind;
pub use crate::io::table::Origin;
pub use crate::orbit::OrbitTask;
pub use crate::sweep::{Parts, Remote};

fn kind(interval: bool) -> Kind {
    if interval { Kind::Ball } else { Kind::Plain }
}
