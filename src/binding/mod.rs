//! What the Python package needs: the library with sizes that are known only at run time. This is not
//! part of the crate's interface, and may change in any release.

mod ensembles;
mod formulas;
mod maps;
mod matrices;
mod numbers;
mod quick;
mod resident;
mod worker;

pub use self::ensembles::{
    Ensemble, EnsembleTask, flow_input, flow_precision, sweep_input, sweep_precision,
};
pub use self::formulas::{evaluate, exact, functions, is_total, read_table};
pub use self::maps::{Claims, orbit, prove, search};
pub use self::matrices::{Stack, matrices};
pub use self::numbers::{
    argsort, compare, ends, extreme, extremes, parse, remainder, round, settle, shortest_text,
    texts,
};
pub use self::quick::{Quick, order};
pub use self::resident::{DeviceColumn, View};
pub use self::worker::{Effort, Settings, device, note_process, run};
pub use crate::backend::cpu::planar::{Planar, PlanarMut};
pub use crate::base::BaseType;
pub use crate::base::fork::{after_fork, before_fork};
pub use crate::base::interrupt::set_shortage;
use crate::big::form::Kind;
pub use crate::dynamics::ensemble::{Parts, Remote};
pub use crate::dynamics::orbit::task::OrbitTask;
pub use crate::dynamics::proof::digits_of_terms;
pub use crate::dynamics::report::Search;
pub use crate::io::table::Origin;
pub use crate::number::complex::complex_parts;

fn kind(interval: bool) -> Kind {
    if interval { Kind::Ball } else { Kind::Plain }
}
