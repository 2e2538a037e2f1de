//! Prints the time per element of each operation, on one thread, with the arrays in cache.

use std::time::{Duration, Instant};

use vecsum::{Array, Device, Engine, Expansion, Result};

const ROWS: usize = 2048;

/// The least of many timings, in nanoseconds per element.
fn time(mut work: impl FnMut() -> Result<()>) -> Result<f64> {
    let (begin, mut least) = (Instant::now(), Duration::MAX);
    while begin.elapsed() < Duration::from_millis(100) {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed());
    }
    Ok(least.as_secs_f64() * 1e9 / ROWS as f64)
}

fn row<const N: usize>(engine: &Engine) -> Result<()> {
    let a: Array<f64, N> = (0..ROWS).map(|i| Expansion::from(i + 2).rsqrt()).collect();
    let b = 1.0 / (&a + 0.3);
    let mut out = Array::zeros(ROWS);
    let add = time(|| engine.add(&a, &b, &mut out))?;
    let mul = time(|| engine.mul(&a, &b, &mut out))?;
    let div = time(|| engine.div(&a, &b, &mut out))?;
    let sqrt = time(|| engine.sqrt(&a, &mut out))?;
    println!("| {N} | {add:.2} | {mul:.2} | {div:.2} | {sqrt:.2} |");
    Ok(())
}

fn main() -> Result<()> {
    let engine = Engine::builder().device(Device::Cpu).threads(1).build()?;
    println!("Nanoseconds per element with {}\n", engine.instruction_set());
    println!("| Terms | add | mul | div | sqrt |\n|---|---|---|---|---|");
    row::<2>(&engine)?;
    row::<3>(&engine)?;
    row::<4>(&engine)?;
    row::<8>(&engine)?;
    row::<16>(&engine)
}
