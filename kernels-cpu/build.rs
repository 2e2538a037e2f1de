//! Sets `cfg(optimized)`. Without the optimizer, inlining a whole kernel gives it a stack frame of
//! megabytes, so the functions that are used most often are then left as calls.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimized)");
    if std::env::var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimized");
    }
}
