//! Runs the target that `VECSUM_FUZZ_TARGET` names under libFuzzer. `scripts/fuzz` builds and starts it.
#![no_main]

mod targets;

use std::sync::LazyLock;
use std::{env, fs};

use targets::{TARGETS, Target};

static TARGET: LazyLock<&Target> = LazyLock::new(|| {
    let name = env::var("VECSUM_FUZZ_TARGET").expect("VECSUM_FUZZ_TARGET should be set");
    TARGETS.iter().find(|target| target.name == name).expect("there is no such target")
});

libfuzzer_sys::fuzz_target!(
    init: {
        for (index, seed) in (TARGET.seeds)().into_iter().enumerate() {
            fs::write(format!("corpus/seed-{index}"), seed).expect("there should be a folder `corpus`");
        }
    },
    |bytes: &[u8]| {
        (TARGET.run)(bytes);
    }
);
