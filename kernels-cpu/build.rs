//! Sets two flags.
//!
//! - `optimized`: without the optimizer, inlining a whole kernel gives it a stack frame of megabytes, so the functions
//!   that are used most often are then left as calls.
//! - `avx512_kernels`: they take nearly half the time of compiling. So a debug build for the machine that builds it
//!   leaves them out if that machine cannot run them. Its results have the same bits anywhere.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(optimized, avx512_kernels)");
    if var("OPT_LEVEL").is_ok_and(|level| level != "0") {
        println!("cargo::rustc-cfg=optimized");
    }
    let is_for_here =
        var("PROFILE").is_ok_and(|profile| profile == "debug") && var("HOST") == var("TARGET");
    if !is_for_here || has_avx512() {
        println!("cargo::rustc-cfg=avx512_kernels");
    }
}

#[cfg(target_arch = "x86_64")]
fn has_avx512() -> bool {
    std::arch::is_x86_feature_detected!("avx512f")
}

#[cfg(not(target_arch = "x86_64"))]
fn has_avx512() -> bool {
    false
}
