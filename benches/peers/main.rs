//! vecsum beside MPFR, QD, Arb, CGAL and `multidouble`. `scripts/bench` builds the peers and runs this.

mod arb;
mod arithmetic;
mod command;
mod exact;
mod library;
mod mpfr;
mod ours;
mod problem;
mod tables;
mod timer;
mod triad;

use std::path::PathBuf;
use std::{env, fs};

use library::Library;
use timer::Timer;

fn main() {
    let Some(directory) = env::var_os("VECSUM_PEERS").map(PathBuf::from) else {
        return eprintln!("These benchmarks need their peers; run scripts/bench.");
    };
    let timer = &mut Timer::new(directory.join("times.tsv"));
    if env::var("VECSUM_SIMD").is_ok_and(|cap| cap == "avx2") {
        return arithmetic::arrays(timer, "vecsum-avx2", None);
    }

    let load = |name| Library::load(&directory, name);
    arithmetic::arrays(
        timer,
        "vecsum",
        Some(&["qd-accurate", "qd-sloppy", "multidouble"].map(load)),
    );
    arithmetic::scalars(timer, &load("qd-scalar"));
    arithmetic::functions_and_balls(timer, &["qd-accurate", "qd-sloppy"].map(load));
    arithmetic::threads(timer);
    triad::time(timer);
    command::time(timer);
    exact::time(timer, &directory);

    let tables = tables::markdown(&timer.fastest(), ours::engine(1).instruction_set());
    fs::write(directory.join("tables.md"), tables + &exact::markdown(&timer.fastest())).unwrap();
}
